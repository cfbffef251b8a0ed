"""What time does to a policy: it discounts later costs, and stops take some of it."""

from dataclasses import replace
from typing import NamedTuple

from remlife import _checks
from remlife._errors import DataError
from remlife._message import as_option, worded
from remlife.policies._costs import Costs, TimedCosts

# In typical lives. Outside these, the rate is likely in another unit, and sums lose their digits.
_LEAST_DISCOUNT, _MOST_DISCOUNT = 1e-30, 1e6


class Timing(NamedTuple):
    discount_rate: float
    # Of a planned stop and of an unplanned one; empty if neither was given.
    downtimes: tuple[float, ...]

    @classmethod
    def of(cls, discount_rate: float | None, planned: float | None, unplanned: float | None, name: str) -> "Timing":
        """``name`` is that of the unplanned downtime."""
        if (planned is None) != (unplanned is None):
            raise DataError(worded("Give both `planned_downtime` and {}, or neither.", as_option(name)))
        given = {} if planned is None else {"planned_downtime": planned, name: unplanned}
        rate = _checks.not_negative(discount_rate or 0.0, "`discount_rate`")
        return cls(rate, tuple(_checks.not_negative(value, f"`{key}`") for key, value in given.items()))

    def in_place_of(self, *prices: object) -> tuple[float, ...]:
        """With no prices, the downtimes: the policy that stops least is the most available."""
        if not self.downtimes or any(price is not None for price in prices):
            return ()
        if self.discount_rate:
            raise DataError("discount_rate is for costs. Give the costs too, or leave it out.")
        _checks.positive(self.downtimes[0], "With no costs, planned_downtime")
        return self.downtimes

    def applied_to(self, costs: Costs, for_availability: bool) -> Costs:
        if not (self.discount_rate or self.downtimes):
            return costs
        if self.discount_rate and not _LEAST_DISCOUNT < self.discount_rate * costs.system.time_scale < _MOST_DISCOUNT:
            raise DataError(
                worded(
                    "A `discount_rate` of {:g} is out of all proportion to these lives. Give it for each unit of age: "
                    "8% a year is ln(1.08)/365 for ages in days.",
                    self.discount_rate,
                )
            )
        timed = TimedCosts(costs.components, costs.planned, costs.failures, costs.breakdown)
        return replace(timed, **self._asdict(), for_availability=for_availability)


UNTIMED = Timing(0.0, ())
