"""Which groups are compared, pair by pair, and the ages at which one has more life left."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple, TypeVar

from remlife._errors import RemlifeError
from remlife.ageing._compare import dominance
from remlife.ageing._dominance import Dominance
from remlife.analysis._findings import Findings
from remlife.cautions import _ageing
from remlife.cautions._caution import Caution
from remlife.data._life_data import sample_of, table_of
from remlife.data._risk import first_observed_age

COMPARED_GROUPS = 6
_Found = TypeVar("_Found", bound=Findings)


class Comparisons(NamedTuple):
    spans: list[Dominance]
    cautions: list[Caution]


def largest(reports: Mapping[Any, _Found]) -> dict[Any, _Found]:
    """The groups with the most failures, among those with exact ages."""
    labels = sorted(
        (label for label, report in reports.items() if not sample_of(report.data).intervals),
        key=lambda label: (-reports[label].data.failures, str(label)),
    )
    return {label: reports[label] for label in reports if label in labels[:COMPARED_GROUPS]}


def compare(reports: Mapping[Any, Findings], level: float, horizon: float | None) -> Comparisons:
    """Each pair, the one with more life left first. The level is raised so that all the statements hold together."""
    chosen = largest(reports)
    each_level = round(1 - (1 - level) / max(len(chosen) * (len(chosen) - 1), 1), 6)
    spans, cautions = [], []
    for pair in combinations(chosen, 2):
        one, other = (chosen[label].data for label in pair)
        start = max(first_observed_age(table_of(data)) for data in (one, other))
        try:
            span = dominance(one, other, each_level, start, horizon=horizon, names=pair)
            spans.append(
                span
                if span.z(start) >= 0
                else dominance(other, one, each_level, start, horizon=horizon, names=pair[::-1])
            )
        except RemlifeError as error:
            cautions.append(_ageing.pair_skipped(pair, error))
    if len(chosen) < sum(not sample_of(report.data).intervals for report in reports.values()):
        cautions.append(_ageing.largest_groups_only(COMPARED_GROUPS))
    return Comparisons(spans, cautions)
