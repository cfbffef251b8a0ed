"""``remlife demonstration``."""

from typing import Any

import click

from remlife import _text
from remlife._errors import DataError
from remlife._message import worded
from remlife.cli._commands import Command, json_option, option, plot_option, whole_number
from remlife.cli._output import emit
from remlife.cli._plots import check_plot_output, write_plot
from remlife.fitting import _demonstration
from remlife.fitting._demonstration import Demonstration, length_text, passing_columns, passing_table
from remlife.report import _json

_EXAMPLES = (
    "--reliability 0.9 --life 1000 --time 1500 --shape 2",
    "--reliability 0.9 --life 1000 --units 6 --shape 2 --true-life 2500 --plot passing.png",
    "--mtbf 500 --failures 2 --true-mtbf 1500",
)
_OF_A_PLAN = "units time lives total_time failures reliability life mtbf level shape"
_MORE_FAILURES = 1, 2, 3, 5
_GOOD_CHANCE = 0.8


def _arguments(given: dict[str, Any]) -> dict[str, Any]:
    """Where the test is given whole, what is left out is what to find."""
    arguments = {name: value for name, value in given.items() if value is not None}
    if {"mtbf", "reliability"} <= arguments.keys():
        raise DataError(worded("`mtbf` and `reliability` are two goals. Give one of them."))
    if {"time", "lives"} <= arguments.keys():
        raise DataError(worded("`time` and `lives` both give the length of the test. Leave one out."))
    if "units" in arguments and arguments.keys() & {"time", "lives"}:
        if "level" in arguments and arguments.keys() & {"reliability", "mtbf"}:
            raise DataError(
                worded(
                    "The goal, `level`, `units` and the length are all given, so nothing is left to find. Leave out "
                    "the one that you want to know."
                )
            )
        arguments["level" if arguments.keys() & {"reliability", "mtbf"} else "reliability"] = None
    return arguments


def _allowing_more(plan: Demonstration, arguments: dict[str, Any]) -> list[Demonstration]:
    """Plans that show the same, which a good design passes more often."""
    if None in arguments.values():
        return []
    plans = []
    for more in _MORE_FAILURES:
        try:
            plans.append(_demonstration.demonstration(**arguments | {"failures": plan.failures + more}))
        except DataError:
            # The units have run out.
            break
    return plans


def _comparison(plans: list[Demonstration], truths: dict[str, Any]) -> _text.TextTable:
    """By the first design that was stated, or else by the one that each plan needs."""
    header, rows = list[str](), []
    for plan in plans:
        columns = passing_columns(plan, **truths)
        passing = passing_table(plan, columns)
        if any(truths.values()):
            stated = 0 if truths["reliability"] else -2
            title = f"chance of passing at a {passing.header[stated]} of {passing.rows[0][stated]}"
            cell = passing.rows[0][-1]
        else:
            place = int((columns["pass_probability"] < _GOOD_CHANCE - 1e-6).sum())
            title, cell = f"{passing.header[-2]} to pass {_GOOD_CHANCE:.0%} of the time", passing.rows[place][-2]
        header = ["failures allowed", "units", "time each" if plan.time else "lives each", title]
        rows.append([f"{plan.failures:,}", f"{plan.units:,}", length_text(plan.time or plan.lives), cell])
    return _text.TextTable(header, rows, title="Plans that show the same")


@click.command(cls=Command, no_args_is_help=True, examples=_EXAMPLES)
@option("--reliability", "SHARE", "The share that must survive the required life; by default 0.9.", type=float)
@option("--life", "TIME", "The required life, or mission time.", type=float)
@option("--mtbf", "TIME", "Instead, the MTBF to show; or with --shape, the mean life.", type=float)
@option("--level", "SHARE", "The one-sided confidence; by default 0.9.", type=float)
@option("--units", "COUNT", "The units that you have. The time is then found.", type=whole_number)
@option("--time", "TIME", "How long each unit can be tested. The units are then found.", type=float)
@option("--lives", "NUMBER", "The same, as a multiple of the required life; by default 1.", type=float)
@option("--failures", "COUNT", "The most failures with which the test still passes.", type=whole_number, default=0)
@option("--shape", "NUMBER", "The Weibull shape to assume, for a test that is not one life long.", type=float)
@option(
    "--true-reliability",
    "SHARE",
    "Give the chance that a design of this reliability passes. Repeatable.",
    type=float,
    multiple=True,
)
@option(
    "--true-life",
    "TIME",
    "The same, for a design that keeps the required reliability to this age. Repeatable.",
    type=float,
    multiple=True,
)
@option("--true-mtbf", "TIME", "The same, for a design of this MTBF. Repeatable.", type=float, multiple=True)
@json_option
@plot_option("the chance of passing")
def demonstration(as_json: bool, plot: str | None, **given: Any) -> None:
    """How many units to test, or for how long, to show a reliability or an MTBF; and the chance of passing."""
    check_plot_output(plot, [])
    truths = {name: given.pop(f"true_{name}") for name in ("reliability", "life", "mtbf")}
    plan = _demonstration.demonstration(**(arguments := _arguments(given)))
    columns, others = passing_columns(plan, **truths), _allowing_more(plan, arguments)
    write_plot(plot, plan.plot, [])
    document = {
        **_json.attributes(plan, _OF_A_PLAN),
        "summary": str(plan),
        "passing": _json.records(columns),
        "other_plans": [
            {**_json.attributes(other, _OF_A_PLAN), "passing": _json.records(passing_columns(other, **truths))}
            for other in others
        ],
    }
    comparison = [_comparison([plan, *others], truths)] if others else []
    emit(None, as_json, document, [str(plan), passing_table(plan, columns), *comparison], [])
