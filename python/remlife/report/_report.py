"""The analysis of one set of data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from remlife import _text
from remlife._files import PathLike
from remlife._saving import Saveable
from remlife.ageing._result import AgeingTest
from remlife.data._life_data import LifeData
from remlife.fitting._fit import Fit
from remlife.fitting._ranking import Ranking
from remlife.maintenance._plan import Plan
from remlife.report import _json
from remlife.report._advice import Advice
from remlife.report._page import write_page
from remlife.residual._curve import Curve
from remlife.residual._mrl import NEARLY_ALL_MODEL

_ALL_MODEL = 0.99


def what_was_read(data: LifeData, units: int, failures: int) -> str:
    counts = f"{_text.counted(units, 'unit')}, {_text.counted(failures, 'failure')}"
    if data.reading is None:
        return f"The data hold {counts}."
    return f"Read {counts} from {_text.printable(data.reading.source)}. {data.reading}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Report(Saveable, saved_as="report"):
    """The result of ``remlife.analyze``. Print it for a short answer."""

    data: LifeData
    # None where interval data allow no verdict.
    ageing: AgeingTest | None
    # None for interval data, whose MRL is that of the best fit.
    curve: Curve | None
    fits: Ranking
    # A row for each age: "age", "estimate", "lower", "upper", "tail_share", "tail_low", "tail_high" and "at_risk".
    mrl: tuple[dict[str, Any], ...]
    level: float
    warnings: tuple[str, ...]
    _best: Fit | None = field(default=None)
    _advice: Advice | None = field(default=None)

    @property
    def plan(self) -> Plan | None:
        """The recommended policy, if costs were given."""
        return self._advice.plan if self._advice else None

    @property
    def recommendation(self) -> str | None:
        return self._advice.sentence if self._advice else None

    def _amount(self, value: float) -> str:
        return f"{_text.number(value)} {_text.printable(self.data._unit or '')}".strip()

    @property
    def _ageing_sentence(self) -> str:
        return str(self.ageing or "The data cannot say whether the failure rate changes with age.")

    @property
    def _life_sentence(self) -> str:
        row = self.mrl[0]
        unit = f"A unit aged {self._amount(row['age'])}" if row["age"] else "A new unit"
        if row["tail_share"] > NEARLY_ALL_MODEL:
            return (
                f"The data cannot say how much life is left: they end at {self._amount(self.data._last_age)}, and "
                f"{_text.percent(row['tail_share'])} of the mean life left to {unit.lower()} would be extrapolation."
            )
        upper = f"to {_text.number(row['upper'])}" if row["upper"] < float("inf") else "upwards, without limit"
        sentence = (
            f"{unit} has {self._amount(row['estimate'])} left on average ({_text.level(self.level)} interval "
            f"{_text.number(row['lower'])} {upper})"
        )
        if self.curve and self.curve.restricted:
            return (
                f"{sentence}, counting life up to age {self._amount(self.curve.horizon or self.curve._last_age)} only."
            )
        return (
            f"{sentence}; {_text.percent(row['tail_share'])} of that is extrapolated past the data."
            if row["tail_share"] >= 0.005
            else f"{sentence}."
        )

    @property
    def _basis(self) -> str:
        return (
            f"{self.curve.method}, {self.curve._description()}"
            if self.curve
            else f"{self._best and self._best.family} fit"
        )

    def _table(self) -> tuple[list[str], list[list[str]]]:
        def span(low: float, high: float) -> str:
            return f"{_text.number(low)} to {_text.number(high)}"

        columns: dict[str, Callable[[dict[str, Any]], str]] = {
            "age": lambda row: _text.number(row["age"], 6),
            "life left": lambda row: _text.number(row["estimate"]),
            f"{_text.level(self.level)} interval": lambda row: span(row["lower"], row["upper"]),
            "tail share": lambda row: _text.percent(row["tail_share"]),
        }
        if self.mrl[0]["tail_share"] > _ALL_MODEL and self.mrl[0]["age"] < self.data._last_age:
            # Such figures are off by many orders of magnitude; only the JSON keeps them.
            columns = {"age": columns["age"], "life left": lambda _: "cannot say", "tail share": columns["tail share"]}
        elif any(row["tail_high"] > 1.001 * row["tail_low"] for row in self.mrl):
            columns["by other tails"] = lambda row: span(row["tail_low"], row["tail_high"])
        if self.curve:
            columns["at risk"] = lambda row: f"{row['at_risk']:,}"
        return list(columns), [[cell(row) for cell in columns.values()] for row in self.mrl]

    def _sections(self) -> list[str]:
        """The answer without its cautions. A section of one line is a paragraph."""
        sections = [
            what_was_read(self.data, self.data.units, self.data.failures),
            self._ageing_sentence,
            self._life_sentence,
            f"Mean life left ({self._basis})\n{_text.table(*self._table(), text_columns=0)}",
        ]
        if self.fits:
            left_out = f"\nNo sound fit: {', '.join(self.fits.rejected)}" if self.fits.rejected else ""
            sections.append(f"Fits, best first\n{_text.table(*self.fits._rows(), text_columns=2)}{left_out}")
        return sections + ([f"Recommendation: {self.recommendation}"] if self._advice else [])

    def __str__(self) -> str:
        return "\n\n".join([*self._sections(), *(f"Caution: {caution}" for caution in self.warnings)])

    def __repr__(self) -> str:
        return (
            "<Report: "
            f"{_text.counted(self.data.units, 'unit')}, {self.ageing.verdict if self.ageing else 'no verdict'}>"
        )

    def _document(self) -> dict[str, Any]:
        ageing: dict[str, Any] = {"verdict": "no evidence", "statistic": None, "pvalue": None}
        if self.ageing:
            ageing = _json.attributes(self.ageing, "verdict statistic pvalue method effect effect_interval step")
        recommendation = (
            {"recommendation": {**_json.of_plan(self._advice.plan), "summary": self._advice.sentence}}
            if self._advice
            else {}
        )
        return {
            **_json.of_data(self.data),
            "ageing": {**ageing, "summary": self._ageing_sentence},
            "level": self.level,
            "mrl_basis": self._basis,
            "restricted": bool(self.curve and self.curve.restricted),
            "mrl": self.mrl,
            "fits": self.fits._records(),
            "rejected_fits": self.fits.rejected,
            **recommendation,
            "warnings": self.warnings,
        }

    def to_json(self) -> str:
        """The findings as strict JSON, with null for what is infinite. To load a report again, use ``save``."""
        return _json.dumps(self._document())

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page."""
        write_page(
            path,
            self.data._paths,
            "report",
            report=self,
            read=what_was_read(self.data, self.data.units, self.data.failures),
        )
