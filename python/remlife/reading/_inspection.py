"""How a source is read, shown without analysing it."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from remlife.data._counts import CountedData
from remlife.data._life_data import LifeData
from remlife.reading._layouts import LAYOUTS
from remlife.reading._load_counts import counted_history
from remlife.reading._load_rows import data_keeping
from remlife.reading._options import MEANING_OPTIONS, Request, as_list
from remlife.reading._understood import understood
from remlife.reading.layouts._row_reader import COVARIATE
from remlife.reading.meaning._columns import column_named
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Source


@dataclass(frozen=True)
class Inspection:
    data: LifeData
    layout: str
    roles: dict[str, str]
    first_rows: pl.DataFrame
    # The options that give this reading with nothing left to be inferred from names.
    options: dict[str, Any]


def _roles(source: Source, plan: ReadPlan, request: Request) -> dict[str, str]:
    titles = {**LAYOUTS[plan.layout].roles, "label": "label"}
    titles |= {"time": "date"} if plan.dates else {}
    uses = [
        *(
            (name, titles[role])
            for role, name in plan.roles.items()
            if role != "label" or name != plan.roles.get("unit_id")
        ),
        *((name, "returns") for name in (plan.chart.returns if plan.chart else ())),
        *((name, f"covariate ({'number' if numeric else 'category'})") for name, numeric in plan.covariates.items()),
        *((column_named(source, "where", name), "chooses rows") for name in request.get("where") or ()),
        *((column_named(source, "ignore", name), "ignored") for name in as_list(request.get("ignore"))),
    ]
    return {column: ", ".join(use for name, use in uses if name == column) or "not used" for column in source.columns}


def _pinning(plan: ReadPlan, request: Request, marked: bool) -> dict[str, Any]:
    options: dict[str, Any] = {**request, **plan.roles, "layout": plan.layout}
    if plan.status:
        options |= {"failed": None, "censored": None, plan.status.option: plan.status.column}
    options["all_failed"] = not (plan.status or plan.counting or plan.chart or marked) or None
    options["decimal"] = options.get("decimal") or ("," if plan.decimal == "," else None)
    if plan.dates:
        options |= {"unit": plan.unit, "day_first": plan.dates.day_first}
    options |= {
        "label": request.get("label"),
        "status": None,
        "progress": None,
        "skip_bad_rows": plan.skip_bad_rows or None,
    }
    return {
        name: options[name]
        for name in dict.fromkeys([*MEANING_OPTIONS, *options])
        if options.get(name) not in (None, [])
    }


def inspect(given: Any, request: Request, shown: int) -> Inspection:
    with understood(given, {**request, "keep_rows": True}) as log:
        if log.layout.counted:
            history, rows = counted_history(log)
            rows = rows.head(shown).cast({"failures": pl.Int64})
            rows = rows if "lower" in history.to_frame().columns else rows.drop("lower").rename({"upper": "time"})
            roles, pins = (
                _roles(log.source, log.plan, request),
                _pinning(log.plan, {**request, "failed": None}, marked=True),
            )
            return Inspection(CountedData(history), log.plan.layout, roles, rows, pins)
        data, rows = data_keeping(log, lambda rows: rows.head(shown))
    plan = log.plan
    order = [
        "line",
        "label",
        "time",
        "upper",
        "failed",
        "count",
        "entry",
        *(COVARIATE + name for name in plan.covariates),
    ]
    rows = rows.head(shown).select(name for name in order if name in rows.columns)
    # With no status, only marks such as 500+ can have made survivors of ages.
    marked = "time" in plan.roles and "unit_id" not in plan.roles and data.failures < data.units
    return Inspection(
        data,
        plan.layout,
        _roles(log.source, plan, request),
        rows.rename({"time": "lower" if "upper" in rows.columns else "age"}),
        _pinning(plan, request, marked),
    )
