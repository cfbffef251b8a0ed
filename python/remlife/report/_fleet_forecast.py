"""A fleet's forecast, as words, a document and a page."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from remlife import _text
from remlife._errors import announce
from remlife._files import PathLike
from remlife.analysis._fleet_findings import FleetFindings, months_of
from remlife.analysis._fleet_methods import GIVEN
from remlife.cautions._grades import Doubt, Grade
from remlife.data._calendar import as_datetime, date_text
from remlife.data._reading import ChartReading, input_paths, rate_changes
from remlife.forecasting._backtest import Backtest, doubts_of, record_sentence, replay_table, replays_of
from remlife.forecasting._outlook import Forecast, forecast_sections
from remlife.report import _json
from remlife.report._page import write_page
from remlife.report._presentation import subject, what_was_read
from remlife.report.conclusions._trust import Trust, of_cautions, of_evidence

if TYPE_CHECKING:
    import polars as pl

# Ratios of the limits, with 1 added to each.
_WIDE, _SAYS_NOTHING = 8, 100
_UNCHECKED = "the log has no dates, so the forecast cannot be checked against the fleet's own past"
_DATES_UNUSED = "the failure rate has changed with the calendar, and this forecast does not use the log's dates"
_NOT_REPLAYED = "A model that was given is not replayed, as it may have been fitted to the failures that came."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FleetForecast(FleetFindings, saved_as="fleet-forecast"):
    """The result of ``remlife.forecast_fleet``: a ``Forecast``, with its groups, its track record and a grade of trust.

    From a dated log, ``expected`` and ``total`` are the means of the futures about the median. The arrays of units
    follow the order of the running rows.

    Attributes
    ----------
    groups : dict
        With ``by``, the ``FleetForecast`` of each group that has running units, in sorted order. Their ``expected``
        add up to the whole's, and their limits and spares do not.
    track_record : Backtest or None
        How such forecasts did at up to eight past dates; None where there are no dates. With ``by`` it is the total's.
    recent_rate : float or None
        The failures within the horizon, were the running units to fail at the last half year's rate.
    reason : str or None
        Why the forecast differs from that, if it does so by half.
    units : float
        All the units in the log, running or not.
    failures : float
        Those of them that have failed.
    unit : str or None
        The unit of the ages and the horizon.
    reading : Reading or None
        How the log was read.
    warranty : float
        The age up to which failures count, which is inf for all.
    shipments : ndarray
        The units to be shipped in each period.

    Examples
    --------
    >>> import remlife as rl
    >>> outlook = rl.forecast_fleet(rl.example_fleet("fans"), horizon=182, by="maker")
    >>> list(outlook.groups), outlook.grade
    (['A', 'B'], 'firm')
    """

    _saved_from: ClassVar[Mapping[str, str]] = {
        key: f"_{key}" for key in ("date", "past", "coming", "coming_spares", "of_units")
    }

    @property
    def as_of(self) -> datetime.datetime | None:
        """The date from which it looks ahead; None where there are no dates."""
        return None if self._date is None else as_datetime(self._date)

    @property
    def running(self) -> int:
        """The units in service."""
        return len(self.ages) if self.count is None else int(self.count.sum())

    @property
    def grade(self) -> str:
        """How far it can be trusted: "firm", "fair" or "weak"."""
        return trust_in(self).grade.word

    def units_frame(self) -> pl.DataFrame:
        """One row for each running row: its mean life left, and its chance of failing within the horizon.

        Returns
        -------
        polars.DataFrame
            The columns are "age", "remaining_life" and "probability", with "count" where rows have their own. The life
            left is by age alone, as ``analyze`` would plan on it.

        Warns
        -----
        RemlifeWarning
            ``extrapolated-mean`` if that life lies mostly past the data.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.forecast_fleet(rl.example_fleet("fans"), horizon=182).units_frame().columns
        ['age', 'remaining_life', 'probability']
        """
        announce(self._of_units)
        return super().units_frame()

    def to_json(self) -> str:
        """The forecast as strict JSON, for other programs. To load it again, use ``save``.

        Returns
        -------
        str
            What ``remlife forecast --json`` prints.

        Notes
        -----
        It has the expected ``total``, with its ``median``, ``total_interval`` and ``spares``; the ``recent_rate``,
        ``track_record`` and ``grade``; and the same for each of its ``groups``. ``periods`` has as many rows as periods
        were asked for. For a Nevada chart and a whole horizon, ``returns`` has a row for each of the chart's own
        periods.

        Examples
        --------
        >>> import json, remlife as rl
        >>> json.loads(rl.forecast_fleet(rl.example_fleet("fans"), horizon=182).to_json())["as_of"]
        '2025-12-31'
        """
        return _json.dumps(document(self) | _json.of_cautions(self.warnings))

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page, with the past and coming failures by month.

        Parameters
        ----------
        path : str or path
            The file to write. It may not be the log that was read.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.forecast_fleet(rl.example_fleet("fans"), horizon=182).to_html("forecast.html")
        """
        from remlife.report import _fleet_figures

        shown = _Lead(self)
        write_page(
            path,
            input_paths(self.reading),
            "forecast",
            report=self,
            lead=shown,
            subject=subject(self.reading, _text.units_and_failures(self.units, self.failures)),
            read=read_sentence(self),
            months=_fleet_figures.by_month(self),
            details=_details(self, _by_period(self)),
            record=self.track_record and len(self.track_record) and replay_table(self.track_record),
        )

    def _sections(self) -> Sequence[_text.Section]:
        return sections(self)

    def __repr__(self) -> str:
        lower, upper = self.total_interval
        return f"<FleetForecast: {_text.counted(self.median, 'failure')} ({lower:,} to {upper:,}), {self.grade}>"


def _spread(outlook: Forecast) -> float:
    return (outlook.total_interval[1] + 1) / (outlook.total_interval[0] + 1)


def trust_in(outlook: FleetFindings) -> Trust:
    given, record = outlook.basis == GIVEN, outlook.track_record
    doubts = [] if given else [*of_evidence(outlook.failures)]
    if (spread := _spread(outlook)) > _WIDE:
        doubts.append(Doubt(Grade.WEAK if spread > _SAYS_NOTHING else Grade.FAIR, "the limits are far apart"))
    if record is None and not given and rate_changes(outlook):
        doubts.append(Doubt(Grade.WEAK, _DATES_UNUSED))
    elif given or record is None:
        doubts.append(Doubt(Grade.FAIR, "the model was not checked against this log" if given else _UNCHECKED))
    else:
        doubts += doubts_of(record)
    return Trust(outlook.failures, [*doubts, *of_cautions(outlook.warnings)])


def _by_period(outlook: FleetForecast) -> Forecast:
    """A Nevada chart is shown by its own periods, unless others were asked for."""
    _, _, (expected, lower, upper), spares = months_of(outlook)
    if not isinstance(outlook.reading, ChartReading) or len(outlook.ends) > 1:
        return outlook
    ends = outlook.ends[-1] * np.arange(1, len(expected) + 1) / len(expected)
    return replace(outlook, ends=ends, expected=expected, lower=lower, upper=upper, cumulative_spares=spares)


def read_sentence(outlook: FleetForecast) -> str:
    date, removed = months_of(outlook).date, outlook.units - outlook.failures - outlook.running
    by_then = "" if date is None else f" by {date_text(date)}"
    left_out = f" Of those that did not fail, {_text.count(removed)} had been removed{by_then}, and are not forecast."
    return what_was_read(outlook, outlook.units, outlook.failures) + left_out * bool(removed >= 1)


def _recent_sentence(outlook: FleetForecast) -> str | None:
    if outlook.recent_rate is None:
        return None
    side = "higher" if outlook.total > outlook.recent_rate else "lower"
    why = f" The forecast is {side} because {outlook.reason}." if outlook.reason else ""
    return (
        f"At the last half year's failure rate, one would expect {_text.expected(outlook.recent_rate, 'failure')}.{why}"
    )


class _Lead:
    """The lines with which the text and the page begin."""

    def __init__(self, outlook: FleetForecast) -> None:
        self._outlook, self.trust = outlook, trust_in(outlook)

    def lines(self) -> dict[str, str]:
        outlook, record = self._outlook, self._outlook.track_record
        answer = str(forecast_sections(outlook, outlook.unit)[0])
        if _spread(outlook) > _SAYS_NOTHING:
            answer = "The data cannot say, as the limits are orders of magnitude apart. " + answer
        lines = {
            "How many will fail": answer,
            "Recent rate": _recent_sentence(outlook),
            "Track record": record and (_NOT_REPLAYED if outlook.basis == GIVEN else record_sentence(record)),
            "How far to trust that": str(self.trust),
        }
        return {question: str(answer) for question, answer in lines.items() if answer}


def _group_table(outlook: FleetForecast) -> _text.TextTable:
    def row(label: object, own: FleetForecast) -> list[str]:
        (lower, upper), record = own.total_interval, own.track_record
        dated = [f"{own.recent_rate:,.0f}", f"{record.held} of {len(record)}" * bool(len(record))] if record else []
        counts = [f"{own.running:,}", f"{own.total:,.1f}", f"{lower:,} to {upper:,}", f"{own.spares:,}"]
        return [_text.printable(label), *counts, *dated, trust_in(own).grade.how_far]

    dated = ["by the recent rate", "track record"] * (outlook.track_record is not None)
    header = ["group", "running", "expected", "interval", "spares", *dated, "trust"]
    return _text.TextTable(header, [*(row(*each) for each in outlook.groups.items()), row("all", outlook)], 1)


def _details(outlook: FleetForecast, by_period: Forecast) -> list[_text.Section]:
    groups = [_group_table(outlook)] if outlook.groups else []
    reasons = [
        f"{_text.printable(label)}: {_recent_sentence(own)}" for label, own in outlook.groups.items() if own.reason
    ]
    return [*groups, *reasons, *forecast_sections(by_period, outlook.unit)[1:]]


def sections(outlook: FleetForecast, by_chart: bool = True) -> list[_text.Section]:
    answer, *others = _Lead(outlook).lines().items()
    lead = [answer[1], *(text if asked == "Recent rate" else f"{asked}: {text}" for asked, text in others)]
    return [*lead, *_details(outlook, _by_period(outlook) if by_chart else outlook)]


def record_document(record: Backtest) -> dict[str, Any]:
    return {
        **_json.attributes(record, "horizon unit level held typical_error recent_rate_error"),
        "summary": record_sentence(record),
        "forecasts": [each._asdict() | {"date": date_text(each.date)} for each in replays_of(record)],
    }


def _figures(outlook: FleetForecast) -> dict[str, Any]:
    trust = trust_in(outlook)
    return {
        **_json.attributes(outlook, "units failures running"),
        "model": outlook.basis,
        "periods": _rows(outlook),
        **_json.attributes(outlook, "total median total_interval spares recent_rate reason"),
        "track_record": outlook.track_record and record_document(outlook.track_record),
        "grade": trust.grade.word,
        "trust": str(trust),
    }


def _rows(outlook: Forecast) -> list[dict[str, float]]:
    columns = outlook.ends, outlook.expected, outlook.lower, outlook.upper, outlook.cumulative_spares
    return [
        {"end": end, "expected": expected, "lower": int(lower), "upper": int(upper), "cumulative_spares": int(spares)}
        for end, expected, lower, upper, spares in zip(*columns, strict=True)
    ]


def document(outlook: FleetForecast) -> dict[str, Any]:
    """Without its cautions."""
    date, _, (expected, lower, upper), spares = months_of(outlook)
    by_chart = isinstance(outlook.reading, ChartReading) and len(expected) == outlook.ends[-1]
    returns = replace(outlook, ends=np.arange(1.0, len(expected) + 1), expected=expected, lower=lower, upper=upper)
    return {
        "reading": outlook.reading and _json.of_reading(outlook.reading),
        "as_of": None if date is None else date_text(date),
        **_figures(outlook),
        **({"returns": _rows(replace(returns, cumulative_spares=spares))} if by_chart else {}),
        **_json.attributes(outlook, "warranty shipments level service_level"),
        "groups": [{"group": label, **_figures(own)} for label, own in outlook.groups.items()],
    }
