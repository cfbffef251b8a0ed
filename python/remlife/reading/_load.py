"""From a source to life tables, with the record of how it was read."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from remlife._errors import DataError
from remlife._text import counted, listed, printable, quoted
from remlife.data._life_data import LifeData
from remlife.data._reading import Reading
from remlife.reading import _vocabulary as known
from remlife.reading._cluster import tally_partitions
from remlife.reading._options import Request, as_list
from remlife.reading._tally import Tally
from remlife.reading.cells._status import Kind, normalised
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._events import lives
from remlife.reading.layouts._lives import lifetimes
from remlife.reading.meaning._plan import Layout, find_layout
from remlife.reading.sources._frames import DaskFrame
from remlife.reading.sources._open import opened
from remlife.reading.sources._source import Source


def _checked_rows(source: Source, layout: Layout) -> Iterator[tuple[pl.DataFrame, Audit]]:
    chunks = source.chunks(layout.columns)
    if "unit_id" in layout.roles:
        rows, audit = lives(layout, chunks)
        audit.refuse_bad_rows(source.name)
        yield rows, audit
    else:
        yield from (lifetimes(layout, chunk) for chunk in chunks)


def _status_cautions(layout: Layout, request: Request, seen: set[str]) -> list[str]:
    if layout.status is None:
        return []
    if request.get("failed_values") is None:
        # The first rows of a sorted file can hide this coding, and skipping every 2 would not mend it.
        if "2" in seen and "0" not in seen and layout.status.kind_of("2") == Kind.UNKNOWN:
            raise DataError(
                f"Column {quoted(layout.status.column)} is coded 1 and 2, which are used both ways. "
                "Say which means failed with `failed_values`."
            )
        return []
    kinds = {word: layout.status.kind_of(word) for word in sorted(seen)}
    if Kind.FAILED not in kinds.values():
        raise DataError(
            f"Column {quoted(layout.status.column)} never holds {listed(as_list(request.get('failed_values')))}, only "
            f"{listed(kinds)}. Correct `failed_values`."
        )
    cautions = []
    if unused := sorted(set(normalised(as_list(request.get("failed_values")))) - seen - {"1", "0", "true", "false"}):
        cautions.append(f"The failed value {listed(unused)} never appears. Check its spelling.")
    if suspect := [
        word for word, kind in kinds.items() if kind == Kind.CENSORED and word in known.FAILED_WORDS - {"f"}
    ]:
        cautions.append(
            f"Rows marked {listed(suspect)} were taken as censored, since that is not among the failed values."
        )
    return cautions


def _reading(source: Source, layout: Layout, request: Request, audit: Audit) -> Reading:
    if not layout.skip_bad_rows:
        audit.refuse_bad_rows(source.name)
    status = [layout.status.statement(audit.status_words)] if layout.status else []
    cautions = [*source.warnings, *_status_cautions(layout, request, set(audit.status_words))]
    cautions += [f"{times:,} {remark}." for remark, times in audit.remarks.items() if times]
    if audit.bad:
        cautions.append(f"{counted(audit.bad, 'bad row')} of {audit.rows:,} left out. {audit.faults()}")
    return Reading(
        source=source.name,
        statements=(*source.statements, *layout.statements(request), *status),
        rows=audit.rows,
        skipped_rows=audit.bad,
        unit=layout.unit,
        warnings=tuple(cautions),
        _paths=source.paths,
    )


def _natural_order(label: Hashable) -> tuple[bool, float, str]:
    text = str(label)
    numeric = text.removeprefix("-").replace(".", "", 1).isdecimal()
    return not numeric, float(text) if numeric else 0.0, text


def _tables(source: Source, layout: Layout, request: Request, tally: Tally) -> tuple[dict[Hashable, LifeData], Reading]:
    reading, tables = _reading(source, layout, request, tally.audit), tally.merged()
    if not tables:
        raise DataError(
            f"No unit is left in {printable(source.name)}. "
            f"{' '.join(reading.warnings)} Check the columns that were chosen: {reading}"
        )
    spellings = Counter(label.casefold() for label in tables if isinstance(label, str))
    if alike := [label for label in tables if isinstance(label, str) and spellings[label.casefold()] > 1]:
        reading = replace(
            reading,
            warnings=(
                *reading.warnings,
                f"The labels {listed(sorted(alike))} differ only in letter case, and were kept apart.",
            ),
        )
    return {label: tables[label] for label in sorted(tables, key=_natural_order)}, reading


def load_tables(given: Any, request: Request) -> tuple[dict[Hashable, LifeData], Reading]:
    """The data of each group or failure mode; None labels ungrouped data, and the censored units among modes."""
    with opened(given, request) as source:
        layout = find_layout(source, request)
        if isinstance(source, DaskFrame) and "unit_id" not in layout.roles:
            return _tables(source, layout, request, tally_partitions(source, layout))
        tally = Tally()
        for rows, audit in _checked_rows(source, layout):
            tally.absorb(Tally.of(rows, audit, layout.resolution))
        return _tables(source, layout, request, tally)


def _in_service(rows: pl.DataFrame) -> pl.DataFrame:
    alive = pl.col("upper").is_infinite() if "upper" in rows.columns else ~pl.col("failed")
    # Dates and logs can also show that a censored unit was taken out.
    if "in_service" in rows.columns:
        alive &= pl.col("in_service")
    return rows.filter(alive).select(name for name in ("line", "label", "time", "count") if name in rows.columns)


def load_running(given: Any, request: Request) -> tuple[LifeData, pl.DataFrame]:
    """The data, and the rows of the units still running: "line", "time", and any of "count" and "label"."""
    with opened(given, request) as source:
        layout = find_layout(source, request)
        if "unit_id" in layout.roles:
            layout = replace(layout, roles={"label": layout.roles["unit_id"], **layout.roles})
        tally, running = Tally(), []
        for rows, audit in _checked_rows(source, layout):
            tally.absorb(Tally.of(rows, audit, layout.resolution))
            running.append(_in_service(rows))
        tables, reading = _tables(source, layout, request, tally)
    return tables[None]._with_reading(reading), pl.concat(running, how="vertical_relaxed")
