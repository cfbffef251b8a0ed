"""The analysis of a repairable fleet, as text, as JSON and as a page."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from remlife import _text
from remlife._errors import FitError
from remlife._files import PathLike
from remlife._message import worded
from remlife._rounding import Rounded, far_apart, round_down
from remlife.analysis._repairs import RepairFindings, overdue_units
from remlife.data._counts import periods_of
from remlife.data._history import size_of, time_unit, watch_of
from remlife.data._reading import input_paths
from remlife.drawing._chart import titled
from remlife.fitting._dispersion import ConstantRate
from remlife.repairable._growth import Growth
from remlife.repairable._growth_words import design_sentence, growth_sentences, growth_table
from remlife.repairable._mcf import MeanCumulative, mcf_columns, mcf_sentence, well_watched_until
from remlife.repairable._plots import watched_throughout
from remlife.repairable._process import Process, parameter_rows, parameter_table
from remlife.report import _json
from remlife.report._page import write_page
from remlife.report._presentation import rate_sentences, subject
from remlife.report.conclusions import _growth, _rate
from remlife.report.conclusions._lines import Conclusion
from remlife.report.conclusions._repairs import conclusion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from remlife.report._picture import Picture

_SOONEST_SHOWN, _MOST_IN_JSON = 5, 1000
_CHANCES = {"probability": "within the horizon", "ever": "comes at all"}
_OF_GROWTH = (
    "verdict time growth_rate growth_rate_interval mtbf mtbf_interval cumulative_mtbf cumulative_mtbf_interval "
    "goal goal_met goal_time goal_time_interval"
)


class RepairReport(RepairFindings):
    @property
    def counts(self) -> str:
        return size_of(self.history)

    @property
    def read(self) -> str:
        reading = self.history.reading
        return f"Read {self.counts} from {_text.printable(reading.source)}. {reading}" if reading else self.counts

    @property
    def _constant_rate(self) -> ConstantRate | None:
        """It is all that there is to tell where each unit has one count."""
        return None if self.curves else ConstantRate(periods_of(self.history))

    @property
    def lead(self) -> Conclusion:
        if rate := self._constant_rate:
            return _rate.conclusion(rate, time_unit(self.history), self.warnings, self.level)
        if self.growth:
            return _growth.conclusion(self.growth, self.warnings)
        found = self.curves[0], self.mtbf, self.trend, self.plan, self.recommendation
        return conclusion(*found, self.warnings, self.level)

    def _titled(self, quantity: str) -> str:
        return titled(quantity, _text.printable(time_unit(self.history) or ""))

    def _differs_by_vintage(self, process: Process) -> bool:
        name, steady = ("shape", 1) if "shape" in process.params else ("slope", 0)
        if not (self.trend and self.trend.verdict == "no evidence" and name in process.params):
            return False
        low, high = process.interval(name, self.level)
        return bool(watch_of(self.history).entries.any()) and not low <= steady <= high

    def _of_process(self, process: Process) -> str:
        age, unit = well_watched_until(watch_of(self.history)), time_unit(self.history)
        mtbf = Rounded.of(*self.mtbf).with_interval(self.level, unit)
        if far_apart(*self.mtbf[1:]):
            mtbf = f"{_text.amount(round_down(self.mtbf[1]), unit)} or more, which is all that the data can say"
        sentence = (
            f"By the {_text.proper(process.family)} process, the MTBF at age {_text.amount(age, unit)} is {mtbf}."
        )
        if process.family.startswith("kijima"):
            low, high = map(_text.percent, process.interval("q", self.level))
            whose = "the age added since the repair before" if process.family == "kijima-1" else "a unit's virtual age"
            sentence += f" A repair leaves {_text.percent(process.params['q'])} ({low} to {high}) of {whose}."
        if "spread" in process.params:
            spread = Rounded.of(
                *(100 * each for each in (process.params["spread"], *process.interval("spread", self.level)))
            )
            sentence += (
                f" That is the average unit. Rates vary between units by {spread.estimate}% ({spread.lower}% to "
                f"{spread.upper}%), so each unit's next failure is judged by its own record."
            )
        if self._differs_by_vintage(process):
            sentence += (
                " Its change with age comes from comparing older units with newer ones. Their own records do not show"
                " it, so it may be a difference between vintages."
            )
        if process.growth_rate and process.interval("shape", self.level)[1] < 1:
            sentence += f" The Crow–AMSAA growth rate is {_text.number(process.growth_rate, 2)}."
        return sentence

    @property
    def _of_total(self) -> list[str]:
        if not (total := self.total):
            return []
        (lower, upper), ahead = total.total_interval, _text.amount(total.ends[-1], time_unit(self.history))
        expected = _text.expected(total.total, "failure")
        if total.total >= 10:
            expected = f"{Rounded.of(total.total, lower, upper).estimate} failures"
        return [
            f"If every unit stays in service, expect {expected}{' in all' * (total.total >= 1)} "
            f"within {ahead} ({_text.level(self.level)} prediction interval {lower:,} to {upper:,})."
        ]

    def _of_growth(self, growth: Growth) -> list[str]:
        """What the leading lines and the table do not say."""
        design, trend = design_sentence(growth), self.trend
        if trend and trend.verdict != "no evidence" == growth.verdict:
            design += (
                f" The {_text.proper(trend.method)} test, which assumes no curve, does find that failures come "
                f"{'faster' if trend.statistic > 0 else 'more slowly'} with time ({_text.chance(trend.pvalue)})."
            )
        return [design, *(mcf_sentence(curve, self.level) for curve in self.curves[1:]), *self._of_total]

    @property
    def growth_table(self) -> _text.TextTable | None:
        return growth_table(self.growth) if self.growth else None

    def duane_plot(self, ax: Axes) -> Axes:
        if self.process is None:
            raise FitError(worded("No process fits these failures, so there is no Duane plot. Leave out `plot`."))
        return self.growth.plot(ax) if self.growth else self.process.plot(ax, level=self.level, growth=True)

    def _duane_picture(self) -> Picture | None:
        from remlife.report._picture import picture

        if not (self.curves and self.process and self.curves[0](0.0) < self.curves[0](watch_of(self.history).last_age)):
            return None
        caption = (
            "The cumulative MTBF is the time so far over the failures so far, and the instantaneous MTBF is the one "
            "reached at that time. Both rise where reliability grows."
            if watched_throughout(self.history)
            else "The MTBF rises where reliability grows. Some ages were not watched, so there is no cumulative MTBF."
        )
        return picture("Duane plot", caption, self.duane_plot, wide=True, height=3.8)

    @property
    def conclusions(self) -> list[str]:
        if rate := self._constant_rate:
            chances = [row["probability"] for row in self._soonest(1) if "probability" in row]
            ahead = [
                f"A unit with the fleet's rate has a {_text.percent(each)} chance of failing within the horizon."
                for each in chances
            ]
            return [*rate_sentences(rate, time_unit(self.history), self.level), *ahead, *self._of_total]
        if self.growth:
            return self._of_growth(self.growth)
        trend = str(self.trend) if self.trend else "The data cannot say whether failures come faster with age."
        of_process = [self._of_process(self.process)] if self.process else []
        return [trend, *(mcf_sentence(curve, self.level) for curve in self.curves), *of_process, *self._of_total]

    def _rows(self, curve: MeanCumulative) -> list[dict[str, Any]]:
        columns = mcf_columns(curve, self.ages, self.level)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    @property
    def curve_table(self) -> _text.TextTable:
        def cells(row: dict[str, Any]) -> list[str]:
            estimate, lower, upper = Rounded.of(row["estimate"], row["lower"], row["upper"])
            return [estimate, f"{lower} to {upper}"] if row["upper"] < np.inf else ["cannot say", ""]

        limits = f"{_text.level(self.level)} interval"
        header = [name for curve in self.curves for name in ("cost" if curve.cost else "failures", limits)]
        rows = [
            [
                _text.number(each[0]["age"], 6),
                *(cell for row in each for cell in cells(row)),
                _text.count(each[0]["at_risk"]),
            ]
            for each in zip(*map(self._rows, self.curves), strict=True)
        ]
        return _text.TextTable([self._titled("age"), *header, "at risk"], rows, title="So far, for each unit")

    @property
    def fits_table(self) -> _text.TextTable:
        late = watch_of(self.history).entries.any()
        rows = [
            [
                fit.family,
                ", ".join(f"{name} {_text.number(value)}" for name, value in fit.params.items()),
                "not comparable" if late and fit.family.startswith("kijima") else f"{fit.aic:.2f}",
            ]
            for fit in self.fits
        ]
        return _text.TextTable(["process", "parameters", "AIC"], rows, 2, "Processes")

    @property
    def parameter_table(self) -> _text.TextTable | None:
        return parameter_table(self.process, self.level) if self.process else None

    def _soonest(self, most: int) -> list[dict[str, Any]]:
        if self.outlook is None:
            return []
        # The mean time to a failure that may never come does not tell which unit is next.
        return (
            self.outlook.sort(*["expected"] * ("ever" not in self.outlook.columns), "lower", "unit")
            .head(most)
            .to_dicts()
        )

    @property
    def outlook_table(self) -> _text.TextTable:
        assert self.outlook is not None
        chances = {name: title for name, title in _CHANCES.items() if name in self.outlook.columns}
        rows = [
            [
                _text.printable(row["unit"]),
                _text.number(row["age"]),
                _text.count(row["failures"]),
                _text.amount(row["expected"], None, 2),
                " to ".join(_text.amount(row[side], None, 2) for side in ("lower", "upper")),
                *(_text.percent(row[name]) for name in chances),
            ]
            for row in self._soonest(_SOONEST_SHOWN)
        ]
        header = [
            "unit",
            self._titled("age"),
            "failures",
            "expected in" + ", if it comes" * ("ever" in chances),
            f"{_text.level(self.level)} range",
        ]
        return _text.TextTable([*header, *chances.values()], rows, 1, "Next failures, the soonest first")

    def sections(self) -> Iterator[_text.Section]:
        yield from (*self.lead.sections(), self.read, *self.conclusions)
        if not self.curves:
            return
        yield from filter(None, [self.growth_table, self.curve_table])
        if self.process:
            yield self.fits_table
            yield f"The {_text.proper(self.process.family)} process\n{self.parameter_table}"
            yield str(self.process.check)
            yield self.outlook_table
        yield from [f"Recommendation: {self.recommendation}"] if self.recommendation else []

    def document(self) -> dict[str, Any]:
        def of_process(fit: Process) -> dict[str, Any]:
            return {
                **_json.attributes(fit, "family params se loglik aic growth_rate"),
                "parameters": parameter_rows(fit, self.level),
                "check": _json.of_check(fit.check),
            }

        trend, advice = self.trend, {"run_to_failure": True, "age": None, "summary": self.recommendation}
        if self.plan:
            advice = _json.of_advice(self.plan, self.recommendation, overdue_units(self.history, self.plan))
        return {
            **_json.attributes(self.history, "units failures"),
            "reading": self.history.reading and _json.of_reading(self.history.reading),
            "level": self.level,
            "summary": " ".join([*(growth_sentences(self.growth) if self.growth else ()), *self.conclusions]),
            "conclusion": self.lead.document(),
            **{"cost_mcf" if curve.cost else "mcf": self._rows(curve) for curve in self.curves},
            "mtbf": dict(zip(("estimate", "lower", "upper"), self.mtbf, strict=True)) if self.mtbf else None,
            "growth": self.growth and _json.attributes(self.growth, _OF_GROWTH),
            "trend": trend
            and {**_json.attributes(trend, "verdict method statistic pvalue effect tests"), "summary": str(trend)},
            "model": self.process and of_process(self.process),
            "fits": [of_process(fit) for fit in self.fits],
            "total": self.total and _json.attributes(self.total, "total median total_interval spares"),
            "next_failures": self._soonest(_MOST_IN_JSON),
            **({"recommendation": advice} if self.recommendation else {}),
        }

    def to_html(self, path: PathLike) -> None:
        reading = self.history.reading
        template, times = ("repairs", "ages") if self.curves else ("rate", "times")
        about: dict[str, object] = {
            "subject": subject(reading, self.counts, times),
            "read": self.read,
            "lead": self.lead,
        }
        about["duane"] = self._duane_picture()
        write_page(
            path, input_paths(reading), template, report=self, history=self.history, sentences=self.conclusions, **about
        )
