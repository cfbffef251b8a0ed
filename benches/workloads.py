"""The seeded data and models that the benchmarks run on."""

from functools import cache

import numpy as np
import remlife as rl

MILLION = 1_000_000
AGES = np.linspace(0, 2500, 1000)
WEIBULL = rl.Weibull(shape=1.5, scale=1000)


@cache
def log(rows, tied=False, seed=0):
    """Unsorted Weibull lifetimes, about half censored; in whole hours if tied."""
    generator = np.random.default_rng(seed)
    life, end = 1000 * generator.weibull(1.5, rows), generator.exponential(1200, rows)
    time = np.minimum(life, end)
    return np.ceil(time) if tied else time, life <= end


@cache
def monthly_inspections(rows):
    """Lower and upper ends, for units inspected monthly for up to five years."""
    generator = np.random.default_rng(0)
    life, end = 40 * generator.weibull(1.5, rows), generator.integers(1, 61, rows)
    return np.minimum(np.floor(life), end), np.where(life < end, np.floor(life) + 1, np.inf)


@cache
def distinct_intervals(rows, width):
    """Each failure lies in an interval of its own, which reaches about so far on either side."""
    generator = np.random.default_rng(0)
    life = 40 * generator.weibull(1.5, rows)
    return (life - generator.exponential(width, rows)).clip(0), life + generator.exponential(width, rows)


@cache
def event_log(events, units, named=False):
    """Shuffled rows of unit, age and failure, under a power law of shape 1.5."""
    generator = np.random.default_rng(0)
    ends = generator.uniform(500, 1500, units)
    unit = generator.choice(units, events, p=ends**1.5 / (ends**1.5).sum())
    time = np.r_[ends[unit] * generator.random(events) ** (1 / 1.5), ends]
    order = generator.permutation(events + units)
    unit = np.r_[unit, np.arange(units)][order]
    return np.char.add("U", unit.astype("U7")) if named else unit, time[order], order < events


def bathtub_log(rows):
    """Early failures competing with wear-out, about a third censored."""
    generator = np.random.default_rng(2)
    life = np.minimum(5000 * generator.weibull(0.5, rows), 1000 * generator.weibull(5, rows))
    end = generator.exponential(2000, rows)
    return np.minimum(life, end), life <= end


@cache
def weak_batch_log(rows):
    """An 8% weak batch among units that wear out, about 30% censored."""
    generator = np.random.default_rng(3)
    life = np.where(generator.random(rows) < 0.08, 60 * generator.weibull(0.9, rows), 1000 * generator.weibull(3, rows))
    end = generator.uniform(0, 2750, rows)
    return np.minimum(life, end), life <= end


@cache
def strengths():
    return 100 * np.random.default_rng(1).weibull(8, 396)


def four_components():
    """Ruflin's series system."""
    rates, shapes = [3.034e-4, 2.716e-4, 2.848e-4, 2.736e-4], [1.2, 1.3, 1.4, 1.5]
    return rl.Series([rl.Weibull(shape, 1 / rate) for rate, shape in zip(rates, shapes, strict=True)])


@cache
def conditioned_log(rows, covariates=10):
    """Weibull lives whose scale depends on normal covariates, about half censored: ages, flags and the columns."""
    generator = np.random.default_rng(0)
    columns = {f"x{index}": generator.standard_normal(rows) for index in range(covariates)}
    shift = sum(
        slope * column for slope, column in zip(np.linspace(-0.3, 0.3, covariates), columns.values(), strict=True)
    )
    life, seen = 1000 * np.exp(shift) * generator.weibull(1.5, rows), generator.uniform(0, 1800, rows)
    return np.minimum(life, seen), life <= seen, columns
