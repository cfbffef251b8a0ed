"""Telling rows of totals from units."""

from collections.abc import Callable, Iterator, Sequence
from math import fsum, isclose, isnan
from typing import TypeAlias

from remlife.reading.cells._numbers import as_number
from remlife.reading.cells._text import as_word, tidy
from remlife.reading.vocabulary._values import PERHAPS_STATISTIC, STATISTIC, SUM

Row: TypeAlias = Sequence[str]
# The sum of all the numbers in the source at a position, under a decimal mark.
ColumnSum: TypeAlias = Callable[[int, str], float]

# The rows at the end that are enough to judge the last of them by.
TAIL_ROWS = 30
_MOST_WORDS = 5
# The sum of fewer is too likely by chance, in a row with no label.
_FEWEST_ADDED = 5
_ROUNDING = 1e-5


def _word(cell: str) -> str:
    return cell.casefold().strip(" :.*=")


def names_sum(cell: str) -> bool:
    """Such as "Total", "Summe Werk 2" or "Site A total"."""
    words = _word(cell).replace(":", " ").split()
    return 0 < len(words) <= _MOST_WORDS and (words[0] in SUM or words[-1] in SUM)


def _number(row: Row, position: int, mark: str) -> float:
    return as_number(tidy(row[position]), mark)


def _numbers(rows: Sequence[Row], position: int, mark: str) -> Iterator[float]:
    return (number for row in rows if not isnan(number := _number(row, position, mark)))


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


def _adds_up(row: Row, above: Sequence[Row]) -> bool:
    """A sum of ones and zeros shows nothing."""
    return any(value > 1 and _is_sum(value, fsum(_numbers(above, at, mark))) for at, mark, value in _figures(row))


def _towers(row: Row, units: Sequence[Row]) -> bool:
    """Whether it could add up these rows and others that are out of sight."""
    return any(
        value >= fsum(numbers) > max(numbers)
        for at, mark, value in _figures(row)
        if (numbers := list(_numbers(units, at, mark)))
    )


def _is_column_sum(row: Row, above: Sequence[Row], sum_of: ColumnSum) -> bool:
    words, figures = _words(row), list(_figures(row))
    # A unit has a status or a date, where a total has at most a label before its numbers.
    if len(above) < _FEWEST_ADDED or (words and words != [tidy(next(filter(None, row)))]):
        return False
    matched = {
        at
        for at, mark, value in figures
        if value > 2 * _number(above[-1], at, mark) or not _number(above[-1], at, mark) > 1
        if len(added := [number for number in _numbers(above, at, mark) if number]) >= _FEWEST_ADDED
        and value * (1 + _ROUNDING) >= fsum(added)
        and _is_sum(value, sum_of(at, mark) - value)
    }
    return 2 * len(matched) > len({at for at, _, _ in figures if at or at in matched})


def _subtotals(rows: Sequence[Row]) -> set[int]:
    """A label such as "Total" may also be a customer's name, so every row that bears it must add up."""
    labelled = {at: label for at, row in enumerate(rows) if names_sum(label := next(filter(None, row)))}
    if not labelled:
        return set()
    units, start, refuted = [row for at, row in enumerate(rows) if at not in labelled], 0, set()
    for at, label in labelled.items():
        row, bare = rows[at], len(_words(rows[at])) == 1
        if not (_adds_up(row, rows[start:at]) or (bare and _towers(row, units[-TAIL_ROWS:]))):
            refuted.add(label)
        start = at + 1
    return {at for at, label in labelled.items() if label not in refuted}


def find_totals(rows: Sequence[Row], sum_of: ColumnSum | None) -> tuple[set[int], dict[int, bool]]:
    """Which rows are totals; and those of them that might be units, each with whether it adds up.

    ``sum_of`` is given where these rows end their source. None of them may be blank.
    """
    totals, doubtful, end = _subtotals(rows), {}, len(rows)
    if sum_of is None:
        return totals, {}
    footer: dict[int, str] = {}
    while end and len(words := _words(rows[end - 1])) > 0:
        word = _word(words[0])
        named = word in STATISTIC or word in PERHAPS_STATISTIC or names_sum(word)
        if end - 1 not in totals and (len(words) > 1 or not named or word in footer.values()):
            break
        footer[end := end - 1] = word
    usual = {_word(cell) for at in range(max(end - TAIL_ROWS, 0), end) if at not in totals for cell in rows[at]}
    for at, word in footer.items():
        row = rows[at]
        if at in totals or word in usual:
            continue
        if word in STATISTIC or not any(_figures(row)) or _towers(row, rows[:end][-TAIL_ROWS:]):
            totals.add(at)
        elif word in SUM or (word in PERHAPS_STATISTIC and not PERHAPS_STATISTIC.issuperset(footer.values())):
            doubtful[at] = False
    if rows and not (totals or doubtful) and _is_column_sum(rows[-1], rows[-TAIL_ROWS:-1], sum_of):
        doubtful[len(rows) - 1] = True
    # Beside a total that is beyond doubt, the rest of the footer is too.
    return totals | doubtful.keys(), {} if totals & footer.keys() else doubtful
