"""``remlife repairable``."""

from remlife import _checks
from remlife._errors import FitError
from remlife._message import worded
from remlife._text import counted, printable
from remlife.analysis._repairs import RepairOptions, analyze_repairs
from remlife.cli._commands import (
    discount_option,
    html_option,
    json_option,
    level_option,
    option,
    plot_option,
)
from remlife.cli._output import emit
from remlife.cli._plots import check_plot_output, write_plot
from remlife.cli._reading import reading_command, source_of, with_credit
from remlife.cli._tables import Destination, check_outputs, table_options, write_table
from remlife.cli._transforms import as_read, covariate_option, split_covariates
from remlife.data._history import watch_of
from remlife.data._reading import input_paths
from remlife.reading._examples import credited_events
from remlife.reading._read import AllOptions, read_events
from remlife.repairable._fit_process import AUTO
from remlife.report._repairs import RepairReport


@reading_command("example:compressors --planned-cost 3000 --repair-cost 500 --html repairs.html")
@option("--cost", "COL", "What each failure cost.")
@option("--family", "NAME", "power-law, log-linear, kijima-1 or kijima-2; by default the one that fits best.")
@option(
    "--frailty/--no-frailty", None, "Give each unit a rate of its own; by default where units differ.", default=None
)
@covariate_option(required=False)
@option("--at", "AGE", "An age for the table. Repeatable.", type=float, multiple=True)
@option("--horizon", "TIME", "Give each unit's chance of a failure within this time, and the total.", type=float)
@option("--goal", "MTBF", "The goal of a growth test: say whether it is met, or when it will be.", type=float)
@option(
    "--growth/--no-growth",
    None,
    "Report on a reliability growth test; by default with --goal, or for one system that is not getting worse.",
    default=None,
)
@option("--planned-cost", "COST", "The cost of replacing a unit.", type=float)
@option("--repair-cost", "COST", "The cost of each repair.", type=float)
@discount_option
@table_options("each unit's time until its next failure")
@level_option
@json_option
@html_option
@plot_option("the Duane plot")
def repairable(
    file: str,
    options: AllOptions,
    cost: str | None,
    family: str | None,
    frailty: bool | None,
    covariate: list[str] | None,
    at: list[float] | None,
    horizon: float | None,
    goal: float | None,
    growth: bool | None,
    planned_cost: float | None,
    repair_cost: float | None,
    discount_rate: float,
    out: Destination | None,
    level: float,
    as_json: bool,
    html: str | None,
    plot: str | None,
) -> None:
    """Whether repaired units are getting worse or better, when each will fail next, and when to stop repairing."""
    check_outputs(out, html, [file])
    check_plot_output(plot, [file])
    ages = None if at is None else _checks.ages(at, "`at`")
    ahead = None if horizon is None else _checks.positive(horizon, "`horizon`")
    transforms = split_covariates(covariate or ())
    history = read_events(source_of(file), cost=cost, covariates=list(transforms) or None, **options)
    named = as_read(transforms, watch_of(history).covariates)
    history = with_credit(history, file, credited_events)
    asked = RepairOptions(
        AUTO if family is None else family, ages, ahead, planned_cost, repair_cost, discount_rate, level, frailty, named
    )._replace(growth=growth, goal=goal)
    report = RepairReport(**vars(analyze_repairs(history, asked)))
    write_plot(plot, report.duane_plot, input_paths(history.reading))
    wrote = []
    if out is not None:
        if report.outlook is None:
            raise FitError(
                worded("No process fits these failures, so there is no next failure to write. Leave out `out`.")
            )
        write_table(report.outlook, out, input_paths(history.reading))
        wrote = [f"Wrote {counted(len(report.outlook), 'unit')} to {printable(out)}."]
    if html is not None:
        report.to_html(html)
    emit(
        None,
        as_json,
        report.document() if as_json else {},
        [] if as_json else [*report.sections(), *wrote],
        report.warnings,
    )
