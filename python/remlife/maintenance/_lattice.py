"""Distribution functions averaged over the cells of an even lattice."""

from functools import cache

import numpy as np

from remlife._arrays import Floats, Function
from remlife.models._rules import gauss_legendre, weighted

# Near age 0 a law may be singular; these first cells get a finer rule, and the very first a graded one.
_CAREFUL_CELLS = 12
_GRADES = 16
# The value at an edge, from the averages of the four cells on either side.
_EDGE_STENCIL = np.array([-3, 29, -139, 533, 533, -139, 29, -3]) / 840
EDGE_MARGIN = len(_EDGE_STENCIL) // 2


@cache
def _careful_rule() -> tuple[Floats, Floats, Floats]:
    nodes, weights = gauss_legendre(10)
    edges = np.r_[0, 3.0 ** np.arange(-_GRADES, 1), np.arange(2, _CAREFUL_CELLS + 1)]
    return (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel(), weights, np.diff(edges)


def edges_of(step: float, cells: int) -> Floats:
    return step * np.arange(cells + 1, dtype=np.float64)


def cell_means(function: Function, step: float, cells: int) -> Floats:
    """The mean of a function over each of at least twelve cells from age 0."""
    careful, careful_weights, widths = _careful_rule()
    nodes, weights = gauss_legendre(3)
    values = function(step * np.concatenate([careful, (np.arange(_CAREFUL_CELLS, cells)[:, None] + nodes).ravel()]))
    panels = widths * weighted(values[: len(careful)].reshape(len(widths), -1), careful_weights)
    rest = weighted(values[len(careful) :].reshape(-1, len(nodes)), weights)
    return np.concatenate([[panels[: _GRADES + 1].sum()], panels[_GRADES + 1 :], rest])


def halved(means: Floats) -> Floats:
    """The averages on a lattice of twice the step."""
    return (means[::2] + means[1::2]) / 2


def at_edges(means: Floats) -> Floats:
    """A smooth function's values at edges 0, 1, … The first few are mere padding, and the last few are lost."""
    inner = np.convolve(means, _EDGE_STENCIL, "valid")
    return np.concatenate([np.full(EDGE_MARGIN, inner[0]), inner])


def extrapolated(coarse: Floats, fine: Floats) -> Floats:
    """Richardson's step: removes the error in step² from values at the coarse lattice's edges."""
    return (4 * fine[: 2 * len(coarse) : 2] - coarse) / 3


def lattice_law(failed_means: Floats) -> Floats:
    """The chances of a lifetime shared between its two nearest lattice points."""
    return np.diff(failed_means, prepend=0)
