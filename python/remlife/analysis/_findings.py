"""What an analysis found. Text, JSON and pictures only present it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from remlife._saving import Saveable
from remlife.ageing._result import AgeingTest
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, sample_of
from remlife.fitting._fit import Fit
from remlife.fitting.selection._plausibility import levels_off
from remlife.fitting.selection._ranking import Ranking
from remlife.residual._curve import Curve
from remlife.residual._joined import Construction

if TYPE_CHECKING:
    from remlife.policies._plan import Plan

_HANDFUL = 5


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

    @property
    def plan(self) -> "Plan | None":
        """The recommended policy, if costs were given."""
        return self._advice.plan if self._advice else None

    @property
    def recommendation(self) -> str | None:
        """That policy in a sentence, with its cost and the model behind it."""
        return self._advice.sentence if self._advice else None


def best_fit(findings: Findings) -> Fit | None:
    """The first in the ranking that gives a life left to report and to plan on."""
    return findings._best


def headline_row(findings: Findings) -> dict[str, Any]:
    """The first that rests on more than a handful of units and has life left to count, if any does."""
    telling = (row for row in findings.mrl if not (rests_on_handful(findings, row) or past_horizon(findings, row)))
    return next(telling, findings.mrl[0])


def past_horizon(findings: Findings, row: dict[str, Any]) -> bool:
    """Whether the row's life left is zero only because no life is counted from its age on."""
    horizon = findings.curve.horizon if findings.curve else None
    return horizon is not None and bool(row["age"] >= horizon)


def rests_on_handful(findings: Findings, row: dict[str, Any]) -> bool:
    return row["at_risk"] is not None and row["at_risk"] < max(
        sample_of(findings.data).watched.enough_at_risk(), _HANDFUL
    )


def ever_failing(findings: Findings) -> float | None:
    """Where the figures show a plateau, the share of units that ever fail."""
    if "horizon" not in findings.mrl[0]:
        return None
    if findings.curve:
        return Construction(findings.curve).ever_failing
    return next(filter(levels_off, findings.fits)).params["fraction"]


def counted_until(findings: Findings) -> float | None:
    """The age up to which life is counted, if the figures have no tail."""
    curve = findings.curve
    return (curve.horizon or Construction(curve).last_age) if curve and curve.restricted else None
