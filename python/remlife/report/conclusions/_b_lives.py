"""B10 and the reliability at a mission time, in a conclusion."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from remlife import _text
from remlife._rounding import Rounded
from remlife.fitting.b_lives._figures import LifeFigure, LifeFigures, Support
from remlife.fitting.b_lives._wording import reliability_text, upper_in_effect
from remlife.report.conclusions._lines import at_age, limits_text


def rounded_age(row: LifeFigure) -> Rounded:
    return Rounded.of(row.estimate, row.lower, upper_in_effect(row))


def _why_unknown(row: LifeFigure, figures: LifeFigures) -> str:
    end = at_age(_text.number(figures.last_age), figures.unit)
    if row.support == Support.UNWATCHED:
        return f"no unit was watched before {at_age(_text.number(figures.first_age), figures.unit)}"
    if row.support in (Support.FAR, Support.PAST):
        return f"it lies {'far ' * (row.support == Support.FAR)}past their end, at {end}"
    if row.support == Support.UNREACHED:
        return "that many may never fail" if figures.family else f"fewer had failed by their end, at {end}"
    return "there are too few units" if row.support == Support.EARLY else "the fit misses them there"


def b10_line(figures: LifeFigures, others: Sequence[float]) -> str:
    """``others`` are the B10s of the fits that are about as good."""
    row, name = figures.b10, "B10, the age by which 10% fail"
    if not row.quotable:
        why = "its limits are too far apart" if row.supported else _why_unknown(row, figures)
        return f"The data cannot give {name}: {why}."
    if not row.estimate:
        return f"{name}, is 0: at least that many fail at once."
    shown, past = rounded_age(row), " by a model, as it lies past the data" * (row.support == Support.PAST)
    among = f" among units that reach {at_age(_text.number(figures.first_age), figures.unit)}"
    basis = past if figures.family else among * bool(figures.first_age)
    figure = f"about {_text.with_unit(shown.estimate, figures.unit)} {limits_text(shown, figures.level)}"
    outside = [age for age in others if not row.lower <= age <= row.upper]
    furthest = max(outside, key=lambda age: abs(age - row.estimate), default=math.inf)
    doubt = f" Another model that fits about as well gives {_text.amount(furthest, figures.unit, 3)}." * (
        furthest < math.inf
    )
    return f"{name}, is {figure}{basis}.{doubt}"


def b10_range(lives: Mapping[Any, LifeFigures]) -> str:
    """A sentence on the groups whose B10 the data can give, if there are two or more."""
    known = [label for label in lives if lives[label].b10.quotable]
    if len(known := sorted(known, key=lambda label: (lives[label].b10.estimate, str(label)))) < 2:
        return ""
    least, most = (
        f"about {_text.with_unit(rounded_age(lives[label].b10).estimate, lives[label].unit)} for {_text.quoted(label)}"
        for label in (known[0], known[-1])
    )
    where = ", where the data can give it," * (len(known) < len(lives))
    return f" B10{where} runs from {least} to {most}."


def rounded_reliability(row: LifeFigure) -> Rounded:
    """With as few digits as tell the limits from the estimate."""
    figures = row.estimate, row.lower, row.upper
    rough, fine = (Rounded(*(reliability_text(each, digits) for each in figures)) for digits in (2, 3))
    return rough if len(set(rough)) == len(rough) else fine


def mission_line(figures: LifeFigures) -> str:
    """For the first mission, if any was asked about."""
    if not figures.reliability:
        return ""
    row = figures.reliability[0]
    name = f"reliability at {at_age(_text.number(row.asked, 6), figures.unit)}"
    if not row.supported:
        return f" The data cannot give the {name}: {_why_unknown(row, figures)}."
    shown, past = rounded_reliability(row), ", which is past the data" * (row.support == Support.PAST)
    return f" The {name}{past}{',' * bool(past)} is about {shown.estimate} (between {shown.lower} and {shown.upper})."
