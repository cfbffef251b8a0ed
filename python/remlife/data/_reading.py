"""The record of how a source was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from remlife._arrays import Floats
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.data._alike import units_by_age

# A statement of a reading, which advice on its groups must heed.
STRESS_LEVELS = "The groups are levels of a stress."


class LedgerEntry(NamedTuple):
    fate: str
    reason: str
    rows: int
    units: int | None = None


@dataclass(frozen=True, kw_only=True)
class Reading(Saveable, Shown, saved_as="reading"):
    """What was read, and what each column was taken to mean.

    It is the ``reading`` of the data, records or history that a reader returns. Printing it gives the statements.

    Attributes
    ----------
    source : str
        The name of what was read, such as a path or "the frame".
    statements : tuple of str
        Sentences that say how the source was understood.
    rows : int
        The rows that were read, bad ones included. Those that ``where`` left out do not count.
    skipped_rows : int
        The bad rows that ``skip_bad_rows`` left out.
    unit : str or None
        The unit of the ages, such as "hours"; None if neither the source nor the options gave one.
    warnings : tuple of Caution
        The cautions about this reading.
    ledger : tuple of named tuples
        What became of every row below the header. Each entry has a ``fate``, which is "used", "merged", "filtered" or
        "dropped", with its ``reason`` and its ``rows``. In a log of events or readings, ``units`` counts the named
        units that met that fate; elsewhere it is None. It is empty in readings that were saved without one.

    Examples
    --------
    >>> import remlife as rl
    >>> reading = rl.read({"hours": [450, 1200, 1200], "status": ["Failed", "Running", "Running"]}).reading
    >>> reading.rows, reading.unit
    (3, 'hours')
    >>> reading.ledger
    (LedgerEntry(fate='used', reason='they were read', rows=3, units=None),)
    >>> print(reading)
    Ages are from 'hours', in hours. In 'status', 'Failed' means failed; 'Running' means suspended.
    """

    source: str
    statements: tuple[str, ...] = ()
    rows: int = 0
    skipped_rows: int = 0
    unit: str | None = None
    warnings: tuple[Caution, ...] = ()
    _paths: tuple[str, ...] = ()
    ledger: tuple[LedgerEntry, ...] = ()
    _saved_from: ClassVar[Mapping[str, str]] = {"paths": "_paths"}

    def _state(self) -> dict[str, Any]:
        # Plain tuples, so that no pickle names the entries' class.
        return super()._state() | {"ledger": tuple(map(tuple, self.ledger))}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return super()._restore(**state | {"ledger": tuple(map(LedgerEntry._make, state["ledger"]))})

    def _input_paths(self) -> tuple[str, ...]:
        return self._paths

    def __str__(self) -> str:
        return " ".join(self.statements)


@dataclass(frozen=True, kw_only=True)
class StrengthReading(Reading, saved_as="strength-reading"):
    """That of strengths, of which nothing about ageing can be said."""


@dataclass(frozen=True, kw_only=True)
class ChartReading(Reading, saved_as="chart-reading"):
    """That of a Nevada chart, with how its shipments stand now, which the lives alone do not tell."""

    # Of the units not yet returned. Out of warranty, they are older than the last age that the chart follows.
    present_ages: tuple[float, ...] = field(repr=False)
    outstanding: tuple[float, ...] = field(repr=False)
    # The share of a period after which its shipments are taken to leave.
    shipped_at: float = field(repr=False)
    # The age at which the rows of older shipments stop, if they do.
    warranty: float | None = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class LotsReading(ChartReading, saved_as="lots-reading"):
    """With the lots of that chart."""

    lots: tuple[str, ...] = field(repr=False)
    # Three rows: each lot's present age, its units, and those that came back.
    shipments: Floats = field(repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class FleetReading(Reading, saved_as="fleet-reading"):
    """That of a log with dates or removals, with what its lives alone do not tell."""

    # The distinct ages of the censored units that are still in service, and the units at each.
    present_ages: Floats = field(repr=False, compare=False)
    outstanding: Floats = field(repr=False, compare=False)
    # Beside records, the places of the other censored rows.
    removed_rows: Floats = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    # How the failure rate has moved with the calendar or the batch, which an analysis by age must say.
    changes: tuple[Caution, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, reading: Reading, ages: Floats, count: Floats | None, **further: Any) -> "FleetReading":
        """From the running units, in any order."""
        present_ages, outstanding = units_by_age(ages, count)
        return cls(**vars(reading), present_ages=present_ages, outstanding=outstanding, **further)


def rate_changes(data: Any) -> tuple[Caution, ...]:
    return data.reading.changes if isinstance(data.reading, FleetReading) else ()


def by_stress(reading: Reading | None) -> bool:
    return reading is not None and STRESS_LEVELS in reading.statements


def of_strengths(reading: Reading | None) -> bool:
    return isinstance(reading, StrengthReading)


def chart_of(data: Any) -> ChartReading | None:
    return data.reading if isinstance(data.reading, ChartReading) else None


def unit_read(reading: Reading | None) -> str | None:
    return reading.unit if reading else None


def input_paths(reading: Reading | None) -> tuple[str, ...]:
    """The files that were read, which nothing may be written over."""
    return reading._paths if reading else ()


def reading_cautions(data: Any) -> tuple[Caution, ...]:
    """Those about the source of a ``LifeData``, ``Records`` or ``EventHistory``."""
    return data.reading.warnings if data.reading else ()
