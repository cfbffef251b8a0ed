"""Draws of a law that can be read all at once."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Self, overload

from remlife._arrays import Floats
from remlife.models._law import Law


class DrawnLaws(Sequence[Law]):
    """A draw becomes a law of its own only when it is asked for."""

    @abstractmethod
    def cumulative_hazards(self, t: Floats) -> Floats:
        """A row for each draw."""

    @abstractmethod
    def _one(self, index: int) -> Law: ...

    @abstractmethod
    def _some(self, rows: slice) -> Self: ...

    @overload
    def __getitem__(self, index: int) -> Law: ...

    @overload
    def __getitem__(self, index: slice) -> Self: ...

    def __getitem__(self, index: int | slice) -> Law | Self:
        return self._some(index) if isinstance(index, slice) else self._one(index)
