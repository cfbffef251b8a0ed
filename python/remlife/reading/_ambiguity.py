"""The refusal of a source that can be read in more than one way."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from remlife._errors import DataError
from remlife._text import printable

# Stands for a date that only the user knows.
SOME_DATE = "DATE"


class Alternative(NamedTuple):
    """One plausible reading. An option set to None takes back one that was given."""

    options: dict[str, Any]
    condition: str


def as_keywords(options: Mapping[str, Any]) -> str:
    return printable(", ".join(f"{name}={value!r}" for name, value in options.items()))


class Ambiguous(DataError):
    def __init__(self, question: str, alternatives: Sequence[Alternative]) -> None:
        super().__init__(question, tuple(alternatives))
        self.question, self.alternatives = question, tuple(alternatives)

    def choices(self, spelled: Callable[[Mapping[str, Any]], str]) -> list[str]:
        return [f"{spelled(options)} (if {condition})" for options, condition in self.alternatives]

    def __str__(self) -> str:
        return f"{self.question} Read it with: {'; or '.join(self.choices(as_keywords))}."
