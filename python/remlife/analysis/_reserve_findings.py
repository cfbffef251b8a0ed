"""What a warranty's reserve found. Text, JSON and pictures only present it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife.cautions._caution import Caution
from remlife.data._reading import Reading


class ClaimRows(NamedTuple):
    """For each period, for each lot that is still open, or for the whole."""

    claims: Floats
    fewest: Floats
    most: Floats
    cost: Floats
    lower: Floats
    upper: Floats


class LotRows(NamedTuple):
    # The units with no claim that are not yet past the warranty's age.
    units: Floats
    # NaN where the log does not tell.
    claimed: Floats
    relative_rate: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class ReserveFindings:
    """``WarrantyReserve`` says what the public ones hold."""

    warranty: float
    period: float
    claim_cost: float
    unreported: float
    level: float
    basis: str
    units: float
    failures: float
    unit: str | None
    reading: Reading | None = field(repr=False)
    warnings: tuple[Caution, ...]
    # Rows are the fields of ``ClaimRows`` and of ``LotRows``. The first has the periods, the lots and the whole.
    _rows: Floats
    _of_lots: Floats
    _lots: tuple[Any, ...] | None
    # The mean delay, and the share of the units that reach the limit on usage first.
    _delay: float
    _used_up: float | None


class ReserveParts(NamedTuple):
    periods: ClaimRows
    by_lot: ClaimRows
    whole: ClaimRows
    of_lots: LotRows
    lots: tuple[Any, ...] | None
    delay: float
    used_up: float | None


def reserve_parts(found: ReserveFindings) -> ReserveParts:
    periods, lots, whole = np.hsplit(found._rows, [-1 - found._of_lots.shape[1], -1])
    rows = ClaimRows(*periods), ClaimRows(*lots), ClaimRows(*whole[:, 0]), LotRows(*found._of_lots)
    return ReserveParts(*rows, found._lots, found._delay, found._used_up)
