"""The log of a fleet, as the commands that look ahead read it, and the options that they share."""

import re
from collections.abc import Sequence
from typing import Any

import polars as pl

from remlife._errors import DataError
from remlife._message import as_option, worded
from remlife._text import quoted
from remlife.analysis._fleet_methods import Undated, running_rows
from remlife.cli._commands import option
from remlife.cli._reading import source_of, with_credit
from remlife.data._fleet import Fleet, fleet_rows
from remlife.data._records import Records, rows_of
from remlife.reading._examples import credited, credited_fleet, credited_records
from remlife.reading._load_fleet import fleet_and_lines, has_calendar
from remlife.reading._load_rows import records_and_lines, with_running
from remlife.reading._read import AllOptions, request_of
from remlife.reading._understood import understood
from remlife.regression._regression import Regression, solution_of

by_option = option("--by", "COL", "A column of groups, such as models, to forecast one by one.")
pool_option = option("--pool", None, "With --by, let the groups with few failures borrow from the others.")
family_option = option("--family", "NAME", "Fit this family, and follow it by age alone.")
replace_option = option(
    "--replace/--no-replace replaced",
    None,
    "Whether failed units are replaced by new ones.",
    default=True,
    show_default=True,
)
model_option = option("--model", "FILE", "Follow this saved fit, regression or pool, and fit nothing.")


def covariates_of(model: object) -> list[str]:
    """Those that the log must hold for it."""
    return [each.name for each in solution_of(model).terms.needed] if isinstance(model, Regression) else []


def by_period(texts: list[str] | None, name: str) -> list[float] | float | None:
    """One number is for every period."""
    if grouped := [text for text in texts or () if re.search(r"^\d{1,2},\d{3}$|,0\d", text)]:
        wrong = quoted(grouped[0])
        raise DataError(
            worded("In {} a comma parts two periods. If {} has thousands, drop their commas.", as_option(name), wrong)
        )
    try:
        units = [float(each) for text in texts or () for each in text.split(",")]
    except ValueError:
        wrong = quoted(",".join(texts or ()))
        raise DataError(worded("{} takes numbers such as 500,500,800, not {}.", as_option(name), wrong)) from None
    return units[0] if len(units) == 1 else units or None


def number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _read_log(file: str, request: dict[str, Any]) -> tuple[Fleet | Records | Undated, pl.DataFrame, list[str]]:
    """The log in the fullest form that it has; the "line" and any "label" of its running units; and its covariates."""
    source: Fleet | Records
    with understood(source_of(file), request_of({**request, "keep_rows": True})) as log:
        if has_calendar(log):
            source, lines = fleet_and_lines(log)
            source, running, label = with_credit(source, file, credited_fleet), source.running, fleet_rows(source).label
        elif not log.plan.covariates:
            data, rows = with_running(log)
            count = rows["count"].to_numpy() if "count" in rows.columns else None
            data = with_credit(data, file, credited)
            return Undated(data, rows["time"].to_numpy(), count), rows.drop("time", "count", strict=False), []
        elif log.plan.chart:
            raise DataError(worded("A Nevada chart is forecast whole. Choose one group's rows with `where`."))
        else:
            source, _, lines = records_and_lines(log)
            source = with_credit(source, file, credited_records)
            running, label = running_rows(source), rows_of(source).label
    labels = {} if label is None else {"label": pl.Series(label[running].tolist())}
    return source, pl.DataFrame({"line": lines[running], **labels}), list(log.plan.covariates)


def read_columns(
    file: str, options: AllOptions, values: Sequence[Any], needed: Sequence[str] = (), label: str | None = None
) -> tuple[Fleet | Records | Undated, pl.DataFrame, list[Any]]:
    """Those of the options' ``values`` that are text name columns, and come back as the file spells them."""
    wanted = [*dict.fromkeys([*(each for each in values if isinstance(each, str) and each), *needed])]
    log, running, names = _read_log(file, {**options, "label": label, "covariates": wanted})
    spelt = dict(zip(wanted, names, strict=False))
    return log, running, [spelt.get(each, each or None) if isinstance(each, str) else each for each in values]
