"""A fleet's plan, as tables, words, a document and a page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from remlife import _text
from remlife._arrays import Floats
from remlife._files import PathLike
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.analysis._plan_findings import PlanFindings, parts_of
from remlife.data._reading import input_paths
from remlife.data._records import storable
from remlife.report import _json
from remlife.report._page import write_page
from remlife.report._presentation import subject, what_was_read
from remlife.report._work_list import work_frame, work_table
from remlife.report.conclusions._fleet_plan import conclusion, span_of, trust
from remlife.report.conclusions._lines import about_so_many, money, money_between

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_SHOWN_UNITS, _UNITS_ON_PAGE = 5, 20
_WEAR = "The wear at the end is how much less the units are then worth than new ones. It has to be paid for later."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FleetPlan(PlanFindings, Saveable, Shown, saved_as="fleet-plan"):
    """The result of ``remlife.fleet_plan``: what to replace now, and what each period will cost.

    Attributes
    ----------
    period : float
        The length of a period, in the unit of the ages.
    age : float or None
        The age at which units are replaced; None where they are ranked by their savings.
    discount_rate : float
        The continuous rate, or 0.
    level : float
        The level of the limits.
    running : int
        The units in service.
    overdue : int
        Those that are already at or past ``age``, or else past their best age.
    total_interval : tuple of float
        Prediction limits for ``total``.
    saving : float
        The share of the cost of running to failure that the plan saves. Both count the wear that is left at the end.
    saving_interval : tuple of float or None
        Confidence limits for that. None unless the model was estimated from data and the plan replaces something.
    basis : str
        The model behind the plan, in words.
    unit : str or None
        The unit of the ages.
    reading : Reading or None
        How the units were read.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> plan = rl.fleet_plan(rl.Weibull(3, 10), [2, 5, 7, 9], planned_cost=1, failure_cost=6, period=1, periods=5)
    >>> plan.overdue, round(plan.total, 1), round(plan.saving, 2)
    (3, 6.7, 0.45)
    """

    _saved_from: ClassVar[Mapping[str, str]] = {
        each.name[1:]: each.name for each in fields(PlanFindings) if each.name.startswith("_")
    }

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"labels": storable(self._labels), "groups": storable(self._groups)}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        def column(values: Any) -> Any:
            return values if values is None or isinstance(values, np.ndarray) else np.fromiter(values, object)

        return super()._restore(**state | {name: column(state[name]) for name in ("labels", "groups")})

    @property
    def total(self) -> float:
        """The cost that is expected over all the periods; with a discount rate, its present worth."""
        return float(parts_of(self).periods.present_cost.sum())

    @property
    def grade(self) -> str:
        """How far it can be trusted: "firm", "fair" or "weak"."""
        return trust(self).grade.word

    def to_frame(self) -> pl.DataFrame:
        """One row for each period.

        Returns
        -------
        polars.DataFrame
            The "period", from 1; the "planned" replacements at its start and the "failures" within it, both as
            expected; and their "cost", with its "lower" and "upper" prediction limits. A budget adds "planned_cost",
            which it caps, and the units that are due but "deferred". A discount rate adds "present_cost".

        Examples
        --------
        >>> import remlife as rl
        >>> plan = rl.fleet_plan(rl.Weibull(3, 10), [2, 5, 7, 9], planned_cost=1, failure_cost=6, period=1, periods=5)
        >>> plan.to_frame()["planned"].round(1).to_list()
        [3.0, 0.0, 0.0, 0.9, 0.0]
        """
        import polars as pl

        return pl.DataFrame(_by_period(self))

    def work_list(self, deferred: bool = False) -> pl.DataFrame:
        """The units to replace now, those that save most for their cost first.

        Parameters
        ----------
        deferred : bool, default False
            Also list, after them, the units that are due and that the budget leaves out. An "action" column then
            says "replace now" or "deferred".

        Returns
        -------
        polars.DataFrame
            Each unit's "label", "age", "risk" of failing within the period if it is kept, the "cost" of replacing it,
            the "saving" from doing so now, and the "reason" in words. A unit with no label has its place among the
            rows given, from 0; a ``LifeData`` has neither. Units in groups have their "group". Rows that stand for
            several units have their "count", and a cost and a saving for each one.

        Examples
        --------
        >>> import remlife as rl
        >>> plan = rl.fleet_plan(rl.Weibull(3, 10), [2, 5, 7, 9], 1, 6, period=1, budget=2)
        >>> plan.work_list()["label"].to_list(), plan.work_list()["reason"][0]
        ([3, 2], 'Past its best age of 4.66, with a chance of 24% of failing within the period')
        """
        return work_frame(self, bool(deferred))

    def comparison(self) -> pl.DataFrame:
        """The totals of running to failure, of the best age with no budget, and of this plan.

        Returns
        -------
        polars.DataFrame
            A row for each "course": its "planned" replacements, "failures" and "cost" over all the periods, the "wear"
            that it leaves, and the "total" of those two. Money is at its present worth.

        Examples
        --------
        >>> import remlife as rl
        >>> plan = rl.fleet_plan(rl.Weibull(3, 10), [2, 5, 7, 9], 1, 6, period=1, budget=1)
        >>> {course: round(total) for course, total in plan.comparison().select("course", "total").rows()}
        {'run to failure': 32, 'best age': 17, 'this plan': 18}
        """
        import polars as pl

        return pl.DataFrame(_by_course(self))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The total cost against the budget of each period.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.fleet_plan(rl.Weibull(3, 10), [2, 5, 7, 9], 1, 6, period=1).plot()
        """
        from remlife.report._plan_figures import draw_by_budget

        return draw_by_budget(self, ax)

    def to_json(self) -> str:
        """The plan as strict JSON, for other programs. To load it again, use ``save``.

        Returns
        -------
        str
            What ``remlife plan --json`` prints.

        Notes
        -----
        It has the ``conclusion``, the ``work_list``, a row for each of the ``periods``, the ``comparison`` of courses,
        and the totals ``by_budget``.

        Examples
        --------
        >>> import json, remlife as rl
        >>> json.loads(rl.fleet_plan(rl.Weibull(3, 10), [2, 5, 7, 9], 1, 6, period=1).to_json())["overdue"]
        3
        """
        return _json.dumps(document(self) | _json.of_cautions(self.warnings))

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page, with the work list, each period's cost, and the total against the budget.

        Parameters
        ----------
        path : str or path
            The file to write. It may not be the log that was read.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.fleet_plan(rl.Weibull(3, 10), [2, 5, 7, 9], 1, 6, period=1).to_html("plan.html")
        """
        from remlife.report import _plan_figures

        write_page(
            path,
            input_paths(self.reading),
            "plan",
            report=self,
            lead=conclusion(self),
            subject=subject(self.reading, _text.counted(self.running, "running unit")),
            read=read_sentence(self),
            work=work_table(self, _UNITS_ON_PAGE),
            numbered=self._labels is not None and self._labels.dtype.kind in "iu",
            periods=_period_table(self),
            courses=_course_table(self),
            wear=_WEAR,
            basis=_basis(self),
            by_period=_plan_figures.by_period(self),
            by_budget=_plan_figures.by_budget(self),
        )

    def _sections(self) -> Sequence[_text.Section]:
        return sections(self)

    def __str__(self) -> str:
        return _text.joined(self._sections(), "\n\n")

    def __repr__(self) -> str:
        listed, cost = parts_of(self).due.listed.sum(), money_between(self.total, *self.total_interval)
        return f"<FleetPlan: replace {_text.count(listed)} now; a cost of {cost} over {span_of(self)}, {self.grade}>"


def _limited(plan: PlanFindings) -> bool:
    return bool((parts_of(plan).periods.budget < np.inf).any())


def _by_period(plan: PlanFindings) -> dict[str, Any]:
    periods = parts_of(plan).periods
    names = [
        *periods._fields[:5],
        *["planned_cost", "deferred"] * _limited(plan),
        *["present_cost"] * bool(plan.discount_rate),
    ]
    return {"period": np.arange(1, len(periods.cost) + 1), **{name: getattr(periods, name).copy() for name in names}}


def _by_course(plan: PlanFindings) -> dict[str, Any]:
    totals = parts_of(plan).courses
    figures = {name: each.copy() for name, each in totals._asdict().items() if name != "budget"}
    return {"course": ["run to failure", "best age", "this plan"], **figures, "total": totals.cost + totals.wear}


def _period_table(plan: PlanFindings) -> _text.TextTable:
    def row(
        period: int, planned: float, failures: float, cost: float, lower: float, upper: float, **more: float
    ) -> list[str]:
        shown = money_between(cost, lower, upper)
        waiting = [about_so_many(more["deferred"])] if "deferred" in more else []
        # The first period's are known.
        now = _text.count(round(planned)) if period == 1 else about_so_many(planned)
        return [str(period), now, *waiting, about_so_many(failures), shown.estimate, shown.span]

    header = [
        "period",
        "planned",
        *["deferred"] * _limited(plan),
        "failures",
        "cost",
        f"{_text.level(plan.level)} interval",
    ]
    return _text.TextTable(header, [row(**each) for each in _json.records(_by_period(plan))])


def _course_table(plan: PlanFindings) -> _text.TextTable | None:
    """None where there is only one course."""
    totals, columns = parts_of(plan).courses, _by_course(plan)
    if not totals.planned.any():
        return None
    counts: list[Floats] = [totals.planned, totals.failures]
    rows = [
        [
            name,
            *(about_so_many(each[place]) for each in counts),
            *(money(columns[key][place]) for key in ("cost", "wear", "total")),
        ]
        for place, name in enumerate(columns["course"])
    ]
    if plan.age is None and not _limited(plan):
        rows = [rows[0], ["best age (this plan)", *rows[2][1:]]]
    return _text.TextTable(["course", "planned", "failures", "cost", "wear at the end", "total"], rows, 1)


def _basis(plan: PlanFindings) -> str:
    later = " Later readings may let units run longer than it shows." * parts_of(plan).by_readings
    return f"The plan is based on {_text.proper(plan.basis)}.{later}"


def read_sentence(plan: PlanFindings) -> str:
    log = parts_of(plan).log
    return what_was_read(plan, *log) if log else f"The plan is for {_text.counted(plan.running, 'running unit')}."


def sections(plan: PlanFindings) -> list[_text.Section]:
    lead = [f"{question}: {answer}" for question, answer in conclusion(plan).lines().items()]
    courses: list[_text.Section] = [table, _WEAR] if (table := _course_table(plan)) else []
    return [*lead, *filter(None, [work_table(plan, _SHOWN_UNITS)]), _period_table(plan), *courses, _basis(plan)]


def document(plan: FleetPlan) -> dict[str, Any]:
    """Without its cautions."""
    parts = parts_of(plan)
    return {
        "reading": plan.reading and _json.of_reading(plan.reading),
        "conclusion": conclusion(plan).document(),
        "model": plan.basis,
        **_json.attributes(
            plan, "period age discount_rate level running overdue total total_interval saving saving_interval grade"
        ),
        "budget": parts.periods.budget if _limited(plan) else None,
        "periods": _json.records(_by_period(plan)),
        "comparison": _json.records(_by_course(plan)),
        "by_budget": _json.records(parts.by_budget._asdict()),
        "work_list": plan.work_list().to_dicts(),
    }
