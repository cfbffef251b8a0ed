"""The pictures of an accelerated test."""

from __future__ import annotations

from typing import TYPE_CHECKING

from remlife.analysis._accelerated_test import AcceleratedTest
from remlife.regression._cumulative import Cumulative
from remlife.regression._life_stress import life_stress_plot
from remlife.regression._plots import probability_plot
from remlife.report._picture import Picture, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STRESSES = 3


def life_against_stress(test: AcceleratedTest) -> list[Picture]:
    caption = "The further the lines reach past the failures, the more they rest on the form of the relation."
    if isinstance(test.solution, Cumulative):
        caption += " Each unit is drawn at its last step, at the age that would have used as much life there."
    elif test.solution.terms.covariates[1:]:
        caption += " Each unit's age is converted to the other conditions of the plot."

    use = {name: value for name, value in (test.use or {}).items() if name not in test.missing}

    def against(name: str) -> Picture:
        def draw(ax: Axes) -> None:
            life_stress_plot(test.solution, name, use, ax, test.level)

        return picture("Life against stress", caption, draw, wide=True)

    return [against(each.name) for each in test.stresses[:_MOST_STRESSES]]


def probability(test: AcceleratedTest, separate: bool) -> Picture:
    title, caption = "Probability plot", "Each level's points follow its line where the model fits."
    if separate:
        title, caption = "Each level's own fit", "Lines that are nearly parallel bear out a common shape."
    elif isinstance(test.solution, Cumulative):
        caption = "Each unit's steps are converted to one stress. The points follow the line where the model fits."
    use = None if separate else test.use
    return picture(title, caption, lambda ax: probability_plot(test.solution, use, ax, test.level, separate), wide=True)
