"""B10, the other percentiles and reliability, from a fit and from the command."""

import json

import numpy as np
import pytest
import remlife as rl
from scipy import stats
from support.logs import as_csv
from support.source import caution_codes

pytestmark = pytest.mark.cautions(*caution_codes())
FEW = {"hours": [310, 540, 620, 880, 1000], "failed": [1, 1, 1, 1, 0], "count": [1, 1, 1, 1, 120]}


def figures(row):
    return [row[name] for name in ("estimate", "lower", "upper")]


def test_the_bearing_cage_leads_with_the_weibull_and_its_b10(run, field):
    path = field / "smrd_bearingcage.csv"
    for command in "fit", "analyze":
        found = json.loads(run(command, path, "--json")[1])
        assert figures(found["b10"]) == pytest.approx([3903.127, 2094.281, 22144.43], rel=1e-4)
        assert found["b10"]["support"] == "past-data"
        assert found["percentile_basis"] == {"family": "weibull", "limits": "profile"}
    out = run("fit", path)[1]
    assert out.index("Weibull fit by") < out.index("3,903 (95% limits 2,094 to 22,144)") < out.index("gompertz")
    assert (out.count("Not ranked"), "fixed=" in out, "p = " in out) == (2, False, False)


@pytest.mark.parametrize(("copies", "method"), [(1, "profile"), (5, "wald")])
def test_python_and_the_command_give_the_same_limits(copies, method, run, written):
    path = written(as_csv({name: column * copies for name, column in FEW.items()}))
    fit, asked = rl.fit(rl.read(path)), ["--percentile", 0.02, "--mission", 500, "--level", 0.9, "--json"]
    ages = [fit.quantile(0.02), *fit.quantile_interval(0.02, 0.9, method)]
    chances = [fit.sf(500), *fit.sf_interval(500, 0.9, method)]
    assert [*fit.quantile_interval(0.02, 0.9, "auto"), *fit.sf_interval(500, 0.9, "auto")] == ages[1:] + chances[1:]
    report = rl.analyze(fit.data, level=0.9, families="weibull")
    rows = [
        (fit.percentiles(0.02, 0.9).row(0, named=True), fit.reliability(500, 0.9).row(0, named=True)),
        (report.percentiles(0.02).row(0, named=True), report.reliability(500).row(0, named=True)),
    ]
    for command in "fit", "analyze":
        found = json.loads(run(command, path, "--family", "weibull", *asked)[1])
        rows.append((found["percentiles"][0], found["reliability"][0]))
    for percentile, reliability in rows:
        assert figures(percentile) + figures(reliability) == pytest.approx(ages + chances, rel=1e-4)
    assert " ".join(str(fit).partition("Caution")[0].split()) in " ".join(
        run("fit", path, "--family", "weibull")[1].split()
    )


def test_figures_are_marked_by_what_the_data_say_and_far_ones_are_left_out():
    fit = rl.fit(rl.read(FEW))
    asked = fit.percentiles([0.9, 0.001, 0.02, 0.1])
    assert asked["estimate"].to_list() == pytest.approx(
        stats.weibull_min.ppf([0.9, 0.001, 0.02, 0.1], fit.params["shape"], scale=fit.params["scale"])
    )
    assert asked["support"].to_list() == ["far-past-data", "before-first-failure", "within", "past-data"]
    assert fit.percentiles()["p"].to_list() == [0.01, 0.05, 0.1]
    assert fit.reliability([500, 2000, 9000])["support"].to_list() == ["within", "past-data", "far-past-data"]


def test_a_fit_that_the_data_contradict_says_so():
    fit = rl.fit(rl.LifeData(rl.WeibullMixture(0.15, 2, 10, 4, 1000).sample(600, seed=0)))
    assert fit.percentiles(0.5)["support"][0] == "contradicted"
    assert "do not rely on it" in str(fit)


def test_a_fit_by_ranks_has_percentiles_with_no_limits():
    fit = rl.fit(rl.example("weibull_censored"), method="rank-regression")
    assert figures(fit.percentiles(0.1).row(0, named=True)) == [pytest.approx(fit.quantile(0.1)), None, None]
    assert ("B10" in str(fit), "nan" in str(fit)) == (True, False)


def test_an_assumed_shape_bounds_b10_and_reliability_with_no_failures(run, written):
    path = written("hours,failed,count\n1000,0,20\n")
    words = "fit", path, "--fix", "shape=2", "--level", 0.9, "--percentile", 0.1, "--mission", 500
    bound = json.loads(run(*words, "--json")[1])["weibayes"]
    assert bound["percentiles"] == [{"p": 0.1, "lower": pytest.approx(2947.18334 * np.sqrt(-np.log(0.9)))}]
    assert bound["reliability"] == [{"age": 500, "lower": pytest.approx(np.exp(-((500 / 2947.18334) ** 2)))}]
    assert "B10 956.6 hours reliability at 500 hours 97.16%" in " ".join(run(*words)[1].split())


def test_the_weibull_is_preferred_unless_another_is_clearly_better():
    def preferred(model, units):
        return rl.fit_all(rl.LifeData(model.sample(units, seed=0))).preferred().family

    assert preferred(rl.Weibull(2, 100), 25) == "weibull"
    assert preferred(rl.Lognormal(3, 1), 500) == "lognormal"
    assert preferred(rl.WeibullMixture(0.15, 2, 10, 4, 1000), 500) == "weibull-mixture"


def test_the_command_says_which_fit_it_saved(run, tmp_path):
    out = run("fit", "example:amraam", "--family", "gamma", "--family", "weibull", "--save", tmp_path / "fit.json")[1]
    assert ("The Weibull fit is the one to use" in out, "The gamma fit was saved" in out) == (True, True)
    assert rl.load(tmp_path / "fit.json").family == "gamma"


@pytest.mark.parametrize("command", ["fit", "analyze"])
@pytest.mark.parametrize(
    ("flag", "value", "remedy"),
    [("--percentile", 10, "B10 is 0.1"), ("--percentile", 0, "B10 is 0.1"), ("--mission", -5, "ages above zero")],
)
def test_bad_shares_and_missions_are_refused(command, flag, value, remedy, run):
    status, _, messages = run(command, "example:wang", flag, value)
    assert (status, remedy in messages) == (2, True)
