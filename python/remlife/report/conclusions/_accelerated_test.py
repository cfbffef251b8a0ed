"""The conclusion on an accelerated test."""

from collections.abc import Iterable, Iterator, Sequence

from remlife import _text
from remlife._rounding import Rounded, far_apart, in_effect
from remlife._shell import as_typed
from remlife.analysis._accelerated_test import B10, AcceleratedTest, usual_transform
from remlife.cautions._caution import Caution
from remlife.cautions._grades import Doubt, Grade
from remlife.cautions._regression import OUTSIDE_DATA
from remlife.regression._covariates import Covariate
from remlife.regression._unit_life import UnitLife, conditions_text
from remlife.report.conclusions._lines import about, in_a_row
from remlife.report.conclusions._trust import of_cautions, of_evidence

# A life so many times the length of the test is little more than the model's word.
_FAR_PAST = 10


def ask_for_use(names: Sequence[str]) -> str:
    flags = " ".join(as_typed("--at", f"{_text.printable(name)}=VALUE") for name in names)
    return f"Give the conditions of use, with {flags}."


def b10_of(life: UnitLife, level: float) -> tuple[float, float, float]:
    estimate, (lower, upper) = float(life.quantile(B10)), life.quantile_interval(B10, level)
    return estimate, float(lower), in_effect(float(upper), estimate)


def _is_vague(b10: Sequence[float]) -> bool:
    # A family on the whole line can put that age below zero.
    return b10[1] <= 0 or far_apart(*b10[1:])


def _has_floor(test: AcceleratedTest, b10: Sequence[float]) -> bool:
    return not _is_vague(b10) or not far_apart(b10[1], test.solution.oldest_age)


def life_line(test: AcceleratedTest, life: UnitLife, b10: Sequence[float]) -> str:
    unit, where = test.solution.unit, f"With {conditions_text(life.conditions)}"
    if test.use is None:
        where = f"That depends on the conditions of use. {where}, the mildest at which units failed"
    if not _has_floor(test, b10):
        return f"{where}, the data cannot say, as they set no useful lower limit on B10 life."
    if _is_vague(b10):
        least, sure = _text.with_unit(Rounded.of(*b10).lower, unit), _text.level((1 + test.level) / 2)
        return f"{where}, the data can say only that B10 life is at least {least}, with {sure} confidence."
    half, tenth = _text.amount(float(life.quantile(0.5)), unit, 2), about(b10, unit, test.level, "")
    return f"{where}, B10 life is {tenth}. One unit in ten fails by then, and half by about {half}."


def _transforms(stresses: Iterable[Covariate]) -> str:
    """The flags for those that have none."""
    plain = (f"{_text.printable(each.name)}:{usual_transform(each)}" for each in stresses if not each.transform)
    return " ".join(as_typed("--covariate", each) for each in plain)


def advice(test: AcceleratedTest, b10: Sequence[float]) -> Iterator[str]:
    solution, tests = test.solution, test.solution.diagnosis.tests
    if test.missing:
        yield ask_for_use(test.missing)
    if "relation" in tests and not tests["relation"].holds:
        remedy = _transforms(test.stresses) or "another transform, or leave out the harshest level"
        remedy = "without --fix" if any(solution.holds(each.name) for each in test.stresses) else remedy
        yield f"Life does not follow the fitted relation, so do not extrapolate with it. Try {remedy}."
    elif usual := _transforms(each for each in test.extrapolated if not solution.holds(each.name)):
        yield f"Before you rely on this, try the usual relation of life to stress, with {usual}."
    elif "common-shape" in tests and not tests["common-shape"].holds:
        yield "Units may fail in another way at some levels. Find out which, and fit again without them."
    elif not test.missing and _has_floor(test, b10):
        least = _text.with_unit(Rounded.of(*b10).lower, solution.unit)
        yield f"Compare the lower limit, {least}, with the B10 life that you require."
    elif not test.missing:
        yield "Test more units, or nearer to the conditions of use."
    if test.has_better_family:
        yield f"Another distribution fits clearly better, so try --family {test.families[0]['family']}."
    elif not _is_vague(b10) and (life := test.gloomier_life):
        yield f"Another distribution fits as well, and gives a B10 life of only {_text.amount(life, solution.unit, 2)}."


def _extrapolation(test: AcceleratedTest, b10: float, far_in_stress: bool) -> Iterator[Doubt]:
    def failed_at(name: str, low: float, high: float) -> str:
        return f"{_text.printable(name)} {' to '.join(dict.fromkeys(map(_text.number, (low, high))))}"

    ways, oldest = [], test.solution.oldest_age
    if test.beyond:
        ways.append(f"in stress (units failed only at {in_a_row([failed_at(*each) for each in test.beyond])})")
    if b10 > oldest:
        times = f"{_text.amount(b10 / oldest, None, 2)} times" if b10 > 1.5 * oldest else "past"
        ways.append(f"in age (B10 is {times} the longest run, of {_text.amount(oldest, test.solution.unit)})")
    if ways:
        grade = Grade.WEAK if far_in_stress or b10 > _FAR_PAST * oldest else Grade.FAIR
        yield Doubt(grade, f"the life is extrapolated {' and '.join(ways)}")


def doubts(test: AcceleratedTest, b10: Sequence[float], cautions: Sequence[Caution]) -> Iterator[Doubt]:
    solution, others = test.solution, [each for each in cautions if each.code != OUTSIDE_DATA.code]
    yield from (doubt for doubt in of_cautions(others) if doubt.grade == Grade.WEAK)
    yield from _extrapolation(test, b10[1] if _is_vague(b10) else b10[0], len(others) < len(cautions))
    if held := [_text.printable(each.name) for each in test.stresses if solution.holds(each.name)]:
        yield Doubt(Grade.FAIR, f"the limits take the effect of {in_a_row(held)} as exactly known")
    elif test.beyond and "relation" in solution.diagnosis.untested:
        yield Doubt(Grade.FAIR, "the data cannot test the relation between life and stress")
    if _is_vague(b10):
        yield Doubt(Grade.WEAK, "the limits are far apart")
    yield from of_cautions(others)
    yield from of_evidence(solution.training.failures, 0.0, b10[1:])
    if test.has_better_family or test.gloomier_life:
        yield Doubt(Grade.FAIR, "the answer depends on the distribution")
