"""Percentiles and reliabilities with their limits, and how each stands to the data."""

from __future__ import annotations

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._errors import DataError
from remlife._message import as_option
from remlife._rounding import far_apart

if TYPE_CHECKING:
    import polars as pl

B10 = 0.1
USUAL_SHARES = 0.01, 0.05, B10, 0.5, 0.9
# These are shown only where failures came that early.
_SMALL_SHARES = 0.0001, 0.001


class Support(StrEnum):
    """What the data have to say of a figure."""

    WITHIN = "within"
    EARLY = "before-first-failure"
    UNWATCHED = "unwatched"
    PAST = "past-data"
    FAR = "far-past-data"
    UNREACHED = "unreached"
    CONTRADICTED = "contradicted"


class LifeFigure(NamedTuple):
    # A share failed, or a mission time.
    asked: float
    # NaN where it cannot be given, as are the limits of a fit that has none.
    estimate: float
    lower: float
    upper: float
    support: Support

    @property
    def vague(self) -> bool:
        """For a percentile: whether it could as well be orders of magnitude earlier."""
        return self.lower > 0 and far_apart(self.lower, self.estimate)

    @property
    def supported(self) -> bool:
        return self.support in (Support.WITHIN, Support.EARLY, Support.PAST) and not math.isnan(self.estimate)

    @property
    def quotable(self) -> bool:
        """For a percentile."""
        return self.supported and not self.vague

    def record(self, asked: str) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in ("estimate", "lower", "upper")}
        known = {name: None if math.isnan(figure) else figure for name, figure in figures.items()}
        return {asked: self.asked, **known, "support": self.support.value}


class Asked(NamedTuple):
    """With no shares, the usual ones are given, as far as the data can speak of them."""

    shares: tuple[float, ...] = ()
    missions: tuple[float, ...] = ()

    @classmethod
    def of(cls, percentiles: ArrayLike | None, mission: ArrayLike | None) -> Asked:
        return cls(() if percentiles is None else shares_of(percentiles), () if mission is None else ages_of(mission))

    @property
    def tried(self) -> tuple[float, ...]:
        return tuple(sorted({B10, *(self.shares or (*_SMALL_SHARES, *USUAL_SHARES))}))

    def shown(self, percentiles: Iterable[LifeFigure]) -> tuple[LifeFigure, ...]:
        def telling(row: LifeFigure) -> bool:
            if row.asked in _SMALL_SHARES:
                return row.support == Support.WITHIN and not row.vague
            return row.quotable or row.support == Support.CONTRADICTED

        return tuple(row for row in percentiles if self.shares or row.asked == B10 or telling(row))


USUAL_FIGURES = Asked()


def shares_of(percentiles: ArrayLike) -> tuple[float, ...]:
    shares = _checks.numbers(percentiles, "a percentile", -math.inf, math.inf, "a share failed")
    if not len(shares) or not ((shares > 0) & (shares < 1)).all():
        raise DataError("Give each percentile as a share between 0 and 1: B10 is 0.1, and B1 is 0.01.")
    return tuple(shares.tolist())


def ages_of(mission: ArrayLike) -> tuple[float, ...]:
    ages = _checks.numbers(mission, "a mission time", -math.inf, math.inf, "an age")
    if not len(ages) or not ((ages > 0) & np.isfinite(ages)).all():
        raise DataError("Give " + as_option("mission") + " as one or more ages above zero, in the unit of the data.")
    return tuple(ages.tolist())


class LifeFigures(NamedTuple):
    percentiles: tuple[LifeFigure, ...]
    reliability: tuple[LifeFigure, ...]
    # None for the data's own curve.
    family: str | None
    # Of the limits: "wald", "profile" or "nonparametric"; None if there are none.
    method: str | None
    level: float
    unit: str | None
    # The ages at which units were watched.
    first_age: float
    last_age: float
    strength: bool = False

    @property
    def measure(self) -> str:
        return "strength" if self.strength else "age"

    @property
    def b10(self) -> LifeFigure:
        return next(row for row in self.percentiles if row.asked == B10)

    def document(self) -> dict[str, Any]:
        return {
            "b10": self.b10.record("p"),
            "percentiles": [row.record("p") for row in self.percentiles],
            "reliability": [row.record("age") for row in self.reliability],
            "percentile_basis": {"family": self.family, "limits": self.method},
        }


def _frame(rows: Iterable[LifeFigure], asked: str) -> pl.DataFrame:
    import polars as pl

    schema = {**dict.fromkeys((asked, "estimate", "lower", "upper"), pl.Float64), "support": pl.String}
    return pl.DataFrame([row.record(asked) for row in rows], schema)


def percentile_frame(figures: LifeFigures, asked: Asked) -> pl.DataFrame:
    """Any shares that were asked for, and in their order."""
    by_share = {row.asked: row for row in figures.percentiles}
    return _frame(map(by_share.__getitem__, asked.shares or by_share), "p")


def reliability_frame(figures: LifeFigures) -> pl.DataFrame:
    return _frame(figures.reliability, "age")
