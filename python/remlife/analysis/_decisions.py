"""Plans and burn-in by the models that an analysis trusts."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from remlife import _checks
from remlife._arrays import ignoring_float_errors
from remlife._errors import quietly
from remlife._text import proper
from remlife.analysis._advice import Candidate, advise, beside, candidates
from remlife.analysis._findings import Advice, Findings, best_fit, unless_mixed
from remlife.analysis._steadiness import steadiest
from remlife.data._counts import require_lives
from remlife.fitting._fit import Fit
from remlife.fitting._fitting import fit
from remlife.fitting.selection._ranking import is_sound_richer_fit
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


def trusted_models(findings: Findings, named: Fit | None, best: Fit | None) -> list[Candidate]:
    """A model that the user named comes first, and the analysis's own stand by."""
    require_lives(findings.data)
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
@ignoring_float_errors
def policies_by(findings: Findings, named: Named, planned_cost: float, failure_cost: float, timing: Timing) -> Policies:
    prices = _checks.positive(planned_cost, "`planned_cost`"), _checks.not_negative(failure_cost, "`failure_cost`")
    best, its_fit = best_fit(findings), named.fitted(findings)
    best = best and steadiest(best, findings.fits, findings.curve, *prices)
    trusted = trusted_models(findings, its_fit, best)
    advice, basis, ageing_matters = advised = advise(findings, trusted, best or its_fit, *prices, timing, its_fit)
    if not ageing_matters:
        return Policies(advice, basis, None)
    plans = compare_policies(basis.model, *prices, **timed_options(timing)).plans
    return Policies(advice, basis, PolicyComparison(plans=beside(advised, plans.values(), findings, its_fit)))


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
    basis = trusted_models(findings, its_fit, best_fit(findings))[0]
    found = burn_in(model := basis.model)
    if not found.age or its_fit or _rate_falls(findings):
        return BurnInAdvice(
            found, basis, unless_mixed(findings, f"{found} This is based on {proper(basis.description)}.")
        )
    mrl, hazard, survival = (float(each(0)) for each in (model.mrl, model.hazard, model.sf))
    cautions = Law(model).evidence.cautions()
    found = replace(found, age=0.0, age_interval=None, mrl=mrl, hazard=hazard, survival=survival, warnings=cautions)
    return BurnInAdvice(found, basis, "Do not burn in: the data show no early failures for it to weed out.")
