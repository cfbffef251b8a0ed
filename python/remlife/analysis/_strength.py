"""Low percentiles of strength for each product and batch, and whether they meet a specification."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from remlife._arrays import ignoring_float_errors
from remlife._caching import cached_property
from remlife._errors import DataError, FitError
from remlife.cautions import _strength
from remlife.cautions._caution import Caution, about, distinct
from remlife.data._life_data import LifeData, data_of, sample_of, table_of
from remlife.data._reading import Reading, reading_cautions
from remlife.fitting.percentiles._by_group import name_of
from remlife.fitting.percentiles._forced_censoring import censored_above, empirical_quantile
from remlife.fitting.percentiles._lower_tail import (
    Bounded,
    Conditional,
    LowerTail,
    OrderStatistics,
    failures_below,
    highest_rank,
    ranked,
    stops_at_a_failure,
    too_many_below,
)
from remlife.fitting.percentiles._tolerance import checked_level, conditional, doubts, specimens, weakest_part

AUTO = "auto"
MEETS, FAILS, UNPROVEN = "meets", "fails", "unproven"
# The fit takes the weaker half of the specimens, within these numbers. With more it would follow the middle.
_FEWEST_FITTED, _MOST_FITTED = 20, 100
# Batches differ at this significance, if they also explain this share of the variance.
_SIGNIFICANCE, _MATTERS = 0.01, 0.1
Labelled: TypeAlias = tuple[tuple[Any, ...], LifeData]
Found = TypeVar("Found", bound="StrengthFindings")


class Assessment(NamedTuple):
    """Of one product, or one of its batches."""

    labels: tuple[Any, ...]
    data: LifeData
    tail: LowerTail
    percentile: Bounded
    # Whether its weakest specimens ruled out the distribution.
    outlying: bool
    # Each is None with no specification limit.
    below: float | None
    verdict: str | None

    @property
    def weakest(self) -> float:
        table = table_of(self.data)
        return ranked(table.ages, table.failures, 1)

    @property
    def median(self) -> float:
        return empirical_quantile(self.data, 0.5)

    @property
    def fitted(self) -> float | None:
        """The number of broken specimens to which a distribution was fitted."""
        return self.tail.data.failures if isinstance(self.tail, Conditional) else None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StrengthFindings:
    by: tuple[str, ...]
    period: str | None = None
    p: float = 0.01
    spec_limit: float | None = None
    family: str | None = AUTO
    censor_at: str | float | None = None
    level: float
    reading: Reading | None
    warnings: tuple[Caution, ...] = ()
    # The specimens under each row of labels.
    _samples: tuple[Labelled, ...] = field(repr=False)

    @cached_property
    def _assessed(self) -> tuple[list[Assessment], list[Assessment]]:
        own = [assess(self, labels, data, self.p) for labels, data in self._samples]
        if not in_batches(self):
            return own, []
        merged = (
            (labels, data_of(sample_of(LifeData.merge(each.data for each in parts)), self.reading))
            for labels, parts in by_product(own).items()
        )
        return [assess(self, labels, data, self.p) for labels, data in merged], own


def in_batches(found: StrengthFindings) -> bool:
    """Whether the last of the labels is a period or a lot, and not a product."""
    return found.period is not None or len(found.by) > 1


def products(found: StrengthFindings) -> list[Assessment]:
    return found._assessed[0]


def batches(found: StrengthFindings) -> list[Assessment]:
    return found._assessed[1]


def by_product(assessed: Sequence[Assessment]) -> dict[tuple[Any, ...], list[Assessment]]:
    parts: dict[tuple[Any, ...], list[Assessment]] = {}
    for each in assessed:
        parts.setdefault(each.labels[:-1], []).append(each)
    return parts


def batch_noun(found: StrengthFindings) -> str:
    return found.period or "lot"


def fitted_family(found: StrengthFindings) -> str | None:
    return "weibull" if found.family == AUTO else found.family


def weaker_half(data: LifeData, p: float) -> LifeData:
    table, kept = table_of(data), max(np.clip(data.units / 2, _FEWEST_FITTED, _MOST_FITTED), 2 * p * data.units)
    return censored_above(data, ranked(table.ages, table.failures, math.ceil(kept)))


def _tail_of(found: StrengthFindings, data: LifeData, p: float) -> LowerTail:
    family = fitted_family(found)
    if family is None or not data.failures:
        return OrderStatistics(data)
    if found.family == AUTO:
        part = weaker_half(data, p)
        if highest_rank(data.units, p, found.level) and stops_at_a_failure(part):
            return OrderStatistics(data)
    else:
        part = weakest_part(data, found.censor_at, family)
    try:
        return conditional(part, family)
    except FitError:
        return OrderStatistics(data)


def _held_to_the_sample(fitted: Bounded, data: LifeData, p: float, level: float) -> Bounded:
    """A Weibull is too hopeful beside a weak batch, and too gloomy for a normal strength."""
    table, counted = table_of(data), OrderStatistics(data).percentile(p, level)
    lowest = ranked(table.ages, table.failures, max(highest_rank(data.units, p, level), 1))
    upper = max(fitted.upper, counted.upper) if counted.upper < math.inf else fitted.upper
    return Bounded(fitted.estimate, min(fitted.lower, lowest), upper)


@ignoring_float_errors
def assess(found: StrengthFindings, labels: tuple[Any, ...], data: LifeData, p: float) -> Assessment:
    tail, level, limit = _tail_of(found, data, p), found.level, found.spec_limit
    percentile, outlying = tail.percentile(p, level), False
    if isinstance(tail, Conditional):
        if outlying := too_many_below(data, p, percentile.lower):
            percentile = (tail := OrderStatistics(data)).percentile(p, level)
        elif found.family == AUTO:
            percentile = _held_to_the_sample(percentile, data, p, level)
    if limit is None:
        return Assessment(labels, data, tail, percentile, outlying, None, None)
    below = failures_below(data, limit)
    # No fit may pass a batch whose own specimens broke below the limit too often.
    met = percentile.lower >= limit and below <= p * data.units
    verdict = MEETS if met else FAILS if percentile.upper < limit else UNPROVEN
    return Assessment(labels, data, tail, percentile, outlying, below, verdict)


def _differ(parts: Sequence[Assessment]) -> bool:
    """By the analysis of variance, of the specimens that broke."""
    from scipy.special import fdtrc

    tables = [table_of(each.data) for each in parts if each.data.failures]
    sizes = np.array([table.failures.sum() for table in tables])
    if len(sizes) < 2 or (spare := sizes.sum() - len(sizes)) < 1:
        return False
    means = np.array([table.ages @ table.failures for table in tables]) / sizes
    within = sum((table.ages - mean) ** 2 @ table.failures for table, mean in zip(tables, means, strict=True)) / spare
    between = (means - np.average(means, weights=sizes)) ** 2 @ sizes / (len(sizes) - 1)
    of_batches = (between - within) / sizes.mean()
    significant = not within or fdtrc(len(sizes) - 1, spare, between / within) < _SIGNIFICANCE
    return bool(significant and of_batches > _MATTERS * (of_batches + within))


def weakest_batches(found: StrengthFindings) -> list[Assessment]:
    """That of each product whose strength has not been steady."""
    return [min(own, key=lambda each: each.median) for own in by_product(batches(found)).values() if _differ(own)]


@ignoring_float_errors
def _cautions_of(found: StrengthFindings) -> tuple[Caution, ...]:
    whole, cautions = products(found), list[Caution]()
    for each in whole:
        if isinstance(each.tail, Conditional) and (family := fitted_family(found)):
            own = doubts(each.tail, family, found.p, found.level)
            cautions += about(name_of(each.labels), own) if each.labels else own
            cautions += [] if stops_at_a_failure(each.tail.data) else [_strength.APPROXIMATE_BOUND]
    if outlying := [name_of(each.labels) for each in (*whole, *batches(found)) if each.outlying]:
        cautions.append(_strength.weak_outliers(outlying))
    if unsteady := [name_of(each.labels[:-1]) for each in weakest_batches(found)]:
        cautions.append(_strength.batches_differ(unsteady, batch_noun(found)))
    return distinct(cautions)


def strengths_of(kind: type[Found], samples: Sequence[Labelled], **question: Any) -> Found:
    found = kind(reading=samples[0][1].reading, _samples=tuple(samples), **question)
    specimens(LifeData.merge(data for _, data in samples) if samples[1:] else samples[0][1], found.family)
    # They come from its own figures, which a copy would work out again.
    object.__setattr__(found, "warnings", (*reading_cautions(found), *_cautions_of(found)))
    return found


def as_strengths(samples: Sequence[Labelled], level: float, shares: Sequence[float]) -> StrengthFindings | None:
    """For ``analyze``. None for data that give no bound."""
    by = ("group",) * len(samples[0][0])
    with suppress(DataError):
        return strengths_of(StrengthFindings, samples, by=by, p=min(shares, default=0.01), level=checked_level(level))
    return None
