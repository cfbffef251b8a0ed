import numpy as np
import pytest
import remlife as rl

BATHTUB = rl.ModifiedWeibull(1, 0.25, 1)


def test_both_kinds_of_mrl_match_simulated_systems():
    lives = np.random.default_rng(0).weibull([0.8, 1.5, 3, 2], (400_000, 4)) * [3, 2, 1.5, 4]
    parts = [rl.Weibull(0.8, 3), rl.Weibull(1.5, 2), rl.Weibull(3, 1.5), rl.Weibull(2, 4)]
    system = rl.Series([rl.KOutOfN(2, parts[:3]), parts[3]])
    ends = np.minimum(np.median(lives[:, :3], axis=1), lives[:, 3])
    assert system.mrl(0.8) == pytest.approx(ends[ends > 0.8].mean() - 0.8, rel=0.005)
    assert system.intact_mrl(0.8) == pytest.approx(ends[lives.min(axis=1) > 0.8].mean() - 0.8, rel=0.005)


def test_intact_exponential_components_never_age():
    system = rl.Parallel([rl.Exponential(1)] * 3)
    assert system.intact_mrl([0, 5, 900]) == pytest.approx([1 + 1 / 2 + 1 / 3] * 3, rel=1e-9)
    assert system.mrl(900) == pytest.approx(1, rel=1e-9)
    assert system.intact_turning_points() == ()


def test_the_peak_comes_later_in_series_and_earlier_in_parallel_until_it_vanishes():
    series, alone, pair, four = (
        model.shape_class().mrl_turning_points
        for model in (rl.Series([BATHTUB] * 2), BATHTUB, rl.Parallel([BATHTUB] * 2), rl.Parallel([BATHTUB] * 4))
    )
    assert series[0] > alone[0] > pair[0]
    assert four == ()
    assert rl.Series([BATHTUB] * 2).intact_turning_points() == pytest.approx(series, rel=1e-3)


def test_components_are_recovered_from_one_log_of_modes():
    lives = np.random.default_rng(1).weibull([0.8, 3], (6000, 2)) * [3, 1]
    modes = rl.read_modes(
        {"age": lives.min(axis=1), "mode": np.array(["seal", "bearing"])[lives.argmin(axis=1)]}, "mode"
    )
    system = rl.Series([rl.fit(data) for data in modes.values()])
    assert [part.params["shape"] for part in system.components] == pytest.approx([3, 0.8], rel=0.05)
    assert system.mean() == pytest.approx(lives.min(axis=1).mean(), rel=0.01)
