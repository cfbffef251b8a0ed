"""From a source to the rows of its lives."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from remlife._arrays import Indices, floats
from remlife._text import number
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._reading import LotsReading
from remlife.data._records import Records, records_of
from remlife.reading._options import Request
from remlife.reading._service import censored, seen_lately, with_service
from remlife.reading._tally import Tally, rounded
from remlife.reading._understood import Understood, understood
from remlife.reading.layouts._framed import as_intervals, framed, gathered, in_one_form, stacked
from remlife.reading.layouts._nevada import LOT_NAME
from remlife.reading.layouts._row_reader import COVARIATE, Fields

_OF_RUNNING = "line", "label", "time", "count", "present_age", "shipped_at"


class LoadedRecords(NamedTuple):
    records: Records
    covariates: list[str]
    # Each row's line in the source.
    lines: Indices


def columns_of(rows: pl.DataFrame) -> Fields:
    fields = {column.name: column.to_numpy(writable=True) for column in rows}
    if "label" in fields and rows["label"].null_count():
        fields["label"] = rows["label"].cast(pl.String).to_numpy()
    return fields


def records_and_lines(log: Understood) -> LoadedRecords:
    rows, audit = gathered(log.rows())
    reading = log.reading(audit, len(rows) > 0 and ("count" not in rows.columns or rows["count"].sum() > 0))
    fields = columns_of(as_intervals(rows))
    if log.plan.resolution:
        fields = rounded(fields, log.plan.resolution)
    removed = np.flatnonzero(censored(fields) & ~seen_lately(fields))
    if not log.plan.chart and ("last_seen" in fields or len(removed)):
        reading = with_service(reading, fields, removed_rows=removed.astype(np.float64))
    records = records_of(
        lower=fields["time"],
        upper=fields["upper"],
        count=fields.get("count"),
        entry=fields.get("entry"),
        label=fields.get("label"),
        covariates={name: fields[COVARIATE + name] for name in log.plan.covariates},
        reading=reading,
    )
    return LoadedRecords(records, list(log.plan.covariates), fields["line"])


def load_rows(given: Any, request: Request) -> LoadedRecords:
    with understood(given, {**request, "keep_rows": True}) as log:
        return records_and_lines(log)


def load_records(given: Any, request: Request) -> Records:
    return load_rows(given, request).records


def data_keeping(log: Understood, keep: Callable[[pl.DataFrame], pl.DataFrame]) -> tuple[LifeData, pl.DataFrame]:
    """The data, and what ``keep`` takes from each batch of rows."""
    tally, kept = Tally(), []
    for rows, audit in log.rows():
        tally.add(rows, audit, log.plan.resolution)
        kept += [keep(framed(rows))] if len(rows["line"]) else []
    return log.data(tally), stacked(in_one_form(kept))


def _in_service(rows: pl.DataFrame) -> pl.DataFrame:
    fields = rows.to_dict()
    return rows.select(name for name in _OF_RUNNING if name in fields).filter(censored(fields) & seen_lately(fields))


def _lots(rows: pl.DataFrame) -> dict[str, Any]:
    """A chart's rows that were shipped in one period are one lot. With no periods, those of one age are."""
    name = pl.col(LOT_NAME).min() if LOT_NAME in rows.columns else pl.lit(None).alias(LOT_NAME)
    sums = {"units": pl.col("count").sum(), "returned": pl.col("count").filter(~pl.col("running")).sum()}
    lots = rows.with_columns(running=censored(rows.to_dict())).group_by("present_age").agg(name, **sums)
    lots = lots.sort("present_age", descending=True)
    names = (name or f"aged {number(age)}" for name, age in lots.select(LOT_NAME, "present_age").rows())
    return {"lots": tuple(names), "shipments": floats(lots.drop(LOT_NAME).to_numpy().T).reshape(3, -1)}


def with_running(log: Understood) -> tuple[LifeData, pl.DataFrame]:
    """Of a log with no calendar: the data, and its running units' "line", "time", and any "count" and "label"."""
    data, rows = data_keeping(log, (lambda rows: rows) if log.plan.chart else _in_service)
    if not log.plan.chart:
        return data, rows
    running = _in_service(rows)
    ended = running.filter(pl.col("time") < pl.col("present_age"))["time"].to_numpy()
    by_age = running.group_by("present_age").agg(pl.col("count").sum()).sort("present_age")
    reading = LotsReading(
        **vars(data.reading),
        present_ages=tuple(by_age["present_age"]),
        outstanding=tuple(by_age["count"]),
        shipped_at=float(running["shipped_at"].to_numpy().max(initial=0)),
        warranty=float(ended.max()) if len(ended) else None,
        **_lots(rows),
    )
    return data_of(sample_of(data), reading), running.with_columns(time="present_age").drop("present_age", "shipped_at")
