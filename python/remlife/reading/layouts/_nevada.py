"""A Nevada chart, turned into counted lives.

Shipments are spread through their period. So a return k periods after it is a failure between k - 1/2 and k + 1/2,
and the survivors of a shipment followed for K periods are censored at K + 1/2.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from remlife._arrays import Flags, Floats
from remlife._text import quoted
from remlife.cautions import _reading
from remlife.reading.layouts._framed import Framed, gathered
from remlife.reading.layouts._row_reader import COVARIATE, RowReader, Rows
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk

LOT_NAME = "lot_name"


def _shipments(plan: ReadPlan, chunk: Chunk) -> Rows:
    """Each row's "shipped" units, the period it was shipped in, and its "returns", with NaN for a blank."""
    assert plan.chart
    reader, chart = RowReader(plan, chunk), plan.chart
    names = sorted(chart.returns, key=chart.returns.__getitem__)
    period, lots = np.zeros(len(chunk.rows)), {}
    if chart.shipments:
        lots = {LOT_NAME: pl.Series(labels := reader.cells("time").identities.tolist(), dtype=pl.String)}
        period = np.array([chart.shipments.get(label or "", np.nan) for label in labels])
        reader.reject(np.isnan(period), "time", "but every shipment needs its period")
        unseen = period < chart.returns[names[0]] - 1
        reader.reject(unseen, "time", "and the chart lacks the returns of that shipment's first periods")
    shipped = reader.count("count")
    returns = np.column_stack([reader.count(COVARIATE + name, blank=np.nan) for name in names])
    for name, returned in zip(names, returns.T, strict=True):
        reader.reject(
            (returned > 0) & (chart.returns[name] < period), COVARIATE + name, "before the units were shipped"
        )
    reader.reject(np.nansum(returns, axis=1) > shipped, "count", "fewer than came back")
    return reader.finish({"shipped": shipped, "period": period, "returns": pl.Series(returns), **lots})


def _followed_for(ages: Floats, returns: Floats, by_age: bool) -> Floats:
    """The last age at which each shipment was watched; -1 if it never was."""
    filled: Flags = ~np.isnan(returns) & (ages >= 0)
    last_filled = np.where(filled, ages, -1).max(axis=1)
    cut_short = last_filled < ages[:, -1]
    # A blank is no returns, as in a pivot table, unless the chart writes its zeros or its rows all stop at one age.
    writes_zeros = (returns[filled] == 0).any()
    warranty_ends = cut_short.sum() >= 2 and (last_filled[cut_short] == last_filled.max()).all()
    if by_age or warranty_ends:
        return np.asarray(last_filled)
    return np.where(writes_zeros & (last_filled == last_filled.max()), last_filled, np.maximum(ages[:, -1], -1))


def read_lives(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    assert plan.chart
    rows, audit = gathered(_shipments(plan, chunk) for chunk in chunks)
    if not plan.skip_bad_rows:
        audit.refuse_bad_rows(source)
    if not len(rows):
        return rows, audit
    returns = rows["returns"].to_numpy()
    # A chart is often laid out ahead of time, and no period has passed whose column is still empty.
    passed = max(np.flatnonzero(~np.isnan(returns).all(axis=0)), default=returns.shape[1] - 1) + 1
    audit.remarks[_reading.FUTURE_PERIODS] = int(returns.shape[1] - passed)
    returns = returns[:, :passed]
    ages = np.sort(list(plan.chart.returns.values()))[:passed] - rows["period"].to_numpy()[:, None]
    last = _followed_for(ages, returns, plan.chart.shipments is None)
    audit.remarks[_reading.WARRANTY_ENDED] = int(np.count_nonzero(last < ages[:, -1]) if plan.chart.shipments else 0)
    count = np.column_stack([np.nan_to_num(returns), rows["shipped"].to_numpy() - np.nansum(returns, axis=1)])
    if plan.chart.whole_periods:
        # The first period in which any unit can come back is period 1.
        shift = (~np.isnan(returns) & (ages == 0)).any()
        lower, upper = np.column_stack([ages, last]) + shift, ages + shift
    else:
        shift, lower, upper = 0.5, np.column_stack([ages - 0.5, last + 0.5]), ages + 0.5
    present = (np.maximum(ages[:, -1], -1) if plan.chart.shipments else last) + shift
    lives = rows.drop("shipped", "period", "returns")[np.repeat(np.arange(len(rows)), count.shape[1])].with_columns(
        time=np.maximum(lower, 0).ravel(),
        upper=np.column_stack([upper, np.full(len(rows), np.inf)]).ravel(),
        count=count.ravel(),
        present_age=np.repeat(np.maximum(present, 0), count.shape[1]),
        shipped_at=pl.lit(1 - float(shift)),
    )
    return lives.filter(pl.col("count") > 0), audit


def statements(plan: ReadPlan) -> Iterator[str]:
    assert plan.chart
    names, unit, returns = plan.names, plan.in_unit, plan.chart.returns
    first, last = (quoted(end(returns, key=returns.__getitem__)) for end in (min, max))
    by = f"in the period {names['time']}" if plan.chart.shipments else "in each row"
    columns = "period" if plan.chart.shipments else "period after shipment"
    yield (
        f"This is a Nevada chart: {names['count']} units were shipped {by}, with returns by {columns} from {first} "
        f"to {last}."
    )
    if plan.chart.whole_periods:
        yield f"Whole periods were taken as exact ages{unit}, which overstates wear-out."
    else:
        yield f"A return k periods after shipment is a failure within half a period of age k{unit}."
