"""What became of every row."""

from collections import Counter
from dataclasses import dataclass, field

from remlife._errors import DataError
from remlife._text import counted, printable

SHOWN_ROWS = 5


@dataclass
class Audit:
    rows: int = 0
    bad: int = 0
    # The first few bad rows, each with its place and its fault.
    examples: list[str] = field(default_factory=list)
    # Other things that were done to rows, each with how often.
    remarks: Counter[str] = field(default_factory=Counter)
    status_words: dict[str, str] = field(default_factory=dict)

    def absorb(self, later: "Audit") -> None:
        self.rows += later.rows
        self.bad += later.bad
        self.examples = (self.examples + later.examples)[:SHOWN_ROWS]
        self.remarks += later.remarks
        if len(self.status_words) < 1000:
            self.status_words |= later.status_words

    def faults(self) -> str:
        more = f" And {self.bad - len(self.examples):,} more." if self.bad > len(self.examples) else ""
        return " ".join(self.examples) + more

    def refuse_bad_rows(self, source: str) -> None:
        if self.bad:
            raise DataError(
                f"{printable(source)} has {counted(self.bad, 'bad row')}. "
                f"{self.faults()} Correct {'it' if self.bad == 1 else 'them'}, "
                "or set `skip_bad_rows` to leave them out."
            )
