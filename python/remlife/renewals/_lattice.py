"""Distribution functions averaged over the cells of an even lattice."""

import math
from functools import cache, lru_cache

import numpy as np

from remlife._arrays import Floats, Function
from remlife.models._rules import gauss_legendre, weighted

# Near age 0 a law may be singular; these first cells get a finer rule, and the very first a graded one.
_CAREFUL_CELLS = 12
_GRADES = 16
# With more, the corrected lattice's power series can have no inverse.
_START_CELLS = 4
# The value at an edge, from the averages of the four cells on either side.
EDGE_STENCIL = np.array([-3, 29, -139, 533, 533, -139, 29, -3]) / 840
EDGE_MARGIN = len(EDGE_STENCIL) // 2


@cache
def _careful_rule() -> tuple[Floats, Floats, Floats]:
    nodes, weights = gauss_legendre(10)
    edges = np.r_[0, 3.0 ** np.arange(-_GRADES, 1), np.arange(2, _CAREFUL_CELLS + 1)]
    return (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel(), weights, np.diff(edges)


@cache
def _start_rule() -> tuple[Floats, Floats]:
    """Nodes, and a row of weights for each of the first cells.

    Against a smooth g, the cells' values stand for ∫f·(g averaged over a cell's width), but only where f is smooth too.
    Each row adds what is missing for one Lagrange polynomial on the first cells, faded out too gently to alias.
    """
    nodes, weights = gauss_legendre(10)
    edges = np.r_[0, 3.0 ** np.arange(-2 * _GRADES, 1), np.arange(2, 23)]
    ages = (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel()
    middles = np.arange(_START_CELLS) + 0.5

    def faded(cell: int, x: Floats) -> Floats:
        others = np.delete(middles, cell)
        fading = np.vectorize(math.erfc)((x - 10) / 1.84) / 2
        return np.asarray(fading * np.prod((x[..., None] - others) / (middles[cell] - others), axis=-1))

    rows = [
        (np.floor(ages) == cell)
        + weighted(faded(cell, ages[:, None] + nodes - 0.5), weights)
        - faded(cell, np.floor(ages) + 0.5)
        for cell in range(_START_CELLS)
    ]
    return ages, np.array(rows) * np.outer(np.diff(edges), weights).ravel()


def steep_starts(function: Function, steps: Floats) -> Floats:
    """Values for the first cells, a row for each step, with which a convolution keeps its order of convergence.

    Plain averages lose it where the function is singular at age 0, or does most of its rising within one cell.
    """
    ages, rows = _start_rule()
    return np.asarray(np.einsum("ij,kj->ik", function(np.outer(steps, ages).ravel()).reshape(len(steps), -1), rows))


def edges_of(step: float, cells: int) -> Floats:
    return step * np.arange(cells + 1, dtype=np.float64)


def _nodes_of_cells(cells: int) -> Floats:
    """For a step of 1."""
    nodes, _ = gauss_legendre(3)
    return np.concatenate([_careful_rule()[0], (np.arange(_CAREFUL_CELLS, cells)[:, None] + nodes).ravel()])


# The draws of a law all ask for the same nodes. Those of a long lattice are not worth their memory.
_kept_nodes, _MOST_KEPT_CELLS = lru_cache(maxsize=8)(_nodes_of_cells), 4096


def cell_means(function: Function, step: float, cells: int) -> Floats:
    """The mean of a function over each of at least twelve cells from age 0. It may give several rows."""
    careful, careful_weights, widths = _careful_rule()
    nodes, weights = gauss_legendre(3)
    values = function(step * (_kept_nodes if cells <= _MOST_KEPT_CELLS else _nodes_of_cells)(cells))
    rows = values.shape[:-1]
    panels = widths * weighted(values[..., : len(careful)].reshape(*rows, len(widths), -1), careful_weights)
    rest = weighted(values[..., len(careful) :].reshape(*rows, -1, len(nodes)), weights)
    first = panels[..., : _GRADES + 1].sum(axis=-1, keepdims=True)
    return np.concatenate([first, panels[..., _GRADES + 1 :], rest], axis=-1)


def halved(means: Floats) -> Floats:
    """The averages on a lattice of twice the step."""
    return (means[::2] + means[1::2]) / 2


def at_edges(means: Floats) -> Floats:
    """A smooth function's values at edges 0, 1, … The first few are mere padding, and the last few are lost."""
    inner = np.convolve(means, EDGE_STENCIL, "valid")
    return np.concatenate([np.full(EDGE_MARGIN, inner[0]), inner])


def extrapolated(coarse: Floats, fine: Floats) -> Floats:
    """Richardson's step: removes the error in step² from values at the coarse lattice's edges."""
    return (4 * fine[: 2 * len(coarse) : 2] - coarse) / 3


def lattice_law(failed_means: Floats) -> Floats:
    """The chances of a lifetime shared between its two nearest lattice points."""
    chances = failed_means.copy()
    chances[..., 1:] -= failed_means[..., :-1]
    return chances
