"""Accelerated life: a location-scale family whose location is linear in the terms."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife._errors import FitError, RemlifeError
from remlife._message import message_of, worded
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, sample_of, table_of, with_failures
from remlife.data._records import Records, Rows
from remlife.fitting._problem import Problem
from remlife.fitting._search import maximum_likelihood
from remlife.fitting.selection._rounding import blur_of
from remlife.inference._estimate import root_of
from remlife.inference._observations import first_positive_age
from remlife.models.families._catalogue import FAMILIES
from remlife.models.families._location_scale import Form, form_of
from remlife.regression._accelerated_laws import AcceleratedLaws
from remlife.regression._ascent import Objective, location_scale_objective, warm_start
from remlife.regression._basis import Basis, Separation
from remlife.regression._laws import Laws
from remlife.regression._lives import life_data
from remlife.regression._pooled_levels import RowScores, fit_pooled
from remlife.regression._residual_checks import diagnosed
from remlife.regression._residuals import Residuals
from remlife.regression._robust import sandwich
from remlife.regression._solution import Diagnosis, Solution, Training

FORMS = {name: form for name, family in FAMILIES.items() if (form := form_of(family))}
# Of ln(sigma). One exact failure gives an error near 1.
_LARGEST_SCALE_ERROR = 5.0


def placed(rows: Rows) -> Rows:
    """As in every fit, a failure at age zero came some time before the first positive age."""
    if rows.upper.all():
        return rows
    return rows._replace(upper=np.where(rows.upper > 0, rows.upper, first_positive_age(sample_of(life_data(rows)))))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Accelerated(Solution, saved_as="accelerated-solution"):
    @property
    def form(self) -> Form:
        return FORMS[self.family]

    def residuals(self) -> Residuals:
        shifted = AcceleratedLaws(FAMILIES[self.family], self.point, self.root)
        return Residuals(shifted, placed(self.training.rows), shifted.locations(self.training.coded.design))

    @cached_property
    def laws(self) -> list[Laws]:
        reach = self.residuals().last_offset, self.oldest_age
        return [AcceleratedLaws(FAMILIES[self.family], self.point, self.root, *reach)]

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return diagnosed(self.residuals(), self.terms, int((~self.held).sum()), self.unit)

    @cached_property
    def null_loglik(self) -> float | None:
        try:
            return maximum_likelihood(Problem(life_data(self.training.rows)), FAMILIES[self.family], {}).loglik
        except RemlifeError:
            return None

    def parameters(self) -> tuple[dict[str, float], Floats]:
        to_plain, sigma = self.terms.to_plain, math.exp(self.point[-1])
        values = [*(to_plain @ self.coefficients).tolist(), sigma]
        root = np.vstack([to_plain @ self.root[:-1], sigma * self.root[-1]])
        return dict(zip([*self.terms.names, "sigma"], values, strict=True)), root


def _start(form: Form, data: LifeData, size: int) -> Floats:
    """A wide law near the top of the ages: every observation is then far from overflow."""
    sample, position = sample_of(data), math.log if form.logarithmic else float
    top = position(sample.last_age)
    scale = (top - position(first_positive_age(sample))) / 5 if form.spread else 1.0
    scale = scale or (1.0 if form.logarithmic else top)
    return np.array([top - scale, *[0.0] * (size - 1), *[math.log(scale)] * (form.spread is not None)])


def maximised(
    training: Training, data: LifeData, basis: Basis, form: Form, family: str
) -> tuple[Objective, _core.Ascent]:
    """The likelihood and its maximum; or the error that says which covariate leaves it none."""
    training, start = training._replace(rows=placed(training.rows)), _start(form, data, basis.directions.shape[1])
    if basis.origin.any():
        start[0] -= training.coded.design.times(basis.origin).min()

    def objective_of(part: Training) -> Objective:
        return location_scale_objective(
            form, part.coded.design, part.rows, basis.directions, part.failures, basis.origin
        )

    objective = objective_of(training)
    end = objective.maximise(warm_start(training, objective_of, start))
    if end.covariance is None:
        raise _no_maximum(objective, basis, np.array(end.point), family, data)
    return objective, end


def _no_maximum(objective: Objective, basis: Basis, end: Floats, family: str, data: LifeData) -> FitError:
    size = basis.directions.shape[1]
    flat = basis.flat_covariates(-objective.along(end)[2][:size, :size], objective.failures)
    error = basis.separation(family, flat or basis.moved_by(end[:size, None]))
    if sample_of(data).truncated and objective.locations < len(end):
        cause = " With late entry, the cause can also be a family that does not suit the data: try another."
        return Separation(message_of(error) + cause).naming(error.covariates)
    if family in FORMS and any(each.transform and each.name in error.covariates for each in basis.terms.numbers):
        remedy = worded(" If units failed at only one level of a stress, give its coefficient with `fixed`.")
        return Separation(message_of(error) + remedy).naming(error.covariates)
    return error


class _WithOffset(NamedTuple):
    basis: Basis
    family: str
    data: LifeData

    def objective(self, training: Training) -> tuple[Objective, RowScores]:
        form, design, rows = FORMS[self.family], training.coded.design, placed(training.rows)

        def derivative(order: int, point: Floats) -> Floats:
            given = form.law, form.logarithmic, design, rows, point[:-1], self.scale(point)
            return _core.accelerated_slopes(*given)[order - 1] / self.scale(point) ** order

        scores = RowScores(lambda point: derivative(1, point), lambda point: (-derivative(2, point)).clip(0))
        directions = self.basis.with_offset()
        return location_scale_objective(form, design, rows, directions, training.failures), scores

    def scale(self, point: Floats) -> float:
        return math.exp(point[-1])

    def no_maximum(self, objective: Objective, end: Floats) -> Exception:
        return _no_maximum(objective, self.basis, end, self.family, self.data)


def cautions_of_ages(data: LifeData) -> list[Caution]:
    cautions = [blur.caution] if not sample_of(data).intervals and (blur := blur_of(table_of(data))) else []
    if zeros := sample_of(data).failures_at_zero:
        cautions.append(_estimates.failures_at_zero(zeros, first_positive_age(sample_of(data))))
    return cautions


def fit_accelerated(
    records: Records, training: Training, basis: Basis, family: str, robust: bool
) -> tuple[Solution, list[Caution]]:
    form, size, data = FORMS[family], len(basis.directions), with_failures(life_data(training.rows), "the records")
    if basis.terms.pooled:
        fit = fit_pooled(basis.terms, training, _WithOffset(basis, family, data), _start(form, data, size))
        solution = Accelerated(records=records, family=family, robust=False, **fit.fields())
        solution.knowing(training=fit.training)
        return solution, cautions_of_ages(data)
    objective, end = maximised(training, data, basis, form, family)
    point, root, cautions = objective.directions @ np.array(end.point), root_of(end), list[Caution]()
    point[:-1] += basis.origin
    if form.spread and np.linalg.norm(root[-1]) > _LARGEST_SCALE_ERROR:
        raise FitError(
            f"The data cannot say how widely lives spread: the {family} likelihood is nearly level in sigma. Late "
            "entry or wide intervals can leave it so. Use fewer covariates, or the exponential, whose spread is fixed."
        )
    if robust:
        scale = math.exp(point[-1])
        # Scores are for shifts in units of the scale.
        bread = root @ root.T @ objective.directions.T / np.r_[np.full(size, scale), 1]
        given = form.law, form.logarithmic, training.coded.design, placed(training.rows), point[:-1], scale
        root, cautions = sandwich(
            training.rows, lambda clusters: _core.accelerated_score_products(*given, clusters), bread
        )
    solution = Accelerated(
        records=records,
        terms=basis.terms,
        family=family,
        point=point,
        root=objective.directions @ root,
        loglik=end.value,
        robust=robust,
    )
    solution.knowing(training=training)
    return solution, [*cautions, *cautions_of_ages(data)]
