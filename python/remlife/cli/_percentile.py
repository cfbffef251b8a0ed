"""``remlife percentile``."""

from collections.abc import Callable
from functools import partial
from typing import Any

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted, printable
from remlife.cli._commands import (
    json_option,
    level_option,
    option,
    period_option,
    threshold_of,
    whole_number,
)
from remlife.cli._output import emit
from remlife.cli._reading import read_file, reading_command, source_of, with_credit
from remlife.data._life_data import LifeData
from remlife.fitting.percentiles import _percentile
from remlife.fitting.percentiles._by_group import percentiles_by_group
from remlife.fitting.percentiles._percentile import Percentile
from remlife.fitting.percentiles._table import USUAL_FAMILIES, percentile_table, table_records, table_sections
from remlife.reading._examples import credited_reading
from remlife.reading._options import Request
from remlife.reading._read import AllOptions, checked_request
from remlife.report import _json


@reading_command(
    "example:weibull_complete -p 0.01 --censor-at 25%", "example:boards --by product --by tested --period month"
)
@option("--by", "COL", "A column that names each unit's group. Repeatable.", multiple=True)
@period_option
@option("--p -p p", "SHARE", "The share failed: 0.01 is the first percentile.", default=0.01)
@option(
    "--family",
    "NAME",
    "The family to fit, by default weibull; or none, to assume no family. Repeatable with --table.",
    multiple=True,
)
@option("--table", None, "Give all three intervals, with and without the censoring, for several families.")
@option("--censor-at", "WHERE", "median, a quantile such as 25%, an age, or none.", default="median")
@option("--interval", "KIND", "bootstrap-t, bootstrap-percentile or normal.", default="bootstrap-t")
@option("--resamples", "N", "The number of resamples.", type=whole_number, default=2000)
@option("--seed", "N", "The seed of the resampling.", type=whole_number, default=0)
@level_option
@json_option
def percentile(
    file: str,
    options: AllOptions,
    by: list[str] | None,
    period: str | None,
    p: float,
    family: list[str] | None,
    table: bool,
    censor_at: str,
    interval: str,
    resamples: int,
    seed: int,
    level: float,
    as_json: bool,
) -> None:
    """A very low percentile of life or strength, from a fit to the lower part of the data."""
    threshold, families = threshold_of(censor_at), [None if name == "none" else name for name in family or ()]
    chosen = families[-1] if families else "weibull"
    estimate = partial(
        _percentile.percentile,
        p=p,
        family=chosen,
        censor_at=threshold,
        interval=interval,
        resamples=resamples,
        seed=seed,
        level=level,
    )
    if by or period:
        if table:
            raise DataError(worded("`table` is for one sample. Leave out `by`, and choose the group with `where`."))
        _by_group(
            file, checked_request(options, by=by and by[0], also_by=(by or [])[1:], period=period), estimate, as_json
        )
        return
    data = read_file(file, options)
    if table:
        whole = percentile_table(
            data, p, families or USUAL_FAMILIES, threshold, resamples, seed, level=level, progress=True
        )
        document = {"p": p, "level": level, "rows": table_records(whole), "rejected": whole.rejected}
        emit(data, as_json, document, table_sections(whole), whole.warnings)
        return
    low = estimate(data, progress=True)
    emit(data, as_json, _document(low), [str(low)], low.warnings)


def _document(low: Percentile) -> dict[str, Any]:
    of_fit = _json.attributes(low.fit, "family params") if low.fit else {"family": None, "params": None}
    names = "p estimate lower upper level interval threshold distribution_free failed_resamples"
    return _json.attributes(low, names) | of_fit


def _by_group(file: str, request: Request, estimate: Callable[[LifeData], Percentile], as_json: bool) -> None:
    from remlife.reading._load_groups import labelled_groups

    labels, groups, reading = labelled_groups(source_of(file), request)
    reading = with_credit(reading, file, credited_reading)
    found = percentiles_by_group(dict(zip(labels.rows(), groups, strict=True)), estimate)
    blank = dict.fromkeys(_document(found.first))
    records = [
        {"group": dict(zip(labels.columns, row, strict=True)), "units": data.units, "failures": data.failures}
        | (_document(low) if (low := found.percentiles.get(row)) else blank)
        | {"error": found.errors.get(row)}
        for row, data in found.groups.items()
    ]
    read = f"Read {counted(len(groups), 'group')} from {printable(reading.source)}. {reading}"
    document = {"reading": _json.of_reading(reading), "groups": records}
    emit(None, as_json, document, [read, *found.sections(labels.columns)], [*reading.warnings, *found.cautions])
