"""The column that says which units failed."""

import numpy as np
import polars as pl

from remlife._errors import DataError
from remlife._text import listed, quoted
from remlife.reading import _vocabulary as known
from remlife.reading._options import as_list
from remlife.reading.cells import _numbers, _status
from remlife.reading.cells._dates import mostly_dates
from remlife.reading.cells._status import Kind, Status
from remlife.reading.cells._text import as_text, distinct_words, is_missing
from remlife.reading.meaning._columns import Columns


def _status_column(columns: Columns) -> str | None:
    if named := columns.roles.pop("failed", None) or columns.roles.pop("censored", None):
        return named
    by_name = columns.free(lambda column: known.is_status_name(column.name) and not mostly_dates(column))
    _refuse_tallies(columns, by_name)
    by_words = columns.free(_status.speaks_for_itself)
    if wanted := set(_status.normalised(as_list(columns.request.get("failed_values")))):
        holding = columns.free(lambda column: column.n_unique() <= 100 and wanted & distinct_words(column))
        candidates = [name for name in holding if name in by_name + by_words] or holding or by_name
    else:
        plain_flags = [name for name in by_name if known.plain(name) in known.FAILED_NAMES | known.SURVIVED_NAMES]
        candidates = list(dict.fromkeys(by_words + plain_flags)) or by_name
        if len(candidates) > 1 and _agree(columns, candidates):
            return max(candidates, key=by_name.__contains__)
    if len(candidates) > 1:
        raise DataError(
            f"Several columns could say which units failed: {listed(candidates)}. Name one with `failed` or `censored`."
        )
    return candidates[0] if candidates else None


def _refuse_tallies(columns: Columns, names: list[str]) -> None:
    flags = known.FAILED_NAMES | known.SURVIVED_NAMES | known.CENSOR_NAMES
    numbers = {name: _numbers.parse(columns.sample[name], ".") for name in names if known.plain(name) in flags}
    if len(numbers) > 1 and any((values > 1).any() for values in numbers.values()):
        raise DataError(
            f"The columns {listed(numbers)} look like numbers of units. "
            "Give failures and survivors rows of their own, "
            "with a status and a `count`; or name the status with `failed`."
        )


def _agree(columns: Columns, names: list[str]) -> bool:
    try:
        kinds = [
            _status.by_meaning(columns.sample[name], None, "unit_id" in columns.roles).parse(columns.sample[name])[0]
            for name in names
        ]
    except DataError:
        return False
    return all(np.array_equal(kinds[0], other) for other in kinds[1:])


def find_status(columns: Columns) -> Status | None:
    if columns.request.get("all_failed"):
        return None
    true_means = Kind.FAILED if "failed" in columns.roles else Kind.CENSORED if "censored" in columns.roles else None
    failed_values = as_list(columns.request.get("failed_values"))
    name = _status_column(columns)
    if name is None and "mode" in columns.roles and failed_values:
        name = columns.roles["mode"]
    if name is None:
        return _without_status(columns, failed_values)
    column = columns.sample[name]
    columns.roles["status"] = name
    if columns.request.get("failed_values") is not None:
        status = _status.by_values(column, failed_values)
    else:
        if "unit_id" not in columns.roles and _status.is_log_status(column):
            _find_log_unit(columns)
        status = _status.by_meaning(column, true_means, "unit_id" in columns.roles)
    _refuse_unnamed_log(columns, status)
    return status


def _without_status(columns: Columns, failed_values: list[object]) -> Status | None:
    if failed_values:
        raise DataError(
            f"No column holds {listed(failed_values)}. Check `failed_values`, and name its column with `failed`."
        )
    if "mode" in columns.roles:
        columns.roles["status"] = columns.roles["mode"]
        survivors = dict.fromkeys(known.CENSORED_WORDS - {"c", "s", "right"}, Kind.CENSORED)
        if doubtful := distinct_words(columns.sample[columns.roles["mode"]]) & {
            "0",
            "s",
            "ok",
            "no",
            "false",
        }:
            raise DataError(
                f"Is {listed(doubtful)} a failure mode, or a unit still running? List the modes in `failed_values`."
            )
        return Status(columns.roles["mode"], survivors, other=Kind.FAILED, blank=Kind.CENSORED)
    if "upper" in columns.roles and not np.isfinite(_numbers.parse(columns.sample[columns.roles["upper"]], ".")).all():
        return None
    suspects = columns.free(lambda column: _status.could_be_status(column, columns.source.sample_is_whole))
    if suspects:
        meaning = "every removal was a failure" if "end" in columns.roles else "every unit failed"
        raise DataError(
            f"No column evidently says which units failed, but {listed(suspects)} could. Name it with `failed` "
            f"(and `failed_values`) or `censored`; or set `all_failed` if {meaning}."
        )
    return None


def _repeating(columns: Columns) -> list[str]:
    return columns.free(
        lambda column: (
            known.is_id_name(column.name) and 1 < column.n_unique() < len(column) and not is_missing(column).any()
        )
    )


def _find_log_unit(columns: Columns) -> None:
    candidates = _repeating(columns)
    if len(candidates) != 1 or columns.roles.keys() & {"count", "entry", "lower", "end"}:
        raise DataError(
            "This is an event log, with several rows for each unit. "
            "Name the column that identifies the unit with `unit_id`."
        )
    columns.roles["unit_id"] = candidates[0]


def _refuse_unnamed_log(columns: Columns, status: Status) -> None:
    """Ages since first use, read as separate lifetimes, would look like wear-out."""
    if (
        "time" not in columns.roles
        or columns.roles.keys() & {"unit_id", "count", "entry"}
        or not (candidates := _repeating(columns))
    ):
        return
    ages = _numbers.parse(columns.sample[columns.roles["time"]], ".")
    running = status.parse(columns.sample[status.column])[0] == Kind.CENSORED
    for name in candidates:
        rows = pl.DataFrame({"unit": as_text(columns.sample[name]), "age": ages, "running": running})
        last = pl.col("age") == pl.col("age").max()
        units = rows.group_by("unit").agg(closed=(pl.col("running").sum() == 1) & (pl.col("running") & last).any())
        if units["closed"].all() and len(rows) - len(units) >= 3:
            raise DataError(
                f"Each {quoted(name)} has several rows that end in one censored age, as in an event log. "
                "If ages count from "
                "a unit's first use, name that column with `unit_id`; "
                "if each row is a life of its own, list it in `ignore`."
            )
