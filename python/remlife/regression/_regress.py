"""The entry point for regressions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from remlife import _checks
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, announce
from remlife._message import worded
from remlife.cautions import _estimates, _regression
from remlife.cautions._caution import Caution, without
from remlife.data._life_data import table_of, with_failures
from remlife.data._records import Records, Rows, rows_of
from remlife.data._risk import truncation_cautions
from remlife.fitting._fit import FEW_FAILURES
from remlife.models._family import Family
from remlife.regression import _mean_life
from remlife.regression._accelerated import FORMS, fit_accelerated, placed
from remlife.regression._basis import Basis, Separation
from remlife.regression._covariates import POOLED, Covariate, Places
from remlife.regression._cox import TIES, fit_cox
from remlife.regression._cumulative import CUMULATIVE, EXPOSURES, fit_cumulative
from remlife.regression._drift import of_drift
from remlife.regression._far_survivors import without_far_survivors
from remlife.regression._histories import changing_covariates, histories_of
from remlife.regression._lives import Informative, has_intervals, informative, is_weighted, label_ranks, life_data
from remlife.regression._regression import Regression
from remlife.regression._solution import Solution, Training
from remlife.regression._specification import as_pooled, held_coefficients, specified, with_failing_strata
from remlife.regression._temperatures import EYRING, KELVIN, likelier_scale, transforms_of
from remlife.regression._terms import Terms

FAMILIES = (*FORMS, "cox", _mean_life.NAME)
FAILURES_FOR_TERM = 5
# The checks cost about as much as the fit. With more rows they wait, as a Fit's do, until a result needs them.
_CHECKED_AT_ONCE = 200_000
NO_COVARIATE = "all units"


def require_failures(rows: Rows) -> None:
    """The oldest row and a failure stand for all, as Cox's model has no use for a life table and needs the room."""
    if not len(rows.lower):
        raise DataError("Every unit was suspended at its age of entry, so no life was observed. Check entry.")
    telling = np.array([np.argmax(rows.upper < np.inf), np.argmax(rows.lower)])
    with_failures(life_data(rows.take(telling)._replace(entry=None, weights=None)), "the records")


def _of_exact_ages(rows: Rows, family: str) -> list[Caution]:
    if has_intervals(rows):
        raise DataError(
            f"The {family} regression needs exact failure ages, and some are known only to an interval. "
            "Use a family such as the Weibull, which handles those."
        )
    cautions = [] if rows.entry is None else truncation_cautions(table_of(life_data(rows)))
    # Cox's survival, unlike Kaplan and Meier's, outlasts a risk set that fails whole.
    return without("risk-set-exhausted", cautions) if family == "cox" else cautions


def _of_pooling(solution: Solution, transforms: Mapping[str, str]) -> list[Caution]:
    """For the categories that the user did not ask to pool."""
    rows, design = solution.training.rows, solution.training.coded.design
    return [
        _regression.levels_pooled(
            each.name, len(each.levels), len(each.levels) - len(np.unique(design.columns[place][rows.upper < np.inf]))
        )
        for place, each in solution.terms.pooled.items()
        if transforms.get(each.name) != POOLED
    ]


class _RegressionOptions(NamedTuple):
    family: str
    ties: str = TIES[0]
    robust: bool = False
    exposure: str | None = None
    fixed: Mapping[str, float] = MappingProxyType({})

    def check(self, transforms: object) -> None:
        logarithmic = self.family in FORMS and FORMS[self.family].logarithmic
        multiplying = "Use the Weibull, lognormal, loglogistic or exponential family."
        if self.robust and self.family == _mean_life.NAME:
            raise DataError(worded("A proportional MRL takes each row as a unit of its own. Leave out `robust`."))
        if not isinstance(self.fixed, Mapping):
            raise DataError(worded("`fixed` must map covariates to their coefficients, as in {}.", "{'temp': 0.7}"))
        if self.fixed and self.family not in FORMS:
            raise DataError(worded("`fixed` is for an accelerated life. Leave it out of a {} regression.", self.family))
        if self.exposure == CUMULATIVE and not logarithmic:
            raise DataError(
                f"Cumulative exposure needs a stress that multiplies life, as none does in a {self.family} regression. "
                + multiplying
            )
        if self.exposure == CUMULATIVE and self.robust:
            raise DataError(worded("Cumulative exposure joins each unit's rows into one life. Leave out `robust`."))
        if _has_eyring(transforms) and not logarithmic:
            raise DataError(f"Eyring's relation multiplies life, as a {self.family} regression does not. {multiplying}")


def _has_eyring(transforms: object) -> bool:
    return isinstance(transforms, Mapping) and any(each in list(transforms_of(EYRING)) for each in transforms.values())


def _of_temperatures(rows: Rows, terms: Terms, transforms: Mapping[str, str]) -> Iterator[Caution]:
    for name, taken in ((each.name, each.thermometer) for each in terms.covariates if each.thermometer):
        readings, relation = rows.covariates[name], transforms[name]
        if (likelier := likelier_scale(name, relation, readings)) == KELVIN:
            yield _regression.possible_kelvins(name, readings.min(), relation)
        elif likelier:
            yield _regression.temperature_scale(name, taken.symbol, likelier.symbol, f"{relation}-{likelier.name}")


def _of_changes(rows: Rows, terms: Terms, method: _RegressionOptions) -> list[Caution]:
    """About covariates that change within a unit's life."""
    if rows.entry is None or method.exposure == CUMULATIVE or not rows.entry.any():
        return []
    units = None if rows.label is None else label_ranks(rows.label)
    drifting = [] if units is None else of_drift(rows, units, terms)
    # An exponential has no memory, so its two models are one.
    if method.exposure or method.family not in FORMS or not FORMS[method.family].spread:
        return drifting
    # What drifts is a reading, unless a transform shows it to be a stress on a ramp.
    stresses = [each for each in terms.numbers if each.transform] if drifting else terms.covariates
    names = changing_covariates(rows, units, [each.name for each in stresses])
    return drifting + [_regression.stress_changes(names, FORMS[method.family].logarithmic)] * bool(names)


def _solved(
    records: Records, terms: Terms, training: Training, places: Places, method: _RegressionOptions
) -> tuple[Solution, list[Caution]]:
    (rows, (design, _)), family, held = training, method.family, held_coefficients(terms, method.fixed)
    cautions = [_estimates.FRACTIONAL_COUNTS] if is_weighted(rows) else []
    if training.failures < max(FEW_FAILURES, FAILURES_FOR_TERM * (len(terms.products) - len(held) - 1)):
        cautions.append(_estimates.few_failures(training.failures))
    cautions += [] if family in FORMS else _of_exact_ages(rows, family)
    basis = Basis.of(terms, design._replace(terms=design.terms[: terms.fitted]).gram(rows.weights), held)
    if family == "cox":
        solution, own = fit_cox(records, training, basis, method.ties, method.robust)
    elif method.exposure == CUMULATIVE:
        solution, own = fit_cumulative(records, training, histories_of(placed(rows), design, places), basis, family)
    elif family in FORMS:
        solution, own = fit_accelerated(records, training, basis, family, method.robust)
    else:
        solution, own = _mean_life.fit_mean_life(records, training, basis)
    return solution, [*cautions, *basis.cautions(), *own]


def regress_on_nothing(lives: Rows, family: str) -> Regression:
    """One distribution for all. The fitters need a covariate, so this has a pooled one of one level and no effect."""
    same = {NO_COVARIATE: np.full(len(lives.lower), "alike", dtype=object)}
    records = Records.from_intervals(lives.lower, lives.upper, same, lives.weights, lives.entry)
    rows, places = informative(rows_of(records))
    terms = Terms((as_pooled(Covariate(NO_COVARIATE, POOLED, ("alike",))),), (), None)
    solution, own = _solved(
        records, terms, Training(rows, terms.coded(rows.covariates, places)), places, _RegressionOptions(family)
    )
    return Regression(solution, tuple(own))


@ignoring_float_errors
def regress(
    records: Records,
    family: str | type[Family] = "weibull",
    transforms: Mapping[str, str] | None = None,
    *,
    covariates: str | Iterable[str] | None = None,
    interactions: Iterable[Sequence[str]] | None = None,
    strata: str | None = None,
    ties: str = "efron",
    robust: bool = False,
    exposure: str | None = None,
    fixed: Mapping[str, float] | None = None,
) -> Regression:
    """Fit life as a function of each unit's conditions.

    Parameters
    ----------
    records : Records
        The lives, with their covariates. Conditions that change are start–stop rows: a row for each spell, from its
        ``entry`` to its ``time``, under the unit's ``label``.
    family : str or Family, default "weibull"
        The model.

        - "weibull", "lognormal", "loglogistic" and "exponential" are accelerated lives, linear in ln(life).
        - "normal" and "smallest-extreme-value" are accelerated lives that are linear in life itself.
        - "cox" is linear in ln(hazard), with no distribution assumed. It needs exact ages.
        - "proportional-mrl" is linear in ln(MRL). It needs exact ages, 20 failures, and follow-up to the end of life.
    transforms : dict, optional
        For a covariate: "arrhenius" or "eyring" for a temperature, "log" for an inverse power law, "reciprocal", or
        "category" for numbers that are codes. A temperature is in °C, unless its name says otherwise, as "temp_f" and
        "T (K)" do. To give the scale, add it, as in "arrhenius-fahrenheit", "arrhenius-kelvin" or "eyring-celsius".
        Text is always a category. The levels of a "pooled" category borrow from each other. Any category is pooled
        if it has a level with no failures, or over 200 levels.
    covariates : str or list of str, optional
        Those to use; by default all that the records hold.
    interactions : list of pairs, optional
        Covariates whose effects depend on each other, such as ``[("temp", "load")]``. A name twice is its square.
    strata : str, optional
        For Cox's model, a covariate each of whose levels has its own baseline. One with no failures is passed over.
    ties : {"efron", "breslow"}, default "efron"
        For Cox's model, the rule for failures at one age.
    robust : bool, default False
        Use sandwich errors, which allow for rows with one label being alike. Not for a proportional MRL.
    exposure : {"cumulative", "present"}, optional
        What conditions that change do. "cumulative" is Nelson's model of a step-stress test, in which each spell uses
        up life at its own pace. It needs a family that is linear in ln(life), and every unit's rows from age 0. Labels
        may be left out where only one past leads to each change. With "present" the hazard follows the age and the
        present conditions alone. That is also the default, but then an accelerated life cautions about any change.
    fixed : dict, optional
        For an accelerated life, coefficients to hold, such as ``{"temp": 0.7}`` for an activation energy of 0.7 eV.
        Such a covariate may be the same in every row. All limits take the value as exact.

    Returns
    -------
    Regression
        The fitted model. Its ``at`` gives the lifetime under given conditions.

    Raises
    ------
    DataError
        For a covariate that is constant, collinear, has a missing value or names single units; or for ages or options
        that the model cannot take.
    FitError
        For separation; for a level with no failures that cannot be pooled; or too short a follow-up for a
        proportional MRL.

    Warns
    -----
    RemlifeWarning
        ``few-failures``, ``nearly-collinear``, ``few-clusters`` and ``short-follow-up`` if the data are thin; and
        ``poor-fit``, ``shapes-differ``, ``relation-misfit`` and ``hazards-not-proportional`` if a check fails. With
        over 200,000 rows, the cautions of the checks are first raised by a result that rests on the model.
        ``possible-kelvins`` and ``temperature-scale`` come if temperatures look to be in another scale, and
        ``stress-changes`` if conditions change within a unit and no ``exposure`` is given. ``levels-pooled``,
        ``strata-passed-over``, ``far-survivors`` and ``drifting-covariate`` say how awkward covariates were met.

    See Also
    --------
    fit : One distribution for all units.
    logrank : Whether groups differ at all.
    read_records : Read lives with their covariates.

    Notes
    -----
    An effect is an association: field data do not show that changing a condition would change life.

    A model may have 300 terms, beside any pooled levels, and 200 strata. A category cannot be pooled in an interaction,
    with ``robust``, ``fixed``, Eyring's relation or cumulative exposure, or in a proportional MRL. If counts are
    sampling weights, give each row its own label and use ``robust``. Give very coarse ages as intervals, or they may
    fail the check of an accelerated life.

    Eyring's life is Arrhenius's over the absolute temperature. ``params`` shows that as a term held at −1.

    Past the last record, Cox's baseline goes on as a fitted Weibull hazard. The proportional MRL is Oakes and Dasu's
    model, fitted by martingale estimating equations. See the manual's page Methods.

    References
    ----------
    Breslow, N. E. (1974). Covariance analysis of censored survival data. *Biometrics* 30, 89-99.

    Cox, D. R. (1972). Regression models and life-tables. *Journal of the Royal Statistical Society, Series B* 34,
    187-220.

    Efron, B. (1977). The efficiency of Cox's likelihood function for censored data. *Journal of the American
    Statistical Association* 72, 557-565.

    Grambsch, P. M. and Therneau, T. M. (1994). Proportional hazards tests and diagnostics based on weighted residuals.
    *Biometrika* 81, 515-526.

    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley, New York.

    Oakes, D. and Dasu, T. (1990). A note on residual life. *Biometrika* 77, 409-410.

    Examples
    --------
    >>> import remlife as rl
    >>> model = rl.regress(rl.example_records("imotor"), "weibull", {"temp": "arrhenius"})
    >>> round(model.activation_energy, 3), round(model.at(temp=130).quantile(0.1))
    (0.838, 22797)
    """
    name = _checks.choice(getattr(family, "family", family), "`family`", FAMILIES)
    _checks.choice(ties, "`ties`", TIES)
    if name != "cox" and (strata is not None or ties != TIES[0]):
        raise DataError(worded("`strata` and `ties` are for Cox's model. Leave them out of a {} regression.", name))
    exposure = None if exposure is None else _checks.choice(exposure, "`exposure`", EXPOSURES)
    method = _RegressionOptions(name, ties, bool(robust), exposure, {} if fixed is None else fixed)
    method.check(transforms)
    used = informative(rows_of(records))
    require_failures(used.rows)
    used, cautions = with_failing_strata(used, strata)

    def fitted(part: Informative) -> tuple[Solution, list[Caution]]:
        may_pool = not (name == _mean_life.NAME or robust or fixed or exposure == CUMULATIVE or _has_eyring(transforms))
        terms, training = specified(part, covariates, transforms, interactions, strata, may_pool, method.fixed)
        solution, own = _solved(records, terms, training, part.places, method)
        return solution, [
            *_of_pooling(solution, transforms or {}),
            *own,
            *_of_temperatures(part.rows, terms, transforms or {}),
        ]

    # Either may be gone through twice.
    covariates = list(covariates) if isinstance(covariates, Iterator) else covariates
    interactions = list(interactions) if isinstance(interactions, Iterator) else interactions
    try:
        solution, own = fitted(used)
    except Separation:
        names = (
            used.rows.covariates if covariates is None else [covariates] if isinstance(covariates, str) else covariates
        )
        if exposure == CUMULATIVE or (retried := without_far_survivors(used, names, fitted)) is None:
            raise
        solution, own = retried
    model = Regression(solution, found := (*cautions, *own, *_of_changes(used.rows, solution.terms, method)))
    announce(model.warnings if len(records) <= _CHECKED_AT_ONCE else found)
    return model
