"""How `analyze` fares where the usual families are wrong. Name a set of populations, and the samples in a cell."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import remlife as rl
from populations import HELD_OUT, RIGHT_FAMILIES, STANDARD, TUNING

SETS = {"standard": STANDARD, "tuning": TUNING, "held-out": HELD_OUT}
POPULATIONS = STANDARD | TUNING | HELD_OUT


class Cell(NamedTuple):
    """Each is a share of the samples, but for the median width and the mean excess cost."""

    covered: float
    width: float
    endless: float
    weibull_rejected: float
    right_rejected: float
    excess_cost: float


def study(name, n, censored, samples, seed=1, advised=True):
    population, rows = POPULATIONS[name], []
    costs = {"planned_cost": 1, "failure_cost": 10} if advised else {}
    for data in population.logs(n, censored, samples, seed):
        with warnings.catch_warnings(action="ignore", category=rl.RemlifeWarning):
            report = rl.analyze(data, at=0, **costs)
            checks = [rl.fit(data, family).check for family in ("weibull", RIGHT_FAMILIES.get(name)) if family]
        lower, upper = report.mrl[0]["lower"], report.mrl[0]["upper"]
        rows.append(
            [
                lower <= population.mean <= upper,
                (upper - lower) / population.mean if population.mean < np.inf else np.inf,
                upper == np.inf,
                not checks[0].adequate,
                not checks[1].adequate if checks[1:] else np.nan,
                population.excess_cost(report.plan.age) if advised else np.nan,
            ]
        )
    return Cell(*np.mean(rows, axis=0))._replace(width=np.median(np.array(rows)[:, 1]))


def main(which="standard", samples=200):
    designs = [
        (name, n, censored, int(samples))
        for name, population in SETS[which].items()
        for n in (800, 20_000)
        for censored in ((0,) if population.last_age else (0.3, 0.8))
    ]
    header = "population, n, censored, covers, width, no upper limit, Weibull rejected, right fit rejected, excess cost"
    print("|", header.replace(",", " |"), "|\n" + "| --- " * 9 + "|")
    cells = []
    with ProcessPoolExecutor(initializer=rl.set_threads, initargs=(1,)) as pool:
        for (name, n, censored, _), cell in zip(designs, pool.map(study, *zip(*designs, strict=True)), strict=True):
            shown = ["" if np.isnan(share) else f"{share:.1%}" for share in cell]
            shown[1] = f"{cell.width:.3f}" if cell.width < np.inf else ""
            print(f"| {name} | {n:,} | {f'{censored:.0%}' if censored else ''} |", " | ".join(shown), "|", flush=True)
            cells.append(cell)
    covered, *_, cost = np.mean(cells, axis=0)
    print(f"\nOn average: covers {covered:.1%}, excess cost {cost:.2%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
