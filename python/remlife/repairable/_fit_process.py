"""The entry point for fitting a process, and for choosing one."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, FitError, announce
from remlife._text import proper
from remlife.cautions import _estimates, _repairs
from remlife.cautions._caution import Caution
from remlife.data._counts import CountedHistory, lacks_ages
from remlife.data._events import Events
from remlife.data._history import EventHistory, events_of, watch_of
from remlife.fitting._fit import FEW_FAILURES
from remlife.repairable._counted_process import CONSTANT, counted_process
from remlife.repairable._intensity import ProcessLikelihood
from remlife.repairable._mcf import record_cautions
from remlife.repairable._process import MODELS, Process, check_cautions, gain_over_minimal_repair
from remlife.repairable._profile import kijima_profile
from remlife.repairable._spells import Repairs, whole_records
from remlife.repairable._unlike import terms_of
from remlife.repairable._unlike_process import unlike_process

AUTO = "auto"
# What another process must add to the power law's log-likelihood, to be chosen in its place.
_CLEARLY_BETTER = 2.0


def _poisson_estimates(events: Events, family: str, cautions: list[Caution]) -> Floats | None:
    if family == "power-law" and (at_zero := len(events.ages) - int(np.count_nonzero(events.ages))):
        cautions.append(_repairs.zero_times(at_zero, events.shortest_time))
    estimate = ProcessLikelihood(events, whole_records(events), family == "power-law").maximum()
    return None if estimate is None else np.array([estimate])


def _kijima_estimates(events: Events, family: str, cautions: list[Caution]) -> Floats | None:
    repairs = Repairs(events, family == "kijima-2")
    if not repairs.failures or not repairs.ran_on:
        raise FitError(
            f"A {proper(family)} process needs failures, and units that ran on after a recorded repair. "
            "Fit a power law."
        )
    if late := len(np.unique(events.unit_of[events.entries > 0])):
        cautions.append(_repairs.history_unknown(late, approximated=family == "kijima-2"))
    if events.has_zero_times:
        cautions.append(_repairs.zero_times(int(np.count_nonzero(events.gaps == 0)), events.shortest_time))
    profile = kijima_profile(events, repairs)
    return None if profile is None else profile.estimates


class UnitDifferences(NamedTuple):
    """How units may differ, beside by any covariates that their history holds."""

    frailty: bool = False
    transforms: Mapping[str, str] = MappingProxyType({})

    def apply_to(self, history: EventHistory) -> bool:
        return bool(self.frailty or self.transforms or watch_of(history).covariates)


ALIKE = UnitDifferences()


def _fitted(history: EventHistory, family: str, differences: UnitDifferences) -> Process:
    if differences.apply_to(history):
        if isinstance(history, CountedHistory) or family not in MODELS[:2]:
            raise DataError(
                "Frailty and covariates need the age of each failure, and a power-law or log-linear process. Leave "
                "them out, or choose one of those."
            )
        terms, cautions = terms_of(events_of(history), differences.transforms)
        return unlike_process(_of_like_units(history, family), terms, differences.frailty, cautions)
    return _of_like_units(history, family)


def _of_like_units(history: EventHistory, family: str) -> Process:
    if isinstance(history, CountedHistory):
        return counted_process(history, family)
    cautions = record_cautions(events := events_of(history))
    estimates = (_kijima_estimates if family.startswith("kijima") else _poisson_estimates)(events, family, cautions)
    if estimates is None:
        raise FitError(
            f"The {proper(family)} likelihood has no maximum for these failures: "
            "they are too few or too regular, or lie at "
            "one end of the records. Try another family, or use the mean cumulative function, which needs no model."
        )
    cautions += [_estimates.few_failures(history.failures)] if history.failures < FEW_FAILURES else []
    process = Process(family=family, history=history, warnings=(), _estimates=estimates)
    # The check is worked out once, so the result takes its cautions in place.
    object.__setattr__(process, "warnings", (*cautions, *check_cautions(process)))
    return process


def usual_families(history: EventHistory, differences: UnitDifferences = ALIKE) -> Sequence[str]:
    """Those among which to choose. Counts do not give the ages of repairs, which Kijima's models need."""
    return (
        [CONSTANT]
        if lacks_ages(history)
        else MODELS[:2]
        if isinstance(history, CountedHistory) or differences.apply_to(history)
        else MODELS
    )


@ignoring_float_errors
def fitted_processes(
    history: EventHistory, families: Iterable[str], differences: UnitDifferences = ALIKE
) -> tuple[list[Process], list[FitError]]:
    """With the error of each that has no fit."""
    fits, errors = [], []
    for family in families:
        try:
            fits.append(_fitted(history, family, differences))
        except FitError as error:
            errors.append(error)
    return fits, errors


def best_process(fits: list[Process], margin: float = _CLEARLY_BETTER) -> Process | None:
    """Each is judged by its gain over the power law on its own failures, which late entry makes fewer for Kijima's."""
    usual = next((fit.loglik for fit in fits if fit.family == "power-law"), None)

    def gain(fit: Process) -> float:
        own = (
            gain_over_minimal_repair(fit)
            if fit.family.startswith("kijima")
            else 0.0
            if usual is None
            else fit.loglik - usual
        )
        return own - margin * (fit.family != "power-law")

    return max(fits, key=gain) if fits[1:] else next(iter(fits), None)


@ignoring_float_errors
def fit_process(
    history: EventHistory,
    family: str = "power-law",
    *,
    frailty: bool = False,
    transforms: Mapping[str, str] | None = None,
) -> Process:
    """Fit a process of failures and repairs by maximum likelihood.

    Parameters
    ----------
    history : EventHistory
        From ``remlife.read_events``, or from arrays.
    family : {"power-law", "crow-amsaa", "log-linear", "kijima-1", "kijima-2", "auto"}, default "power-law"
        Under "power-law", also called "crow-amsaa", a unit has ``(t/scale)^shape`` failures by age t. Under
        "log-linear" they come at the rate ``exp(intercept + slope·t)``. Both take a repair to leave the unit as old as
        it was. Under Kijima's models a unit has the Weibull hazard of its virtual age, which a repair after a run x
        changes from v to ``v + q·x`` ("kijima-1") or ``q·(v + x)`` ("kijima-2"). A q of 0 is as good as new, and 1 is
        the power law. "auto" chooses as ``remlife repairable`` does: the power law, unless another process adds 2 to
        its log-likelihood. Counts in periods take no Kijima model. One count for each unit takes only "auto", which
        gives a constant rate.
    frailty : bool, default False
        Give each unit a rate of its own, which its failures reveal and ``predict`` uses. The rates vary as a gamma
        distribution does. It is for a power law or a log-linear process, as the history's covariates are.
    transforms : dict, optional
        For a covariate of the history, as in ``regress``. With "log", the rate goes as a power of it.

    Returns
    -------
    Process
        The parameters, the failures to expect, and predictions for each unit.

    Raises
    ------
    DataError
        If there are no failures.
    FitError
        If the likelihood has no maximum, or a Kijima model has no unit that ran on after a recorded repair.

    Warns
    -----
    RemlifeWarning
        ``poor-process`` if the fit fails its check. ``units-differ`` if some units clearly fail more than others.
        ``few-failures`` with under ten. ``ends-at-failure`` if some records of a fleet stop at a failure.
        ``zero-times`` for failures at no time since new or since a repair, which the model cannot place.
        ``history-unknown`` if a Kijima model lacks the earlier repairs of late entrants.

    See Also
    --------
    mcf : The same failures with no model.
    trend_test : Whether there is a trend to model.
    reliability_growth : The MTBF that a growth test has shown, and the time to a goal.
    minimal_repair : When to stop repairing.
    forecast : The fleet's total failures to come.

    Notes
    -----
    With no frailty or covariates, all units share one process. Errors are then Poisson's, widened where the units
    differ more than that allows; those of q are not widened. The power law of under ten units that were watched from
    new has limits from χ² distributions, which hold with few failures.

    Kijima's models need the age of the last repair, so a late entrant counts from its first recorded failure. Their
    likelihoods then compare only with each other.

    References
    ----------
    Cox, D. R. and Lewis, P. A. W. (1966). *The Statistical Analysis of Series of Events.* Methuen, London.

    Crow, L. H. (1975). *Reliability Analysis for Complex, Repairable Systems.* Technical Report 138, U.S. Army Materiel
    Systems Analysis Activity.

    Kijima, M. (1989). Some results for repairable systems with general repair. *Journal of Applied Probability* 26(1),
    89-102.

    Examples
    --------
    >>> import remlife as rl
    >>> process = rl.fit_process(rl.example_events("compressors"), "power-law")
    >>> process
    <Process: power-law, shape 1.806, scale 417.7>
    >>> round(process.expected(1000), 1), round(process.mtbf(1000))
    (4.8, 114)
    >>> rl.fit_process(rl.example_events("compressors"), "auto").family
    'power-law'
    >>> round(rl.fit_process(rl.example_events("compressors"), frailty=True).params["spread"], 2)
    0.17
    """
    watch_of(history)
    family = _checks.choice(family, "family", (*MODELS, "crow-amsaa", AUTO)).replace("crow-amsaa", "power-law")
    if not history.failures:
        raise DataError(
            "There are no failures in history, so no process can be fitted. Check which value means failed."
        )
    if not isinstance(transforms or {}, Mapping):
        raise DataError("transforms must map covariates to their transforms, as in transforms={'length': 'log'}.")
    differences = UnitDifferences(bool(frailty), transforms or {})
    families = usual_families(history, differences) if family == AUTO else [family]
    fits, errors = fitted_processes(history, families, differences)
    if (process := best_process(fits)) is None:
        raise errors[0]
    announce(process.warnings)
    return process
