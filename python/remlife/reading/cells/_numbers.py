"""Numbers as people write them: with decimal commas, thousands separators, marks of censoring, or as hours:minutes."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache
from string import ascii_letters
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.reading.cells._cells import Cells, Type, text_cells
from remlife.reading.cells._coded import Coded
from remlife.reading.cells._text import TRUE_NUMBER, tidy

_SPACES = "[ \u00a0\u202f\u2009'’]"
_UNSPACED = dict.fromkeys(_SPACES[1:-1])
_AS_PYTHON = {".": str.maketrans({**_UNSPACED, ",": None}), ",": str.maketrans({**_UNSPACED, ".": None, ",": "."})}
_AT_LEAST, _AT_MOST = r"^(?:>=?|≥) ?| ?\+$", r"^(?:<=?|≤) ?"
_CLOCK = r"([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?"
_DATE_LIKE = re.compile(r"[0-9][-/:][0-9]")
_JUDGED_ROWS = 2000
_CURRENCY = r"(?:[A-Z]{1,2})?\$|[€£¥₹₽₩₺]|USD|EUR|GBP|CHF|CAD|AUD|JPY|CNY|INR|BRL|SEK|NOK|DKK|PLN|zł|kr\.?"
_CURRENCY_BYTES = 3
_MONEY = re.compile(rf"([-+]?)(?:({_CURRENCY})\s?([-+]?[\d.,].*)|([\d.,].*?)\s?({_CURRENCY}))")


@cache
def _pattern(decimal: str) -> re.Pattern[str]:
    point, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    western, indian = rf"[1-9]\d{{0,2}}({group}\d{{3}})+", rf"[1-9]\d?({group}\d{{2}})+{group}\d{{3}}"
    whole = rf"(\d+|{western}|{indian}|[1-9]\d{{0,2}}({_SPACES}\d{{3}})+)"
    return re.compile(rf"[-+]?(({whole}({point}\d*)?|{point}\d+)([eE][-+]?\d+)?|(?ai:inf|infinity))")


def _normalised(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def _amount(text: str) -> str:
    """Without its currency."""
    return money[1] + (money[3] or money[4]) if (money := _MONEY.fullmatch(text)) else text


def currencies(cells: Cells) -> list[str]:
    """Those in which the first cells are written."""
    texts = cells.head(_JUDGED_ROWS) if cells.is_text else text_cells([])
    unread = texts.filter(np.isnan(texts.column.numbers(False))).text.distinct()
    return sorted({money[2] or money[5] for text in unread if (money := _MONEY.fullmatch(text))})


def as_number(text: str | None, decimal: str) -> float:
    """NaN unless this tidied cell is one."""
    text = "inf" if text == "∞" else _amount(_normalised(text or "").replace("−", "-"))
    if not _pattern(decimal).fullmatch(text):
        return np.nan
    return float(text.translate(_AS_PYTHON[decimal]))


def parse(cells: Cells, decimal: str) -> Floats:
    """NaN where a cell is not a number."""
    if not cells.is_text:
        return cells.quantities() if cells.is_numeric else np.full(len(cells), np.nan)
    numbers = cells.column.numbers(decimal == ",")
    if (unread := np.isnan(numbers)).any() and (unread := unread & ~cells.empty).any():
        text = cells.filter(unread).text
        numbers[unread] = text.for_rows((as_number(value, decimal) for value in text.values), float)
    return numbers


def _unmarked(text: str) -> str:
    return re.sub(f"{_AT_LEAST}|{_AT_MOST}", "", text, count=1)


def _plain_bounds(cells: Cells, mark: str, decimal: str) -> Floats:
    """The quick way with a plain number and this one mark; NaN for any other cell."""
    if not cells.column.edged(mark.encode()).any() or cells.column.holding(b"\0").any():
        return np.full(len(cells), np.nan)
    bare = f"\0{cells.column.joined()}".replace("+\0" if mark == "+" else f"\0{mark}", "\0")
    return _core.TextColumn(bare.split("\0")[1:-1]).numbers(decimal == ",")


def parse_marked(cells: Cells, decimal: str) -> tuple[Floats, Flags, Flags]:
    """The numbers, with where they are marked as lower bounds (500+ or >500) and as upper bounds (<500)."""
    at_least, at_most = np.zeros((2, len(cells)), dtype=bool)
    if not cells.is_text:
        return parse(cells, decimal), at_least, at_most
    numbers = cells.column.numbers(decimal == ",")
    if not (unread := np.isnan(numbers)).any() or not len(rows := np.flatnonzero(unread & ~cells.empty)):
        return numbers, at_least, at_most
    for mark, marks in ("+", at_least), (">", at_least), ("<", at_most):
        numbers[rows] = bounds = _plain_bounds(cells.take(rows), mark, decimal)
        marks[rows], rows = ~np.isnan(bounds), rows[np.isnan(bounds)]
    numbers[rows] = parse(cells.take(rows), decimal)
    if len(rows := rows[np.isnan(numbers[rows])]):
        text = cells.take(rows).text.map(_normalised)
        numbers[rows] = parse(text_cells(text.map(_unmarked).values), decimal)[text.codes]
        for marks, pattern in (at_least, _AT_LEAST), (at_most, _AT_MOST):
            marks[rows] = text.where(re.compile(pattern).search) & ~np.isnan(numbers[rows])
    return numbers, at_least, at_most


def _seconds(text: str | None) -> float:
    if not (parts := re.fullmatch(_CLOCK, text or "")):
        return np.nan
    hours, minutes, seconds = (float(part.replace(",", ".")) for part in parts.groups("0"))
    return 3600 * hours + 60 * minutes + seconds


def clock_seconds(cells: Cells) -> Floats:
    """Lengths of time such as 1250:30 or 1250:30:15; NaN where a cell is none."""
    return cells.text.for_rows(map(_seconds, cells.text.values), float)


def _mostly(cells: Cells, suits: Callable[[str], object]) -> bool:
    counts = cells.text.counts()
    return bool(counts) and 2 * sum(rows for text, rows in counts.items() if suits(text)) >= sum(counts.values())


def mostly_clock_times(cells: Cells) -> bool:
    if not cells.is_text or not (head := cells.head(_JUDGED_ROWS)).column.holding(b":").any():
        return False
    return _mostly(head, re.compile(_CLOCK).fullmatch)


def _is_number(text: str) -> bool:
    # Words and dates are told more quickly than they are tried.
    return (
        (not (text[0].isalpha() and _amount(text) == text) or text[0] in "iI")
        and not _DATE_LIKE.search(text)
        and bool(_readings(text))
    )


def _begins_word(start: str) -> bool:
    return start[0] in ascii_letters and start[0] not in "iI" and not re.match(_CURRENCY, start)


def mostly_numbers(cells: Cells) -> bool:
    if not cells.is_text:
        return cells.is_numeric or cells.type is Type.DURATION
    head = cells.head(_JUDGED_ROWS)
    if 2 * np.count_nonzero(np.isfinite(head.column.numbers(False))) > len(head):
        return True
    # Serial numbers are all different, but begin in few ways.
    starts, codes = head.column.coded(_CURRENCY_BYTES)
    words = Coded([start or None for start in starts], codes).where(_begins_word)
    return 2 * int(np.count_nonzero(words)) <= len(head) and _mostly(head, _is_number)


def _on_grid(values: Floats, places: Floats) -> Floats:
    """The nearest decimals of so many places. Dividing by the least power of ten makes equal decimals equal floats."""
    digits = np.rint(values * 10.0**places)
    # Powers of ten are exact up to the 22nd.
    while (shorter := (np.abs(places - 11) > 11) & (digits % 10 == 0) & (digits != 0)).any():
        digits, places = np.where(shorter, digits / 10, digits), places - shorter
    return np.where(places >= 0, digits / 10.0**places, digits * 10.0**-places)


@np.errstate(all="ignore")
def difference(later: Floats, earlier: Floats) -> Floats:
    """``later - earlier`` to the precision of the two, so that 0.3 - 0.1 and 0.5 - 0.3 are one age."""
    plain = later - earlier
    if not (np.nansum(later % 1) or np.nansum(earlier % 1)):
        return plain
    largest = np.maximum(np.abs(later), np.abs(earlier))
    magnitude = np.nan_to_num(np.clip(np.floor(np.log10(largest)), -200, 200))
    ages = plain
    # A float holds any decimal of 15 digits. A reading that was itself computed lies beside a shorter one.
    for digits, slack in (15, 0), (12, 4):
        places, tolerance = digits - 1 - magnitude, slack * np.spacing(largest)
        decimal = np.logical_and(*(np.abs(_on_grid(end, places) - end) <= tolerance for end in (later, earlier)))
        ages = np.where(decimal, _on_grid(plain, places), ages)
    return ages


def _readings(cell: str) -> list[str]:
    """The decimal marks with which this is a number; none for a true number, which needs none."""
    text = "" if cell.startswith(TRUE_NUMBER) else _amount(_unmarked(tidy(cell) or ""))
    return [mark for mark in ".," if _pattern(mark).fullmatch(text)]


def _with_mark(cells: Cells) -> Flags:
    """The cells that hold a point or a comma, apart from true numbers."""
    marked, prefix = cells.column.holding(b".,"), TRUE_NUMBER.encode()
    if not marked.any() or not cells.column.edged(prefix[:1]).any():
        return marked
    starts, codes = cells.column.coded(len(prefix))
    return np.asarray(marked & (np.array(starts) != TRUE_NUMBER).take(codes))


def may_need_decimal(cells: Cells) -> bool:
    return cells.is_text and bool(_with_mark(cells).any())


class Unsettled(NamedTuple):
    """What columns hold in which no value settles the decimal mark."""

    # For each mark, a column and a value of it such as 1,200.
    doubtful: dict[str, tuple[str, str]]
    with_integers: set[str]

    def usual_decimal(self, delimiter: str | None, where: str = "") -> str:
        for mark, (name, value) in self.doubtful.items():
            mixed = name in self.with_integers
            # Commas between fields rule out decimal commas, unless every number is quoted for just that reason.
            if len(self.doubtful) == 1 and (
                delimiter == "," or (not mixed and delimiter != ";") if mark == "." else delimiter == "," and mixed
            ):
                continue
            raise DataError(
                f"In column {quoted(name)}{where}, {quoted(value)} could be {value.replace(mark, '')} or "
                f"{value.replace(mark, '.')}, and no other value settles it. " + worded("Set `decimal` to '.' or ','.")
            )
        return "."


def find_decimal(batches: Iterable[list[Cells]]) -> str | Unsettled:
    """The decimal mark of these columns. Batches are read only until one value settles it."""
    doubtful: dict[str, tuple[str, str]] = {}
    with_integers: set[str] = set()
    for columns in batches:
        votes = {".": 0, ",": 0}
        texts = [cells for cells in columns if cells.is_text]
        marked = [cells.filter(_with_mark(cells)) for cells in texts]
        # No plain number speaks for a decimal comma, so among those alone any one vote decides.
        contested = any(np.isnan(cells.column.numbers(False)).any() for cells in marked)
        if not contested and any(
            len(_readings(text)) == 1 for own in marked for text in own.head(50).written.distinct()
        ):
            return "."
        for cells, own in zip(texts, marked, strict=True):
            if len(own) + np.count_nonzero(cells.empty) < len(cells):
                with_integers.add(cells.name)
            for written, rows in own.written.counts().items():
                if len(readings := _readings(written)) == 2:
                    text = _amount(_unmarked(tidy(written) or ""))
                    doubtful.setdefault("." if "." in text else ",", (cells.name, text))
                elif readings:
                    votes[readings[0]] += rows
        if any(votes.values()):
            return max(votes, key=votes.__getitem__)
    return Unsettled(doubtful, with_integers)
