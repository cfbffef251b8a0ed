"""The Weibull extension family."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models.families._shared import log_weibull_hazard


class WeibullExtension(Family, name="weibull-extension"):
    """H = lam·alpha·(exp((t/alpha)^beta) − 1). Chen's law has an alpha of 1."""

    alpha: float
    beta: float
    lam: float

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        age, cumulative = pilot.typical_age, pilot.cumulative_hazard
        # The larger alpha is beside the typical age, the nearer the law is to a Weibull.
        return [
            {"alpha": age * k, "beta": beta, "lam": cumulative / (age * k) / math.expm1(k**-beta)}
            for k, beta in ((0.7, 0.7 * pilot.shape), (3, 0.7 * pilot.shape), (1, 0.85 * pilot.shape))
        ]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.lam * self.alpha * np.expm1((t / self.alpha) ** self.beta)

    def _log_hazard(self, t: Floats) -> Floats:
        inner = log_weibull_hazard(t, self.beta, self.alpha) + (t / self.alpha) ** self.beta
        return _special.log(self.lam) + _special.log(self.alpha) + inner
