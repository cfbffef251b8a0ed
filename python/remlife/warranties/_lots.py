"""How far each lot's rate of claims departs from the usual.

The lots' factors follow a gamma law with a mean of 1, but for a few odd lots, whose law is far wider.
"""

from typing import NamedTuple, Self

import numpy as np

from remlife._arrays import Floats

# Each account of the lots: the standard deviation of the usual ones, the share that are odd, and its prior chance.
_SPREADS, _ODD_SHARES, _CHANCES = np.array(
    [(1e-3, 0, 0.52), *((spread, 0.05, 0.08) for spread in (1e-3, 0.1, 0.2, 0.35, 0.6, 1.0))]
).T
_SHAPES, _ODD_SHAPE = _SPREADS[:, None] ** -2, 0.25


class LotRates(NamedTuple):
    claims: Floats
    # Given the claims: the chance of each account, and under each, every lot's chance of being odd.
    chances: Floats
    odd: Floats

    @classmethod
    def alike(cls, lots: int) -> Self:
        return cls(np.zeros(lots), np.zeros(0), np.zeros((0, lots)))

    @classmethod
    def of(cls, claims: Floats, expected: Floats) -> Self:
        """``expected`` are the claims that each lot would have had at the usual rate."""
        from scipy.special import gammaln

        def likelihood(shape: Floats | float) -> Floats:
            logs = gammaln(shape + claims) - gammaln(shape) - shape * np.log1p(expected / shape)
            return np.asarray(logs - claims * np.log(shape + expected))

        as_odd = np.log(_ODD_SHARES[:, None]) + likelihood(_ODD_SHAPE)
        either = np.logaddexp(np.log1p(-_ODD_SHARES[:, None]) + likelihood(_SHAPES), as_odd)
        weights = np.exp((logs := either.sum(axis=1) + np.log(_CHANCES)) - logs.max())
        return cls(claims, weights / weights.sum(), np.exp(as_odd - either))

    def factors(self, expected: Floats) -> Floats:
        """They are 1 unless the lots more likely differ than not."""
        if not len(self.chances) or self.chances[0] > 0.5:
            return np.ones(len(self.claims))
        usual, odd = ((shape + self.claims) / (shape + expected) for shape in (_SHAPES, _ODD_SHAPE))
        return np.asarray(self.chances @ (usual + self.odd * (odd - usual)))

    def drawn(self, expected: Floats, seed: int) -> Floats:
        """From what each lot would have had under each draw of the usual rate."""
        if not len(self.chances):
            return np.ones_like(expected)
        random = np.random.default_rng(seed)
        shares = (random.permutation(len(expected)) + 0.5) / len(expected)
        accounts = np.searchsorted(np.cumsum(self.chances), shares).clip(max=len(_SHAPES) - 1)
        shapes = np.where(random.random(expected.shape) < self.odd[accounts], _ODD_SHAPE, _SHAPES[accounts])
        return np.asarray(random.gamma(shapes + self.claims) / (shapes + expected))
