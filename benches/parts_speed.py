"""Time and peak memory of pooling and monitoring, at the usual size and at ten times the groups.

Each runs in a process of its own, and times numpy's sort of a million ages beside the work.
"""

import resource
import subprocess
import sys
import time
import warnings

import numpy as np
import polars as pl
import remlife as rl
from alarms import fleet_of, weibull
from parts_lists import PartsList, Spread

COSTS = {"planned_cost": 1, "failure_cost": 10}


def _parts(times):
    return PartsList.of(10_000 * times, Spread(), 0, units=100, equal=True)


def _pool(times, then=lambda pooled: pooled):
    records = _parts(times).records()
    return lambda: then(rl.pool(records, "part"))


def _summary(times, **costs):
    frame = pl.DataFrame({name: getattr(log, name) for log in [_parts(times)] for name in ("part", "time", "failed")})
    return lambda: rl.summarize(frame, "part", pool=True, **costs)


def _monitor(times):
    fleet = fleet_of(1000 * times, 0, 1000, weibull(1.5, 3500), 365)
    return lambda: rl.monitor(fleet, "group")


# With their targets, in sorts.
WORKS = {
    "`rl.pool`, 10,000 groups of 100 rows": (_pool, 150),
    "the same, with `to_frame`": (lambda times: _pool(times, rl.Pool.to_frame), 150),
    "`summarize(pool=True)` of a frame": (_summary, 150),
    "the same, with costs": (lambda times: _summary(times, **COSTS), None),
    "`rl.monitor`, 1,000 groups of 1,000 units over 60 months": (_monitor, 300),
}


def _seconds(work, repeats):
    return np.median([-time.perf_counter() + (work(), time.perf_counter())[1] for _ in range(repeats)])


def _measure(name, times):
    work, ages = WORKS[name][0](times), np.random.default_rng(0).weibull(1.5, 1_000_000)
    seconds = _seconds(work, 5 if times == 1 else 1)
    print(
        seconds,
        seconds / _seconds(lambda: np.sort(ages), 21),
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    )


def main():
    print("| work | time | in sorts | peak memory | ten times the groups: time | memory |\n" + "| --- " * 6 + "|")
    for name, (_, target) in WORKS.items():
        runs = (subprocess.check_output([sys.executable, __file__, name, times], text=True) for times in ("1", "10"))
        (seconds, sorts, memory), (_, more_sorts, more_memory) = (map(float, run.split()) for run in runs)
        growth = f"{more_sorts / sorts:.1f}× | {more_memory / memory:.1f}×"
        print(f"| {name} | {seconds:.2f} s | {sorts:.0f} | {memory:.0f} MB | {growth} |")
        if target and sorts > target:
            print(f"Missed: {name} should take {target} sorts.", file=sys.stderr)


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.RemlifeWarning)
    _measure(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
