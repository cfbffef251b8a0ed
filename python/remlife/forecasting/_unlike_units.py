"""The failures of a fleet whose units each have their own law, by a regression.

Each unit's next failure is counted under its own law. Replacements, which run under the same conditions, and the
estimate's uncertainty are worked out for classes of like units.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, Indices, ascending, at_one, spread
from remlife._errors import DataError
from remlife.forecasting._totals import Cohort, Counts, Periods
from remlife.forecasting._usage import usage_classes
from remlife.models._law import Law
from remlife.regression._laws import Laws
from remlife.regression._prediction import Running
from remlife.renewals._fleet import FleetAges

# The classes of risk, and of usage within each: for the counts, and for their uncertainty.
_CLASSES, _DRAWN_CLASSES = (32, 6), (8, 2)
_FEWEST_IN_STRATUM, _DRAWS, _EXACT_ENDS = 2, 120, 24


class _Class(NamedTuple):
    cohort: Cohort
    laws: Laws
    # The mean of its units' terms.
    terms: Floats


def _alike(predictors: Floats, most: int) -> list[Indices]:
    """Cut by rank and by value alike, so that neither a crowd nor a straggler is blurred."""
    starts = ascending(predictors)
    if len(starts) > most:
        by_value = np.searchsorted(starts, np.linspace(starts[0], starts[-1], most // 2, endpoint=False))
        starts = starts[np.union1d(np.arange(most // 2) * len(starts) // (most // 2), by_value)]
    codes = np.searchsorted(starts, predictors, side="right").astype(np.uint8)
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[1:-1])


def _classes(units: Running, horizons: Floats, most: tuple[int, int]) -> Iterator[_Class]:
    solution, weights = units.solution, units.rows.weights
    for laws, members, design, _ in units.strata:
        places = np.arange(len(horizons))[members]
        for own in _alike(design.times(solution.coefficients), max(most[0] // len(solution.laws), _FEWEST_IN_STRATUM)):
            rows = places[own]
            fleet, spans = FleetAges(units.rows.lower[rows], None if weights is None else weights[rows]), horizons[rows]
            if spans.any():
                law = Law(laws.law(terms := design.take(own).gram(fleet.count)[0]))
                usage = (
                    [(fleet, float(spans[0]))] if spans.min() == spans.max() else usage_classes(fleet, spans, most[1])
                )
                yield from (_Class(Cohort(law, *each), laws, terms) for each in usage)


def counts_of(units: Running, horizons: Floats, number: int, replace: bool, seed: int) -> Counts:
    cohorts = [each.cohort for each in _classes(units, horizons, _CLASSES)]
    if replace and max(at_one(each.law.cdf, 0.0) for each in cohorts) > 0.5:
        raise DataError(
            f"Under some units' conditions the {units.solution.family} regression gives most new units a life below "
            "zero, so their replacements would fail without end. Use a family such as the Weibull."
        )
    periods = Periods.resolving([each.law for each in cohorts], horizons.max(), number, replace)
    first, ends = periods._replace(replace=False).expected_by(cohorts), spread(np.arange(1, number + 1), _EXACT_ENDS)
    each = np.ones_like(horizons) if units.rows.weights is None else units.rows.weights
    exact = np.array([(units.failing_within(horizons * (end / number)) * each).sum() for end in ends])
    expected_by = first * np.interp(np.arange(number + 1), ends, exact / first[ends].clip(1e-300))
    expected_by[ends] = exact
    if replace:
        expected_by += np.maximum(periods.expected_by(cohorts) - first, 0)
    rough = list(_classes(units, horizons, _DRAWN_CLASSES))
    variants = [[Law(law) for law in each.laws.variants(each.terms, _DRAWS, seed)] for each in rough]
    drawn = periods.drawn_by([each.cohort for each in rough], variants)
    # So few classes give the errors, but not quite the counts.
    centre = periods.drawn_by([each.cohort for each in rough], [[each.cohort.law] for each in rough])[0][-1]
    return Counts(
        periods,
        cohorts,
        expected_by,
        [by * (expected_by[-1] / centre if centre else 1) for by in drawn if by[-1] < np.inf],
    )
