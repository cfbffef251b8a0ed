"""``remlife warranty``."""

import math
import re

from remlife import _checks
from remlife._errors import DataError
from remlife._message import as_option
from remlife._saving import load
from remlife._text import quoted
from remlife.analysis._decisions import Named
from remlife.analysis._fleet_methods import Undated
from remlife.analysis._reserves import ReserveQuestion
from remlife.cli._commands import html_option, json_option, level_option, option, prior_option, priors_of
from remlife.cli._logs import family_option, number_or_column, read_columns, replace_option
from remlife.cli._output import emit
from remlife.cli._reading import reading_command
from remlife.cli._tables import Destination, check_outputs, table_options, written
from remlife.data._reading import input_paths
from remlife.models._lifetime import Lifetime
from remlife.models.families._lognormal import Lognormal
from remlife.reading._read import AllOptions
from remlife.report import _reserve
from remlife.report._presentation import what_was_read
from remlife.report._reserve_warranty import reserved


def _spread(text: str | None, name: str) -> Lifetime | float | str | None:
    """A range is that of 95% of a lognormal."""
    if text is None or not (ends := re.fullmatch(r"([\d.eE+-]+):([\d.eE+-]+)", text)):
        return None if text is None else number_or_column(text)
    low, high = map(number_or_column, ends.groups())
    if isinstance(low, str) or isinstance(high, str) or not 0 < low < high < math.inf:
        raise DataError(as_option(name) + f" takes LOW:HIGH, both above zero and the lower first, not {quoted(text)}.")
    return Lognormal(math.log(low * high) / 2, math.log(high / low) / (2 * _checks.normal_quantile(0.95)))


@reading_command(
    "example:amraam --warranty 500 --claim-cost 180 --html reserve.html",
    "example:fans --warranty 730 --claim-cost 60 --report-delay 20 --usage-limit 9000 --usage-rate 4:24",
)
@option("--claim-cost", "COST", "What a claim costs on average.", type=float, required=True)
@option("--warranty", "AGE", "The age up to which claims are paid; by default where a chart's rows stop.", type=float)
@option("--period", "TIME", "The length of a period; by default a chart's own, or a month.", type=float)
@option("--lot", "COL", "A column that names each unit's lot; by default its month of installation.")
@option("--report-delay", "TIME|LOW:HIGH", "The delay from failure to claim: its mean, or its 95% range.")
@option(
    "--usage-limit", "USAGE", "The usage, such as miles, at which cover ends before the warranty's age.", type=float
)
@option("--usage-rate", "RATE|LOW:HIGH|COL", "The usage per unit of age: one rate, its 95% range, or a column.")
@replace_option
@family_option
@prior_option
@option("--model", "FILE", "Follow this saved fit, and fit nothing.")
@table_options("the reserve of each lot, or with no lots of each period")
@level_option
@json_option
@html_option
def warranty(
    file: str,
    options: AllOptions,
    claim_cost: float,
    warranty: float | None,
    period: float | None,
    lot: str | None,
    report_delay: str | None,
    usage_limit: float | None,
    usage_rate: str | None,
    replaced: bool,
    family: str | None,
    prior: list[str] | None,
    model: str | None,
    out: Destination | None,
    level: float,
    as_json: bool,
    html: str | None,
) -> None:
    """The money to set aside for the claims still to come, by period and by lot."""
    check_outputs(out, html, [file, *filter(None, [model])])
    delay, named, given = _spread(report_delay, "report_delay"), Named(family, priors_of(prior)), model and load(model)
    log, _, (lot, rate) = read_columns(file, options, [lot, _spread(usage_rate, "usage_rate")])
    question = ReserveQuestion(
        claim_cost, warranty, period, lot, delay, usage_limit, rate, replaced, named, given or None, level, 0
    )
    found = reserved(log.data if isinstance(log, Undated) else log, question)
    table = found.lots_frame if len(found.lots_frame()) else found.to_frame
    wrote = written(table, out, input_paths(found.reading), "row")
    if html is not None:
        found.to_html(html)
    shown = [what_was_read(found, found.units, found.failures), str(found), *wrote]
    emit(None, as_json, _reserve.document(found) if as_json else {}, shown, found.warnings)
