"""Runs the benchmarks, prints the comparison table, and lists missed targets on standard error.

Arguments go to pytest, as in `-k renewal`.
"""

import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from cases import CASES


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def ratio(multiple):
    return f"{multiple:.3g}× its time" if multiple >= 0.3 else f"{1 / multiple:,.{0 if multiple < 0.1 else 1}f}× faster"


def medians(arguments):
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder) / "results.json"
        command = [sys.executable, "-m", "pytest", "-q", "--benchmark-quiet", f"--benchmark-json={results}", *arguments]
        status = subprocess.run([*command, Path(__file__).with_name("test_speed.py")], stdout=sys.stderr).returncode
        times = defaultdict(dict)
        for run in json.loads(results.read_text() or "{}").get("benchmarks", []):
            times[run["group"]][run["extra_info"]["contender"]] = run["stats"]["median"]
    return times, status


def main():
    times, status = medians(sys.argv[1:])
    print("| work | remlife | measured against | ratio to the first |\n| --- | --- | --- | --- |")
    missed = []
    for case in CASES:
        if (ours := times[case.name].pop("remlife", None)) is None:
            continue
        others = sorted((seconds / case.reference_share, name) for name, seconds in times[case.name].items())
        against = ", ".join(f"{name} {duration(seconds)}" for seconds, name in others)
        found = ratio(ours / others[0][0]) if others else ""
        print(f"| {case.name} | {duration(ours)} | {against} | {found} |")
        if case.target and others and ours / others[0][0] > case.target:
            missed.append(f"Missed: {case.name} is {found}, and should be {ratio(case.target)}.\n")
    sys.stderr.writelines(missed)
    return status


if __name__ == "__main__":
    sys.exit(main())
