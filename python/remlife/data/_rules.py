"""Whether a row is valid. Containers and readers both ask here, and each names the row in its own way."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Flags, Floats
from remlife._errors import DataError

# Counts are held as floats, which are exact up to here.
MAX_UNITS = 2**53
_FEWEST_UNITS = 1e-9


class Verdict(NamedTuple):
    valid: Flags
    rule: str


def of_ages(ages: Floats) -> Verdict:
    return Verdict((ages >= 0) & (ages < np.inf), "an age must be finite and not negative")


def of_counts(count: Floats) -> Verdict:
    return Verdict((count >= 0) & (count < MAX_UNITS), "a count must be finite, and zero or more")


def of_whole_counts(count: Floats) -> Verdict:
    whole = of_counts(count).valid & (count == np.floor(count))
    return Verdict(whole, "a count must be a whole number of units, zero or more")


def of_failures(count: Floats) -> Verdict:
    return Verdict(of_whole_counts(count).valid, "a count of failures must be a whole number, zero or more")


def of_periods(lower: Floats, upper: Floats) -> Verdict:
    return Verdict(upper > lower, "a period must end after it starts")


def require_total(units: float) -> None:
    if not _FEWEST_UNITS <= units < MAX_UNITS:
        raise DataError(f"count adds up to {units:g} units. It must be above zero, from 1e-9 to below 2**53.")


def of_upper_ends(lower: Floats, upper: Floats) -> Verdict:
    return Verdict(upper >= lower, "an upper end must be at least the lower end, or inf for a unit still running")


def of_entries(entry: Floats, lower: Floats, upper: Floats) -> Verdict:
    """The unit failed between ``lower`` and ``upper``, which are equal for an exact age."""
    left_censored = (lower == 0) & (entry < upper) & (upper < np.inf)
    in_time = (entry < lower) | (entry == 0) | ((entry == lower) & (lower < upper)) | left_censored
    return Verdict(in_time, "a unit must enter observation before its time of failure or of last sight")


def of_event_entries(entry: Floats, ages: Floats, failed: Flags) -> Verdict:
    in_time = (entry < ages) | (entry == 0) | ((entry == ages) & ~failed)
    return Verdict(in_time, "a unit's record must start before its failures and its end")


def of_costs(costs: Floats, failed: Flags) -> Verdict:
    valid = np.where(failed, (costs >= 0) & (costs < 1e100), (costs == 0) | np.isnan(costs))
    return Verdict(valid, "a failure's cost must be zero or more, and any other row's 0 or NaN")


def of_covariates(values: Floats) -> Verdict:
    return Verdict(np.isfinite(values), "a covariate that is a number must be given, and finite")


def upper_ends(ages: Floats, failed: Flags) -> Floats:
    return np.where(failed, ages, np.inf)


def unobserved(entry: Floats, lower: Floats, upper: Floats) -> Flags:
    """Units last seen running at the very age at which they entered. They are valid, and carry no information."""
    return np.asarray((entry == lower) & (entry > 0) & (upper == np.inf))
