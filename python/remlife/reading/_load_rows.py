"""From a source to the rows of its lives."""

from collections.abc import Callable
from typing import Any, NamedTuple

import polars as pl

from remlife._arrays import Flags, Indices
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._reading import ChartReading
from remlife.data._records import Records, records_of
from remlife.reading._options import Request
from remlife.reading._tally import Tally, rounded
from remlife.reading._understood import Understood, understood
from remlife.reading.layouts._framed import as_intervals, framed, gathered, in_one_form, stacked
from remlife.reading.layouts._row_reader import COVARIATE


def data_keeping(log: Understood, keep: Callable[[pl.DataFrame], pl.DataFrame]) -> tuple[LifeData, pl.DataFrame]:
    """The data, and what ``keep`` takes from each batch of rows."""
    tally, kept = Tally(), []
    for rows, audit in log.rows():
        tally.add(rows, audit, log.plan.resolution)
        kept += [keep(framed(rows))] if len(rows["line"]) else []
    return log.data(tally), stacked(in_one_form(kept))


class LoadedFleet(NamedTuple):
    records: Records
    covariates: list[str]
    # For each row: its line in the source, and whether dates or a log leave it in service, were it censored.
    lines: Indices
    in_service: Flags | bool


def load_records(given: Any, request: Request) -> Records:
    return load_fleet(given, request).records


def load_fleet(given: Any, request: Request) -> LoadedFleet:
    with understood(given, {**request, "keep_rows": True}) as log:
        rows, audit = gathered(log.rows())
        reading = log.reading(audit, len(rows) > 0 and ("count" not in rows.columns or rows["count"].sum() > 0))
    fields = {column.name: column.to_numpy(writable=True) for column in as_intervals(rows)}
    if log.plan.resolution:
        fields = rounded(fields, log.plan.resolution)
    if "label" in fields and rows["label"].null_count():
        fields["label"] = rows["label"].cast(pl.String).to_numpy()
    records = records_of(
        lower=fields["time"],
        upper=fields["upper"],
        count=fields.get("count"),
        entry=fields.get("entry"),
        label=fields.get("label"),
        covariates={name: fields[COVARIATE + name] for name in log.plan.covariates},
        reading=reading,
    )
    return LoadedFleet(records, list(log.plan.covariates), fields["line"], fields.get("in_service", True))


def _in_service(rows: pl.DataFrame) -> pl.DataFrame:
    alive = pl.col("upper").is_infinite() if "upper" in rows.columns else ~pl.col("failed")
    # Dates and logs can also show that a censored unit was taken out.
    if "in_service" in rows.columns:
        alive &= pl.col("in_service")
    wanted = "line", "label", "time", "count", "present_age", "shipped_at"
    return rows.filter(alive).select(name for name in wanted if name in rows.columns)


def with_running(log: Understood) -> tuple[LifeData, pl.DataFrame]:
    """The data, and the rows of the units still running: "line", "time", and any of "count" and "label"."""
    data, running = data_keeping(log, _in_service)
    if not log.plan.chart:
        return data, running
    ended = running.filter(pl.col("time") < pl.col("present_age"))["time"].to_numpy()
    by_age = running.group_by("present_age").agg(pl.col("count").sum()).sort("present_age")
    reading = ChartReading(
        **vars(data.reading),
        present_ages=tuple(by_age["present_age"]),
        outstanding=tuple(by_age["count"]),
        shipped_at=float(running["shipped_at"].to_numpy().max(initial=0)),
        warranty=float(ended.max()) if len(ended) else None,
    )
    return data_of(sample_of(data), reading), running.with_columns(time="present_age").drop("present_age", "shipped_at")


def load_running(given: Any, request: Request) -> tuple[LifeData, pl.DataFrame]:
    with understood(given, {**request, "keep_rows": True}) as log:
        return with_running(log)
