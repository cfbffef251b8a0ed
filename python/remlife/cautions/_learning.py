"""Cautions of the scikit-learn estimator, and of scores on held-out units."""

from collections.abc import Sequence

from remlife._text import counted, listed, number, quoted
from remlife.cautions._grades import GENERAL, fair, firm, weak


@firm("redundant-columns")
def redundant_columns(names: Sequence[str], constant: bool) -> str:
    why = "never varied" if constant else "followed from the other columns"
    return f"The model leaves out {listed(names)}, which {why} in its data. Predictions ignore any change there."


@weak("boundless-effect", "a covariate that may matter most was left out")
def boundless_effect(names: Sequence[str]) -> str:
    return (
        f"The model leaves out {listed(names)}, whose effect these failures put no bound on. It may matter greatly, "
        "or give the outcome away. Use fewer columns, or more failures."
    )


@weak("overfitted", "there are too few failures for so many covariates")
def overfitted(effects: int, failures: float) -> str:
    return (
        f"The model draws {counted(effects, 'effect')} from {counted(failures, 'failure')}, so it follows their noise, "
        "and its lives can be out by orders of magnitude. Use fewer columns."
    )


@fair("levels-merged", GENERAL)
def levels_merged(name: str, rare: Sequence[str], commonest: str) -> str:
    return (
        f"A proportional MRL cannot pool, and {quoted(name)} has few failures at {listed(rare)}. Those rows were "
        f"fitted as {quoted(commonest)}, and are predicted as a level never seen. Another family would pool them."
    )


@firm("median-past-data")
def median_past_data(rows: int, oldest: float) -> str:
    return (
        f"In {counted(rows, 'row')} the median life lies past {number(oldest)}, the oldest age in the data, and is "
        "extrapolated. Survival to an age within the data rests far less on the model."
    )


NO_PAIRS = weak("no-pairs", "the held-out units cannot judge the model").saying(
    "None of these units is known to have outlasted one that failed, so they cannot judge any model, and the score is "
    "0.5. Use fewer folds, or folds that share out the failures."
)


@fair("groups-unwatched", GENERAL)
def groups_unwatched(missing: int, groups: int, age: float) -> str:
    return (
        f"The plot leaves out {missing} of {groups} groups, which had no unit under observation at age {number(age)}."
    )
