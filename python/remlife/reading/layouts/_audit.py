"""What became of every row."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from remlife._errors import DataError, RemlifeError
from remlife._message import concatenated, worded
from remlife._text import counted, printable
from remlife.cautions._caution import Caution
from remlife.data._reading import LedgerEntry
from remlife.reading.layouts import _fates
from remlife.reading.layouts._fates import Fate
from remlife.reading.sources._grid import Grid

SHOWN_ROWS = 5
_MOST_WATCHED_ROWS = 200_000
_ADDED = (
    *("lines", "rows", "fates", "named_units", "unit_fates", "blanks", "marked", "survivors", "lost_survivors"),
    *("totals", "remarks", "cautions", "statements", "identities"),
)


@dataclass
class Audit:
    # All that the source gave, and those of them that were read.
    lines: int = 0
    rows: int = 0
    # Counted apart from `lines`, so that a row which is lost on the way shows.
    fates: Counter[Fate] = field(default_factory=Counter)
    # The same for named units, in a log with several rows for each.
    named_units: int = 0
    unit_fates: Counter[Fate] = field(default_factory=Counter)
    # The first few bad rows, each with its place and its fault.
    examples: list[str] = field(default_factory=list)
    # Other things that were done to rows, each with how often.
    remarks: Counter[Caution] = field(default_factory=Counter)
    # What the rows show when taken together.
    cautions: list[Caution] = field(default_factory=list)
    status_words: dict[str, str] = field(default_factory=dict)
    # Counts of rows: with a blank status, and with a mark such as 500+.
    blanks: int = 0
    marked: int = 0
    # The good rows that are censored, the bad ones that may have been, and the bad ones that are totals.
    survivors: int = 0
    lost_survivors: int = 0
    totals: int = 0
    wanted_values: set[tuple[str, str]] = field(default_factory=set)
    # The cells of the units that are watched for repeats.
    watched: list[Grid] = field(default_factory=list)
    # What a layout found from all its rows: in words, and the values that a filter on events passed over.
    statements: list[str] = field(default_factory=list)
    passed_over: dict[str, set[str]] = field(default_factory=dict)
    # A hash of each row's unit and start.
    identities: list[NDArray[np.uint64]] = field(default_factory=list)

    @property
    def bad(self) -> int:
        return self.fates[_fates.BAD]

    def absorb(self, later: "Audit") -> None:
        for name in _ADDED:
            setattr(self, name, getattr(self, name) + getattr(later, name))
        self.examples = (self.examples + later.examples)[:SHOWN_ROWS]
        for name, values in later.passed_over.items():
            self.passed_over[name] = self.passed_over.get(name, set()) | values
        self.wanted_values |= later.wanted_values
        if len(self.status_words) < 1000:
            self.status_words |= later.status_words
        if sum(map(len, self.watched)) < _MOST_WATCHED_ROWS:
            self.watched += later.watched

    @property
    def repeats(self) -> int:
        """The rows whose unit and start an earlier row has too."""
        hashes = np.sort(np.concatenate(self.identities)) if self.identities else np.empty(0)
        return int(np.count_nonzero(hashes[1:] == hashes[:-1]))

    def reckon(self, rows: int, fate: Fate) -> None:
        """Rows that were read have met another fate."""
        self.fates[_fates.USED] -= rows
        self.fates[fate] += rows

    def ledger(self) -> tuple[LedgerEntry, ...]:
        if (self.fates.total(), self.unit_fates.total()) != (self.lines, self.named_units):
            raise RemlifeError(
                f"The reader met {self.lines:,} rows of {self.named_units:,} named units, and can account for "
                f"{self.fates.total():,} of {self.unit_fates.total():,}. This is a fault in remlife; please report it."
            )
        met = sorted(self.fates + self.unit_fates, key=lambda fate: (_fates.ORDER.index(fate.kind), fate.reason))
        units = self.unit_fates if self.named_units else dict.fromkeys(met)
        return tuple(LedgerEntry(fate.kind, fate.reason, self.fates[fate], units[fate]) for fate in met)

    def tallies(self) -> Counter[Caution]:
        """Each remark, with how often it applies: to rows, or to units where no row of theirs was left out."""
        fated = {fate: self.fates[fate] or self.unit_fates[fate] for fate in self.fates + self.unit_fates}
        return self.remarks + Counter({fate.remark: times for fate, times in fated.items() if fate.remark})

    def faults(self) -> str:
        more = f" And {self.bad - len(self.examples):,} more." if self.bad > len(self.examples) else ""
        return concatenated(self.examples, " ") + more

    def refuse_bad_rows(self, source: str) -> None:
        if self.bad:
            remedy = worded(" Correct {0}, or set `skip_bad_rows` to leave {0} out.", "it" if self.bad == 1 else "them")
            raise DataError(f"{printable(source)} has {counted(self.bad, 'bad row')}. " + self.faults() + remedy)

    def refuse_skipping(self, table: str, why: str) -> None:
        """For layouts in which a row's meaning depends on its neighbours."""
        if self.bad > self.totals:
            raise DataError(f"Rows of {table} cannot be skipped: {why}. " + self.faults() + " Correct them.")
