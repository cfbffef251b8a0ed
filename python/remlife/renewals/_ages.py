"""The ages of the units in a population that replaces each failure with a new unit."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, Values, at_one, ignoring_float_errors, over_ages, shaped
from remlife._caching import cached_property
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.cautions._priors import stating_priors
from remlife.data._life_data import LifeData
from remlife.drawing._chart import Chart, titled
from remlife.models._integrals import life_moments
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._rules import weighted
from remlife.models._search import age_grid
from remlife.models._shape import extrapolation_cautions, require_mean
from remlife.renewals._fleet import FleetAges
from remlife.renewals._renewal import renewal_function

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Ages(ABC):
    # The share of units that have never been replaced.
    original = 0.0

    @abstractmethod
    def cdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def pdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def mean(self) -> float: ...


class _InTheLimit(_Ages):
    def __init__(self, law: Law) -> None:
        # From survival itself: a curve's own MRL takes its tail's area whole, even where the curve lies under it.
        self._mean_life, self._square = life_moments(law)
        self._law = law
        require_mean(self._mean_life, "a limit for the ages")

    def cdf(self, x: Floats) -> Floats:
        return np.minimum(self._law.restricted_mean(x) / self._mean_life, 1)

    def pdf(self, x: Floats) -> Floats:
        return self._law.sf(x) / self._mean_life

    def mean(self) -> float:
        return self._square / (2 * self._mean_life)


class _AtATime(_Ages):
    """A unit aged x is a replacement made x ago that has lasted since, or an original unit."""

    def __init__(self, law: Law, t: float, fleet: FleetAges) -> None:
        self._law, self._t = law, t
        self._renewals = renewal_function(law, fleet, 1e-6 * (t or law.time_scale), t or law.time_scale)
        ages, units = fleet.distinct
        lasting = units * np.exp(-law.hazard_after(ages, np.array([t])))
        self._old_ages, self._old_shares = ages + t, lasting / units.sum()
        self.original = float(self._old_shares.sum())
        # Survival is steep near age 0, and the renewal function near time 0, which is age t.
        fine = np.r_[age_grid(law, points=6000), t * np.geomspace(1e-12, 1, 2000)]
        self._knots = np.unique(np.clip(np.r_[np.linspace(0, t, 4001), fine, t - fine[fine > 1e-5 * t]], 0, t))
        self._made = self._renewals(t - self._knots)
        self._shares = self._between(self._knots[:-1], self._knots[1:], -np.diff(self._made))
        # Units that fail at once, and a step curve's lattice, leave the sum a little off.
        self._scaling = (1 - self.original) / (self._shares.sum() or 1)

    def _between(self, low: Floats, high: Floats, replacements: Floats) -> Floats:
        return np.asarray(np.maximum(replacements, 0) * self._law.sf((low + high) / 2))

    def cdf(self, x: Floats) -> Floats:
        within = np.minimum(x, self._t)
        row = np.searchsorted(self._knots, within, side="right") - 1
        rest = self._between(self._knots[row], within, self._made[row] - self._renewals(self._t - within))
        replaced = np.r_[0, np.cumsum(self._shares)][row] + np.minimum(rest, np.r_[self._shares, 0][row])
        old = np.r_[0, np.cumsum(self._old_shares)][np.searchsorted(self._old_ages, x, side="right")]
        return np.asarray(np.minimum(self._scaling * replaced + old, 1))

    def pdf(self, x: Floats) -> Floats:
        return np.where(x < self._t, self._law.sf(x) * self._renewals.rate(np.maximum(self._t - x, 0)), 0.0)

    def mean(self) -> float:
        replaced = self._scaling * weighted((self._knots[:-1] + self._knots[1:]) / 2, self._shares)
        return float(replaced + weighted(self._old_ages, self._old_shares))


class AgeDistribution(Saveable, Shown, saved_as="age-distribution"):
    """The result of ``remlife.age_distribution``: the distribution of the age of a unit in service.

    Examples
    --------
    >>> import remlife as rl
    >>> ages = rl.age_distribution(rl.Exponential(100), 200)
    >>> round(ages.cdf(100), 4), round(ages.pdf(0), 4), round(ages.quantile(0.5), 1), round(ages.mean(), 1)
    (0.6321, 0.01, 69.3, 86.5)
    """

    @ignoring_float_errors
    def __init__(self, model: Lifetime, t: float, fleet: FleetAges) -> None:
        self._law, self._t, self._fleet = Law(model), t, fleet
        self._ages = _InTheLimit(self._law) if t == math.inf else _AtATime(self._law, t, fleet)

    @property
    def t(self) -> float:
        """The time from now; inf for the limit."""
        return self._t

    @property
    def original(self) -> float:
        """The share of units that have never been replaced. They are in ``cdf``, but not in ``pdf``."""
        return self._ages.original

    @cached_property
    @ignoring_float_errors
    def warnings(self) -> tuple[Caution, ...]:
        """The cautions about this result."""
        return self._law.evidence.cautions(extrapolation_cautions(self._law, self._fleet.distinct.ages[-1] + self._t))

    def _checked_ages(self, t: ArrayLike) -> Floats:
        return _checks.ages(t)

    @over_ages
    def cdf(self, t: Floats) -> Floats:
        """The share of units no older than each age.

        Parameters
        ----------
        t : float or array_like
            Ages.

        Returns
        -------
        float or ndarray
            The share at each age, of the original units and their replacements together.

        Examples
        --------
        >>> import remlife as rl
        >>> ages = rl.age_distribution(rl.Weibull(2, 1000), 1000)
        >>> ages.cdf([500, 999, 1000]).round(2).tolist()
        [0.49, 0.63, 1.0]
        """
        return self._ages.cdf(t)

    @over_ages
    def pdf(self, t: Floats) -> Floats:
        """The density at each age of the units that are replacements.

        Parameters
        ----------
        t : float or array_like
            Ages.

        Returns
        -------
        float or ndarray
            The share of all units, per unit of age. Its area is ``1 - original``: the original units have definite
            ages, and so no density.

        Examples
        --------
        >>> import remlife as rl
        >>> ages = rl.age_distribution(rl.Weibull(2, 1000), 1000)
        >>> ages.pdf([0, 500]).round(5).tolist()
        [0.00115, 0.00066]
        """
        return self._ages.pdf(t)

    @ignoring_float_errors
    def mean(self) -> float:
        """The mean age of the units in service.

        Returns
        -------
        float
            The mean age; inf in the limit, if lives have no finite variance.

        Examples
        --------
        >>> import remlife as rl
        >>> round(rl.age_distribution(rl.Weibull(2, 1000)).mean())
        564
        """
        return self._ages.mean()

    @ignoring_float_errors
    def quantile(self, p: ArrayLike) -> Values:
        """The least age that a share ``p`` of the units does not pass.

        Parameters
        ----------
        p : float or array_like
            Shares, from 0 to 1.

        Returns
        -------
        float or ndarray
            The age for each share.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.age_distribution(rl.Weibull(2, 1000)).quantile([0.5, 0.9]).round().tolist()
        [477.0, 1163.0]
        """
        shares = _checks.probabilities(p)
        oldest = self._fleet.distinct.ages[-1] + self._t
        if oldest == math.inf:
            oldest = at_one(self._law.age_at, math.inf)
        low, high = (np.full_like(shares, end) for end in (1e-40 * self._law.time_scale, min(oldest, 1e150)))
        rows = np.arange(len(shares))
        # A call costs hardly more for many ages than for one, so each round cuts the bracket in 32.
        for _ in range(12 if oldest else 0):
            ages = np.geomspace(low, high, 33, axis=1)
            short = self._ages.cdf(ages.ravel()).reshape(ages.shape) < shares[:, None]
            cut = np.clip(short.sum(axis=1), 1, 32)
            low, high = ages[rows, cut - 1], ages[rows, cut]
        return shaped(np.where(shares == 0, 0, np.where(shares == 1, oldest, np.minimum(high, oldest))), p)

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None) -> Axes:
        """The share of units no older than each age, beside its limit.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.age_distribution(rl.Weibull(2, 1000), 1000).plot()
        """
        ages, chart = np.linspace(0, 1.1 * self.quantile(0.99) or self._law.time_scale, 600), Chart(ax)
        chart.line(ages, self._ages.cdf(ages), self._when)
        if self._t < math.inf and 0 < self._law.mean() < math.inf:
            chart.line(ages, _InTheLimit(self._law).cdf(ages), "in the long run", None, "--")
        return chart.finish(titled("Age", self._law.unit), "Share of units no older", top=1.02)

    @property
    def _when(self) -> str:
        return "in the long run" if self._t == math.inf else f"after {_text.amount(self._t, self._law.unit)}"

    @stating_priors
    def __str__(self) -> str:
        kept = f" {_text.percent(self.original)} have never been replaced." if self.original >= 1e-4 else ""
        return (
            f"{self._when[0].upper()}{self._when[1:]}, the units in service have a mean age of "
            f"{_text.number(self.mean())}, and half are no older than {_text.number(float(self.quantile(0.5)))}.{kept}"
        )

    def __repr__(self) -> str:
        return f"<AgeDistribution: {self._when}>"

    def _state(self) -> dict[str, Any]:
        return {"model": self._law.model, "t": self._t, "ages": self._fleet.ages, "count": self._fleet.count}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return cls(state["model"], state["t"], FleetAges(state["ages"], state["count"]))


@ignoring_float_errors
def age_distribution(
    model: Lifetime, t: float = math.inf, age: LifeData | ArrayLike = 0.0, *, count: ArrayLike | None = None
) -> AgeDistribution:
    """The ages of the units in service, when every failed unit is replaced by a new one.

    Parameters
    ----------
    model : Lifetime
        The distribution of each life.
    t : float, default inf
        The time from now, in the unit of the ages; inf for the limit.
    age : float, array_like or LifeData, default 0
        The present age of the unit. For a fleet give all its ages, or a ``LifeData`` whose censored units are meant.
    count : array_like, optional
        The whole number of units at each age, where ``age`` is an array.

    Returns
    -------
    AgeDistribution
        The distribution of a unit's age at that time, and the share of ``original`` units.

    Raises
    ------
    DataError
        If the model lets no unit survive to an age given, or ``t`` is inf and the mean life is not finite.

    Warns
    -----
    RemlifeWarning
        ``rests-on-model`` if units reach ages past the data.

    See Also
    --------
    renewal : The number of replacements.

    Notes
    -----
    At time t the replacements have ages x of density ``S(x)·u(t − x)``, where S is survival and u the rate of
    replacement. In the limit the density is survival over the mean life. If all lives are multiples of one step, the
    ages never settle, and the limit is their average over time.

    References
    ----------
    Cox, D. R. (1962). *Renewal Theory.* Methuen, London.

    Flehinger, B. J. and Lewis, P. A. (1959). Two-parameter lifetime distributions for reliability studies of renewal
    processes. *IBM Journal of Research and Development* 3(1), 58-73.

    Examples
    --------
    >>> import remlife as rl
    >>> soon, settled = (rl.age_distribution(rl.Weibull(2, 1000), t) for t in (1000, float("inf")))
    >>> round(soon.original, 3), round(soon.mean()), round(settled.mean())
    (0.368, 575, 564)
    """
    law = Law(lifetime(model))
    time = math.inf if isinstance(t, float) and t == math.inf else _checks.not_negative(t, "t")
    result = AgeDistribution(model, time, FleetAges.of(law, age, count, "age"))
    law.evidence.announce(result.warnings)
    return result
