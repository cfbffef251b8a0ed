"""Time and memory of lives from a million readings of 10,000 units, beside surpyval where it is installed.

Each case runs in a process of its own, and times numpy's sort of a million ages beside the work.
"""

import importlib.util
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import remlife as rl

UNITS, READINGS, THRESHOLD = 10_000, 100, 10.0
# Its predictions come one unit at a time, so these are timed and multiplied.
PEER_UNITS = 500
# The number of signals, the wear, the threshold, and the target in sorts.
CASES = {
    "one signal, a straight path": (1, "straight", THRESHOLD, 200),
    "one signal, a curved path": (1, "curved", THRESHOLD, 200),
    "one signal, a gamma process": (1, "jumps", THRESHOLD, 200),
    "one signal, no threshold": (1, "curved", None, 200),
    "twenty signals, no threshold": (20, "curved", None, 500),
}


def _columns(signals, kind, threshold, units=UNITS):
    """With no threshold, one unit in five has failed."""
    random = np.random.default_rng(0)
    failed = (np.arange(units) % 5 == 0) & (threshold is None)
    used = np.where(failed, 1, random.uniform(0.2, 0.95, units))[:, None] * np.arange(1, READINGS + 1) / READINGS
    ages = (used * random.lognormal(7, 0.25, (units, 1))).ravel()
    if kind == "jumps":
        wear = random.gamma(40 * np.diff(used, prepend=0), 0.25).cumsum(axis=1)
    else:
        wear = 10 * (used if kind == "straight" else np.expm1(2 * used) / np.expm1(2))
    noise = 0 if kind == "jumps" else 0.2 * signals**0.5
    columns = {f"s{k}": wear.ravel() + noise * random.normal(size=len(ages)) for k in range(signals)}
    return np.repeat(np.arange(units), READINGS), ages, columns, (failed[:, None] & (used == 1)).ravel()


def _seconds(work, repeats):
    return float(np.median([-time.perf_counter() + (work(), time.perf_counter())[1] for _ in range(repeats)]))


def _megabytes(name):
    return (
        next(int(line.split()[1]) for line in Path("/proc/self/status").read_text().splitlines() if name in line) / 1024
    )


def _peer(columns, kind):
    from surpyval.degradation import DegradationAnalysis, GammaProcess

    (unit, ages, signals, _), start = columns, time.perf_counter()
    wear = signals["s0"]
    if kind == "jumps":
        model = GammaProcess.fit(ages, wear, unit, THRESHOLD)
    else:
        model = DegradationAnalysis.fit(
            ages, wear, unit, THRESHOLD, "linear" if kind == "straight" else "offset-exponential"
        )
    fitted = time.perf_counter()
    for rows in np.arange(PEER_UNITS * READINGS).reshape(PEER_UNITS, -1):
        model.predict_rul(*([min(wear[rows[-1]], 0.99 * THRESHOLD)] if kind == "jumps" else [ages[rows], wear[rows]]))
    return fitted - start + (time.perf_counter() - fitted) * UNITS / PEER_UNITS


def _measure(name, with_peer):
    signals, kind, threshold, target = CASES[name]

    def work(columns):
        readings = rl.Readings(*columns)
        return rl.degradation(readings, threshold).predict(readings, horizon=100)

    # Imports are no part of the work.
    work(_columns(signals, kind, threshold, 50))
    columns, ages = _columns(signals, kind, threshold), np.random.default_rng(0).weibull(1.5, 1_000_000)
    # This starts the peak again, on Linux.
    Path("/proc/self/clear_refs").write_text("5")
    before, given = _megabytes("VmRSS"), (2 + signals) * 8 * UNITS * READINGS / 2**20
    work(columns)
    memory = (_megabytes("VmHWM") - before) / given
    seconds = _seconds(lambda: work(columns), 3)
    sorts = seconds / _seconds(lambda: np.sort(ages), 21)
    peer = f"{_peer(columns, kind) / seconds:.0f}×" if with_peer and threshold else ""
    print(f"| {name} | {seconds:.2f} s | {sorts:.0f} | {memory:.1f}× | {peer} |")
    if sorts > target or memory > 3:
        print(f"Missed: {name} should take {target} sorts, and 3 times its input.", file=sys.stderr)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:] and sys.argv[1] in CASES:
        _measure(sys.argv[1], importlib.util.find_spec("surpyval") and "--alone" not in sys.argv)
    else:
        print(
            "| work | time | in sorts | further memory, over the input | surpyval takes |\n" + "| --- " * 5 + "|",
            flush=True,
        )
        for case in CASES:
            subprocess.run([sys.executable, __file__, case, *sys.argv[1:]], check=True)
