"""The fits that a selection leaves out, as known to be the plain Weibull, would indeed have added nothing."""

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.analysis._models import dies_out
from remlife.fitting._problem import Problem
from remlife.fitting.selection._selection import Selection


def test_the_families_left_out_gain_no_likelihood():
    left_out = []
    with quietly():
        for seed in range(40):
            random = np.random.default_rng(seed)
            ages = np.r_[random.weibull(random.uniform(0.4, 1.2), 30), 3 + 0.1 * random.random(seed % 20)]
            data = rl.LifeData(ages, random.random(len(ages)) < (0.8 if seed % 2 else 1))
            for family in Selection(Problem(data))._only_weibulls:
                assert rl.fit(data, family).loglik == pytest.approx(rl.fit(data).loglik, abs=1e-6)
                left_out.append(family)
    assert min(left_out.count(family) for family in ("weibull-3", "limited-weibull")) >= 10


def test_no_law_without_a_mean_is_said_to_die_out():
    with quietly():
        heavy = rl.fit(rl.LifeData(rl.Loglogistic(0.8, 1).sample(200, seed=0)), "loglogistic")
        assert heavy.mean() == np.inf
        assert not dies_out(heavy)
        assert dies_out(rl.fit(heavy.data))
