"""Everything that is settled before the rows are read, and how it is put into words."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from remlife import _checks
from remlife._errors import DataError
from remlife._text import number, printable, quoted
from remlife.reading._options import Request
from remlife.reading._vocabulary import is_time_name, unit_in
from remlife.reading.cells._dates import MICROSECONDS, DateStyle, find_order, like_day_numbers, mostly_dates
from remlife.reading.cells._numbers import find_decimal
from remlife.reading.cells._status import Status
from remlife.reading.cells._text import as_text, is_text
from remlife.reading.meaning._age_columns import find_ages, find_weights
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._status_column import find_status
from remlife.reading.sources._source import Source


@dataclass(frozen=True)
class Layout:
    roles: dict[str, str]
    status: Status | None
    decimal: str
    # None where start, end and a log's times are plain numbers.
    dates: DateStyle | None
    unit: str | None
    as_of: float | None
    observed_from: float | None
    resolution: float | None
    skip_bad_rows: bool

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(self.roles.values()))

    @property
    def clock_unit(self) -> float:
        """What one unit of age is on the clock of the start and end columns."""
        return MICROSECONDS[self.unit or "days"] if self.dates else 1.0

    def statements(self, request: Request) -> Iterator[str]:
        names = {role: quoted(column) for role, column in self.roles.items()}
        unit = f", in {printable(self.unit)}" if self.unit else ""
        if "unit_id" in names:
            yield (
                f"This is an event log: each row ends a life of its {names['unit_id']}, which ran since that unit's "
                f"previous {names['time']}{unit}."
            )
        elif "time" in names:
            yield f"Ages are from {names['time']}{unit}."
        elif "lower" in names:
            yield (
                f"Failures lie between {names['lower']} and {names['upper']}{unit}; "
                "with no upper end a unit is still running."
            )
        else:
            yield f"Ages run from {names['start']} to {names['end']}{unit}."
        if self.as_of is not None:
            yield f"Units with no later record were still running on {printable(request.get('as_of'))}."
        if self.observed_from is not None:
            yield f"Older units entered observation on {printable(request.get('observed_from'))}."
        if self.dates and self.dates.day_first is not None:
            yield f"Dates are {'day' if self.dates.day_first else 'month'} first."
        if self.dates and self.dates.day_numbers:
            yield "Dates are a spreadsheet's day numbers."
        if self.decimal == ",":
            yield "Numbers have decimal commas."
        for role, meaning in (
            ("count", "Counts of units are"),
            ("entry", "Ages at entry are"),
            ("by", "Groups are"),
            ("mode", "Failure modes are"),
        ):
            if role in names:
                yield f"{meaning} from {names[role]}."
        if self.resolution:
            yield f"Ages were rounded to multiples of {number(self.resolution)}."
        if self.status is None:
            subject = (
                "Every row with an upper end"
                if "upper" in names
                else "Every removal"
                if "end" in names
                else "Every row"
            )
            yield f"{subject} was taken as a failure."


def _batches(source: Source, columns: list[str]) -> Iterator[list[pl.Series]]:
    """The sample, which usually settles a format, and then the whole source."""
    yield [source.sample[name] for name in columns]
    if not source.sample_is_whole and any(is_text(source.sample[name]) for name in columns):
        for chunk in source.chunks(columns):
            yield [chunk.rows[name] for name in columns]


def _decimal(source: Source, request: Request, columns: list[str]) -> str:
    if (given := request.get("decimal")) is not None:
        return _checks.choice(given, "`decimal`", (".", ","))
    decimal = find_decimal(_batches(source, columns), source.delimiter)
    if decimal == "," and len(source.columns) == 1:
        # "120,1" under a title is an age and a status just as well.
        values = as_text(source.sample[columns[0]])
        if not is_time_name(columns[0]) or values.str.contains(r"^\d+,[012]$").all():
            raise DataError(
                f"Is {quoted(values[0])} one number or two columns? Set `decimal` to ',' for one; "
                "for two, give the file a header that names both."
            )
    return decimal


def find_layout(source: Source, request: Request) -> Layout:
    columns = Columns(source, request)
    find_ages(columns)
    find_weights(columns)
    status = find_status(columns)
    roles, sample = columns.roles, source.sample
    clocks = [roles[role] for role in (("time", "start") if "unit_id" in roles else ("start", "end")) if role in roles]
    dates = None
    if clocks and (request.get("date_format") or any(mostly_dates(sample[name]) for name in clocks)):
        dates = DateStyle(request.get("day_first"), request.get("date_format"))
        if dates == DateStyle():
            dates = DateStyle(find_order(_batches(source, clocks)))
    elif clocks and like_day_numbers(sample[clocks[0]]) and mostly_dates(pl.Series([str(request.get("as_of"))])):
        dates = DateStyle(day_numbers=True)
    elif "time" in roles and sample[roles["time"]].dtype != pl.Int64 and mostly_dates(sample[roles["time"]]):
        raise DataError(f"Column {quoted(roles['time'])} holds dates, not ages. Name the dates with `start` and `end`.")
    numeric = [
        roles[role]
        for role in ("time", "lower", "upper", "entry", "count", "start", "end")
        if role in roles and not (dates and roles[role] in clocks)
    ]

    unit = request.get("unit")
    if dates or any(sample[name].dtype == pl.Duration for name in numeric):
        unit = _checks.choice(unit or "days", "`unit`", MICROSECONDS)
    elif (
        (evident := unit_in(roles.get("time") or roles.get("upper") or roles["end"]))
        and unit in MICROSECONDS
        and evident in MICROSECONDS
        and unit != evident
    ):
        raise DataError(f"The ages are already numbers, in {evident}, and `unit` only converts dates. Leave it out.")
    else:
        unit = evident if unit is None else str(unit)

    def moment(option: str) -> float | None:
        if (value := request.get(option)) is None:
            return None
        if not clocks:
            raise DataError(
                f"`{option}` is for dates, and these ages are numbers. "
                "Name the dates with `start` and `end`, or leave it out."
            )
        if dates:
            return dates.moment(value, option)
        return _checks.real(
            float(value) if isinstance(value, str) and value.replace(".", "", 1).isdecimal() else value,
            f"`{option}`",
        )

    resolution = request.get("resolution")
    return Layout(
        roles,
        status,
        _decimal(source, request, numeric),
        dates,
        unit,
        moment("as_of"),
        moment("observed_from"),
        None if resolution is None else _checks.positive(resolution, "`resolution`"),
        bool(request.get("skip_bad_rows")),
    )
