"""The units that a plan replaces now, each with its reason."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from remlife import _text
from remlife._arrays import Floats
from remlife.analysis._plan_findings import PlanFindings, parts_of
from remlife.data._overdue import REACHED
from remlife.report.conclusions._lines import money, price

if TYPE_CHECKING:
    from collections.abc import Callable

    import polars as pl

_REPLACE, _DEFER = "replace now", "deferred"


def _worded(values: Floats, digits: int, word: Callable[[float], str]) -> pl.Series:
    """Each distinct rounded value is worded once."""
    import polars as pl

    rounded = pl.Series(values).clip(upper_bound=1e300).round_sig_figs(digits)
    distinct = rounded.unique()
    return rounded.replace_strict(distinct, [word(each) for each in distinct], return_dtype=pl.String)


def _reasons(plan: PlanFindings, ages: Floats, best_ages: Floats, risks: Floats) -> pl.Series:
    import polars as pl

    risk = _worded(risks.clip(max=0.99), 2, lambda share: f"{_text.percent(share)}{' or more' * (share == 0.99)}")
    risk = "a chance of " + risk + " of failing within the period"
    if plan.age is not None:
        return f"Past the replacement age of {_text.amount(plan.age, plan.unit)}, with " + risk
    if parts_of(plan).by_readings:
        return "Its readings give " + risk
    best = _worded(best_ages, 3, lambda age: f" its best age of {_text.amount(age, plan.unit)}, with ")
    standing = pl.Series(["Nearly at", "Past"])[(ages >= best_ages * REACHED).astype(np.uint32)]
    others = pl.Series(["Worn, with ", "Free to replace, with "])[(best_ages == 0).astype(np.uint32)]
    return (standing + best).zip_with(pl.Series((best_ages > 0) & (best_ages < np.inf)), others) + risk


def _column(values: NDArray[Any]) -> pl.Series:
    import polars as pl

    if values.dtype != object:
        return pl.Series(values)
    return pl.Series(values.tolist(), strict=False) if len(values) else pl.Series(dtype=pl.String)


def work_frame(plan: PlanFindings, deferred: bool, most: int | None = None) -> pl.DataFrame:
    import polars as pl

    parts = parts_of(plan)
    due, rows = parts.due, np.flatnonzero(parts.due.listed)
    later = np.flatnonzero(due.listed < due.units) if deferred else rows[:0]
    counts, now = np.r_[due.listed[rows], (due.units - due.listed)[later]][:most], len(rows)
    rows = np.r_[rows, later][:most]
    named = {"label": parts.labels, "group": parts.groups}
    columns: dict[str, Any] = {name: _column(each[rows]) for name, each in named.items() if each is not None}
    columns["age"] = due.age[rows]
    if parts.counted:
        columns["count"] = counts.astype(np.int64)
    columns |= {"risk": due.risk[rows], "cost": due.cost[rows], "saving": due.saving[rows]}
    if deferred:
        columns["action"] = pl.Series([_REPLACE, _DEFER])[(np.arange(len(rows)) >= now).astype(np.uint32)]
    columns["reason"] = (
        _reasons(plan, due.age[rows], due.best_age[rows], due.risk[rows]) if len(rows) else pl.Series(dtype=pl.String)
    )
    return pl.DataFrame(columns)


def work_table(plan: PlanFindings, most: int) -> _text.TextTable | None:
    if not (listed := np.count_nonzero(parts_of(plan).due.listed)):
        return None
    frame = work_frame(plan, False, most)
    words: dict[str, Callable[[Any], str]] = {
        "label": lambda label: "" if label is None else _text.printable(label),
        "group": _text.printable,
        "reason": str,
        "age": _text.number,
        "count": _text.count,
        "cost": price,
        "saving": money,
    }
    names = [name for name in words if name in frame.columns]
    rows = [[words[name](cell) for name, cell in zip(names, row, strict=True)] for row in frame.select(names).rows()]
    title = "The work list" if listed <= most else f"The first {most} of the {listed:,} rows of the work list"
    return _text.TextTable(names, rows, names.index("reason") + 1, title)
