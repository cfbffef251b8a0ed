"""Short versions of the studies in benches/."""

import pytest
import simulations


@pytest.mark.parametrize("censored", [0.45, 0.75])
@pytest.mark.parametrize("law", ["Weibull 0.85", "Weibull 1.5"])
def test_intervals_cover(law, censored):
    assert 0.93 <= simulations.coverage(law, 815, censored, 2000)[0] <= 0.97


@pytest.mark.parametrize("law", ["Weibull 0.85", "Weibull 1.5", "gamma 3", "lognormal 0.6"])
def test_averaged_tails_cover_whatever_the_family(law):
    assert simulations.coverage(law, 815, 0.75, 200, tail="averaged")[0] >= 0.90


@pytest.mark.parametrize(
    ("law", "n", "censored"), [("exponential", 100, 0), ("Weibull 1.5", 200, 0.45), ("Weibull 0.85", 815, 0.75)]
)
def test_bands_cover_the_whole_curve(law, n, censored):
    assert simulations.band_coverage(law, n, censored, 500) >= 0.93
