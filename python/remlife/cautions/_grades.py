"""How a caution is defined: with its code, and the doubt that it casts on a report's conclusion."""

from collections.abc import Callable
from enum import IntEnum
from functools import partial
from importlib import import_module
from typing import NamedTuple, ParamSpec

from remlife import cautions
from remlife.cautions._caution import Caution

Facts = ParamSpec("Facts")


class Grade(IntEnum):
    WEAK = 0
    FAIR = 1
    FIRM = 2

    @property
    def word(self) -> str:
        return self.name.lower()

    @property
    def how_far(self) -> str:
        return ("not far", "with care", "well")[self]


class Doubt(NamedTuple):
    grade: Grade
    # A clause, which may follow "but".
    reason: str


# The reasons that several files share. The first is for a caution with none of its own.
GENERAL = "some cautions apply"
MISFIT = "the model does not match the failures seen"
MISREAD = "the file may not mean what it was taken to mean"
FEW_UNITS = "there are few separate units"
ONLY_FAILURES = "the log leaves out units that have not failed"
_DOUBTS: dict[str, Doubt] = {}


class GradedCode:
    """It decorates the function that words its caution. Wording that never varies is given to ``saying``."""

    def __init__(self, grade: Grade, code: str, reason: str) -> None:
        self.code, _DOUBTS[code] = code, Doubt(grade, reason)

    def __call__(self, wording: Callable[Facts, str]) -> Callable[Facts, Caution]:
        return lambda *facts, **named: self.saying(wording(*facts, **named))

    def saying(self, message: str) -> Caution:
        return Caution(self.code, message)


weak, fair = partial(GradedCode, Grade.WEAK), partial(GradedCode, Grade.FAIR)
# For what concerns no figure that a conclusion quotes, or repeats what a report weighs for itself.
firm = partial(GradedCode, Grade.FIRM, reason="")


def doubt_of(code: str) -> Doubt:
    if code not in _DOUBTS:
        import pkgutil

        # A saved caution may come before its wording is imported.
        for module in pkgutil.iter_modules(cautions.__path__):
            import_module(f"{cautions.__name__}.{module.name}")
    # Only a code from elsewhere, such as "uncoded", is still unknown.
    return _DOUBTS.get(code, Doubt(Grade.FAIR, GENERAL))
