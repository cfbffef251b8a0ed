"""Units' readings on a scale of wear, as the core takes them."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Flags, Floats, Indices, floats, spread
from remlife.data._courses import Courses, rows_from

# A step is no noise if it is so many times the usual one, and this share of the way to failure.
_UNUSUAL_STEPS, _STRAY_STEP, _RESET_STEP = 10, 0.1, 0.4
_MOST_STEPS = 50_000


class Panel(NamedTuple):
    """Wear is about 0 in a new unit and 1 at failure, and NaN where there is no reading."""

    begins: Indices
    ends: Indices
    ages: Floats
    wear: Floats
    # A row for each unit, end to end.
    stresses: Floats

    @classmethod
    def of(cls, courses: Courses, scale: float, wear: Floats, stresses: Floats | None = None) -> "Panel":
        given = np.empty(0) if stresses is None else floats(stresses.ravel())
        return cls(courses.starts[:-1].copy(), courses.starts[1:].copy(), courses.ages / scale, wear, given)

    @property
    def sizes(self) -> Indices:
        return self.ends - self.begins

    @property
    def last_ages(self) -> Floats:
        return np.where(self.sizes > 0, self.ages[self.ends - 1], 0)

    @property
    def unit_stresses(self) -> Floats:
        return self.stresses.reshape(len(self.begins), -1)

    def take(self, units: Indices | Flags) -> "Panel":
        """The rows are shared."""
        return Panel(self.begins[units], self.ends[units], self.ages, self.wear, self.unit_stresses[units].ravel())

    def until(self, ages: Floats) -> "Panel":
        """Each unit's rows up to its own one of these ages."""
        seen = self.ages[rows_from(self.begins, self.sizes)] <= np.repeat(ages, self.sizes) * (1 + 1e-6)
        return self._replace(ends=self.begins + np.diff(np.r_[0, seen.cumsum()][np.r_[0, self.sizes.cumsum()]]))

    def packed(self, rows: Indices, sizes: Indices) -> "Panel":
        """With only these rows. Fewer digits keep a search from hanging on how a change of units was rounded."""
        ages, wear, stresses = (
            floats(each.astype(np.float32)) for each in (self.ages[rows], self.wear[rows], self.stresses)
        )
        return Panel(sizes.cumsum() - sizes, sizes.cumsum(), ages, wear, stresses)

    def without_gaps(self) -> "Panel":
        rows = rows_from(self.begins, self.sizes)
        taken = ~np.isnan(self.wear[rows])
        return self.packed(rows[taken], np.diff(np.r_[0, taken.cumsum()][np.r_[0, self.sizes.cumsum()]]))

    def thinned(self, most: int) -> "Panel":
        """Each unit keeps its first and its last reading."""
        sizes = np.minimum(self.sizes, most)
        strides = np.repeat((self.sizes - 1) / (sizes - 1).clip(1), sizes)
        places = np.rint(rows_from(0 * sizes, sizes) * strides).astype(np.intp)
        return self.packed(np.repeat(self.begins, sizes) + places, sizes)


def readings_in(courses: Courses, wear: Floats) -> Indices:
    """For each life."""
    return courses.sizes - np.diff(np.searchsorted(np.flatnonzero(np.isnan(wear)), courses.starts))


def last_readings(courses: Courses, wear: Floats) -> Floats:
    """NaN for a life that has none."""
    taken = ~np.isnan(wear)
    # Only a row before a gap, or at the end of a life, can be the last.
    taken[:-1] &= ~taken[1:]
    taken[courses.starts[1:] - 1] = ~np.isnan(wear[courses.starts[1:] - 1])
    rows = np.r_[-1, np.flatnonzero(taken)]
    last = rows[np.searchsorted(rows, courses.starts[1:]) - 1]
    return np.where(last >= courses.starts[:-1], wear[last], np.nan)


def chosen(courses: Courses, lives: Indices, most: int, *keys: Floats) -> Indices:
    """An even spread of these lives, in an order that rests on their readings and not on their names."""
    rounded = [key[lives].astype(np.float32) for key in keys]
    return spread(lives[np.lexsort(np.array([*rounded, courses.last_ages[lives]]))], most)


class Upsets(NamedTuple):
    """Rows far from both their neighbours, and rows from which a unit is as new again."""

    strays: Indices
    resets: Indices

    @classmethod
    def find(cls, courses: Courses, wear: Floats) -> "Upsets":
        taken = wear[~np.isnan(wear)] if np.isnan(wear).any() else wear
        steps = np.empty(len(taken) + 1)
        np.subtract(taken[1:], taken[:-1], out=steps[1:-1])
        steps[np.r_[0, readings_in(courses, wear).cumsum()]] = np.nan
        del taken
        known = spread(steps, _MOST_STEPS)
        known = known[~np.isnan(known)]
        # About the usual rise, so that steady wear between rare readings is no noise.
        noise = _UNUSUAL_STEPS * float(np.median(np.abs(known - np.median(known)))) if len(known) else np.inf
        if not len(large := np.flatnonzero((steps > max(noise, _STRAY_STEP)) | (-max(noise, _STRAY_STEP) > steps))):
            return cls(large, large)
        rows = np.flatnonzero(~np.isnan(wear))[large]
        into, out = steps[large], steps[large + 1]
        stray = (into * out < 0) & (np.abs(into + out) < 0.5 * np.minimum(np.abs(into), np.abs(out)))
        # The way back from a stray reading is none itself.
        stray &= ~np.isin(large - 1, large[stray])
        back = ~stray & ~np.isin(large - 1, large[stray]) & (-into > max(noise, _RESET_STEP))
        as_new = np.abs(wear[rows]) < -0.5 * into
        # No unit gets far better than new, so a last reading that says so is a code or a slip.
        stray |= back & np.isnan(out) & (wear[rows] < -_RESET_STEP)
        return cls(rows[stray], rows[back & as_new & ~stray])
