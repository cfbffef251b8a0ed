"""Each group's age of replacement and its saving. The age is inf to run to failure, and NaN if the data cannot say."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from remlife._arrays import Flags, Floats, Indices, ignoring_float_errors, sums_by
from remlife._errors import RemlifeError, quietly
from remlife.analysis._analyze import Prices, Settings, findings_of
from remlife.analysis._bearable import WEARS_OUT, WORTH_ANALYSING
from remlife.analysis._course import group_replacing
from remlife.analysis._group_survey import surveyed_findings
from remlife.analysis._steadiness import CLEARLY_LESS
from remlife.data._overdue import REACHED
from remlife.data._risk import HANDFUL
from remlife.fitting._fit import FEW_FAILURES
from remlife.pooling._pool import Pool, caution_flags, exposures_of, figures_of
from remlife.pooling._weibulls import Weibulls
from remlife.reading._groups import Groups

ADVICE = "replace_at", "saving"
_RUN_TO_FAILURE = np.array([[math.inf], [0.0]])
# One in so many of a group's likely laws is enough for their mean cost.
_THINNING = 7


def by_analysis(groups: Groups, chosen: Flags, prices: Prices) -> Floats:
    """As ``analyze`` advises, for the groups that no Weibull speaks for. It has two rows."""
    advice = np.full((2, len(groups)), np.nan)
    for group in np.flatnonzero(chosen).tolist():
        try:
            with quietly():
                data, settings = groups.data(group), Settings(costs=prices)
                found = next(surveyed_findings([data], settings)) or findings_of(data, settings, [])
        except RemlifeError:
            continue
        if found.plan and group_replacing(found) != "unknown":
            advice[:, group] = found.plan.age, found.plan.saving
    return advice


def _by_weibulls(laws: Weibulls, prices: Prices) -> Floats:
    ages = laws.best_age(ratio := prices.failure / prices.planned)
    savings = 1 - laws.cost_rate(ages, ratio) / laws.cost_rate(math.inf, ratio)
    return np.where(savings >= CLEARLY_LESS, [ages, savings], _RUN_TO_FAILURE)


@ignoring_float_errors
def own_advice(groups: Groups, rows: pl.DataFrame, prices: Prices) -> pl.DataFrame:
    """Adds it to the groups' rows. As in ``analyze``, a plan needs wear-out in the data, and an age within them."""
    shapes, scales, units, failures = (rows[name].to_numpy() for name in ("shape", "scale", "units", "failures"))
    advice, columns = _by_weibulls(Weibulls(shapes, scales), prices), groups.columns()
    verdicts = rows["verdict"].fill_null("").to_numpy()
    advice[:, verdicts != "wear-out"] = _RUN_TO_FAILURE
    past = (np.maximum.reduceat(columns.lower, columns.starts[:-1].astype(np.intp)) < advice[0]) & (
        advice[0] < math.inf
    )
    few = failures < np.where(verdicts == "no evidence", FEW_FAILURES, HANDFUL)
    advice[:, few | np.isnan(shapes) | (past & (failures < units))] = np.nan
    misfit = rows["cautions"].list.contains("poor-fit").to_numpy() | np.isin(verdicts, ["", "bathtub", "hump"])
    analysed = misfit & (failures >= np.where(verdicts == "", FEW_FAILURES, WORTH_ANALYSING))
    advice = np.where(misfit, by_analysis(groups, analysed, prices), advice)
    return rows.with_columns(pl.Series(*each, nan_to_null=True) for each in zip(ADVICE, advice, strict=True))


def overdue_in_groups(running: pl.DataFrame, ages: pl.Series) -> pl.Series:
    """From ``Groups.running``. It is null where the age is."""
    sizes = running["running_ages"].list.len().to_numpy()
    reached, units = (running[name].explode().drop_nulls().to_numpy() for name in running.columns)
    groups = np.repeat(np.arange(len(ages)), sizes)
    past = sums_by(groups, units * (reached >= REACHED * ages.to_numpy()[groups]), len(ages))
    counts = pl.Series(past).cast(pl.Float64 if (units % 1).any() else pl.Int64)
    return counts.set(ages.is_null(), None)


class PooledAdvice:
    """The best age under each group's pooled Weibull, if the likely laws wear out and it saves on average."""

    def __init__(self, pool: Pool, prices: Prices) -> None:
        self._pool, self._ratio = pool, prices.failure / prices.planned
        self._advice = _by_weibulls(figures_of(pool).best, prices)

    def checking(self, parts: Iterable[tuple[Indices, Weibulls]]) -> Iterator[tuple[Indices, Weibulls]]:
        """Passes the parts on, since drawing them is most of the work."""
        for places, laws in parts:
            some = Weibulls(*(each[:, _THINNING // 2 :: _THINNING] for each in laws))
            planned, running_on = (
                some.cost_rate(age, self._ratio).mean(axis=1) for age in (self._advice[0, places, None], math.inf)
            )
            self._advice[:, places[~((planned < running_on) & ((laws.shape > 1).mean(axis=1) > WEARS_OUT))]] = (
                _RUN_TO_FAILURE
            )
            yield places, laws

    def columns(self, of_misfits: Floats) -> tuple[dict[str, Floats], Flags]:
        """With which ages lie past their group's own data."""
        flags = caution_flags(self._pool)
        advice = np.where(
            flags["poor-fit"], of_misfits, np.where(flags.get("few-failures", False), np.nan, self._advice)
        )
        past = (exposures_of(self._pool).last_ages < advice[0]) & (advice[0] < math.inf)
        return dict(zip(ADVICE, advice, strict=True)), past
