"""The table of ``summarize``: each group by itself, or pooled."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from remlife import _checks, _core
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError
from remlife._group_tables import caution_lists, checked_ages
from remlife._message import CENSOR_AT, worded
from remlife._runtime import Progress
from remlife.ageing._test import SIGNIFICANCE
from remlife.analysis._analyze import Prices
from remlife.analysis._bearable import WORTH_ANALYSING
from remlife.analysis._group_advice import (
    ADVICE,
    PooledAdvice,
    by_analysis,
    overdue_in_groups,
    own_advice,
)
from remlife.analysis._group_rows import rows_of, verdicts, weibull_of_weakest
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._reading import Reading, of_strengths
from remlife.fitting._check import MATTERS
from remlife.pooling._exposures import Exposures
from remlife.pooling._pool import Pool, caution_flags, likely_parts, pooled_columns
from remlife.pooling._pooling import checked_by, exposure_rows, grouping_request, pool_rows
from remlife.reading._groups import GroupedRows, Groups, RowsInService
from remlife.reading._load_groups import by_group

_WEAKEST = "weakest "


class TableOptions(NamedTuple):
    ages: Sequence[float]
    percentiles: Sequence[float]
    level: float
    prices: Prices | None
    pool: bool
    within: str | Mapping[Any, Any] | None
    censor_at: str | float | None

    @classmethod
    def of(
        cls,
        at: ArrayLike,
        percentiles: ArrayLike,
        level: float,
        prices: Prices | None,
        pool: bool,
        within: Any,
        censor_at: str | float | None,
    ) -> Self:
        if within is not None and not pool:
            raise DataError(worded("`within` names the classes in which to pool. Add `pool`, or leave it out."))
        shares = _checks.probabilities(percentiles, "A percentile").tolist()
        shares = [_checks.share(share, "A percentile") for share in shares]
        if censor_at is not None and (pool or not shares):
            raise DataError(CENSOR_AT + " is for the percentiles of groups that are not pooled. Leave it out.")
        return cls(checked_ages(at), shares, _checks.share(level, "`level`"), prices, bool(pool), within, censor_at)


class GroupTable(NamedTuple):
    frame: pl.DataFrame
    reading: Reading
    cautions: Sequence[Caution]


def _own_rows(groups: Groups, progress: Progress, asked: TableOptions) -> pl.DataFrame:
    rows = rows_of(groups, progress, asked.ages, asked.level)
    if asked.censor_at is not None:
        rows = rows.with_columns(weibull_of_weakest(groups, asked.censor_at).select(pl.all().name.prefix(_WEAKEST)))
    return own_advice(groups, rows, asked.prices).hstack(groups.running()) if asked.prices else rows


def _rows_to_pool(groups: Groups, progress: Progress, asked: TableOptions) -> pl.DataFrame:
    """With all else that needs the groups' own rows."""
    rows = exposure_rows(groups)
    codes, pvalues = _core.group_verdicts(groups.columns().for_tables()[0], SIGNIFICANCE).reshape(-1, 2).T
    rows = rows.with_columns(verdict=verdicts(codes), pvalue=pl.Series(pvalues, nan_to_null=True))
    if asked.prices:
        own = Exposures.from_frame(rows)
        misfits = (own.gaps > MATTERS) & (own.failures >= WORTH_ANALYSING)
        return rows.with_columns(map(pl.Series, ADVICE, by_analysis(groups, misfits, asked.prices))).hstack(
            groups.running()
        )
    return rows


@ignoring_float_errors
def _pooled_rows(pool: Pool, own: pl.DataFrame, asked: TableOptions) -> pl.DataFrame:
    flags, parts = caution_flags(pool), likely_parts(pool)
    advice = asked.prices and PooledAdvice(pool, asked.prices)
    columns = pooled_columns(pool, asked.ages, asked.level, parts := advice.checking(parts) if advice else parts)
    if advice:
        # With no ages, nothing has gone through them yet.
        list(parts)
        decisions, flags[_decisions.rests_on_model(0).code] = advice.columns(own.select(ADVICE).to_numpy().T)
        columns |= decisions
    counts = {name: columns.pop(name) for name in ("units", "failures")}
    rows = pl.DataFrame(counts | own.select("verdict", "pvalue").to_dict() | columns, nan_to_null=True)
    return rows.with_columns(cautions=caution_lists(flags), error=pl.lit(None, pl.String))


def table_of_groups(
    source: Any, by: str | Iterable[str], asked: TableOptions, options: Mapping[str, Any], period: str | None
) -> GroupTable:
    by = checked_by(by)
    work = partial(_rows_to_pool if asked.pool else _own_rows, asked=asked)
    labels, rows, reading = by_group(
        source,
        grouping_request(options, by, asked.within) | {"period": period},
        work,
        RowsInService if asked.prices else GroupedRows,
    )
    running = rows.select("^running_.*$")
    cautions: Sequence[Caution] = reading.warnings
    if asked.pool:
        pool = pool_rows(labels, rows, reading, by, asked.within)
        rows, cautions = _pooled_rows(pool, rows, asked), pool.warnings
    if asked.prices:
        rows = rows.select(pl.exclude(running.columns), overdue=overdue_in_groups(running, rows["replace_at"]))
    if of_strengths(reading):
        rows = rows.with_columns(verdict=pl.lit(None, pl.String), pvalue=pl.lit(None, pl.Float64))
    shape, scale = (pl.col(_WEAKEST * (asked.censor_at is not None) + name) for name in ("shape", "scale"))
    percentiles = {f"p_{share!r}": scale * (-np.log1p(-share)) ** (1 / shape) for share in asked.percentiles}
    last = [name for name in (*ADVICE, "overdue", "cautions", "error") if name in rows.columns]
    rows = rows.with_columns(**percentiles).select(pl.exclude(*last, f"^{_WEAKEST}.*$"), *last)
    for name in set(labels.columns) & set(rows.columns):
        other = f"{name} (group)"
        while other in labels.columns:
            other += "_"
        labels = labels.rename({name: other})
    return GroupTable(labels.hstack(rows), reading, cautions)
