"""The chance of at least each number of failures by one time, from a damped Fourier transform.

The law of each later failure has the transform of the one before, times that of a life. So its value at one time is a
sum over frequencies, and the more lives have passed, the fewer frequencies are left in it. The lattice is stored only
as far as a life can reach, so it can be as fine as a sharp law needs over thousands of lives.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife._arrays import Floats, at_one
from remlife.renewals._lattice import EDGE_MARGIN, EDGE_STENCIL, lattice_law
from remlife.renewals._solver import CellMeans, Solver

Complexes = NDArray[np.complex128]

_FEWEST_CELLS, _MOST_STORED, _MOST_FREQUENCIES = 2048, 2**17, 2**21
# The transform's period is so many times the time, and what wraps round it is damped by e to this power.
_PERIODS, _DAMPING = 8, 36.0
_NEGLIGIBLE_TERM = 1e-20
_BLOCK = 2**15


def _negligible(count: ArrayLike) -> Floats:
    """A chance of so many failures that is lost in rounding, which grows with each life."""
    return np.asarray(np.maximum(1e-13, np.multiply(1e-15, count)))


def _reach(solver: Solver, time: float) -> float:
    """An age from which until the time no life ends, whether it is the first or a later one."""
    ages = 1.01 * time * 2 ** (-np.arange(320) / 8)
    failed = np.array([solver.first.cdf(ages), solver.law.cdf(ages)])
    return float(ages[np.logical_and.accumulate((failed >= failed[:, :1] - 1e-16).all(axis=0))][-1])


def _lowest_frequencies(series: Floats, period: int, count: int) -> Complexes:
    """So many terms of each row's transform over a period that may be far too long to store, by Bluestein's chirp."""
    length = series.shape[1]
    places = np.arange(1 - length, max(count, length))
    chirp = np.exp(-1j * np.pi / period * (places**2 % (2 * period)))
    size, from_zero = 1 << (length + count).bit_length(), chirp[length - 1 :]
    product = np.fft.fft(series * from_zero[:length], size)
    product *= np.fft.fft(chirp[: length + count - 1].conj(), size)
    return np.asarray(np.fft.ifft(product)[:, length - 1 : length + count - 1] * from_zero[:count])


class _DampedLattice:
    def __init__(self, means: CellMeans, edge: int, lives: int) -> None:
        """For the time at ``edge``, and for failures that come at least so many ``lives`` after the first."""
        self._period, self._lives = _PERIODS * edge, lives
        self._damped = lattice_law(np.array(means)) * np.exp(-_DAMPING / self._period * np.arange(len(means.first)))
        self.frequencies = min(math.ceil(self._bandwidth() * self._period), self._period // 2) + 1

    def _bandwidth(self) -> float:
        """In cycles for each cell: above it, nothing is left of the transform after so many lives."""
        chances = self._damped[1]
        places, size = np.arange(len(chances)), 4 << len(chances).bit_length()
        spread = np.sum(chances * (places - np.sum(chances * places)) ** 2)
        # Between two of these frequencies it can rise no further than its curvature allows.
        heights = np.abs(np.fft.rfft(chances, size)) + spread * (np.pi / size) ** 2 / 2
        return (int(np.flatnonzero(heights > _NEGLIGIBLE_TERM ** (1 / self._lives)).max(initial=0)) + 1) / size

    def reached(self, most: int) -> Floats:
        """For each of those failures, up to ``most`` of them: the chance that it has come."""
        first, life = _lowest_frequencies(self._damped, self._period, self.frequencies)
        waves = np.arange(self.frequencies)
        rates = (_DAMPING + 2j * np.pi * waves) / self._period
        at_edge = np.exp((_DAMPING + 2j * np.pi * (waves % _PERIODS)) / _PERIODS - EDGE_MARGIN * rates)
        at_edge *= np.polyval(EDGE_STENCIL, np.exp(rates))
        # Each frequency but the first and the last stands for its conjugate too.
        twins = np.where(waves % (self._period // 2), 2, 1)
        terms = twins / self._period * at_edge * first / -np.expm1(-rates) * life ** (self._lives - 1)
        sums, done, last = [np.empty(0)], 0, 1.0
        while (
            (left := np.abs(terms) > _NEGLIGIBLE_TERM).any()
            and done < most
            and last > _negligible(self._lives + done) / 4
        ):
            terms, life = terms[left], life[left]
            powers = np.cumprod(np.broadcast_to(life, (np.clip(_BLOCK // len(life), 1, 256), len(life))), axis=0)
            for _ in range(8):
                sums.append(np.einsum("ij,j->i", powers, terms).real)
                terms, done = terms * powers[-1], done + len(powers)
            last = sums[-1][-1]
        return np.concatenate(sums)[:most]


def chances_of_reaching(solver: Solver, time: float, most: int) -> Floats:
    """For 0, 1, 2, … failures, until the chance is negligible or there are about ``most``."""
    reach = _reach(solver, time)
    cells = max(_FEWEST_CELLS, min(2 * math.ceil(time / solver.finest_feature), int(_MOST_STORED * time / reach)))
    while True:
        stored = min(math.ceil(cells * reach / time) + 2 * EDGE_MARGIN, cells + EDGE_MARGIN)
        means = solver.means(time / cells / 2, 2 * stored)
        # So many lives end before the time, however long they are, unless one of them outlasts it alone.
        certain = max((cells - EDGE_MARGIN) // stored, 1)
        lattices = _DampedLattice(means, 2 * cells, certain), _DampedLattice(means.halved(), cells, certain)
        if max(lattice.frequencies for lattice in lattices) <= _MOST_FREQUENCIES:
            break
        cells //= 2
    fine, coarse = (lattice.reached(most) for lattice in lattices)
    fine, coarse = (np.pad(each, (0, max(len(fine), len(coarse)) + 1 - len(each))) for each in (fine, coarse))
    early = at_one(solver.first.cdf, time) * at_one(solver.law.cdf, time) ** np.arange(certain)
    reached = np.minimum.accumulate(np.maximum(np.r_[1, early, (4 * fine - coarse) / 3], 0))
    return reached[: np.argmax(reached <= _negligible(np.arange(len(reached)))) + 1]
