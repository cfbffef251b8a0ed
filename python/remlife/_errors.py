"""Errors, and the cautions that travel with results."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class RemlifeError(Exception):
    """The base of ``DataError`` and ``FitError``. Catch it to handle both.

    Examples
    --------
    >>> import remlife as rl
    >>> for ages in [120, -5], [5, 5, 5]:
    ...     try:
    ...         rl.fit(rl.LifeData(ages))
    ...     except rl.RemlifeError as error:
    ...         print(type(error).__name__)
    DataError
    FitError
    """


class DataError(RemlifeError, ValueError):
    """Bad input, in the data or in an argument. The message names the cause and the remedy.

    It is also a ``ValueError``.

    Examples
    --------
    >>> import remlife as rl
    >>> try:
    ...     rl.LifeData([120, -5])
    ... except rl.DataError as error:
    ...     print(error)
    time[1] (row 2) is -5: an age must be finite and not negative. Correct it or remove the row.
    """


class FitError(RemlifeError):
    """A fit that has no answer, as when the likelihood has no maximum. The message gives the reason.

    Examples
    --------
    Failures at one age cannot give a Weibull shape, but they can give a scale.

    >>> import remlife as rl
    >>> data = rl.LifeData([500], count=[12])
    >>> try:
    ...     fit = rl.fit(data, "weibull")
    ... except rl.FitError:
    ...     fit = rl.fit(data, "weibull", fixed={"shape": 2})
    >>> round(fit.params["scale"])
    500
    """


class RemlifeWarning(UserWarning):
    """The warning that a result may mislead.

    Its first argument is a ``Caution``, which also stays in the result's ``warnings``. The manual's page Cautions lists
    the codes.

    Examples
    --------
    >>> import remlife as rl
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always", category=rl.RemlifeWarning) as caught:
    ...     fit = rl.fit(rl.LifeData([120, 340, 800]))
    >>> caught[0].message.args[0].code
    'few-failures'
    """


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
        # It only records what the user chose.
        if getattr(caution, "code", None) == "rests-on-prior":
            continue
        frame: FrameType | None = sys._getframe()
        depth = 1
        while frame and frame.f_globals.get("__name__", "").startswith(("remlife.", "numpy.", "contextlib")):
            frame, depth = frame.f_back, depth + 1
        warnings.warn(caution, RemlifeWarning, stacklevel=depth)
