import json
import pickle

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.fitting._fit import estimate_of, problem_of
from remlife.inference._likelihood import Likelihoods, likelihood_of
from scipy import optimize, special, stats
from support.families import PowerOfAge

AGES = np.array([310.0, 540, 620, 880, 905, 1130])
FEW = rl.LifeData([*AGES, 1200], [1] * 6 + [0], count=[1] * 6 + [12])
SHAPE = {"shape": (1.5, 3)}
pytestmark = pytest.mark.cautions("few-failures")


class Looped(PowerOfAge):
    def cumulative_hazard(self, t):
        return np.array([self.a * age**self.b for age in np.asarray(t)])


def term(value, ends, scale=np.log):
    low, high = scale(np.array(ends, dtype=float))
    return -(((scale(value) - (low + high) / 2) / ((high - low) / 2 / stats.norm.ppf(0.975))) ** 2) / 2


def loglik(model):
    return np.log(model.pdf(AGES)).sum() + 12 * np.log(model.sf(1200))


def codes(result):
    return [caution.code for caution in result.warnings]


@pytest.mark.parametrize(
    ("family", "prior", "fixed"),
    [
        ("weibull", SHAPE, {}),
        ("weibull", {**SHAPE, "scale": (1000, 2000)}, {}),
        ("weibull", {"scale": (1000, 2000)}, {"shape": 3}),
        ("lognormal", {"mu": (-1, 8)}, {}),
        ("normal", {"mu": (900, 1500), "sigma": (200, 900)}, {}),
        ("limited-weibull", {"fraction": (0.3, 0.8)}, {}),
        ("weibull-3", {"threshold": (50, 400), **SHAPE}, {}),
        ("frailty-weibull", {"variance": (0.1, 2)}, {}),
        (PowerOfAge, {"a": (1e-9, 1e-6)}, {}),
        (Looped, {"a": (1e-9, 1e-6)}, {}),
    ],
)
@pytest.mark.cautions("negative-lives")
def test_the_estimate_and_its_errors_are_those_of_the_penalised_likelihood(family, prior, fixed):
    fit = rl.fit(FEW, family, prior=prior, fixed=fixed)
    free = [name for name in fit.params if name not in fixed]
    found, scales = np.array([fit.params[name] for name in free]), {"mu": np.asarray, "fraction": special.logit}

    def lack(logs):
        params = dict(zip(free, found * np.exp(logs), strict=True)) | fixed
        terms = sum(term(params[name], ends, scales.get(name, np.log)) for name, ends in prior.items())
        return -loglik(type(fit.model)(**params)) - terms

    options = {"xatol": 1e-8, "fatol": 1e-13, "maxiter": 5000}
    assert optimize.minimize(lack, np.full(len(free), 0.02), method="Nelder-Mead", options=options).x == pytest.approx(
        0, abs=1e-5
    )
    steps = 2e-4 * np.eye(len(free))
    bends = [[lack(a + b) - lack(a - b) - lack(b - a) + lack(-a - b) for a in steps] for b in steps]
    errors = found * np.sqrt(np.diag(np.linalg.inv(np.array(bends) / 4e-4**2)))
    assert [fit.se[name] for name in free] == pytest.approx(errors, rel=5e-3)
    assert (fit.loglik, fit.prior) == (pytest.approx(loglik(fit.model)), prior)


@pytest.mark.parametrize(("family", "name"), [("weibull", "shape"), (Looped, "b")])
def test_a_held_parameter_keeps_its_term(family, name):
    fit = rl.fit(FEW, family, prior={name: (1.5, 3)})
    coordinates, observed = estimate_of(fit).coordinates, problem_of(fit).exact
    (top,) = likelihood_of(coordinates, observed).values(observed, [estimate_of(fit).point.tolist()])
    assert top == pytest.approx(fit.loglik + term(fit.params[name], (1.5, 3)))
    held = coordinates.holding({name: 2.8})
    likelihood = Likelihoods(coordinates.holding({name: 1.0}), observed).at(held)
    (best,) = likelihood.maximise(observed, [held.of(fit.params)])
    expected = rl.fit(FEW, family, fixed={name: 2.8}).loglik + term(2.8, (1.5, 3))
    assert [best.value, *likelihood.values(observed, [best.point])] == pytest.approx([expected] * 2)


def test_a_vague_prior_changes_nothing_and_a_tight_one_fixes_its_parameter():
    for prior, fixed in ((1e-100, 1e100), {}), ((2.997, 3.003), {"shape": 3}):
        fit, like = rl.fit(FEW, prior={"shape": prior}), rl.fit(FEW, fixed=fixed)
        for method in "wald", "profile":
            limits = [each.quantile_interval(0.1, method=method) for each in (fit, like)]
            assert limits[0] == pytest.approx(limits[1], rel=1e-4)
    assert like.prior == rl.fit(FEW, prior={}).prior == {}


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("units", [1, 20])
def test_a_prior_gives_a_maximum_where_the_only_failure_is_at_the_largest_age(unit, units):
    data = rl.LifeData(unit * np.array([500, 200]), [1, 0], count=[1, units - 1])
    with pytest.raises(rl.FitError, match="no maximum"):
        rl.fit(data)
    with pytest.raises(rl.FitError, match="no maximum"):
        rl.fit(data, prior={"scale": (100 * unit, 900 * unit)})

    def lack(shape):
        return -np.log(shape / (1 + (units - 1) * 0.4**shape)) - term(shape, (1.5, 3))

    shape = optimize.minimize_scalar(lack, bounds=(1, 5), options={"xatol": 1e-9}).x
    fit = rl.fit(data, prior=SHAPE)
    expected = {"shape": shape, "scale": 500 * unit * (1 + (units - 1) * 0.4**shape) ** (1 / shape)}
    assert (fit.params, codes(fit)) == (pytest.approx(expected), ["rests-on-prior", "few-failures"])
    assert "likelihood ratio" in str(fit)


def test_the_prior_is_stated_and_never_issued():
    fit = rl.fit(FEW, prior=SHAPE)
    assert (fit.warnings[0].code, "shape from 1.5 to 3" in fit.warnings[0]) == ("rests-on-prior", True)
    assert all(words in str(fit) for words in ("with a prior", "95% prior", fit.warnings[0]))
    with pytest.warns(rl.RemlifeWarning) as caught:
        assert "rests-on-prior" in codes(rl.mrl(FEW, tail=fit))
    assert "rests-on-prior" not in [each.message.args[0].code for each in caught]


def test_data_that_contradict_the_prior_say_so():
    with pytest.warns(rl.RemlifeWarning, match="contradict the prior of shape from 2 to 3.*give shape 0.892"):
        assert "prior-contradicted" in codes(rl.fit(rl.example("amraam"), prior={"shape": (2, 3)}))
    # Here the data overwhelm the prior, and there they have no maximum of their own.
    for data in rl.LifeData(rl.Weibull(6, 1).sample(5000, seed=0)), rl.LifeData([5], count=[200]):
        with pytest.warns(rl.RemlifeWarning, match="contradict"):
            rl.fit(data, prior=SHAPE)


def test_a_true_prior_is_seldom_contradicted():
    shapes = 4.5**0.5 * 2 ** (np.random.default_rng(0).standard_normal(300) / 3.92)
    with quietly():
        fits = [rl.fit(rl.LifeData(rl.Weibull(b, 1).sample(8, seed=i)), prior=SHAPE) for i, b in enumerate(shapes)]
    assert sum("prior-contradicted" in codes(fit) for fit in fits) <= 9


@pytest.mark.cautions("mostly-extrapolated", "extrapolated-mean")
def test_a_curves_limits_count_the_doubt_in_its_tails_prior():
    """Nearly all of this life lies in the tail, so the curve is about as unsure as the fit."""
    data = rl.LifeData([*AGES, 1200], [1] * 6 + [0], count=[1] * 6 + [50_000])
    fit = rl.fit(data, prior=SHAPE)
    widths = [np.diff(np.log(limits)) for limits in (rl.mrl(data, tail=fit).interval(0), fit.mrl_interval(0))]
    assert widths[0] == pytest.approx(widths[1], rel=0.15)


def test_it_is_saved_and_pickled_whole(tmp_path):
    fit = rl.fit(FEW, prior=SHAPE)
    fit.save(tmp_path / "fit.json")
    for back in rl.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit)):
        assert (back.prior, str(back)) == (SHAPE, str(fit))
        assert back.mrl_interval(0, method="profile") == fit.mrl_interval(0, method="profile")
    own = rl.fit(FEW, PowerOfAge, prior={"b": (1.5, 3)})
    assert str(pickle.loads(pickle.dumps(own))) == str(own)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": (1.5, 3)}, "must map parameter names"),
        ({"prior": {"shap": (1.5, 3)}}, "Did you mean 'shape'"),
        ({"prior": {"shape": 2}}, "two ends"),
        ({"prior": {"shape": "13"}}, "two ends"),
        ({"prior": {"shape": (1, 2, 3)}}, "two ends"),
        ({"prior": {"shape": (1, np.inf)}}, "finite number"),
        ({"prior": {"shape": (np.nan, 2)}}, "finite number"),
        ({"prior": {"shape": (3, 1.5)}}, "lower end first"),
        ({"prior": {"shape": (2, 2)}}, "use fixed"),
        ({"prior": {"shape": (2, 2.00001)}}, "as good as one value"),
        ({"prior": {"shape": (0, 2)}}, "above zero"),
        ({"prior": {"fraction": (5, 20)}, "family": "limited-weibull"}, "between 0 and 1"),
        ({"prior": SHAPE, "fixed": {"shape": 2}}, "cannot have a `prior` too"),
        ({"prior": SHAPE, "method": "rank-regression"}, "needs a likelihood"),
    ],
)
def test_a_bad_prior_is_refused(options, message):
    with pytest.raises(rl.DataError, match=message):
        rl.fit(FEW, **options)


@pytest.mark.cautions("rests-on-prior")
def test_the_command_takes_and_states_a_prior(run, written, tmp_path):
    path = written("hours,failed,qty\n" + "".join(f"{age},1,1\n" for age in AGES) + "1200,0,12\n")
    flags = "--prior", "shape=1.5:3", "--prior", "scale = 1e3,2e3"
    found = json.loads(run("fit", path, *flags, "--json", "--save", tmp_path / "fit.json")[1])
    (fit,), prior = found["fits"], {**SHAPE, "scale": (1000, 2000)}
    assert fit["prior"] == {"shape": [1.5, 3], "scale": [1000, 2000]}
    assert fit["params"] == pytest.approx(rl.fit(FEW, prior=prior).params)
    assert (found["cautions"][0]["code"], rl.load(tmp_path / "fit.json").prior) == ("rests-on-prior", prior)
    assert "1,000 to 2,000" in run("fit", path, *flags)[1]
    assert "weibayes" not in json.loads(run("fit", path, "--fix", "shape=2", *flags[2:], "--json")[1])
    for wrong, message in {
        "--prior shape=2": "--prior takes NAME=LOW:HIGH",
        "--prior scale=1,000:2,000": "--prior takes NAME=LOW:HIGH",
        "--prior shape=1:2 --prior shape=1:3": "twice",
        "--prior shape=1:2 --family all": "--prior needs exactly one --family",
        "--prior shape=1:2 --method rank-regression": "Leave out --method or --prior",
    }.items():
        status, _, error = run("fit", path, *wrong.split())
        assert (status != 0, message in error) == (True, True), error


@pytest.mark.cautions("rests-on-prior", "rests-on-model")
@pytest.mark.parametrize("command", ["forecast --horizon 400", "policy --planned-cost 1 --failure-cost 9", "burn-in"])
@pytest.mark.usefixtures("few_draws")
def test_each_decision_takes_and_states_a_prior(run, written, command):
    path = written("hours,failed,qty\n" + "".join(f"{age},1,1\n" for age in AGES) + "1200,0,12\n")
    name, *flags = *command.split(), "--prior", "shape=1.5:3"
    found = json.loads(run(name, path, *flags, "--json")[1])
    assert "rests-on-prior" in [caution["code"] for caution in found["cautions"]]
    assert "shape from 1.5 to 3" in " ".join(run(name, path, *flags)[1].split())
    with quietly():
        fit, report = rl.fit(FEW, prior=SHAPE), rl.analyze(FEW)
        if name == "forecast":
            limits = rl.forecast(fit, FEW, 400).total_interval
            assert tuple(found["total_interval"]) == report.forecast(400, prior=SHAPE).total_interval == limits
        elif name == "policy":
            age = report.replacement(1, 9, prior=SHAPE).plans["age"].age
            assert found["recommendation"]["age"] == age == pytest.approx(rl.age_replacement(fit, 1, 9).age)
        else:
            assert found["age"] == report.burn_in(prior=SHAPE).age == 0
