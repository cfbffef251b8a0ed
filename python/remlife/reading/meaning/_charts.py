"""Nevada charts: a row for each period of shipment, and a column for each period of returns."""

from dataclasses import dataclass

import numpy as np

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed
from remlife.cautions import _reading
from remlife.reading._ambiguity import Ambiguous
from remlife.reading._options import is_group_role
from remlife.reading.cells._numbers import parse_marked
from remlife.reading.cells._periods import period_of, places
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.sources._source import MAX_COLUMNS
from remlife.reading.vocabulary import _names, _values
from remlife.reading.vocabulary._matching import plain

# The rest of a column of returns may be slips.
_WHOLE_SHARE = 0.8
# The units shipped, and the returns of two periods.
_FEWEST_COLUMNS = 3
# So many rises from one period to the next, with no fall, suggest running totals.
_STEADY_RISES = 10


@dataclass(frozen=True)
class NevadaChart:
    """Its roles are "time", the period of shipment, and "count", the units shipped."""

    # The period of each column of returns, and of each shipment by its label. Without shipments, columns are ages.
    returns: dict[str, int]
    shipments: dict[str, int] | None
    unit: str | None
    # Whether a return so many periods after shipment is a failure at just that age.
    whole_periods: bool = False


def _counts_or_blanks(column: ColumnProfile) -> bool:
    return (
        column.is_empty
        or column.is_whole
        or (column.is_number and int(np.count_nonzero(column.values % 1 == 0)) > _WHOLE_SHARE * len(column.values))
    )


def _may_be_whole(column: ColumnProfile) -> bool:
    """1.020 is whole where points part the thousands, which is settled only when the rows are read."""
    return column.is_whole or (
        column.is_number and column.cells.is_text and bool((parse_marked(column.filled, ",")[0] % 1 == 0).all())
    )


def _cells(columns: Columns, returns: dict[str, int]) -> Floats:
    return np.column_stack([columns[name].numbers for name in sorted(returns, key=returns.__getitem__)])


def _by_calendar(columns: Columns, heads: list[str], labels: ColumnProfile) -> NevadaChart | None:
    """Where the rows are labelled as the columns are."""
    texts, given = labels.identities.distinct(), columns.request.get("day_first")
    charts = []
    for day_first in (True, False) if given is None else (given,):
        tops, sides = ([period for text in part if (period := period_of(text, day_first))] for part in (heads, texts))
        if len(tops) == len(heads) and len(sides) == len(texts) and (found := places(tops, sides)):
            charts.append(
                NevadaChart(dict(zip(heads, found[0], strict=True)), dict(zip(texts, found[1], strict=True)), found[2])
            )
    # The first of each month is also a run of days in January, but then only the unit is in doubt.
    return (
        NevadaChart(charts[0].returns, charts[0].shipments, None)
        if len({chart.unit for chart in charts}) > 1
        else next(iter(charts), None)
    )


def _by_labels(columns: Columns, labels: ColumnProfile) -> NevadaChart | None:
    """For periods in words that are not known here: the columns are in order, and most are some row's label too."""
    texts = {plain(text): text for text in labels.identities.distinct()[:MAX_COLUMNS]}
    if texts.keys().isdisjoint(map(plain, columns.source.columns)):
        return None
    names = columns.free(
        lambda column: column is not labels and _counts_or_blanks(column) and plain(column.name) not in _values.TOTAL
    )
    matched = [name for name in names if plain(name) in texts]
    if len(matched) < max(2, len(texts) - 1):
        return None
    heads = names[names.index(matched[0]) :]
    returns = {name: place for place, name in enumerate(heads)}
    place_of = {plain(name): place for name, place in returns.items()}
    return NevadaChart(returns, {text: place_of.get(key, -1) for key, text in texts.items()}, None)


def _is_staircase(columns: Columns, chart: NevadaChart, labels: ColumnProfile) -> bool:
    """Whether nothing comes back before it is shipped."""
    assert chart.shipments
    shipped = np.array([chart.shipments.get(label or "", 0) for label in labels.identities.tolist()])
    early = np.sort(list(chart.returns.values())) < shipped[:, None]
    return bool(early.any()) and not np.nan_to_num(_cells(columns, chart.returns))[early].any()


def _by_age(columns: Columns, heads: list[str]) -> NevadaChart | None:
    periods = [period for name in heads if (period := period_of(name)) and period.unit is None]
    if len(periods) < len(heads) or not places(periods) or min(periods).place > 1:
        return None
    chart = NevadaChart(
        {name: period.place for name, period in zip(heads, periods, strict=True)}, None, _names.unit_in(heads[0])
    )
    blank = np.isnan(cells := _cells(columns, chart.returns))
    # Sensors are numbered too, as s1 and s2, but they stand beside an age and leave no staircase of blanks.
    staircase = blank.any() and not (blank[:, :-1] & ~blank[:, 1:]).any()
    aged = columns.free(
        lambda column: column.name not in heads and column.is_number and _names.is_time(column.name)
    ) or ("time" in columns.roles and columns.of("time").is_number)
    if not columns.pinned and (aged or not (staircase or chart.unit or all(map(str.isdecimal, heads)))):
        return None
    if not blank.any() and len(cells) > 1 and (cells[:, -1] == 0).sum() >= len(cells) - 1:
        raise DataError(
            "This chart has a column for each age, and zeros where the younger shipments have not reached it. "
            "Leave those cells empty: a zero says that none came back."
        )
    return chart


def _find_returns(columns: Columns) -> NevadaChart | None:
    heads = columns.free(lambda column: period_of(column.name) and _counts_or_blanks(column))
    numbered = [name for name in heads if (period := period_of(name)) and period.unit is None]
    heads = [name for name in heads if name not in numbered] or numbered
    if not (
        columns.pinned
        or heads != numbered
        or columns.free(lambda column: _names.SHIPPED.within(column.name) or column.is_words)
    ):
        return None
    labels = (
        [columns.roles["time"]]
        if "time" in columns.roles
        else columns.free(lambda column: column.name not in heads and not column.is_empty)
    )
    for name in labels:
        if 2 * columns[name].levels < len(columns[name].cells) and not columns.pinned and "by" not in columns.roles:
            continue
        chart = _by_calendar(columns, heads, columns[name]) if len(heads) > 1 else None
        dated = chart is not None and heads != numbered
        chart = chart or (_by_labels(columns, columns[name]) if columns[name].is_words else None)
        if chart and (dated or _is_staircase(columns, chart, columns[name])):
            columns.roles["time"] = name
            return chart
    named = columns.pinned or columns.free(
        lambda column: _names.SHIPPED.within(column.name) and not _names.COUNT.spell(column.name)
    )
    return _by_age(columns, heads) if len(heads) > 1 and named else None


def find_chart(columns: Columns) -> NevadaChart | None:
    short = len(columns.source.sample) <= MAX_COLUMNS and len(columns.source.columns) >= _FEWEST_COLUMNS
    lives = columns.free(lambda column: _names.is_status(column.name)) or [
        role for role in columns.roles if role not in ("time", "count") and not is_group_role(role)
    ]
    chart = _find_returns(columns) if short and (columns.pinned or not lives) else None
    if chart is None:
        if columns.pinned:
            raise DataError(
                worded(
                    "This is no Nevada chart. One has a column of periods of shipment, a column of units shipped, and "
                    "a column of returns for each period, in even steps. Check the header, or leave out `layout`."
                )
            )
        return None
    returned = np.nansum(_cells(columns, chart.returns), axis=1)
    sizes = columns.free(
        lambda column: (
            column.name not in chart.returns and _may_be_whole(column) and not np.array_equal(column.numbers, returned)
        )
    )
    named = [name for name in sizes if _names.SHIPPED.within(name)]
    large = [name for name in sizes if (columns[name].numbers >= returned).all() and not columns[name].is_row_number]
    if not columns.take("count", named or large):
        raise DataError(
            f"{listed(chart.returns, 3)} look like the returns of a Nevada chart, but no column holds the units "
            "shipped. " + worded("Add one, and name it with `count`.")
        )
    if strays := [
        name
        for name in sizes
        if name != columns.roles["count"]
        and columns[name].is_nameless
        and not columns[name].is_row_number
        and not (columns[name].numbers > columns.of("count").numbers).any()
    ]:
        raise Ambiguous(
            f"{listed(strays)} could hold returns of this Nevada chart too, but for which period? "
            + worded("Head each column of returns with its period, or list the others in `ignore`."),
            [columns.without(*strays)],
        )
    steps = np.diff(_cells(columns, chart.returns), axis=1)
    if np.count_nonzero(steps > 0) >= _STEADY_RISES and not (steps < 0).any():
        columns.cautions.append(_reading.possible_running_totals(next(iter(chart.returns))))
    if columns.request.get("all_failed"):
        columns.cautions.append(_reading.all_failed_unused("chart"))
    return chart
