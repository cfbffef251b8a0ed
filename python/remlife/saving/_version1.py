"""From format version 1 to version 2. These tables describe files that exist, so they never change."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from remlife.cautions._caution import Caution

_RENAMED = {
    "warnings": "cautions",
    "axes": "covariance_root",
    "_paths": "paths",
    "_student": "student",
    "_curve": "curve",
    "_other": "other",
    "_other_is_sample": "other_is_sample",
    "_costs": "system_costs",
    "_setup": "setup_cost",
    "_best": "best_fit",
    "_advice": "advice",
}
# The signed parameters whose coordinates were multiples of the last age.
_LOCATIONS = {"normal": "mu", "smallest-extreme-value": "location", "truncated-normal": "location"}
# Version 1 kept a caution's wording alone. Each is known by a phrase that it held in every release.
_PHRASES = {
    "file is not UTF-8": "encoding-guessed",
    "above the header looked like data": "data-above-header",
    "was taken as the age only because": "age-guessed",
    "If units came under observation": "possible-entry",
    "was not used. If it counts units": "possible-count",
    "is empty, and was not used": "empty-column",
    "rows look like work orders": "possible-work-orders",
    "come again, and each row": "repeated-units",
    "returns never fall": "possible-running-totals",
    "each was taken as a fresh sample": "possible-same-units",
    "taken to count the units left after": "counted-after-failures",
    "`all_failed` overrode it": "status-overridden",
    "counts its survivors too": "all-failed-unused",
    "Rows with a blank in": "blank-status",
    "never appears. Check its spelling": "failed-value-absent",
    "not among the failed values": "possible-failures",
    "Check its spelling in `where`": "where-value-absent",
    "differ only in letter case": "labels-alike",
    "bad row of": "bad-rows",
    "bad rows of": "bad-rows",
    "repeated headers among the rows": "comment-rows",
    "censored at their age of entry": "never-observed",
    "gone before observation began": "gone-before-entry",
    "had failed by their first reading": "failed-before-entry",
    "removed after the as-of date": "removed-after-as-of",
    "have no record after their last": "last-life-missing",
    "stretch before a unit's first event": "first-life-missing",
    "Bad rows were marked as failed": "failure-in-bad-row",
    "Readings after a unit's first failure": "readings-after-failure",
    "No unit has readings of two ages": "single-readings",
    "Where the number at risk rises": "risk-set-rises",
    "Wholly empty columns": "future-periods",
    "Empty cells at the end of a row": "warranty-ended",
    "first read more than the usual step": "late-first-reading",
    "fits and their intervals are rough": "few-failures",
    "only a local maximum": "local-maximum",
    "where it is a simpler law": "simpler-law",
    "likelihood is unbounded for a spike": "unbounded-likelihood",
    "A density cannot place": "failures-at-zero",
    "outlive the last age observed": "extrapolated-mean",
    "of lives below zero": "negative-lives",
    "Even the best of the fits": "poor-fit",
    "This percentile lies above": "extrapolated-percentile",
    "resamples had no maximum": "failed-resamples",
    "No unit was observed before age": "late-entry",
    "Every unit under observation at age": "risk-set-exhausted",
    "For a while after age": "observation-gap",
    "of the MRL is extrapolated": "mostly-extrapolated",
    "of the life left lies past": "mostly-extrapolated",
    ", over half of the life left is extrapolated": "extrapolated-at-age",
    "The data end before age": "age-past-data",
    "The horizon lies past": "horizon-past-data",
    "This is the MRL restricted": "restricted-mrl",
    "No tail model can be fitted": "no-tail",
    "Failures are known only to an interval": "model-only",
    "The tail model has no mean": "infinite-mrl",
    "curve turns with every chance cluster": "noisy-shape",
    "Type II estimator assumes": "type2-assumption",
    "Type II estimator was tuned": "type2-untuned",
    "MRL grows without bound": "unbounded-loss",
    "gaps to the enclosing curves": "bounds-may-fail",
    "no lower bound but zero": "no-lower-bound",
    "Most failures are heaped": "heaped-failures",
    "At the end of this set": "extrapolated-comparison",
    "the ageing test would miss": "low-power",
    "The ageing test leaves out": "zero-ages-untested",
    "Ages are rounded to steps": "rounded-ages",
    "the asymptotic p-value of": "asymptotic-pvalue",
    "Not every sample was observed": "start-unobserved",
    "Life left is counted up to": "compared-to-horizon",
    "was not analysed.": "group-skipped",
    "were not compared.": "pair-skipped",
    "groups with the most failures": "largest-groups-only",
    "has no finite mean life": "no-mean-life",
    "do not show that this plan saves": "saving-unproven",
    "best somewhere by chance alone": "noisy-optimum",
    "highest for the largest system": "largest-system",
    "This rests on the model": "rests-on-model",
    "never stops improving with age": "endless-burn-in",
    "Replacement gains nothing": "no-gain",
}


@cache
def _any_phrase() -> re.Pattern[str]:
    return re.compile("|".join(map(re.escape, _PHRASES)))


def coded(messages: Iterable[str]) -> tuple[Caution, ...]:
    """The first phrase decides, because a caution may end by quoting an error or a row."""

    def code_of(message: str) -> str:
        found = _any_phrase().search(message)
        return _PHRASES[found[0]] if found else "uncoded"

    return tuple(each if isinstance(each, Caution) else Caution(code_of(each), each) for each in messages)


def upgraded(kind: str, old: dict[str, Any]) -> dict[str, Any]:
    state = {_RENAMED.get(key, key): value for key, value in old.items()}
    if "cautions" in state:
        state["cautions"] = coded(state["cautions"])
    if kind == "fit":
        family, state["last_age"] = state["model"].family, state.pop("unit")
        state["steps"] = {"mu": 1.0} if family == "lognormal" else {}
        if family in _LOCATIONS:
            state["steps"][_LOCATIONS[family]] = state["last_age"]
        if state["method"] == "least-squares":
            state["covariance_root"] = None
    return state
