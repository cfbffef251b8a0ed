"""The running units that are already past an age of replacement."""

from collections.abc import Iterable
from typing import NamedTuple, Self

from remlife._arrays import Floats
from remlife._text import count, counted
from remlife.data._life_data import LifeData, running_of

# An age that rounding leaves just short of another has reached it.
REACHED = 1 - 1e-9


class Overdue(NamedTuple):
    past: float
    running: float

    @classmethod
    def among(cls, ages: Floats, units: Floats, age: float | Floats) -> Self:
        return cls(float(units[ages >= REACHED * age].sum()), float(units.sum()))

    @classmethod
    def of(cls, data: LifeData, age: float) -> Self:
        return cls.among(*running_of(data), age)

    @classmethod
    def in_all(cls, parts: Iterable["Overdue"]) -> Self:
        return cls(*map(sum, zip(*parts, strict=True)))

    def sentence(self, age: str = "that age", where: str = "") -> str:
        """With a space before it. It is empty if no unit is running."""
        if self.running <= 1:
            return f" The one unit still running{where} is {'already' if self.past else 'not yet'} past {age}." * bool(
                self.running
            )
        past = f"{count(self.past)} {'is' if self.past == 1 else 'are'} already" if self.past else "none is yet"
        return f" Of the {counted(self.running, 'unit')} still running{where}, {past} past {age}."

    def document(self) -> dict[str, float]:
        return {
            name: int(units) if units % 1 == 0 else units
            for name, units in zip(("overdue", "running"), self, strict=True)
        }
