"""Pickles of the classes themselves look for them here."""

from remlife.models.families._exponential import Exponential
from remlife.models.families._loglogistic import Loglogistic
from remlife.models.families._lognormal import Lognormal
from remlife.models.families._normal import Normal
from remlife.models.families._smallest_extreme_value import SmallestExtremeValue
from remlife.models.families._weibull import Weibull

__all__ = ["Exponential", "Loglogistic", "Lognormal", "Normal", "SmallestExtremeValue", "Weibull"]
