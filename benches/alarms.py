"""How early warning fares. Name "false [SEED [GROUPS]]", "power [SEED [GROUPS]]" or "real FOLDER"."""

import sys
import warnings
from pathlib import Path

import numpy as np
import polars as pl
import remlife as rl
from dated_logs import dates, seasons

YEAR, END = 365.25, 1826
DAYS = np.arange(1, END + 1)


def weibull(shape, scale):
    return lambda ages: (ages / scale) ** shape


def lognormal(ages):
    from scipy.stats import lognorm

    return -lognorm.logsf(ages, 0.7, scale=3000)


def bathtub(ages):
    return 0.03 * (ages / 1000) ** 0.4 + ages / 20_000 + (ages / 2200) ** 5


def fleet_of(groups, seed, units, law, installing, calendar=None, batch=None, end=END):
    """Like groups, whose cumulative hazard by age is `law`. The calendar multiplies it by day, and a batch by birth."""
    random = np.random.default_rng(seed)
    born = random.integers(0, installing, groups * units)
    needed, life = random.exponential(size=len(born)) / (batch(born) if batch else 1), np.empty(len(born), dtype=int)
    steps, factors = np.diff(law(np.arange(END + 1.0))), calendar(DAYS) if calendar else np.ones(END)
    order = np.argsort(born, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(born[order])) + 1):
        day = born[rows[0]]
        life[rows] = 1 + np.searchsorted(np.cumsum(steps[: END - day] * factors[day:]), needed[rows])
    last, group = born + life, np.arange(len(born)) // units
    fleet = rl.Fleet(dates(born), dates(np.minimum(last, END)), last <= END, covariates={"group": group})
    return fleet.at(dates(end)[()])


UNCHANGED = {
    "constant rate, 5 a month": (5000, weibull(1, 28_000), 1),
    "constant rate, 5 a year": (400, weibull(1, 28_000), 730),
    "constant rate, 1 in five years": (20, weibull(1, 28_000), 730),
    "constant rate, 200 a month": (20_000, weibull(1, 2500), 365),
    "wear-out, all of one age": (1000, weibull(3, 1800), 1),
    "sharp wear-out, all of one age": (1000, weibull(6, 1600), 30),
    "wear-out, growing fleet": (2000, weibull(2.5, 1500), END),
    "early failures, growing fleet": (2000, weibull(0.5, 20_000), END),
    "lognormal, all of one age": (2000, lognormal, 30),
    "bathtub, growing fleet": (2000, bathtub, END),
    "bathtub, all of one age": (1000, bathtub, 30),
    "constant rate with seasons": (5000, weibull(1, 28_000), 1, seasons),
}


def false_alarms(seed=0, groups=1000):
    print("| unchanged groups | alarms for each group and year, at 1% | at 10% |\n| --- | --- | --- |")
    for name, process in UNCHANGED.items():
        many = min(groups, 3_000_000 // process[0])
        fleet = fleet_of(many, seed, *process)
        rates = (len(rl.monitor(fleet, "group", chance)) / (many * END / YEAR) for chance in (0.01, 0.1))
        print(f"| {name} | {' | '.join(f'{rate:.2%}' for rate in rates)} |")


def _found(fleet, groups, start, days, kind="rate"):
    alarms = rl.monitor(fleet, "group").to_frame().filter(pl.col("kind") == kind)
    dated = alarms["date"].to_numpy()
    return [
        alarms.filter((dated > dates(start)) & (dated <= dates(start + each)))["group"].n_unique() / groups
        for each in days
    ]


def power(seed=0, groups=100):
    print("| tripled from five a month | found in 2 months | in 3 | in 4 |\n| --- | --- | --- | --- |")
    for name, years, units, law, installing in [
        ("constant rate, after a year", 1, 5000, weibull(1, 29_500), 1),
        ("constant rate, after two years", 2, 5000, weibull(1, 29_500), 1),
        ("constant rate, after four years", 4, 5000, weibull(1, 29_000), 1),
        ("constant rate, of mixed ages, after three years", 3, 5000, weibull(1, 29_500), 730),
        ("wear-out, of mixed ages, after three years", 3, 2000, weibull(2, 4150), 730),
    ]:
        # The change falls anywhere in a month.
        starts = [int(years * YEAR) + day for day in range(0, 30, 3)]
        fleets = (
            fleet_of(groups, [seed, start], units, law, installing, lambda days, at=start: 1 + 2 * (days > at))
            for start in starts
        )
        found = np.mean(
            [_found(*each, (61, 92, 122)) for each in zip(fleets, [groups] * 10, starts, strict=True)], axis=0
        )
        print(f"| {name} | {' | '.join(f'{share:.0%}' for share in found)} |")
    bad = fleet_of(5 * groups, seed, 6000, weibull(1.5, 4000), END, batch=lambda born: 1 + 4 * (born // 30.44 == 24))
    found = _found(bad, 5 * groups, 730, (365, 730), "batch")
    print("\nOne month's 100 units, five times as bad: found in a year {:.0%}, and in two {:.0%}".format(*found))


def real(folder):
    with pl.Config(tbl_rows=100, tbl_width_chars=200, float_precision=1, fmt_str_lengths=30):
        print(rl.monitor(Path(folder) / "drives.csv", "model").to_frame().sort("group", "date"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.RemlifeWarning)
    study, *arguments = sys.argv[1:]
    {"false": false_alarms, "power": power, "real": real}[study](
        *(arguments if study == "real" else map(int, arguments))
    )
