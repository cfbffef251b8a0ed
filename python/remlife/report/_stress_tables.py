"""The tables of an accelerated test."""

from collections.abc import Mapping
from typing import Any

from remlife import _text
from remlife._rounding import Rounded, in_effect
from remlife.analysis._accelerated_test import AcceleratedTest
from remlife.drawing._chart import titled
from remlife.regression._unit_life import conditions_text

# In AIC.
_FAR_WORSE = 10


def with_limits(estimate: float, lower: float, upper: float) -> str:
    shown = Rounded.of(estimate, lower, in_effect(upper, estimate))
    return shown.estimate if lower == upper else str(shown)


def _life(row: Mapping[str, Any]) -> str:
    return "" if row["life"] is None else with_limits(row["life"], row["lower"], row["upper"])


def _b10(test: AcceleratedTest, whose: str) -> str:
    return titled(whose, _text.printable(test.solution.unit or ""))


def level_table(test: AcceleratedTest) -> _text.TextTable | None:
    if not any(row["life"] is not None for row in test.levels):
        return None
    spread = [test.solution.form.spread] if test.solution.form.spread else []
    rows = [
        [
            conditions_text(row["conditions"]),
            *map(_text.count, (row["units"], row["failures"])),
            *("" if row["life"] is None else _text.number(row["params"][name], 3) for name in spread),
            _life(row),
            _text.amount(row["model_life"], None, 2),
        ]
        for row in test.levels
    ]
    header = ["each level by itself", "units", "failures", *spread, _b10(test, "own B10"), "the model's B10"]
    return _text.TextTable(header, rows, 1)


def family_table(test: AcceleratedTest) -> _text.TextTable | None:
    def life(row: Mapping[str, Any]) -> str:
        ruled_out = row["aic"] > test.families[0]["aic"] + _FAR_WORSE and row["family"] != test.solution.family
        return "fits far worse" if ruled_out else _life(row)

    rows = [
        [_text.proper(row["family"]), f"{row['aic']:.1f}", *([life(row)] if test.use else [])] for row in test.families
    ]
    in_use = [_b10(test, f"B10 with {conditions_text(test.use)}")] if test.use else []
    return _text.TextTable(["distribution", "AIC", *in_use], rows, 1) if rows[1:] else None
