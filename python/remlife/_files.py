"""Writing files whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from remlife._addresses import is_address, safely_named
from remlife._errors import DataError
from remlife._text import printable

PathLike: TypeAlias = str | os.PathLike[str]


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
    return target


@contextmanager
def replacing(path: PathLike, inputs: Iterable[str] = ()) -> Iterator[BinaryIO]:
    """Yield a new file that takes the place of ``path`` once it is complete."""
    target = check_output(path, inputs)
    partial = target.with_name(f".remlife-{os.urandom(8).hex()}.partial")
    try:
        with open(partial, "xb") as file:
            if target.exists():
                partial.chmod(target.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()
