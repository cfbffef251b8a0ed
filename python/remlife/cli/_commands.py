"""How a command declares its flags, and the flags that several share."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import click

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted

Function = TypeVar("Function", bound=Callable[..., Any])

OUTPUT, OTHER = "Output", "Other"
_FILE_HELP = (
    "FILE is a CSV, text, Parquet, JSON Lines or spreadsheet file, packed or not; a quoted pattern; - for standard "
    "input; example:NAME; or a database's URL, with --query. "
    "Most files need none of the options for reading."
)


class Option(click.Option):
    def __init__(self, *arguments: Any, section: str = "Options", **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.section = section


class Command(click.Command):
    """Its help gives examples first, and then lists the options under their sections."""

    def __init__(self, *arguments: Any, examples: Sequence[str], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.examples = examples

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_help_text(ctx, formatter)
        if any(isinstance(parameter, click.Argument) for parameter in self.params):
            with formatter.indentation():
                formatter.write_paragraph()
                formatter.write_text(_FILE_HELP)
        with formatter.section("Examples" if self.examples[1:] else "Example"):
            # Unwrapped, so that each can be copied whole.
            formatter.write("".join(f"  remlife {self.name} {example}\n" for example in self.examples))

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": [], OUTPUT: []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", OTHER), []).append(record)
        for title in filter(sections.get, sections):
            with formatter.section(title):
                formatter.write_dl(sections[title])


def whole_number(text: str) -> int:
    """Scripts that compute a count often print it as 2000.0."""
    digits, _, fraction = str(text).partition(".")
    try:
        return int(text if fraction.strip("0") else digits)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a whole number.") from None


def option(flags: str, metavar: str | None, help: str, **settings: Any) -> Callable[[Function], Function]:
    """An option with no ``metavar`` is a switch."""
    kind = {"metavar": metavar, "show_default": True} if metavar else {"is_flag": True}
    return click.option(*flags.split(), cls=Option, help=help, **kind, **settings)


def output_option(flag: str, help: str) -> Callable[[Function], Function]:
    """One that names a file to write."""
    return option(flag, "OUT", help, section=OUTPUT)


def plot_option(what: str) -> Callable[[Function], Function]:
    return output_option("--plot", f"Draw {what}, in a .png, .svg or .pdf file.")


json_option = option("--json as_json", None, "Print strict JSON instead of text.", section=OUTPUT)
html_option = output_option("--html", "Also write a self-contained page.")
discount_option = option("--discount-rate", "RATE", "Continuous, for each unit of age.", default=0.0)
level_option = option("--level", "SHARE", "The confidence level.", default=0.95)
prior_option = option(
    "--prior",
    "NAME=LOW:HIGH",
    "A 95% range for a parameter of the one family, by default the Weibull, as in shape=1.5:3. Repeatable.",
    multiple=True,
)


def priors_of(texts: Sequence[str] | None) -> dict[str, tuple[float, float]]:
    """What ``prior_option`` was given, as ``remlife.fit`` takes it."""
    priors = {}
    for text in texts or ():
        name, _, ends = (part.strip() for part in text.partition("="))
        if name in priors:
            raise DataError(worded("`prior` gives {} twice. Give each parameter one range.", quoted(name)))
        try:
            low, high = map(float, re.split("[:,]", ends))
        except ValueError:
            raise DataError(worded("`prior` takes NAME=LOW:HIGH, as in shape=1.5:3, not {}.", quoted(text))) from None
        priors[name] = low, high
    return priors


def cost_options(required: bool, by_unit: bool = False) -> Callable[[Function], Function]:
    planned = "--planned-cost", "COST", "The cost of a planned replacement."
    failure = "--failure-cost", "COST", "The whole cost of a replacement after failure."

    def declare(function: Function) -> Function:
        for flag, metavar, text in failure, planned:
            if by_unit:
                metavar, text = f"{metavar}|COL", text.removesuffix(".") + ", or a column that gives each unit's."
            function = option(flag, metavar, text, type=str if by_unit else float, required=required)(function)
        return function

    return declare


period_option = option(
    "--period", "LENGTH", "Cut a column of dates in --by into each day, week, month, quarter or year."
)


def threshold_of(censor_at: str) -> str | float:
    with suppress(ValueError):
        return float(censor_at)
    return censor_at
