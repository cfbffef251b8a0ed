"""What every model of readings gives."""

from collections.abc import Collection, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from remlife._arrays import Floats, Indices
from remlife._errors import DataError
from remlife._text import listed
from remlife.cautions import _prognostics
from remlife.cautions._caution import Caution
from remlife.data._courses import Courses
from remlife.prognostics._panel import Panel, Upsets
from remlife.prognostics._tables import LifeTables


class Prepared(NamedTuple):
    """Lives, cut at any replacement that only their readings show, with their wear."""

    courses: Courses
    panel: Panel
    cautions: list[Caution]


class Foretold(NamedTuple):
    tables: LifeTables
    cautions: list[Caution]


class Foreteller(Protocol):
    @property
    def method(self) -> str: ...

    @property
    def signals(self) -> tuple[str, ...]: ...

    def prepared(self, courses: Courses) -> Prepared: ...

    def foretell(self, given: Prepared, lives: Indices) -> Foretold:
        """The time left to each of these lives."""


class Learnt(NamedTuple):
    model: Foreteller
    given: Prepared
    # The rows of the check, if there is one; and the reading whose crossing it foretold, if not the threshold.
    check: Floats | None
    checked_at: float | None
    cautions: list[Caution]


def require_signals(columns: Collection[str], names: Iterable[str]) -> None:
    if lacking := [name for name in names if name not in columns]:
        raise DataError(
            f"These readings lack {listed(lacking)}, which the model needs. They have {listed(columns)}. "
            "Give the same columns as it was fitted to."
        )


def tidied(courses: Courses, wear: Floats) -> tuple[Courses, list[Caution]]:
    """Stray readings are blanked in ``wear`` itself."""
    (strays, resets), cautions = Upsets.find(courses, wear), []
    if len(strays):
        cautions.append(_prognostics.stray_readings(len(strays), courses.names(courses.life_of(strays))))
        wear[strays] = np.nan
    if len(resets):
        cautions.append(_prognostics.unmarked_resets(courses.names(courses.life_of(resets))))
        courses = courses.renewed_at(resets)
    return courses, cautions
