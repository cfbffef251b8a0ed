"""The laws of one stratum of a Cox model."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, floats
from remlife.models import _special
from remlife.models.families._weibull import Weibull
from remlife.regression._accelerated_laws import FURTHEST, AcceleratedLaws
from remlife.regression._cox_tail import Tail, TailCells, fitted_tail
from remlife.regression._laws import Lattice, lattice_for
from remlife.regression._semiparametric_laws import LifeLeft, SemiparametricLaws, StepHazard
from remlife.regression._terms import Design

# Between the values of ln(risk) that a sweep follows.
_SPACING = 0.125


class Baseline(NamedTuple):
    """See ``regression/baseline.rs`` in the core."""

    ages: Floats
    hazards: Floats
    cells: Floats
    exposure: Floats
    sizes: list[int]
    last_age: float


class _CellErrors(NamedTuple):
    middles: Floats
    hazards: Floats
    # Of each cell's hazard for given coefficients; and its errors from theirs.
    variances: Floats
    common: Floats


class _Sweep(NamedTuple):
    # Each unit's mean life left, and the part of it that comes after the next step.
    life: Floats
    uncertain: Floats
    # Of ln(risk); and ln of the life left at the join, at its nodes.
    lattice: Lattice
    at_join: Floats


@dataclass(frozen=True, eq=False)
class CoxLaws(SemiparametricLaws):
    steps: Floats
    cells: _CellErrors
    root: Floats
    fit: Tail
    # Of the tail's ln(rate) and shape.
    fit_influence: Floats

    @classmethod
    def of(cls, baseline: Baseline, coefficients: Floats, root: Floats, stratum: int) -> Self:
        ages, join, edges = baseline.ages, baseline.last_age, np.cumsum([0, *baseline.sizes])
        sums = baseline.cells.reshape(len(baseline.sizes), -1)
        failures, hazards, variances, moments = sums[:, :4].T
        cells = _CellErrors(
            (moments / hazards).clip(ages[edges[:-1]], ages[edges[1:] - 1]), hazards, variances, -sums[:, 4:] @ root
        )
        bounds = np.r_[0, ages[edges[1:] - 1], join] / join
        at_risk = baseline.exposure / join / np.diff(bounds).clip(1e-300)
        middles = np.r_[cells.middles / join, 1].clip(1e-300)
        fit = fitted_tail(TailCells(bounds[:-1], bounds[1:], middles, np.r_[failures, 0], at_risk))
        slopes = fit.slopes / hazards
        influence = np.column_stack([slopes @ cells.common, slopes * np.sqrt(variances), fit.from_prior])
        tail = _as_accelerated(fit, influence, coefficients, root, join)
        hazard = StepHazard(None, np.r_[0, np.cumsum(baseline.hazards)])
        return cls(
            ages, join, hazard, edges, coefficients, tail, stratum, baseline.hazards, cells, root, fit, influence
        )

    def _influence(self, x: Floats) -> Floats:
        cells = self.cells
        common = cells.common + np.outer(cells.hazards, x @ self.root)
        of_cells = np.column_stack([common, np.diag(np.sqrt(cells.variances)), np.zeros(len(common))])
        return np.asarray(self._risk(x) * np.cumsum(of_cells, axis=0))

    def _drawn_errors(self, x: Floats, draws: Floats) -> Floats:
        cells, common = self.cells, self.root.shape[1]
        errors = np.einsum("dk,ck->dc", draws[:, :common], cells.common + np.outer(cells.hazards, x @ self.root))
        errors += draws[:, common:-1] * np.sqrt(cells.variances)
        return np.asarray(self._risk(x) * np.cumsum(errors, axis=1))

    def _log_life_at_join(self, log_risks: Floats, shape: float) -> Floats:
        log_ages = ((log_risks + self.fit.log_rate - math.log(shape)) / shape).clip(-FURTHEST, FURTHEST)
        return np.asarray(np.log(_special.weibull_mrl(np.exp(log_ages), shape, 1.0) * self.join) - log_ages)

    def _error_tables(self, log_risks: Floats) -> tuple[Floats, Floats]:
        """For ln of the life left just before each cell and the join, at each of these risks.

        Its variance is the first, times the variance of ln(risk), plus the second times the unit's terms.
        """
        cells, risks, shape, common = self.cells, np.exp(log_risks), self.fit.shape, self.root.shape[1]
        of_rate, of_shape = (
            (self._log_life_at_join(log_risks + a, shape + b) - self._log_life_at_join(log_risks - a, shape - b))
            / (2 * (a + b))
            for a, b in ((1e-4, 0), (0, 1e-4 * shape))
        )
        # Each cell's hazard, its variance, its covariance with the tail's two parameters, and its common errors.
        with_tail = self.fit.slopes / cells.hazards * cells.variances
        own = np.column_stack([cells.hazards, cells.variances, *with_tail, cells.common])
        # Those summed over the later cells, each by the share of the life left that lies beyond it.
        sums, shares = np.zeros((len(own) + 1, len(risks), own.shape[1])), np.ones((len(own) + 1, len(risks)))
        life, gaps = np.exp(self._log_life_at_join(log_risks, shape)), np.diff(cells.middles, append=self.join)
        surviving = np.exp(-np.outer(cells.hazards, risks))
        for cell in reversed(range(len(own))):
            beyond = life / (life + gaps[cell])
            life, shares[cell] = surviving[cell] * (life + gaps[cell]), beyond * shares[cell + 1]
            np.multiply(sums[cell + 1], beyond[:, None], out=sums[cell])
            sums[cell, :, 1] *= beyond
            sums[cell] += own[cell]
        in_tail, apart = shares[..., None] * np.column_stack([of_rate, of_shape]), self.fit_influence[:, common:]
        in_risk = in_tail[..., 0] - risks * sums[..., 0]
        errors = in_tail @ self.fit_influence[:, :common] - risks[:, None] * sums[..., 4:]
        variances = risks**2 * sums[..., 1] + (
            in_tail * (in_tail @ (apart @ apart.T) - 2 * risks[:, None] * sums[..., 2:4])
        ).sum(axis=2)
        linear = 2 * in_risk[..., None] * (errors @ self.root.T)
        linear[..., 0] = variances + (errors**2).sum(axis=2)
        return in_risk**2, linear

    def _swept(self, ages: Floats, log_risks: Floats, steps: Indices) -> _Sweep:
        lattice = lattice_for(log_risks, _SPACING)
        assert lattice
        nodes, positions = lattice
        knots, hazards = np.append(self.ages, self.join), np.append(self.steps, 0.0)
        at_join = self._log_life_at_join(nodes, self.fit.shape)
        after = _core.log_lives_after_next(knots, hazards, np.exp(nodes), np.exp(at_join), ages, positions)
        # Life up to the next step is certain.
        uncertain = np.exp(after - np.exp(log_risks) * hazards[steps])
        return _Sweep(knots[steps] - ages + uncertain, uncertain, lattice, at_join)

    def _mean_life(self, design: Design, ages: Floats) -> Floats:
        return self._swept(ages, self.log_risks(design), _core.steps_through(self.ages, ages)).life

    def _life_left(self, design: Design, ages: Floats, log_risks: Floats, steps: Indices) -> LifeLeft:
        life, uncertain, (nodes, positions), at_join = self._swept(ages, log_risks, steps)
        squared, linear = self._error_tables(nodes)
        places = len(nodes), self._cell_positions[steps], positions
        variances = _core.varying_predictor(Design([], [[]], design.rows), floats(squared), *places)
        variances = variances * design.variance(self.root) + _core.varying_predictor(design, floats(linear), *places)
        return LifeLeft(
            life, np.sqrt(variances.clip(0)) * uncertain / life, np.exp(_core.interpolate(at_join, positions))
        )


def _as_accelerated(fit: Tail, influence: Floats, coefficients: Floats, root: Floats, join: float) -> AcceleratedLaws:
    """Proportional Weibull hazards are an accelerated life."""
    shape, (of_rate, of_shape) = fit.shape, influence
    offsets = -coefficients / shape
    offsets[0] = (math.log(shape) - fit.log_rate) / shape
    errors = -np.outer(offsets, of_shape) / shape
    errors[:, : root.shape[1]] -= root / shape
    errors[0] += (of_shape / shape - of_rate) / shape
    offsets[0] += math.log(join)
    return AcceleratedLaws(Weibull, np.r_[offsets, -math.log(shape)], np.vstack([errors, -of_shape / shape]))
