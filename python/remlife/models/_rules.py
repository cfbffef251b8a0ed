"""Quadrature rules on [0, 1], applied to many panels at once."""

from functools import cache

import numpy as np

from remlife._arrays import Floats, Function


@cache
def gauss_legendre(order: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def panel_means(function: Function, starts: Floats, spans: Floats | float, order: int = 8) -> Floats:
    """The mean of a smooth function over each panel."""
    nodes, weights = gauss_legendre(order)
    points = starts[:, None] + np.multiply.outer(spans, nodes)
    return weighted(function(points.ravel()).reshape(points.shape), weights)


def weighted(values: Floats, weights: Floats) -> Floats:
    """``values @ weights`` without BLAS, whose sums depend on its number of threads."""
    return np.asarray(np.einsum("...j,j->...", values, weights))


@cache
def nested_rule() -> tuple[Floats, Floats, Floats]:
    """Clenshaw–Curtis nodes and weights, and the weights that give the gap to the rule on every other node.

    The nodes include both ends, so no step of a monotone function can hide from them.
    """

    def weights(count: int) -> Floats:
        moments = [1 / (1 - degree**2) if degree % 2 == 0 else 0 for degree in range(count)]
        cosines = np.cos(np.outer(np.arange(count), np.linspace(0, np.pi, count)))
        return np.asarray(np.linalg.solve(cosines, moments), dtype=np.float64)

    nodes = (1 - np.cos(np.linspace(0, np.pi, 17))) / 2
    # Just inside, so that a jump at the very end belongs to the next panel.
    nodes[-1] -= 1e-11
    gap = weights(17)
    gap[::2] -= weights(9)
    return nodes, weights(17), gap
