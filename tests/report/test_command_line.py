import csv
import io
import json
import subprocess
import sys

import polars as pl
import pytest
import remlife as rl
from support.samples import weibull_log


@pytest.fixture
def log(tmp_path):
    time, failed = weibull_log(600, 2.5)
    model = pl.Series(["A", "B"] * 300)
    frame = pl.DataFrame(
        {
            "serial": [f"=cmd|{row}" for row in range(600)],
            "model": model,
            "hours": time * (1 + (model == "A").to_numpy()),
            "failed": failed,
        }
    )
    frame.write_csv(path := tmp_path / "log.csv")
    return path


def test_the_real_process_keeps_results_and_cautions_apart():
    done = subprocess.run(
        [sys.executable, "-m", "remlife", "analyze", "example:amraam", "--json", "--at", "1000", "--threads", "1"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0
    assert [round(row["estimate"]) for row in json.loads(done.stdout)["mrl"]] == [1575]
    assert done.stderr.startswith("Caution: ")


@pytest.mark.cautions("extrapolated-at-age")
def test_analyze_in_words(run):
    status, out, _ = run("analyze", "example:amraam", "--planned-cost", 1, "--failure-cost", 5)
    assert status == 0
    for words in (
        "800 units, 209 failures",
        "Ruflin",
        "'1' means failed",
        "no evidence",
        "about 1,500 hours",
        "39%",
        "run to failure",
    ):
        assert words in out


@pytest.mark.cautions("bad-rows", "few-failures", "low-power")
def test_standard_input_and_reading_options(run):
    text = "[bold]h\x1b;Status\n1,5;2\n3;1\nx;2\n4;2\n"
    status, out, messages = run(
        "analyze", "-", "--time", "[bold]h\x1b", "--failed-value", 2, "--skip-bad-rows", stdin=text
    )
    assert status == 0
    assert "3 units, 2 failures from standard input. Ages are from '[bold]h\\x1b'" in out
    assert "1 bad row of 4 left out. Line 4" in messages


@pytest.mark.parametrize(
    ("arguments", "stdin", "status", "message"),
    [
        (["analyze", "missing.csv"], "", 2, "no file missing.csv"),
        (["analyze", "example:nothing"], "", 2, "'amraam'"),
        (["analyze", "-"], "hours,status\n1,1\n2,2\n", 2, "--failed-value"),
        (["analyze", "-"], "hours\n1\n-1\n", 2, "Line 3"),
        (["analyze", "-"], "hours,failed\n1,0\n", 2, "no failures"),
        (["analyze", "example:wang", "--at", "nan"], "", 2, "finite age"),
        (["analyze", "example:wang", "--planned-cost", 1], "", 2, "--failure-cost"),
        (["analyze", "example:amraam", "--failed", "failed", "--censored", "failed"], "", 2, "do not go together"),
        (["fit", "example:wang", "--family", "weibul"], "", 2, "Did you mean 'weibull'"),
        (["fit", "-", "--family", "weibull"], "hours\n5\n", 1, "no maximum"),
        (["compare", "example:wang"], "", 2, "--baseline"),
        (["forecast", "example:wang", "--horizon", 5], "", 2, "still running"),
    ],
)
def test_errors_are_one_plain_line(run, arguments, stdin, status, message):
    found, out, messages = run(*arguments, stdin=stdin)
    # Only the readings on offer follow it, each on an indented line.
    assert (found, out, messages.replace("\n  --", " ").count("\n")) == (status, "", 1)
    assert message in messages


def test_no_output_replaces_the_input(run, log):
    before = log.read_bytes()
    (link := log.with_name("link.csv")).hardlink_to(log)
    for arguments in (
        ["analyze", log, "--html", link],
        ["analyze", log.with_name("lo*.csv"), "--html", log],
        ["fit", log, "--family", "weibull", "--save", log],
        ["forecast", log, "--horizon", 1, "--out", log],
    ):
        status, _, messages = run(*arguments)
        assert (status, "is the input file" in messages) == (2, True)
    assert log.read_bytes() == before


def test_groups_comparison_and_policy(run, log):
    found = json.loads(run("analyze", log, "--by", "model", "--json", "--html", log.with_suffix(".html"))[1])
    assert [(group["group"], group["ageing"]["verdict"]) for group in found["groups"]] == [
        ("A", "wear-out"),
        ("B", "wear-out"),
    ]
    assert (
        "95% confident that A has more life left than B at every age from 0 up to"
        in run("compare", log, "--by", "model")[1]
    )
    assert "other way" in run("compare", log, "--by", "model", "--group", "B", "--group", "A")[1]
    assert json.loads(run("compare", "example:weibull_complete", "--baseline", 0.5, "--json")[1])[
        "upper"
    ] == pytest.approx(0.6094416)
    found = json.loads(run("policy", log, "--planned-cost", 1, "--failure-cost", 9, "--family", "weibull", "--json")[1])
    assert found["recommendation"]["age"] == rl.age_replacement(rl.fit(rl.read(log)), 1, 9).age
    assert "run to failure" in run("policy", "example:amraam", "--planned-cost", 1, "--failure-cost", 9)[1]


def test_fit_and_percentile(run, tmp_path):
    found = json.loads(
        run(
            "fit",
            "example:amraam",
            "--family",
            "weibull",
            "--fix",
            "shape=1",
            "--json",
            "--save",
            tmp_path / "fit.json",
        )[1]
    )
    assert found["fits"][0]["loglik"] == rl.load(tmp_path / "fit.json").loglik == pytest.approx(-1704.860225)
    assert "Not ranked" in run("fit", "example:wang")[1]
    assert (
        "0.061 (95% normal interval 0.032 to 0.12)"
        in run("percentile", "example:weibull_complete", "--interval", "normal")[1]
    )


@pytest.mark.cautions("rests-on-model")
def test_a_forecast_writes_each_running_unit_with_its_text_defused(run, log):
    running = pl.read_csv(log).with_row_index("line", 2).filter(~pl.col("failed"))
    for ending in "csv", "parquet":
        status, out, _ = run(
            "forecast",
            log,
            "--horizon",
            0.5,
            "--periods",
            2,
            "--label",
            "serial",
            "--out",
            log.with_name(f"units.{ending}"),
            "--json",
        )
        assert (status, json.loads(out)["running"]) == (0, len(running))
    units = pl.read_parquet(log.with_name("units.parquet"))
    assert units.select("line", "label", "age").rows() == running.select("line", "serial", "hours").rows()
    assert [row["label"] for row in csv.DictReader(io.StringIO(log.with_name("units.csv").read_text()))] == [
        "'" + serial for serial in running["serial"]
    ]


@pytest.mark.cautions("few-failures", "rests-on-model")
def test_units_that_were_taken_out_are_not_forecast(run):
    text = "installed,removed,status\n2024-01-01,2024-02-01,failed\n2024-01-01,2024-03-01,failed\n"
    text += "2024-01-01,2024-02-15,suspended\n2024-01-01,,running\n"
    assert (
        json.loads(run("forecast", "-", "--as-of", "2024-04-01", "--horizon", 30, "--json", stdin=text)[1])["running"]
        == 1
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyse"], "No such command 'analyse'"),
        (["analyze", "example:wang", "--levl", "0.9"], "--level"),
        (["analyze", "example:wang", "--level", "high"], "'high' is not a valid float"),
        (["percentile", "example:wang", "--seed", "1.5"], "'1.5' is not a whole number"),
        (["policy", "example:wang", "--planned-cost", "1"], "Missing option '--failure-cost'"),
    ],
)
def test_a_mistyped_command_is_bad_input(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out, message in err) == (2, "", True)


def test_values_may_follow_an_equals_sign_start_with_a_dash_or_end_in_zeros(run, written):
    log = written("hours,state\n10,-x\n20,-x\n30,ok\n")
    status, out, _ = run("inspect", "--rows", "2.0", "--failed=state", "--failed-value", "-x", "--json", log)
    assert (status, json.loads(out)["failures"], len(json.loads(out)["first_rows"])) == (0, 2, 2)


def test_ctrl_c_gives_the_usual_status(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("remlife.cli._analysis.read_file", interrupt)
    assert run("analyze", "example:wang") == (130, "", "")
