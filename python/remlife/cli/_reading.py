"""The options for reading a log, which every command shares."""

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import click

from remlife._errors import DataError
from remlife._message import worded
from remlife._runtime import set_threads
from remlife._shell import as_typed
from remlife._text import printable, quoted
from remlife.cli._commands import OTHER, Command, option, whole_number
from remlife.data._life_data import LifeData
from remlife.reading._examples import credited, example_path
from remlife.reading._layouts import LAYOUTS
from remlife.reading._options import SEVERAL_VALUES, as_list
from remlife.reading._read import AllOptions, read, read_groups

Data = TypeVar("Data")
# By the section of the help: each option's flag, placeholder and help. One with no placeholder is a switch.
_SECTIONS: dict[str, dict[str, tuple[str, str | None, str]]] = {
    "Reading: what the columns mean": {
        "recipe": ("--recipe", "FILE", "A reading saved by inspect --save. With it nothing is guessed."),
        "layout": ("--layout", "NAME", f"What a row is: {', '.join(sorted(LAYOUTS))}."),
        "where": ("--where", "COL=VALUE", "Read only the rows that hold this. Repeatable."),
        "time": ("--time", "COL", "The age at failure or at last sight."),
        "failed": ("--failed", "COL", "A status in which 1 or true is a failure."),
        "censored": ("--censored", "COL", "A status in which 1 or true is still running."),
        "failed_values": (
            "--failed-value",
            "VALUE",
            "A status that means failed; all others are suspensions. Repeatable.",
        ),
        "removed_values": ("--removed-value", "VALUE", "A status that means taken out unfailed. Repeatable."),
        "all_failed": ("--all-failed", None, "Every row is a failure."),
        "count": ("--count", "COL", "The number of units in each row."),
        "entry": ("--entry", "COL", "The age or the date at which observation began."),
        "lower": ("--lower", "COL", "The age at the last good inspection."),
        "upper": ("--upper", "COL", "The age at which the failure was found."),
        "unit_id": ("--unit-id", "COL", "The unit, in a log with several rows for each."),
        "one_unit": ("--one-unit", None, "Every row is an event of one unit, as in a reliability growth test."),
        "order": ("--order", "COL", "The number or date that puts times between failures in order."),
        "unknown_values": ("--unknown-value", "VALUE", "A code, such as 9999, for a value not known. Repeatable."),
        "ignore": ("--ignore", "COL", "A column never to use. Repeatable."),
    },
    "Reading: dates and units": {
        "start": ("--start", "COL", "The date of installation."),
        "end": ("--end", "COL", "The date of removal; empty while running."),
        "last_seen": ("--last-seen", "COL", "The date on which a unit with no end was last known to run."),
        "age_at_start": ("--age-at-start", "COL", "A unit's age on its start date, such as power-on hours."),
        "as_of": ("--as-of", "DATE", "The date of the log. A past one gives it as it was known then."),
        "observed_from": ("--observed-from", "DATE", "The date on which records began."),
        "unit": (
            "--unit",
            "UNIT",
            "The name of the ages' unit. Dates are counted in seconds, minutes, hours, days (the default), weeks, "
            "months or years.",
        ),
        "day_first": ("--day-first/--month-first", None, "How to read 01/02/2024."),
        "date_format": ("--date-format", "FORMAT", "A format such as %y/%m/%d."),
    },
    "Reading: a register of assets": {
        "assets": ("--assets", "FILE", "A second table, with a row for every unit, failed or not."),
        "asset_id": ("--asset-id", "COL", "Its column that names the unit, if that has another name there."),
    },
    "Reading: the file's format": {
        "sheet": ("--sheet", "NAME", "A workbook's sheet, by name or by number from 1."),
        "delimiter": ("--delimiter", "CHAR", "One character, tab or space."),
        "decimal": ("--decimal", "CHAR", "The decimal mark: . or ,"),
        "encoding": ("--encoding", "NAME", "Such as cp1250."),
        "skip_bad_rows": ("--skip-bad-rows", None, "Leave out bad rows and count them, instead of stopping."),
        "resolution": ("--resolution", "STEP", "Round ages to this step, to bound memory."),
    },
    "Reading: a database": {
        "query": ("--query", "SQL", "The SELECT statement that gives the log, if FILE is a database or its URL."),
        "params": ("--param", "VALUE", "The text that $1 stands for in the query, then $2, and so on. Repeatable."),
    },
    OTHER: {"threads": ("--threads", "N", "The most threads to use.")},
}
_SETTINGS: dict[str, dict[str, Any]] = {
    **{name: {"multiple": True} for name in ("where", "params", *SEVERAL_VALUES)},
    "day_first": {"default": None},
    "resolution": {"type": float},
    "threads": {"type": whole_number},
}
_FLAGS = {name: flag for options in _SECTIONS.values() for name, (flag, _, _) in options.items()}


def _conditions(pairs: list[str] | None) -> dict[str, list[str]] | None:
    where: dict[str, list[str]] = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise DataError(worded("`where` takes COL=VALUE, such as type=Breakdown, not {}.", quoted(pair)))
        where.setdefault(name, []).append(value)
    return where or None


def as_flags(options: Mapping[str, Any]) -> str:
    """Options of ``read``, as they are typed in a shell."""
    words = []
    for name, value in options.items():
        flag = {**_FLAGS, "covariates": "--covariate"}.get(name, f"--{name}")
        if isinstance(value, bool):
            words.append(flag.split("/")[not value])
            continue
        values = (
            [f"{column}={each}" for column in value for each in value[column]] if name == "where" else as_list(value)
        )
        words += [word for each in values for word in (flag, "..." if each is ... else printable(each))]
    return as_typed(*words)


def reading_command(*examples: str) -> Callable[[Callable[..., None]], click.Command]:
    """A command that reads a FILE. The shared options are gathered into its parameter ``options``."""
    return functools.partial(_command, examples=examples)


def _command(work: Callable[..., None], examples: Sequence[str]) -> click.Command:
    @functools.wraps(work)
    def run(**given: Any) -> None:
        # Click gives a repeatable option as a tuple, which is empty if it was not used.
        arguments = given | {name: list(values) or None for name, values in given.items() if isinstance(values, tuple)}
        options: dict[str, Any] = {name: arguments.pop(name) for name in _FLAGS}
        options |= {"where": _conditions(options["where"]), "progress": True}
        set_threads(threads := options.pop("threads"))
        if threads:
            # polars reads this when it is first imported, which is later.
            os.environ["POLARS_MAX_THREADS"] = str(threads)
        work(options=options, **arguments)

    command = click.command(cls=Command, no_args_is_help=True, examples=examples)(click.argument("file")(run))
    for section, options in _SECTIONS.items():
        for name, (flag, metavar, text) in options.items():
            option(f"{flag} {name}", metavar, text, section=section, **_SETTINGS.get(name, {}))(command)
    return command


def source_of(file: str) -> str:
    return str(example_path(file.removeprefix("example:"))) if file.startswith("example:") else file


def with_credit(data: Data, file: str, credit: Callable[[Data, str], Data]) -> Data:
    return credit(data, file.removeprefix("example:")) if file.startswith("example:") else data


def read_file(file: str, options: AllOptions) -> LifeData:
    return with_credit(read(source_of(file), **options), file, credited)


def read_by(file: str, by: str, options: AllOptions) -> dict[Any, LifeData]:
    groups = read_groups(source_of(file), by, **options)
    return {label: with_credit(data, file, credited) for label, data in groups.items()}
