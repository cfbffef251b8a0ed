"""The conclusion on failures that were counted, with no ages."""

from collections.abc import Sequence

from remlife import _text
from remlife._rounding import far_apart, round_down
from remlife.cautions._caution import Caution
from remlife.fitting._dispersion import ConstantRate
from remlife.report.conclusions._lines import HOW_OFTEN, Conclusion, about
from remlife.report.conclusions._trust import Trust, of_cautions, of_evidence

NO_AGE_TO_ADVISE = (
    "The data cannot say whether units wear out, so they give no age for replacement, whatever the costs. To find out, "
    "record the age or the date of each failure."
)
NOTHING_ON_AGE = "The data cannot say whether the failure rate changes with age, since no ages were recorded."


def mtbf_bound(rate: ConstantRate, unit: str | None, level: float) -> str:
    return (
        f"At a constant rate, the MTBF is at least {_text.amount(round_down(rate.least_mtbf(level)), unit)}, with "
        f"{_text.level(level)} confidence."
    )


def conclusion(rate: ConstantRate, unit: str | None, cautions: Sequence[Caution], level: float) -> Conclusion:
    failures, limits = rate.periods.total, rate.limits(level)
    if not failures:
        often, limits = f"No unit has failed yet. {mtbf_bound(rate, unit, level)}", (1, 1)
    elif far_apart(*limits):
        least = _text.amount(round_down(limits[0]), unit)
        often = (
            f"The data cannot say how long a unit runs between failures, except that it is {least} or more on average."
        )
    else:
        often = f"A unit runs {about([rate.mtbf, *limits], unit, level, ' between failures')}."
    trust = Trust(failures, [*of_evidence(failures, limits=limits), *of_cautions(cautions)])
    return Conclusion(often, NO_AGE_TO_ADVISE, trust, HOW_OFTEN)
