"""Laws drawn in proportion to their likelihood, which on a small sample leans to one side of the estimate."""

import numpy as np

from remlife.fitting._fit import Fit, estimate_of, problem_of
from remlife.inference._likelihood import likelihood_of
from remlife.models._family import Traits
from remlife.models._law import Law

# With more failures the likelihood is close to normal, and costly.
_MOST_FAILURES = 250
_PROPOSALS, _DEGREES, _WIDENING = 20, 4, 1.3


def likely_laws(law: Law, count: int, seed: int) -> list[Law] | None:
    """Up to ``count``. For a fit, by reweighting draws from a wide Student law. Any other gives its variants."""
    fit = law.model
    if not isinstance(fit, Fit) or not estimate_of(fit).uncertain or fit.data.failures > _MOST_FAILURES:
        return law.variants(count, seed)
    estimate, generator = estimate_of(fit), np.random.default_rng(seed)
    size, proposals = len(estimate.point), _PROPOSALS * count
    draws = generator.standard_normal((proposals, size)) / np.sqrt(
        generator.chisquare(_DEGREES, (proposals, 1)) / _DEGREES
    )
    observed = problem_of(fit).close_for(estimate.coordinates.family)
    points = estimate.point + _WIDENING * np.einsum("ij,kj->ik", draws, estimate.root)
    weights = np.array(likelihood_of(estimate.coordinates, observed).values(observed, points.tolist()))
    weights += (_DEGREES + size) / 2 * np.log1p((draws**2).sum(axis=1) / _DEGREES)
    if not (finite := np.isfinite(weights)).any():
        return law.variants(count, seed)
    reached = np.cumsum(np.where(finite, np.exp(weights - weights[finite].max()), 0))
    rows = np.searchsorted(reached, reached[-1] * (np.arange(count) + 0.5) / count)
    models = (estimate.coordinates.model(point) for point in points[rows].tolist())
    return [Law(model) for model in models if not Traits.invalid(model)] or law.variants(count, seed)
