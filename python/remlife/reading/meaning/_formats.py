"""How the cells of the chosen columns are written: decimal marks, dates and the unit of time."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, islice

from remlife import _checks
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._message import as_option, worded
from remlife._text import listed, printable, quoted
from remlife.cautions import _sources
from remlife.cautions._caution import Caution
from remlife.data._calendar import MICROSECONDS
from remlife.reading._options import Request
from remlife.reading.cells._cells import Cells, Type, text_cells
from remlife.reading.cells._date_formats import settled_format
from remlife.reading.cells._dates import (
    DateStyle,
    find_order,
    half_converted,
    holds_day_numbers,
    like_day_numbers,
    may_need_order,
    mostly_dates,
    names_date,
)
from remlife.reading.cells._numbers import Unsettled, currencies, find_decimal, may_need_decimal, mostly_clock_times
from remlife.reading.cells._placeholders import Placeholders, has_suspects
from remlife.reading.cells._years import mostly_years
from remlife.reading.meaning._plan import Meaning, ReadPlan
from remlife.reading.sources._source import Chunk, Source
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._strengths import strength_unit

# Dates that fall on so many days of the month, and never after the 12th, do not do so by chance.
_FEWEST_SWAPPED_DAYS = 6
# They nearly always settle a file's decimal mark.
_FIRST_ROWS = 200


def _batches(source: Source, columns: list[str]) -> Iterator[list[Cells]]:
    """The sample, which usually settles a format, and then the whole source."""
    yield [source.sample[name] for name in columns]
    if not source.sample_is_whole and any(source.sample[name].is_text for name in columns):
        for chunk in source.chunks(columns):
            yield [chunk.rows[name] for name in columns]


class _FormatSearch:
    """Searches the whole source only for a format that its first rows raise and leave open, unless ``thorough``."""

    def __init__(self, source: Source, thorough: bool) -> None:
        self._source, self._thorough = source, thorough or source.sample_is_whole
        self.unraised: list[tuple[str, Callable[[Cells], bool]]] = []

    def of(self, columns: list[str], raises: Callable[[Cells], bool]) -> Iterable[list[Cells]]:
        if self._thorough or any(raises(self._source.sample[name]) for name in columns):
            return _batches(self._source, columns)
        # As in `_batches`, columns that start with types are taken to keep them.
        if any(self._source.sample[name].is_text for name in columns):
            self.unraised += [(name, raises) for name in columns]
        return []


def _decimal(source: Source, request: Request, columns: list[str], evidence: _FormatSearch) -> str:
    if (given := request.get("decimal")) is not None:
        return _checks.choice(given, "`decimal`", (".", ","))
    # Joined files are each asked for their own, and the first rows speak only for the record.
    decimal = find_decimal(
        [[source.sample[name] for name in columns]] if source.files else evidence.of(columns, may_need_decimal)
    )
    if isinstance(decimal, Unsettled):
        decimal = "." if source.files else decimal.usual_decimal(source.delimiter)
    if decimal == "," and len(source.columns) == 1:
        # "120,1" under a title is an age and a status just as well.
        values = source.sample[columns[0]].text.distinct()
        named = _names.is_time(columns[0]) or _names.is_letter(columns[0])
        if not named or all(re.fullmatch(r"\d+,[012]", value) for value in values):
            raise DataError(
                f"Is {quoted(values[0])} one number or two columns? "
                + worded("Set `decimal` to ',' for one; for two, give the file a header that names both.")
            )
    return decimal


def _decimal_by_file(source: Source, columns: list[str]) -> Callable[[Chunk], str]:
    """A file that leaves its mark open has that of the others with its delimiter, if they agree."""

    @cache
    def evidence(file: int) -> str | Unsettled:
        own = source.files[file]
        chunks = chain(islice(own.chunks(columns, _FIRST_ROWS), 1), own.chunks(columns))
        return find_decimal([chunk.rows[name] for name in columns] for chunk in chunks)

    def decimal_of(chunk: Chunk) -> str:
        if not any(
            may_need_decimal(rows[name]) for rows in (chunk.rows.head(_FIRST_ROWS), chunk.rows) for name in columns
        ):
            return "."
        if isinstance(own := evidence(chunk.file), str) or not own.doubtful:
            return own if isinstance(own, str) else "."
        file = source.files[chunk.file]
        alike = (evidence(other) for other, each in enumerate(source.files) if each.delimiter == file.delimiter)
        marks = {mark for mark in alike if isinstance(mark, str)}
        # Where the others disagree, nothing is usual.
        delimiter = ";" if marks else file.delimiter
        return marks.pop() if len(marks) == 1 else own.usual_decimal(delimiter, f" of {printable(file.name)}")

    return decimal_of


def _refuse_mixed_money(columns: list[Cells]) -> None:
    for cells in columns:
        if len(found := currencies(cells)) > 1:
            raise DataError(f"Column {quoted(cells.name)} is in several currencies: {listed(found)}. Give it in one.")


def _are_day_numbers(request: Request, first: Cells) -> bool:
    """A meter's readings look the same, so a date among the options or the column's name must say so."""
    given = [str(value) for option in ("as_of", "observed_from") if (value := request.get(option)) is not None]
    if given:
        return like_day_numbers(first) and mostly_dates(text_cells(given))
    # A meter that is named outright may count hours, though not weeks. Pinned options always give the unit of dates.
    unit = request.get("unit")
    by_calendar = unit in MICROSECONDS and (unit != "hours" or request.get("layout") is not None)
    return holds_day_numbers(first) and (names_date(first.name) or request.get("start") is None or by_calendar)


def _date_style(
    source: Source, request: Request, clocks: list[str], evidence: _FormatSearch
) -> tuple[DateStyle | None, list[Caution]]:
    cells, day_first, cautions = [source.sample[name] for name in clocks], request.get("day_first"), []
    if clocks and (form := request.get("date_format")):
        style = DateStyle(day_first, settled_format(form, cells))
    elif (written := any(map(mostly_dates, cells))) or (clocks and _are_day_numbers(request, cells[0])):
        day_first = find_order(evidence.of(clocks, may_need_order)) if day_first is None else day_first
        style = DateStyle(day_first, day_numbers=not written)
        swapped, days = half_converted(cells, day_first) if day_first is not None else ([], 0)
        if days >= _FEWEST_SWAPPED_DAYS:
            style = replace(style, swapped=frozenset(swapped))
        if swapped:
            cautions.append((_sources.dates_swapped if style.swapped else _sources.possible_swapped_dates)(swapped))
    else:
        return None, []
    style, unstated = style.in_zone_of(_batches(source, clocks))
    return style, cautions + [_sources.offsets_missing(clocks)] * unstated


def _placeholders(source: Source, dates: DateStyle | None, clocks: list[str]) -> Placeholders:
    if dates is None:
        return Placeholders(None)

    def moments_of(name: str) -> Iterator[Floats]:
        return (dates.parse(chunk.rows[name], chunk.days_late) for chunk in source.chunks([name]))

    if not source.partitioned:
        return Placeholders(moments_of)
    # A worker cannot ask the other partitions, so the first rows say whether to ask them now.
    placeholders = Placeholders(None)
    for name in clocks:
        first = dates.parse(source.sample[name])
        placeholders.learn(name, moments_of(name) if has_suspects(first) else [first])
    return placeholders


def _unit(meaning: Meaning, request: Request, converted: str | None) -> str | None:
    """``converted`` is the default unit for ages that are not plain numbers."""
    unit, roles = request.get("unit"), meaning.roles
    if converted:
        return _checks.choice(unit or converted, "`unit`", MICROSECONDS)
    if meaning.strength and "time" in roles:
        return strength_unit(roles["time"]) if unit is None else str(unit)
    evident = (
        meaning.chart.unit
        if meaning.chart
        else _names.unit_in(roles.get("time") or roles.get("upper") or roles.get("end", ""))
    )
    if unit in MICROSECONDS and evident in MICROSECONDS and unit != evident:
        raise DataError(
            worded("The ages are already numbers, in {}, and `unit` only converts dates. Leave it out.", evident)
        )
    return evident if unit is None else str(unit)


def _clock_unit(source: Source, columns: frozenset[str]) -> str:
    name = min(columns)
    unit = _names.unit_in(name)
    if unit != "hours" and not any(text.count(":") > 1 for text in source.sample[name].text.distinct()):
        raise DataError(
            f"The times in {quoted(name)} could be hours and minutes, or minutes and seconds. "
            "Write them as h:mm:ss, or put 'hours' in that column's name."
        )
    return unit if unit is not None and unit in MICROSECONDS else "hours"


def _holds_first_sights(entry: Cells, start: Cells) -> bool:
    """And not ages. Where the start is in no style that is recognised, the name must tell."""
    named = _names.FIRST_SEEN.within(entry.name) and not _names.is_time(entry.name)
    return mostly_dates(entry) or (named and not mostly_dates(start))


def plan_for(source: Source, request: Request, meaning: Meaning, thorough: bool) -> ReadPlan:
    roles, sample = meaning.roles, source.sample
    # A date that is given as an option may itself depend on the order of days and months.
    given = text_cells(str(request.get(option) or "") for option in ("as_of", "observed_from"))
    evidence = _FormatSearch(source, thorough or may_need_order(given))
    clocks = list(meaning.clocks)
    dated_entry = roles.keys() >= {"entry", "end"} and _holds_first_sights(
        sample[roles["entry"]], sample[roles["start"]]
    )
    clocks += [roles["entry"]] if dated_entry else []
    years = frozenset(name for name in clocks if mostly_years(sample[name]))
    clocks = [name for name in clocks if name not in years] or clocks
    dates, cautions = _date_style(source, request, clocks, evidence)
    # Years alone are plain numbers, unless an option is a date.
    dates = dates or (DateStyle() if years.issuperset(clocks) and years and mostly_dates(given) else None)
    if (
        not (dates or meaning.chart)
        and "time" in roles
        and sample[roles["time"]].type is not Type.INTEGER
        and mostly_dates(sample[roles["time"]])
    ):
        raise DataError(
            f"Column {quoted(roles['time'])} holds dates, not ages. " + worded("Name the dates with `start` and `end`.")
        )
    if "age_at_start" in roles and not (dates and "end" in roles):
        raise DataError(
            worded(
                "An age at first sight (`age_at_start`) goes with dates in `start` and `end`. For a spreadsheet's day "
                "numbers, give `as_of` as a date. Beside ages, use `entry`."
            )
        )
    ages = [
        roles[role]
        for role in ("time", "lower", "upper", "entry", "age_at_start", "start", "end", "last_seen")
        if role in roles and not meaning.chart and not (dates and roles[role] in {*clocks, *years})
    ]
    others = [roles[role] for role in ("count", "failed", "censored", "cost") if role in roles]
    others += [
        *(meaning.chart.returns if meaning.chart else meaning.signals),
        *(name for name, numeric in meaning.covariates.items() if numeric),
    ]
    _refuse_mixed_money([sample[name] for name in others])
    clock_times = frozenset(name for name in ages if mostly_clock_times(sample[name]))
    in_days = dates or any(sample[name].type is Type.DURATION for name in ages)
    usual = (
        "years" if years and dates else "days" if in_days else _clock_unit(source, clock_times) if clock_times else None
    )

    def moment(option: str) -> float | None:
        if (value := request.get(option)) is None:
            return None
        if not clocks:
            raise DataError(
                worded(
                    "{} is for dates, and these ages are numbers. Name the dates with `start` and `end`, or leave it "
                    "out.",
                    as_option(option),
                )
            )
        if dates:
            return dates.moment(value, option, lambda: _batches(source, clocks))
        numeral = isinstance(value, str) and value.replace(".", "", 1).isdecimal()
        return _checks.real(float(str(value)) if numeral else value, f"`{option}`")

    resolution = request.get("resolution")
    period_dates, of_periods = _date_style(
        source, request, [roles[meaning.period[0]]] if meaning.period else [], evidence
    )
    return ReadPlan(
        **vars(replace(meaning, cautions=(*meaning.cautions, *cautions, *of_periods))),
        decimal=_decimal(source, request, ages + others, evidence),
        decimal_of=_decimal_by_file(source, ages + others) if source.files and not request.get("decimal") else None,
        dates=dates,
        order_dates=_date_style(source, request, [roles["order"]], evidence)[0] if "order" in roles else None,
        period_dates=period_dates and replace(period_dates, by_local_clock=True),
        placeholders=_placeholders(source, dates, [name for name in clocks if name not in years]),
        dated_entry=dated_entry,
        years=years,
        clock_times=clock_times,
        unit=_unit(meaning, request, usual),
        as_of=moment("as_of"),
        observed_from=moment("observed_from"),
        resolution=None if resolution is None else _checks.positive(resolution, "`resolution`"),
        skip_bad_rows=bool(request.get("skip_bad_rows")),
        all_failed=bool(request.get("all_failed")),
        named_count=request.get("count") is not None,
        unraised=tuple(evidence.unraised),
        history=bool(request.get("history")),
        pinned=request.get("layout") is not None,
    )
