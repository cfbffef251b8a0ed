"""What an analysis found. Text, JSON and pictures only present it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from remlife._caching import cached_property
from remlife._rounding import far_apart
from remlife._saving import Saveable
from remlife.ageing._result import AgeingTest
from remlife.analysis._models import rivals_of
from remlife.cautions._caution import Caution
from remlife.cautions._reading import MIXED_STRESSES
from remlife.data._life_data import LifeData, sample_of
from remlife.data._reading import of_strengths, reading_cautions
from remlife.data._risk import HANDFUL
from remlife.fitting._fit import Fit
from remlife.fitting.b_lives._figures import USUAL_FIGURES, Asked
from remlife.fitting.selection._plausibility import levels_off
from remlife.fitting.selection._ranking import Ranking
from remlife.residual._curve import Curve
from remlife.residual._joined import Construction

if TYPE_CHECKING:
    from remlife.analysis._strength import StrengthFindings
    from remlife.policies._plan import Plan


@dataclass(frozen=True)
class Advice(Saveable, saved_as="advice"):
    plan: "Plan"
    sentence: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Findings:
    """``Report`` says what each of these holds."""

    data: LifeData
    ageing: AgeingTest | None
    curve: Curve | None
    fits: Ranking
    mrl: tuple[dict[str, Any], ...]
    level: float
    warnings: tuple[Caution, ...]
    _best: Fit | None = field(default=None)
    _advice: Advice | None = field(default=None)
    _asked: Asked = USUAL_FIGURES
    # Forecasts and plans need no percentiles, so those are worked out when first shown. Copies share them.
    # Under None may lie a quicker way to them, which gives None where it does not serve.
    _b_lives: dict[Asked | None, Any] = field(default_factory=dict, compare=False)

    @property
    def plan(self) -> "Plan | None":
        """The recommended policy, if costs were given."""
        return self._advice.plan if self._advice else None

    @property
    def recommendation(self) -> str | None:
        """That policy in a sentence, with its cost and the model behind it."""
        return self._advice.sentence if self._advice else None

    @cached_property
    def _strengths(self) -> "StrengthFindings | None":
        return _as_strengths(self, [((), self.data)])


def best_fit(findings: Findings) -> Fit | None:
    """The first in the ranking that gives a life left to report and to plan on."""
    return findings._best


def mixed_stresses(findings: Findings) -> Caution | None:
    """The reading's caution, if the units ran at different stresses that were not told apart."""
    return next((each for each in reading_cautions(findings.data) if each.code == MIXED_STRESSES.code), None)


def unless_mixed(findings: Findings, advice: str) -> str:
    """The advice, disowned if it is for units at several stresses."""
    disowned = "Do not act on this, which takes all the stresses together and holds for none of them: "
    return disowned * bool(mixed_stresses(findings)) + advice


def asked_of(findings: Findings) -> Asked:
    return findings._asked


def strengths_in(findings: Findings, groups: Mapping[Any, LifeData] | None = None) -> "StrengthFindings | None":
    """What is said of strengths in place of ageing: for these data, or for all the ``groups`` analysed like them."""
    if not groups:
        return findings._strengths
    return _as_strengths(findings, [((label,), data) for label, data in groups.items()])


def _as_strengths(findings: Findings, samples: Sequence[tuple[tuple[Any, ...], LifeData]]) -> "StrengthFindings | None":
    if not all(of_strengths(data.reading) for _, data in samples):
        return None
    from remlife.analysis._strength import as_strengths

    return as_strengths(samples, findings.level, findings._asked.shares)


def known_b_lives(findings: Findings) -> dict[Asked | None, Any]:
    return findings._b_lives


def borne_data(findings: Findings) -> LifeData:
    """What the fits rest on: the data, less any ages that were set aside as those of the oldest few."""
    return findings._best.data if findings._best else findings.data


def _past(row: dict[str, Any], horizon: float | None) -> bool:
    return horizon is not None and bool(row["age"] >= horizon)


def _on_handful(row: dict[str, Any], data: LifeData) -> bool:
    return row["at_risk"] is not None and row["at_risk"] < max(sample_of(data).watched.enough_at_risk(), HANDFUL)


def first_telling(rows: Sequence[dict[str, Any]], data: LifeData, horizon: float | None) -> dict[str, Any]:
    """The first that rests on more than a handful of units and has life left to count, if any does."""
    return next((row for row in rows if not (_on_handful(row, data) or _past(row, horizon))), rows[0])


def headline_row(findings: Findings) -> dict[str, Any]:
    return first_telling(findings.mrl, findings.data, findings.curve.horizon if findings.curve else None)


def past_horizon(findings: Findings, row: dict[str, Any]) -> bool:
    """Whether the row's life left is zero only because no life is counted from its age on."""
    return _past(row, findings.curve.horizon if findings.curve else None)


def rests_on_handful(findings: Findings, row: dict[str, Any]) -> bool:
    return _on_handful(row, findings.data)


def is_vague(row: dict[str, Any]) -> bool:
    """Whether its limits are so far apart that the data cannot say."""
    return far_apart(row["lower"], row["upper"])


def ever_failing(findings: Findings) -> float | None:
    """Where the figures show a plateau, the share of units that ever fail."""
    if "horizon" not in findings.mrl[0]:
        return None
    if findings.curve:
        return share if (share := Construction(findings.curve).ever_failing) < 1 else None
    rivals = rivals_of(findings._best, findings.fits) if findings._best else []
    return next((fit.params["fraction"] for fit in rivals if levels_off(fit)), None)


def failing_at_once(findings: Findings) -> float:
    """The share of new units that fail at age 0."""
    return float(findings.curve.cdf(0)) if findings.curve and sample_of(findings.data).failures_at_zero else 0.0


def counted_until(findings: Findings) -> float | None:
    """The age up to which life is counted, if the figures have no tail."""
    curve = findings.curve
    return (curve.horizon or Construction(curve).last_age) if curve and curve.restricted else None
