"""``remlife regress``."""

from collections.abc import Collection, Mapping, Sequence

from remlife import _checks
from remlife._errors import DataError
from remlife._files import check_output
from remlife._message import worded
from remlife._text import counted, listed, printable, quoted
from remlife.analysis._conditions import completed
from remlife.cautions._caution import Caution
from remlife.cli._commands import html_option, json_option, level_option, option
from remlife.cli._output import emit
from remlife.cli._reading import reading_command, source_of, with_credit
from remlife.cli._tables import Destination, check_table_output, table_options, write_table
from remlife.cli._transforms import covariate_option, split_covariates
from remlife.data._reading import input_paths
from remlife.forecasting._forecast import ForecastOptions, forecast_of, unlike_units
from remlife.reading._examples import credited_records
from remlife.reading._load_rows import load_rows
from remlife.reading._read import AllOptions, request_of
from remlife.regression import _regress
from remlife.regression._prediction import Running, predicted
from remlife.regression._regression import solution_of
from remlife.regression._solution import Solution
from remlife.report._regression import RegressionReport


def _split(text: str, mark: str, names: Collection[str], both: bool) -> tuple[str, str] | None:
    """At the mark that leaves a covariate's name before it, or on ``both`` sides. Names may hold the mark too."""
    cuts = ((text[:place], text[place + 1 :]) for place, character in enumerate(text) if character == mark)
    return next((cut for cut in cuts if cut[0] in names and (cut[1] in names or not both)), None)


def _interaction(text: str, names: Collection[str]) -> tuple[str, str]:
    if (pair := _split(text, ":", names, both=True)) is None:
        raise DataError(
            worded("`interaction` takes two of the covariates {} as A:B, not {}.", listed(names), quoted(text))
        )
    return pair


def _held(pairs: Sequence[str], names: Mapping[str, str]) -> dict[str, float]:
    """``names`` takes the user's spelling of each column to the file's."""
    held, names = dict[str, float](), {**names, **{name: name for name in names.values()}}
    for text in pairs:
        name, value = _split(text, "=", names, both=False) or ("", "")
        try:
            held[names[name]] = float(value)
        except (KeyError, ValueError):
            known = listed(dict.fromkeys(names.values()))
            raise DataError(
                worded("`fix` takes COL=NUMBER, for one of the covariates {}, not {}.", known, quoted(text))
            ) from None
    return held


def _asked(pairs: Sequence[str], solution: Solution) -> dict[str, list[float | str]]:
    covariates, asked = {each.name: each for each in solution.terms.needed}, dict[str, list[float | str]]()
    for text in pairs:
        if (pair := _split(text, "=", covariates, both=False)) is None:
            raise DataError(
                worded("`at` takes COL=VALUE, for one of the covariates {}, not {}.", listed(covariates), quoted(text))
            )
        name, value = pair
        try:
            asked.setdefault(name, []).append(value if value in covariates[name].levels else float(value))
        except ValueError:
            asked[name].append({"true": 1.0, "false": 0.0}.get(value.lower(), value))
    return asked


@reading_command("example:imotor --covariate temp:arrhenius --at temp=130 --html motors.html")
@covariate_option(required=True)
@option("--interaction", "A:B", "Two covariates whose effects depend on each other. Repeatable.", multiple=True)
@option("--family", "NAME", "A location-scale family, cox or proportional-mrl.", default="weibull")
@option("--strata", "COL", "For cox, a column each of whose levels has its own baseline.")
@option("--ties", "NAME", "For cox, efron or breslow.", default="efron")
@option("--label", "COL", "The column that names each unit. It joins start-stop rows, and is copied into --out.")
@option("--robust", None, "Use errors that allow for rows with one label being alike.")
@option("--exposure", "KIND", "For conditions that change within a unit: cumulative for step-stress, or present.")
@option("--fix", "COL=VALUE", "Hold a coefficient, such as an activation energy in eV. Repeatable.", multiple=True)
@option("--at", "COL=VALUE", "Conditions for which to give the life, such as those of use. Repeatable.", multiple=True)
@option("--horizon", "TIME", "How far ahead to look for the running units' failures.", type=float)
@table_options("each running unit's outlook")
@level_option
@json_option
@html_option
def regress(
    file: str,
    options: AllOptions,
    covariate: list[str],
    interaction: list[str] | None,
    family: str,
    strata: str | None,
    ties: str,
    label: str | None,
    robust: bool,
    exposure: str | None,
    fix: list[str] | None,
    at: list[str] | None,
    horizon: float | None,
    out: Destination | None,
    level: float,
    as_json: bool,
    html: str | None,
) -> None:
    """What conditions do to life, and what an accelerated test says of life in use."""
    _checks.share(level, "`level`")
    if out is not None:
        check_table_output(out, [file])
    if html is not None:
        check_output(html, [file])
    transforms = split_covariates(covariate)
    columns = list(dict.fromkeys([*transforms, *filter(None, [strata])]))
    fleet = load_rows(source_of(file), request_of({**options, "covariates": columns, "label": label}))
    records = with_credit(fleet.records, file, credited_records)
    # The reader finds a column whatever its case and spacing, and keeps the file's own name for it.
    names = dict(zip(columns, fleet.covariates, strict=True))
    model = _regress.regress(
        records,
        family,
        {names[column]: transform for column, transform in transforms.items() if transform},
        interactions=[
            (names[one], names[other]) for one, other in (_interaction(each, names) for each in interaction or ())
        ],
        strata=strata and names[strata],
        ties=ties,
        robust=robust,
        exposure=exposure,
        fixed=_held(fix or (), names),
    )
    solution, outlook, cautions, wrote = solution_of(model), None, list[Caution](), []
    asked = _asked(at or (), solution)
    lives = [model.at(conditions) for conditions in completed(solution, asked)]
    if out is not None or horizon is not None:
        units = Running.of(solution, records)
        outlook = (
            None
            if horizon is None
            else forecast_of(*unlike_units(model, units, horizon), ForecastOptions.of(level=level))
        )
        if out is not None:
            frame, cautions = predicted(units, horizon, level, fleet.lines)
            write_table(frame, out, input_paths(records.reading))
            wrote = [f"Wrote {counted(len(frame), 'row')} of running units to {printable(out)}."]
    report = RegressionReport(model, lives, outlook, level, cautions, asked)
    if html is not None:
        report.to_html(html)
    emit(
        None,
        as_json,
        report.document() if as_json else {},
        [] if as_json else [*report.sections(), *wrote],
        report.warnings,
    )
