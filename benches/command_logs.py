"""Large logs of each kind that the commands read, the awkward ones among them. Each function gives a frame."""

import numpy as np
import polars as pl
from dated_logs import Process, dates
from log_files import hours_frame, units
from workloads import event_log, log, weak_batch_log

NOTES = ["", "", "replaced under warranty", 'noisy, then "seized"', "leak at flange\nsecond visit needed", '3/4" seal']


def _labels(prefix, count, rows, seed=7):
    codes = np.random.default_rng(seed).integers(0, count, rows)
    return codes, pl.Series([f"{prefix}{index:04}" for index in range(count)]).gather(codes)


def _lives(time, failed, decimals=1, **more):
    status = pl.Series(["running", "failed"]).gather(failed.astype(int))
    hours = time if decimals is None else np.round(time, decimals) + 0.1
    return pl.DataFrame({**units(len(time)), "hours": hours.round(decimals or 15), "status": status, **more})


def plain(rows):
    return hours_frame(rows)


def distinct(rows):
    return hours_frame(rows, None)


def notes(rows):
    """Two rows in three have a note. Half of the notes are quoted, for a comma, a quote or a line break."""
    chosen = pl.Series(NOTES).gather(np.random.default_rng(8).integers(0, len(NOTES), rows))
    return plain(rows).with_columns(notes=chosen.replace("", None))


def remarks(rows):
    """A last field that is empty in four rows of five."""
    return plain(rows).with_columns(
        remarks=pl.when(pl.Series(np.random.default_rng(9).random(rows) < 0.2)).then(pl.lit("checked"))
    )


def late_entry(rows):
    random = np.random.default_rng(10)
    entry = np.where(random.random(rows) < 0.5, random.uniform(0, 600, rows), 0)
    life = 1000 * ((entry / 1000) ** 1.5 + random.exponential(size=rows)) ** (1 / 1.5)
    end = entry + random.exponential(1200, rows)
    return _lives(np.minimum(life, end), life <= end, entry=np.floor(entry * 10) / 10)


def weak_batch(rows):
    return _lives(*weak_batch_log(rows))


def levels(rows, count=100):
    """Parts whose lives differ by about a third, and a load that shortens them."""
    random = np.random.default_rng(11)
    codes, part = _labels("P", count, rows)
    load = random.normal(50, 10, rows).round(1)
    life = 1000 * np.exp(random.normal(0, 0.3, count)[codes] - 0.02 * (load - 50)) * random.weibull(1.5, rows)
    end = random.exponential(1200, rows)
    return _lives(np.minimum(life, end), life <= end, part=part, load=load)


def groups(rows):
    """Groups of 500 rows."""
    return levels(rows, rows // 500).drop("load")


def modes(rows):
    """Distinct ages, and 300 failure modes."""
    time, failed = log(rows)
    return _lives(time, failed, None, mode=_labels("M", 300, rows)[1]).with_columns(
        mode=pl.when(pl.col("status") == "failed").then("mode")
    )


def inspections(rows):
    """Failures found at inspections that come every 50 hours."""
    time, failed = log(rows)
    lower = np.floor(time / 50) * 50
    return pl.DataFrame({"lower": lower, "upper": pl.Series(np.where(failed, lower + 50, np.nan)).fill_nan(None)})


def dated(rows):
    """Ten years of a fleet, in four models and 200 parts."""
    born, last, failed = Process(rows, 1.6, 4000, 3650, removal=20_000).rows(3650, 0)
    return pl.DataFrame(
        {
            **units(rows),
            "part": _labels("P", 200, rows)[1],
            "installed": dates(born),
            "last_seen": dates(last),
            "failed": failed.astype(int),
        }
    )


def events(rows):
    """Ten repairs a machine."""
    unit, time, failed = event_log(rows - rows // 11, rows // 11, named=True)
    kind = pl.Series(["end", "repair"]).gather(failed.astype(int))
    return pl.DataFrame({"machine": unit, "days": time.round(2), "event": kind}).sort(
        "days", "event", descending=[False, True]
    )


def wear(rows):
    """A hundred readings of each brake."""
    random = np.random.default_rng(12)
    count = rows // 100
    used = random.uniform(0.2, 0.95, count)[:, None] * np.arange(1, 101) / 100
    km = (used * random.lognormal(11, 0.25, (count, 1))).ravel().round()
    lining = 12 - 9 * used.ravel() + random.normal(0, 0.1, rows)
    brake = "B" + pl.Series(np.repeat(np.arange(count), 100)).cast(pl.String)
    return pl.DataFrame({"brake": brake, "km": km, "lining": lining.round(2)})


def strengths(rows):
    """Four products, tested over two years."""
    random = np.random.default_rng(13)
    return pl.DataFrame(
        {
            "tested": dates(random.integers(0, 730, rows)),
            "product": units(rows)["model"],
            "strength (psi)": (120 * random.weibull(10, rows)).round(1),
        }
    )
