"""The order in which the evidence is weighed, and the readings that a refusal offers."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from remlife import _checks
from remlife._errors import DataError
from remlife._message import as_option, worded
from remlife._text import listed, printable, quoted
from remlife.cautions._caution import Caution
from remlife.reading._layouts import LAYOUTS, Layout
from remlife.reading._options import INEXACT_MODES, Request, as_list, is_group_role
from remlife.reading.cells._cells import Type, text_cells
from remlife.reading.cells._text import LETTER
from remlife.reading.meaning import _detectors, _histories
from remlife.reading.meaning._calendar_groups import take_period
from remlife.reading.meaning._codings import normalised
from remlife.reading.meaning._columns import MOST_LISTED, Columns, column_named
from remlife.reading.meaning._open_ends import caution_lost_survivors
from remlife.reading.meaning._plan import Meaning
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.meaning._settled import Recipe
from remlife.reading.meaning._strengths import strengths
from remlife.reading.sources._filtered import Filtered, RowFilter, comparable
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import Held, Source
from remlife.reading.vocabulary._matching import plain
from remlife.reading.vocabulary._strengths import may_be_strength

# With more distinct numbers, a covariate is a measurement.
_MOST_CODES = 20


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


def is_numeric_covariate(column: ColumnProfile) -> bool:
    """A stray word among numbers is a bad row, but a word that recurs among a few codes is one more code."""
    if not column.is_number or column.cells.is_category:
        return column.cells.type is Type.FLAG
    if column.identities.where(re.compile(r"0\d+").fullmatch).any():
        return False
    others = column.cells.filter(np.isnan(column.numbers)).identities.counts()
    words = {text: rows for text, rows in others.items() if re.match(LETTER, text)}
    filled = set(column.filled.written.distinct())
    return not (
        column.levels <= _MOST_CODES and sum(rows for word, rows in words.items() if word in filled) > len(words)
    )


def _asked_for(request: Request) -> Layout | None:
    if request.get("layout") is None:
        return None
    layout = LAYOUTS[_checks.choice(request.get("layout"), "`layout`", sorted(LAYOUTS))]
    if request.get("history") and not layout.histories:
        raise DataError(
            worded("Rows of {} do not tell when a unit was repaired. Leave out `layout`.", quoted(layout.name))
        )
    return layout


def _no_use(layout: Layout, option: str) -> DataError:
    return DataError(worded("The layout {} has no use for {}. Leave it out.", quoted(layout.name), as_option(option)))


def _refuse_other_roles(layout: Layout, roles: Mapping[str, str]) -> None:
    for role in (role for role in roles if role not in layout.roles and not is_group_role(role)):
        raise DataError(INEXACT_MODES) if role == "mode" else _no_use(layout, role)


def _refuse_other_options(layout: Layout, columns: Columns) -> None:
    served = {"assets": bool(layout.of_units), "one_unit": bool(layout.histories), "unknown_values": layout.by_row}
    for option in (option for option, serves in served.items() if not serves and columns.is_set(option)):
        raise _no_use(layout, option)


def _refuse_unfit_recipe(source: Source, request: Request, layout: Layout, settled: Recipe) -> None:
    recipe = f"the recipe {printable(settled.name)}"
    if lacking := [name for name in settled.needed if plain(name) not in map(plain, source.columns)]:
        raise DataError(
            f"{printable(source.name)} has no column {listed(lacking)}, which {recipe} needs. "
            f"It has {listed(source.columns, MOST_LISTED)}. Mend the export, or save a new recipe."
        )
    if not any(all(map(request.get, options.split())) for options in layout.needs):
        raise DataError(f"For its layout, {recipe} names no {listed(layout.needs[0].split())}. Save it again.")
    if "status" in layout.roles and not (settled.status or settled.counting or request.get("all_failed")):
        raise DataError(f"Nothing in {recipe} says which units failed. Give it a [status], or all_failed = true.")


def _weigh(source: Source, request: Request, profiles: Mapping[str, ColumnProfile]) -> Meaning:
    asked, settled = _asked_for(request), request.get("settled")
    if asked and settled:
        _refuse_unfit_recipe(source, request, asked, settled)
    columns = Columns(source, request, profiles, by_unit=not asked or "unit_id" in asked.roles)
    period = columns.period = take_period(columns)
    possible = [asked] if asked else [each for each in LAYOUTS.values() if each.histories or not request.get("history")]
    if asked and settled:
        meaning = _detectors.by_recipe(columns, settled, asked.detect is _detectors.chart)
    elif request.get("strength") and not asked:
        meaning = strengths(columns)
    else:
        meaning = next(filter(None, (detect(columns) for detect in dict.fromkeys(each.detect for each in possible))))
    _refuse_other_roles(layout := LAYOUTS[meaning.layout], meaning.roles)
    _refuse_other_options(layout, columns)
    label = columns.label or meaning.roles.get("unit_id") if columns.request.get("keep_rows") else None
    return replace(
        meaning,
        roles=meaning.roles | ({"label": label} if label else {}),
        covariates={
            name: (settled.covariates if settled else {}).get(name, is_numeric_covariate(columns[name]))
            for name in columns.covariates
        },
        settled=settled,
        period=(period, str(request.get("period"))) if period else None,
        strength=layout.name == "lives" and (request.get("strength") or may_be_strength(meaning.roles.get("time", ""))),
        cautions=tuple(columns.cautions),
        clocks=tuple(meaning.roles[role] for role in layout.clocks if role in meaning.roles),
        of_units=tuple(role for role in layout.of_units or () if role in meaning.roles),
        register=columns.register,
        keep=row_filter(source, request.get("where")),
        unknown=frozenset(normalised(as_list(request.get("unknown_values")))),
    )


class Judge:
    """Decides what a source's columns mean. An open question is raised as ``Ambiguous``."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._views: dict[str, tuple[Source, dict[str, ColumnProfile]]] = {}

    def view(self, request: Request) -> tuple[Source, dict[str, ColumnProfile]]:
        """The rows that ``where`` keeps."""
        keep = row_filter(self._source, request.get("where"))
        if (key := repr(sorted((name, sorted(values)) for name, values in keep.wanted.items()))) not in self._views:
            source = Filtered(self._source, keep) if keep.wanted else self._source
            self._views[key] = source, _profiles(source)
        return self._views[key]

    def meaning(self, request: Request) -> Meaning:
        source, profiles = self.view(request)
        meaning = _weigh(source, request, profiles)
        if meaning.keep.wanted and LAYOUTS[meaning.layout].by_row:
            return replace(meaning, cautions=(*meaning.cautions, *caution_lost_survivors(self.columns(), meaning)))
        return meaning

    def columns(self, request: Request | None = None) -> Columns:
        """With no role given. They are of all the rows, or of those that a ``request`` keeps."""
        source, profiles = self.view(request or {})
        return Columns(source, {}, profiles)

    def review(self, meaning: Meaning, watched: Grid) -> list[Caution]:
        """Judge again, by all the rows of the units that were watched; the cautions that this adds."""
        if all(len(watched[name].identities.distinct()) == len(watched) for name in meaning.watched):
            return []
        source = Held(watched, self._source.name)
        columns = Columns(source, Request(time=meaning.roles["time"]), _profiles(source))
        columns.roles |= {role: name for role, name in meaning.roles.items() if role != "label"}
        _histories.refuse_histories(columns, meaning.status)
        return columns.cautions
