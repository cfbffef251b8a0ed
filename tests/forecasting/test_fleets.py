import json
import math

import numpy as np
import polars as pl
import pytest
import remlife as rl
from dated_logs import Process, dates, seasons
from fleets import CORNERS, figures, scores
from remlife._errors import quietly
from remlife.forecasting._sums import summed
from remlife.forecasting._totals import Totals
from remlife.reading._examples import example_path
from scipy import stats

NOW = dates(1460)[()]


@pytest.fixture(scope="module")
def fans():
    return rl.example_fleet("fans")


@pytest.fixture(scope="module")
def by_maker(fans):
    return rl.forecast_fleet(fans, by="maker", periods=3)


def in_parts(parts, units=3000):
    born, last, failed = Process(units, 1.6, 2000, 1460).rows(1460, 0)
    return rl.Fleet(dates(born), dates(last), failed, covariates={"part": np.arange(units) % parts})


def replay(fleet, horizon=182, **options):
    return rl.backtest(fleet, horizon, dates=[NOW], **options).to_frame().row(0, named=True)


@pytest.mark.cautions("rests-on-model")
@pytest.mark.parametrize(
    ("process", "terms"),
    [
        (Process(200_000, 2, 1500), {"replace": False}),
        (Process(200_000, 0.6, 3000), {"replace": False}),
        (Process(200_000, 2, 250), {"periods": 3}),
        (Process(200_000, 2, 900), {"warranty": 700, "shipments": [9000, 0, 5000], "periods": 3}),
    ],
)
def test_a_large_steady_fleet_gets_the_forecast_of_its_true_law(process, terms):
    fleet = process.fleet(1460, 0)
    outlook = rl.forecast_fleet(fleet, 730, **terms)
    truth = rl.forecast(rl.Weibull(process.shape, process.scale), outlook.ages, 730, **terms)
    assert outlook.expected == pytest.approx(truth.expected, rel=0.03)
    np.testing.assert_allclose(outlook.probability, truth.probability, rtol=0, atol=0.015, equal_nan=False, strict=True)
    assert outlook.total_interval == pytest.approx(truth.total_interval, rel=0.05)


@pytest.mark.parametrize("name", [name for name in CORNERS if "200,000" not in name])
def test_limits_hold_in_awkward_fleets(name):
    random = np.random.default_rng(11)
    fleets = (CORNERS[name](random).fleet(1642, seed) for seed in range(8))
    rows = [replay(fleet) for fleet in fleets if fleet.at(NOW).life_data().failures]
    assert sum(not row["lower"] <= row["observed"] <= row["upper"] for row in rows) <= 1 < len(rows)


@pytest.mark.cautions("extrapolated-mean")
def test_limits_are_not_much_wider_than_the_right_familys():
    own, weibull = [], []
    for seed in range(12):
        fleet = Process(3000, [0.8, 1.5, 3][seed % 3], 3000).fleet(1642, seed)
        row, data = replay(fleet), fleet.at(NOW).life_data()
        own.append([row[name] for name in ("lower", "median", "upper", "observed")])
        weibull.append([*figures(rl.forecast(rl.fit(data), data, 182, replace=False)), row["observed"]])
    assert scores(own)[2] < 1.5 * scores(weibull)[2]


@pytest.mark.cautions("bad-track-record", "rests-on-model")
@pytest.mark.parametrize(
    ("process", "reason"),
    [
        (Process(30_000, 1, 9000, calendar=seasons), "season of more"),
        (Process(30_000, 5, 3000, 60), "ages at which more"),
        (Process(30_000, 1, 9000, calendar=lambda days: 1 + 5 * (days > 1400)), "risen in the latest"),
        (Process(60_000, 1, 2000, removal=120), "being removed"),
    ],
)
def test_a_forecast_far_from_the_recent_rate_is_nearer_the_truth_and_says_why(process, reason):
    fleet, horizon = process.fleet(1825, 2), 182 if process.calendar else 365
    outlook = rl.forecast_fleet(fleet.at(NOW), horizon, replace=False)
    came = replay(fleet, horizon)["observed"]
    assert reason in outlook.reason
    assert outlook.reason in str(outlook)
    assert abs(math.log(outlook.total / came)) < abs(math.log(outlook.recent_rate / came)) / 2


@pytest.mark.cautions("rests-on-model")
def test_a_rate_that_is_taking_off_gets_spares_and_a_low_grade():
    process = Process(20_000, 1, 6e5, 365, lambda days: np.exp(np.maximum(days - 130, 0) / 55).clip(max=200))
    fleet = process.fleet(730, 1)
    outlook = rl.forecast_fleet(fleet.at(dates(365)[()]), 365, replace=False)
    came = rl.backtest(fleet, 365, dates=[dates(365)]).to_frame()["observed"][0]
    assert outlook.recent_rate < outlook.total_interval[0] < came < outlook.spares
    assert outlook.grade != "firm"


@pytest.mark.cautions("bad-track-record")
def test_many_groups_share_fewer_futures_in_their_replays_and_keep_their_limits(monkeypatch):
    fleet = in_parts(200, 40_000)

    def limits():
        frame = rl.backtest(fleet, by="part", dates=[dates(1200)[()]]).to_frame()
        return frame.select("lower", "median", "upper", "observed").to_numpy().T

    *shared, came = limits()
    monkeypatch.setattr("remlife.forecasting._drift._FEWEST_FUTURES", 2000)
    differences = shared - limits()[:3]
    assert 0 < np.abs(differences).mean() < 0.4
    assert np.abs(differences.mean(axis=1)).max() < 0.3
    assert ((shared[0] <= came) & (came <= shared[2])).mean() > 0.93


def test_a_backtest_is_what_the_user_would_have_been_told(fans):
    for date, maker, median, lower, upper, _, recent in (
        rl.backtest(fans, 400, "maker", ["2023-03-31"]).to_frame().rows()
    ):
        told = rl.forecast_fleet(fans.at(date), 400, "maker", replace=False, periods=4).groups[maker]
        assert (*figures(told), told.recent_rate) == (lower, median, upper, recent)


@pytest.mark.cautions("bad-track-record")
@pytest.mark.parametrize("options", [{}, {"by": "site"}, {"family": "weibull"}])
def test_later_rows_change_only_what_came(options):
    born, last, failed = Process(removal=3000, installing=1642).rows(1642, 0)
    site, later = {"site": born % 2}, last > 1460
    log = rl.Fleet(dates(born), dates(last), failed, covariates=site)
    # Every later fate is changed, later units are dropped, and an old unit is first seen afterwards.
    kept = born <= 1460
    born, last = np.r_[born[kept], -9000], np.r_[np.where(later, 1461 + born % 150, last)[kept], 1700]
    failed, first = np.r_[np.where(later, ~failed, failed)[kept], False], np.r_[born[:-1], 1461]
    other = rl.Fleet(dates(born), dates(last), failed, dates(first), {"site": born % 2})
    one, two = (rl.backtest(each, dates=[NOW], **options).to_frame() for each in (log, other))
    assert one.drop("observed").equals(two.drop("observed"))
    assert one["observed"].sum() < two["observed"].sum()


def test_what_came_and_the_recent_rate_are_counted_from_the_rows():
    born, last, failed = Process(removal=3000, installing=1642).rows(1700, 3)
    row, running = replay(rl.Fleet(dates(born), dates(last), failed)), (born <= 1460) & (last >= 1460 + failed)
    assert row["observed"] == np.sum(running & failed & (last <= 1642))
    exposure = (last.clip(max=1460) - born.clip(1278)).clip(0).sum()
    recent = (np.sum(failed & (last > 1278) & (last <= 1460)) + 0.5) / exposure
    assert row["recent_rate"] == pytest.approx(recent * running.sum() * 182)


def test_nothing_depends_on_the_unit_the_order_of_rows_counts_or_threads():
    born, last, failed = Process(removal=3000).rows(1460, 0)
    rows = pl.DataFrame({"installed": dates(born), "last_seen": dates(last), "failed": failed})
    joined = rows.group_by(pl.all()).len("count").sort("count", "last_seen", "installed", "failed")
    expected = rl.forecast_fleet(rl.Fleet(*rows), 700)
    rl.set_threads(1)
    try:
        others = [
            rl.forecast_fleet(rl.Fleet(*rows.reverse()), 700),
            rl.forecast_fleet(rl.Fleet(*rows, unit="hours"), 700 * 24),
            rl.forecast_fleet(rl.Fleet(**joined.to_dict()), 700),
        ]
    finally:
        rl.set_threads(None)
    for outlook in others:
        assert (figures(outlook), outlook.total) == (figures(expected), pytest.approx(expected.total, rel=1e-9))
        assert outlook.track_record.to_frame()[:, :6].equals(expected.track_record.to_frame()[:, :6])


def test_groups_add_up_and_each_is_what_it_is_alone(fans, by_maker):
    groups, makers = by_maker.groups, fans.records().to_frame()["maker"].to_numpy()[fans.running]
    assert by_maker.expected == pytest.approx(groups["A"].expected + groups["B"].expected)
    assert by_maker.probability[makers == "B"].tolist() == groups["B"].probability.tolist()
    assert max(each.spares for each in groups.values()) < by_maker.spares < sum(each.spares for each in groups.values())
    path = example_path("fans")
    assert str(rl.forecast_fleet(rl.read_fleet(path, where={"maker": "B"}), periods=3)) == str(groups["B"])


@pytest.mark.parametrize(("means", "size"), [([0.3] * 80, 1e9), ([4, 30, 200], 1e9), ([40] * 6, 5), ([300, 2, 2], 8)])
def test_the_limits_of_a_total_are_near_those_of_the_sum_of_its_groups(means, size):
    chances, laws = [0.025, 0.975, 0.95, 0.5], [stats.nbinom(size, size / (size + mean)) for mean in means]
    parts = [Totals.of(np.array([law.mean()] * 2), np.repeat(law.ppf(chances), 2).reshape(4, 2)) for law in laws]
    random, total = np.random.default_rng(0), summed(parts, 0.95, 0.95)
    drawn = sum(law.rvs(100_000, random_state=random) for law in laws)
    found = [*total.total_interval, total.cumulative_spares[0], total.median]
    assert stats.percentileofscore(drawn, found, "mean") / 100 == pytest.approx(chances, abs=0.06)
    assert np.mean((drawn >= found[0]) & (drawn <= found[1])) == pytest.approx(0.955, abs=0.025)


@pytest.mark.cautions("no-failures-yet")
@pytest.mark.parametrize("form", [lambda fleet: fleet, rl.Fleet.records])
def test_a_new_group_with_no_failures_starts_from_the_fleets_rate(form):
    born, last, failed = Process(shape=1).rows(1460, 0)
    columns = dates(np.r_[born, [1459] * 500]), dates(np.r_[last, [1460] * 500]), np.r_[failed, [False] * 500]
    fleet = rl.Fleet(*columns, covariates={"model": ["old"] * 3000 + ["new"] * 500})
    new = rl.forecast_fleet(form(fleet), 800, "model").groups["new"]
    assert new.total_interval[0] < new.total < 500 * 800 / 3000 < new.total_interval[1]
    assert (new.grade, new.warnings[0].code) == ("weak", "no-failures-yet")


def test_a_bad_record_lowers_the_grade(fans):
    with pytest.warns(rl.RemlifeWarning, match="above the interval in 2 and below the interval in 2"):
        by_age = rl.forecast_fleet(fans, family="weibull")
    outlook = rl.forecast_fleet(fans)
    assert (by_age.grade, outlook.grade, outlook.warnings) == ("weak", "firm", ())
    assert "at 8 past dates. The true count fell within the interval in 8 of 8 cases" in str(outlook)
    assert outlook.track_record.to_frame().equals(rl.backtest(fans).to_frame())


def test_a_short_history_and_a_missing_calendar_are_said_plainly(fans):
    with quietly():
        short = rl.forecast_fleet(Process(scale=1500).fleet(250, 0), 260)
    assert (len(short.track_record), short.grade) == (0, "fair")
    assert "too short" in str(short.track_record)
    undated = rl.forecast_fleet(fans.life_data())
    assert (undated.track_record, undated.recent_rate, undated.running, undated.grade) == (None, None, 960, "fair")


def test_survivors_that_report_late_are_pointed_out():
    born, last, failed = Process().rows(1460, 0)
    with pytest.warns(rl.RemlifeWarning, match="merely report late"):
        rl.forecast_fleet(rl.Fleet(dates(born - 9), dates(last - born % 5), failed), 1000, model=rl.Exponential(1e4))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fans: rl.forecast_fleet(fans, by="site"), "must name a covariate.*'maker'"),
        (lambda fans: rl.forecast_fleet(fans.life_data(), by="maker"), "keeps no groups"),
        (lambda fans: rl.forecast_fleet(fans, by="maker", shipments=5), "cannot be shared"),
        (lambda fans: rl.forecast_fleet(fans, 1e6), "over 200 years"),
        (lambda fans: rl.forecast_fleet(fans, 0), "above zero"),
        (lambda fans: rl.forecast_fleet(fans.at("2021-01-20")), "no failures"),
        (lambda fans: rl.forecast_fleet(fans, model=rl.Weibull(1, 1), family="gamma"), "used as it is"),
        (lambda fans: rl.forecast_fleet(fans, model=rl.fit(rl.example("amraam"))), "in hours, and these in days"),
        (lambda _: rl.forecast_fleet([1, 2]), "must be a Fleet"),
        (
            lambda _: rl.forecast_fleet(rl.Fleet(["2024-01-01"] * 2, ["2024-02-01", "2024-03-01"], [0, 1])),
            "still running",
        ),
        (lambda fans: rl.backtest(fans, dates="2025-12-01"), "dates up to 2025-07-02"),
        (lambda fans: rl.backtest(fans.life_data()), "needs dates"),
        (lambda fans: rl.backtest(fans, dates=dates(np.arange(-5001, 0))), "up to 5,000 dates, not 5,001"),
        (lambda _: rl.backtest(in_parts(500), by="part", dates=dates(np.arange(401))), "500 groups .* up to 400 dates"),
        (lambda _: rl.forecast_fleet(in_parts(1000), by="part", pool=True, periods=501), "up to 500 `periods`"),
    ],
)
def test_what_cannot_be_forecast_is_refused(fans, call, message):
    with pytest.raises(rl.DataError, match=message):
        call(fans)


def test_the_command_gives_what_python_does_and_keeps_users_text_as_text(run, tmp_path, by_maker):
    log = pl.read_csv(example_path("fans"))
    log.with_columns(pl.col("maker").replace("A", "=<script>$x$")).write_csv(path := tmp_path / "log.csv")
    files = "--html", tmp_path / "page.html", "--out", tmp_path / "units.csv"
    found = json.loads(run("forecast", path, "--horizon", 182, "--periods", 3, "--by", "Maker", "--json", *files)[1])
    expected = json.loads(by_maker.to_json())
    assert [key for key in expected if found[key] != expected[key]] == ["reading", "groups"]
    assert found["groups"][1] == expected["groups"][1]
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ("<script>" in page, "&lt;script&gt;" in page, "Past and coming failures" in page) == (False, True, True)
    assert set(pl.read_csv(tmp_path / "units.csv")["group"]) == {"'=<script>$x$", "B"}


def test_the_command_backtests(run, tmp_path, fans):
    flags = "--by", "maker", "--date", "2024-06-30", "--out", tmp_path / "table.parquet", "--json"
    found = json.loads(run("backtest", "example:fans", *flags)[1])
    table = rl.backtest(fans, by="maker", dates=["2024-06-30"]).to_frame()
    assert pl.read_parquet(tmp_path / "table.parquet").equals(table)
    assert [row["median"] for row in found["forecasts"]] == table["median"].to_list()
    assert run("backtest", "example:amraam")[0] == 2


@pytest.mark.parametrize("fitted", [lambda fans: rl.fit(fans.life_data()), lambda fans: rl.regress(fans.records())])
@pytest.mark.usefixtures("few_draws")
def test_the_command_follows_a_saved_model(run, tmp_path, fans, fitted):
    (model := fitted(fans)).save(path := tmp_path / "model.json")
    found = json.loads(run("forecast", "example:fans", "--horizon", 90, "--model", path, "--json")[1])
    units = fans.records() if isinstance(model, rl.Regression) else fans.life_data()
    assert (found["total"], found["running"]) == (pytest.approx(rl.forecast(model, units, 90).total), 960)
    assert run("forecast", "example:fans", "--horizon", 90, "--model", path, "--html", path)[0] == 2


def test_real_fleets_meet_their_record(real_fleets):
    logs = pl.concat([pl.read_csv(real_fleets / name) for name in ("drives.csv", "pumps.csv")])
    rows = []
    for (model,), cases in pl.read_csv(real_fleets / "cases.csv").group_by("model", maintain_order=True):
        with quietly():
            table = rl.backtest(rl.read_fleet(logs.filter(model=model)), dates=cases["date"].to_list()).to_frame()
        rows += table.select("lower", "median", "upper").with_columns(cases["observed"]).rows()
    covers, error, score = scores(rows)
    assert (len(rows), covers >= 0.9, error <= 0.4, score <= 3.6) == (48, True, True, True)
