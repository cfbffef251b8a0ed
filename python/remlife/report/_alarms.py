"""A fleet's alarms, as words, a table, a document and a page."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from remlife import _checks, _text
from remlife._errors import DataError
from remlife._files import PathLike
from remlife._group_tables import label_series
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions._grades import Doubt, Grade
from remlife.data._calendar import DAY, as_datetime, date_text
from remlife.data._reading import input_paths
from remlife.monitoring._alarms import RATE, Alarm
from remlife.monitoring._watch import AlarmFindings, last_check, listing
from remlife.report import _json
from remlife.report._page import write_page
from remlife.report._presentation import subject, what_was_read
from remlife.report.conclusions._lines import Answers
from remlife.report.conclusions._trust import Trust, of_cautions

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_MOST_PRINTED, _MOST_ON_PAGE, _MOST_DRAWN = 30, 500, 20
# A forecast that is kept for longer says little.
_MONTHS_FOLLOWED = 12


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Alarms(AlarmFindings, Saveable, Shown, saved_as="alarms"):
    """The result of ``remlife.monitor``. Its ``len`` is the number of alarms, so it is false if there are none.

    Attributes
    ----------
    groups : int
        The number of groups that were watched.
    units : int
        The units in the whole log.
    failures : int
        The failures among them.
    false_alarms : float
        The chance of an alarm for one unchanged group in one year.
    by_chance : float
        The most alarms to expect, on average, had nothing changed in any group over the time that is listed.
    reading : Reading or None
        How the log was read.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> alarms = rl.monitor(rl.example_fleet("parts"), by="part")
    >>> alarms
    <Alarms on 2025-12-31: 1 among 30 groups>
    """

    _saved_from: ClassVar[Mapping[str, str]] = {key: f"_{key}" for key in ("alarms", "unit", "date", "since")}

    def _state(self) -> dict[str, Any]:
        # Plain tuples, so that no pickle names the alarms' class.
        return super()._state() | {"alarms": tuple(map(tuple, listing(self).alarms))}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return super()._restore(**state | {"alarms": tuple(map(Alarm._make, state["alarms"]))})

    def __len__(self) -> int:
        return len(listing(self).alarms)

    @property
    def as_of(self) -> datetime.datetime:
        """The date of the log."""
        return as_datetime(listing(self).date * DAY)

    def to_frame(self) -> pl.DataFrame:
        """A row for each alarm, the largest excess first.

        Returns
        -------
        polars.DataFrame
            The ``group``, the ``date`` of the alarm, and its ``kind``: "rate" for the whole group, or "batch".
            ``observed``, ``expected`` and their difference ``excess`` count the failures from ``since`` up to that
            date. ``lot`` names a batch. A longer log gives the same rows again.

        Examples
        --------
        >>> import remlife as rl
        >>> table = rl.monitor(rl.example_fleet("parts"), by="part").to_frame()
        >>> table.select("group", "kind", "observed").rows()
        [('P-03', 'rate', 14)]
        """
        import polars as pl

        def column(name: str) -> pl.Series:
            values = [getattr(alarm, name) for alarm in listing(self).alarms]
            if name in ("group", "lot", "kind"):
                return (labels := label_series(values)).cast(pl.String if labels.dtype == pl.Null else labels.dtype)
            numbers = pl.Series(values, dtype=pl.Float64)
            if name in ("date", "since"):
                return numbers.cast(pl.Int32).cast(pl.Date)
            return (
                numbers.cast(pl.Int64)
                if name == "observed" and isinstance(self.failures, int) and not (numbers % 1).sum()
                else numbers
            )

        return pl.DataFrame({name: column(name) for name in _COLUMNS})

    def plot(self, alarm: int = 0, ax: Axes | None = None) -> Axes:
        """Draw one alarm's chart: the failures that came against those expected.

        Parameters
        ----------
        alarm : int, default 0
            Its row in ``to_frame``.
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib Axes
            The axes drawn on. A rise is drawn by month, and a batch by age.

        Raises
        ------
        DataError
            If there is no such alarm.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.monitor(rl.example_fleet("parts"), by="part").plot()
        """
        from remlife.report._alarm_figures import draw

        if not self:
            raise DataError("There is no alarm, and so no chart to draw.")
        return draw(listing(self).alarms[_checks.whole(alarm, "alarm", 0, len(self) - 1)], listing(self).unit, ax)

    def to_json(self) -> str:
        """The alarms as strict JSON, for other programs. To load them again, use ``save``.

        Returns
        -------
        str
            What ``remlife monitor --json`` prints: an entry under ``alarms`` for each row of ``to_frame``.

        Examples
        --------
        >>> import json, remlife as rl
        >>> json.loads(rl.monitor(rl.example_fleet("parts"), by="part").to_json())["alarms"][0]["date"]
        '2025-06-10'
        """
        return _json.dumps(document(self) | _json.of_cautions(self.warnings))

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page, with the charts of the 20 largest alarms.

        Parameters
        ----------
        path : str or path
            The file to write. It may not be the log that was read.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.monitor(rl.example_fleet("parts"), by="part").to_html("alarms.html")
        """
        from remlife.report._alarm_figures import chart

        write_page(
            path,
            input_paths(self.reading),
            "alarms",
            report=self,
            lead=_lead(self),
            subject=subject(self.reading, _text.units_and_failures(self.units, self.failures)),
            read=read_sentence(self),
            table=_table(self, _MOST_ON_PAGE),
            charts=[
                chart(alarm, listing(self).unit, _name(alarm), _sentence(alarm))
                for alarm in listing(self).alarms[:_MOST_DRAWN]
            ],
        )

    def _sections(self) -> Sequence[_text.Section]:
        return sections(self)

    def __str__(self) -> str:
        return _text.joined(self._with_cautions(), "\n\n")

    def __repr__(self) -> str:
        return f"<Alarms on {_day(listing(self).date)}: {len(self):,} among {_text.counted(self.groups, 'group')}>"


_COLUMNS = "group", "date", "kind", "observed", "expected", "excess", "since", "lot"


def _day(day: float) -> str:
    return date_text(day // 1 * DAY)


def _count(failures: float) -> str:
    return f"{failures:,.{int(failures < 9.95)}f}" if failures >= 0.05 else "almost none"


def _by_chance(alarms: float) -> str:
    if alarms < 0.1:
        return f"the chance of a false alarm would have been at most {_text.percent(alarms, rough=True)}"
    return f"there would have been up to {_text.expected(alarms, 'false alarm')} on average"


def _name(alarm: Alarm) -> str:
    group = "the fleet" if alarm.group is None else _text.quoted(alarm.group)
    return group if alarm.kind == RATE else f"the batch {_text.quoted(alarm.lot)} of {group}"


def _sentence(alarm: Alarm) -> str:
    failures, date = _text.counted(alarm.observed, "failure"), _day(alarm.date)
    if alarm.kind == RATE:
        ends, observed, expected = alarm.steps[:, alarm.steps[0] > alarm.since][:, :_MONTHS_FOLLOWED]
        total = f"{_text.count(observed.sum())}, against {_count(expected.sum())} expected"
        later = f" By {_day(ends[-1])} the total was {total}."
        return (
            f"It had {failures} from {_day(alarm.since)} to {date}, against {_count(alarm.expected)} expected from its "
            "own history." + later * bool(ends[-1] > alarm.date)
        )
    return (
        f"It had {failures} by {date}, against {_count(alarm.expected)} expected from earlier units at the same ages."
    )


def _lead(found: Alarms) -> Answers:
    alarms, _, date, since = listing(found)
    until = _day(last_check(date))
    span = f"up to {until}" if since is None else f"from {_day(since)} to {until}"
    doubts = of_cautions(found.warnings)
    if alarms:
        groups = f", in {len({alarm.group for alarm in alarms}):,} of {found.groups:,} groups" * (found.groups > 1)
        largest = "The largest is" if alarms[1:] else "It is"
        raised = f"{_text.counted(len(alarms), 'alarm')} {'were' if alarms[1:] else 'was'} raised"
        worse = f"{raised} {span}{groups}. {largest} for {_name(alarms[0])}. "
        worse += _sentence(alarms[0])
        action = f"Find out what changed{', starting with the largest excess' * (len(alarms) > 1)}. "
        action += "An alarm shows that failures have risen, but not why."
        if found.by_chance > len(alarms) / 4:
            doubts.append(Doubt(Grade.FAIR, "with so many groups and years, chance alone raises some alarms"))
    elif any(caution.code == "too-new-to-warn" for caution in found.warnings):
        worse, action = "The data cannot say yet.", "Run this again as the log grows."
    elif not found.failures:
        worse, action = f"No alarm {span}: the log has no failures at all.", "Check that failures reach this log."
    else:
        worse = f"No alarm {span}: no group or batch has had clearly more failures than expected from its history."
        action = "Nothing. A slight or recent rise may still be hidden by chance, so run this again as the log grows."
    trust = Trust(found.failures, doubts)
    chance = f" Had nothing changed, {_by_chance(found.by_chance)}."
    answers = {
        "What has got worse": worse,
        "What to do": action,
        "How far to trust that": ("Well." if not doubts else str(trust)) + chance,
    }
    return Answers(answers, trust)


def _table(found: Alarms, most: int) -> _text.TextTable:
    rows = [
        [
            "all" if alarm.group is None else _text.printable(alarm.group),
            alarm.kind if alarm.kind == RATE else f"batch {_text.printable(alarm.lot)}",
            *map(_day, (alarm.since, alarm.date)),
            _text.count(alarm.observed),
            *(f"{count:,.1f}" for count in (alarm.expected, alarm.excess)),
        ]
        for alarm in listing(found).alarms[:most]
    ]
    title = f"The {most} alarms with the largest excess" if len(found) > most else "Alarms, the largest excess first"
    return _text.TextTable(["group", "kind", "since", "alarm", "observed", "expected", "excess"], rows, 4, title)


def read_sentence(found: Alarms) -> str:
    return what_was_read(found, found.units, found.failures)


def sections(found: Alarms) -> list[_text.Section]:
    lead = [f"{question}: {answer}" for question, answer in _lead(found).lines().items()]
    return [*lead, read_sentence(found), *[_table(found, _MOST_PRINTED)] * bool(found)]


def document(found: Alarms) -> dict[str, Any]:
    """Without its cautions."""
    lead = _lead(found)
    rows = found.to_frame().cast({"date": str, "since": str}).to_dicts()
    return {
        **_json.attributes(found, "groups units failures false_alarms by_chance"),
        "reading": found.reading and _json.of_reading(found.reading),
        "as_of": date_text(listing(found).date * DAY),
        "conclusion": lead.document(),
        "alarms": rows,
    }
