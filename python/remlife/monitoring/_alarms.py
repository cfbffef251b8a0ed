"""The alarms of groups of dated lives."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Floats, ascending, floats
from remlife._errors import DataError
from remlife._message import worded
from remlife.data._calendar import DAY, DatedLives

RATE, BATCH = "rate", "batch"
# Of the false alarms. A rise is sought from any start between a month and a year ago, in thirds of a month.
_FOR_LOTS, _SHORTEST, _IN_YEAR = 0.2, 3, 36
# The months that the core needs before it forecasts, and the one that it must then watch.
MONTHS_TO_WARN = 4
# In one group. Each keeps its cells of every period in memory.
_MOST_LOTS = 100_000
_NORMAL = NormalDist()


class Alarm(NamedTuple):
    """Dates are days since 1970."""

    group: Any
    kind: str
    # For a batch: its label, or with no lots its month of installation.
    lot: Any
    since: float
    date: float
    observed: float
    expected: float
    # Three rows: the end of each step, as a date or for a batch as an age in days; and its two counts.
    steps: Floats

    @property
    def excess(self) -> float:
        return self.observed - self.expected


def _yearly_chance(score: float) -> float:
    """That some stretch passes this normal score, by Siegmund and Venkatraman's approximation for a scan."""

    def overshoot(step: float) -> float:
        below = _NORMAL.cdf(half := step / 2)
        return (below - 0.5) / half / (half * below + _NORMAL.pdf(half))

    steps = (score / math.sqrt(length) for length in range(_SHORTEST, _IN_YEAR + 1))
    # The first term is for the shortest stretches, which have no shorter neighbour.
    tests = 0.25 + sum((step**2 / 2 * overshoot(step)) ** 2 for step in steps)
    return _IN_YEAR * tests * math.erfc(score / math.sqrt(2)) / 2


def _limits(false_alarms: float) -> list[float]:
    low, high = 1.5, 37.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _yearly_chance(middle) > (1 - _FOR_LOTS) * false_alarms else (low, middle)
    return [math.erfc(high / math.sqrt(2)) / 2, high**2 / 2, _FOR_LOTS * false_alarms]


def _months(days: Any) -> Any:
    return np.floor(days).astype(np.int64).astype("datetime64[D]").astype("datetime64[M]")


def _days(months: Any) -> Floats:
    return floats(months.astype("datetime64[D]").astype(np.int64))


def check_dates(first: float, last: float) -> Floats:
    """The 10th, the 20th and the last day of each month, from before the first day until past the last."""
    month = np.timedelta64(1, "M")
    ends = _days(np.arange(_months(np.float64(first)) - month, _months(np.float64(last)) + 3 * month, month)) - 1
    return floats(ends[:, None] + [0, 10, 20])


def _require_few_lots(starts: NDArray[np.uint64], lots: NDArray[Any]) -> None:
    for group in np.flatnonzero(np.diff(starts) > _MOST_LOTS):
        if len(ascending(lots[starts[group] : starts[group + 1]])) > _MOST_LOTS:
            raise DataError(
                worded(
                    "`lot` gives over {:,} lots in one group. Check that it names a lot, and not a unit.", _MOST_LOTS
                )
            )


def alarms_in(
    starts: NDArray[np.uint64], lives: DatedLives, lots: tuple[Sequence[Any], NDArray[Any]] | None, false_alarms: float
) -> list[Alarm]:
    """The rows are in the order of their groups, which are named by place. ``lots`` are labels, and each row's place.

    Every alarm rests on nothing after its date, so the caller has only to drop those past the date of the log.
    """
    if lots and len(lots[0]) > _MOST_LOTS:
        _require_few_lots(starts, lots[1])
    installed, first_seen, last_seen = (each / DAY for each in lives[:3])
    vintages, dates = _days(_months(installed)), check_dates(first_seen.min(), last_seen.max())
    columns = [installed, first_seen, last_seen, vintages, floats(lots[1]) if lots else vintages]
    found = _core.group_alarms(starts, columns, lives.failed.view(np.uint8), lives.count, dates, _limits(false_alarms))

    def named(lot: float | None) -> Any:
        return None if lot is None else lots[0][int(lot)] if lots else str(_months(np.float64(lot)))

    return [
        Alarm(group, RATE if lot is None else BATCH, named(lot), since, date, seen, due, np.reshape(steps, (-1, 3)).T)
        for group, lot, (since, date), (seen, due), steps in found
    ]
