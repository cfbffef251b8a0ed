"""With a recipe, nothing is guessed."""

import json
import shlex
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import remlife as rl
from remlife._errors import quietly as silenced
from remlife.cli._reading import as_flags
from support import logs
from support.offers import codes, quietly

HERE = Path(__file__).parent
PUMPS = pl.DataFrame(
    {"serial": list("ABCDEF"), "hours": [120.5, 340, 800, 90, 410, 655], "status": ["Failed", "Running"] * 3}
)


@pytest.fixture
def saved(run, written, tmp_path):
    def save(log, flags=""):
        path = log if isinstance(log, Path) else written(log if isinstance(log, str) else log.write_csv(), "first.csv")
        status, _, messages = run("inspect", path, *shlex.split(flags), "--save", tmp_path / "r.toml")
        assert status == 0, messages
        return tmp_path / "r.toml"

    return save


@pytest.mark.parametrize("kind", logs.HEADERS)
@pytest.mark.cautions("first-life-missing", "late-first-reading")
def test_each_layout_is_read_again_whatever_columns_are_added(kind, saved):
    names, random = logs.HEADERS[kind][0], np.random.default_rng(11)
    first, later = kind(random, names), kind(random, names)
    recipe = saved(logs.as_csv(first.columns), as_flags(first.options))
    rows = len(next(iter(later.columns.values())))
    tempting = {name: random.integers(1, 30, rows) for name in ("quantity", "truncation", "lifetime", "censored")}
    assert quietly(rl.read, logs.shuffled(later.columns | tempting, random), recipe=recipe) == later.truth


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("assets_joined.csv", "--layout events --where type=CM --as-of 2025-01-01"),
        ("split_downtime.csv", "--layout stops --unit hours --as-of 2024-04-01"),
        ("gaps_fleet.csv", "--layout gaps"),
        ("growth_test.csv", "--one-unit"),
        ("last_seen_and_unknown.csv", "--unknown-value 9999"),
        ("install_year_break_date.csv", ""),
        ("weibullpp_miles.csv", ""),
    ],
)
@pytest.mark.cautions("first-life-missing", "repairs-do-not-renew", "unknown-values")
def test_the_recipe_and_the_options_both_give_the_reading_again(name, flags, saved, run):
    path = HERE / "exports" / name
    first = json.loads(run("inspect", path, "--json", "--rows", 200, *shlex.split(flags))[1])
    for pinned in ["--recipe", saved(path, flags)], shlex.split(first["flags"]):
        again = json.loads(run("inspect", path, "--json", "--rows", 200, *pinned)[1])
        assert (again["first_rows"], again["reading"]["ledger"]) == (first["first_rows"], first["reading"]["ledger"])


def test_a_new_column_is_ignored_by_every_reader(saved, run, written):
    recipe, later = saved(PUMPS), PUMPS.with_columns(qty=pl.Series([5, 10, 20, 15, 5, 20]), site=pl.lit("N"))
    assert (rl.read(later).units, rl.read(later, recipe=recipe).units) == (75, 6)
    assert rl.read_groups(later, "site", recipe=recipe)["N"] == rl.read_records(later, recipe=recipe).life_data()
    with silenced():
        assert rl.summarize(later, by="site", recipe=recipe)["units"].to_list() == [6]
    assert json.loads(run("inspect", written(later.write_csv()), "--recipe", recipe, "--json")[1])["units"] == 6


def test_a_missing_column_stops_the_run(saved):
    with pytest.raises(rl.DataError, match="no column 'status', which the recipe"):
        rl.read(PUMPS.rename({"status": "state"}), recipe=saved(PUMPS))


@pytest.mark.parametrize("flags", ["", "--failed-value Failed"])
@pytest.mark.parametrize("word", ["Scrapped", "Suspended", "kaputt", "1"])
def test_an_unknown_status_stops_the_run_even_where_bad_rows_are_skipped(saved, flags, word):
    later = PUMPS.with_columns(status=pl.Series(["Failed", "Running", word, "failed", "RUNNING", "Failed"]))
    with pytest.raises(rl.DataError, match=f"holds '{word}' on row 3, which the recipe"):
        rl.read(later, recipe=saved(PUMPS, flags), skip_bad_rows=True)


def test_a_new_blank_status_stops_the_run_and_a_month_with_no_failure_does_not(saved):
    recipe = saved(PUMPS, "--failed-value Failed")
    with pytest.raises(rl.DataError, match="the recipe has no blank status"):
        rl.read(PUMPS.with_columns(status=pl.Series(["Failed", None] * 3)), recipe=recipe)
    assert rl.read(PUMPS.with_columns(status=pl.lit("Running")), recipe=recipe).failures == 0


def test_flags_keep_their_meaning_in_any_type(saved):
    recipe = saved("hours,censor\n5,0\n9,0\n", "--censored censor")
    assert rl.read({"hours": [5, 9], "censor": [True, False]}, recipe=recipe) == rl.LifeData([5, 9], [0, 1])


def test_a_new_kind_of_work_stops_the_run_and_an_old_date_is_cautioned(saved):
    path = HERE / "exports" / "assets_joined.csv"
    recipe, text = saved(path, "--layout events --where type=CM --as-of 2025-01-01"), path.read_text()
    with pytest.raises(rl.DataError, match="'type' holds 'em', which the recipe"):
        quietly(rl.read, text + "P1,2019-07-27,2024-05-01,EM\n", recipe=recipe)
    later = text + "P1,2019-07-27,2025-05-01,CM\n"
    assert "stale-recipe" in codes(quietly(rl.read, later, recipe=recipe))
    assert quietly(rl.read, later, recipe=recipe, as_of="2025-06-01").failures == 31


def test_formats_that_the_first_file_settled_stay_settled(saved):
    recipe = saved("installed;removed\n13/01/2024;25/02/2024\n")
    assert quietly(rl.read, "installed;removed\n01/02/2024;01/03/2024\n", recipe=recipe) == rl.LifeData([29])
    assert quietly(rl.read, "hours;failed\n1,200;1\n", recipe=saved("hours;failed\n1,5;1\n")) == rl.LifeData([1.2])


def test_a_chart_takes_its_new_period(saved):
    recipe = saved("month,shipped,2025-02,2025-03\n2025-01,500,3,5\n2025-02,400,,2\n")
    later = "month,shipped,qty,2025-02,2025-03,2025-04\n2025-01,500,7,3,5,1\n2025-02,400,7,,2,1\n2025-03,100,7,,,1\n"
    data = quietly(rl.read, later, recipe=recipe)
    assert (data.units, data.failures) == (1000, 13)


def test_a_repeated_identity_is_found_anywhere_in_a_large_file(saved):
    recipe, rows = saved(PUMPS), np.arange(50_000)
    large = pl.DataFrame({"serial": rows, "hours": 1.0 + rows % 977, "status": np.where(rows % 3, "Running", "Failed")})
    assert codes(rl.read(large, recipe=recipe)) == set()
    with pytest.warns(rl.RemlifeWarning, match="2 rows repeat the 'serial'"):
        rl.read(pl.concat([large, large[40_000:40_002]]), recipe=recipe)


def test_covariates_keep_their_kind_and_users_text_stays_text(saved):
    name = 'lot "a"\\b = [x]'
    first = PUMPS.with_columns(pl.Series(name, ["1", "x", "x", "2", "x", "1"]))
    recipe = saved(first, f"--covariate {shlex.quote(name)} --label serial")
    frame = rl.read_records(PUMPS.with_columns(pl.Series(name, [1, 2] * 3)), recipe=recipe).to_frame()
    assert (frame.columns, frame[name].dtype) == (["label", "time", "failed", name], pl.String)


def test_the_first_format_is_still_read():
    later = {"tag": ["a", "b", "c"], "h": [5.0, 9.0, 7.0], "state": ["dead", "pulled", "ok"], "site": ["N"] * 3}
    data = rl.read(later, recipe=HERE / "exports" / "format-1.toml")
    assert (data, data.reading.unit) == (rl.LifeData([5, 9, 7], [1, 0, 0]), "hours")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("layout = ", "is no recipe"),
        ('layout = "lives"', "lacks 'format'"),
        ('format = 2\nlayout = "lives"', "from a later remlife"),
        ('format = 1\nlayout = "lives"\ntme = "hours"', "'tme' is unknown"),
        ('format = 1\nlayout = "lives"\ntime = 3', "'time' cannot be"),
        ('format = 1\nlayout = "lives"\nall_failed = true', "names no"),
        ('format = 1\nlayout = "lives"\ntime = "hours"\nfailed = "status"', "status"),
        ('format = 1\nlayout = "lives"\ntime = "hours"', "all_failed"),
        ('format = 1\nlayout = "lives"\nfailed = "status"\n[status]\nfailed = ["a"]\ncensored = ["A"]', "two meanings"),
    ],
)
def test_a_faulty_recipe_is_a_clear_error(written, text, message):
    with pytest.raises(rl.DataError, match=message):
        rl.read(PUMPS, recipe=written(text, "r.toml"))


def test_options_cannot_undo_a_recipes_status(saved):
    with pytest.raises(rl.DataError, match="`all_failed` does not go with a recipe"):
        rl.read(PUMPS, recipe=saved(PUMPS), all_failed=True)
