"""How large a law that is made of other laws may be."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, Self

from remlife._errors import DataError

MAX_COMPONENTS, MAX_DEPTH, MAX_USES = 1000, 50, 20_000
_LIMITED = ContextVar("limited", default=True)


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
        if not _LIMITED.get():
            return
        if self.components > MAX_COMPONENTS:
            raise DataError(
                f"This system has {self.components:,} components, counting those of its nested systems, and the limit "
                f"is {MAX_COMPONENTS:,}. Merge like components: n in series are a ProportionalHazard with the factor n."
            )
        if self.depth > MAX_DEPTH:
            raise DataError(
                f"Systems and derived distributions can be nested {MAX_DEPTH} deep, and no deeper. List the parts in "
                "one system, instead of adding them one at a time."
            )
        if self.uses > MAX_USES:
            raise DataError(
                f"This is built from {self.uses:,} distributions, counting each as often as it is used, and the limit "
                f"is {MAX_USES:,}. Use fewer, or nest them less deeply."
            )


SINGLE = Extent(1, 0, 1)


@contextmanager
def of_any_extent() -> Iterator[None]:
    """For the package's own wrappers around a law, which must not refuse one that is within the limits."""
    token = _LIMITED.set(False)
    try:
        yield
    finally:
        _LIMITED.reset(token)
