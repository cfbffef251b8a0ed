"""The shape class of a law."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, Function, at_one, ignoring_float_errors
from remlife._errors import DataError, announce
from remlife.cautions import _decisions, _estimates
from remlife.cautions._caution import Caution
from remlife.models._law import Law
from remlife.models._search import Turns, age_grid, crossing, far_ages, turns

_SAME_MRL = 1e-8


@dataclass(frozen=True, kw_only=True)
class Shape:
    """How the MRL and the hazard run with age. ``Lifetime.shape_class`` returns it.

    Attributes
    ----------
    mrl : str
        "constant", "increasing", "decreasing", "bathtub" (it falls, then rises), "upside-down bathtub" (it rises, then
        falls) or "roller-coaster" (it turns more than once); or "infinite", for a distribution with no mean.
    hazard : str
        One of the same classes, but never "infinite".
    mrl_turning_points : tuple of float
        The ages at which the MRL turns, in order.
    hazard_turning_points : tuple of float
        The ages at which the hazard turns, in order.
    nbue : bool
        New better than used in expectation: no age has more life left than a new unit has.
    nwue : bool
        New worse than used in expectation: no age has less. The exponential is both, and a distribution with no mean is
        neither.
    mean_crossings : tuple of float
        The ages at which the MRL passes a new unit's.

    Notes
    -----
    ``nbue``, ``nwue`` and ``mean_crossings`` are None in a result pickled before they existed.

    References
    ----------
    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> shape = rl.Parallel([rl.Exponential(1), rl.Exponential(3)]).shape_class()
    >>> shape.mrl, shape.nbue, shape.nwue
    ('bathtub', True, False)
    """

    mrl: str
    hazard: str
    mrl_turning_points: tuple[float, ...]
    hazard_turning_points: tuple[float, ...]
    nbue: bool | None = None
    nwue: bool | None = None
    mean_crossings: tuple[float, ...] | None = None


def require_mean(mean: float, purpose: str) -> None:
    if not 0 < mean < np.inf:
        raise DataError(
            f"This model's mean life is {mean:g}, and {purpose} needs a finite, positive one. Use another model."
        )


@ignoring_float_errors
def ever_failing(law: Law) -> float:
    """The share of units that ever fail: 1, unless survival levels off above zero."""
    far, further = law.cumulative_hazard(law.time_scale * np.array([1e30, 1e60]))
    return float(-np.expm1(-further)) if far >= further * (1 - 1e-9) else 1.0


def extrapolation_cautions(law: Law, age: float) -> list[Caution]:
    """For an answer that depends on the law up to ``age``."""
    known = law.observed.last
    return [] if age <= known or at_one(law.sf, known) < 0.01 else [_decisions.rests_on_model(known)]


def plateau_cautions(law: Law, horizon: float | None = None) -> list[Caution]:
    """For a law that never reaches zero. A plan gives the ``horizon`` up to which it counts life."""
    failing = ever_failing(law)
    return [_estimates.plateau(failing, law.observed.last, horizon)] if failing < 1 else []


def _name(direction: int, ages: tuple[float, ...]) -> str:
    if len(ages) > 1:
        return "roller-coaster"
    if ages:
        return "upside-down bathtub" if direction > 0 else "bathtub"
    return {1: "increasing", -1: "decreasing", 0: "constant"}[direction]


def far_limit(function: Function, law: Law) -> float:
    """Of a function of age, which far enough out has settled, grows or dies away for ever, or keeps swinging."""
    values = function(np.minimum(law.time_scale * np.geomspace(1e20, 1e40, 11), 1e150))
    if np.isclose(values[0], far := values[-1], rtol=1e-6, atol=0):
        return float(far)
    steps = np.nan_to_num(np.diff(np.abs(values)))
    return float(np.sign(far) * np.inf) if (steps >= 0).all() else 0.0 if (steps <= 0).all() else float(far)


def mrl_limit(law: Law) -> float:
    """Far out, the MRL is one over the hazard."""
    return far_limit(lambda t: np.exp(-law.log_hazard(t)), law)


class _AgainstNew(NamedTuple):
    nbue: bool
    nwue: bool
    crossings: tuple[float, ...]


def _against_new(law: Law, grid: Floats) -> _AgainstNew:
    new = at_one(law.mrl, 0.0)

    def gain(t: Floats) -> Floats:
        return law.mrl(t) / new - 1

    # A long tail can bring the MRL back up, long after the last unit has failed.
    sound_for_ever = law.sound_span.last == np.inf
    ages = np.union1d(grid, far_ages(grid) if sound_for_ever else [])
    gains = gain(ages)
    ages, signs = ages[np.abs(gains) > _SAME_MRL], np.sign(gains[np.abs(gains) > _SAME_MRL])
    crossings = tuple(crossing(gain, ages[row], ages[row + 1]) for row in np.flatnonzero(np.diff(signs)))
    at_last = mrl_limit(law) / new - 1 if sound_for_ever else 0.0
    signs = np.r_[signs, np.sign(at_last) if abs(at_last) > _SAME_MRL else 0]
    return _AgainstNew(bool((signs <= 0).all()), bool((signs >= 0).all()), crossings)


def classify(law: Law) -> Shape:
    law.require_whole()
    if not law.smooth:
        announce([_estimates.NOISY_SHAPE])
    grid = age_grid(law)
    finite = np.isfinite(law.mrl(grid[:1])[0])
    mrl = turns(lambda t: np.log(law.mrl(t)), grid) if finite else Turns(0, ())
    hazard = turns(law.log_hazard, grid)
    nbue, nwue, crossings = _against_new(law, np.r_[grid, mrl.ages]) if finite else (False, False, ())
    return Shape(
        mrl=_name(*mrl) if finite else "infinite",
        hazard=_name(*hazard),
        mrl_turning_points=mrl.ages,
        hazard_turning_points=hazard.ages,
        nbue=nbue,
        nwue=nwue,
        mean_crossings=crossings,
    )
