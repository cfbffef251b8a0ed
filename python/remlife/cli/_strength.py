"""``remlife strength``."""

from dataclasses import replace

from remlife.analysis._strength import in_batches
from remlife.cli._commands import html_option, json_option, level_option, option, plot_option, threshold_of
from remlife.cli._output import emit
from remlife.cli._plots import check_plot_output, write_plot
from remlife.cli._reading import reading_command, source_of, with_credit
from remlife.cli._tables import Destination, check_outputs, table_options, written
from remlife.data._reading import input_paths
from remlife.reading._examples import credited_reading
from remlife.reading._read import AllOptions
from remlife.report import _strength
from remlife.report._analyze_strength import analyze_strength


@reading_command(
    "example:boards --by product --spec-limit 85",
    "example:boards --by product --period week --spec-limit 85 --html boards.html",
)
@option("--by", "COL", "The column that names the product. Given again, that of the lot or the date.", multiple=True)
@option("--period", "LENGTH", "Judge each day, week, month, quarter or year of the test dates by itself.")
@option("--p -p p", "SHARE", "The share that may be weaker: 0.01 gives the A-basis, and 0.1 the B-basis.", default=0.01)
@option("--spec-limit", "STRENGTH", "The least strength that the specification allows.", type=float)
@option("--family", "NAME", "auto, weibull, lognormal or normal; or none, to assume no distribution.", default="auto")
@option("--censor-at", "WHERE", "Fit a Weibull to those up to the median, a quantile such as 25%, or a value.")
@level_option
@table_options("a row for each batch, or with no batches for each product,")
@json_option
@html_option
@plot_option("the percentile against the limit")
def strength(
    file: str,
    options: AllOptions,
    by: list[str] | None,
    period: str | None,
    p: float,
    spec_limit: float | None,
    family: str,
    censor_at: str | None,
    level: float,
    out: Destination | None,
    as_json: bool,
    html: str | None,
    plot: str | None,
) -> None:
    """How strong the weakest units are, by product and by period, and whether they meet a specification."""
    check_outputs(out, html, [file])
    check_plot_output(plot, [file])
    report = analyze_strength(
        source_of(file),
        by,
        period=period,
        p=p,
        spec_limit=spec_limit,
        family=family,
        censor_at=censor_at and threshold_of(censor_at),
        level=level,
        **options,
    )
    report = with_credit(report, file, lambda own, name: replace(own, reading=credited_reading(own.reading, name)))
    inputs = input_paths(report.reading)
    wrote = written(report.batches_frame if in_batches(report) else report.to_frame, out, inputs, "row")
    write_plot(plot, report.plot, inputs)
    if html is not None:
        report.to_html(html)
    emit(
        None,
        as_json,
        _strength.document(report) if as_json else {},
        [*_strength.sections(report), *wrote],
        report.warnings,
    )
