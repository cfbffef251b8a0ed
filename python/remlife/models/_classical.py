"""Pickles of the classes themselves look for them here."""

from remlife.models.families._gamma import Gamma
from remlife.models.families._gompertz import Gompertz
from remlife.models.families._inverse_gaussian import InverseGaussian
from remlife.models.families._linear_hazard import LinearHazard
from remlife.models.families._quadratic_hazard import QuadraticHazard
from remlife.models.families._truncated_normal import TruncatedNormal

__all__ = ["Gamma", "Gompertz", "InverseGaussian", "LinearHazard", "QuadraticHazard", "TruncatedNormal"]
