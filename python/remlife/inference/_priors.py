"""What is known of a parameter before the data: a normal law, on the scale on which the parameter has no bounds."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from remlife import _checks
from remlife._errors import DataError
from remlife._message import FIXED, worded
from remlife.models._family import Traits
from remlife.models._special import log

_Z = _checks.normal_quantile(0.95)


def _position(traits: Traits, name: str, value: Any) -> Any:
    """A signed parameter itself, the logit of a share, or else the logarithm."""
    if name in traits.family.signed:
        return value
    return log(value) - np.log1p(-value) if name in traits.shares else log(value)


class Prior(NamedTuple):
    """The range that holds 95% of it. Its ends and the parameter may be numbers or symbols."""

    low: float
    high: float

    def _centre_and_spread(self, traits: Traits, name: str) -> tuple[Any, Any]:
        low, high = (_position(traits, name, end) for end in self)
        return (low + high) / 2, (high - low) / (2 * _Z)

    def spread(self, traits: Traits, name: str) -> float:
        return float(self._centre_and_spread(traits, name)[1])

    def median(self, traits: Traits, name: str) -> float:
        centre, _ = self._centre_and_spread(traits, name)
        if name in traits.family.signed:
            return float(centre)
        return float(1 / (1 + np.exp(-centre)) if name in traits.shares else np.exp(centre))

    def deviation(self, traits: Traits, name: str, value: Any) -> Any:
        """In standard deviations."""
        centre, spread = self._centre_and_spread(traits, name)
        return (_position(traits, name, value) - centre) / spread


def _checked_range(traits: Traits, name: str, given: Any) -> Prior:
    def refusal(rule: str) -> DataError:
        return DataError(worded("The `prior` for {} {}", name, rule))

    ends = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise refusal(f"must be the two ends of a 95% range, as in (1.5, 3), not {given!r:.60}.")
    low, high = (_checks.real(end, worded("Each end of the `prior` for {}", name)) for end in ends)
    if low >= high:
        remedy = worded("For a value that is known, use {}.", FIXED) if low == high else "Give the lower end first."
        raise refusal(f"must run from a lower to a higher value, not from {low:g} to {high:g}. " + remedy)
    if name in traits.shares and not 0 < low < high < 1:
        raise refusal(f"must lie between 0 and 1, not from {low:g} to {high:g}. Write 8% as 0.08.")
    if name not in traits.family.signed and low <= 0:
        raise refusal(f"is lognormal, so it must start above zero, not at {low:g}. Raise its lower end.")
    return Prior(low, high)


def checked_priors(traits: Traits, prior: object, fixed: Mapping[str, float]) -> dict[str, Prior]:
    """In the order of the family's parameters."""
    if prior is None:
        return {}
    if not isinstance(prior, Mapping):
        raise DataError(worded("`prior` must map parameter names to 95% ranges, as in {{'shape': (1.5, 3)}}."))
    for name in prior:
        if _checks.choice(name, worded("Each name in `prior`"), traits.names) in fixed:
            raise DataError(
                worded("{} is held at {:g}, so it cannot have a `prior` too. Give it only one.", name, fixed[name])
            )
    return {name: _checked_range(traits, name, prior[name]) for name in traits.names if name in prior}
