import numpy as np
import pytest
import remlife as rl

AGES = np.array([0, 0.5, 1, 3])


@pytest.mark.parametrize("model", [rl.Weibull(3, 1), rl.Gamma(0.6, 1), rl.Gamma(3, 1), rl.UBMRL(2, 1, 0.5)])
def test_the_true_loss_lies_within_its_bounds(model):
    for raised, option in (
        (rl.ProportionalHazard(model, 1.4), {"factor": (1.3, 1.4)}),
        (rl.AddedHazard(model, 0.4), {"added": 0.4}),
    ):
        lower, upper = rl.mrl_loss_bounds(model, AGES, **option)
        loss = model.mrl(AGES) - raised.mrl(AGES)
        assert ((lower <= loss) & (loss <= upper) & (upper < model.mrl(AGES))).all()


def test_for_an_exponential_the_bounds_meet():
    assert rl.mrl_loss_bounds(rl.Exponential(2), 1, factor=4) == pytest.approx((1.5, 1.5))
    assert rl.mrl_loss_bounds(rl.Exponential(2), 1, added=0.5) == pytest.approx((1, 1))


def test_an_unbounded_mrl_gives_no_upper_bound():
    with pytest.warns(rl.RemlifeWarning, match="without bound"):
        assert rl.mrl_loss_bounds(rl.Weibull(0.5, 1), 0, factor=2) == pytest.approx((1, 2))


@pytest.mark.parametrize("shape", [0.7, 3.6])
@pytest.mark.cautions("bounds-may-fail")
def test_automatic_curves_enclose_the_mrl_and_bound_the_hazard(shape):
    law = rl.Weibull(shape, 1)
    bounds = rl.hazard_bounds(rl.LifeData(law.sample(2000, seed=0)), law.quantile(np.linspace(0.1, 0.9, 30)))
    assert bounds.trend == ("decreasing" if shape > 1 else "increasing")
    assert ((bounds.mrl_below < bounds.mrl) & (bounds.mrl < bounds.mrl_above)).all()
    assert ((bounds.lower <= law.hazard(bounds.ages)) & (law.hazard(bounds.ages) <= bounds.upper)).all()


def test_given_curves_follow_the_corollary_and_its_conditions_are_checked():
    data, ages = rl.LifeData(rl.Weibull(3.6, 1).sample(500, seed=0)), np.linspace(0.1, 0.5, 9)
    below, above = rl.Weibull(7, 0.7), rl.Weibull(1.9, 2)
    bounds = rl.hazard_bounds(data, ages, below=below, above=above)
    assert bounds.upper == pytest.approx(above.hazard(ages) - 1 / above.mrl(ages) + 1 / rl.mrl(data)(ages))
    with pytest.raises(rl.DataError, match="not between"):
        rl.hazard_bounds(data, ages, below=above, above=above)
    with pytest.raises(rl.DataError, match="clearly turns"):
        rl.hazard_bounds(rl.LifeData(rl.UBMRL(2, 1, 0.5).sample(3000, seed=0)))
