"""A test that demonstrates a reliability or an MTBF: its units, its length, and its chance of being passed."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, Values, ignoring_float_errors, shaped
from remlife._errors import DataError
from remlife._message import Message, as_option, worded
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.drawing._chart import Chart

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_MOST_UNITS = 10**15
_USUAL_RELIABILITY = 0.9
_CHANCES_SHOWN = 0.5, 0.8, 0.9, 0.95
_TINY, _HUGE = 1e-300, 1e300


def length_text(length: float) -> str:
    """Rounded up, so that the plan still holds."""
    step = 10.0 ** min(math.floor(math.log10(length)) - 3, 0)
    return _text.number(math.ceil(length / step * (1 - 1e-12)) * step)


def share_text(share: float) -> str:
    """A round share in full. One that was worked out is rounded down, to three digits of what it lacks."""
    if share == round(share, 12) or not 1e-3 < share < 1:
        return f"{100 * share:.12g}%" if share > 1e-3 else _text.percent(share)
    places = max(2 - math.floor(math.log10(1 - share)), 3)
    return f"{100 * math.floor(share * 10**places + 1e-6) / 10**places:.12g}%"


@dataclass(frozen=True, kw_only=True)
class Demonstration(Saveable, Shown, saved_as="demonstration"):
    """The result of ``remlife.demonstration``: a test, and what passing it shows.

    Attributes
    ----------
    units : int
        The number of units to test.
    reliability : float
        The share surviving the required life that a pass shows. For a goal of ``mtbf``, that life is the goal.
    level : float
        The confidence with which it shows that.
    lives : float
        How long each unit is tested, as a multiple of the required life.
    shape : float or None
        The Weibull shape, if one was given.
    failures : int
        The most failures with which the test still passes.
    life : float or None
        The required life, if it was given as a time.
    mtbf : float or None
        The MTBF or the mean life that a pass shows, if that was the goal.

    Examples
    --------
    >>> import remlife as rl
    >>> print(rl.demonstration(0.9, 0.9))
    Test 22 units for the required life. If none fails, that shows 90% reliability with 90% confidence.
    """

    units: int
    reliability: float
    level: float
    lives: float
    shape: float | None
    failures: int
    life: float | None = None
    mtbf: float | None = None

    @property
    def time(self) -> float | None:
        """How long each unit is tested. It is None if no time was given, and ``lives`` then tells."""
        return None if self.life is None else self.lives * self.life

    @property
    def total_time(self) -> float | None:
        """The time on test of all the units together, if none stops early."""
        return None if self.time is None else self.units * self.time

    @property
    def _repaired(self) -> bool:
        """Whether a unit that fails runs on, so that the count of failures is Poisson's and not binomial."""
        return self.mtbf is not None and self.shape is None

    @property
    def _required_hazard(self) -> float:
        """The cumulative hazard at the required life, of a design that only just meets the requirement."""
        return -math.log(self.reliability)

    @property
    def _stretch(self) -> float:
        """The cumulative hazard at the end of the test, over that at the required life."""
        return float(np.float64(self.lives) ** (self.shape or 1))

    def _failing(self, hazards: Floats | float) -> Floats:
        """The chance that the test is failed, by designs with these cumulative hazards at the required life."""
        from scipy.special import betainc, gammainc

        in_test = np.asarray(hazards) * self._stretch
        if self._repaired:
            return np.asarray(gammainc(self.failures + 1, self.units * in_test))
        return np.asarray(betainc(self.failures + 1, self.units - self.failures, -np.expm1(-in_test)))

    def _hazards_failing(self, chances: Floats | float) -> Floats:
        """The inverse of that."""
        from scipy.special import betaincinv, gammaincinv

        if self._repaired:
            return np.asarray(gammaincinv(self.failures + 1, chances) / self.units / self._stretch)
        return np.asarray(
            -np.log1p(-betaincinv(self.failures + 1, self.units - self.failures, chances)) / self._stretch
        )

    @property
    def _life_name(self) -> str | None:
        """What a design's life is called, where the plan says enough to tell it from its reliability."""
        return "mtbf" if self.mtbf else "life" if self.life and self.shape else None

    @ignoring_float_errors
    def pass_probability(
        self, reliability: ArrayLike | None = None, *, life: ArrayLike | None = None, mtbf: ArrayLike | None = None
    ) -> Values:
        """The chance that a design passes the test. Say how good the design truly is, in one of three ways.

        Parameters
        ----------
        reliability : float or array_like, optional
            Its true reliability at the required life.
        life : float or array_like, optional
            The age at which it truly has the required reliability, such as its B10 life where 90% is required. The
            plan needs a ``life`` and a ``shape``.
        mtbf : float or array_like, optional
            Its true MTBF or mean life, where that is the goal.

        Returns
        -------
        float or ndarray
            The chance of no more than the allowed failures. One less that is the producer's risk.

        Raises
        ------
        DataError
            Unless exactly one is given, and the plan can use it.

        Examples
        --------
        >>> import remlife as rl
        >>> round(rl.demonstration(0.9, 0.9).pass_probability(0.98), 2)
        0.64
        >>> rl.demonstration(mtbf=500, failures=2).pass_probability(mtbf=[500, 1500]).round(2).tolist()
        [0.1, 0.74]
        """
        truths = {"reliability": reliability, "life": life, "mtbf": mtbf}
        if len(given := [(name, truth) for name, truth in truths.items() if truth is not None]) != 1:
            raise DataError("Say how good the design is with one of reliability, life and mtbf.")
        name, truth = given[0]
        return shaped(1 - self._failing(self._hazards_of(name, truth)), truth)

    def _hazards_of(self, name: str, truth: ArrayLike) -> Floats:
        option = Message(name, f"--true-{name}")
        if name == "reliability" and not self.mtbf:
            return -np.log(_checks.numbers(truth, option, 0, 1, "a share from 0 to 1, such as 0.95 for 95%"))
        if name != self._life_name:
            needs = {
                "reliability": "a goal of reliability",
                "life": worded("a goal of reliability, a required `life` and a Weibull `shape`"),
                "mtbf": worded("a goal of `mtbf`"),
            }[name]
            usable = self._life_name or "reliability"
            raise DataError(
                option + " needs a plan with " + needs + ". Use " + Message(usable, f"--true-{usable}") + "."
            )
        assert self.life is not None
        lives = _checks.numbers(truth, option, _TINY, _HUGE, "a time above zero")
        return np.asarray(self._required_hazard * (self.life / lives) ** (self.shape or 1))

    def _lives_of(self, hazards: Floats) -> Floats:
        assert self.life is not None
        return np.asarray(self.life * (self._required_hazard / hazards) ** (1 / (self.shape or 1)))

    def _columns(self, hazards: Floats) -> dict[str, Floats]:
        columns = {} if self.mtbf else {"reliability": np.exp(-hazards)}
        columns |= {self._life_name: self._lives_of(hazards)} if self._life_name else {}
        return columns | {"pass_probability": 1 - self._failing(hazards)}

    def _usual_hazards(self) -> Floats:
        """Of a design that only just meets the requirement, and of those that pass with round chances."""
        better = self._hazards_failing(1 - np.array(_CHANCES_SHOWN))
        return np.append(self._required_hazard, better[better < self._required_hazard * (1 - 1e-9)])

    @ignoring_float_errors
    def to_frame(self) -> pl.DataFrame:
        """How good a design must be to pass.

        Returns
        -------
        polars.DataFrame
            Its true "reliability" and "life", or its "mtbf", as far as the plan tells them, and its "pass_probability".
            The first row only just meets the requirement. The others pass with a chance of 50%, 80%, 90% and 95%.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.demonstration(0.9, 0.9).to_frame()["reliability"].round(3).to_list()
        [0.9, 0.969, 0.99, 0.995, 0.998]
        """
        import polars as pl

        return pl.DataFrame(passing_columns(self))

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None) -> Axes:
        """The chance of passing, against how good the design truly is.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure. Several plans can share them.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.demonstration(0.9, 0.9).plot()
        >>> ax = rl.demonstration(0.9, 0.9, failures=2).plot(ax)
        """
        chart, required = Chart(ax), self._required_hazard
        worst, best = self._hazards_failing(np.array([0.99, 0.03]))
        columns = self._columns(np.geomspace(max(worst, 1.1 * required), min(best, required / 1.1), 200))
        name = self._life_name or "reliability"
        scale, goal = (1, self.life or 0.0) if self._life_name else (100, 100 * self.reliability)
        label = f"{_text.counted(self.units, 'unit')}, {_text.counted(self.failures, 'failure')} allowed"
        chart.line(scale * columns[name], 100 * columns["pass_probability"], label)
        if chart.kept("requirement") != str(goal):
            chart.keep("requirement", str(goal))
            chart.mark(goal, "the requirement")
        if self._life_name:
            chart.logarithmic()
        title = _text.capitalised(_titles(self)[name]) + " (%)" * (name == "reliability")
        return chart.finish(title, "Chance of passing (%)", top=100)

    def _sections(self) -> Sequence[_text.Section]:
        return [str(self), passing_table(self, passing_columns(self))]

    def __str__(self) -> str:
        sure, units = f"with {share_text(self.level)} confidence", _text.counted(self.units, "unit")
        if self._repaired:
            assert self.mtbf is not None
            total = f", which is {length_text(self.units * self.lives * self.mtbf)} in all" * (self.units > 1)
            mended = ", and repair or replace any that fails" * bool(self.failures)
            allowed = f"at most {_text.counted(self.failures, 'failure')}" if self.failures else "no failure"
            return (
                f"Test {units} for {self._length}{total}{mended}. "
                f"With {allowed}, that shows an MTBF of {self.mtbf:,.12g} {sure}, given a constant failure rate."
            )
        outcome = f"at most {self.failures:,} fail{'s' * (self.failures == 1)}" if self.failures else "none fails"
        assumed = f", given a Weibull shape of {self.shape:g}" if self.lives != 1 or self.mtbf else ""
        goal = f"{share_text(self.reliability)} reliability" + (f" at age {self.life:,.12g}" if self.life else "")
        goal = f"a mean life of {self.mtbf:,.12g}" if self.mtbf else goal
        return f"Test {units} for {self._length}. If {outcome}, that shows {goal} {sure}{assumed}."

    @property
    def _length(self) -> str:
        if self.time is not None:
            return f"a time of {length_text(self.time)}{' each' * (self.units > 1)}"
        return f"{length_text(self.lives)} times " * (self.lives != 1) + "the required life"


class TimedDemonstration(Demonstration, saved_as="timed-demonstration"):
    """A ``Demonstration`` whose required life is a time."""


def _titles(plan: Demonstration) -> dict[str, str]:
    return {
        "reliability": "true reliability",
        "life": f"true B{100 * (1 - plan.reliability):.3g} life",
        "mtbf": "true mean life" if plan.shape else "true MTBF",
        "pass_probability": "chance of passing",
    }


@ignoring_float_errors
def passing_columns(plan: Demonstration, **truths: Sequence[float] | None) -> dict[str, Floats]:
    """For the designs that are stated, or else for the usual ones."""
    stated = [plan._hazards_of(name, truth) for name, truth in truths.items() if truth]
    return plan._columns(np.concatenate(stated) if stated else plan._usual_hazards())


def passing_table(plan: Demonstration, columns: dict[str, Floats]) -> _text.TextTable:
    def cell(name: str, value: float) -> str:
        if name == "reliability":
            return share_text(round(value, 12 if value == 1 else max(1 - math.floor(math.log10(1 - value)), 3)))
        return _text.percent(value) if name == "pass_probability" else _text.number(value)

    rows = zip(*([cell(name, value) for value in values.tolist()] for name, values in columns.items()), strict=True)
    return _text.TextTable([_titles(plan)[name] for name in columns], list(rows), title="The chance of passing")


def _with_fewest_units(plan: Demonstration) -> Demonstration:
    def enough(units: int) -> bool:
        """Whether units that only just meet the requirement would fail the test often enough."""
        return bool(replace(plan, units=units)._failing(plan._required_hazard) >= plan.level * (1 - 1e-14))

    sizes = range(1 if plan._repaired else plan.failures + 1, _MOST_UNITS)
    if (place := bisect.bisect_left(sizes, True, key=enough)) == len(sizes):
        raise DataError(f"That would take over {_MOST_UNITS:.0e} units. Test for longer, or ask for less reliability.")
    return replace(plan, units=sizes[place])


def _with_least_time(plan: Demonstration) -> Demonstration:
    if plan.shape is None and not plan._repaired:
        raise DataError(
            worded("The time to test for depends on the Weibull shape. Give `shape`, which is 1 for a constant rate; ")
            + Message(
                "or pass reliability=None, to find what a test of one life shows.",
                "or give --lives 1, to find what a test of one life shows.",
            )
        )
    lives = (plan._hazards_failing(plan.level) / plan._required_hazard) ** (1 / (plan.shape or 1))
    return replace(plan, lives=float(lives))


def _reliability_at_the_mean(shape: float | None) -> float:
    return 1 / math.e if shape is None else float(np.exp(-np.exp(shape * math.lgamma(1 + 1 / shape))))


def _optional(value: float | None, name: str) -> float | None:
    return None if value is None else _checks.positive(value, as_option(name))


def _length_in_lives(lives: float, life: float | None, time: float | None) -> float:
    if time is None:
        return lives
    if lives != 1:
        raise DataError(worded("`time` and `lives` both give the length of the test. Leave one out."))
    if life is None:
        raise DataError(worded("`time` needs the required `life` or `mtbf`, to be compared with. Give one of those."))
    return time / life


@ignoring_float_errors
def demonstration(
    reliability: float | None = 0.9,
    level: float | None = 0.9,
    lives: float = 1.0,
    shape: float | None = None,
    failures: int = 0,
    *,
    life: float | None = None,
    mtbf: float | None = None,
    units: int | None = None,
    time: float | None = None,
) -> Demonstration:
    """Plan a test whose passing shows a reliability at a required life, or an MTBF.

    It finds the fewest units, or with ``units`` the shortest time. To find instead what a test of a given size and
    length shows, pass None for ``reliability`` or for ``level``.

    Parameters
    ----------
    reliability : float or None, default 0.9
        The share of units that must survive the required life, between 0 and 1.
    level : float or None, default 0.9
        The one-sided confidence with which to show it.
    lives : float, default 1.0
        How long each unit is tested, as a multiple of the required life.
    shape : float, optional
        The Weibull shape, which is needed unless each unit is tested for just the required life.
    failures : int, default 0
        The most failures with which the test still passes.
    life : float, optional
        The required life, or mission time.
    mtbf : float, optional
        The MTBF to show, in place of ``reliability`` and ``life``. The failure rate is taken as constant, and a unit
        that fails is repaired or replaced. With neither ``units`` nor ``time``, the plan is for one unit. With a
        ``shape``, the goal is a mean life instead, and a unit that fails leaves the test.
    units : int, optional
        The number of units to be tested.
    time : float, optional
        How long each unit is tested, in place of ``lives``.

    Returns
    -------
    Demonstration
        The plan, with its ``units`` and its ``time`` or ``lives``. Its ``pass_probability`` is the chance of passing.

    Raises
    ------
    DataError
        If the plan needs a ``shape`` and has none, leaves nothing or too much to be found, or takes over 1e15 units.

    See Also
    --------
    weibayes : The bound on life that a finished test gives.
    reliability_growth : The MTBF that a design has reached while it was being improved.

    Notes
    -----
    A unit that only just meets the requirement fails in the test with the chance ``1 - reliability ** lives ** shape``.
    The test is the least at which a binomial count of such failures passes at most ``1 - level`` of the time. With
    ``lives`` of 1 no family is assumed. For an MTBF the count is Poisson's, so the time on all the units together is
    ``mtbf / 2`` times the ``level`` quantile of χ² with ``2 * failures + 2`` degrees of freedom.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley, New York.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.demonstration(reliability=0.9, level=0.9).units
    22

    A longer test needs fewer units, and one that allows a failure needs more.

    >>> rl.demonstration(0.9, 0.9, lives=1.5, shape=2).units, rl.demonstration(0.9, 0.9, failures=1).units
    (10, 38)

    The time for six units, and the total time that shows an MTBF of 500 with two failures allowed:

    >>> round(rl.demonstration(0.9, 0.9, shape=2, life=1000, units=6).time)
    1909
    >>> round(rl.demonstration(mtbf=500, failures=2).total_time)
    2661
    """
    shape, life, mtbf = _optional(shape, "shape"), _optional(life, "life"), _optional(mtbf, "mtbf")
    if mtbf and (life or reliability != _USUAL_RELIABILITY):
        raise DataError(worded("`mtbf` is a goal by itself. Leave out `reliability` and `life`, or leave out `mtbf`."))
    required = _reliability_at_the_mean(shape) if mtbf else reliability
    plan = (TimedDemonstration if life or mtbf else Demonstration)(
        units=1 if units is None else _checks.whole(units, "`units`", 1, _MOST_UNITS),
        reliability=math.nan if required is None else _checks.share(required, "`reliability`"),
        level=math.nan if level is None else _checks.share(level, "`level`"),
        lives=_length_in_lives(_checks.positive(lives, "`lives`"), life or mtbf, _optional(time, "time")),
        shape=shape,
        failures=_checks.whole(failures, "`failures`", 0, 10**9),
        life=life or mtbf,
        mtbf=mtbf,
    )
    if shape is None and plan.lives != 1 and not mtbf:
        raise DataError(
            worded(
                "A test that is not one life long needs the Weibull shape. Give `shape`, or leave out {}.",
                as_option("lives" if time is None else "time"),
            )
        )
    if units is not None and units <= failures and not plan._repaired:
        raise DataError(worded("Such a test cannot be failed. Give more `units` than `failures`."))
    plan = _solved(plan, has_units=units is not None, has_length=time is not None or lives != 1)
    if not (0 < plan.reliability < 1 and 0 < plan.level < 1 and _TINY < (plan.total_time or plan.lives) < _HUGE):
        raise DataError(
            "This test is out of all proportion to the requirement. Check the shape, and that the times share a unit."
        )
    return plan


def _solved(plan: Demonstration, has_units: bool, has_length: bool) -> Demonstration:
    """A reliability or a level that is to be found is NaN."""
    unknown = sum(map(math.isnan, (plan.reliability, plan.level)))
    if unknown > has_units:
        raise DataError("Only one of reliability and level can be found, and only for a given number of units.")
    if math.isnan(plan.reliability):
        return replace(plan, reliability=float(np.exp(-plan._hazards_failing(plan.level))))
    if math.isnan(plan.level):
        return replace(plan, level=min(float(plan._failing(plan._required_hazard)), 1 - 1e-12))
    if has_units and has_length:
        raise DataError(
            "The units and the length of the test are both given, so nothing is left to find. Leave one out; or "
            + Message("pass None for reliability or level", "leave out --reliability or --level")
            + ", to find what that test shows."
        )
    by_time = has_units or (plan._repaired and not has_length)
    return _with_least_time(plan) if by_time else _with_fewest_units(plan)
