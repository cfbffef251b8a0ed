"""Ages at which a cumulative hazard reaches given values."""

import numpy as np

from remlife._arrays import Floats, Function
from remlife.models._law import Law

_LADDER = np.r_[0.0, 2.0 ** np.arange(-1000, 1001, 4)]


def solve(cumulative_hazard: Function, log_hazard: Function, targets: Floats) -> Floats:
    """Newton's method on log scales, kept inside a bracket. Gives inf for a value never reached."""
    reached = np.maximum.accumulate(np.nan_to_num(cumulative_hazard(_LADDER), nan=np.inf, posinf=np.inf))
    rung = np.searchsorted(reached, targets)
    ages = np.where(rung <= 1, 0.0, np.inf)
    open_rows = np.flatnonzero((rung > 1) & (rung < len(_LADDER)) & (targets < np.inf))
    low, high, target = _LADDER[rung[open_rows] - 1], _LADDER[rung[open_rows]], targets[open_rows]
    guess = 4 * low
    for iteration in range(100):
        if not len(open_rows):
            break
        cumulative = cumulative_hazard(guess)
        short = cumulative < target
        low, high = np.where(short, guess, low), np.where(short, high, guess)
        step = np.log(target / cumulative) * np.exp(np.log(cumulative / guess) - log_hazard(guess))
        newton = guess * np.exp(step)
        found = (np.abs(step) < 1e-13) & (np.abs(cumulative - target) < 1e-6 * target)
        ages[open_rows] = np.where(found, newton, high)
        # At a jump Newton's steps stay short for ever, so bisection takes over.
        trusted = (low < newton) & (newton < high) & (iteration < 12 or (iteration % 2 == 0 and iteration < 30))
        guess = np.where(trusted, newton, (low + high) / 2)
        keep = ~found & (low < guess) & (guess < high)
        open_rows, low, high, target, guess = (column[keep] for column in (open_rows, low, high, target, guess))
    return ages


def span_for_hazard(law: Law, t: Floats, hazard: Floats) -> Floats:
    """The span after each age over which the cumulative hazard rises by ``hazard``."""
    before = law.cumulative_hazard(t)
    span = np.where(hazard > 0, np.maximum(law.age_at(before + hazard) - t, 0), 0.0)
    # Far in the tail the sum above loses the digits that matter; the hazard is then nearly constant.
    lost = np.flatnonzero((hazard > 0) & (hazard < 1e-4 * before) & (span < 0.01 * t))
    if len(lost) and law.smooth:
        ages, wanted = t[lost], hazard[lost]
        refined = wanted * np.exp(-law.log_hazard(ages))
        for _ in range(4):
            refined += (wanted - law.hazard_after(ages, refined)) * np.exp(-law.log_hazard(ages + refined))
        span[lost] = np.where(np.isfinite(refined), refined, span[lost])
    return np.where(before < np.inf, span, 0.0)
