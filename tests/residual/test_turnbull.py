import numpy as np
import pytest
import remlife as rl
from remlife.data._life_data import sample_of
from remlife.fitting._problem import Problem
from remlife.models._law import Law
from remlife.nonparametric._multipliers import multipliers
from remlife.nonparametric._turnbull import Turnbull, turnbull_of
from remlife.residual._interval_life import IntervalMRL
from support.samples import UNITS, truncated_log

INF = np.inf
BY_HAND = [0, 1, 2, 2.5, 0, 4, 3, 5], [2, 3, 4, INF, 1.5, 6, INF, 5.5]
# Meeker and Escobar (1998): the age of inspection, the wheels found cracked, and the rest.
WHEELS = (
    np.arange(11) * 4.0 + [4, *[6] * 10],
    np.array([0, 4, 2, 7, 5, 9, 9, 6, 22, 21, 21]),
    np.array([39, 49, 31, 66, 25, 30, 33, 7, 12, 19, 15]),
)


def inspected(rows, seed, late=False, width=0.3):
    """Lower ends, upper ends and entries, with survivors, exact failures and ties among them."""
    generator = np.random.default_rng(seed)
    life = generator.weibull(1.5, rows)
    entry = life * generator.random(rows) * (generator.random(rows) < 0.6 * late)
    lower = np.maximum(life - generator.exponential(width, rows), entry)
    upper = np.where(generator.random(rows) < 0.3, INF, life + generator.exponential(width, rows))
    if seed % 2:
        return np.floor(8 * lower) / 8, np.floor(8 * upper + 1) / 8, np.floor(8 * entry) / 8
    exact = generator.random(rows) < 0.15
    return np.where(exact, life, lower), np.where(exact, life, upper), entry


def data_of(lower, upper, entry):
    return rl.LifeData.from_intervals(lower, upper, entry=entry)


def self_consistent_loglik(lower, upper, entry):
    """Turnbull's own iteration, with a point of mass at and between all the ends."""
    ends = np.unique(np.r_[0, lower, upper[upper < INF], entry])
    points = np.r_[ends[1:], (ends[1:] + ends[:-1]) / 2, ends[-1] + 1]
    holds = ((lower[:, None] < points) | (lower == upper)[:, None]) & (lower[:, None] <= points)
    holds, seen = 1.0 * (holds & (points <= upper[:, None])), 1.0 * (entry[:, None] < points)
    mass = np.full(len(points), 1 / len(points))
    for _ in range(5000):
        mass *= (1 / (holds @ mass)) @ holds + (1 / (seen @ mass)) @ (1 - seen)
        mass /= mass.sum()
    return np.log(holds @ mass / (seen @ mass)).sum()


def test_overlapping_intervals_get_the_reference_masses():
    curve = rl.mrl(rl.LifeData.from_intervals(*BY_HAND), horizon=6)
    masses = [(1, 1.5, 1 / 3), (2.5, 3, 1 / 6), (3, 4, 1 / 18), (5, 5.5, 4 / 9)]
    assert curve.masses().to_numpy() == pytest.approx(np.array(masses), abs=1e-9)
    assert (curve.method, curve.loglik) == ("turnbull", pytest.approx(-7.11492188, abs=1e-8))
    assert curve(0) == pytest.approx(sum((lower + upper) / 2 * mass for lower, upper, mass in masses))
    assert curve.quantile([1 / 6, 0.5]) == pytest.approx([1.25, 3])


def test_wheels_inspected_once_get_the_reference_curve():
    ages, cracked, sound = WHEELS
    data = rl.LifeData.from_intervals(np.r_[0 * ages, ages], np.r_[ages, ages + INF], np.r_[cracked, sound])
    failed = [0, 0.06976744, 0.06976744, 0.09589041, 1 / 6, 2 / 9, 2 / 9, 0.46153846, 0.58108108, 0.58108108, 7 / 12]
    curve = rl.mrl(data)
    assert curve.cdf(ages) == pytest.approx(failed, abs=1e-8)
    assert curve.tail.params == pytest.approx({"shape": 2.17577991, "scale": 46.7772302}, rel=1e-7)
    assert curve(0) == pytest.approx(rl.mrl(data, horizon=46)(0) + curve.tail.sf(46) * curve.tail.mrl(46))


@pytest.mark.cautions("never-observed", "risk-set-exhausted")
@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_no_law_is_likelier_and_the_curve_has_the_likelihood_that_it_claims(seed, late):
    lower, upper, entry = inspected(40, seed, late)
    curve = rl.mrl(data_of(lower, upper, entry), horizon=1)
    assert 0 <= curve.loglik - self_consistent_loglik(lower, upper, entry) + 1e-9 < 0.02
    if not curve.warnings:
        before = curve.sf(np.where(lower == upper, np.nextafter(lower, 0), lower))
        chances = (before - np.where(upper < INF, curve.sf(upper), 0)) / curve.sf(entry)
        assert np.log(chances).sum() == pytest.approx(curve.loglik, abs=1e-8)


@pytest.mark.parametrize("width", [0.003, 0.1, 2])
def test_the_conditions_for_a_maximum_hold_among_thousands_of_intervals(width):
    lower, upper, _ = inspected(3000, 0, width=width)
    curve = rl.mrl(rl.LifeData.from_intervals(lower, upper), horizon=1)
    lower = np.where(lower == upper, np.nextafter(lower, 0), lower)
    pulls = 1 / (curve.sf(lower) - np.where(upper < INF, curve.sf(upper), 0))
    points = np.unique(upper)[:, None]
    assert (((lower < points) & (points <= upper)) @ pulls).max() == pytest.approx(3000, rel=1e-8)


@pytest.mark.cautions("never-observed")
def test_late_entry_never_stalls_the_search():
    """It leaves the likelihood straight in some directions."""
    breaches = [
        Turnbull(sample_of(data_of(*inspected(rows, seed, late=True, width=width))))._core.breach
        for seed in range(60)
        for rows, width in [(12, 1), (80, 0.2), (400, 0.5)]
    ]
    assert max(breaches) < 1e-9


@pytest.mark.parametrize("tail", [None, "weibull"])
@pytest.mark.cautions("restricted-mrl")
def test_exact_ages_give_kaplan_and_meiers_curve(tail):
    time, failed, entry = truncated_log(400)
    data, ages = rl.LifeData(time, failed, entry=entry), np.array([0, 0.3, 0.9, 1.4])
    ours, steps = rl.mrl(data, "turnbull", tail), rl.mrl(data, tail=tail)
    assert (ours(ages), ours.sf(ages)) == (pytest.approx(steps(ages), rel=1e-9), pytest.approx(steps.sf(ages)))
    assert ours.se(ages) == pytest.approx(steps.se(ages), rel=1e-3 if tail is None else 0.05)


@np.errstate(all="ignore")
def test_the_errors_are_the_slopes_of_the_estimate():
    curve, ages = turnbull_of(sample_of(data_of(*inspected(200, 1)))), np.linspace(0, 1.6, 23)
    found, direction = IntervalMRL(curve, 1.55).influence(ages, curve.directions)[-3], curve.directions[-3]

    def moved(step):
        other = Turnbull(sample_of(data_of(*inspected(200, 1))))
        other.lasting = np.exp(-other.hazards * (1 + step * direction[curve.groups]))
        return IntervalMRL(other, 1.55).estimate(ages)

    assert found == pytest.approx((moved(1e-6) - moved(-1e-6)) / 2e-6, abs=1e-7)


def test_limits_allow_for_both_ends_however_many_units_there_are():
    curve = rl.mrl(rl.LifeData.from_intervals([0, 10, 20], [10, 20, 30], [5e11, 3e11, 2e11]))
    assert (curve(0), *curve.interval(0)) == pytest.approx((12, 7, 17), rel=1e-4)
    # At 15, all of the middle interval's failures may be still to come, or all past.
    assert curve.interval(15) == pytest.approx((0.4 * 5, 15), rel=1e-4)
    assert curve.sf_interval(15) == pytest.approx((0.2, 0.5), rel=1e-4)
    assert curve.sf_interval(10) == pytest.approx((0.5, 0.5), rel=1e-4)


@pytest.mark.cautions("never-observed")
@pytest.mark.parametrize("unit", UNITS)
def test_neither_the_unit_of_time_nor_the_order_of_rows_matters(unit):
    columns, ages = np.array(inspected(300, 3, late=True)), np.array([0, 0.3, 1.1])
    curve, other = rl.mrl(data_of(*columns)), rl.mrl(data_of(*unit * columns[:, ::-1]))
    assert np.array(other.interval(unit * ages)) / unit == pytest.approx(np.array(curve.interval(ages)), rel=1e-5)


@pytest.mark.cautions("never-observed")
@pytest.mark.parametrize("count", [None, 1, 0.3])
def test_many_like_rows_give_the_data_of_their_parts(count):
    columns = np.array(inspected(12_000, 1, late=True))
    counts = None if count is None else count * (np.arange(12_000) % 3)
    parts = [
        rl.LifeData.from_intervals(*columns[:2, rows], None if count is None else counts[rows], entry=columns[2, rows])
        for rows in np.split(np.arange(12_000), 4)
    ]
    whole = rl.LifeData.from_intervals(*columns[:2], counts, entry=columns[2])
    for ours, theirs in zip(sample_of(whole).columns, sample_of(rl.LifeData.merge(parts)).columns, strict=True):
        assert ours == pytest.approx(theirs, rel=1e-9)


def test_an_early_empty_risk_set_is_told_and_spares_later_ages():
    later = [2, 3, 4, 5], [3, 4, 5, 6], [20, 30, 30, 20]
    alone = rl.LifeData.from_intervals([1], [5], entry=[1])
    with pytest.warns(rl.RemlifeWarning):
        curve = rl.mrl(rl.LifeData.merge([alone, rl.LifeData.from_intervals(*later, entry=[2] * 4)]))
    assert [caution.code for caution in curve.warnings] == ["late-entry", "risk-set-exhausted"]
    assert curve(2) == pytest.approx(2)


def test_the_check_sees_a_burst_at_one_inspection():
    edges = np.arange(121.0)
    counts = np.round(30_000 * np.diff(rl.Weibull(2, 50).cdf(np.r_[edges, INF])))
    sound = rl.LifeData.from_intervals(edges, np.r_[edges[1:], INF], counts)
    counts[[42, 60]] += 400, 250
    counts[[43, 61]] -= 400, 250
    assert rl.fit(sound).check.adequate
    check = rl.fit(rl.LifeData.from_intervals(edges, np.r_[edges[1:], INF], counts)).check
    assert check.pvalue < 1e-6
    # The wider cells show nothing.
    assert check.to_frame()["observed"].to_numpy() == pytest.approx(check.to_frame()["expected"].to_numpy(), rel=0.01)


@pytest.mark.cautions("model-only", "extrapolated-at-age", "few-at-risk", "rests-on-model")
def test_a_curve_serves_plots_policies_and_reports(tmp_path):
    data = data_of(*inspected(300, 0))
    curve, plan = rl.mrl(data), rl.age_replacement(rl.mrl(data), 1, 9)
    assert plan.age_interval[0] < rl.age_replacement(rl.Weibull(1.5, 1), 1, 9).age < plan.age_interval[1]
    for draw in curve.plot, curve.plot_sf, curve.plot_hazard, lambda: curve.tail.plot(band=True):
        assert draw().get_lines()
    restricted = rl.analyze(data, at=[0], horizon=1)
    assert restricted.mrl[0]["estimate"] == rl.mrl(data, horizon=1)(0)
    for report in restricted, rl.analyze(data):
        report.to_html(page := tmp_path / "page.html")
        assert page.read_text(encoding="utf-8").count("<img") == 5
    with pytest.raises(rl.DataError, match="Leave out method"):
        rl.mrl(data, "kernel")
    with pytest.raises(rl.DataError, match="needs exact failure ages"):
        curve.peaks()


@np.errstate(all="ignore")
def test_a_law_whose_hazard_overflows_within_the_intervals_can_still_be_checked():
    data = rl.LifeData.from_intervals([0, 0.5, 0.9, 0.8], [1, 2, 50, 900])
    found = multipliers(Problem(data).close, Law(rl.Gompertz(0.1, 5)), np.array([0, 1, 2, 50, 900.0]))
    assert np.isfinite(found.covariance).all()
