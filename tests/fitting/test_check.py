import numpy as np
import pytest
import remlife as rl
from populations import RIGHT_FAMILIES, STANDARD
from support.samples import UNITS, truncated_log, weibull_log


def inspected(life, end, step):
    """Each unit is seen every ``step`` from an age of its own."""
    offset = np.random.default_rng(0).uniform(0, step, len(life))
    last = offset + np.floor((np.minimum(life, end) - offset) / step) * step
    return rl.LifeData.from_intervals(last.clip(0), np.where((life <= end) & (last + step <= end), last + step, np.inf))


@pytest.mark.parametrize("n", [400, 60_000])
def test_expected_failures_are_each_units_hazard_while_at_risk(n):
    time, failed, entry = truncated_log(n)
    fit = rl.fit(rl.LifeData(time, failed, entry=entry), "lognormal")
    frame = fit.check.to_frame()
    assert (frame["start"][0], frame["end"][-1]) == (0, time.max())
    for start, end, observed, expected in frame.rows():
        hazards = fit.cumulative_hazard(time.clip(start, end)) - fit.cumulative_hazard(entry.clip(start, end))
        assert observed == np.count_nonzero(failed & (start < time) & (time <= end))
        assert expected == pytest.approx(hazards.sum(), rel=1e-10 if n < 1000 else 1e-3)


def test_on_a_grid_of_inspections_the_counts_are_those_of_a_life_table():
    data = rl.LifeData.from_intervals([0, 1, 2, 3, 4], [1, 2, 3, 4, np.inf], [30, 90, 40, 60, 80])
    fit = rl.fit(data)
    frame, at_risk = fit.check.to_frame(), np.array([300, 270, 180, 140])
    chances = 1 - fit.sf([1, 2, 3, 4]) / fit.sf([0, 1, 2, 3])
    assert frame["observed"].to_list() == pytest.approx([30, 90, 40, 60])
    assert frame["expected"].to_numpy() == pytest.approx(at_risk * chances, rel=1e-3)
    assert not fit.check.adequate


@pytest.mark.parametrize("name", ["weak batch", "two modes", "plateau", "threshold"])
@pytest.mark.cautions("unbounded-likelihood")
def test_a_weibull_fails_where_the_right_family_passes(name):
    generator = np.random.default_rng(0)
    life, end = STANDARD[name].lives(1500, generator), generator.uniform(0, 2000, 1500)
    for data in rl.LifeData(np.minimum(life, end), life <= end), inspected(life, end, 100):
        assert (rl.fit(data).check.adequate, rl.fit(data, RIGHT_FAMILIES[name]).check.adequate) == (False, True)


@pytest.mark.parametrize("survivors", [6, 10, 100])
def test_a_quiet_tail_fails_the_check_and_counts_in_the_distance(survivors):
    life = rl.Weibull(4, 300).sample(4000, seed=0)
    seen = np.r_[np.minimum(life, 200), np.linspace(500, 900, survivors)]
    fit = rl.fit(rl.LifeData(seen, np.r_[life < 200, [False] * survivors]))
    assert not fit.check.adequate
    assert "to 900 it expects" in str(fit.check)
    assert fit.distance == pytest.approx(rl.mrl(fit.data, horizon=900).sf(900) - fit.sf(900), abs=1e-9)


def test_a_real_gap_that_is_too_small_to_matter_is_adequate():
    life = rl.Mixture([rl.Weibull(2.5, 1000), rl.Weibull(1, 300)], [0.996, 0.004]).sample(300_000, seed=0)
    check = rl.fit(rl.LifeData(life)).check
    assert (check.pvalue < 1e-6, check.gap < 0.02, check.adequate) == (True, True, True)
    assert "too small to matter" in str(check)


@pytest.mark.parametrize("rounded", [np.ceil, np.round, np.floor])
@pytest.mark.cautions("failures-at-zero")
def test_rounded_ages_are_no_misfit(rounded):
    time, failed = weibull_log(20_000, 2)
    assert rl.fit(rl.LifeData(rounded(time * 30), failed)).check.adequate


def test_the_unit_of_time_changes_nothing():
    time, failed, entry = truncated_log(500)
    checks = [rl.fit(rl.LifeData(time * k, failed, entry=entry * k), "lognormal").check for k in (1, *UNITS)]
    for check in checks[1:]:
        assert (check.pvalue, check.gap) == pytest.approx((checks[0].pvalue, checks[0].gap), rel=1e-4)


@pytest.mark.cautions("few-failures")
@pytest.mark.parametrize("failures", [3, 6, 15])
def test_too_few_failures_give_no_pvalue(failures):
    check = rl.fit(rl.LifeData(rl.Weibull(2, 100).sample(failures, seed=1))).check
    assert (np.isnan(check.pvalue), check.adequate) == (True, True)
    assert str(check) == "There are too few failures to test the goodness of fit."


def test_two_ages_of_inspection_give_no_pvalue():
    check = rl.fit(rl.LifeData.from_intervals([0, 1, 2], [1, 2, np.inf], [30, 90, 80])).check
    assert np.isnan(check.pvalue)
    assert "too coarse to test" in str(check)


def test_a_few_failures_can_still_contradict_a_fit():
    data = rl.LifeData([*range(1, 13), 1000], [1] * 12 + [0], count=[1] * 12 + [50])
    check = rl.fit(data, "exponential").check
    assert (check.pvalue < 0.001, check.adequate) == (True, False)


def test_the_pvalues_of_right_fits_do_not_heap_at_one():
    pvalues = np.array([rl.fit(rl.LifeData(*weibull_log(150, seed=seed))).check.pvalue for seed in range(100)])
    assert pvalues.max() < 1
    assert 0.2 < np.mean(pvalues < 0.5) < 0.6


def test_the_plot_shows_both_counts(amraam):
    check = rl.fit(amraam).check
    observed, expected = (line.get_ydata()[::2] for line in check.plot().get_lines())
    np.testing.assert_allclose([observed, expected], check.to_frame().select("observed", "expected").to_numpy().T)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["20 units", "100 units", "late entry", "inspected", "weighted"])
@pytest.mark.cautions("few-failures", "fractional-counts")
def test_right_fits_are_seldom_rejected(kind):
    def data(seed):
        generator = np.random.default_rng(seed)
        if kind == "late entry":
            time, failed, entry = truncated_log(800, seed)
            return rl.LifeData(time, failed, entry=entry)
        if kind == "inspected":
            return inspected(generator.weibull(2, 800), generator.uniform(0, 2, 800), 0.2)
        n = 800 if kind == "weighted" else int(kind.split()[0])
        return rl.LifeData(*weibull_log(n, seed=seed), count=generator.uniform(0, 4, n) if n == 800 else None)

    assert np.mean([not rl.fit(data(seed)).check.adequate for seed in range(500)]) <= 0.03
