"""Which ages the data can speak of, when units enter observation late."""

from typing import NamedTuple

from remlife import _core
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution

# Fewer units or failures than this are no fair sample.
HANDFUL = 5
# Few units are watched at an age if they are under this share of those that would be, had none been censored. Units
# that are few because the others failed are a fair sample.
FEW_WATCHED = 0.05


class Truncation(NamedTuple):
    """See ``table/risk.rs`` in the core."""

    first_age: float = 0.0
    exhaustion: float | None = None
    gap: float | None = None
    anchor: float = 0.0


_UNTRUNCATED = Truncation()


def _truncation(table: _core.Table) -> Truncation:
    return Truncation(*table.truncation()) if table.truncated else _UNTRUNCATED


def first_observed_age(table: _core.Table) -> float:
    return _truncation(table).first_age


def last_exhaustion(table: _core.Table) -> float | None:
    """The last age, short of the final one, at which every unit at risk failed."""
    return _truncation(table).exhaustion


def anchor_age(table: _core.Table) -> float:
    """The age from which the Kaplan–Meier curve is sound: 0 without truncation."""
    return _truncation(table).anchor


def truncation_cautions(table: _core.Table, exhaustion: float | None = None) -> list[Caution]:
    """Intervals can leave an ``exhaustion`` that no table shows."""
    first_age, shown, gap, _ = _truncation(table)
    exhaustion = shown if exhaustion is None else exhaustion
    cautions = [_estimates.late_entry(first_age)] if first_age else []
    if exhaustion is not None:
        cautions.append(_estimates.risk_set_exhausted(exhaustion))
    if gap is not None:
        cautions.append(_estimates.observation_gap(gap))
    return cautions
