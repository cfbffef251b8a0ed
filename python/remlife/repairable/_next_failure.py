"""The time to each unit's next failure."""

from collections.abc import Callable
from functools import cache

import numpy as np

from remlife import _checks
from remlife._arrays import Floats
from remlife.models._inverse import span_for_hazard
from remlife.models._law import Law
from remlife.repairable._intensity import ProcessEstimate, mean_to_failure
from remlife.repairable._profile import RepairProfile
from remlife.repairable._spells import MinimalRepairs, Repairs

_ERRORS = np.r_[0, np.geomspace(0.01, 6, 40)]


def _log_hazard_to_failure(errors: Floats, chance: float) -> Floats:
    """A quantile of ln(hazard until the next failure), by a model that is out by a normal error of these sizes."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    low, high = np.full((2, len(_ERRORS)), [[-60.0], [60.0]])
    for _ in range(45):
        middle = (low + high) / 2
        below = (-np.expm1(-np.exp(middle[:, None] + _ERRORS[:, None] * nodes)) * weights).sum(axis=1) / weights.sum()
        low, high = np.where(below < chance, [middle, high], [low, middle])
    return np.interp(errors, _ERRORS, high)


def _expected_limits(
    profile: RepairProfile, left: Callable[[ProcessEstimate], Floats], guesses: list[Floats], z: float
) -> Floats:
    """They also span what is expected under all the ``guesses`` at a unit's past, of which the first is the best."""
    ratios = np.nan_to_num(np.array(guesses) / guesses[0], nan=1)
    limits = np.exp(profile.limits(lambda estimate: np.log(left(estimate)), z))
    return np.asarray(limits * [ratios.min(axis=0), ratios.max(axis=0)])


def ever_column(chances: Floats) -> dict[str, Floats]:
    return {"ever": chances} if (chances < 1).any() else {}


def outlook(
    profile: RepairProfile,
    law_of: Callable[[ProcessEstimate], Law],
    repairs: Repairs | MinimalRepairs,
    horizon: float | None,
    level: float,
) -> dict[str, Floats]:
    ages_for, z = cache(repairs.present_ages), _checks.normal_quantile(level)
    law, ages = law_of(profile.best), ages_for(profile.best.q)
    failing = -np.expm1(-law.hazard_after(ages, np.array([1e30 * max(ages.max(), law.time_scale)])))
    typical = span_for_hazard(law, ages, -np.log1p(-failing / 2))
    changes = profile.influence(lambda estimate: np.log(law_of(estimate).hazard_after(ages_for(estimate.q), typical)))
    errors, tails = np.nan_to_num(np.sqrt((changes**2).sum(axis=0))), ((1 - level) / 2, (1 + level) / 2)
    lower, upper = (span_for_hazard(law, ages, np.exp(_log_hazard_to_failure(errors, tail))) for tail in tails)
    guesses = [mean_to_failure(law, each) for each in (ages, *repairs.extreme_ages(profile.best.q))]
    least, most = _expected_limits(
        profile, lambda estimate: mean_to_failure(law_of(estimate), ages_for(estimate.q)), guesses, z
    )
    if law.mean() < np.inf and not all(law_of(profile.best.moved(0, side)).mean() < np.inf for side in (-z, z)):
        # The rate may be dying away, and the next failure may then never come.
        least, most = np.where(least < np.inf, least, typical), np.full_like(most, np.inf)
    expected = {"expected": guesses[0], "expected_lower": least, "expected_upper": most}
    chance = {} if horizon is None else {"probability": -np.expm1(-law.hazard_after(ages, np.array([horizon])))}
    return {"virtual_age": ages, **expected, "lower": lower, "upper": upper, **chance, **ever_column(failing)}
