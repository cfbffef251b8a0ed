"""From a source to its condition readings."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from remlife._errors import DataError
from remlife._message import as_option, worded
from remlife._text import listed, printable
from remlife.data._calendar import MICROSECONDS
from remlife.data._courses import RUNNING, Logged
from remlife.data._readings import Readings, readings_of
from remlife.data._units import numbered_units
from remlife.reading._account import account
from remlife.reading._ambiguity import Ambiguous
from remlife.reading._layouts import Layout
from remlife.reading._opening import opened_with_register
from remlife.reading._options import Request, as_list, is_given
from remlife.reading.layouts._framed import gathered
from remlife.reading.layouts._row_reader import COVARIATE, ONE_UNIT
from remlife.reading.layouts._signals import SIGNAL, rows_of
from remlife.reading.meaning._codings import normalised
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._decide import Judge, is_numeric_covariate, row_filter
from remlife.reading.meaning._formats import plan_for
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.meaning._signals import BY_TIME, BY_UNIT, DATED, LONG, ONCE, age_in, find_signals
from remlife.reading.sources._source import Source
from remlife.reading.vocabulary import _names

# It gives no lives, and so is none of those that `read` offers.
_LAYOUT = Layout("condition readings", {}, find_signals, "_signals")
_NO_USE = [
    "count",
    "entry",
    "lower",
    "upper",
    "end",
    "last_seen",
    "age_at_start",
    "observed_from",
    "assets",
    "asset_id",
    "recipe",
    "resolution",
]
_WIDE_SIGNAL = "reading"


def _words_across(plan: ReadPlan) -> str:
    found = age_in(plan.signals[0]) if plan.layout == BY_UNIT else None
    return found[1] if found else ""


def _plan(source: Source, request: Request) -> tuple[Source, ReadPlan]:
    wanted, profiles = Judge(source).view(request)
    columns = Columns(wanted, request, profiles)
    try:
        meaning = find_signals(columns)
    except Ambiguous as ambiguity:
        raise DataError(ambiguity.question) from None
    meaning = replace(
        meaning,
        covariates={name: is_numeric_covariate(columns[name]) for name in columns.covariates},
        clocks=tuple(columns.roles[role] for role in ("time", "start") if role in columns.roles),
        keep=row_filter(source, request.get("where")),
        unknown=frozenset(normalised(as_list(request.get("unknown_values")))),
    )
    plan = plan_for(wanted, request, meaning, thorough=True)
    return wanted, replace(plan, unit=_names.unit_in(_words_across(plan)) or plan.unit)


def _signal_name(plan: ReadPlan) -> str:
    words = _words_across(plan)
    return words if len(words) > 2 and not _names.unit_in(words) and not _names.is_time(words) else _WIDE_SIGNAL


def _in_long_form(rows: pl.DataFrame, plan: ReadPlan, asked: list[str]) -> pl.DataFrame:
    columns = [SIGNAL + name for name in plan.signals]
    if "signal" in plan.roles:
        names = rows["signal"].unique().sort().to_list()
        if lacking := [name for name in asked if name not in (*names, *plan.signals)]:
            raise DataError(
                worded("There is no signal {}. Set `signals` to some of {}.", listed(lacking), listed(names))
            )
        names = [name for name in asked if name in names] or names
        spread = {SIGNAL + name: pl.when(pl.col("signal") == name).then(columns[0]).otherwise(np.nan) for name in names}
        return rows.select(pl.exclude(columns[0]), **spread)
    if "unit_id" not in plan.roles and plan.layout in (BY_UNIT, ONCE):
        rows = rows.with_columns(unit_id=pl.int_range(1, len(rows) + 1))
    if plan.layout in (LONG, ONCE):
        return rows
    value = SIGNAL + (asked[0] if len(asked) == 1 and asked[0] not in plan.signals else _signal_name(plan))
    if plan.layout == BY_TIME:
        parts = [{"unit_id": pl.lit(name)} for name in plan.signals]
    else:
        parts = [{"time": pl.lit(found[0])} for found in map(age_in, plan.signals) if found]
    each = (
        rows.select(pl.exclude(columns), pl.col(name).alias(value), **part)
        for name, part in zip(columns, parts, strict=True)
    )
    # A blank is no sign that the unit was still running then.
    return pl.concat(each).filter(pl.col(value).is_not_nan())


def _with_present_ages(rows: pl.DataFrame, plan: ReadPlan) -> pl.DataFrame:
    """A blank reading on the date of the log, for each unit that was running."""
    last = rows.sort("time", "ending").unique("unit_id", keep="last", maintain_order=True)
    last = last.filter((pl.col("ending") == RUNNING) & (pl.col("time") < plan.as_of))
    blanks = {name: pl.lit(np.nan) for name in rows.columns if name.startswith(SIGNAL)}
    return pl.concat([rows, last.with_columns(time=pl.lit(plan.as_of), **blanks)])


def load_readings(given: Any, asked: Request) -> Readings:
    for option in (option for option in _NO_USE if is_given(option, asked.get(option))):
        raise DataError("Condition readings have no use for " + as_option(option) + ". Leave it out.")
    with opened_with_register(given, asked) as (source, request):
        wanted, plan = _plan(source, request)
        rows, audit = gathered(rows_of(plan, chunk) for chunk in wanted.chunks(plan.columns))
        reading = account(source, plan, _LAYOUT, request, audit)
    rows = _in_long_form(rows, plan, [str(name) for name in as_list(request.get("signals"))])
    if not len(rows):
        raise DataError(
            f"No reading is left in {printable(reading.source)}. Check the columns that were chosen: {reading}"
        )
    rows = rows if "unit_id" in rows.columns else rows.with_columns(unit_id=pl.lit(ONE_UNIT))
    rows = _with_present_ages(rows, plan) if plan.dates and plan.as_of is not None else rows
    clock, from_first = (
        rows["time"].to_numpy(),
        (bool(plan.dates) or _words_across(plan) == DATED) and "start" not in plan.roles,
    )
    clock = clock - (rows["start"].to_numpy() if "start" in plan.roles else clock.min() * from_first)

    def named(prefix: str) -> dict[str, Any]:
        return {name.removeprefix(prefix): rows[name].to_numpy() for name in rows.columns if name.startswith(prefix)}

    # A part that has its own date of installation has an age that starts again.
    order = (
        rows["order" if "order" in plan.roles else "time"].to_numpy()
        if plan.roles.keys() & {"order", "start"}
        else None
    )
    logged = Logged(
        *numbered_units(rows["unit_id"], ("time", clock)),
        clock / MICROSECONDS[plan.unit or "days"] if plan.dates else clock,
        rows["ending"].to_numpy(),
        named(SIGNAL),
        named(COVARIATE),
        order,
    )
    courses, cautions = logged.courses(from_first)
    return readings_of(courses, plan.unit, reading, [*reading.warnings, *cautions])
