"""A warranty's reserve, against sums by hand and against what came of simulated sales."""

import json
from pathlib import Path

import numpy as np
import pytest
import remlife as rl
from reserves import WARRANTY, Sales, chart_of, records_of
from scipy import integrate, stats
from support.results import chart_without_lots

RETURNS = Path(__file__).parents[2] / "examples" / "returns.csv"
RATE = rl.Exponential(100)


def sold(ages, count, **covariates):
    return rl.Records(ages, np.zeros(len(ages)), covariates, count=count)


def test_a_constant_rate_costs_the_cover_that_is_left():
    reserve = rl.warranty_reserve(
        sold([2, 9, 15], [1000, 500, 80], lot=[*"abc"]), 50, 12, period=4, lot="lot", model=RATE
    )
    assert reserve.to_frame()["claims"].to_numpy() == pytest.approx([55, 40, 20], rel=2e-3)
    assert reserve.lots_frame().select("lot", "units", "cost").rows() == [
        ("a", 1000, pytest.approx(5000, rel=2e-3)),
        ("b", 500, pytest.approx(750, rel=2e-3)),
    ]
    assert reserve.claims_interval == pytest.approx((94, 137), abs=1)
    assert reserve.total_interval == tuple(50 * each for each in reserve.claims_interval)


def test_a_limit_on_usage_ends_the_cover_early():
    units, asked = (
        sold([2, 2], [1000, 1000], miles=[100, 4000]),
        {"replace": False, "model": RATE, "usage_limit": 20_000},
    )
    exact = 1000 * (RATE.cdf(10) + RATE.cdf(3))
    assert rl.warranty_reserve(units, 1, 12, usage_rate="miles", **asked).total == pytest.approx(exact, rel=1e-3)
    assert rl.warranty_reserve(units, 1, 12, usage_rate=4000, **asked).total == pytest.approx(
        2000 * RATE.cdf(3), rel=1e-3
    )
    usage = rl.Lognormal(7.5, 0.5)
    exact = 2000 * RATE.cdf((20_000 / usage.quantile((np.arange(10_000) + 0.5) / 10_000)).clip(2, 12) - 2).mean()
    assert rl.warranty_reserve(units, 1, 12, usage_rate=usage, **asked).total == pytest.approx(exact, rel=0.005)


def test_claims_on_their_way_are_reserved_for_after_the_cover_ends():
    reserve = rl.warranty_reserve(sold([13], [1e6]), 1, 12, report_delay=2, replace=False, model=rl.Exponential(1e4))
    exact = 100 * 2 * (np.exp(-1 / 2) - np.exp(-13 / 2))
    assert (reserve.total, reserve.unreported) == pytest.approx((exact, exact), rel=0.02)


def test_costs_that_scatter_widen_the_limits():
    units, costs = sold([2], [10_000]), np.random.default_rng(0).exponential(50, 5000)
    fixed, varied = (rl.warranty_reserve(units, each, 12, model=RATE) for each in (costs.mean(), costs))
    assert varied.total == pytest.approx(fixed.total)
    # A compound Poisson sum, with the error of the mean cost.
    assert np.ptp(varied.total_interval) / np.ptp(fixed.total_interval) == pytest.approx(2.2**0.5, rel=0.04)


@pytest.mark.parametrize("as_chart", [False, True])
def test_late_claims_and_usage_do_not_pass_for_a_falling_rate(as_chart):
    sales = Sales(lots=26, units=4000, delay=2, limited=True)
    lot, ages, claimed, (_, times) = sales.drawn(np.random.default_rng(0))
    log = chart_of(lot, claimed, ages) if as_chart else records_of(lot, ages, claimed)
    reserve = rl.warranty_reserve(log, 1, WARRANTY, period=6, family="weibull", **sales.options())
    assert reserve.total == pytest.approx(len(times), rel=0.05)
    expected, came = reserve.to_frame()["claims"][:4].to_numpy(), np.histogram(times, 6 * np.arange(5))[0]
    assert (np.abs(expected - came) < 3.5 * np.sqrt(came)).all()


@pytest.mark.cautions("rests-on-model", "extrapolated-mean", "possible-running-totals")
@pytest.mark.parametrize(("shape", "scale"), [(0.4, 1e5), (0.6, 3000), (1.5, 150), (3, 50)])
def test_a_young_chart_allows_for_sales_through_the_month(shape, scale):
    """The chart has the claims that are expected. Ages at the middle of each month would be 6% to 13% out."""
    life, units, months = stats.weibull_min(shape, scale=scale), 10**7, [f"2025-0{each}" for each in range(1, 6)]
    failed = np.array([integrate.quad(life.cdf, age, age + 1)[0] for age in range(5)])
    claims = np.round(units * np.diff(failed, prepend=0))
    returns = {month: [*claims[place::-1], *[None] * (4 - place)] for place, month in enumerate(months)}
    chart = rl.read({"shipped in": months, "units": [units] * 5, **returns})
    reserve = rl.warranty_reserve(chart, 1, WARRANTY, period=6, replace=False, family="weibull")
    assert reserve.total == pytest.approx(units * (life.cdf(WARRANTY) - failed).sum(), rel=0.01)
    assert (reserve.lots_frame()["relative_rate"] == 1).all()


def test_an_odd_lot_has_its_own_rate():
    lot, ages, claimed, (of_lots, _) = Sales(lots=26, units=3000, odd=5).drawn(np.random.default_rng(1))
    reserve = rl.warranty_reserve(chart_of(lot, claimed, ages), 1, WARRANTY, period=6, family="weibull")
    lots = reserve.lots_frame()
    odd = lots.filter(lot="2021-08").row(0, named=True)
    assert odd["lower"] < (of_lots == 19).sum() < odd["upper"]
    assert (lots["relative_rate"] > 1.2).sum() == 1
    assert lots["cost"].sum() == pytest.approx(reserve.total)
    assert reserve.total_interval[0] < len(of_lots) < reserve.total_interval[1]
    assert "Claims come more often than usual from '2021-08'" in str(reserve)


@pytest.mark.cautions("rests-on-model", "extrapolated-mean")
def test_the_command_gives_pythons_reserve_and_the_forecasts_claims(run, tmp_path):
    asked = "warranty", RETURNS, "--warranty", 12, "--claim-cost", 180, "--family", "weibull"
    found = json.loads(run(*asked, "--json", "--html", page := tmp_path / "page.html")[1])
    fit = rl.fit(chart := rl.read(RETURNS), "weibull")
    assert found["total"] == rl.warranty_reserve(chart, 180, 12, family="weibull").total
    assert rl.warranty_reserve(chart, 180, 12, model=fit).claims == pytest.approx(
        rl.forecast(fit, chart, 12, warranty=12).total, rel=0.005
    )
    assert [found["lots"][0][name] for name in ("lot", "units", "claimed")] == ["2025-01", 856, 54]
    assert "Lot by lot" in page.read_text(encoding="utf-8")
    status, _, messages = run(*asked, "--usage-limit", 9, "--usage-rate", "5:2")
    assert (status, "--usage-rate takes LOW:HIGH" in messages) == (2, True)


def test_nothing_depends_on_the_unit_of_time_or_the_order_of_rows():
    lot, ages, claimed, _ = Sales(lots=26, units=100, scale=60, delay=1).drawn(np.random.default_rng(0))

    def figures(rows, unit):
        log = records_of(lot[rows], unit * ages[rows], unit * claimed[rows])
        reserve = rl.warranty_reserve(log, 1, WARRANTY * unit, period=12 * unit, report_delay=unit, family="weibull")
        return reserve.to_frame().drop("end").to_numpy()

    assert figures(np.random.default_rng(0).permutation(2600), 730.5) == pytest.approx(
        figures(slice(None), 1), rel=1e-5
    )


def test_a_chart_that_was_saved_without_its_lots_takes_them_as_alike():
    lots = rl.warranty_reserve(chart_without_lots(), 1, 6, model=RATE).lots_frame()
    assert lots.select("lot", "units", "claimed").rows() == [("aged 0.5", 78, None), ("aged 1.5", 86, None)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"warranty": None}, "Say how long the warranty lasts"),
        ({"warranty": 1}, "No unit is still under a `warranty` of 1"),
        ({"claim_cost": 0}, "must be above zero"),
        ({"claim_cost": [5, np.nan]}, "claim_cost"),
        ({"usage_limit": 5}, "Give both `usage_limit` and `usage_rate`"),
        ({"usage_limit": 5, "usage_rate": "miles"}, "must name a covariate of numbers"),
        ({"report_delay": -1}, "report_delay"),
        ({"period": 0.01}, "Give a longer `period`"),
        ({"model": None}, "No claim has come"),
        ({"returns": [1, 2]}, "must be a LifeData, Records or a Fleet"),
        ({"returns": rl.LifeData([3, 4], [0, 0], entry=[1, 0]), "report_delay": 1}, "watched from new"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(rl.DataError, match=message):
        rl.warranty_reserve(**{"returns": sold([2], [10]), "claim_cost": 1, "warranty": 12, "model": RATE} | changes)


def young_fleet_reserve(delay):
    """Of two million units sold over eight months, by a mean delay of a month when each claim takes ``delay``.

    The log has its expected counts. With the claims that are still to come.
    """
    law, edges = rl.Weibull(1.5, 150), np.linspace(0, 8, 161)
    ages = (edges[1:] + edges[:-1]) / 2
    claims = (2e6 * np.diff(law.cdf(edges)) * (1 - (ages + delay) / 8).clip(0)).round()
    running = (2e6 / len(ages) * law.sf((ages - delay).clip(0))).round()
    log = rl.LifeData(np.r_[ages, ages], np.repeat([1, 0], len(ages)), count=np.r_[claims, running])
    return rl.warranty_reserve(log, 1, 12, period=6, report_delay=1, replace=False), 2e6 * law.cdf(12) - claims.sum()


@pytest.mark.cautions("rests-on-model")
def test_the_shape_of_the_delay_hardly_matters():
    reserve, coming = young_fleet_reserve(1)
    assert reserve.total == pytest.approx(coming, rel=0.1)


@pytest.mark.cautions("rests-on-model", "delay-doubtful")
def test_a_leap_that_too_long_a_delay_makes_is_doubted():
    reserve, coming = young_fleet_reserve(0)
    assert "delay-doubtful" in [caution.code for caution in reserve.warnings]
    assert reserve.total_interval[0] < 1.1 * coming < reserve.total


@pytest.mark.cautions("rests-on-model", "delay-doubtful")
def test_the_oldest_claims_are_kept_where_they_show_wear_out():
    rng, units = np.random.default_rng(104), 20_000
    ages = rng.uniform(0, 20, units)
    lives = np.where(rng.random(units) < 0.01, 2 * rng.weibull(1, units), 150 * rng.weibull(1.5, units))
    claimed = lives + rng.exponential(1, units) < ages
    log = rl.LifeData(np.where(claimed, lives, ages), claimed)
    reserve = rl.warranty_reserve(log, 1, 24, period=12, report_delay=1, replace=False)
    assert reserve.total == pytest.approx(((lives < 24) & ~claimed).sum(), rel=0.3)


@pytest.mark.cautions("rests-on-model", "delay-doubtful")
@pytest.mark.parametrize(
    ("family", "unlimited", "limited"), [("weibull", 902, 701), ("gompertz", 1534, 1195)], ids=["weibull", "gompertz"]
)
def test_a_limit_on_usage_lowers_the_reserve_of_either_law_under_a_delay(family, unlimited, limited):
    """Each law was fitted by the exact chances of the chart's cells, and its sales then simulated unit by unit."""
    chart, usage = rl.read(RETURNS), rl.Lognormal(np.log(400 * 3000) / 2, np.log(3000 / 400) / 3.92)
    found = [
        rl.warranty_reserve(chart, 1, 12, report_delay=1, family=family, **limit).total
        for limit in ({}, {"usage_limit": 12_000, "usage_rate": usage})
    ]
    assert found == pytest.approx([unlimited, limited], rel=0.03)
