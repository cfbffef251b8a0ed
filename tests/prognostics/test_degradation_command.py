"""The command and its page, the real readings, and the pointers from the other commands."""

import json
import pickle

import numpy as np
import polars as pl
import pytest
import remlife as rl
from lives_left import engines, scored
from wear_logs import sensed, worn


def as_csv(log, **more):
    return pl.DataFrame({"pump": log.unit, "hours": log.age, **log.signals, **more}).write_csv()


def test_the_command_gives_what_python_does(run, tmp_path):
    status, text, _ = run(
        "degradation", "example:brakes", "--threshold", 3, "--json", "--out", out := tmp_path / "u.csv"
    )
    model = rl.degradation(rl.example_readings("brakes"), 3)
    assert (status, json.loads(text)) == (0, json.loads(model.to_json()))
    written, work = pl.read_csv(out), model.decide()
    assert written["label", "action"].equals(work["label", "action"])
    assert written.sort("label")["latest"].to_numpy() == pytest.approx(model.predict()["latest"].to_numpy())
    assert f"Replace {(work['within'] == 0).sum()} units now: {work['label'][0]!r}" in str(model)


@pytest.mark.cautions("signals-dropped", "outside-data", "past-threshold")
def test_a_second_file_is_foretold_and_stresses_are_named_by_flag(run, written):
    old, new = written(as_csv(sensed(20, 1))), written(as_csv(sensed(3, 2).until(400)), "new.csv")
    document = json.loads(run("degradation", old, "--all-failed", "--running", new, "--horizon", 500, "--json")[1])
    assert (document["failures"], len(document["running"]), document["dropped"]) == (20, 3, ["idle0", "idle1"])
    flags = ["--threshold", "70", "--covariate", "Celsius:arrhenius", "--use", "celsius=90"]
    assert "A new unit at celsius 90 has a median life of 2" in run("degradation", "example:seals", *flags)[1]
    assert run("degradation", "example:seals", *flags[:4], "--use", "celsius")[0] == 2
    assert run("degradation", old, "--all-failed", "--out", old)[0] == 2


@pytest.mark.cautions("few-units-read", "few-near-threshold")
def test_users_text_stays_text_on_the_page_and_in_the_table(run, written, tmp_path):
    log = worn("linear", 6, 1).until(700)
    rows = pl.DataFrame(
        {"pump": [f"=<script>${unit}$" for unit in log.unit], "hours": log.age, "<b>$x": log.signals["wear"]}
    )
    page, out = tmp_path / "page.html", tmp_path / "units.csv"
    assert run("degradation", written(rows.write_csv()), "--threshold", 10, "--html", page, "--out", out)[0] == 0
    text = page.read_text(encoding="utf-8")
    assert ("<script" in text, "<b>$x" in text, text.count("<img")) == (False, False, 8)
    assert pl.read_csv(out)["label"].str.starts_with("'=").all()


@pytest.mark.cautions("signals-dropped")
@pytest.mark.parametrize(("name", "threshold"), [("brakes", 3), ("gearboxes", None)])
def test_a_saved_model_foretells_new_readings_as_before(name, threshold, tmp_path):
    readings = rl.example_readings(name)
    (model := rl.degradation(readings, threshold)).save(tmp_path / "model.json")
    for back in rl.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model)):
        assert back.predict(readings, 1000).equals(model.predict(horizon=1000))
        assert str(back) == str(model)


def test_a_test_of_one_length_is_not_taken_for_lives(run, written):
    unit, ages = np.repeat(range(8), 9), np.tile(np.arange(9) * 500, 8)
    wear = ages / 500 * (1 + unit / 10) + np.random.default_rng(0).normal(0, 0.1, 72)
    path = written(pl.DataFrame({"unit": unit, "hours": ages, "increase": wear}).write_csv())
    for flags in [], ["--layout", "readings", "--all-failed"]:
        status, _, message = run("analyze", path, *flags)
        assert (status, "'increase' drifts with age" in message, "use remlife degradation" in message) == (
            2,
            True,
            True,
        )
        assert "--all-failed" not in message


def test_analyze_and_regress_point_here_from_readings_that_drift(written):
    log = sensed(40, 1)
    path, options = written(as_csv(log, failed=log.failed)), {"layout": "readings", "unit_id": "pump"}
    with pytest.warns(rl.RemlifeWarning, match="'s0', 's1', 's2' and 1 more drift .* remlife.degradation"):
        assert rl.read(path, **options).failures == 40
    with pytest.warns(rl.RemlifeWarning, match="'s1' drifts .* cannot tell the life left"):
        rl.read_records(path, ["s1", "idle0"], **options)
    entry = np.where(np.diff(log.unit, prepend=-1), 0, np.roll(log.age, 1))
    spells = rl.Records(
        log.age, log.failed, {name: log.signals[name] for name in ("s0", "idle0")}, entry=entry, label=log.unit
    )
    with pytest.warns(rl.RemlifeWarning) as caught:
        rl.regress(spells)
    assert any("'s0' drifts" in str(each.message) and "remlife.degradation" in str(each.message) for each in caught)


@pytest.fixture
def real(field):
    return field.with_name("readings")


@pytest.mark.cautions("outside-data")
def test_real_paths_give_the_lives_that_the_readings_show(real):
    # Three of the 15 lasers passed 10% by 4,000 hours, and 12 of the 21 cracks passed 1.6 inches by 0.12 megacycles.
    for name, threshold, age, share in ("laser", 10, 4000, 3 / 15), ("alloy_a", 1.6, 0.12, 12 / 21):
        model = rl.degradation(rl.read_readings(real / f"{name}.csv"), threshold)
        lower, upper = model.life.sf_interval(age)
        assert (model.warnings, lower < 1 - share < upper, model.check["coverage"].mean() > 0.9) == ((), True, True)
    assert model.method == "paris"
    amplifiers = rl.read_readings(real / "device_b.csv", covariates="celsius")
    model = rl.degradation(amplifiers, -0.5, transforms={"celsius": "arrhenius"}, use={"celsius": 80})
    # Meeker and Escobar find an activation energy of 0.667 eV.
    factor = model.life.quantile(0.5) / model.at(celsius=195).quantile(0.5)
    assert np.log(factor) / 11604.5 / (1 / 353.15 - 1 / 468.15) == pytest.approx(0.667, abs=0.04)


@pytest.mark.cautions("signals-dropped")
def test_real_engines_are_foretold_far_better_than_by_age(real):
    log = engines(real)
    model, test = rl.degradation(log.rows(log.unit % 2 == 0).readings()), log.rows(log.unit % 2 == 1)
    test = test.until(log.lives - np.linspace(10, 100, 100))
    held, errors = scored(outlook := model.predict(test.readings()), test.left(outlook))
    assert (len(model.signals), held.mean() >= 0.9, np.sqrt(np.mean(errors**2)) < 13) == (14, True, True)
