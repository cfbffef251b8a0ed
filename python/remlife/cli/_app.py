"""The command's entry point, and how errors leave it."""

import io
import sys
from importlib import import_module

import click

from remlife import _core
from remlife._addresses import is_address, safely_named
from remlife._errors import DataError, RemlifeError, quietly
from remlife._message import message_of, worded
from remlife._shell import with_home_folder
from remlife.cli._output import ask, complain
from remlife.cli._signals import unwinding_on_signals
from remlife.cli._streams import checked_streams
from remlife.reading._ambiguity import Ambiguous

_MODULES = {
    "analyze": "_analysis",
    "summarize": "_summary",
    "fit": "_fit",
    "percentile": "_percentile",
    "strength": "_strength",
    "compare": "_analysis",
    "regress": "_regress",
    "repairable": "_repairable",
    "degradation": "_degradation",
    "policy": "_decisions",
    "burn-in": "_burn_in",
    "forecast": "_forecast",
    "backtest": "_forecast",
    "plan": "_plan",
    "spares": "_spares",
    "warranty": "_warranty",
    "monitor": "_monitor",
    "demonstration": "_demonstration",
    "inspect": "_inspect",
}
_INTERRUPTED = 130


class _Commands(click.Group):
    """Only the command that runs is loaded."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            # Click suggests the nearest of those that it holds.
            self.commands = {name: click.Command(name) for name in _MODULES}
            return None
        command: click.Command = getattr(import_module(f"remlife.cli.{_MODULES[cmd_name]}"), cmd_name.replace("-", "_"))
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        commands = {name: self.get_command(ctx, name) for name in _MODULES}
        with formatter.section("Commands"):
            formatter.write_dl([(name, command.help or "") for name, command in commands.items() if command])

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(_INTERRUPTED)


@click.group(cls=_Commands, context_settings={"max_content_width": 120})
@click.version_option(_core.__version__, message="remlife %(version)s", help="Show the version.")
def app() -> None:
    """How much life is left, whether an item is ageing, and what to do about it.

    Try: remlife analyze example:amraam

    Each command's --help has examples.
    """


def run() -> None:
    """Exit status 2 means bad input or a failed write, and 1 a fit with no answer."""
    with checked_streams():
        _run()


def _usage(error: click.ClickException) -> str:
    """Click repeats the words that it cannot place, and one of them may hold a password."""
    error.show(shown := io.StringIO())
    text = shown.getvalue()
    words = [word.partition("=")[2] if word.startswith("--") else word for word in sys.argv[1:]]
    for word in sorted(filter(is_address, words), key=len, reverse=True):
        text = text.replace(repr(word)[1:-1], safely_named(word)).replace(word, safely_named(word))
    return text


def _run() -> None:
    try:
        with unwinding_on_signals(), quietly():
            # Click would expand wildcards on Windows, even within quotes and in the names of outputs.
            arguments = with_home_folder(sys.argv[1:])
            sys.exit(app(arguments, prog_name="remlife", standalone_mode=False, windows_expand_args=False) or 0)
    except click.ClickException as error:
        click.echo(_usage(error), nl=False, err=True)
        sys.exit(error.exit_code)
    except click.Abort:
        sys.exit(_INTERRUPTED)
    except Ambiguous as ambiguity:
        ask(ambiguity)
        sys.exit(2)
    except RemlifeError as error:
        complain("Error", message_of(error))
        sys.exit(2 if isinstance(error, DataError) else 1)
    except MemoryError:
        complain("Error", worded("Out of memory. Round the ages with `resolution`, or read fewer files at once."))
        sys.exit(1)
