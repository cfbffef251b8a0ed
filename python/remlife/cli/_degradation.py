"""``remlife degradation``."""

from typing import Any

from remlife import _checks
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.cli._commands import cost_options, html_option, json_option, level_option, option
from remlife.cli._output import emit
from remlife.cli._reading import reading_command, source_of, with_credit
from remlife.cli._tables import Destination, check_outputs, table_options, written
from remlife.cli._transforms import as_read, covariate_option, split_covariates
from remlife.data._readings import Readings, courses_of
from remlife.prognostics._model import DegradationFindings, learnt
from remlife.prognostics._outlook import Rule
from remlife.reading._examples import credited_readings
from remlife.reading._read import AllOptions, read_readings
from remlife.reading.vocabulary._matching import plain
from remlife.report._degradation_report import DegradationReport


def _conditions(pairs: list[str] | None, readings: Readings) -> dict[str, Any]:
    columns, use = courses_of(readings).covariates, dict[str, Any]()
    for pair in pairs or ():
        given, equals, value = pair.partition("=")
        name = next((name for name in columns if plain(name) == plain(given)), given)
        try:
            use[name] = value if equals and (name not in columns or columns[name].dtype == object) else float(value)
        except ValueError:
            raise DataError(worded("`use` takes COL=VALUE, such as celsius=80, not {}.", quoted(pair))) from None
    return use


@reading_command(
    "example:brakes --threshold 3 --out units.csv --html brakes.html",
    "example:seals --threshold 70 --covariate celsius:arrhenius --use celsius=90",
    "example:gearboxes --planned-cost 1 --failure-cost 8",
)
@option(
    "--threshold", "X", "The reading at which a unit fails. With none, life is learnt from the failures.", type=float
)
@option("--signal", "COL", "A column of readings; by default all the numbers. Repeatable.", multiple=True)
@covariate_option(required=False)
@option("--use", "COL=VALUE", "A stress in use, for the life of a new unit. Repeatable.", multiple=True)
@option("--running", "FILE", "A second file with the same columns, whose units are to be predicted.")
@option("--horizon", "TIME", "Give each unit's chance of failing within this time.", type=float)
@option("--risk", "SHARE", "The accepted chance of a failure before the next reading; by default 0.05.", type=float)
@cost_options(required=False)
@option("--interval", "TIME", "The shortest possible time between readings; by default the usual one.", type=float)
@table_options("each running unit's life left and what to do")
@level_option
@json_option
@html_option
def degradation(
    file: str,
    options: AllOptions,
    threshold: float | None,
    signal: list[str] | None,
    covariate: list[str] | None,
    use: list[str] | None,
    running: str | None,
    horizon: float | None,
    risk: float | None,
    planned_cost: float | None,
    failure_cost: float | None,
    interval: float | None,
    out: Destination | None,
    level: float,
    as_json: bool,
    html: str | None,
) -> None:
    """How long each unit has left, from its wear, crack or sensors, and when to replace it or read it again."""
    check_outputs(out, html, [file, *filter(None, [running])])
    ahead, transforms = (
        None if horizon is None else _checks.positive(horizon, "`horizon`"),
        split_covariates(covariate or ()),
    )

    def read(name: str, own: AllOptions) -> Readings:
        found = read_readings(source_of(name), signals=signal, covariates=list(transforms), **own)
        return with_credit(found, name, credited_readings)

    readings = read(file, options)
    unmarked: AllOptions = {**options, "all_failed": False, "failed": None, "censored": None, "failed_values": None}
    others = None if running is None else read(running, unmarked if options.get("all_failed") else options)
    named = as_read(transforms, courses_of(readings).covariates)
    model = learnt(DegradationFindings, readings, threshold, named, _conditions(use, readings))
    rule = Rule.of(courses_of(readings), risk, planned_cost, failure_cost, interval)
    report = DegradationReport(model, others, rule, ahead, _checks.share(level, "`level`"))
    wrote = written(lambda: report.table, out, report.inputs, "unit")
    if html is not None:
        report.write_page(html)
    emit(
        None,
        as_json,
        report.document() if as_json else {},
        [] if as_json else [*report.sections(), *wrote],
        report.warnings,
    )
