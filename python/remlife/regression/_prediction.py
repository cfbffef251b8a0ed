"""The outlook of each unit that is still running."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _core
from remlife._arrays import Floats, Indices
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._message import worded
from remlife.cautions import _estimates, _regression
from remlife.cautions._caution import Caution
from remlife.data import _weights
from remlife.data._records import Records, Rows, in_service, rows_of
from remlife.regression._cumulative import Cumulative
from remlife.regression._laws import Laws, Outlook, in_row_order
from remlife.regression._lives import running
from remlife.regression._profiled import CumulativeLaws, Past
from remlife.regression._semiparametric_laws import SemiparametricLaws
from remlife.regression._solution import Solution
from remlife.regression._terms import CodedRows, Design
from remlife.residual._mrl import MOSTLY_MODEL

if TYPE_CHECKING:
    import polars as pl


class Stratum(NamedTuple):
    laws: Laws
    rows: Indices | slice
    design: Design
    ages: Floats


@dataclass(frozen=True, eq=False)
class Running:
    solution: Solution
    rows: Rows
    coded: CodedRows
    # The place of each among the records, and the number of those.
    places: Indices
    given: int
    # The running rows with conditions that the fit passed over.
    passed_over: int
    # Under cumulative exposure the rows hold equivalent ages. These are the true ones, and how the others came.
    ages: Floats
    past: Past | None

    @classmethod
    def of(cls, solution: Solution, records: object, name: str = "records") -> Running:
        rows = rows_of(records, name)
        unit = records.reading.unit if isinstance(records, Records) and records.reading else None
        if unit and solution.unit and unit != solution.unit:
            raise DataError(
                worded("The model's ages are in {}, and these in {}. Read them with that `unit`.", solution.unit, unit)
            )
        serving, given = in_service(cast(Records, records)), len(rows.lower)
        needed = {each.name for each in solution.terms.needed}
        rows = rows._replace(covariates={name: column for name, column in rows.covariates.items() if name in needed})
        if isinstance(solution, Cumulative) and rows.entry is not None:
            own, places, past = solution.at_present_conditions(rows, serving)
            coded = solution.terms.coded(own.covariates, places)
            return cls(solution, own, coded, places, given, 0, rows.lower[places], past)
        alive = running(rows) & serving
        passed_over = alive & solution.passes_over(rows)
        places = np.flatnonzero(alive & ~passed_over)
        rows = rows if len(places) == given else rows.take(places)
        coded = solution.terms.coded(rows.covariates, places)
        return cls(solution, rows, coded, places, given, int(passed_over.sum()), rows.lower, None)

    def horizons(self, horizon: ArrayLike) -> Floats:
        if not np.ndim(horizon):
            return np.full(len(self.places), _checks.positive(horizon, "`horizon`"))
        if len(horizons := _checks.ages(horizon, "horizon")) != self.given:
            raise DataError(
                f"horizon has {len(horizons):,} values for {self.given:,} records. Give one number, or one a row."
            )
        return horizons[self.places]

    @cached_property
    def strata(self) -> list[Stratum]:
        laws, design, ages = self.solution.laws, self.coded.design, self.rows.lower
        if not isinstance(laws[0], SemiparametricLaws):
            return [Stratum(laws[0], slice(None), design, ages)] if design.rows else []
        # Steps are read far faster in order of age.
        ordered = ((stratum, rows[_core.order(ages[rows])]) for stratum, rows in self.coded.members())
        return [Stratum(laws[stratum], rows, design.take(rows), ages[rows]) for stratum, rows in ordered]

    def outlook(self, level: float) -> Outlook:
        if isinstance(laws := self.solution.laws[0], CumulativeLaws) and len(self.places):
            return laws.outlook(self.coded.design, self.rows.lower, level, self.past)
        parts = [(rows, laws.outlook(design, ages, level)) for laws, rows, design, ages in self.strata]
        return Outlook._make(in_row_order(parts) if parts else np.empty((len(Outlook._fields), 0)))

    def remaining_life(self) -> Floats:
        if not isinstance(self.solution.laws[0], SemiparametricLaws):
            return self.outlook(0.95).remaining_life
        return in_row_order([(rows, [laws.remaining_life(design, ages)]) for laws, rows, design, ages in self.strata])[
            0
        ]

    def failing_within(self, horizons: Floats) -> Floats:
        parts = [(rows, [laws.hazard_after(design, ages, horizons[rows])]) for laws, rows, design, ages in self.strata]
        return -np.expm1(-in_row_order(parts)[0]) + 0.0 if parts else np.empty(0)

    def cautions(self) -> list[Caution]:
        solution, design = self.solution, self.coded.design
        own = solution.laws[0].cautions(design, False) if design.rows else []
        own += [_regression.units_passed_over(self.passed_over)] if self.passed_over else []
        return [*solution.diagnosis.cautions, *solution.terms.cautions(design, False), *own]


def predicted(
    units: Running, horizon: ArrayLike | None, level: float, lines: Indices | None = None
) -> tuple[pl.DataFrame, list[Caution]]:
    """Rows with no labels take their ``lines`` in a file, or else their places."""
    import polars as pl

    rows, horizons = units.rows, None if horizon is None else units.horizons(horizon)
    outlook, cautions = units.outlook(_checks.share(level, "`level`")), units.cautions()
    columns = list(outlook._asdict().items())
    if horizons is not None:
        columns.insert(3, ("probability", chances := units.failing_within(horizons)))
        quiet = int(np.count_nonzero((chances == 0) & (horizons > 0)))
        cautions += (
            [_regression.quiet_horizon(quiet)]
            if quiet and isinstance(units.solution.laws[0], SemiparametricLaws)
            else []
        )
    if rows.weights is not None:
        columns.append(("count", rows.weights.astype(np.int64 if _weights.are_whole(rows.weights) else np.float64)))
    if len(rows.lower) and (share := float(np.average(outlook.tail_share, weights=rows.weights))) > MOSTLY_MODEL:
        cautions.append(_estimates.mostly_extrapolated(share, None))
    labels = rows.label if rows.label is not None else units.places if lines is None else lines[units.places]
    label = pl.Series(labels.tolist(), dtype=pl.String) if labels.dtype == object else labels.copy()
    return pl.DataFrame({"label": label, "age": units.ages.copy(), **dict(columns)}), cautions
