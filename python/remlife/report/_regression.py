"""A regression's findings, as text, as JSON and as a page."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from remlife import _checks, _text
from remlife._arrays import ignoring_float_errors
from remlife._caching import cached_property
from remlife._files import PathLike
from remlife.analysis._accelerated_test import AcceleratedTest
from remlife.cautions._caution import Caution, distinct
from remlife.data._reading import input_paths
from remlife.drawing._chart import titled
from remlife.forecasting._outlook import Forecast, forecast_sections
from remlife.regression import _effects, _summary
from remlife.regression._accelerated import Accelerated
from remlife.regression._levels import MOST_FITTED, level_rows
from remlife.regression._regression import Regression, solution_of
from remlife.regression._solution import Solution
from remlife.regression._unit_life import UnitLife, conditions_text, unworn_share
from remlife.report import _json, _stress_tables
from remlife.report._page import write_page
from remlife.report._presentation import subject
from remlife.report.conclusions._lines import Conclusion
from remlife.report.conclusions._regression import conclusion
from remlife.residual._mrl import NEARLY_ALL_MODEL

_PERCENTILES = {"b10": 0.1, "median": 0.5}


def _with_limits(figure: Mapping[str, float]) -> str:
    return _stress_tables.with_limits(figure["estimate"], figure["lower"], figure["upper"])


def _figure(estimate: Any, limits: Sequence[Any]) -> dict[str, float]:
    return {"estimate": float(estimate), "lower": float(limits[0]), "upper": float(limits[1])}


@dataclass(frozen=True)
class RegressionReport:
    model: Regression
    lives: Sequence[UnitLife]
    outlook: Forecast | None
    level: float
    # Beyond those of the reading, the model, the lives and the outlook.
    further: Sequence[Caution]
    # The covariates that the user gave for the lives.
    given: Collection[str]

    @cached_property
    def test(self) -> AcceleratedTest | None:
        return AcceleratedTest.of(
            self.solution, self.lives[0].conditions if self.lives else None, self.given, self.level
        )

    @property
    def solution(self) -> Solution:
        return solution_of(self.model)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        results = [self.model.records.reading, self.model, *self.lives, self.outlook]
        own = (caution for result in results if result is not None for caution in result.warnings)
        return distinct([*own, *self.further], ["mostly-extrapolated"])

    @property
    def read(self) -> str:
        reading, rows = self.model.records.reading, _text.counted(len(self.model.records), "row")
        return f"Read {rows} from {_text.printable(reading.source)}. {reading}" if reading else f"The data hold {rows}."

    @cached_property
    def conclusions(self) -> list[str]:
        return [
            *_effects.effect_sentences(self.solution, self.level),
            *_summary.relation_sentences(self.solution, self.level),
        ]

    @property
    def title(self) -> str:
        return _summary.title(self.solution)

    @cached_property
    def parameter_table(self) -> _text.TextTable:
        return _summary.parameter_table(self.solution, self.level)

    @property
    def checks(self) -> list[str]:
        return _summary.check_sentences(self.solution, self.model.aic, self.model.concordance)

    @cached_property
    def _life_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "conditions": life.conditions,
                **{
                    name: _figure(life.quantile(p), life.quantile_interval(p, self.level))
                    for name, p in _PERCENTILES.items()
                },
                "mean": _figure(life.mrl(0), life.mrl_interval(0, self.level)),
                "tail_share": life.tail_share(0),
            }
            for life in self.lives
        ]

    def _has_mean(self, row: Mapping[str, Any]) -> bool:
        """A test may vouch for ages that it never saw, by having worn its units as far."""
        share = unworn_share(self.solution, row["conditions"]) if self.test else row["tail_share"]
        return bool(share <= NEARLY_ALL_MODEL)

    @property
    def level_table(self) -> _text.TextTable | None:
        return _stress_tables.level_table(self.test) if self.test else None

    @property
    def family_table(self) -> _text.TextTable | None:
        return _stress_tables.family_table(self.test) if self.test else None

    @property
    def shows_check(self) -> bool:
        """A test's probability plots say more, unless the check fails."""
        return not self.model.check.adequate if self.test else not math.isnan(self.model.check.pvalue)

    @property
    def life_table(self) -> _text.TextTable | None:
        rows = [
            [
                conditions_text(row["conditions"]),
                *(_with_limits(row[name]) for name in _PERCENTILES),
                _with_limits(row["mean"]) if self._has_mean(row) else "cannot say",
                _text.percent(row["tail_share"]),
            ]
            for row in self._life_rows
        ]
        header = [
            f"conditions, with {_text.level(self.level)} intervals",
            *(titled(f"{name} life", _text.printable(self.solution.unit or "")) for name in ("B10", "median", "mean")),
            "tail share",
        ]
        return _text.TextTable(header, rows, 1) if rows else None

    @cached_property
    def _accelerations(self) -> list[dict[str, Any]]:
        """Of each stress level in the data, against the first conditions that were asked for."""
        solution = self.solution
        if not (self.lives and isinstance(solution, Accelerated) and _summary.accelerates(solution)):
            return []
        z, use = _checks.normal_quantile(self.level), self.lives[0].conditions
        tests = [solution.conditions_of(rows[0]) for rows in level_rows(solution, MOST_FITTED) or ()]
        factors = (np.exp(solution.contrast(use, test, z)).tolist() for test in tests)
        return [
            {"test": test, "use": use, **_figure(factor, limits)}
            for test, (factor, *limits) in zip(tests, factors, strict=True)
        ]

    @property
    def acceleration_table(self) -> _text.TextTable | None:
        rows = [[conditions_text(row["test"]), _with_limits(row)] for row in self._accelerations]
        return (
            _text.TextTable(["tested at", f"acceleration over {conditions_text(self.lives[0].conditions)}"], rows, 1)
            if rows and self.solution.terms.numbers
            else None
        )

    @property
    def fleet(self) -> list[_text.Section]:
        return forecast_sections(self.outlook, self.solution.unit) if self.outlook else []

    @cached_property
    def lead(self) -> Conclusion:
        return conclusion(self.model, self.test, self.lives, self.outlook, self.warnings, self.level)

    @ignoring_float_errors
    def sections(self) -> list[str]:
        words = [*self.lead.sections(), self.read, self.title, *self.conclusions]
        figures = [self.life_table, self.acceleration_table, *self.fleet, self.parameter_table]
        evidence = [" ".join(self.checks), self.level_table, self.family_table]
        return [str(each) for each in (*words, *figures, *evidence) if each]

    @ignoring_float_errors
    def document(self) -> dict[str, Any]:
        model, solution = self.model, self.solution
        tests = {name: getattr(model, name) for name in ("shape_test", "relation_test", "proportional_hazards")}
        return {
            **_json.attributes(
                model, "family exposure params loglik se covariance null_loglik aic concordance activation_energy"
            ),
            "units": _summary.units_of(solution),
            "failures": solution.training.failures,
            "reading": model.records.reading and _json.of_reading(model.records.reading),
            "level": self.level,
            "parameters": [row._asdict() for row in _summary.parameters(solution, self.level)],
            "conclusion": self.lead.document(),
            "effects": self.conclusions,
            "check": _json.of_check(model.check),
            **{
                name: test and _json.attributes(test, "statistic df pvalue effect holds by_covariate")
                for name, test in tests.items()
            },
            "at": self._life_rows,
            "acceleration": self._accelerations,
            "levels": self.test.levels if self.test else [],
            "families": self.test.families if self.test else [],
            "untested": dict(solution.diagnosis.untested),
            "forecast": self.outlook
            and _json.attributes(self.outlook, "total median total_interval spares service_level"),
        }

    @ignoring_float_errors
    def to_html(self, path: PathLike) -> None:
        from remlife.report import _stress_figures

        reading, counts = (
            self.model.records.reading,
            _text.units_and_failures(_summary.units_of(self.solution), self.solution.training.failures),
        )
        about = {"subject": subject(reading, counts), "read": self.read, "lead": self.lead}
        write_page(path, input_paths(reading), "regression", report=self, stress_figures=_stress_figures, **about)
