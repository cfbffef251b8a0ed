import json

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly

MODEL = rl.Weibull(1.6, 9)
CHART = "Ship month,Shipped,2025-01,2025-02,2025-03,2025-04\n"
CHART += "2025-01,9000,21,105,160,201\n2025-02,8000,,17,96,139\n2025-03,7000,,,16,80\n2025-04,6000,,,,15\n"
pytestmark = pytest.mark.cautions("rests-on-model", "extrapolated-mean")


def simulated(ages, starts, warranty, edges, replace, fleets=40_000):
    """The claims in each period (columns) of each simulated fleet."""
    generator, claims = np.random.default_rng(0), np.zeros((fleets, len(edges) - 1))
    for age, start in zip(ages, starts, strict=True):
        used = MODEL.cumulative_hazard(age) + generator.standard_exponential(fleets)
        moment = start + MODEL.scale * used ** (1 / MODEL.shape) - age
        for _ in range(8 if replace else 1):
            claims += np.diff((moment[:, None] <= np.minimum(edges, start + warranty - age)) * 1, axis=1)
            moment = moment + MODEL.scale * generator.weibull(MODEL.shape, fleets)
    return claims


@pytest.mark.parametrize("replace", [False, True])
def test_counts_and_limits_match_simulated_fleets(replace):
    ages, count, shipments = [0.5, 3, 6.3, 9], [10, 10, 8, 5], [6, 0, 9]
    outlook = rl.forecast(MODEL, ages, 8, periods=4, count=count, replace=replace, warranty=7, shipments=shipments)
    starts = np.r_[np.zeros(33), np.repeat([1, 3, 5], shipments)]
    claims = simulated(np.r_[np.repeat(ages, count), np.zeros(15)], starts, 7, np.arange(5) * 2, replace)
    assert outlook.expected == pytest.approx(claims.mean(axis=0), abs=0.03)
    assert outlook.total_interval == tuple(np.quantile(claims.sum(axis=1), [0.025, 0.975]))
    assert outlook.upper == pytest.approx(np.quantile(claims, 0.975, axis=0), abs=1)
    assert outlook.probability[2:] == pytest.approx([1 - MODEL.sf(7) / MODEL.sf(6.3), 0])
    assert "28 running units and 15 still to be shipped, under a warranty to age 7" in str(outlook)


def test_an_endless_warranty_changes_nothing_and_a_spent_one_leaves_nothing():
    plain, endless = (rl.forecast(MODEL, [1, 5], 6, periods=3, count=[400, 700], warranty=w) for w in (None, 1e9))
    assert (endless.expected, endless.total_interval) == (pytest.approx(plain.expected, rel=1e-4), plain.total_interval)
    spent = rl.forecast(rl.fit(rl.example("wang")), [1, 5], 6, warranty=1)
    assert (spent.total, spent.total_interval, spent.spares) == (0, (0, 0), 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shipments": [1, 2, 3]}, "only 1 periods"),
        ({"shipments": 1.5}, "whole numbers"),
        ({"shipments": [-1]}, "zero or more"),
        ({"warranty": 0}, "above zero"),
    ],
)
def test_bad_terms_are_refused(options, message):
    with pytest.raises(rl.DataError, match=message):
        rl.forecast(MODEL, [1, 2], **{"horizon": 3, **options})


def test_a_chart_gives_the_returns_of_each_coming_period(run, written):
    flags = "--family", "weibull", "--no-replace", "--horizon", 3, "--warranty", 5, "--shipments", "5000,4000", "--json"
    found = json.loads(run("forecast", path := written(CHART), *flags)[1])
    fit, ages = rl.fit(rl.read(path)), np.array([3.5, 2.5, 1.5, 0.5, -0.5, -1.5])
    units = np.array([8513, 7748, 6904, 5985, 5000, 4000]) / fit.sf(ages.clip(0))
    failed = fit.cdf((ages[:, None] + np.arange(4)).clip(0, 5))
    assert [row["expected"] for row in found["returns"]] == pytest.approx(units @ np.diff(failed), rel=1e-6)
    assert all(row["lower"] < row["expected"] < row["upper"] for row in found["returns"])
    assert [row["expected"] for row in found["periods"]] == pytest.approx([found["total"]])
    assert len(json.loads(run("forecast", path, "--json")[1])["returns"]) == 12
    assert run("forecast", "example:amraam")[::2] == (
        2,
        "Error: Say how far ahead to look with --horizon, in the unit of the ages.\n",
    )


@pytest.mark.cautions("warranty-ended", "warranty-assumed", "returns-past-warranty")
def test_shipments_out_of_warranty_neither_return_nor_bend_the_fit(run, written):
    def forecast(text, *flags):
        found = json.loads(run("forecast", written(text), "--family", "weibull", "--json", *flags)[1])
        return found["total"], [each["code"] for each in found["cautions"] if "warranty" in each["code"]]

    blank, zeros = (CHART.replace("160,201", f"{cell},{cell}").replace("139", cell) for cell in ("", "0"))
    total, codes = forecast(blank)
    assert codes == ["warranty-ended", "warranty-assumed"]
    assert total == pytest.approx(5985 * (96 + 105 + 80) / 24_000, rel=0.03)
    assert forecast(zeros, "--warranty", 1.5) == (pytest.approx(total), [])
    assert forecast(CHART, "--warranty", 1.5)[1] == ["returns-past-warranty"]


ENDED = CHART.replace("160,201", ",").replace("139", "")


@pytest.mark.cautions("warranty-ended", "warranty-assumed", "returns-past-warranty", "overruled", "coarse-ages")
@pytest.mark.parametrize(
    ("chart", "terms"),
    [
        (CHART, {}),
        (CHART, {"warranty": 2.5, "shipments": 700}),
        (ENDED, {}),
        (ENDED, {"shipments": 700, "periods": 2}),
        (CHART, {"layout": "nevada-whole-periods", "shipments": 700, "warranty": 6}),
    ],
)
@pytest.mark.usefixtures("few_draws")
def test_python_forecasts_a_chart_as_the_command_does_even_once_saved(run, written, tmp_path, chart, terms):
    flags = [text for name, value in terms.items() for text in (f"--{name}", value)]
    found = json.loads(run("forecast", path := written(chart), "--horizon", 4, "--json", *flags)[1])
    asked = {name: value for name, value in terms.items() if name != "layout"}
    with quietly():
        rl.read(path, layout=terms.get("layout")).save(tmp_path / "chart.json")
        outlook = rl.forecast_fleet(sold := rl.load(tmp_path / "chart.json"), 4, **asked)
        by_report = rl.analyze(sold).forecast(4, **asked)
    assert (by_report.total, by_report.total_interval) == (outlook.total, outlook.total_interval)
    assert outlook.total == pytest.approx(found["total"], rel=1e-9)
    assert [*outlook.total_interval, outlook.basis] == [*found["total_interval"], found["model"]]
    assert {caution.code for caution in outlook.warnings} == {each["code"] for each in found["cautions"]}


@pytest.mark.cautions("warranty-ended")
def test_units_that_a_chart_no_longer_follows_are_forecast_at_their_present_ages(written):
    outlook = rl.forecast(MODEL, rl.read(written(ENDED)), 1)
    assert (outlook.ages.tolist(), outlook.count.tolist()) == ([0.5, 1.5, 2.5, 3.5], [5985, 6904, 7887, 8874])


@pytest.mark.parametrize("planned", ["1,500", "900,1,000", "many"])
def test_shipments_that_could_be_misread_are_refused(run, written, planned):
    status, _, message = run("forecast", written(CHART), "--shipments", planned)
    assert (status, "--shipments" in message) == (2, True)
