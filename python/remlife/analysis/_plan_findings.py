"""What a fleet's plan found. Text, JSON and pictures only present it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray

from remlife._arrays import Floats
from remlife.cautions._caution import Caution
from remlife.data._reading import Reading


class PlanPeriods(NamedTuple):
    planned: Floats
    failures: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    planned_cost: Floats
    deferred: Floats
    present_cost: Floats
    budget: Floats


class CourseTotals(NamedTuple):
    """Over all the periods, for each of some ways to run the fleet. Money is at its present worth."""

    budget: Floats
    planned: Floats
    failures: Floats
    cost: Floats
    wear: Floats


class DueRows(NamedTuple):
    """The running rows that are due now, the most worthwhile first."""

    age: Floats
    units: Floats
    # Of those units, the ones that the budget buys.
    listed: Floats
    risk: Floats
    cost: Floats
    saving: Floats
    best_age: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanFindings:
    """``FleetPlan`` says what the public ones hold."""

    period: float
    age: float | None
    discount_rate: float
    level: float
    running: int
    overdue: int
    total_interval: tuple[float, float]
    saving: float
    saving_interval: tuple[float, float] | None
    basis: str
    unit: str | None
    reading: Reading | None = field(repr=False)
    warnings: tuple[Caution, ...]
    # The fields of the three tables above, as rows. The courses are running to failure, the best age, and this plan.
    _periods: Floats
    _courses: Floats
    _by_budget: Floats
    _due: Floats
    _labels: NDArray[Any] | None
    _groups: NDArray[Any] | None
    # The earliest and the latest of the units' best ages; inf where there is none.
    _best_ages: tuple[float, float]
    _counted: bool
    _by_readings: bool
    _why_not: str | None
    # The units and the failures of the log, or None with ages alone; and whether the model was fitted to it here.
    _log: tuple[float, float] | None
    _fitted: bool


class PlanParts(NamedTuple):
    periods: PlanPeriods
    courses: CourseTotals
    by_budget: CourseTotals
    due: DueRows
    labels: NDArray[Any] | None
    groups: NDArray[Any] | None
    best_ages: tuple[float, float]
    counted: bool
    by_readings: bool
    why_not: str | None
    log: tuple[float, float] | None
    fitted: bool


def parts_of(plan: PlanFindings) -> PlanParts:
    tables = (
        PlanPeriods(*plan._periods),
        CourseTotals(*plan._courses),
        CourseTotals(*plan._by_budget),
        DueRows(*plan._due),
    )
    return PlanParts(
        *tables,
        plan._labels,
        plan._groups,
        plan._best_ages,
        plan._counted,
        plan._by_readings,
        plan._why_not,
        plan._log,
        plan._fitted,
    )
