"""A fitted model, with its intervals."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, Values, ignoring_float_errors, shaped
from remlife._caching import cached_property
from remlife._errors import FitError
from remlife._notebook import Shown
from remlife._rounding import in_effect
from remlife.cautions import _decisions, _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, unit_of
from remlife.data._reading import reading_cautions
from remlife.data._risk import first_observed_age
from remlife.fitting._check import Check, checked, worst_stretch
from remlife.fitting._limits import WALD_FAILURES, FitLimits
from remlife.fitting._own_curve import own_curve
from remlife.fitting._paper import probability_plot
from remlife.fitting._problem import Problem, restored_problem
from remlife.fitting.b_lives._figures import B10, USUAL_FIGURES, Asked, ages_of, percentile_frame, reliability_frame
from remlife.fitting.b_lives._fitted import fitted_figures
from remlife.fitting.b_lives._wording import age_span, b10_sentence, percentile_table, reliability_tables
from remlife.inference._coordinates import Coordinates
from remlife.inference._draws import LikelyLaws
from remlife.inference._estimate import Estimate, Quantity
from remlife.inference._priors import checked_priors
from remlife.models._empirical_hazard import EmpiricalHazard
from remlife.models._evidence import Evidence, Seeds, Watched
from remlife.models._family import Family, Traits
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._plots import DrawnLimits
from remlife.models._proxy import Proxy

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_METHOD_NAMES = {
    "maximum-likelihood": "maximum likelihood",
    "least-squares": "least squares",
    "rank-regression": "rank regression (x on y)",
    "rank-regression-y": "rank regression (y on x)",
}
METHODS = tuple(_METHOD_NAMES)
FEW_FAILURES = 10
LIMIT_METHODS = "wald", "profile", "auto"


class Fit(Proxy, Shown, saved_as="fit"):
    """A family fitted to data by ``remlife.fit`` or ``remlife.fit_all``.

    It is a lifetime model itself, with the ``sf``, ``mrl``, ``quantile`` and other functions of the fitted one. To
    those it adds confidence limits, measures of fit and a probability plot. Printing it gives its ``summary``.

    Examples
    --------
    >>> import remlife as rl
    >>> fit = rl.fit(rl.example("amraam"), "weibull")
    >>> round(fit.params["shape"], 3), round(fit.aic, 1), fit.check.adequate
    (0.892, 3409.2, True)
    >>> round(fit.mrl(100))
    1538
    """

    def __init__(
        self, problem: Problem, estimate: Estimate, fixed: tuple[str, ...], method: str, warnings: tuple[Caution, ...]
    ) -> None:
        self._problem, self._estimate = problem, estimate
        self._fixed, self._method, self._warnings = fixed, method, warnings

    @property
    def data(self) -> LifeData:
        """The data that were fitted."""
        return self._problem.data

    @property
    def model(self) -> Family:
        """The fitted distribution alone, such as a ``Weibull``, with no data or uncertainty behind it."""
        return self._estimate.model

    @property
    def _original(self) -> Lifetime:
        return self.model

    @property
    def family(self) -> str:
        """The name of the family, such as "weibull"."""
        return self.model.family

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name, those held fixed included."""
        return self.model.params

    @property
    def prior(self) -> dict[str, tuple[float, float]]:
        """The 95% range of each parameter that was given a prior; empty if none was.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.fit(rl.example("amraam"), prior={"shape": (0.5, 2)}).prior
        {'shape': (0.5, 2.0)}
        """
        return {name: (low, high) for name, (low, high) in self._estimate.coordinates.priors.items()}

    @property
    def loglik(self) -> float:
        """The data's log-likelihood at the fitted parameters, whichever method found them. It leaves out any prior."""
        return self._estimate.loglik

    @property
    def flag(self) -> str | None:
        """Why this is not the likelihood's highest point; None for a sound fit."""
        return self._estimate.flag

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The cautions about this fit."""
        return self._warnings

    @cached_property
    def _estimated(self) -> int:
        return len(self.params) - len(self._fixed)

    @property
    def aic(self) -> float:
        """Akaike's criterion, ``2 * k - 2 * loglik`` for k parameters not in ``fixed``. Lower is better."""
        return 2 * self._estimated - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC corrected for small samples; inf where there are too few units for that."""
        k, spare = self._estimated, self.data.units - self._estimated - 1
        return self.aic + 2 * k * (k + 1) / spare if spare > 0 else math.inf

    @property
    def bic(self) -> float:
        """The Bayesian criterion, ``k * ln(n) - 2 * loglik`` for k parameters not in ``fixed``.

        Here n is the number of units, suspensions included. Where remlife chooses between distributions itself, it
        charges each parameter by the number of failures instead.
        """
        return self._estimated * math.log(self.data.units) - 2 * self.loglik

    @cached_property
    @ignoring_float_errors
    def distance(self) -> float:
        """The largest gap between the fitted and the nonparametric survival curve, while ten or more are at risk.

        The last age counts too, however few reach it, if the fit expects three or more failures after the last one.
        """
        return self._problem.empirical.distance(self._estimate.law)

    @cached_property
    @ignoring_float_errors
    def check(self) -> Check:
        """Observed against expected failures at all the ages observed, those past the last failure included.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.fit(rl.example("aarset"), "additive-weibull", fixed={"d": 80}).check.adequate
        True
        """
        return checked(self._problem, self._estimate)

    @property
    def explanation(self) -> str | None:
        """What a mixture, competing modes, a limited fraction, a threshold or frailty says, in words; otherwise None.

        Examples
        --------
        >>> import remlife as rl
        >>> lives = rl.WeibullMixture(0.08, 0.9, 60, 3, 1000).sample(50_000, seed=0)
        >>> rl.fit(rl.LifeData(lives), "weibull-mixture").explanation
        'About 8% of units form a weak batch, mostly gone by 150. The rest last 890 on average.'
        """
        with np.errstate(all="ignore"):
            return Traits.explanation(self.model, unit_of(self.data))

    @property
    def _evidence(self) -> Evidence:
        sample, source = self._problem.sample, (type(self.model), *self.params.values(), self.loglik)
        return Evidence(
            sources=(source,),
            uncertainty=_FitUncertainty(self, source) if self._estimate.uncertain else None,
            observed=Watched(first_observed_age(sample.watched), sample.last_age),
            unit=unit_of(self.data),
            issued=(*reading_cautions(self.data), *self._warnings),
            doubts=self._doubts,
            empirical=self._empirical,
        )

    def _doubts(self) -> list[Caution]:
        exact = [_decisions.taken_as_known(_METHOD_NAMES[self._method])] * (self._estimate.covariance_root is None)
        return [*misfit_cautions(self), *exact]

    def _empirical(self, *ages: float) -> EmpiricalHazard:
        return own_curve(self._problem, Law(self), ages)._replace(misfit=not self.check.adequate)

    @cached_property
    def _likely_laws(self) -> LikelyLaws:
        return LikelyLaws(self._problem.close_for(type(self.model)), self._estimate)

    def _reported_limits(self) -> FitLimits:
        return FitLimits(self._problem, self._estimate, self._fixed)

    def _limits(self, method: str) -> FitLimits:
        chosen = _checks.choice(method, "method", LIMIT_METHODS)
        return replace(self._reported_limits(), method=None if chosen == "auto" else chosen)

    def _life_sections(self, asked: Asked, level: float) -> list[_text.Section]:
        """What a summary says of B10, the other percentiles and reliability."""
        figures = fitted_figures(limits_of(self), asked, level)
        sections: list[_text.Section] = [
            b10_sentence(figures, self.check.adequate),
            percentile_table(figures),
            *reliability_tables(figures),
        ]
        if figures.method == "profile" and figures.b10.quotable:
            lower, upper = self.quantile_interval(B10, level, "wald")
            wald = age_span(figures.b10._replace(lower=float(lower), upper=float(upper)))
            sections.append(
                f"With under {WALD_FAILURES} failures the limits are the likelihood ratio's, as method='auto' gives "
                f"them in Python. Wald's, which are {wald} for B10, are unreliable with so few."
            )
        return sections

    def _remarks(self) -> Sequence[str | None]:
        """What a summary says under its table."""
        measures = (
            f"log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}, "
            f"largest gap to the observed survival {self.distance:.3f}"
        )
        return [measures, str(self.check), self.explanation]

    def _survival_limits(self, t: Floats, level: float) -> Floats:
        return limits_of(self).survival(t, level)

    def _drawn_limits(self, function: str, t: Floats, level: float = 0.95) -> DrawnLimits | None:
        limits = limits_of(self)
        if not (self._estimate.uncertain and (of := {"sf": limits.survival, "mrl": limits.mrl}.get(function))):
            return None
        return DrawnLimits.at_each(ages := limits.drawn_ages(t), of(ages, level), level)

    @property
    def _derivatives(self) -> Floats:
        """Of each parameter, with respect to the scale on which its error is taken."""
        return np.array([self._estimate.coordinates.slope(name, value) for name, value in self.params.items()])

    @property
    @ignoring_float_errors
    def se(self) -> dict[str, float]:
        """The standard error of each parameter, from the observed information; 0 for one held fixed or at zero.

        A fractional count stands for that share of a unit, so doubling every count divides these by √2.
        A fit by least squares or rank regression has none, and raises ``FitError``.

        Examples
        --------
        >>> import remlife as rl
        >>> round(rl.fit(rl.example("amraam")).se["shape"], 4)
        0.0488
        """
        errors = self._derivatives * np.linalg.norm(self._estimate.parameter_influence, axis=0)
        return dict(zip(self.params, errors.tolist(), strict=True))

    @property
    @ignoring_float_errors
    def covariance(self) -> Floats:
        """The covariance of the parameters, in the order of ``params``. Its diagonal holds the squares of ``se``.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.fit(rl.example("amraam")).covariance[0].round(3).tolist()
        [0.002, -3.554]
        """
        root = self._estimate.parameter_influence * self._derivatives
        return np.asarray(np.einsum("ki,kj->ij", root, root))

    @ignoring_float_errors
    def interval(self, name: str, level: float = 0.95, method: str = "wald") -> tuple[float, float]:
        """A confidence interval for a parameter.

        Parameters
        ----------
        name : str
            The parameter, as in ``params``.
        level : float, default 0.95
            The two-sided confidence level.
        method : str, default "wald"
            "wald", or "profile" for likelihood-ratio limits. Wald limits are on the log scale for a positive parameter,
            and on the logit scale for a fraction or a threshold. They are too narrow below 20 failures, so "auto"
            takes the profile's there. It is what a printed fit and the command use.

        Returns
        -------
        tuple of float
            The lower and the upper limit. For a parameter in ``fixed``, both are its value.

        Raises
        ------
        FitError
            If the parameter went to the edge of its range, or the fit is by least squares or rank regression.

        Examples
        --------
        >>> import remlife as rl
        >>> fit = rl.fit(rl.example("amraam"))
        >>> [round(limit, 3) for limit in fit.interval("shape")]
        [0.802, 0.993]
        >>> [round(limit, 3) for limit in fit.interval("shape", method="profile")]
        [0.8, 0.991]
        """
        estimate, level = self.params[_checks.choice(name, "name", self.params)], _checks.share(level, "level")
        limits, coordinates = self._limits(method), self._estimate.coordinates
        if name in self._fixed:
            return estimate, estimate
        if name in coordinates.fixed:
            idle = estimate and not coordinates.ceiling(name)
            state = (
                "has no effect in this fit, which is"
                if idle
                else f"is {_text.number(estimate) if estimate else 'zero'},"
            )
            raise FitError(
                f"{name} {state} at the edge of its range, where these intervals do not hold. Fit the simpler one."
            )
        lower, upper = limits.parameter(name, level).tolist()
        return lower, upper

    @ignoring_float_errors
    def sf_interval(self, t: ArrayLike, level: float = 0.95, method: str = "wald") -> tuple[Values, Values]:
        """Confidence limits for the fitted survival. Wald's are on the logarithm of the cumulative hazard.

        They hold at each age by itself, and take the family as right.

        Parameters
        ----------
        t : float or array
            Ages.
        level : float, default 0.95
            The two-sided confidence level.
        method : str, default "wald"
            "wald", or "profile" for likelihood-ratio limits. Wald limits are too narrow below 20 failures, so "auto"
            takes the profile's there. It is what a printed fit, its plots and the command use.

        Returns
        -------
        tuple of floats or of arrays
            The lower and the upper limits, each shaped like ``t``.

        Raises
        ------
        FitError
            If the fit is by least squares or rank regression.

        Examples
        --------
        >>> import remlife as rl
        >>> [round(limit, 3) for limit in rl.fit(rl.example("amraam")).sf_interval(500, method="profile")]
        [0.637, 0.709]
        """
        lower, upper = self._limits(method).survival(self._checked_ages(t), _checks.share(level, "level"))
        return shaped(lower, t), shaped(upper, t)

    @ignoring_float_errors
    def mrl_interval(self, t: ArrayLike, level: float = 0.95, method: str = "wald") -> tuple[Values, Values]:
        """Confidence limits for the fitted MRL. Wald's are on its logarithm.

        They hold at each age by itself, and take the family as right.

        Parameters
        ----------
        t : float or array
            Ages.
        level : float, default 0.95
            The two-sided confidence level.
        method : str, default "wald"
            "wald", or "profile" for likelihood-ratio limits. Wald limits are too narrow below 20 failures, so "auto"
            takes the profile's there. It is what a printed fit, its plots and the command use.

        Returns
        -------
        tuple of floats or of arrays
            The lower and the upper limits, each shaped like ``t``. The upper is inf where the data allow no
            mean. If by the fit some units never fail, the lower counts only the life up to the last age observed.

        Raises
        ------
        FitError
            If the fit is by least squares or rank regression.

        Examples
        --------
        >>> import remlife as rl
        >>> [round(limit) for limit in rl.fit(rl.example("amraam")).mrl_interval(100)]
        [1210, 1955]
        """
        lower, upper = self._limits(method).mrl(self._checked_ages(t), _checks.share(level, "level"))
        return shaped(lower, t), shaped(upper, t)

    @ignoring_float_errors
    def quantile_interval(self, p: ArrayLike, level: float = 0.95, method: str = "wald") -> tuple[Values, Values]:
        """Confidence limits for the age by which a share ``p`` fails.

        Wald's are on the logarithm of that age unless the family allows negative ages.

        Parameters
        ----------
        p : float or array
            Shares failed, from 0 to 1: 0.1 gives the B10 life.
        level : float, default 0.95
            The two-sided confidence level.
        method : str, default "wald"
            "wald", or "profile" for likelihood-ratio limits. Wald limits are too narrow below 20 failures, so "auto"
            takes the profile's there. It is what a printed fit, its plots and the command use.

        Returns
        -------
        tuple of floats or of arrays
            The lower and the upper limits, each shaped like ``p``. The upper is inf where fewer than that share may
            ever fail.

        Raises
        ------
        FitError
            If the fit is by least squares or rank regression.

        Examples
        --------
        >>> import remlife as rl
        >>> [round(limit) for limit in rl.fit(rl.example("amraam")).quantile_interval(0.1)]
        [90, 143]
        >>> [round(limit) for limit in rl.fit(rl.example("amraam")).quantile_interval(0.1, method="profile")]
        [89, 141]
        """
        lower, upper = self._limits(method).percentile(_checks.probabilities(p), _checks.share(level, "level"))
        return shaped(lower, p), shaped(upper, p)

    def percentiles(self, p: ArrayLike | None = None, level: float = 0.95) -> pl.DataFrame:
        """The ages by which given shares fail, such as B10, with the limits that ``remlife fit`` prints.

        The limits are those of ``quantile_interval`` with ``method="auto"``.

        Parameters
        ----------
        p : float or list of float, optional
            Shares failed, between 0 and 1. By default they are 10%, and those of 0.01%, 0.1%, 1%, 5%, 50% and 90% that
            the data can speak of.
        level : float, default 0.95
            The two-sided confidence level.

        Returns
        -------
        polars.DataFrame
            A row for each share, with ``p``, ``estimate``, ``lower``, ``upper`` and ``support``. The last is "within"
            the data, "before-first-failure", "unwatched" (mostly before any unit was watched), "past-data",
            "far-past-data" (over three times the last age), "unreached" or "contradicted" by the data's own curve.
            A fit by ranks or least squares has null limits.

        Examples
        --------
        >>> import remlife as rl
        >>> row = rl.fit(rl.example("amraam")).percentiles(0.1).row(0, named=True)
        >>> [round(row[name]) for name in ("estimate", "lower", "upper")], row["support"]
        ([114, 90, 143], 'within')
        """
        asked = Asked.of(p, None)
        return percentile_frame(fitted_figures(limits_of(self), asked, _checks.share(level, "level")), asked)

    def reliability(self, mission: ArrayLike, level: float = 0.95) -> pl.DataFrame:
        """The chance that a new unit survives a mission, with the limits that ``remlife fit --mission`` prints.

        The limits are those of ``sf_interval`` with ``method="auto"``.

        Parameters
        ----------
        mission : float or list of float
            The lengths of the missions, in the unit of the data.
        level : float, default 0.95
            The two-sided confidence level.

        Returns
        -------
        polars.DataFrame
            A row for each mission, with ``age``, ``estimate``, ``lower``, ``upper`` and ``support``, as for
            ``percentiles``.

        Examples
        --------
        >>> import remlife as rl
        >>> row = rl.fit(rl.example("amraam")).reliability(100).row(0, named=True)
        >>> [round(row[name], 3) for name in ("estimate", "lower", "upper")]
        [0.91, 0.89, 0.927]
        """
        asked = Asked((B10,), ages_of(mission))
        return reliability_frame(fitted_figures(limits_of(self), asked, _checks.share(level, "level")))

    @ignoring_float_errors
    def plot(
        self, ax: Axes | None = None, level: float = 0.95, *, paper: str | None = None, band: bool = False
    ) -> Axes:
        """Draw the probability plot: the data, and the fit with its pointwise limits.

        It has a title, which ``ax.set_title`` replaces, and gives the parameters, the counts and B10. Suspensions are
        marked along the foot. The limits are Wald's, or below 20 failures those of the likelihood ratio.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure. On axes that hold a probability plot already, the fit is drawn on
            that plot's paper.
        level : float, default 0.95
            The confidence level of the limits and the band.
        paper : str, optional
            The family that plots straight: "weibull", "lognormal", "loglogistic", "normal" or
            "smallest-extreme-value". By default it is the fit's own, or Weibull's if it has none.
        band : bool, default False
            Add the data's own band for the share failed. It assumes no family, and holds at all ages at once.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Raises
        ------
        DataError
            If ``ax`` holds a plot on another paper than the one named.

        Examples
        --------
        >>> import remlife as rl
        >>> data = rl.example("weibull_complete")
        >>> ax = rl.fit(data, "lognormal").plot(paper="weibull", band=True)
        >>> ax = rl.fit(data, "normal").plot(ax)
        """
        return probability_plot(limits_of(self), [], ax, level, paper, band)

    def summary(self) -> str:
        """The parameters and percentiles with their 95% limits, the measures and the check of fit, and any cautions.

        The intervals are Wald's, or below 20 failures those of the likelihood ratio.

        Returns
        -------
        str
            The text that printing the fit shows.

        Examples
        --------
        >>> import remlife as rl
        >>> print(rl.fit(rl.example("amraam")).summary())
        Weibull fit by maximum likelihood to 800 units, 209 failures
        parameter  estimate      95% interval
        shape      0.892278  0.8015 to 0.9933
        scale      1,414.25    1,178 to 1,697
        B10, the age by which 10% fail, is 113.6 hours (95% limits 90.42 to 142.6).
        Percentiles, by the Weibull fit
        percentile  age (hours)      95% limits           note
        B1                8.157  5.062 to 13.14
        B5                50.68  37.62 to 68.27
        B10               113.6  90.42 to 142.6
        B50               937.9  797.4 to 1,103
        B90               3,601  2,799 to 4,634  past the data
        log-likelihood -1702.59, AIC 3409.17, BIC 3418.54, largest gap to the observed survival 0.100
        The fit passes the goodness-of-fit test (p = 0.085).
        """
        return _text.joined(self._with_cautions())

    __str__ = summary

    def _sections(self) -> Sequence[_text.Section]:
        return described(self)

    def __repr__(self) -> str:
        return f"<Fit: {self.model!r}, AIC {self.aic:.2f}>"

    def _state(self) -> dict[str, Any]:
        estimate = self._estimate
        return {
            "data": self.data,
            "model": estimate.model,
            "loglik": estimate.loglik,
            "fixed": self._fixed,
            "held": tuple(estimate.coordinates.fixed),
            "steps": dict(estimate.coordinates.steps),
            "last_age": estimate.coordinates.last_age,
            "covariance_root": estimate.covariance_root,
            "flag": estimate.flag,
            "method": self._method,
            "cautions": self._warnings,
        }

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        model = state["model"]
        held = {name: model.params[name] for name in state["held"]}
        priors = checked_priors(Traits(type(model)), state.get("prior"), {})
        coordinates = Coordinates(type(model), held, state["last_age"], state["steps"], priors)
        estimate = Estimate(model, state["loglik"], coordinates, state["covariance_root"], state["flag"])
        return cls(restored_problem(state["data"]), estimate, state["fixed"], state["method"], state["cautions"])


class _FitUncertainty(NamedTuple):
    fit: Fit
    # Two fits of one family to the same data are one estimate.
    source: Hashable

    def draws(self, count: int, seeds: Seeds) -> list[Law]:
        return self.fit._likely_laws.draws(count, seeds.of(self.source))

    def limits(self, quantity: Quantity, level: float) -> Floats:
        return limits_of(self.fit).of(quantity, level)


class PriorFit(Fit, saved_as="prior-fit"):
    """A kind of its own, so that a release which knows no priors refuses it instead of dropping one."""

    def _state(self) -> dict[str, Any]:
        return {**super()._state(), "prior": self.prior}


def estimate_of(fit: Fit) -> Estimate:
    """With ``problem_of``, the package's own interface to a fit."""
    return fit._estimate


def problem_of(fit: Fit) -> Problem:
    return fit._problem


def limits_of(fit: Fit) -> FitLimits:
    """Those that reports and plots show, by the method that suits the number of failures."""
    return fit._reported_limits()


def penalised(fit: Fit) -> float:
    """Like ``bic``, but counting failures, as suspensions say little of a distribution's form; never under AIC."""
    return fit._estimated * max(math.log(fit.data.failures), 2) - 2 * fit.loglik


def misfit_cautions(fit: Fit) -> list[Caution]:
    return [] if fit.check.adequate else [_estimates.poor_fit((fit.family, worst_stretch(fit.check)))]


def reported_intervals(fit: Fit, level: float = 0.95) -> dict[str, tuple[float, float]]:
    """For each parameter that has one."""
    free = fit._estimate.coordinates.free if fit._estimate.uncertain else ()
    return {name: fit.interval(name, level, "profile" if limits_of(fit).by_profile else "wald") for name in free}


def described(fit: Fit, level: float = 0.95, asked: Asked = USUAL_FIGURES) -> list[_text.Section]:
    """The summary without its cautions."""
    intervals, held = reported_intervals(fit, level), fit._estimate.coordinates.fixed
    prior = fit.prior

    def span(name: str) -> str:
        lower, upper = intervals[name]
        endless = name not in type(fit.model).signed and in_effect(upper, fit.params[name]) == math.inf
        return f"{_text.number(lower)} upwards" if endless else f"{_text.number(lower)} to {_text.number(upper)}"

    rows = [
        [
            name,
            _text.number(value, 6),
            span(name) if name in intervals else "fixed" if name in held else "none",
            *([" to ".join(map(_text.number, prior.get(name, ()))) or "none"] if prior else []),
        ]
        for name, value in fit.params.items()
    ]
    by_ratio = " (likelihood ratio)" if intervals and limits_of(fit).by_profile else ""
    header = ["parameter", "estimate", f"{_text.level(level)} interval{by_ratio}", *["95% prior"] * bool(prior)]
    lines: list[_text.Section | None] = [
        f"{_text.capitalised(_text.proper(fit.family))} fit by {_METHOD_NAMES[fit._method]}"
        f"{', with a prior,' * bool(prior)} to {_text.units_and_failures(fit.data.units, fit.data.failures)}",
        _text.TextTable(header, rows, 1),
        *fit._life_sections(asked, level),
        *fit._remarks(),
    ]
    return list(filter(None, lines))
