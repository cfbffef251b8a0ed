import math

import pytest
import remlife as rl
from hypothesis import given
from hypothesis import strategies as st
from remlife import _text
from remlife._rounding import Rounded, round_down


@pytest.mark.parametrize(
    ("figures", "text"),
    [
        ((270.4, 239, 316), "270 (240 to 320)"),
        ((1476.2, 1187, 1786), "1,500 (1,200 to 1,800)"),
        ((270.43, 270.11, 270.78), "270.4 (270.1 to 270.8)"),
        ((5.63, 1.28, 5023), "5.6 (1.3 to 5,000)"),
        ((10.04, 8.98, 11.2), "10.0 (9.0 to 11.2)"),
        ((1234.5, 1100, math.inf), "1,230 (1,100 upwards)"),
        ((3.04e-7, 2.7e-7, 3.3e-7), "3.0e-07 (2.7e-07 to 3.3e-07)"),
        ((-12.34, -20.1, 0), "-12 (-20 to 0)"),
        ((512.61, 512.61, 512.61), "512.6 (512.6 to 512.6)"),
        ((math.inf, math.inf, math.inf), "infinite (infinite to infinite)"),
    ],
)
def test_figures_keep_the_digits_that_their_interval_supports(figures, text):
    assert str(Rounded.of(*figures)) == text


@given(st.floats(1e-30, 1e30), st.floats(1e-6, 0.99), st.floats(1e-6, 100))
def test_rounding_moves_no_figure_by_over_an_eighth_of_the_interval(estimate, below, above):
    figures = estimate, estimate * (1 - below), estimate * (1 + above)
    shown = [float(each.replace(",", "")) for each in Rounded.of(*figures)]
    assert shown == pytest.approx(figures, abs=(figures[2] - figures[1]) / 8 * 1.0001, rel=0)
    assert shown[1] <= shown[0] <= shown[2]
    assert shown[1] < shown[2]


def test_a_horizon_is_rounded_down():
    assert [*map(round_down, [299.9, 300, 0.3, 0.0789, 0])] == [290, 300, 0.3, 0.078, 0]


@pytest.mark.parametrize(
    ("unit", "rate"),
    [("hours", "hour"), ("months", "month"), ("km", "km"), ("ms", "ms"), ("inches", "inch"), (None, "unit of time")],
)
def test_a_rate_names_its_unit(unit, rate):
    assert _text.per(unit) == f"per {rate}"


@pytest.mark.cautions("rests-on-model")
@pytest.mark.usefixtures("few_draws")
def test_a_known_unit_reaches_every_cost_and_rate():
    fit = rl.fit(rl.read({"cycles": rl.Weibull(3, 900).sample(200, seed=0)}, all_failed=True))
    frontier = rl.reliability_cost(fit, periods=[300, 500, 700])
    plans = [rl.age_replacement(fit, 1, 5), rl.minimal_repair(fit, 5, 1), rl.compare_policies(fit, 1, 5)]
    for result in *plans, frontier.cheapest(0.9):
        assert ("per cycle" in str(result), "unit of time" in str(result)) == (True, False)
    for axes in *(each.plot() for each in (*plans, frontier)), fit.plot_hazard():
        assert "per cycle" in axes.get_ylabel()
    assert "at age 425 cycles" in str(rl.age_replacement(fit, 1, 5, period=425))
