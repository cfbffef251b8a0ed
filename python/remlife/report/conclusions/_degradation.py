"""The three leading lines about condition readings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from remlife import _text
from remlife._arrays import ignoring_float_errors
from remlife._rounding import Rounded, far_apart, in_effect, round_down
from remlife.cautions._caution import Caution
from remlife.prognostics._life import ForetoldLife
from remlife.prognostics._model import DegradationFindings, inside
from remlife.prognostics._outlook import INSPECT, REPLACE, Rule
from remlife.report.conclusions._lines import Answers
from remlife.report.conclusions._trust import Trust, of_cautions

if TYPE_CHECKING:
    import polars as pl


def with_range(estimate: float, lower: float, upper: float) -> Rounded:
    return Rounded.of(estimate, lower, in_effect(upper, estimate))


@ignoring_float_errors
def new_life(model: DegradationFindings, level: float) -> Mapping[str, list[float]]:
    """Two ages, each with its limits."""
    life, shares = cast(ForetoldLife, model.life), [0.1, 0.5]
    b10, median = np.array([life.quantile(shares), *life.quantile_interval(shares, level)]).T.tolist()
    return {"b10": b10, "median": median}


class ReadingLines(NamedTuple):
    model: DegradationFindings
    # The running units, the most urgent first; None after a destructive test.
    units: pl.DataFrame | None
    rule: Rule
    level: float

    @property
    def _unit(self) -> str | None:
        return self.model.readings.time_unit

    def _amount(self, time: float) -> str:
        return _text.amount(time, self._unit, 2)

    def _where(self) -> str:
        use = inside(self.model).use.items()
        shown = (f"{name} {value if isinstance(value, str) else _text.number(value)}" for name, value in use)
        stressed = bool(self.model.paths and self.model.conditions)
        return f" at {_text.printable(' and '.join(shown))}" if use else " at the units' mean stress" * stressed

    def _of_new_unit(self) -> str:
        ((b10, *early), (median, *limits)), where = new_life(self.model, self.level).values(), self._where()
        if median == np.inf:
            return f"Most new units{where} never reach the threshold."
        if far_apart(*early):
            least = f"; nine in ten last at least {self._amount(early[0])}" * (early[0] > 0)
            return f"The data cannot say how long a new unit lasts{where}{least}."
        middle = with_range(median, *limits).with_interval(self.level, self._unit)
        tenth = with_range(b10, *early)
        return (
            f"A new unit{where} has a median life of {middle}, and a B10 life of "
            f"{_text.with_unit(tenth.estimate, self._unit)} ({tenth.span})."
        )

    def _of_running_units(self) -> str:
        if self.units is None:
            return ""
        alive = self.units.filter(self.units["latest"] > 0).sort("remaining_life", "earliest")
        spent = len(self.units) - len(alive)
        past = f"{_text.counted(spent, 'unit')} {'has' if spent == 1 else 'have'} reached the threshold. " * bool(spent)
        if not len(alive) or (first := alive.row(0, named=True))["remaining_life"] == np.inf:
            return past
        left, name = (
            with_range(first["remaining_life"], first["earliest"], first["latest"]),
            _text.quoted(first["label"]),
        )
        time = f"about {_text.with_unit(left.estimate, self._unit)} ({_text.level(self.level)} range {left.span})"
        if len(alive) == 1:
            return f"{past}The unit {name} has {time} left. "
        return (
            f"{past}Of the {len(alive):,} {'others' if spent else 'running units'}, {name} has the least left: {time}. "
        )

    def _action(self) -> str:
        if self.units is None:
            return "Plan on the life of a new unit. To follow single units, read each more than once."
        if not len(self.units):
            return "No unit here is running. Give the model the readings of those that are."
        now, later = (self.units.filter(self.units["action"] == action) for action in (REPLACE, INSPECT))
        steps = [f"Replace {_text.counted(len(now), 'unit')} now: {_text.listed(now['label'], 5)}."] * bool(len(now))
        if len(later):
            name, within = _text.quoted(later["label"][0]), self._amount(round_down(later["within"][0]))
            steps.append(f"Read {name} again within {within}{', and the others as the table says' * (len(later) > 1)}.")
        if not steps:
            return "Run every unit to failure: at these costs, replacing one sooner does not pay."
        aim = "gives the lowest cost"
        if self.rule.risk:
            aim = f"holds each unit's chance of failing before its next reading to {_text.level(self.rule.risk)}"
        soonest = self._amount(self.rule.interval)
        return " ".join([*steps, f"This {aim}, and assumes that readings are at least {soonest} apart."])

    def _checked(self) -> str:
        if not len(check := self.model.check):
            return ""
        half, level = check.filter(fraction=0.5).row(0, named=True), inside(self.model).checked_at
        until = "" if level is None else f" (followed only to a reading of {_text.number(level, 3)})"
        coverage = _text.percent(float(check["coverage"].to_numpy().mean()), rough=True)
        by_age = half["age_error"] if self.model.signals else None
        against = f", against {self._amount(by_age)} by age alone" if by_age else ""
        return (
            f" In a check on {_text.counted(half['units'], 'held-out unit')}{until}, {coverage} of the 95% ranges held "
            f"the true life. Halfway through life, the typical error was {self._amount(half['error'])}{against}."
        )

    def answers(self, cautions: tuple[Caution, ...]) -> Answers:
        trust = Trust(self.model.readings.failures, of_cautions(cautions))
        lines = {
            "How much life is left": self._of_running_units() + self._of_new_unit(),
            "What to do": self._action(),
            "How far to trust that": (str(trust) if trust.doubts else "Well.") + self._checked(),
        }
        return Answers(lines, trust)
