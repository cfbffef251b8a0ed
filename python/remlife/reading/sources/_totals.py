"""Telling rows of totals from units."""

from collections.abc import Callable, Iterator, Sequence, Set
from math import fsum, isclose, isnan
from typing import TypeAlias

import numpy as np

from remlife._arrays import Floats, Indices, ignoring_float_errors
from remlife._caching import cached_property
from remlife.reading.cells._numbers import as_number
from remlife.reading.cells._text import as_word, tidy
from remlife.reading.vocabulary._values import PERHAPS_STATISTIC, SUM, TOTAL

Row: TypeAlias = Sequence[str]
# The sum of all the numbers in the source at a position, under a decimal mark.
ColumnSum: TypeAlias = Callable[[int, str], float]

# The rows at the end that are enough to judge the last of them by.
TAIL_ROWS = 30
_MOST_WORDS = 5
# The sum of fewer is too likely by chance, in a row that is labelled as the units are.
_FEWEST_ADDED = 5
# No unit outlives so many others together.
_FEWEST_OUTLIVED = 20
_ROUNDING = 1e-5
_PUNCTUATION = str.maketrans(":.*=", "    ")


def _word(cell: str) -> str:
    return cell.casefold().translate(_PUNCTUATION).strip()


def names_sum(cell: str) -> bool:
    """Such as "Total", "Summe Werk 2" or "Site A total"."""
    words = _word(cell).split()
    return 0 < len(words) <= _MOST_WORDS and (words[0] in SUM or words[-1] in SUM)


def _number(row: Row, position: int, mark: str) -> float:
    return as_number(tidy(row[position]), mark)


def _numbers(rows: Sequence[Row], position: int, mark: str) -> Iterator[float]:
    return (number for row in rows if not isnan(number := _number(row, position, mark)))


class Table:
    """Rows of cells, none of them blank."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._rows = rows
        self._columns: dict[tuple[int, str], Floats] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def row(self, at: int) -> Row:
        return self._rows[at]

    def rows(self, start: int, stop: int) -> list[Row]:
        return list(map(self.row, range(max(start, 0), stop)))

    @cached_property
    def labelled(self) -> dict[int, str]:
        """The rows whose first filled cell names a sum, in order."""
        labels = (next(filter(None, row)) for row in self._rows)
        return {at: label for at, label in enumerate(labels) if names_sum(label)}

    def _read_numbers(self, position: int, mark: str) -> Floats:
        return np.array([_number(row, position, mark) for row in self._rows], dtype=np.float64)

    @ignoring_float_errors
    def total(self, rows: Indices, position: int, mark: str) -> float:
        if (position, mark) not in self._columns:
            self._columns[position, mark] = self._read_numbers(position, mark)
        return float(np.nansum(self._columns[position, mark][rows]))


def _words(row: Row) -> list[str]:
    """The cells that hold something other than a number."""
    filled = (text for cell in row if (text := tidy(cell)) and as_word(text))
    return [text for text in filled if all(isnan(as_number(text, mark)) for mark in ".,")]


def _figures(row: Row) -> Iterator[tuple[int, str, float]]:
    """Under either decimal mark, which is not settled yet."""
    readings = ((position, mark, _number(row, position, mark)) for position in range(len(row)) for mark in ".,")
    return (reading for reading in readings if reading[2] > 0)


def _is_sum(value: float, total: float) -> bool:
    return isclose(value, total, rel_tol=_ROUNDING if value % 1 else 1e-12)


def _in_most_columns(row: Row, holds: Callable[[int, str, float], bool]) -> bool:
    """Of those that have a figure, apart from a row's number in the first. Ones alone show nothing."""
    figures = list(_figures(row))
    matched = {at: value for at, mark, value in figures if holds(at, mark, value)}
    judged = {at for at, _, _ in figures if at or at in matched}
    return 2 * len(matched) > len(judged) and set(matched.values()) != {1}


def _adds_up(row: Row, table: Table, units: Indices, unit_words: Set[str]) -> bool:
    """Or could, with rows that are out of sight."""

    def holds(at: int, mark: str, value: float) -> bool:
        total = table.total(units, at, mark)
        return _is_sum(value, total) or (len(units) >= _FEWEST_OUTLIVED and value > total > 0)

    # The first test is only a quick one.
    return unit_words.isdisjoint(row) and unit_words.isdisjoint(_words(row)) and _in_most_columns(row, holds)


def _is_column_sum(row: Row, above: Sequence[Row], sum_of: ColumnSum) -> bool:
    fewest = 2 if not row[0] and all(each[0] for each in above) else _FEWEST_ADDED
    # A unit has a status or a date, where a total has at most a label before its numbers.
    if len(above) < fewest or _words(row) not in ([], [tidy(next(filter(None, row)))]):
        return False

    def holds(at: int, mark: str, value: float) -> bool:
        # The nearest rows nearly always show that it is not, and spare reading the source again.
        if any(value * (1 + _ROUNDING) < fsum(_numbers(rows, at, mark)) for rows in (above[-fewest:], above)):
            return False
        return value > max(_numbers(above, at, mark), default=value) and _is_sum(value, sum_of(at, mark) - value)

    return _in_most_columns(row, holds)


def _words_in(table: Table, units: Indices) -> set[str]:
    return {word for at in units[-TAIL_ROWS:].tolist() for word in _words(table.row(at))}


def _subtotals(table: Table) -> set[int]:
    """A label such as "Total" may also be a customer's name, so every row that bears it must add up."""
    if not (labelled := table.labelled):
        return set()
    units, start, refuted = np.delete(np.arange(len(table)), list(labelled)), 0, set()
    words, adds_all = _words_in(table, units), (0, max(labelled))
    for at, label in labelled.items():
        if label not in refuted:
            row, added = table.row(at), [np.arange(start, at), *[units] * (at in adds_all)]
            if not any(_adds_up(row, table, rows, words) for rows in added):
                refuted.add(label)
        start = at + 1
    return {at for at, label in labelled.items() if label not in refuted}


def find_totals(table: Table, sum_of: ColumnSum | None) -> tuple[set[int], dict[int, bool]]:
    """Which rows are totals; and those of them that might be units, each with whether it adds up.

    ``sum_of`` is given where these rows end their source.
    """
    totals, doubtful, end = _subtotals(table), {}, len(table)
    if sum_of is None:
        return totals, {}
    footer: dict[int, str] = {}
    while end and len(words := _words(table.row(end - 1))) > 0:
        word = _word(words[0])
        named = word in TOTAL or word in PERHAPS_STATISTIC or names_sum(word)
        if end - 1 not in totals and (len(words) > 1 or not named or word in footer.values()):
            break
        footer[end := end - 1] = word
    units = np.array([at for at in range(max(end - TAIL_ROWS, 0), end) if at not in totals], dtype=np.intp)
    usual = _words_in(table, units) if footer else set()
    for at, word in footer.items():
        row = table.row(at)
        if at in totals or not usual.isdisjoint(_words(row)):
            continue
        # Such as "Total: 12 pumps".
        in_words = not any(_figures(row)) and (word in SUM or any(map(str.isdigit, word)))
        if in_words or (names_sum(word) and _adds_up(row, table, units, usual)):
            totals.add(at)
        elif word in TOTAL or (word in PERHAPS_STATISTIC and not TOTAL.isdisjoint(footer.values())):
            doubtful[at] = False
    last = table.rows(len(table) - TAIL_ROWS, len(table))
    if last and not (totals or doubtful) and _is_column_sum(last[-1], last[:-1], sum_of):
        doubtful[len(table) - 1] = True
    # Beside a total that is beyond doubt, the rest of the footer is too.
    return totals | doubtful.keys(), {} if totals & footer.keys() else doubtful
