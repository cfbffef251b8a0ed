"""Dates that stand for no date: the far future for "no end", and a system's day zero for "not known"."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from remlife._arrays import Flags, Floats
from remlife.data._calendar import DAY
from remlife.reading.cells._cells import Cells


def _days(dates: str) -> Floats:
    return np.array(dates.split(), "M8[D]").astype(np.float64)


# Days zero that are also true dates in some fleets. A zone can put each on the day before.
_ZEROS = _days("1800-01-01 1899-12-30 1899-12-31 1900-01-01 1901-01-01 1904-01-01 1970-01-01")
_ZEROS = np.union1d(_ZEROS, _ZEROS - 1)
_LAST_DAYS = _days("2049-12-31 2050-01-01 2050-12-31 2079-06-06 2262-04-11")
_LAST_DAYS = np.union1d(_LAST_DAYS, _LAST_DAYS + 1)
# No unit is from before the first, which is SQL Server's least date. From the second on, a year's turn is no date.
_EARLIEST, _FAR, _ENDLESS = _days("1753-01-02 2098-12-31 4000-01-01")
# Such as 0000-00-00, 00.00.0000, and the ways in which spreadsheets show their day zero.
_NO_DAY = re.compile(r"[0\WTZ]*0[0\WTZ]*|(0?1/0?0/(19)?00|0?0[./-](0?1|Jan)[./-](19)?00|1900-01-00)( [0:]+)?")
# A day zero is a true date if other dates lie this near, or no further than twice their own widest gap.
_NEAR_DAYS, _WIDER_GAP = 3653, 2
# Among true dates it is doubtful if so many rows have it, and so many times more than have any date near it.
_FEWEST_HEAPED, _HEAP = 5, 5


def written_as_none(cells: Cells) -> Flags:
    none = ~cells.column.holding(b"2345678")
    none[none] = cells.filter(none).text.where(_NO_DAY.fullmatch)
    return none


def _is_extreme(days: Floats) -> Flags:
    return np.asarray((days < _EARLIEST) | (days >= _ENDLESS))


def _is_suspect(days: Floats) -> Flags:
    """Whether each is a placeholder unless other dates lie near it, as they do in a long simulation."""
    suspect: Flags = np.isin(days, _ZEROS) | np.isin(days, _LAST_DAYS)
    if (far := (days >= _FAR) & (days < _ENDLESS) & ~suspect).any():
        dates, day = days[far].astype("M8[D]"), np.timedelta64(1, "D")
        suspect[far] = (dates - 2 * day).astype("M8[Y]") != (dates + day).astype("M8[Y]")
    return suspect


def has_suspects(moments: Floats) -> bool:
    return bool(_is_suspect(np.floor(moments / DAY)).any())


class Placeholders:
    """Judges a day zero, or a last day, by the other dates of its column, which are read only if one is met."""

    def __init__(self, moments_of: Callable[[str], Iterable[Floats]] | None) -> None:
        """Without ``moments_of``, as on a cluster, the dates at hand and those that were ``learnt`` must do."""
        self._moments_of = moments_of
        self._counted: dict[str, tuple[Floats, Floats]] = {}

    def learn(self, column: str, moments: Iterable[Floats]) -> None:
        self._counted[column] = _counted(moments)

    def find(self, column: str, moments: Floats) -> tuple[Flags, Flags] | None:
        """Which are placeholders, and which others may be; None if plainly none is."""
        if not len(moments) or not (
            np.fmin.reduce(moments) < (_ZEROS[-1] + 1) * DAY or np.fmax.reduce(moments) >= _LAST_DAYS[0] * DAY
        ):
            return None
        days = np.floor(moments / DAY)
        sure, doubtful = _is_extreme(days), np.zeros(len(days), dtype=bool)
        for zero in np.unique(days[_is_suspect(days)]):
            if column not in self._counted and self._moments_of:
                self.learn(column, self._moments_of(column))
            known, rows = self._counted.get(column, (np.empty(0), np.empty(0)))
            if zero not in known:
                known, rows = _counted([moments, known * DAY])
            others = ~_is_suspect(known) & ~_is_extreme(known)
            gaps = np.abs(known[others] - zero)
            if zero > _ZEROS[-1]:
                sure |= (days == zero) & (gaps.min(initial=np.inf) > _NEAR_DAYS)
            elif len(gaps) and gaps.min() > max(_NEAR_DAYS, _WIDER_GAP * np.diff(known[others]).max(initial=0)):
                sure |= days == zero
            elif _is_heaped(zero, rows[known == zero].sum(), rows[others][gaps <= _NEAR_DAYS], alone=not len(gaps)):
                doubtful |= days == zero
        return sure, doubtful


def _is_heaped(zero: float, rows: float, nearby: Floats, alone: bool) -> bool:
    # Times that were made up, or that count from the start of a test, often all start in 1970.
    return zero < _ZEROS[-2] if alone else bool(rows >= max(_FEWEST_HEAPED, _HEAP * nearby.max(initial=0)))


def _counted(moments: Iterable[Floats]) -> tuple[Floats, Floats]:
    """The distinct days, and the rows that have each."""
    parts = [np.unique(np.floor(part[np.isfinite(part)] / DAY), return_counts=True) for part in moments]
    days, places = np.unique(np.concatenate([part[0] for part in parts]), return_inverse=True)
    return days, np.bincount(places, np.concatenate([part[1] for part in parts])).astype(np.float64)
