"""The terms of a regression: an intercept, the covariates and their products.

Numbers are centred and scaled before they are multiplied, so that no result depends on their units or origins.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Floats, Indices, floats
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._saving import Saveable
from remlife._text import listed
from remlife.cautions._caution import Caution
from remlife.regression._covariates import Covariate, Places, PooledCovariate
from remlife.regression._temperatures import INVERSE_BOLTZMANN


class Design(NamedTuple):
    """Rows as the core takes them. A factor is a column with its centre and scale, or with a level and a scale of 0."""

    columns: list[Floats]
    terms: list[list[tuple[int, float, float]]]
    rows: int

    @classmethod
    def repeating(cls, terms: Floats, rows: int) -> Design:
        """So many rows, whose terms all have these values."""
        return cls([np.ones(rows)], [[], *([(0, 1 - value, 1.0)] for value in terms[1:].tolist())], rows)

    def take(self, rows: Indices | slice) -> Design:
        if not isinstance(rows, slice):
            return Design(_core.gathered(self.columns, rows.astype(np.uint32)), self.terms, len(rows))
        columns = [np.ascontiguousarray(column[rows]) for column in self.columns]
        return Design(columns, self.terms, len(columns[0]))

    def times(self, coefficients: Floats) -> Floats:
        return _core.predictor(self, floats(coefficients))

    def variance(self, root: Floats) -> Floats:
        """Of each row's predictor, from a root of the coefficients' covariance."""
        return _core.predictor_variance(self, floats(root.T))

    def means(self, weights: Floats | None) -> Floats:
        """Of each term."""
        sums = _core.term_sums(self, weights)
        return np.asarray(sums / sums[0])

    def gram(self, weights: Floats | None) -> Floats:
        """The mean product of each pair of terms."""
        sums = _core.gram(self, weights).reshape(len(self.terms), -1)
        return np.asarray(sums / sums[0, 0])


class Factor(NamedTuple):
    covariate: int
    # None for a number. For a pooled category, a column of its table.
    level: int | None
    # Whether it is ln(kelvins), which Eyring's relation adds to Arrhenius's.
    log_kelvins: bool = False


class CodedRows(NamedTuple):
    design: Design
    # Each row's stratum, if there are strata.
    strata: NDArray[np.uint32] | None

    def members(self) -> Iterator[tuple[int, Indices]]:
        """The rows of each stratum that has any."""
        if self.strata is None:
            yield from [(0, np.arange(self.design.rows))] if self.design.rows else []
            return
        order, sizes = np.argsort(self.strata.astype(np.uint8), kind="stable"), np.bincount(self.strata)
        yield from ((stratum, rows) for stratum, rows in enumerate(np.split(order, np.cumsum(sizes)[:-1])) if len(rows))


@dataclass(frozen=True)
class Terms(Saveable, saved_as="terms"):
    covariates: tuple[Covariate, ...]
    interactions: tuple[tuple[str, ...], ...]
    strata: Covariate | None

    @property
    def needed(self) -> tuple[Covariate, ...]:
        return (*self.covariates, self.strata) if self.strata else self.covariates

    @cached_property
    def products(self) -> list[tuple[Factor, ...]]:
        factors = {
            each.name: [Factor(index, level) for level in (range(1, len(each.levels)) if each.levels else [None])]
            for index, each in enumerate(self.covariates)
            if index not in self.pooled
        }
        groups = [(), *((name,) for name in factors), *self.interactions]
        looked_up = [
            (Factor(index, column),) for index, each in self.pooled.items() for column in range(each.table.shape[1])
        ]
        eyring = [(Factor(index, None, True),) for index, each in enumerate(self.covariates) if each.is_eyring]
        own = [term for names in groups for term in product(*(factors[name] for name in names))]
        return [*own, *eyring, *looked_up]

    @property
    def count(self) -> int:
        """Of the products, without making them."""
        own = {each.name: len(each.levels) - 1 if each.levels else 1 for each in self.covariates}
        own |= {each.name: each.table.shape[1] for each in self.pooled.values()}
        joint = sum(own[one] * own[other] for one, other in self.interactions)
        return 1 + sum(own.values()) + joint + sum(each.is_eyring for each in self.covariates)

    @property
    def numbers(self) -> list[Covariate]:
        return [each for each in self.covariates if not each.levels]

    def term_of(self, name: str) -> int:
        """The place of a number's own term."""
        return self.products.index((Factor([each.name for each in self.covariates].index(name), None),))

    @cached_property
    def pooled(self) -> dict[int, PooledCovariate]:
        """By their places among the covariates."""
        return {index: each for index, each in enumerate(self.covariates) if isinstance(each, PooledCovariate)}

    @property
    def fitted(self) -> int:
        """So many of the terms come first, and have coefficients that were estimated."""
        return len(self.products) - sum(each.table.shape[1] for each in self.pooled.values())

    @cached_property
    def names(self) -> list[str]:
        """Of the fitted terms, and then of any pooled levels."""

        def of_factor(factor: Factor) -> str:
            covariate = self.covariates[factor.covariate]
            if factor.log_kelvins:
                return f"ln({covariate.name} in kelvins)"
            return covariate.name if factor.level is None else f"{covariate.name}={covariate.levels[factor.level]}"

        names = [":".join(map(of_factor, term)) for term in self.products[1 : self.fitted]]
        names += [f"{each.name}={level}" for each in self.pooled.values() for level in each.levels]
        return ["intercept", *(f"{name} (covariate)" if name in ("intercept", "sigma") else name for name in names)]

    def covariates_in(self, terms: Sequence[int] | Indices) -> list[str]:
        used = {factor.covariate for term in terms for factor in self.products[term]}
        return [self.covariates[index].name for index in sorted(used)]

    @cached_property
    def to_plain(self) -> Floats:
        """Takes coefficients to those of the terms as they were before scaling, and to the pooled levels'."""
        places = {term: place for place, term in enumerate(self.products[: self.fitted])}
        matrix, row, column = np.zeros((len(self.names), len(self.products))), self.fitted, self.fitted
        for table in (each.table[:-1] for each in self.pooled.values()):
            matrix[row : (row := row + len(table)), column : (column := column + table.shape[1])] = table
        for term, place in places.items():
            choices: list[list[tuple[tuple[Factor, ...], float]]] = []
            for factor in term:
                number = self.covariates[factor.covariate]
                if factor.level is not None:
                    choices.append([((factor,), 1.0)])
                elif factor.log_kelvins:
                    choices.append([((factor,), 1.0), ((), -np.log(INVERSE_BOLTZMANN / number.centre))])
                else:
                    choices.append([((factor,), 1 / number.scale), ((), -number.centre / number.scale)])
            for chosen in product(*choices):
                kept = tuple(factor for factors, _ in chosen for factor in factors)
                matrix[places[kept], place] += np.prod([multiple for _, multiple in chosen])
        return matrix

    def of_columns(
        self, columns: Sequence[Floats], blends: Mapping[int, Callable[[Floats], Floats]] | None = None
    ) -> CodedRows:
        """From the column of each covariate that is needed.

        A blend stands in for a category's column. It takes a value for each level, and last for one not seen, to a
        value for each row. Unless the category is pooled, a level not seen is the mean of the others.
        """
        own = list(columns[: len(self.covariates)])
        codes = {place: columns[place].astype(np.intp) for place in self.pooled if place not in (blends or ())}

        def of_factor(factor: Factor) -> tuple[int, float, float]:
            number = self.covariates[factor.covariate]
            if blends and factor.covariate in blends:
                plain = np.r_[np.arange(len(number.levels)) == factor.level, 1 / len(number.levels)]
                by_level = number.table[:, factor.level] if isinstance(number, PooledCovariate) else plain
                own.append(blends[factor.covariate](by_level))
                return len(own) - 1, 0.0, 1.0
            if factor.log_kelvins:
                own.append(np.log(number.centre / columns[factor.covariate]))
                return len(own) - 1, 0.0, 1.0
            if isinstance(number, PooledCovariate):
                own.append(floats(number.table[:, factor.level]).take(codes[factor.covariate]))
                return len(own) - 1, 0.0, 1.0
            return (
                (factor.covariate, number.centre, number.scale)
                if factor.level is None
                else (factor.covariate, factor.level, 0.0)
            )

        terms = [list(map(of_factor, term)) for term in self.products]
        design = Design(own, terms, len(columns[0]))
        return CodedRows(design, columns[-1].astype(np.uint32) if self.strata else None)

    def coded(self, values: Mapping[str, NDArray[Any]], rows: Places | None) -> CodedRows:
        if missing := [each.name for each in self.needed if each.name not in values]:
            raise DataError(
                f"No value is given for the covariate {listed(missing)}. "
                f"The model needs {listed(each.name for each in self.needed)}."
            )
        return self.of_columns([each.column(values[each.name], rows) for each in self.needed])

    def cautions(self, design: Design, one: bool) -> list[Caution]:
        pairs = zip(self.covariates, design.columns, strict=False)
        return [caution for covariate, column in pairs for caution in covariate.cautions(column, one)]
