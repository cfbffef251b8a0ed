"""How often the limits of a step-stress fit hold the truth, and how often its checks fail a right model.

python benches/step_stress.py [SEED] [SAMPLES]
"""

import sys
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
import remlife as rl
from numpy.typing import ArrayLike, NDArray
from remlife._errors import quietly

POWER, USE = -3.998468, 2


class Schedule(NamedTuple):
    # The ages at which the voltage changes.
    changes: Sequence[float]
    volts: Sequence[float]
    end: float


class Study(NamedTuple):
    # On each schedule.
    units: int
    shape: float
    schedules: Sequence[Schedule]


SIX_STEPS = Schedule([250, 350, 370, 380, 390], [2, 3, 4, 5, 6, 7], np.inf)
SLOW, QUICK = Schedule([100, 150], [3, 4, 5], 170), Schedule([20, 40], [3, 4, 6], 60)
STUDIES = {
    "six steps, 11 units": Study(11, 2.678, [SIX_STEPS]),
    "six steps, 40 units": Study(40, 2.678, [SIX_STEPS]),
    "three steps, 30 units": Study(30, 1.5, [SLOW]),
    "two schedules, 10 units on each": Study(10, 2, [SLOW, QUICK]),
}


def true_scale(volts: ArrayLike) -> NDArray[np.float64]:
    return (np.asarray(volts, float) / 11.72207) ** POWER


def spells(lives: Iterable[float], schedule: Schedule, first_unit: int = 0) -> pl.DataFrame:
    changes, volts, end = schedule
    steps = list(zip([0, *changes], [*changes, end], volts, strict=True))
    rows = [
        (unit, float(start), float(min(stop, life)), bool(life <= stop), float(level))
        for unit, life in enumerate(lives, first_unit)
        for start, stop, level in steps
        if start < life
    ]
    return pl.DataFrame(rows, ["unit", "entry", "time", "failed", "volts"], orient="row")


def simulated(generator: np.random.Generator, study: Study) -> pl.DataFrame:
    parts = []
    for place, schedule in enumerate(study.schedules):
        edges = np.r_[0, schedule.changes, 1e9]
        used = np.r_[0, np.cumsum(np.diff(edges) / true_scale(schedule.volts))]
        lives = np.interp(generator.weibull(study.shape, study.units), used, edges)
        parts.append(spells(lives, schedule, place * study.units))
    return pl.concat(parts)


def shares(study: Study, seed: int, samples: int) -> list[float]:
    """The coverage of B10 and of the mean life in use, and of the power; and the share that fail a check."""
    generator, truth, found = np.random.default_rng(seed), rl.Weibull(study.shape, float(true_scale(USE))), []
    for _ in range(samples):
        rows = simulated(generator, study)
        records = rl.Records(rows["time"], rows["failed"], {"volts": rows["volts"]}, None, rows["entry"], rows["unit"])
        with quietly():
            model = rl.regress(records, "weibull", {"volts": "log"}, exposure="cumulative")
            life = model.at(volts=USE)
        limits = life.quantile_interval(0.1), life.mrl_interval(0), model.interval("volts")
        true = truth.quantile(0.1), truth.mean(), POWER
        alarmed = not model.check.adequate or not (model.relation_test is None or model.relation_test.holds)
        found.append([*(low <= each <= high for (low, high), each in zip(limits, true, strict=True)), alarmed])
    return [float(each) for each in np.mean(found, axis=0)]


def main(seed: int = 2024, samples: int = 500) -> None:
    print("| test | B10 | mean life | power | failed a check |\n| --- | --- | --- | --- | --- |")
    for name, study in STUDIES.items():
        print(f"| {name} | {' | '.join(f'{each:.1%}' for each in shares(study, seed, samples))} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
