"""One chunk of cells, turned into checked lifetimes."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from remlife._arrays import Flags, Floats
from remlife._errors import DataError
from remlife._text import quoted
from remlife.data._columns import MAX_UNITS
from remlife.reading.cells import _numbers
from remlife.reading.cells._dates import MICROSECONDS
from remlife.reading.cells._status import Kind
from remlife.reading.cells._text import as_text, is_missing, is_text
from remlife.reading.layouts._audit import SHOWN_ROWS, Audit
from remlife.reading.meaning._plan import Layout
from remlife.reading.sources._source import LINE, Chunk


class RowReader:
    """Reads a chunk's columns, noting each row's first fault."""

    def __init__(self, layout: Layout, chunk: Chunk) -> None:
        self.layout, self.chunk = layout, chunk
        self.kept = np.ones(len(chunk.rows), dtype=bool)
        self.audit = Audit(rows=len(chunk.rows) + len(chunk.unreadable), bad=len(chunk.unreadable))
        self.audit.remarks["comments or repeated headers among the rows were passed over"] = chunk.comments
        self._faults = chunk.unreadable[:SHOWN_ROWS]

    def cells(self, role: str) -> pl.Series:
        return self.chunk.rows[self.layout.roles[role]]

    def reject(self, faulty: Flags, role: str, fault: str) -> None:
        if not len(rows := np.flatnonzero(faulty & self.kept)):
            return
        self.kept[rows] = False
        self.audit.bad += len(rows)
        shown = rows[:SHOWN_ROWS]
        for line, value in zip(
            self.chunk.rows[LINE].gather(shown), as_text(self.cells(role).gather(shown)), strict=True
        ):
            self._faults.append(
                (
                    line,
                    f"{quoted(self.layout.roles[role])} is {'empty' if value is None else quoted(value)}, {fault}",
                )
            )

    def leave_out(self, unwanted: Flags, remark: str) -> None:
        self.audit.remarks[remark] += int(np.count_nonzero(unwanted & self.kept))
        self.kept &= ~unwanted

    def number(self, role: str) -> Floats:
        cells = self.cells(role)
        if cells.dtype == pl.Duration:
            return _numbers.parse(cells.dt.total_microseconds(), ".") / MICROSECONDS[self.layout.unit or "days"]
        return _numbers.parse(cells, self.layout.decimal)

    def age(self, role: str, optional: bool = False) -> Floats:
        """NaN where an ``optional`` age is missing or infinite."""
        ages = self.number(role)
        valid = (ages >= 0) & (ages < np.inf)
        if optional:
            absent = is_missing(self.cells(role)).to_numpy() | (ages == np.inf)
            ages, valid = np.where(absent, np.nan, ages), valid | absent
        self.reject(~valid, role, "but an age must be a finite number, zero or more")
        return ages

    def clock(self, role: str, optional: bool = False) -> Floats:
        cells, dates = self.cells(role), self.layout.dates
        moments = dates.parse(cells) if dates else self.number(role)
        unreadable = ~np.isfinite(moments)
        if unreadable.any():
            self.reject(
                unreadable & ~is_missing(cells).to_numpy() if optional else unreadable,
                role,
                "but must be a date" if dates else "but must be a number",
            )
        return moments

    def kinds(self, allowed: tuple[Kind, ...], running: Flags | None = None) -> NDArray[np.int8]:
        """Rows known to be ``running`` need no status."""
        status = self.layout.status
        if status is None:
            return np.full(len(self.kept), Kind.FAILED, np.int8)
        kinds, self.audit.status_words = status.parse(self.cells("status"))
        if Kind.ORIGIN not in allowed and status.other == Kind.CENSORED:
            kinds = np.where(kinds == Kind.ORIGIN, np.int8(Kind.CENSORED), kinds)
        if running is not None:
            kinds = np.where(running & is_missing(self.cells("status")).to_numpy(), np.int8(Kind.CENSORED), kinds)
        self.reject(
            (kinds < 0) | (kinds > max(allowed)),
            "status",
            "which does not say whether the unit failed (`failed_values` can name the values that do)",
        )
        return kinds

    def label(self, role: str, needed: Flags | bool) -> pl.Series:
        cells = self.cells(role)
        labels = cells if cells.dtype.is_integer() or cells.dtype == pl.Boolean else as_text(cells)
        if cells.dtype.is_float() or is_text(cells):
            # Spreadsheets hold whole numbers as floats.
            labels = labels.str.replace(r"\.0$", "") if cells.dtype.is_float() else labels.str.normalize("NFC")
        self.reject(labels.is_null().to_numpy() & needed, role, "but every such row needs one")
        return labels

    def finish(self, columns: dict[str, Floats | Flags | pl.Series]) -> tuple[pl.DataFrame, Audit]:
        """The rows that were kept, with their groups and modes."""
        for role in self.layout.roles.keys() & {"by", "label"}:
            columns[role] = self.label(role, needed=role == "by")
        if "mode" in self.layout.roles:
            if "upper" in columns:
                raise DataError(
                    "Failure modes need exact ages: "
                    "a failure in an interval does not say when it censored the other modes."
                )
            failed = np.asarray(columns["failed"], dtype=bool)
            columns["mode"] = self.label("mode", needed=failed).set(pl.Series(~failed), None)
        place = self.chunk.place
        self.audit.examples = [
            f"{place[0].upper()}{place[1:].format(line)}: {fault}." for line, fault in sorted(self._faults)[:SHOWN_ROWS]
        ]
        frame = pl.DataFrame({**columns, "line": self.chunk.rows[LINE]})
        return frame if self.kept.all() else frame.filter(pl.Series(self.kept)), self.audit


def _from_ages(reader: RowReader) -> dict[str, Floats | Flags | pl.Series]:
    ages = reader.age("time")
    kinds = reader.kinds((Kind.CENSORED, Kind.FAILED, Kind.LEFT))
    if not (left := kinds == Kind.LEFT).any():
        return {"time": ages, "failed": kinds == Kind.FAILED}
    return {"time": np.where(left, 0, ages), "upper": np.where(kinds == Kind.CENSORED, np.inf, ages)}


def _from_intervals(reader: RowReader) -> dict[str, Floats | Flags | pl.Series]:
    lower, upper = reader.age("lower", optional=True), reader.age("upper", optional=True)
    kinds = reader.kinds((Kind.CENSORED, Kind.FAILED, Kind.LEFT, Kind.INTERVAL))
    reader.reject(np.isnan(lower) & np.isnan(upper), "lower", "and so is the upper end")
    reader.reject(upper < lower, "upper", "which is below the lower end")
    running, left = kinds == Kind.CENSORED, kinds == Kind.LEFT
    reader.reject(
        running & (upper > lower) & (lower > 0),
        "upper",
        "but the unit is marked as still running, so its age is unclear",
    )
    if reader.layout.status:
        reader.reject(~running & ~left & np.isnan(upper), "upper", "but the unit is marked as failed")
    given = np.fmax(lower, upper)
    lower = np.where(running, given, np.where(left, 0, np.nan_to_num(lower)))
    return {"time": lower, "upper": np.where(left, given, np.where(running | np.isnan(upper), np.inf, upper))}


def _from_clocks(reader: RowReader) -> dict[str, Floats | Flags | pl.Series]:
    layout = reader.layout
    start, end = reader.clock("start"), reader.clock("end", optional=True)
    running = np.isnan(end)
    failed = reader.kinds((Kind.CENSORED, Kind.FAILED), running) == Kind.FAILED
    if layout.status:
        reader.reject(failed & running, "end", "but the unit is marked as failed")
    reader.reject(end < start, "end", "which is before the start")
    if layout.as_of is None:
        if len(unended := np.flatnonzero(running & reader.kept)):
            # Not a bad row: skipping the survivors would make every life look short.
            place = reader.chunk.place.format(reader.chunk.rows[LINE][int(unended[0])])
            raise DataError(
                f"{quoted(layout.roles['end'])} is empty on {place}, for a unit still running. "
                "Set `as_of` to the date of the export."
            )
    else:
        reader.reject(start > layout.as_of, "start", "which is after `as_of`")
        late = end > layout.as_of
        reader.audit.remarks["units removed after the as-of date count as running on it"] = int(
            np.count_nonzero(late & reader.kept)
        )
        running |= late
        end = np.where(running, layout.as_of, end)
    columns: dict[str, Floats | Flags | pl.Series] = {
        "time": (end - start) / layout.clock_unit,
        "failed": failed & ~running,
    }
    if layout.as_of is not None:
        columns["in_service"] = end == layout.as_of
    if layout.observed_from is not None:
        reader.leave_out(
            (end <= layout.observed_from) & (start < layout.observed_from),
            "units gone before observation began were left out",
        )
        columns["entry"] = np.maximum(layout.observed_from - start, 0) / layout.clock_unit
    return columns


def lifetimes(layout: Layout, chunk: Chunk) -> tuple[pl.DataFrame, Audit]:
    """Columns "time" and either "failed" or "upper", with any of "count", "entry", "by", "mode" and "label"."""
    reader = RowReader(layout, chunk)
    columns = (_from_ages if "time" in layout.roles else _from_intervals if "lower" in layout.roles else _from_clocks)(
        reader
    )
    if "count" in layout.roles:
        columns["count"] = count = reader.number("count")
        reader.reject(
            ~((count >= 0) & (count < MAX_UNITS) & (count == np.floor(count))),
            "count",
            "but a count must be a whole number, zero or more",
        )
    if "entry" in layout.roles:
        columns["entry"] = entry = reader.age("entry")
        time = np.asarray(columns["time"], dtype=np.float64)
        upper = np.asarray(columns.get("upper", time), dtype=np.float64)
        between = (time < upper) & (upper < np.inf)
        in_time = (entry < time) | (entry == 0) | (between & ((entry == time) | (time == 0) & (entry < upper)))
        reader.reject(~in_time, "entry", "but a unit must enter observation before it leaves")
    return reader.finish(columns)
