"""Which ages the data can speak of, when units enter observation late."""

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution


def at_risk_after(table: _core.Table, ages: Floats) -> Floats:
    """The units under observation just after each age."""
    row = np.searchsorted(table.ages, ages, side="right")
    if not len(table.entry_ages):
        return np.where(row < len(table), table.at_risk[np.minimum(row, len(table) - 1)], 0.0)
    exited = np.r_[0.0, np.cumsum(table.failures + table.censored)][row]
    entered = np.r_[0.0, np.cumsum(table.entries)]
    waiting = entered[-1] - entered[np.searchsorted(table.entry_ages, ages, side="right")]
    return np.asarray(table.units - exited - waiting)


def first_observed_age(table: _core.Table) -> float:
    if not len(table.entry_ages) or at_risk_after(table, np.zeros(1))[0] > 0:
        return 0.0
    return float(table.entry_ages[0])


def enough_at_risk(table: _core.Table) -> float:
    """Ten units, or a quarter of a small sample. With fewer, the steps of a curve are mostly chance."""
    return float(min(10, table.at_risk.max() / 4))


def well_observed_until(table: _core.Table) -> float:
    return float(table.ages[table.at_risk >= enough_at_risk(table)][-1])


def last_exhaustion(table: _core.Table) -> float | None:
    """The last age, short of the final one, at which every unit at risk failed."""
    if not len(table.entry_ages):
        return None
    rows = np.flatnonzero(table.failures[:-1] == table.at_risk[:-1])
    return float(table.ages[rows[-1]]) if len(rows) else None


def anchor_age(table: _core.Table) -> float:
    """The age from which the Kaplan–Meier curve is sound: 0 without truncation.

    It is the first age after any exhaustion of the risk set at which half the largest risk set is under observation.
    """
    if not len(table.entry_ages):
        return 0.0
    exhaustion = last_exhaustion(table)
    starts = np.r_[0.0, table.entry_ages] if exhaustion is None else table.entry_ages[table.entry_ages >= exhaustion]
    observed = at_risk_after(table, starts)
    return float(starts[np.argmax(observed >= observed.max() / 2)])


def truncation_cautions(table: _core.Table) -> list[Caution]:
    if not len(table.entry_ages):
        return []
    cautions = []
    if first := first_observed_age(table):
        cautions.append(_estimates.late_entry(first))
    if (exhaustion := last_exhaustion(table)) is not None:
        cautions.append(_estimates.risk_set_exhausted(exhaustion))
    elif len(gaps := np.flatnonzero(at_risk_after(table, table.ages[:-1]) == 0)) and table.ages[gaps[-1]] > first:
        cautions.append(_estimates.observation_gap(table.ages[gaps[-1]]))
    return cautions
