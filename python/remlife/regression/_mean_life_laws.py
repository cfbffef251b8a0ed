"""The laws of a proportional MRL. A unit's risk is one over the factor on its life left."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, floats
from remlife.cautions import _regression
from remlife.cautions._caution import Caution
from remlife.models.families._weibull import Weibull
from remlife.regression._accelerated_laws import AcceleratedLaws
from remlife.regression._semiparametric_laws import LifeLeft, SemiparametricLaws, StepHazard
from remlife.regression._step_law import StepLaw
from remlife.regression._terms import Design

# Between the values of ln(risk) at which the cumulative hazard is made to rise.
_SPACING = 0.25
# A fall in it counts if it is this large, and so many standard errors.
_LARGE_FALL, _CLEAR_FALL = 0.1, 3.0
# Stands for an m₀ of zero, as a share of its last value.
_NO_LIFE = 1e-12


class MeanLives(NamedTuple):
    """See ``regression/mean_life.rs`` in the core."""

    ages: Floats
    before: Floats
    after: Floats
    cells: Floats
    variance: Floats
    sizes: list[int]

    @property
    def by_cell(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The share surviving, the variance added, its covariance with the equations, and the falls in m₀."""
        sums = self.cells.reshape(len(self.sizes) + 1, -1)
        joint, falls = np.split(sums[:, 2:], 2, axis=1)
        return sums[:, 0], sums[:, 1], joint, falls


def _influence(found: MeanLives, root: Floats, inverse_slopes: Floats) -> Floats:
    """Of ln(m₀) at the start of each cell. The first columns are those of ``root``."""
    surviving, variances, joint, falls = found.by_cell
    errors = np.sqrt(variances)
    # The cells' own errors, as standard normals: their part along the coefficients', and a root for the rest.
    along = -(joint / errors.clip(1e-300)[:, None]) @ (np.linalg.pinv(root[1:]) @ inverse_slopes[1:]).T
    directions, lengths, _ = np.linalg.svd(along, full_matrices=False)
    rest = np.eye(len(errors)) - (directions * (1 - np.sqrt((1 - lengths**2).clip(0)))) @ directions.T
    influence = errors[:, None] * np.hstack([along, rest])
    for cell in reversed(range(len(errors) - 1)):
        influence[cell] += surviving[cell] * influence[cell + 1]
    influence[:, : root.shape[1]] -= falls @ root
    return np.asarray(influence / falls[:, :1].clip(1e-300))


@dataclass(frozen=True, eq=False)
class MeanLifeLaws(SemiparametricLaws):
    # The ends of the stretches between steps, and m₀ at the start and at the end of each.
    knots: Floats
    starts: Floats
    ends: Floats
    root: Floats
    life_influence: Floats

    @classmethod
    def of(cls, found: MeanLives, coefficients: Floats, root: Floats, inverse_slopes: Floats) -> Self:
        ages, influence, last = found.ages, _influence(found, root, inverse_slopes), found.after[-1]
        knots, starts = np.r_[0, ages], np.r_[found.by_cell[3][0, 0], found.after]
        # With late entry, m₀ is zero wherever the few at risk all fail at once.
        positive = np.where(starts > 0, starts, _NO_LIFE * last)
        # ∫dt/m₀, for an m₀ that is straight between failures.
        fall = (1 - found.before / positive[:-1]).clip(1e-9, 0.99)
        paces = np.diff(knots) / positive[:-1] * -np.log1p(-fall) / fall
        hazard = StepHazard(np.log(positive / positive[0]), np.r_[0, np.cumsum(paces)])
        errors = np.zeros((len(root) + 1, influence.shape[1]))
        errors[:-1, : root.shape[1]], errors[0] = root, influence[-1]
        tail = AcceleratedLaws(Weibull, np.r_[np.log(last), coefficients[1:], 0], errors)
        edges, ends = np.cumsum([0, *found.sizes]), np.r_[found.before, last]
        return cls(ages, float(ages[-1]), hazard, edges, -coefficients, tail, 0, knots, starts, ends, root, influence)

    def _baseline_life(self, t: Floats) -> Floats:
        steps = _core.steps_through(self.ages, np.ascontiguousarray(t))
        through = (t - self.knots[steps]) / np.diff(self.knots, append=np.inf)[steps]
        return np.asarray(self.starts[steps] + through * (self.ends - self.starts)[steps])

    def law(self, x: Floats) -> StepLaw:
        return replace(super().law(x), own_mrl=lambda t: self._baseline_life(t) / self._risk(x))

    def _hazards(self, log_risks: Floats) -> Iterator[tuple[Indices | slice, StepHazard]]:
        """The estimate dips between failures. It is made to rise at some risks, and is linear in the risk between."""
        cells = np.floor(log_risks / _SPACING)
        for cell in np.unique(cells):
            risks = np.exp(_SPACING * np.array([cell, cell + 1]))
            low, high = (np.maximum.accumulate(self.baseline.at(slice(None), risk)) for risk in risks)
            slope = (high - low) / (risks[1] - risks[0])
            yield np.flatnonzero(cells == cell), StepHazard(low - risks[0] * slope, slope)

    def _influence(self, x: Floats) -> Floats:
        life, paces, risk = self.life_influence, self.baseline.scaled[self.edges], self._risk(x)
        influence = life[1:] - life[0] - risk * np.cumsum(np.diff(paces)[:, None] * life[:-1], axis=0)
        influence[:, : self.root.shape[1]] -= risk * np.outer(paces[1:], x @ self.root)
        return np.asarray(influence)

    def _life_left(self, design: Design, ages: Floats, log_risks: Floats, steps: Indices) -> LifeLeft:
        linear = 2 * self.life_influence[:, : self.root.shape[1]] @ self.root.T
        linear[:, 0] = (self.life_influence**2).sum(axis=1)
        variances = _core.varying_predictor(design, floats(linear), 1, self._cell_positions[steps], np.zeros(len(ages)))
        factors, errors = np.exp(-log_risks), np.sqrt((variances + design.variance(self.root)).clip(0))
        return LifeLeft(self._baseline_life(ages) * factors, errors, self.starts[-1] * factors)

    def cautions(self, design: Design, one: bool) -> list[Caution]:
        """The model can ask for a hazard below zero, which it does first for the units that last longest."""
        log_risks, errors = self.log_risks(design), np.linalg.norm(self.life_influence, axis=1)
        cells, counts = np.unique(np.ceil(log_risks / _SPACING), return_counts=True)
        cumulative = self.baseline.at(self.edges, np.exp(_SPACING * cells)[:, None])
        falls = np.maximum.accumulate(cumulative, axis=1) - cumulative
        rows = int(counts[(falls > np.maximum(_LARGE_FALL, _CLEAR_FALL * errors)).any(axis=1)].sum())
        return [_regression.impossible_hazard(None if one else rows)] if rows else []
