"""``remlife analyze`` and ``remlife compare``."""

from typing import Annotated

import typer

from remlife._errors import DataError
from remlife._files import check_output
from remlife._text import listed
from remlife.ageing._compare import dominance
from remlife.cli._output import AsJson, Level, caution, emit, say
from remlife.cli._reading import File, read_file, source_of
from remlife.data._life_data import LifeData, table_of
from remlife.data._risk import first_observed_age
from remlife.reading._read import AllOptions, read_groups
from remlife.report import _analyze, _json
from remlife.report._groups import GroupReport, group_sections
from remlife.report._presentation import sections, what_was_read
from remlife.report._report import Report

By = Annotated[str | None, typer.Option(metavar="COL", help="The column that names each unit's group.")]
Horizon = Annotated[
    float | None,
    typer.Option(metavar="AGE", help="Count life only up to this age, which needs no tail model."),
]
Tail = Annotated[str, typer.Option(metavar="FAMILY", help="The model past the data: auto, none or a family.")]


def analyze(
    file: File,
    *,
    options: AllOptions,
    by: By = None,
    at: Annotated[list[float] | None, typer.Option(metavar="AGE", help="An age for the table. Repeatable.")] = None,
    planned_cost: Annotated[float | None, typer.Option(help="The cost of a planned replacement.")] = None,
    failure_cost: Annotated[float | None, typer.Option(help="The whole cost of a replacement after failure.")] = None,
    horizon: Horizon = None,
    tail: Tail = "auto",
    family: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A family to rank, or all. Repeatable.")
    ] = None,
    level: Level = 0.95,
    as_json: AsJson = False,
    html: Annotated[str | None, typer.Option(metavar="OUT", help="Also write a self-contained page.")] = None,
) -> None:
    """Life left at each age, a verdict on ageing and, given both costs, when to replace."""
    if html is not None:
        check_output(html, [file])
    settings = _analyze.Options(
        at=at or None,
        level=level,
        tail=None if tail == "none" else tail,
        horizon=horizon,
        families="all" if family == ["all"] else family,
        planned_cost=planned_cost,
        failure_cost=failure_cost,
        progress=True,
    )
    if by is None:
        report: Report | GroupReport = _analyze.analyze(read_file(file, options), **settings)
    else:
        report = _analyze.analyze(read_groups(source_of(file), by, **options), **settings)
    if html is not None:
        report.to_html(html)
    if as_json:
        typer.echo(report.to_json())
    else:
        say(sections(report) if isinstance(report, Report) else group_sections(report))
    caution(report.warnings)


def _two_groups(file: str, by: str, chosen: list[str], options: AllOptions) -> dict[str, LifeData]:
    groups = {str(label): data for label, data in read_groups(source_of(file), by, **options).items()}
    chosen = chosen or list(groups)
    if len(set(chosen)) != 2 or not groups.keys() >= set(chosen):
        raise DataError(f"Choose two of the groups {listed(groups)} with `group`, given twice.")
    return {label: groups[label] for label in chosen}


def compare(
    file: File,
    other: Annotated[str | None, typer.Argument(metavar="[OTHER]", help="A second log, with the same columns.")] = None,
    *,
    options: AllOptions,
    by: By = None,
    group: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="With --by, a group to compare. Give it twice.")
    ] = None,
    baseline: Annotated[
        float | None, typer.Option(metavar="LIFE", help="Compare with this much life left at every age.")
    ] = None,
    from_age: Annotated[
        float | None,
        typer.Option(metavar="AGE", help="Where the set starts; by default the first age observed."),
    ] = None,
    direction: Annotated[str, typer.Option(metavar="WAY", help="How the set grows: right, left or both.")] = "right",
    student: Annotated[bool, typer.Option("--student", help="Use Student's quantile, for few survivors.")] = False,
    horizon: Horizon = None,
    tail: Tail = "auto",
    level: Level = 0.95,
    as_json: AsJson = False,
) -> None:
    """The ages at which the first product has more life left than the second, or than a baseline."""
    if sum(choice is not None for choice in (other, by, baseline)) != 1:
        raise DataError("Say what to compare with: a second file, two groups with `by`, or a `baseline`.")
    if by is not None:
        samples = list(_two_groups(file, by, group or [], options).items())
    else:
        samples = [(name, read_file(name, options)) for name in (file, other) if name is not None]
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
