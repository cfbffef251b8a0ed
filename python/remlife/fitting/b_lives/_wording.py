"""Percentiles and reliabilities as tables and sentences."""

import math
from collections.abc import Callable, Sequence

from remlife import _text
from remlife._rounding import far_apart
from remlife.drawing._chart import titled
from remlife.fitting.b_lives._figures import LifeFigure, LifeFigures, Support

_NOTES = {
    Support.WITHIN: "",
    Support.EARLY: "before the first failure",
    Support.UNWATCHED: "before units were watched",
    Support.PAST: "past the data",
    Support.FAR: "far past the data",
    Support.UNREACHED: "may never be reached",
    Support.CONTRADICTED: "the data disagree",
}
_MOST_DECIMALS = 6


def b_name(share: float) -> str:
    return f"B{100 * share:.6g}"


def reliability_text(survival: float, digits: int = 3) -> str:
    """With so many digits of the share that fails, which is what differs."""
    if not 0.095 <= survival < 1:
        return _text.percent(survival)
    decimals = max(digits - 1 - math.floor(math.log10(100 * (1 - survival))), 0)
    if decimals >= _MOST_DECIMALS + digits:
        return f">99.{'9' * _MOST_DECIMALS}%"
    return f"{100 * survival:.{min(decimals, _MOST_DECIMALS)}f}%"


def upper_in_effect(row: LifeFigure) -> float:
    """A percentile's upper limit, which says only that there is none if it is orders of magnitude off."""
    return math.inf if row.estimate > 0 and far_apart(row.estimate, row.upper) else row.upper


def age_span(row: LifeFigure) -> str:
    if math.isnan(row.lower):
        return "none"
    endless = upper_in_effect(row) == math.inf
    if row.lower == -math.inf:
        return "none" if endless else f"up to {_text.number(row.upper)}"
    return f"{_text.number(row.lower)} {'upwards' if endless else f'to {_text.number(row.upper)}'}"


def _reliability_span(row: LifeFigure) -> str:
    return "none" if math.isnan(row.lower) else f"{reliability_text(row.lower)} to {reliability_text(row.upper)}"


def note_on(row: LifeFigure, figures: LifeFigures) -> str:
    return _NOTES[Support.PAST if row.support == Support.UNREACHED and not figures.family else row.support]


def basis_text(figures: LifeFigures) -> str:
    if figures.family:
        return f"the {_text.proper(figures.family)} fit"
    start = f", for units that reach age {_text.number(figures.first_age)}" * bool(figures.first_age)
    return f"the data's own curve{start}"


def _table(
    figures: LifeFigures,
    rows: Sequence[LifeFigure],
    title: str,
    columns: dict[str, Callable[[LifeFigure], str]],
    span: Callable[[LifeFigure], str],
    others: Sequence[str],
) -> _text.TextTable:
    cells = {name: list(map(cell, rows)) for name, cell in columns.items()}
    if figures.method:
        cells[f"{_text.level(figures.level)} limits"] = list(map(span, rows))
    further = {"by other fits": list(others), "note": [note_on(row, figures) for row in rows]}
    cells |= {name: column for name, column in further.items() if any(column)}
    by_ratio = ", with likelihood-ratio limits" * (figures.method == "profile")
    heading = f"{title}, by {basis_text(figures)}{by_ratio}"
    return _text.TextTable(list(cells), list(zip(*cells.values(), strict=True)), 1, heading)


def percentile_table(figures: LifeFigures, others: Sequence[str] = ()) -> _text.TextTable:
    """``others`` holds a cell for each row: what other fits give."""
    columns: dict[str, Callable[[LifeFigure], str]] = {
        "percentile": lambda row: b_name(row.asked),
        titled(figures.measure, _text.printable(figures.unit or "")): lambda row: (
            _text.number(row.estimate) if math.isfinite(row.estimate) else "cannot say"
        ),
    }
    return _table(figures, figures.percentiles, "Percentiles", columns, age_span, others)


def reliability_tables(figures: LifeFigures, others: Sequence[str] = ()) -> list[_text.TextTable]:
    """None if no mission was asked about."""
    columns: dict[str, Callable[[LifeFigure], str]] = {
        titled("load" if figures.strength else "mission", _text.printable(figures.unit or "")): lambda row: (
            _text.number(row.asked, 6)
        ),
        "reliability": lambda row: "cannot say" if math.isnan(row.estimate) else reliability_text(row.estimate),
    }
    rows = figures.reliability
    return [_table(figures, rows, "Reliability", columns, _reliability_span, others)] if rows else []


def b10_text(figures: LifeFigures) -> str:
    """In few words, for a plot."""
    row = figures.b10
    if not math.isfinite(row.estimate):
        return "B10 may never be reached" if figures.family else "B10 lies past the data"
    limits = f" ({_text.level(figures.level)} limits {age_span(row)})" * bool(figures.method)
    return f"B10 {_text.amount(row.estimate, figures.unit)}{limits}"


def b10_sentence(figures: LifeFigures, adequate: bool) -> str:
    """As one fit gives it, whether or not that is the fit to trust."""
    row, end = figures.b10, _text.amount(figures.last_age, figures.unit)
    if row.support == Support.UNREACHED:
        return "By this fit fewer than 10% of units ever fail, so it has no B10."
    remarks = {
        Support.EARLY: " That is before the first failure, so it rests on the distribution.",
        Support.UNWATCHED: " Few units were watched so young, so it rests on the distribution.",
        Support.PAST: f" That is past the data, which end at {end}, so it rests on the distribution.",
        Support.FAR: f" That is far past the data, which end at {end}: do not rely on it.",
        Support.CONTRADICTED: " This fit misses the data: do not rely on it. remlife analyze seeks a better one.",
    }
    figure = b10_text(figures).removeprefix("B10 ")
    remark = remarks.get(row.support if adequate else Support.CONTRADICTED, "")
    meaning = "the strength below which 10% break" if figures.strength else "the age by which 10% fail"
    return f"B10, {meaning}, is {figure}.{remark}"
