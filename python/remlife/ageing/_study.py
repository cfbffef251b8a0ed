"""The level and power of an ageing test, by simulation."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from remlife import _checks, _text
from remlife._arrays import at_one, ignoring_float_errors
from remlife._errors import DataError, quietly
from remlife._notebook import Shown
from remlife._runtime import Progress, reporting
from remlife.ageing._published import simulates
from remlife.ageing._test import ageing_test
from remlife.data._life_data import LifeData
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._search import crossing
from remlife.models._shape import ever_failing
from remlife.models.families._exponential import Exponential

_MOST_UNITS, _MOST_IN_ALL, _MOST_RESIMULATED = 10**8, 10**11, 10**12
# A p-value's simulation costs no more for a larger sample.
_UNIT_BY_UNIT = 3000


@dataclass(frozen=True, kw_only=True)
class AgeingStudy(Shown):
    """The result of ``remlife.ageing_study``: how often the test rejected a constant hazard.

    Attributes
    ----------
    method : str
        The test.
    level : float
        The share of exponential samples that it rejected.
    power : float
        The share of the model's samples that it rejected, with any verdict but "no evidence".
    verdicts : dict
        The share of the model's samples that got each verdict, the commonest first.
    samples : int
        The number of samples from each of the two distributions.

    Examples
    --------
    >>> import remlife as rl
    >>> study = rl.ageing_study(rl.Weibull(2, 1000), n=30, samples=100)
    >>> next(iter(study.verdicts)), study.power > 0.9, study.error < 0.05
    ('wear-out', True, True)
    """

    method: str
    level: float
    power: float
    verdicts: dict[str, float]
    samples: int

    @property
    def error(self) -> float:
        """The larger Monte Carlo standard error of level and power."""
        return max(math.sqrt(share * (1 - share) / self.samples) for share in (self.level, self.power))

    def __str__(self) -> str:
        return (
            f"{self.method}: "
            f"level {self.level:.1%}, power {self.power:.1%}, from {_text.counted(self.samples, 'sample')} each."
        )


def _require_bearable(n: int, samples: int, resamples: int, method: str, pvalue: str) -> None:
    if n * samples > _MOST_IN_ALL:
        raise DataError(f"n times samples is {n * samples:,}, and the limit is {_MOST_IN_ALL:,}. Lower either.")
    if simulates(method, pvalue, n) and (drawn := min(n, _UNIT_BY_UNIT) * samples * resamples) > _MOST_RESIMULATED:
        raise DataError(
            f"The simulated p-values would draw {drawn:,} lives, and the limit is {_MOST_RESIMULATED:,}. Lower samples "
            "or resamples."
        )


def _censoring_scale(law: Law, share: float, fixed: bool) -> float:
    """The fixed censoring age, or the mean of exponential ones, that censors this share of units."""
    if share <= (never := 1 - ever_failing(law)) and never:
        raise DataError(f"Under this model {never:.3g} of units never fail, so censored must be above that. Raise it.")
    if not share:
        return math.inf
    if fixed:
        return at_one(law.age_at, -math.log(share))
    lives = np.maximum(law.age_at(-np.log((np.arange(2000) + 0.5) / 2000)), 0)
    scale = law.time_scale
    log_mean = crossing(
        lambda logs: np.exp(-lives / (scale * np.exp(logs[:, None]))).mean(axis=1) - (1 - share), -60, 60
    )
    return scale * math.exp(log_mean)


@ignoring_float_errors
def ageing_study(
    model: Lifetime,
    n: int,
    censored: float = 0.0,
    *,
    method: str = "ttt",
    alternative: str = "two-sided",
    censoring: str = "exponential",
    significance: float = 0.05,
    pvalue: str = "auto",
    samples: int = 1000,
    resamples: int = 199,
    seed: int | None = 0,
    progress: Progress = False,
) -> AgeingStudy:
    """Simulate the level and power of an ageing test.

    The level is how often it rejects samples from an exponential distribution, and the power how often those from
    ``model``. A sample with no failure counts as no evidence.

    Parameters
    ----------
    model : Lifetime
        The distribution whose ageing the test should find.
    n : int
        The units in each sample, from 3 to 1e8. All the samples together may hold 1e11.
    censored : float, default 0.0
        The share of units that are censored on average, from 0 to below 1.
    method : str, default "ttt"
        The test, as for ``ageing_test``.
    alternative : {"two-sided", "wear-out", "improving"}, default "two-sided"
        The trend that it looks for.
    censoring : {"exponential", "fixed"}, default "exponential"
        Whether units are censored at exponential ages, or all at one age.
    significance : float, default 0.05
        The nominal level of each test.
    pvalue : {"auto", "asymptotic", "simulated"}, default "auto"
        How a published test gets its p-value, as for ``ageing_test``.
    samples : int, default 1000
        The number of samples from each of the two distributions.
    resamples : int, default 199
        The number of further samples behind each simulated p-value. Together they may draw 1e12 lives.
    seed : int or None, default 0
        For the simulation. None draws afresh.
    progress : bool or callable, default False
        True shows a bar on a terminal. A function is called with the steps done and their total.

    Returns
    -------
    AgeingStudy
        The ``level`` and the ``power``, with their Monte Carlo ``error``.

    Raises
    ------
    DataError
        If a test for complete data meets a censored sample, or ``censored`` is not above the share of the model's units
        that never fail, where there are any.

    See Also
    --------
    ageing_test : The test itself.

    References
    ----------
    Ruflin, S. J. (1998). *Optimum Preventive Maintenance Policies for the AMRAAM Missile.* Master's thesis
    AFIT/GOA/ENS/98M-06, Air Force Institute of Technology. Figures 15 to 19.

    Examples
    --------
    >>> import remlife as rl
    >>> study = rl.ageing_study(rl.Weibull(1.5, 1000), n=60, censored=0.5, samples=200)
    >>> round(study.level, 2), round(study.power, 1)
    (0.05, 0.7)
    """
    n, samples = (
        _checks.whole(n, "n", 3, _MOST_UNITS),
        _checks.whole(samples, "samples", 1, _checks.MAX_RESAMPLES),
    )
    resamples = _checks.resamples(resamples)
    _require_bearable(n, samples, resamples, method, pvalue)
    if not 0 <= _checks.real(censored, "censored") < 1:
        raise DataError(f"censored must be a share from 0 to below 1, not {censored}.")
    fixed = _checks.choice(censoring, "censoring", ("exponential", "fixed")) == "fixed"
    generator = np.random.default_rng(_checks.seed(seed))
    outcomes: list[Counter[str]] = []
    with quietly(), reporting(progress, 2 * samples, "Simulating") as report:
        for law in Law(Exponential(1.0)), Law(lifetime(model)):
            scale, verdicts = _censoring_scale(law, censored, fixed), Counter[str]()
            for _ in range(samples):
                lives = np.maximum(law.age_at(generator.standard_exponential(n)), 0)
                ends = scale * (1 if fixed else generator.standard_exponential(n))
                data, own_seed = (
                    LifeData(np.minimum(lives, ends), lives <= ends),
                    int(generator.integers(2**63)),
                )
                verdict = "no evidence"
                if data.failures:
                    verdict = ageing_test(
                        data,
                        method,
                        alternative,
                        significance=significance,
                        pvalue=pvalue,
                        resamples=resamples,
                        seed=own_seed,
                    ).verdict
                verdicts[verdict] += 1
                if report:
                    report(len(outcomes) * samples + verdicts.total())
            outcomes.append(verdicts)
    level, power = ((samples - verdicts["no evidence"]) / samples for verdicts in outcomes)
    shares = {verdict: times / samples for verdict, times in outcomes[1].most_common()}
    return AgeingStudy(method=method, level=level, power=power, verdicts=shares, samples=samples)
