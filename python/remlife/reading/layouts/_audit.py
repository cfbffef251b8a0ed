"""What became of every row."""

from collections import Counter
from dataclasses import dataclass, field

from remlife._errors import DataError
from remlife._message import concatenated, worded
from remlife._text import counted, printable
from remlife.cautions._caution import Caution
from remlife.reading.sources._grid import Grid

SHOWN_ROWS = 5
_MOST_WATCHED_ROWS = 200_000


@dataclass
class Audit:
    rows: int = 0
    bad: int = 0
    # The first few bad rows, each with its place and its fault.
    examples: list[str] = field(default_factory=list)
    # Other things that were done to rows, each with how often.
    remarks: Counter[Caution] = field(default_factory=Counter)
    # What the rows show when taken together.
    cautions: list[Caution] = field(default_factory=list)
    status_words: dict[str, str] = field(default_factory=dict)
    # Counts of rows: with a blank status, with a mark such as 500+, and left out by `where`.
    blanks: int = 0
    marked: int = 0
    unwanted: int = 0
    # The good rows that are censored, the bad ones that may have been, and the rows of totals, which are neither.
    survivors: int = 0
    lost_survivors: int = 0
    totals: int = 0
    wanted_values: set[tuple[str, str]] = field(default_factory=set)
    # The cells of the units that are watched for repeats.
    watched: list[Grid] = field(default_factory=list)

    def absorb(self, later: "Audit") -> None:
        for name in "rows", "bad", "blanks", "marked", "unwanted", "survivors", "lost_survivors", "totals":
            setattr(self, name, getattr(self, name) + getattr(later, name))
        self.examples = (self.examples + later.examples)[:SHOWN_ROWS]
        self.remarks += later.remarks
        self.cautions += later.cautions
        self.wanted_values |= later.wanted_values
        if len(self.status_words) < 1000:
            self.status_words |= later.status_words
        if sum(map(len, self.watched)) < _MOST_WATCHED_ROWS:
            self.watched += later.watched

    def faults(self) -> str:
        more = f" And {self.bad - len(self.examples):,} more." if self.bad > len(self.examples) else ""
        return concatenated(self.examples, " ") + more

    def refuse_bad_rows(self, source: str) -> None:
        if self.bad:
            remedy = worded(" Correct {0}, or set `skip_bad_rows` to leave {0} out.", "it" if self.bad == 1 else "them")
            raise DataError(f"{printable(source)} has {counted(self.bad, 'bad row')}. " + self.faults() + remedy)

    def refuse_skipping(self, table: str, why: str) -> None:
        """For layouts in which a row's meaning depends on its neighbours."""
        if self.bad:
            raise DataError(f"Rows of {table} cannot be skipped: {why}. " + self.faults() + " Correct them.")
