"""From records and a user's options to the terms of a regression, or to the reason why there are none."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from remlife import _checks
from remlife._arrays import Floats
from remlife._errors import DataError, FitError
from remlife._message import FIT_OR_ANALYZE, worded
from remlife._text import listed, quoted
from remlife.data._records import Rows
from remlife.regression._covariates import CATEGORY, TRANSFORMS, Covariate, level_name
from remlife.regression._lives import Informative
from remlife.regression._solution import Training
from remlife.regression._terms import Terms

MAX_TERMS = 300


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


def _require_information(covariate: Covariate, column: Floats, rows: Rows, strata: str | None) -> None:
    name = quoted(covariate.name)
    if covariate.constant and covariate.name != strata:
        raise DataError(
            f"The covariate {name} is constant: it is {quoted(level_name(rows.covariates[covariate.name][0]))} in "
            "every row, so the data cannot tell its effect. Leave it out."
        )
    if covariate.levels:
        failed = np.bincount(
            column[(rows.upper < np.inf) & (rows.upper > 0)].astype(np.intp), minlength=len(covariate.levels)
        )
        if not failed.all():
            empty = [level for level, failures in zip(covariate.levels, failed, strict=True) if not failures]
            raise FitError(
                f"The covariate {name} has no failures at the level {listed(empty)}, so the data put no upper limit "
                "on life there. Merge it with another level, or leave out its rows."
            )


def specified(
    informative: Informative,
    names: str | Iterable[str] | None,
    transforms: Mapping[str, str] | None,
    interactions: Iterable[Sequence[str]] | None,
    strata: str | None,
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
        options = (CATEGORY,) if name == strata else TRANSFORMS
        chosen[_known(name, chosen, "transforms")] = _checks.choice(
            transform, f"The transform of {quoted(name)}", options
        )
    learnt = {
        name: Covariate.learn(name, rows.covariates[name], rows.weights, kind, places) for name, kind in chosen.items()
    }
    for covariate, column in learnt.values():
        _require_information(covariate, column, rows, strata)
    covariates = {name: covariate for name, (covariate, _) in learnt.items() if name != strata}
    terms = Terms(
        tuple(covariates.values()),
        _pairs(interactions or (), covariates),
        None if strata is None else learnt[strata][0],
    )
    if len(terms.products) > MAX_TERMS:
        largest = max(terms.covariates, key=lambda each: len(each.levels))
        most = f", and {quoted(largest.name)} has {len(largest.levels)} levels" if largest.levels else ""
        raise DataError(
            f"This model has {len(terms.products):,} terms{most}. It may have {MAX_TERMS}. Merge levels, or leave out "
            "covariates or interactions."
        )
    if twice := sorted({name for name in terms.names if terms.names.count(name) > 1}):
        raise DataError(f"Two terms would both be named {listed(twice)}. Rename a covariate.")
    return terms, Training(rows, terms.of_columns([column for _, column in learnt.values()]))
