"""The families that have names, and the family that an argument asks for."""

from collections.abc import Iterable

from remlife._checks import choice
from remlife._errors import DataError
from remlife.models._family import Family, Traits
from remlife.models.families._additive_weibull import AdditiveWeibull
from remlife.models.families._competing_weibull import CompetingWeibull
from remlife.models.families._exponential import Exponential
from remlife.models.families._exponentiated_weibull import ExponentiatedWeibull
from remlife.models.families._frailty_weibull import FrailtyWeibull
from remlife.models.families._gamma import Gamma
from remlife.models.families._gompertz import Gompertz
from remlife.models.families._inverse_gaussian import InverseGaussian
from remlife.models.families._limited_weibull import LimitedWeibull
from remlife.models.families._linear_hazard import LinearHazard
from remlife.models.families._loglogistic import Loglogistic
from remlife.models.families._lognormal import Lognormal
from remlife.models.families._modified_weibull import ModifiedWeibull
from remlife.models.families._normal import Normal
from remlife.models.families._quadratic_hazard import QuadraticHazard
from remlife.models.families._smallest_extreme_value import SmallestExtremeValue
from remlife.models.families._truncated_normal import TruncatedNormal
from remlife.models.families._ubmrl import UBMRL
from remlife.models.families._weibull import Weibull
from remlife.models.families._weibull3 import Weibull3
from remlife.models.families._weibull_extension import WeibullExtension
from remlife.models.families._weibull_mixture import WeibullMixture

_PLAIN: list[type[Family]] = [
    Exponential,
    Weibull,
    Lognormal,
    Loglogistic,
    Normal,
    SmallestExtremeValue,
    Gamma,
    InverseGaussian,
    Gompertz,
    LinearHazard,
    QuadraticHazard,
    TruncatedNormal,
    ExponentiatedWeibull,
    AdditiveWeibull,
    ModifiedWeibull,
    WeibullExtension,
    UBMRL,
]
# Each holds the Weibull as a limit, for a population that is not of one kind.
RICHER: list[type[Family]] = [WeibullMixture, CompetingWeibull, LimitedWeibull, Weibull3, FrailtyWeibull]
FAMILIES = {family.family: family for family in _PLAIN + RICHER}


def family_named(value: object, name: str = "family") -> type[Family]:
    """The family for a name, or for a class."""
    if not (isinstance(value, type) and issubclass(value, Family)):
        return FAMILIES[choice(value, name, FAMILIES)]
    if value in FAMILIES.values():
        return value
    traits, title = Traits(value), value.__name__
    if traits.built_in or value is Family:
        raise DataError(f"{title} cannot be fitted. Make a family of your own a direct subclass of remlife.Family.")
    if not traits.names:
        raise DataError(f"{title} has no parameters. Annotate each in the class's body, as in 'scale: float'.")
    # Users may have given the names of the richer families to their own before those existed.
    if FAMILIES.get(value.family) in _PLAIN:
        raise DataError(f"{title} has the name of the built-in {value.family} family. Give it another.")
    for attribute in "signed", "may_be_zero":
        if isinstance(listed := getattr(value, attribute), str) or not set(listed) <= set(traits.names):
            raise DataError(f"{title}.{attribute} must be a tuple of some of {traits.names}, not {listed!r}.")
    return value


def families_named(values: str | type[Family] | Iterable[str | type[Family]], name: str) -> list[type[Family]]:
    """One family or several, each once."""
    given = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    families = list(dict.fromkeys(family_named(value, name) for value in given))
    names = [family.family for family in families]
    if repeated := [each for each in names if names.count(each) > 1]:
        raise DataError(f"Two of the families are called {repeated[0]}. Give each class its own name.")
    return families
