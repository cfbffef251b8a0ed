"""Finding the parameters of a user's family whose dimension depends on another, as that of a does in a·t^b.

In a large unit of time such a pair lies along a narrow, curved ridge. Measuring a at the last age straightens it.
"""

from itertools import permutations, product

from remlife._arrays import at_one
from remlife.inference._starts import starting_values
from remlife.models._family import Family, Power, Start, Traits
from remlife.models._law import Law
from remlife.models._pilot import Pilot

# Any data would do. These keep the answer a property of the class, so that no saved fit needs to hold it.
_PILOT, _AGES = Pilot(1.3, 7.0, 11.0), (2.0, 5.0, 9.0)
_NUDGE = 0.01


def powers_of(family: type[Family]) -> dict[str, Power]:
    traits = Traits(family)
    if traits.built_in:
        return traits.powers
    start = starting_values(family, _PILOT)[0]

    def at(age: float, changes: Start) -> float:
        return at_one(Law(traits.unchecked({**start, **changes})).cumulative_hazard, age)

    def made_up_for(factor: str, exponent: str, sign: int, age: float) -> bool:
        nudged = {exponent: start[exponent] + _NUDGE}
        restored = at(age, nudged | {factor: start[factor] * age ** (-sign * _NUDGE)})
        return abs(restored - at(age, {})) < 1e-7 * abs(at(age, nudged) - at(age, {}))

    powers = {
        factor: Power(exponent, sign)
        for (factor, exponent), sign in product(permutations(traits.names, 2), (1, -1))
        if factor not in family.signed and all(made_up_for(factor, exponent, sign, age) for age in _AGES)
    }
    return {factor: power for factor, power in powers.items() if power.exponent not in powers}
