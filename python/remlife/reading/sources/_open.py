"""Tells what kind of source was given, by its content and not by its name."""

import glob
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import printable
from remlife.reading._options import COLUMN_OPTIONS, Request
from remlife.reading.sources._compression import is_companion, may_hold_data, members
from remlife.reading.sources._concatenation import Concatenation, folder_keys
from remlife.reading.sources._delimited import DelimitedText
from remlife.reading.sources._header import HeaderHints
from remlife.reading.sources._json_lines import JsonLines, is_json
from remlife.reading.sources._source import Source
from remlife.reading.sources._stream import TextStream

_PARQUET, _ZIP, _OLD_OFFICE = b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# These tables keep files that are no longer part of them, and only their log says which.
_TABLE_LOGS = "_delta_log", ".hoodie", "metadata"
# What Spark and Dask write beside the parts of a table.
_MARKERS = "_SUCCESS", "_metadata", "_common_metadata"


def _magic(path: str) -> bytes:
    with open(path, "rb") as file:
        return file.read(4)


def _temporary_folder(stack: ExitStack) -> str:
    import tempfile

    return stack.enter_context(tempfile.TemporaryDirectory(prefix="remlife-"))


def _joined(name: str, files: dict[str, Source]) -> Source:
    """The files are given by their paths. A lone text file is no part of a partitioned table."""
    keys, (first, *others) = list(map(folder_keys, files)), files.values()
    return Concatenation(name, [first, *others], keys) if others or (keys[0] and first.is_typed) else first


def _open_archive(path: str, name: str, request: Request, stack: ExitStack) -> Source:
    places = members(path, name, _temporary_folder(stack))
    return _joined(
        name, {member: _open_file(place, f"{member} in {name}", request, None) for member, place in places.items()}
    )


def _open_file(path: str, name: str, request: Request, stack: ExitStack | None) -> Source:
    """There is no ``stack`` for a file that is in an archive itself."""
    named, magic = [str(column) for option in COLUMN_OPTIONS if (column := request.get(option))], _magic(path)
    expected = HeaderHints(named, numbered="signals" in request)
    if magic == _PARQUET:
        from remlife.reading.sources._arrow import parquet_source

        return parquet_source(os.path.abspath(path), name)
    if magic in (_ZIP, _OLD_OFFICE):
        from remlife.reading.sources._workbook import Workbook, zipped_format

        if format := "xls" if magic == _OLD_OFFICE else zipped_format(path):
            return Workbook(path, name, format, expected, request.get("sheet"))
        if stack is None:
            raise DataError(f"{printable(name)} is an archive within an archive. Unpack it.")
        return _open_archive(path, name, request, stack)
    if request.get("sheet") is not None:
        raise DataError(f"{printable(name)} is not a workbook. " + worded("Leave out `sheet`."))
    stream = TextStream(path, name, request.get("encoding"))
    return (
        JsonLines(stream, name) if is_json(stream) else DelimitedText(stream, name, expected, request.get("delimiter"))
    )


def _spooled(file: Any, name: str, request: Request, stack: ExitStack) -> Source:
    """A stream can be read only once, and a layout may take two passes."""
    import lzma
    import zipfile

    path = os.path.join(_temporary_folder(stack), "input")
    with open(path, "wb") as copy:
        try:
            while block := file.read(1 << 20):
                copy.write(block.encode(errors="replace") if isinstance(block, str) else block)
        except UnicodeError as error:
            raise DataError(
                f"{name.capitalize()} is not in the encoding that it was opened with: {error}. "
                "Pass its path, or open it in binary mode."
            ) from error
        except (EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            raise DataError(f"Cannot read {name}: {printable(error)}. Check that it is open and whole.") from error
    request = {**request, "encoding": "utf-8"} if isinstance(file, io.TextIOBase) else request
    source = _open_file(path, name, request, stack)
    source.paths = tuple(
        origin
        for origin in ("/dev/stdin" if name == "standard input" else getattr(file, "name", None),)
        if isinstance(origin, str)
    )
    return source


def _matches(pattern: str) -> list[str]:
    paths = sorted(path for path in glob.glob(pattern, recursive=True) if os.path.isfile(path))
    return [path for path in paths if os.path.basename(path) not in _MARKERS and not is_companion(path)]


def _table_in(folder: str) -> list[str]:
    """The files of a table that was written in parts: as Parquet, or in folders named key=value."""
    if any(glob.glob(os.path.join(glob.escape(folder), log, "*")) for log in _TABLE_LOGS):
        raise DataError(
            f"{printable(folder)} is a table with a log of changes, as Delta Lake's and Iceberg's are. "
            "Load it with its own library, and pass the frame."
        )
    paths = _matches(os.path.join(glob.escape(folder), "**"))
    inside = {path: own for path in paths if may_hold_data(own := os.path.relpath(path, folder))}
    if not inside or not all(folder_keys(own) or _magic(path) == _PARQUET for path, own in inside.items()):
        raise DataError(
            f"{printable(folder)} is a folder, and not that of one partitioned table. "
            f"Name a file, or a pattern such as {printable(os.path.join(folder, '*.csv'))}."
        )
    return list(inside)


def _paths(pattern: str) -> list[str]:
    # On Windows any name that starts with a tilde would be taken for a user's folder.
    expanded = pattern if os.path.exists(pattern) or pattern.startswith("~$") else os.path.expanduser(pattern)
    if os.path.isdir(expanded):
        return _table_in(expanded)
    if os.path.exists(expanded):
        return [expanded]
    # Brackets are more often part of a name, as in "export[1].csv", than a choice of characters.
    if paths := _matches(expanded.replace("[", "[[]")):
        return paths
    paths = _matches(expanded)
    brackets = re.findall(r"\[(.+?)\]", expanded)
    if paths and all(re.fullmatch(r"!.+|(\w-\w)+", inside) or (len(inside) > 1 < len(paths)) for inside in brackets):
        return paths
    raise DataError(f"There is no file {printable(pattern)}. Check the path.")


def _without_companions(paths: list[str]) -> list[str]:
    """A shell's own expansion of a pattern brings them too."""
    if kept := [path for path in paths if not is_companion(path)]:
        return kept
    own = re.sub(r"^(~\$|\._)|^\.~lock\.|#$", "", os.path.basename(paths[0]))
    raise DataError(
        f"{printable(paths[0])} holds no data: it is a lock or a record that a program keeps beside another file. "
        f"Name {printable(own)} itself."
    )


def _open_path(path: str, request: Request, stack: ExitStack) -> Source:
    if not os.path.isfile(path):
        return _spooled(stack.enter_context(open(path, "rb")), path, request, stack)
    source = _open_file(path, path, request, stack)
    source.paths = (os.path.abspath(path),)
    return source


def _open(source: Any, request: Request, stack: ExitStack) -> Source:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise DataError("Standard input is closed. Pipe the log in, or name its file.")
        return _spooled(getattr(sys.stdin, "buffer", sys.stdin), "standard input", request, stack)
    if not isinstance(source, str | os.PathLike | list | tuple | io.IOBase):
        from remlife.reading.sources._arrow import arrow_source
        from remlife.reading.sources._frames import frame_source

        if (frame := frame_source(source) or arrow_source(source)) is not None:
            return frame
    if hasattr(source, "read"):
        return _spooled(source, "the stream", request, stack)
    patterns = source if isinstance(source, Sequence) and not isinstance(source, str | bytes) else [source]
    if not patterns or not all(isinstance(pattern, str | os.PathLike) for pattern in patterns):
        raise DataError(
            f"source must be a path, a pattern, an open file or a data frame, not {type(source).__name__}. "
            "For arrays use remlife.LifeData."
        )
    named = _without_companions([path for pattern in patterns for path in _paths(os.fspath(pattern))])
    # A file matched twice must not count twice.
    paths = {os.path.realpath(path): path for path in named}
    files = {os.path.abspath(path): _open_path(path, request, stack) for path in paths.values()}
    return _joined(", ".join(map(os.fspath, patterns[:3])) + ", …" * (len(patterns) > 3), files)


def _errors_of_polars() -> tuple[type[BaseException], ...]:
    """None, where nothing has needed it."""
    errors = sys.modules.get("polars.exceptions")
    return (errors.PolarsError, errors.PanicException) if errors else ()


@contextmanager
def opened(source: Any, request: Request) -> Iterator[Source]:
    name = printable(source) if isinstance(source, str | os.PathLike) else "the source"
    try:
        with ExitStack() as stack:
            yield _open(source, request, stack)
    except OSError as error:
        raise DataError(
            f"Cannot read {name}: {printable(error.strerror or error):.300}. Check the file and its permissions."
        ) from error
    except _errors_of_polars() as error:
        raise DataError(
            f"Cannot read {name}: {printable(error):.300}. Check that it is whole, and holds plain columns."
        ) from error
