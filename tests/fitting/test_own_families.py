import dataclasses
import os
import pickle
import subprocess
import sys

import cloudpickle
import numpy as np
import pytest
import remlife as rl
from scipy import integrate, optimize
from support import families
from support.families import Makeham, OwnWeibull
from support.samples import truncated_log, weibull_log

TWINS = [
    (OwnWeibull, "weibull"),
    (families.OneAgeAtATime, "weibull"),
    (families.ArraysOnly, "weibull"),
    (families.OwnGamma, "gamma"),
    (families.OwnLognormal, "lognormal"),
    (families.OwnTruncatedNormal, "truncated-normal"),
]


def mixed_log(unit=1.0):
    """Exact, right-, left- and interval-censored ages, with late entry."""
    time, failed, entry = truncated_log(120)
    inspected = rl.LifeData.from_intervals(np.array([0, 0.5, 1]) * unit, np.array([0.5, 1, 2]) * unit, [4, 9, 6])
    return rl.LifeData.merge([rl.LifeData(time * unit, failed, entry=entry * unit), inspected])


@pytest.mark.parametrize("unit", [1e-9, 1e12])
@pytest.mark.parametrize(("own", "name"), TWINS)
def test_it_fits_as_the_built_in_family_does_however_it_is_written(own, name, unit):
    found, expected = rl.fit(mixed_log(unit), own), rl.fit(mixed_log(unit), name)
    assert found.family == own.__name__
    assert found.params == pytest.approx(expected.params, rel=1e-6, abs=0)
    assert found.loglik == pytest.approx(expected.loglik, rel=1e-10)
    assert found.covariance == pytest.approx(expected.covariance, rel=1e-4, abs=0)
    ages = unit * np.array([0.1, 1, 3])
    for function in "sf", "hazard", "mrl":
        assert getattr(found, function)(ages) == pytest.approx(getattr(expected, function)(ages), rel=1e-5, abs=0)


@pytest.mark.parametrize("own", [OwnWeibull, families.ArraysOnly])
def test_it_serves_wherever_a_built_in_family_does(own):
    data = rl.LifeData(*weibull_log(150, 2))

    def answers(family):
        fit = rl.fit(data, family)
        curve, low = rl.mrl(data, tail=family), rl.percentile(data, 0.05, family, resamples=19)
        return [
            *fit.interval("shape", method="profile"),
            *fit.mrl_interval(0.5),
            rl.fit(data, family, fixed={"shape": 3}).params["scale"],
            *curve.interval(0.5),
            curve.tail_share(0.5),
            low.lower,
            low.upper,
            *(plan.cost_rate for plan in rl.compare_policies(fit.model, 1, 5).plans.values()),
            rl.reliability_cost(fit, periods=[0.5]).reliability[0],
            rl.forecast(fit, [0.2, 0.4], 1).total,
            rl.retirement_age(fit, 0.4),
            rl.Parallel([fit, fit]).mean(),
            rl.dominance(data, 0.4, tail=family).upper,
            rl.analyze(data, families=[family], tail=family, planned_cost=1, failure_cost=5).plan.age,
        ]

    assert answers(own) == pytest.approx(answers("weibull"), rel=1e-5)


def test_a_new_law_reaches_the_maximum_that_scipy_finds_and_wins_its_ranking():
    truth = Makeham(0.002, 1e-4, 0.01)
    life = truth.sample(3000, seed=0)
    data = rl.LifeData(np.minimum(life, 550), life < 550)

    def minus_loglik(logs):
        a, b, g = np.exp(logs)
        t = np.minimum(life, 550)
        return (a * t + b / g * np.expm1(g * t)).sum() - np.log(a + b * np.exp(g * life[life < 550])).sum()

    best = optimize.minimize(minus_loglik, np.log([0.002, 1e-4, 0.01]), method="Nelder-Mead", tol=1e-10)
    ranking = rl.fit_all(data, ["weibull", Makeham, "gompertz"])
    assert (ranking[0].family, ranking[0].loglik) == ("makeham", pytest.approx(-best.fun, abs=1e-7))
    assert list(ranking[0].params.values()) == pytest.approx(np.exp(best.x), rel=1e-5)
    assert truth.hazard([0, 300]) == pytest.approx(0.002 + 1e-4 * np.exp([0, 3]))
    assert truth.mean() == pytest.approx(integrate.quad(truth.sf, 0, 2000)[0])
    plan = rl.age_replacement(ranking[0], 1, 10)
    assert plan.age_interval[0] < rl.age_replacement(truth, 1, 10).age < plan.age_interval[1] < 1.3 * plan.age


@pytest.mark.parametrize("own", [families.PowerOfAge, families.Divided])
@pytest.mark.usefixtures("few_draws")
def test_a_coefficient_of_a_power_of_age_fits_and_plans_alike_in_any_unit(own):
    time, failed = weibull_log(300, 5)
    weibull, limits = rl.fit(rl.LifeData(time, failed)), []
    for unit in 1e-9, 1, 1e12:
        fit = rl.fit(rl.LifeData(time * unit, failed), own)
        assert (fit.params["b"], fit.se["b"]) == pytest.approx((weibull.params["shape"], weibull.se["shape"]), rel=1e-5)
        limits.append(np.divide(rl.age_replacement(fit, 1, 5).age_interval, unit))
    np.testing.assert_allclose(limits, [limits[1]] * 3, rtol=1e-5)


@pytest.mark.parametrize("model", [families.NaiveFrechet(4, 100), families.NaiveLognormal(3, 0.5)])
def test_rounding_in_the_far_tail_of_a_formula_is_not_taken_for_its_shape(model):
    shape = model.shape_class()
    assert (shape.hazard, shape.mrl) == ("upside-down bathtub", "bathtub")


def test_its_parameter_can_go_to_zero():
    data = rl.LifeData(rl.Weibull(4, 1).sample(300, seed=0))
    with pytest.warns(rl.RemlifeWarning, match="accidents = 0"):
        fit = rl.fit(data, Makeham)
    assert fit.loglik == pytest.approx(rl.fit(data, "gompertz").loglik)


def test_it_is_a_frozen_value_that_pickles_and_checks_its_ages(tmp_path):
    fit = rl.fit(mixed_log(), families.OwnLognormal)
    assert pickle.loads(pickle.dumps(fit)).mrl_interval(1) == fit.mrl_interval(1)
    model = Makeham(1, 2, 3)
    assert (model.hazard(0), hash(model)) == (pytest.approx(3), hash(pickle.loads(pickle.dumps(model))))
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.wear = 5
    with pytest.raises(rl.DataError, match="t is -1"):
        model.cumulative_hazard(-1)
    with pytest.raises(rl.DataError, match="wear must be above zero"):
        Makeham(1, 0, 3)
    with pytest.raises(rl.DataError, match="Makeham of your own.*pickle"):
        model.save(tmp_path / "model.json")


def test_a_class_from_a_notebook_travels_to_a_worker():
    sent = variant(cumulative_hazard=lambda self, t: (t / self.scale) ** self.shape)
    program = (
        "import pickle, sys, remlife as rl; print(rl.fit(rl.example('amraam'), pickle.load(sys.stdin.buffer)).loglik)"
    )
    path = {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", program], input=cloudpickle.dumps(sent), capture_output=True, env=os.environ | path
    )
    assert float(done.stdout) == pytest.approx(-1702.58653)


def test_a_formula_is_read_afresh_for_each_fit():
    class Power(rl.Family):
        scale: float
        power = 1

        def cumulative_hazard(self, t):
            return (t / self.scale) ** self.power

        starts = staticmethod(lambda pilot: [{"scale": pilot.scale}])

    life = rl.Weibull(2, 1).sample(30, seed=0)
    for Power.power in 1, 2:
        assert rl.fit(rl.LifeData(life), Power).params["scale"] ** Power.power == pytest.approx(
            np.mean(life**Power.power)
        )


def variant(**members):
    return type("Mine", (OwnWeibull,), members)


@pytest.mark.parametrize("as_array", [np.asarray, lambda t: t], ids=["differenced", "traced"])
@pytest.mark.parametrize("combine", [np.add, np.multiply, np.hypot])
def test_parameters_that_the_data_cannot_tell_apart_have_no_maximum(combine, as_array):
    family = variant(cumulative_hazard=lambda self, t: as_array(t) / combine(self.shape, self.scale))
    with pytest.raises(rl.FitError, match="no maximum"):
        rl.fit(rl.LifeData(*weibull_log(200)), family)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda self, t: np.exp(-t / self.scale), "must be 0 at age 0, and is 1"),
        (lambda self, t: -t / self.scale, "falls"),
        (lambda self, t: t * (1.1 + np.sin(9 * t)), "falls.*near age 0.2"),
        (lambda self, t: t * np.sqrt(1 - t), "falls|not a number"),
        (lambda self, t: 0 * t, "is zero"),
    ],
)
def test_what_is_no_cumulative_hazard_is_refused(formula, message):
    family = variant(cumulative_hazard=formula)
    with pytest.raises(rl.DataError, match=message):
        family(1, 1)
    with pytest.raises(rl.FitError):
        rl.fit(rl.LifeData(*weibull_log(200)), family)


@pytest.mark.parametrize(
    ("family", "message"),
    [
        (variant(starts=lambda self, pilot: []), "@classmethod"),
        (variant(starts=staticmethod(lambda pilot: [{"shape": 1}])), "a number for shape, scale"),
        (variant(starts=staticmethod(lambda pilot: [(1, 2)])), "list of dicts"),
        (variant(starts=staticmethod(lambda pilot: None)), "list of dicts"),
        (variant(signed="shape"), "must be a tuple"),
        (type("Mine", (rl.Family,), {"__annotations__": {"scale": float}}), "no starting values"),
        (
            type(
                "Mine", (rl.Family,), {"__annotations__": {"shape": float, "scale": float}, "starts": OwnWeibull.starts}
            ),
            "needs a method",
        ),
        (type("Mine", (rl.Family,), {}), "no parameters"),
        (type("weibull", (OwnWeibull,), {}), "name of the built-in"),
        (type("Mine", (rl.Weibull,), {}), "direct subclass"),
    ],
)
def test_a_slip_in_the_class_is_named(family, message):
    with pytest.raises(rl.DataError, match=message):
        rl.fit(mixed_log(), family)


def test_names_cannot_collide():
    with pytest.raises(rl.DataError, match="Two of the families are called Mine"):
        rl.fit_all(mixed_log(), [variant(), variant()])
    with pytest.raises(rl.DataError, match="parameter called mean"):
        variant(__annotations__={"mean": float})


def test_a_subclass_of_a_built_in_family_works_as_it_was_written():
    class Bearing(rl.Weibull):
        maker: str

        def __init__(self, maker):
            super().__init__(2, 1000)
            self.maker = maker

    assert (Bearing("A").maker, Bearing("A").mrl(5)) == ("A", rl.Weibull(2, 1000).mrl(5))


def test_a_name_that_was_free_in_an_earlier_release_stays_free():
    class Mine(OwnWeibull, name="limited-weibull"):
        _threshold = "a helper of the user's own"

    data = rl.LifeData(*weibull_log(300))
    assert rl.analyze(data, families=[Mine]).fits[0].params == pytest.approx(rl.fit(data).params)
