"""The proportional MRL of Oakes and Dasu, by Chen and Cheng's estimating equations."""

import math
from dataclasses import dataclass

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife._errors import FitError
from remlife._text import counted, listed, number, percent
from remlife.cautions import _regression
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, table_of
from remlife.data._records import Records
from remlife.data._risk import anchor_age
from remlife.regression._accelerated import FORMS, maximised
from remlife.regression._band_check import band_check, misfit
from remlife.regression._basis import Basis
from remlife.regression._cox import risk_sets
from remlife.regression._laws import Laws
from remlife.regression._lives import life_data
from remlife.regression._mean_life_laws import MeanLifeLaws, MeanLives
from remlife.regression._robust import root_of
from remlife.regression._solution import Diagnosis, Solution, Training

NAME = "proportional-mrl"
_FEWEST_FAILURES, _FEWEST_LATE = 20, 5
# The share of units that may outlive the follow-up.
_MOST_UNSEEN = 0.1
_MAX_STEPS = 200


def _equations(sets: _core.RiskSets, point: Floats, join: float) -> tuple[Floats, Floats]:
    values, slopes = sets.mean_life_equations(point, join)
    return values, slopes.reshape(len(point), -1)


def _errors(sets: _core.RiskSets, point: Floats, join: float) -> tuple[MeanLives, Floats]:
    """The baseline, and the inverse of the equations' slopes. The intercept's equation is empty."""
    arrays, sizes = sets.mean_lives(point, join)
    inverse = np.zeros((len(point), len(point)))
    inverse[1:, 1:] = np.linalg.inv(_equations(sets, point, join)[1][1:, 1:])
    return MeanLives._make([*arrays, sizes]), inverse


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MeanLife(Solution, saved_as="mean-life-solution"):
    join: float

    @cached_property
    def stratum(self) -> MeanLifeLaws:
        found, inverse = _errors(risk_sets(self.training), self.point, self.join)
        return MeanLifeLaws.of(found, self.point, self.root, inverse)

    @property
    def laws(self) -> list[Laws]:
        return [self.stratum]

    @cached_property
    def diagnosis(self) -> Diagnosis:
        check = band_check(self, [self.stratum], True, None)
        return Diagnosis(check, {}, misfit(check, "proportional MRL"))


def _join(data: LifeData) -> tuple[float, list[Caution]]:
    """The failure age past which too few are left to follow the baseline."""
    table, remedy = (
        table_of(data),
        "Use a family such as the Weibull, or Cox's model, which says how much it extrapolates.",
    )
    later = data.failures - np.cumsum(table.failures)
    rows = np.flatnonzero((table.failures > 0) & (later >= max(_FEWEST_LATE, math.sqrt(data.failures) / 2)))
    if data.failures < _FEWEST_FAILURES or not len(rows) or not table.ages[rows[-1]]:
        raise FitError(
            f"A proportional MRL needs {_FEWEST_FAILURES} or more failures, spread over several ages, and the data "
            f"have {counted(data.failures, 'failure')}. {remedy}"
        )
    last, join = rows[-1], float(table.ages[rows[-1]])
    # A tiny early risk set that failed whole must not hide the survivors.
    sound = slice(int(np.searchsorted(table.ages, anchor_age(table), side="right")) if table.truncated else 0, last + 1)
    reaching = float(np.prod(1 - table.failures[sound] / table.at_risk[sound]))
    left = table.censored[last:].sum() - table.entries[table.entry_ages >= join].sum() * table.truncated
    unseen = reaching * max(left, 0) / (max(left, 0) + later[last])
    if unseen > _MOST_UNSEEN:
        raise FitError(
            f"A proportional MRL needs follow-up that reaches the end of life, but about {percent(unseen)} of units "
            f"outlive it: the data cannot say how much life is left after age {number(join)}. {remedy}"
        )
    return join, [_regression.short_follow_up(unseen, join)] if unseen > max(
        0.5 / math.sqrt(data.failures), 0.005
    ) else []


def _solved(sets: _core.RiskSets, basis: Basis, join: float, start: Floats) -> Floats:
    """By Newton's method. The equations are no gradient, so there is nothing for the optimiser to climb."""
    directions, point = basis.directions, start.copy()
    for _ in range(_MAX_STEPS):
        values, slopes = _equations(sets, directions @ point, join)
        try:
            step = -np.linalg.solve(directions.T @ slopes @ directions, values @ directions)
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(length := float(np.linalg.norm(step))):
            break
        point += step / max(length, 1)
        if length < 1e-9:
            return np.asarray(directions @ point)
    raise FitError(
        "The equations of the proportional MRL have no solution: the data are far from what it assumes of "
        f"{listed(basis.moved_by(point[:, None]))}. Use a family such as the Weibull, or Cox's model."
    )


def fit_mean_life(records: Records, training: Training, basis: Basis) -> tuple[Solution, list[Caution]]:
    join, cautions = _join(data := life_data(training.rows))
    # A constant MRL is a good start. It also shows separation, for which the equations can have a spurious root.
    start = np.array(maximised(training, data, basis, FORMS["exponential"], "proportional MRL")[1].point[1:])
    point = _solved(sets := risk_sets(training), basis.without_intercept(), join, start)
    found, inverse = _errors(sets, point, join)
    covariance = inverse @ found.variance.reshape(inverse.shape) @ inverse.T
    root = np.vstack([np.zeros(len(point) - 1), root_of(covariance[1:, 1:])])
    solution = MeanLife(
        records=records, terms=basis.terms, family=NAME, point=point, root=root, loglik=None, robust=True, join=join
    )
    solution.knowing(training=training, stratum=MeanLifeLaws.of(found, point, root, inverse))
    return solution, cautions
