"""Too much work is refused before any is done."""

import pytest
import remlife as rl
from remlife.residual import _peak


@pytest.mark.parametrize(("method", "pvalue"), [("ttt", "auto"), ("aly", "asymptotic"), ("lim-koh", "simulated")])
def test_too_many_resamples_are_refused_whether_or_not_they_are_drawn(method, pvalue):
    with pytest.raises(rl.DataError, match="resamples"):
        rl.ageing_test(rl.example("weibull_complete"), method, pvalue=pvalue, resamples=1_000_001)
    with pytest.raises(rl.DataError, match="resamples"):
        rl.ageing_study(rl.Weibull(2, 1), 20, method=method, pvalue=pvalue, resamples=1_000_001)


@pytest.mark.parametrize(
    ("size", "remedy"),
    [
        ({"n": 10**8 + 1, "samples": 1}, "n must"),
        ({"n": 10**6, "samples": 10**6}, "Lower either"),
        ({"n": 3000, "method": "lim-koh", "resamples": 10**6}, "Lower samples or resamples"),
    ],
)
def test_a_study_that_would_never_end_is_refused(size, remedy):
    with pytest.raises(rl.DataError, match=remedy):
        rl.ageing_study(rl.Weibull(2, 1), **size)


def test_a_peaks_resamples_may_be_drawn_in_batches(monkeypatch):
    curve = rl.mrl(rl.example("aarset"))
    at_once = curve.peak(resamples=600)
    monkeypatch.setattr(_peak, "_AT_ONCE", 250)
    batched = curve.peak(resamples=600)
    assert (batched.age, batched.lower, batched.upper) == pytest.approx(
        (at_once.age, at_once.lower, at_once.upper), rel=0.2
    )
