import json

import numpy as np
import polars as pl
import pytest
import remlife as rl
from support.conditions import KINDS, fleet, records, spells

pytestmark = pytest.mark.cautions("quiet-horizon", "rests-on-model", "short-follow-up")


@pytest.fixture
def log(written):
    return written(pl.DataFrame({"serial": [f"S{row}" for row in range(400)], **fleet()}).write_csv())


def test_an_accelerated_test_in_words_and_as_json(run):
    command = "regress", "example:imotor", "--covariate", "temp:arrhenius", "--at", "temp=130"
    status, text, _ = run(*command)
    assert status == 0
    for phrase in "Meeker and Escobar", "temp from 150 to 220 shortens life", "0.84 eV", "23,000 (14,000 to 37,000)":
        assert phrase in text
    found = json.loads(run(*command, "--json")[1])
    assert (found["params"]["temp"], found["loglik"]) == pytest.approx((0.83793907, -146.2542961))
    assert found["at"][0]["median"]["estimate"] == pytest.approx(42086.054)
    assert [(each["test"]["temp"], round(each["estimate"])) for each in found["acceleration"]] == [
        (150, 3),
        (170, 9),
        (190, 23),
        (220, 82),
    ]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.usefixtures("few_draws")
def test_it_gives_what_python_gives(run, log, kind, tmp_path):
    flags = (
        "--covariate load:log --covariate site --interaction load:site --at load=2 --horizon 50 --label serial --json"
    )
    out, page = tmp_path / "units.csv", tmp_path / "page.html"
    status, text, messages = run("regress", log, "--family", kind, *flags.split(), "--out", out, "--html", page)
    assert status == 0, messages
    found, units = json.loads(text), pl.read_csv(out)
    model = rl.regress(records(fleet()), kind, {"load": "log"}, interactions=[("load", "site")])
    assert (found["params"], found["loglik"]) == (pytest.approx(model.params), pytest.approx(model.loglik))
    assert [each["conditions"] for each in found["at"]] == [{"load": 2, "site": site} for site in "abc"]
    assert found["forecast"]["total"] == pytest.approx(rl.forecast(model, model.records, 50).total)
    expected = model.predict(horizon=50)
    assert units["label"].to_list() == [f"S{row}" for row in expected["label"]]
    assert units.drop("label").to_numpy() == pytest.approx(expected.drop("label").to_numpy())
    assert page.read_text(encoding="utf-8").count("<img") == 3 + (kind == "weibull")


def test_start_stop_rows_give_one_row_for_each_running_unit(run, written, tmp_path):
    rows = spells().rename({"entry": "start", "time": "stop", "unit": "id"}).drop("count")
    flags = "--entry start --time stop --label id --covariate load --strata line --family cox --robust --json --out"
    status, text, messages = run("regress", written(rows.write_csv()), *flags.split(), tmp_path / "units.csv")
    assert (status, messages, json.loads(text)["units"]) == (0, "", 240)
    last = rows.sort("stop").group_by("id").last().filter(~pl.col("failed")).sort("id")
    assert pl.read_csv(tmp_path / "units.csv").sort("label")["label", "age"].rows() == last["id", "stop"].rows()


@pytest.mark.cautions("mostly-extrapolated", "poor-fit")
def test_units_that_were_taken_out_are_not_running(run, written, tmp_path):
    columns, row = fleet(90), np.arange(90)
    removed = np.where(row % 9, (np.datetime64("2020-01-01") + np.ceil(columns["time"]).astype(int)).astype(str), "")
    frame = pl.DataFrame(
        {"installed": "2020-01-01", "removed": removed, "failed": row % 3 > 0, "load": columns["load"]}
    )
    status, _, messages = run(
        "regress",
        written(frame.write_csv()),
        "--as-of",
        "2022-01-01",
        "--covariate",
        "load",
        "--out",
        tmp_path / "units.csv",
    )
    assert status == 0, messages
    assert pl.read_csv(tmp_path / "units.csv")["label"].to_list() == (row[::9] + 2).tolist()


def test_users_text_stays_text(run, written, tmp_path):
    columns = fleet()
    site = np.array(["<script>$x$", "=1+1", "\x1b[2J站"])[np.searchsorted(["a", "b", "c"], columns.pop("site"))]
    path = written(pl.DataFrame({**columns, "a:b=<i>": site, "serial": [f"@{row}" for row in range(400)]}).write_csv())
    page, out = tmp_path / "page.html", tmp_path / "units.csv"
    flags = "--covariate", "a:b=<i>", "--at", "a:b=<i>==1+1", "--label", "serial", "--html", page, "--out", out
    status, text, messages = run("regress", path, *flags)
    assert status == 0, messages
    assert "\x1b" not in text
    assert not any(markup in page.read_text(encoding="utf-8") for markup in ("<script>", "<i>", "\x1b"))
    assert pl.read_csv(out)["label"].str.starts_with("'@").all()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--covariate lode", "no column 'lode'. Set --covariate to"),
        ("--covariate load:arhenius", "'load:arhenius'"),
        ("--covariate serial", "'serial' has 400 levels"),
        ("--covariate load --covariate load:log", "'load' two transforms"),
        ("--covariate load --at temp=3", "--at takes COL=VALUE, for one of the covariates 'load'"),
        ("--covariate load --at load=high", "'load' must be a finite number"),
        ("--covariate site --at site=z", "a level that the model never saw"),
        ("--covariate load --interaction load:site", "--interaction takes two of the covariates"),
        ("--covariate load --strata site", "--strata and --ties are for Cox's model"),
        ("--covariate load --horizon 0", "--horizon must be above zero"),
        ("--covariate load --fix load=steep", "--fix takes COL=NUMBER, for one of the covariates 'load'"),
        ("--covariate load --exposure all", "--exposure must be one of"),
    ],
)
def test_bad_flags_are_bad_input(run, log, flags, message):
    status, text, messages = run("regress", log, *flags.split())
    assert (status, text) == (2, "")
    assert message in messages


def test_inspect_takes_the_same_flag(run, log):
    assert (
        json.loads(run("inspect", log, "--covariate", "load:log", "--json")[1])["columns"]["load"]
        == "covariate (number)"
    )


def lead(run, *words):
    status, text, messages = run("regress", *words, "--json")
    assert status == 0, messages
    return json.loads(text)["conclusion"]


def test_a_test_leads_with_b10_in_use_and_asks_for_the_conditions_that_it_lacks(run):
    words = "example:imotor", "--covariate", "temp:arrhenius"
    found = lead(run, *words, "--at", "temp=130")
    assert found["life"].startswith("With temp = 130, B10 life is about 23,000 (between 14,000 and 37,000")
    assert found["action"].startswith("Compare the lower limit, 14,000,")
    assert "in stress (units failed only at temp 170 to 220) and in age (B10 is 2.8 times" in found["trust"]
    assert lead(run, *words)["action"] == "Give the conditions of use, with --at temp=VALUE."
    assert "prefer" not in lead(run, *words, "--family", "cox")["action"]
    both = "example:capacitor", "--covariate", "temperature", "--covariate", "voltage", "--at", "temperature=170"
    assert lead(run, *both)["action"] == "Give the conditions of use, with --at voltage=VALUE."


@pytest.mark.cautions("long-extrapolation", "outside-data")
def test_field_tests_say_how_far_they_reach(run, field):
    flags = "--covariate", "celsius:arrhenius", "--family", "lognormal", "--at"
    found = lead(run, field / "devicea.csv", *flags, "celsius=10")
    assert (found["grade"], "12 times the longest run, of 5,000 hours" in found["trust"]) == ("weak", True)
    text = run("regress", field / "icdevice2.csv", *flags, "celsius=100")[1]
    assert "cannot test the relation between life and stress" in text
    assert "p = 1" not in text


@pytest.mark.cautions("relation-misfit", "poor-fit")
def test_a_stress_with_no_transform_is_known_by_its_name_and_field_data_are_no_test(run, written, log):
    kv, maker = np.repeat([20, 30, 50, 70], 30), np.tile(["a", "b"], 60)
    hours = rl.Weibull(3, 1).sample(120, seed=1) * 2000 * (20 / kv) ** 4 * np.where(maker == "b", 2, 1)
    path = written(
        pl.DataFrame({"hours": hours, "failed": 1, "kv": kv, "cylinders": kv, "maker": maker}).write_csv(), "test.csv"
    )
    assert "Try --covariate kv:log." in lead(run, path, "--covariate", "kv", "--covariate", "maker")["action"]
    action = lead(run, path, "--covariate", "kv:log", "--covariate", "maker", "--at", "kv=20")["action"]
    assert action.endswith("prefer maker 'b' to maker 'a': units last longer.")
    unchecked = "example:capacitor", "--covariate", "temperature", "--at", "temperature=168"
    assert lead(run, *unchecked)["action"].endswith("with --covariate temperature:arrhenius.")
    assert "prefer cylinders 20" in lead(run, path, "--covariate", "cylinders")["action"]
    columns = fleet(900, within=150)
    columns["size"] = columns["load"] = np.round(columns["load"])
    in_service = written(pl.DataFrame(columns).write_csv(), "field.csv")
    for covariate in "size:log", "load":
        assert "on average" in lead(run, in_service, "--covariate", covariate)["life"]
    assert "on average" in lead(run, log, "--covariate", "load:log")["life"]


@pytest.mark.cautions("stress-changes", "poor-fit", "relation-misfit", "shapes-differ")
def test_a_step_stress_test_gives_what_python_gives(run, tmp_path):
    words = "example:cables", "--covariate", "kv:log", "--at", "kv=20"
    found = lead(run, *words)
    assert ("cannot say" in found["life"], "--exposure cumulative" in found["action"]) == (True, True)
    page = tmp_path / "page.html"
    found = json.loads(run("regress", *words, "--exposure", "cumulative", "--json", "--html", page)[1])
    model = rl.regress(rl.example_records("cables"), "weibull", {"kv": "log"}, exposure="cumulative")
    assert (found["exposure"], found["units"], found["params"]) == ("cumulative", 40, pytest.approx(model.params))
    assert found["at"][0]["b10"]["lower"] == pytest.approx(model.at(kv=20).quantile_interval(0.1)[0])
    assert [each["aic"] for each in found["families"]] == pytest.approx(model.compare_families()["aic"].to_list())
    assert (found["levels"], list(found["untested"])) == ([], ["common-shape"])
    assert page.read_text(encoding="utf-8").count("<img") == 3


@pytest.mark.cautions("outside-data")
def test_one_temperature_in_fahrenheit_with_a_held_energy(run, written, tmp_path):
    hours = rl.Weibull(2, 900).sample(30, seed=1)
    path = written(pl.DataFrame({"hours": hours, "failed": 1, "Oven $\\x$ <i>": 257}).write_csv())
    name, page = "Oven $\\x$ <i>", tmp_path / "page.html"
    flags = "--covariate", f"{name}:arrhenius-fahrenheit", "--fix", f"{name}=0.7", "--at", f"{name}=131"
    found = json.loads(run("regress", path, *flags, "--json", "--html", page)[1])
    factor = np.exp(0.7 * 11604.518 * (1 / 328.15 - 1 / 398.15))
    assert found["at"][0]["b10"]["estimate"] == pytest.approx(factor * rl.fit(rl.LifeData(hours)).quantile(0.1))
    assert "as exactly known" in found["conclusion"]["trust"]
    assert "<i>" not in page.read_text(encoding="utf-8")


@pytest.mark.cautions("few-failures", "outside-data", "mostly-extrapolated")
def test_a_test_that_sets_no_useful_limit_quotes_no_life(run, written):
    path = written("hours,failed,volts\n12,1,3\n700,1,3\n9,1,4\n300,1,4\n")
    found = lead(run, path, "--covariate", "volts:log", "--at", "volts=40")
    assert ("cannot say" in found["life"], found["grade"]) == (True, "weak")
    assert found["action"].startswith("Test more units")
