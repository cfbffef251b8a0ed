import numpy as np
import pytest
import remlife as rl
from scipy import stats
from support import fleet
from support.samples import weibull_log


@pytest.mark.parametrize("units", [3, 60, 2000])
@pytest.mark.parametrize("shape", [0.7, 3])
def test_it_matches_a_simulated_fleet(shape, units):
    ages = np.random.default_rng(0).uniform(0, 1.2, units)
    found = rl.forecast(rl.Weibull(shape, 1), ages, 1.5, periods=3, level=0.9)
    by_end = fleet.failure_counts(shape, 1, ages, found.ends, 4000, seed=1)
    in_period = np.diff(by_end, prepend=0)
    assert (np.abs(found.expected - in_period.mean(axis=0)) < 4 * stats.sem(in_period)).all()
    slack = np.maximum(1, 0.15 * by_end.std(axis=0))
    assert (np.abs(np.quantile(in_period, [0.05, 0.95], axis=0) - [found.lower, found.upper]) <= slack).all()
    assert (np.abs(np.quantile(by_end, 0.95, axis=0) - found.cumulative_spares) <= slack).all()


@pytest.mark.parametrize("units", [4, 300, 10**6])
def test_exponential_units_give_poisson_or_binomial_counts(units):
    replaced, lost = (
        rl.forecast(rl.Exponential(10), [1, 7], 2, count=[units - 1, 1], replace=replace) for replace in (True, False)
    )
    for found, law in (replaced, stats.poisson(units / 5)), (lost, stats.binom(units, -np.expm1(-0.2))):
        assert found.total == pytest.approx(law.mean(), rel=1e-8)
        assert (*found.total_interval, found.spares) == tuple(law.ppf([0.025, 0.975, 0.95]))


@pytest.mark.parametrize("units", [50, 50_000])
def test_each_unit_gets_its_own_outlook_in_the_order_given(units):
    model, ages = rl.Gamma(2.5, 100), np.r_[np.random.default_rng(0).exponential(200, units), 0]
    frame = rl.forecast(model, ages, 30).units_frame()
    np.testing.assert_allclose(frame["remaining_life"], model.mrl(ages), rtol=1e-8)
    np.testing.assert_allclose(frame["probability"], 1 - model.sf(ages + 30) / model.sf(ages), rtol=1e-9)


@pytest.mark.slow
@pytest.mark.cautions("poor-fit")
def test_a_prediction_from_data_allows_for_the_uncertainty_of_the_fit():
    ages, held = np.linspace(0, 1, 3000), np.zeros(2)
    futures = fleet.failure_counts(1.5, 1, ages, [0.3], 60, seed=0)[:, 0]
    for seed, future in enumerate(futures):
        fit = rl.fit(rl.LifeData(*weibull_log(200, seed=seed)))
        held += [
            low <= future <= high
            for low, high in (rl.forecast(model, ages, 0.3).total_interval for model in (fit, fit.model))
        ]
    assert held[0] >= 53 > 40 > held[1]


@pytest.mark.cautions("rests-on-model")
def test_life_data_gives_its_running_units(amraam):
    found = rl.forecast(rl.mrl(amraam), amraam, 100)
    assert found.count.sum() == 591
    assert found.total == pytest.approx(rl.forecast(rl.fit(amraam), amraam, 100).total, rel=0.1)
    with pytest.raises(rl.DataError, match="still running"):
        rl.forecast(rl.Exponential(1), rl.example("wang"), 1)


@pytest.mark.parametrize("distinct", [3, 400])
@pytest.mark.parametrize("replace", [True, False])
def test_each_age_may_have_a_horizon_of_its_own(distinct, replace):
    generator = np.random.default_rng(0)
    ages, horizons = generator.uniform(0, 3, 400), np.resize(np.r_[0, generator.uniform(0, 4, distinct - 1)], 400)
    found = rl.forecast(rl.Gamma(2, 1), ages, horizons, periods=2, replace=replace)

    def by(t):
        """An Erlang unit aged x is in its second phase with the chance x/(1 + x)."""
        if replace:
            return t / 2 + (ages / (1 + ages) - 0.5) * (1 - np.exp(-2 * t)) / 2
        return 1 - np.exp(-t) * (1 + t / (1 + ages))

    exact = [by(horizons / 2).sum(), by(horizons).sum()]
    assert np.cumsum(found.expected) == pytest.approx(exact, rel=1e-7 if distinct == 3 else 1e-3)
    assert found.probability == pytest.approx(1 - np.exp(-horizons) * (1 + horizons / (1 + ages)))
    assert found.units_frame()["horizon"].to_list() == horizons.tolist()
    assert found.ends == pytest.approx([horizons.mean() / 2, horizons.mean()])
    order = generator.permutation(400)
    again = rl.forecast(rl.Gamma(2, 1), ages[order], horizons[order], periods=2, replace=replace)
    assert again.to_frame().equals(found.to_frame())


def test_one_long_horizon_does_not_blur_the_others():
    model, horizons = rl.Weibull(3, 1), np.r_[np.linspace(0, 0.3, 200), 30]
    found = rl.forecast(model, np.zeros(201), horizons, replace=False)
    assert found.total == pytest.approx(model.cdf(horizons).sum(), rel=2e-3)


@pytest.mark.parametrize("units", [4, 3000])
def test_own_horizons_give_a_poisson_count_for_exponential_units(units):
    horizons, count = np.linspace(0, 9, units), np.arange(units) % 3 + 1
    found, law = (
        rl.forecast(rl.Exponential(10), np.ones(units), horizons, count=count),
        stats.poisson(horizons @ count / 10),
    )
    assert (*found.total_interval, found.spares) == tuple(law.ppf([0.025, 0.975, 0.95]))


def test_equal_horizons_are_one_horizon_and_others_are_checked(amraam):
    fit, ages = rl.fit(amraam), np.linspace(0, 900, 50)
    assert rl.forecast(fit, ages, [100] * 50).to_frame().equals(rl.forecast(fit, ages, 100).to_frame())
    for given, horizon, fault in (
        (ages, [1, 2], "2 values for 50 ages"),
        (ages, -ages, r"horizon\[1\]"),
        (ages, 0 * ages, "zero for every unit"),
        (amraam, ages, "keeps no order"),
    ):
        with pytest.raises(rl.DataError, match=fault):
            rl.forecast(fit, given, horizon)
