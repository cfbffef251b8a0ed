"""Whether the data can tell the terms apart, and the uncorrelated directions in which a fit is sought."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from remlife._arrays import Floats
from remlife._errors import DataError, FitError, RemlifeError
from remlife._text import listed, quoted
from remlife.cautions import _regression
from remlife.cautions._caution import Caution
from remlife.regression._terms import Terms

# The share of a term's variance that the others leave: as good as none, and so little as to need a caution.
_COLLINEAR, _NEARLY_COLLINEAR = 1e-10, 0.005
# A direction with this share of the largest curvature is flat.
_FLAT = 1e-7


class Unjudged(RemlifeError):
    """The data cannot judge the effect of some covariates."""

    covariates: Sequence[str] = ()

    def naming(self, covariates: Sequence[str]) -> Self:
        self.covariates = covariates
        return self


class Separation(Unjudged, FitError):
    """A regression's likelihood showed no maximum."""


class Indistinct(Unjudged, DataError):
    """A term adds nothing to the others."""


def _collinear(terms: Terms, gram: Floats, term: int) -> DataError:
    spreads = np.sqrt(np.maximum(np.diag(gram) - gram[0] ** 2, 0))
    shares = np.abs(np.linalg.solve(gram[:term, :term], gram[:term, term])) * spreads[:term]
    others = [terms.names[place] for place in np.flatnonzero(shares > 1e-4 * spreads[term])]
    cause = f"is collinear with {listed(others)}" if others and spreads[term] else "is the same in every row"
    return Indistinct(
        f"{quoted(terms.names[term])} {cause}, so the data cannot tell its own effect. "
        f"Leave out {'the interaction' if len(terms.products[term]) > 1 else 'one of these covariates'}."
    ).naming(terms.covariates_in([term]))


class Basis(NamedTuple):
    terms: Terms
    # A column of coefficients for each direction. Their predictors are uncorrelated, with a variance of 1.
    directions: Floats
    spreads: Floats
    # The coefficients that are held, with zero for the rest. No direction moves them.
    origin: Floats

    @classmethod
    def of(cls, terms: Terms, gram: Floats, held: Mapping[int, float] | None = None) -> Self:
        """By Cholesky's method, which meets a collinear term as an empty pivot."""
        origin, places = np.zeros(len(gram)), list(held or ())
        if held:
            origin[places], gram = list(held.values()), gram.copy()
            gram[places] = gram[:, places] = 0
            gram[places, places] = 1
        root, variances = np.zeros_like(gram), np.maximum(np.diag(gram) - gram[0] ** 2, 0)
        for term in range(len(gram)):
            left = gram[term:, term] - np.einsum("ij,j->i", root[term:], root[term])
            if left[0] <= _COLLINEAR * variances[term] + 1e-13 * gram[term, term]:
                raise _collinear(terms, gram, term)
            root[term:, term] = left / np.sqrt(left[0])
        return cls(terms, np.delete(np.triu(np.linalg.inv(root).T), places, axis=1), np.sqrt(variances), origin)

    def without_intercept(self) -> Self:
        directions = self.directions[:, 1:].copy()
        directions[0] = 0
        return self._replace(directions=directions)

    def with_offset(self) -> Floats:
        """The directions, with one more term that has a direction of its own."""
        directions = np.pad(self.directions, (0, 1))
        directions[-1, -1] = 1
        return directions

    def cautions(self) -> list[Caution]:
        inflation = (self.directions**2).sum(axis=1) * self.spreads**2
        numbers = [len(term) == 1 and term[0].level is None for term in self.terms.products[: self.terms.fitted]]
        names = self.terms.covariates_in(np.flatnonzero(numbers & (inflation > 1 / _NEARLY_COLLINEAR)))
        return [_regression.nearly_collinear(names)] if names else []

    def flat_covariates(self, information: Floats, typical: float) -> list[str]:
        """Those along which this information, in these directions, is nothing beside ``typical``."""
        if not np.isfinite(information).all():
            return []
        curvatures, vectors = np.linalg.eigh(information)
        return self.moved_by(vectors[:, np.abs(curvatures) < _FLAT * typical])

    def moved_by(self, steps: Floats) -> list[str]:
        """The covariates with a large part in these columns of steps."""
        parts = np.linalg.norm(self.directions @ steps, axis=1) * self.spreads
        return self.terms.covariates_in(np.flatnonzero(parts > 0.05 * parts.max()))

    def separation(self, family: str, names: list[str]) -> Separation:
        named = listed(names := names or [each.name for each in self.terms.covariates])
        return Separation(
            f"The {family} regression has no answer, because of separation: {named} sets the failures apart from the "
            "units that outlast them, or fixes their ages exactly, so that its effect has no bound. Leave it out, "
            "merge its levels, or add data in which the groups overlap."
        ).naming(names)
