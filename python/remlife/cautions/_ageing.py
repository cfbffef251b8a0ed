"""Cautions about tests of ageing, and about comparisons."""

from collections.abc import Iterable

from remlife._message import message_of, worded
from remlife._text import counted, listed, number, printable
from remlife.cautions._grades import GENERAL, fair, firm, weak

HEAPED_FAILURES = weak("heaped-failures", "the ages look like those of inspections, and not of failures").saying(
    "Most failures are heaped on a few separate ages, as if found at inspections. If so, their true ages are "
    "earlier and this verdict cannot be trusted: give the data as intervals."
)
EXTRAPOLATED_COMPARISON = fair("extrapolated-comparison", GENERAL).saying(
    "At the oldest of these ages, over half of the life left is extrapolated by a fitted distribution, which the "
    "comparison takes to be right. " + worded("Give a `horizon` to compare life within the data only.")
)


@firm("low-power")
def low_power(failures: float) -> str:
    return f"With only {counted(failures, 'failure')}, the ageing test would miss all but the strongest wear-out."


@fair("zero-ages-untested", GENERAL)
def zero_ages_untested(failures: float) -> str:
    return f"The ageing test leaves out {counted(failures, 'failure')} at age zero, where the exposure is unknown."


@fair("rounded-ages", GENERAL)
def rounded_ages(step: float, method: str, shift: float) -> str:
    return (
        f"Ages are rounded to steps of {step:g}, which can move the {method} statistic by {shift:.2g}. The p-value "
        "allows for that, so the test can miss a real trend. Use method='ttt', which corrects for rounding."
    )


@fair("asymptotic-pvalue", GENERAL)
def asymptotic_pvalue(method: str) -> str:
    return (
        f"Under heavy censoring the asymptotic p-value of the {method} test finds wear-out in most samples "
        "that have none. Use pvalue='simulated', or method='ttt'."
    )


@fair("start-unobserved", GENERAL)
def start_unobserved(start: float, first_age: float) -> str:
    return f"Not every sample was observed at age {number(start)}. Set start to {number(first_age)} or later."


@fair("compared-to-horizon", GENERAL)
def compared_to_horizon(horizon: float) -> str:
    return f"Life left is counted up to age {number(horizon)} only."


@firm("group-skipped")
def group_skipped(label: object, error: Exception) -> str:
    return f"{printable(label)} was not analysed. " + message_of(error)


@firm("pair-skipped")
def pair_skipped(labels: Iterable[object], error: Exception) -> str:
    return f"{listed(labels)} were not compared. " + message_of(error)


@firm("largest-groups-only")
def largest_groups_only(groups: int) -> str:
    return f"Only the {groups} groups with the most failures were compared."


@firm("usual-families-only")
def usual_families_only(groups: int, brief: int) -> str:
    return (
        f"With over {groups} groups, each is fitted with the usual distributions alone if one of those passes its "
        f"check, as it does for {brief:,} of these. The limits of their plans are not simulated. A group that is "
        "analysed by itself is tried with more distributions, so its figures may differ a little."
    )


@firm("few-expected")
def few_expected(labels: Iterable[object]) -> str:
    return (
        f"Fewer than two failures are expected in {listed(labels)}, so the log-rank p-value is rough, and may be too "
        "small. Merge small groups."
    )
