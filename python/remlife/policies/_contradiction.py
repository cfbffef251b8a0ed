"""Whether the data's own curve contradicts an age of replacement."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife.models._empirical_hazard import EmpiricalHazard
from remlife.models._law import Law
from remlife.policies._costs import Costs

# Beyond chance, a cost must be so many times another.
_DEARER = 1.02


class Cheaper(NamedTuple):
    age: float
    # The share of the cost that it saves.
    saving: float


def _level_before(curve: EmpiricalHazard, first_age: float) -> EmpiricalHazard:
    """As if the younger units had failed at the rate that was first seen."""
    seen, widths = curve.knots[:-1] >= first_age, np.diff(curve.knots)
    so_far, spans = np.cumsum(curve.hazards[seen]), np.cumsum(widths[seen])
    early = np.searchsorted(so_far, so_far[-1] / 3)
    return curve._replace(hazards=np.where(seen, curve.hazards, widths * so_far[early] / spans[early]))


def _gains(curve: EmpiricalHazard, costs: Costs, age: float) -> tuple[Floats, Floats]:
    """Of replacing at each knot and not at this age: the log of the ratio of costs beyond chance, and the saving."""
    # A discount acts as one more hazard, which ends a cycle at no cost.
    widths, discount = np.diff(curve.knots), costs.discount_rate
    survival = np.exp(-np.r_[0, np.cumsum(falls := curve.hazards + discount * widths)])
    survivors = survival[1:]
    areas = np.cumsum(widths * (-np.diff(survival) / falls if discount else (survival[:-1] + survivors) / 2))
    # Rows are ages, and columns the cells that come before them.
    earlier = np.tri(len(widths))
    area_slopes = -earlier * (areas[:, None] - areas + widths * survivors / 2) / areas[:, None]
    failed, unpaid = 1 - survivors - discount * areas, (discount * areas)[:, None] * area_slopes
    failure_cost = costs.planned + costs.breakdown
    prices = costs.planned * survivors + failure_cost * failed
    price_slopes = earlier * (costs.breakdown * survivors)[:, None] - failure_cost * unpaid
    rates, slopes = prices / areas, price_slopes / prices[:, None] - area_slopes
    place = min(int(np.searchsorted(curve.knots, age)), len(widths)) - 1
    if age <= curve.knots[-1]:
        rate, slope = rates[place], slopes[place]
    else:
        # At the least, running on costs the failures that were seen.
        rate, slope = failure_cost * failed[-1] / areas[-1], (survivors[-1] - unpaid[-1]) / failed[-1] - area_slopes[-1]
    reaches = curve.reaches(slope - slopes, np.abs(earlier - earlier[place]))
    gains = np.nan_to_num(np.log(rate / rates) - reaches, nan=-np.inf)
    return gains, 1 - rates / rate


def _ending_at(curve: EmpiricalHazard, age: float) -> EmpiricalHazard:
    kept = slice(cells := max(int(np.searchsorted(curve.knots, age, side="right")) - 1, 1))
    return curve._replace(
        knots=curve.knots[: cells + 1],
        hazards=curve.hazards[kept],
        covariance=curve.covariance[kept, kept],
        at_risk=curve.at_risk[kept],
    )


def clearly_cheaper(law: Law, costs: Costs, age: float, until: float = np.inf) -> Cheaper | None:
    """An age of replacement that the law's own data show to cost clearly less than this one, which may be inf.

    Only the data ``until`` some age are heard.
    """
    if (curve := law.evidence.empirical(age, first_age := law.observed.first, until)) is None:
        return None
    curve = _ending_at(curve, until)
    gains, savings = _gains(curve, costs, age)
    if first_age:
        # Before that age the curve is the model's, whose rise there the data cannot vouch for.
        gains = np.minimum(gains, _gains(_level_before(curve, first_age), costs, age)[0])
    best = int(np.argmax(gains))
    return Cheaper(float(curve.knots[best + 1]), float(savings[best])) if gains[best] > np.log(_DEARER) else None
