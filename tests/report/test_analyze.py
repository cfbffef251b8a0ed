import base64
import json
import re
from html.parser import HTMLParser

import numpy as np
import pytest
import remlife as rl
from support.samples import weibull_log

HOSTILE = '<script>alert(1)</script>$\\frac{$\x1b[2J"&{{7*7}}'


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.cautions("extrapolated-at-age")
def test_amraam(amraam):
    report = rl.analyze(amraam, planned_cost=1, failure_cost=5)
    found = strict(report.to_json())
    assert (found["schema"], found["units"], found["failures"], found["ageing"]["verdict"]) == (
        1,
        800,
        209,
        "no evidence",
    )
    first = found["mrl"][0]
    assert (first["age"], round(first["estimate"]), round(first["tail_share"], 2)) == (0, 1476, 0.39)
    assert first["lower"] < first["tail_low"] < first["estimate"] < first["upper"]
    assert next(fit for fit in found["fits"] if fit["family"] == "weibull")["aic"] == pytest.approx(3409.173, abs=1e-3)
    assert (found["recommendation"]["run_to_failure"], found["recommendation"]["age"]) == (True, None)
    assert "run to failure" in report.recommendation
    assert "'1' means failed" in str(report)


@pytest.mark.cautions("unbounded-likelihood")
def test_wear_out_gets_a_replacement_age_and_a_bathtub_its_own_families():
    report = rl.analyze(rl.LifeData(*weibull_log(3000, 2)), planned_cost=1, failure_cost=5)
    assert report.plan.age == pytest.approx(0.5107, rel=0.06)
    assert rl.analyze(rl.example("aarset")).fits[0].family == "additive-weibull"


@pytest.mark.cautions("poor-fit")
def test_a_large_sample_that_no_family_fits_is_planned_on_its_own_curve():
    law = rl.Mixture([rl.Weibull(8, 1), rl.Weibull(8, 4)], [0.5, 0.5])
    report = rl.analyze(rl.LifeData(law.sample(20_000, seed=0)), families=["weibull"], planned_cost=1, failure_cost=20)
    assert "estimated curve" in report.recommendation
    assert report.plan.age == pytest.approx(rl.age_replacement(law, 1, 20).age, rel=0.08)
    assert [caution.code for caution in report.warnings] == ["poor-fit"]


@pytest.mark.cautions("model-only")
def test_interval_data_fall_back_to_the_best_model():
    life = rl.Weibull(3, 10).sample(500, seed=0)
    report = rl.analyze(rl.LifeData.from_intervals(np.floor(life / 3) * 3, np.ceil(life / 3) * 3), at=[0, 5])
    assert (report.curve, report.ageing.verdict) == (None, "wear-out")
    assert [row["estimate"] for row in report.mrl] == pytest.approx(rl.mrl(rl.LifeData(life))([0, 5]), rel=0.02)


@pytest.mark.parametrize(
    ("data", "codes"),
    [
        (rl.LifeData([5]), "low-power few-failures"),
        (rl.LifeData([5], count=[40]), "heaped-failures"),
        (
            rl.LifeData([0, 5], [1, 0]),
            "zero-ages-untested low-power no-tail restricted-mrl failures-at-zero few-failures",
        ),
        (rl.LifeData([1, 2], [0, 1]), "low-power no-tail restricted-mrl few-failures"),
        (rl.LifeData([1, 2], [1, 0], count=[1, 10**9]), "low-power few-failures mostly-extrapolated"),
        (rl.LifeData([0, 0, 1, 2, 3], [1, 0, 1, 0, 1]), "zero-ages-untested low-power failures-at-zero few-failures"),
        (
            rl.LifeData([2, 6, 7], [1, 1, 0], entry=[1, 5, 5]),
            "low-power late-entry risk-set-exhausted few-failures extrapolated-at-age",
        ),
        (rl.LifeData([1e-9, 1, 1e12, 1e13], [1, 1, 1, 0]), "few-failures mostly-extrapolated"),
        (rl.LifeData([1e9, 1e9 + 1, 1e9 + 2, 1e9 + 4], [1, 1, 0, 1]), "few-failures"),
        (rl.LifeData.from_intervals([0, 5], [5, np.inf], [3, 7]), "model-only few-failures mostly-extrapolated"),
    ],
    ids=range(10),
)
def test_awkward_data_get_an_honest_answer(data, codes, tmp_path):
    with pytest.warns(rl.RemlifeWarning):
        report = rl.analyze(data, planned_cost=1, failure_cost=5)
    assert strict(report.to_json())["mrl"]
    assert not re.search(r"\bnan\b", str(report) + repr(report.mrl))
    assert [caution.code for caution in report.warnings] == codes.split()
    report.to_html(tmp_path / "page.html")


@pytest.mark.cautions("group-skipped")
def test_a_group_too_small_does_not_stop_the_others():
    time, failed = weibull_log(400)
    groups = {"old": rl.LifeData(time, failed), "tiny": rl.LifeData([3], [0]), "new": rl.LifeData(2 * time, failed)}
    report = rl.analyze(groups)
    assert (list(report.reports), list(report.skipped)) == (["old", "new"], ["tiny"])
    assert (report.comparisons[0].names, report.comparisons[0].empty) == (("new", "old"), False)
    assert ["error" in group for group in strict(report.to_json())["groups"]] == [False, True, False]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.text += text


def test_the_page_is_small_self_contained_and_leads_with_the_conclusion(tmp_path):
    rl.analyze(rl.LifeData(*weibull_log(10**6)), planned_cost=1, failure_cost=5).to_html(path := tmp_path / "page.html")
    page = Page(path)
    assert path.stat().st_size < 2_000_000
    assert [link[:5] for link in page.links if link[0] != "#"] == ["data:"] * 7
    assert page.text.index("Units wear out") < page.text.index("How much life is left")


@pytest.mark.cautions("largest-groups-only", "saving-unproven", "extrapolated-at-age", "fits-disagree")
def test_users_text_stays_text(tmp_path):
    time, failed = weibull_log(1400)
    labels = [HOSTILE, "_b", "機種", "d", "e", "f", "g"] * 200
    report = rl.analyze(
        rl.read_groups({HOSTILE: time, "failed": failed, "model": labels}, "model", time=HOSTILE, unit="<b>"),
        planned_cost=1,
        failure_cost=5,
    )
    report.to_html(path := tmp_path / "page.html")
    page = Page(path)
    assert path.stat().st_size < 2_000_000
    assert not page.tags & {"script", "svg"}
    assert "<script>alert(1)</script>" in page.text
    assert "\x1b" not in page.text + str(report)
    assert all(b"<script" not in base64.b64decode(link.split(",")[1]) for link in page.links if link[0] != "#")


@pytest.mark.cautions("largest-system")
def test_every_result_draws(amraam):
    model, data = rl.Weibull(2, 1), rl.example("weibull_censored")
    results = [
        rl.mrl(amraam),
        rl.ageing_test(amraam),
        rl.fit(amraam, "gamma"),
        rl.percentile(data, 0.05),
        rl.hazard_bounds(data),
        rl.dominance(data, 0.3, names=(HOSTILE, "_b")),
        rl.renewal(model, 3),
        rl.compare_policies(model, 1, 5),
        rl.reliability_cost(model, periods=[0.3, 0.6]),
        rl.burn_in(rl.UBMRL(2, 1, 0.5)),
        rl.forecast(model, [0.1, 0.5], 1, periods=3),
        rl.redundancy(model, price=9, component_cost=1, max_components=3),
    ]
    for result in results:
        axes = result.plot()
        axes.figure.canvas.draw()
        assert axes.get_ylabel()
        assert axes.has_data()
