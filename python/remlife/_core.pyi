"""The Rust extension. Every array passed to it must be one-dimensional and contiguous."""

from collections.abc import Callable, Sequence
from typing import Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Progress: TypeAlias = Callable[[int], None] | None
# The law's name, whether it is that of ln(age), and whether the scale stays at 1.
_Law: TypeAlias = tuple[str, bool, bool]
# A curve, and whether its sample is uncensored.
_Side: TypeAlias = tuple[KaplanMeier, bool]

__all__ = [
    "Cases",
    "KaplanMeier",
    "Pexe",
    "Smoother",
    "Table",
    "__version__",
    "backward_sums",
    "coarsen",
    "detect_rounding",
    "dominance_pieces",
    "dominance_shortfall",
    "fit_location_scale",
    "get_threads",
    "interpolate",
    "irwin_hall",
    "later_generation",
    "opportunistic_waits",
    "published_statistic",
    "read_sheet",
    "refit_location_scale",
    "set_threads",
    "sheet_titles",
    "simulate_null",
    "solve_renewal",
    "ttt_places",
    "ttt_points",
    "type2_mean",
    "type2_mrl",
    "type2_resample",
]
__version__: str

def set_threads(limit: int) -> None: ...
def get_threads() -> int: ...

@final
class Table:
    def __new__(
        cls,
        time: _Floats,
        failed: NDArray[np.uint8] | None = None,
        count: _Floats | None = None,
        entry: _Floats | None = None,
        entry_count: _Floats | None = None,
    ) -> Self: ...
    def __len__(self) -> int: ...
    @property
    def units(self) -> float: ...
    @property
    def total_failures(self) -> float: ...
    @property
    def ages(self) -> _Floats: ...
    @property
    def failures(self) -> _Floats: ...
    @property
    def censored(self) -> _Floats: ...
    @property
    def at_risk(self) -> _Floats: ...
    @property
    def entry_ages(self) -> _Floats: ...
    @property
    def entries(self) -> _Floats: ...

# The titles of the worksheets, and whether days count from 1904.
def sheet_titles(path: str, binary: bool) -> tuple[list[str], bool]: ...

# The number of each row that holds anything, and its cells joined by NULs.
def read_sheet(
    path: str, binary: bool, title: str, uncalculated: bool, most_cells: int, most_bytes: int
) -> tuple[list[int], list[str]]: ...
def interpolate(values: _Floats, positions: _Floats, slope: bool = False) -> _Floats: ...
def backward_sums(terms: _Floats, carried: _Floats) -> _Floats: ...
def coarsen(ages: _Floats, weights: Sequence[_Floats], fineness: int = 64) -> list[tuple[_Floats, _Floats]]: ...

# A maximum is six numbers: location, scale, log-likelihood, and the covariance of location and ln(scale).
def fit_location_scale(
    law: _Law, columns: Sequence[_Floats], coarse: Sequence[_Floats] | None
) -> list[float] | None: ...
def refit_location_scale(
    law: _Law,
    columns: Sequence[_Floats],
    start: tuple[float, float],
    resamples: int,
    seed: int,
    progress: _Progress,
) -> _Floats: ...

@final
class Cases:
    def __new__(cls, columns: Sequence[_Floats], seed: int) -> Self: ...
    def weights(self, resample: int) -> _Floats: ...

@final
class KaplanMeier:
    # A tail is its anchor age, its area, the ages and values of its scores, and the variance of ln(area).
    def __new__(
        cls, table: Table, end: float, tail: tuple[float, float, _Floats, _Floats, float] | None = None
    ) -> Self: ...
    # The MRL, its variance, and the tail's part of it.
    def estimates(self, ages: _Floats) -> list[_Floats]: ...
    def survival(self, ages: _Floats) -> _Floats: ...
    def age_at_survival(self, levels: _Floats) -> _Floats: ...
    def largest_errors(self, ages: _Floats, resamples: int, seed: int, progress: _Progress) -> _Floats: ...

@final
class Pexe:
    def __new__(cls, table: Table) -> Self: ...
    @property
    def end(self) -> float: ...
    # The restricted MRL, cumulative hazard and hazard.
    def at(self, ages: _Floats) -> list[_Floats]: ...

@final
class Smoother:
    def __new__(cls, curve: KaplanMeier) -> Self: ...
    # The mean excess of the spread jumps, the survival and the density.
    def at(self, ages: _Floats, reach: float) -> list[_Floats]: ...
    def unreflected_density(self, ages: _Floats, reach: float) -> _Floats: ...

def type2_mean(failures: _Floats, units: float) -> float | None: ...
def type2_mrl(failures: _Floats, units: float, mean: float, ages: _Floats) -> _Floats: ...
def type2_resample(
    failures: _Floats, units: float, ages: _Floats, resamples: int, seed: int, progress: _Progress
) -> _Floats: ...

# The step, whether only ties keep to it, and the share of failures in isolated ties.
def detect_rounding(table: Table) -> tuple[float, bool, float]: ...

# A number of failures and the sum of their places: overall, early and late.
def ttt_places(table: Table, step: float, ties_only: bool, credit: float) -> list[list[float]]: ...
def irwin_hall(terms: int, total: float) -> float: ...
def ttt_points(table: Table, points: int) -> list[_Floats]: ...

# The raw and the standardised statistic.
def published_statistic(method: str, table: Table) -> tuple[float, float]: ...
def simulate_null(method: str, table: Table, resamples: int, seed: int, progress: _Progress) -> _Floats: ...

# Where each piece ends, its MRL plus age, its variance and its critical value.
def dominance_pieces(sample: _Side, thresholds: _Floats, start: float, stop: float) -> list[_Floats]: ...
def dominance_shortfall(
    first: _Side, second: _Side, thresholds: _Floats, start: float, stop: float, backwards: bool
) -> float | None: ...
def solve_renewal(first: _Floats, survival: _Floats) -> _Floats: ...
def later_generation(first: _Floats, lifetime: _Floats, lives: int) -> _Floats: ...
def opportunistic_waits(
    components: Sequence[tuple[_Floats, _Floats, _Floats]], ends: Sequence[int]
) -> list[_Floats]: ...
