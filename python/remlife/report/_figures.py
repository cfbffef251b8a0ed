"""The page's pictures."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from remlife._text import level as level_text
from remlife._text import per, proper
from remlife.analysis._b_lives import b_lives, probability_leads
from remlife.analysis._findings import Findings, best_fit, borne_data, counted_until, ever_failing
from remlife.analysis._life_rows import limits_over
from remlife.analysis._models import rivals_of
from remlife.analysis._standings import Standings, measure_text
from remlife.data._life_data import sample_of, table_of, unit_of
from remlife.data._risk import first_observed_age
from remlife.drawing._chart import COLOURS, Chart, has_glyphs, titled
from remlife.fitting._check import Check, was_made
from remlife.fitting._fit import Fit, limits_of, problem_of
from remlife.fitting._limits import left_to_horizon
from remlife.fitting._paper import probability_plot
from remlife.fitting._problem import Problem
from remlife.fitting._rate import observed_rate
from remlife.models._law import Law
from remlife.nonparametric import _survival_limits
from remlife.nonparametric._empirical import empirical
from remlife.nonparametric._turnbull import turnbull_of
from remlife.nonparametric._turnbull_limits import simultaneous_limits
from remlife.report._picture import Picture, picture
from remlife.residual._joined import Construction
from remlife.residual._mrl import MOSTLY_MODEL
from remlife.residual._tail import WeightedTail
from remlife.residual._turnbull import TurnbullCurve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from remlife.data._history import EventHistory
    from remlife.policies._plan import Plan
    from remlife.regression._regression import Regression
    from remlife.regression._unit_life import UnitLife
    from remlife.repairable._mcf import MeanCumulative
    from remlife.repairable._process import Process
    from remlife.residual._competing_risks import CompetingRisks


_EACH_END, _LONGEST_NAME = 10, 30


def _axis_labels(report: Findings, quantity: str) -> tuple[str, str]:
    return titled("Age", unit_of(report.data)), quantity


def _model_beside(report: Findings, ax: Axes, horizon: float | None) -> None:
    """The chosen model's life left, at the ages of the curve that is drawn."""
    if (best := best_fit(report)) is None:
        return
    ages, law, chart = np.asarray(ax.get_lines()[0].get_xdata(), dtype=np.float64), Law(best), Chart(ax)
    left = left_to_horizon(law, ages, horizon) if horizon else law.mrl(ages)
    if np.isfinite(left).any():
        chart.line(ages, left, f"{proper(best.family)} fit", style="-.")
        chart.legend()


def _limits_of_the_table(report: Findings, best: Fit, ax: Axes) -> None:
    """The curve of interval data has one tail, and by itself would look surer than the report is."""
    drawn = np.asarray(ax.get_lines()[0].get_xdata(), dtype=np.float64)
    ages, chart = np.linspace(drawn[0], drawn[-1], 30), Chart(ax)
    lower, upper = limits_over(rivals_of(best, report.fits), ages, report.level)
    chart.band(ages, lower, upper, "under any model that fits")
    # An upper limit can be vast, and must not flatten the curve.
    top = ax.get_ylim()[1]
    ax.set_ylim(0, float(np.fmin(np.fmax(1.05 * upper.max(), top), 4 * top)))


def life_left(report: Findings) -> Picture:
    best, curve, level, sample = best_fit(report), report.curve, report.level, sample_of(report.data)
    if curve:
        horizon = report.mrl[0].get("horizon")
        if not horizon and Construction(curve).branch.area == np.inf:
            horizon = table_of(curve.data).well_observed_until() or sample.last_age
        curve, horizon = (type(curve)(curve.data, (), horizon), horizon) if horizon else (curve, counted_until(report))
        caption = f"With {level_text(level)} confidence, the true curve lies in the shaded band at every age."
    else:
        assert best
        horizon = None if ever_failing(report) is None else sample.last_age
        curve = TurnbullCurve(report.data, () if horizon else [WeightedTail(best, 1.0)], horizon)
        caption = "The shaded limits allow for where in its interval each failure lies."
        caption += " The wider ones are the report's, which allow for other models too." * (not horizon)
    if horizon:
        caption += " Life is counted up to a horizon only, so the curve falls whether or not units wear out."
    elif any(row["tail_share"] > MOSTLY_MODEL for row in report.mrl):
        caption += " The blue line is dashed where most of the figure is extrapolated."

    def draw(ax: Axes) -> None:
        assert curve
        curve.plot(ax, level=level, band=report.curve is not None, label="the data's own curve")
        if best and not (report.curve or horizon):
            _limits_of_the_table(report, best, ax)
        _model_beside(report, ax, horizon)

    return picture(
        "Life left at each age",
        f"The data's own curve{', and the chosen model' * bool(best)}. {caption}",
        draw,
        wide=True,
    )


def probability(report: Findings) -> Picture | None:
    figures, fit, _ = b_lives(report)
    if fit is None:
        return None
    caption = "The points follow the line where the distribution fits. Suspensions count, though they have no points."
    if not figures.family:
        caption = "Even the best fit misses the data, so go by the points and their dotted band."

    def draw(ax: Axes) -> None:
        probability_plot(limits_of(fit), [], ax, report.level, None, not figures.family, figures)

    return picture("Probability plot", caption, draw, wide=True, height=3.7)


def leading(report: Findings) -> Picture:
    """The picture that the data best support."""
    return (probability_leads(report) and probability(report)) or life_left(report)


def _survival(report: Findings, ax: Axes) -> None:
    chart, ages = Chart(ax), np.linspace(0, sample_of(borne_data(report)).last_age, 400)
    best = best_fit(report)
    observed = problem_of(best).empirical if best else empirical(sample_of(report.data))
    reached = observed.reached(Law(best)) if best else 1.0
    if not sample_of(report.data).intervals:
        heights = np.r_[1, observed.after, observed.after[-1:]][: len(observed.ages) + 2]
        chart.line(
            np.r_[observed.origin, observed.ages, ages[-1]][: len(heights)],
            heights * reached,
            "observed",
            steps=True,
        )
        ages = ages[ages >= observed.origin]
        lower, upper = _survival_limits.simultaneous_limits(table_of(report.data), ages, report.level, observed.origin)
        chart.band(ages, lower * reached, upper * reached, "its band, for all ages at once")
    else:
        own = turnbull_of(sample_of(report.data))
        ages = ages[ages >= own.anchor]
        chart.line(ages, own.survival(ages, own.anchor) * reached, "observed (Turnbull)")
        lower, upper = simultaneous_limits(own, ages, report.level, own.anchor) * reached
        chart.band(ages, lower, upper, "its band, for all ages at once")
    if best:
        chart.line(ages, best.sf(ages), f"{proper(best.family)} fit", 1, "--")
    chart.finish(*_axis_labels(report, "Share surviving"))


def _hazard(report: Findings, ax: Axes) -> None:
    chart, data, best = Chart(ax), borne_data(report), best_fit(report)
    exact = not sample_of(data).intervals
    last = (exact and table_of(data).well_observed_until()) or sample_of(data).last_age
    ages = np.linspace(first_observed_age(sample_of(data).watched), last, 301)[1:-1]
    curves = []
    if exact and (observed := observed_rate(problem_of(best) if best else Problem(data))):
        curves.append(observed.rate)
        chart.line(observed.ages, observed.rate, "observed, smoothed")
        chart.band(observed.ages, observed.lower, observed.upper, "95% band, for all ages at once")
    if best:
        curves.append(best.hazard(ages))
        chart.line(ages, curves[-1], f"{proper(best.family)} fit", 1, "--")
    values = np.concatenate([np.zeros(1), *curves])
    chart.finish(
        *_axis_labels(report, f"Failures {per(unit_of(data), 'unit of age')}"),
        top=2 * float(np.quantile(values[np.isfinite(values)], 0.95)),
    )


def evidence(report: Findings) -> list[Picture]:
    pictures = [
        picture(
            "Survival",
            "The share still working at each age. The model should stay within the band.",
            lambda ax: _survival(report, ax),
        ),
        picture(
            "Failure rate",
            "It rises with wear-out, and falls with early defects.",
            lambda ax: _hazard(report, ax),
        ),
    ]
    if report.ageing and not sample_of(report.data).intervals:
        pictures.append(
            picture("Total time on test", "Wear-out bends the curve above the diagonal.", report.ageing.plot)
        )
    # A check that could not be made has nothing to show.
    if (best := best_fit(report)) and was_made(best.check):
        pictures.append(check(best.check))
    return pictures


def check(found: Check) -> Picture:
    caption = "Where the model is right, the failures observed stay within the band."
    return picture("Goodness of fit", caption, found.plot)


def policy(report: Findings) -> Picture | None:
    caption = "Replacing early pays only where the curve is clearly below the dashed line."
    return picture("Cost against replacement age", caption, report.plan.plot, wide=True) if report.plan else None


def ranking(table: Standings, level: float) -> Picture | None:
    if not (ranked := list(enumerate(table.ranked, 1))):
        return None
    shown = ranked if len(ranked) <= 2 * _EACH_END else ranked[:_EACH_END] + ranked[-_EACH_END:]
    clear = {each.label for side in ("worse", "better") for each in table.clearly(side)[:_EACH_END]}
    if by_clarity := len(shown) < len(ranked) and len(clear) > 1:
        shown = [each for each in ranked if each[1].label in clear]
    lives = np.array([standing.life for _, standing in shown], dtype=np.float64)
    # One endless interval must not squeeze all the others into a corner.
    low, high = lives[:, 1].min(), max(lives[:, 0].max(), min(lives[:, 2].max(), 2.5 * lives[:, 0].max()))
    margin = 0.1 * (high - low or high)

    def draw(ax: Axes) -> None:
        chart = Chart(ax)
        for height, ((rank, standing), (life, lower, upper)) in enumerate(zip(shown[::-1], lives[::-1], strict=True)):
            chart.line([lower, min(upper, 2 * high)], [height] * 2)
            chart.line([life], [height], style="o")
            chart.row_name(
                height, f"{rank}. {str(standing.label)[:50]}" if has_glyphs(str(standing.label)) else f"{rank}."
            )
        ax.set(xlim=(max(low - margin, 0), high + margin), yticks=[], ylim=(-0.5, len(shown) - 0.2))
        chart.finish(measure_text(table), "")

    ends = f" Only the first and last {_EACH_END} are drawn." * (len(shown) < len(ranked))
    ends = " Only the leading groups among the clearly worse and better are drawn." if by_clarity else ends
    caption = f"Each line is a {level_text(level)} interval. Where two overlap much, their order may be chance.{ends}"
    return picture("Life of each group", caption, draw, wide=True, height=1.0 + 0.4 * len(shown))


def groups(reports: dict[Any, Findings]) -> Picture:
    def draw(ax: Axes) -> None:
        for place, (label, report) in enumerate(reports.items(), 1):
            name = str(label)[:_LONGEST_NAME] if has_glyphs(str(label)) else f"group {place} below"
            if report.curve:
                report.curve.plot(ax, level=report.level, label=name)

    return picture(
        "Life left at each age",
        "Each group with its interval; dashed where mostly extrapolated.",
        draw,
        wide=True,
    )


def regression(model: Regression, lives: Sequence[UnitLife], level: float) -> list[Picture]:
    caption = "An interval that crosses the dotted line shows no clear effect."
    height = min(1.2 + 0.45 * len(model.params), 4.5)
    pictures = [picture("What each covariate does", caption, lambda ax: model.plot_effects(ax, level), True, height)]
    if "sigma" in model.params:
        use = lives[0].conditions if lives else None
        caption = (
            "Each stress level's points follow its line where the model fits. A common shape makes the lines parallel."
        )
        pictures.append(picture("Probability plot", caption, lambda ax: model.plot(ax, level, use=use), wide=True))
    return pictures


def unit_lives(lives: Sequence[UnitLife], level: float) -> Picture:
    from remlife.regression._unit_life import conditions_text

    names = [conditions_text(life.conditions) for life in lives[: len(COLOURS)]]
    if not all(len(name) <= _LONGEST_NAME and has_glyphs(name) for name in names):
        names = [f"row {place} above" for place in range(1, len(names) + 1)]

    def draw(ax: Axes) -> None:
        for name, life in zip(names, lives, strict=False):
            life.plot_sf(ax, level=level, label=name if lives[1:] else None)

    return picture("Survival", "The share still working at each age; dashed past the data.", draw, wide=True)


def incidence(risks: CompetingRisks, level: float) -> Picture:
    caption = "The share of all units that each mode has taken by each age, with its interval."
    return picture("Failures by mode", caption, lambda ax: risks.plot(ax, level), wide=True)


def repairs(curves: Sequence[MeanCumulative], process: Process | None, level: float) -> list[Picture]:
    caption = "The curve bends upwards where units get worse, and downwards where they get better."
    drawn = [process or curves[0], *curves[1:]]
    return [
        picture(title, caption, partial(each.plot, level=level), wide=True)
        for title, each in zip(("Failures so far", "Cost so far"), drawn, strict=False)
    ]


def counts(history: EventHistory) -> Picture:
    caption = "Where units are alike, they scatter about the line. The time watched is not an age."
    return picture("Failures of each unit", caption, history.plot, wide=True)


def repair_policy(plan: Plan) -> Picture:
    caption = "Replacing sooner wastes a good unit, and later pays for ever more repairs."
    return picture("Cost against replacement age", caption, plan.plot, wide=True)
