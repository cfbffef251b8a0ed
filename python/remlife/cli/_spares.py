"""``remlife spares``."""

from remlife._saving import load
from remlife.analysis._decisions import Named
from remlife.analysis._fleet_methods import Question
from remlife.cli._commands import json_option, option, prior_option, priors_of
from remlife.cli._logs import (
    by_option,
    covariates_of,
    family_option,
    model_option,
    number_or_column,
    pool_option,
    read_columns,
)
from remlife.cli._output import emit
from remlife.cli._reading import reading_command
from remlife.cli._tables import Destination, check_outputs, table_options, written
from remlife.data._reading import input_paths
from remlife.forecasting._forecast import ForecastOptions
from remlife.reading._read import AllOptions
from remlife.report import _spares
from remlife.report._forecast_fleet import given_model
from remlife.report._plan_spares import spares_for
from remlife.report._presentation import what_was_read


@reading_command("example:fans --lead-time 30", "example:parts --by part --pool --lead-time 60 --order-every 90")
@option("--lead-time", "TIME|COL", "From an order to its delivery, or a column that gives each part's.", required=True)
@option("--order-every", "TIME", "How long an order should last; by default the lead time.", type=float)
@option("--service-level", "SHARE", "The wanted chance that the spares last until an order comes.", default=0.95)
@by_option
@pool_option
@family_option
@prior_option
@model_option
@table_options("each part's reorder point and stock")
@json_option
def spares(
    file: str,
    options: AllOptions,
    lead_time: str,
    order_every: float | None,
    service_level: float,
    by: str | None,
    pool: bool,
    family: str | None,
    prior: list[str] | None,
    model: str | None,
    out: Destination | None,
    as_json: bool,
) -> None:
    """When to order each part's spares, and how many to hold."""
    check_outputs(out, None, [file, *filter(None, [model])])
    asked, named = ForecastOptions.of(service_level=service_level), Named(family, priors_of(prior))
    given = given_model(None if model is None else load(model), named)
    fleet, _, (by, lead) = read_columns(file, options, [by, number_or_column(lead_time)], covariates_of(given))
    plan = spares_for(fleet, Question(1.0, asked, named=named, model=given, pool=pool), by, lead, order_every)
    wrote = written(plan.to_frame, out, input_paths(plan.reading), "row")
    shown = [what_was_read(plan, plan.units, plan.failures), str(plan), *wrote]
    emit(None, as_json, _spares.document(plan) if as_json else {}, shown, plan.warnings)
