"""The analysis of one set of data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from numpy.typing import ArrayLike

from remlife import _text
from remlife._errors import announce
from remlife._files import PathLike
from remlife._notebook import Shown, as_html
from remlife._saving import Saveable
from remlife.analysis._b_lives import b_lives
from remlife.analysis._findings import Findings, strengths_in
from remlife.analysis._rate import rate_findings, rate_of
from remlife.data._counts import CountedData, history_of, require_lives
from remlife.data._life_data import LifeData, unit_of
from remlife.data._reading import input_paths
from remlife.drawing._chart import titled
from remlife.fitting.b_lives._figures import B10, Asked, ages_of, percentile_frame, reliability_frame
from remlife.fitting.b_lives._wording import reliability_tables
from remlife.fitting.selection._ranking import ranking_table
from remlife.models._family import Family
from remlife.report import _json
from remlife.report._page import write_page
from remlife.report._presentation import document, life_table, rate_sentences, sections, subject, what_was_read
from remlife.report.conclusions._lines import Conclusion
from remlife.report.conclusions._single import conclusion

if TYPE_CHECKING:
    import polars as pl

    from remlife.forecasting._outlook import Forecast
    from remlife.policies._burn_in import BurnIn
    from remlife.policies._plan import Plan, PolicyComparison

Result = TypeVar("Result", "Forecast", "Plan", "BurnIn")


@dataclass(frozen=True, kw_only=True, repr=False)
class Report(Findings, Saveable, Shown, saved_as="report"):
    """The result of ``remlife.analyze``.

    Printed, on a page or in a notebook, it leads with three plain lines: how long units last, with their B10 life; what
    to do; and how far to trust that. For a column of strengths it shows what ``analyze_strength`` does.

    Attributes
    ----------
    data : LifeData
        What was analysed.
    ageing : AgeingTest or None
        The verdict on ageing; None where interval data allow none.
    curve : Curve or None
        The data's own MRL. It is None for interval data with no ``tail`` or ``horizon`` given, whose figures are those
        of the best fit.
    fits : Ranking
        The fitted families, the best first. With the caution ``oldest-set-aside`` they leave out the last ages, as the
        curve and the verdict do.
    mrl : tuple of dict
        A row for each age, with ``age``, ``estimate``, ``lower``, ``upper``, ``tail_share``, ``tail_low``,
        ``tail_high`` and ``at_risk``. Where failures level off, or the limits are orders of magnitude apart, it also
        has ``horizon``, and the life up to that age: ``to_horizon``, ``to_horizon_lower`` and ``to_horizon_upper``.
        At age 0 the figures count the units that fail at once, which the curve leaves out.
    level : float
        The confidence level of the limits.
    warnings : tuple of Caution
        Every caution of the reading and the analysis.

    Examples
    --------
    >>> import remlife as rl
    >>> report = rl.analyze(rl.example("amraam"))
    >>> print(str(report).split(" B10")[0])
    How long units last: A new unit lasts about 1,500 hours on average (between 1,200 and 1,800, with 95% confidence).
    >>> round(report.mrl[0]["estimate"])
    1476
    """

    _saved_from: ClassVar[Mapping[str, str]] = {"best_fit": "_best", "advice": "_advice", "asked": "_asked"}

    def _state(self) -> dict[str, Any]:
        # A plain tuple, so that no pickle names its class.
        return {key: tuple(value) if key == "asked" else value for key, value in super()._state().items()}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return super()._restore(**state | {"asked": Asked(*map(tuple, state["asked"]))})

    def _sections(self) -> Sequence[_text.Section]:
        return report_sections(self, conclusion(self))

    def __str__(self) -> str:
        return _text.joined(self._with_cautions(), "\n\n")

    def __repr__(self) -> str:
        return (
            "<Report: "
            f"{_text.counted(self.data.units, 'unit')}, {self.ageing.verdict if self.ageing else 'no verdict'}>"
        )

    def _repr_html_(self) -> str:
        from remlife.report._figures import leading
        from remlife.report._picture import in_notebook

        if strengths_in(self):
            return super()._repr_html_()
        lead, rest = conclusion(self).lines(), self._with_cautions()
        return as_html(rest[len(lead) :], lead, in_notebook(leading(self)))

    def percentiles(self, p: ArrayLike | None = None) -> pl.DataFrame:
        """The ages by which given shares fail, such as B10, as the report gives them.

        They are those of the Weibull fit if that is about as good as the best, and otherwise of the best. Where the
        data contradict that fit too, they are the data's own, and null past their end.

        Parameters
        ----------
        p : float or list of float, optional
            Shares failed, between 0 and 1. By default, those of the report's table.

        Returns
        -------
        polars.DataFrame
            The columns of ``Fit.percentiles``, with limits at the report's ``level``.

        Examples
        --------
        >>> import remlife as rl
        >>> row = rl.analyze(rl.example("amraam")).percentiles(0.1).row(0, named=True)
        >>> [round(row[name]) for name in ("estimate", "lower", "upper")]
        [114, 90, 143]
        """
        require_lives(self.data)
        asked = Asked.of(p, None)
        return percentile_frame(b_lives(self, None if p is None else asked).figures, asked)

    def reliability(self, mission: ArrayLike) -> pl.DataFrame:
        """The chance that a new unit survives a mission, from the same source as ``percentiles``.

        Parameters
        ----------
        mission : float or list of float
            The lengths of the missions, in the unit of the data.

        Returns
        -------
        polars.DataFrame
            The columns of ``Fit.reliability``, with limits at the report's ``level``.

        Examples
        --------
        >>> import remlife as rl
        >>> round(rl.analyze(rl.example("amraam")).reliability(100)["estimate"][0], 3)
        0.91
        """
        require_lives(self.data)
        return reliability_frame(b_lives(self, Asked((B10,), ages_of(mission))).figures)

    def forecast(
        self,
        horizon: ArrayLike,
        ages: LifeData | ArrayLike | None = None,
        *,
        family: str | type[Family] | None = None,
        prior: Mapping[str, tuple[float, float]] | None = None,
        **options: Any,
    ) -> Forecast:
        """Forecast failures by age, from the first model that the data do not contradict.

        ``remlife forecast`` does this for a log with no dates. For one with dates, use ``remlife.forecast_fleet``.

        Where no family is named, the limits and the spares span all the families that fit about as well. Data read from
        a Nevada chart bring their shipments' present ages and any warranty that the chart shows. ``shipments`` are then
        planned by the chart's own periods, and ages past a ``warranty`` are left out of the choice of model.

        Parameters
        ----------
        horizon : float or array_like
            The running time ahead, as in ``remlife.forecast``.
        ages : array_like or LifeData, optional
            The present ages of the running units; by default those of the units that the data censor.
        family : str or Family subclass, optional
            The family to fit, in place of the analysis's own choice.
        prior : dict, optional
            As in ``remlife.fit``. With no ``family``, it is for the Weibull.
        **options
            The keywords of ``remlife.forecast``, such as ``periods``, ``replace`` or ``warranty``.

        Returns
        -------
        Forecast
            Its ``basis`` names the model.

        Examples
        --------
        >>> import remlife as rl
        >>> outlook = rl.analyze(rl.example("amraam")).forecast(100)
        >>> outlook.basis, round(outlook.total)
        ('the gamma fit', 47)
        """
        from remlife.analysis._analyze import Settings, findings_of
        from remlife.analysis._decisions import Named
        from remlife.analysis._forecasts import forecast_by

        def analysed(known: LifeData) -> Findings:
            return self if known is self.data else findings_of(known, Settings(), [])

        running = self.data if ages is None else ages
        return self._announcing(forecast_by(self.data, analysed, Named(family, prior), horizon, running, **options))

    def replacement(
        self,
        planned_cost: float,
        failure_cost: float,
        *,
        family: str | type[Family] | None = None,
        prior: Mapping[str, tuple[float, float]] | None = None,
        discount_rate: float = 0.0,
        planned_downtime: float | None = None,
        failure_downtime: float | None = None,
    ) -> PolicyComparison:
        """Advise on replacement as ``remlife policy`` does, by the first model that the data do not contradict.

        Parameters
        ----------
        planned_cost : float
            The cost of a planned replacement.
        failure_cost : float
            The whole cost of a replacement after failure.
        family : str or Family subclass, optional
            The family to fit, in place of the analysis's own choice.
        prior : dict, optional
            As in ``remlife.fit``. With no ``family``, it is for the Weibull.
        discount_rate : float, default 0
            Continuous, for each unit of age.
        planned_downtime : float, optional
            How long a planned replacement stops the unit.
        failure_downtime : float, optional
            How long a failure stops it. With both, each plan has its availability.

        Returns
        -------
        PolicyComparison
            Its plan "age" is the recommendation. Where the data give a reason to replace working units, the block
            and opportunistic plans stand beside it. A plan that saves under 1%, or lies past the records, gives way
            to running to failure.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.analyze(rl.example("amraam")).replacement(1, 5).plans["age"].run_to_failure
        True
        """
        from remlife.analysis._decisions import Named, policies_by
        from remlife.policies._plan import PolicyComparison
        from remlife.policies._timing import Timing

        timing = Timing.of(discount_rate, planned_downtime, failure_downtime, "failure_downtime")
        advice, _, comparison = policies_by(self, Named(family, prior), planned_cost, failure_cost, timing)
        self._announcing(advice.plan)
        return comparison or PolicyComparison(plans={"age": advice.plan})

    def burn_in(
        self,
        criterion: str = "mrl",
        threshold: float | None = None,
        *,
        family: str | type[Family] | None = None,
        prior: Mapping[str, tuple[float, float]] | None = None,
        max_age: float | None = None,
        level: float = 0.95,
    ) -> BurnIn:
        """Advise on burn-in as ``remlife burn-in`` does: none, unless the data show early failures.

        Parameters
        ----------
        criterion : {"mrl", "hazard"}, default "mrl"
            Whether to seek the most life left or the lowest failure rate.
        threshold : float, optional
            Instead, stop when the criterion first reaches this.
        family : str or Family subclass, optional
            The family to fit, in place of the analysis's own choice.
        prior : dict, optional
            As in ``remlife.fit``. With no ``family``, it is for the Weibull.
        max_age : float, optional
            The longest burn-in to consider.
        level : float, default 0.95
            The level of the interval.

        Returns
        -------
        BurnIn
            Its ``model`` is the one that was chosen.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.analyze(rl.example("weibull_complete")).burn_in().age
        0.0
        """
        from remlife.analysis._decisions import Named, burn_in_by
        from remlife.policies._burn_in import burn_in

        search = partial(burn_in, criterion=criterion, threshold=threshold, max_age=max_age, level=level)
        return self._announcing(burn_in_by(self, Named(family, prior), search).burn_in)

    def _announcing(self, result: Result) -> Result:
        announce(caution for caution in result.warnings if caution not in self.warnings)
        return result

    def to_json(self) -> str:
        """The findings as strict JSON, for other programs. To load a report again, use ``save``.

        Returns
        -------
        str
            What ``remlife analyze --json`` prints. Figures keep every digit, and what is infinite is null.

        Notes
        -----
        Beside ``units``, ``failures``, ``reading``, ``level`` and ``cautions``, the keys are these.

        - ``conclusion``: the three leading lines, as ``life``, ``action`` and ``trust``. Its ``grade`` is "firm",
          "fair" or "weak", for "Well", "With care" and "Not far".
        - ``b10``, ``percentiles`` and ``reliability``: rows as from the methods of those names. ``percentile_basis``
          names their ``family`` and the kind of their ``limits``.
        - ``ageing``: the ``verdict``, with the other attributes of an ``AgeingTest``.
        - ``mrl``: the rows of ``Report.mrl``. Where the text says "cannot say" they still hold the model's figure, so
          check ``tail_share``. ``mrl_basis`` and ``restricted`` say what the figures are, and ``summary`` is their
          headline.
        - ``plateau``: null, or the share of units ``ever_failing``, and a ``horizon``.
        - ``model``: the trusted fit's ``family``, ``explanation`` and goodness-of-fit ``check``.
        - ``fits``: the rows of ``Ranking.to_frame``. ``rejected_fits`` says why others were left out.
        - ``recommendation``: with costs, the attributes of the ``Plan``, the units ``running``, and those ``overdue``.
        - ``modes``: with ``--mode``, the rows of ``CompetingRisks.to_frame``, each with its fit's ``params``. Their
          figures up to a horizon end at ``modes_horizon``.

        Examples
        --------
        >>> import json, remlife as rl
        >>> found = json.loads(rl.analyze(rl.example("amraam")).to_json())
        >>> found["ageing"]["verdict"], found["conclusion"]["grade"]
        ('no evidence', 'fair')
        """
        return _json.dumps(document(self))

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page, with no scripts and no outside links.

        Parameters
        ----------
        path : str or path
            The file to write. It may not be the log that was read.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.analyze(rl.example("amraam")).to_html("report.html")
        """
        if strengths := strengths_in(self):
            from remlife.report._strength import write_strength_page

            write_strength_page(strengths, path, _load_tables(self))
        else:
            write_page(path, input_paths(self.data.reading), "report", **page_values(self), lead=conclusion(self))


class RateReport(Report, saved_as="rate-report"):
    """A ``Report`` on failures that were counted, with no ages. It has an MTBF, and no verdict, curve, fit or plan."""

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return cls(**vars(rate_findings(state["data"], state["level"], [])) | {"warnings": state["cautions"]})

    def _repr_html_(self) -> str:
        lead = conclusion(self).lines()
        return as_html(self._with_cautions()[len(lead) :], lead)

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page, with no scripts and no outside links."""
        data, rate = self.data, rate_of(self.data)
        assert rate
        assert isinstance(data, CountedData)
        own = {"history": history_of(data), "sentences": rate_sentences(rate, unit_of(data), self.level)}
        write_page(path, input_paths(data.reading), "rate", **page_values(self, "times"), **own, lead=conclusion(self))


def _load_tables(found: Findings) -> list[_text.TextTable]:
    """The tables of a report on lives that mean something for strengths too."""
    unit, left = _text.printable(unit_of(found.data) or ""), life_table(found)
    header = [titled("load", unit), *(name.replace("life", "strength") for name in left.header[1:])]
    left = left._replace(header=header, title="The mean strength left in the units that bear each load")
    return [
        *reliability_tables(b_lives(found).figures),
        left,
        ranking_table(found.fits)._replace(title="Fits, best first"),
    ]


def report_sections(found: Findings, lead: Conclusion) -> list[_text.Section]:
    if not (strengths := strengths_in(found)):
        return sections(found, lead)
    from remlife.report import _strength

    return [*_strength.sections(strengths, lead), *_load_tables(found)]


def page_values(report: Report, times: str = "ages") -> dict[str, Any]:
    data = report.data
    return {
        "report": report,
        "subject": subject(data.reading, _text.units_and_failures(data.units, data.failures), times),
        "read": what_was_read(data, data.units, data.failures),
    }
