"""Several failure modes, of which the first to strike ends a unit's life."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, Values, at_one, ignoring_float_errors, shaped
from remlife._caching import cached_property
from remlife._errors import DataError, announce
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, table_of, unit_of
from remlife.drawing._chart import COLOURS, Chart, titled
from remlife.fitting._fit import Fit
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._systems import Series
from remlife.residual._incidence import AnyMode, Incidence
from remlife.residual._life_gained import Gains
from remlife.residual._mode_ranking import ModeRanking
from remlife.residual._mrl import NEARLY_ALL_MODEL

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CompetingRisks(Saveable, Shown, saved_as="competing-risks"):
    """Failure modes, of which the first to strike ends a unit's life: the result of ``remlife.competing_risks``.

    Attributes
    ----------
    data : LifeData
        The units, with a failure by any mode counted.
    fits : dict of Fit
        Each mode's fit, with the other modes' failures censored.
    warnings : tuple of Caution
        The cautions about the whole, then those about each mode's fit.

    Examples
    --------
    >>> import remlife as rl
    >>> log = {"hours": [*range(10, 910, 10)], "mode": ["seal", None, None] * 15 + ["wear", "wear", "seal"] * 15}
    >>> risks = rl.competing_risks(rl.read_modes(log, "mode"))
    >>> risks
    <CompetingRisks: 90 units, 2 modes>
    """

    data: LifeData
    fits: dict[Any, Fit]
    warnings: tuple[Caution, ...]

    def _fit(self, mode: object) -> Fit:
        if isinstance(mode, list) or mode not in self.fits:
            raise DataError(f"There is no mode {_text.quoted(mode)}. Name one of {_text.listed(self.fits)}.")
        return self.fits[mode]

    @cached_property
    def _any_mode(self) -> AnyMode:
        return AnyMode(table_of(self.data))

    def _incidence(self, mode: object, t: ArrayLike) -> tuple[Floats, Incidence]:
        ages, last_age = _checks.ages(t), table_of(self.data).last_age
        found = Incidence.of(self._any_mode, self._fit(mode).data, ages)
        if (past := (ages > last_age) & (found.survival > 0)).any():
            announce([_estimates.level_past_data(float(ages[past].min()), last_age)])
        return ages, found

    @ignoring_float_errors
    def incidence(self, mode: Any, t: ArrayLike) -> Values:
        """The share of all units that have failed by this mode by age ``t``: Aalen and Johansen's estimate.

        It assumes nothing about how the modes depend on each other. One minus a mode's Kaplan–Meier curve is higher,
        as it also counts units that another mode took first.

        Parameters
        ----------
        mode : label
            A key of ``fits``.
        t : float or array
            Ages, in the unit of the data.

        Returns
        -------
        float or array
            From 0 to 1, in the shape of ``t``.

        Warns
        -----
        RemlifeWarning
            ``level-past-data`` for an age past the data, where the estimate stays level though units remain.

        Examples
        --------
        >>> import remlife as rl
        >>> log = {"hours": [*range(10, 910, 10)], "mode": ["seal", None, None] * 15 + ["wear", "wear", "seal"] * 15}
        >>> risks = rl.competing_risks(rl.read_modes(log, "mode"))
        >>> round(risks.incidence("seal", 600), 2)
        0.29
        """
        return shaped(self._incidence(mode, t)[1].share, t)

    @ignoring_float_errors
    def incidence_se(self, mode: Any, t: ArrayLike) -> Values:
        """The standard error of ``incidence``, by the delta method.

        Parameters
        ----------
        mode : label
            A key of ``fits``.
        t : float or array
            Ages, in the unit of the data.

        Returns
        -------
        float or array
            As a share of all units, in the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> log = {"hours": [*range(10, 910, 10)], "mode": ["seal", None, None] * 15 + ["wear", "wear", "seal"] * 15}
        >>> risks = rl.competing_risks(rl.read_modes(log, "mode"))
        >>> round(risks.incidence_se("seal", 600), 3)
        0.056
        """
        return shaped(np.sqrt(self._incidence(mode, t)[1].variance), t)

    @ignoring_float_errors
    def incidence_interval(self, mode: Any, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Confidence limits for ``incidence`` at each age by itself.

        Parameters
        ----------
        mode : label
            A key of ``fits``.
        t : float or array
            Ages, in the unit of the data.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float or array
            The lower limits, in the shape of ``t``.
        upper : float or array
            The upper limits.

        Examples
        --------
        >>> import remlife as rl
        >>> log = {"hours": [*range(10, 910, 10)], "mode": ["seal", None, None] * 15 + ["wear", "wear", "seal"] * 15}
        >>> risks = rl.competing_risks(rl.read_modes(log, "mode"))
        >>> [round(limit, 2) for limit in risks.incidence_interval("seal", 600)]
        [0.2, 0.42]
        """
        ages, found = self._incidence(mode, t)
        lower, upper = found.limits(table_of(self.data), ages, _checks.share(level, "level"))
        return shaped(lower, t), shaped(upper, t)

    @cached_property
    def model(self) -> Lifetime:
        """The life of a unit exposed to all the modes: their fits in series."""
        return Series(list(self.fits.values()))

    def without(self, *modes: Any) -> Lifetime:
        """The life of a unit if these modes were designed out.

        It assumes that the modes are independent, which no failure log can show.

        Parameters
        ----------
        *modes : labels
            Keys of ``fits``.

        Returns
        -------
        Lifetime
            The other modes' fits in series.

        Raises
        ------
        DataError
            If a mode is unknown, or none would be left.

        Examples
        --------
        >>> import remlife as rl
        >>> log = {"hours": [*range(10, 910, 10)], "mode": ["seal", None, None] * 15 + ["wear", "wear", "seal"] * 15}
        >>> risks = rl.competing_risks(rl.read_modes(log, "mode"))
        >>> round(risks.model.mean()), round(risks.without("seal").mean())
        (579, 729)
        """
        removed = [self._fit(mode) for mode in modes]
        if not (others := [fit for fit in self.fits.values() if fit not in removed]):
            raise DataError("With every mode designed out, the data say nothing of how a unit would fail. Keep one.")
        return Series(others)

    @ignoring_float_errors
    def _gains_to(self, horizon: float) -> Gains:
        return Gains(list(self.fits.values()), table_of(self.data).last_age, horizon)

    @cached_property
    def _gains(self) -> Gains:
        return self._gains_to(np.inf)

    @cached_property
    def _gains_within(self) -> Gains:
        return self._gains_to(self.horizon)

    def _place_among(self, mode: object, horizon: float | None) -> tuple[Gains, int]:
        gains = self._gains if horizon is None else self._gains_to(_checks.positive(horizon, "horizon"))
        return gains, list(self.fits.values()).index(self._fit(mode))

    def life_gained(self, mode: Any, horizon: float | None = None) -> float:
        """The mean life that designing out a mode would add. It assumes that the modes are independent.

        Parameters
        ----------
        mode : label
            A key of ``fits``.
        horizon : float, optional
            Count life only up to this age; by default all of it, though much may lie past the data.

        Returns
        -------
        float
            In the unit of the ages. It is inf if life without the mode has no mean.

        Examples
        --------
        >>> import remlife as rl
        >>> log = {"hours": [*range(10, 910, 10)], "mode": ["seal", None, None] * 15 + ["wear", "wear", "seal"] * 15}
        >>> risks = rl.competing_risks(rl.read_modes(log, "mode"))
        >>> round(risks.life_gained("seal")), round(risks.life_gained("seal", horizon=500))
        (151, 57)
        """
        gains, place = self._place_among(mode, horizon)
        return float(gains.estimates[place])

    @ignoring_float_errors
    def life_gained_interval(self, mode: Any, horizon: float | None = None, level: float = 0.95) -> tuple[float, float]:
        """Confidence limits for ``life_gained``, by the delta method on its logarithm. They trust each mode's family.

        Parameters
        ----------
        mode : label
            A key of ``fits``.
        horizon : float, optional
            Count life only up to this age; by default all of it.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float
            The lower limit.
        upper : float
            The upper limit. For an infinite gain the two are 0 and inf.

        Examples
        --------
        >>> import remlife as rl
        >>> log = {"hours": [*range(10, 910, 10)], "mode": ["seal", None, None] * 15 + ["wear", "wear", "seal"] * 15}
        >>> risks = rl.competing_risks(rl.read_modes(log, "mode"))
        >>> [round(limit) for limit in risks.life_gained_interval("seal")]
        [108, 210]
        """
        gains, place = self._place_among(mode, horizon)
        lower, upper = gains.limits(_checks.normal_quantile(level))[:, place].tolist()
        return lower, upper

    @property
    def horizon(self) -> float:
        """The last age that enough units reached. The frame counts failures and life up to it."""
        table = table_of(self.data)
        return table.well_observed_until() or table.last_age

    @cached_property
    @ignoring_float_errors
    def _mostly_unseen(self) -> bool:
        """Whether the mean life is nearly all extrapolation, and so no basis for a ranking."""
        law, last_age = Law(Series([fit.model for fit in self.fits.values()])), table_of(self.data).last_age
        return not at_one(law.restricted_mean, last_age) >= (1 - NEARLY_ALL_MODEL) * law.mean()

    @property
    def modes(self) -> tuple[Any, ...]:
        """The modes, the one that costs most life first.

        Where over 80% of the mean life lies past the data, they rank by the life lost up to the ``horizon``.
        """
        return ranked(self, within=self._mostly_unseen)

    @ignoring_float_errors
    def to_frame(self, level: float = 0.95) -> pl.DataFrame:
        """A table with a row for each of the ``modes``, in their order.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        polars.DataFrame
            The "mode", its "failures" and its "family"; its "incidence" by the ``horizon``; its "life_gained", with the
            "tail_share" of that which lies past the data; and the life "gained_to_horizon". The three estimates each
            have a column for either limit, such as "incidence_lower" and "incidence_upper".

        Examples
        --------
        >>> import remlife as rl
        >>> log = {"hours": [*range(10, 910, 10)], "mode": ["seal", None, None] * 15 + ["wear", "wear", "seal"] * 15}
        >>> risks = rl.competing_risks(rl.read_modes(log, "mode"))
        >>> risks.to_frame().select("mode", "failures").rows()
        [('wear', 30), ('seal', 30)]
        """
        import polars as pl

        rows = mode_ranking(self, level).rows
        labels = pl.Series("mode", [row.pop("mode") for row in rows], strict=False)
        return pl.DataFrame(rows).insert_column(0, labels)

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None, level: float = 0.95) -> Axes:
        """Draw the incidence of the six costliest modes, each with its interval.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> log = {"hours": [*range(10, 910, 10)], "mode": ["seal", None, None] * 15 + ["wear", "wear", "seal"] * 15}
        >>> risks = rl.competing_risks(rl.read_modes(log, "mode"))
        >>> ax = risks.plot()
        """
        chart, ages = Chart(ax), np.linspace(0, table_of(self.data).last_age, 500)
        for series, mode in enumerate(self.modes[: len(COLOURS)]):
            chart.line(ages, self.incidence(mode, ages), str(mode)[:40], series, steps=True)
            chart.band(ages, *self.incidence_interval(mode, ages, level), series=series)
        return chart.finish(titled("Age", unit_of(self.data)), "Share failed by this mode")

    def _sections(self) -> Sequence[_text.Section]:
        ranking = mode_ranking(self, 0.95)
        return [ranking.sentence(), *ranking.sections()]

    def __str__(self) -> str:
        return _text.joined(self._with_cautions(), "\n\n")

    def __repr__(self) -> str:
        return f"<CompetingRisks: {_text.counted(self.data.units, 'unit')}, {_text.counted(len(self.fits), 'mode')}>"


def ranked(risks: CompetingRisks, within: bool) -> tuple[Any, ...]:
    """By the life that they cost in all, or ``within`` the horizon."""
    keys, labels = [-risks._gains_within.estimates, *([] if within else [-risks._gains.estimates])], list(risks.fits)
    return tuple(labels[place] for place in np.lexsort(keys))


@ignoring_float_errors
def mode_ranking(risks: CompetingRisks, level: float) -> ModeRanking:
    z, places = _checks.normal_quantile(level), {mode: place for place, mode in enumerate(risks.fits)}
    within, whole = (np.vstack([each.estimates, each.limits(z)]) for each in (risks._gains_within, risks._gains))
    # What is gained within the data is gained in all.
    whole[1] = np.maximum(whole[1], within[1])

    def with_limits(name: str, figures: Any) -> dict[str, float]:
        return dict(zip([name, f"{name}_lower", f"{name}_upper"], map(float, figures), strict=True))

    def row(mode: Any) -> dict[str, Any]:
        seen = risks.incidence(mode, risks.horizon), *risks.incidence_interval(mode, risks.horizon, level)
        return {
            "mode": mode,
            "failures": risks.fits[mode].data.failures,
            "family": risks.fits[mode].family,
            **with_limits("incidence", seen),
            **with_limits("life_gained", whole[:, places[mode]]),
            "tail_share": float(risks._gains.tail_shares[places[mode]]),
            **with_limits("gained_to_horizon", within[:, places[mode]]),
        }

    rows = [row(mode) for mode in risks.modes]
    return ModeRanking(rows, risks.horizon, risks._mostly_unseen, unit_of(risks.data), level)
