"""Pickles of the classes themselves look for them here."""

from remlife.models.families._additive_weibull import AdditiveWeibull
from remlife.models.families._exponentiated_weibull import ExponentiatedWeibull
from remlife.models.families._modified_weibull import ModifiedWeibull
from remlife.models.families._ubmrl import UBMRL
from remlife.models.families._weibull_extension import WeibullExtension

__all__ = ["UBMRL", "AdditiveWeibull", "ExponentiatedWeibull", "ModifiedWeibull", "WeibullExtension"]
