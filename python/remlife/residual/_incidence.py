"""The data of competing failure modes, and the share of units that each has claimed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, sums_by
from remlife._errors import DataError
from remlife._text import quoted
from remlife.data._life_data import LifeData, data_of, sample_of, table_of, with_exact_ages
from remlife.data._sample import ModeSample, Sample
from remlife.nonparametric._survival_limits import CumulativeHazard, limits_of

_REMEDY = "Read them with remlife.read_modes, or give each mode LifeData(time, failed & (mode == name))."
_SLACK = 1e-12


def own_failures(data: LifeData) -> tuple[Indices, Floats]:
    """The rows of a mode's table that have failures, and those."""
    if isinstance(sample := sample_of(data), ModeSample):
        return sample.rows, sample.own
    rows = np.flatnonzero(sample.table.failures)
    return rows, sample.table.failures[rows]


def _read_together(parts: Sequence[LifeData]) -> Sample | None:
    """For different modes of one log, which are known to hold the same units."""
    modes = [sample for data in parts if isinstance(sample := sample_of(data), ModeSample)]
    if len(set(modes)) < len(parts) or len({mode.whole for mode in modes}) > 1:
        return None
    whole, rows, own = modes[0].whole, *map(np.concatenate, zip(*map(own_failures, parts), strict=True))
    columns = whole.columns
    failures = sums_by(rows, own, len(columns.ages))
    # Weights are rounded anew for each mode.
    others = np.where(
        columns.failures - failures > _SLACK * whole.units * whole.weighted, columns.failures - failures, 0
    )
    if not others.any():
        return whole
    return Sample.of(columns._replace(failures=columns.failures - others, censored=columns.censored + others))


def all_modes(modes: object) -> LifeData:
    """The data in which a failure by any mode counts."""
    if not isinstance(modes, Mapping) or not modes:
        raise DataError(f"modes must be a dict with the LifeData of each failure mode. {_REMEDY}")
    parts = [with_exact_ages(data, "Competing risks", f"the mode {quoted(name)}") for name, data in modes.items()]
    if whole := _read_together(parts):
        return data_of(whole, parts[0].reading)
    first, failures = sample_of(parts[0]).columns, np.zeros(len(table_of(parts[0])))
    leaving = first.failures + first.censored
    # Weights are rounded anew for each mode.
    slack = _SLACK * parts[0].units * sample_of(parts[0]).weighted
    for name, data in zip(modes, parts, strict=True):
        table = table_of(data)
        alike = np.array_equal(table.ages, first.ages) and np.array_equal(table.entry_ages, first.entry_ages)
        if not alike or np.abs(table.at_risk - table_of(parts[0]).at_risk).max() > slack:
            raise DataError(
                f"The modes {quoted(next(iter(modes)))} and {quoted(name)} do not hold the same units. Each must hold "
                f"every unit, with the other modes' failures censored. {_REMEDY}"
            )
        failures += table.failures
    if (failures > leaving + slack).any():
        raise DataError(f"Some units have failed by more than one mode, and each can fail only once. {_REMEDY}")
    censored = np.where(leaving - failures > slack, leaving - failures, 0)
    return data_of(Sample.of(first._replace(failures=leaving - censored, censored=censored)), parts[0].reading)


class AnyMode:
    """The Kaplan–Meier curve of all modes together, by which each mode's incidence needs only its own failures."""

    def __init__(self, table: _core.Table) -> None:
        lasting = table.at_risk - table.failures
        # Both are for the start, and then for just after each row.
        self.table = table
        self.survival: Floats = np.cumprod(np.r_[1, lasting / table.at_risk], dtype=np.float64)
        self.greenwood = np.cumsum(np.r_[0, np.where(lasting > 0, table.failures / (table.at_risk * lasting), 0)])


class Incidence(NamedTuple):
    share: Floats
    variance: Floats
    # Of all modes together.
    survival: Floats

    @classmethod
    def of(cls, whole: AnyMode, own: LifeData, t: Floats) -> "Incidence":
        """Aalen and Johansen's estimate, with its variance by the delta method."""
        table, (rows, failures) = whole.table, own_failures(own)
        at_risk, survival, greenwood = table.at_risk[rows], whole.survival[rows], whole.greenwood[rows]
        steps = survival * np.minimum(failures, table.failures[rows]) / at_risk
        # The covariance of the incidence so far with the logarithm of the survival, before each step.
        shared = np.cumsum(np.r_[0, steps * (greenwood - 1 / at_risk)])[:-1]
        variances = steps * (2 * shared + steps * greenwood + (survival - steps) / at_risk)
        passed = np.searchsorted(table.ages, t, side="right")
        share, variance = (np.cumsum(np.r_[0, each])[np.searchsorted(rows, passed)] for each in (steps, variances))
        return cls(share.clip(max=1), variance.clip(0), whole.survival[passed])

    def limits(self, table: _core.Table, t: Floats, level: float) -> tuple[Floats, Floats]:
        """On the scale of a cumulative hazard. Past the data, the mode may have claimed every survivor."""
        spared = np.maximum(1 - self.share, 0.5 / table.units)
        # One more failure would claim the survivors' share over the units at risk, or those of the last age.
        last = table.at_risk[-1] / np.maximum(self.survival, table.failures[-1] / table.units)
        units = np.where(t < table.last_age, table.at_risk_after(t) / self.survival, last)
        hazard = CumulativeHazard(
            -np.log(spared), self.variance / spared**2, np.nan_to_num(units * spared, posinf=table.units)
        )
        upper, lower = 1 - limits_of(hazard, level)
        upper = np.maximum(upper, self.share) + self.survival * (t > table.last_age)
        return np.minimum(lower, self.share), np.where((t == 0) & (self.share == 0), 0, np.minimum(upper, 1))
