"""Populations on which the usual families go wrong, written with scipy alone, and censored samples of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import remlife as rl
from scipy import optimize, stats

NEVER = None


def weibull(shape, scale, threshold=0):
    return stats.weibull_min(shape, threshold, scale)


@dataclass(frozen=True)
class Population:
    """Kinds of unit with their shares. Each kind is a list of modes, of which the first to strike ends the life."""

    kinds: tuple
    # Where units never fail, no share of censoring can be chosen, and the last age is given instead.
    last_age: float | None = None

    def sf(self, t):
        return sum(
            share * np.prod([np.ones_like(t), *(mode.sf(t) for mode in modes)], axis=0) for share, modes in self.kinds
        )

    @cached_property
    def _areas(self):
        ages = np.r_[0, np.geomspace(1e-3, 1e8, 200_001)]
        survival = self.sf(ages)
        return ages, survival, np.r_[0, np.cumsum(np.diff(ages) * (survival[1:] + survival[:-1]) / 2)]

    def area(self, t):
        return np.interp(t, self._areas[0], self._areas[2])

    @property
    def mean(self):
        return np.inf if self.last_age else self._areas[2][-1]

    def excess_cost(self, age, planned=1, failure=10):
        """Of replacing at an age, over the best. Where units never fail, life counts up to the last age."""
        ages, survival, areas = (column[1:] for column in self._areas)
        seen = ages <= (self.last_age or np.inf)
        rates = ((planned * survival + failure * (1 - survival)) / areas)[seen]
        to_failure = failure * (1 - survival[seen][-1]) / areas[seen][-1]
        return (np.interp(age, ages[seen], rates) if age < np.inf else to_failure) / min(rates.min(), to_failure) - 1

    def lives(self, n, generator):
        kind, lives = generator.choice(len(self.kinds), n, p=[share for share, _ in self.kinds]), np.full(n, np.inf)
        for index, (_, modes) in enumerate(self.kinds):
            for mode in modes:
                lives = np.where(kind == index, np.minimum(lives, mode.rvs(n, random_state=generator)), lives)
        return lives

    def logs(self, n, censored, samples, seed=0):
        """Each unit is censored at a uniform age, whose range gives the share ``censored``."""
        end = self.last_age or optimize.brentq(lambda end: self.area(end) / end - censored, 1, 1e7)
        for sample in range(samples):
            generator = np.random.default_rng([seed, sample, n, round(100 * censored)])
            life, seen = self.lives(n, generator), generator.uniform(0, end, n)
            yield rl.LifeData(np.minimum(life, seen), life <= seen)


def one_kind(*modes):
    return Population(((1, modes),))


def mixed(*shares_and_modes, last_age=None):
    pairs = zip(shares_and_modes[::2], shares_and_modes[1::2], strict=True)
    return Population(tuple((share, () if mode is NEVER else (mode,)) for share, mode in pairs), last_age)


STANDARD = {
    "Weibull": one_kind(weibull(2.5, 1000)),
    "weak batch": mixed(0.08, weibull(0.9, 60), 0.92, weibull(3, 1000)),
    "two modes": one_kind(weibull(0.6, 8000), weibull(4, 1000)),
    "lognormal": one_kind(stats.lognorm(0.8, scale=800)),
    "loglogistic": one_kind(stats.fisk(3, scale=800)),
    "threshold": one_kind(weibull(1.2, 700, 300)),
    "frailty": one_kind(stats.burr12(2.5, 1.5, scale=800 * 1.5**0.4)),
    "plateau": mixed(0.15, weibull(3, 400), 0.85, NEVER, last_age=2000),
}
# The family that is right for each, where remlife has it.
RIGHT_FAMILIES = {
    "Weibull": "weibull",
    "weak batch": "weibull-mixture",
    "two modes": "competing-weibull",
    "lognormal": "lognormal",
    "loglogistic": "loglogistic",
    "threshold": "weibull-3",
    "frailty": "frailty-weibull",
    "plateau": "limited-weibull",
}
# The rules were chosen on these too.
TUNING = {
    "Weibull 1.5": one_kind(weibull(1.5, 1000)),
    "normal": one_kind(stats.truncnorm(-4, np.inf, 1000, 250)),
    "fatigue life": one_kind(stats.fatiguelife(0.7, scale=800)),
    "Lomax": one_kind(stats.lomax(4, scale=3000)),
    "late lognormal": one_kind(stats.lognorm(0.6, 200, 600)),
    "random and wear": one_kind(weibull(1, 3000), weibull(5, 1200)),
    "two batches": mixed(0.5, weibull(4, 500), 0.5, weibull(4, 1300)),
    "lognormal batch in gamma": mixed(0.05, stats.lognorm(1, scale=30), 0.95, stats.gamma(6, scale=150)),
    "gamma plateau": mixed(0.4, stats.gamma(2, scale=150), 0.6, NEVER, last_age=2500),
}
# No rule or constant of the method was chosen on these.
HELD_OUT = {
    "Weibull 4": one_kind(weibull(4, 500)),
    "gamma 1.8": one_kind(stats.gamma(1.8, scale=400)),
    "generalised gamma": one_kind(stats.gengamma(2, 1.5, scale=600)),
    "exponentiated Weibull": one_kind(stats.exponweib(0.4, 4, scale=1200)),
    "Makeham": one_kind(weibull(1, 6000), stats.gompertz(0.01, scale=220)),
    "Frechet": one_kind(stats.invweibull(4, scale=700)),
    "three modes": one_kind(weibull(0.5, 40_000), weibull(1, 5000), weibull(3, 1100)),
    "large weak batch": mixed(0.25, weibull(1.6, 150), 0.75, weibull(2.2, 1200)),
    "strong minority": mixed(0.85, weibull(2.5, 700), 0.15, weibull(3, 1800)),
    "loglogistic plateau": mixed(0.25, stats.fisk(3, scale=300), 0.75, NEVER, last_age=2500),
}
