"""``remlife policy`` and ``remlife forecast``."""

from collections.abc import Sequence

import numpy as np

from remlife import _checks
from remlife._errors import DataError
from remlife._text import number
from remlife.cautions import _decisions, _estimates
from remlife.cautions._caution import Caution, distinct
from remlife.cli._commands import cost_options, json_option, level_option, option, whole_number
from remlife.cli._output import emit
from remlife.cli._reading import read_file, reading_command, source_of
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

_family_option = option("--family", "NAME", "The family to fit; by default the one that analyze trusts.")


def _bases(report: Report, family: str | None, best: Fit | None) -> list[Basis]:
    """A family that the user named comes first, and the analysis's own models stand by."""
    own = bases(best, report.curve) if best or not family else []
    if family is None:
        return own
    named = bases(fit(report.data, family), None)
    return named + [basis for basis in own if basis.description != named[0].description]


def _cautions(basis: Basis, own: Sequence[Caution]) -> tuple[Caution, ...]:
    return distinct([*own, *getattr(basis.model, "warnings", ())], _estimates.SAID_ONCE)


@reading_command
@cost_options(required=True)
@_family_option
@json_option
def policy(
    file: str, options: AllOptions, planned_cost: float, failure_cost: float, family: str | None, as_json: bool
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


@reading_command
@option("--horizon", "TIME", "How far ahead to look, in the unit of the ages.", type=float, required=True)
@option("--periods", "N", "The number of equal periods to cut the horizon into.", type=whole_number, default=1)
@option("--service-level", "SHARE", "The wanted chance of not running out of spares.", default=0.95)
@option(
    "--replace/--no-replace replaced",
    None,
    "Whether failed units are replaced by new ones.",
    default=True,
    show_default=True,
)
@_family_option
@option("--out", "OUT", "Write each running unit's outlook to a .csv or .parquet file.")
@option("--label", "COL", "A column, such as a serial number, to copy into --out.")
@level_option
@json_option
def forecast(
    file: str,
    options: AllOptions,
    horizon: float,
    periods: int,
    service_level: float,
    replaced: bool,
    family: str | None,
    out: str | None,
    label: str | None,
    level: float,
    as_json: bool,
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
