"""The entry point for competing failure modes."""

from collections.abc import Mapping
from typing import Any

from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, FitError, announce
from remlife._message import message_of
from remlife._text import listed, quoted
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution, about, without
from remlife.data._life_data import LifeData, sample_of, table_of
from remlife.data._risk import truncation_cautions
from remlife.fitting._fit import METHODS, Fit, estimate_of, misfit_cautions
from remlife.fitting._fitting import fitted
from remlife.fitting._problem import Problem
from remlife.fitting.selection._selection import USUAL, Selection
from remlife.models._family import Family
from remlife.models.families._catalogue import FAMILIES, family_named
from remlife.residual._competing_risks import CompetingRisks, ranked
from remlife.residual._gathered import Gathered
from remlife.residual._incidence import all_modes

Choice = str | type[Family]
# Fewer failures can give a Weibull any shape at all.
_FAILURES_FOR_SHAPE = 3
_SMOOTH = [FAMILIES[name] for name in ("exponential", *USUAL)]
# From so many distinct ages, times the modes, each mode is fitted with the other units gathered.
_MANY_AGES, _MANY_IN_ALL = 10_000, 2_000_000


def _usual_fit(problem: Problem, cautions: list[Caution]) -> Fit:
    """A Weibull, unless the data cannot give its shape or speak against it."""
    try:
        weibull = fitted(problem, FAMILIES["weibull"]) if problem.sample.failures >= _FAILURES_FOR_SHAPE else None
    except FitError:
        weibull = None
    if weibull is None:
        cautions.append(_estimates.CONSTANT_RATE_ASSUMED)
        return fitted(problem, FAMILIES["exponential"])
    rivals = [] if weibull.check.adequate else Selection(problem, [weibull]).throughout
    return next((rival.fit for rival in rivals if rival.fit.check.adequate), weibull)


def _fit_of_mode(mode: Any, data: LifeData, family: Choice, gathered: Gathered | None) -> tuple[Fit, list[Caution]]:
    cautions: list[Caution] = []
    # Any other family may have a kink, which gathering would blur.
    few = gathered.of_mode(data) if gathered and (family == "auto" or family_named(family) in _SMOOTH) else None
    problem = Problem(few or data)
    try:
        fit = _usual_fit(problem, cautions) if family == "auto" else fitted(problem, family_named(family))
    except FitError as error:
        raise FitError(f"The mode {quoted(mode)} cannot be fitted. " + message_of(error)) from None
    cautions += [*without(_estimates.EXTRAPOLATED_MEAN, fit.warnings), *misfit_cautions(fit)]
    return Fit(Problem(data), estimate_of(fit), (), METHODS[0], fit.warnings) if few else fit, about(mode, cautions)


@ignoring_float_errors
def competing_risks(modes: Mapping[Any, LifeData], family: Choice | Mapping[Any, Choice] = "auto") -> CompetingRisks:
    """Each failure mode's incidence and fit, their combined lifetime, and the life that each costs.

    Parameters
    ----------
    modes : dict of LifeData
        From ``remlife.read_modes``: for each mode, all the units, with the other modes' failures censored. Ages must be
        exact. Counts and late entry are allowed.
    family : str, Family or dict, default "auto"
        The family of every mode, or of some by their labels. "auto" is a Weibull; or the best fit that passes its
        check, if a Weibull does not; or an exponential, for a mode with under three failures.

    Returns
    -------
    CompetingRisks
        The incidences, the fits, and the modes ranked by the life that they cost.

    Raises
    ------
    DataError
        If the modes do not hold the same units, a unit failed by two of them, ages are intervals, or ``family`` names
        an unknown mode.
    FitError
        If a mode cannot be fitted.

    Warns
    -----
    RemlifeWarning
        ``independent-modes``, always, with two modes or more; ``constant-rate-assumed`` if a mode's failures cannot
        give a Weibull shape; ``ranked-by-model`` if the costliest mode is so only by the life past the data; and those
        of each fit, such as ``few-failures`` and ``poor-fit``.

    See Also
    --------
    read_modes : Read a log with a column of failure modes.
    CompetingWeibull : A distribution for two modes, where the log does not name them.

    Notes
    -----
    The incidence assumes nothing about the modes. The life gained without one assumes that they are independent, which
    no failure log can show. See the manual's page Methods, under Failure modes.

    References
    ----------
    Aalen, O. O. and Johansen, S. (1978). An empirical transition matrix for non-homogeneous Markov chains based on
    censored observations. *Scandinavian Journal of Statistics* 5, 141-150.

    Examples
    --------
    >>> import remlife as rl
    >>> log = {"hours": [*range(10, 910, 10)], "mode": ["seal", None, None] * 15 + ["wear", "wear", "seal"] * 15}
    >>> risks = rl.competing_risks(rl.read_modes(log, "mode"))
    >>> risks.modes, round(risks.fits["wear"].params["shape"], 1)
    (('wear', 'seal'), 5.9)
    """
    data = all_modes(modes)
    if isinstance(family, Mapping) and (unknown := [mode for mode in family if mode not in modes]):
        raise DataError(f"family names {listed(unknown)}, but the modes are {listed(modes)}. Check the labels.")
    fits, cautions = {}, list[Caution]()
    ages = len(table_of(data)) + len(table_of(data).entry_ages)
    gathered = Gathered(sample_of(data)) if ages >= max(_MANY_AGES, _MANY_IN_ALL / len(modes)) else None
    for mode, own in modes.items():
        fits[mode], of_mode = _fit_of_mode(
            mode, own, family.get(mode, "auto") if isinstance(family, Mapping) else family, gathered
        )
        cautions += of_mode
    risks = CompetingRisks(data=data, fits=fits, warnings=())
    first = [_estimates.INDEPENDENT_MODES] if len(fits) > 1 else []
    if (seen := ranked(risks, within=True)[0]) != risks.modes[0]:
        first.append(_estimates.ranked_by_model(risks.modes[0], seen, risks.horizon))
    # The gains are worked out once, so the result takes its cautions in place.
    object.__setattr__(risks, "warnings", (*first, *truncation_cautions(table_of(data)), *cautions))
    announce(risks.warnings)
    return risks
