"""``remlife forecast``."""

import re
from functools import partial

import numpy as np

from remlife import _checks
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.analysis._decisions import Named
from remlife.analysis._forecasts import forecast_by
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
from remlife.data._reading import chart_of, input_paths
from remlife.forecasting._outlook import forecast_sections
from remlife.forecasting._warranty import MAX_PERIODS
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
    from remlife.cli._tables import check_table_output, write_table
    from remlife.reading._load_rows import load_running

    if out is not None:
        check_table_output(out, [file])
    planned, named = _planned(shipments), Named(family, priors_of(prior))
    data, running = load_running(source_of(file), request_of({**options, "label": label}))
    chart = chart_of(data)
    if not len(running):
        raise DataError(
            "No unit in this log is still running, so there is nothing to forecast. Check which value means failed."
        )
    if horizon is None and not chart:
        raise DataError(worded("Say how far ahead to look with `horizon`, in the unit of the ages."))
    ahead = _CHART_PERIODS if horizon is None else _checks.positive(horizon, "`horizon`")
    count = running["count"].to_numpy() if "count" in running.columns else None
    outlook_in = partial(
        forecast_by,
        data,
        partial(analyze, progress=True),
        named,
        ahead,
        running["time"].to_numpy(),
        count,
        warranty,
        planned,
        replace=replaced,
        level=level,
        service_level=service_level,
    )
    outlook = returns = outlook_in(periods=1 if periods is None else periods)
    by_period = chart is not None and ahead == int(ahead) <= MAX_PERIODS
    if by_period and ahead != len(outlook.ends):
        returns = outlook_in(periods=int(ahead))
    if out is not None:
        units = running.drop("time", "count", strict=False).hstack(outlook.units_frame())
        write_table(units, out, input_paths(data.reading))
    document = {
        "model": outlook.basis,
        "running": len(running) if count is None else int(np.sum(count)),
        "periods": outlook.to_frame().to_dicts(),
        **({"returns": returns.to_frame().to_dicts()} if by_period else {}),
        "warranty": getattr(outlook, "warranty", None),
        "shipments": getattr(outlook, "shipments", ()),
        **_json.attributes(outlook, "total median total_interval spares level service_level"),
    }
    sections = forecast_sections(returns if periods is None else outlook, unit_of(data))
    emit(data, as_json, document, sections, outlook.warnings)
