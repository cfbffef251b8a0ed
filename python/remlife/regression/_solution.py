"""A fitted regression, as the package reads it. ``Regression`` is its public face."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _checks
from remlife._arrays import Flags, Floats
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._saving import Saveable
from remlife._text import listed, quoted
from remlife.cautions._caution import Caution
from remlife.data._life_data import sample_of
from remlife.data._reading import reading_cautions
from remlife.data._records import Records, Rows, rows_of
from remlife.data._risk import first_observed_age
from remlife.fitting._check import Check
from remlife.models._evidence import Draws, Evidence, Seeds, Watched, no_curve
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.regression._covariates import Covariate
from remlife.regression._laws import Laws
from remlife.regression._lives import informative, life_data, total
from remlife.regression._model_test import ModelTest
from remlife.regression._terms import CodedRows, Design, Terms

Conditions = Mapping[str, float | str]


class Training(NamedTuple):
    """The rows that carry information, with their terms."""

    rows: Rows
    coded: CodedRows

    @property
    def failures(self) -> float:
        return total(self.rows, self.rows.upper < np.inf)


class Diagnosis(NamedTuple):
    check: Check
    # By name.
    tests: dict[str, ModelTest]
    # What the check and the tests found wrong.
    cautions: list[Caution]
    # By name, why a test that the model calls for could not be made.
    untested: Mapping[str, str] = MappingProxyType({})


class UnitTerms(NamedTuple):
    """One set of conditions."""

    terms: Floats
    stratum: int
    design: Design


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solution(Saveable, ABC):
    """All else is worked out from the fields, so a model that was loaded answers as it did."""

    records: Records
    terms: Terms
    family: str
    point: Floats
    root: Floats
    loglik: float | None
    robust: bool

    def knowing(self, **found: object) -> None:
        """Keep cached properties that fitting has worked out already."""
        vars(self).update(found)

    @cached_property
    def training(self) -> Training:
        used = informative(rows_of(self.records))
        rows, places = used.only(
            np.all([each.covers(used.rows.covariates[each.name]) for each in self.terms.needed], axis=0)
        )
        return Training(rows, self.terms.coded(rows.covariates, places))

    @cached_property
    def _passed_over(self) -> dict[str, NDArray[Any]]:
        """For each covariate, the values at which rows were left out: strata with no failures, or far survivors."""
        if len(self.training.rows.lower) == len(self.records):
            return {}
        own = informative(rows_of(self.records)).rows.covariates
        found = {each.name: own[each.name][~each.covers(own[each.name])] for each in self.terms.needed}
        return {name: np.unique(values) for name, values in found.items() if len(values)}

    def passes_over(self, rows: Rows) -> Flags:
        flags = np.zeros(len(rows.lower), dtype=bool)
        for name in self._passed_over.keys() & rows.covariates.keys():
            flags |= np.isin(rows.covariates[name], self._passed_over[name])
        return flags

    @property
    def compared(self) -> Training:
        """The rows whose risks are compared with each other."""
        return self.training

    @property
    def coefficients(self) -> Floats:
        return self.point[: len(self.terms.products)]

    @property
    def held(self) -> Flags:
        """Which of the coefficients were given, and not estimated. Those have no error."""
        held = np.logical_not(self.root[: len(self.terms.products)].any(axis=1))
        held[0] = held[self.terms.fitted :] = False
        return held

    def holds(self, name: str) -> bool:
        """Whether this number's coefficient was given."""
        return bool(self.held[self.terms.term_of(name)])

    @cached_property
    def oldest_age(self) -> float:
        rows = self.training.rows
        return float(np.max(rows.upper, where=rows.upper < np.inf, initial=rows.lower.max()))

    def quantiles(self, covariate: Covariate, shares: list[float]) -> list[float]:
        rows = self.training.rows
        values = np.quantile(rows.covariates[covariate.name], shares, method="inverted_cdf", weights=rows.weights)
        return [float(value) for value in values]

    def commonest_levels(self, covariate: Covariate) -> list[str]:
        rows = self.training.rows
        codes = covariate.column(rows.covariates[covariate.name], None).astype(np.intp)
        return [covariate.levels[code] for code in np.argsort(-np.bincount(codes, rows.weights), kind="stable")]

    @cached_property
    def typical(self) -> Conditions:
        return {
            each.name: self.commonest_levels(each)[0] if each.levels else self.quantiles(each, [0.5])[0]
            for each in self.terms.needed
        }

    @property
    def degrees(self) -> int:
        """The parameters that ``loglik`` was maximised over. Of a pooled category, that is only its spread."""
        if not self.terms.pooled:
            return int(self.root.shape[1])
        fitted = np.delete(self.root, slice(self.terms.fitted, len(self.terms.products)), axis=0)
        return int(np.count_nonzero(fitted.any(axis=0))) + len(self.terms.pooled)

    @property
    def unit(self) -> str | None:
        return self.records.reading.unit if self.records.reading else None

    @cached_property
    def _first_age(self) -> float:
        rows = self.training.rows
        return 0.0 if rows.entry is None else first_observed_age(sample_of(life_data(rows)).watched)

    def evidence(self, laws: Laws, x: Floats, law: Lifetime, cautions: Sequence[Caution] = ()) -> Evidence:
        """Behind the ``law`` of a unit with these terms."""

        def draw(count: int, seeds: Seeds) -> Sequence[Law]:
            return laws.draws(x, count, seeds.of(self))

        return Evidence(
            sources=(self,),
            uncertainty=Draws(Law(law), draw),
            observed=Watched(self._first_age, laws.observed_until(x)),
            unit=self.unit,
            issued=(*reading_cautions(self.records), *cautions),
            doubts=tuple,
            empirical=no_curve,
        )

    @property
    @abstractmethod
    def laws(self) -> list[Laws]:
        """For each stratum."""

    @property
    @abstractmethod
    def diagnosis(self) -> Diagnosis: ...

    @property
    def null_loglik(self) -> float | None:
        return None

    @property
    def risk_sign(self) -> float:
        """1 where a larger predictor shortens life, and −1 where it lengthens it."""
        return -1.0

    def parameters(self) -> tuple[dict[str, float], Floats]:
        """As users know them, with a root of their covariance. Only a location-scale family has an intercept."""
        to_plain = self.terms.to_plain[1:]
        return dict(zip(self.terms.names[1:], (to_plain @ self.point).tolist(), strict=True)), to_plain @ self.root

    def likelihood_ratios(self, z: float) -> dict[str, tuple[float, float, float]]:
        """By parameter, any limits and p-value that stand in for Wald's."""
        return {}

    def checked(self, conditions: Mapping[str, Any]) -> dict[str, float | str]:
        names = [each.name for each in self.terms.needed]
        if not isinstance(conditions, Mapping):
            raise DataError(f"Conditions must be a dict with a value for {listed(names)}.")
        checked: dict[str, float | str] = {}
        for name, given in conditions.items():
            if name not in names:
                raise DataError(f"The model has no covariate {quoted(name)}. Its covariates are {listed(names)}.")
            value = given.item() if isinstance(given, np.generic) else given
            if isinstance(value, Real) or not self.terms.needed[names.index(name)].levels:
                checked[name] = _checks.real(
                    float(value) if isinstance(value, bool) else value, f"The covariate {quoted(name)}"
                )
            else:
                checked[name] = str(value)
        return checked

    def conditions_of(self, row: int) -> Conditions:
        covariates = self.training.rows.covariates
        return self.checked({each.name: covariates[each.name][row] for each in self.terms.needed})

    def place(self, conditions: Conditions) -> UnitTerms:
        values = {
            name: np.array([value], object if isinstance(value, str) else np.float64)
            for name, value in conditions.items()
        }
        design, strata = self.terms.coded(values, None)
        return UnitTerms(design.means(None), 0 if strata is None else int(strata[0]), design)

    def contrast(self, conditions: Conditions, reference: Conditions, z: float) -> Floats:
        """The predictor at some conditions less that at others, with its limits."""
        change = self.place(conditions).terms - self.place(reference).terms
        reach = z * np.linalg.norm(change @ self.root[: len(change)])
        return np.asarray(change @ self.coefficients + np.array([0, -reach, reach]))
