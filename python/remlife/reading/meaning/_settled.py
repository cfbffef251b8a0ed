"""What a recipe settles beyond the options, so that no detector has anything to guess."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from remlife._errors import DataError
from remlife._text import listed, printable, quoted
from remlife.reading.cells._status import Status
from remlife.reading.meaning._tables import Counting


@dataclass(frozen=True, kw_only=True)
class Recipe:
    # The recipe's path.
    name: str
    # The columns that must be there.
    needed: tuple[str, ...]
    status: Status | None = None
    counting: Counting | None = None
    running_until_upper: bool = False
    # Whether each is a number.
    covariates: dict[str, bool] = field(default_factory=dict)
    # For each column of `where`, the values that it is known to pass over; None if it chooses units, not events.
    passed_over: dict[str, frozenset[str] | None] = field(default_factory=dict)
    # A column in which no unit should come twice.
    identity: str | None = None
    # Whether `as_of` is the recipe's own, and so may be out of date.
    dated: bool = False

    def unknown_value(self, column: str, values: Iterable[str], place: str = "") -> DataError:
        return DataError(
            f"{quoted(column)} holds {listed(values)}{place}, which the recipe {printable(self.name)} does not know. "
            "Add it there, under what it means."
        )
