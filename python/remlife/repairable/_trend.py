"""Whether failures come faster or slower as units age."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from remlife import _checks, _text
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, announce, quietly
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.data._counts import CountedHistory, periods_of, require_age
from remlife.data._events import Events
from remlife.data._gap_trend import GapTrend, gap_trend
from remlife.data._history import EventHistory, events_of, watch_of
from remlife.drawing._chart import Chart
from remlife.fitting._dispersion import ENOUGH_UNITS
from remlife.fitting._gaps import chance_of
from remlife.repairable._mcf import mcf, record_cautions
from remlife.repairable._period_trend import PeriodScores

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

METHODS = "robust", "laplace", "lewis-robinson", "mil-hdbk-189"
_CLEAR = _checks.normal_quantile(0.95)
# With fewer gaps, no order of them is rare.
_ENOUGH_GAPS = 8


class _Finding(NamedTuple):
    statistic: float
    pvalue: float
    rising: bool


_NOT_MADE = _Finding(math.nan, math.nan, False)
_NEEDS = {
    "robust": "two or more units that have failed",
    "lewis-robinson": "a unit with two or more unequal times between failures",
}


def _normal(z: float) -> _Finding:
    return _Finding(z, _checks.normal_pvalue(z), z > 0)


class _TrendScores:
    """Given their number, a unit's failures at a steady rate lie anywhere in its record with equal chance."""

    def __init__(self, events: Events) -> None:
        self._events, owners = events, events.owners
        self._lengths = (events.ends - events.entries) / events.last_age
        self._places = (events.ages - events.entries[owners]) / events.last_age
        # A failure that ends a record had no choice of place.
        self._free = self._lengths[owners] > 0
        self._free[events.offsets[1:][events.open_ended].astype(np.intp) - 1] = False
        self.counts = events.totals(self._free.astype(np.float64))
        self._lateness = (self._places - self._lengths[owners] / 2) * self._free
        self._scores = events.totals(self._lateness)

    def gaps(self) -> GapTrend:
        events, whole = self._events, np.ones(len(self._events.ages), dtype=bool)
        late = (events.entries > 0) & (events.counts > 0)
        whole[events.offsets[:-1][late].astype(np.intp)] = False
        return gap_trend(events.gaps[whole], events.counts - late)

    def effect(self) -> float:
        """Half a failure on either side keeps it finite."""
        later, earlier = (np.count_nonzero(side * self._lateness > 1e-12) + 0.5 for side in (1, -1))
        return float(later / earlier)

    def beyond_rounding(self) -> float:
        """The share of the score that is left if every age was rounded the way that favours it."""
        most = self.counts.sum() * self._events.step / 2 / self._events.last_age
        return float(np.nan_to_num(max(1 - most / abs(self._scores.sum()), 0)))

    def _by_logarithms(self) -> _Finding:
        places, lengths = self._places[self._free], self._lengths[self._events.owners[self._free]]
        if not places.all():
            places = np.maximum(places, np.minimum(self._events.shortest_time / self._events.last_age, lengths))
        statistic = 2 * float(np.log(lengths / places).sum())
        above = chance_of(statistic, 2 * len(places))
        return _Finding(statistic, 2 * min(above, 1 - above), above > 0.5)

    def findings(self, gaps: GapTrend) -> dict[str, _Finding]:
        score = self._scores.sum()
        variances = (self._scores**2).sum(), (self.counts * self._lengths**2).sum() / 12
        robust, laplace = (_normal(float(np.nan_to_num(score / np.sqrt(each)))) for each in variances)
        # One unit has no spread among units, and equal gaps have no order.
        robust = robust if np.count_nonzero(self.counts) > 1 else _NOT_MADE
        of_gaps = _normal(gaps.z) if gaps.gaps else _NOT_MADE
        return dict(zip(METHODS, [robust, laplace, of_gaps, self._by_logarithms()], strict=True))


_SENTENCES = {
    "no evidence": "The data do not show that failures come faster or slower with age",
    "worsening": "The units are getting worse: failures come faster with age",
    "improving": "The units are getting better: failures come more slowly with age",
    "rising rate": "Failures come faster with age",
    "falling rate": "Failures come more slowly with age",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TrendTest(Saveable, Shown, saved_as="trend-test"):
    """The result of ``remlife.trend_test``.

    Attributes
    ----------
    method : str
        The test behind ``statistic``, ``pvalue`` and ``verdict``.
    verdict : str
        "worsening" or "improving" where the times between a unit's own failures bear the trend out. Where they do not,
        "rising rate" or "falling rate": new units whose repairs renew them show that too. Otherwise "no evidence".
    effect : float
        The failures in the later half of each unit's record, over those in the earlier half. Half a failure is added
        to both.
    tests : dict of str to tuple of float
        The statistic and the p-value of every method. Both are NaN for a test that these data do not allow.
    history : EventHistory
        The units that were tested.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> found = rl.trend_test(rl.example_events("compressors"))
    >>> found.verdict, found.method, round(found.effect, 1)
    ('worsening', 'robust', 2.3)
    """

    method: str
    verdict: str
    effect: float
    tests: dict[str, tuple[float, float]]
    history: EventHistory
    warnings: tuple[Caution, ...]
    _of_gaps: ClassVar[str] = "the times between a unit's own failures show no clear trend"

    @property
    def statistic(self) -> float:
        """A z that is positive where failures come faster with age; or for "mil-hdbk-189" a χ², which is then low."""
        return self.tests[self.method][0]

    @property
    def pvalue(self) -> float:
        """The two-sided p-value of ``statistic``."""
        return self.tests[self.method][1]

    def to_frame(self) -> pl.DataFrame:
        """A row for each method.

        Returns
        -------
        polars.DataFrame
            The "method", with its "statistic" and "pvalue".

        Examples
        --------
        >>> import remlife as rl
        >>> history = rl.example_events("compressors")
        >>> rl.trend_test(history).to_frame()["method"].to_list()
        ['robust', 'laplace', 'lewis-robinson', 'mil-hdbk-189']
        """
        import polars as pl

        rows = [(method, *figures) for method, figures in self.tests.items()]
        return pl.DataFrame(rows, ["method", "statistic", "pvalue"], orient="row")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The mean cumulative function, against the straight line of a steady rate.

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
        >>> history = rl.example_events("compressors")
        >>> ax = rl.trend_test(history).plot()
        """
        with quietly():
            chart, events = Chart(mcf(self.history).plot(ax)), watch_of(self.history)
        ages = np.array([events.entries.min(), events.last_age])
        rate = self.history.failures / events.exposure
        chart.line(ages, rate * (ages - ages[0]), "a steady rate", None, "--")
        chart.legend()
        return chart.ax

    def __str__(self) -> str:
        if math.isnan(self.pvalue):
            return f"The {_text.proper(self.method)} test could not be made, as it needs {_NEEDS[self.method]}."
        sentence = f"{_SENTENCES[self.verdict]} ({_text.proper(self.method)} test, {_text.chance(self.pvalue)})."
        sentence += (
            f" The later half of a record holds {_text.number(self.effect, 3)} times the failures of the earlier half."
        )
        if self.verdict.endswith("rate"):
            sentence += (
                f" But {self._of_gaps}, so the data cannot say that this "
                "goes on: a rate also changes at first where repairs renew."
            )
        return sentence

    def __repr__(self) -> str:
        return f"<TrendTest: {self.verdict}, {'not made' if math.isnan(self.pvalue) else _text.chance(self.pvalue)}>"


class CountedTrendTest(TrendTest, saved_as="counted-trend-test"):
    """A ``TrendTest`` of failures that were counted in periods."""

    _of_gaps = "counts do not give the times between a unit's own failures"


def _of_periods(history: CountedHistory, method: str) -> TrendTest:
    require_age(history, "A trend test")
    evidence = PeriodScores(periods_of(history))
    if not evidence.counts.any():
        raise DataError(
            "A trend test needs a failure in a unit with several periods, and there is none. Check the counts."
        )
    tests, method = evidence.tests(), "robust" if method == "auto" else method
    if method not in tests:
        raise DataError(
            f"The {_text.proper(method)} test needs the age of each failure, and these were counted in periods. "
            "Leave out method."
        )
    z, pvalue = tests[method]
    verdict = "no evidence" if pvalue >= _checks.normal_pvalue(_CLEAR) else "rising rate" if z > 0 else "falling rate"
    return CountedTrendTest(
        method=method, verdict=verdict, effect=evidence.effect(), tests=tests, history=history, warnings=()
    )


def _usual_method(evidence: _TrendScores, gaps: GapTrend, findings: dict[str, _Finding]) -> str:
    if np.count_nonzero(evidence.counts) >= ENOUGH_UNITS:
        return "robust"
    # Too few units to learn their variance from: keep the weaker evidence.
    able = ["laplace", *["lewis-robinson"] * (gaps.gaps >= _ENOUGH_GAPS)]
    return max(able, key=lambda method: findings[method].pvalue)


def _verdict(found: _Finding, gaps: GapTrend, beyond_rounding: float) -> str:
    if found is _NOT_MADE:
        return "no evidence"
    z = -NormalDist().inv_cdf(max(found.pvalue, 1e-300) / 2)
    if z * beyond_rounding <= _CLEAR:
        return "no evidence"
    if (gaps.z if found.rising else -gaps.z) > _CLEAR:
        return "worsening" if found.rising else "improving"
    return "rising rate" if found.rising else "falling rate"


@ignoring_float_errors
def trend_test(history: EventHistory, method: str = "auto") -> TrendTest:
    """Test whether the rate of failures changes with age.

    Parameters
    ----------
    history : EventHistory
        From ``remlife.read_events``, or from arrays.
    method : {"auto", "robust", "laplace", "lewis-robinson", "mil-hdbk-189"}, default "auto"
        "laplace" and "mil-hdbk-189" take failures as independent of each other. "robust" is Laplace's score over its
        spread among the units. "lewis-robinson" asks whether the times between a unit's failures have a trend. "auto"
        is "robust" where ten or more units have failed. Otherwise it is the weaker of "laplace" and "lewis-robinson",
        or "laplace" with under eight times between failures. Counts in periods take only "robust" and "laplace".

    Returns
    -------
    TrendTest
        The verdict, at the 5% level, and every method's statistic and p-value.

    Raises
    ------
    DataError
        If there is no failure, or none but those that end their unit's record.

    Warns
    -----
    RemlifeWarning
        ``ends-at-failure`` if some records of a fleet stop at a failure.

    See Also
    --------
    mcf : The failures so far, against age.
    fit_process : A model of the trend.
    ageing_test : Whether single lives show wear-out.

    Notes
    -----
    New units that wear out fail little at first, even if every repair renews them, and every test but Lewis and
    Robinson's calls that a trend. So the verdict is "worsening" or "improving" only if the times between a unit's own
    failures agree. A trend that the rounding of ages could explain is "no evidence".

    References
    ----------
    Cox, D. R. and Lewis, P. A. W. (1966). *The Statistical Analysis of Series of Events.* Methuen, London.

    Kvaløy, J. T. and Lindqvist, B. H. (1998). TTT-based tests for trend in repairable systems data. *Reliability
    Engineering and System Safety* 60, 13-28.

    The verdict, and the forms of the robust and Lewis-Robinson tests, are remlife's own. See the manual's page Methods,
    under Tests of trend.

    Examples
    --------
    >>> import remlife as rl
    >>> history = rl.example_events("compressors")
    >>> rl.trend_test(history).verdict
    'worsening'
    >>> round(rl.trend_test(history).statistic, 2), round(rl.trend_test(history, "laplace").statistic, 2)
    (3.87, 6.97)
    """
    _checks.choice(method, "method", ("auto", *METHODS))
    if isinstance(history, CountedHistory):
        return _of_periods(history, method)
    evidence = _TrendScores((events := events_of(history)).by_time_watched())
    if not evidence.counts.any():
        raise DataError(
            "A trend test needs a failure that does not end its unit's record, and there is none. Check which value "
            "means failed, and give each unit a last row that is no failure."
        )
    findings = evidence.findings(gaps := evidence.gaps())
    method = _usual_method(evidence, gaps, findings) if method == "auto" else method
    verdict = _verdict(findings[method], gaps, 1.0 if method == "lewis-robinson" else evidence.beyond_rounding())
    announce(cautions := record_cautions(events))
    tests = {name: (each.statistic, each.pvalue) for name, each in findings.items()}
    return TrendTest(
        method=method, verdict=verdict, effect=evidence.effect(), tests=tests, history=history, warnings=tuple(cautions)
    )
