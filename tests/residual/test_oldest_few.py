"""The search for the oldest few skips most of a long table."""

import numpy as np
import pytest
import remlife as rl
from remlife.data._life_data import sample_of
from remlife.residual import _oldest


@pytest.mark.parametrize(("censoring", "at_once"), [(1200, 0), (100, 0), (100, 500)])
def test_it_finds_what_a_search_of_every_row_does(censoring, at_once, monkeypatch):
    random = np.random.default_rng(0)
    life, end = (
        np.r_[np.zeros(at_once), 1000 * random.weibull(1.5, 20_000)],
        random.exponential(censoring, 20_000 + at_once),
    )
    sample = sample_of(rl.LifeData(np.r_[np.minimum(life, end), 9000, 9500], np.r_[life < end, False, False]))
    quick = _oldest._oldest_few(sample)
    monkeypatch.setattr(_oldest, "_LONG", 10**9)
    assert quick.units >= 2
    assert quick == pytest.approx(_oldest._oldest_few(sample), rel=1e-10)
