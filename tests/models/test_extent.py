import itertools
import pickle

import numpy as np
import pytest
import remlife as rl
from remlife.models._extent import MAX_DEPTH, Extent, of_any_extent
from scipy import stats

UNIT = rl.Weibull(2, 1000)
WRAPPERS = {
    "series": lambda model: rl.Series([model]),
    "parallel": lambda model: rl.Parallel([model]),
    "mixture": lambda model: rl.Mixture([model], [1]),
    "proportional": lambda model: rl.ProportionalHazard(model, 1),
    "added": lambda model: rl.AddedHazard(model, 0),
    "residual": lambda model: rl.Residual(model, 0),
}


def nested(wrap, levels, model=UNIT):
    for _ in range(levels):
        model = wrap(model)
    return model


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_components_are_counted_through_systems_and_wrappers(wrap):
    half = wrap(rl.Series([UNIT] * 500))
    assert rl.Series([half, half]).cumulative_hazard(10) == pytest.approx(1000 * UNIT.cumulative_hazard(10))
    with pytest.raises(rl.DataError, match="1,001 components"):
        rl.Parallel([half, half, UNIT])


@pytest.mark.parametrize(
    "double",
    [
        lambda model: rl.Series([model, model]),
        lambda model: rl.KOutOfN(1, [rl.ProportionalHazard(model, 2), model]),
        lambda model: rl.Mixture([model, model], [0.5, 0.5]),
        lambda model: rl.AddedHazard(model, model),
        lambda model: rl.Residual(rl.Series([model]), 0),
    ],
)
def test_a_model_that_doubles_at_each_level_is_refused(double):
    with pytest.raises(rl.DataError, match="the limit is"):
        nested(double, 20)


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_the_deepest_nesting_works_and_one_more_level_is_refused(wrap, tmp_path):
    deep, ages = nested(wrap, MAX_DEPTH), [1, 500, 1e8]
    assert deep.hazard(ages) == pytest.approx(UNIT.hazard(ages), rel=1e-6)
    assert deep.sf(ages) == pytest.approx(UNIT.sf(ages))
    deep.save(tmp_path / "deep.json")
    assert rl.load(tmp_path / "deep.json").sf(ages) == pytest.approx(UNIT.sf(ages))
    with pytest.raises(rl.DataError, match="nested 128 deep"):
        wrap(deep)


def test_the_packages_own_wrappers_take_a_model_at_the_limits():
    deep = nested(WRAPPERS["series"], MAX_DEPTH)
    assert rl.renewal(deep, 500, age=100).expected == pytest.approx(rl.renewal(UNIT, 500, age=100).expected)
    assert rl.age_replacement(deep, 1, 5).age == pytest.approx(rl.age_replacement(UNIT, 1, 5).age)


def test_a_saved_system_opens_though_it_is_past_the_limits(tmp_path):
    with of_any_extent():
        large = nested(lambda model: rl.Series([model, model]), 11)
    large.save(tmp_path / "large.json")
    for opened in rl.load(tmp_path / "large.json"), pickle.loads(pickle.dumps(large)):
        assert opened.cumulative_hazard(10) == pytest.approx(2048 * UNIT.cumulative_hazard(10))


def test_a_file_that_would_take_for_ever_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("remlife.models._derived.OF_SAVED", Extent(2000, 1000, 10_000))
    with of_any_extent():
        nested(lambda model: rl.Series([model, model]), 11).save(tmp_path / "large.json")
    with pytest.raises(rl.DataError, match=r"Cannot load .* 2,048 components"):
        rl.load(tmp_path / "large.json")


def test_an_endless_list_is_refused():
    with pytest.raises(rl.DataError, match="1 to 1,000"):
        rl.Series(itertools.repeat(UNIT))


@pytest.mark.parametrize("k", [1, 3, 500, 998, 1000])
def test_k_out_of_a_thousand_is_binomial(k):
    ages = UNIT.quantile((1001 - k) / 1001) * np.array([0.9, 1, 1.1])
    system = rl.KOutOfN(k, [UNIT] * 1000)
    assert system.sf(ages) == pytest.approx(stats.binom.sf(k - 1, 1000, UNIT.sf(ages)), rel=1e-9)
    assert system.pdf(ages) == pytest.approx(stats.beta.pdf(UNIT.sf(ages), k, 1001 - k) * UNIT.pdf(ages), rel=1e-9)


@pytest.mark.parametrize("k", [1, 7, 20])
def test_like_components_give_what_counting_them_one_by_one_does(k):
    ages, parts = [0, 1e-3, 400, 3000, 1e8], ([UNIT] * 20, [rl.Weibull(2, 1000) for _ in range(20)])
    alike, unlike = (rl.KOutOfN(k, each) for each in parts)
    assert alike.cumulative_hazard(ages) == pytest.approx(unlike.cumulative_hazard(ages), rel=1e-11, abs=0)
    assert alike.hazard(ages) == pytest.approx(unlike.hazard(ages), rel=1e-11, abs=0)
    alike, unlike = (rl.Parallel([rl.Weibull(1, 300), rl.KOutOfN(k, each)]) for each in parts)
    for failed, at_most in (0, False), (3, False), (15, True):
        expected = unlike.mrl_given_failures([0, 600], failed, at_most=at_most)
        assert alike.mrl_given_failures([0, 600], failed, at_most=at_most) == pytest.approx(expected, rel=1e-9)


def test_failures_among_a_thousand_components():
    left = rl.KOutOfN(500, [rl.Exponential(1)] * 1000).mrl_given_failures(0.3, 250)
    assert left == pytest.approx(np.sum(1 / np.arange(500, 751)), rel=1e-9)
    with pytest.raises(rl.DataError, match="too many unlike components"):
        rl.KOutOfN(500, [rl.Exponential(mean) for mean in range(1, 1001)]).mrl_given_failures(1, 250)
