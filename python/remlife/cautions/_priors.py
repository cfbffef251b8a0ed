"""Cautions about a fit that rests on a prior."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from remlife import _text
from remlife._message import worded
from remlife.cautions._caution import Caution
from remlife.cautions._grades import fair, weak

Ranges = Mapping[str, Sequence[float]]


def _stated(ranges: Ranges) -> str:
    each = (f"{name} from {' to '.join(_text.number(end, 6) for end in ends)}" for name, ends in ranges.items())
    return " and ".join(each)


def with_priors(text: str, cautions: Iterable[Caution]) -> str:
    """A result's text, which states any prior, as no warning does."""
    return " ".join([text, *(caution for caution in cautions if caution.code == "rests-on-prior")])


def stating_priors(text: Callable[[Any], str]) -> Callable[[Any], str]:
    """The same, around a result's ``__str__``."""
    return lambda result: with_priors(text(result), result.warnings)


@fair("rests-on-prior", "it rests on a prior")
def rests_on_prior(family: str, ranges: Ranges) -> str:
    return (
        f"This rests on a prior for the {_text.proper(family)} distribution as well as on the data: {_stated(ranges)}, "
        f"{'each ' * (len(ranges) > 1)}with 95% probability."
    )


@weak("prior-contradicted", "the data contradict the prior")
def prior_contradicted(ranges: Ranges, pvalue: float, alone: Mapping[str, float] | None) -> str:
    """``alone`` holds the parameters fitted without the prior, if they can be."""
    theirs = alone and " and ".join(f"{name} {_text.number(alone[name], 3)}" for name in ranges)
    return worded(
        "The data contradict the prior of {} ({}){}. The fit is a compromise that may suit neither. "
        "Check that these failures are of the kind that `prior` describes, or leave it out.",
        _stated(ranges),
        _text.chance(pvalue),
        f": by themselves they give {theirs}" if theirs else "",
    )
