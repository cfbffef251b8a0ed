"""Groups in order of their life, by one measure that the data can give for nearly all of them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from remlife._arrays import ignoring_float_errors
from remlife._errors import RemlifeError, quietly
from remlife._rounding import far_apart, round_down
from remlife._text import number, printable
from remlife.ageing._dominance import Dominance
from remlife.ageing._logrank import LogRank
from remlife.analysis._findings import (
    Findings,
    borne_data,
    counted_until,
    ever_failing,
    failing_at_once,
    headline_row,
    is_vague,
    past_horizon,
    rests_on_handful,
)
from remlife.analysis._life_rows import life_by
from remlife.data._life_data import LifeData, sample_of, unit_of
from remlife.data._risk import first_observed_age
from remlife.pooling._pool import FEW_GROUPS, Pool, caution_flags, estimates, exposures_of, figures_of
from remlife.pooling._pooling import pool_samples
from remlife.residual._mrl import MOSTLY_MODEL, mrl

# The share of groups that a measure may leave unranked, so that one odd group among many does not choose it for all.
_LEFT_OUT = 0.1


class Standing(NamedTuple):
    label: Any
    # The mean life left, and its limits; None where the data cannot say.
    life: tuple[float, float, float] | None
    tail_share: float = 0.0
    # Among pooled groups, "worse" or "better" where its limits leave out the life of the median group.
    stands: str | None = None
    life_lost: float = 0.0


class Standings(NamedTuple):
    # Life is counted from this age, up to any horizon.
    age: float
    horizon: float | None
    unit: str | None
    # The longest life first, and the unranked last.
    rows: list[Standing]
    # Whether whole lives could not be compared, so that the ages were chosen here.
    cut_short: bool
    # Whether the groups clearly differ; the first clearly outlasts all the others; and they all outlast the last.
    differ: bool
    has_leader: bool
    has_laggard: bool
    pool: Pool | None = None

    def clearly(self, side: str) -> list[Standing]:
        """The worse by the life that all their units lose against the median; the better by their lower limits."""
        rows = [row for row in self.rows if row.stands == side]
        return sorted(rows, key=lambda row: -(row.life[1] if row.life and side == "better" else row.life_lost))

    @property
    def ranked(self) -> list[Standing]:
        return [row for row in self.rows if row.life]


def measure_text(table: Standings) -> str:
    start, end = (
        f" {word} age {number(age)}" if age else "" for word, age in (("from", table.age), ("up to", table.horizon))
    )
    return f"{'Pooled mean' if table.pool else 'Mean'} life{' left' * bool(table.age)}{start}{end}" + (
        f" ({printable(table.unit)})" if table.unit else ""
    )


class _Measured(NamedTuple):
    age: float
    horizon: float | None
    standings: list[Standing]


def _known_until(found: Findings, well: bool = False) -> float:
    """A curve that ends in a failure is known at every age, unless the oldest few were set aside."""
    sample = sample_of(found.data)
    if sample.intervals:
        return sample.last_age
    if sample_of(borne_data(found)).last_age < sample.last_age:
        return sample.table.well_observed_until()
    if not sample.table.ends_censored:
        return math.inf
    return sample.table.well_observed_until() if well else sample.last_age


def _as_reported(reports: Mapping[Any, Findings]) -> _Measured:
    """The leading figures of the groups' own reports, where they are of one kind and mostly observed."""
    rows = {
        label: row
        for label, found in reports.items()
        if (row := headline_row(found))["tail_share"] <= MOSTLY_MODEL
        and ever_failing(found) is None
        and not is_vague(row)
        and not past_horizon(found, row)
        and (counted_until(found) or 0) <= _known_until(found)
    }
    kinds = {label: (row["age"], counted_until(reports[label])) for label, row in rows.items()}
    counts = Counter(kinds.values())
    kind: tuple[float, float | None] = min(
        counts, key=lambda each: (-counts[each], each[0], -(each[1] or math.inf)), default=(0.0, None)
    )
    return _Measured(
        *kind,
        [
            Standing(label, (row["estimate"], row["lower"], row["upper"]), row["tail_share"])
            for label, row in rows.items()
            if kinds[label] == kind
        ],
    )


@ignoring_float_errors
def _between(label: Any, found: Findings, age: float, horizon: float) -> Standing:
    if first_observed_age(sample_of(found.data).watched) > age or _known_until(found) < horizon:
        return Standing(label, None)
    try:
        with quietly():
            left, lower, upper = life_by(mrl(found.data, horizon=horizon), np.array([age]), found.level)[:, 0].tolist()
    except RemlifeError:
        return Standing(label, None)
    return Standing(label, (left, lower, upper) if left and not far_apart(lower, upper) else None)


def _over_common_ages(reports: Mapping[Any, Findings]) -> _Measured:
    """Life between two ages at which nearly all were watched, which needs no tail."""
    spared = int(_LEFT_OUT * len(reports))
    age = sorted(headline_row(found)["age"] for found in reports.values())[-1 - spared]
    ends = sorted(min(_known_until(found, True), counted_until(found) or math.inf) for found in reports.values())
    horizon = round_down(min(ends[spared], max(sample_of(found.data).last_age for found in reports.values())))
    found = [_between(label, each, age, horizon) for label, each in reports.items() if age < horizon]
    return _Measured(age, horizon, [each for each in found if each.life])


@ignoring_float_errors
def _pooled(groups: Mapping[Any, LifeData], reports: Mapping[Any, Findings]) -> tuple[_Measured, Pool]:
    """Life up to an age that half the failing groups reached, or those with half the failures if that is later.

    A group that no Weibull fits has the life of its own curve.
    """
    first, pool = next(iter(reports.values())), pool_samples(groups)
    watched, best = exposures_of(pool), figures_of(pool).best
    ends = [
        np.quantile(watched.last_ages, 0.5, method="inverted_cdf", weights=weights)
        for weights in (np.sign(watched.failures), watched.failures)
    ]
    horizon = (first.curve and first.curve.horizon) or round_down(float(max(ends)))
    start = float(watched.first_ages.min())
    age = round_down(start) if _LEFT_OUT * horizon < start < horizon else 0.0
    (lives,) = estimates(pool, lambda laws: laws.life_between(age, horizon)[None], first.level)
    shares = 1 - best.life_between(age, watched.last_ages.clip(age, horizon)) / lives[0]
    rows = [
        Standing(label, tuple(life), share)
        for label, life, share in zip(pool, lives.T.tolist(), shares.tolist(), strict=True)
    ]
    for place in np.flatnonzero(caution_flags(pool)["poor-fit"]):
        if (label := rows[place].label) in reports and (own := _between(label, reports[label], age, horizon)).life:
            rows[place] = own
    median = np.median([row.life[0] for row in rows if row.life])

    def placed(row: Standing, units: float) -> Standing:
        assert row.life
        life, lower, upper = row.life
        stands = "worse" if upper < median else "better" if lower > median else None
        return row._replace(stands=stands, life_lost=units * (median - life))

    return _Measured(age, horizon, list(map(placed, rows, watched.units))), pool


def _outlasts(one: Standing, other: Standing, spans: Iterable[Dominance], age: float) -> bool:
    """By the limits of their difference, or by a dominance set that holds this age."""
    assert one.life
    assert other.life
    (longer, lower, _), (shorter, _, upper), names = one.life, other.life, (str(one.label), str(other.label))
    shown = (span.lower <= age <= span.upper for span in spans if span.names == names and not span.empty)
    return longer - shorter > math.hypot(longer - lower, upper - shorter) or any(shown)


def standings(
    groups: Mapping[Any, LifeData], reports: Mapping[Any, Findings], spans: Sequence[Dominance], test: LogRank | None
) -> Standings:
    """Some of the ``groups`` may have no report."""
    able = {label: found for label, found in reports.items() if not rests_on_handful(found, headline_row(found))}
    measured = _as_reported(able)
    needs_tails = len(measured.standings) < (1 - _LEFT_OUT) * len(able)
    cut_short, pool = False, None
    if len(groups) >= FEW_GROUPS and len(measured.standings) < (1 - _LEFT_OUT) * len(groups):
        (measured, pool), spans, cut_short = _pooled(groups, reports), (), True
    elif needs_tails and len((common := _over_common_ages(able)).standings) > len(measured.standings):
        # The dominance sets are of another measure.
        measured, spans, cut_short = common, (), True
    # So they are at age 0, where they leave out the units that fail at once.
    spans = () if not measured.age and any(map(failing_at_once, able.values())) else spans
    ranked = sorted(measured.standings, key=lambda each: (-each.life[0] if each.life else 0, str(each.label)))
    named, first = {each.label for each in ranked}, next(iter(reports.values()))
    unranked = [Standing(label, None) for label in groups if label not in named]
    # The winner's lead over every other needs no allowance for their number: it must pass the closest of those tests.
    has_leader = len(ranked) > 1 and all(_outlasts(ranked[0], other, spans, measured.age) for other in ranked[1:])
    has_laggard = len(ranked) > 1 and all(_outlasts(other, ranked[-1], spans, measured.age) for other in ranked[:-1])
    differ = has_leader or has_laggard or (test is not None and test.pvalue < 1 - first.level)
    rows, unit = ranked + unranked, unit_of(first.data)
    return Standings(measured.age, measured.horizon, unit, rows, cut_short, differ, has_leader, has_laggard, pool)
