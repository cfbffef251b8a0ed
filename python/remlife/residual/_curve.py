"""What every nonparametric MRL curve offers."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, Values, ignoring_float_errors, over_ages, round_ages_between, shaped
from remlife._caching import cached_property
from remlife._notebook import Shown
from remlife._rounding import Rounded
from remlife._runtime import Progress
from remlife.data._life_data import sample_of, shown_counts, unit_of
from remlife.data._risk import first_observed_age
from remlife.drawing._chart import titled
from remlife.models._law import Law
from remlife.models._plots import DrawnLimits
from remlife.nonparametric._turnbull import turnbull_of
from remlife.residual import _display, _peak
from remlife.residual._joined import Construction, Joined
from remlife.residual._limits import Errors
from remlife.residual._tail import Tailed

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


class Split(NamedTuple):
    mrl: Floats
    # The part of it that lies in the tail.
    tail: Floats


class Curve(Joined, Shown):
    """A nonparametric MRL curve: the result of ``remlife.mrl``. Call it with ages.

    It is a lifetime model too, so systems, renewal and policies take it, unless it is restricted.

    A kernel curve also has ``bandwidth_at(t)``, the kernel's standard deviation at each age, and ``bandwidth``, the
    median of that over the failures.

    Attributes
    ----------
    method : str
        The estimator: "kaplan-meier", "pexe", "kernel", "type2" or "turnbull".

    Examples
    --------
    >>> import remlife as rl
    >>> curve = rl.mrl(rl.example("amraam"))
    >>> curve.method, curve.tail.family, curve.restricted
    ('kaplan-meier', 'weibull', False)
    >>> round(curve(500)), [round(limit) for limit in curve.interval(500)]
    (1555, [1170, 2066])
    """

    @abstractmethod
    def _split(self, t: Floats) -> Split: ...

    def _mrl(self, t: Floats) -> Floats:
        return self._split(t).mrl

    def _drawn_limits(self, function: str, t: Floats, level: float = 0.95) -> DrawnLimits | None:
        if function in ("hazard", "pdf"):
            return _display.rate_band(self._data, t, self._sf if function == "pdf" else np.ones_like)
        return DrawnLimits.at_each(
            t, self._interval(t, level) if function == "mrl" else self._survival_limits(t, level), level
        )

    @over_ages
    def __call__(self, t: Floats) -> Floats:
        """The estimated mean life left at each age; the same as ``mrl``.

        Parameters
        ----------
        t : float or array
            Ages, in the unit of the data.

        Returns
        -------
        float or array
            The MRL, in the shape of ``t``. It is inf if the tail has no mean.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.mrl(rl.example("amraam"))([0, 500, 1000]).round().tolist()
        [1476.0, 1555.0, 1575.0]
        """
        return self._mrl(t)

    @over_ages
    def tail_share(self, t: Floats) -> Floats:
        """The share of the MRL that comes from the tail model and not from the data.

        Parameters
        ----------
        t : float or array
            Ages, in the unit of the data.

        Returns
        -------
        float or array
            From 0 to 1, in the shape of ``t``. It is 0 with no tail.
            It does not show whether the tail's family is right.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.mrl(rl.example("amraam")).tail_share([0, 500, 1000]).round(2).tolist()
        [0.39, 0.54, 0.74]
        """
        mrl, tail = self._split(t)
        return np.where(tail == np.inf, 1.0, np.where(mrl > 0, np.minimum(tail / mrl, 1), 0.0))

    @cached_property
    def _restricted_to(self) -> float:
        return (self._horizon or self._last_age) if self.restricted else np.inf

    @property
    def _errors(self) -> Errors:
        weights = [weight for _, weight in self._tails]
        return Errors(self._branches, weights, self._own_mrl, self._last_age, self._restricted_to)

    def _own_mrl(self, t: Floats, by_steps: Floats) -> Floats:
        return self._mrl(t)

    def _se(self, t: Floats) -> Floats:
        return self._errors.standard_error(t)

    @over_ages
    def se(self, t: Floats) -> Floats:
        """The standard error of the MRL, with the uncertainty of a fitted tail.

        With an averaged tail, it is half the width of the 68% interval. A Type II curve's is resampled.

        Parameters
        ----------
        t : float or array
            Ages, in the unit of the data.

        Returns
        -------
        float or array
            In the unit of the ages, and the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.mrl(rl.example("amraam")).se([0, 500]).round().tolist()
        [167.0, 225.0]
        """
        return self._se(t)

    def _interval(self, t: Floats, level: float) -> tuple[Floats, Floats]:
        return self._errors.interval(t, level)

    @ignoring_float_errors
    def interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Confidence limits for the MRL at each age by itself.

        Parameters
        ----------
        t : float or array
            Ages, in the unit of the data.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float or array
            The lower limits, in the shape of ``t``.
        upper : float or array
            The upper limits. They are inf if a tail has no mean.

        See Also
        --------
        band : Limits that hold at many ages at once.

        Notes
        -----
        Limits are on the log scale, and include the uncertainty of a fitted tail. PEXE and kernel curves take their
        relative width from the Kaplan–Meier estimate, and so ignore the bias of a wide bandwidth. Type II limits are
        resampled, and ignore that estimator's bias.

        Examples
        --------
        >>> import remlife as rl
        >>> [round(limit) for limit in rl.mrl(rl.example("amraam")).interval(0)]
        [1183, 1843]
        """
        lower, upper = self._interval(self._checked_ages(t), _checks.share(level, "level"))
        return shaped(lower, t), shaped(upper, t)

    def _band(self, t: Floats, level: float, seed: int, resamples: int, progress: Progress) -> tuple[Floats, Floats]:
        return self._errors.band(t, level, seed, resamples, progress)

    @ignoring_float_errors
    def band(
        self,
        t: ArrayLike,
        level: float = 0.95,
        seed: int | None = 0,
        *,
        resamples: int = 2000,
        progress: Progress = False,
    ) -> tuple[Values, Values]:
        """Confidence limits for the MRL that hold at all the ages ``t`` at once.

        Parameters
        ----------
        t : float or array
            The ages to cover. The band's width depends on them.
        level : float, default 0.95
            The confidence level, for all the ages together.
        seed : int or None, default 0
            The seed of the simulation. None gives other draws on each call. Turnbull's band draws nothing.
        resamples : int, default 2000
            The number of simulated curves, 19 or more.
        progress : bool or callable, default False
            True shows a bar on a terminal. A function is called with the steps done and their total.

        Returns
        -------
        lower : float or array
            The lower limits, in the shape of ``t``.
        upper : float or array
            The upper limits.

        See Also
        --------
        interval : Narrower limits, for each age by itself.

        Examples
        --------
        >>> import remlife as rl
        >>> lower, upper = rl.mrl(rl.example("aarset")).band([0, 20, 40], seed=1)
        >>> lower.round().tolist(), upper.round().tolist()
        ([35.0, 39.0, 26.0], [59.0, 57.0, 40.0])
        """
        checked = _checks.share(level, "level"), _checks.seed(seed), _checks.resamples(resamples)
        lower, upper = self._band(self._checked_ages(t), *checked, progress)
        return shaped(lower, t), shaped(upper, t)

    @ignoring_float_errors
    def sf_band(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Confidence limits for survival that hold at all ages at once. They use no tail, so the lower ends at 0.

        Parameters
        ----------
        t : float or array
            The ages at which to read the band. Its width does not depend on them.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float or array
            The lower limits, in the shape of ``t``.
        upper : float or array
            The upper limits.

        References
        ----------
        Nair, V. N. (1984). Confidence bands for survival functions with censored data: a comparative study.
        *Technometrics* 26, 265-275.

        Examples
        --------
        >>> import remlife as rl
        >>> [round(limit, 3) for limit in rl.mrl(rl.example("amraam")).sf_band(500)]
        [0.601, 0.757]
        """
        lower, upper = self._observed_band(self._checked_ages(t), _checks.share(level, "level"))
        return shaped(lower, t), shaped(upper, t)

    @ignoring_float_errors
    def tail_range(self, t: ArrayLike) -> tuple[Values, Values]:
        """The lowest and highest estimate among the tail families that the data leave plausible.

        It spans this curve's own tail, and each fit with a tenth of the weight or more. It shows how much the choice of
        family matters, and is no confidence interval.

        Parameters
        ----------
        t : float or array
            Ages, in the unit of the data.

        Returns
        -------
        lowest : float or array
            The lowest MRL, in the shape of ``t``.
        highest : float or array
            The highest. With no tail, both are the estimate.

        Examples
        --------
        >>> import remlife as rl
        >>> [round(each) for each in rl.mrl(rl.example("amraam")).tail_range(0)]
        [1430, 1476]
        """
        ages = self._checked_ages(t)
        lowest, highest = self._branches[0].range_among(self._plausible_branches, ages, *self._split(ages))
        return shaped(lowest, t), shaped(highest, t)

    @cached_property
    def _plausible_branches(self) -> list[Tailed]:
        return self._branches[0].plausible(self._tails)

    @ignoring_float_errors
    def peak(
        self, level: float = 0.95, seed: int | None = 0, *, resamples: int = 500, min_at_risk: int = 10
    ) -> _peak.Peak:
        """The age at which the estimated MRL is highest, with an interval.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of the interval for the age.
        seed : int or None, default 0
            For the resampling. None draws afresh.
        resamples : int, default 500
            The number of resampled curves behind the interval, 19 or more.
        min_at_risk : int, default 10
            Ages with fewer units at risk are not searched.

        Returns
        -------
        Peak
            The highest point, which may be the first age and so no true peak. Its ``clear`` is None.

        Raises
        ------
        DataError
            If the curve leaves out life past a horizon or past the data, its tail has no mean, or no age has
            ``min_at_risk`` units.

        See Also
        --------
        peaks : Every local peak that is more than chance.

        Examples
        --------
        >>> import remlife as rl
        >>> peak = rl.mrl(rl.example("aarset")).peak(resamples=99)
        >>> peak.age, round(peak.mrl, 1)
        (3.0, 52.5)
        """
        return _peak.PeakSearch.of(Law(self), self._data, level, seed, resamples, min_at_risk).highest()

    @ignoring_float_errors
    def peaks(
        self,
        level: float = 0.95,
        seed: int | None = 0,
        *,
        resamples: int = 500,
        min_at_risk: int = 10,
        unclear: bool = False,
    ) -> tuple[_peak.Peak, ...]:
        """Every local peak of the estimated MRL to which it clearly rises, and from which it clearly falls.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level of that judgement, which allows for the search, and of each peak's interval.
        seed : int or None, default 0
            For the resampling behind the intervals. None draws afresh.
        resamples : int, default 500
            The number of resampled curves, 19 or more.
        min_at_risk : int, default 10
            Ages with fewer units at risk are not searched.
        unclear : bool, default False
            Also list the peaks that may be chance. Their ``clear`` is false.

        Returns
        -------
        tuple of Peak
            In order of age; empty if there is none.

        Raises
        ------
        DataError
            As for ``peak``, and for Turnbull's estimate.

        Notes
        -----
        The judgement is remlife's own. See the manual's page Methods, under Remaining life.

        Examples
        --------
        >>> import remlife as rl
        >>> curve = rl.mrl(rl.example("aarset"))
        >>> [peak.age for peak in curve.peaks()], len(curve.peaks(unclear=True))
        ([3.0], 4)
        """
        return self._peaks(level, seed, resamples, min_at_risk, unclear)

    def _peaks(
        self, level: float, seed: int | None, resamples: int, min_at_risk: int, unclear: bool
    ) -> tuple[_peak.Peak, ...]:
        search = _peak.PeakSearch.of(Law(self), self._data, level, seed, resamples, min_at_risk)
        return search.local(self._branches[0], self._se, self.method == "kernel", unclear)

    @property
    def loglik(self) -> float:
        """The highest log-likelihood that any distribution can give these data. An exact failure counts by its chance.

        Examples
        --------
        >>> import remlife as rl
        >>> round(rl.mrl(rl.LifeData.from_intervals([0, 1], [1, 2])).loglik, 4)
        -1.3863
        """
        return turnbull_of(sample_of(self._data)).loglik

    @ignoring_float_errors
    def masses(self) -> pl.DataFrame:
        """Where the data put the failures, with no tail and no smoothing.

        Returns
        -------
        polars.DataFrame
            A row for each "lower" and "upper" age, with its "mass": the share of units that fail there. The two ages
            are equal for an exact one. The last "upper" is inf where some units outlive the data.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.mrl(rl.LifeData.from_intervals([0, 1, 4], [2, 3, 5], count=[1, 2, 1])).masses().to_numpy()
        array([[1.  , 2.  , 0.75],
               [4.  , 5.  , 0.25]])
        """
        import polars as pl

        curve = turnbull_of(sample_of(self._data))
        reaching = np.r_[1, np.cumprod(curve.lasting[:-1])]
        columns = {
            "lower": np.append(curve.starts[:-1], curve.last_working),
            "upper": curve.ends,
            "mass": reaching * np.append(-np.expm1(-curve.hazards[:-1]), 1),
        }
        return pl.DataFrame(columns).filter(pl.col("mass") > 0)

    def to_frame(self, t: ArrayLike | None = None, level: float = 0.95) -> pl.DataFrame:
        """The curve as a table, with a row for each age.

        Parameters
        ----------
        t : float or array, optional
            The ages; by default the first observed, and up to 1,000 failure ages.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        polars.DataFrame
            The "age"; the MRL's "estimate", with its "se", its pointwise limits "lower" and "upper", and its
            "tail_share"; the "survival"; and the units "at_risk" just after that age.

        Examples
        --------
        >>> import remlife as rl
        >>> frame = rl.mrl(rl.example("amraam")).to_frame([0, 500])
        >>> frame["estimate"].round().to_list(), frame["at_risk"].to_list()
        ([1476.0, 1555.0], [800, 224])
        """
        import polars as pl

        table = self._table
        default = np.union1d(table.failure_ages(-1, 1000), first_observed_age(table))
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
                "at_risk": shown_counts(self._data, table.at_risk_after(ages)),
            }
        )

    @ignoring_float_errors
    def plot(
        self,
        ax: Axes | None = None,
        *,
        level: float = 0.95,
        band: bool = False,
        label: str | None = None,
        peaks: bool = False,
    ) -> Axes:
        """Draw the MRL with its limits, up to the last age with enough units at risk.

        The line is dashed where it is mostly model. For an infinite MRL, the life left up to that age is drawn instead.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        level : float, default 0.95
            The confidence level.
        band : bool, default False
            Draw the simultaneous band in place of the pointwise interval.
        label : str, optional
            A name for the legend, when several are drawn together.
        peaks : bool, default False
            Mark the clear local peaks.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.mrl(rl.example("aarset")).plot(peaks=True)
        """
        table = self._table
        if self._branches[0].area == np.inf:
            # An infinite MRL has no picture; life up to a horizon has.
            seen = self._up_to(table.well_observed_until() or self._last_age)
            return seen.plot(ax, level=level, band=band, label=label, peaks=peaks)
        end = min(self._branches[0].end, table.well_observed_until() or np.inf)
        ages = np.linspace(min(first_observed_age(table), end), end, 400, endpoint=False)
        lower, upper = self.band(ages, level) if band else self.interval(ages, level)
        return _display.plot(
            _display.DrawnCurve(ages, self(ages), np.asarray(lower), np.asarray(upper), self.tail_share(ages) > 0.5),
            ax,
            label=label,
            limits=f"{_text.level(level)} {'simultaneous band' if band else 'interval'}",
            quantity="Restricted mean life left" if self.restricted else "Mean life left",
            unit=unit_of(self._data),
            peaks=self.peaks(level, resamples=19) if peaks else (),
        )

    def _up_to(self, horizon: float) -> Curve:
        """The same estimate, with no tail."""
        return type(self)(self._data, (), horizon)

    def _sections(self) -> Sequence[_text.Section]:
        last = self._table.well_observed_until() or sample_of(self._data).last_age
        ages = round_ages_between(first_observed_age(self._table), min(last, self.horizon or last))
        figures = map(Rounded.of, *map(np.asarray, (self(ages), *self.interval(ages))))
        rows = [
            [_text.number(age, 6), left.estimate, left.span, _text.percent(share)]
            for age, left, share in zip(ages, figures, np.asarray(self.tail_share(ages)), strict=True)
        ]
        header = [titled("age", unit_of(self._data)), "life left", "95% interval", "tail share"]
        return [
            _text.TextTable(header, rows, title=_text.proper(f"Mean life left ({self.method}, {self._description()})"))
        ]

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
        Construction(curve).finish(cautions)
        return curve
