"""Checks of arguments. Each refusal names the argument and what it must be."""

import math
import os
import re
from collections.abc import Collection
from numbers import Real
from statistics import NormalDist
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from remlife import _core
from remlife._arrays import Floats, floats, is_masked
from remlife._errors import DataError
from remlife._message import as_option

MAX_RESAMPLES = 1_000_000
_NORMAL, _LARGEST = NormalDist(), math.nextafter(math.inf, 0)

Kind = TypeVar("Kind")


def _refusal(name: str, rule: str) -> DataError:
    """A plain ``name`` that is one word in backticks is an option's."""
    return DataError((as_option(name[1:-1]) if type(name) is str and re.fullmatch(r"`\w+`", name) else name) + rule)


def real(value: object, name: str) -> float:
    if type(value) is float and abs(value) <= 1.797e308:
        return value
    number: Any = value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value
    if not isinstance(number, Real) or isinstance(number, bool) or not -1.797e308 <= cast(float, number) <= 1.797e308:
        raise _refusal(name, f" must be a finite number, not {value!r:.60}.")
    return float(number)


def positive(value: object, name: str) -> float:
    if (number := real(value, name)) <= 0:
        raise _refusal(name, f" must be above zero, not {number:g}.")
    return number


def not_negative(value: object, name: str) -> float:
    if (number := real(value, name)) < 0:
        raise _refusal(name, f" must be zero or more, not {number:g}.")
    return number


def share(value: object, name: str) -> float:
    if not 0 < (number := real(value, name)) < 1:
        raise _refusal(name, f" must lie between 0 and 1, not {number:g}. Write 95% as 0.95.")
    return number


def whole(value: object, name: str, least: int, most: int) -> int:
    number = real(value, name)
    if not (number.is_integer() and least <= number <= most):
        raise _refusal(name, f" must be a whole number from {least:,} to {most:,}, not {value}.")
    return int(number)


def resamples(value: object) -> int:
    return whole(value, "resamples", 19, MAX_RESAMPLES)


def seed(value: object) -> int:
    if value is None:
        return int.from_bytes(os.urandom(8))
    if not isinstance(value, int | np.integer) or not 0 <= int(value) < 2**64:
        raise DataError(f"seed must be None or a whole number from 0 to 2**64 - 1, not {value!r}.")
    return int(value)


def normal_quantile(level: object) -> float:
    """The half-width, in standard errors, of a two-sided interval at this level."""
    return -_NORMAL.inv_cdf((1 - share(level, "level")) / 2)


def normal_pvalue(z: float) -> float:
    """Two-sided."""
    return math.erfc(abs(z) / math.sqrt(2))


def choice(value: object, name: str, options: Collection[str]) -> str:
    if isinstance(value, str) and value in options:
        return value
    import difflib

    close = difflib.get_close_matches(str(value).lower(), list(options), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise _refusal(name, f" must be one of {', '.join(map(repr, options))}, not {value!r:.60}.{hint}")


def instance(value: object, name: str, kind: type[Kind], remedy: str) -> Kind:
    if not isinstance(value, kind):
        raise _refusal(name, f" must be a {kind.__name__}, not {type(value).__name__}. {remedy}")
    return value


def numbers(values: ArrayLike, name: str, least: float, most: float, rule: str) -> Floats:
    """A number or an array of them, flattened, each from ``least`` to ``most``."""
    try:
        if (array := np.asarray(values)).dtype.kind not in "iufO" or is_masked(values):
            raise TypeError
        flat = floats(array)
    except (TypeError, ValueError, OverflowError):
        raise _refusal(name, f" must be a number or an array of numbers, not {values!r:.60}.") from None
    if not _core.all_within(flat, least, most):
        first = int(np.argmin((least <= flat) & (flat <= most)))
        place = f"[{first}]" if flat.size > 1 else ""
        raise _refusal(name, f"{place} is {flat[first]:g}, but must be {rule}.")
    return flat


def ages(values: ArrayLike, name: str = "t", negative: bool = False) -> Floats:
    if negative:
        return numbers(values, name, -_LARGEST, _LARGEST, "a finite age")
    return numbers(values, name, 0, _LARGEST, "a finite age of zero or more")


def probabilities(values: ArrayLike, name: str = "p") -> Floats:
    return numbers(values, name, 0, 1, "a probability from 0 to 1")


def broadcast(first: Floats, second: Floats, names: str) -> tuple[Floats, Floats]:
    try:
        one, other = np.broadcast_arrays(first, second)
    except ValueError:
        raise DataError(f"{names} have shapes {first.shape} and {second.shape}. Give them one shape.") from None
    return one, other


def keywords(given: Collection[str], known: Collection[str]) -> None:
    """What Python itself would say of an unknown keyword, for functions that gather theirs."""
    for name in given:
        if name not in known:
            raise TypeError(f"Unexpected keyword argument {name!r}. The options are {', '.join(known)}.")
