"""A row for each of many groups."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from numpy.typing import ArrayLike

from remlife._errors import DataError, announce
from remlife._text import quoted
from remlife.analysis._analyze import Prices
from remlife.reading._forked import require_polars
from remlife.reading._read import AllOptions

if TYPE_CHECKING:
    import polars as pl


def with_lists_as_text(frame: "pl.DataFrame") -> "pl.DataFrame":
    """A list becomes its items, with spaces between them."""
    import polars as pl

    return frame.with_columns(pl.col(pl.List(pl.String)).list.join(" "))


def summarize(
    source: Any,
    by: str | Iterable[str],
    at: ArrayLike = 0,
    *,
    level: float = 0.95,
    cautions: str = "list",
    pool: bool = False,
    within: str | Mapping[Any, Any] | None = None,
    percentiles: ArrayLike = (),
    censor_at: str | float | None = None,
    period: str | None = None,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    **options: Unpack[AllOptions],
) -> "pl.DataFrame":
    """Score every group in a log: its verdict on ageing, its Weibull fit, its life left, and when to replace it.

    Each row holds what ``ageing_test(data)``, ``fit(data, "weibull")`` and ``mrl(data, tail="weibull")`` give for that
    group; or with ``pool``, its life as ``remlife.pool`` gives it. The groups run in parallel, and those of a Dask
    frame on its cluster.

    Parameters
    ----------
    source : path, file, frame or database
        As for ``read``.
    by : str or list of str
        The column or columns that name a row's group.
    at : float or list of float
        The ages at which to give the mean life left.
    level : float
        The confidence level of its limits.
    cautions : {"list", "text"}
        The form of the column ``cautions``. As "text" the codes have spaces between them, which suits SQL and CSV.
    pool : bool, default False
        Let each group borrow from the others. Use it where many groups have few failures, or none.
    within : str or dict, optional
        With ``pool``, the column that holds each group's class, or the class of each label.
    percentiles : float or list of float, optional
        Shares, such as 0.1 for the B10 life. Each adds a column such as ``p_0.1``, from the group's Weibull.
    censor_at : str or float, optional
        For the ``percentiles``, fit each Weibull only up to the group's "median", a quantile such as "25%", or a value,
        as ``remlife.percentile`` does. That follows the weak units.
    period : {"day", "week", "month", "quarter", "year"}, optional
        Cut the column of dates in ``by`` into such periods. Each is labelled by its first day, as text.
    planned_cost, failure_cost : float, optional
        Of a planned replacement, and the whole cost of one after a failure. Together they add ``replace_at``, which is
        inf to run to failure and null where the data cannot say, the share of cost that it is ``saving``, and the
        running units that are ``overdue``, being already past that age.
    **options
        Those of ``read``, such as ``time``, ``where`` and ``progress``.

    Returns
    -------
    polars.DataFrame
        A row for each group, in sorted order. After the ``by`` columns come ``units``, ``failures``, ``verdict``,
        ``pvalue``, ``shape`` and ``scale``; for an age of 500, ``mrl_500``, ``mrl_500_lower``, ``mrl_500_upper`` and
        ``mrl_500_tail_share``; ``cautions``, a list of codes; and ``error``, which says why any figures are null.
        ``pool`` adds the share that is ``borrowed``. Only cautions about the reading or the pool are warnings.
        Strengths have no ``verdict`` or ``pvalue``, as they do not age.

    See Also
    --------
    analyze : A full report on a few groups, with averaged tails and checks of each.

    References
    ----------
    Those of ``ageing_test``, ``fit`` and ``mrl``. The manual's page Many parts explains the columns.

    Examples
    --------
    >>> import remlife as rl
    >>> log = {"part": [*"aaaabb"], "hours": [90, 200, 310, 400, 50, 70], "failed": [1, 1, 1, 0, 0, 0]}
    >>> a, b = rl.summarize(log, by="part", at=[0, 100]).rows(named=True)
    >>> round(a["mrl_100"]), a["cautions"]
    (242, ['low-power', 'few-failures'])
    >>> b["mrl_100"], b["error"][:21]
    (None, 'There are no failures')
    >>> rl.summarize(log, by="part", cautions="text")["cautions"][0]
    'low-power few-failures'
    >>> rl.summarize(log, by="part", pool=True)["mrl_0"].null_count()
    0
    """
    if cautions not in ("list", "text"):
        raise DataError(f"cautions must be 'list' or 'text', not {quoted(cautions)}.")
    require_polars("remlife.summarize")
    from remlife.analysis._group_table import TableOptions, table_of_groups

    asked = TableOptions.of(at, percentiles, level, Prices.of(planned_cost, failure_cost), pool, within, censor_at)
    table = table_of_groups(source, by, asked, options, period)
    announce(table.cautions)
    return with_lists_as_text(table.frame) if cautions == "text" else table.frame
