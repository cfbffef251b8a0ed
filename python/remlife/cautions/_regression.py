"""Cautions about regressions and their predictions."""

from collections.abc import Sequence

from remlife._message import Message, worded
from remlife._text import amount, chance, counted, listed, number, percent, quoted
from remlife.cautions._grades import FEW_UNITS, GENERAL, MISFIT, fair, firm, weak
from remlife.cautions._prognostics import DRIFTING

_WRONG_RELATION = "life does not follow the conditions as the model assumes"


@fair("nearly-collinear", "some conditions go together, so their effects are hard to tell apart")
def nearly_collinear(names: Sequence[str]) -> str:
    return (
        f"The other covariates all but determine {listed(names)}, so the data can hardly tell their effects apart. "
        "Predictions hold only for combinations like those in the data."
    )


@fair("few-clusters", FEW_UNITS)
def few_clusters(clusters: int) -> str:
    return f"Robust errors from only {counted(clusters, 'label')} tend to be too small."


@weak("possible-kelvins", "the temperatures may be in kelvins or °F, and were taken as °C")
def possible_kelvins(name: str, lowest: float, relation: str) -> str:
    return (
        f"{quoted(name)} was taken to be in °C, and is never below {number(lowest)}. If it is in kelvins, subtract "
        f"273.15 or use the transform '{relation}-kelvin'; for °F use '{relation}-fahrenheit', and for °C "
        f"'{relation}-celsius'. In the wrong scale, the activation energy and every acceleration are wrong."
    )


@weak("temperature-scale", "the temperatures may have been taken in the wrong scale")
def temperature_scale(name: str, taken: str, likelier: str, transform: str) -> str:
    return (
        f"{quoted(name)} was taken to be in {taken}, but its values look like {likelier}. Give the scale with the "
        f"transform, as in {quoted(transform)}. In the wrong scale, the activation energy and every acceleration are "
        "wrong."
    )


STRESS_CHANGES = weak("stress-changes", "the stress changes within units, and the model forgets their past")


@STRESS_CHANGES
def stress_changes(names: Sequence[str], multiplies: bool) -> str:
    cumulative, present = (Message(f"exposure='{kind}'", f"--exposure {kind}") for kind in ("cumulative", "present"))
    return worded(
        "Within units, {} changes, and this fit takes no account of the stress that came before. For a step-stress "
        "test that is wrong: use {}{}. If only the present conditions matter, say so with {}.",
        listed(names),
        cumulative,
        "" if multiplies else ", with a family such as the Weibull",
        present,
    )


OUTSIDE_DATA = weak("outside-data", "these conditions lie far outside those in the data")


@OUTSIDE_DATA
def outside_data(name: str, value: float, observed: Sequence[float], rows: int | None) -> str:
    """``rows`` is None for one set of conditions."""
    who = f"{quoted(name)} is" if rows is None else f"In {counted(rows, 'row')}, {quoted(name)} is as far out as"
    if (low := number(min(observed))) == (high := number(max(observed))):
        return (
            f"{who} {number(value)}, and the data are all at {low}. Life there rests wholly on the coefficient that "
            "was given, and its limits take that as exact. Try a cautious value too."
        )
    return (
        f"{who} {number(value)}, far outside the {low} to {high} in the data. "
        "Life there rests on the form of the relation, which no data have checked, and its interval ignores that."
    )


@firm("long-extrapolation")
def long_extrapolation(share: float, oldest: float, unit: str | None) -> str:
    return (
        f"No unit was watched past {'' if unit else 'age '}{amount(oldest, unit)}, and {percent(share)} of this life "
        "lies later. It rests on harsher conditions having aged other units in the same way, only faster. A failure "
        "mode that needs time alone would not have shown."
    )


@fair("shapes-differ", MISFIT)
def shapes_differ(names: Sequence[str], ratio: float, pvalue: float) -> str:
    return (
        f"The shape is not common to all levels of {listed(names)}: the spread of life differs by a factor of "
        f"{number(ratio, 2)} ({chance(pvalue)}). Another failure mode may act at some. Fit without those levels."
    )


@weak("relation-misfit", _WRONG_RELATION)
def relation_misfit(names: Sequence[str], pvalue: float) -> str:
    return (
        f"Life does not follow the fitted relation to {listed(names)} ({chance(pvalue)}), so predictions are off, and "
        "more so outside the data. Try another transform, an interaction or a square."
    )


@fair("hazards-not-proportional", MISFIT)
def hazards_not_proportional(names: Sequence[str], pvalue: float) -> str:
    return (
        f"The effect of {listed(names)} changes with age ({chance(pvalue)}), and the model gives only its average. "
        "Make it the strata, or try another family."
    )


@fair("short-follow-up", GENERAL)
def short_follow_up(unseen: float, age: float) -> str:
    return (
        f"About {percent(unseen)} of units outlive the follow-up. Their life left is taken to be constant past age "
        f"{number(age)}, which can bias the coefficients."
    )


@weak("impossible-hazard", _WRONG_RELATION)
def impossible_hazard(rows: int | None) -> str:
    where = "these conditions" if rows is None else f"the conditions of {counted(rows, 'row')}"
    return (
        f"At {where}, the proportional MRL falls faster than time passes, as no lifetime's can. The failure rate is "
        "held at zero there, and neither it nor the life left can be trusted. Try another family."
    )


@fair("quiet-horizon", GENERAL)
def quiet_horizon(rows: int) -> str:
    return (
        f"In {counted(rows, 'row')} the chance of failing is 0, only because the data have too few failures at the "
        "ages within the horizon. A family such as the Weibull smooths over such gaps."
    )


_POOLED = firm("levels-pooled")


def _pooled_as(name: str, why: str) -> str:
    return f"The covariate {quoted(name)} was pooled, as {why}. The rarer a level, the more it borrows from the rest."


@_POOLED
def levels_pooled(name: str, levels: int, unfailed: int) -> str:
    why = f"{unfailed:,} of its {levels:,} levels had no failure" if unfailed else f"it has {levels:,} levels"
    return _pooled_as(name, why)


@_POOLED
def thin_levels_pooled(name: str, levels: int, rare: int, enough: int) -> str:
    why = f"{rare:,} of its {levels:,} levels had under {enough} failures" if rare else f"it has {levels:,} levels"
    return _pooled_as(name, why)


@_POOLED
def entangled_levels_pooled(name: str) -> str:
    return _pooled_as(name, "the data cannot fix an effect for each of its levels beside the other covariates")


@fair("unseen-level", "the model never saw some of these conditions")
def unseen_level(name: str, rows: int | None) -> str:
    which = "This level" if rows is None else f"The level of {counted(rows, 'row')}"
    return f"{which} of {quoted(name)} was never seen, so it is taken as any level might be. Check its spelling."


@fair("taken-as-new", "no ages were given, so the units were taken to be new")
def taken_as_new(unread: Sequence[str]) -> str:
    return (
        f"No ages were given, so every unit is taken to be new. The frame's {listed(unread)} was not read. Give the "
        "column of ages as age, or age=0 for new units."
    )


@firm("strata-passed-over")
def strata_passed_over(name: str, levels: Sequence[str]) -> str:
    return f"Nothing has failed where {quoted(name)} is {listed(levels)}, so those rows were passed over."


@fair("units-passed-over", "some running units are left out")
def units_passed_over(rows: int) -> str:
    return f"The fit passed over the conditions of {counted(rows, 'running row')}, so this leaves them out."


@fair("far-survivors", GENERAL)
def far_survivors(name: str, value: float, rows: int) -> str:
    return (
        f"The covariate {quoted(name)} is {number(value)}, or as far from the rest, in {counted(rows, 'row')} with no "
        "failure. The model puts no risk there, so they do not move it. If that is a placeholder, correct it."
    )


@DRIFTING
def drifting_covariate() -> str:
    return (
        "A covariate drifts with age in all units, far more than it differs between them. The effects compare units "
        "of one age, and hold; but the model cannot say how long a unit would last if it stood still."
    )
