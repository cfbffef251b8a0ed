"""One covariate: how its values become a column of numbers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Flags, Floats, Indices, floats
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._saving import Saveable
from remlife._text import listed, number, quoted
from remlife.cautions import _regression
from remlife.cautions._caution import Caution
from remlife.data._records import distinct_values
from remlife.regression._temperatures import ARRHENIUS, EYRING, THERMAL, Thermometer, settled, transforms_of

Places: TypeAlias = Indices | range
CATEGORY, POOLED = "category", "pooled"
MAX_LEVELS = 200
# A value is far outside the data when it is this share of their range beyond them.
_FAR = 0.5


class _Transform(NamedTuple):
    forwards: Callable[[Floats], Floats]
    backwards: Callable[[Floats], Floats]
    allows: Callable[[Floats], Flags]
    rule: str


def _thermal(scale: Thermometer) -> _Transform:
    rule = f"a temperature in {scale.symbol}, above {scale.absolute_zero:g}"
    return _Transform(scale.inverse_energy, scale.reading, lambda readings: readings > scale.absolute_zero, rule)


_TRANSFORMS = {
    **{name: _thermal(scale) for name, scale in THERMAL.items()},
    "log": _Transform(np.log, np.exp, lambda values: values > 0, "a value above zero"),
    "reciprocal": _Transform(
        np.reciprocal, np.reciprocal, lambda values: np.abs(values) > 1e-300, "a value that is not zero"
    ),
}
TRANSFORMS = (*transforms_of(ARRHENIUS), "log", "reciprocal", CATEGORY, POOLED)
# Eyring's relation adds a term with a held coefficient, which only an accelerated life can take.
LIFE_TRANSFORMS = (*TRANSFORMS, *transforms_of(EYRING))


def level_name(value: Any) -> str:
    """A code reads the same whether a file gave it as a number or as text."""
    return value if isinstance(value, str) else repr(float(value) + 0.0).removesuffix(".0")


def _place(rows: Places | None, index: Any) -> str:
    return "" if rows is None else f" in row {rows[int(index)] + 1:,}"


@dataclass(frozen=True)
class Covariate(Saveable, saved_as="covariate"):
    """Methods take ``rows``, the place of each value among the user's, for their errors."""

    name: str
    transform: str | None = None
    # Of a category. The first is the reference.
    levels: tuple[str, ...] = ()
    # Of a number, after its transform.
    centre: float = 0.0
    low: float = 0.0
    high: float = 0.0

    @classmethod
    def learn(
        cls, name: str, values: NDArray[Any], counts: Floats | None, transform: str | None, rows: Places | None
    ) -> tuple[Self, Floats]:
        """The covariate that these values have, and their column."""
        if transform in (CATEGORY, POOLED) or (transform is None and values.dtype == object):
            covariate = cls(name, transform or CATEGORY, tuple(map(level_name, sorted(distinct_values(values)[1]))))
            return covariate, covariate.column(values, rows)
        transform = settled(name, transform) if transform in THERMAL else transform
        column = cls(name, transform).column(values, rows)
        low, high, mean = _core.extent(column)
        if max(-low, high) > 1e150:
            raise DataError(
                f"The covariate {quoted(name)} reaches {max(low, high, key=abs):g}. If that is a placeholder, remove "
                "it; otherwise use another unit."
            )
        # Grids of risk and random draws start from the centre, so a counted row must pull on it as its units would.
        centre = mean if counts is None else mean + float(np.average(column - mean, weights=counts))
        return cls(name, transform, (), centre, low, high), column

    @property
    def constant(self) -> bool:
        """To rounding, if it is a number."""
        return len(self.levels) == 1 if self.levels else self.high - self.low <= 2e-15 * max(-self.low, self.high)

    @property
    def scale(self) -> float:
        return 1.0 if self.constant else max(self.high - self.centre, self.centre - self.low)

    @property
    def thermometer(self) -> Thermometer | None:
        return THERMAL.get(self.transform or "")

    @property
    def is_eyring(self) -> bool:
        return self.transform in transforms_of(EYRING)

    def column(self, values: NDArray[Any], rows: Places | None) -> Floats:
        """Transformed numbers, or the index of each level."""
        if self.levels:
            return self._known_codes(values, rows)
        if values.dtype == object:
            raise DataError(
                f"The covariate {quoted(self.name)} must be a number, but holds text such as "
                f"{quoted(max(values.tolist()))}. Correct those values."
            )
        if self.transform is None:
            return values
        forwards, _, allows, rule = _TRANSFORMS[self.transform]
        if not (allowed := allows(values)).all():
            raise DataError(
                f"The covariate {quoted(self.name)} is {number(values[np.argmin(allowed)])}"
                f"{_place(rows, np.argmin(allowed))}, and its {self.transform} transform needs {rule}. "
                "Correct it, or use another transform."
            )
        return forwards(values)

    def _known_codes(self, values: NDArray[Any], rows: Places | None) -> Floats:
        codes = self.codes(values)
        if (unseen := codes == len(self.levels)).any():
            raise DataError(
                f"The covariate {quoted(self.name)} is {quoted(level_name(values[np.argmax(unseen)]))}"
                f"{_place(rows, np.argmax(unseen))}, a level that the model never saw fail, so the data cannot "
                f"say how it lasts. Use one of {listed(self.levels)}, or fit again with that level."
            )
        return codes

    @cached_property
    def _known(self) -> dict[str, float]:
        return {level: float(code) for code, level in enumerate(self.levels)}

    def codes(self, values: NDArray[Any]) -> Floats:
        """A level that it does not have comes after the last."""
        known, (places, distinct), unseen = self._known, distinct_values(values), float(len(self.levels))
        codes = [known.get(level_name(value), known.get(str(value), unseen)) for value in distinct]
        return floats(np.take(codes, places))

    def covers(self, values: NDArray[Any]) -> Flags:
        """Which of the values are among those that it was learnt from, or between them."""
        if self.levels:
            return np.asarray(self.codes(values) < len(self.levels))
        column, slack = self.column(values, None), 1e-9 * (self.high - self.low)
        return np.asarray((self.low - slack <= column) & (column <= self.high + slack))

    def untransformed(self, column: Floats) -> Floats:
        return _TRANSFORMS[self.transform].backwards(column) if self.transform else column

    def cautions(self, column: Floats, one: bool) -> list[Caution]:
        """About a column to predict from, which may stand for ``one`` set of conditions."""
        reach = _FAR * (self.high - self.low) + 1e-12 * abs(self.centre)
        if self.levels or not len(column) or (self.low - reach <= column.min() and column.max() <= self.high + reach):
            return []
        beyond = np.maximum(self.low - column, column - self.high)
        furthest, *observed = self.untransformed(np.array([column[np.argmax(beyond)], self.low, self.high])).tolist()
        rows = None if one else int(np.count_nonzero(beyond > reach))
        return [_regression.outside_data(self.name, furthest, observed, rows)]


@dataclass(frozen=True, kw_only=True, eq=False)
class PooledCovariate(Covariate, saved_as="pooled-covariate"):
    """A category whose levels' effects are normal about zero, and are looked up. Each column of the table is a term.

    The first holds the effects, and has a coefficient of 1. The others have coefficients of 0 with errors of 1, so
    that whatever reads a model's errors finds each level's among them.
    """

    # The standard deviation of the effects.
    spread: float
    # A row for each level, and last for one not seen.
    table: Floats = field(repr=False)

    def column(self, values: NDArray[Any], rows: Places | None) -> Floats:
        return self.codes(values)

    def cautions(self, column: Floats, one: bool) -> list[Caution]:
        unseen = int(np.count_nonzero(column == len(self.levels)))
        return [_regression.unseen_level(self.name, None if one else unseen)] if unseen else []
