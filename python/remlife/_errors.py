"""Errors, and the cautions that travel with results."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class RemlifeError(Exception):
    """The base of every error that remlife raises."""


class DataError(RemlifeError, ValueError):
    """Bad input. The message names the cause and the remedy."""


class FitError(RemlifeError):
    """A fit that has no answer."""


class RemlifeWarning(UserWarning):
    """Its first argument is a ``Caution`` about a result, which also stays in the result's ``warnings``."""


_quiet = ContextVar("remlife_quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """Keep cautions on their results only. Unlike a warnings filter, this touches no other thread."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def announce(cautions: Iterable[str]) -> None:
    """Issue each caution as a warning that points at the user's own line."""
    if _quiet.get():
        return
    for caution in cautions:
        frame: FrameType | None = sys._getframe()
        depth = 1
        while frame and frame.f_globals.get("__name__", "").startswith(("remlife.", "numpy.", "contextlib")):
            frame, depth = frame.f_back, depth + 1
        warnings.warn(caution, RemlifeWarning, stacklevel=depth)
