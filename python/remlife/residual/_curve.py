"""What every nonparametric MRL curve offers."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _core, _text
from remlife._arrays import Floats, Values, at_one, ignoring_float_errors, over_ages, shaped, spread
from remlife._errors import DataError
from remlife._runtime import Progress, reporting
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, sample_of, shown_counts, table_of, unit_of
from remlife.data._risk import at_risk_after, first_observed_age, well_observed_until
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.residual import _display, _peak
from remlife.residual._averaging import mixture_limits
from remlife.residual._redraw import redrawn
from remlife.residual._tail import Tailed, WeightedTail

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

# The critical value of a band hardly grows beyond this many ages.
_BAND_AGES = 1000
_BREAKPOINTS = 2000


class Split(NamedTuple):
    mrl: Floats
    # The part of it that lies in the tail.
    tail: Floats


class _LogEstimates(NamedTuple):
    mrl: Floats
    # A row for each tail: ln of its estimate over the first's, and its relative error.
    offsets: Floats
    errors: Floats


class Curve(Lifetime):
    """A nonparametric MRL curve from ``remlife.mrl``. Call it with ages. It is a lifetime model too."""

    method: ClassVar[str]

    def __init__(self, data: LifeData, tails: Sequence[WeightedTail], horizon: float | None) -> None:
        self._data, self._tails, self._horizon = data, tuple(WeightedTail(*each) for each in tails), horizon
        self._warnings: tuple[Caution, ...] = ()

    @property
    def data(self) -> LifeData:
        return self._data

    @property
    def tail(self) -> Lifetime | None:
        """The model that continues the curve past the data."""
        return self._tails[0].model if self._tails else None

    @property
    def tail_weights(self) -> tuple[WeightedTail, ...]:
        """Each tail model behind the intervals, with its weight. There are several where the family is in doubt."""
        return self._tails

    @property
    def horizon(self) -> float | None:
        return self._horizon

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return self._warnings

    @property
    def restricted(self) -> bool:
        """Whether life beyond some age is left out, which makes any MRL fall towards that age."""
        if self._horizon is not None:
            return self.tail is not None or self._horizon < self._last_age or self._cut_off
        return self.tail is None and self._data.failures < self._data.units

    @property
    def _last_age(self) -> float:
        """Where the estimate from the data stops and a tail would start."""
        return sample_of(self._data).last_age

    @property
    def _cut_off(self) -> bool:
        return bool(table_of(self._data).censored[-1])

    @cached_property
    def _branches(self) -> list[Tailed]:
        """The Kaplan–Meier estimate under each tail. Every method borrows its relative errors."""
        horizon = np.inf if self._horizon is None else self._horizon
        if not self._tails:
            return [Tailed(self._data, None, self._last_age if self._horizon is None else horizon, horizon)]
        return [Tailed(self._data, model, min(self._last_age, horizon), horizon) for model, _ in self._tails]

    @property
    def _steps(self) -> _core.KaplanMeier:
        return self._branches[0].curve

    @abstractmethod
    def _observed_sf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _observed_log_hazard(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _split(self, t: Floats) -> Split: ...

    def _mrl(self, t: Floats) -> Floats:
        return self._split(t).mrl

    @cached_property
    def _tail_offset(self) -> float:
        """What ties the tail's cumulative hazard to the curve's, under truncation."""
        anchor = self._branches[0].anchor
        if not (anchor and self.tail):
            return 0.0
        return -float(np.log(at_one(self._observed_sf, anchor))) - at_one(Law(self.tail).cumulative_hazard, anchor)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        if self.tail is None:
            return -np.log(self._observed_sf(t))
        cumulative = -np.log(self._observed_sf(np.minimum(t, self._last_age)))
        if (past := t > self._last_age).any():
            # Survival cannot rise, so it waits for a model that stands above it.
            cumulative[past] = np.maximum(
                cumulative[past], Law(self.tail).cumulative_hazard(t[past]) + self._tail_offset
            )
        return cumulative

    def _log_hazard(self, t: Floats) -> Floats:
        if self.tail is None:
            return self._observed_log_hazard(t)
        log_hazard = self._observed_log_hazard(np.minimum(t, self._last_age))
        if (past := t > self._last_age).any():
            log_hazard[past] = Law(self.tail).log_hazard(t[past])
        return log_hazard

    @property
    def _smooth(self) -> bool:
        return False

    @cached_property
    def _breakpoints(self) -> Floats:
        table = table_of(self._data)
        return np.append(spread(table.ages[table.failures > 0], _BREAKPOINTS), self._last_age)

    @property
    def _observed_until(self) -> float:
        return sample_of(self._data).last_age

    def _require_whole(self) -> None:
        if self.restricted and ((self._cut_off and self.tail is None) or self._horizon is not None):
            raise DataError(
                "This curve is restricted: it leaves out life beyond its last age, which would look like wear-out. "
                "Build it with a tail and no horizon."
            )

    def _variants(self, count: int, seed: int) -> Sequence[Lifetime] | None:
        return redrawn(self._data, self._tails, [branch.anchor for branch in self._branches], count, seed)

    @over_ages
    def __call__(self, t: Floats) -> Floats:
        return self._mrl(t)

    @over_ages
    def tail_share(self, t: Floats) -> Floats:
        """The share of the MRL that comes from the tail model and not from the data."""
        mrl, tail = self._split(t)
        return np.where(tail == np.inf, 1.0, np.where(mrl > 0, np.minimum(tail / mrl, 1), 0.0))

    def _log_estimates(self, t: Floats) -> _LogEstimates:
        estimates = [branch.estimates(t) for branch in self._branches]
        mrl, errors = np.array([each.mrl for each in estimates]), np.array([each.error for each in estimates])
        offsets = np.where(mrl == mrl[0], 0, np.log(mrl / mrl[0]))
        return _LogEstimates(
            self._own_mrl(t, mrl[0]),
            offsets,
            np.where(errors < np.inf, np.nan_to_num(errors / mrl), np.inf),
        )

    def _own_mrl(self, t: Floats, by_steps: Floats) -> Floats:
        return self._mrl(t)

    def _se(self, t: Floats) -> Floats:
        if len(self._tails) > 1:
            # One wild family would swamp a variance, however small its weight.
            lower, upper = self._limits(t, [1.0] * len(self._tails))
            return np.where(upper < np.inf, (upper - lower) / 2, np.inf)
        mrl, _, errors = self._log_estimates(t)
        return np.asarray(mrl * errors[0])

    @over_ages
    def se(self, t: Floats) -> Floats:
        """The standard error of the MRL, with the uncertainty of a fitted tail."""
        return self._se(t)

    def _limits(self, t: Floats, z: Sequence[float], widening: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """Limits on the log scale, with a critical value for each tail."""
        if any(branch.area == np.inf for branch in self._branches):
            # Such data say nothing of life past their end, so only what was seen counts towards the lower limit.
            seen, error, _ = Tailed(self._data, None, self._branches[0].end, np.inf).estimates(t)
            return np.asarray(seen * np.exp(-z[0] * widening * np.nan_to_num(error / seen))), np.full_like(t, np.inf)
        mrl, offsets, errors = self._log_estimates(t)
        # With no failure ahead the formula gives no error at all; an exponential's is assumed instead.
        if (blind := (errors[0] == 0) & (t < self._branches[0].end)).any():
            errors[:, blind] = 1 / np.sqrt(np.maximum(at_risk_after(table_of(self._data), t[blind]), 1))
        errors *= widening
        if len(z) == 1:
            low, high = -z[0] * errors[0], z[0] * errors[0]
        else:
            low, high = mixture_limits(offsets, errors, [weight for _, weight in self._tails], z)
        lower = np.where(mrl < np.inf, mrl * np.exp(np.minimum(low, 0)), 0.0)
        upper = np.where(mrl > 0, mrl * np.exp(np.maximum(high, 0)), 0.0)
        if self.restricted:
            upper = np.minimum(upper, np.maximum((self._horizon or self._last_age) - t, mrl))
        return lower, upper

    def _interval(self, t: Floats, level: float) -> tuple[Floats, Floats]:
        return self._limits(t, [_checks.normal_quantile(level)] * len(self._branches))

    @ignoring_float_errors
    def interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Confidence limits for the MRL at each age by itself."""
        lower, upper = self._interval(self._checked_ages(t), _checks.share(level, "level"))
        return shaped(lower, t), shaped(upper, t)

    def _band(self, t: Floats, level: float, seed: int, resamples: int, progress: Progress) -> tuple[Floats, Floats]:
        ages, z = spread(np.unique(t), _BAND_AGES), []
        for branch in self._branches:
            with reporting(progress, resamples, "Simulating the band") as report:
                largest = branch.curve.largest_errors(ages, resamples, seed, report)
            z.append(max(float(np.quantile(largest, level)), _checks.normal_quantile(level)))
        # A band reaches far into the tails, where it matters that each error is estimated from few
        # failures. This is the first term of Student's correction, with degrees of freedom that
        # allow for the censoring ahead and for the long tail of a lifetime.
        at_risk = np.where(t < self._last_age, at_risk_after(table_of(self._data), t), self._data.units)
        degrees = 2 + at_risk * min(self._data.failures / self._data.units / 2, 0.2)
        return self._limits(t, z, 1 + (z[0] ** 2 + 1) / (4 * degrees))

    @ignoring_float_errors
    def band(
        self,
        t: ArrayLike,
        level: float = 0.95,
        seed: int | None = None,
        *,
        resamples: int = 2000,
        progress: Progress = False,
    ) -> tuple[Values, Values]:
        """Confidence limits that hold at all the ages ``t`` at once."""
        checked = _checks.share(level, "level"), _checks.seed(seed), _checks.resamples(resamples)
        lower, upper = self._band(self._checked_ages(t), *checked, progress)
        return shaped(lower, t), shaped(upper, t)

    @ignoring_float_errors
    def tail_range(self, t: ArrayLike) -> tuple[Values, Values]:
        """The lowest and highest estimate among the tail families that the data leave plausible."""
        ages = self._checked_ages(t)
        mrl, tail = self._split(ages)
        ratios = np.array([branch.area for branch in self._plausible_branches]) / self._branches[0].area
        estimates = [mrl]
        for branch, ratio in zip(self._plausible_branches, ratios, strict=True):
            in_proportion = np.isfinite(ratio) and branch.anchor == self._branches[0].anchor
            other = np.maximum(mrl - tail, 0) + tail * ratio if in_proportion else branch.estimates(ages).mrl
            if branch.model and (past := ages >= branch.end).any():
                other[past] = branch.beyond(Law(branch.model), ages[past])
            estimates.append(other)
        return shaped(np.fmin.reduce(estimates), t), shaped(np.fmax.reduce(estimates), t)

    @cached_property
    def _plausible_branches(self) -> list[Tailed]:
        return self._branches[0].plausible(self._tails)

    @ignoring_float_errors
    def peak(
        self, level: float = 0.95, seed: int | None = 0, *, resamples: int = 500, min_at_risk: int = 10
    ) -> _peak.Peak:
        """The age at which the estimated MRL is highest, among ages with ``min_at_risk`` units or more."""
        checked = _checks.share(level, "level"), _checks.seed(seed), _checks.resamples(resamples)
        return _peak.find(
            Law(self), table_of(self._data), *checked, _checks.whole(min_at_risk, "min_at_risk", 1, 10**15)
        )

    def to_frame(self, t: ArrayLike | None = None, level: float = 0.95) -> pl.DataFrame:
        """The curve as a polars frame, at the ages ``t``: by default the first, and up to 1,000 failure ages."""
        import polars as pl

        table = table_of(self._data)
        default = np.union1d(spread(table.ages[table.failures > 0], 1000), first_observed_age(table))
        ages = default if t is None else self._checked_ages(t)
        lower, upper = self.interval(ages, level)
        return pl.DataFrame(
            {
                "age": ages,
                "estimate": self(ages),
                "se": self.se(ages),
                "lower": lower,
                "upper": upper,
                "tail_share": self.tail_share(ages),
                "survival": self.sf(ages),
                "at_risk": shown_counts(self._data, at_risk_after(table, ages)),
            }
        )

    @ignoring_float_errors
    def plot(
        self, ax: Axes | None = None, *, level: float = 0.95, band: bool = False, label: str | None = None
    ) -> Axes:
        """The MRL with its pointwise interval, or its simultaneous ``band``. It is dashed where it is mostly model."""
        table = table_of(self._data)
        if self._branches[0].area == np.inf:
            # An infinite MRL has no picture; life up to a horizon has.
            seen = self._up_to(well_observed_until(table) or self._last_age)
            return seen.plot(ax, level=level, band=band, label=label)
        end = min(self._branches[0].end, well_observed_until(table) or np.inf)
        ages = np.linspace(min(first_observed_age(table), end), end, 400, endpoint=False)
        lower, upper = self.band(ages, level, seed=0) if band else self.interval(ages, level)
        return _display.plot(
            _display.Shown(ages, self(ages), np.asarray(lower), np.asarray(upper), self.tail_share(ages) > 0.5),
            ax,
            label=label,
            limits=f"{_text.level(level)} {'simultaneous band' if band else 'interval'}",
            quantity="Restricted mean life left" if self.restricted else "Mean life left",
            unit=unit_of(self._data),
        )

    def _up_to(self, horizon: float) -> Curve:
        """The same estimate, with no tail."""
        return type(self)(self._data, (), horizon)

    def _description(self) -> str:
        if self.restricted:
            return f"restricted to age {_text.number(self._horizon or self._last_age)}"
        return _display.named_tails([each.model for each in self._tails])

    def __repr__(self) -> str:
        return f"<Curve: {self.method} MRL of {_text.counted(self._data.units, 'unit')}, {self._description()}>"

    def _state(self) -> dict[str, Any]:
        return {
            "data": self._data,
            "tails": tuple((each.model, each.weight) for each in self._tails),
            "horizon": self._horizon,
            "cautions": self._warnings,
        }

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        cautions = state.pop("cautions")
        curve = cls(**state)
        curve._warnings = cautions
        return curve


@dataclass(frozen=True)
class Construction:
    """The package's own interface to a curve: how it was put together."""

    curve: Curve

    @property
    def branch(self) -> Tailed:
        """The Kaplan–Meier estimate under the tail that the curve follows."""
        return self.curve._branches[0]

    @property
    @ignoring_float_errors
    def ever_failing(self) -> float:
        """The least share of units that ever fail, under any of its tails: below 1 for a plateau."""
        return min(branch.ever_failing for branch in self.curve._branches)

    @property
    def mean_lives(self) -> Floats:
        """Under each of its tails."""
        return np.array([branch.estimates(np.zeros(1), with_errors=False).mrl[0] for branch in self.curve._branches])

    @property
    def last_age(self) -> float:
        return self.curve._last_age

    @property
    def cut_off(self) -> bool:
        return self.curve._cut_off

    @property
    def description(self) -> str:
        return self.curve._description()

    def finish(self, cautions: Sequence[Caution]) -> None:
        self.curve._warnings = tuple(cautions)
