"""``remlife forecast`` and ``remlife backtest``."""

import polars as pl

from remlife import _checks
from remlife._errors import DataError
from remlife._files import check_output
from remlife._message import worded
from remlife._saving import load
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
from remlife.cli._logs import (
    by_option,
    by_period,
    covariates_of,
    family_option,
    model_option,
    pool_option,
    read_columns,
    replace_option,
)
from remlife.cli._output import emit
from remlife.cli._reading import reading_command, source_of, with_credit
from remlife.cli._tables import Destination, check_table_output, table_options, write_table
from remlife.data._fleet import Fleet, fleet_rows
from remlife.data._reading import chart_of, input_paths, reading_cautions
from remlife.data._records import rows_of
from remlife.forecasting._backtest import record_sections
from remlife.forecasting._forecast import ForecastOptions
from remlife.reading._examples import credited_fleet
from remlife.reading._load_fleet import load_fleet
from remlife.reading._read import AllOptions, request_of
from remlife.report import _fleet_forecast, _forecast_fleet, _json
from remlife.report._presentation import what_was_read

_CHART_PERIODS = 12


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
@replace_option
@by_option
@pool_option
@family_option
@prior_option
@model_option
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
    planned, named = by_period(shipments, "shipments"), Named(family, priors_of(prior))
    given = _forecast_fleet.given_model(None if model is None else load(model), named)
    fleet, running, (by,) = read_columns(file, options, [by], covariates_of(given), label)
    if horizon is None and len(running) and not (isinstance(fleet, Undated) and chart_of(fleet.data)):
        raise DataError(worded("Say how far ahead to look with `horizon`, in the unit of the ages."))
    ahead = _CHART_PERIODS if horizon is None else _checks.positive(horizon, "`horizon`")
    question = Question(ahead, asked, warranty, planned, named, given, pool, life_left=out is not None)
    outlook = _forecast_fleet.answered(fleet, question, by)
    cautions = [*outlook.warnings, *(unit_cautions(outlook) if out is not None else ())]
    if out is not None:
        if by and not isinstance(fleet, Undated):
            rows = fleet_rows(fleet) if isinstance(fleet, Fleet) else rows_of(fleet)
            groups = rows.covariates[by][fleet.running if isinstance(fleet, Fleet) else running_rows(fleet)]
            running = running.with_columns(group=pl.Series(groups.tolist()))
        write_table(running.hstack(outlook.units_frame()), out, input_paths(outlook.reading))
    if html is not None:
        outlook.to_html(html)
    shown = [_fleet_forecast.read_sentence(outlook), *_fleet_forecast.sections(outlook, by_chart=periods is None)]
    emit(None, as_json, _fleet_forecast.document(outlook) if as_json else {}, shown, cautions)


@reading_command("example:fans --horizon 182", "example:fans --by maker --date 2024-06-30 --date 2024-12-31")
@option("--horizon", "TIME", "How far ahead each forecast looks, in the unit of the ages.", default=182.0)
@option("--date", "DATE", "A past date to forecast from; by default the latest eight. Repeatable.", multiple=True)
@by_option
@pool_option
@family_option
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
