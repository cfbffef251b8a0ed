"""How pooling fares. Name "parts [SEED]", "few [SEED]", "levels [SEED]", "frailty [SEED]" or "real FOLDER".

The folder holds the public logs that the manual's page Validation describes.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import polars as pl
import remlife as rl
from parts_lists import PartsList, Spread

COST_RATIO = 10
PARTS = {
    "normal": (Spread(), {}),
    "normal, with late entry": (Spread(), {"late": True}),
    "normal and wide, 95% censored": (Spread(of_scales=1, shape=1.5, of_shapes=0.3), {"watched": 100, "units": 40}),
    "skewed": (Spread("skewed"), {}),
    "two kinds": (Spread("two kinds"), {}),
    "2% far worse": (Spread("2% far worse"), {}),
}


def row(*cells):
    print(f"| {' | '.join(f'{cell:.1%}' if isinstance(cell, float) else str(cell) for cell in cells)} |")


def covered(table, truth):
    return (table["mrl_0_lower"].to_numpy() <= truth) & (truth <= table["mrl_0_upper"].to_numpy())


def parts(seed=0):
    row("spread", "error over the least", "covers with 0 failures", 1, "2-3", "more", "cost over the best")
    for name, (spread, options) in PARTS.items():
        log = PartsList.of(5000, spread, seed, **options)
        frame = {"part": log.part, "time": log.time, "failed": log.failed} | (
            {"entry": log.entry} if options.get("late") else {}
        )
        table = rl.summarize(frame, "part", pool=True, planned_cost=1, failure_cost=COST_RATIO)
        own, least = (
            (each - np.log(log.means)) ** 2 for each in (np.log(table["mrl_0"].to_numpy()), log.best_possible(spread))
        )
        holds, kinds = covered(table, log.means), np.digitize(table["failures"], [1, 2, 4])
        costs = log.cost_rates(table["replace_at"].fill_null(np.inf).to_numpy(), COST_RATIO)
        dearer = (costs / log.least_cost_rates(COST_RATIO)).mean() - 1
        row(name, np.sqrt(own.mean() / least.mean()) - 1, *(holds[kinds == kind].mean() for kind in range(4)), dearer)


def few(seed=0, samples=100):
    row("groups", "a group's mean life", "a new group's", "the total of the next failures")
    for groups, spread in [
        (1, Spread()),
        (3, Spread()),
        (10, Spread()),
        (10, Spread(of_scales=1e-3, of_shapes=0)),
        (150, Spread()),
    ]:
        own, new, totals = [], [], []
        for sample in range(samples * (3 if groups < 10 else 1)):
            log, random = PartsList.of(groups, spread, [seed, sample]), np.random.default_rng([seed, sample, 1])
            if not log.failed.any() or log.failed.all():
                continue
            pooled, unseen = rl.pool(log.records(), "part"), PartsList.of(1, spread, [seed, sample, 2]).means[0]
            lower, upper = pooled.new_group.mrl_interval(0)
            own, new = [*own, *covered(pooled.to_frame(), log.means)], [*new, lower <= unseen <= upper]
            before, after = (((log.time + ahead) / log.scales[log.part]) ** log.shapes[log.part] for ahead in (0, 200))
            came = (~log.failed & (random.exponential(size=len(before)) < after - before)).sum()
            lower, upper = rl.forecast_fleet(log.records(), 200, "part", False, model=pooled).total_interval
            totals.append(lower <= came <= upper)
        row(f"{groups}{', alike' * (not spread.of_shapes)}", np.mean(own), np.mean(new), np.mean(totals))


def levels(seed=0):
    row("levels, spread", "model", "B10 covered", "the other effect covered", "false cautions")
    for count, spread, samples in (2000, 0.5, 20), (300, 1.0, 20), (8, 0.5, 200):
        for family, effect in ("weibull", 0.3), ("cox", -0.6):
            lives, effects, cautions = [], [], []
            for sample in range(samples):
                random = np.random.default_rng([seed, sample])
                scales, part, load = (
                    np.exp(spread * random.normal(size=count)),
                    np.arange(20 * count) % count,
                    random.normal(size=20 * count),
                )
                life, end = (
                    scales[part] * np.exp(0.3 * load) * random.weibull(2, len(part)),
                    random.uniform(0.15, 0.5, len(part)),
                )
                model = rl.regress(
                    rl.Records(np.minimum(life, end), life <= end, {"part": part, "load": load}),
                    family,
                    {"part": "pooled"},
                )
                for level in range(min(count, 30)):
                    lower, upper = model.at(part=level, load=0).quantile_interval(0.1)
                    lives.append(lower <= scales[level] * np.sqrt(-np.log(0.9)) <= upper)
                effects.append(np.prod(np.subtract(model.interval("load"), effect)) <= 0)
                cautions.append(any(each.code != "few-failures" for each in model.warnings))
            row(f"{count:,}, {spread}", family, np.mean(lives), np.mean(effects), np.mean(cautions))


def frailty(seed=0, samples=300):
    row("units, spread", "shape", "spread", "next failure", "the fleet's total")
    for units, spread, late in (30, 0.7, False), (300, 0.7, False), (300, 1.5, True):
        holds = []
        for sample in range(samples):
            random = np.random.default_rng([seed, sample])
            rates, ends = random.gamma(spread**-2, spread**2, units), random.uniform(1, 3, units)
            entries = (ends - 1) * late
            owners = np.repeat(np.arange(units), random.poisson(rates * (ends**1.5 - entries**1.5)))
            ages = random.uniform(entries[owners] ** 1.5, ends[owners] ** 1.5) ** (1 / 1.5)
            names = np.r_[owners, np.arange(units)]
            history = rl.EventHistory(names, np.r_[ages, ends], np.arange(len(names)) < len(ages), entry=entries[names])
            process, waits = (
                rl.fit_process(history, frailty=True),
                (ends**1.5 + random.exponential(size=units) / rates) ** (1 / 1.5) - ends,
            )
            table, came = process.predict(), random.poisson(rates * ((ends + 0.5) ** 1.5 - ends**1.5)).sum()
            limits = (
                process.interval("shape"),
                process.interval("spread"),
                (table["lower"].to_numpy(), table["upper"].to_numpy()),
            )
            limits += (rl.forecast(process, history, 0.5).total_interval,)
            holds.append(
                [
                    np.mean((low <= truth) & (truth <= high))
                    for (low, high), truth in zip(limits, (1.5, spread, waits, came), strict=True)
                ]
            )
        row(f"{units}, {spread}{', late entry' * late}", *np.mean(holds, axis=0))


def _rare_drives(path):
    """A case "without removals" had at most a tenth of its units removed unfailed, as in the other backtests."""
    fleet, log, holds = rl.read_fleet(path, ["model"]), pl.read_csv(path, try_parse_dates=True), {}
    for date in np.arange("2013-10", "2015-01", 2, dtype="datetime64[M]").astype("datetime64[D]"):
        then, seen = fleet.at(date), log.filter(pl.col("first_seen") <= date)
        ending = pl.col("last_seen").is_between(date, date + 182, "right")
        came = seen.group_by("model").agg(failed=(ending & (pl.col("failed") == 1)).sum(), ended=ending.sum())
        came = {model: (failed, ended - failed) for model, failed, ended in came.rows()}
        for name, options in ("pooled", {"pool": True}), ("each by itself", {}):
            for model, outlook in rl.forecast_fleet(then, 182, "model", False, **options).groups.items():
                if outlook.failures < 10:
                    (lower, upper), (failed, removed) = outlook.total_interval, came[model]
                    holds.setdefault(name, []).append(
                        (
                            lower <= failed <= upper,
                            removed <= 0.1 * outlook.running,
                            outlook.running >= 100,
                            upper - lower,
                        )
                    )
    row(
        "drive models with under ten failures",
        "cases",
        "covers",
        "without removals",
        "of 100 units or more",
        "mean width",
    )
    for name, own in holds.items():
        held, kept, large, widths = np.array(own).T
        row(name, len(held), held.mean(), held[kept > 0].mean(), held[large > 0].mean(), f"{widths.mean():.1f}")


def _water_mains(folder):
    breaks = pl.read_csv(folder / "water_main_breaks.csv", try_parse_dates=True)
    row("water mains at the end of", "model", "of the 100 likeliest, promised", "broke", "total", "came")
    for year in 2002, 2007, 2012:
        later = breaks.filter(pl.col("date").dt.year().is_between(year + 1, year + 5))["pipe"]
        for name, own, transforms in (
            ("like units", False, {}),
            ("frailty", True, {}),
            ("and length", True, {"length_m": "log"}),
        ):
            given = {"assets": folder / "water_mains.csv", "as_of": f"{year}-12-31", "observed_from": "1997-01-01"}
            history = rl.read_events(folder / "water_main_breaks.csv", covariates=list(transforms), **given)
            process = rl.fit_process(history, frailty=own, transforms=transforms)
            table, total = process.predict(horizon=1826).cast({"unit": int}), rl.forecast(process, history, 1826)
            top = table.top_k(100, by="probability")
            counts = round(top["probability"].sum()), top["unit"].is_in(later.implode()).sum()
            row(
                year,
                name,
                *counts,
                "{:.0f} ({} to {})".format(total.total, *total.total_interval),
                later.is_in(table["unit"].implode()).sum(),
            )


def real(folder):
    _rare_drives(Path(folder) / "drives.csv")
    _water_mains(Path(folder))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.RemlifeWarning)
    study, *arguments = sys.argv[1:]
    studies = {"parts": parts, "few": few, "levels": levels, "frailty": frailty, "real": real}
    studies[study](*(arguments if study == "real" else map(int, arguments)))
