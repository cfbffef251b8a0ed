"""Results to standard output, cautions to standard error. Everything is plain text, never markup."""

import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import click

from remlife._message import for_command
from remlife._text import Section, printable
from remlife.cautions._caution import Caution
from remlife.cli._reading import as_flags
from remlife.data._life_data import LifeData
from remlife.reading._ambiguity import Ambiguous
from remlife.report import _json
from remlife.report._presentation import what_was_read

_SHOWN_CAUTIONS = 20


def _wrapped(paragraph: str, terminal: bool) -> str:
    """Only a terminal gets line breaks: in a pipe or a log, a message stays on one line to be searched for."""
    if not terminal or "\n" in paragraph:
        return paragraph
    import shutil

    return textwrap.fill(
        paragraph,
        min(shutil.get_terminal_size().columns, 100),
        break_long_words=False,
        break_on_hyphens=False,
    )


def complain(kind: str, message: str) -> None:
    click.echo(_wrapped(f"{kind}: {printable(for_command(message))}", sys.stderr.isatty()), err=True)


def ask(ambiguity: Ambiguous) -> None:
    """Each reading has a line of its own, to be copied."""
    complain("Error", ambiguity.question + " Read it with:")
    click.echo("\n".join(ambiguity.choices(as_flags)), err=True)


def say(sections: Iterable[Section]) -> None:
    click.echo("\n\n".join(_wrapped(str(section), sys.stdout.isatty()) for section in sections))


def caution(cautions: Sequence[Caution]) -> None:
    for text in cautions[:_SHOWN_CAUTIONS]:
        complain("Caution", text)
    if len(cautions) > _SHOWN_CAUTIONS:
        complain("Caution", f"And {len(cautions) - _SHOWN_CAUTIONS:,} more, which --json lists.")


def emit(
    data: LifeData | None,
    as_json: bool,
    document: dict[str, Any],
    sections: Sequence[Section],
    cautions: Iterable[Caution],
) -> None:
    """One command's whole answer, with what was read."""
    cautions = list(dict.fromkeys([*(data.reading.warnings if data and data.reading else ()), *cautions]))
    if as_json:
        click.echo(_json.dumps({**(_json.of_data(data) if data else {}), **document, **_json.of_cautions(cautions)}))
    else:
        say([*([what_was_read(data, data.units, data.failures)] if data else []), *sections])
    caution(cautions)
