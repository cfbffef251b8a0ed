"""Simulated parts lists, and the best that could be done for them by someone who knew how the parts vary."""

from typing import NamedTuple

import numpy as np
import remlife as rl
from scipy.special import gamma, gammainc, logsumexp


class Spread(NamedTuple):
    """Of ln(scale) about ln(1000), and of ln(shape)."""

    kind: str = "normal"
    of_scales: float = 0.6
    shape: float = 2.0
    of_shapes: float = 0.2

    def draw(self, random, count):
        errors = {
            "normal": lambda: random.standard_normal(count),
            "skewed": lambda: (2 - random.gamma(2, size=count)) / np.sqrt(2),
            "two kinds": lambda: 0.9 * random.choice([-1, 1], count) + np.sqrt(0.19) * random.standard_normal(count),
            # A tenth of the life.
            "2% far worse": lambda: (
                random.standard_normal(count) - (random.random(count) < 0.02) * 2.3 / self.of_scales
            ),
        }[self.kind]()
        shapes = self.shape * np.exp(self.of_shapes * random.standard_normal(count))
        return shapes, 1000 * np.exp(self.of_scales * errors)


class PartsList(NamedTuple):
    shapes: np.ndarray
    scales: np.ndarray
    part: np.ndarray
    time: np.ndarray
    failed: np.ndarray
    entry: np.ndarray | None

    @classmethod
    def of(cls, parts, spread, seed, units=20, watched=500, late=False, equal=False):
        random = np.random.default_rng(seed)
        shapes, scales = spread.draw(random, parts)
        sizes = np.full(parts, units) if equal else np.ceil(units * random.lognormal(-0.5, 1, parts)).astype(int)
        part = np.repeat(np.arange(parts), sizes)
        ends = watched * random.uniform(0.1, 1, len(part))
        entry = ends * random.uniform(0, 0.8, len(part)) if late else 0
        lives = scales[part] * ((entry / scales[part]) ** shapes[part] + random.exponential(size=len(part))) ** (
            1 / shapes[part]
        )
        return cls(shapes, scales, part, np.minimum(lives, ends), lives <= ends, entry if late else None)

    def records(self):
        return rl.Records(self.time, self.failed, {"part": self.part}, entry=self.entry)

    @property
    def means(self):
        return self.scales * gamma(1 + 1 / self.shapes)

    def best_possible(self, spread):
        """The posterior mean of ln(mean life), on a grid that holds the true spread."""
        shapes, scales = np.log(spread.draw(np.random.default_rng(0), 400_000))
        (of_shapes, shapes), (of_scales, scales) = np.histogram(shapes, 25), np.histogram(scales, 200)
        shapes, scales, parts = np.exp((shapes[1:] + shapes[:-1]) / 2), (scales[1:] + scales[:-1]) / 2, len(self.shapes)
        failures, logs = (np.bincount(self.part, self.failed * each, parts)[:, None] for each in (1, np.log(self.time)))
        posterior = np.empty((parts, len(shapes), len(scales)))
        for place, shape in enumerate(shapes):
            survived = np.bincount(
                self.part, self.time**shape - (0 if self.entry is None else self.entry**shape), parts
            )
            posterior[:, place] = (
                failures * (np.log(shape) - shape * scales) + shape * logs - survived[:, None] * np.exp(-shape * scales)
            )
        posterior += np.log(np.outer(of_shapes, of_scales) + 1e-3)
        weights = np.exp(posterior - logsumexp(posterior, axis=(1, 2), keepdims=True))
        return (weights * (np.log(gamma(1 + 1 / shapes))[:, None] + scales)).sum(axis=(1, 2))

    def cost_rates(self, ages, ratio):
        """Of replacing each part at its age, at costs of 1 and ``ratio``."""
        hazards = (ages / self.scales) ** self.shapes
        return (1 - (ratio - 1) * np.expm1(-hazards)) / (self.means * gammainc(1 / self.shapes, hazards))

    def least_cost_rates(self, ratio):
        return self.cost_rates(self.scales * np.r_[np.geomspace(0.02, 10, 400), np.inf][:, None], ratio).min(axis=0)
