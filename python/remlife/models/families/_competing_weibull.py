"""Two ways to fail, each with a Weibull life."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife._text import amount
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models._sketch import Sketch
from remlife.models.families._additive_weibull import AdditiveWeibull
from remlife.models.families._shared import is_spike, log_weibull_hazard

_LARGEST_LOG = 230.0
# Past this cumulative hazard a difference of two loses too many digits.
_MOST_NODES, _FAR = 100_000, 1000.0


def _kind(shape: float) -> str:
    return "early defects" if shape < 0.85 else "random failures" if shape < 1.2 else "wear-out"


class CompetingWeibull(Family, name="competing-weibull"):
    """Two Weibull failure modes, of which the first to strike ends the life: S = S₁·S₂.

    The modes are independent, and a fit needs no record of which one struck.

    Its name in ``fit`` is "competing-weibull".

    Parameters
    ----------
    shape1, scale1, shape2, scale2 : float
        Each mode's Weibull. All are above zero. A fit puts the smaller shape first, which is the mode that rules at
        young ages.

    See Also
    --------
    AdditiveWeibull : The same distribution, with one over each scale.
    WeibullMixture : Two kinds of unit, which often fits as well.
    remlife.competing_risks : For data that name each failure's mode.

    References
    ----------
    Xie, M. and Lai, C. D. (1996). Reliability analysis using an additive Weibull model with bathtub-shaped failure
    rate function. *Reliability Engineering & System Safety* 52, 87-93.

    Examples
    --------
    >>> import remlife as rl
    >>> round(rl.CompetingWeibull(0.6, 8000, 4, 1000).mean(), 1)
    762.6
    """

    shape1: float
    scale1: float
    shape2: float
    scale2: float
    _unbounded_at_last_failure = True

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [
            {"shape1": start["b"], "scale1": 1 / start["a"], "shape2": start["d"], "scale2": 1 / start["c"]}
            for start in AdditiveWeibull.starts(pilot)
        ]

    @classmethod
    def _starts_from(cls, sketch: Sketch) -> Sequence[Start]:
        modes = ((*sketch.part(0, split, 1), *sketch.part(split, 1, 1)) for split in (0.05, 0.4))
        return [dict(zip(cls.__match_args__, values, strict=True)) for values in modes]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return (t / self.scale1) ** self.shape1 + (t / self.scale2) ** self.shape2

    def _log_hazards(self, t: Floats) -> tuple[Floats, Floats]:
        return log_weibull_hazard(t, self.shape1, self.scale1), log_weibull_hazard(t, self.shape2, self.scale2)

    def _log_hazard(self, t: Floats) -> Floats:
        return np.logaddexp(*self._log_hazards(t))

    def _mrl(self, t: Floats) -> Floats:
        """By the trapezoid rule in ln(span), which is exact to rounding here, and quicker than the general rule."""
        modes, ages = ((self.shape1, self.scale1), (self.shape2, self.scale2)), t[:, None]

        def span_until(hazard: float) -> Floats:
            spans = [scale * ((t / scale) ** shape + hazard) ** (1 / shape) - t for shape, scale in modes]
            return np.log(np.minimum(*spans))

        lowest, highest = span_until(1) - 32, span_until(50 + 5 / min(self.shape1, self.shape2))
        nodes = (highest - lowest).max(initial=0) * max(self.shape1, self.shape2, 2) / 0.3
        if not (nodes * len(t) < _MOST_NODES and (self._cumulative_hazard(t) < _FAR).all()):
            return super()._mrl(t)
        logs = np.linspace(lowest, highest, int(nodes) + 2, axis=1)
        further = self._cumulative_hazard(ages + np.exp(logs)) - self._cumulative_hazard(ages)
        return np.asarray(np.exp(logs - further).sum(axis=1) * (highest - lowest) / (int(nodes) + 1))

    def _degeneracy(self, ages: Floats, failures: Floats) -> str | None:
        steeper = self._log_hazards(ages)[int(self.shape2 > self.shape1)]
        spike = is_spike(failures * np.exp(steeper - self._log_hazard(ages)))
        return "its second mode only makes a spike at the last failures" if spike else None

    def _in_usual_order(self) -> Start:
        if self.shape1 <= self.shape2:
            return self.params
        return {"shape1": self.shape2, "scale1": self.scale2, "shape2": self.shape1, "scale2": self.scale1}

    def _explanation(self, unit: str | None) -> str:
        early, early_scale, late, late_scale = self._in_usual_order().values()
        sentence = f"Units fail in two ways: {_kind(early)} (shape {early:.2g}), and {_kind(late)} (shape {late:.2g})"
        # Where the two hazards are equal.
        level = np.log(early / late) - early * np.log(early_scale / late_scale)
        log_age = np.log(late_scale) + level / np.float64(late - early)
        if abs(log_age) < _LARGEST_LOG:
            sentence += f", which is the likelier from about {amount(float(np.exp(log_age)), unit, 2)} on"
        return f"{sentence}."
