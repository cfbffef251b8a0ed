"""Cox's proportional hazards."""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices
from remlife._caching import cached_property
from remlife._errors import DataError, FitError
from remlife._text import listed
from remlife.cautions import _regression
from remlife.cautions._caution import Caution
from remlife.cautions._prognostics import pointer
from remlife.data._records import Records
from remlife.inference._estimate import root_of
from remlife.models._special import chi_square_tail
from remlife.regression._ascent import Objective, warm_start
from remlife.regression._band_check import band_check, misfit
from remlife.regression._basis import Basis, Indistinct, Separation
from remlife.regression._cox_laws import Baseline, CoxLaws
from remlife.regression._drift import without_drift
from remlife.regression._laws import Laws
from remlife.regression._model_test import ModelTest
from remlife.regression._pooled_levels import RowScores, fit_pooled
from remlife.regression._robust import sandwich
from remlife.regression._semiparametric_laws import FURTHEST_LOG_RISK
from remlife.regression._solution import Diagnosis, Solution, Training

TIES = "efron", "breslow"
# No term is above 1 in size, so few fits need their risks looked at.
_SAFE_LOG_RISK = 10


def risk_sets(training: Training) -> _core.RiskSets:
    return _core.RiskSets(training.coded.design, training.rows, training.coded.strata)


def _within_reach(training: Training, point: Floats) -> bool:
    return bool(
        np.abs(point).sum() < FURTHEST_LOG_RISK or np.abs(training.coded.design.times(point)).max() < FURTHEST_LOG_RISK
    )


class _Sums(NamedTuple):
    """All that is needed of the risk sets, which are as large as the data and so are not kept."""

    baselines: list[Baseline]
    trend: ModelTest | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cox(Solution, saved_as="cox-solution"):
    ties: str

    @property
    def risk_sign(self) -> float:
        return 1.0

    def _trend(self, sets: _core.RiskSets) -> ModelTest | None:
        def derivatives(emphasis: Floats | None) -> tuple[Floats, Floats]:
            _, gradient, hessian = sets.expansion(self.point, self.ties == TIES[0], emphasis)
            fitted = slice(1, self.terms.fitted)
            return gradient[fitted], -hessian.reshape(len(gradient), -1)[fitted, fitted]

        times = sets.failed_before()
        (score, joint), (_, own) = derivatives(times), derivatives(np.square(times, out=times))
        explained = (
            joint @ np.linalg.solve(derivatives(None)[1], joint)
            if self.robust or self.terms.pooled or self._detrended
            else joint @ self.root[1:] @ self.root[1:].T @ joint
        )
        return self._trend_test(score, own - explained, np.diag(own))

    def _trend_test(self, score: Floats, variance: Floats, whole: Floats) -> ModelTest | None:
        """Grambsch and Therneau's score test for effects that drift with the share of units failed."""
        units = np.sqrt(whole.clip(1e-300))
        score, variance = score / units, variance / np.outer(units, units)

        def test(terms: list[int]) -> tuple[float, int]:
            values, vectors = np.linalg.eigh(variance[np.ix_(terms, terms)])
            kept = values > 1e-10
            return float(((score[terms] @ vectors[:, kept]) ** 2 / values[kept]).sum()), int(kept.sum())

        def name_of(term: int) -> str:
            return ":".join(self.terms.covariates[factor.covariate].name for factor in self.terms.products[term + 1])

        statistic, df = test(terms := list(range(len(score))))
        if not df:
            return None
        return ModelTest(
            name="proportional-hazards",
            statistic=statistic,
            df=df,
            pvalue=chi_square_tail(statistic, df),
            effect=float(np.sqrt(statistic / self.training.failures)),
            by_covariate={name: chi_square_tail(*test(list(own))) for name, own in groupby(terms, name_of)},
        )

    @cached_property
    def _detrended(self) -> Training | None:
        """Where a drift takes the risks beyond what floats can add up, the same likelihood without it."""
        training = self.training
        if training.rows.entry is None or np.abs(self.point).sum() < _SAFE_LOG_RISK:
            return None
        sound = (
            _within_reach(training, self.point)
            and np.isfinite(risk_sets(training).expansion(self.point, False)[1]).all()
        )
        return None if sound else without_drift(training)

    @property
    def compared(self) -> Training:
        return self._detrended or self.training

    @cached_property
    def _sums(self) -> _Sums:
        sets = risk_sets(self.compared)
        trend, baselines = self._trend(sets), sets.baselines(self.point, self.ties == TIES[0])
        return _Sums([Baseline._make([*arrays, *rest]) for arrays, *rest in baselines], trend)

    @cached_property
    def _strata(self) -> list[CoxLaws]:
        return [CoxLaws.of(each, self.point, self.root, code) for code, each in enumerate(self._sums.baselines)]

    @property
    def laws(self) -> list[Laws]:
        if self._detrended:
            raise FitError(
                _regression.drifting_covariate() + " Subtract its usual value at each age, and fit again. " + pointer()
            )
        return [*self._strata]

    @cached_property
    def diagnosis(self) -> Diagnosis:
        trend = self._sums.trend
        check = band_check(self, self._strata, self.ties == TIES[0], trend)
        cautions = misfit(check, "Cox") + [_regression.drifting_covariate()] * bool(self._detrended)
        if trend and not trend.holds:
            least = min(trend.by_covariate.values())
            names = [name for name, pvalue in trend.by_covariate.items() if pvalue <= max(least, 0.01)]
            cautions.append(_regression.hazards_not_proportional(names, trend.pvalue))
        return Diagnosis(check, {trend.name: trend} if trend else {}, cautions)

    @cached_property
    def null_loglik(self) -> float | None:
        return risk_sets(self.training).expansion(np.zeros_like(self.point), self.ties == TIES[0])[0]


def _no_maximum(objective: Objective, basis: Basis, end: Floats) -> Exception:
    if idle := basis.flat_covariates(-objective.along(0 * end)[2], objective.failures):
        return Indistinct(
            f"The covariate {listed(idle)} does not differ among the units that are at risk together, in a stratum "
            "and at a failure age, or differs only as the others do. Cox's model cannot tell its effect. Leave it out."
        ).naming(idle)
    flat = basis.flat_covariates(-objective.along(end)[2], 100 * objective.failures)
    return basis.separation("Cox", flat or basis.moved_by(end[:, None]))


class _CoxWithOffset(NamedTuple):
    basis: Basis
    efron: bool

    def objective(self, training: Training) -> tuple[Objective, RowScores]:
        sets, rows, directions = risk_sets(training), training.rows, self.basis.with_offset()
        units = np.ones(len(rows.lower)) if rows.weights is None else rows.weights
        members, steps_at = [own for _, own in training.coded.members()], list[list[Indices]]()

        def expected(point: Floats) -> Floats:
            counts, baselines = units * np.exp(training.coded.design.times(point)), sets.baselines(point, self.efron)
            # The ages of the steps are the same at every point.
            for own, ((ages, *_), *_) in zip(members, baselines, strict=True) if not steps_at else ():
                ends = [rows.lower[own]] + (
                    [] if rows.entry is None else [np.where(rows.entry[own] > 0, rows.entry[own], -1.0)]
                )
                steps_at.append([_core.steps_through(ages, each) for each in ends])
            for own, (exits, *entries), ((_, steps, *_), *_) in zip(members, steps_at, baselines, strict=True):
                hazards = np.r_[0, steps.cumsum()]
                counts[own if members[1:] else slice(None)] *= hazards[exits] - sum(hazards[each] for each in entries)
            # Under Efron's rule, tied failures are not all at risk throughout.
            return np.asarray(counts * training.failures / counts.sum())

        objective = Objective(
            lambda point: sets.expansion(point, self.efron), directions, training.failures, directions.shape[1]
        )
        return objective, RowScores(lambda point: units * (rows.upper < np.inf) - expected(point), expected)

    def scale(self, point: Floats) -> float:
        return 1.0

    def no_maximum(self, objective: Objective, end: Floats) -> Exception:
        return _no_maximum(objective, self.basis, end)


def _maximum(training: Training, basis: Basis, efron: bool) -> tuple[_core.RiskSets, _core.Ascent]:
    size = basis.directions.shape[1]

    def objective_of(part: Training, sets: _core.RiskSets | None = None) -> Objective:
        own = sets or risk_sets(part)
        return Objective(lambda point: own.expansion(point, efron), basis.directions, part.failures, size)

    start = warm_start(training, objective_of, np.zeros(size))
    objective = objective_of(training, sets := risk_sets(training))
    if (end := objective.maximise(start)).covariance is None:
        raise _no_maximum(objective, basis, np.array(end.point))
    if not _within_reach(training, basis.directions @ np.array(end.point)):
        raise basis.separation("Cox", basis.moved_by(np.array(end.point)[:, None]))
    return sets, end


def fit_cox(
    records: Records, training: Training, basis: Basis, ties: str, robust: bool
) -> tuple[Solution, list[Caution]]:
    basis, efron, compared = basis.without_intercept(), ties == TIES[0], training
    if not ((training.rows.lower > 0) & (training.rows.upper < np.inf)).any():
        raise DataError("Every failure is at age zero, which says nothing of life after it. Check the time column.")
    if basis.terms.pooled:
        fit = fit_pooled(basis.terms, training, _CoxWithOffset(basis, efron), np.zeros(basis.directions.shape[1]))
        solution = Cox(records=records, family="cox", robust=False, ties=ties, **fit.fields())
        solution.knowing(training=fit.training)
        return solution, []
    try:
        sets, end = _maximum(training, basis, efron)
    except Separation as separation:
        if training.rows.entry is None:
            raise
        compared = without_drift(training)
        try:
            basis = Basis.of(basis.terms, compared.coded.design.gram(compared.rows.weights)).without_intercept()
            sets, end = _maximum(compared, basis, efron)
        except DataError:
            raise separation from None
    point, root, cautions = basis.directions @ np.array(end.point), root_of(end), list[Caution]()
    if robust:
        bread = root @ root.T @ basis.directions.T
        root, cautions = sandwich(compared.rows, lambda clusters: sets.score_products(point, efron, clusters), bread)
    solution = Cox(
        records=records,
        terms=basis.terms,
        family="cox",
        point=point,
        root=basis.directions @ root,
        loglik=end.value,
        robust=robust,
        ties=ties,
    )
    solution.knowing(training=training)
    return solution, cautions
