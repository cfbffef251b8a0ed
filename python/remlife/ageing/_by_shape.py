"""A verdict for interval data, which no nonparametric test here can take."""

import math

from remlife.ageing._result import BY_SHAPE, AgeingTest
from remlife.ageing._ttt import normal_cdf
from remlife.fitting._fit import Fit


def shape_test(weibull: Fit, exponential: Fit) -> AgeingTest:
    """The likelihood ratio of a Weibull fit to an exponential one."""
    shape = weibull.params["shape"]
    z = math.copysign(math.sqrt(max(2 * (weibull.loglik - exponential.loglik), 0)), shape - 1)
    chance = 2 * normal_cdf(-abs(z))
    return AgeingTest(
        method=BY_SHAPE,
        alternative="two-sided",
        statistic=z,
        pvalue=chance,
        verdict="no evidence" if chance > 0.05 else "wear-out" if z > 0 else "improving",
        effect=shape,
        effect_interval=weibull.interval("shape"),
        halves=(0.0, 0.0),
        raw=shape,
        pvalue_method="asymptotic",
        step=0.0,
        warnings=(),
        data=weibull.data,
    )
