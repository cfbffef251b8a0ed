"""Categories of many levels share a lane in the core, and many strata share the work of a forecast."""

from itertools import combinations

import numpy as np
import pytest
import remlife as rl
from remlife import _core
from remlife.data._records import distinct_values
from remlife.forecasting import _totals
from remlife.models._law import Law
from remlife.regression import _cumulative, _pooled_levels
from remlife.regression._lives import unit_codes

LEVELS = 12


def _lives(rows, levels=LEVELS, step=None, late=False):
    random = np.random.default_rng(5)
    codes, load = random.integers(0, levels, rows), random.normal(size=rows)
    life = 100 * np.exp(random.normal(0, 0.3, levels)[codes] - 0.3 * load) * random.weibull(1.5, rows)
    end = random.exponential(400, rows)
    time = np.minimum(life, end) if step is None else np.ceil(np.minimum(life, end) / step) * step
    more = {"entry": time * random.random(rows) * (random.random(rows) < 0.3), "count": random.integers(1, 3, rows)}
    return time, life <= end, codes, load, more if late else {}


@pytest.mark.cautions("stress-changes", "poor-fit", "impossible-hazard")
@pytest.mark.parametrize(
    ("family", "step", "late", "robust"),
    [
        ("cox", None, False, False),
        ("cox", None, True, True),
        ("cox", 5.0, True, False),
        ("cox", 0.02, False, True),
        ("weibull", None, True, True),
        ("proportional-mrl", None, False, False),
    ],
)
def test_a_category_gives_what_its_indicators_do_as_numbers(family, step, late, robust):
    time, failed, codes, load, more = _lives(9000, step=step, late=late)
    more["label"] = np.arange(len(time)) // 3 if robust else None
    indicators = {f"part={code:02}": 1.0 * (codes == code) for code in range(1, LEVELS)}
    shared = rl.Records(time, failed, {"load": load, "part": [f"{code:02}" for code in codes]}, **more)
    plain = rl.Records(time, failed, {"load": load, **indicators}, **more)
    one = rl.regress(shared, family, interactions=[("load", "part")], robust=robust)
    other = rl.regress(plain, family, interactions=[("load", name) for name in indicators], robust=robust)
    assert one.params == pytest.approx(other.params, rel=1e-6, abs=1e-8)
    assert one.covariance == pytest.approx(other.covariance, rel=1e-5, abs=1e-9)
    assert one.check.pvalue == pytest.approx(other.check.pvalue, rel=1e-4)
    lives = (model.predict(records)["remaining_life"].to_numpy() for model, records in [(one, shared), (other, plain)])
    assert next(lives) == pytest.approx(next(lives), rel=1e-5)


def test_objects_are_coded_by_their_values_and_rows_with_no_label_are_units_of_their_own():
    values = np.array(["".join(["a", "b"]), None, "c", "ab", None, "c"], dtype=object)
    codes, distinct = distinct_values(values[::-1])
    assert [distinct[code] for code in codes] == values[::-1].tolist()
    assert len(distinct) == 3
    assert unit_codes(values).tolist() == [0, 1, 2, 0, 3, 2]
    many = np.array([str(row % 50_000) for row in range(100_000)], dtype=object)
    assert (_core.distinct_objects(many)[0] == np.arange(100_000) % 50_000).all()


@pytest.fixture(scope="module")
def stratified():
    time, failed, codes, load, _ = _lives(3000, levels=10)
    records = rl.Records(time, failed, {"load": load, "part": codes.astype(str)})
    return records, rl.regress(records, "cox", strata="part")


def test_draws_of_steps_read_at_once_are_those_read_one_by_one(stratified):
    draws = Law(stratified[1].at(load=0.5, part="3")).draws(7, 1)
    ages = np.r_[0, np.geomspace(0.01, 5000, 60)]
    assert draws.cumulative_hazards(ages) == pytest.approx(np.array([each.cumulative_hazard(ages) for each in draws]))
    assert draws[2:4].cumulative_hazards(ages) == pytest.approx(draws.cumulative_hazards(ages)[2:4])


@pytest.mark.parametrize("horizon", [20, 300])
def test_a_forecast_of_many_strata_is_that_of_a_renewal_function_for_each(stratified, horizon, monkeypatch):
    records, model = stratified
    quick = rl.forecast(model, records, horizon, periods=2)
    for name in "_MOST_RAGGED_ROWS", "_MOST_RAGGED_LAWS", "_RAGGED_GROUPS_IN_ALL":
        monkeypatch.setattr(_totals, name, 10**9)
    slow = rl.forecast(model, records, horizon, periods=2)
    assert quick.expected == pytest.approx(slow.expected, rel=2e-3)
    assert quick.total_interval == pytest.approx(slow.total_interval, rel=0.01)
    assert quick.remaining_life == pytest.approx(model.predict(records)["remaining_life"].to_numpy())


def test_a_step_stress_fit_that_starts_from_a_sample_ends_where_the_whole_search_does(monkeypatch):
    random, rows = np.random.default_rng(6), []
    units, left = np.arange(1500), random.weibull(1.5, 1500)
    for step in range(4):
        load = random.choice([1.0, 2.0, 3.0], len(units))
        lasts = left * 8 / load
        rows.append((units, np.full(len(units), step), step + lasts.clip(max=1), lasts < 1, load))
        units, left = units[lasts >= 1], (left - load / 8)[lasts >= 1]
    label, entry, time, failed, load = map(np.concatenate, zip(*rows, strict=True))
    records, fits = rl.Records(time, failed, {"load": load}, entry=entry, label=label), []
    for rows in 1000, 10**9:
        monkeypatch.setattr(_cumulative, "_SAMPLE", rows)
        fits.append(rl.regress(records, "weibull", {"load": "log"}, exposure="cumulative"))
    assert fits[0].params == pytest.approx(fits[1].params, rel=1e-7)
    assert fits[0].params["load"] == pytest.approx(-1, abs=0.2)


def test_crossed_pooled_levels_are_the_same_by_conjugate_gradients(monkeypatch):
    time, failed, codes, load, _ = _lives(3000, levels=40)
    records, fits = rl.Records(time, failed, {"load": load, "part": codes, "site": np.arange(3000) % 30}), []
    for most in 0, 10**9:
        monkeypatch.setattr(_pooled_levels, "_MOST_FACTORED", most)
        fits.append(rl.regress(records, "weibull", {"part": "pooled", "site": "pooled"}))
    assert fits[0].params == pytest.approx(fits[1].params, abs=1e-7)


def test_millions_of_terms_are_refused_without_being_made():
    names = [f"c{place}" for place in range(30)]
    records = rl.Records(np.arange(1.0, 401), None, dict.fromkeys(names, (np.arange(400) % 200).astype(str)))
    with pytest.raises(rl.DataError, match="17,232,406 terms"):
        rl.regress(records, interactions=list(combinations(names, 2)))
