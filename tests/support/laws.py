"""Every kind of model, each with its survival function in mpmath."""

import mpmath as mp
import numpy as np
import remlife as rl


def weibull(shape, scale):
    return lambda t: mp.exp(-((t / scale) ** mp.mpf(shape)))


def inverse_gaussian(t):
    # The two terms cancel far in the tail.
    with mp.workdps(60):
        return mp.ncdf(-mp.sqrt(3 / t) * (t / 2 - 1)) - mp.exp(3) * mp.ncdf(-mp.sqrt(3 / t) * (t / 2 + 1)) if t else 1


def ubmrl(t):
    return mp.exp(t / 2 - mp.exp(-0.25) * (mp.ei(0.25 + t / 2) - mp.ei(0.25)) / 2) / (1 + 2 * t)


def rising_hazard(t):
    return 0.5 + np.sqrt(t)


def falling_mrl(t):
    return 1 + 1 / (2 + t)


A, B, C = rl.Weibull(2, 1), rl.Weibull(0.8, 2), rl.Exponential(3)
a, b, c = weibull(2, 1), weibull(0.8, 2), weibull(1, 3)

FAMILIES = {
    "exponential": (C, c),
    "weibull": (rl.Weibull(2.5, 3), weibull(2.5, 3)),
    "lognormal": (rl.Lognormal(0.3, 0.7), lambda t: mp.ncdf((0.3 - mp.log(t)) / 0.7)),
    "loglogistic": (rl.Loglogistic(3, 2), lambda t: 1 / (1 + (t / 2) ** 3)),
    "normal": (rl.Normal(10, 1.5), lambda t: mp.ncdf((10 - t) / 1.5)),
    "smallest-extreme-value": (rl.SmallestExtremeValue(20, 1.2), lambda t: mp.exp(-mp.exp((t - 20) / 1.2))),
    "gamma": (rl.Gamma(2.5, 2), lambda t: mp.gammainc(2.5, t / 2, regularized=True)),
    "inverse-gaussian": (rl.InverseGaussian(2, 3), inverse_gaussian),
    "gompertz": (rl.Gompertz(0.125, 0.5), lambda t: mp.exp(-mp.expm1(t / 2) / 4)),
    "linear-hazard": (rl.LinearHazard(0.5, 1), lambda t: mp.exp(-t / 2 - t**2)),
    "quadratic-hazard": (rl.QuadraticHazard(0.5, 1), lambda t: mp.exp(-t / 2 - t**3)),
    "truncated-normal": (rl.TruncatedNormal(1, 2), lambda t: mp.ncdf((1 - t) / 2) / mp.ncdf(0.5)),
    "exponentiated-weibull": (
        rl.ExponentiatedWeibull(2, 3, 0.25),
        lambda t: -mp.expm1(mp.log1p(-weibull(3, 2)(t)) / 4),
    ),
    "additive-weibull": (rl.AdditiveWeibull(0.25, 0.5, 0.5, 5), lambda t: weibull(0.5, 4)(t) * weibull(5, 2)(t)),
    "modified-weibull": (rl.ModifiedWeibull(0.5, 0.5, 1), lambda t: mp.exp(-mp.sqrt(t) * mp.exp(t) / 2)),
    "weibull-extension": (rl.WeibullExtension(2, 0.75, 0.25), lambda t: mp.exp(-mp.expm1((t / 2) ** 0.75) / 2)),
    "ubmrl": (rl.UBMRL(2, 1, 0.5), ubmrl),
    "weibull-mixture": (
        rl.WeibullMixture(0.25, 1.5, 0.25, 3, 2),
        lambda t: weibull(1.5, 0.25)(t) / 4 + 0.75 * weibull(3, 2)(t),
    ),
    "competing-weibull": (rl.CompetingWeibull(0.5, 4, 5, 2), lambda t: weibull(0.5, 4)(t) * weibull(5, 2)(t)),
    "frailty-weibull": (rl.FrailtyWeibull(2.5, 2, 0.5), lambda t: (1 + (t / 2) ** 2.5 / 2) ** -2),
    "weibull-3": (rl.Weibull3(2.5, 2, 0.5), lambda t: weibull(2.5, 2)(max(t - 0.5, 0))),
}
OTHERS = {
    "slight frailty": (rl.FrailtyWeibull(0.75, 2, 1 / 64), lambda t: (1 + (t / 2) ** 0.75 / 64) ** -64),
    "early weibull": (rl.Weibull(0.4, 2), weibull(0.4, 2)),
    "early gamma": (rl.Gamma(0.5, 1), lambda t: mp.erfc(mp.sqrt(t))),
    "negative location": (rl.TruncatedNormal(-3, 1), lambda t: mp.ncdf(-3 - t) / mp.ncdf(-3)),
    "from hazard": (rl.FromHazard(rising_hazard), lambda t: mp.exp(-t / 2 - 2 * t**1.5 / 3)),
    "from mrl": (rl.FromMRL(falling_mrl), lambda t: (2 + t) / 2 * mp.exp(-t)),
    "mixture": (rl.Mixture([A, C], [0.75, 0.25]), lambda t: 0.75 * a(t) + 0.25 * c(t)),
    "added": (rl.AddedHazard(A, 0.5), lambda t: a(t) * mp.exp(-t / 2)),
    "proportional": (rl.ProportionalHazard(B, 3), lambda t: b(t) ** 3),
    "residual": (rl.Residual(A, 1.5), lambda t: a(t + 1.5) / a(mp.mpf(1.5))),
    "series": (rl.Series([A, B]), lambda t: a(t) * b(t)),
    "parallel": (rl.Parallel([A, B]), lambda t: a(t) + b(t) - a(t) * b(t)),
    "two of three": (
        rl.KOutOfN(2, [A, B, C]),
        lambda t: a(t) * b(t) + a(t) * c(t) + b(t) * c(t) - 2 * a(t) * b(t) * c(t),
    ),
    "nested": (rl.Series([rl.Parallel([A, A]), C]), lambda t: a(t) * (2 - a(t)) * c(t)),
}
LAWS = FAMILIES | OTHERS
