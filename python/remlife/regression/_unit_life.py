"""The lifetime of a unit under given conditions."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, Values, at_one, ignoring_float_errors, shaped
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife.cautions import _estimates, _regression
from remlife.cautions._caution import Caution, distinct
from remlife.models._evidence import Evidence
from remlife.models._family import Family
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._plots import DrawnLimits
from remlife.models._proxy import Proxy
from remlife.regression._covariates import level_name
from remlife.regression._laws import Laws, Outlook
from remlife.regression._solution import Conditions, Solution, UnitTerms
from remlife.regression._step_law import life_until
from remlife.regression._terms import Design
from remlife.residual._mrl import MOSTLY_MODEL

# The mean life is then about ten times the oldest age in the data.
_FAR_PAST = 0.9


def conditions_text(conditions: Conditions) -> str:
    return ", ".join(
        f"{_text.printable(name)} = {_text.printable(level_name(value))}" for name, value in conditions.items()
    )


class UnitLife(Proxy, saved_as="unit-life"):
    """The result of ``Regression.at``: a lifetime model, with its uncertainty. Policies, renewal and systems take it.

    Attributes
    ----------
    conditions : dict
        The value of each covariate. They are taken to hold for the unit's whole life.
    model : Family or None
        For an accelerated life, the family with its parameters under these conditions, and without their uncertainty.
    warnings : tuple of Caution
        Those about the model's fit, and about these conditions.

    Examples
    --------
    >>> import remlife as rl
    >>> life = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"}).at(temp=130)
    >>> round(life.mrl(20_000)), round(life.model.params["shape"], 2)
    (24387, 3.07)
    """

    _saved_from: ClassVar[Mapping[str, str]] = {"solution": "_solution"}

    def __init__(self, _solution: Solution, conditions: Conditions, warnings: tuple[Caution, ...]) -> None:
        self._solution, self._conditions, self._warnings = _solution, dict(conditions), warnings

    @property
    def conditions(self) -> dict[str, float | str]:
        """The value of each covariate, taken to hold for the unit's whole life."""
        return dict(self._conditions)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The cautions about the model's fit, and about these conditions."""
        return self._warnings

    @cached_property
    @ignoring_float_errors
    def _place(self) -> UnitTerms:
        return self._solution.place(self._conditions)

    @cached_property
    @ignoring_float_errors
    def _laws(self) -> Laws:
        return self._solution.laws[self._place.stratum]

    @cached_property
    @ignoring_float_errors
    def _original(self) -> Lifetime:
        return self._laws.law(self._place.terms)

    @property
    def model(self) -> Family | None:
        """For an accelerated life, the family under these conditions, without its uncertainty; otherwise None."""
        return self._original if isinstance(self._original, Family) else None

    @property
    @ignoring_float_errors
    def _evidence(self) -> Evidence:
        return self._solution.evidence(self._laws, self._place.terms, self, self._warnings)

    def _survival_limits(self, t: Floats, level: float) -> Floats:
        return self._laws.survival_limits(self._place.terms, t, _checks.normal_quantile(level))

    def _drawn_limits(self, function: str, t: Floats, level: float = 0.95) -> DrawnLimits | None:
        if function == "mrl":
            return DrawnLimits.at_each(t, self.mrl_interval(t, level), level)
        return super()._drawn_limits(function, t, level)

    def _outlook(self, t: Floats, level: float = 0.95) -> Outlook:
        if not len(t):
            return Outlook(t, t, t, t, t, t)
        return self._laws.outlook(Design.repeating(self._place.terms, len(t)), t, _checks.share(level, "level"))

    def _until(self, t: Floats, horizon: object) -> Floats:
        if (end := _checks.positive(horizon, "horizon")) < t.max(initial=0):
            raise DataError(
                f"horizon, {end:g}, is the age up to which life counts. It must not be before t, {t.max():g}."
            )
        return np.array([end])

    @ignoring_float_errors
    def restricted_mrl(self, t: ArrayLike, horizon: float) -> Values:
        """The mean life left up to the age ``horizon``. Within the data, a Cox model's needs no tail.

        Parameters
        ----------
        t : float or array
            The ages reached.
        horizon : float
            The age past which life is not counted. It must not be before any of ``t``.

        Returns
        -------
        float or array
            In the unit of the ages, and the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> life = rl.regress(rl.example_records("capacitor"), "cox").at(temperature=175, voltage=250)
        >>> round(life.restricted_mrl(0, horizon=1000), 1)
        812.8
        """
        ages = _checks.ages(t)
        return shaped(life_until(Law(self), ages, self._until(ages, horizon)), t)

    @ignoring_float_errors
    def mrl_interval(self, t: ArrayLike, level: float = 0.95, *, horizon: float | None = None) -> tuple[Values, Values]:
        """Confidence limits for the MRL, with the uncertainty of the coefficients, the baseline and any tail.

        Parameters
        ----------
        t : float or array
            The ages reached.
        level : float, default 0.95
            The confidence level.
        horizon : float, optional
            Give the limits for ``restricted_mrl`` up to this age. They come from 1,000 drawn models, with a fixed seed.

        Returns
        -------
        lower : float or array
            The lower limits, in the shape of ``t``.
        upper : float or array
            The upper limits.

        Examples
        --------
        >>> import remlife as rl
        >>> life = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"}).at(temp=130)
        >>> [round(limit, -3) for limit in life.mrl_interval(0)]
        [26000.0, 68000.0]
        """
        if horizon is None:
            outlook = self._outlook(self._checked_ages(t), level)
            return shaped(outlook.lower, t), shaped(outlook.upper, t)
        end = self._until(ages := _checks.ages(t), horizon)
        lower, upper = Law(self).limits(lambda law: life_until(law, ages, end), _checks.share(level, "level"))
        return shaped(lower, t), shaped(upper, t)

    @ignoring_float_errors
    def quantile_interval(self, p: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Confidence limits for the age by which a share of the units has failed.

        Parameters
        ----------
        p : float or array
            The shares, from 0 to 1, such as 0.1 for B10.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float or array
            The lower limits, in the shape of ``p``.
        upper : float or array
            The upper limits.

        Examples
        --------
        >>> import remlife as rl
        >>> life = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"}).at(temp=130)
        >>> [round(limit) for limit in life.quantile_interval(0.1)]
        [14064, 36953]
        """
        hazards, z = -np.log1p(-_checks.probabilities(p)), _checks.normal_quantile(level)
        lower, upper = self._laws.quantile_limits(self._place.terms, hazards, z)
        return shaped(lower, p), shaped(upper, p)

    @ignoring_float_errors
    def tail_share(self, t: ArrayLike) -> Values:
        """The share of the MRL that lies past the data.

        The data end at the oldest age that any unit reached. For an accelerated life they may end sooner: at the
        furthest that any unit got, once its age is converted to these conditions.

        Parameters
        ----------
        t : float or array
            The ages reached.

        Returns
        -------
        float or array
            From 0 to 1, in the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> life = rl.regress(rl.example_records("capacitor"), "cox").at(temperature=175, voltage=250)
        >>> life.tail_share(0) < 0.1, life.tail_share(2000)
        (True, 1.0)
        """
        ages = self._checked_ages(t)
        return shaped(
            np.maximum(self._outlook(ages).tail_share, self._laws.unwatched_share(self._place.terms, ages)), t
        )

    def __repr__(self) -> str:
        return f"<UnitLife: {self._solution.family} regression at {conditions_text(self._conditions)}>"


def unworn_share(solution: Solution, conditions: Conditions) -> float:
    """The part of the mean life that lies past the wear that any unit reached, under whatever conditions."""
    place = solution.place(conditions)
    return float(solution.laws[place.stratum].outlook(place.design, np.zeros(1), 0.95).tail_share[0])


def unit_life(solution: Solution, given: Mapping[str, Any], of_fit: Sequence[Caution] = ()) -> UnitLife:
    """With its cautions, and then those ``of_fit``, unannounced."""
    place = solution.place(conditions := solution.checked(given))
    life, laws = UnitLife(solution, conditions, ()), solution.laws[place.stratum]
    cautions = [
        *solution.diagnosis.cautions,
        *solution.terms.cautions(place.design, True),
        *laws.cautions(place.design, True),
    ]
    if (law := Law(life._original)).negative_ages and (impossible := at_one(law.cdf, 0.0)) > 0.01:
        cautions.append(_estimates.negative_lives(solution.family, impossible))
    if (share := float(life.tail_share(0.0))) > MOSTLY_MODEL:
        if unworn_share(solution, conditions) > MOSTLY_MODEL:
            cautions.append(_estimates.mostly_extrapolated(share, None))
        # To reach past its own length is what a test is for. Conditions far outside it have been told of already.
        elif share > _FAR_PAST and not solution.terms.cautions(place.design, True):
            cautions.append(_regression.long_extrapolation(share, solution.oldest_age, solution.unit))
    life._warnings = distinct([*cautions, *of_fit])
    return life
