"""What a model of readings says of some units: the three leading lines, the tables, the document and the page."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from remlife import _text
from remlife._arrays import ignoring_float_errors
from remlife._caching import cached_property
from remlife._files import PathLike
from remlife._rounding import Rounded, far_apart, in_effect, round_down
from remlife.cautions._caution import Caution, distinct
from remlife.data._reading import input_paths
from remlife.data._readings import Readings, courses_of
from remlife.prognostics._life import ForetoldLife
from remlife.prognostics._model import DegradationFindings, Inside, inside, work_list
from remlife.prognostics._outlook import INSPECT, REPLACE, Rule
from remlife.report import _json
from remlife.report._page import write_page
from remlife.report._presentation import subject
from remlife.report.conclusions._lines import Answers
from remlife.report.conclusions._trust import Trust, of_cautions

if TYPE_CHECKING:
    import polars as pl

_MOST_PRINTED, _MOST_ON_PAGE, _MOST_DRAWN = 15, 300, 6
_PATHS = {
    "linear": "a straight line",
    "wiener": "a Wiener process",
    "power": "a power of age",
    "exponential": "an exponential curve",
    "levelling": "a curve that levels off",
    "paris": "Paris' law",
    "mean-curve": "the units' own mean curve",
    "gamma": "a gamma process",
    "power-gamma": "a gamma process in a power of age",
}


def _with_range(estimate: float, lower: float, upper: float) -> Rounded:
    return Rounded.of(estimate, lower, in_effect(upper, estimate))


@dataclass(frozen=True, eq=False)
class DegradationReport:
    model: DegradationFindings
    # The units to foretell, if they are not the model's own.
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

    def _amount(self, time: float) -> str:
        return _text.amount(time, self._inside.origin.time_unit, 2)

    @cached_property
    @ignoring_float_errors
    def _new_life(self) -> dict[str, list[float]]:
        life = cast(ForetoldLife, self.model.life)
        return {
            name: [life.quantile(p), *life.quantile_interval(p, self.level)]
            for name, p in (("b10", 0.1), ("median", 0.5))
        }

    def _of_new_unit(self) -> str:
        use, unit = self._inside.use, self._inside.origin.time_unit
        at = " and ".join(
            f"{_text.printable(name)} {_text.printable(value) if isinstance(value, str) else _text.number(value)}"
            for name, value in use.items()
        )
        where = f" at {at}" if use else " at the units' mean stress" * bool(self.model.paths and self.model.conditions)
        (b10, *early), (median, *limits) = self._new_life.values()
        if far_apart(*early):
            return f"The data cannot say how long a new unit lasts{where}; nine in ten last at least {self._amount(early[0])}."
        tenth = f"one in ten fails by {_with_range(b10, *early)}"
        if median == np.inf:
            return f"Most new units{where} never reach the threshold; {tenth}."
        return f"A new unit{where} has a median life of {_with_range(median, *limits).with_interval(self.level, unit)}, and {tenth}."

    def _life_left(self) -> str:
        if self._destructive or not len(self.table):
            return self._of_new_unit()
        alive = self.table.filter(self.table["latest"] > 0).sort("remaining_life", "earliest")
        spent = len(self.table) - len(alive)
        past = f"{_text.counted(spent, 'unit')} {'has' if spent == 1 else 'have'} reached the threshold. " * bool(spent)
        if not len(alive) or (first := alive.row(0, named=True))["remaining_life"] == np.inf:
            return past + self._of_new_unit()
        left = _with_range(first["remaining_life"], first["earliest"], first["latest"])
        which = (
            f"Of the {len(alive):,} {'others' if spent else 'running units'}, {_text.quoted(first['label'])} has the least left"
            if len(alive) > 1
            else f"{_text.quoted(first['label'])} has left"
        )
        about = _text.with_unit(left.estimate, self._inside.origin.time_unit)
        return f"{past}{which}: about {about} ({_text.level(self.level)} range {left.span}). {self._of_new_unit()}"

    def _action(self) -> str:
        if self._destructive:
            return "Plan on the life of a new unit. To follow single units, read each more than once."
        if not len(self.table):
            return "No unit here is running. Give the model the readings of those that are."
        rule, steps = self._rule, []
        now, later = (self.table.filter(self.table["action"] == action) for action in (REPLACE, INSPECT))
        if len(now):
            steps.append(f"Replace {_text.counted(len(now), 'unit')} now: {_text.listed(now['label'], 5)}.")
        if len(later):
            first = later.row(0, named=True)
            rest = ", and the others by the times in the table" * (len(later) > 1)
            steps.append(
                f"Read {_text.quoted(first['label'])} again within {self._amount(round_down(first['within']))}{rest}."
            )
        if not steps:
            return "Run every unit to failure: at these costs, replacing one sooner does not pay."
        basis = f"a risk of {_text.level(rule.risk)} for each unit" if rule.risk else "the least cost"
        return (
            " ".join(steps)
            + f" This is for {basis}, if no unit can be read again sooner than {self._amount(rule.interval)}."
        )

    def _checked(self) -> str:
        check = self.model.check
        if not len(check):
            return ""
        half = check.filter(check["fraction"] == 0.5).row(0, named=True)
        level, coverage = self._inside.checked_at, _text.percent(float(check["coverage"].to_numpy().mean()), rough=True)
        until = "" if level is None else f", followed only until they read {_text.number(level, 3)}"
        held = f" For {half['units']:,} held-out units{until}, {coverage} of the 95% ranges held."
        by_age = (
            f", against {self._amount(half['age_error'])} by age alone"
            if half["age_error"] and self.model.signals
            else ""
        )
        return f"{held} Halfway, the error was {self._amount(half['error'])}{by_age}."

    @cached_property
    def lead(self) -> Answers:
        trust = Trust(self.model.readings.failures, of_cautions(self.warnings))
        how_far = (str(trust) if trust.doubts else "Well.") + self._checked()
        return Answers(
            {
                "How much life is left": self._life_left(),
                "What to do": self._action(),
                "How far to trust that": how_far,
            },
            trust,
        )

    @property
    def method(self) -> str:
        model = self.model
        conditions = _text.listed(model.conditions)
        if model.threshold is not None:
            (first, *others), stress = (
                [_PATHS[name] for name in model.paths],
                f" The rate depends on {conditions}." * bool(conditions),
            )
            also = f" The ranges also allow for {' and '.join(others)}." * bool(others)
            return f"{_text.quoted(model.signals[0])} is best foretold by {first}, to the threshold of {_text.number(model.threshold)}.{also}{stress}"
        if not model.signals:
            return "No signal foretells failure better than age, so each unit has the ordinary mean residual life at its age."
        return (
            f"Life is foretold by a health index of {_text.listed(model.signals, 30)}"
            + f", allowing for {conditions}" * bool(conditions)
            + "."
        )

    @property
    def read(self) -> str:
        def of_one(readings: Readings) -> str:
            counts = f"{_text.counted(len(readings), 'reading')} of {_text.units_and_failures(readings.units, readings.failures)}"
            return (
                f"Read {counts} from {_text.printable(own.source)}. {own}"
                if (own := readings.reading)
                else f"The data hold {counts}."
            )

        return " ".join(of_one(each) for each in (self.model.readings, self.others) if each)

    def units_table(self, most: int) -> _text.TextTable | None:
        if self._destructive or not len(self.table):
            return None
        rows = []
        for unit in self.table.head(most).iter_rows(named=True):
            left = _with_range(
                unit["remaining_life"] if unit["remaining_life"] < np.inf else unit["earliest"],
                unit["earliest"],
                unit["latest"],
            )
            figures = (
                ["none", ""]
                if not unit["latest"]
                else [left.estimate if unit["remaining_life"] < np.inf else "no mean", left.span]
            )
            figures = ["no mean", ""] if unit["earliest"] == np.inf else figures
            chance = [_text.percent(unit["probability"], rough=True)] if self.horizon else []
            within = _text.amount(round_down(unit["within"]), None, 2) if unit["action"] == INSPECT else ""
            rows.append(
                [
                    _text.printable(unit["label"]),
                    unit["action"],
                    within,
                    _text.amount(unit["age"], None),
                    *figures,
                    *chance,
                ]
            )
        header = ["unit", "action", "within", "age", "life left", f"{_text.level(self.level)} range"]
        header += [f"fails within {_text.amount(self.horizon, None)}"] if self.horizon else []
        title = (
            f"The {most} most urgent of {len(self.table):,} units"
            if len(self.table) > most
            else "Running units, the most urgent first"
        )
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
            "" if level is None else f", until they read {_text.number(level, 3)}, as too few reached the threshold"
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
                for name, each in self._new_life.items()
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
        urgent = [] if self._destructive else self.table.filter(self.table["latest"] > 0)["label"][:_MOST_DRAWN]
        write_page(
            path,
            [path for each in (readings, self.others) if each for path in input_paths(each.reading)],
            "degradation",
            report=self,
            lead=self.lead,
            subject=subject(readings.reading, _text.units_and_failures(readings.units, readings.failures)),
            read=self.read,
            units=self.units_table(_MOST_ON_PAGE),
            paths=figures.paths(inside(self.model)) if self.model.signals else None,
            fans=[
                figures.fan(found, found.units.labels.index(label), self.level)
                for label in urgent
                if self.model.signals
            ],
            life=figures.life(self.model.life, self.level),
        )
