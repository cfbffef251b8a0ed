"""The conclusion on life under different conditions."""

from collections.abc import Sequence

from remlife import _text
from remlife._errors import RemlifeError, quietly
from remlife.analysis._conditions import preferences
from remlife.cautions._caution import Caution
from remlife.cautions._grades import Doubt, Grade
from remlife.forecasting._outlook import Forecast
from remlife.regression._effects import typical_conditions, value_text
from remlife.regression._regression import Regression, solution_of
from remlife.regression._solution import Solution
from remlife.regression._unit_life import UnitLife, conditions_text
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
    # A law on the whole line can put that age below zero.
    early = f" By the model, one in ten fails within {about(tenth, solution.unit, level, '')}." * (tenth[1] > 0)
    return f"{where}, the data cannot say how long a unit lasts on average.{early}", doubts


def _action(solution: Solution, outlook: Forecast | None, level: float) -> str:
    sentences = ["The data do not show that any of these conditions changes life, and so give no reason to alter them."]
    if clear := preferences(solution, level):
        better, worse = map(value_text, clear[0][1:3])
        name = _text.printable(clear[0].covariate)
        sentences = [f"Where there is a choice, prefer {name} {better} to {name} {worse}: units last longer."]
        if rivals := list(map(value_text, clear[0].rivals)):
            sentences.append(f"The data cannot tell {better} from {in_a_row(rivals)}.")
        sentences += ["That is the largest clear effect."] * (len(clear) > 1)
    if outlook:
        ahead = _text.amount(outlook.ends[-1], solution.unit)
        sentences.append(f"Stock {_text.counted(outlook.spares, 'spare')} for the next {ahead}.")
    return " ".join(sentences)


def conclusion(
    model: Regression, lives: Sequence[UnitLife], outlook: Forecast | None, cautions: Sequence[Caution], level: float
) -> Conclusion:
    """Life is that under the first conditions asked for, or else under typical ones."""
    solution = solution_of(model)
    try:
        with quietly():
            life, doubts = _life(
                lives[0] if lives else model.at(typical_conditions(solution)), solution, level, not lives
            )
    except RemlifeError:
        life, doubts = "The data cannot say how long units last.", [Doubt(Grade.WEAK, "the model gives no mean life")]
    # The lines say nothing of life under the other conditions, so their cautions do not count.
    elsewhere = {caution for other in lives[1:] for caution in other.warnings} - set(model.warnings)
    bearing = (caution for caution in cautions if caution not in elsewhere)
    trust = Trust(solution.training.failures, [*doubts, *of_cautions(bearing)])
    return Conclusion(life, _action(solution, outlook, level), trust)
