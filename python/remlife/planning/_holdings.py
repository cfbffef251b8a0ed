"""A fleet's units with their costs, and the same gathered into a few sets of like ones."""

from typing import NamedTuple, Self

import numpy as np

from remlife._arrays import Floats, Indices
from remlife.data._bins import BITS, Bins, bins_by_both
from remlife.data._units import Codes

_STEPS_IN_LOG = 128


def _log_steps(values: Floats) -> Indices:
    steps = np.nan_to_num(_STEPS_IN_LOG * np.log(values.max() / values) + 0.37, posinf=1e9)
    return np.asarray(steps.clip(0, (1 << BITS) - 1), np.intp)


class Holdings(NamedTuple):
    """Rows of like units. A place is a kind of unit with much the same costs, and the replacements that follow it."""

    kinds: Codes
    ages: Floats
    units: Floats
    planned: Floats
    failure: Floats

    @property
    def shares(self) -> Floats:
        """The planned cost's, of the sum of the two. A unit that costs nothing either way is as well left alone."""
        return np.nan_to_num(self.planned / (self.planned + self.failure), nan=1.0)

    def places(self, most: int) -> Codes:
        """Of each row."""
        if not (np.ptp(self.planned) or np.ptp(self.failure)):
            return (np.cumsum(np.bincount(self.kinds) > 0) - 1).astype(np.uint32)[self.kinds]
        # The ratio of the costs sets the rule, so it keeps its detail longer than their size.
        return bins_by_both(self.kinds, _log_steps(self.shares), _log_steps(self.planned + self.failure) // 2, most)

    def merged(self, codes: Codes) -> Self:
        """A row for each code, with the means of its units."""
        bins = Bins(codes, self.units)
        ages, planned, failure = map(bins.mean, (self.ages, self.planned, self.failure))
        return type(self)(self.kinds[bins.rows], ages, bins.weights, planned, failure)
