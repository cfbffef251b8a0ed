"""The checks of an accelerated life: its law, its common shape, and its relation to the covariates."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import ascending
from remlife._text import counted
from remlife.cautions import _estimates, _regression
from remlife.data._life_data import LifeData, sample_of, table_of
from remlife.data._records import Rows
from remlife.fitting._check import Check, judged, unchecked, worst_stretch
from remlife.fitting._gaps import CheckCells, Comparison, Gap, Stretch, chance_of, compared
from remlife.fitting._problem import Problem
from remlife.inference._coordinates import Coordinates
from remlife.inference._estimate import Estimate
from remlife.inference._likelihood import location_scale_likelihood
from remlife.inference._observations import Observations
from remlife.models.families._location_scale import Form
from remlife.regression._ascent import Objective, location_scale_objective
from remlife.regression._lives import ages_only, has_intervals, life_data, total
from remlife.regression._model_test import ModelTest, likelihood_ratio
from remlife.regression._residuals import Residuals
from remlife.regression._solution import Diagnosis
from remlife.regression._terms import Design, Terms

_MOST_CELLS, _FAILURES_IN_CELL = 10, 10
_MOST_LEVELS = 24
# Ties with this share of the failures would show as gaps.
_HEAP = 0.005
_FAILURES_FOR_SHAPE = 3
# A level with no failures bears on the relation only if the model gives it a chance under e to minus this. It takes
# more for such levels to be the whole of a test.
_TELLING, _ENOUGH_ALONE = 1.0, 3.0


def _readings(residuals: Residuals, data: LifeData, logged: Rows) -> Iterator[LifeData]:
    """Rounded ages can leave heaps of equal residuals. A log does not say where in its step a unit was censored."""
    heaped = table_of(data).failures.max(initial=0) > max(1, _HEAP * data.failures)
    if not (step := heaped and _core.detect_rounding(table_of(life_data(logged)))[0]):
        yield data
        return
    rows = (spread := residuals.unheaped(step)).rows
    for credit in 0, 0.5, -0.5:
        lower = np.maximum(rows.lower + (rows.upper == np.inf) * credit * step, 0 if rows.entry is None else rows.entry)
        yield life_data(spread._replace(rows=rows._replace(lower=lower)).lives())


def _check(residuals: Residuals, data: LifeData, unit: str | None) -> Check:
    """That of any fit, on the residuals. Its ages are those of a unit at the mean conditions."""
    standard, problem, location = residuals.standard, Problem(data), residuals.mean_location
    coordinates = Coordinates.near(type(standard), standard.params, {}, problem.sample)
    # Only the directions of its errors matter.
    cells, gaps = compared(problem, Estimate(standard, 0.0, coordinates, 1e-3 * np.eye(len(standard.params))))

    def ages(lives: Sequence[float]) -> list[float]:
        return list(residuals.ages_at(location, np.array(lives)).clip(0))

    gaps = [
        gap._replace(stretch=gap.stretch and Stretch._make([*ages(gap.stretch[:2]), *gap.stretch[2:]])) for gap in gaps
    ]
    return judged(Comparison(cells._replace(edges=np.array(ages(cells.edges.tolist()))), gaps), unit)


class _Levels(NamedTuple):
    """The residuals of each group, summarised."""

    form: Form
    groups: list[Observations]

    def objective(self) -> Objective:
        """For a location each, and a common scale."""
        parts = []
        for code, each in enumerate(self.groups):
            never = np.full(len(each.ages) + len(each.entry_ages), np.inf)
            weights = np.r_[each.failures, each.censored, -each.entries, each.between]
            lower, upper = np.r_[each.ages, each.ages, each.entry_ages, each.lower], np.r_[each.ages, never, each.upper]
            parts.append(np.array([lower, upper, weights, np.full(len(lower), code)])[:, weights != 0])
        lower, upper, weights, codes = np.ascontiguousarray(np.hstack(parts))
        size, failures = len(self.groups), sum(each.total_failures for each in self.groups)
        design = Design([codes], [[], *([(0, float(code), 0.0)] for code in range(1, size))], len(codes))
        # Each coordinate is one group's own location.
        directions = np.eye(size)
        directions[1:, 0] = -1
        return location_scale_objective(self.form, design, ages_only(lower, upper, None, weights), directions, failures)

    def common(self) -> _core.Ascent:
        objective = self.objective()
        return objective.maximise(np.zeros(objective.directions.shape[1]))

    def shape_test(self) -> ModelTest | None:
        enough = (each for each in self.groups if each.total_failures >= _FAILURES_FOR_SHAPE and self.form.spread)
        fits = [(each, location_scale_likelihood(self.form).only_peak(each)) for each in enough]
        fits = [(each, end) for each, end in fits if end.covariance is not None]
        if len(fits) < 2:
            return None
        gain = sum(end.value for _, end in fits) - self._replace(groups=[each for each, _ in fits]).common().value
        inflation = 1 + float(np.mean([11 / 6 / (each.total_failures - 1) for each, _ in fits]))
        ratio = float(np.exp(np.ptp([end.point[1] for _, end in fits])))
        return likelihood_ratio("common-shape", gain, len(fits) - 1, inflation, ratio)

    def _loglik(self) -> float:
        """Under the model itself."""
        objective = self.objective()
        return objective.along(np.zeros(objective.directions.shape[1]))[0]

    def relation_test(self, estimated: int) -> ModelTest | None:
        failing = self._replace(groups=[each for each in self.groups if each.total_failures])
        # A group with no failures is likeliest with an endless life, where it adds nothing.
        missed = np.array([-self._replace(groups=[each])._loglik() for each in self.groups if not each.total_failures])
        if len(failing.groups) <= estimated and missed.sum() < _ENOUGH_ALONE:
            return None
        df = max(len(failing.groups) + int((missed >= _TELLING).sum()) - estimated, 1)
        objective, free = self.objective(), failing.common()
        gain = free.value - self._loglik()
        if not np.isfinite(gain) or (spare := objective.failures - estimated - df / 2 - 1) < 1:
            return None
        misses = np.abs(free.point[: len(free.point) - (self.form.spread is not None)])
        # The failures that did not come to a group are a miss too.
        miss = max(float(misses.max()), float(np.sqrt(2 * max(gain, 0) / objective.failures)))
        return likelihood_ratio("relation", gain, df, objective.failures / spare, miss)


def _by_age_alone(residuals: Residuals, unit: str | None) -> Diagnosis:
    """A level's own failures set its pooled effect, so residuals and bands of fitted life would show a misfit."""
    rows = residuals.rows
    failed = rows.upper < np.inf
    ages, weights = rows.upper[failed], None if rows.weights is None else rows.weights[failed]
    shares = np.linspace(0, 1, int(np.clip(total(rows, failed) // _FAILURES_IN_CELL, 1, _MOST_CELLS)) + 1)[1:-1]
    inner = np.quantile(ages, shares, method="inverted_cdf", weights=weights) if len(shares) else shares
    edges = ascending(np.r_[0, inner, max(ages.max(), rows.lower.max())])
    observed = np.bincount(np.searchsorted(edges[1:], ages), weights, len(edges) - 1).astype(np.float64)
    expected = np.array([residuals.hazard_between(*ends) for ends in pairwise(edges)])
    cells = CheckCells(edges, observed, expected * observed.sum() / expected.sum())
    # Rounded ages would heap on the cells' edges.
    if has_intervals(rows) or len(observed) < 3 or len(ascending(ages)) < 5 * len(observed):
        return Diagnosis(unchecked(cells, unit), {}, [])
    deviance = 2 * np.nansum(observed * np.log(observed / cells.expected))
    check = judged(Comparison(cells, [Gap(chance_of(deviance, len(observed) - 2), cells.misplaced)]), unit)
    misfit = residuals.shifted.family.family, "" if check.adequate else worst_stretch(check)
    return Diagnosis(check, {}, [] if check.adequate else [_estimates.poor_fit(misfit)])


def residual_check(residuals: Residuals, lives: Rows, logged: Rows, unit: str | None) -> Check:
    """``lives`` are the residuals' own, and ``logged`` the ages as they were written down."""
    checks = (_check(residuals, reading, unit) for reading in _readings(residuals, life_data(lives), logged))
    return max(checks, key=lambda each: (each.adequate, each.pvalue))


def concluded(
    residuals: Residuals, terms: Terms, check: Check, made: Iterable[ModelTest | None], obstacles: Mapping[str, str]
) -> Diagnosis:
    """``obstacles`` says, for each test, why it is missing if it is."""
    tests, names = {test.name: test for test in made if test}, [each.name for each in terms.covariates]
    cautions = []
    if not check.adequate:
        where = f"for a unit at the mean conditions, {worst_stretch(check)}"
        cautions.append(_estimates.poor_fit((residuals.shifted.family.family, where)))
    if (shape := tests.get("common-shape")) and not shape.holds:
        cautions.append(_regression.shapes_differ(names, shape.effect, shape.pvalue))
    if (relation := tests.get("relation")) and not relation.holds:
        cautions.append(_regression.relation_misfit(names, relation.pvalue))
    assumed = {"common-shape": residuals.shifted.form.spread, "relation": terms.numbers}
    untested = {name: why for name, why in obstacles.items() if assumed[name] and name not in tests}
    return Diagnosis(check, tests, cautions, untested)


def diagnosed(residuals: Residuals, terms: Terms, estimated: int, unit: str | None) -> Diagnosis:
    """So many of the coefficients were ``estimated``."""
    if terms.pooled:
        return _by_age_alone(residuals, unit)
    lives, levels, form = residuals.lives(), residuals.levels(_MOST_LEVELS), residuals.shifted.form
    groups = [Problem(group.data).close for group in residuals.groups(lives, levels) if sample_of(group.data).last_age]
    by_group, failing = (
        _Levels(form._replace(logarithmic=True), groups),
        sum(each.total_failures > 0 for each in groups),
    )
    # Bands are cut along the fitted relation, of which only the level and the slope were free to follow them.
    estimated = min(estimated, 2) if levels is None else estimated
    obstacles = {
        "common-shape": f"that takes {_FAILURES_FOR_SHAPE} failures at each of two levels",
        "relation": f"units failed at only {counted(failing, 'level')}, and it takes {estimated + 1}"
        if failing <= estimated
        else "too few units failed",
    }
    if len(groups) == 1:
        del obstacles["common-shape"]
    tests = by_group.shape_test(), by_group.relation_test(estimated)
    return concluded(residuals, terms, residual_check(residuals, lives, residuals.rows, unit), tests, obstacles)
