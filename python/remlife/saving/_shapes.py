"""The shapes that a saved value can have."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np

from remlife.cautions._caution import Caution

# A saved object's kind; None for anything else.
KindOf: TypeAlias = Callable[[object], str | None]


@dataclass(frozen=True)
class ValueShape:
    name: str
    holds: Callable[[object, KindOf], bool]

    def __or__(self, other: "ValueShape") -> "ValueShape":
        return ValueShape(f"{self.name} or {other.name}", lambda *value: self.holds(*value) or other.holds(*value))


def _instance(name: str, *kinds: type) -> ValueShape:
    return ValueShape(name, lambda value, _: isinstance(value, kinds))


def saved(*kinds: str) -> ValueShape:
    return ValueShape(" or ".join(f"a {kind}" for kind in kinds), lambda value, kind_of: kind_of(value) in kinds)


def many(shape: ValueShape) -> ValueShape:
    return ValueShape(
        f"a list, each {shape.name}",
        lambda value, kind_of: isinstance(value, tuple | list) and all(shape.holds(item, kind_of) for item in value),
    )


def row(*shapes: ValueShape) -> ValueShape:
    return ValueShape(
        f"a list of {', '.join(shape.name for shape in shapes)}",
        lambda value, kind_of: (
            isinstance(value, tuple | list)
            and len(value) == len(shapes)
            and all(shape.holds(item, kind_of) for shape, item in zip(shapes, value, strict=True))
        ),
    )


def keyed(shape: ValueShape) -> ValueShape:
    return ValueShape(
        f"a mapping, each value {shape.name}",
        lambda value, kind_of: isinstance(value, Mapping) and many(shape).holds([*value.values()], kind_of),
    )


NOTHING = _instance("null", type(None))
TEXT = _instance("text", str)
FLAG = _instance("true or false", bool, np.bool_)
ARRAY = _instance("an array", np.ndarray)
NUMBER = ValueShape("a number", lambda value, _: isinstance(value, Real) or getattr(value, "ndim", None) == 0)
CAUTIONS = many(_instance("a caution", Caution))
# A pickle may hold a model of the user's own, which has no kind.
MODEL = ValueShape("a lifetime model", lambda value, _: hasattr(value, "mrl") and hasattr(value, "hazard"))
FUNCTION = ValueShape("a function", lambda value, _: callable(value))
LABEL = _instance("a label", Hashable)
