import numpy as np
import pytest
import remlife as rl
from scipy import integrate, stats
from support.samples import UNITS


def simulated_ages(model, present, t, units=200_000):
    generator = np.random.default_rng(0)
    born = -np.resize(np.asarray(present, dtype=float), units)
    ends = born + model.quantile(1 - generator.random(units) * np.where(born < 0, model.sf(-born), 1))
    while (due := ends <= t).any():
        born[due] = ends[due]
        ends[due] += model.quantile(generator.random(due.sum()))
    return t - born


@pytest.mark.parametrize("unit", [1, *UNITS])
def test_erlang_ages_match_their_closed_form(unit):
    def density(x):
        return (1 + x) * np.exp(-x) * (1 - np.exp(-2 * (3 - x))) / 2

    found, ages = rl.age_distribution(rl.Gamma(2, unit), 3 * unit), np.array([0, 0.01, 1, 2.9])
    assert found.original == pytest.approx(4 * np.exp(-3))
    assert found.pdf(ages * unit) * unit == pytest.approx(density(ages), rel=1e-6)
    assert found.cdf(ages * unit) == pytest.approx([integrate.quad(density, 0, age)[0] for age in ages], abs=1e-7)
    assert found.cdf(3 * unit) == pytest.approx(1)
    assert found.mean() / unit == pytest.approx(integrate.quad(lambda x: x * density(x), 0, 3)[0] + 3 * found.original)
    assert found.quantile([0, 0.9, 1]) / unit == pytest.approx([0, 3, 3])
    assert found.cdf(found.quantile(0.4)) == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("model", "present", "t"),
    [
        (rl.Weibull(0.3, 1), [0], 20),
        (rl.Weibull(8, 1), [0], 2.5),
        (rl.TruncatedNormal(1, 0.5), [0.1, 0.5, 1.5], 0.7),
        (rl.Weibull3(1.5, 1, 0.5), [1], 3),
        (rl.LimitedWeibull(0.7, 2, 1), [0], 4),
        (rl.mrl(rl.LifeData(rl.Weibull(2, 1).sample(300, seed=0))), [0], 2),
    ],
)
def test_ages_match_a_simulated_population(model, present, t):
    ages, found = simulated_ages(model, present, t), rl.age_distribution(model, t, present)
    marks = np.linspace(0, t + max(present), 12)[1:] * 1.001
    assert found.cdf(marks) == pytest.approx((ages[:, None] <= marks).mean(axis=0), abs=0.004)
    assert found.mean() == pytest.approx(ages.mean(), abs=4 * stats.sem(ages))
    assert found.original == pytest.approx(np.mean(ages >= t), abs=0.004)


def test_the_limit_is_survival_over_the_mean_life():
    # For this Weibull the limit is a half-normal law.
    limit, half_normal = rl.age_distribution(rl.Weibull(2, 1)), stats.halfnorm(scale=np.sqrt(0.5))
    ages = np.array([0, 0.4, 2])
    for found in limit, rl.age_distribution(rl.Weibull(2, 1), 1000, age=[0, 2]):
        assert found.cdf(ages) == pytest.approx(half_normal.cdf(ages), abs=1e-6)
        assert found.pdf(ages) == pytest.approx(half_normal.pdf(ages), rel=1e-6)
        assert (found.mean(), found.quantile(0.9)) == pytest.approx(
            (half_normal.mean(), half_normal.ppf(0.9)), rel=1e-5
        )
    assert limit.plot().get_lines()[0].get_ydata()[-1] > 0.99
    assert rl.age_distribution(rl.Loglogistic(1.5, 1)).mean() == np.inf
    with pytest.raises(rl.DataError, match="a limit for the ages"):
        rl.age_distribution(rl.Loglogistic(1, 1))


@pytest.mark.cautions("rests-on-model")
def test_the_limit_of_a_curve_that_ends_under_its_tail_is_a_whole_law(amraam):
    limit, ages = rl.age_distribution(rl.mrl(amraam)), np.linspace(0, 60_000, 60_001)
    assert limit.cdf(1e6) == pytest.approx(1, abs=1e-6)
    assert integrate.trapezoid(ages * limit.pdf(ages), ages) == pytest.approx(limit.mean(), rel=1e-3)


def test_at_first_the_ages_are_those_given():
    found = rl.age_distribution(rl.Weibull(2, 1), 0, [0.2, 1], count=[3, 1])
    assert (found.original, found.mean(), found.cdf(0.5), found.quantile(0.8)) == pytest.approx((1, 0.4, 0.75, 1))
