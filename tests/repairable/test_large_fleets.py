"""The quick ways for very many failures, against the plain ones."""

import numpy as np
import pytest
import remlife as rl
from remlife.forecasting import _repaired_units
from remlife.models._law import Law
from remlife.repairable import _profile
from remlife.repairable._intensity import mean_to_failure

pytestmark = pytest.mark.cautions("history-unknown", "zero-times", "poor-process", "units-differ")


def _history(units, end, q, awkward=False, covariates=False):
    """Under Kijima's second model. An awkward one has rounded ages, late entry, and units watched in two windows."""
    random, rows = np.random.default_rng(3), []
    ends, load = end * random.uniform(0.5, 1, units), random.normal(size=units)
    scales = np.exp(0.3 * load + random.normal(0, 0.2, units)) if covariates else 1.0
    age, virtual = np.zeros((2, units))
    while (age < ends).any():
        run = scales * np.sqrt((virtual / scales) ** 2 + random.exponential(size=units)) - virtual
        age, virtual = age + run, q * (virtual + run)
        rows.append((np.flatnonzero(age < ends), age[age < ends]))
    unit, time = map(np.concatenate, zip(*rows, strict=True))
    unit, failed = np.r_[unit, np.arange(units)], np.arange(len(unit) + units) < len(unit)
    time = np.r_[time, ends]
    if not awkward:
        return rl.EventHistory(unit, time, failed, covariates={"load": load[unit]} if covariates else None)
    time, paused = time.round(1), np.arange(1, units, 4)
    entry = np.where((unit % 4 == 0) | ((unit % 4 == 1) & (time > end / 5)), end / 3, 0)
    kept, none = (time > entry) | (entry == 0), np.zeros(len(paused))
    return rl.EventHistory(
        np.r_[unit[kept], paused],
        np.r_[time[kept], none + end / 5],
        np.r_[failed[kept], none > 0],
        entry=np.r_[entry[kept], none],
    )


@pytest.mark.parametrize("family", ["kijima-1", "kijima-2"])
@pytest.mark.parametrize(
    ("units", "end", "q", "awkward"),
    [(2, 700, 0.8, False), (4000, 2, 1, False), (900, 9, 0.4, True), (50, 40, 0, False)],
)
def test_kijimas_sums_give_the_fit_of_the_spells_themselves(family, units, end, q, awkward, monkeypatch):
    history, fits = _history(units, end, q, awkward), []
    for many in 0, 10**9:
        monkeypatch.setattr(_profile, "_MANY_FAILURES", many)
        fits.append(rl.fit_process(history, family))
    quick, plain = fits
    assert quick.loglik == pytest.approx(plain.loglik, abs=1e-6)
    assert quick.params == pytest.approx(plain.params, rel=1e-5, abs=1e-6)
    for name in plain.params:
        assert quick.interval(name) == pytest.approx(plain.interval(name), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("peak", [-1, 0.0003, 0.02, 0.3, 0.5, 0.93, 2])
def test_the_search_for_q_finds_a_skewed_peak_or_an_end(peak):
    def height(q):
        return 3 * (q - peak) - np.exp(3 * (q - peak))

    known = [0.0, 0.5, 1.0] if 0.25 < peak < 0.7 else [0.0, 0.5] if peak < 0.5 else [0.5, 1.0]
    assert _profile._highest(height, {q: height(q) for q in known})[0] == pytest.approx(np.clip(peak, 0, 1), abs=5e-6)


@pytest.mark.parametrize("frailty", [False, True])
def test_draws_for_a_sample_of_units_give_the_limits_of_them_all(frailty, monkeypatch):
    history = _history(6000, 2, 1, covariates=True)
    process, forecasts = rl.fit_process(history, frailty=frailty), []
    for most in 1000, 10**9:
        monkeypatch.setattr(_repaired_units, "_MOST_UNITS", most)
        forecasts.append(rl.forecast(process, history, 1.0, periods=2))
    sampled, whole = forecasts
    assert sampled.expected == pytest.approx(whole.expected, rel=1e-12)
    assert sampled.total_interval == pytest.approx(whole.total_interval, abs=0.01 * np.ptp(whole.total_interval))


@pytest.mark.parametrize("shape", [0.3, 1.5, 12])
def test_the_times_to_failure_of_many_units_are_interpolated_to_rounding(shape):
    law, ages = Law(rl.Weibull(shape, 50)), np.r_[0, 50 * np.random.default_rng(4).exponential(5, 6000) ** (1 / shape)]
    assert mean_to_failure(law, ages) == pytest.approx(law.mrl(ages), rel=1e-10)


def test_a_process_of_too_many_terms_is_refused():
    units = np.arange(400)
    covariates = {name: (units % 200).astype(str) for name in "abcdef"}
    with pytest.raises(rl.DataError, match="1,195 terms"):
        rl.fit_process(rl.EventHistory(units, 1.0 + units, units >= 0, covariates=covariates))
