"""The options of the readers."""

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

from remlife._addresses import without_passwords
from remlife._runtime import Progress
from remlife._text import printable

INEXACT_MODES = (
    "Failure modes need exact ages, and a row for each mode: "
    "a failure in an interval does not say when it censored the other modes."
)


class SharedOptions(TypedDict, total=False):
    """What every reader takes by keyword, and none has as a named argument."""

    layout: str | None
    # The values that a row must hold, by column, to be read.
    where: Mapping[str, Any] | None
    # The status values that mean failed; every other value means suspended.
    failed_values: str | float | Iterable[str | float] | None
    # Those that mean taken out without a failure.
    removed_values: str | float | Iterable[str | float] | None
    all_failed: bool
    lower: str | None
    upper: str | None
    # How old a unit already was on the date in `start`.
    age_at_start: str | None
    # Where a unit with no `end` was last known to be running.
    last_seen: str | None
    # The codes that stand for a value that is not known.
    unknown_values: str | float | Iterable[str | float] | None
    # Names the unit in a log with several rows for each.
    unit_id: str | None
    # What puts a unit's times between failures in order.
    order: str | None
    # A second table, which lists every unit, and its column that names them.
    assets: Any
    asset_id: str | None
    recipe: str | os.PathLike[str] | None
    ignore: str | Iterable[str] | None
    as_of: str | datetime.date | float | None
    observed_from: str | datetime.date | float | None
    unit: str | None
    day_first: bool | None
    date_format: str | None
    decimal: str | None
    delimiter: str | None
    encoding: str | None
    sheet: str | int | None
    query: str | None
    # The values of the query's placeholders.
    params: Iterable[Any] | Mapping[str, Any] | None
    skip_bad_rows: bool
    resolution: float | None
    progress: Progress


class ReadOptions(SharedOptions, total=False):
    one_unit: bool


class NamedColumns(TypedDict, total=False):
    time: str | None
    failed: str | None
    censored: str | None
    count: str | None
    entry: str | None
    start: str | None
    end: str | None


class Request(ReadOptions, NamedColumns, total=False):
    by: str | None
    # Further columns that name the group with that one.
    also_by: list[str]
    # The length of the periods into which a column of dates among those is cut.
    period: str | None
    # Whether the values are strengths, whatever their column is called.
    strength: bool
    mode: str | None
    # A column to carry along unread.
    label: str | None
    covariates: str | Iterable[str] | None
    # It is there, if only as None, where condition readings are wanted.
    signals: str | Iterable[str] | None
    # Whether each row is wanted, and not only the life table.
    keep_rows: bool
    # Whether dates are wanted, even beside a column of ages.
    dated: bool
    # Whether an event log is wanted as each unit's history, and not cut into lives.
    history: bool
    cost: str | None
    # The columns that come from the register of assets.
    register: frozenset[str]
    # What a recipe settles beyond the options: a `Recipe`, whose module imports this one.
    settled: Any


SEVERAL_VALUES = "failed_values", "removed_values", "unknown_values", "ignore"
COLUMN_OPTIONS = (
    *NamedColumns.__annotations__,
    "lower",
    "upper",
    "age_at_start",
    "last_seen",
    "unit_id",
    "order",
    "by",
    "mode",
    "label",
    "cost",
)
# The options that say what the columns mean, in the order in which they are shown.
MEANING_OPTIONS = (
    *("layout", "unit_id", "one_unit", "time", "order", "lower", "upper", "start", "end", "last_seen", "entry"),
    *("age_at_start", "count", "failed", "censored", "failed_values", "removed_values", "unknown_values", "where"),
    *("all_failed", "ignore"),
)
# As they are shown to users.
OPTIONS_IN_ORDER = [
    name for name in dict.fromkeys([*MEANING_OPTIONS, *ReadOptions.__annotations__]) if name != "progress"
]


def is_group_role(role: str) -> bool:
    """The columns of a group have the roles "by", "by 2" and so on."""
    return role.partition(" ")[0] == "by"


def as_list(value: object) -> list[object]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def is_given(name: str, value: object) -> bool:
    """The command passes every option, and those that were not typed as None or False."""
    return not (value is None or (value is False and name != "day_first") or (isinstance(value, list) and not value))


def shown(name: str, value: object) -> object:
    """As a message may repeat it. A frame, or a query with a password in it, is the user's own to pass again."""
    value = str(value) if isinstance(value, os.PathLike | datetime.date) else value
    if name in ("assets", "query"):
        return value if isinstance(value, str) and without_passwords(value) == printable(value) else ...
    return value
