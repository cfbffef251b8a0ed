"""One percentile under every model, censoring and kind of interval (Guess et al., table 3)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from remlife import _text
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, FitError, announce
from remlife._message import concatenated, message_of
from remlife._notebook import Shown
from remlife._runtime import Progress
from remlife._saving import Saveable
from remlife.cautions._caution import Caution, about, distinct
from remlife.data._life_data import LifeData, sample_of, with_failures
from remlife.drawing._chart import Chart, titled
from remlife.fitting.percentiles._forced_censoring import threshold_for
from remlife.fitting.percentiles._percentile import Percentile, checked_settings, percentiles, quantity
from remlife.models._family import Family
from remlife.models.families._catalogue import family_named

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

USUAL_FAMILIES = None, "weibull", "smallest-extreme-value", "normal"
_INTERVALS = "normal", "bootstrap-t", "bootstrap-percentile"
_FREE = "distribution-free"


def _model(row: Percentile) -> str:
    return row.fit.family if row.fit else _FREE


def _censoring(threshold: float | None) -> str:
    return "as observed" if threshold in (None, math.inf) else f"censored above {_text.number(threshold or 0)}"


@dataclass(frozen=True, kw_only=True, eq=False)
class PercentileTable(Saveable, Shown, saved_as="percentile-table"):
    """The result of ``remlife.percentile_table``. Printing it gives the table.

    Attributes
    ----------
    rows : tuple of Percentile
        One for each model, censoring and kind of interval.
    rejected : dict
        The reason for any left out, under a label of the model and the censoring, such as "weibull as observed".
    warnings : tuple of Caution
        The cautions of the rows, each starting with such a label.

    Examples
    --------
    >>> import remlife as rl
    >>> table = rl.percentile_table(rl.example("weibull_complete"), 0.05, ["weibull"], resamples=200)
    >>> len(table.rows), table.rejected
    (6, {})
    >>> table.rows[0].interval, round(table.rows[0].estimate, 2)
    ('normal', 0.16)
    """

    rows: tuple[Percentile, ...]
    rejected: dict[str, str]
    warnings: tuple[Caution, ...]

    def to_frame(self) -> pl.DataFrame:
        """A row for each model, censoring and kind of interval.

        Returns
        -------
        polars.DataFrame
            The columns ``family``, ``threshold``, ``interval``, ``estimate``, ``lower``, ``upper``, ``loglik`` and
            ``aic``. ``family`` and the last two are null where no family is assumed, and ``threshold`` is null with no
            forced censoring. AICs compare only under the same threshold.

        Examples
        --------
        >>> import remlife as rl
        >>> table = rl.percentile_table(rl.example("weibull_complete"), 0.05, ["weibull"], resamples=200)
        >>> table.to_frame()["estimate"].round(3).to_list()
        [0.16, 0.16, 0.16, 0.126, 0.126, 0.126]
        """
        import polars as pl

        numbers = dict.fromkeys(["threshold", "estimate", "lower", "upper", "loglik", "aic"], pl.Float64)
        return pl.DataFrame(table_records(self), schema_overrides={"family": pl.String, **numbers})

    def _sections(self) -> Sequence[_text.Section]:
        return table_sections(self)

    def __str__(self) -> str:
        return _text.joined(self._sections())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw every interval, with the two kinds of censoring side by side.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.percentile_table(rl.example("weibull_complete"), 0.05, ["weibull"], resamples=200).plot()
        """
        chart, first = Chart(ax), self.rows[0]
        labels = list(dict.fromkeys(f"{_model(row)}, {row.interval}" for row in self.rows))
        edge = 1.05 * max(value for row in self.rows for value in (row.estimate, row.upper) if value < math.inf)
        for series, threshold in enumerate(dict.fromkeys(row.threshold for row in self.rows)):
            rows = [row for row in self.rows if row.threshold == threshold]
            places = [labels.index(f"{_model(row)}, {row.interval}") + 0.3 * series - 0.15 for row in rows]
            ends = [end for row in rows for end in (row.lower, min(row.upper, edge), math.nan)]
            chart.line(ends, [place for place in places for _ in range(3)], _censoring(threshold), series)
            chart.line([row.estimate for row in rows], places, "", series, "o")
        chart.ax.set_yticks(range(len(labels)), labels, fontsize="small", parse_math=False)
        chart.ax.set_ylim(len(labels) - 0.5, -2)
        return chart.finish(
            titled(f"{quantity(self.rows[-1])}, with {_text.level(first.level)} limits", first.unit), ""
        )


def table_records(table: PercentileTable) -> list[dict[str, Any]]:
    return [
        {
            "family": row.fit and row.fit.family,
            **{name: getattr(row, name) for name in ("threshold", "interval", "estimate", "lower", "upper")},
            "loglik": row.fit and row.fit.loglik,
            "aic": row.fit and row.fit.aic,
        }
        for row in table.rows
    ]


def table_sections(table: PercentileTable) -> list[_text.Section]:
    thresholds, first = list(dict.fromkeys(row.threshold for row in table.rows)), table.rows[0]
    cells: dict[tuple[str, str], dict[float | None, str]] = {}
    for row in table.rows:
        cells.setdefault((_model(row), "estimate"), {})[row.threshold] = _text.number(row.estimate, 5)
        if row.fit:
            cells.setdefault((_model(row), "AIC"), {})[row.threshold] = f"{row.fit.aic:,.1f}"
        limits = f"{_text.number(row.lower, 5)} to {_text.number(row.upper, 5)}"
        cells.setdefault((_model(row), row.interval), {})[row.threshold] = limits
    lines = [[*key, *(found.get(threshold, "none") for threshold in thresholds)] for key, found in cells.items()]
    return [
        f"{quantity(table.rows[-1])}, with {_text.level(first.level)} intervals. AICs compare only within a column.",
        _text.TextTable(["model", "", *map(_censoring, thresholds)], lines, 2),
        *(f"Left out, {label}: {reason}" for label, reason in table.rejected.items()),
    ]


@ignoring_float_errors
def percentile_table(
    data: LifeData,
    p: float,
    families: Iterable[str | type[Family] | None] = USUAL_FAMILIES,
    censor_at: str | float | None = "median",
    resamples: int = 2000,
    seed: int | None = 0,
    *,
    level: float = 0.95,
    progress: Progress = False,
) -> PercentileTable:
    """A percentile with all three intervals, under forced censoring and without it, for each of several models.

    Where the intervals agree under forced censoring and not without it, the upper part of the data misleads the fit.

    Parameters
    ----------
    data : LifeData
        The lives or strengths.
    p : float
        The share failed, between 0 and 1.
    families : list, optional
        Families or their names, with None for the distribution-free estimate. By default they are None, "weibull",
        "smallest-extreme-value" and "normal".
    censor_at : str, float or None, default "median"
        Where to censor: "median", a quantile such as "25%", or an age. None leaves only the rows without censoring.
    resamples : int, default 2000
        The number of bootstrap samples for each model and censoring, from 19 to 1,000,000.
    seed : int or None, default 0
        The seed of the resampling. None gives other draws on each call.
    level : float, default 0.95
        The two-sided confidence level.
    progress : bool or function, default False
        True shows a bar on a terminal. A function is called with the resamples done and their number, which start
        afresh for each model and censoring.

    Returns
    -------
    PercentileTable
        The percentiles. A model that gives none, or no bootstrap, is listed in ``rejected``.

    Raises
    ------
    FitError
        If no model gives a percentile.

    Warns
    -----
    RemlifeWarning
        As for ``percentile``, with the model and the censoring at the start of each caution.

    See Also
    --------
    percentile : The same rows, one at a time.

    References
    ----------
    Guess, F. M., León, R. V., Chen, W. and Young, T. M. (2004). Forcing a closer fit in the lower tails of a
    distribution for better estimating extremely small percentiles of strengths. *International Journal of Reliability
    and Applications* 5(4). Tables 1 and 3.

    Examples
    --------
    >>> import remlife as rl
    >>> table = rl.percentile_table(rl.example("weibull_complete"), 0.05, ["weibull"], resamples=200)
    >>> [(row.threshold, round(row.estimate, 3)) for row in table.rows if row.interval == "normal"]
    [(0.73655, 0.16), (None, 0.126)]
    """
    settings = checked_settings(p, level, resamples, seed, progress)
    listed = families if isinstance(families, Iterable) and not isinstance(families, str) else [families]
    chosen = list(dict.fromkeys(None if each is None else family_named(each, "each of families") for each in listed))
    if not chosen:
        raise DataError("families is empty. Name at least one, or leave it out.")
    forced = threshold_for(with_failures(data), censor_at)
    rows, rejected, cautions = list[Percentile](), {}, []
    for family in chosen:
        for threshold in [forced, math.inf] if forced < sample_of(data).last_age else [math.inf]:
            label, found = f"{family.family if family else _FREE} {_censoring(threshold)}", []
            try:
                # Data that cannot be resampled keep their normal interval, which comes first.
                for row in percentiles(data, family, threshold, _INTERVALS, settings):
                    found.append(row)
            except (DataError, FitError) as error:
                rejected[label] = message_of(error)
            rows += found
            cautions += about(label, (caution for row in found for caution in row.warnings))
    if not rows:
        raise FitError("No percentile could be estimated. " + concatenated(dict.fromkeys(rejected.values()), " "))
    announce(warnings := distinct(cautions))
    return PercentileTable(rows=tuple(rows), rejected=rejected, warnings=warnings)
