"""Where an axis has its ticks, and their labels."""

import math
from collections.abc import Iterator
from itertools import count, pairwise

import numpy as np

from remlife._arrays import Floats
from remlife._text import number

Ticks = dict[float, str]
# As shares of the font's size.
_DIGIT_WIDTH, _GAP = 0.62, 1.5
# Over a narrower range than this ratio, round numbers at even steps serve better than those of each decade.
_NARROW = 6
_MOST_DATES = 7
_MONTHS = "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"


def plain_label(value: float) -> str:
    return number(value, 9) if value < 1e9 else f"{value:.9g}"


def _round_step(rough: float, factors: tuple[float, ...]) -> float:
    decade = 10.0 ** math.floor(math.log10(rough))
    return next(decade * factor for factor in (*factors, 10) if decade * factor >= rough * (1 - 1e-9))


def _multiples(step: float, low: float, high: float) -> Floats:
    return step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1, dtype=np.float64)


def even_ticks(low: float, high: float, most: int = 5) -> Ticks:
    """With at most so many steps between the ends."""
    step = _round_step((high - low) / most, (1, 2, 2.5, 5))
    decimals, ticks = len(f"{step:.12f}".rstrip("0").partition(".")[2]), _multiples(step, low, high).tolist()
    form = f",.{decimals}f" if step >= 1e-6 and max(high, -low) < 1e9 else ".12g"
    return {tick: format(tick + 0.0, form) for tick in ticks}


def _choices(low: float, high: float) -> Iterator[Floats]:
    """The densest first, down to a single tick."""
    if high < _NARROW * low:
        yield from (_multiples(_round_step((high - low) / most, (1, 2, 5)), low, high) for most in (7, 4, 2))
    powers = np.arange(np.floor(np.log10(low)), min(np.log10(high), 307) + 1)
    for within in (1, 2, 5), (1, 3):
        yield np.outer(10.0 ** powers[powers < 307], within).ravel()
    yield from (10.0 ** powers[powers % stride == 0] for stride in count(1))


def log_ticks(low: float, high: float, length: float, across: bool) -> list[float]:
    """Ordinary numbers that do not collide, on an axis that is so many times as long as its font is large."""
    room = length / (np.log(high) - np.log(low))

    def apart(one: float, other: float) -> bool:
        labels = _DIGIT_WIDTH * (len(plain_label(one)) + len(plain_label(other))) / 2 if across else 1
        return bool(room * (np.log(other) - np.log(one)) >= labels + _GAP)

    inside: Iterator[list[float]] = (ticks[(low <= ticks) & (ticks <= high)].tolist() for ticks in _choices(low, high))
    return next(ticks for ticks in inside if all(apart(*pair) for pair in pairwise(ticks)))


def date_ticks(low: float, high: float) -> Ticks:
    """For days since 1970. A January is labelled with its year."""
    if high - low < 70:
        days = _multiples(_round_step(max((high - low) / 6, 1), (1, 2, 5, 7)), low, high)
        dates = days.astype(np.int64).astype("M8[D]").astype("M8[M]")
        within = days - dates.astype("M8[D]").astype(np.int64) + 1
        return {
            day: f"{own:.0f} {_MONTHS[month % 12]}"
            for day, own, month in zip(days.tolist(), within, dates.astype(np.int64), strict=True)
        }
    first, last = np.array([low, high]).astype(np.int64).astype("M8[D]").astype("M8[M]").astype(np.int64).tolist()
    rough = (last - first) / _MOST_DATES
    step = next((step for step in (1, 2, 3, 4, 6, 12) if step >= rough), 0) or 12 * _round_step(rough / 12, (1, 2, 5))
    months = _multiples(step, first + 12 * 1970, last + 12 * 1970).astype(np.int64)
    days = (months - 12 * 1970).astype("M8[M]").astype("M8[D]").astype(np.int64).tolist()
    return {
        day: _MONTHS[month % 12] if month % 12 else str(month // 12) for day, month in zip(days, months, strict=True)
    }
