"""What each failure mode costs, in words and as a table."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from remlife import _text
from remlife._rounding import Rounded
from remlife.residual._mrl import NEARLY_ALL_MODEL

_MOST_LISTED = 20


def _with_limits(row: Mapping[str, Any], name: str) -> Rounded:
    shown = [row[name + end] for end in ("", "_lower", "_upper")]
    return Rounded(*map(_text.percent, shown)) if name == "incidence" else Rounded.of(*shown)


class ModeRanking(NamedTuple):
    # Those of the result's frame, the costliest mode first.
    rows: list[dict[str, Any]]
    horizon: float
    # Whether the mean life is nearly all extrapolation.
    mostly_unseen: bool
    unit: str | None
    level: float

    def _whole_gain_unknown(self, row: Mapping[str, Any]) -> bool:
        return bool(self.mostly_unseen or row["tail_share"] > NEARLY_ALL_MODEL)

    def table(self) -> _text.TextTable:
        cells = [
            [
                _text.printable(row["mode"]),
                _text.count(row["failures"]),
                str(_with_limits(row, "incidence")),
                str(_with_limits(row, "gained_to_horizon")),
                "cannot say" if self._whole_gain_unknown(row) else str(_with_limits(row, "life_gained")),
            ]
            for row in self.rows[:_MOST_LISTED]
        ]
        until = _text.number(self.horizon)
        header = ["mode", "failures", f"share failed by {until}", f"life lost by {until}", "life lost in all"]
        title = f"Failure modes, the costliest first, with {_text.level(self.level)} intervals"
        return _text.TextTable(header, cells, 1, title)

    def sections(self) -> list[_text.Section]:
        unlisted = len(self.rows[_MOST_LISTED:])
        return [self.table(), f"And {unlisted:,} more."] if unlisted else [self.table()]

    def sentence(self) -> str:
        first, *others = self.rows
        name = _text.quoted(first["mode"])
        if not others:
            return f"Every failure is by the mode {name}, so the data cannot say how long units would last without it."
        key = "gained_to_horizon" if self.mostly_unseen else "life_gained"
        lead = f"The mode {name} costs the most life"
        if others[0][f"{key}_upper"] > first[f"{key}_lower"]:
            lead += f", though {_text.quoted(others[0]['mode'])} may cost as much"
        figure, until = "life_gained", ""
        if self._whole_gain_unknown(first):
            figure = "gained_to_horizon"
            until = f" before age {_text.number(self.horizon)}, and more later that the data cannot measure"
        gain = _text.with_unit(_with_limits(first, figure).estimate, self.unit)
        return f"{lead}. If the modes are independent, designing it out would add about {gain} to the mean life{until}."
