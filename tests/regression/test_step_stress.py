"""Cumulative exposure. The eleven failures are those of ReliaSoft's published example of a step-stress test."""

import pickle

import numpy as np
import polars as pl
import pytest
import remlife as rl
from remlife._errors import quietly
from scipy import optimize, stats
from step_stress import QUICK, SIX_STEPS, SLOW, STUDIES, Schedule, Study, shares, simulated, spells, true_scale
from support.conditions import values

FAILURES = [280, 310, 330, 352, 360, 366, 371, 374, 378, 381, 385]
LAWS = {
    "weibull": stats.gumbel_l,
    "exponential": stats.gumbel_l,
    "lognormal": stats.norm,
    "loglogistic": stats.logistic,
}


def records(rows):
    given = rows.to_dict()
    return rl.Records(
        given["time"], given["failed"], rows.select("volts"), given.get("count"), given["entry"], given.get("unit")
    )


def fitted(rows, family="weibull", **options):
    given = rows if isinstance(rows, rl.Records) else records(rows)
    return rl.regress(given, family, {"volts": "log"}, exposure="cumulative", **options)


def textbook_loglik(rows, law, intercept, power, sigma):
    """Unit by unit. A row may have an upper end, up to which its conditions hold."""
    total = 0
    for own in rows.partition_by("unit"):
        entry, time, volts = (own[name].to_numpy() for name in ("entry", "time", "volts"))
        pace, last = np.exp(-intercept) * volts**-power, own.row(-1, named=True)
        used, life = (time - entry) @ pace, law(0, sigma)
        if not last["failed"]:
            total += life.logsf(np.log(used))
        elif (further := last.get("upper", time[-1]) - time[-1]) > 0:
            total += np.log(life.cdf(np.log(used + further * pace[-1])) - (used and life.cdf(np.log(used))))
        else:
            total += life.logpdf(np.log(used)) + np.log(pace[-1] / used)
    return total


REFERENCE = spells(FAILURES, SIX_STEPS)
ALIKE = ["entry", "time", "failed", "volts"]


@pytest.fixture(scope="module")
def two_schedules():
    return simulated(np.random.default_rng(0), Study(15, 2, [SLOW, QUICK]))


@pytest.mark.parametrize(
    "rows",
    [
        REFERENCE,
        REFERENCE.drop("unit"),
        REFERENCE.with_columns(unit="U" + pl.col("unit").cast(str)).sample(fraction=1, shuffle=True, seed=1),
        REFERENCE.drop("unit").sample(fraction=1, shuffle=True, seed=2),
        REFERENCE.group_by(ALIKE, maintain_order=True).len("count"),
        REFERENCE.group_by(ALIKE, maintain_order=True).len("count").with_columns(unit=pl.lit("batch")).reverse(),
        REFERENCE.with_columns(entry=pl.col("entry") * (1 + 1e-13)),
        # One unit's first step is logged in two parts.
        pl.concat([REFERENCE[:1].with_columns(time=99.0), REFERENCE[:1].with_columns(entry=99.0), REFERENCE[1:]]).drop(
            "unit"
        ),
    ],
)
def test_the_published_example_in_every_natural_form(rows):
    model = fitted(rows)
    life, power = model.at(volts=2), -model.params["volts"]
    found = [life.model.shape, power, np.exp(model.params["intercept"] / power)]
    assert (found, round(life.mean())) == (pytest.approx([2.678288, 3.998468, 11.72207], rel=1e-6), 1046)
    assert str(model).startswith("Weibull regression, by cumulative exposure, of 11 units with 11 failures.")
    assert (model.exposure, model.concordance, model.shape_test) == ("cumulative", None, None)


@pytest.mark.parametrize("rows", [REFERENCE, REFERENCE.drop("unit"), REFERENCE.group_by(ALIKE).len("count")])
def test_steps_do_not_pass_silently_under_the_other_model(rows):
    with pytest.warns(rl.RemlifeWarning, match="'volts' changes.*exposure='cumulative'"):
        model = rl.regress(records(rows), "weibull", {"volts": "log"})
    meant = rl.regress(records(rows), "weibull", {"volts": "log"}, exposure="present")
    assert (meant.params, meant.exposure, meant.warnings) == (model.params, "present", ())
    assert not rl.regress(records(rows.with_columns(volts=pl.col("volts") ** 0.5)), "exponential").warnings


def test_a_ramp_in_many_small_steps_is_a_stress_and_no_reading():
    ramps = [Schedule(np.arange(1, 80) * pace, 2 * 1.02 ** np.arange(80), np.inf) for pace in (1, 8)]
    rows = simulated(np.random.default_rng(5), Study(25, 2, ramps))
    model = fitted(rows)
    assert not model.warnings
    assert model.interval("volts")[0] < -4 < model.interval("volts")[1]
    with quietly():
        assert "stress-changes" in [
            each.code for each in rl.regress(records(rows), "weibull", {"volts": "log"}).warnings
        ]


def test_late_entry_and_steady_spells_are_no_steps():
    generator = np.random.default_rng(1)
    volts = generator.choice([3.0, 4, 5], 60)
    lives = true_scale(volts) * generator.weibull(2, 60)
    whole = pl.DataFrame({"unit": range(60), "entry": 0.0, "time": lives, "failed": True, "volts": volts})
    halves = pl.concat([whole.with_columns(time=lives / 2, failed=False), whole.with_columns(entry=lives / 2)])
    late = whole.with_columns(entry=lives * generator.uniform(0, 0.3, 60))
    for rows in halves, halves.drop("unit"), late, late.drop("unit"):
        assert not rl.regress(records(rows), "weibull", {"volts": "log"}).warnings
    plain = rl.regress(records(whole), "weibull", {"volts": "log"})
    for model in map(fitted, (whole, halves)):
        assert (model.params, model.se) == (pytest.approx(plain.params), pytest.approx(plain.se, rel=1e-5))
        assert model.loglik == pytest.approx(plain.loglik)


@pytest.mark.parametrize("family", LAWS)
def test_every_family_agrees_with_a_textbook_likelihood_under_every_kind_of_censoring(two_schedules, family):
    inspected = pl.col("failed") & (pl.col("unit") % 2 == 0)
    rows = two_schedules.with_columns(
        time=pl.when(inspected).then(pl.col("time") // 10 * 10).otherwise("time"),
        upper=pl.when(inspected).then(pl.col("time") // 10 * 10 + 10).when("failed").then("time").otherwise(np.inf),
    )
    given = rl.Records.from_intervals(
        rows["time"], rows["upper"], rows.select("volts"), entry=rows["entry"], label=rows["unit"]
    )
    model = fitted(given, family)
    point, free = np.array(values(model.params)), 2 + (family != "exponential")
    # Along the columns of a root of the covariance, a log-likelihood has no slope and a curvature of −1.
    root = np.pad(np.linalg.cholesky(model.covariance[:free, :free]), ((0, 3 - free), (0, 0)))
    assert model.loglik == pytest.approx(top := textbook_loglik(rows, LAWS[family], *point))
    for step in 1e-3 * np.column_stack([root, root.sum(axis=1) / free**0.5]).T:
        up, down = (textbook_loglik(rows, LAWS[family], *point + side * step) for side in (1, -1))
        assert [(up - down) / 2e-3, (up + down - 2 * top) / 1e-6] == pytest.approx([0, -1], abs=1e-3)


@pytest.mark.cautions("poor-fit")
def test_counts_are_repeated_units_and_the_unit_of_time_does_not_matter(two_schedules):
    once, counted = fitted(two_schedules), fitted(two_schedules.with_columns(count=3))
    assert (counted.params, counted.loglik) == (pytest.approx(once.params), pytest.approx(3 * once.loglik))
    seconds = fitted(two_schedules.with_columns(pl.col("entry", "time") * 3600))
    assert seconds.at(volts=3).quantile_interval(0.1) == pytest.approx(
        3600 * np.array(once.at(volts=3).quantile_interval(0.1)), rel=1e-5
    )


def test_limits_are_where_the_profile_likelihood_falls_far_enough():
    model, used = fitted(REFERENCE), np.log(-np.log(0.9))
    entry, time, failed, volts, unit = (REFERENCE[name].to_numpy() for name in (*ALIKE, "unit"))

    def loss(point_of, start):
        def depth(free):
            intercept, power, sigma = point_of(free[0], np.exp(free[1]))
            pace = np.exp(-intercept) * volts**-power
            exposure = np.bincount(unit, (time - entry) * pace)
            return -np.sum(stats.gumbel_l.logpdf(np.log(exposure), 0, sigma) + np.log(pace[failed] / exposure))

        return 2 * (model.loglik + optimize.minimize(depth, start, method="Nelder-Mead", tol=1e-7).fun)

    life = model.at(volts=2)
    for b10 in life.quantile_interval(0.1):
        found = loss(lambda power, sigma, b10=b10: (np.log(b10 / 2**power) - sigma * used, power, sigma), [-4, -1])
        assert found == pytest.approx(3.8415, abs=2e-3)
    for power in model.interval("volts"):
        assert loss(lambda at, sigma, power=power: (at, power, sigma), [5 - power, -1]) == pytest.approx(
            3.8415, abs=2e-3
        )
    no_effect = loss(lambda at, sigma: (at, 0, sigma), [6, -2])
    assert model.to_frame()["pvalue"][1] == pytest.approx(stats.chi2.sf(no_effect, 1), rel=1e-3)
    lower = life.quantile_interval(0.1)[0]
    assert life.sf_interval(lower)[0] == pytest.approx(0.9, abs=1e-4)
    assert model.acceleration_interval({"volts": 4}, {"volts": 2}) == pytest.approx(
        0.5 ** np.array(model.interval("volts"))[::-1], rel=1e-3
    )


@pytest.mark.cautions("mostly-extrapolated", "rests-on-model")
def test_a_running_unit_keeps_the_life_that_it_has_used(two_schedules):
    model = fitted(two_schedules)
    unit = spells([np.inf], ([100], [3, 4], 110))
    equivalent = 10 + 100 * model.at(volts=4).model.scale / model.at(volts=3).model.scale
    found, life = model.predict(records(unit), horizon=20).row(0, named=True), model.at(volts=4)
    assert [found[name] for name in ("label", "age", "remaining_life", "probability")] == pytest.approx(
        [0, 110, life.mrl(equivalent), 1 - life.sf(equivalent + 20) / life.sf(equivalent)]
    )
    assert found["lower"] < found["remaining_life"] < found["upper"]
    assert rl.forecast(model, records(unit), 20, replace=False).total == pytest.approx(found["probability"], rel=1e-3)
    survivors = two_schedules.filter(~pl.col("failed") & pl.col("time").is_in([170.0, 60.0]))
    assert model.predict()["label"].to_list() == survivors["unit"].to_list()
    assert model.predict(records(two_schedules.group_by(ALIKE).len("count")))["count"].sum() == len(survivors)


def test_with_many_failures_the_estimates_are_true_and_the_two_kinds_of_limits_agree(monkeypatch):
    rows, unit = (
        simulated(np.random.default_rng(2), Study(2000, 2, [SLOW, QUICK])),
        records(spells([np.inf], ([100], [3, 4], 110))),
    )
    widths = [np.ptp((by_wald := fitted(rows)).predict(unit)["lower", "upper"].row(0))]
    monkeypatch.setattr("remlife.regression._cumulative._MOST_PROFILED", np.inf)
    widths.append(np.ptp(fitted(rows).predict(unit)["lower", "upper"].row(0)))
    assert values(by_wald.params) == pytest.approx([3.998468 * np.log(11.72207), -3.998468, 0.5], rel=0.04)
    assert not by_wald.warnings
    assert widths[0] == pytest.approx(widths[1], rel=0.01)
    assert widths[0] != widths[1]


@pytest.mark.cautions("poor-fit")
def test_a_wrong_family_and_a_wrong_relation_are_found_and_rounded_ages_are_not_blamed():
    rows = simulated(np.random.default_rng(3), Study(400, 2, [SLOW, QUICK, Schedule([300], [2, 3], 500)]))
    assert not fitted(rows, "lognormal").check.adequate
    assert fitted(rows).compare_families()["family"][0] == "weibull"
    with pytest.warns(rl.RemlifeWarning, match="does not follow the fitted relation"):
        fitted(rows.with_columns(volts=pl.col("volts").exp().exp() ** 0.01))
    assert not fitted(rows.with_columns(time=pl.max_horizontal(pl.col("time").round(), pl.col("entry") + 1))).warnings


def test_a_held_power_leaves_a_plain_fit_to_the_exposures():
    model = fitted(REFERENCE, fixed={"volts": -4})
    at_two_volts = REFERENCE.group_by("unit").agg(
        ((pl.col("time") - pl.col("entry")) * (pl.col("volts") / 2) ** 4).sum()
    )
    assert model.at(volts=2).model.params == pytest.approx(rl.fit(rl.LifeData(at_two_volts["time"])).params)


def test_the_plots_show_each_unit_at_its_equivalent_age():
    model = fitted(REFERENCE)
    pace = (pl.col("volts") / 2) ** -model.params["volts"]
    units = REFERENCE.group_by("unit").agg(((pl.col("time") - pl.col("entry")) * pace).sum(), pace.last()).sort("unit")
    lines = {line.get_label(): line.get_xydata() for line in model.plot().get_lines()}
    assert lines["as if held at volts = 2"][:, 0] == pytest.approx(units["time"].to_list())
    lines = {line.get_label(): line.get_xydata() for line in model.plot_life_stress().get_lines()}
    assert lines["failed"][:, 1] == pytest.approx((units["time"] / units["volts"]).to_list())


def test_a_saved_model_answers_as_it_did(two_schedules, tmp_path):
    (model := fitted(two_schedules)).save(tmp_path / "model.json")
    for back in rl.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model)):
        assert (back.exposure, str(back)) == ("cumulative", str(model))
        assert back.at(volts=3).mrl_interval(0) == model.at(volts=3).mrl_interval(0)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (REFERENCE[1:], {}, "Row 1 starts at age 250, and no row of '0' ends there"),
        (REFERENCE.drop("unit")[1:], {}, "from which 11 units go on, but the rows that end there hold only 10"),
        (REFERENCE.with_columns(entry=pl.col("entry") * 1.001), {}, "every spell from age 0"),
        (REFERENCE.with_columns(entry=0.0), {}, "all start at age 0.*`entry`"),
        (
            pl.concat([REFERENCE, REFERENCE.with_columns(volts=pl.col("volts") + 1)]).drop("unit"),
            {},
            "different pasts reach age 250.*`label`",
        ),
        (REFERENCE, {"family": "normal"}, "needs a stress that multiplies life"),
        (REFERENCE, {"family": "cox"}, "needs a stress that multiplies life"),
        (REFERENCE, {"robust": True}, "Leave out `robust`"),
    ],
)
def test_what_cannot_be_done_is_refused(rows, options, message):
    with pytest.raises(rl.DataError, match=message):
        fitted(rows, **options)


def test_steps_have_no_fits_of_their_own_and_failures_in_one_step_fix_no_relation():
    with pytest.raises(rl.DataError, match="no step can be fitted by itself"):
        fitted(REFERENCE).fits_by_level()
    with pytest.raises(rl.FitError, match="give its coefficient with `fixed`"):
        fitted(spells([101, 103, 107, 112, 120, 131, 150], ([100], [2, 5], np.inf)))


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_limits_cover_and_checks_keep_their_level(study):
    *covered, alarms = shares(STUDIES[study], seed=4, samples=500)
    assert min(covered) > 0.9
    assert alarms < 0.03
