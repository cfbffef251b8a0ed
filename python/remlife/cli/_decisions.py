"""``remlife policy`` and ``remlife forecast``."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import typer

from remlife._errors import DataError
from remlife._files import check_output
from remlife.cli._output import AsJson, Level, emit
from remlife.cli._reading import File, read_file, source_of
from remlife.data._reading import input_paths
from remlife.fitting._fitting import fit
from remlife.maintenance import _forecast
from remlife.maintenance._plan import comparison_table
from remlife.maintenance._policies import compare_policies
from remlife.reading._read import AllOptions, request_of
from remlife.report import _json
from remlife.report._advice import Basis, advise, planning_model, shows_wear_out
from remlife.report._analyze import analyze
from remlife.report._findings import best_fit
from remlife.report._presentation import ageing_sentence
from remlife.report._report import Report

Family = Annotated[str | None, typer.Option(metavar="NAME", help="The family to fit; by default the best by AIC.")]


def _basis(report: Report, family: str | None) -> Basis:
    return planning_model(fit(report.data, family), None) if family else planning_model(best_fit(report), report.curve)


def policy(
    file: File,
    *,
    options: AllOptions,
    planned_cost: Annotated[float, typer.Option(help="The cost of a planned replacement.")],
    failure_cost: Annotated[float, typer.Option(help="The whole cost of a replacement after failure.")],
    family: Family = None,
    as_json: AsJson = False,
) -> None:
    """When to replace: the age, block and opportunistic policies side by side."""
    report = analyze(read_file(file, options))
    basis = _basis(report, family)
    advice = advise(report.ageing, basis, planned_cost, failure_cost)
    plans, sections = [advice.plan], [ageing_sentence(report)]
    if shows_wear_out(report.ageing):
        comparison = compare_policies(basis.model, planned_cost, failure_cost)
        plans, advice = (
            list(comparison.plans.values()),
            replace(advice, plan=comparison.best, sentence=f"{comparison.best} This is costed on {basis.description}."),
        )
        sections.append(comparison_table(comparison))
    document = {
        "model": basis.description,
        "policies": [*map(_json.of_plan, plans)],
        "recommendation": {**_json.of_plan(advice.plan), "summary": advice.sentence},
    }
    emit(
        report.data,
        as_json,
        document,
        [*sections, f"Recommendation: {advice.sentence}"],
        [*getattr(basis.model, "warnings", ()), *advice.plan.warnings],
    )


def forecast(
    file: File,
    *,
    options: AllOptions,
    horizon: Annotated[float, typer.Option(metavar="TIME", help="How far ahead to look, in the unit of the ages.")],
    periods: Annotated[int, typer.Option(help="The number of equal periods to cut the horizon into.")] = 1,
    service_level: Annotated[float, typer.Option(help="The wanted chance of not running out of spares.")] = 0.95,
    replaced: Annotated[
        bool, typer.Option("--replace/--no-replace", help="Whether failed units are replaced by new ones.")
    ] = True,
    family: Family = None,
    out: Annotated[
        str | None,
        typer.Option("--out", metavar="OUT", help="Write each running unit's outlook to a .csv or .parquet file."),
    ] = None,
    label: Annotated[
        str | None, typer.Option(metavar="COL", help="A column, such as a serial number, to copy into --out.")
    ] = None,
    level: Level = 0.95,
    as_json: AsJson = False,
) -> None:
    """The failures to expect among the units still running, and the spares to stock."""
    from remlife.cli._unit_table import check_ending, write_units
    from remlife.reading._load import load_running

    if out is not None:
        check_ending(out)
        check_output(out, [file])
    data, running = load_running(source_of(file), request_of({**options, "label": label}))
    if not len(running):
        raise DataError(
            "No unit in this log is still running, so there is nothing to forecast. Check which value means failed."
        )
    basis = _basis(analyze(data), family)
    count = running["count"].to_numpy() if "count" in running.columns else None
    outlook = _forecast.forecast(
        basis.model,
        running["time"].to_numpy(),
        horizon,
        periods=periods,
        count=count,
        replace=replaced,
        level=level,
        service_level=service_level,
    )
    if out is not None:
        write_units(out, running, outlook, input_paths(data.reading))
    document = {
        "model": basis.description,
        "running": len(running) if count is None else int(np.sum(count)),
        "periods": outlook.to_frame().to_dicts(),
        **_json.attributes(outlook, "total total_interval spares level service_level"),
    }
    emit(
        data,
        as_json,
        document,
        [*_forecast.forecast_sections(outlook), f"This is forecast from {basis.description}."],
        [*getattr(basis.model, "warnings", ()), *outlook.warnings],
    )
