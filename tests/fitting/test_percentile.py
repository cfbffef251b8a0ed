import numpy as np
import pytest
import remlife as rl
from support.samples import truncated_log, weibull_log

STRENGTHS = rl.example("weibull_complete")


def test_the_first_percentile_matches_r():
    low = rl.percentile(STRENGTHS, 0.01, interval="normal")
    assert low.threshold == pytest.approx(0.73655)
    assert low.fit.params == pytest.approx({"shape": 1.695750584, "scale": 0.9194575788}, rel=1e-8)
    assert (low.estimate, low.lower, low.upper) == pytest.approx((0.06100970, 0.03227651, 0.11532173), rel=1e-6)


def test_each_way_of_censoring():
    failures = [
        rl.percentile(STRENGTHS, 0.05, censor_at=where, interval="normal").fit.data.failures
        for where in ("25%", 0.73655, None)
    ]
    assert failures == [25, 50, 100]
    ages = np.repeat(*STRENGTHS.to_frame().select("age", "failures"))
    assert rl.percentile(STRENGTHS, 0.055).distribution_free == np.quantile(ages, 0.055, method="averaged_inverted_cdf")
    assert rl.percentile(STRENGTHS, 0.001).distribution_free is None
    with pytest.raises(rl.DataError, match="No unit failed"):
        rl.percentile(STRENGTHS, 0.01, censor_at=0.001)


def test_forced_censoring_of_late_entrants_matches_doing_it_row_by_row():
    time, failed, entry = truncated_log(300)
    seen = entry < 0.6
    expected = rl.LifeData(np.minimum(time, 0.6)[seen], (failed & (time <= 0.6))[seen], entry=entry[seen])
    assert (
        rl.percentile(rl.LifeData(time, failed, entry=entry), 0.05, censor_at=0.6, interval="normal").fit.data
        == expected
    )


@pytest.mark.parametrize("family", ["weibull", "normal", "gamma"])
@pytest.mark.parametrize("truncated", [False, True])
@pytest.mark.cautions("negative-lives")
def test_the_bootstrap_matches_resampling_rows(family, truncated):
    time, failed, entry = truncated_log(250) if truncated else (*weibull_log(200, 3), np.zeros(200))
    low = rl.percentile(
        rl.LifeData(time, failed, entry=entry), 0.1, family, None, "bootstrap-percentile", resamples=150
    )
    rows = np.random.default_rng(0).integers(0, len(time), (150, len(time)))
    slow = [rl.fit(rl.LifeData(time[row], failed[row], entry=entry[row]), family).quantile(0.1) for row in rows]
    assert np.std(low.resampled) == pytest.approx(np.std(slow), rel=0.25)
    assert abs(np.mean(low.resampled) - np.mean(slow)) < 0.4 * np.std(slow)
    assert (low.lower, low.upper) == pytest.approx(np.quantile(low.resampled, [0.025, 0.975]), rel=1e-3)


@pytest.mark.slow
def test_bootstrap_t_intervals_cover():
    law = rl.Weibull(8, 100)
    results = [
        rl.percentile(rl.LifeData(law.sample(200, seed=seed)), 0.01, resamples=400, seed=seed) for seed in range(600)
    ]
    assert 0.925 <= np.mean([low.lower <= law.quantile(0.01) <= low.upper for low in results]) <= 0.975


def test_failed_resamples_are_counted_and_reported():
    with pytest.warns(rl.RemlifeWarning) as caught:
        low = rl.percentile(rl.LifeData([1, 2, 3], [1, 1, 0], count=[1, 1, 40]), 0.01)
    # A resample misses both failures about e^-2 of the time.
    assert low.failed_resamples == 2000 - len(low.resampled) == pytest.approx(2000 * (40 / 42) ** 42, rel=0.2)
    assert any("resamples had no maximum" in str(warning.message) for warning in caught)


def test_progress_is_reported_and_resamples_are_limited():
    steps = []
    rl.percentile(STRENGTHS, 0.01, progress=lambda done, total: steps.append((done, total)))
    assert steps[-1] == (2000, 2000)
    with pytest.raises(rl.DataError, match="resamples must be"):
        rl.percentile(STRENGTHS, 0.01, resamples=10**9)
