"""Shen's least-squares fit of a family's MRL to the empirical one."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from remlife import _core
from remlife._arrays import Indices, spread
from remlife._errors import FitError
from remlife._message import BY_LIKELIHOOD
from remlife.data._risk import first_observed_age
from remlife.fitting._problem import Problem
from remlife.inference._coordinates import Coordinates
from remlife.inference._differences import maximise_by_differences
from remlife.inference._estimate import Estimate
from remlife.inference._likelihood import log_likelihood
from remlife.inference._starts import starting_values
from remlife.models._family import Family, Traits
from remlife.models._law import Law
from remlife.models._pilot import Pilot

_MAX_POINTS, _SEARCH_POINTS = 5000, 200


def least_squares(problem: Problem, family: type[Family], fixed: Mapping[str, float], min_survivors: int) -> Estimate:
    table, last = problem.sample.table, problem.sample.last_age
    ages = np.union1d(spread(table.ages[table.failures > 0], _MAX_POINTS), first_observed_age(table))
    ages = ages[table.at_risk_after(ages) >= min_survivors]
    if len(ages) <= len(Traits(family).names) - len(fixed):
        raise FitError(
            f"Only {len(ages)} ages have {min_survivors} or more survivors, too few for least squares. " + BY_LIKELIHOOD
        )
    empirical = _core.KaplanMeier(table, last).estimates(ages)[0]
    starts = starting_values(family, Pilot(1.0, empirical[0], last))
    coordinates = Coordinates.near(family, starts[0], fixed, problem.sample)
    cut_off = table.censored[-1] > 0

    def objective(rows: Indices, point: Sequence[float]) -> float:
        if not Traits.allowed(model := coordinates.model(point)):
            return -np.inf
        left = Law(model).mrl(ends := np.append(ages[rows], last))
        if cut_off:
            # A curve that censoring cut off is matched by the model's MRL up to the same age.
            cumulative = Law(model).cumulative_hazard(ends)
            left = left - left[-1] * np.exp(cumulative - cumulative[-1])
        return -float(np.mean((left[:-1] - empirical[rows]) ** 2) / empirical[0] ** 2)

    def peaks_from(points: Sequence[Sequence[float]], most_ages: int) -> list[_core.Ascent]:
        rows = spread(np.arange(len(ages)), most_ages)
        ends = (maximise_by_differences(partial(objective, rows), 1.0, point) for point in points)
        return sorted((end for end in ends if end.covariance is not None), key=lambda end: -end.value)

    peaks = peaks_from([coordinates.of(start) for start in starts], _SEARCH_POINTS)
    if len(ages) > _SEARCH_POINTS:
        peaks = peaks_from([end.point for end in peaks[:1]], len(ages))
    if not peaks:
        raise FitError(
            f"No valid {family.family} fit is closest to this empirical MRL: it has no rise and fall of that form. "
            "Fit another family."
        )
    model = family(**coordinates.model(peaks[0].point).params)
    return Estimate(model, log_likelihood(Law(model), problem.exact), coordinates, None)
