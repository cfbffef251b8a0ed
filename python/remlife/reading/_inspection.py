"""How a source is read, shown without analysing it."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from remlife.data._counts import CountedData, lacks_ages
from remlife.data._life_data import LifeData
from remlife.reading._layouts import LAYOUTS
from remlife.reading._load_counts import counted_history
from remlife.reading._load_rows import data_keeping
from remlife.reading._options import OPTIONS_IN_ORDER, Request, as_list, is_given, shown
from remlife.reading._recipe import recipe_of
from remlife.reading._understood import Understood, understood
from remlife.reading.layouts._row_reader import COVARIATE
from remlife.reading.meaning._columns import column_named
from remlife.reading.meaning._histories import find_identity
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._joined import WithRegister
from remlife.reading.sources._source import Source


@dataclass(frozen=True)
class Inspection:
    data: LifeData
    layout: str
    roles: dict[str, str]
    first_rows: pl.DataFrame
    # The options that give this reading, and the recipe that holds later files to it.
    options: dict[str, Any]
    recipe: dict[str, Any]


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


def _pinning(log: Understood) -> dict[str, Any]:
    plan, request = log.plan, log.request
    options: dict[str, Any] = {**request, **plan.roles, "layout": plan.layout}
    options |= {"failed": None} if log.layout.counted else {}
    if plan.status:
        options |= {"failed": None, "censored": None, plan.status.option: plan.status.column}
    options["all_failed"] = not (plan.status or plan.counting or log.audit.marked) and "status" in log.layout.roles
    options["one_unit"] = bool(log.layout.histories) and "unit_id" not in plan.roles and "status" in log.layout.roles
    options["decimal"] = options.get("decimal") or ("," if plan.decimal == "," and not plan.decimal_of else None)
    if plan.dates:
        options |= {"unit": plan.unit, "day_first": plan.dates.day_first}
    if isinstance(log.source, WithRegister):
        options["asset_id"] = log.source.key
    names = *OPTIONS_IN_ORDER, "covariates", "label"
    options |= {"label": request.get("label"), "recipe": None}
    return {name: options[name] for name in names if is_given(name, options.get(name))}


def _recipe(log: Understood, options: dict[str, Any]) -> dict[str, Any]:
    plan, audit = log.plan, log.audit
    columns = log.judge.columns(log.request)
    columns.roles = {role: name for role, name in plan.roles.items() if role != "label"}
    # A point that is met is a decimal point from now on.
    numbers = (columns[name] for name in plan.columns if name not in plan.clocks or not plan.dates)
    pointed = (
        plan.decimal == "."
        and not plan.decimal_of
        and any(each.cells.is_text and each.is_number and (each.values % 1).any() for each in numbers)
    )
    identity = find_identity(columns)[0] if log.layout.by_row else None
    where = {column_named(log.source, "where", name): values for name, values in options.get("where", {}).items()}
    saved = options | ({"decimal": "."} if pointed else {}) | ({"where": where} if where else {})
    saved |= {"all_failed": True} if audit.marked and not plan.status else {}
    return recipe_of(saved, plan, audit, identity)


def _counts(log: Understood) -> tuple[LifeData, pl.DataFrame]:
    history, rows = counted_history(log)
    rows = rows.cast({"failures": pl.Int64})
    ends = {"upper": "watched"} if lacks_ages(history) else {"lower": "time"}
    return CountedData(history), rows.rename(ends)


def inspect(given: Any, request: Request, most: int) -> Inspection:
    with understood(given, {**request, "keep_rows": True}) as log:
        data, rows = _counts(log) if log.layout.counted else data_keeping(log, lambda rows: rows.head(most))
    plan = log.plan
    order = [
        "line",
        "label",
        "time",
        "upper",
        "failed",
        "count",
        "entry",
        "watched",
        "failures",
        *(COVARIATE + name for name in plan.covariates),
    ]
    rows = rows.head(most).select(name for name in order if name in rows.columns)
    options = _pinning(log)
    return Inspection(
        data,
        plan.layout,
        _roles(log.source, plan, log.request),
        rows.rename({"time": "lower" if "upper" in rows.columns else "age"}, strict=False),
        {name: "..." if shown(name, value) is ... else value for name, value in options.items()},
        _recipe(log, options),
    )
