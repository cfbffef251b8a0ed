"""Whether the data's own curve contradicts a forecast."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife.models._law import Law
from remlife.renewals._fleet import AgeGroups

# Beyond chance, a count of failures must be so many times another.
_MISCOUNTED = 1.1


class Miscount(NamedTuple):
    by_fit: float
    by_curve: float


def clear_miscount(law: Law, fleet: AgeGroups, horizons: Floats) -> Miscount | None:
    """The units that fail within their horizons at ages that the data reach, if the law's own data clearly disagree."""
    if (curve := law.evidence.empirical()) is None:
        return None
    starts, ends = curve.knots[:-1], curve.knots[1:]
    ahead = np.diff(np.clip(curve.knots, fleet.ages[:, None], (fleet.ages + horizons)[:, None]), axis=1) / (
        ends - starts
    )
    # Both are spread evenly within each cell, so that only the hazards differ.
    fitted = np.diff(law.cumulative_hazard(ends), prepend=0)
    lasting, by_model = (np.exp(-(ahead * hazards).sum(axis=1)) for hazards in (curve.hazards, fitted))
    by_curve, by_fit = (float((fleet.units * (1 - chance)).sum()) for chance in (lasting, by_model))
    slopes = ((fleet.units * lasting)[:, None] * ahead).sum(axis=0)[None]
    reach = curve.reaches(slopes, np.sign(slopes))[0]
    # A count's error grows with its root, so one that came out low has too small an error.
    high = by_curve + reach + reach**2 / (3 * by_curve + reach + 1e-300)
    clear = by_fit > _MISCOUNTED * high or by_fit * _MISCOUNTED < by_curve - reach
    return Miscount(by_fit, by_curve) if clear and abs(by_fit - by_curve) >= 1 else None
