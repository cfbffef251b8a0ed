"""One chunk of cells, read column by column, with each row's first fault."""

from __future__ import annotations

from dataclasses import replace
from string import ascii_letters, digits
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Flags, Floats
from remlife._core import is_error
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.cautions import _sources
from remlife.data import _rules
from remlife.data._calendar import MICROSECONDS, period_starts
from remlife.reading._options import INEXACT_MODES, is_group_role
from remlife.reading.cells import _numbers
from remlife.reading.cells._cells import Cells, Type
from remlife.reading.cells._coded import Coded
from remlife.reading.cells._dates import DateStyle
from remlife.reading.cells._placeholders import written_as_none
from remlife.reading.cells._status import Kind
from remlife.reading.cells._years import NO_YEAR, mid_years
from remlife.reading.layouts import _fates
from remlife.reading.layouts._audit import SHOWN_ROWS, Audit
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import Chunk, as_array
from remlife.reading.vocabulary import _names

if TYPE_CHECKING:
    import polars as pl

# Columns by name: numpy arrays, and polars series for labels.
Fields: TypeAlias = dict[str, Any]
# Lives: "line", "time" and either "failed" or "upper", with any of "count", "entry", "in_service", the groups,
# "mode", "label" and the covariates; and from dates, "installed", "last_seen" and any "first_seen".
Rows: TypeAlias = tuple[Fields, Audit]
COVARIATE = "covariate "
ONE_UNIT = "1"
_ERROR = "which is a spreadsheet's error, or a formula that was never calculated"


class RowReader:
    """Its methods take a role, or the name of a column that has none."""

    def __init__(self, plan: ReadPlan, chunk: Chunk) -> None:
        self.plan, self.chunk = replace(plan, decimal=plan.decimal_of(chunk)) if plan.decimal_of else plan, chunk
        self.kept = np.ones(len(chunk.rows), dtype=bool)
        self.faulty = ~self.kept
        self.audit = Audit(
            lines=len(chunk.rows) + len(chunk.unreadable) + chunk.comments + chunk.totals + chunk.unwanted,
            rows=len(chunk.rows) + len(chunk.unreadable),
            wanted_values=chunk.wanted_values,
        )
        self.audit.fates.update({_fates.BAD: len(chunk.unreadable), _fates.UNWANTED: chunk.unwanted})
        self.audit.fates.update({_fates.COMMENT: chunk.comments, _fates.TOTAL: chunk.totals})
        self._faults = chunk.unreadable[:SHOWN_ROWS]

    def cells(self, role: str) -> Cells:
        return self.chunk.rows[role.removeprefix(COVARIATE) if role.startswith(COVARIATE) else self.plan.roles[role]]

    def reject(self, faulty: Flags, role: str, fault: str) -> None:
        if not faulty.any() or not len(rows := np.flatnonzero(faulty & self.kept)):
            return
        self.kept[rows], self.faulty[rows] = False, True
        self.audit.fates[_fates.BAD] += len(rows)
        cells = self.cells(role).take(shown := rows[:SHOWN_ROWS])
        for row, value, error in zip(shown, cells.text.tolist(), cells.errors, strict=True):
            shows = "empty" if value is None else quoted(value)
            self._faults.append(
                (int(self.chunk.lines[row]), f"{quoted(cells.name)} is {shows}, " + (_ERROR if error else fault))
            )

    def require(self, verdict: _rules.Verdict, role: str, unless: Flags | bool = False) -> None:
        self.reject(~verdict.valid if unless is False else ~(verdict.valid | unless), role, f"but {verdict.rule}")

    def leave_out(self, unwanted: Flags, fate: _fates.Fate) -> None:
        self.audit.fates[fate] += int(np.count_nonzero(unwanted & self.kept))
        self.kept &= ~unwanted

    def number(self, role: str) -> Floats:
        cells, unit = self.cells(role), MICROSECONDS.get(self.plan.unit or "days", np.nan)
        if cells.type is Type.DURATION:
            return cells.quantities() / unit
        if cells.name in self.plan.clock_times:
            return _numbers.clock_seconds(cells) * 1e6 / unit
        return _numbers.parse(cells, self.plan.decimal)

    def _in_unit_of_ages(self, role: str, ages: Floats) -> Floats:
        """An entry in hours may stand beside ages in days."""
        cells, unit = self.cells(role), self.plan.unit
        own = None if cells.type is Type.DURATION or cells.name in self.plan.clock_times else _names.unit_in(cells.name)
        if own in (None, unit) or unit is None or not _names.is_unit(unit):
            return ages
        if own not in MICROSECONDS or unit not in MICROSECONDS:
            raise DataError(f"{quoted(cells.name)} is in {own}, and the ages are in {unit}. Give both in one unit.")
        return ages * MICROSECONDS[own] / MICROSECONDS[unit]

    def _checked_ages(self, role: str, ages: Floats, optional: bool) -> Floats:
        absent = optional and self.cells(role).missing_among(np.isnan(ages)) | (ages == np.inf)
        verdict = _rules.of_ages(ages)
        if self.plan.strength:
            verdict = verdict._replace(rule=verdict.rule.replace("an age", "a strength"))
        self.require(verdict, role, unless=absent)
        return np.where(absent, np.nan, ages) if optional else ages

    def age(self, role: str, optional: bool = False) -> Floats:
        """NaN where an ``optional`` age is missing or infinite."""
        ages = self._checked_ages(role, self.number(role), optional)
        return self._in_unit_of_ages(role, ages) if role in ("entry", "lower") else ages

    def marked_ages(self, role: str, optional: bool = False) -> tuple[Floats, Flags, Flags]:
        """With the rows written as 500+, and those written as <500."""
        if (cells := self.cells(role)).is_text and cells.name not in self.plan.clock_times:
            ages, at_least, at_most = _numbers.parse_marked(cells, self.plan.decimal)
            if optional:
                ages[at_most], at_most = np.nan, np.zeros_like(at_most)
            self.audit.marked = int(np.count_nonzero(at_least | at_most))
        else:
            ages = self.number(role)
            at_least = at_most = np.zeros(len(ages), dtype=bool)
        return self._checked_ages(role, ages, optional), at_least, at_most

    def age_beside_dates(self, role: str) -> Floats:
        """On their clock. The column's name may give it another unit than the ages have."""
        name, unit = self.cells(role).name, self.plan.unit or "days"
        converted = self.cells(role).type is Type.DURATION or name in self.plan.clock_times
        own = unit if converted else _names.unit_in(name) or unit
        if own not in MICROSECONDS:
            raise DataError(f"{quoted(name)} is in {own}, which cannot be set beside dates. Give it as a time.")
        return np.rint(self._checked_ages(role, self.number(role), False) * MICROSECONDS[own])

    def removed(self) -> Flags:
        """The rows whose status, once it is read, says that a unit was taken out."""
        status = self.plan.status
        if status is None or status.removed.isdisjoint(self.audit.status_words):
            return np.zeros(len(self.kept), dtype=bool)
        return self.cells("status").words.where(status.removed.__contains__)

    def count(self, role: str, blank: float | None = None, fractional: bool = False) -> Floats:
        count = self.number(role)
        absent = blank is not None and self.cells(role).missing_among(np.isnan(count))
        self.require((_rules.of_counts if fractional else _rules.of_whole_counts)(count), role, unless=absent)
        return count if blank is None else np.where(absent, blank, count)

    def order(self) -> Floats:
        dates = self.plan.order_dates
        places = dates.parse(self.cells("order"), self.chunk.days_late) if dates else self.number("order")
        self.reject(np.isnan(places), "order", "but every row needs its place in the order")
        return places

    def cost(self, failed: Flags) -> Floats:
        costs, needed = self.number("cost"), failed | ~self.cells("cost").missing
        self.reject(needed & ~((costs >= 0) & (costs < np.inf)), "cost", "but a cost must be a number, zero or more")
        return costs

    def _parsed(self, role: str, optional: bool) -> Floats:
        cells, dates = self.cells(role), self.plan.dates
        if dates:
            if cells.name in self.plan.years:
                return mid_years(cells)
            return dates.parse(cells, self.chunk.days_late, planned=optional)
        # A reading in single precision stands for its shortest decimal.
        return cells.column.numbers(False) if cells.single_precision else self.number(role)

    def moments(self, role: str) -> Floats:
        """NaN where a cell cannot be read, or stands for no date. No row is rejected."""
        moments = self._parsed(role, False)
        found = self.plan.dates and self.plan.placeholders.find(self.cells(role).name, moments)
        return np.where(found[0], np.nan, moments) if found else moments

    def clock(self, role: str, optional: bool = False) -> Floats:
        cells, dates, moments = self.cells(role), self.plan.dates, self._parsed(role, optional)
        endless = optional and cells.name in self.plan.years and cells.words.where(NO_YEAR.__eq__)
        if (unreadable := ~(np.isfinite(moments) | endless)).any():
            if optional:
                unreadable &= ~cells.missing_among(unreadable)
            if dates and unreadable.any():
                none = unreadable.copy()
                none[unreadable] = written_as_none(cells.filter(unreadable))
                unreadable &= ~self._no_date(none, role, optional)
            kind = "year" if cells.name in self.plan.years else "date" if dates else "number"
            self.reject(unreadable, role, f"but must be a {kind}")
        if dates and (found := self.plan.placeholders.find(cells.name, moments)):
            self.audit.remarks[_sources.POSSIBLE_PLACEHOLDERS] += int(np.count_nonzero(found[1] & self.kept))
            endless = self._no_date(found[0], role, optional)
        return moments if endless is False else np.where(endless, np.nan, moments)

    def _no_date(self, placeholders: Flags, role: str, optional: bool) -> Flags:
        if optional:
            self.audit.remarks[_sources.OPEN_ENDS] += int(np.count_nonzero(placeholders & self.kept))
        else:
            self.reject(placeholders, role, "which is far from every other date, and stands for one that is not known")
        return placeholders

    def kinds(self, allowed: tuple[Kind, ...], running: Flags | None = None) -> NDArray[np.int8]:
        """Rows known to be ``running`` need no status."""
        status = self.plan.status
        if status is None:
            return np.full(len(self.kept), Kind.FAILED, np.int8)
        kinds, self.audit.status_words = status.parse(self.cells("status"))
        if Kind.ORIGIN not in allowed and status.other == Kind.CENSORED:
            kinds = np.where(kinds == Kind.ORIGIN, np.int8(Kind.CENSORED), kinds)
        if running is not None and running.any():
            kinds = np.where(running & self.cells("status").missing, np.int8(Kind.CENSORED), kinds)
        if status.blank == Kind.CENSORED:
            blank = self.cells("status").missing & (kinds == Kind.CENSORED)
            self.audit.blanks = int(np.count_nonzero(blank if running is None else blank & ~running))
        unknown = (kinds < 0) | (kinds > max(allowed))
        if self.plan.settled and len(rows := np.flatnonzero(unknown & self.kept & ~self.cells("status").missing)):
            # Not a bad row: a new word may well be the new name for a failure.
            place, value = self.chunk.place.format(self.chunk.lines[rows[0]]), self.cells("status").take(rows[:1])
            raise self.plan.settled.unknown_value(status.column, value.text.distinct(), f" on {place}")
        remedy = worded("`failed_values` can name the values that do")
        remedy = "the recipe has no blank status" if self.plan.settled else remedy
        self.reject(unknown, "status", "which does not say whether the unit failed (" + remedy + ")")
        return kinds

    def label(self, role: str, needed: Flags | bool, as_identities: bool = False) -> pl.Series:
        """Integers and booleans as they are, and all else as text."""
        cells = self.cells(role)
        as_they_are = cells.type in (Type.INTEGER, Type.FLAG)
        lacking = cells.missing if as_they_are else _lacks_label(cells)
        self.reject(lacking & needed, role, "but every such row needs one")
        return cells.series if as_they_are else cells.label_series(as_identities)

    def _periods(self, role: str, period: str) -> pl.Series:
        """Each row's is labelled by its first day, on the clock that dated the row."""
        import polars as pl

        cells, dates = self.cells(role), self.plan.period_dates or DateStyle()
        if cells.type is Type.MOMENT and cells.zone:
            moments = cells.series.dt.replace_time_zone(None).dt.epoch("us").cast(pl.Float64).to_numpy()
        else:
            moments = dates.parse(cells, self.chunk.days_late)
        self.reject(undated := np.isnan(moments), role, "but must be a date")
        starts, places = np.unique(period_starts(np.where(undated, 0, moments), period), return_inverse=True)
        return pl.Series(starts.astype(str)).gather(places)

    def unit(self) -> pl.Series:
        """Text that is the same for one unit, whichever type each file or partition gave the column."""
        if "unit_id" not in self.plan.roles:
            return Coded([ONE_UNIT], np.zeros(len(self.kept), np.uint8)).series()
        return self.label("unit_id", needed=True, as_identities=True).cast(str)

    def _covariate(self, field: str, numeric: bool) -> Floats | pl.Series:
        if not numeric:
            return self.label(field, needed=True).cast(str)
        cells = self.cells(field)
        values = cells.quantities() if cells.type is Type.FLAG else self.number(field)
        self.require(_rules.of_covariates(values), field)
        return values

    def _watch(self) -> None:
        rows = self.chunk.rows
        watched = np.logical_or.reduce([rows[name].among(units) for name, units in self.plan.watched.items()])
        if len(places := np.flatnonzero(watched)):
            self.audit.watched = [Grid(rows[name].take(places) for name in self.plan.columns)]

    def finish(self, fields: Fields) -> Rows:
        """The rows that were kept, with their groups, modes, labels and covariates."""
        for role in self.plan.roles:
            if self.plan.period and role == self.plan.period[0]:
                fields[role] = self._periods(*self.plan.period)
            elif role == "label" or is_group_role(role):
                fields[role] = self.label(role, needed=role != "label")
        for name, numeric in self.plan.covariates.items():
            fields[COVARIATE + name] = self._covariate(COVARIATE + name, numeric)
        if "mode" in self.plan.roles:
            if "upper" in fields:
                raise DataError(INEXACT_MODES)
            failed = np.asarray(fields["failed"], dtype=bool)
            fields["mode"] = self.label("mode", needed=failed).clone().scatter(np.flatnonzero(~failed), None)
        if self.plan.watched:
            self._watch()
        place = self.chunk.place
        self.audit.examples = [
            f"{place[0].upper()}{place[1:].format(line)}: " + fault + "."
            for line, fault in sorted(self._faults)[:SHOWN_ROWS]
        ]
        self.audit.fates[_fates.USED] += int(np.count_nonzero(self.kept))
        if self.kept.all():
            return {**fields, "line": self.chunk.lines}, self.audit
        return only({**fields, "line": as_array(self.chunk.lines)}, self.kept), self.audit


def _lacks_label(cells: Cells) -> Flags:
    # Nearly every label has a letter or a digit, and so needs no closer look.
    column, codes = cells.dictionary if cells.is_text else (cells.column, slice(None))
    lacking = ~column.holding((ascii_letters + digits).encode()) | column.holding(b"#")
    if (lacking := lacking[codes]).any():
        lacking[lacking] = cells.filter(lacking).labels.where(is_error, blank=True)
    return lacking


def only(fields: Fields, kept: Flags) -> Fields:
    return {name: each[kept] if isinstance(each, np.ndarray) else each.filter(kept) for name, each in fields.items()}
