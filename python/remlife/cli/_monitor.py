"""``remlife monitor``."""

import click

from remlife.cli._commands import html_option, json_option, option
from remlife.cli._output import emit
from remlife.cli._reading import reading_command, source_of, with_credit
from remlife.cli._tables import Destination, check_outputs, table_options, write_table
from remlife.data._reading import input_paths
from remlife.reading._examples import credited_fleet
from remlife.reading._read import AllOptions, read_fleet
from remlife.report import _alarms
from remlife.report._monitor import of_columns_read, watching

_ALARM = 3


@reading_command("example:parts --by part --html alarms.html", "example:fans --since 2025-10-01 --exit-on-alarm")
@option("--by", "COL", "A column of groups, such as parts or sites, to watch one by one.")
@option("--lot", "COL", "A column that names each unit's batch; by default its month of installation.")
@option("--false-alarms", "SHARE", "The chance of an alarm for one unchanged group in one year.", default=0.01)
@option("--since", "DATE", "List only the alarms that were raised on or after this date.")
@option("--exit-on-alarm", None, f"Exit with status {_ALARM} if any alarm is listed.")
@table_options("the alarms")
@json_option
@html_option
def monitor(
    file: str,
    options: AllOptions,
    by: str | None,
    lot: str | None,
    false_alarms: float,
    since: str | None,
    exit_on_alarm: bool,
    out: Destination | None,
    as_json: bool,
    html: str | None,
) -> None:
    """Which parts, sites or lots have got worse, since when, and by how many failures."""
    check_outputs(out, html, [file])
    asked = watching(by, lot, false_alarms, since)
    fleet = read_fleet(source_of(file), dict.fromkeys(filter(None, [by, lot])), **options)
    alarms = of_columns_read(with_credit(fleet, file, credited_fleet), asked)
    if out is not None:
        write_table(alarms.to_frame(), out, input_paths(alarms.reading))
    if html is not None:
        alarms.to_html(html)
    emit(None, as_json, _alarms.document(alarms) if as_json else {}, _alarms.sections(alarms), alarms.warnings)
    if exit_on_alarm and alarms:
        click.get_current_context().exit(_ALARM)
