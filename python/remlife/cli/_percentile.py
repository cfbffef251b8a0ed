"""``remlife percentile``."""

from contextlib import suppress

from remlife.cli._commands import (
    json_option,
    level_option,
    option,
    whole_number,
)
from remlife.cli._output import emit
from remlife.cli._reading import read_file, reading_command
from remlife.fitting.percentiles import _percentile
from remlife.fitting.percentiles._table import USUAL_FAMILIES, percentile_table, table_records, table_sections
from remlife.reading._read import AllOptions
from remlife.report import _json


@reading_command("example:weibull_complete -p 0.01 --censor-at 25%")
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
    threshold: str | float = censor_at
    with suppress(ValueError):
        threshold = float(censor_at)
    data = read_file(file, options)
    families = [None if name == "none" else name for name in family or ()]
    if table:
        whole = percentile_table(
            data, p, families or USUAL_FAMILIES, threshold, resamples, seed, level=level, progress=True
        )
        document = {"p": p, "level": level, "rows": table_records(whole), "rejected": whole.rejected}
        emit(data, as_json, document, table_sections(whole), whole.warnings)
        return
    chosen = families[-1] if families else "weibull"
    low = _percentile.percentile(data, p, chosen, threshold, interval, resamples, seed, level=level, progress=True)
    document = _json.attributes(
        low, "p estimate lower upper level interval threshold distribution_free failed_resamples"
    )
    of_fit = _json.attributes(low.fit, "family params") if low.fit else {"family": None, "params": None}
    emit(data, as_json, {**document, **of_fit}, [str(low)], low.warnings)
