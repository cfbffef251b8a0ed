"""The entry point for fitting one family."""

from collections.abc import Mapping, Sequence

from remlife import _checks
from remlife._arrays import at_one, ignoring_float_errors
from remlife._errors import DataError, FitError, announce
from remlife._message import worded
from remlife.cautions import _estimates, _priors
from remlife.cautions._caution import Caution
from remlife.data._counts import CountedData
from remlife.data._life_data import LifeData, with_exact_ages, with_failures
from remlife.fitting._check import LEVEL
from remlife.fitting._fit import FEW_FAILURES, METHODS, Fit, PriorFit
from remlife.fitting._least_squares import least_squares
from remlife.fitting._problem import Problem
from remlife.fitting._rank_regression import rank_regression
from remlife.fitting._rate_fit import RateFit
from remlife.fitting._search import maximum_likelihood
from remlife.inference._estimate import Estimate
from remlife.inference._observations import first_positive_age
from remlife.inference._priors import Prior, checked_priors
from remlife.models._family import Family, Traits
from remlife.models._special import chi_square_tail
from remlife.models.families._catalogue import FAMILIES, family_named
from remlife.models.families._exponential import Exponential

# Where a larger share outlive the data, a fit's mean is nearly all extrapolation.
MOST_SURVIVE = 0.9


def _checked_fixed(traits: Traits, fixed: Mapping[str, float] | None) -> dict[str, float]:
    if not isinstance(fixed or {}, Mapping):
        raise DataError("fixed must map parameter names to values, as in fixed={'shape': 2}.")
    return {
        name: traits.checked(_checks.choice(name, "each key of fixed", traits.names), value)
        for name, value in (fixed or {}).items()
    }


def _cautions(
    problem: Problem, estimate: Estimate, fixed: Mapping[str, float], ranked: bool = False
) -> tuple[Caution, ...]:
    sample, law, family = problem.sample, estimate.law, estimate.model.family
    cautions = [_estimates.local_maximum(estimate.flag)] if estimate.flag else []
    traits = estimate.coordinates.traits
    for name, value in estimate.coordinates.fixed.items():
        if name not in fixed and (not value or name in traits.shares):
            cautions.append(_estimates.simpler_law(family, name, value))
        elif name not in fixed and name == traits.threshold:
            cautions.append(_estimates.threshold_held(value))
    if traits.unbounded_at_last_failure and problem.exact.failures[-1:].any():
        cautions.append(_estimates.unbounded_likelihood(family))
    if sample.weighted:
        cautions.append(_estimates.FRACTIONAL_COUNTS)
    if sample.failures_at_zero and ranked:
        cautions += [] if law.negative_ages else [_estimates.zero_ages_unplotted(sample.failures_at_zero)]
    elif sample.failures_at_zero:
        cautions.append(_estimates.failures_at_zero(sample.failures_at_zero, first_positive_age(sample)))
    if sample.failures < FEW_FAILURES:
        cautions.append(_estimates.few_failures(sample.failures))
    if (survivors := at_one(law.sf, sample.last_age)) > MOST_SURVIVE:
        cautions.append(_estimates.extrapolated_mean(family, survivors))
    if law.negative_ages and (impossible := at_one(law.cdf, 0.0)) > 0.01:
        cautions.append(_estimates.negative_lives(family, impossible))
    return tuple(cautions)


@ignoring_float_errors
def fitted(
    problem: Problem, family: type[Family], fixed: Mapping[str, float] | None = None, kind: type[Fit] = Fit
) -> Fit:
    """By maximum likelihood, and with its cautions unannounced."""
    estimate = maximum_likelihood(problem, family, fixed := fixed or {})
    return kind(problem, estimate, tuple(fixed), METHODS[0], _cautions(problem, estimate, fixed))


def _with_prior(problem: Problem, family: type[Family], fixed: Mapping[str, float], priors: Mapping[str, Prior]) -> Fit:
    estimate = maximum_likelihood(problem, family, fixed, priors)
    try:
        alone = maximum_likelihood(problem, family, fixed)
    except FitError:
        alone = None
    # What the data and the prior each give up to agree: the likelihood ratio, with the prior as one more observation.
    conflict = max((alone or estimate).loglik - estimate.loglik, 0) - estimate.coordinates.log_prior(estimate.model)
    cautions = [_priors.rests_on_prior(family.family, priors)]
    if (pvalue := chi_square_tail(2 * conflict, len(priors))) < LEVEL:
        cautions.append(_priors.prior_contradicted(priors, pvalue, alone.model.params if alone else None))
    return PriorFit(problem, estimate, tuple(fixed), METHODS[0], (*cautions, *_cautions(problem, estimate, fixed)))


@ignoring_float_errors
def fit(
    data: LifeData,
    family: str | type[Family] = "weibull",
    *,
    fixed: Mapping[str, float] | None = None,
    prior: Mapping[str, Sequence[float]] | None = None,
    method: str = "maximum-likelihood",
    min_survivors: int = 3,
) -> Fit:
    """Fit a life distribution to the data.

    Maximum likelihood takes exact, censored, interval, truncated and counted data, and needs no starting values.

    Parameters
    ----------
    data : LifeData
        The lives, with at least one failure. Counts with no ages, from the layout "exposure", take only "exponential".
    family : str or subclass of Family, default "weibull"
        A family of your own, or one of "exponential", "weibull", "lognormal", "loglogistic", "normal",
        "smallest-extreme-value", "gamma", "inverse-gaussian", "gompertz", "linear-hazard", "quadratic-hazard",
        "truncated-normal", "exponentiated-weibull", "additive-weibull", "modified-weibull", "weibull-extension",
        "ubmrl", "weibull-mixture", "competing-weibull", "limited-weibull", "frailty-weibull" and "weibull-3".
    fixed : dict, optional
        Parameters to hold at given values, as in ``{"shape": 2}``.
    prior : dict, optional
        For parameters that experience gives roughly, a range with a 95% chance of holding each, as in
        ``{"shape": (1.5, 3)}``. The prior is lognormal for a positive parameter, normal for a signed one, and normal
        in the logit of a share. The estimate and all its limits then rest on it. Only maximum likelihood takes one.
    method : str, default "maximum-likelihood"
        "rank-regression" (x on y) and "rank-regression-y" (y on x) fit a line to the probability plot. They serve the
        six location-scale families, which are the first six above. "least-squares" fits the empirical MRL, and serves
        only "ubmrl". These three need exact failure ages, and give no standard errors or intervals.
    min_survivors : int, default 3
        Least squares uses the MRL at age 0, and at each failure age with at least this many units left.

    Returns
    -------
    Fit
        The parameters, their intervals and the measures of fit. It is a lifetime model itself.

    Raises
    ------
    FitError
        If the likelihood has no maximum. The message gives the reason.
    DataError
        If there are no failures, if the method does not suit the family or the data, or if a prior is no range
        for a free parameter.

    Warns
    -----
    RemlifeWarning
        About the data: ``few-failures``, ``fractional-counts``, ``failures-at-zero`` and ``zero-ages-unplotted``.
        About the maximum: ``local-maximum``, ``simpler-law``, ``threshold-held`` and ``unbounded-likelihood``. About
        the fit: ``extrapolated-mean`` and ``negative-lives``. About a prior: ``prior-contradicted``. The
        caution ``rests-on-prior`` states the prior in the fit's ``warnings``, and is not issued.

    See Also
    --------
    fit_all : Fit many families, and rank them.
    weibayes : A bound on life from few failures or none.
    percentile : A low percentile, from a fit to the lower tail.
    mrl : The MRL without a family.

    Notes
    -----
    A family that does not suit the data gives no warning here: look at the fit's ``check``.

    The likelihood is maximised by Newton's method in a trust region, and the covariance is the inverse of the observed
    information. A failure at age zero is taken as left-censored at the first positive age. The manual's page Methods
    has more, under Fitting a distribution.

    Rank regression uses Johnson's adjusted ranks and Benard's positions, and needs whole units with no late entry.
    Least squares is from section 3.6 of Shen (2009).

    References
    ----------
    Johnson, L. G. (1964). *The Statistical Treatment of Fatigue Experiments.* Elsevier, Amsterdam.

    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* Wiley, New York.

    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> data = rl.example("amraam")
    >>> fit = rl.fit(data, "weibull")
    >>> round(fit.params["shape"], 3), round(fit.params["scale"])
    (0.892, 1414)
    >>> round(rl.fit(data, "weibull", fixed={"shape": 1}).params["scale"])
    1283
    >>> round(rl.fit(data, "weibull", prior={"shape": (0.9, 1.1)}).params["shape"], 3)
    0.945
    """
    chosen = family_named(family)
    if isinstance(data, CountedData) and chosen is Exponential and not (fixed or prior) and method == METHODS[0]:
        announce((of_rate := RateFit(data)).warnings)
        return of_rate
    held, problem = _checked_fixed(Traits(chosen), fixed), Problem(with_failures(data))
    priors = checked_priors(Traits(chosen), prior, held)
    if _checks.choice(method, "method", METHODS) == METHODS[0]:
        result = _with_prior(problem, chosen, held, priors) if priors else fitted(problem, chosen, held)
    elif priors:
        raise DataError(
            worded("A `prior` needs a likelihood, which {} does not use. Leave out `method` or `prior`.", method)
        )
    elif method != "least-squares":
        estimate = rank_regression(problem, chosen, held, y_on_x=method == "rank-regression-y")
        result = Fit(problem, estimate, tuple(held), method, _cautions(problem, estimate, held, ranked=True))
    elif Traits(chosen).fits_by_least_squares:
        with_exact_ages(data, "Least squares")
        estimate = least_squares(problem, chosen, held, _checks.whole(min_survivors, "min_survivors", 1, 10**15))
        result = Fit(problem, estimate, tuple(held), method, _cautions(problem, estimate, held))
    else:
        able = " and ".join(name for name, each in FAMILIES.items() if Traits(each).fits_by_least_squares)
        raise DataError(f"Least squares is for the {able} family only. Fit {chosen.family} by maximum likelihood.")
    announce(result.warnings)
    return result
