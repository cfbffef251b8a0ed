"""The analysis of several groups, side by side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from remlife import _text
from remlife._caching import cached_property
from remlife._errors import RemlifeError, quietly
from remlife._files import PathLike
from remlife._notebook import Shown, as_html
from remlife._rounding import Rounded
from remlife._saving import Saveable
from remlife.ageing._dominance import Dominance
from remlife.ageing._logrank import LogRank, logrank
from remlife.analysis._b_lives import GroupLives, group_lives
from remlife.analysis._comparisons import COMPARED_GROUPS, largest
from remlife.analysis._findings import asked_of, strengths_in
from remlife.analysis._standings import Standings, measure_text, standings
from remlife.cautions._caution import Caution
from remlife.cautions._grades import Grade
from remlife.data._life_data import LifeData
from remlife.data._reading import Reading, input_paths
from remlife.report import _json
from remlife.report._b_lives import group_table
from remlife.report._page import write_page
from remlife.report._presentation import documents, subject, what_was_read
from remlife.report._report import Report
from remlife.report.conclusions import _single
from remlife.report.conclusions._b_lives import b10_range
from remlife.report.conclusions._groups import UNKNOWN, advice_for, conclusion, trust_in
from remlife.report.conclusions._lines import Conclusion

if TYPE_CHECKING:
    from remlife.analysis._strength import StrengthFindings

# With more groups than this, the core surveys each.
MANY_GROUPS = 50
_MOST_ON_PAGE, _WRITTEN_AT_ONCE = 500, 64


@dataclass(frozen=True, kw_only=True, repr=False)
class GroupReport(Saveable, Shown, saved_as="group-report"):
    """The result of ``remlife.analyze`` on several groups.

    Printed, on a page or in a notebook, it leads with three plain lines and a table that ranks the groups.

    Attributes
    ----------
    groups : dict
        The data of every group, by its label.
    reports : dict
        The ``Report`` of each group that could be analysed.
    skipped : dict
        Why each of the others could not.
    comparisons : tuple of Dominance
        For each pair among the six groups with the most failures, the ages at which one has more life left. Their
        levels are raised so that all hold together.
    warnings : tuple of Caution
        Every caution. One about a group starts with its label.

    Examples
    --------
    >>> import remlife as rl
    >>> lives = {"old": rl.Weibull(2, 500).sample(80, seed=1), "new": rl.Weibull(2, 900).sample(80, seed=2)}
    >>> report = rl.analyze({name: rl.LifeData(ages) for name, ages in lives.items()})
    >>> report.reports["new"].ageing.verdict, report.comparisons[0].names
    ('wear-out', ('new', 'old'))
    """

    groups: dict[Any, LifeData]
    reports: dict[Any, Report]
    skipped: dict[Any, str]
    comparisons: tuple[Dominance, ...]
    warnings: tuple[Caution, ...]

    @cached_property
    def logrank(self) -> LogRank | None:
        """The test of whether the groups fail at different rates; None where the data allow none.

        >>> import remlife as rl
        >>> rl.analyze({name: rl.example(name) for name in ("aarset", "wang")}).logrank.df
        1
        """
        try:
            with quietly():
                return logrank(self.groups)
        except RemlifeError:
            return None

    @cached_property
    def _judged(self) -> dict[Any, Report]:
        """The reports with the cautions of the reading, which this result lists once for all groups."""
        return {
            label: replace(report, warnings=(*reading.warnings, *report.warnings))
            if (reading := report.data.reading) and reading.warnings
            else report
            for label, report in self.reports.items()
        }

    @cached_property
    def _standings(self) -> Standings:
        return standings(self.groups, self.reports, self.comparisons, self.logrank)

    @property
    def _level(self) -> float:
        return next(iter(self.reports.values())).level

    @cached_property
    def _strengths(self) -> StrengthFindings | None:
        return strengths_in(next(iter(self.reports.values())), self.groups)

    @cached_property
    def _lead(self) -> Conclusion:
        if self._strengths:
            return _single.of_strengths(self._strengths)
        lead = conclusion(self._standings, self._judged, self._level)
        return lead._replace(life=lead.life + b10_range(self._b_lives))

    @cached_property
    def _b_lives(self) -> GroupLives:
        return group_lives(self._standings, self.groups, self.reports)

    def _b_life_table(self) -> _text.TextTable:
        return group_table(self._b_lives, asked_of(next(iter(self.reports.values()))))

    def _sections(self) -> Sequence[_text.Section]:
        return group_sections(self)

    def __str__(self) -> str:
        return _text.joined(self._with_cautions(), "\n\n")

    def _repr_html_(self) -> str:
        from remlife.report._figures import ranking
        from remlife.report._picture import in_notebook

        if self._strengths:
            return super()._repr_html_()
        lead, picture = self._lead.lines(), ranking(self._standings, self._level)
        return as_html(self._with_cautions()[len(lead) :], lead, in_notebook(picture) if picture else "")

    def __repr__(self) -> str:
        return f"<GroupReport: {_text.counted(len(self.groups), 'group')}, {len(self.skipped):,} not analysed>"

    def to_json(self) -> str:
        """The findings as strict JSON, for other programs.

        Returns
        -------
        str
            What ``remlife analyze --by COL --json`` prints: the ``ranking``, and an entry under ``groups`` for each.

        Notes
        -----
        Each entry of ``groups`` has its ``group``, and either the keys of ``Report.to_json`` or an ``error``.
        ``logrank`` tests all the groups, and ``comparisons`` gives the ages at which one of a pair has more life left.

        The ``ranking`` counts life between its ``age`` and its ``horizon``, and says whether it is ``pooled``.
        ``has_leader`` and ``has_laggard`` say whether the first or the last group clearly differs from every other. Its
        ``groups`` are in order, with an ``estimate``, ``lower`` and ``upper`` that are null for an unranked one.
        ``stands`` is "worse" or "better" for a pooled group whose limits leave out the life of the median group, and is
        otherwise null.

        Examples
        --------
        >>> import json, remlife as rl
        >>> report = rl.analyze({name: rl.example(name) for name in ("aarset", "wang")})
        >>> [row["group"] for row in json.loads(report.to_json())["ranking"]["groups"]]
        ['wang', 'aarset']
        """
        reading = next(iter(self.groups.values())).reading
        comparisons = [
            {**_json.attributes(span, "names level empty lower upper"), "summary": str(span)}
            for span in self.comparisons
        ]
        first = {
            "units": _total(self, "units"),
            "failures": _total(self, "failures"),
            "reading": reading and _json.of_reading(reading),
            "conclusion": self._lead.document(),
            "ranking": _ranking(self._standings, self._b_lives),
        }
        last = {
            "logrank": self.logrank
            and {**_json.attributes(self.logrank, "statistic df pvalue"), "summary": str(self.logrank)},
            "comparisons": comparisons,
            **_json.of_cautions(self.warnings),
        }
        if len(self.groups) > MANY_GROUPS:
            return _json.dumps_by_line(first | last, "groups", self._entries())
        return _json.dumps({**first, "groups": list(self._entries()), **last})

    def _entries(self) -> Iterator[dict[str, Any]]:
        labels = list(self.groups)
        for first in range(0, len(labels), _WRITTEN_AT_ONCE):
            some = labels[first : first + _WRITTEN_AT_ONCE]
            written = iter(documents([self.reports[label] for label in some if label in self.reports]))
            for label in some:
                error = self.skipped.get(label)
                found = next(written) if error is None else {**_json.of_data(self.groups[label]), "error": error}
                del found["reading"]
                yield {"group": str(label), **found}

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page, with no scripts and no outside links.

        Parameters
        ----------
        path : str or path
            The file to write. It may not be the log that was read.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.analyze({name: rl.example(name) for name in ("aarset", "wang")}).to_html("groups.html")
        """
        if self._strengths:
            from remlife.report._strength import write_strength_page

            write_strength_page(self._strengths, path)
            return
        inputs = {source for data in self.groups.values() for source in input_paths(data.reading)}
        write_page(
            path,
            inputs,
            "groups",
            report=self,
            subject=_subject(self),
            read=_what_was_read(self),
            lead=self._lead,
            standings=self._standings,
            level=self._level,
            leads=_leads(self),
            conclusion=_single.conclusion,
            table=(table := _table(self))._replace(rows=table.rows[:_MOST_ON_PAGE]),
            unlisted=len(table.rows[_MOST_ON_PAGE:]),
            b_lives_table=(of_b_lives := self._b_life_table())._replace(rows=of_b_lives.rows[:_MOST_ON_PAGE]),
            largest=largest(self._judged),
            reports=self._judged,
        )


def strengths_of_groups(grouped: GroupReport) -> StrengthFindings | None:
    return grouped._strengths


def _total(grouped: GroupReport, count: str) -> float:
    total: float = sum(getattr(data, count) for data in grouped.groups.values())
    return total


def _readings(grouped: GroupReport) -> list[Reading | None]:
    """Groups from one log share a reading. Those put together by hand may each have their own."""
    readings = (data.reading for data in grouped.groups.values())
    return list({reading and (reading.source, reading.unit): reading for reading in readings}.values())


def _subject(grouped: GroupReport) -> str:
    groups, readings = _text.counted(len(grouped.groups), "group"), _readings(grouped)
    counts = f"{groups}, {_text.units_and_failures(_total(grouped, 'units'), _total(grouped, 'failures'))}"
    return subject(None if readings[1:] else readings[0], counts)


def _what_was_read(grouped: GroupReport) -> str:
    if _readings(grouped)[1:]:
        each = list(grouped.groups.items())[:COMPARED_GROUPS]
        return " ".join(
            f"{_text.printable(label)}: {what_was_read(data, data.units, data.failures)}" for label, data in each
        )
    return what_was_read(next(iter(grouped.groups.values())), _total(grouped, "units"), _total(grouped, "failures"))


def _ranking(table: Standings, lives: GroupLives) -> dict[str, Any]:
    rows = [
        {
            "group": str(row.label),
            **dict(zip(("estimate", "lower", "upper"), row.life or [None] * 3, strict=True)),
            "stands": row.stands,
            "b10": (figures := lives.get(row.label)) and figures.b10.record("p"),
        }
        for row in table.rows
    ]
    return {
        "age": table.age,
        "horizon": table.horizon,
        "pooled": table.pool is not None,
        "has_leader": table.has_leader,
        "has_laggard": table.has_laggard,
        "groups": rows,
    }


def _table(grouped: GroupReport) -> _text.TextTable:
    table, rows = grouped._standings, []
    ranks = {standing.label: rank for rank, standing in enumerate(table.rows, 1)}
    clear = [*table.clearly("worse"), *table.clearly("better")]
    for standing in [*clear, *(each for each in table.rows if not each.stands)]:
        data, report = grouped.groups[standing.label], grouped._judged.get(standing.label)
        verdict = report.ageing.verdict if report and report.ageing else "no verdict"
        words = (
            [verdict, advice_for(report), trust_in(report, standing).grade.how_far]
            if report
            else ["no verdict", UNKNOWN, Grade.WEAK.how_far]
            if table.pool
            else ["not analysed", "", ""]
        )
        life = str(Rounded.of(*standing.life)) if standing.life else "cannot say"
        name = f"{ranks[standing.label]}. " * bool(standing.life) + _text.printable(standing.label)
        name += f" ({standing.stands})" * bool(standing.stands)
        rows.append([name, life, *words, _text.count(data.units), _text.count(data.failures)])
    life = f"life ({_text.level(grouped._level)} interval)"
    order = "the clearly worse and better" if clear else "the longest"
    header = ["group", life, "ageing", "what to do", "trust", "units", "failures"]
    return _text.TextTable(header, rows, 5, f"{measure_text(table)}, {order} first")


def _leads(grouped: GroupReport) -> list[str]:
    """Who has more life left than whom, and at which ages."""
    spans, table = [span for span in grouped.comparisons if not span.empty], grouped._standings
    leads = [
        f"{_text.quoted(span.names[0])} has more life left than {_text.quoted(span.names[1])} at every age from "
        f"{_text.number(span.lower)} up to {_text.amount(span.upper, table.unit)}."
        for span in spans
    ]
    confidence = f"{_text.level(grouped._level)} confidence"
    if not spans:
        return [f"No group can be shown, with {confidence}, to have more life left than another."] * bool(
            grouped.comparisons and not table.differ
        )
    others = " No other pair that was compared can be told apart." * (len(spans) < len(grouped.comparisons))
    closing = f"{'These hold together' if spans[1:] else 'That holds'} with {confidence}.{others}"
    return [*leads, closing] if spans[1:] else [f"{leads[0]} {closing}"]


def group_sections(grouped: GroupReport) -> list[_text.Section]:
    if grouped._strengths:
        from remlife.report._strength import sections

        return sections(grouped._strengths)
    tests = [*map(str, filter(None, [grouped.logrank])), *_leads(grouped)]
    return [*grouped._lead.sections(), _what_was_read(grouped), _table(grouped), grouped._b_life_table(), *tests]
