"""Short versions of the studies in benches/. Each bounds width too, since endless limits always cover."""

import pytest
import simulations

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("censored", [0.45, 0.75])
@pytest.mark.parametrize("law", ["Weibull 0.85", "Weibull 1.5"])
@pytest.mark.cautions("mostly-extrapolated")
@pytest.mark.cautions("oldest-set-aside", "plateau", "poor-fit", "threshold-held")
def test_intervals_cover(law, censored):
    assert 0.93 <= simulations.coverage(law, 815, censored, 2000)[0] <= 0.97


@pytest.mark.parametrize("law", ["Weibull 0.85", "Weibull 1.5", "gamma 3", "lognormal 0.6"])
@pytest.mark.cautions("mostly-extrapolated", "oldest-set-aside")
@pytest.mark.cautions("infinite-mrl", "plateau", "poor-fit", "threshold-held", "unbounded-likelihood")
def test_averaged_tails_cover_whatever_the_family_at_a_modest_cost_in_width(law):
    (covered, width), (by_weibull, weibull_width) = (
        simulations.coverage(law, 815, 0.75, 1000, tail=tail) for tail in ("averaged", "weibull")
    )
    assert 0.90 <= covered <= 0.97
    assert weibull_width < width < 1.4 * weibull_width
    assert (by_weibull < 0.85) == (law == "lognormal 0.6")


@pytest.mark.parametrize(
    ("law", "n", "censored"), [("exponential", 100, 0), ("Weibull 1.5", 200, 0.45), ("Weibull 0.85", 815, 0.75)]
)
@pytest.mark.cautions("mostly-extrapolated")
@pytest.mark.cautions("poor-fit")
def test_bands_cover_the_whole_curve_and_are_no_wider_than_that_needs(law, n, censored):
    covered, widening = simulations.band_coverage(law, n, censored, 500)
    assert 0.93 <= covered <= 0.985
    # Bonferroni's band at these 100 ages would be 1.78 times as wide as the intervals.
    assert 1 < widening < 1.6
