"""The refusal of a source that can be read in more than one way."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import printable

# Stands for a date that only the user knows.
SOME_DATE = "DATE"


class Alternative(NamedTuple):
    """One plausible reading. An option set to None takes back one that was given."""

    options: dict[str, Any]
    condition: str
    # What it gave, once it has been tried.
    outcome: str = ""


def as_keywords(options: Mapping[str, Any]) -> str:
    return printable(", ".join(f"{name}={value!r}" for name, value in options.items()))


class Ambiguous(DataError):
    def __init__(self, question: str, alternatives: Sequence[Alternative]) -> None:
        super().__init__(question, tuple(alternatives))
        self.question, self.alternatives = question, tuple(alternatives)

    def choices(self, spelled: Callable[[Mapping[str, Any]], str]) -> list[str]:
        return [
            f"  {spelled(options)} (if {condition}): {outcome}" for options, condition, outcome in self.alternatives
        ]

    def __str__(self) -> str:
        return "\n".join([f"{self.question} Read it with:", *self.choices(as_keywords)])


class Unanswerable(DataError):
    """A question that no option answers, so that the file itself must change."""


def asking_for_date(why: str, dated: bool) -> DataError:
    if not dated:
        return DataError(
            why + worded("Set `as_of` to the reading at which the log ends, or name one with `last_seen`.")
        )
    question = why + worded("Set `as_of` to the date of the export, or name a column of last sights with `last_seen`.")
    return Ambiguous(question, [Alternative({"as_of": SOME_DATE}, "units with no end are still running")])
