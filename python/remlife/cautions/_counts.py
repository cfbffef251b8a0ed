"""Cautions about failures that were counted, with no ages."""

from remlife._text import amount, counted, percent, quoted
from remlife.cautions._grades import fair

CONSTANT_RATE = fair("constant-rate", "no ages were recorded, so the failure rate is taken as constant").saying(
    "The failures were counted, and their ages were not recorded. So the failure rate is taken as constant, which "
    "these data cannot check: they say nothing for or against wear-out or early failures."
)


@fair("rates-differ", "some units fail much more often than others")
def rates_differ(spread: float, unit: object, failures: float, expected: float) -> str:
    return (
        f"Some units fail more often than others: their rates vary by about {percent(spread)}. The worst is unit "
        f"{quoted(unit)}, with {counted(failures, 'failure')} where {amount(expected, None, 2)} were expected. The "
        "limits allow for that, but the figures are the fleet's, and hold for no single unit."
    )


UNLIKE_PERIODS = fair("unlike-periods", "the units' periods end at different ages").saying(
    "The units' periods end at different ages, so the mean cumulative function spreads each count evenly over its "
    "period. Its limits allow for the failures lying anywhere in it."
)
