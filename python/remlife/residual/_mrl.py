"""The entry point for nonparametric MRL curves, and their cautions."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from remlife import _checks
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, announce
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution, without
from remlife.data._life_data import (
    LifeData,
    sample_of,
    table_of,
    with_exact_ages,
    with_failures,
)
from remlife.data._reading import reading_cautions
from remlife.data._risk import first_observed_age, last_exhaustion
from remlife.fitting.selection._late import late_start
from remlife.fitting.selection._rounding import blur_of
from remlife.models._family import Family
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.residual._curve import Curve
from remlife.residual._joined import Construction
from remlife.residual._kernel import KernelCurve
from remlife.residual._oldest import Borne, borne
from remlife.residual._smoothing import Bandwidths
from remlife.residual._steps import KaplanMeierCurve, PexeCurve
from remlife.residual._tail import weighted_tails
from remlife.residual._turnbull import TurnbullCurve
from remlife.residual._type2 import Type2Curve, type2_cautions

METHODS = "kaplan-meier", "pexe", "kernel", "type2", "turnbull"
_UNSMOOTHED: dict[str, type[Curve]] = {"pexe": PexeCurve, "turnbull": TurnbullCurve}
MOSTLY_MODEL, NEARLY_ALL_MODEL = 0.5, 0.8


def _cautions(curve: Curve, checked: bool, first_share: float | None) -> list[Caution]:
    table, built = sample_of(curve.data).watched, Construction(curve)
    cautions = built.entry_cautions
    if start := late_start(tail := curve.tail):
        if blur := blur_of(table):
            cautions.append(blur.caution)
        if not blur or start > blur.until + blur.step:
            cautions.append(_estimates.poor_fit(None, start))
    elif tail is not None:
        evidence, read = Law(tail).evidence, reading_cautions(curve.data)
        cautions += [each for each in without(_estimates.EXTRAPOLATED_MEAN, evidence.issued) if each not in read]
        cautions += evidence.doubts() if checked else ()
    if sample_of(curve.data).weighted and _estimates.FRACTIONAL_COUNTS not in cautions:
        cautions.append(_estimates.FRACTIONAL_COUNTS)
    if tail is not None:
        first = first_observed_age(table)
        share = curve.tail_share(first) if first_share is None else first_share
        if built.ever_failing < 1:
            last_age = sample_of(curve.data).last_age
            cautions.append(_estimates.plateau(built.ever_failing, last_age, certain=built.branch.ever_failing < 1))
        elif share == 1 and curve(first) == np.inf:
            cautions.append(_estimates.INFINITE_MRL)
        elif share > MOSTLY_MODEL:
            cautions.append(_estimates.mostly_extrapolated(share, first, nearly_all=share > NEARLY_ALL_MODEL))
    elif curve.horizon is not None and curve.horizon > built.last_age and built.cut_off:
        cautions.append(_estimates.horizon_past_data(built.last_age))
    elif curve.horizon is None and curve.restricted:
        cautions.append(_estimates.restricted_mrl(built.last_age))
    return cautions


def finished(
    curve: Curve, first_cautions: Sequence[Caution] = (), checked: bool = True, first_share: float | None = None
) -> Curve:
    """A tail is ``checked`` against the data unless it is the user's own model.

    ``first_share`` is its share of the life left at the first age observed, if that is known.
    """
    Construction(curve).finish([*first_cautions, *_cautions(curve, checked, first_share)])
    announce(curve.warnings)
    return curve


@ignoring_float_errors
def mrl(
    data: LifeData,
    method: str = "kaplan-meier",
    tail: str | type[Family] | Lifetime | None = "auto",
    horizon: float | None = None,
    *,
    bandwidth: float | None = None,
) -> Curve:
    """Estimate the mean residual life (MRL) at every age, with no distribution assumed within the data.

    The MRL at an age is the mean life left to the units that have survived it.

    Parameters
    ----------
    data : LifeData
        The lives. They may be censored, counted and entered late, and must hold a failure.
    method : {"kaplan-meier", "pexe", "kernel", "type2", "turnbull"}, default "kaplan-meier"
        How survival is estimated.

        - "kaplan-meier" steps down at each failure. Failures known only to an interval get "turnbull" instead.
        - "pexe" is continuous, with a constant hazard between failures.
        - "kernel" is smooth, and so are its hazard and density.
        - "type2" is Shen's, for about 50 to 100 units on a test stopped at a set failure, with an MRL known to fall.
          It takes no ``tail`` or ``horizon``.
        - "turnbull" alone takes intervals. Kaplan and Meier's estimate is a special case of it.
    tail : str, Family, Lifetime or None, default "auto"
        What continues the curve past the data.

        - "auto" is none for uncensored data or with a ``horizon``. Otherwise it is a Weibull fit, or "averaged" if
          that fails its check.
        - "averaged" gives intervals that include the uncertainty of the family.
        - A family, or its name, is fitted to the data.
        - A fit brings its uncertainty. Any other model is taken as known.
        - None gives the restricted MRL, which leaves out life past the last age.
    horizon : float, optional
        The age beyond which life is not counted. Within the data it needs no tail.
    bandwidth : float, optional
        For "kernel" only: the kernel's standard deviation, in the unit of the ages. The default is chosen from the
        data, and narrows with age wherever a wider one would hide a clear feature.

    Returns
    -------
    Curve
        Call it with ages for the MRL. It has intervals, bands, peaks and plots, and is a lifetime model too.

    Raises
    ------
    DataError
        If there is no failure, or the data or options do not suit the method.
    FitError
        If the tail cannot be fitted, or the Type II equation has no root.

    Warns
    -----
    RemlifeWarning
        ``mostly-extrapolated`` if over half of the MRL at the first age comes from the tail; ``restricted-mrl`` or
        ``horizon-past-data`` if life past the data is left out; ``plateau`` or ``infinite-mrl`` if the mean has no
        upper limit; ``late-entry``, ``observation-gap`` or ``risk-set-exhausted`` if some ages were poorly observed;
        ``oldest-set-aside`` if the curve leaves out ages that only a few units reach, as those would sway it;
        ``type2-assumption`` and ``type2-untuned`` for that method; and those of the tail's fit, such as
        ``few-failures`` and ``poor-fit``.

    See Also
    --------
    fit : A parametric distribution, with its own MRL.
    ageing_test : Whether the failure rate changes with age.
    dominance : The ages at which one MRL is above another.

    Notes
    -----
    Leaving out the life past the data makes any MRL fall, which looks like wear-out. A tail avoids that, but a wrong
    family biases the result: see ``Curve.tail_range``. The joining of the tail, the limits and the default bandwidth
    are remlife's own. See the manual's page Methods, under Remaining life.

    References
    ----------
    Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete observations. *Journal of the American
    Statistical Association* 53, 457-481.

    Kim, J. S. and Proschan, F. (1991). Piecewise exponential estimator of the survivor function. *IEEE Transactions on
    Reliability* 40, 134-139.

    Kulasekera, K. B. (1991). Smooth nonparametric estimation of mean residual life. *Microelectronics and Reliability*
    31(1).

    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore. Chapter 4.

    Turnbull, B. W. (1976). The empirical distribution function with arbitrarily grouped, censored and truncated data.
    *Journal of the Royal Statistical Society, Series B* 38, 290-295.

    Yang, G. L. (1978). Estimation of a biometric function. *The Annals of Statistics* 6, 112-116.

    Examples
    --------
    >>> import remlife as rl
    >>> data = rl.example("amraam")
    >>> curve = rl.mrl(data)
    >>> round(curve(0)), round(curve.tail_share(0), 2)
    (1476, 0.39)

    The mean life up to an age within the data needs no tail.

    >>> round(rl.mrl(data, horizon=1000)(0))
    705
    """
    with_failures(data)
    if _checks.choice(method, "method", METHODS) not in ("kaplan-meier", "turnbull"):
        with_exact_ages(data, f"method={method!r}", remedy="Leave out method, for Turnbull's estimate.")
    elif sample_of(data).intervals:
        method = "turnbull"
    if horizon is not None:
        horizon = _checks.positive(horizon, "horizon")
    if bandwidth is not None:
        if method != "kernel":
            raise DataError("bandwidth is for method='kernel' only. Choose that method, or leave it out.")
        if not 1e-12 <= (bandwidth := _checks.positive(bandwidth, "bandwidth")) / sample_of(data).last_age <= 1e6:
            raise DataError(
                f"A bandwidth of {bandwidth:g} is out of all proportion to these ages. Give it in their unit."
            )
    if method == "type2":
        if tail not in ("auto", None) or horizon is not None:
            raise DataError("method='type2' estimates the life beyond the data itself. Leave out tail and horizon.")
        return finished(Type2Curve(data, (), None), type2_cautions(data))
    if method == "kernel" and (exhaustion := last_exhaustion(table_of(data))) is not None:
        raise DataError(
            f"Every unit under observation at age {exhaustion:g} failed, so the curve has no later jumps to smooth. "
            "Use method='pexe' or 'kaplan-meier'."
        )
    if method == "pexe" and sample_of(data).truncated and sample_of(data).failures_at_zero == table_of(data).at_risk[0]:
        raise DataError(
            "Every unit watched from new failed at age 0, so a continuous curve cannot reach the later entrants. "
            "Use method='kaplan-meier'."
        )
    tails_of = partial(weighted_tails, tail=tail, horizon=horizon)
    if isinstance(tail, Lifetime) or horizon is not None:
        data, tails, cautions = Borne(data, tails_of(data))
    else:
        data, tails, cautions = borne(data, tails_of, named=tail not in ("auto", "averaged"))
    stepped = _UNSMOOTHED.get(method, KaplanMeierCurve)
    bandwidths = None if bandwidth is None else Bandwidths.fixed(bandwidth)
    curve = KernelCurve(data, tails, horizon, bandwidths) if method == "kernel" else stepped(data, tails, horizon)
    return finished(curve, cautions, checked=not isinstance(tail, Lifetime))
