"""``remlife summarize``."""

import sys
from collections import Counter

import click

from remlife import _text
from remlife.analysis._analyze import Prices
from remlife.analysis._group_table import TableOptions, table_of_groups
from remlife.cli._commands import cost_options, json_option, level_option, option, period_option, threshold_of
from remlife.cli._output import caution, emit
from remlife.cli._reading import reading_command, source_of, with_credit
from remlife.cli._streams import starts_windows_file
from remlife.cli._tables import Destination, as_csv, check_table_output, table_options, write_table
from remlife.data._reading import input_paths
from remlife.reading._examples import credited_reading
from remlife.reading._read import AllOptions
from remlife.report import _json


@reading_command(
    "example:ifluid --by voltage --at 0 --at 1 --out groups.csv",
    "example:parts --by part --pool --within class --planned-cost 1 --failure-cost 10",
)
@option("--by", "COL", "A column that names each unit's group. Repeatable.", multiple=True, required=True)
@option("--at", "AGE", "An age for the life left; by default 0. Repeatable.", type=float, multiple=True)
@option("--percentile", "SHARE", "Add the age by which this share fails. Repeatable.", type=float, multiple=True)
@option("--censor-at", "WHERE", "Take those from a fit up to the median, a quantile such as 25%, or a value.")
@period_option
@option("--pool", None, "Let each group borrow from the others, so that those with few failures get an answer.")
@option("--within", "COL", "With --pool, a column of classes, such as pumps or valves, within which to borrow.")
@cost_options(required=False)
@table_options("the table, which is otherwise printed as CSV,")
@level_option
@json_option
def summarize(
    file: str,
    options: AllOptions,
    by: list[str],
    at: list[float] | None,
    percentile: list[float] | None,
    censor_at: str | None,
    period: str | None,
    pool: bool,
    within: str | None,
    planned_cost: float | None,
    failure_cost: float | None,
    out: Destination | None,
    level: float,
    as_json: bool,
) -> None:
    """A row for each group: its verdict on ageing, its Weibull fit, its life left, and when to replace it."""
    if out is not None:
        check_table_output(out, [file])
    asked = TableOptions.of(
        at or 0,
        percentile or (),
        level,
        Prices.of(planned_cost, failure_cost),
        pool,
        within,
        censor_at and threshold_of(censor_at),
    )
    frame, reading, cautions = table_of_groups(source_of(file), by, asked, options, period)
    reading = with_credit(reading, file, credited_reading)
    if out is not None:
        write_table(frame, out, input_paths(reading))
    if out is None and not as_json:
        table = as_csv(frame, starts_windows_file())
        if sys.stdout.isatty():
            click.echo("\n".join(map(_text.printable, table.decode().removesuffix("\n").split("\n"))))
        else:
            sys.stdout.buffer.write(table)
        caution(cautions)
        return
    verdicts = Counter(frame["verdict"].fill_null("no verdict")).most_common()
    sections = [
        f"Read {_text.counted(len(frame), 'group')} from {_text.printable(reading.source)}. {reading}",
        _text.table(["verdict", "groups"], [[name, _text.count(groups)] for name, groups in verdicts]),
        f"Wrote {_text.printable(out)}. Groups with an error: {frame['error'].count():,}.",
    ]
    document = {"reading": _json.of_reading(reading), "level": level, "groups": frame.to_dicts() if as_json else None}
    emit(None, as_json, document, sections, cautions)
