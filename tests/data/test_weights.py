"""Fractional counts."""

import json
import pickle

import numpy as np
import pytest
import remlife as rl
from scipy import optimize
from support.laws import FAMILIES
from support.samples import truncated_log, weibull_log

pytestmark = pytest.mark.cautions("fractional-counts")


def weighted_log(n=300):
    time, failed, entry = truncated_log(n)
    return (
        time.round(2) + 0.01,
        failed,
        np.floor(entry * 100) / 100,
        np.random.default_rng(5).uniform(0.05, 3, len(time)),
    )


def build(time, failed, entry, weight):
    return rl.LifeData(time, failed, entry=entry, count=weight)


def test_a_fit_maximises_the_weighted_likelihood_and_says_what_its_errors_mean():
    time, failed, entry, weight = log = weighted_log()

    def minus_loglik(x):
        shape, scale = x
        log_hazard = np.log(shape / scale * (time / scale) ** (shape - 1))
        return -weight @ (failed * log_hazard - (time / scale) ** shape + (entry / scale) ** shape)

    best = optimize.minimize(minus_loglik, [2, 1], method="Nelder-Mead", tol=1e-11)
    with pytest.warns(rl.RemlifeWarning, match="share of a unit"):
        fit = rl.fit(build(*log))
    assert [*fit.params.values(), fit.loglik] == pytest.approx([*best.x, -best.fun], rel=1e-7)
    assert (fit.data.units, fit.data.failures) == pytest.approx((weight.sum(), weight @ failed), rel=1e-13)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_third_of_each_count_keeps_the_estimate_and_triples_its_variance(family):
    life = FAMILIES[family][0].sample(1200, seed=2)
    count, end = np.arange(1200) % 3 + 1, np.quantile(life, 0.95)
    whole, thirds = (
        rl.fit(rl.LifeData(np.minimum(life, end), life < end, count=count / parts), family) for parts in (1, 3)
    )
    assert thirds.params == pytest.approx(whole.params, rel=1e-7)
    assert thirds.covariance == pytest.approx(3 * whole.covariance, rel=1e-5)


def test_curves_and_the_ageing_test_scale_likewise():
    time, failed = weibull_log(500)
    whole, parts = (rl.LifeData(time, failed, count=np.full(500, count)) for count in (1, 0.3))
    for method in "kaplan-meier", "pexe":
        assert rl.mrl(parts, method)([0, 1]) == pytest.approx(rl.mrl(whole, method)([0, 1]), rel=1e-9)
    assert rl.mrl(parts).se(0.5) == pytest.approx(rl.mrl(whole).se(0.5) / np.sqrt(0.3), rel=1e-6)
    assert rl.ageing_test(parts).statistic == pytest.approx(rl.ageing_test(whole).statistic * np.sqrt(0.3), rel=1e-9)


def test_large_weights_are_not_taken_for_heaps_but_heaps_still_are():
    assert len(rl.ageing_test(rl.LifeData(*weibull_log(200), count=np.full(200, 7.3))).warnings) == 1
    with pytest.warns(rl.RemlifeWarning, match="inspections"):
        rl.ageing_test(rl.LifeData([168, 500, 1000, 1000], [1, 1, 1, 0], count=[20.5, 30, 40, 100]))


@pytest.mark.parametrize("total", [1, 64, 1000, 3e15])
def test_the_table_is_the_same_in_any_order_and_after_saving(total, tmp_path):
    *columns, weight = weighted_log()
    log = [*columns, weight * total / weight.sum()]
    data, order = build(*log), np.random.default_rng(0).permutation(len(weight))
    data.save(tmp_path / "data.json")
    assert data == build(*(column[order] for column in log)) == rl.load(tmp_path / "data.json")
    assert pickle.loads(pickle.dumps(data)).to_frame().equals(data.to_frame())


def test_merging_keeps_an_exhausted_risk_set_exactly_empty():
    early = rl.LifeData([2, 2, 3], entry=[1, 0.5, 1], count=[0.1, 1 / 3, 0.7])
    late = rl.LifeData([6, 7, 9], [1, 1, 0], entry=[5, 5, 6], count=[1e6 / 7, 1e-3, 55.55])
    table = rl.LifeData.merge([early, late]).to_frame()
    assert table["failures"].to_numpy() == pytest.approx([0.1 + 1 / 3, 0.7, 1e6 / 7, 1e-3, 0], abs=1e-10)
    assert table["at_risk"][1] == table["failures"][1]


def test_a_named_column_holds_weights_and_an_unnamed_one_must_count(written, run):
    time, failed, _, weight = weighted_log()
    rows = "".join(
        f"{t},{int(f)},{w},{'ab'[i % 2] if f else ''}\n"
        for i, (t, f, w) in enumerate(zip(time, failed, weight, strict=True))
    )
    path, expected = written("hours,failed,qty,mode\n" + rows), rl.LifeData(time, failed, count=weight)
    assert rl.read(path, count="qty") == rl.read_records(path, count="qty").life_data() == expected
    modes = rl.read_modes(path, "mode", count="qty")
    assert [data.failures for data in modes.values()] == pytest.approx([weight[k::2] @ failed[k::2] for k in (0, 1)])
    with pytest.raises(rl.DataError, match="whole number"):
        rl.read(path)
    found = json.loads(run("analyze", path, "--count", "qty", "--json")[1])
    assert (found["units"], found["mrl"][0]["at_risk"]) == pytest.approx([weight.sum()] * 2)
    assert [caution["code"] for caution in found["cautions"]] == ["fractional-counts"]


def test_intervals_take_weights_too():
    whole, parts = (
        rl.LifeData.from_intervals([0, 1, 2, 3], [1, 2, 2, np.inf], np.array([40, 90, 10, 60]) / k) for k in (1, 7)
    )
    assert rl.fit(parts).params == pytest.approx(rl.fit(whole).params)
    assert parts.to_frame()["count"].sum() == pytest.approx(200 / 7)


@pytest.mark.parametrize(
    "call",
    [
        lambda data: rl.percentile(data, 0.1),
        lambda data: rl.ageing_test(data, "lim-park"),
        lambda data: rl.mrl(data, "type2"),
        lambda data: rl.forecast(rl.Weibull(2, 1), data, 1),
        lambda data: rl.forecast(rl.Weibull(2, 1), [1, 2], 1, count=[1, 0.5]),
    ],
)
def test_what_draws_or_counts_units_refuses_parts_of_them(call):
    with pytest.raises(rl.DataError, match="whole"):
        call(rl.LifeData(*weibull_log(100), count=np.full(100, 0.5)))
