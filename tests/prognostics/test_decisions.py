"""Work lists and forecasts from readings."""

from functools import cache

import numpy as np
import pytest
import remlife as rl
from wear_logs import THRESHOLD, worn

pytestmark = pytest.mark.cautions("past-threshold", "one-reading", "unlike-any-seen")


@cache
def fitted():
    return rl.degradation(worn("wiener", 150, 1).readings(), THRESHOLD)


def test_a_unit_is_replaced_or_read_again_by_its_risk():
    readings = worn("wiener", 40, 2).cut(0).readings()
    work, left = fitted().decide(readings, risk=0.1, interval=150), fitted().life_left(readings)
    assert set(work["action"]) == {"replace now", "inspect again"}
    assert work["within"].is_sorted()
    for unit in work.iter_rows(named=True):
        assert unit["risk"] == pytest.approx(left[unit["label"]].cdf(150))
        assert (unit["action"] == "replace now") == (unit["risk"] > 0.1) == (unit["within"] == 0)
        assert not unit["within"] or left[unit["label"]].cdf(unit["within"]) == pytest.approx(0.1)


def test_following_the_costs_rule_is_far_cheaper_than_the_best_age():
    log = worn("wiener", 200, 3, readings=40)
    ends = np.full(200, np.inf)
    for age in np.arange(50, 2500, 50):
        if (alive := (log.lives > age) & (ends == np.inf)).any():
            seen = log.until(np.where(alive, age, -1))
            work = fitted().decide(seen.readings(), planned_cost=1, failure_cost=8, interval=75)
            ends[work.filter(action="replace now")["label"].to_numpy()] = age

    def cost_rate(ends):
        return np.where(log.lives <= ends, 8, 1).sum() / np.minimum(log.lives, ends).sum()

    assert 1 / log.lives.mean() < cost_rate(ends) < 0.7 * min(map(cost_rate, np.arange(300, 1500, 25)))


@pytest.mark.parametrize(
    "options",
    [
        {"risk": 0.1, "planned_cost": 1, "failure_cost": 2},
        {"planned_cost": 1},
        {"planned_cost": 2, "failure_cost": 1},
        {"risk": 5},
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(options):
    with pytest.raises(rl.DataError, match=r"`risk`|`planned_cost`"):
        fitted().decide(**options)


@pytest.mark.parametrize("units", [30, 1500])
def test_a_forecast_counts_each_unit_by_its_own_life_and_replacements_by_a_new_one(units):
    readings, random = worn("wiener", units, 2).cut(0).readings(), np.random.default_rng(0)
    first = rl.forecast(fitted(), readings, 300, periods=2, replace=False)
    chances = fitted().predict(readings, 300)["probability"].to_numpy()
    assert (first.total, *first.probability) == pytest.approx([chances.sum(), *chances])
    # Readings make the count far surer than chance would.
    assert 3 < np.diff(first.total_interval) / np.sqrt(chances @ (1 - chances)) < 7
    times = np.array([life.sample(200, seed) for seed, life in enumerate(fitted().life_left(readings).values())])
    lives = fitted().life.quantile(random.random((4, *times.shape)))
    counts = (np.vstack([times[None], times + lives.cumsum(axis=0)]) <= 1500).sum(axis=(0, 1))
    renewed = rl.forecast(fitted(), readings, 1500)
    assert renewed.total == pytest.approx(counts.mean(), rel=0.01)
    assert (
        renewed.total_interval[0] <= np.quantile(counts, 0.05) < np.quantile(counts, 0.95) <= renewed.total_interval[1]
    )


def test_a_forecast_takes_a_horizon_for_each_unit_and_refuses_what_does_not_go_with_readings():
    readings = worn("wiener", 3, 2).until(300).readings()
    outlook = rl.forecast(fitted(), readings, [0, 700, 5000], replace=False)
    assert outlook.total == pytest.approx(1 + fitted().predict(readings, 700)["probability"][1])
    for model, ages, options in (
        (fitted(), [10], {}),
        (fitted().life, readings, {}),
        (fitted(), readings, {"warranty": 9}),
    ):
        with pytest.raises(rl.DataError, match="[Rr]eadings"):
            rl.forecast(model, ages, 100, **options)


@pytest.mark.cautions("rests-on-model")
def test_replacements_wear_under_their_own_unit_s_stress():
    seals = rl.example_readings("seals")
    model = rl.degradation(seals, 70, transforms={"celsius": "arrhenius"})
    rows = seals.to_frame().filter(age=0)
    new = rl.Readings(rows["label"], rows["age"], rows[["force"]], covariates=rows[["celsius"]])
    each = [8 * rl.forecast(model.at(celsius=celsius), [0], 6000).total for celsius in (110, 125, 140)]
    assert rl.forecast(model, new, 6000).total == pytest.approx(sum(each), rel=0.03)
