"""From a source to life tables or rows, with the record of how it was read."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import polars as pl

from remlife._errors import DataError
from remlife._text import printable
from remlife.cautions import _reading
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._reading import Reading
from remlife.data._records import Records, records_of
from remlife.reading._account import account
from remlife.reading._cluster import tally_partitions
from remlife.reading._options import Request
from remlife.reading._tally import Tally, rounded
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._events import lives_between_events
from remlife.reading.layouts._lives import lives
from remlife.reading.layouts._nevada import lives_from_chart
from remlife.reading.layouts._readings import lives_from_readings
from remlife.reading.layouts._row_reader import COVARIATE, Rows, as_intervals, gathered
from remlife.reading.layouts._tables import lives_from_table
from remlife.reading.meaning._decide import Judge, row_filter
from remlife.reading.meaning._formats import plan_for
from remlife.reading.sources._frames import DaskFrame
from remlife.reading.sources._open import opened
from remlife.reading.sources._source import Source, stacked

_LOGS = {"events": lives_between_events, "readings": lives_from_readings}


class Understood:
    """An open source whose columns have been given their meaning."""

    def __init__(self, source: Source, request: Request) -> None:
        self.source, self._request, self._judge = source, request, Judge(source)
        self._keep, self._wanted = row_filter(source, request.get("where")), self._judge.view(request)[0]
        self.plan = plan_for(self._wanted, request, self._judge.meaning(request))

    def rows(self) -> Iterator[Rows]:
        plan, chunks = self.plan, self._wanted.chunks(self.plan.columns)
        if plan.layout == "lives":
            yield from (lives(plan, chunk) for chunk in chunks)
        else:
            whole = lives_from_chart if plan.chart else _LOGS.get(plan.layout, lives_from_table)
            yield whole(plan, chunks, self.source.name)

    def tally(self) -> Tally:
        if isinstance(self.source, DaskFrame) and self.plan.layout == "lives":
            return tally_partitions(self.source, self.plan, self._keep)
        tally = Tally()
        for rows, audit in self.rows():
            tally.absorb(Tally.of(rows, audit, self.plan.resolution))
        return tally

    def reading(self, audit: Audit, found_units: bool) -> Reading:
        plan = self.plan
        if audit.watched:
            later = self._judge.review(plan, self._request, stacked(audit.watched))
            plan = replace(plan, cautions=tuple(dict.fromkeys([*plan.cautions, *later])))
        reading = account(self.source, plan, self._request, self._keep, audit)
        if not found_units:
            raise DataError(
                f"No unit is left in {printable(self.source.name)}. "
                f"{' '.join(reading.warnings)} Check the columns that were chosen: {reading}"
            )
        return reading

    def tables(self, tally: Tally) -> tuple[dict[Hashable, LifeData], Reading]:
        tables = tally.merged()
        reading = self.reading(tally.audit, bool(tables))
        spellings = Counter(label.casefold() for label in tables if isinstance(label, str))
        if alike := [label for label in tables if isinstance(label, str) and spellings[label.casefold()] > 1]:
            caution = _reading.labels_alike(sorted(alike))
            reading = replace(reading, warnings=(*reading.warnings, caution))
        return {label: tables[label] for label in sorted(tables, key=_natural_order)}, reading

    def data_keeping(self, keep: Callable[[pl.DataFrame], pl.DataFrame]) -> tuple[LifeData, pl.DataFrame]:
        """The data, and what ``keep`` takes from each batch of rows."""
        tally, kept = Tally(), []
        for rows, audit in self.rows():
            tally.absorb(Tally.of(rows, audit, self.plan.resolution))
            kept += [(keep(rows), Audit())] if len(rows) else []
        tables, reading = self.tables(tally)
        return data_of(sample_of(tables[None]), reading), gathered(kept)[0]


def _natural_order(label: Hashable) -> tuple[bool, float, str]:
    text = str(label)
    numeric = text.removeprefix("-").replace(".", "", 1).isdecimal()
    return not numeric, float(text) if numeric else 0.0, text


@contextmanager
def understood(given: Any, request: Request) -> Iterator[Understood]:
    with opened(given, request) as source:
        yield Understood(source, request)


def load_tables(given: Any, request: Request) -> tuple[dict[Hashable, LifeData], Reading]:
    """The data of each group or failure mode; None labels ungrouped data, and the censored units among modes."""
    with understood(given, request) as log:
        return log.tables(log.tally())


def load_records(given: Any, request: Request) -> Records:
    with understood(given, {**request, "keep_rows": True}) as log:
        rows, audit = gathered(log.rows())
        reading = log.reading(audit, len(rows) > 0 and ("count" not in rows.columns or rows["count"].sum() > 0))
    fields = {column.name: column.to_numpy(writable=True) for column in as_intervals(rows)}
    if log.plan.resolution:
        fields = rounded(fields, log.plan.resolution)
    if "label" in fields and rows["label"].null_count():
        fields["label"] = rows["label"].cast(pl.String).to_numpy()
    return records_of(
        lower=fields["time"],
        upper=fields["upper"],
        count=fields.get("count"),
        entry=fields.get("entry"),
        label=fields.get("label"),
        covariates={name: fields[COVARIATE + name] for name in log.plan.covariates},
        reading=reading,
    )


def _in_service(rows: pl.DataFrame) -> pl.DataFrame:
    alive = pl.col("upper").is_infinite() if "upper" in rows.columns else ~pl.col("failed")
    # Dates and logs can also show that a censored unit was taken out.
    if "in_service" in rows.columns:
        alive &= pl.col("in_service")
    return rows.filter(alive).select(name for name in ("line", "label", "time", "count") if name in rows.columns)


def load_running(given: Any, request: Request) -> tuple[LifeData, pl.DataFrame]:
    """The data, and the rows of the units still running: "line", "time", and any of "count" and "label"."""
    with understood(given, {**request, "keep_rows": True}) as log:
        return log.data_keeping(_in_service)
