"""A system's life left, given how many of its components have failed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife.models._derived import log_sum, require_survivable
from remlife.models._integrals import life_left_at_each
from remlife.models._k_out_of_n import MANY_ALIKE, among_alike, in_pieces, log_choices, log_power
from remlife.models._law import Law
from remlife.models._special import log_one_minus_exp

# Products of two chances at each age; that many take about ten minutes.
_MOST_STEPS = 100_000_000
_SPANS_FOR_AN_AGE = 250


class Structure(NamedTuple):
    """It works while so many of its parts do."""

    needed: int
    parts: Sequence["Structure | Law"]

    @property
    def components(self) -> list[Law]:
        return [law for part in self.parts for law in (part.components if isinstance(part, Structure) else [part])]

    @property
    def alike(self) -> Law | None:
        """Its one kind of component, if it has many and no other."""
        first = self.parts[0]
        if len(self.parts) < MANY_ALIKE or isinstance(first, Structure):
            return None
        return first if all(isinstance(part, Law) and part.model is first.model for part in self.parts) else None

    def tally_shape(self, most: int) -> tuple[int, int]:
        """For the counts of its parts that settle whether it works, and for the numbers of components failed."""
        return min(self.needed, len(self.parts) - self.needed + 1) + 1, min(most, len(self.components)) + 1

    def work(self, most: int) -> tuple[int, int]:
        """The steps that its states take at one age, and the most values that are held meanwhile."""
        if self.alike:
            return 2 * len(self.parts), len(self.parts)
        blocks, size = [part for part in self.parts if isinstance(part, Structure)], math.prod(self.tally_shape(most))
        terms = (2 + bool(most)) * (len(self.parts) - len(blocks)) + sum(
            2 * each.tally_shape(most)[1] for each in blocks
        )
        steps, held = zip((size * terms, size + terms), *(each.work(most) for each in blocks), strict=True)
        return sum(steps), max(held)


class _States(NamedTuple):
    """ln of the odds of working at the later age, and of being down: a row for each number failed at the earlier."""

    works: Floats
    down: Floats


def _product(tally: Floats, part: Floats) -> Floats:
    """Of two polynomials in logarithms, cut to the tally's degree. The tally has one for each count of parts."""
    product = tally + part[0]
    for failed in range(1, min(len(part), tally.shape[1])):
        product[:, failed:] = np.logaddexp(product[:, failed:], tally[:, :-failed] + part[failed])
    return np.asarray(product)


class GivenFailures:
    """For a system that still works, with from ``fewest`` to ``most`` of its components failed."""

    def __init__(self, system: Structure, fewest: int, most: int) -> None:
        self._system, self._fewest, self._most = system, fewest, most
        self._laws = {id(law.model): law for law in system.components}
        self.breakpoints = np.concatenate([law.breakpoints for law in self._laws.values()])
        steps, self._held = system.work(most)
        if steps > _MOST_STEPS:
            raise DataError(
                f"This system has too many unlike components to follow every way in which {most:,} of them can have "
                "failed. Ask about fewer, or list one distribution for all the components that are alike."
            )

    def _of_components(self, t: Floats, span: Floats) -> dict[int, _States]:
        # At age 0 nothing can have failed; just after it the odds say which component would have.
        ages = np.maximum(t, 1e-9 * min(law.time_scale for law in self._laws.values()) if self._fewest else 0)
        states = {}
        for key, law in self._laws.items():
            ahead = law.hazard_after(t, span)
            down = [log_one_minus_exp(ahead)]
            if self._most:
                before = np.clip(law.cumulative_hazard(ages.ravel()), 1e-300, 1e6).reshape(t.shape)
                down.append(np.broadcast_to(before + log_one_minus_exp(before), ahead.shape))
            states[key] = _States(-ahead[None], np.array(down))
        return states

    def _of_alike(self, block: Structure, one: _States) -> _States:
        """Those that had not failed by the earlier age are a smaller block of the same kind."""
        size, failed = len(block.parts), np.arange(block.tally_shape(self._most)[1])
        odds = log_choices(size, failed, one.down[0]) + log_power(one.down[-1], failed)
        works, down = np.full_like(odds, -np.inf), np.zeros_like(odds)
        for rows, found in zip((works, down), among_alike(block.needed, size, one.works[0], one.down[0]), strict=True):
            rows[: len(found)] = found[: len(rows)]
        return _States(odds + works, odds + down)

    def _of_block(self, block: Structure, components: dict[int, _States]) -> _States:
        if law := block.alike:
            return self._of_alike(block, components[id(law.model)])
        parts = [
            self._of_block(p, components) if isinstance(p, Structure) else components[id(p.model)] for p in block.parts
        ]
        # Count the parts that work or those that are down, whichever settles the matter sooner.
        fatal = len(parts) - block.needed + 1
        by_working = block.needed <= fatal
        tally = np.full((*block.tally_shape(self._most), *parts[0].works.shape[1:]), -np.inf)
        tally[0, 0] = 0
        for part in parts:
            counted, other = (_product(tally, state) for state in (part if by_working else part[::-1]))
            other[-1] = np.logaddexp(other[-1], counted[-1])
            other[1:] = np.logaddexp(other[1:], counted[:-1])
            tally = other
        reached, short = tally[-1], log_sum(tally[:-1])
        return _States(reached, short) if by_working else _States(short, reached)

    def _log_working(self, t: Floats, span: Floats) -> Floats:
        return log_sum(self._of_block(self._system, self._of_components(t, span)).works[self._fewest :])

    def hazard_after(self, t: Floats, span: Floats) -> Floats:
        return np.asarray(np.maximum(self._log_working(t, np.zeros_like(t)) - self._log_working(t, span), 0))

    def mrl(self, t: Floats) -> Floats:
        if not self._most:
            for law in self._laws.values():
                require_survivable(law, t)
        return in_pieces(self._mrl_of_piece, t, self._held * _SPANS_FOR_AN_AGE)

    def _mrl_of_piece(self, t: Floats) -> Floats:
        if (self._log_working(t, np.zeros_like(t)) == -np.inf).any():
            raise DataError(f"This system cannot work with {self._fewest} of its components failed. Ask about fewer.")
        return life_left_at_each(self, t)
