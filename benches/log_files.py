"""Failure logs as users have them, and the least that a script must do to read them."""

import atexit
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
from workloads import MILLION, log

AS_OF = "2026-01-01"

READ_AND_SORT = """
import sys, numpy, polars
log = polars.read_csv(sys.argv[1], columns=["hours", "status"])
numpy.sort(log["hours"].to_numpy())
"""


@cache
def folder():
    made = tempfile.TemporaryDirectory()
    atexit.register(made.cleanup)
    return Path(made.name)


def units(rows):
    generator = np.random.default_rng(4)
    return {
        "serial": "SN" + pl.Series(generator.permutation(rows)).cast(pl.String).str.zfill(8),
        "model": pl.Series(["A100", "B200", "C300", "D400"]).gather(generator.integers(0, 4, rows)),
        "site": pl.Series(["north", "south", "east", "west", "depot"]).gather(generator.integers(0, 5, rows)),
    }


def hours_frame(rows, decimals=1):
    """Serial, model, site, hours and status. Without ``decimals``, the hours have every digit."""
    time, failed = log(rows)
    hours = time if decimals is None else np.round(time, decimals)
    status = pl.Series(["running", "failed"]).gather(failed.astype(int))
    return pl.DataFrame({**units(rows), "hours": hours, "status": status})


@cache
def hours_csv(rows=MILLION, decimals=1):
    path = folder() / f"hours-{rows}-{decimals}.csv"
    hours_frame(rows, decimals).write_csv(path)
    return path


@cache
def dates_csv(rows=MILLION):
    """Serial, model, site, and the dates of installation and of removal, which is empty for a running unit."""
    time, failed = log(rows)
    days = np.ceil(time).astype("timedelta64[D]")
    spare = np.where(failed, np.random.default_rng(5).integers(0, 1200, rows), 0)
    installed = np.datetime64(AS_OF) - days - spare
    removed = np.where(failed, installed + days, np.datetime64("NaT"))
    path = folder() / f"dates-{rows}.csv"
    pl.DataFrame({**units(rows), "installed": installed, "removed": removed}).write_csv(path)
    return path


def hours_in_polars(path):
    return pl.read_csv(path, columns=["hours", "status"])


def dates_in_polars(path):
    return pl.read_csv(path, columns=["installed", "removed"], try_parse_dates=True)


def parts_frame(groups, rows_each):
    """Each part's rows are scattered through the frame."""
    time, failed = log(groups * rows_each)
    part = np.random.default_rng(6).permutation(groups * rows_each) // rows_each
    return pl.DataFrame({"part": part, "hours": time, "failed": failed})
