"""``remlife forecast`` and ``remlife backtest``."""

import re
from typing import Any

import polars as pl

from remlife import _checks
from remlife._errors import DataError
from remlife._files import check_output
from remlife._message import worded
from remlife._saving import load
from remlife._text import quoted
from remlife.analysis._decisions import Named
from remlife.analysis._fleet_findings import unit_cautions
from remlife.analysis._fleet_methods import Question, Undated, running_rows
from remlife.cli._commands import (
    html_option,
    json_option,
    level_option,
    option,
    prior_option,
    priors_of,
    whole_number,
)
from remlife.cli._output import emit
from remlife.cli._reading import reading_command, source_of, with_credit
from remlife.cli._tables import Destination, check_table_output, table_options, write_table
from remlife.data._fleet import Fleet, fleet_rows
from remlife.data._reading import chart_of, input_paths, reading_cautions
from remlife.data._records import Records, rows_of
from remlife.forecasting._backtest import record_sections
from remlife.forecasting._forecast import ForecastOptions
from remlife.reading._examples import credited_fleet
from remlife.reading._load_fleet import fleet_and_lines, has_calendar, load_fleet
from remlife.reading._load_rows import records_and_lines, with_running
from remlife.reading._read import AllOptions, request_of
from remlife.reading._understood import understood
from remlife.regression._regression import Regression, solution_of
from remlife.report import _fleet_forecast, _forecast_fleet, _json
from remlife.report._presentation import what_was_read

_CHART_PERIODS = 12
_by_option = option("--by", "COL", "A column of groups, such as models, to forecast one by one.")
_pool_option = option("--pool", None, "With --by, let the groups with few failures borrow from the others.")
_family_option = option("--family", "NAME", "Fit this family, and follow it by age alone.")


def _planned(texts: list[str] | None) -> list[float] | float | None:
    """One number is for every period."""
    if grouped := [text for text in texts or () if re.search(r"^\d{1,2},\d{3}$|,0\d", text)]:
        raise DataError(
            worded(
                "In `shipments` a comma parts two periods. If {} has thousands, drop their commas.", quoted(grouped[0])
            )
        )
    try:
        units = [float(each) for text in texts or () for each in text.split(",")]
    except ValueError:
        raise DataError(
            worded("`shipments` takes numbers such as 500,500,800, not {}.", quoted(",".join(texts or ())))
        ) from None
    return units[0] if len(units) == 1 else units or None


def _read(file: str, request: dict[str, Any]) -> tuple[Fleet | Records | Undated, pl.DataFrame, list[str]]:
    """The log in the fullest form that it has; the "line" and any "label" of its running units; and its covariates."""
    source: Fleet | Records
    with understood(source_of(file), request_of({**request, "keep_rows": True})) as log:
        if has_calendar(log):
            source, lines = fleet_and_lines(log)
            source, running, label = with_credit(source, file, credited_fleet), source.running, fleet_rows(source).label
        elif not log.plan.covariates:
            data, rows = with_running(log)
            count = rows["count"].to_numpy() if "count" in rows.columns else None
            return Undated(data, rows["time"].to_numpy(), count), rows.drop("time", "count", strict=False), []
        elif log.plan.chart:
            raise DataError(worded("A Nevada chart is forecast whole. Choose one group's rows with `where`."))
        else:
            source, _, lines = records_and_lines(log)
            running, label = running_rows(source), rows_of(source).label
    labels = {} if label is None else {"label": pl.Series(label[running].tolist())}
    return source, pl.DataFrame({"line": lines[running], **labels}), list(log.plan.covariates)


@reading_command(
    "example:fans --horizon 182 --by maker --html forecast.html",
    "example:amraam --horizon 300 --periods 3 --out units.csv",
)
@option(
    "--horizon",
    "TIME",
    "How far ahead to look, in the unit of the ages. For a Nevada chart, 12 by default.",
    type=float,
)
@option("--periods", "N", "The number of equal periods to cut the horizon into; 1 by default.", type=whole_number)
@option("--warranty", "AGE", "Count only the failures up to this age.", type=float)
@option("--shipments", "N,N,...", "New units planned for each coming period, or one number for all.", multiple=True)
@option("--service-level", "SHARE", "The wanted chance of not running out of spares.", default=0.95)
@option(
    "--replace/--no-replace replaced",
    None,
    "Whether failed units are replaced by new ones.",
    default=True,
    show_default=True,
)
@_by_option
@_pool_option
@_family_option
@prior_option
@option("--model", "FILE", "Follow this saved fit, regression or pool, and fit nothing.")
@table_options("each running unit's outlook")
@option("--label", "COL", "A column, such as a serial number, to copy into --out.")
@level_option
@json_option
@html_option
def forecast(
    file: str,
    options: AllOptions,
    horizon: float | None,
    periods: int | None,
    warranty: float | None,
    shipments: list[str] | None,
    service_level: float,
    replaced: bool,
    by: str | None,
    pool: bool,
    family: str | None,
    prior: list[str] | None,
    model: str | None,
    out: Destination | None,
    label: str | None,
    level: float,
    as_json: bool,
    html: str | None,
) -> None:
    """The failures or warranty returns to expect among the units still running, and the spares to stock."""
    inputs = [file, *filter(None, [model])]
    if out is not None:
        check_table_output(out, inputs)
    if html is not None:
        check_output(html, inputs)
    asked = ForecastOptions.of(1 if periods is None else periods, replaced, level, service_level)
    planned, named = _planned(shipments), Named(family, priors_of(prior))
    given = _forecast_fleet.given_model(None if model is None else load(model), named)
    needed = [each.name for each in solution_of(given).terms.needed] if isinstance(given, Regression) else []
    fleet, running, names = _read(file, {**options, "label": label, "covariates": [*filter(None, [by]), *needed]})
    if horizon is None and len(running) and not (isinstance(fleet, Undated) and chart_of(fleet.data)):
        raise DataError(worded("Say how far ahead to look with `horizon`, in the unit of the ages."))
    ahead = _CHART_PERIODS if horizon is None else _checks.positive(horizon, "`horizon`")
    outlook = _forecast_fleet.answered(
        fleet, Question(ahead, asked, warranty, planned, named, given, pool), by and names[0]
    )
    cautions = [*outlook.warnings, *(unit_cautions(outlook) if out is not None else ())]
    if out is not None:
        if by and not isinstance(fleet, Undated):
            rows = fleet_rows(fleet) if isinstance(fleet, Fleet) else rows_of(fleet)
            groups = rows.covariates[names[0]][fleet.running if isinstance(fleet, Fleet) else running_rows(fleet)]
            running = running.with_columns(group=pl.Series(groups.tolist()))
        write_table(running.hstack(outlook.units_frame()), out, input_paths(outlook.reading))
    if html is not None:
        outlook.to_html(html)
    shown = [_fleet_forecast.read_sentence(outlook), *_fleet_forecast.sections(outlook, by_chart=periods is None)]
    emit(None, as_json, _fleet_forecast.document(outlook) if as_json else {}, shown, cautions)


@reading_command("example:fans --horizon 182", "example:fans --by maker --date 2024-06-30 --date 2024-12-31")
@option("--horizon", "TIME", "How far ahead each forecast looks, in the unit of the ages.", default=182.0)
@option("--date", "DATE", "A past date to forecast from; by default the latest eight. Repeatable.", multiple=True)
@_by_option
@_pool_option
@_family_option
@prior_option
@table_options("the table")
@level_option
@json_option
def backtest(
    file: str,
    options: AllOptions,
    horizon: float,
    date: list[str] | None,
    by: str | None,
    pool: bool,
    family: str | None,
    prior: list[str] | None,
    out: Destination | None,
    level: float,
    as_json: bool,
) -> None:
    """What forecast would have said at past dates, beside the failures that came."""
    if out is not None:
        check_table_output(out, [file])
    fleet = with_credit(load_fleet(source_of(file), request_of({**options, "covariates": by})), file, credited_fleet)
    log, _, _, covariates, reading = fleet_rows(fleet)
    assert reading
    by = next(iter(covariates), None)
    record = _forecast_fleet.backtest(
        fleet, horizon, by, date, level=level, family=family, prior=priors_of(prior), pool=pool
    )
    if out is not None:
        write_table(record.to_frame(), out, input_paths(reading))
    counts = {"units": log.lives.units(log.seen), "failures": log.lives.units(log.failed)}
    document = {name: int(each) for name, each in counts.items()} | {"reading": _json.of_reading(reading)}
    shown = [what_was_read(fleet, **counts), *record_sections(record)]
    cautions = [*reading_cautions(fleet), *record.warnings]
    emit(None, as_json, document | _fleet_forecast.record_document(record), shown, cautions)
