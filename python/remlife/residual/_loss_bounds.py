"""Bounds on the MRL lost to a raised hazard (Shen 2009, theorems 5.1 and 5.2)."""

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, Values, ignoring_float_errors, shaped
from remlife._errors import DataError, announce
from remlife.cautions import _estimates
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._search import age_grid, turns
from remlife.models._shape import require_mean


def _range_ahead(law: Law, t: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest MRL from each age on."""
    grid = age_grid(law)
    turning = turns(lambda ages: np.log(law.mrl(ages)), grid).ages if law.smooth else ()
    ages = np.unique(np.r_[t, grid, turning])
    left = law.mrl(ages)
    # Far out, the MRL is one over the hazard, which by then has settled or never will.
    near, far = np.exp(-law.log_hazard(np.minimum(law.time_scale * np.array([1e20, 1e40]), 1e150)))
    limit = far if np.isclose(near, far, rtol=1e-6, atol=0) else np.inf if far > near else 0.0
    backwards, rows = np.r_[limit, left[::-1]], np.searchsorted(ages, t)
    return np.minimum.accumulate(backwards)[::-1][rows], np.maximum.accumulate(backwards)[::-1][rows]


def _limits(value: float | tuple[float, float], name: str, least: float) -> tuple[float, float]:
    ends = _checks.numbers(value, name, least, 1e300, f"at least {least:g}, since the hazard is raised")
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise DataError(f"{name} must be a number, or a pair (least, most).")
    return float(ends[0]), float(ends[-1])


@ignoring_float_errors
def mrl_loss_bounds(
    model: Lifetime,
    t: ArrayLike,
    *,
    factor: float | tuple[float, float] | None = None,
    added: float | tuple[float, float] | None = None,
) -> tuple[Values, Values]:
    """The least and most MRL lost at each age when the hazard is multiplied by ``factor`` or raised by ``added``.

    Give a pair for a rise that varies with age in an unknown way between two values.
    """
    law = Law(lifetime(model))
    ages = law.checked_ages(t)
    require_mean(law.mean(), "a bound on its loss")
    left = law.mrl(ages)
    lowest, highest = _range_ahead(law, ages)
    if factor is not None and added is None:
        least, most = _limits(factor, "factor", 1)
        lower, upper = (1 - 1 / least) * lowest, (1 - 1 / most) * highest
    elif added is not None and factor is None:
        least, most = _limits(added, "added", 0)
        lower, upper = left - left / (1 + least * lowest), left - left / (1 + most * highest)
    else:
        raise DataError("Give either factor or added, and not both.")
    if np.isinf(highest).any():
        announce([_estimates.UNBOUNDED_LOSS])
    return shaped(lower, t), shaped(np.minimum(np.nan_to_num(upper), left), t)
