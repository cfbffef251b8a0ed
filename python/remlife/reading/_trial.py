"""The first rows of a source, on which a reading is tried, and what they came to."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from remlife import _text
from remlife.cautions._caution import Caution
from remlife.data._reading import Reading
from remlife.reading._offers import Trial
from remlife.reading._service import censored
from remlife.reading._tally import informative
from remlife.reading.layouts._row_reader import Fields
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source

if TYPE_CHECKING:
    import polars as pl

_MOST_ROWS = 1_000_000


class Beginning(Source):
    def __init__(self, whole: Source) -> None:
        self.name, self.columns, self.delimiter, self._whole = whole.name, whole.columns, whole.delimiter, whole
        self.files, self.is_cut = whole.files, False

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return self._whole.warnings

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        given = 0
        for chunk in self._whole.chunks(columns, rows):
            if given >= _MOST_ROWS:
                self.is_cut = True
                return
            given += len(chunk.rows)
            yield chunk


def outcome_of(plan: ReadPlan, reading: Reading, parts: list[Fields], remark: str) -> Trial:
    """From the rows of lives, or of histories."""
    parts = parts if plan.history else [informative(part, None) for part in parts]
    running = np.concatenate([censored(part) for part in parts])
    count = np.concatenate([part.get("count", np.ones(len(part["time"]))) for part in parts])
    failures, survivors = float(count[~running].sum()), float(count[running].sum())
    if not failures:
        told = "no failure"
    elif plan.history:
        told = _text.units_and_failures(parts[0]["label"].n_unique(), failures)
    else:
        upper = np.concatenate([part.get("upper", part["time"]) for part in parts])
        ages = np.where(running, np.concatenate([part["time"] for part in parts]), upper)
        median = _text.amount(float(np.quantile(ages, 0.5, weights=count, method="inverted_cdf")), plan.unit, 3)
        lives = failures + survivors
        told = f"{_text.count(lives)} {'life' if lives == 1 else 'lives'}, {_text.counted(failures, 'failure')}"
        told += f", median {median}"
    dropped = sum(entry.rows for entry in reading.ledger if entry.fate == "dropped")
    told += f", {_text.counted(dropped, 'row')} dropped" if dropped else ""
    return Trial(plan, reading, failures, survivors, told + remark)


def outcome_of_counts(plan: ReadPlan, reading: Reading, periods: "pl.DataFrame") -> Trial:
    """Every unit outlives its failures."""
    units, failures = periods["label"].n_unique(), float(periods["failures"].sum())
    watched = _text.amount(float((periods["upper"] - periods["lower"]).sum()), plan.unit)
    within = _text.counted(len(periods), "period") if len(periods) > units else f"{watched} of time watched"
    return Trial(plan, reading, failures, units, f"{_text.units_and_failures(units, failures)} in {within}")
