import datetime
import json

import numpy as np
import polars as pl
import pytest
import remlife as rl
from alarms import END, UNCHANGED, fleet_of, weibull
from dated_logs import dates, seasons
from polars.testing import assert_frame_equal
from remlife.reading._examples import example_path
from scipy import stats

RISE = 1100


def tripled(days):
    return 1 + 2 * (days > RISE)


def day(number):
    return dates(number).item()


@pytest.fixture(scope="module")
def risen():
    return fleet_of(30, 0, 5000, weibull(1, 29_500), 365, tripled)


def test_a_tripled_rate_is_found_dated_and_counted(risen):
    table = rl.monitor(risen, "group").to_frame()
    assert table["excess"].is_sorted(descending=True)
    first = table.filter(pl.col("date") > day(RISE)).sort("date").unique("group", keep="first")
    assert (len(first), set(first["kind"])) == (30, {"rate"})
    assert (first["date"] <= day(RISE + 92)).mean() >= 0.85
    assert abs((first["since"] - day(RISE)).dt.total_days().median()) < 15
    # A rise is told once.
    assert len(table) <= 34
    rows, alarm = risen.records().to_frame(), first.row(0, named=True)
    ended = risen._rows.snapshot.lives.last_seen.astype("datetime64[us]").astype("datetime64[D]")
    within = (ended >= alarm["since"]) & (ended <= alarm["date"]) & (rows["group"] == alarm["group"]).to_numpy()
    assert alarm["observed"] == rows["failed"].filter(within).sum()
    assert alarm["expected"] == pytest.approx(5 * (alarm["date"] - alarm["since"]).days / 30, rel=0.45)


@pytest.fixture(scope="module")
def whole(risen):
    return rl.monitor(risen, "group", 0.2).to_frame()


@pytest.mark.parametrize("cut", [RISE + 45, RISE + 71, RISE + 400])
def test_a_longer_log_keeps_the_earlier_alarms_to_the_last_digit(risen, whole, cut):
    early = rl.monitor(risen.at(day(cut)), "group", 0.2).to_frame()
    assert_frame_equal(early, whole.filter(pl.col("date") <= day(cut)), check_exact=True)
    later = rl.monitor(risen, "group", 0.2, since=day(cut)).to_frame()
    assert later.rows() == whole.filter(pl.col("date") >= day(cut)).rows()


@pytest.mark.parametrize("name", [name for name in UNCHANGED if "season" not in name and "bathtub, all" not in name])
def test_unchanged_groups_keep_to_the_stated_rate(name):
    groups = min(60, 120_000 // UNCHANGED[name][0])
    alarms = rl.monitor(fleet_of(groups, 7, *UNCHANGED[name]), "group", 0.1)
    assert alarms.by_chance == pytest.approx(0.1 * groups * 5, rel=0.15)
    assert len(alarms) <= stats.poisson.ppf(0.9, alarms.by_chance)


def test_a_season_that_has_been_seen_is_no_alarm():
    fleet = fleet_of(20, 0, 5000, weibull(1, 28_000), 1, seasons)
    assert len(rl.monitor(fleet, "group", since="2020-07-01")) <= 1


def test_a_bad_month_of_installation_is_a_batch_and_not_a_rise():
    def bad(born):
        return 1 + 7 * ((born >= 730) & (born < 761))

    table = rl.monitor(fleet_of(5, 0, 6000, weibull(1.5, 4000), END, batch=bad), "group").to_frame()
    assert table.select("kind", "lot", "since").rows() == [("batch", "2020-01", datetime.date(2020, 1, 1))] * 5
    assert (table["observed"] / table["expected"]).median() == pytest.approx(8, rel=0.5)


def test_a_lot_is_compared_with_the_others_whatever_the_order_or_the_counts():
    random = np.random.default_rng(0)
    lots, born = random.integers(0, 8, 4000), random.integers(0, 3, 4000) * 100
    last = born + np.ceil(3000 * random.weibull(2, 4000) / np.where(lots == 5, 2.5, 1))
    rows = pl.DataFrame({"lot": lots, "born": born, "last": last.clip(max=900), "failed": last <= 900})

    def alarms(rows, **options):
        given = dates(rows["born"]), dates(rows["last"]), rows["failed"]
        return rl.monitor(rl.Fleet(*given, covariates=rows.select("lot"), **options), lot="lot")

    found, counted = alarms(rows), rows.reverse().group_by(pl.all(), maintain_order=True).len()
    assert found.to_frame().select("group", "kind", "lot").rows() == [(None, "batch", 5)]
    assert_frame_equal(alarms(counted, count=counted["len"], unit="years").to_frame(), found.to_frame())
    assert found.plot().get_xlabel() == "Age (days)"


def test_a_lot_for_each_of_very_many_units_is_refused():
    units = 100_001
    born = np.full(units, np.datetime64("2020-01-01"))
    fleet = rl.Fleet(born, born + 400, np.arange(units) < 5, covariates={"serial": np.arange(units)})
    with pytest.raises(rl.DataError, match="over 100,000 lots"):
        rl.monitor(fleet, lot="serial")


def test_a_first_burst_of_failures_is_an_alarm_and_a_short_log_cannot_say():
    last = ["2023-05-02", "2023-05-09", "2023-05-20", "2023-06-30"]
    fleet = rl.Fleet(["2020-01-01"] * 4, last, [1, 1, 1, 0], count=[3, 3, 3, 500])
    assert rl.monitor(fleet).to_frame().select("kind", "since").row(0)[0] == "rate"
    quiet = rl.monitor(fleet.at("2023-05-01"))
    assert not quiet
    assert (quiet.to_frame().columns[:5], str(quiet)[:28]) == (
        ["group", "date", "kind", "observed", "expected"],
        "What has got worse: No alarm",
    )
    with pytest.raises(rl.DataError, match="no alarm"):
        quiet.plot()
    with pytest.warns(rl.RemlifeWarning, match="only after 4 months"):
        assert "cannot say yet" in str(rl.monitor(fleet.at("2020-03-01")))


@pytest.mark.cautions("groups-too-new")
def test_the_notorious_drive_is_flagged_within_its_first_year(real_fleets):
    table = rl.monitor(real_fleets / "drives.csv", "model").to_frame()
    assert table["group"][0] == "ST3000DM001"
    assert table.filter(group="ST3000DM001")["date"].min() < datetime.date(2014, 1, 1)


def test_the_command_gives_json_a_page_a_table_and_a_status(run, written, tmp_path):
    log = written(example_path("parts").read_text().replace("P-03", "<b>$P$"))
    page, table = tmp_path / "page.html", tmp_path / "alarms.csv"
    status, out, _ = run("monitor", log, "--by", "Part", "--json", "--html", page, "--out", table, "--exit-on-alarm")
    (alarm,) = json.loads(out)["alarms"]
    assert (status, alarm["group"], alarm["date"]) == (3, "<b>$P$", "2025-06-10")
    assert pl.read_csv(table)["observed"].to_list() == [alarm["observed"]]
    assert (page.read_text().count("<img"), "<b>$P" in page.read_text()) == (1, False)
    assert run("monitor", log, "--by", "part")[0] == 0
    assert run("monitor", log, "--by", "part", "--exit-on-alarm", "--since", "2025-07-01")[0] == 0
    for flags, message in [
        (["example:amraam"], "needs dates"),
        ([log, "--false-alarms", 5], "--false-alarms must lie between 0 and 1"),
        ([log, "--since", "soon"], "--since must be a date"),
    ]:
        status, _, error = run("monitor", *flags)
        assert (status, message in error) == (2, True)


def test_a_log_without_failures_gets_no_plain_all_clear():
    days = pl.date_range(pl.date(2020, 1, 1), pl.date(2021, 12, 31), eager=True)
    log = pl.DataFrame({"installed": days, "failed": 0}).with_columns(last_seen=pl.date(2023, 6, 30))
    assert "Check that failures reach this log" in " ".join(str(rl.monitor(log)).split())


def test_a_small_expected_number_of_false_alarms_is_told_as_a_chance():
    # Five years of one group at 1% a year, and nearly five of 30 groups.
    assert "the chance of a false alarm would have been at most 5%." in str(rl.monitor(rl.example_fleet("fans")))
    assert "up to 1.4 false alarms on average." in str(rl.monitor(rl.example_fleet("parts"), by="part"))
