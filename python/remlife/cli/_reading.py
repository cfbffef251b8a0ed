"""The options for reading a log, which every command shares."""

import functools
import inspect
import os
import shlex
from collections.abc import Callable, Mapping
from typing import Annotated, Any, cast

import typer

from remlife._errors import DataError
from remlife._runtime import set_threads
from remlife._text import printable, quoted
from remlife.data._life_data import LifeData
from remlife.reading._examples import credited, example_path
from remlife.reading._options import LAYOUTS, as_list
from remlife.reading._read import AllOptions, read

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help=(
            "A CSV, text, Parquet, xlsx or JSON Lines file; a quoted pattern; - for standard input; or example:amraam."
        ),
    ),
]

_COLUMNS, _DATES, _FORMAT = "Columns", "Dates", "File format"
_Text = str | None

# Each option's type, default, flag, placeholder, panel and help.
_OPTIONS: dict[str, tuple[Any, Any, str, str | None, str, str]] = {
    "layout": (_Text, None, "--layout", "NAME", _COLUMNS, f"What a row is: {', '.join(LAYOUTS)}."),
    "where": (
        list[str] | None,
        None,
        "--where",
        "COL=VALUE",
        _COLUMNS,
        "Read only the rows that hold this. Repeatable.",
    ),
    "time": (_Text, None, "--time", "COL", _COLUMNS, "The age at failure or at last sight."),
    "failed": (_Text, None, "--failed", "COL", _COLUMNS, "A status in which 1 or true is a failure."),
    "censored": (_Text, None, "--censored", "COL", _COLUMNS, "A status in which 1 or true is still running."),
    "failed_values": (
        list[str] | None,
        None,
        "--failed-value",
        "VALUE",
        _COLUMNS,
        "A status that means failed; all others are censored. Repeatable.",
    ),
    "all_failed": (bool, False, "--all-failed", None, _COLUMNS, "Every row is a failure."),
    "count": (_Text, None, "--count", "COL", _COLUMNS, "The number of units in each row."),
    "entry": (_Text, None, "--entry", "COL", _COLUMNS, "The age at which observation began."),
    "lower": (_Text, None, "--lower", "COL", _COLUMNS, "The age at the last good inspection."),
    "upper": (_Text, None, "--upper", "COL", _COLUMNS, "The age at which the failure was found."),
    "unit_id": (_Text, None, "--unit-id", "COL", _COLUMNS, "The unit, in a log with several rows for each."),
    "ignore": (list[str] | None, None, "--ignore", "COL", _COLUMNS, "A column never to use. Repeatable."),
    "start": (_Text, None, "--start", "COL", _DATES, "The date of installation."),
    "end": (_Text, None, "--end", "COL", _DATES, "The date of removal; empty while running."),
    "as_of": (
        _Text,
        None,
        "--as-of",
        "DATE",
        _DATES,
        "The date on which running units were last known to run.",
    ),
    "observed_from": (_Text, None, "--observed-from", "DATE", _DATES, "The date on which records began."),
    "unit": (
        _Text,
        None,
        "--unit",
        "UNIT",
        _DATES,
        "seconds, minutes, hours, days (the default), weeks, months or years.",
    ),
    "day_first": (bool | None, None, "--day-first/--month-first", None, _DATES, "How to read 01/02/2024."),
    "date_format": (_Text, None, "--date-format", "FORMAT", _DATES, "A format such as %y/%m/%d."),
    "sheet": (_Text, None, "--sheet", "NAME", _FORMAT, "A workbook's sheet, by name or by number from 1."),
    "delimiter": (_Text, None, "--delimiter", "CHAR", _FORMAT, "One character, tab or space."),
    "decimal": (_Text, None, "--decimal", "CHAR", _FORMAT, "The decimal mark: . or ,"),
    "encoding": (_Text, None, "--encoding", "NAME", _FORMAT, "Such as cp1250."),
    "skip_bad_rows": (
        bool,
        False,
        "--skip-bad-rows",
        None,
        _FORMAT,
        "Leave out bad rows and count them, instead of stopping.",
    ),
    "resolution": (
        float | None,
        None,
        "--resolution",
        "STEP",
        _FORMAT,
        "Round ages to this step, to bound memory.",
    ),
    "threads": (int | None, None, "--threads", "N", "Options", "The most threads to use."),
}


def _conditions(pairs: list[str] | None) -> dict[str, list[str]] | None:
    where: dict[str, list[str]] = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise DataError(f"`where` takes COL=VALUE, such as type=Breakdown, not {quoted(pair)}.")
        where.setdefault(name, []).append(value)
    return where or None


def as_flags(options: Mapping[str, Any]) -> str:
    """Options of ``read``, as they are typed in a shell."""
    words = []
    for name, value in options.items():
        flag = _OPTIONS[name][2] if name in _OPTIONS else {"covariates": "--covariate"}.get(name, f"--{name}")
        if isinstance(value, bool):
            words.append(flag.split("/")[not value])
            continue
        values = (
            [f"{column}={each}" for column in value for each in value[column]] if name == "where" else as_list(value)
        )
        words += [word for each in values for word in (flag, printable(each))]
    return shlex.join(words)


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put the shared options in place of the command's ``options`` parameter, and gather them into it."""
    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "options"]
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=default,
            annotation=Annotated[kind, typer.Option(flag, metavar=metavar, rich_help_panel=panel, help=text)],
        )
        for name, (kind, default, flag, metavar, panel, text) in _OPTIONS.items()
    ]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        options = {name: arguments.pop(name) for name in _OPTIONS}
        options |= {"where": _conditions(options["where"]), "progress": True}
        set_threads(threads := options.pop("threads"))
        if threads:
            # polars reads this when it is first imported, which is later.
            os.environ["POLARS_MAX_THREADS"] = str(threads)
        command(options=options, **arguments)

    cast(Any, wrapper).__signature__ = inspect.Signature(own + shared)
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return wrapper


def source_of(file: str) -> str:
    return str(example_path(file.removeprefix("example:"))) if file.startswith("example:") else file


def read_file(file: str, options: AllOptions) -> LifeData:
    data = read(source_of(file), **options)
    return credited(data, file.removeprefix("example:")) if file.startswith("example:") else data
