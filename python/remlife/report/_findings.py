"""What an analysis found. Text, JSON and pictures only present it."""

from dataclasses import dataclass, field
from typing import Any

from remlife.ageing._result import AgeingTest
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData
from remlife.fitting._fit import Fit
from remlife.fitting._ranking import Ranking
from remlife.maintenance._plan import Plan
from remlife.report._advice import Advice
from remlife.residual._curve import Curve


@dataclass(frozen=True, kw_only=True, repr=False)
class Findings:
    data: LifeData
    # None where interval data allow no verdict.
    ageing: AgeingTest | None
    # None for interval data, whose MRL is that of the best fit.
    curve: Curve | None
    fits: Ranking
    # A row for each age: "age", "estimate", "lower", "upper", "tail_share", "tail_low", "tail_high" and "at_risk".
    mrl: tuple[dict[str, Any], ...]
    level: float
    warnings: tuple[Caution, ...]
    _best: Fit | None = field(default=None)
    _advice: Advice | None = field(default=None)

    @property
    def plan(self) -> Plan | None:
        """The recommended policy, if costs were given."""
        return self._advice.plan if self._advice else None

    @property
    def recommendation(self) -> str | None:
        return self._advice.sentence if self._advice else None


def best_fit(findings: Findings) -> Fit | None:
    """The first in the ranking that gives a life left to report and to plan on."""
    return findings._best
