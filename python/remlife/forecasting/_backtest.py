"""What a forecast would have said at past dates, beside what then happened."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from remlife import _text
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions import _fleets
from remlife.cautions._caution import Caution
from remlife.cautions._grades import Doubt, Grade
from remlife.data._calendar import DAY, as_datetime, date_text

if TYPE_CHECKING:
    import polars as pl

FEWEST_DATES = 3
# The chance of so many misses, were the limits right, that makes a record bad; and that which raises a doubt.
_BAD, _DOUBTFUL = 0.01, 0.1


class Replay(NamedTuple):
    date: float
    group: str | float | None
    median: int
    lower: int
    upper: int
    observed: int
    recent_rate: float

    @property
    def held(self) -> bool:
        return self.lower <= self.observed <= self.upper


def _typical_error(forecasts: Sequence[float], observed: Sequence[float]) -> float | None:
    return float(np.expm1(np.median(np.abs(np.log1p(forecasts) - np.log1p(observed))))) if len(observed) else None


@dataclass(frozen=True, kw_only=True, repr=False)
class Backtest(Saveable, Shown, saved_as="backtest"):
    """The result of ``remlife.backtest``, and the ``track_record`` of a dated forecast.

    Its ``len`` is the number of forecasts that were replayed, which is 0 where the history is too short for any.

    Attributes
    ----------
    horizon : float
        How far ahead each forecast looked.
    unit : str
        The unit of the horizon.
    level : float
        The level of the forecasts' limits.
    warnings : tuple of Caution
        ``bad-track-record`` if the limits missed far more often than they should.

    Examples
    --------
    >>> import remlife as rl
    >>> record = rl.backtest(rl.example_fleet("fans"), horizon=182)
    >>> len(record), record.held
    (8, 8)
    """

    horizon: float
    unit: str
    level: float
    warnings: tuple[Caution, ...]
    _replays: tuple[Replay, ...] = field(default=())
    _saved_from: ClassVar[dict[str, str]] = {"replays": "_replays"}

    def __post_init__(self) -> None:
        object.__setattr__(self, "_replays", tuple(Replay(*each) for each in self._replays))

    def __len__(self) -> int:
        return len(self._replays)

    def __bool__(self) -> bool:
        """A record with no dates is still a record, unlike the None of a log without a calendar."""
        return True

    @property
    def held(self) -> int:
        """The forecasts whose limits held the count that came."""
        return sum(each.held for each in self._replays)

    @property
    def typical_error(self) -> float | None:
        """The median share by which the larger of forecast and outcome passed the smaller, with 1 added to each."""
        return _typical_error([each.median for each in self._replays], [each.observed for each in self._replays])

    @property
    def recent_rate_error(self) -> float | None:
        """The ``typical_error`` of assuming the last half year's rate instead."""
        return _typical_error([each.recent_rate for each in self._replays], [each.observed for each in self._replays])

    def to_frame(self) -> pl.DataFrame:
        """A row for each forecast that was replayed, by group and then by date.

        Returns
        -------
        polars.DataFrame
            The "date"; the "group", which is null without ``by``; the forecast's "median" with its "lower" and "upper"
            limits; the failures "observed" among the units then running; and the count by the "recent_rate". Dates
            have a time only if some are not at midnight.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.backtest(rl.example_fleet("fans"), horizon=182).to_frame().columns
        ['date', 'group', 'median', 'lower', 'upper', 'observed', 'recent_rate']
        """
        import polars as pl

        counts = dict.fromkeys(Replay._fields[2:-1], pl.Int64)
        groups = pl.Series([each.group for each in self._replays])
        kinds = {"date": pl.Datetime("us"), "group": pl.String if groups.dtype == pl.Null else groups.dtype}
        rows = [(as_datetime(each.date), *each[1:]) for each in self._replays]
        frame = pl.DataFrame(rows, [*kinds.items(), *counts.items(), ("recent_rate", pl.Float64)], orient="row")
        return frame if any(each.date % DAY for each in self._replays) else frame.with_columns(pl.col("date").dt.date())

    def _sections(self) -> Sequence[_text.Section]:
        return record_sections(self)

    def __str__(self) -> str:
        return _text.joined(self._sections())

    def __repr__(self) -> str:
        return f"<Backtest: {self.held} of {_text.counted(len(self), 'forecast')} held>"


def replays_of(record: Backtest) -> tuple[Replay, ...]:
    return record._replays


def _chance_of_misses(replays: Sequence[Replay], level: float) -> float:
    """Of as many or more."""
    made, held = len(replays), sum(each.held for each in replays)
    ways = (math.lgamma(made + 1) - math.lgamma(own + 1) - math.lgamma(made - own + 1) for own in range(held + 1))
    return sum(
        math.exp(each + own * math.log(level) + (made - own) * math.log1p(-level)) for own, each in enumerate(ways)
    )


def backtest_of(
    replays: Sequence[Replay], horizon: float, unit: str, level: float, cautions: Sequence[Caution] = ()
) -> Backtest:
    if _chance_of_misses(replays, level) < _BAD:
        above, below = (
            sum(each.observed > each.upper for each in replays),
            sum(each.observed < each.lower for each in replays),
        )
        cautions = [*cautions, _fleets.bad_track_record(len(replays), above, below)]
    return Backtest(horizon=horizon, unit=unit, level=level, warnings=tuple(cautions), _replays=tuple(replays))


def doubts_of(record: Backtest) -> list[Doubt]:
    """Beside its cautions."""
    replays = record._replays
    if record.warnings:
        return []
    reasons = {
        "the latest past forecast that can be checked missed its interval": bool(replays) and not replays[-1].held,
        "past forecasts have missed their intervals more often than they should": _chance_of_misses(
            replays, record.level
        )
        < _DOUBTFUL,
        "past forecasts were typically out by more than double": (record.typical_error or 0) > 1,
        "the history is too short to check such a forecast": len(replays) < FEWEST_DATES,
    }
    return [Doubt(Grade.FAIR, reason) for reason, holds in reasons.items() if holds]


def _error_text(error: float | None) -> str:
    assert error is not None
    return f"a factor of {_text.amount(1 + error, None, 2)}" if error >= 1 else f"{math.floor(100 * error + 0.5)}%"


def record_sentence(record: Backtest) -> str:
    ahead, dates = _text.amount(record.horizon, record.unit), len({each.date for each in record._replays})
    if not dates:
        return (
            f"The history is too short to check a forecast of {ahead}: that takes a date with a few failures before "
            f"it, and {ahead} of records after it."
        )
    made = _text.counted(dates, "past date") + ", for each group" * (len(record) > dates)
    return (
        f"The forecast was made again at {made}. "
        f"The true count fell within the interval in {record.held:,} of {_text.counted(len(record), 'case')}, and "
        f"the typical error was {_error_text(record.typical_error)}. Simply projecting the last half year's failure "
        f"rate had a typical error of {_error_text(record.recent_rate_error)}."
    ) + " The history is too short for that to show much." * (dates < FEWEST_DATES)


def replay_table(record: Backtest) -> _text.TextTable:
    grouped = any(each.group is not None for each in record._replays)
    header = ["date", "forecast", f"{_text.level(record.level)} interval", "observed", "within", "by the recent rate"]
    rows = [
        [
            *[_text.printable(each.group)] * grouped,
            date_text(each.date),
            f"{each.median:,}",
            f"{each.lower:,} to {each.upper:,}",
            f"{each.observed:,}",
            "yes" if each.held else "no",
            f"{each.recent_rate:,.0f}",
        ]
        for each in record._replays
    ]
    title = f"Failures within {_text.amount(record.horizon, record.unit)}, among the units then running"
    return _text.TextTable(["group"] * grouped + header, rows, 1 + grouped, title)


def record_sections(record: Backtest) -> list[_text.Section]:
    return [record_sentence(record), *([replay_table(record)] if len(record) else [])]
