"""A column of stress that was left unused is noticed, and only where life depends on it."""

import json
import pickle

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.reading import _row_sample
from support.logs import as_csv
from support.source import caution_codes

pytestmark = pytest.mark.cautions(*caution_codes())


def life_test(shape=3.0, power=6.0, units=20, seed=0, until=np.inf):
    volts = np.repeat([20.0, 30.0, 40.0], units)
    lives = 3000 * (20 / volts) ** power * np.random.default_rng(seed).weibull(shape, len(volts))
    return {"hours": np.minimum(lives, until), "failed": lives <= until, "voltage_kv": volts}


def noticed(source, **options):
    with quietly():
        return next((each for each in rl.read(source, **options).reading.warnings if each.code == "mixed-stresses"), "")


def test_pooled_advice_gives_way_to_the_stress(run, written):
    path = written(as_csv(life_test()))
    status, out, messages = run("analyze", path, "--planned-cost", 1, "--failure-cost", 5)
    action = out.split("\n\n")[1]
    assert status == 0
    assert all(part in action for part in ("Do not plan", "'voltage_kv'", "units wear out", "remlife regress"))
    assert not any(part in out for part in ("burn-in", "weak batch", "bathtub"))
    assert "Recommendation: Do not act on this" in out
    assert "remlife regress --covariate voltage_kv" in messages
    with pytest.warns(rl.RemlifeWarning, match="Life differs with 'voltage_kv'"):
        data = rl.read(path)
    for report in rl.analyze(data), pickle.loads(pickle.dumps(rl.analyze(data))):
        assert (str(report).split("\n\n")[1], json.loads(report.to_json())["conclusion"]["grade"]) == (action, "weak")


@pytest.mark.parametrize(("shape", "said"), [(3, "wear out"), (0.5, "improve with age"), (1, None)])
def test_the_course_within_the_levels_is_told(shape, said):
    caution = noticed(life_test(shape, units=40))
    assert said in caution if said else "Life differs" in caution and "by itself" not in caution


def test_levels_that_age_in_opposite_ways_share_no_verdict():
    wearing, improving = life_test(4, units=60), life_test(0.6, units=60)
    log = wearing | {"hours": np.where(wearing["voltage_kv"] < 40, wearing["hours"], improving["hours"])}
    assert ("Life differs" in noticed(log), "by itself" in noticed(log)) == (True, False)


@pytest.mark.parametrize("name", ["Oven Temp (°C)", "celsius", "T", "load_kN", "Prüfspannung", "RH"])
def test_the_stress_is_known_by_many_names(name):
    log = life_test(until=500)
    log[name] = log.pop("voltage_kv")
    assert repr(name) in noticed(log)


def test_levels_may_be_words_and_some_may_be_blank():
    log = life_test()
    for words in ["85C", "105C", "125C"], ["Low", "Medium", "High"]:
        cells = np.repeat(words, 20).tolist()
        assert "'temp'" in noticed({"hours": log["hours"], "failed": log["failed"], "temp": [None, *cells[1:]]})


def test_a_measured_stress_counts_only_if_it_shortens_life_greatly():
    generator = np.random.default_rng(1)
    temperature, base = generator.uniform(20, 120, 400), generator.weibull(2, 400)
    found = [
        bool(noticed({"hours": 1000 * base * np.exp(slope * temperature), "temperature": temperature}, all_failed=True))
        for slope in (-0.03, -0.004, 0, 0.03)
    ]
    assert found == [True, False, False, False]


def test_a_stress_with_no_effect_is_seldom_noticed():
    assert sum(bool(noticed(life_test(power=0, seed=seed, until=3000))) for seed in range(50)) <= 1


def test_the_unit_of_time_the_order_of_rows_and_bad_rows_change_nothing():
    log, order = life_test(), np.random.default_rng(0).permutation(60)
    shuffled = {name: column[order] for name, column in log.items()} | {"hours": log["hours"][order] * 1e-6}
    spoilt = {name: np.r_[-1 if name == "hours" else column[0], column] for name, column in log.items()}
    assert noticed(log) == noticed(shuffled) == noticed(spoilt, skip_bad_rows=True) != ""


def test_a_long_log_sorted_by_its_stress_is_noticed(written):
    assert "wear out" in noticed(written(as_csv(life_test(units=25_000))))


def test_a_stress_that_was_dealt_with_is_not_mentioned():
    log = life_test()
    assert noticed(log, ignore="voltage_kv") == noticed(log, where={"voltage_kv": 30}) == ""
    assert rl.read_records(log, "voltage_kv").reading.warnings == ()
    assert next(iter(rl.read_groups(log, "voltage_kv").values())).reading.warnings == ()
    # Here the groups hold one level each, and there they mix them.
    assert rl.read_groups(log | {"oven": np.repeat([*"abc"], 20)}, "oven")["a"].reading.warnings == ()
    mixed = rl.analyze(rl.read_groups(log | {"maker": [*"ab"] * 30}, "maker"))
    assert json.loads(mixed.to_json())["conclusion"]["action"].startswith("Do not plan")


def test_each_of_two_stresses_is_named():
    log = life_test(power=2)
    log["temp"] = np.tile([50, 90], 30)
    log["hours"] = log["hours"] * np.where(log["temp"] > 50, 0.5, 1)
    assert "'voltage_kv' and 'temp'" in noticed(log)
    assert "'voltage'" in rl.example("capacitor").reading.warnings[0]


@pytest.mark.parametrize("name", ["devicea.csv", "icdevice2.csv"])
def test_published_accelerated_tests_are_noticed(name, field):
    assert "'celsius'" in noticed(field / name)


def sampled(rows, order, parts):
    sample = _row_sample.RowSample(["volts"])
    for places in np.array_split(order, parts):
        sample.add({name: each[places] for name, each in rows.items()})
    return {name: each for name, each in sample.rows().items() if name in rows}


@pytest.mark.parametrize("levels", [3, 700, 50_000])
@pytest.mark.parametrize("late", [False, True])
def test_the_sample_of_a_long_log_is_fair_and_the_same_in_any_order(levels, late, monkeypatch):
    random, size = np.random.default_rng(1), 120_000
    volts = 20 + 20 * random.integers(0, levels, size) / levels
    lives = (3000 * (20 / volts) ** 3 * random.weibull(2, size)).round(1) + 1
    rows = {"age": np.minimum(lives, 1000), "failed": lives <= 1000, "volts": volts}
    rows |= {"entry": random.integers(0, 3, size) / 4} if late else {}
    first = sampled(rows, np.arange(size), 1)
    monkeypatch.setattr(_row_sample, "_ROWS_BEFORE_MERGING", 25_000)
    for other in sampled(rows, random.permutation(size), 7), sampled(rows, np.argsort(volts), 12):
        assert np.array_equal(*(np.unique(np.array([*each.values()]), axis=1) for each in (first, other)))
        assert first["age"].sum() == pytest.approx(other["age"].sum(), rel=1e-12)
    assert 9000 < len(first["age"]) <= 20_000
    failing = np.mean(1 - np.exp(-((999 / 3000 * (first["volts"] / 20) ** 3) ** 2)))
    assert first["failed"].mean() == pytest.approx(failing, abs=0.015)
    in_minutes = sampled(rows | {"age": 60 * rows["age"]}, np.arange(size), 3)
    assert np.sort(in_minutes["volts"]).tolist() == np.sort(first["volts"]).tolist()


def test_a_long_log_on_the_edge_of_a_caution_has_one_answer_in_any_order():
    random = np.random.default_rng(2)
    log = life_test(shape=1.0, power=1.0, units=15_000)
    orders = (random.permutation(45_000) for _ in range(8))
    assert len({str(noticed({name: each[order] for name, each in log.items()})) for order in orders}) == 1
