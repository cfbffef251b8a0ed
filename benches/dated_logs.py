"""Simulated fleets in calendar time, with dates as days from 2018."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import remlife as rl

DAY_ZERO = np.datetime64("2018-01-01")


def dates(days):
    return DAY_ZERO + np.asarray(days).astype(np.int64).astype("m8[D]")


class Process(NamedTuple):
    """Weibull lives whose hazard the calendar and the batch multiply."""

    units: int = 3000
    shape: float = 2.0
    scale: float = 3000.0
    # Units are installed evenly up to this day.
    installing: int = 1460
    calendar: Callable | None = None
    batch: Callable | None = None
    # The mean age at removal, and an age at which every unit is.
    removal: float = np.inf
    retirement: float = np.inf

    def rows(self, end, seed):
        """Installed, last seen and failed, up to the day `end`."""
        random = np.random.default_rng(seed)
        born = random.integers(0, min(self.installing, end), self.units)
        needed = random.exponential(size=self.units) / (self.batch(born) if self.batch else 1)
        life = np.ceil(self.scale * needed ** (1 / self.shape))
        if self.calendar:
            steps, factors = np.diff((np.arange(end + 1) / self.scale) ** self.shape), self.calendar(np.arange(end + 1))
            for day in np.unique(born):
                hazard = np.cumsum(steps[: end - day] * factors[day + 1 :])
                life[born == day] = 1 + np.searchsorted(hazard, needed[born == day])
        kept = np.minimum(np.ceil(random.exponential(size=self.units) * self.removal), self.retirement)
        followed = np.minimum(kept, end - born)
        return born, born + np.minimum(life, followed), life <= followed

    def fleet(self, end, seed, **options):
        born, last, failed = self.rows(end, seed)
        return rl.Fleet(dates(born), dates(last), failed, as_of=dates(end)[()], **options)


def seasons(days):
    return np.exp(0.8 * np.cos(2 * np.pi * (days - 100) / 365.25))
