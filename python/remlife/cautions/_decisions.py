"""Cautions about burn-in, policies and forecasts."""

from remlife._text import counted, number, percent, proper
from remlife.cautions._caution import Caution

NO_GAIN = "Replacement gains nothing: an older unit has at least as much life left as a new one."

FORECAST_CONTRADICTED = "forecast-contradicted"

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


def plan_contradicted(age: float, saving: float) -> Caution:
    return Caution(
        "plan-contradicted",
        f"The data contradict this plan: by their own curve, keeping units until age {number(age, 3)} costs "
        f"{percent(saving)} less. Do not act on it. Use remlife.analyze, which tries other models.",
    )


def forecast_contradicted(by_fit: float, by_curve: float) -> Caution:
    return Caution(
        "forecast-contradicted",
        f"The data contradict this forecast: at the ages that they reach, the fit expects {number(by_fit, 3)} of these "
        f"units to fail, and the data's own curve {number(by_curve, 3)}. Use another model.",
    )


def overruled(basis: str, answer: str) -> Caution:
    return Caution(
        "overruled",
        f"By {proper(basis)} one would {answer}. The data's own curve contradicts that, so it was set aside.",
    )


def fits_disagree(family: str, replacing: bool) -> Caution:
    other = "running to failure" if replacing else "replacing working units"
    return Caution(
        "fits-disagree",
        f"The data cannot say whether replacing pays: the {proper(family)} fit is plausible too, and by it "
        f"{other} is clearly cheaper. That depends on life beyond the data, so let some units run on, and "
        "analyse again.",
    )


def rests_on_model(last_age: float) -> Caution:
    return Caution(
        "rests-on-model", f"This rests on the model at ages past {number(last_age)}, the last that the data reach."
    )


def unwatched_ages(first_age: float) -> Caution:
    return Caution(
        "unwatched-ages",
        f"No unit was watched before age {number(first_age)}, which is most or all of the life that this plan gives a "
        "unit. Its cost and its saving are the model's guess. Add records of younger units.",
    )


def taken_as_known(method: str) -> Caution:
    return Caution(
        "taken-as-known",
        f"A fit by {method} has no standard errors, so this takes it as exact, and any limits are too narrow. "
        "Fit by maximum likelihood.",
    )


def endless_draws(share: float) -> Caution:
    return Caution(
        "endless-draws",
        f"Under {percent(share)} of the models that the data allow, replacements would fail without end. The limits "
        "and the spares count those as above any stock.",
    )


def endless_burn_in(criterion: str) -> Caution:
    return Caution("endless-burn-in", f"The {criterion} never stops improving with age. Give a threshold or a max_age.")


def no_gain(left_out: int, periods: int) -> Caution:
    return Caution("no-gain", f"{NO_GAIN} That holds for {left_out} of the {periods} periods, which are left out.")


def returns_past_warranty(returns: float, warranty: float) -> Caution:
    return Caution(
        "returns-past-warranty",
        f"The chart has {counted(returns, 'return')} from after the warranty's end at age {number(warranty)}. Failures "
        "that late need not come back, so the fit and the forecast leave them out. Check the `warranty`.",
    )


def warranty_assumed(warranty: float) -> Caution:
    return Caution(
        "warranty-assumed",
        f"The chart follows no shipment past age {number(warranty)}, so that was taken as the warranty, and later "
        "failures are not forecast. Give another with `warranty`.",
    )
