"""``remlife plan``."""

from typing import Any

from remlife._errors import DataError
from remlife._message import worded
from remlife._saving import load
from remlife.analysis._decisions import Named
from remlife.analysis._fleet_methods import Undated
from remlife.analysis._fleet_plans import PlanQuestion
from remlife.cli._commands import (
    cost_options,
    discount_option,
    html_option,
    json_option,
    level_option,
    option,
    plot_option,
    prior_option,
    priors_of,
    whole_number,
)
from remlife.cli._logs import by_period, covariates_of, family_option, number_or_column, read_columns
from remlife.cli._output import emit
from remlife.cli._plots import check_plot_output, write_plot
from remlife.cli._reading import reading_command, source_of, with_credit
from remlife.cli._tables import Destination, check_outputs, table_options, written
from remlife.data._calendar import MICROSECONDS
from remlife.data._reading import input_paths, unit_read
from remlife.data._readings import Readings, courses_of
from remlife.planning._terms import PlanTerms
from remlife.prognostics._model import DegradationFindings
from remlife.reading._examples import credited_readings
from remlife.reading._read import AllOptions, read_readings
from remlife.report import _fleet_plan
from remlife.report._plan_fleet import planned

# Hours may be running hours, of which a year can have any number.
_CALENDAR_UNITS = "days", "weeks", "months", "years"


def _year_in(unit: str | None) -> float:
    if unit not in _CALENDAR_UNITS:
        raise DataError(worded("Say how long a period lasts with `period`, in the unit of the ages."))
    return round(MICROSECONDS["years"] / MICROSECONDS[str(unit)])


def _readings_for(model: DegradationFindings, file: str, options: AllOptions) -> Readings:
    signals, stresses = list(model.readings.signals), list(courses_of(model.readings).covariates)
    return with_credit(
        read_readings(source_of(file), signals=signals, covariates=stresses, **options), file, credited_readings
    )


@reading_command(
    "example:parts --by part --planned-cost 1 --failure-cost 6 --budget 100 --html plan.html",
    "example:weibull_censored --planned-cost 1 --failure-cost 5 --period 10 --out work.csv",
)
@cost_options(required=True, by_unit=True)
@option(
    "--period", "TIME", "From one round of replacements to the next; a year, for ages in days to years.", type=float
)
@option("--periods", "N", "The number of periods.", type=whole_number, default=10)
@option("--budget", "SUM,SUM,...", "The most to spend on planned replacements in each period.", multiple=True)
@option("--age", "AGE", "Replace every unit at or past this age; by default, those for which it pays.", type=float)
@discount_option
@option("--by", "COL", "A column of groups, such as parts, which are pooled and share the budget.")
@family_option
@prior_option
@option("--model", "FILE", "Follow this saved fit, regression, pool or model of readings, and fit nothing.")
@table_options("the work list")
@option("--label", "COL", "A column, such as a serial number, that names each unit; by default its line.")
@level_option
@json_option
@html_option
@plot_option("the total cost against the budget")
def plan(
    file: str,
    options: AllOptions,
    planned_cost: str,
    failure_cost: str,
    period: float | None,
    periods: int,
    budget: list[str] | None,
    age: float | None,
    discount_rate: float,
    by: str | None,
    family: str | None,
    prior: list[str] | None,
    model: str | None,
    out: Destination | None,
    label: str | None,
    level: float,
    as_json: bool,
    html: str | None,
    plot: str | None,
) -> None:
    """What to replace now with the money there is, and what each coming period will cost."""
    check_outputs(out, html, inputs := [file, *filter(None, [model])])
    check_plot_output(plot, inputs)
    budgets, named = by_period(budget, "budget"), Named(family, priors_of(prior))
    costs, given = [number_or_column(planned_cost), number_or_column(failure_cost)], model and load(model)
    units: Any
    if isinstance(given, DegradationFindings):
        units = _readings_for(given, file, options)
        unit, labels = units.time_unit, None
    else:
        units, running, (by, *costs) = read_columns(file, options, [by, *costs], covariates_of(given), label)
        unit = unit_read((units.data if isinstance(units, Undated) else units).reading)
        labels = next((running[name].to_numpy() for name in ("label", "line") if name in running.columns), None)
    terms = PlanTerms.of(_year_in(unit) if period is None else period, periods, age, budgets, discount_rate, level, 0)
    found = planned(given, units, PlanQuestion(costs[0], costs[1], terms, by, None, named, labels))
    wrote = written(found.work_list, out, input_paths(found.reading), "row")
    if html is not None:
        found.to_html(html)
    write_plot(plot, found.plot, input_paths(found.reading))
    shown = [] if as_json else [_fleet_plan.read_sentence(found), *_fleet_plan.sections(found), *wrote]
    emit(None, as_json, _fleet_plan.document(found) if as_json else {}, shown, found.warnings)
