"""What the laws of Cox's model and of the proportional MRL share: steps within the data, and a Weibull tail."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife import _checks, _core
from remlife._arrays import Floats, Indices, spread
from remlife._caching import cached_property
from remlife.inference._draws import normal_draws
from remlife.models._law import Law
from remlife.regression._accelerated_laws import AcceleratedLaws
from remlife.regression._laws import Laws, Outlook, failure_range, in_row_order, range_hazards
from remlife.regression._step_law import StepDraws, StepLaw
from remlife.regression._terms import Design

# Keeps the square of a risk finite.
FURTHEST_LOG_RISK = 250.0
_STEPS_OF_DRAW = 2000


class StepHazard(NamedTuple):
    """Zero, and then after each step, a unit's cumulative hazard: ``shared`` plus its risk times ``scaled``."""

    shared: Floats | None
    scaled: Floats

    def at(self, steps: Indices | slice, risks: Floats | float) -> Floats:
        own = risks * self.scaled[steps]
        return own if self.shared is None else own + self.shared[steps]


class LifeLeft(NamedTuple):
    mean: Floats
    # Of its logarithm.
    error: Floats
    # The mean at the join.
    at_join: Floats


@dataclass(frozen=True, eq=False)
class SemiparametricLaws(Laws):
    """Errors are rows of influence: the change in a quantity for each of many independent standard normals.

    The first of those are common to all strata.
    """

    ages: Floats
    join: float
    baseline: StepHazard
    # Errors are kept for cells of steps. This is zero, and then the number of steps through each cell.
    edges: Indices
    # Of ln(risk).
    coefficients: Floats
    tail: AcceleratedLaws
    stratum: int

    @abstractmethod
    def _influence(self, x: Floats) -> Floats:
        """Of the cumulative hazard at the end of each cell."""

    def _drawn_errors(self, x: Floats, draws: Floats) -> Floats:
        """Of that hazard, for each row of the normals."""
        return np.asarray(np.einsum("dk,ck->dc", draws, self._influence(x)))

    @abstractmethod
    def _life_left(self, design: Design, ages: Floats, log_risks: Floats, steps: Indices) -> LifeLeft:
        """For rising ages short of the join, which have passed so many ``steps``."""

    def _hazards(self, log_risks: Floats) -> Iterator[tuple[Indices | slice, StepHazard]]:
        """The units that share each."""
        yield slice(None), self.baseline

    def log_risks(self, design: Design) -> Floats:
        return design.times(self.coefficients).clip(-FURTHEST_LOG_RISK, FURTHEST_LOG_RISK)

    def _risk(self, x: Floats) -> float:
        return float(np.exp(np.clip(x @ self.coefficients, -FURTHEST_LOG_RISK, FURTHEST_LOG_RISK)))

    @cached_property
    def _cell_positions(self) -> Floats:
        """For each number of steps passed, a fractional index of the cells."""
        return np.interp(np.arange(len(self.ages) + 1), self.edges, np.arange(len(self.edges), dtype=np.float64))

    def law(self, x: Floats) -> StepLaw:
        risk = self._risk(x)
        ((_, hazard),) = self._hazards(np.log([risk]))
        return StepLaw(self.ages, np.maximum.accumulate(hazard.at(slice(None), risk)), self.join, self.tail.law(x))

    def observed_until(self, x: Floats) -> float:
        return self.join

    def draws(self, x: Floats, count: int, seed: int) -> StepDraws:
        cumulative, common = self.law(x).cumulative, len(x) - 1
        own = np.random.default_rng([seed, self.stratum]).standard_normal((count, self.tail.root.shape[1] - common))
        draws = np.hstack([normal_draws(count, common, seed), own])
        # Very many steps are gathered into runs, each at its mean age.
        ends = np.union1d(spread(np.arange(len(cumulative)), _STEPS_OF_DRAW), self.edges)
        rises = np.diff(cumulative) + 1e-12 * cumulative[-1] / len(cumulative) + 1e-200
        ages = np.add.reduceat(rises * self.ages, ends[:-1]) / np.add.reduceat(rises, ends[:-1])
        ages = ages.clip(self.ages[ends[:-1]], self.ages[ends[1:] - 1])
        shifts = (self._drawn_errors(x, draws) / cumulative[self.edges[1:]].clip(1e-300)).clip(-5, 5)
        places = (self._cell_positions[ends] - 1).clip(0)
        cells = places.astype(np.intp)
        drawn = np.diff(shifts, append=0).take(cells, axis=1)
        drawn *= places - cells
        drawn += shifts.take(cells, axis=1)
        np.multiply(np.exp(drawn, out=drawn), cumulative[ends], out=drawn)
        return StepDraws(ages, np.maximum.accumulate(drawn, axis=1, out=drawn), self.join, *self.tail.moved(x, draws))

    def _hazard_limits(self, x: Floats, t: Floats, z: float) -> Floats:
        """For the cumulative hazard, from its logarithm."""
        law, influence = self.law(x), self._influence(x)
        cumulative, steps = Law(law).cumulative_hazard(t), _core.steps_through(self.ages, t)
        variances = np.interp(steps, self.edges, np.r_[0, (influence**2).sum(axis=1)])
        if (past := t > self.join).any():
            ends = Law(law.tail).cumulative_hazard(np.r_[self.join, t[past]]).clip(1e-300, 1e100)
            slopes = -np.array([ends / self.tail.scale, ends * np.log(ends)])
            slopes = np.vstack([np.ones(len(ends) - 1), slopes[:, 1:] - slopes[:, :1]])
            errors = np.vstack([influence[-1], self.tail.influence(x)])
            variances[past] = np.einsum("it,ij,jt->t", slopes, np.einsum("ik,jk->ij", errors, errors), slopes)
        factor = np.exp(np.minimum(z * np.sqrt(variances.clip(0)) / cumulative.clip(1e-300, 1e100), 200))
        # Before the first failure, the data allow as much as just after it would be unlikely.
        first = law.cumulative[np.argmax(law.cumulative > 0)] * np.log(2 / _normal_tails(z))
        return np.array([cumulative / factor, np.where((cumulative == 0) & (t > 0), first, cumulative * factor)])

    def survival_limits(self, x: Floats, t: Floats, z: float) -> Floats:
        return np.exp(-self._hazard_limits(x, t, z)[::-1])

    def quantile_limits(self, x: Floats, cumulative_hazard: Floats, z: float) -> Floats:
        """The first ages at which the limits for survival reach each share."""
        ages = np.r_[0, self.ages, self.join * np.exp(np.geomspace(1e-5, 100, 4000))]
        lower, upper = np.maximum.accumulate(self._hazard_limits(x, ages, z), axis=1)
        estimate, ages = Law(self.law(x)).age_at(cumulative_hazard), np.append(ages, np.inf)
        first, last = (ages[np.searchsorted(side, cumulative_hazard)] for side in (upper, lower))
        first = np.where(upper[1] >= cumulative_hazard, 0, first)
        return np.array([np.minimum(first, estimate), np.maximum(last, estimate)])

    def hazard_after(self, design: Design, ages: Floats, spans: Floats) -> Floats:
        log_risks, ends, gained = self.log_risks(design), ages + spans, np.empty(len(ages))
        first, last = (_core.steps_through(self.ages, each) for each in (ages, ends))
        for rows, hazard in self._hazards(log_risks):
            risks = np.exp(log_risks[rows])
            gained[rows] = np.maximum(hazard.at(last[rows], risks) - hazard.at(first[rows], risks), 0)
        if len(past := np.flatnonzero(ends > self.join)):
            start = np.maximum(ages[past], self.join)
            gained[past] += self.tail.hazard_after(design.take(past), start, spans[past] - (start - ages[past]))
        return gained

    @property
    def _beyond(self) -> tuple[float, float]:
        """ln of the tail's own cumulative hazard at the join, for a risk of 1; and one over its shape."""
        return (math.log(self.join) - self.tail.point[0]) / self.tail.scale, self.tail.scale

    def survival(self, design: Design, ages: Floats) -> Floats:
        log_risks, steps, (log_joining, scale) = (
            self.log_risks(design),
            _core.steps_through(self.ages, ages),
            self._beyond,
        )
        # The tail's hazard is in proportion to the risk too.
        past = np.exp(log_joining + np.log(np.expm1(np.log(np.maximum(ages / self.join, 1)) / scale))).clip(max=1e190)
        matrix = np.empty((design.rows, len(ages)))
        for rows, hazard in self._hazards(log_risks):
            shared = 0 * past if hazard.shared is None else hazard.shared[steps]
            part = _core.survival_of_risks(np.exp(log_risks[rows]), shared, hazard.scaled[steps] + past)
            if len(part) == matrix.size:
                return part.reshape(matrix.shape)
            matrix[rows] = part.reshape(-1, len(ages))
        return matrix

    def medians(self, design: Design) -> Floats:
        log_risks, knots, medians = self.log_risks(design), np.append(self.ages, self.join), np.empty(design.rows)
        for rows, hazard in self._hazards(log_risks):
            medians[rows] = _core.ages_at_hazard(hazard, knots, self._beyond, log_risks[rows], math.log(2))
        return medians

    def outlook(self, design: Design, ages: Floats, level: float) -> Outlook:
        if (ages[1:] < ages[:-1]).any():
            order = _core.order(ages)
            return Outlook._make(in_row_order([(order, self.outlook(design.take(order), ages[order], level))]))
        if (young := int(np.searchsorted(ages, self.join))) == len(ages):
            return self._within(design, ages, level)
        old = self.tail.outlook(design.take(slice(young, None)), ages[young:], level)
        if not young:
            return old
        return Outlook._make(map(np.append, self._within(design.take(slice(young)), ages[:young], level), old))

    def remaining_life(self, design: Design, ages: Floats) -> Floats:
        young, old = slice(first := int(np.searchsorted(ages, self.join))), slice(first, None)
        parts = [self._mean_life(design.take(young), ages[young])] if first else []
        if first < len(ages):
            parts.append(np.exp(self.tail.log_lives_left(design.take(old), ages[old])))
        return np.concatenate(parts)

    def _mean_life(self, design: Design, ages: Floats) -> Floats:
        """As ``_life_left`` gives it."""
        return self._life_left(design, ages, self.log_risks(design), _core.steps_through(self.ages, ages)).mean

    def _within(self, design: Design, ages: Floats, level: float) -> Outlook:
        log_risks, steps = self.log_risks(design), _core.steps_through(self.ages, ages)
        life = self._life_left(design, ages, log_risks, steps)
        knots, further, parts = np.append(self.ages, self.join), range_hazards(level).tolist(), []
        for rows, hazard in self._hazards(log_risks):
            units = log_risks[rows], ages[rows], steps[rows]
            parts.append((rows, _core.log_spans(hazard, knots, self._beyond, units, further)))
        to_join, *log_spans = in_row_order(parts)
        reach = _checks.normal_quantile(level) * life.error
        factor, share = np.exp(reach), np.minimum(np.exp(-to_join) * life.at_join / life.mean, 1)
        earliest, latest = failure_range(log_spans, reach, reach)
        return Outlook(life.mean, life.mean / factor, life.mean * factor, earliest, latest, share)


def _normal_tails(z: float) -> float:
    return math.erfc(z / math.sqrt(2))
