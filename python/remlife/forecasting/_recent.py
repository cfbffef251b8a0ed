"""The simplest forecast, that failures go on as in the last half year, and why another differs from it."""

import math

from remlife.data._calendar import DAY, MONTH, Snapshot
from remlife.forecasting._projection import Projection
from remlife.forecasting._warranty import WarrantyTerms

_HALF_YEAR = 182 * DAY
_MONTHS, _LATEST_MONTHS = round(_HALF_YEAR / MONTH), 2
# Two counts differ much if they do so by this factor, and by so many failures.
_MUCH, _SOME = 1.5, 3
# For a forecast that is lower, and for one that is higher.
_REASONS = {
    "ageing": (
        "the units are reaching ages at which fewer fail",
        "the units are reaching ages at which more fail",
    ),
    "season": ("a season of fewer failures is coming", "a season of more failures is coming"),
    "removals": ("units are being removed, and many will be gone before they can fail",) * 2,
    "numbers": ("few units will be left to fail", "more units are to be shipped"),
    "level": (
        "the last half year had more failures than the longer history suggests",
        "the last half year had fewer failures than the longer history suggests",
    ),
    "latest": ("the failure rate has fallen in the latest months", "the failure rate has risen in the latest months"),
}
_WARRANTY = "only failures under warranty count"


def at_recent_rate(log: Snapshot, running: float, horizon: float, replace: bool) -> float:
    """The failures of so many units. Half of one is added to those seen, so that a quiet spell does not give zero."""
    since = log.date - _HALF_YEAR
    failures, exposure = log.lives.units(log.failed & (log.lives.last_seen > since)), log.exposure(since)
    # Units that have hardly been watched would get a wild rate from that half.
    added = 0.5 * min(exposure / (running * MONTH), 1)
    each = (failures + added) * horizon / exposure if exposure else 0.0
    return running * (each if replace else min(each, 1))


def differs_much(forecast: float, recent: float) -> bool:
    return max(forecast, recent) > _MUCH * min(forecast, recent) and abs(forecast - recent) >= _SOME


def main_reason(forecast: float, recent: float, projection: Projection, terms: WarrantyTerms) -> str:
    """A clause, which may follow "because"."""
    gap = math.log((forecast + 0.1) / (recent + 0.1))
    causes, latest = projection.causes(_MONTHS), projection.rate(_LATEST_MONTHS) - projection.rate(_MONTHS)
    parts = causes._asdict() | {"latest" if latest * gap > 0 else "level": gap - sum(causes)}
    cause = max(parts, key=lambda name: parts[name] * gap)
    return _WARRANTY if cause == "numbers" and gap < 0 and terms.warranty < math.inf else _REASONS[cause][gap > 0]
