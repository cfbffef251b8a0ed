"""Every row of a log of events, and every unit that it names. A unit's rows may lie anywhere, so all are held."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from remlife._arrays import Flags
from remlife._errors import DataError
from remlife._text import counted, listed, quoted
from remlife.cautions import _reading
from remlife.reading.cells._cells import Cells
from remlife.reading.cells._typed import TypedCells
from remlife.reading.layouts import _fates, _sifting
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._framed import cohort_fields, framed, group_fields, stacked
from remlife.reading.layouts._row_reader import Fields, RowReader
from remlife.reading.layouts._sifting import MATCHES
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._filtered import comparable
from remlife.reading.sources._joined import Jobs, RegisterRows
from remlife.reading.sources._source import Chunk, as_array

# The fields of a row's event, with any "sighted" rows that have none. Rows that are passed over only show their unit.
EventFields = Callable[[RowReader, bool], Fields]
UNIT = "key"


@dataclass
class EventLog:
    """Its frame has each row's "unit", the "rows" of the ledger that it stands for, and whether it is only "sighted".

    A sighted row is no event, and only shows that its unit exists. "name" numbers the units in order, and ``UNIT`` does
    so within each group: numbers are far quicker to sort and to group by than text.
    """

    plan: ReadPlan
    frame: pl.DataFrame
    audit: Audit

    def leave_out(self, unwanted: pl.Expr, fate: _fates.Fate) -> None:
        """With the units that this leaves no row."""
        if len(gone := self.frame.filter(unwanted := unwanted.fill_null(False))):
            self.frame = self.frame.filter(~unwanted)
            self.audit.fates[fate] += int(gone["rows"].sum())
            self.audit.unit_fates[fate] += int(
                (~gone["name"].unique().is_in(self.frame["name"].unique().implode())).sum()
            )

    def use(self, rows: pl.DataFrame) -> None:
        """The last word: these rows, and their units, were used."""
        self.audit.fates[_fates.USED] += int(rows["rows"].sum())
        self.audit.unit_fates[_fates.USED] = rows["name"].n_unique()


@dataclass
class _ReadRows:
    rows: pl.DataFrame
    # Of those that were rejected.
    units: pl.Series
    audit: Audit
    # Bad rows that may hold an event.
    lost_events: int


def _read(
    plan: ReadPlan, chunk: Chunk, fields_of: EventFields, passed: bool, further: Fields, unlisted: Flags
) -> _ReadRows:
    reader, listing = RowReader(plan, chunk), isinstance(chunk, RegisterRows)
    units = reader.unit()
    nameless = reader.faulty.copy()
    if unlisted.any():
        reader.reject(unlisted, "unit_id", "which the register does not list")
    before = reader.audit.bad
    fields = fields_of(reader, passed or listing)
    lost = reader.audit.bad - before + int(nameless.sum()) + len(chunk.unreadable)
    for role in plan.of_units:
        fields[role] = reader.clock(role, optional=role != "start")
    fields["sighted"] = fields.get("sighted", np.zeros(len(units), dtype=bool)) | (passed or listing)
    fields |= {"rows": np.full(len(units), not passed, np.int64), "listing": np.full(len(units), listing)}
    rows, audit = reader.finish({**fields, **further, "unit": units})
    return _ReadRows(framed(rows), units.filter(reader.faulty & ~nameless), audit, 0 if listing else lost)


def _values_in(cells: Cells) -> set[str]:
    return set(map(comparable, cells.text.distinct()))


def _parts(plan: ReadPlan, chunk: Chunk, fields_of: EventFields) -> Iterator[_ReadRows]:
    """The rows that ``where`` keeps, and then any that it passes over."""
    unlisted = chunk.unlisted if isinstance(chunk, Jobs) else np.zeros(len(chunk.rows), dtype=bool)
    if not plan.keep.wanted:
        yield _read(plan, chunk, fields_of, False, {}, unlisted)
        return
    matches = {
        name: flags
        | (unlisted if name in plan.register else isinstance(chunk, RegisterRows) and name != plan.roles["unit_id"])
        for name, flags in plan.keep.matches(chunk.rows).items()
    }
    kept, signs = np.logical_and.reduce(list(matches.values())), _sifting.signs(plan, chunk, matches)
    wanted = plan.keep.only(chunk, kept)
    others = Chunk(
        chunk.rows.filter(~kept), as_array(chunk.lines)[~kept], chunk.place, days_late=chunk.days_late, file=chunk.file
    )
    readable = np.isin(as_array(chunk.lines), wanted.lines) if len(wanted.rows) < kept.sum() else kept
    for part, rows in (wanted, readable), (others, ~kept):
        further = {name: each[rows] for name, each in signs.items()}
        read = _read(plan, part, fields_of, part is others, further, unlisted[rows])
        if part is wanted:
            read.audit.passed_over = {
                name: _values_in(chunk.rows[name].filter(~each)) for name, each in matches.items()
            }
        yield read


def _sift(log: EventLog) -> None:
    """A filter on events removes no unit."""
    plan, names = log.plan, list(log.plan.keep.wanted)
    jobs = log.frame.filter(~pl.col("listing"))
    pinned = plan.settled.passed_over if plan.settled else {}
    of_events = [
        name
        for name in names
        if (pinned[name] is not None if name in pinned else _sifting.chooses_events(plan, jobs, name))
    ]
    log.audit.passed_over = {name: log.audit.passed_over.get(name, set()) for name in of_events}
    if of_units := [pl.col(MATCHES + name) for name in names if name not in of_events]:
        log.leave_out(~pl.all_horizontal(of_units), _fates.UNWANTED)
    if of_events:
        log.audit.statements.append(f"{listed(sorted(of_events))} chose among events, and so removed no unit.")
        chosen = (pl.col(MATCHES + name) for name in of_events if "" not in plan.keep.wanted[name])
        undated = log.frame.filter(pl.col("sighted") & ~pl.col("listing") & pl.any_horizontal(False, *chosen))
        if len(undated := undated.filter("timeless", pl.col("rows") > 0)):
            raise DataError(
                f"{counted(len(undated), 'row')} of the kind asked for had no {plan.names['time']}, as on line "
                f"{undated['line'][0]}. Fill it in, or remove such rows."
            )
    log.frame = log.frame.drop(_sifting.sign_names(names))


def _refuse_two_entries(log: EventLog) -> None:
    """In the register, a unit that comes twice must be the same in all that is read of it."""
    repeated = log.frame.filter("listing").filter(pl.col("unit").is_duplicated())
    distinct = repeated.unique(["unit", *log.plan.of_units, *cohort_fields(repeated)])
    if len(twice := distinct.filter(pl.col("unit").is_duplicated()).sort("unit", "line")):
        raise DataError(
            f"The register lists {quoted(twice['unit'][0])} twice, with different particulars, on lines "
            f"{twice['line'][0]} and {twice['line'][1]}. Keep one row for each unit."
        )
    log.audit.remarks[_reading.LISTED_TWICE] = repeated["unit"].n_unique()


def _numbered(rows: pl.DataFrame, fields: list[str], number: str) -> pl.DataFrame:
    return rows.join(rows.select(fields).unique().sort(fields).with_row_index(number), on=fields, maintain_order="left")


def _ranks(names: pl.Series) -> pl.Series:
    """From 0, in the order of the distinct names. Only those are sorted."""
    distinct, codes = TypedCells(names).dictionary
    examples = np.empty(len(distinct), np.intp)
    examples[codes] = np.arange(len(codes))
    return (names.gather(examples).rank("ordinal") - 1).gather(codes)


def gathered_log(plan: ReadPlan, chunks: Iterable[Chunk], source: str, fields_of: EventFields) -> EventLog:
    audit, frames, lost = Audit(), [], 0
    rejected: tuple[list[pl.Series], list[pl.Series]] = [], []
    for place, chunk in enumerate(chunks):
        for passed, part in enumerate(_parts(plan, chunk, fields_of)):
            frames.append(part.rows.with_columns(chunk=place))
            rejected[passed].append(part.units)
            if not passed:
                audit.absorb(part.audit)
                lost += part.lost_events
    frame = stacked(frames)
    frame = frame.with_columns(name=_ranks(frame["unit"]))
    groups = group_fields(frame)
    frame = _numbered(frame, ["name", *groups], UNIT) if groups else frame.with_columns(pl.col("name").alias(UNIT))
    log = EventLog(plan, frame, audit)
    bad, unplaced = (pl.concat([log.frame["unit"].clear(), *units]).unique() for units in rejected)
    known = (log.frame["unit"].unique() if len(bad) or len(unplaced) else bad).implode()
    # A whole unit can be left out, but not one of its rows.
    if lost or bad.is_in(known).any():
        audit.refuse_skipping("an event log", "a unit would lose a failure, or the end of its record")
    if not plan.skip_bad_rows:
        audit.refuse_bad_rows(source)
    audit.fates[_fates.USED] = 0
    audit.unit_fates[_fates.BAD] = len(bad)
    audit.unit_fates[_fates.UNPLACED] = int((~unplaced.is_in(known) & ~unplaced.is_in(bad.implode())).sum())
    audit.named_units = log.frame["name"].n_unique() + audit.unit_fates.total()
    if plan.keep.wanted:
        _sift(log)
    _refuse_two_entries(log)
    return log
