"""How far each lot's rate of claims departs from the usual. The factors follow a gamma law with a mean of 1."""

from typing import NamedTuple, Self

import numpy as np

from remlife._arrays import Floats

# Its standard deviation, and the prior chance of each. The first stands for lots that are all alike.
_SPREADS, _CHANCES = np.array([1e-3, 0.1, 0.2, 0.35, 0.6, 1.0, 1.6]), np.array([0.52, *[0.08] * 6])
_SHAPES = _SPREADS**-2


class LotRates(NamedTuple):
    claims: Floats
    # The chance of each spread, given the claims.
    chances: Floats

    @classmethod
    def alike(cls, lots: int) -> Self:
        return cls(np.zeros(lots), np.zeros(0))

    @classmethod
    def of(cls, claims: Floats, expected: Floats) -> Self:
        """``expected`` are the claims that each lot would have had at the usual rate."""
        from scipy.special import gammaln

        shapes, expected = _SHAPES[:, None], expected.clip(1e-9)
        logs = gammaln(shapes + claims) - gammaln(shapes) - shapes * np.log1p(expected / shapes)
        logs = (logs - claims * np.log(shapes + expected)).sum(axis=1) + np.log(_CHANCES)
        weights = np.exp(logs - logs.max())
        return cls(claims, weights / weights.sum())

    @property
    def differ(self) -> bool:
        return bool(len(self.chances) and self.chances[0] < 0.5)

    def factors(self, expected: Floats) -> Floats:
        if not self.differ:
            return np.ones(len(self.claims))
        return np.asarray(self.chances @ ((_SHAPES[:, None] + self.claims) / (_SHAPES[:, None] + expected)))

    def drawn(self, expected: Floats, seed: int) -> Floats:
        """From what each lot would have had under each draw of the usual rate."""
        from scipy.special import gammaincinv

        if not len(self.chances):
            return np.ones_like(expected)
        random = np.random.default_rng(seed)
        shares = (random.permutation(len(expected)) + 0.5) / len(expected)
        shapes = _SHAPES[np.searchsorted(np.cumsum(self.chances), shares).clip(max=len(_SHAPES) - 1), None]
        evenly = random.permuted(np.tile(shares[:, None], expected.shape[1]), axis=0)
        return np.asarray(gammaincinv(shapes + self.claims, evenly) / (shapes + expected))
