"""One set of data, with the summaries that all its fits share."""

import math
from typing import NamedTuple
from weakref import WeakValueDictionary

from remlife import _core
from remlife._caching import cached_property
from remlife.data._life_data import LifeData, sample_of
from remlife.inference._estimate import Estimate
from remlife.inference._likelihood import location_scale_likelihood
from remlife.inference._observations import Observations, first_failure_ages
from remlife.models._family import Family, Traits
from remlife.models._pilot import Pilot
from remlife.models._sketch import Sketch
from remlife.models.families._weibull import WEIBULL_FORM
from remlife.nonparametric._empirical import Empirical, empirical

# Searches from many starts are made on a summary of a few hundred ages.
_SEARCH_FINENESS = 8
# A summary this fine has the likelihood of the whole, to rounding. It pays from so many ages on.
_FINAL_FINENESS, _MANY_AGES = 512, 100_000


class Summaries(NamedTuple):
    rough: Observations
    close: Observations


class Problem:
    def __init__(self, data: LifeData) -> None:
        self.data, self.sample = data, sample_of(data)
        # Of the built-in families with nothing fixed, so that none is sought twice.
        self.estimates: dict[type[Family], Estimate] = {}

    @cached_property
    def exact(self) -> Observations:
        return Observations.of(self.sample)

    @cached_property
    def close(self) -> Observations:
        """Its likelihood keeps about ten digits, so a maximum found on it leaves one step on the whole."""
        return self.exact.summarised()

    @cached_property
    def _fine(self) -> Observations:
        return self.exact.summarised(_FINAL_FINENESS)

    def fine_for(self, family: type[Family]) -> Observations:
        """What a fit finishes on. A law with a threshold, or a user's own, may have a kink that no summary keeps."""
        if len(self.sample.table) < _MANY_AGES or Traits(family).threshold or not Traits(family).built_in:
            return self.exact
        return self._fine

    @cached_property
    def rough(self) -> Observations:
        return self.exact.summarised(_SEARCH_FINENESS).thinned()

    @cached_property
    def _from_first_failure(self) -> Summaries:
        origin = first_failure_ages(self.sample)[0]
        rough = self.exact.summarised_from(origin, _SEARCH_FINENESS).thinned()
        return Summaries(rough, self.exact.summarised_from(origin))

    def summaries(self, family: type[Family]) -> Summaries:
        return self._from_first_failure if Traits(family).threshold else Summaries(self.rough, self.close)

    def close_for(self, family: type[Family]) -> Observations:
        return self._from_first_failure.close if Traits(family).threshold else self.close

    @cached_property
    def sketch(self) -> Sketch:
        return self.rough.sketch()

    @cached_property
    def exposure(self) -> _core.Exposure:
        return _core.Exposure(self.sample.table, self.close, self.sample.weighted)

    @cached_property
    def empirical(self) -> Empirical:
        return empirical(self.sample)

    @cached_property
    def pilot(self) -> Pilot:
        last_age, end = self.sample.last_age, location_scale_likelihood(WEIBULL_FORM).only_peak(self.rough)
        log_scale, log_spread = end.point
        if end.covariance is None or abs(log_scale - math.log(last_age)) > 100:
            return Pilot(1.0, last_age, last_age)
        return Pilot(math.exp(-log_spread), math.exp(log_scale), last_age)


# By the identity of the data, which each problem keeps alive.
_RESTORED: WeakValueDictionary[int, Problem] = WeakValueDictionary()


def restored_problem(data: LifeData) -> Problem:
    """Fits that were saved with the same data are restored one by one, and should still share its summaries."""
    return _RESTORED.setdefault(id(data), Problem(data))
