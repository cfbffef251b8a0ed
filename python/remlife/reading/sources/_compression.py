"""Compressed files and zip archives. Each library is imported when a file needs it."""

import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from typing import Any, cast

from remlife._errors import DataError
from remlife._text import printable

_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
# A file may also start with a frame that is to be skipped.
_ZSTANDARD = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")
_COMPANION = re.compile(r"(~\$|\._).+|\.~lock\..+#")
_NOT_DATA = re.compile(r"[._].*|(readme|licen[cs]e)\b.*|thumbs\.db|.*\.(pdf|docx?|md|html?|png|jpe?g)", re.IGNORECASE)


def _unpacking(file: BufferedReader) -> tuple[Any, type[Exception]]:
    """The file's content, and the error that damage to it raises."""
    magic = file.peek(10)
    if magic.startswith(b"\x1f\x8b"):
        import gzip

        return gzip.GzipFile(fileobj=file), zlib.error
    if _BZIP2.match(magic):
        import bz2

        return bz2.BZ2File(file), OSError
    if magic.startswith(b"\xfd7zXZ\x00"):
        import lzma

        return lzma.LZMAFile(file), lzma.LZMAError
    if _ZSTANDARD.match(magic):
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd

        return zstd.ZstdFile(file), zstd.ZstdError
    return file, OSError


@contextmanager
def unpacked(path: str, name: str) -> Iterator[BufferedReader]:
    damage: type[Exception] = OSError
    try:
        with open(path, "rb") as file:
            content, damage = _unpacking(file)
            yield cast(BufferedReader, content)
    except (OSError, EOFError, damage) as error:
        raise DataError(f"Cannot read {name}: {error}. Check that the file is whole.") from error


def is_companion(path: str) -> bool:
    """Whether it is the lock that Office or LibreOffice keeps beside an open file, or macOS's record of a file."""
    return bool(_COMPANION.fullmatch(os.path.basename(path)))


def may_hold_data(path: str) -> bool:
    """Unlike what programs and people leave beside the data, in a folder or an archive. ``path`` starts inside it."""
    *folders, name = re.split(r"[/\\]", path)
    hidden = any(folder.startswith((".", "_")) and folder != "." and "=" not in folder for folder in folders)
    return bool(name) and not (hidden or is_companion(name) or _NOT_DATA.fullmatch(name))


def members(path: str, name: str, folder: str) -> dict[str, str]:
    """Unpacks the files of a zip archive into the folder. It gives the place of each, by its name in the archive."""
    import lzma
    import shutil
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            wanted = [member for member in archive.infolist() if may_hold_data(member.filename)]
            if (size := sum(member.file_size for member in wanted)) > shutil.disk_usage(folder).free:
                raise DataError(f"{printable(name)} unpacks to {size:,} bytes, which will not fit. Unpack it yourself.")
            if not wanted or any(member.filename == "[Content_Types].xml" for member in wanted):
                raise DataError(f"{printable(name)} holds no table. Give a CSV, Parquet or spreadsheet file.")
            places = {}
            for number, member in enumerate(sorted(wanted, key=lambda member: member.filename)):
                places[member.filename] = place = os.path.join(folder, str(number))
                with archive.open(member) as packed, open(place, "wb") as copy:
                    shutil.copyfileobj(packed, copy)
            return places
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError) as error:
        raise DataError(
            f"Cannot unpack {printable(name)}: {printable(error):.200}. Check that it is whole, and has no password."
        ) from error
