"""An asset register beside its work orders."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import polars as pl
import pytest
import remlife as rl
import xlsxwriter
from support import logs
from support.offers import codes, ledger, offers, quietly

END = logs.day(3000)


@pytest.fixture(scope="module")
def plant():
    """The register, the jobs, and each life's age and status, and its unit's size."""
    random, register, jobs, lives = np.random.default_rng(1), [], [], []
    for unit in range(80):
        tag, size, start = f"P-{unit}", ["big", "small"][unit % 2], int(random.integers(0, 2000))
        retired = int(random.integers(start + 100, 3000)) if unit % 7 == 0 else None
        register.append((tag, logs.day(start), retired and logs.day(retired), size))
        jobs += [(tag, logs.day(start + day), "Inspection", 1.5) for day in random.integers(1, 99, unit % 3)]
        while (day := start + 1 + int(random.exponential(2500))) < (retired or 3000):
            jobs.append((tag, logs.day(day), "Breakdown", round(random.uniform(1, 9), 1)))
            lives.append((day - start, True, size))
            start = day
        lives.append(((retired or 3000) - start, False, size))
    return (
        pl.DataFrame(register, ["tag", "installed", "retired", "size"], orient="row"),
        pl.DataFrame(jobs, ["tag", "completed", "type", "hours"], orient="row"),
        pl.DataFrame(lives, ["age", "failed", "size"], orient="row"),
    )


def truth(lives):
    return rl.LifeData(lives["age"], lives["failed"])


def options(register, **further):
    return {"assets": register, "where": {"type": "Breakdown"}, "as_of": END, **further}


def test_every_listed_unit_has_its_lives(plant):
    register, jobs, lives = plant
    data = rl.read(jobs, **options(register))
    assert data == truth(lives)
    assert (sum(ledger(data).values()), ledger(data, "units")) == (len(jobs) + 80, {"used": 80})
    assert rl.read(jobs.reverse(), **options(register.reverse(), unit_id="tag")) == data
    history, fleet = rl.read_events(jobs, **options(register)), rl.read_fleet(jobs, **options(register))
    assert (history.units, history.failures) == (80, lives["failed"].sum())
    assert (fleet.life_data(), fleet.running.sum()) == (data, register["retired"].null_count())


def test_the_register_gives_groups_covariates_and_filters(plant):
    register, jobs, lives = plant
    big = truth(lives.filter(size="big"))
    assert rl.read_groups(jobs, "size", **options(register))["big"] == big
    assert rl.read(jobs, **options(register, where={"type": "Breakdown", "size": "big"})) == big
    assert rl.read_records(jobs, "size", **options(register)).to_frame()["size"].sort().equals(lives["size"].sort())
    copied = jobs.join(register.select("tag", "size"), on="tag")
    assert rl.read_groups(copied, "size", **options(register))["big"] == big


def test_a_property_that_only_the_jobs_give_cannot_choose_units(plant):
    register, jobs, _ = plant
    jobs = jobs.join(register.select("tag", "size"), on="tag")
    with pytest.raises(rl.DataError, match="'size' describes units, and the register does not give it"):
        rl.read(jobs, **options(register.drop("size"), where={"type": "Breakdown", "size": "big"}))


def test_the_key_may_have_two_names_and_two_types(plant):
    register, jobs, lives = plant
    number = pl.col("tag").str.slice(2).cast(int) + 500
    jobs = jobs.with_columns(number.cast(str)).rename({"tag": "Equipment"})
    register = register.with_columns(number.cast(float)).rename({"tag": "Anlage"})
    assert rl.read(jobs, **options(register)) == truth(lives)
    assert rl.read(jobs, **options(register, unit_id="Equipment", asset_id="Anlage")) == truth(lives)
    with pytest.raises(rl.DataError, match="No one column evidently links.*`asset_id`"):
        rl.read(jobs, **options(register.with_columns(pl.col("Anlage") + 1000)))


def test_unaided_the_offer_is_right_and_the_command_reads_two_files(plant, run, written):
    register, jobs, lives = plant
    paths = written(jobs.write_csv(), "jobs.csv"), written(register.write_csv(separator=";"), "assets.csv")
    offer = offers(paths[0], assets=paths[1])[0]
    assert rl.read(paths[0], **offer.options | {"as_of": END}) == truth(lives)
    flags = "--assets", paths[1], "--where", "type=Breakdown", "--as-of", END
    assert json.loads(run("inspect", paths[0], *flags, "--json")[1])["units"] == len(lives)
    assert "is the input file" in run("inspect", paths[0], *flags, "--save", paths[1])[2]


def test_a_job_on_an_unlisted_unit_is_a_bad_row(plant):
    register, jobs, lives = plant
    jobs = pl.concat([jobs, pl.DataFrame([("Q-1", END, "Breakdown", 2.0)], jobs.schema, orient="row")])
    with pytest.raises(rl.DataError, match="'Q-1', which the register does not list"):
        rl.read(jobs, **options(register))
    data = quietly(rl.read, jobs, **options(register, skip_bad_rows=True))
    assert (data, codes(data), ledger(data, "units")) == (truth(lives), {"bad-rows"}, {"used": 80, "dropped": 1})


def test_a_unit_with_no_date_of_installation_is_left_out_whole_or_not_at_all(plant):
    register, jobs, _ = plant
    tag = jobs.filter(type="Breakdown")["tag"][0]
    blanked = register.with_columns(pl.when(pl.col("tag") != tag).then("installed"))
    with pytest.raises(rl.DataError, match="'installed' is empty"):
        rl.read(jobs, **options(blanked))
    rest = rl.read(jobs.filter(pl.col("tag") != tag), **options(register.filter(pl.col("tag") != tag)))
    assert quietly(rl.read, jobs, **options(blanked, skip_bad_rows=True)) == rest


def test_a_unit_that_is_listed_twice_counts_once_or_is_refused(plant):
    register, jobs, lives = plant
    with pytest.warns(rl.RemlifeWarning, match="lists some units more than once"):
        assert rl.read(jobs, **options(pl.concat([register, register.head(3)]))) == truth(lives)
    changed = register.head(1).with_columns(installed=pl.lit("2001-01-01"))
    with pytest.raises(rl.DataError, match="lists 'P-0' twice"):
        rl.read(jobs, **options(pl.concat([register, changed])))


def test_the_breaks_of_the_unit_that_lay_there_before_are_refused_or_left_out():
    register = {"pipe": ["a", "b"], "laid": [2001, 1990]}
    breaks = {"pipe": ["a", "a"], "date": ["1999-05-01", "2001-03-02"]}
    with pytest.raises(rl.DataError, match="line 1, before its start.*`skip_bad_rows`"):
        rl.read(breaks, assets=register, as_of="2010-07-02")
    lives = quietly(rl.read_records, pl.DataFrame(breaks), assets=register, as_of="2010-07-02", skip_bad_rows=True)
    assert codes(lives) == {"stray-events"}
    assert sorted(lives.to_frame()["time"]) == pytest.approx([30 / 365.25, 9.33, 20], abs=0.01)


def test_a_register_of_meter_readings_ends_each_record():
    register = {"truck": ["a", "b"], "odometer km": [900, 400]}
    data = rl.read({"truck": ["a", "a"], "km": [100, 350]}, assets=register)
    assert data == rl.LifeData([100, 250, 550, 400], [1, 1, 0, 0])


@pytest.mark.parametrize("began", [0, 7300])
def test_a_log_that_began_long_after_its_units_is_noticed(began):
    random = np.random.default_rng(2)
    start = random.integers(0, 9000, 600)
    jobs = [
        (unit, day)
        for unit in range(600)
        for day in start[unit] + 1 + random.exponential(5000, 30).cumsum().astype(int)
    ]
    jobs = [(f"U{unit}", logs.day(day)) for unit, day in jobs if began < day < 11_000]
    register = {"asset": [f"U{unit}" for unit in range(600)], "installed": list(map(logs.day, start))}
    jobs = pl.DataFrame(jobs, ["asset", "date"], orient="row")
    history, data = (quietly(each, jobs, assets=register, as_of=logs.day(11_000)) for each in (rl.read_events, rl.read))
    assert codes(history) == ({"log-began-late"} if began else set())
    assert rl.fit_process(history).mtbf(5000) == pytest.approx(5000, rel=0.15)
    assert rl.fit(data, "exponential").mean() == pytest.approx(5000, rel=0.15)


def test_real_water_mains_beside_their_breaks(real_fleets):
    mains, breaks = (real_fleets / name for name in ("water_mains.csv", "water_main_breaks.csv"))
    history = rl.read_events(breaks, assets=mains, as_of="2017-12-31", observed_from="1997-01-01")
    assert (history.units, history.failures) == (13_716, 1586)
    installed = pl.read_csv(mains, try_parse_dates=True)["installed"].to_numpy()
    watched = (np.datetime64("2017-12-31") - np.maximum(installed, np.datetime64("1997-01-01"))).astype(float).sum()
    ends = history.to_frame().filter(~pl.col("failed"))
    assert (ends["time"] - ends["entry"]).sum() == watched
    assert quietly(rl.read_events, breaks, assets=mains, as_of="2017-12-31").to_frame().equals(history.to_frame())


def test_the_register_may_be_a_second_query_or_a_second_sheet(plant, tmp_path, run):
    register, jobs, lives = plant
    with closing(sqlite3.connect(path := tmp_path / "plant.db")) as connection:
        for name, frame in ("register", register), ("jobs", jobs):
            frame.to_pandas().to_sql(name, connection, index=False)
        first = {"query": "select * from jobs where hours > ?", "params": [0]}
        assert rl.read(connection, **options("select * from register", **first)) == truth(lives)
    query = "select *, 'password=hunter2' as note from "
    flags = "--query", query + "jobs", "--assets", query + "register"
    told = [
        *run("inspect", path, *flags),
        *run("inspect", path, *flags, "--where", "type=Breakdown", "--as-of", END, "--save", tmp_path / "r.toml"),
    ]
    assert (told[0], told[3]) == (2, 0)
    assert "hunter2" not in f"{told}{(tmp_path / 'r.toml').read_text()}"
    assert rl.read(path, recipe=tmp_path / "r.toml", query=query + "jobs", assets=query + "register") == truth(lives)
    with xlsxwriter.Workbook(path := tmp_path / "plant.xlsx") as book:
        for name, frame in ("Assets", register), ("Jobs", jobs):
            frame.write_excel(book, name)
    assert rl.read(path, **options("Assets", sheet="Jobs")) == truth(lives)
