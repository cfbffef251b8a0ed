"""Prints the processor time and the peak memory of whole commands, on a million rows and on 100,000. Not for Windows.

Each is set against plain `remlife analyze` of the same rows, or of the plain log where that command cannot read them.
Arguments choose the commands whose names hold any of them.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import NamedTuple

SIZES = 1_000_000, 100_000
RUNS = 3
MOST_SECONDS, MOST_BYTES = 120, 8 << 30
COSTS = "--planned-cost 1 --failure-cost 5"
CALAMINE = "import sys, python_calamine as c; c.load_workbook(sys.argv[1]).get_sheet_by_index(0).to_python()"


class Work(NamedTuple):
    name: str
    # A function of command_logs.py, and the ending that says how to write its frame.
    log: str
    command: str
    # The most processor time that it may take, as a multiple of its baseline's.
    target: float = 10
    baseline: str | None = None


def _on_plain(name, log, command, target=10):
    return Work(name, log, command, target, "plain.csv")


WORKS = [
    _on_plain("notes with quotes and line breaks", "notes.csv", "analyze", 2),
    _on_plain("rows that omit an empty last field", "remarks.short.csv", "analyze", 2),
    _on_plain("JSON Lines", "plain.jsonl", "analyze", 3),
    Work("xlsx, against calamine alone", "plain.xlsx", "analyze", 1.5, CALAMINE),
    _on_plain("Parquet", "plain.parquet", "analyze"),
    _on_plain("gzipped CSV", "plain.csv.gz", "analyze"),
    Work("inspect", "plain.csv", "inspect"),
    Work("analyze, with costs and a page", "plain.csv", f"analyze {COSTS} --html page.html"),
    _on_plain("analyze, a weak batch with costs", "weak_batch.csv", f"analyze {COSTS}"),
    _on_plain("analyze, inspections", "inspections.csv", "analyze"),
    Work("analyze, 2,000 groups with costs", "groups.csv", f"analyze --by part {COSTS}", 8),
    Work("analyze, 2,000 groups with costs, as JSON", "groups.csv", f"analyze --by part {COSTS} --json", 8),
    Work("analyze, 100 large groups with costs", "levels.csv", f"analyze --by part {COSTS}"),
    Work("analyze, 4 groups", "distinct.csv", "analyze --by model"),
    Work("analyze, 300 modes", "modes.csv", "analyze --mode mode", 8),
    Work("summarize, 2,000 groups with costs", "groups.csv", f"summarize --by part {COSTS} --percentile 0.1"),
    Work("summarize, pooled", "groups.csv", f"summarize --by part --pool {COSTS}"),
    Work("fit", "distinct.csv", "fit"),
    Work("fit, late entry", "late_entry.csv", "fit"),
    Work("percentile", "plain.csv", "percentile", 5),
    Work("percentile, distinct ages", "distinct.csv", "percentile", 5),
    Work("percentile, late entry", "late_entry.csv", "percentile", 5),
    Work("percentile, the table of methods", "distinct.csv", "percentile --table"),
    Work("percentile, by product and month", "strengths.csv", "percentile --by product --by tested --period month"),
    Work("strength, by product and week", "strengths.csv", "strength --by product --period week --spec-limit 70"),
    Work("compare", "distinct.csv", "compare --by model --group A100 --group B200"),
    Work(
        "regress, Cox with 100 strata",
        "levels.csv",
        "regress --family cox --covariate load --strata part --horizon 100",
        8,
    ),
    Work(
        "regress, Cox with 100 levels",
        "levels.csv",
        "regress --family cox --covariate load --covariate part --horizon 100",
        8,
    ),
    Work(
        "regress, Weibull with 100 levels",
        "levels.csv",
        "regress --family weibull --covariate load --covariate part",
        4,
    ),
    Work(
        "regress, with a page",
        "levels.csv",
        "regress --covariate load --covariate model --horizon 100 --html page.html",
    ),
    _on_plain("repairable", "events.csv", "repairable", 5),
    _on_plain(
        "repairable, with a horizon and costs",
        "events.csv",
        "repairable --horizon 100 --planned-cost 30 --repair-cost 1",
    ),
    _on_plain("degradation", "wear.csv", "degradation --threshold 3"),
    Work("policy", "plain.csv", f"policy {COSTS}"),
    Work("policy, a weak batch", "weak_batch.csv", f"policy {COSTS}", 3),
    Work("burn-in, a weak batch", "weak_batch.csv", "burn-in"),
    Work("forecast, by age", "distinct.csv", "forecast --horizon 100"),
    Work("forecast, dated", "dated.csv", "forecast --horizon 182"),
    Work("forecast, 4 groups", "dated.csv", "forecast --horizon 182 --by model"),
    Work("forecast, 200 parts", "dated.csv", "forecast --horizon 182 --by part --pool"),
    Work("backtest", "dated.csv", "backtest --horizon 182"),
    Work("plan, within a budget", "dated.csv", f"plan {COSTS} --budget 1000"),
    Work("plan, 200 parts", "dated.csv", f"plan {COSTS} --by part"),
    Work("spares", "dated.csv", "spares --lead-time 30"),
    Work("spares, 200 parts", "dated.csv", "spares --lead-time 30 --by part --pool"),
    Work("warranty", "dated.csv", "warranty --warranty 730 --claim-cost 60"),
    Work(
        "warranty, with a delay and a usage limit",
        "dated.csv",
        "warranty --warranty 730 --claim-cost 60 --report-delay 20 --usage-limit 9000 --usage-rate 4:24",
    ),
    Work("monitor, 200 parts", "dated.csv", "monitor --by part"),
]


def write(path, rows):
    import command_logs

    path = Path(path)
    name, ending = path.name.split(".", 1)
    frame = getattr(command_logs, name)(int(rows))
    if ending == "short.csv":
        path.write_text(frame.write_csv().replace(",\n", "\n"))
    elif ending == "csv.gz":
        frame.write_csv(path, compression="gzip")
    else:
        kind = {"csv": "csv", "jsonl": "ndjson", "xlsx": "excel", "parquet": "parquet"}[ending]
        getattr(frame, f"write_{kind}")(path)


def log_file(folder, name, rows):
    path = folder / str(rows) / name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        # A child starts with its parent's peak of memory, so this process makes no log itself.
        subprocess.run([sys.executable, __file__, "--write", path, str(rows)], check=True)
    return path


def _capped():
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))


def spent(arguments, folder):
    """Seconds of processor time and the peak in MB, or the reason why the process failed."""
    with tempfile.TemporaryFile() as errors:
        child = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL, stderr=errors, preexec_fn=_capped
        )
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            errors.seek(0)
            raise ChildProcessError(f"status {status}: {errors.read().decode()[-300:].strip()!r}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def measured(work, rows, folder, runs):
    """The medians of seconds and MB, for the work and then for its baseline, which take turns."""
    command, *flags = work.command.split()
    path = log_file(folder, work.log, rows)
    ours = ["-m", "remlife", command, path, *flags]
    if work.baseline == CALAMINE:
        baseline = ["-c", CALAMINE, path]
    else:
        baseline = ["-m", "remlife", "analyze", log_file(folder, work.baseline or work.log, rows)]
    figures = [(*spent(ours, folder), *spent(baseline, folder)) for _ in range(runs)]
    return [median(column) for column in zip(*figures, strict=True)]


def main(chosen, folder):
    print("| work | processor time | over its baseline | memory over its baseline | growth from 100,000 rows |")
    print("| --- " * 5 + "|")
    for work in WORKS:
        if chosen and not any(word in work.name for word in chosen):
            continue
        try:
            seconds, memory, base_seconds, base_memory = measured(work, SIZES[0], folder, RUNS)
            smaller = measured(work, SIZES[1], folder, 1)
        except ChildProcessError as error:
            print(f"Failed: {work.name}, {error}", file=sys.stderr)
            continue
        times = seconds / base_seconds
        ratios = times, memory / base_memory, seconds / smaller[0]
        print(f"| {work.name} | {seconds:.1f} s |", *(f"{ratio:.1f}× |" for ratio in ratios), flush=True)
        if times > work.target or smaller[0] / smaller[2] > 10:
            print(
                f"Missed: {work.name} should be {work.target}×, and is {smaller[0] / smaller[2]:.1f}× on 100,000 rows.",
                file=sys.stderr,
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        write(*sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(sys.argv[1:], Path(scratch))
