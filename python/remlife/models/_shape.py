"""The shape class of a law."""

from dataclasses import dataclass

import numpy as np

from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, announce
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.models._law import Law
from remlife.models._search import Turns, age_grid, turns


@dataclass(frozen=True, kw_only=True)
class Shape:
    """How the MRL and the hazard run with age.

    Each is "constant", "increasing", "decreasing", "bathtub", "upside-down bathtub" or
    "roller-coaster". The MRL may also be "infinite".
    """

    mrl: str
    hazard: str
    mrl_turning_points: tuple[float, ...]
    hazard_turning_points: tuple[float, ...]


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


def plateau_cautions(law: Law, horizon: float | None = None) -> list[Caution]:
    """For a law that never reaches zero. A plan gives the ``horizon`` up to which it counts life."""
    failing = ever_failing(law)
    return [_estimates.plateau(failing, law.observed_until, horizon)] if failing < 1 else []


def _name(direction: int, ages: tuple[float, ...]) -> str:
    if len(ages) > 1:
        return "roller-coaster"
    if ages:
        return "upside-down bathtub" if direction > 0 else "bathtub"
    return {1: "increasing", -1: "decreasing", 0: "constant"}[direction]


def classify(law: Law) -> Shape:
    law.require_whole()
    if not law.smooth:
        announce([_estimates.NOISY_SHAPE])
    grid = age_grid(law)
    finite = np.isfinite(law.mrl(grid[:1])[0])
    mrl = turns(lambda t: np.log(law.mrl(t)), grid) if finite else Turns(0, ())
    hazard = turns(law.log_hazard, grid)
    return Shape(
        mrl=_name(*mrl) if finite else "infinite",
        hazard=_name(*hazard),
        mrl_turning_points=mrl.ages,
        hazard_turning_points=hazard.ages,
    )
