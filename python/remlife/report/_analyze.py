"""The main job: from data to remaining life, a verdict on ageing and a recommendation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, FitError, RemlifeError, announce, quietly
from remlife._runtime import Progress, reporting
from remlife.ageing._by_shape import shape_test
from remlife.ageing._result import AgeingTest
from remlife.ageing._test import ageing_test
from remlife.analysis._life_rows import from_curve, from_fit, round_ages
from remlife.analysis._models import FIRST, models_for
from remlife.cautions import _ageing, _estimates
from remlife.cautions._caution import Caution, about, distinct, without
from remlife.data._life_data import (
    LifeData,
    life_data,
    sample_of,
    with_failures,
)
from remlife.fitting._fit import misfit_cautions
from remlife.fitting._problem import Problem
from remlife.fitting.selection._ranking import Ranking, rank
from remlife.fitting.selection._selection import Selection
from remlife.models._family import Family
from remlife.models._law import Law
from remlife.models._shape import plateau_cautions
from remlife.models.families._catalogue import FAMILIES, families_named
from remlife.report._groups import GroupReport, compare
from remlife.report._report import Report
from remlife.residual._curve import Curve
from remlife.residual._mrl import finished, mrl
from remlife.residual._steps import KaplanMeierCurve
from remlife.residual._tail import tail_weights


class _Prices(NamedTuple):
    planned: float
    failure: float


@dataclass(frozen=True)
class _Settings:
    at: Floats | None
    level: float
    tail: str | type[Family] | None
    horizon: float | None
    families: list[type[Family]]
    costs: _Prices | None


def _curve(data: LifeData, selection: Selection, settings: _Settings, cautions: list[Caution]) -> Curve:
    if settings.tail != "auto" or settings.horizon is not None or data.failures == data.units:
        return mrl(data, tail=settings.tail, horizon=settings.horizon)
    if not selection.tails:
        cautions.append(_estimates.no_tail(selection.ranking.rejected["weibull"]))
    return finished(KaplanMeierCurve(data, tail_weights(selection), None))


def _test_of_ageing(data: LifeData, usual: Ranking) -> AgeingTest | None:
    if not sample_of(data).intervals:
        return ageing_test(data)
    fits = {each.family: each for each in usual}
    return shape_test(fits["weibull"], fits["exponential"]) if fits.keys() >= {"weibull", "exponential"} else None


@ignoring_float_errors
def _report(data: LifeData, settings: _Settings, cautions: list[Caution]) -> Report:
    problem = Problem(with_failures(data))
    first = rank(problem, [FAMILIES[name] for name in FIRST])
    ageing, selection = _test_of_ageing(data, first), Selection(problem, first)
    bathtub = ageing is not None and ageing.verdict == "bathtub"
    fits, best, rivals = models_for(problem, first, selection, settings.families, bathtub)
    ages = round_ages(data, settings.horizon) if settings.at is None else settings.at
    cautions += ageing.warnings if ageing else ()
    cautions += [selection.blur.caution] if selection.blur else ()
    curve = None
    # Interval data are led by a fit, unless an option of the data's own curve was given.
    if not sample_of(data).intervals or settings.horizon is not None or settings.tail != "auto":
        curve = _curve(data, selection, settings, cautions)
        rows = from_curve(curve, rivals, ages, settings.level, cautions)
        cautions += without(_estimates.EXTRAPOLATED_MEAN, best.warnings if best else ())
    elif best is None:
        raise FitError("Interval data need a model, and no family could be fitted. " + " ".join(fits.rejected.values()))
    else:
        rows = from_fit(best, rivals, ages, settings.level, cautions)
    cautions += [*plateau_cautions(Law(best)), *misfit_cautions(best)] if best else ()
    advice = None
    if settings.costs:
        from remlife.analysis._advice import advise, bases
        from remlife.analysis._steadiness import steadiest

        trusted = bases(best and steadiest(best, fits, curve, *settings.costs), curve)
        advice = advise(ageing, trusted, best, fits, *settings.costs).advice
    cautions += advice.plan.warnings if advice else ()
    return Report(
        data=data,
        ageing=ageing,
        curve=curve,
        fits=fits,
        mrl=rows,
        level=settings.level,
        warnings=distinct(cautions, _estimates.SAID_ONCE),
        _best=best,
        _advice=advice,
    )


def _reading_cautions(datasets: Iterable[LifeData]) -> list[Caution]:
    return list(dict.fromkeys(caution for data in datasets if data.reading for caution in data.reading.warnings))


def _group_report(groups: dict[Any, LifeData], settings: _Settings, progress: Progress) -> GroupReport:
    reports, skipped, cautions = {}, {}, _reading_cautions(groups.values())
    with reporting(progress, len(groups), "Analysing groups") as advance:
        for done, (label, data) in enumerate(groups.items(), 1):
            try:
                reports[label] = _report(data, settings, [])
                cautions += about(label, reports[label].warnings)
            except RemlifeError as error:
                skipped[label] = str(error)
                cautions.append(_ageing.group_skipped(label, error))
            if advance:
                advance(done)
    if not reports:
        raise DataError(f"No group could be analysed. {next(iter(skipped.values()), 'There are none.')}")
    comparisons, of_comparing = compare(reports, settings.level, settings.horizon)
    return GroupReport(
        groups=groups,
        reports=reports,
        skipped=skipped,
        comparisons=tuple(comparisons),
        warnings=(*of_comparing, *cautions),
    )


class Options(TypedDict, total=False):
    at: ArrayLike | None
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
    level: float = 0.95,
    tail: str | type[Family] | None = "auto",
    horizon: float | None = None,
    families: str | Iterable[str | type[Family]] | None = None,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    progress: Progress = False,
) -> Report | GroupReport:
    """Test for ageing, estimate the life left, rank fits and, given both costs, recommend a policy.

    Parameters
    ----------
    data : LifeData or dict
        One sample, or a sample for each group, as from ``read_groups``.
    at : float or list of float, optional
        The ages at which to give the life left. By default, about six round ages within the data.
    level : float, default 0.95
        The confidence level.
    tail : str, Family or None, default "auto"
        The model past the data, as for ``mrl``. Here "auto" is "averaged" for censored data.
    horizon : float, optional
        Count life only up to this age, which needs no tail.
    families : str or list, optional
        The families to rank, or "all". By default five common ones, with the bathtub laws if the verdict is a
        bathtub, and wider laws such as mixtures if the common ones fail their check.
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
        If the data hold no failure. A group with none is listed in ``skipped``, and the others go on.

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

    References
    ----------
    The choice of a model and the check of its advice are remlife's own: see the manual's page Wrong models. Each step
    has its own references.

    Examples
    --------
    >>> import remlife as rl
    >>> report = rl.analyze(rl.example("weibull_censored"), planned_cost=1, failure_cost=5)
    >>> report.ageing.verdict, round(report.plan.age, 2)
    ('wear-out', 0.53)
    >>> report.to_html("report.html")
    """
    if (planned_cost is None) != (failure_cost is None):
        raise DataError("Give both `planned_cost` and `failure_cost`, or neither.")
    costs = (
        None
        if planned_cost is None
        else _Prices(
            _checks.positive(planned_cost, "`planned_cost`"),
            _checks.not_negative(failure_cost, "`failure_cost`"),
        )
    )
    names = FAMILIES if families == "all" else families or ()
    ages = None if at is None else _checks.ages(at, "at")
    if ages is not None and not len(ages):
        raise DataError("at is empty. Give at least one age, or leave it out.")
    settings = _Settings(
        ages,
        _checks.share(level, "`level`"),
        tail,
        None if horizon is None else _checks.positive(horizon, "`horizon`"),
        families_named(names, "family"),
        costs,
    )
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
    announce(report.warnings)
    return report
