"""Each part's lead time, and the levels of stock that its forecasts give."""

from collections.abc import Hashable, Mapping
from typing import Any

from remlife import _checks
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted, listed, quoted
from remlife.analysis._fleet_methods import Question, running_rows
from remlife.analysis._fleets import group_rows
from remlife.data._fleet import Fleet, fleet_rows
from remlife.data._records import Records, rows_of


def lead_times(
    fleet: object, by: str | None, given: float | str | Mapping[Any, float], question: Question
) -> dict[Hashable, float]:
    """Of the parts that have running units; with no ``by``, under None."""
    if by is None or not isinstance(fleet, Fleet | Records):
        if isinstance(given, str | Mapping):
            raise DataError(
                worded("A `lead_time` for each part needs `by`. Name the parts' column, or give one number.")
            )
        return {None: _checks.positive(given, "`lead_time`")}
    covariates = fleet_rows(fleet).covariates if isinstance(fleet, Fleet) else rows_of(fleet).covariates
    running = fleet.running if isinstance(fleet, Fleet) else running_rows(fleet)
    parts = {label: rows for label, rows in group_rows(covariates, by, question).items() if running[rows].any()}
    if isinstance(given, str):
        if given not in covariates or covariates[given].dtype == object:
            raise DataError(
                worded("`lead_time` must be a number or name a covariate of numbers, not {}.", quoted(given))
            )
        given = {label: covariates[given][rows].max() for label, rows in parts.items()}
    # A code may be a number in one table, and text in another.
    by_text = (
        {str(label): given for label in parts}
        if not isinstance(given, Mapping)
        else {str(label): each for label, each in given.items()}
    )
    if missing := [label for label in parts if str(label) not in by_text]:
        raise DataError(
            worded("`lead_time` has none for {}: {}. Give each one.", counted(len(missing), "part"), listed(missing))
        )
    return {label: _checks.positive(by_text[str(label)], "`lead_time`") for label in parts} or {None: 1.0}


def stock_levels(in_lead_time: int, in_cycle: int) -> tuple[int, int]:
    """The reorder point, and the level to order up to. An order is of at least one, unless none is needed."""
    return in_lead_time, max(in_cycle, in_lead_time + 1) if in_cycle or in_lead_time else 0
