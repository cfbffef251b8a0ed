"""Counts of failures, turned into periods: each has a "label", a "lower" and an "upper" end, and its "failures"."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import number
from remlife.data import _rules
from remlife.reading.layouts import _fates
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._framed import Framed, gathered
from remlife.reading.layouts._row_reader import Fields, RowReader, Rows
from remlife.reading.meaning._counts import EXPOSURE
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk
from remlife.reading.vocabulary import _names

_SAME_UNIT = _fates.Fate("merged", "a unit's times and failures are added up")
_ORIGIN = _fates.Fate("merged", "they only start the clock")


def _cumulative(plan: ReadPlan) -> bool:
    return _names.CUMULATIVE.within(plan.roles["count"])


def _counts(plan: ReadPlan, chunk: Chunk) -> Rows:
    reader, end = RowReader(plan, chunk), "time" if "time" in plan.roles else "upper"
    fields: Fields = {"upper": reader.age(end), "failures": reader.number("count")}
    reader.require(_rules.of_failures(fields["failures"]), "count")
    if end == "upper":
        fields["lower"] = reader.age("lower")
        reader.require(_rules.of_periods(fields["lower"], fields["upper"]), "upper")
    reader.reject((fields["upper"] == 0) & (fields["failures"] > 0), end, "but failures need some time to come in")
    if "unit_id" in plan.roles:
        fields["unit"] = reader.unit()
    return reader.finish(fields)


def _refuse(rows: pl.DataFrame, faulty: pl.Expr, fault: str) -> None:
    if len(found := rows.filter(faulty)):
        raise DataError(f"At {number(found['upper'][0])}, on line {found['line'][0]}, " + fault + ".")


def _exposures(plan: ReadPlan, rows: pl.DataFrame, audit: Audit) -> pl.DataFrame:
    if _cumulative(plan):
        twice = worded("a unit has a second running total. If its rows are periods, set `layout` to 'grouped'")
        _refuse(rows, ~pl.col("unit").is_first_distinct(), twice)
    # In order of size, so that no sum depends on the order of the rows.
    units = rows.group_by("unit").agg(pl.col("upper").sort().cum_sum().last(), pl.sum("failures"), pl.min("line"))
    audit.reckon(len(rows) - len(units), _SAME_UNIT)
    watched = units.filter(pl.col("upper") > 0)
    audit.reckon(len(units) - len(watched), _fates.NEVER_OBSERVED)
    return watched.with_columns(lower=0.0).sort("line")


def _periods(plan: ReadPlan, rows: pl.DataFrame, audit: Audit) -> pl.DataFrame:
    rows = rows.sort("unit", "upper", "line")
    before = pl.col("upper").shift().over("unit")
    several = worded("For several systems, name their column with `unit_id`")
    _refuse(rows, pl.col("upper") == before, "a second period ends. " + several)
    if "lower" in rows.columns:
        _refuse(rows, pl.col("lower") < before, "a period ends that began within the one before. " + several)
    else:
        rows = rows.with_columns(lower=before.fill_null(0))
    if _cumulative(plan):
        _refuse(
            rows,
            pl.col("lower") > before.fill_null(0),
            "a running total spans time that no period has. Give new failures",
        )
        rows = rows.with_columns(pl.col("failures") - pl.col("failures").shift(fill_value=0).over("unit"))
        _refuse(rows, pl.col("failures") < 0, "the running total of failures falls. Correct it")
    periods = rows.filter(pl.col("upper") > 0)
    unwatched = rows["unit"].n_unique() - periods["unit"].n_unique()
    audit.reckon(unwatched, _fates.NEVER_OBSERVED)
    audit.reckon(len(rows) - len(periods) - unwatched, _ORIGIN)
    return periods


def read_histories(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    rows, audit = gathered(_counts(plan, chunk) for chunk in chunks)
    if not plan.skip_bad_rows:
        audit.refuse_bad_rows(source)
    elif plan.layout != EXPOSURE and "lower" not in plan.roles:
        audit.refuse_skipping("these periods", "each starts where the one before it ends")
    if not (named := "unit" in rows.columns):
        rows = rows.with_columns(unit=np.arange(1, len(rows) + 1) if plan.layout == EXPOSURE else 1)
    periods = (_exposures if plan.layout == EXPOSURE else _periods)(plan, rows, audit)
    if named:
        audit.named_units, audit.unit_fates[_fates.USED] = rows["unit"].n_unique(), periods["unit"].n_unique()
        audit.unit_fates[_fates.NEVER_OBSERVED] = audit.named_units - audit.unit_fates[_fates.USED]
    return periods.select("line", "lower", "upper", "failures", label="unit"), audit


# There are no lives to give: the loader makes what it can of the same periods.
read_lives = read_histories


def statements(plan: ReadPlan) -> Iterator[str]:
    names, unit = plan.names, plan.in_unit
    if plan.layout == EXPOSURE:
        whose = f"Units are named in {names['unit_id']}." if "unit_id" in names else "Each row is taken as one unit."
        watched = f"{names['time']} is the time for which each was watched{unit}"
        yield f"{whose} {watched}, and {names['count']} counts its failures."
        return
    whose = f"a unit, which {names['unit_id']} names" if "unit_id" in names else "one system"
    yield f"Each row is a period in the life of {whose}."
    if "time" in names:
        yield f"It ends at the age {names['time']}{unit}, and starts where the one before ends, or at 0."
    else:
        yield f"It runs from the age {names['lower']} to {names['upper']}{unit}."
    yield f"{names['count']} counts {'all failures so far' if _cumulative(plan) else 'the failures in it'}."
