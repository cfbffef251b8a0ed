"""What a model of readings says of some units: as text, as a document and as a page."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from remlife import _text
from remlife._arrays import ignoring_float_errors
from remlife._caching import cached_property
from remlife._files import PathLike
from remlife._rounding import round_down
from remlife.cautions._caution import Caution, distinct
from remlife.data._reading import input_paths
from remlife.data._readings import Readings, courses_of
from remlife.prognostics._model import DegradationFindings, Inside, inside, work_list
from remlife.prognostics._outlook import INSPECT, Rule
from remlife.report import _json
from remlife.report._page import write_page
from remlife.report._presentation import subject
from remlife.report.conclusions._degradation import ReadingLines, new_life, with_range
from remlife.report.conclusions._lines import Answers

if TYPE_CHECKING:
    import polars as pl

_MOST_PRINTED, _MOST_ON_PAGE, _MOST_DRAWN = 15, 300, 6
_PATHS = {
    "linear": "a straight line",
    "wiener": "a Wiener process (a straight line with a random walk)",
    "power": "a power of age",
    "exponential": "an exponential curve",
    "levelling": "a curve that levels off",
    "paris": "Paris' law",
    "mean-curve": "the units' own mean curve",
    "s-curve": "an S-shaped curve",
    "gamma": "a gamma process",
    "power-gamma": "a gamma process in a power of age",
}


def _read(readings: Readings) -> str:
    counts = (
        f"{_text.counted(len(readings), 'reading')} of {_text.units_and_failures(readings.units, readings.failures)}"
    )
    if readings.reading is None:
        return f"The data hold {counts}."
    return f"Read {counts} from {_text.printable(readings.reading.source)}. {readings.reading}"


def _life_cells(mean: float, earliest: float, latest: float) -> list[str]:
    if not latest:
        return ["none", ""]
    if mean == np.inf:
        return ["no mean", f"{_text.amount(earliest, None, 2)} upwards" * (earliest < np.inf)]
    return [(left := with_range(mean, earliest, latest)).estimate, left.span]


@dataclass(frozen=True, eq=False)
class DegradationReport:
    model: DegradationFindings
    # The units to predict, if they are not the model's own.
    others: Readings | None = None
    asked: Rule | None = None
    horizon: float | None = None
    level: float = 0.95

    @cached_property
    def _inside(self) -> Inside:
        return inside(self.model, self.others)

    @cached_property
    def _rule(self) -> Rule:
        return self.asked or Rule.of(courses_of(self.model.readings), None, None, None, None)

    @cached_property
    def _destructive(self) -> bool:
        """Whether no unit was read twice, so that only a new unit's life can be told."""
        return (
            self.others is None
            and self.model.threshold is not None
            and len(self.model.readings) == self.model.readings.units
        )

    @cached_property
    def warnings(self) -> tuple[Caution, ...]:
        of_units = [] if self._destructive else self._inside.units.cautions
        of_others = self.others.warnings if self.others else ()
        return distinct([*self.model.readings.warnings, *of_others, *self.model.warnings, *of_units])

    @cached_property
    @ignoring_float_errors
    def table(self) -> pl.DataFrame:
        """The outlook of each running unit with what to do, the most urgent first."""
        units = self._inside.units
        outlook = units.predicted(self.horizon, self.level, self._inside.origin.oldest)
        work = work_list(self.model, units, self._rule).drop("age", "remaining_life")
        return work.join(outlook, "label", maintain_order="left").select(*outlook.columns, "action", "within", "risk")

    @cached_property
    def lead(self) -> Answers:
        lines = ReadingLines(self.model, None if self._destructive else self.table, self._rule, self.level)
        return lines.answers(self.warnings)

    @property
    def method(self) -> str:
        model, conditions = self.model, _text.listed(self.model.conditions)
        if model.threshold is not None:
            first, *others = (_PATHS[name] for name in model.paths)
            return (
                f"The path of {_text.quoted(model.signals[0])} towards the threshold of "
                f"{_text.number(model.threshold)} is best described by {first}."
                + f" The ranges also allow for {' and '.join(others)}." * bool(others)
                + f" The rate depends on {conditions}." * bool(conditions)
            )
        if not model.signals:
            return "No signal predicts failure better than age, so each unit has the ordinary mean residual life."
        allowing = f", allowing for {conditions}" * bool(conditions)
        return f"Life is predicted from a health index that combines {_text.listed(model.signals, 30)}{allowing}."

    @property
    def inputs(self) -> list[str]:
        """The files that were read, which nothing may be written over."""
        return [path for each in (self.model.readings, self.others) if each for path in input_paths(each.reading)]

    @property
    def read(self) -> str:
        return " ".join(map(_read, filter(None, (self.model.readings, self.others))))

    def units_table(self, most: int) -> _text.TextTable | None:
        if self._destructive or not (units := len(self.table)):
            return None
        rows = [
            [
                _text.printable(unit["label"]),
                unit["action"],
                _text.amount(round_down(unit["within"]), None, 2) * (unit["action"] == INSPECT),
                _text.amount(unit["age"], None),
                *_life_cells(unit["remaining_life"], unit["earliest"], unit["latest"]),
                *([_text.percent(unit["probability"], rough=True)] if self.horizon else []),
            ]
            for unit in self.table.head(most).iter_rows(named=True)
        ]
        header = ["unit", "action", "within", "age", "life left", f"{_text.level(self.level)} range"]
        header += [f"fails within {_text.amount(self.horizon, None)}"] if self.horizon else []
        title = f"The {most} most urgent of {units:,} units" if units > most else "Running units, the most urgent first"
        return _text.TextTable(header, rows, 2, title)

    @property
    def check_table(self) -> _text.TextTable | None:
        def figures(error: float | None, coverage: float) -> list[str]:
            return ["", ""] if error is None else [_text.amount(error, None, 2), f"{coverage:.0%}"]

        rows = [
            [f"{row[0]:.0%}", f"{row[1]:,}", *figures(*row[2:4]), *figures(*row[4:])] for row in self.model.check.rows()
        ]
        level = self._inside.checked_at
        instead = (
            ""
            if level is None
            else f", up to a reading of {_text.number(level, 3)}, since too few reached the threshold"
        )
        header = ["share of life", "units", "error", "95% range held", "error by age alone", "its range held"]
        return _text.TextTable(header, rows, 0, f"The check on held-out units{instead}") if rows else None

    def sections(self) -> list[_text.Section]:
        lead = [f"{question}: {answer}" for question, answer in self.lead.lines().items()]
        return [*lead, self.read, self.method, *filter(None, [self.units_table(_MOST_PRINTED), self.check_table])]

    def document(self) -> dict[str, Any]:
        """Without its cautions."""
        model, readings = self.model, self.model.readings
        return {
            **_json.attributes(readings, "units failures time_unit"),
            "reading": readings.reading and _json.of_reading(readings.reading),
            "conclusion": self.lead.document(),
            **_json.attributes(model, "method paths threshold signals conditions dropped"),
            "use": dict(self._inside.use),
            "level": self.level,
            "life": {
                name: dict(zip(("estimate", "lower", "upper"), each, strict=True))
                for name, each in new_life(model, self.level).items()
            },
            "interval": self._rule.interval,
            "running": self.table.to_dicts(),
            "check": model.check.to_dicts(),
            "checked_at": self._inside.checked_at,
        }

    @ignoring_float_errors
    def write_page(self, path: PathLike) -> None:
        from remlife.report import _degradation_figures as figures

        found, readings = self._inside, self.model.readings
        alive = self.table.filter(self.table["latest"] > 0)["label"]
        urgent = alive[: _MOST_DRAWN * bool(self.model.signals and not self._destructive)]
        write_page(
            path,
            self.inputs,
            "degradation",
            report=self,
            lead=self.lead,
            subject=subject(readings.reading, _text.units_and_failures(readings.units, readings.failures)),
            read=self.read,
            units=self.units_table(_MOST_ON_PAGE),
            paths=figures.paths(inside(self.model)) if self.model.signals else None,
            fans=[figures.fan(found, found.units.labels.index(label), self.level) for label in urgent],
            life=figures.life(self.model.life, self.level),
        )
