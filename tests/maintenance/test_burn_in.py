import numpy as np
import pytest
import remlife as rl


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
