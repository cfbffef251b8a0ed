"""The command's standard streams, which may be closed or full, or lose their reader."""

import codecs
import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from remlife import _shell

_UNWRITTEN = 2
# What a shell reports of a command that SIGPIPE ended.
_BROKEN_PIPE = 141
# The marks of our own text that some code pages lack.
_PLAIN_MARKS = {"–": "-", "’": "'", "…": "...", "°": "", "²": "^2", "×": "x"}
_SPELLED_OUT = "remlife-spelled-out"


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_PLAIN_MARKS.get(letter, ascii(letter)[1:-1]) for letter in letters), error.end


codecs.register_error(_SPELLED_OUT, _spelled_out)


class _Outlet(io.BufferedIOBase):
    """It writes everything or notes why not. An unbuffered stream would drop the rest of a short write in silence."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return bool(self._stream and self._stream.isatty())

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:
            while rest and not self.failure:
                rest = rest[self._some(rest) :]
        except OSError as error:
            self.failure = error
        return len(data)

    def _some(self, data: memoryview) -> int:
        if self._stream is None:
            raise OSError(errno.EBADF, "it is closed")
        # Under the buffer, which would fail again as the interpreter exits.
        target = getattr(self._stream.buffer, "raw", self._stream.buffer)
        if (written := target.write(data)) is None:
            import select

            # Another program has set the pipe not to block.
            select.select([], [target], [])
        return written or 0


def _guarded(name: str) -> _Outlet:
    outlet = _Outlet(stream := getattr(sys, name))
    if stream is None or hasattr(stream, "buffer"):
        if stream:
            stream.flush()
        # A console's code page may lack characters of the user's text.
        encoding = getattr(stream, "encoding", "utf-8")
        setattr(sys, name, io.TextIOWrapper(outlet, encoding, _SPELLED_OUT, write_through=True))
    return outlet


def starts_windows_file() -> bool:
    """Whether standard output was sent to a new file on Windows, where it is likely to be opened in Excel."""
    try:
        place = os.fstat(1)
    except OSError:
        return False
    return _shell.ON_WINDOWS and stat.S_ISREG(place.st_mode) and not place.st_size


@contextmanager
def checked_streams() -> Iterator[None]:
    """A run that would have succeeded fails if any of its output was lost."""
    for stream in sys.stdin, sys.stdout, sys.stderr:
        if stream is None:
            # Or the next file to be opened would get its number, and whatever a library prints.
            with suppress(OSError):
                os.open(os.devnull, os.O_RDWR)
    before = sys.stdout, sys.stderr
    results, messages = _guarded("stdout"), _guarded("stderr")
    try:
        yield
    except SystemExit as stop:
        # To close standard error is to ask for no messages.
        lost = results.failure or (messages.failure if before[1] else None)
        if stop.code or not lost:
            raise
        # Windows calls a write to a pipe with no reader an invalid argument.
        if isinstance(lost, BrokenPipeError) or (_shell.ON_WINDOWS and lost.errno == errno.EINVAL):
            sys.exit(_BROKEN_PIPE)
        sys.stderr.write(f"Error: Cannot write to standard output: {lost.strerror}. Send it somewhere else.\n")
        sys.exit(_UNWRITTEN)
    finally:
        sys.stdout, sys.stderr = before
