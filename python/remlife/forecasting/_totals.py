"""A fleet's failures in each period, with their limits and the spares for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, at_one, spread
from remlife._caching import cached_property
from remlife._errors import DataError, FitError
from remlife._message import worded
from remlife.forecasting._counts import Cover, FleetProcess, Laws, exact_quantiles, moments_under
from remlife.forecasting._fleet_model import Cohort, FleetModel, OwnFailures
from remlife.forecasting._predictive import predictive_quantiles
from remlife.forecasting._warranty import WarrantyTerms
from remlife.models._drawn_laws import DrawnLaws
from remlife.models._evidence import Seeds
from remlife.models._law import Law
from remlife.renewals._fleet import AgeGroups, NextFailure
from remlife.renewals._renewal import Renewal
from remlife.renewals._solver import Solver

_CELLS, _ROUGH_CELLS, _MAX_CELLS = 256, 24, 4096
# The groups of ages in one cohort. A ragged hazard or a warranty's end needs more than a smooth law does.
_GROUPS, _COVERED_GROUPS, _ROUGH_GROUPS, _ROUGH_RAGGED_GROUPS = 200, 1000, 24, 100
# Many ragged cohorts share so many groups, as their errors then average out.
_RAGGED_GROUPS_IN_ALL, _FEWEST_GROUPS = 1600, 12
# Past so many running rows or laws, a renewal function for each ragged cohort costs much and gains nothing.
_MOST_RAGGED_ROWS, _MOST_RAGGED_LAWS = 1000, 32
# With many cohorts there are fewer draws.
_MOST_DRAWS, _FEWEST_DRAWS, _DRAWS_IN_ALL = 400, 120, 3200
# The fewest also do where a trial finds the totals this close, as their errors are then a tiny share of the count.
_TRIAL_DRAWS, _CLOSE = 10, 0.03
# So many lives within a horizon are without end.
ENDLESS = 1000
_EXACT_ENDS = 24
# A forecast rests on its model if this share of its failures come at ages that no unit has reached.
MUCH_PAST_DATA = 1 / 3


class Totals(NamedTuple):
    expected: Floats
    lower: Floats
    upper: Floats
    cumulative_spares: Floats
    total_interval: tuple[int, int]
    median: int

    @classmethod
    def of(cls, expected: Floats, quantiles: Floats) -> "Totals":
        """From the stretches' expected counts, and their quantiles at ``chances_for``."""
        periods, (lower, upper, spares, medians) = len(expected) // 2, quantiles
        whole = int(lower[-1]), int(upper[-1])
        return cls(expected[:periods], lower[:periods], upper[:periods], spares[periods:], whole, int(medians[-1]))


def chances_for(level: float, service_level: float) -> Floats:
    return np.array([(1 - level) / 2, (1 + level) / 2, service_level, 0.5])


def holding(quantiles: Floats, expected: Floats) -> Floats:
    """With limits that hold the estimate."""
    lower, upper, *others = quantiles
    return np.array(
        [np.minimum(lower, np.floor(expected + 1e-9)), np.maximum(upper, np.ceil(expected - 1e-9)), *others]
    )


class GroupedCohort(NamedTuple):
    law: Law
    groups: AgeGroups
    cover: Cover | None
    horizon: float
    own: OwnFailures | None

    @property
    def ahead(self) -> Floats:
        """How long each group is followed."""
        if self.cover is None:
            return np.full_like(self.groups.ages, self.horizon)
        return np.minimum(self.cover.ends, self.horizon) - self.cover.starts


@dataclass(frozen=True)
class Counts:
    """Periods are equal shares of each horizon. A stretch is one of them, or all up to the end of one."""

    model: FleetModel
    horizons: Floats
    terms: WarrantyTerms
    periods: int
    replace: bool
    seed: int

    @cached_property
    def _cohorts(self) -> list[Cohort]:
        return self.model.cohorts(self.horizons, rough=False)

    @cached_property
    def _laws(self) -> list[Law]:
        return list(dict.fromkeys(cohort.law for cohort in self._cohorts))

    def __post_init__(self) -> None:
        laws = self._laws
        if self.replace and not self.model.alike and max(at_one(law.cdf, 0.0) for law in laws) > 0.5:
            raise DataError(
                "Under some units' conditions the regression gives most new units a life below zero, so their "
                "replacements would fail without end. Use a family such as the Weibull."
            )
        if self.replace and self.horizons.max() > ENDLESS * min(law.time_scale for law in laws):
            raise DataError(
                "horizon is over 1,000 typical lives, where present ages no longer matter. "
                "Check its unit, or use remlife.renewal."
            )

    @cached_property
    def _features(self) -> float:
        """The steps into which the longest horizon must be cut to resolve every law."""
        return float(self.horizons.max() / min(Solver(law, law).finest_feature for law in self._laws))

    def _grouped(self, cohorts: Sequence[Cohort], terms: WarrantyTerms, most: int) -> list[GroupedCohort]:
        """Units still to be shipped are like the running ones, in conditions and in usage."""
        each = (terms._replace(shipments=terms.shipments * own.fleet.units / self.model.fleet.units) for own in cohorts)
        return [
            GroupedCohort(law, AgeGroups(fleet.ages, fleet.each), None, horizon, own)
            if own
            else GroupedCohort(law, *its.groups(fleet, horizon, most), horizon, None)
            for (law, fleet, horizon, own), its in zip(cohorts, each, strict=True)
        ]

    @cached_property
    def grouped(self) -> list[GroupedCohort]:
        most = _GROUPS if self.terms.plain else _COVERED_GROUPS
        return self._grouped(self._cohorts, self.terms, most if len(self._cohorts) < 5 else most // 4)

    @cached_property
    def _stride(self) -> int:
        return max(math.ceil(min(max(_CELLS, 3 * self._features), _MAX_CELLS) / self.periods), 4)

    def _process(self, cohort: GroupedCohort, stride: int, replace: bool) -> FleetProcess:
        cells = self.periods * stride
        return FleetProcess(
            cohort.law, *cohort.groups, cohort.horizon / cells, cells, replace, cohort.cover, cohort.own
        )

    @cached_property
    def _processes(self) -> list[FleetProcess]:
        return [self._process(cohort, self._stride, self.replace) for cohort in self.grouped]

    def _moments(self, processes: Sequence[FleetProcess]) -> Floats:
        return np.asarray(np.sum([process.moments(self.periods) for process in processes], axis=0))

    def _by_cohorts(self, terms: WarrantyTerms, replace: bool) -> Floats:
        """The failures expected up to the end of each period."""
        many = len(self.model.fleet.ages) > _MOST_RAGGED_ROWS or len(self._laws) > _MOST_RAGGED_LAWS
        if not terms.plain or self._cohorts[0].own or (many and not self.model.alike and not self._laws[0].smooth):
            grouped = (
                self.grouped
                if terms is self.terms or terms.plain
                else self._grouped(self._cohorts, terms, _COVERED_GROUPS // 4)
            )
            return self._moments([self._process(each, self._stride, replace) for each in grouped])[0, self.periods :]
        expected = np.zeros(self.periods)
        for law, fleet, horizon, _ in self._cohorts:
            ends = horizon * np.arange(1, self.periods + 1) / self.periods
            for_one = (
                Renewal(law.model, ends, fleet).expected
                if replace
                else NextFailure(law, fleet, *ends[[0, -1]]).cdf(ends)
            )
            expected += fleet.units * for_one
        return expected

    def probability(self, share: float = 1.0) -> Floats:
        """Each unit's chance of a failure that counts, within this share of its horizon."""
        ahead = self.horizons * share
        if self.terms.warranty < np.inf:
            ahead = np.clip(self.terms.warranty - self.model.fleet.ages, 0, ahead)
        return self.model.failure_probability(ahead)

    def _expected(self) -> Floats:
        """In each stretch. Where units differ within a cohort, each one's next failure is counted under its own law."""
        by_end = self._by_cohorts(self.terms, self.replace)
        if not self.model.alike:
            first = self._by_cohorts(self.terms._replace(shipments=0 * self.terms.shipments), False)
            ends = spread(np.arange(self.periods), _EXACT_ENDS)
            exact = [(self.probability((end + 1) / self.periods) * self.model.fleet.each).sum() for end in ends]
            own = first * np.interp(np.arange(self.periods), ends, exact / first[ends].clip(1e-300))
            own[ends] = exact
            by_end = own + np.maximum(by_end - first, 0)
        return np.concatenate([np.maximum(np.diff(by_end, prepend=0), 0), by_end])

    @cached_property
    def _drawn(self) -> tuple[Floats, Floats] | None:
        """Roughly the moments under the estimate, and under each of its draws; None for a model taken as known."""
        if not any(cohort.law.evidence.uncertainty for cohort in self._cohorts):
            return None
        rough, most = self.model.cohorts(self.horizons, rough=True), _ROUGH_RAGGED_GROUPS
        if self.terms.plain:
            shared = int(np.clip(_RAGGED_GROUPS_IN_ALL // len(rough), _FEWEST_GROUPS, most))
            most = _ROUGH_GROUPS if self._cohorts[0].law.smooth else shared
        cohorts = self._grouped(rough, self.terms, most)
        stride = math.ceil(min(max(_ROUGH_CELLS, 3 * self._features), _MAX_CELLS) / self.periods) if self.replace else 1
        cells = self.periods * stride

        def under(count: int) -> Floats:
            moments, seeds = np.zeros((count + 1, 2, 2 * self.periods)), Seeds(self.seed)
            for law in dict.fromkeys(cohort.law for cohort in cohorts):
                draws = law.draws(count, seeds)
                for cohort in (cohort for cohort in cohorts if cohort.law is law):
                    if isinstance(draws, DrawnLaws) and not cohort.own:
                        parts: list[Laws] = [[(law, None)], draws]
                    else:
                        owns = cohort.own.draws(count, seeds) if cohort.own else [None] * len(draws)
                        parts = [[(law, cohort.own), *zip(draws, owns, strict=True)]]
                    given = cohort.groups, cohort.horizon / cells, cells, self.replace, cohort.cover, self.periods
                    moments += np.concatenate([moments_under(laws, *given) for laws in parts])
            moments[~(moments[:, 0, -1] < ENDLESS * self._units)] = np.inf
            return moments

        count = int(np.clip(_DRAWS_IN_ALL // len(cohorts), _FEWEST_DRAWS, _MOST_DRAWS))
        close = count > _FEWEST_DRAWS and np.log(under(_TRIAL_DRAWS)[:, 0, -1]).std() < _CLOSE
        moments = under(_FEWEST_DRAWS if close else count)
        return moments[0], moments[1:]

    @property
    def _units(self) -> float:
        return float(self.model.fleet.units + self.terms.shipments.sum())

    @property
    def endless_share(self) -> float:
        """Of the draws, under which replacements fail without end."""
        return float(np.mean(self._drawn[1][:, 0, -1] == np.inf)) if self._drawn else 0.0

    def _known_quantiles(self, expected: Floats, chances: Floats) -> Floats:
        means, variances = self._moments(self._processes)
        found = predictive_quantiles(expected[None], np.nan_to_num(variances * expected / means)[None], chances)
        for stretch in range(2 * self.periods):
            last = stretch % self.periods + 1
            cells = slice(self._stride * (last - 1) * (stretch < self.periods), self._stride * last)
            if (
                exact := exact_quantiles(self._processes, cells, means[stretch], variances[stretch], chances)
            ) is not None:
                found[:, stretch] = exact
        return found

    def totals(self, level: float, service_level: float) -> Totals:
        chances, expected = chances_for(level, service_level), self._expected()
        if self._drawn is None:
            found = self._known_quantiles(expected, chances)
        else:
            # So few groups give the draws' spread, but not quite the count.
            rough, drawn = self._drawn
            factors = np.where((rough[0] > 0) & (expected > 0), expected / rough[0], 1).clip(0.5, 2)
            found = holding(predictive_quantiles(drawn[:, 0] * factors, drawn[:, 1] * factors, chances), expected)
        if not self.replace:
            found = np.minimum(found, round(sum(cohort.groups.units.sum() for cohort in self.grouped)))
        if (found == np.inf).any():
            raise FitError(
                worded(
                    "The data cannot bound these failures: under many of the models that they allow, replacements "
                    "would fail without end. Count first failures only, with `replace` off, or use a family such as "
                    "the Weibull."
                )
            )
        return Totals.of(expected, found)
