"""The order in which the evidence is weighed, and the readings that a refusal offers."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from remlife import _checks
from remlife._errors import DataError
from remlife._message import as_option, worded
from remlife._text import quoted
from remlife.cautions._caution import Caution
from remlife.reading._ambiguity import SOME_DATE, Alternative, Ambiguous
from remlife.reading._layouts import LAYOUTS, Layout
from remlife.reading._options import INEXACT_MODES, MEANING_OPTIONS, Request, as_list, is_group_role
from remlife.reading.cells._cells import Type, text_cells
from remlife.reading.cells._text import LETTER
from remlife.reading.meaning import _histories
from remlife.reading.meaning._columns import Columns, column_named
from remlife.reading.meaning._plan import Meaning
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.sources._filtered import Filtered, RowFilter, comparable
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import Held, Source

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


def _is_numeric_covariate(column: ColumnProfile) -> bool:
    """A stray word among numbers is a bad row, but a word that recurs among a few codes is one more code."""
    if not column.is_number or column.cells.type is Type.CATEGORY:
        return column.cells.type is Type.FLAG
    if column.identities.where(re.compile(r"0\d+").fullmatch).any():
        return False
    others = column.cells.filter(np.isnan(column.numbers)).identities.counts()
    words = {text: rows for text, rows in others.items() if re.match(LETTER, text)}
    filled = set(column.filled.written.distinct())
    return not (column.levels <= 20 and sum(rows for word, rows in words.items() if word in filled) > len(words))


def _asked_for(request: Request) -> Layout | None:
    if request.get("layout") is None:
        return None
    layout = LAYOUTS[_checks.choice(request.get("layout"), "`layout`", sorted(LAYOUTS))]
    if request.get("history") and not layout.histories:
        raise DataError(
            worded("Rows of {} do not tell when a unit was repaired. Leave out `layout`.", quoted(layout.name))
        )
    return layout


def _refuse_other_roles(layout: Layout, roles: Mapping[str, str]) -> None:
    for role in (role for role in roles if role not in layout.roles and not is_group_role(role)):
        unused = worded("The layout {} has no use for {}. Leave it out.", quoted(layout.name), as_option(role))
        raise DataError(INEXACT_MODES if role == "mode" else unused)


def _weigh(source: Source, request: Request, profiles: Mapping[str, ColumnProfile]) -> Meaning:
    asked = _asked_for(request)
    columns = Columns(source, request, profiles, by_unit=not asked or "unit_id" in asked.roles)
    possible = [asked] if asked else [each for each in LAYOUTS.values() if each.histories or not request.get("history")]
    meaning = next(filter(None, (detect(columns) for detect in dict.fromkeys(each.detect for each in possible))))
    _refuse_other_roles(layout := LAYOUTS[meaning.layout], meaning.roles)
    label = columns.label or meaning.roles.get("unit_id") if columns.request.get("keep_rows") else None
    return replace(
        meaning,
        roles=meaning.roles | ({"label": label} if label else {}),
        covariates={name: _is_numeric_covariate(columns[name]) for name in columns.covariates},
        cautions=tuple(columns.cautions),
        clocks=tuple(meaning.roles[role] for role in layout.clocks if role in meaning.roles),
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
        return _weigh(source, request, profiles)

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
