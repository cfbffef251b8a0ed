"""Warranty reserves and reorder points, against what then came in simulated fleets.

python benches/reserves.py reserves|spares [SEED]
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
import remlife as rl

WARRANTY, LIMIT = 24, 24_000
USAGE = rl.Lognormal(np.log(1000), 0.6)


class Sales(NamedTuple):
    """Ages are in months, and a lot is sold in each."""

    lots: int = 30
    units: int = 1000
    shape: float = 1.5
    scale: float = 150
    delay: float = 0
    limited: bool = False
    # The standard deviation of ln of the lots' rates, and the rate of one recent lot.
    spread: float = 0
    odd: float = 1

    def drawn(self, rng):
        """Each unit's lot, its age now, its age at any claim so far, and the times from now of its claims to come."""
        lot = np.repeat(np.arange(self.lots), self.units)
        rates = rng.lognormal(0, self.spread, self.lots)
        rates[-min(7, self.lots)] *= self.odd
        ages, scales = self.lots - lot - rng.random(len(lot)), self.scale * rates[lot] ** (-1 / self.shape)
        ends = np.minimum(
            WARRANTY, LIMIT / USAGE.sample(len(lot), seed=int(rng.integers(1e9))) if self.limited else np.inf
        )
        first, delays = scales * rng.weibull(self.shape, len(lot)), rng.exponential(self.delay, len(lot))
        known, failures, coming = (first <= ends) & (first + delays <= ages), first.copy(), []
        # Only the replacements of units that are still in the log are followed.
        while (counted := ~known & (failures <= ends)).any():
            coming.append(np.array([lot, failures + delays - ages])[:, counted])
            failures += scales * rng.weibull(self.shape, len(lot))
        return lot, ages, np.where(known, first, np.nan), np.hstack([np.empty((2, 0)), *coming])

    def options(self):
        usage = {"usage_limit": LIMIT, "usage_rate": USAGE} if self.limited else {}
        return {"report_delay": self.delay or None, **usage}


def records_of(lot, ages, claimed):
    return rl.Records(np.where(np.isnan(claimed), ages, claimed), ~np.isnan(claimed), {"lot": lot.astype(str)})


def chart_of(lot, claimed, ages):
    """A claim is counted in the month of its failure."""
    lots, failed = lot.max() + 1, ~np.isnan(claimed)
    months = [f"{2020 + month // 12}-{month % 12 + 1:02}" for month in range(lots)]
    counts = np.zeros((lots, lots))
    np.add.at(counts, (lot[failed], (lots - ages + claimed)[failed].astype(int)), 1)
    returns = {
        month: [count if row <= column else None for row, count in enumerate(counts[:, column])]
        for column, month in enumerate(months)
    }
    return rl.read({"shipped in": months, "units": np.bincount(lot), **returns})


CASES = {
    "plain": Sales(),
    "claims two months late": Sales(delay=2),
    "a limit on usage": Sales(limited=True),
    "both": Sales(delay=2, limited=True),
    "one lot five times as bad": Sales(odd=5),
    "lots that scatter": Sales(spread=0.4),
    "early failures, reported late": Sales(shape=0.6, scale=3000, delay=1),
    "eight months of sales, reported late": Sales(lots=8, units=5000, delay=1),
    "thousands of early failures": Sales(lots=6, units=50_000, shape=0.6, scale=3000),
    "about ten claims": Sales(units=12),
    "a third fail": Sales(units=100, scale=40),
}


def reserves(seed, samples=60):
    print("How often the 95% limits held, in all and by lot; and the estimate over what came, as a median\n")
    rng = np.random.default_rng(seed)
    for name, sales in CASES.items():
        found = {"a log": [], "a chart": []}
        for sample in range(samples):
            lot, ages, claimed, (of_lots, _) = sales.drawn(rng)
            if sample % 2:
                reserve = rl.warranty_reserve(chart_of(lot, claimed, ages), 1, WARRANTY, **sales.options())
            else:
                reserve = rl.warranty_reserve(records_of(lot, ages, claimed), 1, WARRANTY, lot="lot", **sales.options())
            lots, (lower, upper) = reserve.lots_frame(), reserve.total_interval
            codes = [
                int(each) if each.isdigit() else (int(each[:4]) - 2020) * 12 + int(each[5:]) - 1 for each in lots["lot"]
            ]
            came = np.bincount(of_lots.astype(int), minlength=sales.lots)[codes]
            held = np.mean((lots["lower"].to_numpy() <= came) & (came <= lots["upper"].to_numpy()))
            found["a chart" if sample % 2 else "a log"].append(
                [lower <= len(of_lots) <= upper, held, reserve.total / max(len(of_lots), 1)]
            )
        whole, by_lot, _ = np.mean([*found["a log"], *found["a chart"]], axis=0)
        ratios = ", ".join(f"{np.median([each[2] for each in rows]):.2f} from {kind}" for kind, rows in found.items())
        print(f"{name:38}{whole:4.0%}, {by_lot:4.0%}; {ratios}", flush=True)


def spares(seed, samples=10):
    print("How often a reorder point for 95% lasted through the lead time, among 60 pooled parts\n")
    rng, lasted = np.random.default_rng(seed), []
    for _ in range(samples):
        sizes, leads = np.ceil(rng.lognormal(4, 1.2, 60)).astype(int), rng.choice([30, 90, 180], 60)
        part = np.repeat(np.arange(60), sizes)
        shape, scale = rng.lognormal(0.6, 0.2, 60)[part], rng.lognormal(7.6, 0.6, 60)[part]
        lives, ages = scale * rng.weibull(shape), rng.uniform(0, 1500, len(part))
        log = rl.Records(np.minimum(lives, ages), lives <= ages, {"part": part.astype(str)})
        table = rl.spares_plan(log, {str(code): lead for code, lead in enumerate(leads)}, "part", pool=True).to_frame()
        needed, failures = np.zeros(60), np.where(lives > ages, lives - ages, np.inf)
        while (within := failures <= leads[part]).any():
            needed, failures = needed + np.bincount(part, within, 60), failures + scale * rng.weibull(shape)
        lasted += [
            (demand, needed[int(code)] <= point)
            for code, demand, point in table.select("group", "demand", "reorder_point").rows()
        ]
    demand, lasted = np.array(lasted).T
    for name, own in ("a demand under 3", demand < 3), ("a larger demand", demand >= 3):
        print(f"{name:20}{lasted[own].mean():.1%} of {own.sum()}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.RemlifeWarning)
    {"reserves": reserves, "spares": spares}[sys.argv[1]](int(sys.argv[2]) if sys.argv[2:] else 0)
