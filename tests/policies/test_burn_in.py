import numpy as np
import pytest
import remlife as rl
import simulations
from scipy import integrate, optimize


@pytest.mark.parametrize("unit", [1, 1e-9, 1e12])
def test_each_criterion_on_aarsets_devices(unit):
    model = rl.UBMRL(3.30970, 44.1388 * unit, 0.044282 / unit)
    ages = [
        rl.burn_in(model).age,
        rl.burn_in(model, "hazard").age,
        rl.burn_in(model, threshold=48 * unit).age,
        rl.retirement_age(model, 36 * unit),
    ]
    assert np.divide(ages, unit) == pytest.approx([9.2463, 29.493, 3.902, 32.47], rel=2e-4)
    limits = rl.burn_in(model, "hazard", 0.01 / unit).age, rl.retirement_age(model, 0.01 / unit, "hazard")
    assert limits[0] < ages[1] < limits[1]
    assert model.hazard(limits) * unit == pytest.approx([0.01, 0.01])


def test_answers_at_the_ends():
    assert rl.burn_in(rl.Weibull(2, 1)).age == rl.burn_in(rl.Exponential(1), "hazard").age == 0
    with pytest.warns(rl.RemlifeWarning, match="never stops improving"):
        assert rl.burn_in(rl.Weibull(0.5, 1)).age == np.inf
    assert rl.burn_in(rl.Weibull(0.5, 1), max_age=2).age == 2
    assert rl.retirement_age(rl.Gamma(3, 1), 0.9) == np.inf
    with pytest.raises(rl.DataError, match="never reaches"):
        rl.burn_in(rl.Weibull(2, 1), threshold=1)


def test_the_most_profitable_redundancy():
    found = rl.redundancy(
        rl.ModifiedWeibull(1, 0.25, 1), price=9.5, fixed_cost=2, component_cost=0.9, burn_in_cost=1.2, max_components=8
    )
    rows = [0, 1, 2, 3, 7]
    assert found.burn_in[rows] == pytest.approx([0.09142, 0.03683, 0.00643, 0, 0], abs=5e-6)
    assert found.mrl[rows] == pytest.approx([0.44442, 0.52799, 0.62454, 0.71692, 0.93839], abs=5e-6)
    assert found.profit[rows] == pytest.approx([1.2123, 1.1717, 1.2254, 1.2107, -0.2853], abs=5e-5)
    assert found.best == 3


def test_an_intact_system_is_burnt_in_to_the_peak_of_shens_integral():
    def survival(t):
        return np.exp(-(t**0.25) * np.exp(t))

    def left(t):
        return integrate.quad(lambda x: 1 - (1 - survival(x) / survival(t)) ** 3, t, 6, epsabs=1e-13)[0]

    best = optimize.minimize_scalar(lambda t: -left(t), bounds=(1e-3, 0.5), options={"xatol": 1e-9})
    system = rl.Parallel([rl.ModifiedWeibull(1, 0.25, 1)] * 3)
    found = rl.burn_in(system, intact=True)
    assert (found.age, found.mrl, found.survival) == pytest.approx((best.x, -best.fun, survival(best.x) ** 3), rel=1e-5)
    assert rl.burn_in(system).age < found.age < 0.09142
    assert left(rl.burn_in(system, threshold=0.65, intact=True).age) == pytest.approx(0.65)
    assert found.plot().get_lines()[0].get_ydata().max() == pytest.approx(found.mrl, rel=1e-3)
    with pytest.raises(rl.DataError, match="intact is for"):
        rl.burn_in(system, "hazard", intact=True)


def test_intervals_from_a_large_fit_are_the_delta_methods():
    fit = rl.fit(rl.LifeData(rl.UBMRL(3.3, 44, 0.044).sample(20_000, seed=0)), "ubmrl")
    alpha, beta, gamma = fit.params.values()
    # The peak is 1/gamma - beta/alpha; retirement moves by the MRL's change over its slope.
    peak, retired = rl.burn_in(fit), rl.retirement(fit, 36)
    age, left = retired.age, np.exp(-gamma * retired.age)
    slopes = (
        [beta / alpha**2, -1 / alpha, -1 / gamma**2],
        np.array([age * left, left, -36 * age]) / (alpha * left - 36 * gamma),
    )
    for found, slope in zip((peak, retired), slopes, strict=True):
        reach = 1.96 * np.sqrt(slope @ fit.covariance @ slope)
        assert np.subtract(found.age_interval, found.age) == pytest.approx([-reach, reach], rel=0.15)
        assert "95% interval" in str(found)
        assert len(found.plot().patches) == 1
    assert retired.age == rl.retirement_age(fit, 36)
    assert rl.burn_in(fit.model).age_interval is rl.retirement(fit.model, 36).age_interval is None


@pytest.mark.cautions("endless-burn-in", "rests-on-model")
def test_where_the_data_cannot_tell_the_interval_is_open():
    fit = rl.fit(rl.LifeData(np.random.default_rng(0).exponential(1, 60)))
    assert rl.burn_in(fit).age_interval == (0, np.inf)
    assert rl.burn_in(fit, max_age=2).age_interval == (0, 2)
    assert rl.retirement(fit, 0.8).age_interval[1] == np.inf


@pytest.mark.slow
@pytest.mark.cautions("poor-fit", "rests-on-model")
def test_intervals_cover():
    assert min(simulations.burn_in_coverage(80, 300)) >= 0.885
