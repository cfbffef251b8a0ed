"""Cautions about fits, percentiles and MRL curves."""

from remlife._message import NORMAL_INTERVAL, Message
from remlife._text import count, counted, number, percent, proper, quoted
from remlife.cautions._grades import GENERAL, MISFIT, fair, firm, weak

_NOTHING_PAST = "nothing is known of life past the records"
# A fit's mean is no concern of a result that has its own measure of extrapolation.
EXTRAPOLATED_MEAN = "extrapolated-mean"
# A curve, a fit and a plan may each find these of the same data.
SAID_ONCE = "poor-fit", "plateau"

FRACTIONAL_COUNTS = fair("fractional-counts", GENERAL).saying(
    "Some counts are fractional. Errors, intervals and p-values take each as that share of a unit, so they are too "
    "small if these are sampling weights that stand for units never seen."
)


@firm("few-failures")
def few_failures(failures: float) -> str:
    return f"With only {counted(failures, 'failure')}, fits and their intervals are rough."


@fair("local-maximum", GENERAL)
def local_maximum(reason: str) -> str:
    """The reason is the fit's flag."""
    return reason


@firm("simpler-law")
def simpler_law(family: str, parameter: str, value: float) -> str:
    return (
        f"The best {proper(family)} fit has {parameter} = {value:g}, where it is a simpler distribution. "
        "Its intervals take that as known."
    )


@firm("unbounded-likelihood")
def unbounded_likelihood(family: str) -> str:
    return (
        f"The {proper(family)} likelihood is unbounded for a spike at the last failure. "
        "This is its best maximum away from that spike."
    )


@firm("threshold-held")
def threshold_held(threshold: float) -> str:
    return (
        "With a shape under 1 the likelihood is unbounded as the threshold nears the first failure. The threshold is "
        f"held just short of it, at {number(threshold, 6)}, and the intervals take that as known."
    )


@fair("failures-at-zero", GENERAL)
def failures_at_zero(failures: float, first_age: float) -> str:
    return (
        f"A density cannot place {counted(failures, 'failure')} at age zero, so the fit takes each as "
        f"failing some time before the first positive age in the data, {number(first_age)}."
    )


@fair("zero-ages-unplotted", GENERAL)
def zero_ages_unplotted(failures: float) -> str:
    return (
        f"A logarithmic axis has no place for {counted(failures, 'failure')} at age zero. Each counts in the ranks, "
        "but is no point of the regression."
    )


@firm("extrapolated-mean")
def extrapolated_mean(family: str, survivors: float) -> str:
    return (
        f"By the {proper(family)} fit, {percent(survivors)} of units outlive the last age observed. Its mean "
        "life is nearly all extrapolation and should not be relied on."
    )


@fair("negative-lives", GENERAL)
def negative_lives(family: str, share: float) -> str:
    return f"The {proper(family)} fit puts {percent(share)} of lives below zero."


POOR_FIT = fair("poor-fit", MISFIT)


@POOR_FIT
def poor_fit(misfit: tuple[str, str] | None, late_start: float = 0.0) -> str:
    """For a family with its worst gap; or where no law passed, for a tail that was fitted from ``late_start`` on."""
    if misfit:
        return f"The {proper(misfit[0])} fit misses the data: {misfit[1]}. Trust the data's own curve first."
    return (
        "No distribution that was tried fits all the ages, so life past the data is extrapolated from the failures "
        f"after age {number(late_start, 3)} alone. Trust the data's own curve first."
    )


@fair("extrapolated-percentile", GENERAL)
def extrapolated_percentile(last_age: float) -> str:
    return (
        f"This percentile lies above {number(last_age)}, the last age that the fit saw, so it is "
        "extrapolated. Forced censoring is meant for percentiles below the threshold."
    )


@fair("failed-resamples", GENERAL)
def failed_resamples(lost: int, resamples: int) -> str:
    return f"{lost:,} of {resamples:,} resamples had no maximum and are left out of the interval."


@fair("coarse-ages", GENERAL)
def coarse_ages(step: float, share: float) -> str:
    return (
        f"Ages are rounded to steps of {number(step, 3)}, and {percent(share)} of the failures fall within the first. "
        "Fits take ages as exact, and are bent by that. For sound parameters, give each failure as an interval."
    )


@fair("plateau", "units that have not failed so far may still fail later")
def plateau(failing: float, last_age: float, horizon: float | None = None, certain: bool = True) -> str:
    """``last_age`` is inf for a law with no data behind it. A plan counts life up to its ``horizon``."""
    share = percent(failing, rough=True)
    if last_age == float("inf"):
        message = f"Under this model only {share} of units ever fail, so the mean life is infinite."
    else:
        message = (
            f"Failures {'level' if certain else 'may level'} off, as if only about {share} of units ever fail. The "
            f"data cannot say what becomes of the rest after age {number(last_age)}, so the mean life has no "
            "upper limit."
        )
    if horizon is not None:
        message += (
            f" Costs count life up to age {number(horizon)}; if it lasts longer, running to failure is cheaper still."
        )
    return message


@firm("few-at-risk")
def few_at_risk(age: float, at_risk: float) -> str:
    return f"At age {number(age)} the estimate rests on only {counted(at_risk, 'unit')} under observation."


@fair("oldest-set-aside", "the oldest few units are unlike the rest")
def oldest_set_aside(age: float, units: float, failures: float, of_units: float) -> str:
    return (
        f"Only {count(units)} of {counted(of_units, 'unit')} {'was' if units == 1 else 'were'} seen past age "
        f"{number(age)}, with {counted(failures, 'failure')} there. That would sway the answer, though the oldest may "
        "be another batch. The estimates leave out those ages, which only widen the limits. Look into the oldest units."
    )


@fair("late-entry", "no unit was watched from new")
def late_entry(first_age: float) -> str:
    return (
        f"No unit was observed before age {number(first_age)}. The data cannot speak of earlier ages: "
        "estimates there assume that nothing fails before it."
    )


@weak("risk-set-exhausted", "too few young units were watched")
def risk_set_exhausted(age: float) -> str:
    return (
        f"Every unit under observation at age {number(age)} failed there, before others entered. "
        "Survival, and the MRL before that age, are too low; the MRL at later ages is unharmed."
    )


@fair("observation-gap", "at some ages no unit was watched")
def observation_gap(age: float, counts_on: bool = False) -> str:
    """Life left looks ahead to the gap; a sum of failures ``counts_on`` from it."""
    return (
        f"For a while after age {number(age)} no unit was under observation. "
        f"Estimates at {'later' if counts_on else 'earlier'} ages assume that nothing fails in that gap."
    )


@firm("mostly-extrapolated")
def mostly_extrapolated(share: float, first_age: float | None, nearly_all: bool = False) -> str:
    """``first_age`` is None for the MRL of a fit, which has no tail of its own."""
    if first_age is None:
        return f"{percent(share)} of the life left lies past the last age observed, and is extrapolated."
    return f"Even at age {number(first_age)}, {percent(share)} of the MRL is extrapolated by the tail model" + (
        ": it is nearly all model. The data cannot say how much life is left; use a horizon within the ages observed."
        if nearly_all
        else ", not observed."
    )


@firm("extrapolated-at-age")
def extrapolated_at_age(age: float) -> str:
    return f"At age {number(age)}, over half of the life left is extrapolated by the tail model, not observed."


@firm("age-past-data")
def age_past_data(age: float, has_tail: bool) -> str:
    basis = "the figures there are all model" if has_tail else "they cannot say how much life is left there"
    return f"The data end before age {number(age)}: {basis}."


@fair("horizon-past-data", _NOTHING_PAST)
def horizon_past_data(last_age: float) -> str:
    return (
        f"The horizon lies past {number(last_age)}, where the estimate ends. The data cannot say what "
        "happens there, and no tail was asked for. Lower the horizon, or name a tail."
    )


@fair("restricted-mrl", _NOTHING_PAST)
def restricted_mrl(last_age: float) -> str:
    return (
        f"This is the MRL restricted to age {number(last_age)}. "
        "It falls towards that age whether or not units wear out."
    )


@fair("no-tail", _NOTHING_PAST)
def no_tail(reason: str) -> str:
    return "No tail model can be fitted, so life beyond the data is left out. " + reason


@fair("model-only", "failures are known only to within an inspection or a period")
def model_only(family: str) -> str:
    return (
        f"Failures are known only to an interval, so the life left is that of the best fit, the {proper(family)}. "
        + Message("The page and remlife.mrl", "--html and --horizon")
        + " give the data's own curve."
    )


INFINITE_MRL = fair("infinite-mrl", GENERAL).saying(
    "The tail model has no mean, so the MRL is infinite. The data cannot say how much life is left; try a horizon."
)
NOISY_SHAPE = fair("noisy-shape", GENERAL).saying(
    "A nonparametric curve turns with every chance cluster of failures. Use remlife.ageing_test for its trend."
)
TYPE2_ASSUMPTION = fair("type2-assumption", GENERAL).saying(
    "The Type II estimator assumes that the MRL falls with age. Check that with remlife.ageing_test."
)
UNBOUNDED_LOSS = fair("unbounded-loss", GENERAL).saying(
    "This model's MRL grows without bound, so the theorem gives no upper bound: all of it could be lost."
)
ROUGH_BOOTSTRAP = fair("rough-bootstrap", GENERAL).saying(
    "With few or tied ages around this percentile, a distribution-free bootstrap interval misses it too often. "
    "Prefer " + NORMAL_INTERVAL + "."
)
UNBOUNDED_GAIN = fair("unbounded-gain", GENERAL).saying(
    "The hazard is lowered too far, or the MRL grows too long, for the theorem to bound the life gained."
)


@fair("percentile-unbounded-below", GENERAL)
def percentile_unbounded_below(units: float, needed: float) -> str:
    return (
        f"With {counted(units, 'unit')}, even the first failure may well lie above this percentile, so its only "
        f"distribution-free lower limit is zero. That needs {count(needed)} units; or name a family."
    )


@fair("percentile-unbounded-above", GENERAL)
def percentile_unbounded_above(last_age: float) -> str:
    return (
        f"The data stop at {number(last_age)}, and this percentile may lie past that, so it has no distribution-free "
        "upper limit."
    )


@fair("type2-untuned", GENERAL)
def type2_untuned(units: float, censored: float) -> str:
    return (
        "The Type II estimator was tuned for about 50 to 100 units, 10% to 90% censored, and these data have "
        f"{count(units)}, {percent(censored)} censored. It is not consistent: on large samples its mean life "
        "can be twice too high. Prefer method='kaplan-meier'."
    )


@fair("bounds-may-fail", GENERAL)
def bounds_may_fail(falling: bool) -> str:
    return (
        f"The gaps to the enclosing curves must {'widen' if falling else 'narrow'} with age, and one does not. "
        "The bounds may not hold."
    )


@fair("no-lower-bound", GENERAL)
def no_lower_bound(age: float) -> str:
    return f"From age {number(age)} on, the data give no lower bound but zero."


@fair("level-past-data", GENERAL)
def level_past_data(age: float, last_age: float) -> str:
    return f"The data end at age {number(last_age)}. The figure for age {number(age)} is only that reached by then."


INDEPENDENT_MODES = fair(
    "independent-modes", "the gain from removing a failure mode assumes that modes are unrelated"
).saying(
    "The life gained without a mode assumes that the modes are independent, which no failure log can show. If the "
    "units prone to one are prone to others, less is gained."
)
CONSTANT_RATE_ASSUMED = fair("constant-rate-assumed", GENERAL).saying(
    "Its failures cannot give a Weibull shape, so its rate is taken as constant."
)


@fair("ranked-by-model", "which failure mode costs most depends on life past the end of the records")
def ranked_by_model(first: object, seen_first: object, horizon: float) -> str:
    return (
        f"The mode {quoted(first)} ranks first by the life that it would cost past the data. Up to age "
        f"{number(horizon)}, {quoted(seen_first)} costs the most."
    )
