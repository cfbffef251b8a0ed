"""Advice where fits that agree within the data differ on what running to failure costs, which lies beyond."""

from collections.abc import Callable

import numpy as np

from remlife._arrays import Floats, ignoring_float_errors
from remlife.analysis._models import rivals_of
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._life_data import sample_of
from remlife.fitting._fit import Fit, penalised
from remlife.fitting.selection._late import late_start
from remlife.fitting.selection._plausibility import levels_off
from remlife.fitting.selection._ranking import PLAUSIBLE, Ranking
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.policies._costs import Costs
from remlife.residual._curve import Curve
from remlife.residual._joined import Construction

# As shares of the cost.
CLEARLY_LESS, _FAR_LESS = 0.01, 0.1
# As shares of the last age observed.
_AGES = np.geomspace(1e-4, 4, 500)
# From fits, the two costs and an age, a row of costs for each fit: of replacing at ages that include each fit's best,
# then at that age, and last of running to failure.
Rates = Callable[[list[Fit], float, float, float], Floats]


def _sound_rivals(best: Fit, ranking: Ranking, within: float) -> list[Fit]:
    return [fit for fit in rivals_of(best, ranking, within)[1:] if not levels_off(fit) and fit.check.adequate]


def _rates(fits: list[Fit], planned_cost: float, failure_cost: float, age: float) -> Floats:
    ages = sample_of(fits[0].data).last_age * _AGES
    survival = np.array([Law(fit).sf(ages) for fit in fits])
    areas = ages[0] + np.cumsum(np.diff(ages) * (survival[:, 1:] + survival[:, :-1]) / 2, axis=1)
    rates = (failure_cost - (failure_cost - planned_cost) * survival[:, 1:]) / areas
    return np.column_stack(
        [rates, rates[:, np.searchsorted(ages[1:-1], age)], [failure_cost / Law(fit).mean() for fit in fits]]
    )


@ignoring_float_errors
def steadiest(
    best: Fit, ranking: Ranking, curve: Curve | None, planned_cost: float, failure_cost: float, rates_of: Rates = _rates
) -> Fit:
    """The best fit, unless another's advice costs clearly less under all the plausible laws together."""
    fits = [best, *_sound_rivals(best, ranking, 2 * PLAUSIBLE)]
    if len(fits) == 1 or levels_off(best):
        return best
    rates = rates_of(fits, planned_cost, failure_cost, sample_of(best.data).last_age)
    # A loglogistic is hard to tell from a Weibull, and its long tail would outweigh all the others in an average.
    scores = np.array(
        [max(penalised(fit), penalised(best)) + PLAUSIBLE * (fit.family == "loglogistic") for fit in fits]
    )
    expected = (rates * (weights := np.exp((scores.min() - scores) / 4))[:, None]).sum(axis=0) / weights.sum()
    if curve and not curve.restricted and any(late_start(tail.model) for tail in curve.tail_weights):
        shares = [tail.weight for tail in curve.tail_weights]
        expected[-1] = np.average(failure_cost / Construction(curve).mean_lives, weights=shares)
    # Replacing within the data has a known cost. Running on is a bet on a long tail, which the likeliest fit must back.
    expected[-1] = max(expected[-1], rates[np.argmin(scores), -1])
    costs = expected[np.argmin(rates, axis=1)]
    return fits[int(np.argmin(costs))] if costs.min() < costs[0] * (1 - CLEARLY_LESS) else best


@ignoring_float_errors
def dissent(basis: Lifetime, ranking: Ranking, costs: Costs, age: float, rates_of: Rates = _rates) -> list[Caution]:
    """Where a fit about as good as its basis clearly rejects the advice to replace at this age, which may be inf."""
    # The rivals were fitted without any prior, which may be just what rules them out.
    if not isinstance(basis, Fit) or basis.prior or not (rivals := _sound_rivals(basis, ranking, PLAUSIBLE)):
        return []
    rates = rates_of(rivals, costs.planned, costs.planned + costs.breakdown, age)
    ratios = rates.min(axis=1) / rates[:, -1] if age == np.inf else rates[:, -1] / rates[:, -2]
    keenest = int(np.argmin(ratios))
    return [_decisions.fits_disagree(rivals[keenest].family, age < np.inf)] if ratios[keenest] < 1 - _FAR_LESS else []
