"""The conclusion on life under different conditions."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from remlife import _text
from remlife._errors import RemlifeError, quietly
from remlife.analysis._accelerated_test import AcceleratedTest, stresses_of
from remlife.analysis._conditions import preferences
from remlife.cautions._caution import Caution
from remlife.cautions._grades import Doubt, Grade
from remlife.cautions._regression import STRESS_CHANGES
from remlife.forecasting._outlook import Forecast
from remlife.regression._effects import typical_conditions, value_text
from remlife.regression._regression import Regression, solution_of
from remlife.regression._solution import Solution
from remlife.regression._unit_life import UnitLife, conditions_text
from remlife.report.conclusions import _accelerated_test
from remlife.report.conclusions._lines import Conclusion, about, in_a_row
from remlife.report.conclusions._trust import Trust, of_cautions, of_evidence
from remlife.residual._mrl import NEARLY_ALL_MODEL

_MOST_CONDITIONS_NAMED = 4


def _life(life: UnitLife, solution: Solution, level: float, typical: bool) -> tuple[str, list[Doubt]]:
    where = f"With {conditions_text(life.conditions)}"
    if typical and len(life.conditions) > _MOST_CONDITIONS_NAMED:
        where = "Under typical conditions"
    share, mean = float(life.tail_share(0)), [float(each) for each in (life.mrl(0), *life.mrl_interval(0, level))]
    doubts = [*of_evidence(solution.training.failures, share, mean[1:]), *of_cautions(life.warnings)]
    if share <= NEARLY_ALL_MODEL:
        return f"{where}, a new unit lasts {about(mean, solution.unit, level)}.", doubts
    tenth = [float(each) for each in (life.quantile(0.1), *life.quantile_interval(0.1, level))]
    # A family on the whole line can put that age below zero.
    early = f" By the model, one in ten fails within {about(tenth, solution.unit, level, '')}." * (tenth[1] > 0)
    return f"{where}, the data cannot say how long a unit lasts on average.{early}", doubts


def _preference(solution: Solution, level: float, stresses: Collection[str]) -> list[str]:
    """A stress was raised on purpose, so there is no choice to make about it."""
    if not (clear := [each for each in preferences(solution, level) if each.covariate not in stresses]):
        nothing = "The data do not show that any of these conditions changes life, and so give no reason to alter them."
        return [] if stresses else [nothing]
    better, worse = map(value_text, clear[0][1:3])
    name = _text.printable(clear[0].covariate)
    sentences = [f"Where there is a choice, prefer {name} {better} to {name} {worse}: units last longer."]
    if rivals := list(map(value_text, clear[0].rivals)):
        sentences.append(f"The data cannot tell {better} from {in_a_row(rivals)}.")
    return sentences + ["That is the largest clear effect."] * (len(clear) > 1 and not stresses)


class _RegressionLines(NamedTuple):
    life: str
    advice: list[str]
    doubts: list[Doubt]


def _of_test(test: AcceleratedTest, model: Regression, cautions: Sequence[Caution]) -> _RegressionLines:
    if STRESS_CHANGES.code in (caution.code for caution in cautions):
        return _RegressionLines("This model cannot say, as the stress changes within units.", [], of_cautions(cautions))
    life = model.at(test.conditions)
    b10 = _accelerated_test.b10_of(life, test.level)
    return _RegressionLines(
        _accelerated_test.life_line(test, life, b10),
        [
            *_accelerated_test.advice(test, b10),
            *_preference(test.solution, test.level, [each.name for each in test.stresses]),
        ],
        list(_accelerated_test.doubts(test, b10, [*cautions, *life.warnings])),
    )


def _of_field(
    model: Regression, lives: Sequence[UnitLife], cautions: Sequence[Caution], level: float
) -> _RegressionLines:
    solution = solution_of(model)
    try:
        life, doubts = _life(lives[0] if lives else model.at(typical_conditions(solution)), solution, level, not lives)
    except RemlifeError:
        life, doubts = "The data cannot say how long units last.", [Doubt(Grade.WEAK, "the model gives no mean life")]
    advice = _preference(solution, level, stresses := [each.name for each in stresses_of(solution)])
    if stresses:
        advice.append("To carry a test to the conditions of use, leave out --family and give them with --at.")
    return _RegressionLines(life, advice, [*doubts, *of_cautions(cautions)])


def conclusion(
    model: Regression,
    test: AcceleratedTest | None,
    lives: Sequence[UnitLife],
    outlook: Forecast | None,
    cautions: Sequence[Caution],
    level: float,
) -> Conclusion:
    """Life is that under the first conditions asked for, or else under typical ones."""
    # The lines say nothing of life under the other conditions, so their cautions do not count.
    elsewhere = {caution for other in lives[1:] for caution in other.warnings} - set(model.warnings)
    bearing, solution = [caution for caution in cautions if caution not in elsewhere], solution_of(model)
    with quietly():
        life, advice, doubts = _of_test(test, model, bearing) if test else _of_field(model, lives, bearing, level)
    if STRESS_CHANGES.code in (caution.code for caution in bearing):
        advice.insert(0, "If past stress uses up life, as in a step-stress test, fit again with --exposure cumulative.")
    if outlook:
        ahead = _text.amount(outlook.ends[-1], solution.unit)
        advice.append(f"Stock {_text.counted(outlook.spares, 'spare')} for the next {ahead}.")
    return Conclusion(life, " ".join(advice), Trust(solution.training.failures, doubts))
