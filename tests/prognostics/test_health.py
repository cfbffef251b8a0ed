"""Lives with no threshold, learnt from failures."""

from functools import cache

import numpy as np
import pytest
import remlife as rl
from lives_left import removed_when_worn, scored, with_regimes
from wear_logs import sensed

pytestmark = pytest.mark.cautions("signals-dropped", "one-reading")
USEFUL = "s0", "s1", "s2", "s3"


@cache
def fitted():
    return rl.degradation(sensed(50, 1).readings())


def judged(model, log):
    test = log.cut(3)
    held, errors = scored(outlook := model.predict(test.readings()), test.left(outlook))
    return held.mean(), np.sqrt(np.mean(errors**2))


@pytest.mark.cautions("no-useful-signal")
def test_useless_signals_are_dropped_by_name_and_the_rest_beat_age():
    log, random = sensed(50, 1), np.random.default_rng(0)
    more = {"fixed": 0 * log.age, "km": 50 * log.age + random.normal(size=len(log.age)), "site": log.unit % 3}
    model = rl.degradation(log._replace(signals=log.signals | more).readings())
    assert (model.signals, model.dropped) == (USEFUL, ("idle0", "idle1", "fixed", "km", "site"))
    assert model.warnings[0] == (
        "Signals that never change were dropped: 'fixed'. "
        "Signals that say nothing about the life left were dropped: 'idle0', 'idle1', 'km', 'site'."
    )
    coverage, error = judged(model, sensed(600, 2))
    assert 0.92 < coverage < 0.98
    assert error < 0.85 * judged(rl.degradation(sensed(50, 1, useful=0).readings()), sensed(600, 2))[1]
    assert model.check["error"][-1] < 0.25 * model.check["age_error"][-1]


def test_regimes_and_a_load_are_allowed_for():
    model = rl.degradation(with_regimes(sensed(50, 1), 1).readings())
    assert (model.signals, model.conditions) == (USEFUL, ("setting", "load"))
    assert judged(model, with_regimes(sensed(600, 2), 2)) == pytest.approx(judged(fitted(), sensed(600, 2)), rel=0.06)


def test_a_category_of_conditions_is_allowed_for_and_an_unknown_one_is_named():
    def in_modes(log, names):
        mode = np.random.default_rng(0).integers(0, 2, len(log.age))
        shifted = log._replace(signals={name: values * (1 + mode) for name, values in log.signals.items()})
        return shifted.readings(covariates={"mode": np.array(names)[mode]})

    model, log = rl.degradation(in_modes(sensed(50, 1), ["idle", "full"])), sensed(5, 2).until(500)
    expected = fitted().predict(log.readings())["remaining_life"].to_numpy()
    assert model.predict(in_modes(log, ["idle", "full"]))["remaining_life"].to_numpy() == pytest.approx(
        expected, rel=0.1
    )
    with pytest.warns(rl.RemlifeWarning, match="readings of 'mode' far outside"):
        model.predict(in_modes(log, ["idle", "boost"]))


@pytest.mark.cautions("only-early-failures")
@pytest.mark.parametrize("seen", [removed_when_worn, lambda log: log.until(800)])
def test_units_that_did_not_fail_are_learnt_from(seen):
    """The failed ones alone would give too short a life, and the ages alone too long a one after timely removals."""
    log = sensed(200, 4)
    assert rl.degradation(seen(log).readings()).life.mean() == pytest.approx(log.lives.mean(), rel=0.05)


@pytest.mark.cautions("no-useful-signal")
def test_with_no_useful_signal_the_answer_is_the_ordinary_mrl():
    readings = sensed(80, 1, useful=0).until(np.linspace(300, 1500, 80)).readings()
    model, fit = rl.degradation(readings), rl.fit(readings.life_data())
    outlook = model.predict(horizon=100)
    ages = outlook["age"].to_numpy()
    assert (model.method, model.signals, model.warnings[0].code) == ("age", (), "no-useful-signal")
    assert outlook["remaining_life"].to_numpy() == pytest.approx(fit.mrl(ages))
    assert outlook["probability"].to_numpy() == pytest.approx(1 - fit.sf(ages + 100) / fit.sf(ages), abs=0.005)


def test_nothing_depends_on_the_signals_scales_and_signs_or_on_the_time_unit_or_the_order():
    log = with_regimes(sensed(30, 1), 1).until(1050)
    order = np.random.default_rng(0).permutation(len(log.age))
    signals = {name: (-10.0) ** (k - 3) * values + k for k, (name, values) in enumerate(log.signals.items())}
    other = log._replace(age=log.age * 24, signals=signals).rows(order).readings()
    first, second = (
        rl.degradation(each).predict().sort("label")["earliest", "remaining_life", "upper"]
        for each in (log.readings(), other)
    )
    assert second.to_numpy() == pytest.approx(24 * first.to_numpy(), rel=1e-5)


def test_a_signal_that_warns_only_near_the_end_is_used():
    model = rl.degradation(sensed(30, 1, readings=40, useful=1, bend=15, noise=0.1, shape=2).readings())
    assert model.check["error"][-1] < 0.7 * model.check["age_error"][-1]
    assert model.signals == ("s0",)


@pytest.mark.cautions("no-useful-signal")
def test_a_signal_that_drifts_and_has_no_bearing_on_failure_is_not_used():
    log, random = sensed(60, 1, useful=0), np.random.default_rng(0)
    fading = log.age / 1000 * random.lognormal(0, 0.5, 60)[log.unit] + random.normal(0, 0.2, len(log.age))
    assert rl.degradation(log._replace(signals={"paint": fading}).readings()).method == "age"


def test_a_stuck_sensor_is_passed_over_and_named():
    log = sensed(5, 2).until(500)
    blank, stuck = (
        log._replace(signals=log.signals | {"s0": 0 * log.age + value}).readings() for value in (np.nan, 9999)
    )
    with pytest.warns(rl.RemlifeWarning, match="5 units .* readings of 's0' far outside"):
        assert fitted().predict(stuck).equals(fitted().predict(blank))


@pytest.mark.cautions("unlike-any-seen")
def test_signals_in_other_units_give_the_life_by_age_and_a_runaway_gives_little():
    log = sensed(5, 2).until(500)
    blank, wrong = (
        log._replace(signals={name: factor * each for name, each in log.signals.items()}) for factor in (np.nan, 10)
    )
    assert fitted().predict(wrong.readings()).equals(fitted().predict(blank.readings()))
    runaway = {name: values * (1 + np.exp((log.age - 500) / 40)) for name, values in log.signals.items()}
    assert fitted().predict(log._replace(signals=runaway).readings())["latest"].max() < 50


@pytest.mark.cautions("unmarked-resets", "stray-readings")
def test_a_replacement_that_was_not_marked_is_found_from_the_index():
    log = sensed(2, 5, noise=0.05)
    joined = rl.Readings(0 * log.unit, log.age + log.unit * log.lives[0], log.signals).to_frame()[:-20]
    with pytest.warns(rl.RemlifeWarning, match="went back to the condition of a new one"):
        outlook = fitted().predict(rl.Readings(joined["label"], joined["age"], joined[:, 3:]))
    assert outlook["earliest"][0] < log.lives.sum() - joined["age"][-1] < outlook["latest"][0]


def test_too_few_failures_and_a_test_of_one_length_are_refused():
    with pytest.raises(rl.DataError, match="too few: 3 failures"):
        rl.degradation(sensed(3, 1).readings())
    log = sensed(20, 1, shape=30).until(500)
    with pytest.raises(rl.DataError, match="length of a test"):
        rl.degradation(log._replace(failed=log.age == log.age.max()).readings())


@pytest.mark.cautions("only-early-failures", "ranges-widened")
def test_a_huge_young_fleet_is_foretold_and_said_to_be_young():
    model = rl.degradation(sensed(2000, 0).until(np.linspace(20, 500, 2000)).readings())
    assert "only-early-failures" in {caution.code for caution in model.warnings}
    assert judged(model, sensed(400, 2))[0] > 0.88
