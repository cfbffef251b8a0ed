"""The lifetime protocol: what families, fits, systems and curves all offer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, Values, at_one, ignoring_float_errors, over_ages, over_ages_or_never, shaped
from remlife._caching import cached_property
from remlife._saving import Saveable
from remlife._text import per
from remlife.drawing._chart import titled
from remlife.models import _integrals, _inverse, _plots, _shape
from remlife.models._evidence import NO_DATA, Evidence
from remlife.models._law import HazardSpan, Law

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_SAMPLE = 1_000_000_000
_AGES_AT_ONCE = 10_000


class Lifetime(Saveable, ABC):
    """A life distribution: the base of families, fits, systems and nonparametric curves.

    Each function of age takes a number or an array, and returns the same. Ages are in the unit of the parameters
    or data. They must be finite and not negative, or ``DataError`` is raised. But ``sf`` and ``cdf`` also take inf,
    and ``Normal``, ``SmallestExtremeValue`` and their fits take negative ages.

    See Also
    --------
    Family : The base for a family of your own.
    FromHazard, FromMRL : A distribution from one function of age.
    remlife.fit, remlife.mrl : A distribution from data.

    Examples
    --------
    >>> import remlife as rl
    >>> data = rl.example("amraam")
    >>> laws = rl.Weibull(shape=2, scale=1000), rl.fit(data, "weibull"), rl.mrl(data)
    >>> all(isinstance(law, rl.Lifetime) for law in laws)
    True
    >>> [round(law.mrl(500)) for law in laws]
    [546, 1614, 1555]
    """

    # A subclass supplies `_evidence`, `_cumulative_hazard` and `_log_hazard`, and overrides whatever else
    # it has a closed form for. `Law` says what each of these protected members means.

    _negative_ages: ClassVar[bool] = False

    def __init_subclass__(cls, saved_as: str | None = None) -> None:
        super().__init_subclass__(saved_as)
        if not cls.__module__.startswith("remlife.") and getattr(cls._evidence, "__isabstractmethod__", False):
            # A user's own law has no data behind it.
            cls._evidence = NO_DATA  # type: ignore[assignment, method-assign]

    @property
    @abstractmethod
    def _evidence(self) -> Evidence: ...

    @abstractmethod
    def _cumulative_hazard(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _log_hazard(self, t: Floats) -> Floats: ...

    def _sf(self, t: Floats) -> Floats:
        return np.exp(-self._cumulative_hazard(t))

    def _cdf(self, t: Floats) -> Floats:
        return -np.expm1(-self._cumulative_hazard(t))

    def _log_pdf(self, t: Floats) -> Floats:
        cumulative = self._cumulative_hazard(t)
        return np.where(cumulative < np.inf, self._log_hazard(t) - cumulative, -np.inf)

    def _mrl(self, t: Floats) -> Floats:
        return _integrals.residual_moments(Law(self), t, 1)[0]

    def _mean(self) -> float:
        return at_one(self._sf, 0.0) * at_one(self._mrl, 0.0)

    def _restricted_mean(self, t: Floats) -> Floats:
        return _integrals.restricted_mean(Law(self), t)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return _inverse.solve(self._cumulative_hazard, self._log_hazard, cumulative_hazard)

    def _hazard_after(self, t: Floats, span: Floats) -> Floats:
        return _integrals.hazard_after(Law(self), t, span)

    @property
    def _parts(self) -> tuple[Lifetime, ...]:
        """The laws that this one is built from."""
        return ()

    @property
    def _smooth(self) -> bool:
        return all(part._smooth for part in self._parts)

    @property
    def _breakpoints(self) -> Floats:
        return np.concatenate([np.empty(0), *(part._breakpoints for part in self._parts)])

    def _require_whole(self) -> None:
        for part in self._parts:
            part._require_whole()

    @property
    def _unwrapped(self) -> Lifetime:
        return self

    def _survival_limits(self, t: Floats, level: float) -> Floats:
        if (plain := self._unwrapped) is not self:
            return plain._survival_limits(t, level)
        parts = np.array_split(t, 1 + len(t) // _AGES_AT_ONCE)
        return np.hstack([Law(self).limits(partial(Law.sf, t=part), level) for part in parts])

    def _drawn_limits(self, function: str, t: Floats, level: float = 0.95) -> _plots.DrawnLimits | None:
        """For the plot of "sf", "hazard", "pdf" or "mrl"."""
        return _plots.DrawnLimits.at_each(t, self._survival_limits(t, level), level) if function == "sf" else None

    def _drawn_span(self, of_rates: bool) -> tuple[float, float]:
        return _plots.usual_span(Law(self))

    @property
    def _sound_span(self) -> HazardSpan:
        spans = [HazardSpan(), *(part._sound_span for part in self._parts)]
        return HazardSpan(max(span.first for span in spans), min(span.last for span in spans))

    @cached_property
    @ignoring_float_errors
    def _time_scale(self) -> float:
        start, end = self._cumulative_hazard(np.array([0.0, 1e150]))
        return at_one(self._age_at, start + min(np.log(2), (end - start) / 2)) or 1.0

    def _checked_ages(self, t: ArrayLike) -> Floats:
        return _checks.ages(t, negative=self._negative_ages)

    @over_ages_or_never
    def sf(self, t: Floats) -> Floats:
        """The chance of surviving age ``t``: the survival, or reliability, S(t).

        Parameters
        ----------
        t : float or array
            Ages. One may be inf, for the share of units that never fail.

        Returns
        -------
        float or ndarray
            The survival, in the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Weibull(shape=2, scale=1000).sf([500, 1000]).round(3).tolist()
        [0.779, 0.368]
        """
        return self._sf(t)

    @over_ages_or_never
    def cdf(self, t: Floats) -> Floats:
        """The chance of failing by age ``t``: F(t) = 1 − S(t).

        Parameters
        ----------
        t : float or array
            Ages. One may be inf, for the share of units that ever fail.

        Returns
        -------
        float or ndarray
            The share failed, in the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> round(rl.Weibull(shape=2, scale=1000).cdf(500), 3)
        0.221
        """
        return self._cdf(t)

    @ignoring_float_errors
    def sf_interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Confidence limits for the survival at each age by itself.

        A fit's are on the logarithm of its cumulative hazard. A curve's are Greenwood's, on that scale too, and past
        the data they follow its tail. One built from fits or curves takes 1,000 that their data could as well have
        given. For a model with no data behind it, both limits are the survival.

        Parameters
        ----------
        t : float or array
            Ages.
        level : float, default 0.95
            The confidence level, two-sided.

        Returns
        -------
        tuple of floats or of arrays
            The lower and the upper limits, each in the shape of ``t``.

        Raises
        ------
        FitError
            For a fit by least squares or ranks, which has no standard errors.

        Examples
        --------
        >>> import remlife as rl
        >>> [round(limit, 3) for limit in rl.mrl(rl.example("amraam")).sf_interval(500)]
        [0.637, 0.725]
        """
        lower, upper = self._survival_limits(self._checked_ages(t), _checks.share(level, "level"))
        return shaped(lower, t), shaped(upper, t)

    @over_ages
    def pdf(self, t: Floats) -> Floats:
        """The density of the age at failure: the hazard times the survival.

        Parameters
        ----------
        t : float or array
            Ages.

        Returns
        -------
        float or ndarray
            The density, per unit of age, in the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> round(rl.Weibull(shape=2, scale=1000).pdf(500), 6)
        0.000779
        """
        return np.exp(self._log_pdf(t))

    @over_ages
    def hazard(self, t: Floats) -> Floats:
        """The failure rate among units that have reached age ``t``.

        A Kaplan–Meier curve has none of its own, and gives a kernel estimate. A curve from interval data gives rates
        pooled over several intervals.

        Parameters
        ----------
        t : float or array
            Ages.

        Returns
        -------
        float or ndarray
            The hazard h(t), per unit of age, in the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Weibull(shape=2, scale=1000).hazard([500, 1000]).round(6).tolist()
        [0.001, 0.002]
        """
        return np.exp(self._log_hazard(t))

    @over_ages
    def cumulative_hazard(self, t: Floats) -> Floats:
        """Minus the logarithm of survival: H(t) = −ln S(t).

        Parameters
        ----------
        t : float or array
            Ages.

        Returns
        -------
        float or ndarray
            The cumulative hazard, in the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> round(rl.Weibull(shape=2, scale=1000).cumulative_hazard(500), 3)
        0.25
        """
        return self._cumulative_hazard(t) + 0.0

    @over_ages
    def mrl(self, t: Floats) -> Floats:
        """The mean residual life: the mean life left to a unit that has survived age ``t``.

        It is the area under the survival curve beyond ``t``, divided by S(t). A restricted curve counts life only up
        to its horizon or its last age.

        Parameters
        ----------
        t : float or array
            Ages.

        Returns
        -------
        float or ndarray
            The MRL, in the unit and the shape of ``t``; inf where no mean exists.

        See Also
        --------
        residual_quantile : The median, or another quantile, of the life left.
        residual_variance : Its variance.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Weibull(shape=2, scale=1000).mrl([0, 500, 1000]).round(1).tolist()
        [886.2, 545.6, 378.9]
        """
        return self._mrl(t)

    @over_ages
    def residual_variance(self, t: Floats) -> Floats:
        """The variance of the life left to a unit that has survived age ``t``.

        Parameters
        ----------
        t : float or array
            Ages.

        Returns
        -------
        float or ndarray
            The variance, in the square of the unit of age and the shape of ``t``; inf where none exists.

        Raises
        ------
        DataError
            For a restricted curve, which leaves out life beyond its last age.

        Examples
        --------
        The standard deviation of the life left at age 500:

        >>> import remlife as rl
        >>> round(rl.Weibull(shape=2, scale=1000).residual_variance(500) ** 0.5, 1)
        395.8
        """
        self._require_whole()
        mean, square = _integrals.residual_moments(Law(self), t, 2)
        return np.where(square < np.inf, np.maximum(square - mean**2, 0), np.inf)

    @over_ages
    def virtual_age(self, t: Floats) -> Floats:
        """The mean life used up by age ``t``: mrl(0) − mrl(t).

        Parameters
        ----------
        t : float or array
            Ages.

        Returns
        -------
        float or ndarray
            The virtual age, in the unit and the shape of ``t``. It is negative where a used unit has more life left
            than a new one.

        Raises
        ------
        DataError
            If the MRL at age 0 is not finite and positive.

        Examples
        --------
        >>> import remlife as rl
        >>> round(rl.Weibull(shape=2, scale=1000).virtual_age(500), 1)
        340.6
        """
        left = self._mrl(np.r_[0.0, t])
        _shape.require_mean(left[0], "a virtual age")
        return np.asarray(left[0] - left[1:])

    @ignoring_float_errors
    def quantile(self, p: ArrayLike) -> Values:
        """The age by which a share ``p`` of units has failed.

        Parameters
        ----------
        p : float or array
            Shares, from 0 to 1.

        Returns
        -------
        float or ndarray
            The ages, in the shape of ``p``; inf for a share that is never reached.

        Examples
        --------
        The B10 life and the median:

        >>> import remlife as rl
        >>> rl.Weibull(shape=2, scale=1000).quantile([0.1, 0.5]).round(1).tolist()
        [324.6, 832.6]
        """
        return shaped(self._age_at(-np.log1p(-_checks.probabilities(p))), p)

    @ignoring_float_errors
    def residual_quantile(self, t: ArrayLike, p: ArrayLike) -> Values:
        """The further time within which a share ``p`` of the units aged ``t`` fails.

        Parameters
        ----------
        t : float or array
            The ages that the units have survived.
        p : float or array
            Shares, from 0 to 1. They are broadcast against ``t``.

        Returns
        -------
        float or ndarray
            The times, counted from ``t``; inf for a share that is never reached.

        Examples
        --------
        The median life left at three ages:

        >>> import remlife as rl
        >>> rl.Weibull(shape=2, scale=1000).residual_quantile([0, 500, 1000], 0.5).round(1).tolist()
        [832.6, 471.2, 301.2]
        """
        ages, shares = (
            self._checked_ages(t).reshape(np.shape(t)),
            _checks.probabilities(p).reshape(np.shape(p)),
        )
        ages, shares = _checks.broadcast(ages, shares, "t and p")
        return shaped(_inverse.span_for_hazard(Law(self), ages.ravel(), -np.log1p(-shares.ravel())), ages)

    @ignoring_float_errors
    def mean(self) -> float:
        """The mean life, or mean time to failure.

        A restricted curve counts life only up to its horizon or its last age.

        Returns
        -------
        float
            The mean; inf where none exists.

        Examples
        --------
        >>> import remlife as rl
        >>> round(rl.Weibull(shape=2, scale=1000).mean(), 1)
        886.2
        """
        return self._mean()

    @ignoring_float_errors
    def sample(self, n: int, seed: int | None = None) -> Floats:
        """Draw random lifetimes.

        Parameters
        ----------
        n : int
            How many, from 0 to 1,000,000,000.
        seed : int, optional
            From 0 to ``2**64 - 1``, for draws that repeat. By default each call differs.

        Returns
        -------
        ndarray
            ``n`` independent lifetimes. A unit that never fails has inf.

        Raises
        ------
        DataError
            For a restricted curve, which leaves out life beyond its last age.

        Examples
        --------
        >>> import remlife as rl
        >>> lives = rl.Weibull(shape=2, scale=1000).sample(10_000, seed=0)
        >>> round(rl.fit(rl.LifeData(lives), "weibull").params["shape"], 1)
        2.0
        """
        self._require_whole()
        generator = np.random.default_rng(_checks.seed(seed))
        return self._age_at(generator.standard_exponential(_checks.whole(n, "n", 0, MAX_SAMPLE)))

    @ignoring_float_errors
    def entropy(self) -> float:
        """The entropy of this distribution scaled to a mean of 1: how random its lives are.

        Among those whose lives are all above zero, the exponential has the largest: 1.

        Returns
        -------
        float
            The differential entropy, in natural logarithms, less the logarithm of the mean.

        Raises
        ------
        DataError
            If the mean life is not finite and positive, or for a restricted curve.

        References
        ----------
        Flehinger, B. J. and Lewis, P. A. (1959). Two-parameter lifetime distributions for reliability studies of
        renewal processes. *IBM Journal of Research and Development* 3, 58-73.

        Examples
        --------
        >>> import remlife as rl
        >>> [round(rl.Weibull(shape, scale=1000).entropy(), 3) for shape in (1, 2, 4)]
        [1.0, 0.716, 0.145]
        """
        self._require_whole()
        _shape.require_mean(mean := self._mean(), "an entropy at unit mean")
        return _integrals.entropy(Law(self)) - float(np.log(mean))

    @ignoring_float_errors
    def shape_class(self) -> _shape.Shape:
        """How the MRL and the hazard run with age, where they turn, and whether new is better than used.

        Turns are sought up to a cumulative hazard of 700.

        Returns
        -------
        Shape
            The class of each function, and its turning points.

        Raises
        ------
        DataError
            For a restricted curve, which leaves out life beyond its last age.

        Warns
        -----
        RemlifeWarning
            ``noisy-shape``, for a nonparametric curve, which turns with every chance cluster of failures.

        See Also
        --------
        remlife.ageing_test : Whether data show a trend.

        Examples
        --------
        >>> import remlife as rl
        >>> shape = rl.ModifiedWeibull(1, 0.25, 1).shape_class()
        >>> shape.hazard, shape.mrl
        ('bathtub', 'upside-down bathtub')
        >>> round(shape.hazard_turning_points[0], 3), round(shape.mrl_turning_points[0], 3)
        (0.25, 0.091)
        """
        return _shape.classify(Law(self))

    @ignoring_float_errors
    def plot_sf(
        self, ax: Axes | None = None, *, t: ArrayLike | None = None, level: float = 0.95, label: str | None = None
    ) -> Axes:
        """Plot survival against age, with the limits of ``sf_interval``.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        t : array, optional
            Two or more ages; by default those at which nearly all units fail, or that a curve's data reach.
        level : float, default 0.95
            The confidence level of the limits.
        label : str, optional
            A name for the legend, when several are drawn together.

        Returns
        -------
        matplotlib Axes
            The axes drawn on. The line is dashed past the data.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.mrl(rl.example("amraam")).plot_sf()
        """
        law = Law(self)
        ages = _plots.ages_to_draw(law, t, self._drawn_span(of_rates=False))
        limits = self._drawn_limits("sf", ages, _checks.share(level, "level"))
        return _plots.draw(law, ages, self._sf(ages), "Share surviving", ax, label, limits, steps=not self._smooth)

    @ignoring_float_errors
    def plot_hazard(self, ax: Axes | None = None, *, t: ArrayLike | None = None, label: str | None = None) -> Axes:
        """Plot the hazard against age.

        A step curve has none of its own, and shows a kernel's. A curve's swings widely where few are at risk, so it is
        drawn with the data's band for a smoothed rate. A curve from interval data has no band.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        t : array, optional
            Two or more ages; by default those at which nearly all units fail, or that a curve's data reach.
        label : str, optional
            A name for the legend, when several are drawn together.

        Returns
        -------
        matplotlib Axes
            The axes drawn on. The line is dashed past the data.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.ModifiedWeibull(1, 0.25, 1).plot_hazard()
        """
        ages = _plots.ages_to_draw(law := Law(self), t, self._drawn_span(of_rates=True))
        quantity = f"Failures {per(law.unit, 'unit of age')}"
        return _plots.draw(law, ages, self.hazard(ages), quantity, ax, label, self._drawn_limits("hazard", ages))

    @ignoring_float_errors
    def plot_pdf(self, ax: Axes | None = None, *, t: ArrayLike | None = None, label: str | None = None) -> Axes:
        """Plot the density of the age at failure.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        t : array, optional
            Two or more ages; by default those at which nearly all units fail, or that a curve's data reach.
        label : str, optional
            A name for the legend, when several are drawn together.

        Returns
        -------
        matplotlib Axes
            The axes drawn on. The line is dashed past the data.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.Weibull(2.5, 1).plot_pdf()
        """
        ages = _plots.ages_to_draw(law := Law(self), t, self._drawn_span(of_rates=True))
        return _plots.draw(
            law, ages, self.pdf(ages), "Density of the age at failure", ax, label, self._drawn_limits("pdf", ages)
        )

    @ignoring_float_errors
    def plot_mrl(
        self, ax: Axes | None = None, *, t: ArrayLike | None = None, level: float = 0.95, label: str | None = None
    ) -> Axes:
        """Plot the MRL against age, with its limits for a fit or a curve.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        t : array, optional
            Two or more ages; by default those at which nearly all units fail, or that a curve's data reach.
        level : float, default 0.95
            The confidence level of the limits.
        label : str, optional
            A name for the legend, when several are drawn together.

        Returns
        -------
        matplotlib Axes
            The axes drawn on. The line is dashed past the data.

        Raises
        ------
        DataError
            If there is no finite mean.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.Parallel([rl.ModifiedWeibull(1, 0.25, 1)] * 2).plot_mrl()
        """
        ages = _plots.ages_to_draw(law := Law(self), t, self._drawn_span(of_rates=True))
        _shape.require_mean((left := self._mrl(ages)).max(), "a plot of its MRL")
        limits = self._drawn_limits("mrl", ages, _checks.share(level, "level"))
        return _plots.draw(law, ages, left, titled("Mean life left", law.unit), ax, label, limits)


def lifetime(value: object, name: str = "model") -> Lifetime:
    """A law that is known at every age."""
    remedy = "Give a family such as remlife.Weibull(shape=2, scale=1000), a fit, a system or a curve from remlife.mrl."
    if hasattr(value, "predict"):
        remedy = "For a regression, give model.at(...) with a unit's conditions; for a process, its model."
        remedy = "For a model of readings, give its life." if hasattr(value, "life_left") else remedy
    model: Lifetime = _checks.instance(value, name, Lifetime, remedy)  # type: ignore[type-abstract]
    model._require_whole()
    return model
