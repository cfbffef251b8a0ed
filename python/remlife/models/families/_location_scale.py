"""The base of the families that are location-scale in age or in its logarithm."""

from typing import ClassVar, NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family

# Below this cumulative hazard nothing has failed yet, to rounding, and the MRL is the mean less the age.
UNTOUCHED = 1e-17


class Form(NamedTuple):
    """How a family's parameters give the location and the scale of a standard law."""

    # "extreme-value", "normal" or "logistic"; and whether it is the law of ln(age).
    law: str
    logarithmic: bool
    # The parameter that is the location if it is signed, and whose logarithm is otherwise.
    location: str
    # The parameter that is the scale, or with `reciprocal` one over it. None keeps the scale at 1.
    spread: str | None
    reciprocal: bool = False

    def standard_quantile(self, cumulative_hazard: Floats) -> Floats:
        if self.law == "extreme-value":
            return np.log(cumulative_hazard)
        if self.law == "logistic":
            return cumulative_hazard + _special.log_one_minus_exp(cumulative_hazard)
        return _special.normal_age_at(cumulative_hazard)

    def location_of(self, model: Family) -> float:
        value: float = getattr(model, self.location)
        return value if self.location in model.signed else _special.log(value)

    def scale_of(self, model: Family) -> float:
        value: float = getattr(model, self.spread) if self.spread else 1.0
        return 1 / value if self.reciprocal else value

    def params(self, family: type[Family], location: float, scale: float) -> dict[str, float]:
        params = {self.location: location if self.location in family.signed else float(np.exp(location))}
        if self.spread:
            params[self.spread] = 1 / scale if self.reciprocal else scale
        return params


class LocationScale(Family):
    _form: ClassVar[Form]

    def _standardised(self, t: Floats) -> Floats:
        form = self._form
        return ((np.log(t) if form.logarithmic else t) - form.location_of(self)) / form.scale_of(self)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        form = self._form
        position = form.location_of(self) + form.scale_of(self) * form.standard_quantile(cumulative_hazard)
        return np.exp(position) if form.logarithmic else position


def form_of(family: type[Family]) -> Form | None:
    return family._form if issubclass(family, LocationScale) else None
