"""The entry point for strengths."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np

from remlife import _checks
from remlife._errors import DataError, announce
from remlife._text import listed
from remlife.analysis._strength import AUTO, Labelled, strengths_of
from remlife.data._life_data import LifeData, life_data
from remlife.fitting.percentiles._tolerance import checked_family, checked_level
from remlife.models._family import Family
from remlife.reading._forked import load_anywhere, require_polars
from remlife.reading._options import as_list
from remlife.reading._read import AllOptions, checked_request
from remlife.report._strength import StrengthReport


def _as_given(source: Any) -> tuple[list[str], list[Labelled]] | None:
    """None for a source that is still to be read."""
    if isinstance(source, Mapping) and any(isinstance(each, LifeData) for each in source.values()):
        return ["group"], [((label,), life_data(data, "each group")) for label, data in source.items()]
    if isinstance(source, LifeData):
        return [], [((), source)]
    flat = isinstance(source, list | tuple) or getattr(source, "ndim", 0) == 1 or type(source).__name__ == "Series"
    return ([], [((), LifeData(source))]) if flat and np.asarray(source).dtype.kind in "iuf" else None


def _read(source: Any, by: list[Any], period: str | None, options: AllOptions) -> tuple[list[str], list[Labelled]]:
    if not by and period is None:
        return [], [((), load_anywhere("data", source, checked_request(options, strength=True)))]
    require_polars("remlife.analyze_strength")
    from remlife.reading._load_groups import labelled_groups

    request = checked_request(options, by=next(iter(by), None), also_by=by[1:], period=period, strength=True)
    labels, groups, _ = labelled_groups(source, request)
    return labels.columns, list(zip(labels.rows(), groups, strict=True))


def analyze_strength(
    source: Any,
    by: str | Iterable[str] | None = None,
    *,
    period: str | None = None,
    p: float = 0.01,
    spec_limit: float | None = None,
    family: str | type[Family] | None = "auto",
    censor_at: str | float | None = None,
    level: float = 0.95,
    **options: Unpack[AllOptions],
) -> StrengthReport:
    """How strong the weakest units are, by product and by period, and whether they meet a specification.

    Parameters
    ----------
    source : list of float, LifeData, dict of LifeData, or any source of ``read``
        The strengths. In a table every specimen is taken to have broken, unless ``failed`` or ``censored`` names a
        status. ``time`` names the column of strengths if that is not evident.
    by : str or list of str, optional
        The column that names each specimen's product. Of several, the last names its batch, such as a lot.
    period : {"day", "week", "month", "quarter", "year"}, optional
        Make batches of the test dates. If there are several columns of dates, name one in ``by``.
    p : float, default 0.01
        The share of units that may be weaker than the limit. At 0.01 the lower bound is the A-basis.
    spec_limit : float, optional
        The least strength that the specification allows.
    family : {"auto", "weibull", "lognormal", "normal"} or None, default "auto"
        The distribution to assume. "auto" assumes none where there are enough specimens for a lower bound, which is
        299 at the first percentile. With fewer it fits a Weibull to the weaker ones, and widens its bounds to what
        the specimens themselves show. A named family gives its own exact bounds.
    censor_at : str or float, optional
        Fit a Weibull to the specimens up to the "median", a quantile such as "25%", or a value, and give its bounds.
    level : float, default 0.95
        The confidence level of each one-sided bound.
    **options
        Those of ``read``, for a source that is still to be read.

    Returns
    -------
    StrengthReport
        Print it, or use ``to_frame``, ``plot``, ``to_html``, ``to_json`` or ``save``.

    Raises
    ------
    DataError
        If no column is evidently the strength, or the data hold intervals, late entry or fractional counts.

    Warns
    -----
    RemlifeWarning
        ``weak-outliers`` where the weakest specimens rule out the distribution, so that none is assumed.
        ``batches-differ`` if the mean strength is not steady. Also those of ``tolerance_bound``.

    See Also
    --------
    tolerance_bound : One basis value, from the whole sample.
    percentile : Any family, with bootstrap limits.

    References
    ----------
    Those of ``tolerance_bound`` and ``percentile``.

    Examples
    --------
    >>> import remlife as rl
    >>> boards = {"product": ["A"] * 150, "strength (psi)": rl.Weibull(14, 130).sample(150, seed=1)}
    >>> rl.analyze_strength(boards, by="product", spec_limit=80).to_frame()["verdict"].to_list()
    ['meets']
    """
    p, level = _checks.share(p, "`p`"), checked_level(level)
    name = checked_family(family, censor_at) if family != AUTO else AUTO if censor_at is None else "weibull"
    limit = None if spec_limit is None else _checks.positive(spec_limit, "`spec_limit`")
    given, further = _as_given(source), [*["by"] * (by is not None), *["period"] * (period is not None), *options]
    if given and further:
        raise DataError(f"These strengths have been read already. Leave out {listed(further)}, or give the table.")
    names, samples = given or _read(source, as_list(by), period, options)
    report = strengths_of(
        StrengthReport,
        samples,
        by=tuple(names),
        period=period,
        p=p,
        spec_limit=limit,
        family=name,
        censor_at=censor_at,
        level=level,
    )
    announce(report.warnings)
    return report
