"""Cautions about burn-in, policies and forecasts."""

from remlife._text import number
from remlife.cautions._caution import Caution

NO_GAIN = "Replacement gains nothing: an older unit has at least as much life left as a new one."

NO_MEAN_LIFE = Caution(
    "no-mean-life",
    "This model has no finite mean life, so running to failure costs nothing in the long run. Check the model.",
)
SAVING_UNPROVEN = Caution(
    "saving-unproven", "The data do not show that this plan saves anything: it may cost more than running to failure."
)
NOISY_OPTIMUM = Caution(
    "noisy-optimum",
    "A nonparametric curve is best somewhere by chance alone. "
    "Check with remlife.ageing_test that there are early failures.",
)
LARGEST_SYSTEM = Caution("largest-system", "The profit is highest for the largest system tried. Raise max_components.")


def rests_on_model(last_age: float) -> Caution:
    return Caution(
        "rests-on-model", f"This rests on the model at ages past {number(last_age)}, the last that the data reach."
    )


def endless_burn_in(criterion: str) -> Caution:
    return Caution("endless-burn-in", f"The {criterion} never stops improving with age. Give a threshold or a max_age.")


def no_gain(left_out: int, periods: int) -> Caution:
    return Caution("no-gain", f"{NO_GAIN} That holds for {left_out} of the {periods} periods, which are left out.")
