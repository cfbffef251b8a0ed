"""From a source to its units' histories."""

from dataclasses import replace
from typing import Any

import numpy as np

from remlife import _checks
from remlife._errors import DataError
from remlife._message import worded
from remlife.data._history import EventHistory, with_reading
from remlife.data._records import rows_of
from remlife.reading._load_counts import counted_history
from remlife.reading._load_rows import load_records
from remlife.reading._options import Request
from remlife.reading._understood import understood
from remlife.reading.meaning._counts import EXPOSURE, GROUPED


def _of_one_unit(given: Any, request: Request) -> EventHistory:
    """Its rows are read as lives are, and their ages are those of one unit."""
    cost, end = request.get("cost"), request.get("as_of")
    records = load_records(given, {**request, "layout": "lives", "as_of": None, "cost": None, "covariates": cost})
    rows, reading = rows_of(records), records.reading
    assert reading
    time, failed, costs = rows.lower, rows.upper < np.inf, next(iter(rows.covariates.values()), None)
    if rows.weights is not None or (rows.upper > time)[failed].any():
        raise DataError(
            worded(
                "With `one_unit`, each row must be one event at an exact age. Name only `time` and any status. "
                "For counts in periods, set `layout` to 'grouped'."
            )
        )
    entry = rows.entry
    if end is not None:
        try:
            age = _checks.not_negative(float(str(end)), "`as_of`")
        except ValueError:
            raise DataError(
                worded("With `one_unit`, `as_of` is the age at which the record ends. Give it as a number.")
            ) from None
        time, failed = np.append(time, age), np.append(failed, False)
        costs, entry = (
            None if each is None else np.append(each, last)
            for each, last in ((costs, 0), (entry, entry is not None and entry[0]))
        )
    history = EventHistory(np.ones(len(time), dtype=np.int64), time, failed, cost=costs, entry=entry)
    return with_reading(history, replace(reading, statements=("All rows are events of one unit.", *reading.statements)))


def load_events(given: Any, request: Request) -> EventHistory:
    if request.get("resolution") is not None:
        raise DataError(worded("A history is read as it stands, with no rounding. Leave out `resolution`."))
    if request.get("one_unit") and request.get("layout") not in (EXPOSURE, GROUPED):
        return _of_one_unit(given, request)
    with understood(given, {**request, "history": True}) as log:
        if log.layout.counted:
            return counted_history(log)[0]
        rows, audit = log.whole()
        reading = log.reading(audit, len(rows) > 0)
    cost = rows["cost"].to_numpy() if "cost" in rows.columns else None
    history = EventHistory(
        rows["label"], rows["time"].to_numpy(), rows["failed"].to_numpy(), cost=cost, entry=rows["entry"].to_numpy()
    )
    return with_reading(history, reading)
