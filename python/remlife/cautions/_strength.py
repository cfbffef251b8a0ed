"""Cautions about strengths and basis values."""

from collections.abc import Sequence

from remlife._message import Message, worded
from remlife._text import count, level, listed, number, proper
from remlife.cautions._estimates import POOR_FIT
from remlife.cautions._grades import MISFIT, fair, weak
from remlife.cautions._reading import MIXED_STRESSES

NO_FAMILY = Message("family=None", "--family none")
APPROXIMATE_BOUND = fair("approximate-bound", "some specimens did not break").saying(
    "There are suspensions other than at the last failure, so the bound holds its confidence level only approximately."
)
_CONTRADICTED = weak("bound-contradicted", MISFIT)


@_CONTRADICTED
def too_many_below(family: str, below: float, units: float, p: float) -> str:
    return (
        f"{count(below)} of the {count(units)} specimens lie below this bound, where at most {level(p)} should. The "
        f"{proper(family)} distribution does not describe the weak ones. Use " + NO_FAMILY + "."
    )


@_CONTRADICTED
def weibull_fits_better(family: str, bound: float) -> str:
    return (
        f"The Weibull distribution fits these data clearly better than the {family}, and its bound is lower, at "
        f"{number(bound)}. Use that one."
    )


@POOR_FIT
def poor_fit(family: str) -> str:
    return (
        f"The {proper(family)} distribution fails its goodness-of-fit test on these values, so the bound may be wrong. "
        "Compare it with that from " + NO_FAMILY + "."
    )


@fair("weak-outliers", "a few specimens are far weaker than the rest")
def weak_outliers(names: Sequence[object]) -> str:
    where = f" of {listed(names)}" if any(names) else ""
    return (
        f"The weakest specimens{where} lie far below the others, and no one distribution describes both. So those "
        "figures assume none. Look for a second cause of weakness, or a fault in those tests."
    )


@fair("batches-differ", "strength has not been steady")
def batches_differ(names: Sequence[object], batch: str) -> str:
    where = f" of {listed(names)}" if any(names) else ""
    return (
        f"The mean strength{where} differs from one {batch} to another by more than chance would make it. The overall "
        f"figures describe those that were tested, and the next {batch} may be weaker."
    )


@MIXED_STRESSES
def mixed_conditions(columns: Sequence[str]) -> str:
    return f"Strength differs with {listed(columns)}, so these figures hold for no one condition. " + worded(
        "Give each its own with `by`. If that mix is what is in service, list the column in `ignore`."
    )
