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
from remlife.reading.sources._delimited import DelimitedText
from remlife.reading.sources._json_lines import JsonLines
from remlife.reading.sources._source import Concatenation, Source
from remlife.reading.sources._stream import TextStream


def _open_file(path: str, name: str, request: Request) -> Source:
    named = [str(column) for option in COLUMN_OPTIONS if (column := request.get(option))]
    with open(path, "rb") as file:
        magic = file.read(4)
    if magic == b"PAR1":
        from remlife.reading.sources._frames import parquet_source

        return parquet_source(os.path.abspath(path), name)
    if magic == b"PK\x03\x04":
        from remlife.reading.sources._workbook import Workbook

        return Workbook(path, name, named, request.get("sheet"))
    if magic == b"\xd0\xcf\x11\xe0":
        raise DataError(f"{printable(name)} is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if request.get("sheet") is not None:
        raise DataError(f"{printable(name)} is not a workbook. " + worded("Leave out `sheet`."))
    stream = TextStream(path, name, request.get("encoding"))
    opening = b"".join(next(stream.blocks(1 << 16), b"")[:200].split())
    json_like = opening.startswith((b'{"', b"[{")) or opening in (b"{", b"{}")
    return JsonLines(stream, name) if json_like else DelimitedText(stream, name, named, request.get("delimiter"))


def _spooled(file: Any, name: str, request: Request, stack: ExitStack) -> Source:
    """A stream can be read only once, and a layout may take two passes."""
    import lzma
    import tempfile
    import zipfile

    path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory(prefix="remlife-")), "input")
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
    source = _open_file(path, name, {**request, "encoding": "utf-8"} if isinstance(file, io.TextIOBase) else request)
    source.paths = tuple(
        origin
        for origin in ("/dev/stdin" if name == "standard input" else getattr(file, "name", None),)
        if isinstance(origin, str)
    )
    return source


def _matches(pattern: str) -> list[str]:
    return sorted(path for path in glob.glob(pattern, recursive=True) if os.path.isfile(path))


def _paths(pattern: str) -> list[str]:
    expanded = os.path.expanduser(pattern)
    if os.path.isdir(expanded):
        raise DataError(
            f"{printable(pattern)} is a folder. "
            f"Name a file, or a pattern such as {printable(os.path.join(pattern, '*.csv'))}."
        )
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


def _open_path(path: str, request: Request, stack: ExitStack) -> Source:
    if not os.path.isfile(path):
        return _spooled(stack.enter_context(open(path, "rb")), path, request, stack)
    source = _open_file(path, path, request)
    source.paths = (os.path.abspath(path),)
    return source


def _open(source: Any, request: Request, stack: ExitStack) -> Source:
    if isinstance(source, str) and source == "-":
        return _spooled(getattr(sys.stdin, "buffer", sys.stdin), "standard input", request, stack)
    if not isinstance(source, str | os.PathLike | list | tuple | io.IOBase):
        from remlife.reading.sources._frames import frame_source

        if (frame := frame_source(source)) is not None:
            return frame
    if hasattr(source, "read"):
        return _spooled(source, "the stream", request, stack)
    patterns = source if isinstance(source, Sequence) and not isinstance(source, str | bytes) else [source]
    if not patterns or not all(isinstance(pattern, str | os.PathLike) for pattern in patterns):
        raise DataError(
            f"source must be a path, a pattern, an open file or a data frame, not {type(source).__name__}. "
            "For arrays use remlife.LifeData."
        )
    # A file matched twice must not count twice.
    paths = {os.path.realpath(path): path for pattern in patterns for path in _paths(os.fspath(pattern))}
    parts = [_open_path(path, request, stack) for path in paths.values()]
    return (
        parts[0]
        if len(parts) == 1
        else Concatenation(", ".join(map(os.fspath, patterns[:3])) + ", …" * (len(patterns) > 3), parts)
    )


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
