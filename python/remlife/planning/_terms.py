"""The periods of a plan, its rule and its money."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._message import worded

MOST_PERIODS = 240
_MOST_DISCOUNT = 2


class PlanTerms(NamedTuple):
    period: float
    # For each period; inf for no limit.
    budgets: Floats
    # Replace at this age, in place of ranking the units.
    age: float | None
    discount_rate: float
    level: float
    seed: int

    @classmethod
    def of(
        cls,
        period: float,
        periods: int,
        age: float | None,
        budget: ArrayLike | None,
        discount_rate: float,
        level: float,
        seed: int | None,
    ) -> Self:
        periods = _checks.whole(periods, "`periods`", 1, MOST_PERIODS)
        budgets = _checks.numbers(math.inf if budget is None else budget, "`budget`", 0, math.inf, "zero or more")
        if budget is not None and np.ndim(budget) and len(budgets) != periods:
            raise DataError(
                worded(
                    "`budget` has {:,} sums, for {:,} periods. Give one sum, or one for each period.",
                    len(budgets),
                    periods,
                )
            )
        period, rate = _checks.positive(period, "`period`"), _checks.not_negative(discount_rate, "`discount_rate`")
        if rate * period > _MOST_DISCOUNT:
            raise DataError(
                worded(
                    "At a `discount_rate` of {:g}, money would be worth almost nothing after one period. Give it for "
                    "each unit of age: 8% a year is ln(1.08)/365 for ages in days.",
                    rate,
                )
            )
        return cls(
            period,
            np.resize(budgets, periods),
            age if age is None or (isinstance(age, float) and age == math.inf) else _checks.positive(age, "`age`"),
            rate,
            _checks.share(level, "`level`"),
            _checks.seed(seed),
        )

    @property
    def periods(self) -> int:
        return len(self.budgets)

    @property
    def horizon(self) -> float:
        return self.period * self.periods

    @property
    def starts(self) -> Floats:
        """Of each period, and then the end of the last."""
        return self.period * np.arange(self.periods + 1.0)

    @property
    def worth(self) -> Floats:
        """Today's, of money at each of the ``starts``."""
        return np.exp(-self.discount_rate * self.starts)
