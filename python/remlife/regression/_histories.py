"""Start–stop rows, joined into the history of each unit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Flags, Floats, Indices, floats
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed, number, quoted
from remlife.data._records import Rows
from remlife.regression._covariates import Places
from remlife.regression._lives import ages_only, carried_on, unit_codes
from remlife.regression._terms import Design

# Ages, and exposures, that differ by less than these shares are the same.
_SAME_AGE, _SAME_EXPOSURE = 1e-9, 1e-7
_UNITS_ASKED, _ROWS_ASKED = 1000, 20


class LinkedSpells(NamedTuple):
    """Counted units share their past, so several rows may continue one."""

    # Their weights are the units whose record ends with each row.
    lives: Rows
    # The row that each continues, or itself; and the rows in an order that has each after that one.
    links: tuple[NDArray[np.uint32], NDArray[np.uint32]]

    @property
    def ending(self) -> Floats:
        assert self.lives.weights is not None
        return self.lives.weights

    def sample(self, about: int) -> tuple[Indices, "LinkedSpells"]:
        """Whole histories of about so many rows in all, and the places of those rows."""
        earlier, order = self.links
        firsts = earlier
        while ((further := firsts[firsts]) != firsts).any():
            firsts = further
        chosen = np.zeros(len(firsts), dtype=bool)
        starts = np.flatnonzero(earlier == np.arange(len(earlier)))
        chosen[np.random.default_rng(0).choice(starts, len(starts) * about // len(earlier) + 1, replace=False)] = True
        kept = chosen[firsts]
        places = (np.cumsum(kept) - 1).astype(np.uint32)
        return np.flatnonzero(kept), LinkedSpells(
            self.lives.take(kept), (places[earlier[kept]], places[order[kept[order]]])
        )

    def exposures(self, design: Design, coefficients: Floats) -> tuple[Floats, Floats]:
        """At each row's lower end: ln of the exposure, and the mean of each term over the past that gave it."""
        logs, means = _core.exposures(design, self.lives, self.links, np.ascontiguousarray(coefficients))
        return logs, means.reshape(design.rows, -1)


class _Joints(NamedTuple):
    """A joint is an age within one label, or among the rows that have none."""

    starts: Indices
    stops: Indices
    late: Flags
    # At each joint, the units that come to it unfailed, and those that go on from it.
    arriving: Floats
    leaving: Floats

    @classmethod
    def of(cls, rows: Rows) -> "_Joints":
        entry = np.zeros(len(rows.lower)) if rows.entry is None else rows.entry
        ages, joints = np.unique(np.r_[entry, rows.lower], return_inverse=True)
        joints = np.r_[0, np.cumsum(np.diff(ages) > _SAME_AGE * ages[1:])][joints]
        if rows.label is not None:
            units = np.where(np.equal(rows.label, np.array(None)), -1, unit_codes(rows.label).astype(np.int64))
            joints = np.unique(np.tile(units, 2) * len(ages) + joints, return_inverse=True)[1]
        (starts, stops), late, counts = joints.reshape(2, -1), entry > 0, _counts(rows)
        arriving = np.bincount(stops, counts * (rows.upper == np.inf) * (starts != stops), len(joints))
        return cls(starts, stops, late, floats(arriving), floats(np.bincount(starts, counts * late, len(joints))))

    @property
    def unfounded(self) -> Flags:
        """The rows that start with more units than came there."""
        return np.asarray(self.late & (self.leaving > self.arriving * (1 + _SAME_AGE))[self.starts])


def _counts(rows: Rows) -> Floats:
    return np.ones(len(rows.lower)) if rows.weights is None else rows.weights


def _unknown_past(rows: Rows, places: Places, joints: _Joints) -> DataError:
    assert rows.entry is not None
    row = int(np.argmin(np.where(joints.unfounded, rows.entry, np.inf)))
    arriving, leaving = (each[joints.starts[row]] for each in (joints.arriving, joints.leaving))
    own = "" if rows.label is None or rows.label[row] is None else f" of {quoted(rows.label[row])}"
    start = f"Row {places[row] + 1:,} starts at age {number(rows.entry[row], 9)}"
    if arriving:
        return DataError(
            f"{start}, from which {number(leaving)} units{own} go on, but the rows that end there hold only "
            f"{number(arriving)}. Give each spell the count of the units that went through it."
        )
    return DataError(
        f"{start}, and no row{own} ends there unfailed, so its exposure until then is unknown. Give a row for every "
        "spell from age 0, each starting where the last one stopped."
    )


def _require_starts(rows: Rows, predictor: Floats) -> None:
    if rows.label is None or (rows.entry is not None and rows.entry.any()):
        return
    if (differing := _differing(unit_codes(rows.label), predictor)).any():
        raise DataError(
            worded(
                "The rows of {} have different conditions, and all start at age 0. Give the age at which each spell "
                "began as `entry`.",
                listed(sorted(set(rows.label[differing].tolist())), 1),
            )
        )


def _differing(units: NDArray[np.integer], values: NDArray[np.generic]) -> Flags:
    """Some rows of each unit whose values are not all the same."""
    last = np.zeros(units.max() + 1, dtype=np.intp)
    last[units] = np.arange(len(units))
    return np.asarray(values[last[units]] != values)


def histories_of(rows: Rows, design: Design, places: Places) -> LinkedSpells:
    # Under unrelated coefficients, two pasts give one exposure only if they do under any.
    probe = np.sin(np.arange(len(design.terms)) ** 1.5)
    _require_starts(rows, design.times(probe))
    joints, counts, own = _Joints.of(rows), _counts(rows), np.arange(len(rows.lower))
    if joints.unfounded.any():
        raise _unknown_past(rows, places, joints)
    carried = np.flatnonzero((rows.upper == np.inf) & (joints.leaving[joints.stops] > 0))
    carried = carried[joints.starts[carried] != joints.stops[carried]]
    carried = carried[np.argsort(joints.stops[carried], kind="stable")]
    stops, first = joints.stops[carried], np.zeros(len(joints.leaving), dtype=np.intp)
    met, leaders, joint = np.unique(stops, return_index=True, return_inverse=True)
    first[met], before, ending = carried[leaders], np.cumsum(counts[carried]) - counts[carried], counts.copy()
    ending[carried] -= (joints.leaving[stops] - (before - before[leaders][joint])).clip(0, counts[carried])
    ending[ending < _SAME_AGE * counts] = 0
    earlier = np.where(joints.late, first[joints.starts], own).astype(np.uint32)
    order = (own if rows.entry is None else _core.order(rows.entry)).astype(np.uint32)
    found = LinkedSpells(ages_only(rows.lower, rows.upper, rows.entry, ending), (earlier, order))
    logs = found.exposures(design, probe)[0]
    if (unlike := np.abs(logs[carried] - logs[first[stops]]) > _SAME_EXPOSURE).any():
        raise DataError(
            worded(
                "Units with different pasts reach age {}, and nothing says which row continues which. Name each unit, "
                "or each group that was tested alike, with `label`.",
                number(rows.lower[carried[unlike]].min(), 9),
            )
        )
    return found


def changing_covariates(rows: Rows, units: Indices | None, names: list[str]) -> list[str]:
    """Those that change within a unit's life. With no labels to give ``units``, the rows must join into whole lives."""
    assert rows.entry is not None
    if units is not None:
        if units.max() + 1 == len(units):
            return []
        differing = {name: found for name in names if (found := _differing(units, rows.covariates[name])).any()}
        if not differing:
            return []
        asked = np.bincount(units, np.any(list(differing.values()), axis=0)) > 0
        asked &= np.cumsum(asked) <= _UNITS_ASKED
        return list(differing) if carried_on(rows._replace(covariates={}).take(asked[units])).any() else []
    # One late entry that continues no row settles it, without a sort.
    for entry in rows.entry[np.flatnonzero(rows.entry)[:_ROWS_ASKED]]:
        if not ((np.abs(rows.lower - entry) <= _SAME_AGE * entry) & (rows.upper == np.inf)).any():
            return []
    if (joints := _Joints.of(rows)).unfounded.any():
        return []
    carried = (rows.upper == np.inf) & (joints.leaving[joints.stops] > 0)

    def changes(values: NDArray[np.generic]) -> bool:
        codes = np.unique(values, return_inverse=True)[1]
        after, before = (ends * len(codes) + codes for ends in (joints.starts, joints.stops))
        return not np.isin(after[joints.late], before[carried]).all()

    return [name for name in names if changes(rows.covariates[name])]
