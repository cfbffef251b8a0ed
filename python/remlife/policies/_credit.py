"""The reliability that a period of replacement is credited with (Ruflin 1998), and whether the data bear it out."""

import numpy as np

from remlife._arrays import Floats
from remlife.models._evidence import limits_among
from remlife.models._law import Law
from remlife.policies._costs import Costs
from remlife.residual._curve import Curve
from remlife.residual._joined import Construction


def virtual_ages(system: Law, periods: Floats) -> Floats:
    """The mean life that is used up by each period."""
    left = system.mrl(np.r_[0.0, periods])
    return float(left[0]) - left[1:]


def credited(system: Law, periods: Floats) -> Floats:
    return system.sf(np.maximum(virtual_ages(system, periods), 0))


def cut_off_at(model: object) -> float:
    """The age past which a restricted curve counts no life; inf for any other model."""
    if not (isinstance(model, Curve) and model.restricted):
        return np.inf
    built = Construction(model)
    return model.horizon or (built.last_age if built.cut_off else np.inf)


def ageing_is_shown(costs: Costs, periods: Floats) -> bool:
    """Whether the data show a loss of life by most of these periods. A ragged curve shows one somewhere by chance."""
    drawn = [virtual_ages(each.system, periods) for each in costs.draws(0)]
    if not drawn:
        return True
    lower, _ = limits_among(drawn, virtual_ages(costs.system, periods), 0.95)
    return bool(np.mean(lower > 0) >= 0.5)
