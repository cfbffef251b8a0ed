import numpy as np
import pytest
import regressions
import remlife as rl
from remlife._errors import quietly
from scipy import optimize
from support.conditions import fleet, records


def chen_and_cheng(time, failed, entry, x, slope, join):
    """Their two equations, stepped through one age at a time: the value of the second, and m₀(0)."""
    pace, late = np.exp(-slope * x), np.maximum(time - np.maximum(entry, join), 0)
    life = (pace * late).sum() / np.count_nonzero(failed & (time > join))
    value = (x * (life * (failed & (time > join)) - pace * late)).sum()
    ages = np.unique(np.r_[0, time[time <= join], entry[entry < join]])
    for younger, age in zip(ages[-2::-1], ages[:0:-1], strict=True):
        at_risk, failing = (entry < age) & (age <= time), failed & (time == age)
        apart = x - x[at_risk].mean()
        value += life * apart[failing].sum() - (age - younger) * (apart * pace)[at_risk].sum()
        life = life * (1 - failing.sum() / at_risk.sum()) + (age - younger) * pace[at_risk].mean()
    return value, life


@pytest.mark.parametrize("awkward", [False, True])
def test_it_solves_the_textbook_equations(awkward):
    columns = fleet(300)
    time, failed, x = np.ceil(columns["time"] / 4) if awkward else columns["time"], columns["failed"], columns["load"]
    entry = np.floor(time / 2) * (np.arange(300) % 5 == 0) * awkward
    model = rl.regress(rl.Records(time, failed, {"x": x}, entry=entry), "proportional-mrl")
    ages = np.sort(time[failed])
    join = ages[ages < ages[-int(np.ceil(np.sqrt(len(ages)) / 2))]][-1]
    slope = optimize.brentq(lambda slope: chen_and_cheng(time, failed, entry, x, slope, join)[0], -2, 2, xtol=1e-13)
    assert (model.params, model.loglik, model.aic) == (pytest.approx({"x": slope}), None, None)
    assert model.at(x=2).mrl(0) == pytest.approx(
        np.exp(2 * slope) * chen_and_cheng(time, failed, entry, x, slope, join)[1]
    )


@pytest.mark.cautions("short-follow-up")
def test_life_left_is_proportional_at_every_age_and_the_law_holds_that_area():
    model, ages = rl.regress(records(fleet(5000)), "proportional-mrl"), [0, 30, 200, 5000]
    one, other = (model.at(load=load, site="a") for load in (1.5, 2.5))
    assert other.mrl(ages) / one.mrl(ages) == pytest.approx(np.exp(model.params["load"]))
    for life in one, other:
        assert life.restricted_mrl([0, 30], 1e6) == pytest.approx(life.mrl([0, 30]), rel=0.02)
        assert np.all(np.diff(life.sf(np.linspace(0, 900, 5000))) <= 0)


def test_without_censoring_two_groups_have_their_own_mean_lives():
    life, group = rl.Weibull(1.2, 50).sample(400, 0), np.arange(400) % 2
    model = rl.regress(rl.Records(life, None, {"group": group}), "proportional-mrl")
    assert [model.at(group=each).mean() for each in (0, 1)] == pytest.approx([life[::2].mean(), life[1::2].mean()])


def test_short_follow_up_is_refused_or_cautioned():
    columns = fleet(3000, within=1e9)

    def ended_at(age):
        return records(columns, time=columns["time"].clip(max=age), failed=columns["time"] <= age)

    with pytest.raises(rl.FitError, match=r"needs follow-up that reaches the end of life, but about 38% of units"):
        rl.regress(ended_at(100), "proportional-mrl")
    with pytest.warns(rl.RemlifeWarning, match="outlive the follow-up"):
        rl.regress(ended_at(350), "proportional-mrl")
    with pytest.raises(rl.FitError, match="needs 20 or more failures"):
        rl.regress(records(fleet(18)), "proportional-mrl", covariates="load")


@pytest.mark.cautions("poor-fit")
def test_conditions_that_no_lifetime_could_have_are_cautioned():
    model = rl.regress(records(fleet(3000, shape=5, within=1e9)), "proportional-mrl")
    assert not model.check.adequate
    with pytest.warns(rl.RemlifeWarning, match="falls faster than time passes"):
        model.at(load=1, site="b")


@pytest.mark.cautions("late-entry", "risk-set-exhausted", "poor-fit")
@pytest.mark.parametrize("first", [0, 1])
def test_a_first_risk_set_that_fails_whole_spoils_no_later_age_in_any_unit(first):
    columns = fleet(300, within=1e9)
    time, entry = np.r_[first, columns["time"] + 2], np.r_[0, np.full(300, 2)]

    def outlook(unit):
        given = rl.Records(time * unit, None, {"x": np.r_[0, columns["load"]]}, entry=entry * unit)
        units = rl.Records(np.array([5, 50]) * unit, [0, 0], {"x": [0, 0.5]})
        found = rl.regress(given, "proportional-mrl").predict(units, 20 * unit)
        return np.r_[found["remaining_life"] / unit, found["latest"] / unit, found["probability"]]

    assert np.isfinite(plain := outlook(1)).all()
    assert outlook(2.0**100) == pytest.approx(plain, rel=1e-7)
    assert outlook(2.0**-100) == pytest.approx(plain, rel=1e-7)


def test_it_is_unbiased_and_covers():
    with quietly():
        found = regressions.figures("proportional-mrl", "falling MRL", 300, 700, samples=150, seed=1)
    assert abs(found["bias"]) < 0.04
    assert all(0.9 < found[name] < 0.99 for name in ("coefficients", "MRL", "one unit"))


@pytest.mark.slow
@pytest.mark.parametrize("case", regressions.CASES, ids=str)
def test_every_model_covers(case):
    with quietly():
        found = regressions.figures(*case, samples=600, seed=2)
    assert abs(found["bias"]) < 0.04
    assert found["alarms"] < 0.05
    assert all(0.915 < found[name] < 0.98 for name in ("coefficients", "B10", "one unit"))
    # A Weibull tail cannot follow a Gompertz hazard past short data.
    assert found["MRL"] > (0.75 if case[1:3] == ("Gompertz hazards", 1000) else 0.9)
