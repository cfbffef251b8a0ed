"""A row for each of many groups."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from numpy.typing import ArrayLike

from remlife import _checks
from remlife._errors import DataError, announce
from remlife._message import worded
from remlife._text import quoted
from remlife.data._reading import Reading
from remlife.reading._forked import require_polars
from remlife.reading._options import as_list
from remlife.reading._read import AllOptions, checked_request

if TYPE_CHECKING:
    import polars as pl

_MOST_AGES = 1000


def summary_of(
    source: Any, by: str | Iterable[str], at: ArrayLike, level: float, options: AllOptions
) -> tuple["pl.DataFrame", Reading]:
    require_polars("remlife.summarize")
    from remlife.analysis._group_rows import rows_of
    from remlife.reading._load_groups import by_group

    if not (names := as_list(by)) or None in names:
        raise DataError(worded("`by` must name a column, or several."))
    # Adding zero turns -0 into 0.
    ages = tuple(dict.fromkeys((_checks.ages(at, "`at`") + 0.0).tolist()))
    if len(ages) > _MOST_AGES:
        raise DataError(worded("`at` has {:,} ages, and the limit is {:,}. Give fewer.", len(ages), _MOST_AGES))
    work = partial(rows_of, ages=ages, level=_checks.share(level, "`level`"))
    labels, rows, reading = by_group(source, checked_request(options, by=names[0], also_by=names[1:]), work)
    for name in set(labels.columns) & set(rows.columns):
        other = f"{name} (group)"
        while other in labels.columns:
            other += "_"
        labels = labels.rename({name: other})
    return labels.hstack(rows), reading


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
    **options: Unpack[AllOptions],
) -> "pl.DataFrame":
    """Score every group in a log: its verdict on ageing, its Weibull fit, and its life left.

    Each row holds what ``ageing_test(data)``, ``fit(data, "weibull")`` and ``mrl(data, tail="weibull")`` give for that
    group. The groups run in parallel, and those of a Dask frame on its cluster.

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
    **options
        Those of ``read``, such as ``time``, ``where`` and ``progress``.

    Returns
    -------
    polars.DataFrame
        A row for each group, in sorted order. After the ``by`` columns come ``units``, ``failures``, ``verdict``,
        ``pvalue``, ``shape`` and ``scale``; for an age of 500, ``mrl_500``, ``mrl_500_lower``, ``mrl_500_upper`` and
        ``mrl_500_tail_share``; ``cautions``, a list of codes; and ``error``, which says why any figures are null.
        Only cautions about the reading are issued as warnings.

    See Also
    --------
    analyze : A full report on a few groups, with averaged tails and checks of each.

    References
    ----------
    Those of ``ageing_test``, ``fit`` and ``mrl``. The manual's page Many groups lists the columns.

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
    """
    if cautions not in ("list", "text"):
        raise DataError(f"cautions must be 'list' or 'text', not {quoted(cautions)}.")
    frame, reading = summary_of(source, by, at, level, options)
    announce(reading.warnings)
    return with_lists_as_text(frame) if cautions == "text" else frame
