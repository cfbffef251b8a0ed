"""The data of competing failure modes, and the share of units that each has claimed."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._text import quoted
from remlife.data._life_data import LifeData, data_of, sample_of, table_of, with_exact_ages
from remlife.data._sample import Sample
from remlife.nonparametric._survival_limits import CumulativeHazard, limits_of

_REMEDY = "Read them with remlife.read_modes, or give each mode LifeData(time, failed & (mode == name))."


def all_modes(modes: object) -> LifeData:
    """The data in which a failure by any mode counts."""
    if not isinstance(modes, Mapping) or not modes:
        raise DataError(f"modes must be a dict with the LifeData of each failure mode. {_REMEDY}")
    parts = [with_exact_ages(data, "Competing risks", f"the mode {quoted(name)}") for name, data in modes.items()]
    first, failures = sample_of(parts[0]).columns, np.zeros(len(table_of(parts[0])))
    leaving = first.failures + first.censored
    # Weights are rounded anew for each mode.
    slack = 1e-12 * parts[0].units * sample_of(parts[0]).weighted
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


class Incidence(NamedTuple):
    share: Floats
    variance: Floats
    # Of all modes together.
    survival: Floats

    @classmethod
    def of(cls, whole: LifeData, own: LifeData, t: Floats) -> "Incidence":
        ages, places = np.unique(t, return_inverse=True)
        failures = np.minimum(table_of(own).failures, table_of(whole).failures)
        return cls(*(column[places] for column in _core.incidence(table_of(whole), failures, ages)))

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
