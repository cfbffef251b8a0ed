"""The analysis of failures that were counted, with no ages: an MTBF, and no more."""

from remlife._errors import DataError
from remlife._message import as_option, worded
from remlife.analysis._findings import Findings
from remlife.cautions._caution import Caution, distinct
from remlife.data._counts import CountedData, history_of, periods_of
from remlife.data._life_data import LifeData
from remlife.fitting._dispersion import ConstantRate
from remlife.fitting.selection._ranking import Ranking


def rate_of(data: LifeData) -> ConstantRate | None:
    """None for data that have ages."""
    return ConstantRate(periods_of(history_of(data))) if isinstance(data, CountedData) else None


def refuse_ages(**given: bool) -> None:
    """For the options that ask about age, each with whether it was given."""
    for name in filter(given.get, given):
        raise DataError(
            worded(
                "These data count each unit's failures and record no ages, so they give one MTBF, and {} has nothing "
                "to act on. Leave it out.",
                as_option(name),
            )
        )


def rate_findings(data: LifeData, level: float, cautions: list[Caution]) -> Findings:
    """The one row is a new unit's, whose mean life at a constant rate is the MTBF."""
    rate = rate_of(data)
    assert rate
    lower, upper = rate.limits(level) if data.failures else (rate.least_mtbf(level), rate.mtbf)
    row = {"age": 0.0, "estimate": rate.mtbf if data.failures else None, "lower": lower, "upper": upper}
    return Findings(
        data=data,
        ageing=None,
        curve=None,
        fits=Ranking(fits=(), rejected={}),
        mrl=(row | dict.fromkeys(("tail_share", "tail_low", "tail_high", "at_risk")),),
        level=level,
        warnings=distinct([*cautions, *rate.cautions]),
    )
