"""A family's starting values, checked."""

import inspect
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from remlife._errors import DataError
from remlife.models._family import Family, Start, Traits
from remlife.models._pilot import Pilot


def starting_values(family: type[Family], pilot: Pilot) -> list[Start]:
    title, names = family.__name__, Traits(family).names
    if inspect.isfunction(inspect.getattr_static(family, "starts")):
        raise DataError(f"{title}.starts is called before there is a model. Put @classmethod above it.")
    try:
        given = family.starts(pilot)
    except ArithmeticError:
        # An extreme pilot overflows; an exponential one cannot.
        given = family.starts(Pilot(1.0, pilot.last_age, pilot.last_age))
    starts: list[Any] = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
    if not starts or not all(_names_each(start, names) for start in starts):
        raise DataError(
            f"{title}.starts must return a list of dicts, each with a number for {', '.join(names)}, not {given!r:.80}."
        )
    return [{name: float(start[name]) for name in names} for start in starts]


def _names_each(start: object, names: tuple[str, ...]) -> bool:
    return (
        isinstance(start, Mapping) and start.keys() == set(names) and all(isinstance(x, Real) for x in start.values())
    )
