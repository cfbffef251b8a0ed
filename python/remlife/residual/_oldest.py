"""The oldest few units, which may widen a limit but set no estimate.

They are often one early batch, or strays that entered observation late, and so no fair sample of the rest.
"""

from bisect import bisect_right
from collections.abc import Callable
from operator import neg
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import FitError
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, data_of, sample_of, table_of
from remlife.data._risk import FEW_WATCHED, HANDFUL, anchor_age, last_exhaustion
from remlife.data._sample import Sample
from remlife.fitting._fit import Fit, estimate_of
from remlife.fitting._limits import WALD_FAILURES
from remlife.fitting.selection._late import late_start
from remlife.fitting.selection._selection import USUAL, is_usual
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._shape import ever_failing
from remlife.residual._tail import Tailed, WeightedTail

# They are never a larger share of all the units, and the rest must have failures enough for a fit.
MOST_OLDEST, _LEAST_FAILURES = 0.25, 3
# A move of the mean life that matters, as a share and in its errors; and the errors that put a count out of line.
_MATTERS, _BEYOND_CHANCE, _OUT_OF_LINE = 0.1, 1.5, 2.5
_WEIGHT_IN_LIMITS = 0.2
# In ages.
_LONG = 10_000


class Borne(NamedTuple):
    """What a curve rests on."""

    data: LifeData
    tails: list[WeightedTail]
    cautions: tuple[Caution, ...] = ()


class _Oldest(NamedTuple):
    # They are the units that were seen past this age.
    age: float
    units: float
    failures: float
    # The most life that the curve could put between that age and the last, over the life before it.
    reach: float


def _skipped(table: _core.Table, plenty: float) -> tuple[int, float, float] | None:
    """In a long table: the last row with ``plenty`` at risk, the survival on reaching it, and the area so far."""
    if table.truncated or len(table) < _LONG or plenty < 2 * HANDFUL:
        return None
    if (row := bisect_right(table.at_risk, -plenty, key=neg) - 1) < 1:
        return None
    curve = _core.KaplanMeier(table, table.ages[row])
    at_zero, reached = curve.survival(np.array([0, table.ages[row - 1]]))
    return row, reached, at_zero * curve.estimates(np.zeros(1))[0][0]


def _oldest_few(sample: Sample) -> _Oldest | None:
    table = sample.table
    if sample.intervals or sample.failures == sample.units:
        return None
    peak = int(np.argmax(table.at_risk)) if table.truncated else 0
    if table.at_risk[peak] * MOST_OLDEST < HANDFUL:
        return None
    plenty = max(FEW_WATCHED * table.at_risk[peak], table.enough_at_risk())
    first, reached, lived = _skipped(table, plenty) or (peak, 1.0, table.ages[peak])
    ages, failures, at_risk = table.ages[first:], table.failures[first:], table.at_risk[first:]
    # A failure among a handful must not take this to zero.
    survival = reached * np.r_[1, np.cumprod(1 - failures / np.maximum(at_risk, 2 * HANDFUL))[:-1]]
    many = at_risk >= plenty * survival
    # Many failures speak for themselves, however small a share of the units they come from.
    later = np.cumsum(failures[::-1])[::-1]
    row = int(np.flatnonzero(many | (later > WALD_FAILURES))[-1])
    units, failed = (float(column[first + row + 1 :].sum()) for column in (table.censored, table.failures))
    if not 0 < units + failed <= MOST_OLDEST * sample.units or sample.failures - failed < _LEAST_FAILURES:
        return None
    before = lived + (np.diff(ages[: row + 1]) * survival[1 : row + 1]).sum()
    return _Oldest(float(ages[row]), units + failed, failed, float(survival[row] * (ages[-1] - ages[row]) / before))


def _censored_at(data: LifeData, age: float) -> LifeData:
    """``age`` is one of the table's."""
    sample, table = sample_of(data), table_of(data)
    rows, entered = int(np.searchsorted(table.ages, age, side="right")), table.entry_ages < age
    columns = sample.columns._replace(
        ages=table.ages[:rows],
        failures=table.failures[:rows],
        censored=np.r_[table.censored[: rows - 1], table.at_risk[rows - 1] - table.failures[rows - 1]],
        entry_ages=table.entry_ages[entered],
        entries=table.entries[entered],
    )
    return data_of(Sample.of(columns), data.reading)


def _stretches(data: LifeData, age: float) -> tuple[Floats, Floats]:
    """The ages from this one on at which the units under observation change, and those units between them."""
    table = table_of(data)
    knots = np.union1d(table.ages[table.ages >= age], table.entry_ages[table.entry_ages > age])
    return knots, table.at_risk_after(knots[:-1])


def _curve_breaks(data: LifeData, age: float) -> bool:
    """Whether past this age the units under observation run out, before others enter."""
    table = table_of(data)
    return table.truncated and ((last_exhaustion(table) or 0) > age or not _stretches(data, age)[1].all())


def _out_of_line(data: LifeData, age: float, fit: Fit) -> bool:
    """Whether past this age, or a later one, failures differ from a fit to the rest beyond chance and its own error."""
    (knots, at_risk), table = _stretches(data, age), table_of(data)
    # The stretches shrink, so that the very oldest are not lost among the others.
    starts = np.unique(len(at_risk) - np.geomspace(1, len(at_risk), 2 * len(at_risk).bit_length()).round().astype(int))

    def expected_by(law: Law) -> Floats:
        return np.asarray(np.cumsum((at_risk * np.diff(law.cumulative_hazard(knots)))[::-1])[::-1][starts])

    came = np.cumsum(table.failures[::-1])[::-1][np.searchsorted(table.ages, knots[starts], side="right")]
    expected, errors = expected_by(Law(fit)).clip(1e-300), np.nan_to_num(estimate_of(fit).standard_error(expected_by))
    deviances = 2 * (expected - came + came * np.log(np.where(came > 0, came / expected, 1)))
    return not (deviances <= _OUT_OF_LINE**2 * (1 + errors**2 / expected)).all()


def _mean_life(data: LifeData, model: Lifetime, start: float) -> tuple[float, float]:
    """Of the units that reach ``start``, with its standard error."""
    left, error, _ = Tailed(data, model, sample_of(data).last_age, np.inf).estimates(np.array([start]))
    return start + float(left[0]), float(error[0])


def _levels_off(tails: list[WeightedTail]) -> bool:
    return any(not is_usual(model) and ever_failing(Law(model)) < 1 for model, _ in tails)


def _is_plain(tails: list[WeightedTail]) -> bool:
    """Such a law cannot bend to suit a short stretch of ages."""
    leader = tails[0].model
    return isinstance(leader, Fit) and leader.family in USUAL and not (late_start(leader) or _levels_off(tails))


def _sway(whole: Borne, rest: Borne, oldest: _Oldest, breaks: bool) -> bool:
    """Whether they make a plateau, or move the mean life: by their steps in the curve, or by bending the tail."""
    leader, bent, table = rest.tails[0].model, whole.tails[0].model, table_of(whole.data)
    if _levels_off(whole.tails) and not _levels_off(rest.tails):
        # Enough units that outlast all the life that the rest would leave them are no accident of their batch.
        outlasting = table.censored[table.ages > oldest.age + leader.mrl(oldest.age)].sum()
        return breaks or bool(outlasting < table.enough_at_risk())
    without, error = _mean_life(rest.data, leader, start := anchor_age(table_of(rest.data)))
    # In a small sample every unit moves the mean. Only a broken curve is wrong within chance too.
    allowed = np.fmax(np.log1p(_MATTERS), 0 if breaks else _BEYOND_CHANCE * error / without)

    def moved(model: Lifetime) -> bool:
        return bool(abs(np.log(_mean_life(whole.data, model, start)[0]) - np.log(without)) > allowed)

    if moved(leader):
        return True
    if not (isinstance(leader, Fit) and isinstance(bent, Fit) and moved(bent)):
        return False
    # A part of the law that only they call for is theirs, if they have a long stretch of ages to themselves.
    own_part = len(bent.params) > len(leader.params) and oldest.reach >= _MATTERS
    return own_part or _out_of_line(whole.data, oldest.age, leader)


@ignoring_float_errors
def borne(data: LifeData, tails_of: Callable[[LifeData], list[WeightedTail]], named: bool = False) -> Borne:
    """The data and their tails; without the ages that only the oldest few reach, if those would sway the answer.

    A family that the user ``named`` is fitted to all the ages, unless the curve itself breaks among those few.
    """
    whole = Borne(data, tails_of(data))
    if not whole.tails or not (oldest := _oldest_few(sample_of(data))):
        return whole
    breaks = _curve_breaks(data, oldest.age)
    if not breaks and (named or (oldest.reach < _MATTERS and _is_plain(whole.tails))):
        return whole
    try:
        rest = Borne(kept := _censored_at(data, oldest.age), tails_of(kept))
    except FitError:
        return whole
    if not (rest.tails and _sway(whole, rest, oldest, breaks)):
        return whole
    tails = [WeightedTail(model, weight * (1 - _WEIGHT_IN_LIMITS)) for model, weight in rest.tails]
    tails.append(WeightedTail(whole.tails[0].model, _WEIGHT_IN_LIMITS))
    return Borne(kept, tails, (_estimates.oldest_set_aside(oldest.age, oldest.units, oldest.failures, data.units),))
