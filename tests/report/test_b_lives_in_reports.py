"""Where a report's B10 comes from, and that it agrees with the data and with the rest of the report."""

import json
import re

import numpy as np
import pytest
import remlife as rl
from support.samples import UNITS, quiet_tail
from support.source import caution_codes

pytestmark = pytest.mark.cautions(*caution_codes())


def watched(model, units, until, seed=0):
    lives, ends = model.sample(units, seed=seed), np.random.default_rng([seed, 1]).uniform(0, until, units)
    return rl.LifeData(np.minimum(lives, ends), lives <= ends)


def found_in(data, **options):
    return json.loads(rl.analyze(data, **options).to_json())


def holds(row, truth):
    return row["lower"] <= truth <= (row["upper"] or np.inf)


def test_a_weak_batch_sets_the_b10():
    model = rl.WeibullMixture(0.15, 2, 10, 4, 1000)
    data = watched(model, 1500, 3000)
    found = found_in(data, mission=50)
    assert found["percentile_basis"]["family"] == "weibull-mixture"
    assert (holds(found["b10"], model.quantile(0.1)), holds(found["reliability"][0], model.sf(50))) == (True, True)
    assert rl.fit(data).quantile(0.1) > 3 * found["b10"]["upper"]


@pytest.mark.parametrize("unit", [1, *UNITS])
def test_where_no_fit_will_do_the_figures_are_the_datas_own(unit):
    lives = np.sort(rl.WeibullMixture(0.15, 2, 10, 4, 1000).sample(400, seed=1)) * unit
    data = rl.LifeData(np.minimum(lives, end := 900 * unit), lives <= end)
    found = found_in(data, families="weibull", percentiles=[0.001, 0.9], mission=[100 * unit, 2000 * unit])
    assert found["percentile_basis"] == {"family": None, "limits": "nonparametric"}
    # The binomial's 95% range for the number failed by B10 is 29 to 52.
    b10 = found["b10"]
    assert b10["estimate"] == pytest.approx(lives[39])
    assert np.searchsorted(lives, [b10["lower"], b10["upper"]]) + 1 == pytest.approx([29, 53], abs=1)
    assert [row["estimate"] is None for row in found["percentiles"]] == [True, False, True]
    assert [row["estimate"] for row in found["reliability"]] == [pytest.approx(np.mean(lives > 100 * unit)), None]


def test_the_own_curve_serves_intervals_and_late_entry():
    model = rl.WeibullMixture(0.15, 3, 100, 6, 1000)
    lives = model.sample(3000, seed=2)
    inspected = found_in(rl.LifeData.from_intervals(lives // 20 * 20, lives // 20 * 20 + 20), families="weibull")
    assert (inspected["percentile_basis"]["family"], holds(inspected["b10"], model.quantile(0.1))) == (None, True)
    late = found_in(rl.LifeData(seen := lives[lives > 60], entry=np.full(len(seen), 60)), families="weibull")
    assert holds(late["b10"], 60 + model.residual_quantile(60, 0.1))
    assert "among units that reach age 60" in late["conclusion"]["life"]


def test_units_dead_on_arrival_make_b10_zero():
    found = found_in(rl.LifeData(np.r_[np.zeros(40), rl.Weibull(2, 100).sample(160, seed=0)]))
    assert found["b10"]["estimate"] == 0
    assert "is 0: at least that many fail at once" in found["conclusion"]["life"]


def test_a_share_past_a_plateau_is_not_given_an_age():
    found = found_in(quiet_tail(), percentiles=0.5)
    median = found["percentiles"][1]
    assert (found["b10"]["support"], median["support"], median["estimate"]) == ("within", "unreached", None)


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (rl.LifeData([50, 120, 300, 310], [1, 1, 1, 0], count=[1, 1, 1, 40_000]), "far past their end, at age 310"),
        (
            rl.LifeData(70 + rl.Residual(rl.Weibull(2, 100), 70).sample(300, seed=0), entry=np.full(300, 70)),
            "no unit was watched before age 70",
        ),
    ],
    ids=["young", "late"],
)
def test_the_conclusion_quotes_no_b10_that_the_data_cannot_give(data, why):
    assert re.search(f"cannot give B10.*{why}", found_in(data)["conclusion"]["life"])


def test_what_is_asked_does_not_change_b10():
    data = watched(rl.Lognormal(5, 1), 300, 800)
    assert found_in(data)["b10"] == pytest.approx(found_in(data, percentiles=[1e-5, 0.99], mission=1)["b10"])


@pytest.mark.parametrize(("units", "until", "first"), [(2000, 150, "Probability plot"), (200, 4000, "Life left")])
def test_the_plot_that_the_data_support_leads(units, until, first, tmp_path):
    report = rl.analyze(watched(rl.Weibull(2, 500), units, until), mission=100)
    report.to_html(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for markup in page, report._repr_html_():
        assert re.search('<img src="[^"]*" alt="([^"]*)"', markup)[1].startswith(first)
        assert all(f">{cell}<" in markup for cell in ("B10", "reliability"))


def test_each_group_has_its_b10_and_those_with_few_failures_are_pooled():
    models = {"old": rl.Weibull(2, 500), "new": rl.Weibull(2, 900)}
    report = rl.analyze({name: watched(model, 300, 2000) for name, model in models.items()}, mission=200)
    for row in json.loads(report.to_json())["ranking"]["groups"]:
        assert holds(row["b10"], models[row["group"]].quantile(0.1))
    assert re.search("B10 runs from about .* for 'old' to about .* for 'new'", str(report))
    assert "reliability at 200" in str(report)
    thin = {part: watched(rl.Weibull(2, 1000), 25, 600, part) for part in range(10)}
    rows = json.loads(rl.analyze(thin).to_json())["ranking"]["groups"]
    assert {row["group"]: row["b10"]["estimate"] for row in rows} == pytest.approx(
        {str(part): life.quantile(0.1) for part, life in rl.pool(thin).items()}
    )


COVERED = {
    "Weibull, 8 failures of 8": (rl.Weibull(2, 100), 8, 1e9),
    "Weibull, about 6 failures of 1,000": (rl.Weibull(2, 1000), 1000, 135),
    "Weibull, about 30 failures of 60": (rl.Weibull(2, 100), 60, 170),
    "Weibull, about 250 failures of 500": (rl.Weibull(2, 100), 500, 170),
    "lognormal, about 30 failures of 60": (rl.Lognormal(4, 0.8), 60, 130),
    "lognormal, about 250 failures of 500": (rl.Lognormal(4, 0.8), 500, 130),
    "8% weak batch, about 250 failures of 500": (rl.WeibullMixture(0.08, 0.9, 60, 3, 1000), 500, 1650),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", COVERED)
def test_the_limits_of_b10_cover(name):
    """With -s it prints the coverage."""
    (model, units, until), covered = COVERED[name], []
    for seed in range(300):
        if (data := watched(model, units, until, seed)).failures >= 2:
            covered.append(holds(rl.analyze(data).percentiles(0.1).row(0, named=True), model.quantile(0.1)))
    print(f"\n{name}: {np.mean(covered):.1%} of {len(covered)}")  # noqa: T201
    assert np.mean(covered) >= 0.87
