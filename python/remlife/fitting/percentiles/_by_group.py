"""One percentile for each of several groups."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

from remlife import _text
from remlife._errors import DataError, FitError, quietly
from remlife._message import for_command, message_of
from remlife._rounding import Rounded
from remlife._runtime import reporting
from remlife.cautions._caution import Caution, about
from remlife.data._life_data import LifeData
from remlife.drawing._chart import titled
from remlife.fitting.percentiles._percentile import Percentile, quantity

Labels: TypeAlias = tuple[Any, ...]


def name_of(labels: Sequence[Any]) -> str:
    return ", ".join(map(str, labels))


def _once_each(of_groups: dict[Labels, Sequence[Caution]]) -> list[Caution]:
    """Of each kind the first, with how many more groups have it."""
    kinds: dict[str, dict[Labels, Caution]] = {}
    for labels, cautions in of_groups.items():
        for caution in cautions:
            kinds.setdefault(caution.code, {}).setdefault(labels, caution)
    said = []
    for (labels, caution), *others in map(dict.items, kinds.values()):
        more = f" (and likewise {_text.counted(len(others), 'other group')})" if others else ""
        said += about(name_of(labels) + more, [caution])
    return said


class GroupPercentiles(NamedTuple):
    groups: dict[Labels, LifeData]
    percentiles: dict[Labels, Percentile]
    errors: dict[Labels, str]

    @property
    def first(self) -> Percentile:
        return next(iter(self.percentiles.values()))

    @property
    def cautions(self) -> list[Caution]:
        return _once_each({labels: low.warnings for labels, low in self.percentiles.items()})

    def _row(self, labels: Labels) -> list[str]:
        data, cells = self.groups[labels], ["none"] * 3
        if low := self.percentiles.get(labels):
            shown = Rounded.of(low.estimate, low.lower, low.upper)
            cells = [shown.estimate, shown.span, "none" if low.threshold is None else _text.number(low.threshold)]
        return [*map(_text.printable, labels), _text.count(data.units), _text.count(data.failures), *cells]

    def sections(self, names: Sequence[str]) -> list[_text.Section]:
        first = self.first
        source = f"{_text.proper(first.fit.family)} fits" if first.fit else "the samples themselves"
        limits = f"{_text.level(first.level)} {first.interval} interval"
        header = [*map(_text.printable, names), "units", "failures", "estimate", limits, "censored above"]
        title = f"{titled(quantity(first), _text.printable(first.unit or ''))}, from {source}"
        return [
            _text.TextTable(header, [*map(self._row, self.groups)], len(names), title),
            *(
                _text.printable(f"None for {name_of(labels)}: {for_command(why)}")
                for labels, why in self.errors.items()
            ),
        ]


def percentiles_by_group(
    groups: dict[Labels, LifeData], estimate: Callable[[LifeData], Percentile]
) -> GroupPercentiles:
    """A group that gives none does not stop the others."""
    found, refusals = GroupPercentiles(groups, {}, {}), []
    with quietly(), reporting(True, len(groups), "Estimating groups") as advance:
        for done, (labels, data) in enumerate(groups.items(), 1):
            try:
                found.percentiles[labels] = estimate(data)
            except (DataError, FitError) as error:
                found.errors[labels] = message_of(error)
                refusals.append(error)
            if advance:
                advance(done)
    if not found.percentiles:
        raise refusals[0]
    return found
