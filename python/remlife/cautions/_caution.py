"""A caution: a sentence with a code."""

from collections.abc import Collection, Iterable
from typing import Self

from remlife._message import Message
from remlife._text import printable


# Pickles refer to this class by name: it must not move.
class Caution(Message):
    """A reason to take care with a result. It is a string, with a code that stays the same when its wording changes.

    A result holds its cautions in ``warnings``, and each is also issued as a ``RemlifeWarning``. The manual's page
    Cautions lists the codes.

    Parameters
    ----------
    code : str
        What programs test for, such as "poor-fit".
    message : str
        What people read.

    Examples
    --------
    >>> import remlife as rl
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=rl.RemlifeWarning):
    ...     fit = rl.fit(rl.LifeData([120, 340, 800]))
    >>> [caution.code for caution in fit.warnings]
    ['few-failures']
    >>> print(fit.warnings[0])
    With only 3 failures, fits and their intervals are rough.
    """

    _code: str

    def __new__(cls, code: str, message: str) -> Self:
        caution = super().__new__(cls, message)
        caution._code = code
        return caution

    @property
    def code(self) -> str:
        """The kind of caution, as listed in the manual."""
        return self._code

    def __reduce__(self) -> tuple[type[Self], tuple[str, str], dict[str, str]]:
        return type(self), (self._code, str(self)), {"_command": self._command}


def about(label: object, cautions: Iterable[Caution]) -> list[Caution]:
    """Cautions about one of several samples."""
    return [Caution(caution.code, f"{printable(label)}: " + caution) for caution in cautions]


def without(code: str, cautions: Iterable[Caution]) -> list[Caution]:
    return [caution for caution in cautions if caution.code != code]


def distinct(cautions: Iterable[Caution], said_once: Collection[str] = ()) -> tuple[Caution, ...]:
    """Without repeats; and of each code that is to be ``said_once``, only the first."""
    kept: dict[str, Caution] = {}
    for caution in cautions:
        kept.setdefault(caution.code if caution.code in said_once else caution, caution)
    return tuple(kept.values())
