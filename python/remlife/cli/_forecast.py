"""``remlife forecast``."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from remlife import _checks
from remlife._errors import DataError
from remlife._text import number, proper, quoted
from remlife.analysis._advice import Candidate
from remlife.analysis._findings import best_fit
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.cli._commands import (
    json_option,
    level_option,
    option,
    output_option,
    whole_number,
)
from remlife.cli._decisions import bases_for, cautions_with, family_option
from remlife.cli._output import emit
from remlife.cli._reading import reading_command, source_of
from remlife.data._life_data import unit_of
from remlife.data._reading import input_paths
from remlife.forecasting import _forecast
from remlife.forecasting._outlook import Forecast, forecast_sections
from remlife.forecasting._totals import MAX_PERIODS
from remlife.forecasting._warranty import WarrantyTerms
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.reading._read import AllOptions, request_of
from remlife.renewals._fleet import FleetAges
from remlife.report import _json
from remlife.report._analyze import analyze

_CHART_PERIODS = 12


def _planned(texts: list[str] | None) -> list[float] | float | None:
    """One number is for every period."""
    if grouped := [text for text in texts or () if re.search(r"^\d{1,2},\d{3}$|,0\d", text)]:
        raise DataError(
            f"In `shipments` a comma parts two periods. If {quoted(grouped[0])} has thousands, drop their commas."
        )
    try:
        units = [float(each) for text in texts or () for each in text.split(",")]
    except ValueError:
        raise DataError(
            f"`shipments` takes numbers such as 500,500,800, not {quoted(','.join(texts or ()))}."
        ) from None
    return units[0] if len(units) == 1 else units or None


def _first_uncontradicted(
    trusted: Sequence[Candidate], outlook_by: Callable[[Lifetime], Forecast]
) -> tuple[Candidate, Forecast, list[Caution]]:
    overruled = []
    for basis in trusted:
        outlook = outlook_by(basis.model)
        if basis is trusted[-1] or all(each.code != _decisions.FORECAST_CONTRADICTED for each in outlook.warnings):
            break
        overruled.append(_decisions.overruled(basis.description, f"expect {number(outlook.total, 3)} failures"))
    return basis, outlook, overruled


@reading_command("example:amraam --horizon 300 --periods 3 --out units.csv")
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
@family_option
@output_option("--out", "Write each running unit's outlook to a .csv or .parquet file.")
@option("--label", "COL", "A column, such as a serial number, to copy into --out.")
@level_option
@json_option
def forecast(
    file: str,
    options: AllOptions,
    horizon: float | None,
    periods: int | None,
    warranty: float | None,
    shipments: list[str] | None,
    service_level: float,
    replaced: bool,
    family: str | None,
    out: str | None,
    label: str | None,
    level: float,
    as_json: bool,
) -> None:
    """The failures or warranty returns to expect among the units still running, and the spares to stock."""
    from remlife.cli._tables import check_table_output, write_table
    from remlife.reading._load_rows import load_running
    from remlife.reading._returns import within_warranty

    if out is not None:
        check_table_output(out, [file])
    planned, cautions = _planned(shipments), list[Caution]()
    data, running, chart = load_running(source_of(file), request_of({**options, "label": label}))
    if not len(running):
        raise DataError(
            "No unit in this log is still running, so there is nothing to forecast. Check which value means failed."
        )
    if horizon is None and not chart:
        raise DataError("Say how far ahead to look with `horizon`, in the unit of the ages.")
    ahead, known = _CHART_PERIODS if horizon is None else _checks.positive(horizon, "`horizon`"), data
    if chart and warranty is not None:
        known, late = within_warranty(data, _checks.positive(warranty, "`warranty`"))
        cautions += [_decisions.returns_past_warranty(late, warranty)] if late else []
    elif chart and (warranty := chart.warranty):
        cautions.append(_decisions.warranty_assumed(warranty))
    count = running["count"].to_numpy() if "count" in running.columns else None
    # A chart's shipments are planned by its own periods, however the horizon is cut.
    own_periods = math.ceil(ahead) if chart else periods or 1
    by_period = chart is not None and ahead == own_periods <= MAX_PERIODS

    def outlook_by(model: Lifetime, cut: int) -> Forecast:
        ages = running["time"].to_numpy()
        if warranty is None and planned is None:
            return _forecast.forecast(
                model, ages, ahead, periods=cut, count=count, replace=replaced, level=level, service_level=service_level
            )
        asked = _forecast.ForecastOptions.of(cut, replaced, level, service_level, 0)
        step, leaving = (1.0, chart.shipped_at) if chart else (ahead / cut, 0.5)
        terms = WarrantyTerms.of(warranty, planned, own_periods, step, leaving)
        return _forecast.forecast_under(terms, model, FleetAges.of(Law(model), ages, count, "ages"), ahead, asked)

    report, cut = analyze(known, progress=True), 1 if periods is None else periods
    trusted = bases_for(report, family, best_fit(report))
    basis, outlook, overruled = _first_uncontradicted(trusted, partial(outlook_by, cut=cut))
    returns = outlook_by(basis.model, own_periods) if by_period and cut != own_periods else outlook
    if out is not None:
        units = running.drop("time", "count", strict=False).hstack(outlook.units_frame())
        write_table(units, out, input_paths(data.reading))
    document = {
        "model": basis.description,
        "running": len(running) if count is None else int(np.sum(count)),
        "periods": outlook.to_frame().to_dicts(),
        **({"returns": returns.to_frame().to_dicts()} if by_period else {}),
        "warranty": warranty,
        "shipments": getattr(outlook, "shipments", ()),
        **_json.attributes(outlook, "total total_interval spares level service_level"),
    }
    emit(
        data,
        as_json,
        document,
        [
            *forecast_sections(returns if periods is None else outlook, unit_of(data)),
            f"This is forecast from {proper(basis.description)}.",
        ],
        cautions_with(basis, [*cautions, *overruled, *outlook.warnings]),
    )
