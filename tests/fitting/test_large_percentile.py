"""Large samples are condensed before they are resampled. That must leave the bootstrap's law as it is."""

import numpy as np
import pytest
import remlife as rl
from remlife.fitting.percentiles import _methods, _resampling
from scipy import stats


def late_lives(random, entry, shape=1.5):
    return (entry**shape + random.exponential(size=len(entry))) ** (1 / shape)


def log_of(kind, units, seed=0):
    """The Weibull is wrong for most of them, so that the fit's own error is not the bootstrap's."""
    random = np.random.default_rng(seed)
    lives, ends = random.lognormal(0, 0.7, units), random.exponential(2, units)
    if kind == "complete":
        return rl.LifeData(lives)
    if kind == "censored":
        return rl.LifeData(np.minimum(lives, ends), lives <= ends)
    if kind == "few failures":
        return rl.LifeData(np.minimum(lives, ends / 10), lives <= ends / 10)
    if kind == "intervals":
        upper = np.where(lives <= ends, lives * random.uniform(1, 1.5, units), np.inf)
        lower = np.where(lives <= ends, lives * np.maximum(random.uniform(-0.1, 1, units), 0), ends)
        return rl.LifeData.from_intervals(lower, upper)
    entry = np.maximum(random.uniform(-0.2, 1.5, units), 0)
    lives = stats.lognorm.isf(stats.lognorm.sf(entry, 0.7) * random.random(units), 0.7)
    ends = entry + (0.05 if kind == "short watch" else ends)
    return rl.LifeData(np.minimum(lives, ends), lives <= ends, entry=entry)


@pytest.mark.parametrize("kind", ["complete", "censored", "few failures", "intervals", "late", "short watch"])
def test_condensed_cases_resample_as_the_units_do(kind, monkeypatch):
    data, resamples = log_of(kind, 2500), 600 if kind == "intervals" else 2000
    quick = rl.percentile(data, 0.002, censor_at=None, resamples=resamples)
    monkeypatch.setattr(_resampling, "_FEW_UNITS", np.inf)
    slow = rl.percentile(data, 0.002, censor_at=None, resamples=resamples)
    assert quick.estimate == slow.estimate
    assert not np.array_equal(quick.resampled, slow.resampled)
    assert stats.ks_2samp(quick.resampled, slow.resampled).pvalue > 0.001
    assert np.std(quick.resampled) == pytest.approx(np.std(slow.resampled), rel=3 / np.sqrt(resamples))
    assert (quick.lower, quick.upper) == pytest.approx(
        (slow.lower, slow.upper), abs=3.5 / np.sqrt(resamples) * (slow.upper - slow.lower)
    )


def test_the_scatter_is_the_sandwich_error_where_the_family_is_wrong():
    lives = np.random.default_rng(1).lognormal(0, 0.7, 200_000)
    low = rl.percentile(rl.LifeData(lives), 0.01, censor_at=None, resamples=20_000)
    shape, scale = low.fit.params["shape"], low.fit.params["scale"]
    z = shape * np.log(lives / scale)
    # In ln(scale) and ln(shape).
    scores = np.array([shape * np.expm1(z), 1 - z * np.expm1(z)])
    across = -shape * (np.expm1(z) + z * np.exp(z)).sum()
    information = [[shape**2 * np.exp(z).sum(), across], [across, (z * np.expm1(z) + z**2 * np.exp(z)).sum()]]
    error = np.linalg.norm(np.linalg.solve(information, [1, -np.log(-np.log(0.99)) / shape]) @ scores)
    assert np.std(np.log(low.resampled)) == pytest.approx(error, rel=0.02)
    assert np.log(low.upper / low.lower) == pytest.approx(2 * 1.96 * error, rel=0.03)
    assert abs(np.log(low.upper / low.lower) / np.log(np.divide(*low.fit.quantile_interval(0.01)[::-1])) - 1) > 0.1


@pytest.mark.parametrize("family", ["weibull", "gamma", None])
def test_the_limits_of_a_large_log_follow_the_unit_of_time(family):
    random = np.random.default_rng(2)
    entry = np.maximum(random.uniform(-1, 1, 20_000), 0).round(3)
    lives = (late_lives(random, entry) + 0.001).round(3)
    logs = [rl.LifeData(lives * unit, entry=entry * unit) for unit in (1, 3600 * 24.7)]
    first, second = (rl.percentile(data, 0.1, family, resamples=200) for data in logs)
    assert second.resampled / (3600 * 24.7) == pytest.approx(first.resampled, rel=1e-6)


@pytest.mark.parametrize("kind", ["complete", "late", "short watch"])
def test_lumps_resample_as_the_rows_of_a_curve_do(kind, monkeypatch):
    data = log_of(kind, 12_000)
    quick = rl.percentile(data, 0.3, None, None, resamples=1000)
    monkeypatch.setattr(_methods, "_FEW_ROWS", np.inf)
    slow = rl.percentile(data, 0.3, None, None, resamples=1000)
    assert np.std(quick.resampled) == pytest.approx(np.std(slow.resampled), rel=0.1)
    assert (quick.lower, quick.upper) == pytest.approx((slow.lower, slow.upper), abs=0.12 * (slow.upper - slow.lower))


def test_late_entrants_drawn_by_age_match_resampling_rows():
    random = np.random.default_rng(3)
    entry = np.maximum(random.uniform(-0.2, 1, 8000), 0).round(2)
    lives = (late_lives(random, entry) + 0.001).round(3)
    low = rl.percentile(rl.LifeData(lives, entry=entry), 0.1, None, interval="bootstrap-percentile")
    counts = random.multinomial(len(lives), np.full(len(lives), 1 / len(lives)), 300)
    slow = [
        rl.percentile(rl.LifeData(lives, entry=entry, count=count), 0.1, None, interval="normal").estimate
        for count in counts
    ]
    assert np.std(low.resampled) == pytest.approx(np.std(slow), rel=0.13)
    assert abs(np.mean(low.resampled) - np.mean(slow)) < 0.2 * np.std(slow)


@pytest.mark.slow
@pytest.mark.parametrize("late", [False, True])
def test_limits_cover_where_the_family_is_wrong_above_the_cut(late):
    """Units that pass the age 0.9 fail three times as fast as the Weibull says."""
    covered = []
    for seed in range(600):
        random = np.random.default_rng(seed)
        entry = np.maximum(random.uniform(-0.8, 0.8, 10_000), 0) * late
        lives = late_lives(random, entry)
        data = rl.LifeData(np.minimum(lives, 0.9 + (lives - 0.9) / 3), entry=entry)
        low = rl.percentile(data, 0.01, resamples=400, seed=seed)
        covered.append(low.lower <= (-np.log(0.99)) ** (1 / 1.5) <= low.upper)
    assert 0.925 <= np.mean(covered) <= 0.975
