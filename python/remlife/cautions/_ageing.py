"""Cautions about tests of ageing, and about comparisons."""

from collections.abc import Iterable

from remlife._text import counted, listed, number, printable
from remlife.cautions._caution import Caution

HEAPED_FAILURES = Caution(
    "heaped-failures",
    "Most failures are heaped on a few separate ages, as if found at inspections. If so, their true ages are "
    "earlier and this verdict cannot be trusted: give the data as intervals.",
)
EXTRAPOLATED_COMPARISON = Caution(
    "extrapolated-comparison",
    "At the end of this set over half of the life left is extrapolated, and the comparison trusts the tail's "
    "family. A `horizon` needs no tail.",
)


def low_power(failures: float) -> Caution:
    return Caution(
        "low-power",
        f"With only {counted(failures, 'failure')}, the ageing test would miss all but the strongest wear-out.",
    )


def zero_ages_untested(failures: float) -> Caution:
    return Caution(
        "zero-ages-untested",
        f"The ageing test leaves out {counted(failures, 'failure')} at age zero, where the exposure is unknown.",
    )


def rounded_ages(step: float, method: str, shift: float) -> Caution:
    return Caution(
        "rounded-ages",
        f"Ages are rounded to steps of {step:g}, which can move the {method} statistic by {shift:.2g}. The p-value "
        "discounts that much, at a cost in power. Use method='ttt', which corrects for rounding.",
    )


def asymptotic_pvalue(method: str) -> Caution:
    return Caution(
        "asymptotic-pvalue",
        f"Under heavy censoring the asymptotic p-value of the {method} test finds wear-out in most samples "
        "that have none. Use pvalue='simulated', or method='ttt'.",
    )


def start_unobserved(start: float, first_age: float) -> Caution:
    return Caution(
        "start-unobserved",
        f"Not every sample was observed at age {number(start)}. Set start to {number(first_age)} or later.",
    )


def compared_to_horizon(horizon: float) -> Caution:
    return Caution("compared-to-horizon", f"Life left is counted up to age {number(horizon)} only.")


def group_skipped(label: object, error: Exception) -> Caution:
    return Caution("group-skipped", f"{printable(label)} was not analysed. {error}")


def pair_skipped(labels: Iterable[object], error: Exception) -> Caution:
    return Caution("pair-skipped", f"{listed(labels)} were not compared. {error}")


def largest_groups_only(groups: int) -> Caution:
    return Caution("largest-groups-only", f"Only the {groups} groups with the most failures were compared.")


def few_expected(labels: Iterable[object]) -> Caution:
    return Caution(
        "few-expected",
        f"Fewer than two failures are expected in {listed(labels)}, so the log-rank p-value is rough, and may be too "
        "small. Merge small groups.",
    )
