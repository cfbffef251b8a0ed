"""The readings that a refusal offers. Each has been tried on the rows, and says what it gave."""

from collections.abc import Callable, Iterator
from itertools import islice, zip_longest
from typing import NamedTuple, cast

from remlife._errors import DataError
from remlife._message import concatenated, message_of, worded
from remlife._text import listed
from remlife.cautions import _prognostics
from remlife.data._reading import Reading
from remlife.reading._ambiguity import SOME_DATE, Alternative, Ambiguous, Unanswerable
from remlife.reading._layouts import LAYOUTS
from remlife.reading._options import OPTIONS_IN_ORDER, Request, is_given, shown
from remlife.reading.meaning._ages import could_be_age
from remlife.reading.meaning._columns import MOST_LISTED
from remlife.reading.meaning._decide import Judge
from remlife.reading.meaning._histories import drifting
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.meaning._signals import find_signals
from remlife.reading.meaning._status_column import shows_survivors
from remlife.reading.vocabulary._names import could_name_age

_MOST_OFFERS, _MOST_TRIALS, _MOST_JUDGED, _MOST_QUESTIONS = 3, 12, 60, 4
# A reading that raises one of these is not plausible.
_DAMNING = (
    "possible-work-orders",
    "status-overridden",
    "possible-gaps",
    "sorted-gaps",
    "possible-one-system",
    "survivors-filtered",
    "readings-after-failure",
    "length-of-test",
)
# With more of its rows bad, a reading is wrong, and the rows are not.
_MOST_BAD = 0.1


class Trial(NamedTuple):
    plan: ReadPlan
    reading: Reading
    failures: float
    survivors: float
    # Such as "750 lives, 389 failures, median 41 days".
    summary: str


class Offers:
    def __init__(self, judge: Judge, request: Request, given: Request, trial: Callable[[Request], Trial]) -> None:
        """The ``request`` has what was ``given``, and what a recipe or a register adds."""
        self._judge, self._request, self._given, self._trial = judge, request, given, trial
        # Why readings stopped on the rows, and the questions that no option can answer.
        self._judged, self._objections, self._unanswered = 0, list[str](), list[str]()

    def _asked(self, alternative: Alternative) -> Request:
        return cast(Request, {**self._request, **alternative.options})

    def _following(self, earlier: Alternative, ambiguity: Ambiguous) -> Iterator[Alternative]:
        for options, condition, _ in ambiguity.alternatives:
            kept = all(
                options.get(name, value) == value
                for name, value in earlier.options.items()
                if value is not None and name not in ("ignore", "where")
            )
            joined = f"{earlier.condition}, and {condition}" if kept and earlier.condition else condition
            yield Alternative(earlier.options | options, joined)

    def _answers(self, earlier: Alternative, ambiguity: Ambiguous, depth: int) -> Iterator[Alternative]:
        """The likeliest reading under each answer comes before the second under any."""
        each = (self._completed(later, depth + 1) for later in self._following(earlier, ambiguity))
        return (found for turn in zip_longest(*each) for found in turn if found is not None)

    def _completed(self, alternative: Alternative, depth: int) -> Iterator[Alternative]:
        """The readings that this one leads to once its own questions are answered."""
        self._judged += 1
        if self._judged > _MOST_JUDGED or depth > _MOST_QUESTIONS:
            return
        try:
            self._judge.meaning(self._asked(alternative))
        except Ambiguous as ambiguity:
            yield from self._answers(alternative, ambiguity, depth)
        except Unanswerable as question:
            self._unanswered.append(str(question))
        except DataError:
            return
        else:
            yield alternative

    def _is_plausible(self, outcome: Trial) -> bool:
        plan, columns = outcome.plan, self._judge.columns()
        ages = [plan.roles.get(role) for role in ("time", "lower", "upper") if self._request.get(role) is None]
        if not plan.chart and not all(could_be_age(columns, name) for name in ages if name and name not in plan.years):
            return False
        # A unit that is read again and again is running in all its rows but the last.
        if not outcome.survivors and LAYOUTS[plan.layout].by_row and columns.free(shows_survivors):
            return False
        reading = outcome.reading
        damned = any(caution.code in _DAMNING for caution in reading.warnings)
        return outcome.failures > 0 and not damned and reading.skipped_rows <= max(1, _MOST_BAD * reading.rows)

    def _tried(self, alternative: Alternative, depth: int = 0) -> Iterator[Alternative]:
        asked = self._asked(alternative)
        try:
            outcome = self._trial(asked)
        except Ambiguous as ambiguity:
            for later in self._answers(alternative, ambiguity, depth) if depth < _MOST_QUESTIONS else ():
                yield from self._tried(later, depth + 1)
            return
        except DataError as refusal:
            self._objections.append(message_of(refusal))
            if not asked.get("skip_bad_rows"):
                yield from self._tried(alternative._replace(options=alternative.options | {"skip_bad_rows": True}))
            return
        unended = any(caution.code == "last-life-missing" for caution in outcome.reading.warnings)
        if unended and outcome.plan.dates and asked.get("as_of") is None:
            yield from self._tried(alternative._replace(options=alternative.options | {"as_of": SOME_DATE}))
        elif self._is_plausible(outcome):
            typed = {**self._given, **alternative.options}
            options = {
                name: shown(name, value) for name in OPTIONS_IN_ORDER if is_given(name, value := typed.get(name))
            }
            dated = f", where {SOME_DATE} is that of the export" * (alternative.options.get("as_of") == SOME_DATE)
            yield Alternative(options, alternative.condition + dated, outcome.summary)

    def _pointer(self) -> str:
        """To the analysis of condition readings, if that is what the source holds."""
        try:
            meaning = find_signals(columns := self._judge.columns(self._request))
        except DataError:
            return ""
        names = (
            drifting(columns, meaning.roles["unit_id"], meaning.signals)
            if meaning.roles.keys() >= {"unit_id", "time"}
            else []
        )
        names = [name for name in names if not could_name_age(name)]
        return _prognostics.drift_of(names) + " " + _prognostics.pointer() if names else ""

    def answer(self, ambiguity: Ambiguous) -> DataError:
        offers: dict[str, Alternative] = {}
        candidates = islice(self._answers(Alternative({}, ""), ambiguity, 0), _MOST_TRIALS)
        for offer in (offer for candidate in candidates for offer in self._tried(candidate)):
            offers.setdefault(repr(offer.options), offer)
            if len(offers) > _MOST_OFFERS:
                break
        question = concatenated(
            [ambiguity.question, *("Another reading must first ask: " + each for each in self._unanswered[:1])], " "
        )
        if (pointer := self._pointer()) and not offers:
            return DataError(pointer)
        question = question + " " + pointer if pointer else question
        if offers:
            more = " More readings are possible than these." * (len(offers) > _MOST_OFFERS)
            return Ambiguous(question + more, list(offers.values())[:_MOST_OFFERS])
        objection = ["The likeliest reading goes no further: " + self._objections[0]] if self._objections else []
        columns = listed(self._judge.columns().source.columns, MOST_LISTED)
        options = worded(
            "Columns can be named with `time`, `failed`, `count`, `start`, `end`, `lower`, `upper` and `unit_id`, and "
            "`layout` can be {}.",
            listed(sorted(LAYOUTS), len(LAYOUTS)),
        )
        unlisted = [f"The columns are {columns}."] * (columns not in question)
        return DataError(concatenated([question, *objection, *unlisted, options], " "))
