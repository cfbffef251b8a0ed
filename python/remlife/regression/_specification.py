"""From records and a user's options to the terms of a regression, or to the reason why there are none."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress

import numpy as np

from remlife import _checks
from remlife._arrays import Flags, Floats
from remlife._errors import DataError, FitError, RemlifeError
from remlife._message import FIT_OR_ANALYZE, worded
from remlife._text import listed, quoted
from remlife.cautions import _regression
from remlife.cautions._caution import Caution
from remlife.data._records import Rows
from remlife.regression._covariates import (
    CATEGORY,
    LIFE_TRANSFORMS,
    MAX_LEVELS,
    POOLED,
    Covariate,
    PooledCovariate,
    level_name,
)
from remlife.regression._lives import Informative
from remlife.regression._solution import Training
from remlife.regression._terms import Terms

MAX_TERMS = 300
# In electronvolts. More would break any chemical bond.
_HIGHEST_ENERGY = 10


def _known(name: object, known: Iterable[str], role: str) -> str:
    if not isinstance(name, str) or name not in known:
        raise DataError(
            worded("{}, given in {}, is not among the covariates, which are {}.", quoted(name), role, listed(known))
        )
    return name


def _pairs(interactions: Iterable[Sequence[str]], covariates: Mapping[str, Covariate]) -> tuple[tuple[str, ...], ...]:
    pairs: dict[frozenset[str], tuple[str, ...]] = {}
    for pair in interactions if isinstance(interactions, Iterable) else [interactions]:
        if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
            raise DataError(f"Each interaction must be two covariates, such as ('temp', 'load'), not {pair!r:.60}.")
        one, other = (_known(name, covariates, "an interaction") for name in pair)
        if one == other and covariates[one].levels:
            raise DataError(f"The covariate {quoted(one)} is a category, which has no square. Leave that out.")
        pairs.setdefault(frozenset(pair), (one, other))
    return tuple(pairs.values())


def _require_information(covariate: Covariate, rows: Rows, strata: str | None) -> None:
    name = quoted(covariate.name)
    if covariate.constant and covariate.name != strata:
        raise DataError(
            f"The covariate {name} is constant: it is {quoted(level_name(rows.covariates[covariate.name][0]))} in "
            "every row, so the data cannot tell its effect. Leave it out"
            + (
                worded(", or give its coefficient with `fixed`.")
                if covariate.transform and not covariate.levels
                else "."
            )
        )


def _failing_levels(covariate: Covariate, column: Floats, rows: Rows) -> Flags:
    return (
        np.bincount(column[(rows.upper < np.inf) & (rows.upper > 0)].astype(np.intp), minlength=len(covariate.levels))
        > 0
    )


def _refusal_of_levels(covariate: Covariate, column: Floats, rows: Rows) -> RemlifeError | None:
    """Why a category cannot have a free effect for each level."""
    name, levels = quoted(covariate.name), covariate.levels
    if len(levels) > MAX_LEVELS:
        return DataError(
            f"The covariate {name} has {len(levels):,} levels, such as {listed(levels[:3])}, and a category may have "
            f"{MAX_LEVELS} unless it is pooled. If it names units, make it the label; if it is a number, correct the "
            "cells that are text; otherwise merge its levels."
        )
    if levels and not (failing := _failing_levels(covariate, column, rows)).all():
        return FitError(
            f"The covariate {name} has no failures at the level {listed(compress(levels, ~failing))}, so the data put "
            "no upper limit on life there. Merge it with another level, or leave out its rows."
        )
    return None


def _is_no_category(covariate: Covariate, rows: Rows) -> bool:
    """Many levels that name single units, or that are numbers but for a few stray words."""
    numbers = sum(bool(re.fullmatch(r"-?\d*[.,]\d+", level)) for level in covariate.levels)
    units = len(rows.lower) if rows.weights is None else rows.weights.sum()
    return len(covariate.levels) > MAX_LEVELS and (
        2 * numbers > len(covariate.levels) or len(covariate.levels) > 0.9 * units
    )


def as_pooled(covariate: Covariate) -> PooledCovariate:
    """With no effects yet."""
    return PooledCovariate(
        covariate.name, POOLED, covariate.levels, spread=0.0, table=np.zeros((len(covariate.levels) + 1, 1))
    )


def with_failing_strata(used: Informative, strata: str | None) -> tuple[Informative, list[Caution]]:
    """A stratum with no failures adds nothing to Cox's likelihood."""
    if not isinstance(strata, str) or strata not in used.rows.covariates:
        return used, []
    covariate, column = Covariate.learn(strata, used.rows.covariates[strata], None, CATEGORY, used.places)
    if (failing := _failing_levels(covariate, column, used.rows)).all() or not failing.any():
        return used, []
    caution = _regression.strata_passed_over(strata, list(compress(covariate.levels, ~failing)))
    return used.only(failing[column.astype(np.intp)]), [caution]


def held_coefficients(terms: Terms, fixed: Mapping[str, float]) -> dict[int, float]:
    """By the places of their terms, and as those are scaled. Eyring's life is inverse to the absolute temperature."""
    held = {place: -1.0 for place, term in enumerate(terms.products) if term and term[0].log_kelvins}
    numbers = {each.name: each for each in terms.numbers}
    for name, value in fixed.items():
        if name not in numbers or any(name in pair for pair in terms.interactions):
            raise DataError(
                worded(
                    "`fixed` holds the coefficient of a number that is in no interaction, and {} is not one.",
                    quoted(name),
                )
            )
        value = _checks.real(value, f"The coefficient of {quoted(name)}")
        if numbers[name].thermometer and not 0 <= value <= _HIGHEST_ENERGY:
            raise DataError(
                f"The activation energy of {quoted(name)} is {value:g}. Give it in electronvolts, from 0 to "
                f"{_HIGHEST_ENERGY}; 1 eV is 96.485 kJ/mol."
            )
        held[terms.term_of(name)] = value * numbers[name].scale
    return held


def specified(
    informative: Informative,
    names: str | Iterable[str] | None,
    transforms: Mapping[str, str] | None,
    interactions: Iterable[Sequence[str]] | None,
    strata: str | None,
    may_pool: bool,
    held: Collection[str],
) -> tuple[Terms, Training]:
    rows, places = informative
    if not isinstance(transforms or {}, Mapping):
        raise DataError("transforms must map covariates to their transforms, as in transforms={'temp': 'arrhenius'}.")
    given = rows.covariates if names is None else [names] if isinstance(names, str) else names
    chosen: dict[str, str | None] = {
        _known(name, rows.covariates, "covariates"): None for name in given if name != strata
    }
    if not chosen:
        raise DataError(
            "A regression needs a covariate, beside any strata. Give some to Records or read_records; or "
            "use " + FIT_OR_ANALYZE + "."
        )
    if strata is not None:
        chosen[_known(strata, rows.covariates, worded("`strata`"))] = CATEGORY
    for name, transform in (transforms or {}).items():
        options = (CATEGORY,) if name == strata else LIFE_TRANSFORMS
        chosen[_known(name, chosen, "transforms")] = _checks.choice(
            transform, f"The transform of {quoted(name)}", options
        )
    learnt = {
        name: Covariate.learn(name, rows.covariates[name], rows.weights, kind, places) for name, kind in chosen.items()
    }
    for name in held:
        _known(name, learnt, worded("`fixed`"))
    for covariate, _ in learnt.values():
        if covariate.name not in held:
            _require_information(covariate, rows, strata)
    covariates = {name: covariate for name, (covariate, _) in learnt.items() if name != strata}
    pairs = _pairs(interactions or (), covariates)
    for name, (covariate, column) in learnt.items():
        poolable = may_pool and name != strata and not any(name in pair for pair in pairs)
        if covariate.transform == POOLED and not poolable:
            raise DataError(
                f"The covariate {quoted(name)} cannot be pooled in an interaction, with robust errors or in a "
                "proportional MRL, nor beside a held coefficient or cumulative exposure. Leave that out, or make it a "
                "category."
            )
        refusal = covariate.transform != POOLED and _refusal_of_levels(covariate, column, rows)
        if refusal and (not poolable or _is_no_category(covariate, rows)):
            raise refusal
        if refusal or covariate.transform == POOLED:
            covariates[name] = as_pooled(covariate)
    terms = Terms(tuple(covariates.values()), pairs, None if strata is None else learnt[strata][0])
    if terms.count > MAX_TERMS:
        largest = max(terms.covariates, key=lambda each: len(each.levels) * (each.transform != POOLED))
        most = f", and {quoted(largest.name)} has {len(largest.levels)} levels" if largest.levels else ""
        raise DataError(
            f"This model has {terms.count:,} terms{most}. It may have {MAX_TERMS}. Merge levels, or leave out "
            "covariates or interactions."
        )
    if twice := sorted(name for name, uses in Counter(terms.names).items() if uses > 1):
        raise DataError(f"Two terms would both be named {listed(twice)}. Rename a covariate.")
    return terms, Training(rows, terms.of_columns([column for _, column in learnt.values()]))
