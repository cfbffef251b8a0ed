"""Writing files whole or not at all, and never over an input."""

import os
import stat
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from remlife import _shell
from remlife._addresses import is_address, safely_named
from remlife._errors import DataError
from remlife._text import printable

PathLike: TypeAlias = str | os.PathLike[str]
# In seconds. Windows will not replace an open file, and a reader or a virus scanner may hold one for a moment.
_PAUSES = 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6


def check_output(path: PathLike, inputs: Iterable[str]) -> Path:
    """The file that writing to ``path`` would replace."""
    if is_address(path):
        raise DataError(f"Cannot write {printable(safely_named(path))}: it is not a file. Give a file name.")
    try:
        return _checked(path, inputs)
    except OSError as error:
        raise unwritable(path, error) from error


def unwritable(path: PathLike, error: OSError) -> DataError:
    return DataError(f"Cannot write {printable(path)}: {error.strerror or error}. Choose another place.")


def _checked(path: PathLike, inputs: Iterable[str]) -> Path:
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {printable(path)}: its folder does not exist. Create it first.")
    if target.exists():
        if not target.is_file():
            raise DataError(f"Cannot write {printable(path)}: it is not a regular file. Give a file name.")
        if any(os.path.exists(source) and target.samefile(source) for source in inputs):
            raise DataError(f"{printable(path)} is the input file, and would be lost. Choose another name.")
        if _shell.ON_WINDOWS and not target.stat().st_mode & stat.S_IWUSR:
            raise DataError(f"Cannot write {printable(path)}: it is read-only. Allow changes, or choose another name.")
    return target


def _move(partial: Path, target: Path, path: PathLike) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(partial, target)
        time.sleep(pause)
    try:
        os.replace(partial, target)
    except PermissionError as error:
        raise DataError(
            f"Cannot replace {printable(path)}: it is open in another program, or is not yours to change. "
            "Close it, or choose another name."
        ) from error


@contextmanager
def replacing(path: PathLike, inputs: Iterable[str] = ()) -> Iterator[BinaryIO]:
    """Yield a new file that takes the place of ``path`` once it is complete."""
    target = check_output(path, inputs)
    partial = target.with_name(f".remlife-{os.urandom(8).hex()}.partial")
    try:
        with open(partial, "xb") as file:
            # Windows has no mode but read-only, which would keep the partial file from being removed.
            if target.exists() and not _shell.ON_WINDOWS:
                partial.chmod(target.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        _move(partial, target, path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()
