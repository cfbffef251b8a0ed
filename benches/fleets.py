"""How dated forecasts fare. Name "real FOLDER", "simulated [SEED [SAMPLES]]" or "speed".

The folder holds the public logs that the manual's page Validation describes.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import polars as pl
import remlife as rl
from dated_logs import Process, dates, seasons

HORIZON = 182


def scores(rows):
    """Coverage, error and interval score on ln(1 + count), from rows of lower, median, upper and observed."""
    lower, median, upper, observed = np.log1p(np.array(rows, dtype=float)).T
    outside = np.maximum(lower - observed, 0) + np.maximum(observed - upper, 0)
    return np.mean(outside == 0), np.abs(median - observed).mean(), np.mean(upper - lower + 40 * outside)


def figures(outlook):
    return outlook.total_interval[0], outlook.median, outlook.total_interval[1]


def by_methods(fleet, horizon, observed):
    """By the dated forecast, by the best model by age, and by the recent rate with Poisson limits."""
    from scipy.stats import poisson

    data, own = fleet.life_data(), rl.forecast_fleet(fleet, horizon, replace=False)
    by_age = rl.forecast_fleet(data, horizon, replace=False)
    recent = poisson.ppf(0.025, own.recent_rate), own.recent_rate, poisson.ppf(0.975, own.recent_rate)
    return [(*each, observed) for each in (*map(figures, (own, by_age)), recent)]


def came(fleet, date, horizon):
    return rl.backtest(fleet, horizon, dates=[date]).to_frame()["observed"][0]


def listed_cases(folder, fleets):
    for case in pl.read_csv(folder / "cases.csv").iter_rows(named=True):
        yield fleets[case["model"]].at(case["date"]), HORIZON, case["observed"]


def further_cases(fleets, horizon):
    """At other dates, by the listed cases' rule: 10 failures, 100 units running, and at most a tenth then removed."""
    for fleet in fleets.values():
        end = np.datetime64(fleet.as_of, "D")
        for date in end - np.arange(horizon, 2600, 110):
            try:
                then, after = fleet.at(date), fleet.at(date + horizon)
            except rl.DataError:
                break
            before, later = then.life_data(), after.life_data()
            running = then.running.sum()
            removed = (later.units - later.failures - after.running.sum()) - (before.units - before.failures - running)
            if before.failures >= 10 and running >= 100 and removed <= running / 10:
                yield then, horizon, came(fleet, date, horizon)


def first_breaks(folder):
    """Of cast-iron and ductile-iron mains, for each summer and winter."""
    breaks = pl.read_csv(folder / "water_main_breaks.csv").group_by("pipe").agg(pl.min("date"))
    mains = pl.read_csv(folder / "water_mains.csv").join(breaks, on="pipe", how="left")
    mains = mains.with_columns(first=pl.max_horizontal("installed", pl.lit("1997-01-01")))
    mains = mains.with_columns(last=pl.col("date").fill_null("2017-12-31")).filter(pl.col("last") > pl.col("first"))
    for material in "CI", "DI":
        own = mains.filter(pl.col("material") == material)
        fleet = rl.Fleet(own["installed"], own["last"], own["date"].is_not_null(), own["first"])
        for date in (f"{year}-{month:02}-15" for year in range(2001, 2017) for month in (4, 10)):
            yield fleet.at(date), HORIZON, came(fleet, date, HORIZON)


def real(folder):
    folder = Path(folder)
    logs = pl.concat([pl.read_csv(folder / name) for name in ("drives.csv", "pumps.csv")])
    fleets = {model: rl.read_fleet(rows) for (model,), rows in logs.partition_by("model", as_dict=True).items()}
    sets = {
        "drives and pumps, 182 days": listed_cases(folder, fleets),
        "the same at other dates, 91 days": further_cases(fleets, 91),
        "the same at other dates, 365 days": further_cases(fleets, 365),
        "water mains, 182 days": first_breaks(folder),
    }
    print("| forecasts | cases | method | covers | error | interval score |\n" + "| --- " * 6 + "|")
    for name, cases in sets.items():
        found = np.array([by_methods(*case) for case in cases])
        for place, method in enumerate(["dated", "by age alone", "recent rate"]):
            covers, error, score = scores(found[:, place])
            title = f"{name} | {len(found)}" if place == 0 else "|"
            print(f"| {title} | {method} | {covers:.0%} | {error:.2f} | {score:.1f} |", flush=True)


def weibull_fleet(random, most):
    """Of any size, shape and spread of installations, with between 8 failures and half its units."""
    shape, units = random.choice([0.7, 1, 1.5, 2, 3, 4]), int(10 ** random.uniform(2.7, 4.3))
    share = np.exp(random.uniform(np.log(min(25 / units, most)), np.log(most)))
    return Process(units, shape, 1460 / share ** (1 / shape), random.choice([90, 900, 1460, 1460]))


CORNERS = {
    "Weibull fleets of many kinds": lambda random: weibull_fleet(random, 0.6),
    "Weibull, about 500 failures": lambda _: Process(5000, 2, 2500),
    "Weibull, about 3 failures": lambda _: Process(900, 2, 14_600),
    "200,000 young units, about 20 failures": lambda _: Process(200_000, 3, 20_000),
    "seasons": lambda _: Process(calendar=seasons),
    "a rate that doubles each year": lambda _: Process(shape=1, scale=40_000, calendar=lambda days: 2 ** (days / 365)),
    "a rate that tripled four months ago": lambda _: Process(calendar=lambda days: 1 + 2 * (days > 1340)),
    "one batch that fails five times as often": lambda _: Process(batch=lambda born: 1 + 4 * (abs(born - 700) < 75)),
    "a third removed each year": lambda _: Process(8000, removal=900),
    "every unit retired at 900 days": lambda _: Process(scale=1500, retirement=900),
}


def simulated(seed=2026, samples=60):
    print("| fleets | covers | error | interval score | a Weibull fit covers | its score |\n" + "| --- " * 6 + "|")
    for name, process in CORNERS.items():
        random, own, weibull = np.random.default_rng(int(seed)), [], []
        while len(own) < int(samples):
            fleet = process(random).fleet(1460 + HORIZON, random.integers(2**32))
            if (data := fleet.at(date := dates(1460)[()]).life_data()).failures < 2:
                continue
            *row, observed = (
                rl.backtest(fleet, dates=[date]).to_frame().select("lower", "median", "upper", "observed").row(0)
            )
            own.append((*row, observed))
            weibull.append((*figures(rl.forecast(rl.fit(data), data, HORIZON, replace=False)), observed))
        (covers, error, score), (its_covers, _, its_score) = scores(own), scores(weibull)
        print(f"| {name} | {covers:.0%} | {error:.2f} | {score:.2f} | {its_covers:.0%} | {its_score:.2f} |", flush=True)


def timed(*arguments):
    """Seconds, and the peak memory in MB."""
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-m", "remlife", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def write_million(path, timestamps):
    born, last, failed = Process(10**6, 1.6, 4000, 3650, removal=20_000).rows(3650, 0)
    columns = {"installed": dates(born), "last_seen": dates(last)}
    if timestamps == "True":
        seconds = np.sort(np.random.default_rng(0).integers(0, 86_400, (2, len(born))), axis=0).astype("m8[s]")
        columns = {
            name: (days + each).astype("M8[ms]") for (name, days), each in zip(columns.items(), seconds, strict=True)
        }
    pl.DataFrame({"serial": np.arange(len(born)), **columns, "failed": failed.astype(int)}).write_csv(path)


def speed():
    print("| a million rows | `analyze` | `forecast` | time | memory |\n" + "| --- " * 5 + "|")
    for timestamps in False, True:
        with tempfile.TemporaryDirectory() as folder:
            # A child starts with its parent's peak of memory.
            subprocess.run(
                [sys.executable, __file__, "write_million", path := f"{folder}/log.csv", str(timestamps)], check=True
            )
            runs = [(timed("analyze", path), timed("forecast", path, "--horizon", "182")) for _ in range(7)]
        (seconds, memory), (own_seconds, own_memory) = np.median(runs, axis=0)
        print(
            f"| {'with times of day' if timestamps else 'with dates'} | {seconds:.2f} s, {memory:.0f} MB | "
            f"{own_seconds:.2f} s, {own_memory:.0f} MB | {own_seconds / seconds:.1f}× | {own_memory / memory:.1f}× |"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.RemlifeWarning)
    {each.__name__: each for each in (real, simulated, speed, write_million)}[sys.argv[1]](*sys.argv[2:])
