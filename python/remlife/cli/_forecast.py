"""``remlife forecast``."""

import math
import re
from functools import partial

import numpy as np

from remlife import _checks
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.analysis._decisions import Named, forecasts_by
from remlife.cli._commands import (
    json_option,
    level_option,
    option,
    output_option,
    prior_option,
    priors_of,
    whole_number,
)
from remlife.cli._decisions import family_option
from remlife.cli._output import emit
from remlife.cli._reading import reading_command, source_of
from remlife.data._life_data import unit_of
from remlife.data._reading import input_paths
from remlife.forecasting._forecast import ForecastOptions, forecast_of, running_units
from remlife.forecasting._outlook import Forecast, forecast_sections
from remlife.forecasting._warranty import MAX_PERIODS, WarrantyTerms
from remlife.models._lifetime import Lifetime
from remlife.reading._read import AllOptions, request_of
from remlife.report import _json
from remlife.report._analyze import analyze

_CHART_PERIODS = 12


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
@prior_option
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
    prior: list[str] | None,
    out: str | None,
    label: str | None,
    level: float,
    as_json: bool,
) -> None:
    """The failures or warranty returns to expect among the units still running, and the spares to stock."""
    from remlife.analysis._returns import under_warranty
    from remlife.cli._tables import check_table_output, write_table
    from remlife.reading._load_rows import load_running

    if out is not None:
        check_table_output(out, [file])
    planned, named = _planned(shipments), Named(family, priors_of(prior))
    data, running, chart = load_running(source_of(file), request_of({**options, "label": label}))
    if not len(running):
        raise DataError(
            "No unit in this log is still running, so there is nothing to forecast. Check which value means failed."
        )
    if horizon is None and not chart:
        raise DataError(worded("Say how far ahead to look with `horizon`, in the unit of the ages."))
    ahead = _CHART_PERIODS if horizon is None else _checks.positive(horizon, "`horizon`")
    known, warranty, cautions = under_warranty(data, chart, warranty)
    count = running["count"].to_numpy() if "count" in running.columns else None
    # A chart's shipments are planned by its own periods, however the horizon is cut.
    own_periods = math.ceil(ahead) if chart else periods or 1
    by_period = chart is not None and ahead == own_periods <= MAX_PERIODS

    def outlook_by(model: Lifetime, cut: int) -> Forecast:
        units, horizons = running_units(model, running["time"].to_numpy(), ahead, count)
        asked, terms = ForecastOptions.of(cut, replaced, level, service_level, 0), None
        if warranty is not None or planned is not None:
            terms = WarrantyTerms.of(warranty, planned, own_periods, *((1 / ahead, chart.shipped_at) if chart else ()))
        return forecast_of(units, horizons, asked, terms)

    report, cut = analyze(known, progress=True), 1 if periods is None else periods
    cuts = [cut, own_periods] if by_period and cut != own_periods else [cut]
    outlooks = forecasts_by(report, named, *(partial(outlook_by, cut=each) for each in cuts))
    outlook, returns = outlooks[0], outlooks[-1]
    if out is not None:
        units = running.drop("time", "count", strict=False).hstack(outlook.units_frame())
        write_table(units, out, input_paths(data.reading))
    document = {
        "model": outlook.basis,
        "running": len(running) if count is None else int(np.sum(count)),
        "periods": outlook.to_frame().to_dicts(),
        **({"returns": returns.to_frame().to_dicts()} if by_period else {}),
        "warranty": warranty,
        "shipments": getattr(outlook, "shipments", ()),
        **_json.attributes(outlook, "total median total_interval spares level service_level"),
    }
    sections = forecast_sections(returns if periods is None else outlook, unit_of(data))
    emit(data, as_json, document, sections, [*cautions, *outlook.warnings])
