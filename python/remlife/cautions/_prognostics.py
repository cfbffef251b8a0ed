"""Cautions about condition readings, and the lives that are predicted from them."""

from collections.abc import Sequence

from remlife._message import Message, worded
from remlife._text import counted, listed, number, percent, quoted
from remlife.cautions._grades import FEW_UNITS, MISREAD, fair, firm, weak

_UNLIKE = fair("unlike-any-seen", "some units' readings are unlike the others")
DRIFTING = weak("drifting-covariate", "a covariate drifts with age in every unit")


def _units(labels: Sequence[object], one: str, several: str) -> str:
    """With the verb that follows."""
    return f"{len(labels):,} units ({listed(labels)}) {several}" if labels[1:] else f"The unit {listed(labels)} {one}"


@firm("ages-restart")
def ages_restart(times: int) -> str:
    return (
        f"A unit's ages start again {counted(times, 'time')}, in the order of the rows. Each was taken as a new part. "
        "If they are one life, sort its rows by age."
    )


@firm("read-after-ending")
def read_after_ending(rows: int) -> str:
    return (
        f"{counted(rows, 'reading')} came straight after a failure or a removal, marked in the same way. They were "
        "left out, and each life ends at its first mark."
    )


@fair("unmarked-resets", "some replacements were inferred from the readings")
def unmarked_resets(labels: Sequence[object]) -> str:
    return (
        _units(labels, "went", "went") + " back to the condition of a new one. Each such reading was taken as the "
        "first of a new part. To give the true time of a replacement, mark its row as removed."
    )


@firm("stray-readings")
def stray_readings(rows: int, labels: Sequence[object]) -> str:
    return (
        _units(labels, "has", "have") + f" {counted(rows, 'reading')} far from those on either side, "
        "which played no part. Check the gauge or the record."
    )


@firm("past-threshold")
def past_threshold(labels: Sequence[object]) -> str:
    return (
        _units(labels, "has", "have") + " reached the threshold without being marked as failed. Such a unit is given "
        "no life left, unless measurement noise can explain its last reading."
    )


@firm("never-reaches")
def never_reaches(labels: Sequence[object]) -> str:
    return (
        _units(labels, "is", "are") + " on a path that may never reach the threshold, so the life left has no mean "
        "and no upper limit. Check that the gauge works. Other ways of failing are not foreseen."
    )


@firm("one-reading")
def one_reading(labels: Sequence[object]) -> str:
    return (
        _units(labels, "has", "have") + " one reading at most, which shows no trend of its own. The life left rests "
        "mostly on the other units."
    )


@_UNLIKE
def unlike_path(labels: Sequence[object]) -> str:
    return (
        _units(labels, "wears", "wear") + " unlike any other, or unlike before. The life of such a unit is "
        "predicted from its own readings, with a wider range. Read it again soon."
    )


@_UNLIKE
def unlike_signals(labels: Sequence[object], signals: Sequence[str]) -> str:
    return (
        _units(labels, "has", "have") + f" readings of {listed(signals)} far outside all those that the model was "
        "fitted to. Those readings were ignored, unless most signals were that far out and point to failure. "
        "Check the sensors and their units."
    )


@_UNLIKE
def unlike_course(labels: Sequence[object]) -> str:
    return (
        _units(labels, "has", "have")
        + " a health index or an age unlike any that the model was fitted to. The life left was predicted both from "
        "the readings and from age alone, and the shorter is given. Check the sensors and the unit of time."
    )


@weak("very-few-units", FEW_UNITS)
def very_few_units(units: int, kind: str) -> str:
    return (
        f"The model rests on only {counted(units, kind)}, so the spread between units is largely assumed. That "
        "matters most for young units, and for a new one."
    )


@fair("few-units-read", FEW_UNITS)
def few_units(units: int, kind: str) -> str:
    return f"The model rests on only {counted(units, kind)}, so its ranges are wide and its check is rough."


@weak("far-from-threshold", "no unit has come near the threshold")
def far_from_threshold(share: float) -> str:
    return (
        f"No unit has gone over {percent(share, rough=True)} of the way to the threshold. The rest of the path is "
        "extrapolated, and wear that speeds up later cannot be foreseen."
    )


@fair("few-near-threshold", "few units have come near the threshold")
def few_near_threshold(units: int, share: float) -> str:
    gone = f"Only {counted(units, 'unit')} {'has' if units == 1 else 'have'}" if units else "No unit has"
    return f"{gone} gone {percent(share)} of the way to the threshold, so little is known of late wear."


@weak("only-early-failures", "only the earliest failures have been seen")
def young_fleet(share: float) -> str:
    return (
        f"No unit is yet old: {percent(share, rough=True)} of a new unit's mean life lies past the oldest. Long lives "
        "are extrapolated from the units that failed early."
    )


@weak("failed-before-threshold", "some units failed well short of the threshold")
def failed_before_threshold(short: int, failures: int) -> str:
    return worded(
        "Of {}, {:,} came well short of the threshold. The lives given are those until the threshold, and ignore such "
        "failures. Check `threshold`, or leave it out to learn from the failures.",
        counted(failures, "failure"),
        short,
    )


@weak("possible-stress", "a condition that changes the rate of wear was left out")
def possible_stress(names: Sequence[str]) -> str:
    return worded(
        "The rate of wear depends on {}, which is constant within each unit. The life given for a new unit mixes all "
        "of its values. For the life at given conditions, name it as a `covariate`.",
        listed(names),
    )


@firm("signals-dropped")
def signals_dropped(constant: Sequence[str], useless: Sequence[str]) -> str:
    kinds = (constant, "never change"), (useless, "say nothing about the life left")
    return " ".join(f"Signals that {why} were dropped: {listed(names, 30)}." for names, why in kinds if names)


@firm("no-useful-signal")
def no_useful_signal(names: Sequence[str]) -> str:
    return (
        f"Nothing in {listed(names, 30)} predicts failure better than age does. Each unit is given the ordinary "
        "mean residual life at its age."
    )


@fair("not-checked", "no held-out unit could check it")
def not_checked(why: str) -> str:
    return f"The model could not be checked on held-out units, as {why}."


@weak("check-failed", "its ranges missed too many held-out units")
def check_failed(coverage: float) -> str:
    return (
        f"Only {percent(coverage, rough=True)} of the held-out lives lay within their 95% ranges, even once those were "
        "widened. The model does not describe how these units wear."
    )


@fair("ranges-widened", "its own ranges were too narrow for held-out units")
def ranges_widened(factor: float) -> str:
    return (
        f"The model's own ranges missed too many held-out units, so they were made {number(factor, 2)} times as wide. "
        "The model describes the wear only roughly."
    )


@firm("condition-readings")
def condition_readings(names: Sequence[str]) -> str:
    return drift_of(names) + " This analysis does not use the readings. " + pointer()


@DRIFTING
def drifting_condition(names: Sequence[str]) -> str:
    return (
        drift_of(names)
        + " A regression takes each covariate to stay constant, so it cannot tell the life left from such a "
        "reading. " + pointer()
    )


@weak("length-of-test", MISREAD)
def length_of_test(names: Sequence[str]) -> str:
    return (
        drift_of(names) + " The units' records end at a few common ages, which may be the length of the test and not "
        "their lives. " + pointer()
    )


def drift_of(names: Sequence[str]) -> str:
    if names[1:]:
        return f"{listed(names, 3)} drift with age in every unit, as wear does."
    return f"{quoted(names[0])} drifts with age in every unit, as wear does."


def pointer() -> str:
    return "For each unit's life from its readings, use " + Message("remlife.degradation", "remlife degradation") + "."
