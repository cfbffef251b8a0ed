"""What a dated fleet's calendar means for its plan: today's rate, and how far that may move."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, Indices
from remlife.analysis._grouped_log import GroupedLog
from remlife.analysis._pooled_shocks import shock_factors, shock_sizes
from remlife.cautions import _fleets
from remlife.cautions._caution import Caution
from remlife.data._calendar import MICROSECONDS, MONTH
from remlife.data._fleet import FleetRows
from remlife.data._rate_changes import rate_changes_in
from remlife.data._records import Records, rows_of
from remlife.fitting._fit import FEW_FAILURES
from remlife.forecasting._drift import futures, futures_among
from remlife.forecasting._lexis import YEAR, Lexis
from remlife.forecasting._projection import edges_ahead
from remlife.models._law import Law
from remlife.planning._grouped_units import Shocks
from remlife.planning._limits import DrawnCalendar
from remlife.planning._terms import PlanTerms
from remlife.renewals._fleet import AgeGroups

_MOST_CELLS, _LONGEST_MONTHS, _MOST_LARGE = 120, 2400, 50
# Today's rate takes the place of the whole log's if it is so many times as high, or as low.
_MOVED = 1.2
# Where the rate has changed, so large a share of the futures must have it rise with age too.
_AGEING = 0.75


class FleetDrift(NamedTuple):
    calendar: DrawnCalendar
    # What the law's hazard is multiplied by; and under each future, what that in turn is, over all the periods.
    factor: float
    moves: Floats
    cautions: Sequence[Caution]
    # Whether the rate has changed with the calendar, and that may be all there is to a rise with age.
    passes_for_wear: bool

    def shocks(self, seed: int, count: int) -> Floats:
        return np.random.default_rng(seed).permutation(np.quantile(self.moves, (np.arange(count) + 0.5) / count))


def drift_of(fleet: FleetRows, running: AgeGroups, law: Law, terms: PlanTerms, groups: int = 1) -> FleetDrift | None:
    """From the futures of the forecast of this fleet, which is one of so many groups."""
    log, months = fleet.snapshot, MICROSECONDS[fleet.unit] / MONTH
    if not log.failed.any() or (horizon := terms.horizon * months) > _LONGEST_MONTHS:
        return None
    table, cells = Lexis.of(log), math.ceil(min(horizon, _MOST_CELLS) / terms.periods - 1e-6)
    edges, times = edges_ahead(table, max(horizon, YEAR)), np.linspace(0, horizon, cells * terms.periods + 1)
    drawn = futures(table, edges, times, np.random.default_rng(terms.seed), futures_among(groups))
    hazards = np.cumsum(np.pad(drawn.hazards[::2] * np.diff(edges), ((0, 0), (1, 0))), axis=1)
    factors = np.exp(drawn.season + drawn.wander).reshape(-1, terms.periods, cells).mean(axis=2)
    # The rates are compared at the ages of the year ahead.
    (ages, units), span = running, min(YEAR, law.time_scale * months / 4)
    spent = units @ np.diff(np.clip(edges, ages[:, None] * months, ages[:, None] * months + span))
    levels = drawn.hazards @ spent / (units @ law.hazard_after(ages, np.full_like(ages, span / months)))
    today, cautions = float(np.median(levels)), [*rate_changes_in(log.lives)]
    moved = 0 < today < math.inf and not 1 / _MOVED < today < _MOVED
    # Chance alone sets a small fleet's latest rate apart, unless nearly every future agrees.
    moved &= bool(cautions or max(np.mean(levels > 1), np.mean(levels < 1)) > 0.99)
    moves = np.nan_to_num(levels / today * factors.mean(axis=1), nan=1)
    calendar = DrawnCalendar(edges / months, hazards, factors[::2])
    seen = drawn.hazards[:, : np.searchsorted(edges, ages.max() * months) + 1]
    ageing = np.mean((seen > _MOVED * np.minimum.accumulate(seen, axis=1)).any(axis=1)) > _AGEING
    changed = moved or any(each.code == "calendar-change" for each in cautions)
    cautions = [*cautions, *[_fleets.at_todays_rate(today)] * moved]
    return FleetDrift(calendar, today if moved else 1.0, moves, cautions, changed and not ageing)


def pooled_shocks(fleet: FleetRows, groups: Mapping[Hashable, Indices], terms: PlanTerms) -> Shocks | None:
    if not (sizes := shock_sizes(GroupedLog.of(fleet, groups), terms.horizon)).any():
        return None
    # Each draw has one size of shock for all the groups.
    order = np.random.default_rng(terms.seed).permutation(len(sizes))
    return lambda seed, count: shock_factors(sizes[order[:count]], seed)


def large_groups(records: Records, groups: Mapping[Hashable, Indices]) -> dict[Hashable, Indices]:
    """The rows of those with the most failures, if they have enough to speak for themselves."""
    rows = rows_of(records)
    failed = np.where(rows.upper < np.inf, 1.0 if rows.weights is None else rows.weights, 0.0)
    failures = {label: failed[own].sum() for label, own in groups.items()}
    most = sorted(failures, key=failures.__getitem__, reverse=True)[:_MOST_LARGE]
    return {label: groups[label] for label in most if failures[label] >= FEW_FAILURES}
