"""Random logs for tests."""

import numpy as np
import remlife as rl
from hypothesis import strategies as st

UNITS = [1e-9, 1 / 24, 3600.0, 1e12]


def weibull_log(n, shape=1.5, censoring_mean=1.2, seed=0):
    """Ages and flags for unit-scale Weibull lifetimes under exponential censoring."""
    generator = np.random.default_rng(seed)
    life, end = generator.weibull(shape, n), generator.exponential(censoring_mean, n)
    return np.minimum(life, end), life <= end


def truncated_log(n, seed=0):
    time, failed = weibull_log(n, 2.0, 2.0, seed)
    entry = np.maximum(np.random.default_rng(seed + 1).uniform(-0.3, 0.8, n), 0)
    seen = entry < time
    return time[seen], failed[seen], entry[seen]


def quiet_tail(fraction=0.3, step=0):
    """A share has a Weibull(4, 300) life and the rest never fail. Most are young. A step makes intervals."""
    generator = np.random.default_rng(0)
    life = np.where(generator.random(3000) < fraction, 300 * generator.weibull(4, 3000), np.inf)
    end = np.r_[generator.uniform(0, 300, 2900), np.linspace(600, 1100, 100)]
    if not step:
        return rl.LifeData(np.minimum(life, end), life <= end)
    end = np.ceil(end / step) * step
    lower = np.floor(np.minimum(life, end) / step) * step
    return rl.LifeData.from_intervals(lower, np.where(life <= end, lower + step, np.inf))


@st.composite
def small_logs(draw, truncated=True):
    """Ages, flags and entry ages, with many ties, some zeros and at least one failure after age 0."""
    rows = draw(st.lists(st.tuples(st.integers(0, 12), st.booleans(), st.integers(-8, 11)), min_size=1, max_size=30))
    rows.append((draw(st.integers(1, 12)), True, 0))
    time, failed, entry = map(np.array, zip(*rows, strict=True))
    late = truncated and draw(st.booleans())
    return time.astype(float), failed, np.where(late & (entry > 0) & (entry < time), entry, 0.0)
