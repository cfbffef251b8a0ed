"""From a source to its units' histories."""

from typing import Any

import numpy as np

from remlife._errors import DataError
from remlife._message import worded
from remlife.data._history import EventHistory, with_reading
from remlife.reading._load_counts import counted_history
from remlife.reading._options import Request
from remlife.reading._understood import understood
from remlife.reading.layouts._row_reader import COVARIATE


def load_events(given: Any, request: Request) -> EventHistory:
    if request.get("resolution") is not None:
        raise DataError(worded("A history is read as it stands, with no rounding. Leave out `resolution`."))
    with understood(given, {**request, "history": True}) as log:
        if log.layout.counted and log.plan.covariates:
            raise DataError("Failures that were counted in periods take no covariates. Leave those out.")
        if log.layout.counted:
            return counted_history(log)[0]
        rows, audit = log.whole()
        reading = log.reading(audit, len(rows) > 0)
    nameless = "unit_id" not in log.plan.roles and rows["label"].n_unique() == 1
    label = np.ones(len(rows), dtype=np.int64) if nameless else rows["label"]
    cost = rows["cost"].to_numpy() if "cost" in rows.columns else None
    history = EventHistory(
        label,
        rows["time"].to_numpy(),
        rows["failed"].to_numpy(),
        cost=cost,
        entry=rows["entry"].to_numpy(),
        covariates={name: rows[COVARIATE + name] for name in log.plan.covariates},
    )
    return with_reading(history, reading)
