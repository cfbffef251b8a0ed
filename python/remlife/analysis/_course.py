"""The course of the failure rate, and what it and any plan say of replacing units early."""

from typing import Literal

import numpy as np

from remlife._arrays import ignoring_float_errors
from remlife.analysis._findings import Findings, best_fit, headline_row, is_vague
from remlife.data._life_data import sample_of
from remlife.data._risk import HANDFUL
from remlife.fitting._rate import TRIVIAL_EFFECT
from remlife.fitting.selection._ranking import is_sound_richer_fit

MAY_PAY = "wear-out", "bathtub", "late rise", "hump"


def has_caution(found: Findings, code: str) -> bool:
    return any(caution.code == code for caution in found.warnings)


@ignoring_float_errors
def _rises_late(found: Findings) -> bool:
    """Early failures can hide from the test of trend a wear-out that a law of several parts shows."""
    best = best_fit(found)
    if not (best and is_sound_richer_fit(best)):
        return False
    rates = np.asarray(best.hazard(sample_of(best.data).last_age * np.linspace(0.05, 1, 20)))
    return bool(rates[-1] > TRIVIAL_EFFECT * rates.min())


def course(found: Findings) -> str:
    """Of the failure rate, as it bears on replacement."""
    if found.ageing is None:
        return "unknown"
    verdict, (low, high) = found.ageing.verdict, found.ageing.effect_interval
    if verdict in ("bathtub", "hump"):
        return verdict
    level = low > 1 / TRIVIAL_EFFECT and high < TRIVIAL_EFFECT
    if (verdict != "wear-out" or level) and _rises_late(found):
        return "late rise"
    return "level" if level else "unknown" if has_caution(found, "low-power") else verdict


def replacing(found: Findings) -> Literal["pays", "may pay", "does not pay", "unknown"]:
    """Without costs, it can be said only that it may pay."""
    if has_caution(found, "repairs-do-not-renew") or has_caution(found, "fits-disagree"):
        return "unknown"
    if found.plan and not found.plan.run_to_failure:
        # What replacing saves is as unknown as the mean life.
        return "unknown" if has_caution(found, "saving-unproven") and is_vague(headline_row(found)) else "pays"
    if course(found) == "unknown" or has_caution(found, "best-age-past-data"):
        return "unknown"
    return "may pay" if not found.plan and course(found) in MAY_PAY else "does not pay"


def group_replacing(found: Findings) -> Literal["pays", "may pay", "does not pay", "unknown"]:
    """Among many groups, chance gives some a trend that a handful of failures seem to show."""
    return "unknown" if found.data.failures < HANDFUL else replacing(found)
