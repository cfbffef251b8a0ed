"""Families written as a user would write them."""

import math
from dataclasses import dataclass

import numpy as np
import remlife as rl
from scipy import special, stats


class Makeham(rl.Family, name="makeham"):
    accidents: float
    wear: float
    growth: float
    may_be_zero = ("accidents",)

    def cumulative_hazard(self, t):
        return self.accidents * t + self.wear / self.growth * np.expm1(self.growth * t)

    @classmethod
    def starts(cls, pilot):
        return [{"accidents": pilot.rate / 2, "wear": pilot.rate / 10, "growth": 2 / pilot.typical_age}]


class OwnWeibull(rl.Family):
    shape: float
    scale: float

    def cumulative_hazard(self, t):
        return (t / self.scale) ** self.shape

    @classmethod
    def starts(cls, pilot):
        return [{"shape": 1, "scale": pilot.last_age}]


class OneAgeAtATime(OwnWeibull):
    def cumulative_hazard(self, t):
        return math.exp(self.shape * math.log(t / self.scale)) if t > 0 else 0


class ArraysOnly(OwnWeibull):
    def cumulative_hazard(self, t):
        return np.power(np.asarray(t) / self.scale, self.shape)


class OwnGamma(OwnWeibull):
    def cumulative_hazard(self, t):
        return -np.log(special.gammaincc(self.shape, t / self.scale))


@dataclass(frozen=True)
class OwnLognormal(rl.Family):
    mu: float
    sigma: float
    signed = ("mu",)

    def cumulative_hazard(self, t):
        return -stats.norm.logsf(np.log(t), self.mu, self.sigma)

    @staticmethod
    def starts(pilot):
        return {"mu": math.log(pilot.scale), "sigma": 1}


class OwnTruncatedNormal(rl.Family):
    location: float
    scale: float
    signed = ("location",)

    def cumulative_hazard(self, t):
        return special.log_ndtr(self.location / self.scale) - special.log_ndtr((self.location - t) / self.scale)

    @classmethod
    def starts(cls, pilot):
        return [{"location": 0, "scale": pilot.scale}]


class PowerOfAge(rl.Family):
    a: float
    b: float

    def cumulative_hazard(self, t):
        return self.a * t**self.b

    @classmethod
    def starts(cls, pilot):
        return [{"a": pilot.rate, "b": 1}]


class Divided(PowerOfAge):
    def cumulative_hazard(self, t):
        return np.asarray(t) ** self.b / self.a

    @classmethod
    def starts(cls, pilot):
        return [{"a": pilot.scale, "b": 1}]


class NaiveFrechet(OwnWeibull):
    def cumulative_hazard(self, t):
        return -np.log(1 - np.exp(-((t / self.scale) ** -self.shape)))


class NaiveLognormal(OwnLognormal):
    def cumulative_hazard(self, t):
        return -np.log(1 - special.ndtr((np.log(np.asarray(t)) - self.mu) / self.sigma))
