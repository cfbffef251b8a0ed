"""The command's entry point, and how errors leave it."""

import io
import sys
from typing import Annotated

import typer

from remlife import _core
from remlife._errors import DataError, RemlifeError, quietly
from remlife.cli._analysis import analyze, compare
from remlife.cli._decisions import forecast, policy
from remlife.cli._inspect import inspect
from remlife.cli._models import fit, percentile
from remlife.cli._output import ask, complain
from remlife.cli._reading import with_reading_options
from remlife.cli._summary import summarize
from remlife.reading._ambiguity import Ambiguous

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in analyze, summarize, fit, percentile, compare, policy, forecast, inspect:
    app.command(no_args_is_help=True)(with_reading_options(command))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"remlife {_core.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """How much life is left, whether an item is ageing, and what to do about it.

    Try: remlife analyze example:amraam
    """


def main() -> None:
    """Exit status 2 means bad input, and 1 a fit with no answer."""
    for stream in sys.stdout, sys.stderr:
        # A console's code page may lack characters of the user's text.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with quietly():
            app(prog_name="remlife")
    except Ambiguous as ambiguity:
        ask(ambiguity)
        sys.exit(2)
    except RemlifeError as error:
        complain("Error", str(error))
        sys.exit(2 if isinstance(error, DataError) else 1)
    except MemoryError:
        complain("Error", "Out of memory. Round the ages with `resolution`, or read fewer files at once.")
        sys.exit(1)
