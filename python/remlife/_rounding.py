"""An estimate and its limits, written with no more digits than the interval supports."""

import math
from functools import lru_cache
from typing import NamedTuple

from remlife import _text

_USUAL_DIGITS, _FEWEST_DIGITS, _MOST_DIGITS = 4, 2, 12
_FAR_APART, _AS_GOOD_AS_ENDLESS = 100, 1000


def _written(value: float, place: int) -> str:
    """Rounded to this power of ten."""
    if not value or not math.isfinite(value):
        return _text.number(value)
    digits = min(max(math.floor(math.log10(abs(value))) - place + 1, _FEWEST_DIGITS), _MOST_DIGITS)
    scientific = f"{value:.{digits - 1}e}"
    power = int(scientific.partition("e")[2])
    return f"{float(scientific):,.{max(digits - 1 - power, 0)}f}" if -5 < power < 9 else scientific


@lru_cache(8192)
def _all_written(estimate: float, lower: float, upper: float) -> tuple[str, ...]:
    """A report writes each figure several times."""
    width = upper - lower if math.isfinite(upper) else 2 * (estimate - lower)
    if not 0 < width / 4 < math.inf:
        digits = _USUAL_DIGITS if lower == upper else _FEWEST_DIGITS
        return tuple(_text.amount(value, None, digits) for value in (estimate, lower, upper))
    place = math.floor(math.log10(width / 4))
    return _written(estimate, place), _written(lower, place), _written(upper, place)


def in_effect(upper: float, estimate: float) -> float:
    """An upper limit of a life so far above its estimate says only that there is none."""
    return math.inf if 0 < _AS_GOOD_AS_ENDLESS * estimate < upper else upper


def far_apart(lower: float, upper: float) -> bool:
    """Whether the limits of a life are orders of magnitude apart, so that no figure between them should be quoted."""
    return upper > _FAR_APART * lower


class Rounded(NamedTuple):
    estimate: str
    lower: str
    upper: str

    @classmethod
    def of(cls, estimate: float, lower: float, upper: float) -> "Rounded":
        """The last digit kept is worth at most a quarter of the interval, so no figure moves by over an eighth."""
        # Adding zero turns -0 into 0.
        return cls(*_all_written(float(estimate) + 0.0, float(lower) + 0.0, float(upper) + 0.0))

    @property
    def endless(self) -> bool:
        return self.upper == _text.number(math.inf) != self.lower

    @property
    def span(self) -> str:
        return f"{self.lower} upwards" if self.endless else f"{self.lower} to {self.upper}"

    def with_interval(self, level: float, unit: str | None = None) -> str:
        return f"{_text.with_unit(self.estimate, unit)} ({_text.level(level)} interval {self.span})"

    def __str__(self) -> str:
        return f"{self.estimate} ({self.span})"


def round_down(age: float) -> float:
    """To two digits."""
    if not 0 < age < math.inf:
        return age
    digits, power = f"{age:.12e}".split("e")
    return float(f"{digits[:3]}e{power}")
