"""Cautions about burn-in, policies and forecasts."""

from remlife._message import BY_LIKELIHOOD, worded
from remlife._text import counted, number, percent, proper
from remlife.cautions._grades import GENERAL, fair, weak

_CONTRADICTED, _DISAGREE = "the data contradict the advice", "models disagree on the advice"
NO_GAIN = "Replacement gains nothing: an older unit has at least as much life left as a new one."
AGEING_UNSHOWN = "The data do not show that units age, so replacement may gain nothing."

_PAST_THE_DATA = "the advice depends on ages past the end of the records"

FORECAST_CONTRADICTED, BEST_AGE_PAST_DATA = "forecast-contradicted", "best-age-past-data"

NO_MEAN_LIFE = fair("no-mean-life", GENERAL).saying(
    "This model has no finite mean life, so running to failure costs nothing in the long run. Check the model."
)
SAVING_UNPROVEN = fair("saving-unproven", "the saving is not proven").saying(
    "The data do not show that this plan saves anything: it may cost more than running to failure."
)
GAIN_UNPROVEN = weak("gain-unproven", "the data do not show that units age").saying(
    f"{AGEING_UNSHOWN} Check with remlife.ageing_test before you choose a period."
)
NOISY_OPTIMUM = fair("noisy-optimum", GENERAL).saying(
    "A nonparametric curve is best somewhere by chance alone. "
    "Check with remlife.ageing_test that there are early failures."
)
LARGEST_SYSTEM = fair("largest-system", GENERAL).saying(
    "The profit is highest for the largest system tried. Raise max_components."
)


@weak("plan-contradicted", _CONTRADICTED)
def plan_contradicted(age: float, saving: float) -> str:
    return (
        f"The data contradict this plan: by their own curve, keeping units until age {number(age, 3)} costs "
        f"{percent(saving)} less. Do not act on it. Use remlife.analyze, which tries other models."
    )


@weak("forecast-contradicted", _CONTRADICTED)
def forecast_contradicted(by_fit: float, by_curve: float) -> str:
    return (
        f"The data contradict this forecast: at the ages that they reach, the fit expects {number(by_fit, 3)} of these "
        f"units to fail, and the data's own curve {number(by_curve, 3)}. Use another model."
    )


@fair("overruled", _DISAGREE)
def overruled(basis: str, answer: str) -> str:
    return f"By {proper(basis)} one would {answer}. The data's own curve contradicts that, so that model was set aside."


@fair("fits-disagree", _DISAGREE)
def fits_disagree(family: str, replacing: bool) -> str:
    other = "running to failure" if replacing else "replacing working units"
    return (
        f"The data cannot say whether replacing pays: the {proper(family)} fit is plausible too, and by it "
        f"{other} is clearly cheaper. That depends on life beyond the data, so let some units run on, and "
        "analyse again."
    )


@fair("best-age-past-data", _PAST_THE_DATA)
def best_age_past_data(basis: str, last_age: float) -> str:
    return (
        f"By {proper(basis)} the best age of replacement lies past {number(last_age)}, the last age that enough units "
        "reached, so it is not advised. Analyse again when more units are older."
    )


@fair("rests-on-model", _PAST_THE_DATA)
def rests_on_model(last_age: float) -> str:
    return f"This rests on the model at ages past {number(last_age)}, the last that the data reach."


@weak("unwatched-ages", "the advice depends on young ages at which no unit was watched")
def unwatched_ages(first_age: float) -> str:
    return (
        f"No unit was watched before age {number(first_age)}, which is most or all of the life that this plan gives a "
        "unit. Its cost and its saving are the model's guess. Add records of younger units."
    )


@fair("period-outlasts-lives", "a period is longer than most lives")
def period_outlasts_lives(period: float, typical: float) -> str:
    return worded(
        "A period of {} is longer than the typical life of {}, so most units fail before they can be replaced by plan. "
        "Give `period` in the unit of the ages, or a shorter one.",
        number(period),
        number(typical, 3),
    )


@weak("taken-as-known", "the fit has no standard errors")
def taken_as_known(method: str) -> str:
    return (
        f"A fit by {method} has no standard errors, so this takes it as exact, and any limits are too narrow. "
        + BY_LIKELIHOOD
    )


@weak("endless-draws", "the data set no upper limit to the failures")
def endless_draws(share: float) -> str:
    return (
        f"In {percent(share)} of the models that the data allow, replacements would fail without end. The limits "
        "and the spares count those as above any stock."
    )


@fair("endless-burn-in", GENERAL)
def endless_burn_in(criterion: str) -> str:
    return worded("The {} never stops improving with age. Give a `threshold` or a `max_age`.", criterion)


@fair("no-gain", GENERAL)
def no_gain(left_out: int, periods: int) -> str:
    return f"{NO_GAIN} That holds for {left_out} of the {periods} periods, which are left out."


def illustration_only(end: str) -> str:
    return f"For illustration only: a curve cut off at age {end} makes any unit seem to age."


@weak("restricted-credit", "a restricted curve makes any unit seem to age")
def restricted_credit(end: str, past_the_end: int) -> str:
    left_out = f" It does not reach {past_the_end:,} of the periods asked for." if past_the_end else ""
    return f"{illustration_only(end)}{left_out} To decide on replacement, use a fit or a curve with a tail."


@fair("returns-past-warranty", GENERAL)
def returns_past_warranty(returns: float, warranty: float) -> str:
    return (
        f"The chart has {counted(returns, 'return')} from after the warranty's end at age {number(warranty)}. Failures "
        "that late need not come back, so the fit and the forecast leave them out. " + worded("Check the `warranty`.")
    )


@weak("delay-doubtful", "the answer rests on the delay that was given")
def delay_doubtful(claims: float) -> str:
    return (
        "The failure rate seems to turn upward with age, but only if claims take as long to be reported as was said. "
        f"If they come sooner, expect about {counted(round(claims), 'claim')}, which the limits allow for. "
        + worded("Check the `report_delay`.")
    )


@fair("warranty-assumed", GENERAL)
def warranty_assumed(warranty: float) -> str:
    return (
        f"The chart follows no shipment past age {number(warranty)}, so that was taken as the warranty, and later "
        "failures are not forecast. " + worded("Give another with `warranty`.")
    )
