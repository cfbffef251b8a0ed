"""Array types, and the wrapper that lets a function of arrays take plain numbers too."""

import functools
import math
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
# A float for a number, an array for an array.
Values: TypeAlias = float | Floats
Function: TypeAlias = Callable[[Floats], Floats]
_Element = TypeVar("_Element", bound=np.generic)

# Infinities and zeros are ordinary in logs and tails. Code under this decorator handles each itself.
ignoring_float_errors = np.errstate(all="ignore")


def floats(values: ArrayLike) -> Floats:
    """The values as the extension takes them: flat, contiguous and float64."""
    flat = np.asarray(values, np.float64).ravel()
    return flat if flat.flags.aligned else flat.copy()


def is_masked(values: object) -> bool:
    """Asking numpy about every array would load its masked arrays, which takes longer than most work."""
    return hasattr(values, "_mask") and np.ma.is_masked(values)


def shaped(values: Floats, like: ArrayLike) -> Values:
    shape = like.shape if isinstance(like, np.ndarray) else np.shape(like)
    return values if shape == values.shape else values.reshape(shape) if shape else float(values[0])


def at_one(function: Function, argument: float) -> float:
    return float(function(np.array([argument], dtype=np.float64))[0])


def ascending(values: ArrayLike) -> Floats:
    """The distinct values. ``np.unique`` would load numpy's masked arrays, which takes as long as a small analysis."""
    ordered = np.sort(floats(values))
    return np.delete(ordered, np.flatnonzero(ordered[1:] == ordered[:-1]))


def sums_by(codes: NDArray[np.integer], values: Floats, count: int = 0) -> Floats:
    """One for each code from 0, and at least so many."""
    return np.asarray(np.bincount(codes, values, count), np.float64)


def spread(values: NDArray[_Element], most: int) -> NDArray[_Element]:
    """At most ``most`` of the values, evenly spaced by rank, with both ends."""
    return values if len(values) <= most else values[np.linspace(0, len(values) - 1, most).astype(np.intp)]


def outer_quantiles(values: ArrayLike, level: float) -> tuple[float, float]:
    """The ends of the central share ``level`` of the values, rounded outwards to one of them, which may be infinite."""
    drawn = floats(values)
    lower = np.quantile(drawn, (1 - level) / 2, method="lower")
    return float(lower), float(np.quantile(drawn, (1 + level) / 2, method="higher"))


class AgeFunction(Protocol):
    @overload
    def __call__(self, t: float) -> float: ...
    @overload
    def __call__(self, t: ArrayLike) -> Floats: ...
    def __call__(self, t: ArrayLike) -> Values: ...


def over_ages(method: Callable[[Any, Floats], Floats]) -> AgeFunction:
    """Make a method of flat arrays take a number or any array, checked by its owner's ``_checked_ages``."""

    @functools.wraps(method)
    @ignoring_float_errors
    def wrapper(self: Any, t: ArrayLike) -> Values:
        return shaped(method(self, self._checked_ages(t)), t)

    return cast(AgeFunction, wrapper)


def over_ages_or_never(method: Callable[[Any, Floats], Floats]) -> AgeFunction:
    """Like ``over_ages``, for a function that has reached its limit by the largest float."""
    checked: Any = over_ages(method)

    @functools.wraps(method)
    def wrapper(self: Any, t: ArrayLike) -> Any:
        endless = np.asanyarray(t).dtype.kind == "f" and np.any(np.equal(t, np.inf))
        return checked(self, np.minimum(t, np.finfo(np.float64).max, dtype=np.float64) if endless else t)

    return cast(AgeFunction, wrapper)


def round_ages_between(first: float, last: float) -> Floats:
    """The first, and the round ones that follow it."""
    if last <= first:
        return np.array([first])
    rough = (last - first) / 6
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 2.5, 5, 10) if decade * factor >= rough * (1 - 1e-9))
    later = (
        float(f"{index * step:.12g}") for index in range(math.floor(first / step) + 1, math.ceil(last / step - 1e-9))
    )
    return ascending([first, *later])
