"""Patterns in values that chance does not make."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats, Indices

_SORTED_STEPS = 9
_IN_STEP = 0.97
# A gap is usual within this share of the median. A schedule has so many ages, and this share of usual gaps.
_NEAR, _FEWEST_SCHEDULED, _SCHEDULED_SHARE = 0.1, 4, 0.75
# The spread of the ratios between an age and itself in another unit, once both are rounded.
_ROUNDED_RATIO = 0.02
# One column bounds another if luck would put a row in order less often than this, and all rows less often than that,
# and if it reaches this share of the other.
_LUCK_OF_ONE, _LUCK_OF_ALL, _REACH = 0.97, 0.01, 0.2
# The distinct values, and the share of rows, in which two columns must meet.
_FEWEST_MEETINGS, _MEETING_SHARE = 3, 0.1


def _paired(one: Floats, other: Floats) -> tuple[Floats, Floats]:
    both = ~np.isnan(one + other)
    return one[both], other[both]


def _ranks(values: Floats) -> Floats:
    """Ties share the mean of their ranks."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts - 1) / 2)[places])


def joint_keys(keys: Sequence[Indices], rows: int) -> Indices:
    """For each row a number that only rows with the same key in every column share. No key is under -1."""
    joint = np.zeros(rows, np.intp)
    for column in keys:
        joint = np.unique(joint * (rows + 1) + column, return_inverse=True)[1]
    return joint


def rises_within(units: Indices, values: Floats) -> Floats:
    """From the row before, among rows in the order of their units; NaN on a unit's first row."""
    return np.where(np.diff(units, prepend=-1) == 0, np.diff(values, prepend=0), np.nan)


def in_unit_order(units: Indices, order: Floats | None = None) -> Indices:
    """The rows, unit by unit: by ``order`` within each, or as they stand."""
    return np.argsort(units, kind="stable") if order is None else np.lexsort([order, units])


def steps_within(units: Indices, values: Floats, order: Floats | None = None) -> Floats:
    """From each row of a unit to its next."""
    rows = in_unit_order(units, order)
    rises = rises_within(units[rows], values[rows])
    return rises[~np.isnan(rises)]


def rank_correlation(one: Floats, other: Floats) -> float:
    """Zero where there is too little to tell by."""
    ranks = np.array([_ranks(values) for values in _paired(one, other)])
    return float(np.asarray(np.corrcoef(ranks))[0, 1]) if len(ranks[0]) > 2 and all(map(np.ptp, ranks)) else 0.0


def share_of_usual(gaps: Floats) -> float:
    """The share of gaps within a tenth of the median gap. For lives it is about 7%."""
    usual = np.median(gaps) if len(gaps) else 0.0
    return float(np.mean(np.abs(gaps - usual) <= _NEAR * usual)) if usual > 0 else 0.0


def on_a_schedule(ages: Floats) -> bool:
    """Whether the distinct ages are evenly spaced, as the rows of a table are and lives are not."""
    distinct = np.unique(ages[~np.isnan(ages)])
    return len(distinct) >= _FEWEST_SCHEDULED and share_of_usual(np.diff(distinct)) >= _SCHEDULED_SHARE


def never_above(low: Floats, high: Floats) -> bool:
    low, high = _paired(low, high)
    return len(low) > 0 and bool((low <= high).all() and (low < high).any() and (low >= 0).all() and low.any())


def bound_together(low: Floats, high: Floats) -> bool:
    """Whether one is never above the other in a row, although their ranges overlap too much for that to be luck."""
    if not never_above(low, high):
        return False
    low, high = _paired(low, high)
    by_luck = float(np.mean(np.searchsorted(np.sort(low), high, side="right")) / len(low))
    ratios = low[high > 0] / high[high > 0]
    # The same age in another unit is no bound.
    rescaled = np.ptp(ratios) < _ROUNDED_RATIO * ratios.max()
    return (
        by_luck < _LUCK_OF_ONE
        and by_luck ** len(low) < _LUCK_OF_ALL
        and low.max() > _REACH * high.max()
        and not rescaled
    )


def meet_or_bound(low: Floats, high: Floats) -> bool:
    """Whether the two are equal in some rows and in one order in the rest, as for survivors and failures."""
    low, high = _paired(low, high)
    equal = len(np.unique(low[low == high]))
    return (
        equal >= _FEWEST_MEETINGS
        and int(np.count_nonzero(low == high)) >= _MEETING_SHARE * len(low)
        and bound_together(low, high)
    )


def dwindle(units: Floats, failed: Floats) -> tuple[bool, bool]:
    """Whether each row's units are at most those that the last row left, and whether most are just those."""
    left_over = (units - failed)[:-1] - units[1:]
    loosely = bool((left_over >= 0).all())
    return loosely, loosely and 2 * int(np.count_nonzero(left_over)) < len(left_over)


def is_sorted(steps: Floats) -> bool:
    """Whether these steps from row to row all go one way, and are too many for that to be an accident."""
    return bool(((steps >= 0).all() or (steps <= 0).all()) and np.count_nonzero(steps) >= _SORTED_STEPS)


def follows_calendar(numbers: Floats, days: Floats) -> bool:
    """Whether the numbers only say when: they rise with the dates, or with their place in the year or the month."""
    dates = np.nan_to_num(days).astype("M8[D]")
    places = (days - dates.astype(f"M8[{period}]").astype("M8[D]").astype(np.float64) for period in "YM")
    return any(rank_correlation(numbers, each) >= _IN_STEP for each in (days, *places))
