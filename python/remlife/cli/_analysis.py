"""``remlife analyze`` and ``remlife compare``."""

from functools import partial
from typing import TYPE_CHECKING

import click

from remlife._addresses import safely_named
from remlife._errors import DataError
from remlife._files import check_output
from remlife._message import worded
from remlife._text import listed
from remlife.ageing._compare import dominance
from remlife.cli._b_lives import mission_option, percentile_option
from remlife.cli._commands import (
    cost_options,
    html_option,
    json_option,
    level_option,
    option,
    plot_option,
)
from remlife.cli._output import caution, emit, say
from remlife.cli._plots import check_plot_output, write_plot
from remlife.cli._reading import read_by, read_file, reading_command, source_of
from remlife.data._life_data import LifeData, table_of
from remlife.data._reading import input_paths
from remlife.data._risk import first_observed_age
from remlife.reading._read import AllOptions, read_modes
from remlife.report import _analyze, _json
from remlife.report._groups import GroupReport, group_sections
from remlife.report._presentation import what_was_read
from remlife.report._report import Report, report_sections
from remlife.report.conclusions._single import conclusion

if TYPE_CHECKING:
    from remlife.report._modes import ModeReport

_by_option = option("--by", "COL", "The column that names each unit's group.")
_horizon_option = option("--horizon", "AGE", "Count life only up to this age, which needs no tail model.", type=float)
_tail_option = option("--tail", "FAMILY", "The model past the data: auto, none or a family.", default="auto")


@reading_command(
    "example:amraam",
    "example:aarset --planned-cost 1 --failure-cost 5 --html report.html",
    "example:ifluid --by voltage",
)
@_by_option
@option("--mode", "COL", "The column that names each failure's mode. Ranks the modes by the life that they cost.")
@option("--at", "AGE", "An age for the table. Repeatable.", type=float, multiple=True)
@percentile_option
@mission_option
@cost_options(required=False)
@_horizon_option
@_tail_option
@option("--family", "NAME", "A family to rank, or all. Repeatable.", multiple=True)
@level_option
@json_option
@html_option
def analyze(
    file: str,
    options: AllOptions,
    by: str | None,
    mode: str | None,
    at: list[float] | None,
    percentile: list[float] | None,
    mission: list[float] | None,
    planned_cost: float | None,
    failure_cost: float | None,
    horizon: float | None,
    tail: str,
    family: list[str] | None,
    level: float,
    as_json: bool,
    html: str | None,
) -> None:
    """Life left, B10, a verdict on ageing and, given both costs, when to replace."""
    if html is not None:
        check_output(html, [file])
    settings = _analyze.Options(
        at=at or None,
        percentiles=percentile,
        mission=mission,
        level=level,
        tail=None if tail == "none" else tail,
        horizon=horizon,
        families="all" if family == ["all"] else family,
        planned_cost=planned_cost,
        failure_cost=failure_cost,
        progress=True,
    )
    report: Report | GroupReport | ModeReport
    if by is not None and mode is not None:
        raise DataError(worded("`by` and `mode` do not go together. For one group's modes, choose it with `where`."))
    if mode is not None:
        from remlife.report import _modes
        from remlife.residual._modes import competing_risks

        risks = competing_risks(read_modes(source_of(file), mode, **options))
        shown = (report := _modes.ModeReport(_analyze.analyze(risks.data, **settings), risks)).sections
    elif by is None:
        report = single = _analyze.analyze(read_file(file, options), **settings)
        shown = partial(report_sections, single, conclusion(single))
    else:
        shown = partial(group_sections, report := _analyze.analyze(read_by(file, by, options), **settings))
    if html is not None:
        report.to_html(html)
    if as_json:
        click.echo(report.to_json())
    else:
        say(shown())
    caution(report.warnings)


def _two_groups(file: str, by: str, chosen: list[str], options: AllOptions) -> dict[str, LifeData]:
    groups = {str(label): data for label, data in read_by(file, by, options).items()}
    chosen = chosen or list(groups)
    if len(set(chosen)) != 2 or not groups.keys() >= set(chosen):
        raise DataError(worded("Choose two of the groups {} with `group`, given twice.", listed(groups)))
    return {label: groups[label] for label in chosen}


@reading_command("example:ifluid --by voltage --group 30 --group 34 --plot lead.png", "example:amraam --baseline 1000")
@click.argument("other", required=False)
@_by_option
@option("--group", "NAME", "With --by, a group to compare. Give it twice.", multiple=True)
@option("--baseline", "LIFE", "Compare with this much life left at every age.", type=float)
@option("--from-age", "AGE", "Where the set starts; by default the first age observed.", type=float)
@option("--direction", "WAY", "How the set grows: right, left or both.", default="right")
@option("--student", None, "Use Student's quantile, for few survivors.")
@_horizon_option
@_tail_option
@level_option
@json_option
@plot_option("both curves, with those ages shaded")
def compare(
    file: str,
    other: str | None,
    options: AllOptions,
    by: str | None,
    group: list[str] | None,
    baseline: float | None,
    from_age: float | None,
    direction: str,
    student: bool,
    horizon: float | None,
    tail: str,
    level: float,
    as_json: bool,
    plot: str | None,
) -> None:
    """The ages at which the first product has more life left than the OTHER log, a second group, or a baseline."""
    if sum(choice is not None for choice in (other, by, baseline)) != 1:
        raise DataError(worded("Say what to compare with: a second file, two groups with `by`, or a `baseline`."))
    check_plot_output(plot, [file, *filter(None, [other])])
    if by is not None:
        samples = list(_two_groups(file, by, group or [], options).items())
    else:
        samples = [(safely_named(name), read_file(name, options)) for name in (file, other) if name is not None]
    start = max(first_observed_age(table_of(data)) for _, data in samples) if from_age is None else from_age
    second_name, second = samples[1] if baseline is None else (f"{baseline:g}", baseline)
    span = dominance(
        samples[0][1],
        second,
        level,
        start,
        direction=direction,
        quantile="student" if student else "normal",
        tail=None if tail == "none" else tail,
        horizon=horizon,
        names=(samples[0][0], second_name),
    )
    write_plot(plot, span.plot, [path for _, data in samples for path in input_paths(data.reading)], height=6)
    shown = [*(what_was_read(data, data.units, data.failures) for _, data in samples), str(span)]
    if span.empty and baseline is None and span.z(start) < -span.threshold(start):
        shown.append("The difference points the other way: swap the two to see how far it reaches.")
    document = {
        "samples": [_json.of_data(data) for _, data in samples],
        **_json.attributes(span, "names level empty lower upper"),
        "summary": str(span),
    }
    emit(
        None,
        as_json,
        document,
        shown,
        [*(text for _, data in samples if data.reading for text in data.reading.warnings), *span.warnings],
    )
