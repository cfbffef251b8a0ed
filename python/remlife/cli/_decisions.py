"""``remlife policy`` and ``remlife forecast``."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
import typer

from remlife import _checks
from remlife._errors import DataError
from remlife._text import number
from remlife.cautions import _decisions, _estimates
from remlife.cautions._caution import Caution, distinct
from remlife.cli._output import AsJson, Level, emit
from remlife.cli._reading import File, read_file, source_of
from remlife.data._reading import input_paths
from remlife.fitting._fit import Fit
from remlife.fitting._fitting import fit
from remlife.maintenance import _forecast
from remlife.maintenance._plan import comparison_table
from remlife.maintenance._policies import compare_policies
from remlife.reading._read import AllOptions, request_of
from remlife.report import _json
from remlife.report._advice import Basis, advise, bases
from remlife.report._analyze import analyze
from remlife.report._findings import best_fit
from remlife.report._presentation import ageing_sentence, model_sentence
from remlife.report._report import Report
from remlife.report._steadiness import steadiest

Family = Annotated[
    str | None, typer.Option(metavar="NAME", help="The family to fit; by default the one that analyze trusts.")
]


def _bases(report: Report, family: str | None, best: Fit | None) -> list[Basis]:
    """A family that the user named comes first, and the analysis's own models stand by."""
    own = bases(best, report.curve) if best or not family else []
    if family is None:
        return own
    named = bases(fit(report.data, family), None)
    return named + [basis for basis in own if basis.description != named[0].description]


def _cautions(basis: Basis, own: Sequence[Caution]) -> tuple[Caution, ...]:
    return distinct([*own, *getattr(basis.model, "warnings", ())], _estimates.SAID_ONCE)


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
    report = analyze(read_file(file, options), progress=True)
    prices = _checks.positive(planned_cost, "`planned_cost`"), _checks.not_negative(failure_cost, "`failure_cost`")
    best = best_fit(report)
    trusted = _bases(report, family, best and steadiest(best, report.fits, report.curve, *prices))
    any_fit = next((basis.model for basis in reversed(trusted) if isinstance(basis.model, Fit)), None)
    advice, basis, ageing_matters = advise(report.ageing, trusted, any_fit, report.fits, planned_cost, failure_cost)
    plans, sections = [advice.plan], [ageing_sentence(report), *filter(None, [model_sentence(report)])]
    if ageing_matters:
        comparison = compare_policies(basis.model, planned_cost, failure_cost)
        plans = list(comparison.plans.values())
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
        _cautions(basis, advice.plan.warnings),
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
    from remlife.cli._tables import check_table_output, write_table
    from remlife.reading._load_rows import load_running

    if out is not None:
        check_table_output(out, [file])
    data, running = load_running(source_of(file), request_of({**options, "label": label}))
    if not len(running):
        raise DataError(
            "No unit in this log is still running, so there is nothing to forecast. Check which value means failed."
        )
    report = analyze(data, progress=True)
    trusted = _bases(report, family, best_fit(report))
    count = running["count"].to_numpy() if "count" in running.columns else None
    overruled = []
    for basis in trusted:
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
        if basis is trusted[-1] or all(each.code != _decisions.FORECAST_CONTRADICTED for each in outlook.warnings):
            break
        overruled.append(_decisions.overruled(basis.description, f"expect {number(outlook.total, 3)} failures"))
    if out is not None:
        units = running.drop("time", "count", strict=False).hstack(outlook.units_frame())
        write_table(units, out, input_paths(data.reading))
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
        _cautions(basis, [*overruled, *outlook.warnings]),
    )
