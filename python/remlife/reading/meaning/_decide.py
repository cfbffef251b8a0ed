"""The order in which the evidence is weighed, and the readings that a refusal offers."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from remlife._errors import DataError
from remlife._message import worded
from remlife.cautions._caution import Caution
from remlife.reading._ambiguity import SOME_DATE, Alternative, Ambiguous
from remlife.reading._options import MEANING_OPTIONS, Request, as_list
from remlife.reading.cells._cells import Type, text_cells
from remlife.reading.cells._status import Status
from remlife.reading.cells._text import LETTER
from remlife.reading.meaning import _histories, _spans, _tables, _weights, _work_orders
from remlife.reading.meaning._ages import find_ages
from remlife.reading.meaning._charts import find_chart
from remlife.reading.meaning._columns import Columns, column_named
from remlife.reading.meaning._plan import Meaning
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.meaning._status_column import find_status
from remlife.reading.meaning._unnamed_tables import refuse_unnamed_table
from remlife.reading.sources._filtered import Filtered, RowFilter, comparable
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import Held, Source
from remlife.reading.vocabulary import _names

_MOST_ALTERNATIVES, _MOST_TRIALS = 8, 40


def row_filter(source: Source, where: object) -> RowFilter:
    if where is not None and not isinstance(where, Mapping):
        raise DataError(
            worded("`where` must be a dict of columns and their values, such as {{'type': ['Breakdown']}}.")
        )
    wanted = {}
    for name, values in (where or {}).items():
        if not (cells := as_list(values)):
            raise DataError(worded("`where` lists no value for {!r}. Give at least one.", name))
        texts = text_cells(None if cell is None else str(cell) for cell in cells).text.values
        wanted[column_named(source, "where", name)] = frozenset(map(comparable, texts))
    return RowFilter(wanted)


def _profiles(source: Source) -> dict[str, ColumnProfile]:
    return {name: ColumnProfile(source.sample[name]) for name in source.columns}


def _of_log(columns: Columns) -> Meaning:
    _work_orders.refuse_wrong_clock(columns)
    layout = columns.layout or "events"
    if layout == "readings" and columns.of("time").is_date and "start" not in columns.roles:
        raise DataError(
            worded(
                "Dates of readings do not say how old a unit is. Name a column of ages with `time`, or a column of "
                "installation dates with `start`."
            )
        )
    status, refusal = _status_or_refusal(columns)
    if columns.layout is None:
        _histories.refuse_readings_as_events(columns, status)
    if history := columns.request.get("history"):
        _histories.take_history_columns(columns)
    # In a history, other work does no harm once the failures can be told from it.
    if layout == "events" and not (history and status):
        _work_orders.refuse_mixed_work(columns, status)
    if refusal:
        raise refusal
    return Meaning(layout, columns.roles, status)


def _status_or_refusal(columns: Columns) -> tuple[Status | None, DataError | None]:
    """A question about the status waits its turn: it would advise `all_failed` for a file of some other layout."""
    try:
        return find_status(columns), None
    except DataError as refusal:
        name = columns.roles.pop("status", None)
        if name is not None and columns.was_named("failed", "censored"):
            columns.roles["failed"] = name
        return None, refusal


def _of_lives(columns: Columns) -> Meaning:
    _weights.find_weights(columns)
    status, refusal = _status_or_refusal(columns)
    if "unit_id" in columns.roles:
        if refusal:
            raise refusal
        return Meaning("events", columns.roles, status)
    refuse_unnamed_table(columns, status)
    _work_orders.refuse_repair_times(columns, status)
    _histories.refuse_histories(columns, status)
    _spans.refuse_unused_ends(columns)
    if refusal:
        _weights.refuse_failures_alone(columns)
    if refusal and columns.free(lambda column: _names.is_status(column.name) and not column.is_empty):
        raise refusal
    _weights.refuse_unused_counts(columns, status)
    if refusal:
        raise refusal
    lower, upper = (columns.roles.get(role, "") for role in ("lower", "upper"))
    running_until_upper = _names.INSPECTION.within(lower) and _names.is_time(upper)
    if not running_until_upper:
        _spans.refuse_spans_of_survivors(columns, status)
    watched = _histories.units_to_watch(columns)
    return Meaning(
        _tables.settle_findings(columns),
        columns.roles,
        status,
        running_until_upper=running_until_upper,
        watched=watched,
        watched_dates=tuple(columns.free(lambda column: column.is_date)[:1] if watched else ()),
    )


def _is_numeric_covariate(column: ColumnProfile) -> bool:
    """A stray word among numbers is a bad row, but a word that recurs among a few codes is one more code."""
    if not column.is_number or column.cells.is_category:
        return column.cells.type is Type.FLAG
    if column.identities.where(re.compile(r"0\d+").fullmatch).any():
        return False
    others = column.cells.filter(np.isnan(column.numbers)).identities.counts()
    words = {text: rows for text, rows in others.items() if re.match(LETTER, text)}
    filled = set(column.filled.written.distinct())
    return not (column.levels <= 20 and sum(rows for word, rows in words.items() if word in filled) > len(words))


def _weigh(columns: Columns) -> Meaning:
    if chart := find_chart(columns):
        meaning = Meaning(columns.layout or "nevada", columns.roles, chart=chart)
    elif _tables.take_table_columns(columns):
        find_ages(columns)
        if columns.roles.keys() & {"start", "end"}:
            raise DataError(worded("A table of counts needs ages, and these are dates. Name the ages with `time`."))
        layout, counting = _tables.settle_table(columns)
        meaning = Meaning(layout, columns.roles, counting=counting)
    else:
        if columns.layout in ("events", "readings") and "unit_id" not in columns.roles:
            _histories.find_unit(columns)
        find_ages(columns)
        meaning = _of_log(columns) if "unit_id" in columns.roles else _of_lives(columns)
    label = columns.label or meaning.roles.get("unit_id") if columns.request.get("keep_rows") else None
    return replace(
        meaning,
        roles=meaning.roles | ({"label": label} if label else {}),
        covariates={name: _is_numeric_covariate(columns[name]) for name in columns.covariates},
        cautions=tuple(columns.cautions),
    )


class Judge:
    """Decides what a source's columns mean. Each reading that it offers instead has been tried on the first rows."""

    def __init__(self, source: Source) -> None:
        self._source, self._trials = source, 0
        self._views: dict[str, tuple[Source, dict[str, ColumnProfile]]] = {}

    def view(self, request: Request) -> tuple[Source, dict[str, ColumnProfile]]:
        """The rows that ``where`` keeps."""
        keep = row_filter(self._source, request.get("where"))
        if (key := repr(sorted((name, sorted(values)) for name, values in keep.wanted.items()))) not in self._views:
            source = Filtered(self._source, keep) if keep.wanted else self._source
            self._views[key] = source, _profiles(source)
        return self._views[key]

    def _meaning(self, request: Request) -> Meaning:
        source, profiles = self.view(request)
        return _weigh(Columns(source, request, profiles))

    def meaning(self, request: Request) -> Meaning:
        try:
            return self._meaning(request)
        except Ambiguous as ambiguity:
            raise self._answered(ambiguity, request) from None

    def review(self, meaning: Meaning, request: Request, watched: Grid) -> list[Caution]:
        """Judge again, by all the rows of the units that were watched; the cautions that this adds."""
        if all(len(watched[name].identities.distinct()) == len(watched) for name in meaning.watched):
            return []
        source = Held(watched, self._source.name)
        columns = Columns(source, Request(time=meaning.roles["time"]), _profiles(source))
        columns.roles |= {role: name for role, name in meaning.roles.items() if role != "label"}
        try:
            _histories.refuse_histories(columns, meaning.status)
        except Ambiguous as ambiguity:
            raise self._answered(ambiguity, request) from None
        return columns.cautions

    def _answered(self, ambiguity: Ambiguous, request: Request) -> DataError:
        given = {
            name: value
            for name, value in request.items()
            if name in MEANING_OPTIONS and value is not False and value != []
        }
        first = [Alternative(given | options, condition) for options, condition in ambiguity.alternatives]
        completed = [list(self._completed(alternative, request)) for alternative in first]
        offered = _distinct([each for group in completed for each in group])
        if len(offered) > _MOST_ALTERNATIVES:
            # The next refusal will ask the rest.
            offered = _distinct(
                [group[0] if len(group) == 1 else each for each, group in zip(first, completed, strict=True) if group]
            )
        return (
            Ambiguous(ambiguity.question, offered[: 2 * _MOST_ALTERNATIVES])
            if offered
            else DataError(ambiguity.question)
        )

    def _completed(self, alternative: Alternative, request: Request, depth: int = 0) -> Iterator[Alternative]:
        """The readings that this one leads to once its own questions are answered; none if it leads nowhere."""
        self._trials += 1
        trial: dict[str, Any] = {**request, **alternative.options}
        try:
            if self._trials <= _MOST_TRIALS and depth <= 3:
                self._meaning(cast(Request, trial))
        except Ambiguous as ambiguity:
            if not ambiguity.alternatives:
                yield alternative
            for options, condition in ambiguity.alternatives:
                kept = all(
                    options.get(name, value) == value
                    for name, value in alternative.options.items()
                    if request.get(name) != value and name != "ignore"
                )
                joined = f"{alternative.condition}, and {condition}" if kept else condition
                yield from self._completed(Alternative(alternative.options | options, joined), request, depth + 1)
        except DataError:
            return
        else:
            yield alternative


def _distinct(alternatives: list[Alternative]) -> list[Alternative]:
    found: dict[str, Alternative] = {}
    for options, condition in alternatives:
        ordered = {name: options[name] for name in (*MEANING_OPTIONS, "as_of") if options.get(name) is not None}
        dated = f"{condition}, where {SOME_DATE} is that of the export" if "as_of" in ordered else condition
        found.setdefault(repr(ordered), Alternative(ordered, dated))
    return list(found.values())
