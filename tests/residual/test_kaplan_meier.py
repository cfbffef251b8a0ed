import numpy as np
import pytest
import remlife as rl
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import oracles
from support.samples import UNITS, small_logs, truncated_log, weibull_log

AGES = [0, 250, 500, 1000]


@pytest.mark.cautions("restricted-mrl")
def test_restricted_mrl_matches_r(amraam):
    curve = rl.mrl(amraam, tail=None)
    assert curve(AGES) == pytest.approx([907.2782592, 829.8014742, 722.2201674, 413.7097684], rel=1e-9)
    assert curve.se(AGES) == pytest.approx([32.36903919, 34.18650989, 34.8265765, 33.72209027], rel=1e-8)
    assert curve.restricted
    curve = rl.mrl(rl.example("weibull_censored"), tail=None)
    assert [*curve([0, 0.5]), *curve.se([0, 0.5])] == pytest.approx(
        [0.8343893783, 0.5653187355, 0.06154137877, 0.07020002446], rel=1e-9
    )


def test_amraam_with_its_weibull_tail(amraam):
    curve = rl.mrl(amraam)
    assert curve(AGES) == pytest.approx([1476.4327, 1521.1799, 1554.9377, 1575.1790], abs=1e-4)
    assert curve.tail_share(AGES) == pytest.approx([0.3855, 0.4545, 0.5355, 0.7374], abs=1e-4)
    assert curve.se(AGES) == pytest.approx([167, 202, 225, 264], abs=0.5)
    assert (curve(5000), curve.tail_share(5000)) == (curve.tail.mrl(5000), 1)
    assert curve.to_frame(AGES)["upper"].to_list() == curve.interval(AGES)[1].tolist()


@given(small_logs(), st.sampled_from([None, 2.5, 7.0]))
@pytest.mark.cautions("horizon-past-data", "observation-gap", "restricted-mrl", "risk-set-exhausted")
def test_it_matches_the_textbook(log, horizon):
    time, failed, entry = log
    curve = rl.mrl(rl.LifeData(time, failed, entry=entry), tail=None, horizon=horizon)
    for age in 0, 0.5, 1, 3, 6.5, 11, 13:
        mean, variance = oracles.restricted_mrl(time, failed, entry, age, horizon or time.max())
        assert (curve(age), curve.se(age) ** 2, curve.sf(age)) == pytest.approx(
            (mean, variance, oracles.survival(time, failed, entry, age)), abs=1e-12
        )
        lower, upper = curve.interval(age)
        assert 0 <= lower <= curve(age) <= upper < np.inf


def test_it_matches_the_textbook_across_many_blocks():
    time, failed, entry = truncated_log(5000)
    curve = rl.mrl(rl.LifeData(time, failed, entry=entry), horizon=1.4)
    for age in 0, 0.61, 1.3:
        assert (curve(age), curve.se(age) ** 2) == pytest.approx(
            oracles.restricted_mrl(time, failed, entry, age, 1.4), rel=1e-11
        )


@pytest.mark.parametrize("n", [150, pytest.param(20_000, marks=pytest.mark.slow)])
@pytest.mark.cautions("poor-fit")
def test_the_standard_error_is_the_root_of_the_summed_squared_influences(n):
    time, failed = weibull_log(n)
    rows = np.arange(n) if n < 1000 else np.argsort(time)[np.r_[25 : n - 200 : 50, n - 200 : n]]
    stands_for = np.ones(n) if n < 1000 else np.where(np.arange(len(rows)) < len(rows) - 200, 50, 1)

    def estimate(row, extra):
        count = np.full(n, 1000)
        count[row] += extra
        return rl.mrl(rl.LifeData(time, failed, count=count), tail="weibull")([0.2, 1.0])

    influence = np.array([(estimate(row, 1) - estimate(row, -1)) * 500 for row in rows])
    assert rl.mrl(rl.LifeData(time, failed)).se([0.2, 1.0]) == pytest.approx(
        np.sqrt(stands_for @ influence**2), rel=1e-4 if n < 1000 else 0.04
    )


def test_complete_data_give_the_mean_excess_and_need_no_tail():
    life = np.random.default_rng(0).weibull(2, 500)
    curve = rl.mrl(rl.LifeData(life))
    assert curve.tail is None
    assert not curve.restricted
    assert curve(0.7) == pytest.approx(life[life > 0.7].mean() - 0.7)


@pytest.mark.parametrize("method", ["kaplan-meier", "pexe", "kernel"])
@pytest.mark.parametrize("unit", UNITS)
def test_the_unit_of_time_changes_nothing(method, unit):
    time, failed, entry = truncated_log(400)
    ages = np.array([0, 0.3, 1.1, 4])
    plain, scaled = (rl.mrl(rl.LifeData(time * k, failed, entry=entry * k), method) for k in (1, unit))
    np.testing.assert_allclose(scaled(ages * unit) / unit, plain(ages), rtol=1e-9)
    np.testing.assert_allclose(np.divide(scaled.band(ages * unit, seed=0), unit), plain.band(ages, seed=0), rtol=1e-6)


@pytest.mark.cautions("few-failures", "poor-fit")
def test_huge_counts_do_not_overflow():
    small, huge = (rl.mrl(rl.LifeData([1, 2, 3, 4], [1, 0, 1, 0], count=[k] * 4), tail="weibull") for k in (1, 10**14))
    assert (huge(0), huge.se(0) * 1e7) == pytest.approx((small(0), small.se(0)), rel=1e-5)


@pytest.mark.cautions("late-entry")
def test_an_early_exhaustion_of_the_risk_set_does_no_harm_to_later_ages():
    time, failed, entry = truncated_log(600)
    later = rl.LifeData(time + 1, failed, entry=entry + 1)
    model = rl.Weibull(4, 2)
    with pytest.warns(rl.RemlifeWarning, match="Every unit under observation at age 0.5"):
        curve = rl.mrl(rl.LifeData.merge([later, rl.LifeData([0.5])]), tail=model)
    assert curve([1.2, 2]) == pytest.approx(rl.mrl(later, tail=model)([1.2, 2]), rel=1e-12)


@pytest.mark.cautions("restricted-mrl", "poor-fit")
def test_any_family_or_model_can_be_the_tail(amraam):
    law, base = stats.gamma(0.8, scale=2000), rl.mrl(amraam, tail=None)
    area = law.expect(lambda t: t - 1581.1, lb=1581.1)
    assert rl.mrl(amraam, tail=rl.Gamma(0.8, 2000))(500) == pytest.approx(base(500) + area / base.sf(500))
    assert rl.mrl(amraam, tail="gamma").se(0) == rl.mrl(amraam, tail=rl.fit(amraam, "gamma")).se(0)
    with pytest.warns(rl.RemlifeWarning, match="no mean"):
        assert rl.mrl(amraam, tail="loglogistic").interval(0) == (
            pytest.approx(rl.mrl(amraam, horizon=1581.1).interval(0)[0]),
            np.inf,
        )
    curve = rl.mrl(amraam, tail="weibull", horizon=3000)
    assert curve(0) == pytest.approx(base(0) + np.mean(curve.tail.sf(np.linspace(1581.1, 3000, 20001))) * 1418.9)


def test_extrapolation_is_announced():
    time, failed = weibull_log(500, censoring_mean=0.05)
    with pytest.warns(rl.RemlifeWarning) as caught:
        rl.mrl(rl.LifeData(time, failed))
    assert any("extrapolated" in str(warning.message) and warning.filename == __file__ for warning in caught)
    with pytest.warns(rl.RemlifeWarning, match="horizon lies past"):
        rl.mrl(rl.LifeData(time, failed), horizon=5)


def test_the_averaged_tail_spans_the_plausible_families(amraam):
    curve = rl.mrl(amraam, tail="averaged")
    assert sum(weight for _, weight in curve.tail_weights) == pytest.approx(1)
    assert curve.tail_range(0) == pytest.approx((rl.mrl(amraam, tail="gamma")(0), rl.mrl(amraam)(0)))
    assert curve.interval(0)[0] < curve.tail_range(0)[0] < curve(0) < curve.interval(0)[1]


def test_a_band_is_wider_than_the_intervals_and_the_same_for_a_seed(amraam):
    curve, ages = rl.mrl(amraam), np.linspace(0, 2000, 50)
    (low, high), (lower, upper) = curve.interval(ages), curve.band(ages, seed=3)
    assert (lower < low).all()
    assert (high < upper).all()
    np.testing.assert_array_equal(curve.band(ages, seed=3), (lower, upper))
    np.testing.assert_array_equal(curve.band(ages), curve.band(ages, seed=0))
    assert not np.array_equal(curve.band(ages, seed=None), curve.band(ages, seed=None))
