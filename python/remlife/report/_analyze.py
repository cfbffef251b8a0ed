"""The entry point for the reports of one sample, and of groups."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import repeat
from typing import Any, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from remlife import _checks
from remlife._errors import DataError, RemlifeError, announce, quietly
from remlife._message import message_of
from remlife._runtime import Progress, reporting
from remlife.analysis._analyze import Prices, Settings, findings_of
from remlife.analysis._comparisons import compare
from remlife.analysis._findings import strengths_in
from remlife.cautions import _ageing
from remlife.cautions._caution import Caution, about
from remlife.data._counts import CountedData, require_lives
from remlife.data._life_data import (
    LifeData,
    life_data,
)
from remlife.data._reading import reading_cautions
from remlife.fitting.b_lives._figures import Asked
from remlife.models._family import Family
from remlife.models.families._catalogue import FAMILIES, families_named
from remlife.report._groups import MANY_GROUPS, GroupReport, strengths_of_groups
from remlife.report._report import RateReport, Report

_MOST_GROUPS, _MOST_FIGURES = 200_000, 1_000_000


def _report(data: LifeData, settings: Settings, cautions: list[Caution]) -> Report:
    kind = RateReport if isinstance(data, CountedData) else Report
    return kind(**vars(findings_of(data, settings, cautions)))


def _surveyed(groups: Collection[LifeData], settings: Settings) -> Iterator[Report | None]:
    if len(groups) <= MANY_GROUPS:
        return repeat(None)
    from remlife.analysis._group_survey import surveyed_findings

    return (Report(**vars(found)) if found else None for found in surveyed_findings(groups, settings))


def _reading_cautions(datasets: Iterable[LifeData]) -> list[Caution]:
    return list(dict.fromkeys(caution for data in datasets for caution in reading_cautions(data)))


def _group_report(groups: dict[Any, LifeData], settings: Settings, progress: Progress) -> GroupReport:
    for data in groups.values():
        require_lives(data)
    reports, skipped, cautions, surveyed = {}, {}, list[Caution](), 0
    surveys = _surveyed(groups.values(), settings)
    with reporting(progress, len(groups), "Analysing groups") as advance:
        for done, (label, data) in enumerate(groups.items(), 1):
            try:
                report = next(surveys)
                reports[label], surveyed = report or _report(data, settings, []), surveyed + bool(report)
                cautions += about(label, reports[label].warnings)
            except RemlifeError as error:
                skipped[label] = message_of(error)
                cautions.append(_ageing.group_skipped(label, error))
            if advance:
                advance(done)
    if not reports:
        raise DataError("No group could be analysed. " + next(iter(skipped.values()), "There are none."))
    comparisons, of_comparing = compare(reports, settings.level, settings.horizon)
    of_method = [_ageing.usual_families_only(MANY_GROUPS, surveyed)] * bool(surveyed)
    return GroupReport(
        groups=groups,
        reports=reports,
        skipped=skipped,
        comparisons=tuple(comparisons),
        warnings=(*of_comparing, *_reading_cautions(groups.values()), *of_method, *cautions),
    )


def _require_bearable(groups: int, settings: Settings) -> None:
    if groups > _MOST_GROUPS:
        raise DataError(
            f"There are {groups:,} groups, and a report takes up to {_MOST_GROUPS:,}. Check that the column names a "
            "group and not a unit. remlife.summarize takes any number."
        )
    asked = (0 if settings.at is None else len(settings.at)) + sum(map(len, settings.asked))
    if groups * asked > _MOST_FIGURES:
        raise DataError(
            f"The ages, percentiles and missions come to {groups * asked:,} figures, and a report takes up to "
            f"{_MOST_FIGURES:,}. Ask for fewer."
        )


class Options(TypedDict, total=False):
    at: ArrayLike | None
    percentiles: ArrayLike | None
    mission: ArrayLike | None
    level: float
    tail: str | type[Family] | None
    horizon: float | None
    families: str | Iterable[str | type[Family]] | None
    planned_cost: float | None
    failure_cost: float | None
    progress: Progress


@overload
def analyze(data: LifeData, **options: Unpack[Options]) -> Report: ...
@overload
def analyze(data: Mapping[Any, LifeData], **options: Unpack[Options]) -> GroupReport: ...
def analyze(
    data: LifeData | Mapping[Any, LifeData],
    *,
    at: ArrayLike | None = None,
    percentiles: ArrayLike | None = None,
    mission: ArrayLike | None = None,
    level: float = 0.95,
    tail: str | type[Family] | None = "auto",
    horizon: float | None = None,
    families: str | Iterable[str | type[Family]] | None = None,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    progress: Progress = False,
) -> Report | GroupReport:
    """Test for ageing, estimate the life left and B10, rank fits and, given both costs, recommend a policy.

    Parameters
    ----------
    data : LifeData or dict
        One sample, or a sample for each group, as from ``read_groups``.
    at : float or list of float, optional
        The ages at which to give the life left. By default, about six round ages within the data.
    percentiles : float or list of float, optional
        The shares failed whose ages to give beside B10's, such as 0.01 for B1. By default, the usual ones that the data
        can speak of.
    mission : float or list of float, optional
        The ages at which to give the reliability. A saved report keeps neither these nor the ``percentiles``, but gives
        any through its methods.
    level : float, default 0.95
        The confidence level.
    tail : str, Family or None, default "auto"
        The model past the data, as for ``mrl``. Here "auto" is "averaged" for censored data.
    horizon : float, optional
        Count life only up to this age, which needs no tail.
    families : str or list, optional
        The families to rank, or "all". By default five common ones, with the bathtub families if the verdict is a
        bathtub, and wider ones such as mixtures if the common ones fail their check.
    planned_cost, failure_cost : float, optional
        Of a planned replacement, and the whole cost of one after a failure. Give both or neither.
    progress : bool or callable, default False
        Show a bar on a terminal, or report each finished group to a function.

    Returns
    -------
    Report or GroupReport
        The second for a dict. Print it, or use ``to_html``, ``to_json`` or ``save``.

    Raises
    ------
    DataError
        If the data hold no failure. A group with none is listed in ``skipped``, and the others go on. Also for
        over 200,000 groups.

    Warns
    -----
    RemlifeWarning
        For each caution in the result's ``warnings``.

    See Also
    --------
    summarize : A row of figures for each of thousands of groups.
    mrl, ageing_test, fit_all, age_replacement : The steps, one by one.

    Notes
    -----
    Working units are replaced only if the data show wear-out, and only if the data's own curve does not contradict
    the model's advice.

    With over 50 groups, each is fitted with the five common families alone, or four under 20 failures, if one of them
    passes its check. The caution ``usual-families-only`` says so.

    Counts with no ages, from the layout "exposure", give only the MTBF. It is the one row of ``mrl``.

    References
    ----------
    The choice of a model and the check of its advice are remlife's own: see the manual's page Methods. Each step
    has its own references.

    Examples
    --------
    >>> import remlife as rl
    >>> report = rl.analyze(rl.example("weibull_censored"), planned_cost=1, failure_cost=5)
    >>> report.ageing.verdict, round(report.plan.age, 2)
    ('wear-out', 0.53)
    >>> report.to_html("report.html")
    """
    costs = Prices.of(planned_cost, failure_cost)
    names = FAMILIES if families == "all" else families or ()
    ages = None if at is None else _checks.ages(at, "at")
    if ages is not None and not len(ages):
        raise DataError("at is empty. Give at least one age, or leave it out.")
    settings = Settings(
        ages,
        _checks.share(level, "`level`"),
        tail,
        None if horizon is None else _checks.positive(horizon, "`horizon`"),
        families_named(names, "family"),
        costs,
        Asked.of(percentiles, mission),
    )
    _require_bearable(len(data) if isinstance(data, Mapping) else 1, settings)
    with quietly():
        report: Report | GroupReport
        if isinstance(data, Mapping):
            report = _group_report(
                {label: life_data(group, "each group") for label, group in data.items()}, settings, progress
            )
        else:
            # A function is told only of groups, as one analysis has no steps to count.
            with reporting(progress is True, 1, "Analysing"):
                report = _report(data, settings, _reading_cautions([life_data(data)]))
    strengths = strengths_in(report) if isinstance(report, Report) else strengths_of_groups(report)
    if strengths:
        report = replace(report, warnings=strengths.warnings)
    announce(report.warnings)
    return report
