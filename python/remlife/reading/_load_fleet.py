"""From a source with dates to a fleet."""

from dataclasses import dataclass, field
from typing import Any, Self, cast

import numpy as np
import polars as pl

from remlife._arrays import Indices
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import printable
from remlife.data._calendar import MICROSECONDS, start_of_day
from remlife.data._fleet import Fleet, fleet_of
from remlife.data._reading import Reading
from remlife.reading._groups import RowsInLots, Work
from remlife.reading._load_groups import worked
from remlife.reading._load_rows import columns_of
from remlife.reading._options import Request
from remlife.reading._service import DATE_FIELDS, dated_lives
from remlife.reading._tally import rounded
from remlife.reading._understood import Understood, understood
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._framed import framed, stacked
from remlife.reading.layouts._row_reader import COVARIATE, Fields
from remlife.reading.sources._frames import DaskFrame


def _dated(rows: Fields) -> pl.DataFrame:
    """Without the ages, which follow from the dates."""
    wanted = *DATE_FIELDS, "failed", "count", "label", "line"
    return framed({name: each for name, each in rows.items() if name in wanted or name.startswith(COVARIATE)})


def _like_rows_joined(rows: pl.DataFrame) -> pl.DataFrame:
    """Sums of fractional counts would depend on their order."""
    if "label" in rows.columns or (rows["count"] % 1 > 0).any():
        return rows
    return rows.group_by(pl.exclude("count", "line"), maintain_order=True).agg(pl.min("line"), pl.sum("count"))


@dataclass
class DatedRows:
    """What a cluster sends back: each distinct row once, with its count."""

    audit: Audit = field(default_factory=Audit)
    frame: pl.DataFrame | None = None

    @classmethod
    def of(cls, rows: Fields, audit: Audit, resolution: float | None) -> Self:
        frame = _dated({"count": np.ones(len(rows["line"])), **rows})
        return cls(audit, _like_rows_joined(frame) if len(frame) else None)

    def absorb(self, later: Self) -> None:
        self.audit.absorb(later.audit)
        if frames := [each.frame for each in (self, later) if each.frame is not None]:
            self.frame = _like_rows_joined(stacked(frames))


def _all_rows(log: Understood) -> tuple[pl.DataFrame | None, Audit]:
    if log.on_cluster:
        from remlife.reading._cluster import gather_partitions

        reduced = gather_partitions(DatedRows, cast(DaskFrame, log.source), log.plan)
        return reduced.frame, reduced.audit
    audit, frames = Audit(), []
    for rows, of_part in log.rows():
        audit.absorb(of_part)
        frames += [_dated(rows)] if len(rows["line"]) else []
    return stacked(frames) if frames else None, audit


def has_calendar(log: Understood) -> bool:
    return bool(log.plan.dates) and log.layout.calendar


def fleet_and_lines(log: Understood) -> tuple[Fleet, Indices]:
    rows, audit = _all_rows(log)
    reading = log.reading(audit, rows is not None and ("count" not in rows.columns or rows["count"].sum() > 0))
    assert rows is not None
    fields, plan, unit = columns_of(rows), log.plan, log.plan.unit or "days"
    lives = dated_lives(fields)
    if plan.resolution:
        ages = {"time": lives.last_seen - lives.installed, "entry": lives.first_seen - lives.installed}
        ages = rounded(ages, plan.resolution * MICROSECONDS[unit])
        installed = lives.last_seen - ages["time"]
        lives = lives._replace(installed=installed, first_seen=installed + ages["entry"])
    latest = float(lives.last_seen.max())
    fleet = fleet_of(
        **lives._asdict(),
        as_of=latest if plan.as_of is None else plan.as_of,
        running_from=start_of_day(latest) if plan.as_of is None else plan.as_of,
        unit=unit,
        label=fields.get("label"),
        covariates={name: fields[COVARIATE + name] for name in plan.covariates},
        reading=reading,
    )
    return fleet, fields["line"]


def _require_calendar(log: Understood) -> None:
    if not has_calendar(log):
        raise DataError(
            f"A fleet needs dates, and {printable(log.source.name)} was read as ages. "
            + worded(
                "Name the dates with `start` and `end`. Without dates there is a forecast, but no backtest or alarm."
            )
        )


def load_fleet(given: Any, request: Request) -> Fleet:
    with understood(given, {**request, "keep_rows": True, "dated": True}) as log:
        _require_calendar(log)
        return fleet_and_lines(log)[0]


def by_dated_group(
    given: Any, request: Request, work: Work
) -> tuple[pl.DataFrame, pl.DataFrame, Reading, float | None]:
    """As ``by_group``, for work that needs the dates. The last is any `as_of`."""
    with understood(given, {**request, "keep_rows": True, "dated": True}) as log:
        _require_calendar(log)
        return *worked(log, RowsInLots, work, False), log.plan.as_of
