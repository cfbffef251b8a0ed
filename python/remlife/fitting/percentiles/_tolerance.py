"""Basis values: lower confidence bounds on a percentile."""

from contextlib import suppress
from dataclasses import dataclass

from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, FitError, announce, quietly
from remlife._message import CENSOR_AT
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions import _strength
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, require_whole_units, sample_of, table_of, unit_of, with_exact_ages
from remlife.fitting._fitting import fit
from remlife.fitting.percentiles import _hanson_koopmans
from remlife.fitting.percentiles._forced_censoring import censored_above, threshold_for
from remlife.fitting.percentiles._lower_tail import (
    Conditional,
    ConditionalNormal,
    ConditionalWeibull,
    failures_below,
    highest_rank,
    ranked,
    stops_at_a_failure,
    too_many_below,
    units_for_a_bound,
)
from remlife.models._family import Family
from remlife.models.families._catalogue import family_named

FAMILIES = "weibull", "lognormal", "normal"
_BASES = {0.01: "A-basis", 0.1: "B-basis"}
# In log-likelihood: twenty times as likely.
_CLEARLY_BETTER = 3.0
_USE_LIMITS = "For approximate limits, use remlife.percentile."


def basis_name(p: float, level: float) -> str | None:
    return _BASES.get(p) if level == 0.95 else None


@dataclass(frozen=True, kw_only=True)
class ToleranceBound(Saveable, Shown, saved_as="tolerance-bound"):
    """The result of ``remlife.tolerance_bound``: a value that nearly all units exceed, with a stated confidence.

    Attributes
    ----------
    value : float
        The bound.
    p : float
        The largest share of units that lies below it.
    level : float
        The one-sided confidence level.
    family : str or None
        The distribution that was assumed, if any.
    method : str
        "conditional", "noncentral-t", "order-statistic" or "hanson-koopmans".
    factor : float or None
        The k of the tables: standard deviations below the mean for the noncentral t, or Hanson and Koopmans' exponent.
    rank : int or None
        With no family, the place among the sorted values of the one that was used, from 1.
    units : float
        The size of the sample.
    unit : str or None
        The unit of the values, if the data name one.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> basis = rl.tolerance_bound(rl.example("wang"), p=0.1, family="lognormal")
    >>> round(basis.value, 3), round(basis.factor, 3)
    (8.104, 1.974)
    """

    value: float
    p: float
    level: float
    family: str | None
    method: str
    factor: float | None
    rank: int | None
    units: float
    unit: str | None
    warnings: tuple[Caution, ...]

    def __str__(self) -> str:
        value, name = _text.amount(self.value, self.unit), basis_name(self.p, self.level)
        how = {
            "order-statistic": f"It is value number {self.rank or 0:,} from the lowest, and assumes no distribution.",
            "hanson-koopmans": "It is Hanson and Koopmans' bound, which assumes only a lower tail that thins steadily.",
        }.get(self.method, f"It assumes a {_text.proper(self.family or '')} distribution.")
        return (
            f"{f'The {name} is {value}. ' if name else ''}With {_text.level(self.level)} confidence, at least "
            f"{100 * (1 - self.p):.10g}% of units exceed {'it' if name else value}. {how}"
        )


def checked_family(family: str | type[Family] | None, censor_at: object) -> str | None:
    if family is None or family == "none":
        if censor_at is not None:
            raise DataError(CENSOR_AT + " is for a fit, and with no family there is none. Leave it out.")
        return None
    if (name := family_named(family).family) not in FAMILIES:
        raise DataError(
            f"There is no exact bound for the {_text.proper(name)} distribution. Choose one of "
            f"{_text.listed(FAMILIES)}, or " + _strength.NO_FAMILY + ". " + _USE_LIMITS
        )
    return name


def checked_level(level: float) -> float:
    if (level := _checks.share(level, "`level`")) < 0.5:
        raise DataError(f"A one-sided confidence level of {level:g} bounds nothing. Give one such as 0.95.")
    return level


def specimens(data: LifeData | ArrayLike, family: str | None) -> LifeData:
    """Data on which a bound of this family holds its level."""
    data = with_exact_ages(data if isinstance(data, LifeData) else LifeData(data), "A bound", remedy=_USE_LIMITS)
    require_whole_units(data, "A bound", _USE_LIMITS)
    if sample_of(data).truncated:
        raise DataError("A bound needs units that were watched from the start, and these entered late. " + _USE_LIMITS)
    if family in FAMILIES[1:] and data.failures < data.units:
        raise DataError(
            f"A {family} bound is exact only if every unit failed, and these data have "
            f"{_text.counted(data.units - data.failures, 'suspension')}. Use the Weibull, which takes suspensions."
        )
    return data


def weakest_part(data: LifeData, censor_at: str | float | None, family: str) -> LifeData:
    """A quantile is moved down to a failure, as only censoring there leaves the bound exact."""
    table, threshold = table_of(data), threshold_for(data, censor_at)
    if threshold < table.ages[-1] and family != "weibull":
        raise DataError(f"A {family} bound is exact only on the whole sample. Leave out " + CENSOR_AT + ".")
    if isinstance(censor_at, str) and threshold < table.ages[-1]:
        threshold = table.ages[(table.ages <= threshold) & (table.failures > 0)][-1]
    return censored_above(data, threshold)


def conditional(data: LifeData, family: str) -> Conditional:
    if family != "normal" and not table_of(data).ages[0]:
        raise FitError(
            f"No {_text.proper(family)} distribution gives a value of zero. Correct or remove those rows, or use "
            + _strength.NO_FAMILY
            + "."
        )
    return ConditionalWeibull(data) if family == "weibull" else ConditionalNormal(data, family == "lognormal")


def doubts(tail: Conditional, family: str, p: float, level: float) -> list[Caution]:
    """Where the sample speaks against the family."""
    data, bound = tail.data, tail.bound(p, level)
    if too_many_below(data, p, bound):
        return [_strength.too_many_below(family, failures_below(data, bound), data.units, p)]
    with quietly(), suppress(FitError):
        fitted = fit(data, family)
        rivalled = family != "weibull" and table_of(data).ages[0] and fit(data).loglik > fitted.loglik + _CLEARLY_BETTER
        if rivalled and (other := ConditionalWeibull(data).bound(p, level)) < bound:
            return [_strength.weibull_fits_better(family, other)]
        return [] if fitted.check.adequate else [_strength.poor_fit(family)]
    return []


def _with_no_family(data: LifeData, p: float, level: float) -> tuple[float, str, float | None, int]:
    table, units, factor = table_of(data), int(data.units), None
    counts = table.failures + table.censored
    if not (rank := highest_rank(units, p, level)) and units > 1:
        rank, factor = _hanson_koopmans.pairing(units, p, level)
    value = ranked(table.ages, counts, rank)
    if value != ranked(table.ages, table.failures, rank):
        raise DataError(
            f"With no family this bound needs the {rank:,} lowest values, and some of them are suspensions. Use the "
            "Weibull, which takes suspensions."
        )
    if rank and factor is None:
        return value, "order-statistic", None, rank
    if factor is None or value == table.ages[0] > 0:
        needed = units_for_a_bound(p, level)
        raise FitError(f"The lowest values do not vary, so with no family this bound needs {needed:,} units or more.")
    return value and value * float(table.ages[0] / value) ** factor, "hanson-koopmans", factor, rank


@ignoring_float_errors
def tolerance_bound(
    data: LifeData | ArrayLike,
    p: float = 0.01,
    level: float = 0.95,
    family: str | type[Family] | None = "weibull",
    *,
    censor_at: str | float | None = None,
) -> ToleranceBound:
    """A value that all but a share ``p`` of units exceed, with a stated confidence, such as an A- or a B-basis.

    If the family is right, the bound holds its level exactly, however few the specimens.

    Parameters
    ----------
    data : LifeData or list of float
        The strengths or lives, from one steady process.
    p : float, default 0.01
        The share that may lie below the bound: 0.01 for the A-basis, and 0.1 for the B-basis.
    level : float, default 0.95
        The one-sided confidence level.
    family : {"weibull", "lognormal", "normal"} or None, default "weibull"
        The distribution to assume. Only the Weibull takes suspensions. With None the bound holds at least its level,
        and usually more.
    censor_at : str, float or None, optional
        For the Weibull, fit only the weaker specimens: those up to the "median", a quantile such as "25%", or a value.

    Returns
    -------
    ToleranceBound
        Its ``value`` is the bound.

    Raises
    ------
    DataError
        For intervals, late entry or fractional counts, and for suspensions that the family cannot take.
    FitError
        If there are not two failures at different values.

    Warns
    -----
    RemlifeWarning
        ``bound-contradicted`` or ``poor-fit`` if the sample speaks against the family. ``approximate-bound`` if there
        are suspensions other than at the last failure.

    See Also
    --------
    analyze_strength : Bounds for each product and period, against a specification limit.
    percentile : The percentile itself, with two-sided limits, for any family and any kind of data.

    Notes
    -----
    With no family the bound is one of the lowest values, given 29 specimens for a B-basis or 299 for an A-basis. With
    fewer it is Hanson and Koopmans' bound, which holds for the Weibull, normal, lognormal and gamma distributions, but
    not for a sample with a separate weak batch.

    References
    ----------
    Lawless, J. F. (1975). Construction of tolerance bounds for the extreme-value and Weibull distributions.
    *Technometrics* 17(2).

    Vangel, M. G. (1994). One-sided nonparametric tolerance limits. *Communications in Statistics: Simulation and
    Computation* 23(4).

    Examples
    --------
    >>> import remlife as rl
    >>> print(rl.tolerance_bound([412, 398, 431, 405, 420, 387, 416, 409], p=0.1))
    The B-basis is 364.1. With 95% confidence, at least 90% of units exceed it. It assumes a Weibull distribution.
    """
    p, level, name = _checks.share(p, "p"), checked_level(level), checked_family(family, censor_at)
    data, cautions = specimens(data, name), list[Caution]()
    if name is None:
        value, method, factor, rank = _with_no_family(data, p, level)
    else:
        tail = conditional(weakest_part(data, censor_at, name), name)
        value, rank, cautions = tail.bound(p, level), 0, doubts(tail, name, p, level)
        method, factor = ("conditional", None) if name == "weibull" else ("noncentral-t", -tail.position(p, level))
        cautions += [] if stops_at_a_failure(tail.data) else [_strength.APPROXIMATE_BOUND]
    announce(cautions)
    return ToleranceBound(
        value=value,
        p=p,
        level=level,
        family=name,
        method=method,
        factor=factor,
        rank=rank or None,
        units=data.units,
        unit=unit_of(data),
        warnings=tuple(cautions),
    )
