"""Held-out scores, against scikit-survival 0.28 and against their definitions."""

import numpy as np
import pandas as pd
import pytest
import remlife as rl
from support.held_out import AGES, survival, units

LOAD, FAILED, TIME = units(whole=True)
CHANCES = survival(LOAD)
COUNT, ENTRY = np.arange(150) % 3, np.floor(TIME * (np.arange(150) % 4) / 5)


def test_scores_agree_with_scikit_survival():
    load, failed, time = units()
    assert rl.concordance(time, failed, risk=load.round(1)) == pytest.approx(0.6292190368592007, rel=1e-13)
    assert rl.concordance(TIME, FAILED, life=-LOAD.round(1)) == pytest.approx(0.6365348399246704, rel=1e-13)
    assert rl.brier_score(time, failed, CHANCES, AGES) == pytest.approx(
        [0.122987055293, 0.227142172584, 0.106678017169], rel=1e-10
    )
    # With each censoring put just after the failures of its age, which is how ties are read here.
    assert rl.brier_score(TIME, FAILED, CHANCES, AGES) == pytest.approx(
        [0.117316325497, 0.231890345869, 0.108167239298], rel=1e-10
    )


def test_concordance_counts_the_pairs_that_were_at_risk_together():
    risk, agreeing, pairs = LOAD.round(1), 0, 0
    for one in np.flatnonzero(FAILED):
        outlasted = (TIME[one] < TIME) | ((TIME[one] == TIME) & ~FAILED)
        weights = COUNT[one] * COUNT * (outlasted & (TIME[one] > ENTRY))
        agreeing, pairs = agreeing + weights @ (np.sign(risk[one] - risk) + 1) / 2, pairs + weights.sum()
    for scale in 1, 1e300, 1e-300:
        found = rl.concordance(TIME, FAILED, risk=scale * risk, count=COUNT / 7, entry=ENTRY)
        assert found == pytest.approx(agreeing / pairs)


def test_counts_are_repeated_rows_in_any_order_and_unit_of_time():
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(150), COUNT))
    repeated = rl.brier_score(TIME[rows] / 1e9, FAILED[rows], CHANCES[rows], AGES / 1e9, entry=ENTRY[rows] / 1e9)
    assert rl.brier_score(TIME, FAILED, CHANCES, AGES, count=COUNT, entry=ENTRY) == pytest.approx(repeated)


def test_the_weights_make_up_for_censoring_and_late_entry():
    generator = np.random.default_rng(1)
    scale = generator.choice([50, 120], 100_000)
    life, entry = scale * generator.weibull(2, len(scale)), generator.uniform(-30, 60, len(scale)).clip(0)
    end, chance = entry + generator.uniform(0, 120, len(scale)), np.exp(-((70 / scale) ** 2))
    seen = life > entry
    found = rl.brier_score(np.minimum(life, end)[seen], (life <= end)[seen], chance[seen], 70, entry=entry[seen])
    assert found == pytest.approx(np.mean(((life > 70) - chance) ** 2), rel=0.02)


def test_a_test_that_was_stopped_is_scored_at_its_end_and_no_later():
    time, failed, chances = [3, 10, 10, 10], [1, 1, 0, 0], np.array([0.1, 0.4, 0.7, 0.8])
    assert rl.brier_score(time, failed, chances, 10) == pytest.approx((0.01 + 0.16 + 0.09 + 0.04) / 4)
    assert rl.brier_score(time, [1] * 4, chances, 11) == pytest.approx(np.mean(chances**2))
    for score in rl.brier_score, rl.plot_calibration:
        with pytest.raises(rl.DataError, match="No unit was under observation at age 11"):
            score(time, failed, [0.5] * 4, 11)


def test_the_calibration_plot_has_scikit_survivals_kaplan_meier_for_each_group():
    _, failed, time = units()
    _, points, *limits = rl.plot_calibration(time, failed, CHANCES[:, 1], AGES[1], groups=2).get_lines()
    halves = np.sort(1 - CHANCES[:, 1]).reshape(2, -1).mean(axis=1)
    assert points.get_xydata() == pytest.approx(np.c_[halves, [0.40719669905, 0.66683615622]])
    assert np.array([each.get_ydata() for each in limits]) == pytest.approx(
        np.array([[0.294619064076, 0.543145428118], [0.545463086374, 0.783930203445]])
    )
    with pytest.warns(rl.RemlifeWarning, match="leaves out 1 of 2 groups"):
        ax = rl.plot_calibration([1, 2, 8, 9], [0, 0, 1, 0], [0.9, 0.9, 0.4, 0.4], 8.5)
    assert ax.get_lines()[1].get_xydata().tolist() == [[0.6, 0.5]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rl.concordance([1, 2], [1, 1]), "as life, if larger means longer"),
        (lambda: rl.concordance([1, 2], [1, 1], life=[1, np.nan]), r"life\[1\] is nan"),
        (lambda: rl.concordance([1, 2], [1, 1], risk=[1]), "risk has length 1"),
        (lambda: rl.concordance([1, 2], [0, 1], risk=[1, 2]), "the data cannot say"),
        (lambda: rl.concordance(pd.Series([1, 2]), [1, 1], life=pd.Series([1, 2], [1, 0])), "different orders"),
        (lambda: rl.brier_score(TIME, FAILED, CHANCES.T, AGES), "a row for each unit"),
        (lambda: rl.brier_score([1, 2], [1, 1], [0.5, 50], 1), "a probability from 0 to 1"),
        (lambda: rl.brier_score([1, 2], [1, 1], [0.5, 0.5], []), "ages must be one number"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(rl.DataError, match=message):
        call()
