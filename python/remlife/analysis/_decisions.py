"""Plans, burn-in and forecasts by the models that an analysis trusts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from remlife import _checks
from remlife._errors import quietly
from remlife._text import number, proper
from remlife.analysis._advice import Candidate, advise, candidates
from remlife.analysis._findings import Advice, Findings, best_fit
from remlife.analysis._models import other_families
from remlife.analysis._steadiness import steadiest
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.fitting._fit import Fit
from remlife.fitting._fitting import fit
from remlife.fitting.selection._ranking import is_sound_richer_fit
from remlife.forecasting._outlook import Forecast
from remlife.models._family import Family
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.policies._burn_in import BurnIn
from remlife.policies._plan import PolicyComparison
from remlife.policies._policies import compare_policies, timed_options
from remlife.policies._timing import Timing


class Named(NamedTuple):
    """What the user says of the model."""

    family: str | type[Family] | None
    prior: Mapping[str, tuple[float, float]] | None

    def fitted(self, findings: Findings) -> Fit | None:
        return fit(findings.data, self.family or "weibull", prior=self.prior) if self.family or self.prior else None


def _trusted(findings: Findings, named: Fit | None, best: Fit | None) -> list[Candidate]:
    """A model that the user named comes first, and the analysis's own stand by."""
    own = candidates(best, findings.curve) if best or not named else []
    if named is None:
        return own
    (first,) = candidates(named, None)
    return [first, *(each for each in own if each.description != first.description)]


class Policies(NamedTuple):
    advice: Advice
    basis: Candidate
    # None where the data give no reason to replace working units.
    comparison: PolicyComparison | None


@quietly()
def policies_by(findings: Findings, named: Named, planned_cost: float, failure_cost: float, timing: Timing) -> Policies:
    prices = _checks.positive(planned_cost, "`planned_cost`"), _checks.not_negative(failure_cost, "`failure_cost`")
    best, its_fit = best_fit(findings), named.fitted(findings)
    best = best and steadiest(best, findings.fits, findings.curve, *prices)
    trusted = _trusted(findings, its_fit, best)
    advice, basis, ageing_matters = advise(findings.ageing, trusted, best or its_fit, findings.fits, *prices, timing)
    comparison = compare_policies(basis.model, *prices, **timed_options(timing)) if ageing_matters else None
    return Policies(advice, basis, comparison)


class BurnInAdvice(NamedTuple):
    burn_in: BurnIn
    basis: Candidate
    sentence: str


def _rate_falls(findings: Findings) -> bool:
    """Whether the data show a fall at some age. A fit can show a slight one by chance."""
    verdict = findings.ageing and findings.ageing.verdict
    return is_sound_richer_fit(best_fit(findings)) or verdict in ("improving", "bathtub", "hump")


@quietly()
def burn_in_by(findings: Findings, named: Named, burn_in: Callable[[Lifetime], BurnIn]) -> BurnInAdvice:
    its_fit = named.fitted(findings)
    basis = _trusted(findings, its_fit, best_fit(findings))[0]
    found = burn_in(model := basis.model)
    if not found.age or its_fit or _rate_falls(findings):
        return BurnInAdvice(found, basis, f"{found} This is by {proper(basis.description)}.")
    mrl, hazard, survival = (float(each(0)) for each in (model.mrl, model.hazard, model.sf))
    cautions = Law(model).evidence.cautions()
    found = replace(found, age=0.0, age_interval=None, mrl=mrl, hazard=hazard, survival=survival, warnings=cautions)
    return BurnInAdvice(found, basis, "Do not burn in: the data show no early failures for it to weed out.")


def _contradicted(outlook: Forecast) -> bool:
    return any(caution.code == _decisions.FORECAST_CONTRADICTED for caution in outlook.warnings)


def _spanning(outlook: Forecast, rivals: Sequence[Forecast]) -> Forecast:
    """Limits and spares that hold whichever is right. A mixture would stock too few whenever the gloomiest is."""
    every = [outlook, *(rival for rival in rivals if not _contradicted(rival))]
    lowest, highest = zip(*(each.total_interval for each in every), strict=True)
    return replace(
        outlook,
        lower=np.min([each.lower for each in every], axis=0),
        upper=np.max([each.upper for each in every], axis=0),
        cumulative_spares=np.max([each.cumulative_spares for each in every], axis=0),
        total_interval=(min(lowest), max(highest)),
    )


@quietly()
def forecasts_by(findings: Findings, named: Named, *forecasts: Callable[[Lifetime], Forecast]) -> list[Forecast]:
    """By the first model whose first forecast the data do not contradict. Unless it is named, they span its rivals."""
    best, its_fit, overruled = best_fit(findings), named.fitted(findings), list[Caution]()
    for model, description in (trusted := _trusted(findings, its_fit, best)):
        outlook = forecasts[0](model)
        if model is trusted[-1].model or not _contradicted(outlook):
            break
        overruled.append(_decisions.overruled(description, f"expect {number(outlook.total, 3)} failures"))
    rivals = other_families(best, findings.fits) if best and model is best else []
    outlooks = outlook, *(forecast(model) for forecast in forecasts[1:])
    return [
        replace(_spanning(own, [*map(forecast, rivals)]), basis=description, warnings=(*overruled, *own.warnings))
        for own, forecast in zip(outlooks, forecasts, strict=True)
    ]
