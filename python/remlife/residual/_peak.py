"""The ages at which an estimated MRL peaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from remlife import _checks, _core, _text
from remlife._arrays import Floats, Function, at_one, spread
from remlife._errors import DataError
from remlife._notebook import Shown
from remlife._rounding import Rounded
from remlife.data._life_data import LifeData, sample_of, table_of
from remlife.data._risk import first_observed_age
from remlife.models._law import Law
from remlife.models._search import lowest
from remlife.residual._tail import Tailed

_TESTED_AGES = 100

# Of resampled curves, which each take some memory.
_AT_ONCE = 5000


@dataclass(frozen=True, kw_only=True)
class Peak(Shown):
    """A peak of an estimated MRL: the result of ``Curve.peak``, or one of ``Curve.peaks``.

    Attributes
    ----------
    age : float
        Where the MRL peaks.
    mrl : float
        The MRL there.
    lower : float
        The lower confidence limit for the age.
    upper : float
        The upper confidence limit for the age.
    level : float
        The confidence level of those limits.
    clear : bool or None
        Whether a local peak is more than chance. None for the highest point, which need be no peak.

    Examples
    --------
    >>> import remlife as rl
    >>> (peak,) = rl.mrl(rl.example("aarset")).peaks(resamples=99)
    >>> peak.age, round(peak.mrl, 1), peak.clear
    (3.0, 52.5, True)
    """

    age: float
    mrl: float
    lower: float
    upper: float
    level: float
    clear: bool | None = None

    def __str__(self) -> str:
        found = (
            "is highest" if self.clear is None else "has a clear peak" if self.clear else "peaks, perhaps by chance,"
        )
        age = Rounded.of(self.age, self.lower, self.upper).with_interval(self.level)
        return f"The estimated MRL {found} at age {age}, where it is {_text.amount(self.mrl, None, 3)}."


def _rises(steps: Tailed, ages: Floats, relative_errors: Floats) -> Floats:
    """By how many errors the MRL rises from one age (rows) to a later one (columns).

    It rises if the failure rate between them, times the later MRL, is over 1. The two factors rest on different
    failures, so their product has about an F law, which holds for far fewer failures than a normal one does.
    """
    table = table_of(steps.data)
    survival, left = steps.curve.survival(ages), steps.estimates(ages, with_errors=False).mrl
    seen = np.r_[0, np.cumsum(table.failures)][np.searchsorted(table.ages, ages, side="right")]
    root = np.cbrt(left * (survival[:, None] - survival) / ((survival * left)[:, None] - survival * left))
    of_rate, of_mrl = 1 / (9 * (seen - seen[:, None])), relative_errors**2 / 9
    z = ((1 - of_rate) * root - 1 + of_mrl) / np.sqrt(of_rate * root**2 + of_mrl)
    return np.triu(np.where(np.isfinite(z), z, 0), 1)


@dataclass(frozen=True)
class PeakSearch:
    curve: Law
    # Between failures an MRL only falls, so it peaks at the start or at a failure.
    ages: Floats
    table: _core.Table
    level: float
    seed: int
    resamples: int

    @classmethod
    def of(cls, curve: Law, data: LifeData, level: float, seed: int | None, resamples: int, min_at_risk: int) -> Self:
        checked = _checks.share(level, "level"), _checks.seed(seed), _checks.resamples(resamples)
        table, least = sample_of(data).watched, _checks.whole(min_at_risk, "min_at_risk", 1, 10**15)
        curve.require_whole()
        ages = np.r_[first_observed_age(table), table.ages[table.failures > 0]]
        ages = np.unique(ages[table.at_risk_after(ages) >= least])
        if not len(ages):
            raise DataError(f"No age has {least} units at risk. Lower min_at_risk.")
        if not np.isfinite(curve.mrl(ages[:1])).all():
            raise DataError("This curve's tail has no mean, so its MRL has no peak. Use another tail.")
        return cls(curve, ages, table, *checked)

    def _sharpened(self, grid: Floats, values: Floats, index: int) -> float:
        return lowest(lambda t: -self.curve.mrl(t), grid, -values, index, zooms=3)

    def _with_limits(
        self, ages: Sequence[float], edges: Floats, clear: Sequence[bool | None], finer: Floats
    ) -> tuple[Peak, ...]:
        """Each resampled curve's peaks are sought between the same edges."""
        grid = np.unique(np.r_[spread(self.ages, 300), ages, finer])
        spans = zip(ages, pairwise(edges), strict=True)
        nearby = [(min(start, age) <= grid) & (grid <= max(stop, age)) for age, (start, stop) in spans]
        batches, peaks = [], []
        for batch, done in enumerate(range(0, self.resamples, _AT_ONCE)):
            laws = self.curve.draws(min(self.resamples - done, _AT_ONCE), (self.seed + batch) % 2**64)
            drawn = np.array([law.mrl(grid) for law in laws])
            batches.append([grid[near][np.argmax(drawn[:, near], axis=1)] for near in nearby])
        for age, highest, verdict in zip(ages, np.hstack(batches), clear, strict=True):
            lower, upper = np.quantile(highest, [(1 - self.level) / 2, (1 + self.level) / 2]).tolist()
            mrl = at_one(self.curve.mrl, age)
            # Resampled curves peak only at failures. The MRL may rise on until the next is overdue.
            upper -= math.log(1 - self.level) * mrl / max(self.table.at_risk_after(np.array([upper]))[0], 1)
            peaks.append(
                Peak(
                    age=age,
                    mrl=mrl,
                    lower=min(lower, age),
                    upper=max(float(upper), age),
                    level=self.level,
                    clear=verdict,
                )
            )
        return tuple(peaks)

    def highest(self) -> Peak:
        searched = spread(self.ages, 20_000)
        values = self.curve.mrl(searched)
        age = self._sharpened(searched, values, int(np.argmax(values)))
        return self._with_limits([age], np.array([0, np.inf]), [None], np.empty(0))[0]

    def local(self, steps: Tailed, errors: Function, smoothed: bool, unclear: bool) -> tuple[Peak, ...]:
        """The Kaplan–Meier ``steps`` judge each peak, between the lowest points that part it from higher ground."""
        from scipy.signal import find_peaks

        # Early failures are few, and crowded.
        early = self.ages[np.geomspace(1, len(self.ages), _TESTED_AGES // 5).astype(np.intp) - 1]
        tested = np.union1d(spread(self.ages, _TESTED_AGES), early)
        even = np.linspace(self.ages[0], self.ages[-1], 400 * smoothed)
        grid = np.unique(np.r_[spread(self.ages, 2000), tested, even])
        values = self.curve.mrl(grid)
        tops, shape = find_peaks(np.log(values), prominence=1e-9)
        z = _rises(steps, tested, errors(tested) / self.curve.mrl(tested))
        critical = _checks.normal_quantile(1 - min(2 * (1 - self.level) / len(tested), 0.5))

        def pairs(start: np.integer, stop: np.integer) -> Floats:
            rows = slice(np.searchsorted(tested, grid[start]), np.searchsorted(tested, grid[stop], side="right"))
            return z[rows, rows]

        clear = np.array(
            [
                min(pairs(left, top).max(initial=0), -pairs(top, right).min(initial=0)) > critical
                for left, top, right in zip(shape["left_bases"], tops, shape["right_bases"], strict=True)
            ],
            dtype=np.bool_,
        )
        if not len(listed := tops[clear | unclear]):
            return ()
        troughs = [grid[start + np.argmin(values[start:stop])] for start, stop in pairwise(listed)]
        ages = [self._sharpened(grid, values, top) if smoothed else float(grid[top]) for top in listed]
        # A peak often lies among the last, sparse failures of a batch, which a grid by rank would step over.
        near = np.searchsorted(self.ages, ages)[:, None] + np.arange(-20, 21)
        finer = self.ages[np.clip(near, 0, len(self.ages) - 1).ravel()]
        return self._with_limits(ages, np.r_[0, troughs, np.inf], clear[clear | unclear].tolist(), finer)
