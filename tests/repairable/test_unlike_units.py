"""Frailty, covariates, the fleet's total, and units that are watched in windows."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import remlife as rl
from scipy import integrate, optimize, special

EXPORTS = Path(__file__).parents[1] / "reading/exports"


def pipes(units=300, spread=0.8, seed=0, scale=1.0, by_length=0.0):
    random = np.random.default_rng(seed)
    lengths, ends = random.lognormal(3, 0.7, units), random.uniform(1, 3, units)
    rates = (random.gamma(spread**-2, spread**2, units) if spread else 1) * (lengths / 20) ** by_length
    owners = np.repeat(np.arange(units), random.poisson(rates * ends**1.5))
    names = np.r_[owners, np.arange(units)]
    ages = np.r_[ends[owners] * random.random(len(owners)) ** (1 / 1.5), ends]
    return {"unit": names, "time": scale * ages, "failed": np.arange(len(names)) < len(owners)}, lengths[names], rates


def test_the_fit_is_the_maximum_of_the_negative_binomial_likelihood():
    rows, lengths, _ = pipes(1500, by_length=1)
    process = rl.fit_process(
        rl.EventHistory(**rows, covariates={"length": lengths}), frailty=True, transforms={"length": "log"}
    )
    failed = rows["failed"]
    counts, ends, logs = (
        np.bincount(rows["unit"][failed], minlength=1500),
        rows["time"][~failed],
        np.log(lengths[~failed]),
    )

    def cost(point):
        level, shape, power, k = point
        rates = np.exp(level + power * logs)
        of_ages = np.log(shape * rows["time"][failed] ** (shape - 1)).sum() + counts @ np.log(rates)
        mixed = (
            special.gammaln(k + counts)
            - special.gammaln(k)
            + k * np.log(k)
            - (k + counts) * np.log(k + rates * ends**shape)
        )
        return -of_ages - mixed.sum()

    best = optimize.minimize(cost, [-3, 1.5, 1, 1.5], method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-8})
    level, shape, power, k = best.x
    assert [process.params[name] for name in ("shape", "length", "spread")] == pytest.approx(
        [shape, power, k**-0.5], rel=1e-3
    )
    assert process.loglik == pytest.approx(-best.fun, abs=0.01)
    usual = np.exp(level + power * logs)
    own = usual * (k + counts) / (k + usual * ends**shape)
    table = process.predict(horizon=0.3)
    assert (table["rate"] * process.intensity(1)).to_numpy() == pytest.approx(own * shape, rel=5e-3)
    chances = 1 - (1 + own * ((ends + 0.3) ** shape - ends**shape) / (k + counts)) ** -(k + counts)
    assert table["probability"].to_numpy() == pytest.approx(chances, rel=5e-3)
    assert all(
        np.prod(np.subtract(process.interval(name), truth)) < 0
        for name, truth in [("shape", 1.5), ("length", 1), ("spread", 0.8)]
    )


@pytest.mark.parametrize("family", ["power-law", "log-linear"])
@pytest.mark.cautions("poor-process")
def test_nothing_depends_on_the_unit_of_time(family):
    one, other = (rl.fit_process(rl.EventHistory(**pipes(scale=scale)[0]), family, frailty=True) for scale in (1, 8760))
    assert other.interval("spread") == pytest.approx(one.interval("spread"), rel=1e-5)
    for name in "expected", "expected_lower", "lower", "upper":
        assert other.predict()[name].to_numpy() == pytest.approx(8760 * one.predict()[name].to_numpy(), rel=1e-4)


@pytest.mark.cautions("poor-process", "recent-rate-differs")
def test_the_next_failures_and_the_total_hold():
    random, waits, totals = np.random.default_rng(1), [], []
    for seed in range(20):
        rows, _, rates = pipes(150, seed=seed)
        process, ends = rl.fit_process(history := rl.EventHistory(**rows), frailty=True), rows["time"][~rows["failed"]]
        table, wait = process.predict(), (ends**1.5 + random.exponential(size=150) / rates) ** (1 / 1.5) - ends
        outlook = rl.forecast(process, history, 0.5, periods=2)
        waits += [*(table["lower"].to_numpy() < wait) & (wait < table["upper"].to_numpy())]
        totals.append(
            outlook.total_interval[0]
            <= random.poisson(rates @ ((ends + 0.5) ** 1.5 - ends**1.5))
            <= outlook.total_interval[1]
        )
    assert (np.mean(waits), sum(totals) >= 17) == (pytest.approx(0.95, abs=0.015), True)


def test_like_units_total_what_the_process_expects():
    process = rl.fit_process(history := rl.example_events("compressors"))
    ages = process.predict()["age"].to_numpy()
    assert rl.forecast(process, history, 100).total == pytest.approx(
        (process.expected(ages + 100) - process.expected(ages)).sum()
    )
    with pytest.raises(rl.DataError, match="A process goes with an EventHistory"):
        rl.forecast(process, ages, 100)
    with pytest.raises(rl.DataError, match="Frailty and covariates need"):
        rl.fit_process(history, "kijima-1", frailty=True)
    with pytest.raises(rl.DataError, match="Unit 'a' has '1.0', '2.0' for 'size'"):
        rl.EventHistory([*"aa"], [1, 2], covariates={"size": [1, 2]})


@pytest.mark.cautions("units-differ", "zero-covariate")
def test_the_command_uses_frailty_only_where_units_differ(run, tmp_path):
    def model(spread, *flags):
        rows, lengths, _ = pipes(spread=spread)
        pl.DataFrame(rows | {"Length": lengths * (rows["unit"] > 0)}).write_csv(path := tmp_path / "log.csv")
        return json.loads(run("repairable", path, "--json", "--horizon", 1, *flags)[1])

    assert [*model(0.8)["model"]["params"]] == ["shape", "scale", "spread"]
    assert "spread" not in model(0.8, "--no-frailty")["model"]["params"] | model(0)["model"]["params"]
    found = model(0, "--frailty", "--covariate", "length:log")
    assert [*found["model"]["params"]] == ["shape", "scale", "Length", "spread"]
    assert found["total"]["total_interval"][0] < found["total"]["total"] < found["total"]["total_interval"][1]


@pytest.mark.cautions("poor-process", "recent-rate-differs", "installed-after-as-of")
def test_real_water_mains_that_broke_before_break_again(real_fleets):
    breaks = real_fleets / "water_main_breaks.csv"
    history = rl.read_events(
        breaks, assets=real_fleets / "water_mains.csv", as_of="2007-12-31", observed_from="1997-01-01"
    )
    later = pl.read_csv(breaks).filter(pl.col("date").is_between(pl.lit("2008"), pl.lit("2013")))["pipe"].implode()
    top = rl.fit_process(history, frailty=True).predict(horizon=1826).top_k(100, by="probability")
    assert 38 < top["unit"].cast(int).is_in(later).sum() < top["probability"].sum() + 10 < 65


def test_a_rate_that_dies_away_gives_the_time_to_a_failure_if_it_comes():
    process = rl.fit_process(rl.read_events(EXPORTS / "improving_machines.csv"), "auto")
    row = process.predict().filter(unit="S8").row(0, named=True)

    def surviving(wait):
        return np.exp(process.expected(row["age"]) - process.expected(row["age"] + wait))

    area = integrate.quad(lambda wait: surviving(wait) - surviving(1e9), 0, 2e5, points=[3000])[0]
    assert (row["expected"], row["ever"]) == pytest.approx((area / (1 - surviving(1e9)), 1 - surviving(1e9)))
    assert 600 < row["expected_lower"] < 770 < row["expected_upper"] < 1100


def test_the_limits_of_a_simulated_mtbf_are_those_that_its_failures_support():
    process = rl.fit_process(rl.read_events(EXPORTS / "one_machine.csv", one_unit=True), "kijima-1")
    for age in 20, 90, 162.664:
        lower, upper = process.mtbf_interval(age)
        assert 0.8 < lower < 1.48 < upper < 2.6


def windows(seed=0):
    """Twelve unlike units that wear, each watched for the middle half of every 10 hours."""
    random, rows = np.random.default_rng(seed), []
    for unit, rate in enumerate(random.gamma(3, 0.002, 12)):
        ages = 100 * np.sqrt(random.random(random.poisson(rate * 100**2)))
        for start in np.arange(2.5, 100, 10) + unit / 3:
            rows += [(unit, age, start, "Fail") for age in ages[(ages > start) & (ages <= start + 5)]]
            rows += [(unit, start, start, "Start"), (unit, start + 5, start, "End")]
    return pl.DataFrame(rows, ["unit", "hours", "entry", "event"], orient="row")


@pytest.mark.cautions("late-entry", "observation-gap", "units-differ")
def test_a_unit_watched_in_windows_is_one_unit():
    log = windows()
    history, rows = rl.read_events(log.drop("entry").cast({"unit": str})), log.filter(pl.col("event") != "Start")
    built = rl.EventHistory(rows["unit"], rows["hours"], rows["event"] == "Fail", entry=rows["entry"])
    assert (history.units, built.units, rl.trend_test(history).verdict) == (12, 12, "worsening")
    assert rl.fit_process(history).params == pytest.approx(rl.fit_process(built).params)
    table, failures = rl.fit_process(built, frailty=True).predict(), rows.filter(event="Fail")
    assert table["failures"].to_list() == np.bincount(failures["unit"]).tolist()
    assert table["age"].to_list() == pytest.approx(97.5 + np.arange(12) / 3)
    # Lawless and Nadeau's variance sums each unit's residuals over all its windows.
    ends, residuals = rows.filter(event="End"), np.zeros(12)
    for unit, age in failures.select("unit", "hours").rows():
        watched = ends.filter((pl.col("entry") < age) & (age <= pl.col("hours")))["unit"].to_numpy()
        residuals[watched] += ((watched == unit) - 1 / len(watched)) / len(watched)
    assert rl.mcf(built).se(101) == pytest.approx(np.linalg.norm(residuals))
    with pytest.warns(rl.RemlifeWarning, match="earlier repairs of 12 units"):
        rl.fit_process(built, "kijima-1")
    with pytest.raises(rl.DataError, match="enters observation at both 0 and 2"):
        rl.EventHistory([1, 1], [3, 5], [1, 0], entry=[0, 2])


@pytest.mark.cautions("late-entry", "observation-gap", "process-skipped")
def test_vehicles_watched_in_windows_are_seen_to_wear(field, run):
    found = json.loads(run("repairable", field / "amsaawindow1.csv", "--json")[1])
    assert (found["units"], found["trend"]["verdict"]) == (10, "worsening")
    assert found["model"]["params"]["shape"] == pytest.approx(2.51, abs=0.005)
