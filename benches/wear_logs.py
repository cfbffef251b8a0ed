"""Simulated condition readings, with each unit's true life, for the tests and the benchmarks."""

from typing import NamedTuple

import numpy as np
import remlife as rl

THRESHOLD, USUAL_LIFE = 10.0, 1000.0
# The true wear is followed on this grid.
AGES = np.linspace(0, 5 * USUAL_LIFE, 2001)
_STEP = AGES[1] / USUAL_LIFE


def _lasting(random, shape, steps):
    """Standard normal errors that last about so many steps."""
    from scipy.signal import lfilter

    kept = np.exp(-1 / steps)
    return lfilter(
        [np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=shape), zi=kept * random.normal(size=(shape[0], 1))
    )[0]


def _rough_crack(random, used):
    """Paris' law with an exponent that drifts, and a rate that varies along the crack."""
    sizes = np.linspace(2, 12, 400)
    waits = sizes**-1.3 * (1 - (sizes / 14) ** 2) * np.exp(0.2 * _lasting(random, (len(used), 400), 25))
    spent = (waits.cumsum(axis=1) - waits[:, :1]) / waits[:, :320].sum(axis=1).mean()
    return np.array([np.interp(own, times, sizes) for own, times in zip(used, spent, strict=True)])


def _start(random, used, mean, spread):
    return random.normal(mean, spread, (len(used), 1))


# Each takes the share of a usual life that units have used, and gives their wear, and the noise of a reading.
PATHS = {
    "linear": lambda random, used: (_start(random, used, 0.5, 0.2) + 9.5 * used, 0.2),
    "exponential": lambda random, used: (np.exp(_start(random, used, 0, 0.1) + 2.3 * used.clip(max=3)), 0.1),
    "power": lambda random, used: (10 * used**1.7, 0.15),
    "paris": lambda random, used: ((2**-0.6 - 0.409 * used).clip(0.1) ** (-1 / 0.6), 0.03),
    "wiener": lambda random, used: (10 * used + random.normal(0, 1.2 * _STEP**0.5, used.shape).cumsum(axis=1), 0),
    "gamma": lambda random, used: (random.gamma(30 * _STEP, used[:, 1:2] / _STEP / 3, used.shape).cumsum(axis=1), 0),
}
WRONG_PATHS = {
    "running-in, then steady, then runaway": lambda random, used: (2 * np.sqrt(used) + 3 * used + 5 * used**6, 0.1),
    "three straight stages": lambda random, used: (np.interp(used, [0, 0.1, 0.85, 1, 9], [0, 2.5, 6, 10, 223]), 0.1),
    "a knee at a random age": lambda random, used: (
        4 * used + 20 * (used - _start(random, used, 0.7, 0.1)).clip(0),
        0.1,
    ),
    "straight, with errors that last": lambda random, used: (10 * used + 0.4 * _lasting(random, used.shape, 60), 0.05),
    "a rough crack": lambda random, used: (_rough_crack(random, used), 0.005),
    "rare large shocks": lambda random, used: (
        5 * used + (random.poisson(4 * _STEP, used.shape) * random.exponential(1.25, used.shape)).cumsum(axis=1),
        0.1,
    ),
}


class WearLog(NamedTuple):
    unit: np.ndarray
    age: np.ndarray
    signals: dict
    failed: np.ndarray
    lives: np.ndarray

    def rows(self, kept):
        signals = {name: values[kept] for name, values in self.signals.items()}
        return WearLog(self.unit[kept], self.age[kept], signals, self.failed[kept], self.lives)

    def until(self, ages):
        return self.rows(self.age <= np.broadcast_to(ages, len(self.lives))[self.unit])

    def cut(self, seed):
        """Each unit at a random share of its life."""
        return self.until(np.random.default_rng(seed).uniform(0.1, 0.95, len(self.lives)) * self.lives)

    def readings(self, **options):
        return rl.Readings(self.unit, self.age, self.signals, self.failed, **options)

    def left(self, outlook):
        """The true life left to each row of a prediction."""
        return self.lives[outlook["label"].to_numpy()] - outlook["age"].to_numpy()


def worn(path, units, seed, readings=20, spread=0.25):
    """About so many readings in a usual life, at uneven times, up to the first past the threshold."""
    random = np.random.default_rng(seed)
    wear, noise = (PATHS | WRONG_PATHS)[path](random, np.exp(random.normal(0, spread, (units, 1))) * AGES / USUAL_LIFE)
    first = np.where((wear >= THRESHOLD).any(axis=1), (wear >= THRESHOLD).argmax(axis=1), len(AGES) - 1)
    steps = np.rint(random.uniform(0.5, 1.5, (units, 8 * readings)) / readings / _STEP).astype(int).clip(1)
    places = steps.cumsum(axis=1) - steps
    unit, kept = np.nonzero((places - np.roll(steps, 1, axis=1) < first[:, None]) & (places < len(AGES)))
    places = places[unit, kept]
    values = wear[unit, places] + noise * random.normal(size=len(unit))
    return WearLog(unit, AGES[places], {"wear": values}, np.zeros(len(unit), bool), AGES[first] - AGES[1] / 2)


def gauged(units, seed):
    """Cracks that are timed at set lengths up to the threshold, as in a fatigue test. No formula has their curve."""
    random, sizes = np.random.default_rng(seed), np.linspace(2, THRESHOLD, 101)
    waits = (sizes[1:] / np.cos(sizes[1:] / 10)) ** -1.5 * np.exp(0.2 * np.sin(3.5 * np.log(sizes[1:])))
    errors = (
        random.normal(0, 0.06, (units, 1))
        + 0.1 * _lasting(random, (units, 100), 12)
        + random.normal(0, 0.15, (units, 100))
    )
    ages = np.c_[np.zeros(units), (waits * np.exp(errors)).cumsum(axis=1)] * USUAL_LIFE / waits.sum()
    return WearLog(
        np.repeat(np.arange(units), 101),
        ages.ravel(),
        {"wear": np.tile(sizes, units)},
        np.zeros(ages.size, bool),
        ages[:, -1],
    )


def sensed(units, seed, readings=60, useful=4, useless=2, bend=3.0, noise=0.15, shape=4.0):
    """Units that run to failure with Weibull lives, whose signals follow one hidden wear."""
    random = np.random.default_rng(seed)
    lives = USUAL_LIFE * random.weibull(shape, units)
    sizes = np.ceil(lives / USUAL_LIFE * readings).astype(int)
    unit = np.repeat(np.arange(units), sizes)
    place = np.arange(len(unit)) - np.repeat(sizes.cumsum() - sizes, sizes) + 1
    age = np.minimum(place * USUAL_LIFE / readings, lives[unit])
    bends, starts, ends = (
        each[unit]
        for each in (bend * random.lognormal(0, 0.15, units), *random.normal([[0], [1]], [[0.1], [0.04]], (2, units)))
    )
    wear = starts + (ends - starts) * np.expm1(bends * age / lives[unit]) / np.expm1(bends)
    signals = {f"s{k}": (-3.0) ** (k % 5) * (5 + wear + noise * random.normal(size=len(unit))) for k in range(useful)}
    signals |= {f"idle{k}": random.normal(size=len(unit)) for k in range(useless)}
    return WearLog(unit, age, signals, place == sizes[unit], lives)
