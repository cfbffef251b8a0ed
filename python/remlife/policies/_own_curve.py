"""What the data's own curve says of a plan or a forecast that was made from a fit."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife.fitting._fit import Fit, problem_of
from remlife.fitting._problem import Problem
from remlife.models._law import Law
from remlife.nonparametric._multipliers import cell_edges, multipliers
from remlife.policies._costs import Costs
from remlife.renewals._fleet import AgeGroups

_BY_FAILURES, _BY_AGE, _INTERVAL_CELLS = 50, 30, 20
# Many ages are compared, so a difference must reach this many standard errors. A fit that has failed its check
# no longer has the benefit of the doubt.
_CLEAR, _CLEAR_OF_MISFIT = 3.0, 1.645
# And beyond that, a cost must be so many times another, or a count of failures.
_DEARER, _MISCOUNTED = 1.02, 1.1
_SPARE_FAILURES = 1.5


class OwnCurve(NamedTuple):
    """From age 0 to the last: the cumulative hazard across each cell between knots, and the covariance of those."""

    knots: Floats
    hazards: Floats
    covariance: Floats
    at_risk: Floats

    def errors(self, slopes: Floats, stretches: Floats) -> Floats:
        """Of quantities, from a row for each with its slope in each cell's hazard, and the cells that it rests on.

        Each allows for a few more failures in its stretch, or a quiet one would seem certain.
        """
        exposure = stretches * np.diff(self.knots) * np.where(self.at_risk < np.inf, self.at_risk, 0)
        of_one = (exposure * (slopes / self.at_risk) ** 2).sum(axis=1) / exposure.sum(axis=1).clip(1e-300)
        variances = (np.einsum("ij,jk->ik", slopes, self.covariance) * slopes).sum(axis=1).clip(0)
        return np.asarray(np.sqrt(variances + _SPARE_FAILURES * of_one))


def _of_exact_ages(problem: Problem, law: Law, knots: Floats) -> OwnCurve:
    """Each failure is spread over the gap before it, as the teeth of a step curve would favour some ages by chance."""
    exposure, observed, table = problem.exposure, problem.empirical, problem.sample.table
    by_failures = exposure.age_of_failure(np.linspace(0, problem.sample.failures, _BY_FAILURES + 1)[1:])
    knots, ages = np.unique(np.r_[knots, by_failures, observed.origin]), np.r_[observed.origin, observed.ages]
    # Where every unit failed, half of one is left, to keep the hazard finite.
    steps = np.nan_to_num(np.diff(-np.log(np.r_[1, observed.after])), nan=0, posinf=np.inf)
    steps = np.where(steps < np.inf, steps, np.log1p(2 * table.failures[np.searchsorted(table.ages, observed.ages)]))
    errors = steps**2 / np.maximum(np.diff(exposure.observed_by(ages)), 1)
    hazards, variances = (np.diff(np.interp(knots, ages, np.r_[0, np.cumsum(each)])) for each in (steps, errors))
    # Before enough units had entered observation, the model is all there is.
    unseen = knots[1:] <= observed.origin
    hazards[unseen] = np.diff(law.cumulative_hazard(knots[1:]), prepend=0)[unseen]
    at_risk = np.maximum(table.at_risk_after((knots[:-1] + knots[1:]) / 2), 1)
    return OwnCurve(knots, hazards, np.diag(variances), np.where(unseen, np.inf, at_risk))


def _of_intervals(problem: Problem, law: Law, knots: Floats) -> OwnCurve:
    edges = cell_edges(problem.rough, _INTERVAL_CELLS, problem.sample.last_age)
    found, knots = multipliers(problem.close, law, edges), np.union1d(knots, edges)
    cells = np.searchsorted(edges, knots[1:]) - 1
    hazards = found.factors[cells] * np.diff(law.cumulative_hazard(knots[1:]), prepend=0)
    covariance = found.covariance[np.ix_(cells, cells)] * np.outer(hazards, hazards)
    return OwnCurve(knots, hazards, covariance, np.nan_to_num(found.expected / found.hazards).clip(1)[cells])


def own_curve(fit: Fit, *ages: float) -> OwnCurve:
    """Of the fit's data, with knots at these ages among others."""
    problem = problem_of(fit)
    knots = np.minimum(np.r_[np.linspace(0, problem.sample.last_age, _BY_AGE + 1), ages], problem.sample.last_age)
    return (_of_intervals if problem.sample.intervals else _of_exact_ages)(problem, Law(fit), np.unique(knots))


class Cheaper(NamedTuple):
    age: float
    # The share of the cost that it saves.
    saving: float


def _clear_for(model: object) -> float:
    return _CLEAR_OF_MISFIT if isinstance(model, Fit) and not model.check.adequate else _CLEAR


def _level_before(curve: OwnCurve, first_age: float) -> OwnCurve:
    """As if the younger units had failed at the rate that was first seen."""
    seen, widths = curve.knots[:-1] >= first_age, np.diff(curve.knots)
    so_far, spans = np.cumsum(curve.hazards[seen]), np.cumsum(widths[seen])
    early = np.searchsorted(so_far, so_far[-1] / 3)
    return curve._replace(hazards=np.where(seen, curve.hazards, widths * so_far[early] / spans[early]))


def _gains(curve: OwnCurve, costs: Costs, age: float) -> tuple[Floats, Floats]:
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
    errors = curve.errors(slope - slopes, np.abs(earlier - earlier[place]))
    gains = np.nan_to_num(np.log(rate / rates) - _clear_for(costs.components[0]) * errors, nan=-np.inf)
    return gains, 1 - rates / rate


def clearly_cheaper(fit: Fit, costs: Costs, age: float) -> Cheaper | None:
    """An age of replacement that the fit's own data show to cost clearly less than this one, which may be inf."""
    curve = own_curve(fit, age, first_age := Law(fit).observed_from)
    gains, savings = _gains(curve, costs, age)
    if first_age:
        # Before that age the curve is the model's, whose rise there the data cannot vouch for.
        gains = np.minimum(gains, _gains(_level_before(curve, first_age), costs, age)[0])
    best = int(np.argmax(gains))
    return Cheaper(float(curve.knots[best + 1]), float(savings[best])) if gains[best] > np.log(_DEARER) else None


class Miscount(NamedTuple):
    by_fit: float
    by_curve: float


def clear_miscount(fit: Fit, fleet: AgeGroups, horizons: Floats) -> Miscount | None:
    """The units that fail within their horizons at ages that the data reach, if the fit's own data clearly disagree."""
    curve = own_curve(fit)
    starts, ends = curve.knots[:-1], curve.knots[1:]
    ahead = np.diff(np.clip(curve.knots, fleet.ages[:, None], (fleet.ages + horizons)[:, None]), axis=1) / (
        ends - starts
    )
    # Both are spread evenly within each cell, so that only the hazards differ.
    fitted = np.diff(Law(fit).cumulative_hazard(ends), prepend=0)
    lasting, by_model = (np.exp(-(ahead * hazards).sum(axis=1)) for hazards in (curve.hazards, fitted))
    by_curve, by_fit = (float((fleet.units * (1 - chance)).sum()) for chance in (lasting, by_model))
    slopes = ((fleet.units * lasting)[:, None] * ahead).sum(axis=0)[None]
    reach = _clear_for(fit) * curve.errors(slopes, np.sign(slopes))[0]
    # A count's error grows with its root, so one that came out low has too small an error.
    high = by_curve + reach + reach**2 / (3 * by_curve + reach + 1e-300)
    clear = by_fit > _MISCOUNTED * high or by_fit * _MISCOUNTED < by_curve - reach
    return Miscount(by_fit, by_curve) if clear and abs(by_fit - by_curve) >= 1 else None
