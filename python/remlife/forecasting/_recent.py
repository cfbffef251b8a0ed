"""The simplest forecast, that failures go on as in the last half year, and why another differs from it."""

import math

from remlife.data._calendar import DAY, MONTH, Snapshot
from remlife.forecasting._projection import Causes
from remlife.forecasting._warranty import WarrantyTerms

_HALF_YEAR = 182 * DAY
RECENT_MONTHS = round(_HALF_YEAR / MONTH)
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
        "the last half year had more failures than the rest of the log and its latest months suggest",
        "the last half year had fewer failures than the rest of the log and its latest months suggest",
    ),
}
_WARRANTY = "only failures under warranty count"


def at_recent_rate(log: Snapshot, running: float, horizon: float) -> float:
    """The failures of so many units. Half of one is added to those seen, so that a quiet spell does not give zero."""
    since = log.date - _HALF_YEAR
    failures, exposure = log.lives.units(log.failed & (log.lives.last_seen > since)), log.exposure(since)
    # Units that have hardly been watched would get a wild rate from that half.
    added = 0.5 * min(exposure / (running * MONTH), 1)
    return (failures + added) * running * horizon / exposure if exposure else 0.0


def differs_much(forecast: float, recent: float) -> bool:
    return max(forecast, recent) > _MUCH * min(forecast, recent) and abs(forecast - recent) >= _SOME


def main_reason(forecast: float, recent: float, causes: Causes, terms: WarrantyTerms) -> str:
    """A clause, which may follow "because"."""
    gap = math.log((forecast + 0.1) / (recent + 0.1))
    parts = causes._asdict() | {"level": gap - sum(causes)}
    cause = max(parts, key=lambda name: parts[name] * gap)
    return _WARRANTY if cause == "numbers" and gap < 0 and terms.warranty < math.inf else _REASONS[cause][gap > 0]
