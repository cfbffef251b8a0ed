"""A report's percentiles and reliability, as tables and sentences."""

from collections.abc import Callable, Sequence

import numpy as np

from remlife import _text
from remlife._arrays import Floats, ignoring_float_errors
from remlife.analysis._b_lives import GroupLives, b_lives
from remlife.analysis._findings import Findings, best_fit, failing_at_once
from remlife.drawing._chart import titled
from remlife.fitting.b_lives._figures import B10, USUAL_SHARES, Asked, LifeFigure, Support
from remlife.fitting.b_lives._wording import b_name, percentile_table, reliability_tables, reliability_text
from remlife.report.conclusions._b_lives import rounded_age, rounded_reliability

# Another fit is worth showing where it differs by this share of the way to a limit, or by this ratio.
_NOTABLE, _NOTABLE_RATIO = 0.5, 1.5


def _by_other_fits(rows: Sequence[LifeFigure], figures: Floats, text: Callable[[float], str]) -> list[str]:
    """The range of those ``figures``, which have a row for each fit. There are no cells if they hardly differ."""
    cells, notable = [], False
    for row, others in zip(rows, figures.T, strict=True):
        if row.support == Support.UNREACHED:
            cells.append("")
            continue
        least, most = float(others.min()), float(others.max())
        cells.append(" to ".join(dict.fromkeys([text(least), text(most)])))
        below, above = (row.estimate + _NOTABLE * (limit - row.estimate) for limit in (row.lower, row.upper))
        notable |= least < below or most > above or most > _NOTABLE_RATIO * row.estimate
    return cells if notable else []


@ignoring_float_errors
def b_life_tables(found: Findings) -> list[_text.TextTable]:
    figures, _, rivals = b_lives(found)
    if not rivals:
        return [percentile_table(figures), *reliability_tables(figures)]
    shares, missions = (np.array([row.asked for row in rows]) for rows in (figures.percentiles, figures.reliability))
    ages, survival = np.array([fit.quantile(shares) for fit in rivals]), np.array([fit.sf(missions) for fit in rivals])
    return [
        percentile_table(figures, _by_other_fits(figures.percentiles, ages, lambda age: _text.amount(age, None, 3))),
        *reliability_tables(figures, _by_other_fits(figures.reliability, survival, reliability_text)),
    ]


def _cell(row: LifeFigure, of_share: bool) -> str:
    if not (row.quotable if of_share else row.supported):
        return "cannot say"
    return f"{rounded_age(row) if of_share else rounded_reliability(row)}{' *' * (row.support == Support.PAST)}"


def group_table(lives: GroupLives, asked: Asked) -> _text.TextTable:
    """B10, and any other figures that were asked for."""
    first, shares = next(iter(lives.values())), sorted({B10, *asked.shares})
    rows = [
        [
            _text.printable(label),
            _text.proper(figures.family or "the data's own curve"),
            *(_cell(row, True) for row in figures.percentiles if row.asked in shares),
            *(_cell(row, False) for row in figures.reliability),
        ]
        for label, figures in lives.items()
    ]
    missions = (f"reliability at {_text.number(age, 6)}" for age in asked.missions)
    past = "; * is past the group's data" * any(cell.endswith(" *") for row in rows for cell in row[2:])
    title = titled("B10 of each group", _text.printable(first.unit or ""))
    header = ["group", "from", *map(b_name, shares), *missions]
    return _text.TextTable(header, rows, 2, f"{title}, with {_text.level(first.level)} limits{past}")


def why_that_basis(found: Findings) -> list[str]:
    """A sentence, unless the percentiles are those of a Weibull that fits best."""
    (figures, fit, _), best = b_lives(found), best_fit(found)
    if not (figures.family and fit and best):
        why = (
            "No distribution allows for failures at age 0"
            if failing_at_once(found) >= USUAL_SHARES[0]
            else "The best fit strays from the data's own curve"
            if best
            else "There is no sound fit of a life distribution"
        )
        return [f"{why}, so these figures assume none, and end where the data do."]
    if fit is not best:
        return [f"These use the customary Weibull, which fits nearly as well as the {_text.proper(best.family)}."]
    weibull = next((each for each in found.fits if each.family == "weibull" and each is not fit), None)
    if weibull is None or not figures.b10.quotable:
        return []
    return [f"A plain Weibull fits less well. Its B10 is {_text.amount(float(weibull.quantile(B10)), figures.unit)}."]
