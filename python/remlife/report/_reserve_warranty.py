"""The entry point for a warranty's reserve."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from remlife._errors import announce
from remlife.analysis._decisions import Named
from remlife.analysis._reserves import ReserveQuestion, reserve_findings
from remlife.data._fleet import Fleet
from remlife.data._life_data import LifeData
from remlife.data._reading import reading_cautions
from remlife.data._records import Records
from remlife.models._family import Family
from remlife.models._lifetime import Lifetime
from remlife.report._reserve import WarrantyReserve


def reserved(returns: LifeData | Records | Fleet, question: ReserveQuestion) -> WarrantyReserve:
    return WarrantyReserve(**vars(reserve_findings(returns, question)))


def warranty_reserve(
    returns: LifeData | Records | Fleet,
    claim_cost: ArrayLike,
    warranty: float | None = None,
    *,
    period: float | None = None,
    lot: str | None = None,
    report_delay: Lifetime | ArrayLike | None = None,
    usage_limit: float | None = None,
    usage_rate: Lifetime | ArrayLike | str | None = None,
    replace: bool = True,
    family: str | type[Family] | None = None,
    prior: Mapping[str, tuple[float, float]] | None = None,
    model: Lifetime | None = None,
    level: float = 0.95,
    seed: int | None = 0,
) -> WarrantyReserve:
    """The money to set aside for the claims still to come on the units already sold, by period and by lot.

    It fits the claims so far as ``analyze`` would, and follows every unit to the end of its cover. Where the lots
    clearly differ, each has a rate of its own.

    Parameters
    ----------
    returns : LifeData, Records or Fleet
        A Nevada chart from ``remlife.read``, or a log of the units sold. A claim is dated by its failure.
    claim_cost : float or array_like
        What a claim costs. Give the costs of past claims, and the limits allow for their scatter.
    warranty : float, optional
        The age up to which claims are paid. A chart whose older rows stop at one age needs none.
    period : float, optional
        The length of a period. By default it is a chart's own; or a month, a quarter or a year, for ages in days to
        years; or else a twelfth of the warranty.
    lot : str, optional
        The covariate that names each unit's lot. By default the lots are a chart's shipments, or a ``Fleet``'s months
        of installation.
    report_delay : float, Lifetime or array_like, optional
        The time from a failure to its claim's entering the log: the mean of an exponential delay, a distribution, or
        past delays. The latest claims are then taken to be incomplete, and those still on their way are reserved for.
    usage_limit : float, optional
        The usage, such as miles, at which cover ends if that comes before the ``warranty``. It needs ``usage_rate``.
    usage_rate : float, Lifetime, array_like or str, optional
        The usage in one unit of age: one rate for all, its distribution, a sample of it, or the name of a covariate
        that gives each unit's own.
    replace : bool, default True
        Whether a unit that fails from now on is replaced by a new one, which has what is left of its cover.
    family : str or Family subclass, optional
        Fit this family.
    prior : dict, optional
        As in ``remlife.fit``, with the same effect. With no ``family``, it is for the Weibull.
    model : Lifetime, optional
        Follow this model for every lot, and fit nothing. The log may then have no claims.
    level : float, default 0.95
        The level of the prediction limits.
    seed : int or None, default 0
        For the random draws behind the limits. None gives new draws each time.

    Returns
    -------
    WarrantyReserve
        The reserve with its limits, in all, by period and by lot.

    Raises
    ------
    DataError
        If no unit is still covered, or none has had a claim and there is no ``model``.

    Warns
    -----
    RemlifeWarning
        ``rests-on-model`` if over a third of the claims are at ages past the data. ``warranty-assumed`` if the warranty
        was taken from the chart.

    See Also
    --------
    forecast_fleet : The returns within a horizon, with units still to be shipped.

    Notes
    -----
    A unit's chance of failing is taken to depend on its age, and not on how hard it is used.

    References
    ----------
    The method is remlife's own. See the manual's page Methods, under Warranty.

    Examples
    --------
    >>> import remlife as rl
    >>> fans = rl.example_fleet("fans").life_data()
    >>> reserve = rl.warranty_reserve(fans, claim_cost=60, warranty=730, period=182, report_delay=20)
    >>> round(reserve.total, -2), round(reserve.unreported)
    (4100.0, 3)
    """
    terms = warranty, period, lot, report_delay, usage_limit, usage_rate, replace
    found = reserved(returns, ReserveQuestion(claim_cost, *terms, Named(family, prior), model, level, seed))
    said = [*getattr(model, "warnings", ()), *reading_cautions(returns)]
    announce(each for each in found.warnings if each not in said)
    return found
