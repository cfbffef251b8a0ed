"""How far a report can be trusted, and why."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from remlife import _text
from remlife.cautions._caution import Caution
from remlife.cautions._grades import GENERAL, Doubt, Grade, doubt_of
from remlife.fitting._fit import FEW_FAILURES
from remlife.residual._mrl import MOSTLY_MODEL

_ENOUGH_FAILURES, _SOME_MODEL, _WIDE = 30, 0.1, 2
_MOST_REASONS = 2
_WIDE_COST, _VAGUE_COST = 3, 20


def of_cautions(cautions: Iterable[Caution]) -> list[Doubt]:
    return [doubt for caution in cautions if (doubt := doubt_of(caution.code)).grade < Grade.FIRM]


def of_evidence(failures: float, tail_share: float = 0.0, limits: Sequence[float] = (1, 1)) -> Iterator[Doubt]:
    """``tail_share`` and ``limits`` are those of the figure that leads the report."""
    if failures < _ENOUGH_FAILURES:
        reason = (
            f"only {_text.counted(failures, 'failure')} {'was' if failures == 1 else 'were'} seen"
            if failures
            else "nothing has failed"
        )
        yield Doubt(Grade.WEAK if failures < FEW_FAILURES else Grade.FAIR, reason)
    if tail_share > _SOME_MODEL:
        reason = f"{_text.percent(tail_share)} of the average life is extrapolated past the end of the records"
        yield Doubt(Grade.WEAK if tail_share > MOSTLY_MODEL else Grade.FAIR, reason)
    if tail_share <= MOSTLY_MODEL and not limits[1] <= _WIDE * limits[0]:
        yield Doubt(Grade.FAIR, "the limits are far apart")


def of_given_or_fitted(fitted: bool, failures: float) -> list[Doubt]:
    return [*of_evidence(failures)] if fitted else [Doubt(Grade.FAIR, "the model was taken as it was given")]


def of_spread(spread: float) -> list[Doubt]:
    """From the ratio of a cost's upper limit to its estimate."""
    return [Doubt(Grade.WEAK if says_nothing(spread) else Grade.FAIR, "the limits are far apart")] * (
        spread > _WIDE_COST
    )


def says_nothing(spread: float) -> str:
    """What must come before such a cost, if anything."""
    return "The data cannot say, as the limits are orders of magnitude apart. " * (spread > _VAGUE_COST)


class Trust(NamedTuple):
    failures: float
    doubts: Sequence[Doubt]
    # What those are called.
    noun: str = "failure"

    @property
    def grade(self) -> Grade:
        return min((doubt.grade for doubt in self.doubts), default=Grade.FIRM)

    @property
    def reasons(self) -> list[str]:
        """The gravest first."""
        ordered = sorted(self.doubts, key=lambda doubt: (doubt.grade, doubt.reason == GENERAL))
        return list(dict.fromkeys(doubt.reason for doubt in ordered))

    def __str__(self) -> str:
        if self.grade == Grade.FIRM:
            return (
                f"Well. It rests on {_text.counted(self.failures, self.noun)}, and holds while units are made and used "
                "as they were."
            )
        why = _text.capitalised(", and ".join(self.reasons[:_MOST_REASONS]))
        return f"{self.grade.how_far.capitalize()}. {why}."
