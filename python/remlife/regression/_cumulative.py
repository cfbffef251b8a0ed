"""Nelson's cumulative exposure: an accelerated life in which each spell uses up life at the pace of its own stress."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from remlife import _checks, _core
from remlife._arrays import Flags, Floats, Indices, ascending
from remlife._caching import cached_property
from remlife._errors import FitError
from remlife._message import worded
from remlife.cautions._caution import Caution
from remlife.data._life_data import with_failures
from remlife.data._records import Records, Rows
from remlife.inference._estimate import root_of
from remlife.models.families._catalogue import FAMILIES
from remlife.models.families._location_scale import Form
from remlife.regression._accelerated import FORMS, Accelerated, cautions_of_ages, maximised, placed
from remlife.regression._accelerated_laws import FURTHEST, AcceleratedLaws
from remlife.regression._ascent import Objective, with_spread
from remlife.regression._basis import Basis
from remlife.regression._histories import LinkedSpells, histories_of
from remlife.regression._laws import Laws
from remlife.regression._lives import informative, life_data
from remlife.regression._model_test import ModelTest, likelihood_ratio
from remlife.regression._profiled import CumulativeLaws, Past, Summit
from remlife.regression._residual_checks import concluded, residual_check
from remlife.regression._residuals import Residuals
from remlife.regression._solution import Conditions, Diagnosis, Solution, Training
from remlife.regression._terms import Design

CUMULATIVE, PRESENT = EXPOSURES = "cumulative", "present"
# The likelihood may have several peaks. Each start is a share of the exponential's slopes, and a sigma.
_STARTS = (1.0, 1.0), (0.5, 0.5), (0.0, 0.5)
# With many more rows, the peaks are first sought among so many.
_SAMPLE = 10_000
# Of ln(sigma).
_LARGEST_SCALE_ERROR = 5.0
# Up to so many failures, and rows, limits are by likelihood ratio. With more they are Wald's.
_MOST_PROFILED, _MOST_ROWS = 1000, 20_000


def _expansion(
    form: Form, design: Design, histories: LinkedSpells, origin: Floats | float = 0.0
) -> Callable[[Floats], tuple[float, Floats, Floats]]:
    return lambda point: _core.exposure_expansion(form.law, design, *histories, point[:-1] + origin, np.exp(point[-1]))


def _objective(form: Form, design: Design, histories: LinkedSpells, directions: Floats, origin: Floats) -> Objective:
    failures = float(histories.ending[histories.lives.upper < np.inf].sum())
    return with_spread(form, _expansion(form, design, histories, origin), directions, failures)


def equivalent_ages(histories: LinkedSpells, design: Design, coefficients: Floats) -> tuple[Floats, Floats]:
    """The age at which a unit held at each row's conditions would have used as much life; and its mean past terms."""
    logs, means = histories.exposures(design, coefficients)
    ages = np.exp((logs + design.times(coefficients)).clip(max=FURTHEST))
    return np.where(histories.links[0] == np.arange(design.rows), histories.lives.lower, ages), means


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cumulative(Accelerated, saved_as="cumulative-solution"):
    @cached_property
    def histories(self) -> LinkedSpells:
        rows, coded = self.training
        return histories_of(placed(rows), coded.design, range(coded.design.rows))

    @cached_property
    def _summit(self) -> Summit | None:
        if (
            self.loglik is None
            or self.training.failures > _MOST_PROFILED
            or self.training.coded.design.rows > _MOST_ROWS
        ):
            return None
        return Summit(
            _expansion(self.form, self.training.coded.design, self.histories), self.point, self.root, self.loglik
        )

    @cached_property
    def laws(self) -> list[Laws]:
        reach = self.residuals().last_offset, self.oldest_age
        return [CumulativeLaws(FAMILIES[self.family], self.point, self.root, *reach, summit=self._summit)]

    def contrast(self, conditions: Conditions, reference: Conditions, z: float) -> Floats:
        found, change = (
            super().contrast(conditions, reference, z),
            self.place(conditions).terms - self.place(reference).terms,
        )
        if self._summit and found[1] < found[2]:
            found[1:] = self._summit.limits(lambda point: np.array([change @ point[:-1]]), z)[:, 0]
        return found

    def likelihood_ratios(self, z: float) -> dict[str, tuple[float, float, float]]:
        if (summit := self._summit) is None:
            return {}
        to_plain, estimated = self.terms.to_plain, np.flatnonzero(self.parameters()[1].any(axis=1))
        limits = summit.limits(lambda point: np.r_[to_plain @ point[:-1], point[-1]][estimated], z)
        found = {}
        for place, (lower, upper) in zip(estimated.tolist(), limits.T.tolist(), strict=True):
            if place == len(to_plain):
                found["sigma"] = float(np.exp(lower)), float(np.exp(upper)), math.nan
            else:
                loss = summit.loss_without(to_plain[place], self.training.failures) if place else 0.0
                found[self.terms.names[place]] = lower, upper, _checks.normal_pvalue(math.sqrt(2 * loss))
        return found

    @property
    def ended(self) -> Rows:
        """A row for each life that ended or was last seen, at its own ages and its last conditions."""
        lives = self.histories.lives
        return lives._replace(entry=None, covariates=self.training.rows.covariates).take(self.histories.ending > 0)

    def residuals(self) -> Residuals:
        """Each life as it would have been, had its last conditions held from new."""
        shifted, design = AcceleratedLaws(FAMILIES[self.family], self.point, self.root), self.training.coded.design
        kept, rows = self.histories.ending > 0, self.ended
        lower = equivalent_ages(self.histories, design, self.coefficients)[0][kept]
        return Residuals(
            shifted,
            rows._replace(lower=lower, upper=lower + (rows.upper - rows.lower)),
            shifted.locations(design)[kept],
        )

    def at_present_conditions(self, rows: Rows, among: Flags) -> tuple[Rows, Indices, Past]:
        """Of the units in these rows that are still running: their rows, with equivalent ages, and their places."""
        used, places = informative(rows)
        design = self.terms.coded(used.covariates, places).design
        histories = histories_of(placed(used), design, places)
        alive = (histories.ending > 0) & (used.upper == np.inf) & among[places]

        def past(coefficients: Floats) -> tuple[Floats, Floats]:
            ages, means = equivalent_ages(histories, design, coefficients)
            return ages[alive], means[alive]

        counts = None if rows.weights is None else histories.ending[alive]
        running = used.take(alive)._replace(lower=past(self.coefficients)[0], entry=None, weights=counts)
        return running, np.asarray(places)[alive], past

    def _bend_test(self, residuals: Residuals) -> ModelTest | None:
        """Steps are not separate samples, so the rival is the same model with the square of its predictor."""
        rows, (design, _) = residuals.rows, self.training.coded
        failing, free = ascending(residuals.locations[rows.upper < np.inf]), np.flatnonzero(~self.held)
        spare = self.training.failures - self.degrees - 1.5
        if len(failing) <= len(free) or spare < 1 or not self.terms.numbers:
            return None
        # With every slope held, the bend that is asked about is the slope itself.
        power, (low, high) = min(len(free), 2), failing[[0, -1]]
        factor = len(design.columns), (low + high) / 2, (high - low) / 2
        bent = Design(
            [*design.columns, design.times(self.coefficients)], [*design.terms, [factor] * power], design.rows
        )
        directions = np.eye(len(bent.terms))[:, [*free, -1]]
        objective = _objective(self.form, bent, self.histories, directions, np.r_[self.coefficients, 0])
        end = objective.maximise(np.r_[np.zeros(len(free) + 1), self.point[-1:] if self.form.spread else []])
        if self.loglik is None or not math.isfinite(end.value):
            return None
        miss = abs(end.point[len(free)]) / 2 / residuals.shifted.scale
        return likelihood_ratio("relation", end.value - self.loglik, 1, self.training.failures / spare, miss)

    @cached_property
    def diagnosis(self) -> Diagnosis:
        residuals = self.residuals()
        check = residual_check(residuals, residuals.lives(), self.ended, self.unit)
        untested = {
            "common-shape": "each unit carries its exposure from one step to the next",
            "relation": "too few units failed, or at too few levels",
        }
        return concluded(residuals, self.terms, check, [self._bend_test(residuals)], untested)


def _height(end: _core.Ascent) -> float:
    return float(np.nan_to_num(end.value, nan=-np.inf) + 1e-6 * (end.covariance is not None))


def fit_cumulative(
    records: Records, training: Training, histories: LinkedSpells, basis: Basis, family: str
) -> tuple[Solution, list[Caution]]:
    form, design, data = FORMS[family], training.coded.design, with_failures(life_data(training.rows), "the records")
    objective = _objective(form, design, histories, basis.directions, basis.origin)
    # An exponential has no memory, so the present conditions are all that it needs.
    memoryless = np.array(maximised(training, data, basis, FORMS["exponential"], family)[1].point)

    def peaks(design: Design, histories: LinkedSpells) -> list[_core.Ascent]:
        """The best first."""
        ends, own = [], _objective(form, design, histories, basis.directions, basis.origin)
        for share, scale in _STARTS if form.spread else _STARTS[:1]:
            start = np.r_[0, share * memoryless[1:]]
            start[0] = histories.exposures(design, basis.origin + basis.directions @ start)[0].max()
            ends.append(own.maximise(np.r_[start, [math.log(scale)] if form.spread else []]))
        return sorted(ends, key=_height, reverse=True)

    end = None
    if design.rows > 4 * _SAMPLE:
        rows, sample = histories.sample(_SAMPLE)
        best, *others = peaks(design.take(rows), sample)
        # A sample can stand for the search only if every start leads it to one peak.
        if best.covariance is not None and all(np.allclose(each.point, best.point, 0, 1e-4) for each in others):
            end = objective.maximise(np.array(best.point))
    if end is None or end.covariance is None:
        end = peaks(design, histories)[0]
    if end.covariance is None or (form.spread and np.linalg.norm(root_of(end)[-1]) > _LARGEST_SCALE_ERROR):
        raise FitError(
            worded(
                "These steps cannot tell the effect of the stress from the wear that comes with age, so the {} "
                "likelihood has no maximum. Hold a coefficient with `fixed`, or add units tested on other steps.",
                family,
            )
        )
    solution = Cumulative(
        records=records,
        terms=basis.terms,
        family=family,
        point=objective.directions @ np.array(end.point) + np.r_[basis.origin, 0],
        root=objective.directions @ root_of(end),
        loglik=end.value,
        robust=False,
    )
    solution.knowing(training=training, histories=histories)
    return solution, cautions_of_ages(data)
