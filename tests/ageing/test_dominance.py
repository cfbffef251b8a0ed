import numpy as np
import pytest
import remlife as rl
import simulations
from scipy import stats
from support.samples import truncated_log, weibull_log


@pytest.mark.parametrize(("level", "end"), [(0.9, 1.0553683), (0.95, 0.6094416), (0.99, 0.4245500)])
def test_reference_values(level, end):
    for baseline in 0.5, lambda t: 0.5, rl.Exponential(0.5):
        span = rl.dominance(rl.example("weibull_complete"), baseline, level)
        assert (span.lower, span.upper, span.empty) == (0, pytest.approx(end, abs=1e-7), False)


@pytest.mark.parametrize("quantile", ["normal", "student"])
def test_two_complete_samples_match_the_textbook(quantile):
    generator = np.random.default_rng(4)
    first, second = 1.6 * generator.weibull(3, 40), generator.weibull(1.2, 30)

    def holds(age):
        one, other = first[first > age], second[second > age]
        needed = stats.norm.ppf(0.95) if quantile == "normal" else stats.t.ppf(0.95, min(len(one), len(other)) - 1)
        return (one.mean() - other.mean()) / np.hypot(stats.sem(one), stats.sem(other)) >= needed

    span = rl.dominance(rl.LifeData(first), rl.LifeData(second), quantile=quantile)
    assert span.upper == next(age for age in np.sort(np.r_[first, second]) if not holds(age))
    assert str(span) == f"95% confident that A has more life left than B at every age from 0 up to {span.upper:.4g}."


def crossing_pair(n, truncated):
    time, failed, entry = truncated_log(n) if truncated else (*weibull_log(n, 2, 2), np.zeros(n))
    other, flags = weibull_log(n, 0.9, 2, seed=5)
    return rl.LifeData(time, failed, entry=entry), rl.LifeData(0.5 * other, flags)


@pytest.mark.parametrize("truncated", [False, True])
@pytest.mark.parametrize("n", [500, 30_000])
def test_each_kind_of_set_ends_exactly_where_z_first_falls_short(n, truncated):
    first, second = crossing_pair(n, truncated)
    right = rl.dominance(first, second, quantile="student")
    ages = np.r_[first.to_frame()["age"], second.to_frame()["age"]]
    assert right.upper == ages[right.z(ages) < right.threshold(ages)].min()
    left = rl.dominance(second, first, start=1.0, direction="left", level=0.7)
    last_short = ages[(ages < 1) & (left.z(ages) < left.threshold(ages))].max()
    assert (left.lower, left.upper) == (ages[ages > last_short].min(), 1)
    both = rl.dominance(first, second, start=0.8 * right.upper, direction="both", quantile="student")
    assert (both.lower, both.upper) == pytest.approx((0.6 * right.upper, right.upper))


def test_a_curved_baseline_is_crossed_exactly_in_any_unit():
    time, failed = weibull_log(400)
    spans = [rl.dominance(rl.LifeData(time * k, failed), lambda t, k=k: 0.3 * k + t * t / k) for k in (1, 1e12)]
    assert spans[0].z(spans[0].upper) == pytest.approx(stats.norm.ppf(0.95))
    assert spans[1].upper == pytest.approx(spans[0].upper * 1e12)


@pytest.mark.parametrize(("direction", "furthest"), [("left", 0.4), ("both", 0.6)])
def test_a_set_looks_at_no_age_that_it_cannot_hold(direction, furthest):
    def baseline(t):
        return np.where(t > furthest + 1e-12, np.nan, np.where(t < 0.2, 5, 0.1))

    span = rl.dominance(rl.example("weibull_complete"), baseline, start=0.4, direction=direction)
    assert (span.lower, span.upper, span.empty) == (pytest.approx(0.2), pytest.approx(furthest), False)


def test_a_leftward_set_needs_evidence_at_its_start_and_none_after_it():
    data = rl.example("weibull_complete")
    span = rl.dominance(data, lambda t: np.where(t > 0.4, 5, 0.1), start=0.4, direction="left")
    assert (span.lower, span.upper, span.empty) == (0, 0.4, False)
    assert rl.dominance(data, lambda t: np.where(t >= 0.4, 5, 0.1), start=0.4, direction="left").empty


def test_a_fixed_baseline_is_worded_as_a_life_in_the_unit_of_the_data():
    said = str(rl.dominance(rl.example("amraam"), 5000, names=("the missile", "5000")))
    assert said.endswith("that the missile has a mean life left of more than 5,000 hours at age 0.")


def test_a_sample_that_cannot_be_compared_is_called_by_its_name():
    with pytest.raises(rl.DataError, match="no failures in 'new'"):
        rl.dominance(rl.example("wang"), rl.LifeData([5, 6], [0, 0]), names=("old", "new"))


def test_a_set_can_be_empty_and_stops_with_two_survivors():
    assert "cannot show" in str(rl.dominance(rl.example("weibull_complete"), 5))
    # The evidence holds up to the last age with two survivors, and one alone gives no error.
    span = rl.dominance(rl.LifeData([1, 2, 100, 101, 102]), 0.0, level=0.6)
    assert (span.empty, span.lower, span.upper) == (False, 0, 101)


@pytest.mark.parametrize("two_samples", [False, True])
@pytest.mark.parametrize(("n", "censored"), [(100, 0), (815, 0.75)])
@pytest.mark.slow
@pytest.mark.cautions("extrapolated-comparison")
@pytest.mark.cautions("poor-fit")
def test_false_statements_are_as_rare_as_the_level_and_little_rarer(n, censored, two_samples):
    assert 0.025 <= simulations.false_dominance("Weibull 1.5", n, censored, 1500, two_samples) <= 0.06
