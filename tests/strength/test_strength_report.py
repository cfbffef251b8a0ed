"""Strengths by product and period, and their verdicts."""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import remlife as rl
from basis_values import POPULATIONS, report_coverage
from remlife._errors import quietly
from remlife.reading._examples import example_path
from scipy import stats

EXPORTS = Path(__file__).parents[1] / "reading/exports"
BOARDS = example_path("boards")
OF_LIVES = ("wear", "life", " age", "ageing", "replace", "burn-in", "failure")


def normal(units, mean=120, sd=8):
    return stats.norm.ppf((np.arange(units) + 0.5) / units, mean, sd)


@pytest.fixture(scope="module")
def weekly():
    with quietly():
        return rl.analyze_strength(BOARDS, "product", period="week", spec_limit=85)


def test_the_bad_week_is_the_one_that_fails(weekly):
    failed = weekly.batches_frame().filter(verdict="fails")
    assert failed.select("product", "tested").rows() == [("floor panel", "2025-03-17")]
    assert "2025-03-17 for 'floor panel'" in str(weekly).split("\n\n")[1]
    assert [caution.code for caution in weekly.warnings] == ["batches-differ"]


def test_every_row_is_that_of_its_own_specimens(weekly):
    boards = pl.read_csv(BOARDS, try_parse_dates=True).with_columns(pl.col("tested").dt.truncate("1w").cast(pl.String))
    strength = pl.col("strength (psi)")
    expected = boards.group_by("product", "tested").agg(
        specimens=pl.len(), weakest=strength.min(), median=strength.median(), below=(strength < 85).sum()
    )
    expected = expected.sort("product", "tested")
    assert weekly.batches_frame().select(expected.columns).rows() == [pytest.approx(row) for row in expected.rows()]
    assert weekly.to_frame()["specimens"].to_list() == [640, 640]


def test_no_word_is_about_life(weekly, tmp_path):
    weekly.to_html(page := tmp_path / "page.html")
    body = page.read_text().split("<body>")[1]
    texts = [str(weekly), *weekly.warnings, weekly.plot().get_ylabel(), *body.replace(">", "<").split("<")[::2]]
    assert [word for word in OF_LIVES if word in " ".join(texts).lower().replace("remlife", "")] == []


def test_the_lower_bound_of_a_named_family_is_its_basis_value():
    values = rl.Weibull(12, 130).sample(60, seed=2)
    for options in {"family": "weibull"}, {"family": "lognormal"}, {"censor_at": "25%"}, {"family": None}:
        with quietly():
            lower = rl.analyze_strength(values, p=0.1, **options).to_frame()["lower"][0]
            assert lower == rl.tolerance_bound(values, 0.1, **options).value


def test_enough_specimens_need_no_distribution():
    row = rl.analyze_strength(np.arange(1, 1001)).to_frame().row(0, named=True)
    assert (row["fitted"], row["estimate"], row["lower"], row["upper"]) == (None, 10.5, 5, 16)
    assert stats.binom.sf(4, 1000, 0.01) >= 0.95 > stats.binom.sf(5, 1000, 0.01)
    assert stats.binom.cdf(15, 1000, 0.01) >= 0.95 > stats.binom.cdf(14, 1000, 0.01)


@pytest.mark.parametrize("family", ["auto", "weibull"])
def test_a_batch_with_a_specimen_below_the_limit_is_not_passed(family):
    with quietly():
        row = rl.analyze_strength([75, *normal(39, 126, 5)], spec_limit=80, family=family).to_frame().row(0, named=True)
    assert (row["below"], row["verdict"]) == (1, "unproven")


def test_a_batch_with_no_specimen_below_the_limit_is_not_failed():
    values = normal(150)
    assert rl.analyze_strength(values, spec_limit=values[0]).to_frame()["verdict"][0] == "unproven"


def test_very_weak_specimens_rule_out_the_distribution():
    with pytest.warns(rl.RemlifeWarning, match="far below the others"):
        report = rl.analyze_strength([*np.linspace(100, 101, 8), *normal(192, 126, 2)], spec_limit=105, family="normal")
    assert report.to_frame().select("fitted", "lower", "verdict").row(0) == (None, 0, "fails")
    assert report.grade == "weak"


@pytest.mark.parametrize("values", [[120], [120, 120, 120], [0, 110, 120, 125], [118, 131]])
def test_a_handful_of_specimens_proves_nothing(values, tmp_path):
    report = rl.analyze_strength(values, spec_limit=100)
    assert (report.to_frame()["verdict"][0] != "meets", report.grade) == (True, "weak")
    assert "nan" not in str(report)
    report.to_html(tmp_path / "page.html")


@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.cautions("poor-fit", "weak-outliers")
def test_bounds_hold_whatever_the_population_given_enough_specimens(population):
    assert min(report_coverage(POPULATIONS[population], 300, 200, 7)) > 0.91


def test_a_printed_bound_is_never_rounded_across_the_limit():
    values = rl.Weibull(12, 130).sample(60, seed=2)
    lower = rl.analyze_strength(values).to_frame()["lower"][0]
    for limit, verdict in (lower - 1e-4, "meets"), (lower + 1e-4, "unproven"):
        cells = str(rl.analyze_strength(values, spec_limit=limit)).split("\n\n")[4].split("\n")[1].split()
        assert (float(cells[4]) >= limit, cells[-1]) == (verdict == "meets", verdict)


@pytest.mark.parametrize("scale", [1e-30, 1e-3, 1e3, 1e30])
def test_bounds_are_printed_in_any_unit(scale):
    report = rl.analyze_strength(scale * normal(30))
    lower = float(str(report).split("stronger than ")[1].split()[0].replace(",", ""))
    assert lower == pytest.approx(report.to_frame()["lower"][0], rel=0.02)


def test_the_unit_and_the_order_of_rows_do_not_matter(weekly):
    boards = pl.read_csv(BOARDS).reverse().select("tested", "product", MPa=pl.col("strength (psi)") / 145)
    with quietly():
        other = rl.analyze_strength(boards, "product", period="week", spec_limit=85 / 145).batches_frame()
    assert other["verdict"].equals(weekly.batches_frame()["verdict"])
    assert other["lower"].to_numpy() * 145 == pytest.approx(weekly.batches_frame()["lower"].to_numpy(), rel=1e-7)


@pytest.mark.parametrize(
    ("period", "starts"),
    [
        ("day", ["2024-12-29", "2024-12-30", "2025-01-05", "2025-04-01"]),
        ("week", ["2024-12-23", "2024-12-30", "2025-03-31"]),
        ("month", ["2024-12-01", "2025-01-01", "2025-04-01"]),
        ("quarter", ["2024-10-01", "2025-01-01", "2025-04-01"]),
        ("year", ["2024-01-01", "2025-01-01"]),
    ],
)
def test_periods_follow_the_clock_that_dated_the_row(period, starts):
    clocks = [datetime.datetime(*each) for each in [(2024, 12, 29, 23, 30), (2024, 12, 30), (2025, 1, 5), (2025, 4, 1)]]
    for dates in (
        clocks,
        [f"{each:%d/%m/%Y %H:%M}" for each in clocks],
        [f"{each:%Y-%m-%dT%H:%M}+09:00" for each in clocks],
        pd.Series(clocks).dt.tz_localize("America/Chicago"),
        [(each - datetime.datetime(1899, 12, 30)).days for each in clocks],
    ):
        log = pd.DataFrame({"date": dates, "strength": [101, 99, 104, 97]})
        assert rl.analyze_strength(log, period=period).batches_frame()["date"].to_list() == starts
        assert rl.summarize(log, "date", period=period)["date"].to_list() == starts


def test_day_numbers_are_dates_once_they_are_named():
    log = {"tested": [45658, 45689, 45690], "psi": [45100, 45300, 46000]}
    assert rl.analyze_strength(log, "tested", period="month").batches_frame()["specimens"].to_list() == [1, 2]


def test_lives_are_grouped_by_the_period_of_their_installation():
    log = {
        "installed": ["2024-01-05", "2024-02-05", "2024-05-05"],
        "removed": ["2024-03-01", "2024-04-01", "2024-06-01"],
    }
    assert rl.summarize(log, "installed", period="quarter")["units"].to_list() == [2, 1]


@pytest.mark.parametrize(
    ("header", "column", "unit"),
    [
        ("Test date,Week,Product,IB (psi)", "IB (psi)", "psi"),
        ("Datum,Woche,Typ,Querzugfestigkeit [N/mm²]", "Querzugfestigkeit [N/mm²]", "N/mm²"),
        ("date,week,grade,強度\uff08MPa\uff09", "強度\uff08MPa\uff09", "MPa"),
        ("date,week,grade,UTS_MPa", "UTS_MPa", "MPa"),
        ("date,week,grade,Breaking load (N)", "Breaking load (N)", "N"),
        ("date,week,grade,result", "result", None),
    ],
)
def test_the_strength_is_found(written, header, column, unit):
    rows = (EXPORTS / "board_strength.csv").read_text().split("\n", 1)[1]
    reading = rl.analyze_strength(written(f"{header}\n{rows}")).reading
    assert (f"Strengths are from '{column}'" in str(reading), reading.unit) == (True, unit)


@pytest.mark.parametrize("name", ["hours at 30 psi", "Life (N)", "N", "bar", "tensile fatigue life", "distance (nm)"])
def test_a_life_is_not_taken_for_a_strength(name):
    assert str(rl.read({name: [30, 41, 57]}, time=name).reading).startswith("Ages are from")


def test_a_pass_mark_is_not_taken_for_a_suspension():
    log = {"strength": [101, 99, 84, 97, 105], "status": ["Pass", "Pass", "Fail", "Pass", "Pass"]}
    with pytest.raises(rl.DataError, match="only whether they met their specification"):
        rl.analyze_strength(log)
    assert rl.analyze_strength(log, all_failed=True).to_frame()["median"][0] == 99


def test_specimens_that_survived_a_proof_load_are_suspensions():
    values = normal(60)
    log = {"load (kN)": np.minimum(values, 118), "broke": values <= 118}
    with quietly():
        rows = [
            rl.analyze_strength(each, **told).to_frame() for each, told in [(log, {"failed": "broke"}), (values, {})]
        ]
    assert rows[0]["median"][0] is None
    assert rows[0]["lower"][0] == pytest.approx(rows[1]["lower"][0], rel=0.01)


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ({"a (psi)": [3.1, 4.2], "b (psi)": [5.5, 6.1]}, {}, "time='a \\(psi\\)'"),
        ({"psi": [3.1, 4.2]}, {"period": "week"}, "No column evidently holds dates"),
        (BOARDS, {"period": "fortnight"}, "must be one of"),
        (
            {"psi": [3, 4], "made": ["2025-01-01"] * 2, "tested": ["2025-01-02"] * 2},
            {"period": "day"},
            "'made', 'tested'",
        ),
        ({"psi": [3, 4, 5], "tested": ["2025-01-01", "2025-01-02", None]}, {"period": "day"}, "must be a date"),
        ({"psi": [3, -4]}, {}, "a strength must be"),
        ([3, 4], {"by": "product"}, "read already"),
        ([3, 4], {"spec_limit": -1}, "above zero"),
        ([3, 4], {"censor_at": "half"}, "must be 'median'"),
        ([3, 4], {"censor_at": "median", "family": None}, "no family"),
    ],
)
def test_bad_input_names_its_remedy(source, options, words):
    with pytest.raises(rl.DataError, match=words):
        rl.analyze_strength(source, **options)


@pytest.mark.cautions("batches-differ")
def test_the_command_gives_what_python_does(run, weekly, tmp_path):
    flags = "--by", "product", "--period", "week", "--spec-limit", 85
    _, out, _ = run("strength", BOARDS, *flags, "--json", "--out", tmp_path / "w.parquet", "--plot", tmp_path / "w.png")
    assert json.loads(out) == json.loads(weekly.to_json())
    assert pl.read_parquet(tmp_path / "w.parquet").equals(weekly.batches_frame())
    assert (tmp_path / "w.png").stat().st_size > 10_000


def test_users_text_stays_text(tmp_path):
    names = ["<b>$x^$</b>", "=1+1\x1b"]
    log = {"lower": np.repeat(names, 30), "lot": [*names] * 30, "psi": rl.Weibull(12, 130).sample(60, seed=2)}
    report = rl.analyze_strength(log, ["lower", "lot"], spec_limit=60)
    report.to_html(page := tmp_path / "page.html")
    assert ("<b>$x" in page.read_text(), "\x1b" in str(report)) == (False, False)
    assert report.to_frame()["lower (group)"].to_list() == names


@pytest.mark.cautions("few-failures")
@pytest.mark.parametrize("censor_at", ["median", "25%", 108.0])
def test_groups_get_the_percentile_of_the_single_call(run, censor_at):
    single = [
        rl.percentile(data, 0.01, censor_at=censor_at, interval="normal")
        for data in rl.read_groups(BOARDS, "product").values()
    ]
    table = rl.summarize(BOARDS, "product", percentiles=0.01, censor_at=censor_at)
    assert table["p_0.01"].to_list() == pytest.approx([each.estimate for each in single], rel=1e-7)
    assert table["verdict"].null_count() == 2
    out = run("percentile", BOARDS, "--by", "product", "--censor-at", censor_at, "--interval", "normal", "--json")[1]
    assert [(row["lower"], row["upper"]) for row in json.loads(out)["groups"]] == [
        (each.lower, each.upper) for each in single
    ]


@pytest.mark.cautions("few-failures")
def test_a_group_with_no_percentile_does_not_stop_the_others(run, written):
    path = written("lot,strength\n" + "".join(f"a,{value}\n" for value in range(90, 120)) + "b,100\n")
    status, out, _ = run("percentile", path, "--by", "lot", "--interval", "normal")
    assert (status, "Strength below which 1% break" in out, "None for b: " in out) == (0, True, True)
    assert rl.summarize(path, "lot", percentiles=0.01, censor_at=95)["p_0.01"].is_null().to_list() == [False, True]


@pytest.mark.parametrize("by", [(), ("--by", "product")])
def test_analyze_tells_a_mill_of_strength(run, by, tmp_path):
    _, out, _ = run("analyze", BOARDS, *by, "--html", page := tmp_path / "page.html")
    assert out.startswith(str(rl.analyze_strength(BOARDS, *by[1:])).split("\n")[0])
    assert "<h1>Strength report</h1>" in page.read_text()
    assert [word for word in OF_LIVES if word in out.replace("remlife", "")] == []
    document = json.loads(run("analyze", BOARDS, *by, "--json")[1])
    assert ("break below" in document["conclusion"]["life"], "groups" in document) == (True, bool(by))


def test_a_report_on_strengths_keeps_its_figures_and_its_words_when_saved(tmp_path):
    report = rl.analyze(rl.read(BOARDS, where={"product": "shelf board"}), at=100, percentiles=0.05)
    report.save(tmp_path / "report.json")
    loaded, boards = (
        rl.load(tmp_path / "report.json"),
        pl.read_csv(BOARDS).filter(product="shelf board")["strength (psi)"],
    )
    assert (str(loaded), "About 5% break below" in str(loaded)) == (str(report), True)
    assert loaded.mrl[0]["estimate"] == pytest.approx(boards.filter(boards > 100).mean() - 100, abs=0.01)


def test_a_fit_to_strengths_names_its_axis():
    fitted = rl.fit(rl.read({"UTS (MPa)": rl.Weibull(12, 130).sample(60, seed=2)}, time="UTS (MPa)"))
    assert (fitted.plot().get_xlabel(), "the strength below which 10% break" in str(fitted)) == ("Strength (MPa)", True)


@pytest.mark.cautions("poor-fit")
def test_strengths_at_several_temperatures_are_not_taken_as_one():
    log = {"temperature": np.repeat([20, 120], 30), "strength": [*normal(30, 400, 10), *normal(30, 340, 10)]}
    with pytest.warns(rl.RemlifeWarning, match="Strength differs with 'temperature'"):
        assert rl.analyze_strength(log).grade == "weak"
    assert rl.analyze_strength(log, "temperature").warnings == ()
