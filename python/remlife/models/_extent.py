"""How large a law that is made of other laws may be."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, Self

from remlife._errors import DataError

# Python's stack holds few more levels.
MAX_COMPONENTS, MAX_DEPTH = 1000, 128


class Extent(NamedTuple):
    """A law that is used in several places counts in each."""

    components: int
    # The levels of systems and wrappers.
    depth: int
    # The calls on laws that one answer takes.
    uses: int

    @classmethod
    def around(cls, parts: Sequence[Self], is_system: bool, asks: int) -> Self:
        components, depths, uses = zip(*parts, strict=True)
        return cls(sum(components) if is_system else max(components), max(depths) + 1, asks * sum(uses) + 1)

    def require_within_limits(self) -> None:
        most = _LIMITS.get()
        if self.components > most.components:
            raise DataError(
                f"This system has {self.components:,} components, counting those of its nested systems, and the limit "
                f"is {most.components:,}. Merge like ones: n in series are a ProportionalHazard with the factor n."
            )
        if self.depth > most.depth:
            raise DataError(
                f"Systems and derived distributions can be nested {most.depth} deep, and no deeper. List the parts in "
                "one system, instead of adding them one at a time."
            )
        if self.uses > most.uses:
            raise DataError(
                f"This is built from {self.uses:,} distributions, counting each as often as it is used, and the limit "
                f"is {most.uses:,}. Use fewer, or nest them less deeply."
            )


SINGLE = Extent(1, 0, 1)
_LIMITS = ContextVar("limits", default=Extent(MAX_COMPONENTS, MAX_DEPTH, 20_000))  # noqa: B039
# A saved law may be larger than a new one. These stop only a file that would take for ever to open.
OF_SAVED = Extent(1_000_000, 1000, 1_000_000)
_ANY = Extent(sys.maxsize, sys.maxsize, sys.maxsize)


@contextmanager
def of_any_extent(most: Extent = _ANY) -> Iterator[None]:
    """For the package's own wrappers around a law, which must not refuse one that is within the limits."""
    token = _LIMITS.set(most)
    try:
        yield
    finally:
        _LIMITS.reset(token)
