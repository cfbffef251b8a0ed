"""The shapes that a saved value can have."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np

from remlife.cautions._caution import Caution

# A saved object's kind; None for anything else.
KindOf: TypeAlias = Callable[[object], str | None]


@dataclass(frozen=True)
class Shape:
    name: str
    holds: Callable[[object, KindOf], bool]

    def __or__(self, other: "Shape") -> "Shape":
        return Shape(f"{self.name} or {other.name}", lambda *value: self.holds(*value) or other.holds(*value))


def _instance(name: str, *kinds: type) -> Shape:
    return Shape(name, lambda value, _: isinstance(value, kinds))


def saved(*kinds: str) -> Shape:
    return Shape(" or ".join(f"a {kind}" for kind in kinds), lambda value, kind_of: kind_of(value) in kinds)


def many(shape: Shape) -> Shape:
    return Shape(
        f"a list, each {shape.name}",
        lambda value, kind_of: isinstance(value, tuple | list) and all(shape.holds(item, kind_of) for item in value),
    )


def keyed(shape: Shape) -> Shape:
    return Shape(
        f"a mapping, each value {shape.name}",
        lambda value, kind_of: isinstance(value, Mapping) and many(shape).holds([*value.values()], kind_of),
    )


NOTHING = _instance("null", type(None))
TEXT = _instance("text", str)
FLAG = _instance("true or false", bool, np.bool_)
ARRAY = _instance("an array", np.ndarray)
NUMBER = Shape("a number", lambda value, _: isinstance(value, Real) or getattr(value, "ndim", None) == 0)
CAUTIONS = many(_instance("a caution", Caution))
# A pickle may hold a model of the user's own, which has no kind.
MODEL = Shape("a lifetime model", lambda value, _: hasattr(value, "mrl") and hasattr(value, "hazard"))
FUNCTION = Shape("a function", lambda value, _: callable(value))
