"""The record of a reading: what was taken to mean what, and what the user should know of it."""

import os
import re
from collections.abc import Iterator

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted, listed, number, printable, quoted
from remlife.cautions import _reading
from remlife.cautions._caution import Caution
from remlife.data._reading import Reading, StrengthReading
from remlife.reading._layouts import Layout
from remlife.reading._options import Request, as_list
from remlife.reading.cells._status import Kind, Status
from remlife.reading.layouts import _fates
from remlife.reading.layouts._audit import Audit
from remlife.reading.meaning._codings import normalised
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.meaning._settled import Recipe
from remlife.reading.sources._source import Source
from remlife.reading.vocabulary import _values


def _statements(plan: ReadPlan, layout: Layout, request: Request, audit: Audit) -> Iterator[str]:
    if plan.settled:
        yield f"It was read by the recipe {printable(plan.settled.name)}."
    if where := request.get("where"):
        kept = " and ".join(f"{quoted(name)} is {' or '.join(map(quoted, values))}" for name, values in where.items())
        yield f"Only rows in which {kept} were read, which left out {counted(audit.fates[_fates.UNWANTED], 'row')}."
    yield from audit.statements
    yield from layout.reader(plan.history).statements(plan)
    yield from (f"A unit's record ends at any {plan.names[role]}." for role in plan.of_units if role != "start")
    if plan.years and plan.dates:
        yield f"A bare year in {listed(sorted(plan.years))} stands for its middle."
    if plan.as_of is not None:
        yield f"Units with no later record were still running on {printable(request.get('as_of'))}."
    if plan.observed_from is not None:
        yield f"Older units entered observation on {printable(request.get('observed_from'))}."
    if (dates := plan.dates or plan.period_dates) and dates.day_first is not None:
        yield f"Dates are {'day' if dates.day_first else 'month'} first."
    if plan.dates and plan.dates.day_numbers:
        yield "Dates are a spreadsheet's day numbers."
    if plan.decimal == ",":
        yield "Numbers have decimal commas."
    counted_by_row = "status" in layout.roles and not plan.counting
    meanings = {"count": "Counts of units", "entry": "Ages at entry", "by": "Groups", "mode": "Failure modes"}
    meanings |= {"entry": "Dates of first sight"} if plan.dated_entry else {}
    meanings |= {"count": "Counts of failures", "cost": "Costs"} if plan.history else {}
    for role, meaning in meanings.items():
        if role in plan.roles and (role != "count" or counted_by_row):
            yield f"{meaning} are from {listed(plan.groups if role == 'by' else [plan.roles[role]])}."
    if plan.period:
        yield f"The dates in {plan.names[plan.period[0]]} are grouped by {plan.period[1]}, under its first day."
    for name, numeric in plan.covariates.items():
        yield f"The covariate {quoted(name)} is a {'number' if numeric else 'category'}."
    if plan.resolution:
        yield f"Ages were rounded to multiples of {number(plan.resolution)}."
    if audit.marked:
        yield "An age such as 500+ or >500 is of a unit still running, and one such as <500 of a failure before it."
    if plan.status:
        yield plan.status.statement(audit.status_words, audit.blanks > 0)
    elif counted_by_row:
        ends = {"upper": "row with an upper end", "end": "removal"} if layout.by_row else {}
        subject = next((words for role, words in ends.items() if role in plan.roles), layout.ending)
        taken = "specimen was taken to have broken" if plan.strength else f"{subject} was taken as a failure"
        yield f"Every {'other ' * (audit.marked > 0)}{taken}."


def _sounds_failed(word: str, failures: list[str]) -> bool:
    """Whether this is a word for failure, or one of the ``failures`` with something stuck to it."""
    if word in _values.CENSORED or not _values.NEGATIONS.isdisjoint(word.split()):
        return False
    return word in _values.FAILED - {"f"} or any(len(failure) > 2 and failure in word for failure in failures)


def _holds_one_of(value: str, wanted: frozenset[str]) -> bool:
    """As "CM (urgent)" holds "CM", and "Z10" does not hold "Z1"."""
    plain = value.replace(" ", "").isalnum() or not _values.NEGATIONS.isdisjoint(re.findall(r"\w+", value))
    return not plain and any(len(each) > 1 and re.search(rf"{re.escape(each)}(?!\w)", value) for each in wanted)


def _of_status(status: Status, request: Request, audit: Audit) -> Iterator[Caution]:
    column, kinds = quoted(status.column), {word: status.kind_of(word) for word in sorted(audit.status_words)}
    named = request.get("failed_values")
    if audit.blanks and status.column != request.get("mode") and (named is not None or status.other == Kind.UNKNOWN):
        if named is None and Kind.CENSORED in kinds.values():
            raise DataError(
                f"Column {column} holds blanks as well as words for suspended. "
                + worded(
                    "If the blanks are suspensions too, name what means failed with `failed_values`; otherwise "
                    "fill them in."
                )
            )
        yield _reading.blank_status(status.column, audit.blanks)
    if unused := sorted(set(normalised(as_list(request.get("removed_values")))) - kinds.keys()):
        raise DataError(
            f"Column {column} never holds {listed(unused)}, only {listed(kinds) or 'blanks'}. "
            + worded("Correct `removed_values`.")
        )
    if named is None:
        # The first rows of a sorted file can hide this coding, and skipping every 2 would not mend it.
        if kinds.get("2") == Kind.UNKNOWN and "0" not in kinds:
            raise DataError(
                f"Column {column} is coded 1 and 2, which are used both ways. "
                + worded("Say which means failed with `failed_values`.")
            )
        return
    if Kind.FAILED not in kinds.values():
        raise DataError(
            f"Column {column} never holds {listed(as_list(named))}, only {listed(kinds) or 'blanks'}. "
            + worded("Correct `failed_values`.")
        )
    if unused := sorted(set(normalised(as_list(named))) - kinds.keys() - {"1", "0", "true", "false"}):
        yield _reading.failed_value_absent(unused)
    failures = [word for word, kind in kinds.items() if kind == Kind.FAILED]
    if suspect := [word for word, kind in kinds.items() if kind == Kind.CENSORED and _sounds_failed(word, failures)]:
        yield _reading.possible_failures(suspect)


def _of_recipe(settled: Recipe, status: Status | None, audit: Audit) -> Iterator[Caution]:
    for name, known in settled.passed_over.items():
        if known is not None and (new := sorted(audit.passed_over.get(name, set()) - known)):
            raise settled.unknown_value(name, new)
    if status and audit.blanks:
        yield _reading.blank_status(status.column, audit.blanks)
    if settled.dated and (audit.fates[_fates.AFTER_AS_OF] or audit.remarks[_reading.REMOVED_AFTER_AS_OF]):
        yield _reading.STALE_RECIPE


def _of_bad_rows(plan: ReadPlan, audit: Audit) -> Iterator[Caution]:
    lost = 0 if plan.all_failed and "time" in plan.roles else audit.lost_survivors
    # With no status to go by, one unreadable age is more likely a slip than the only survivor.
    if lost and not audit.survivors and (plan.status or "time" not in plan.roles or lost > max(1, audit.rows / 20)):
        raise DataError(
            f"Skipping the bad rows would leave only failures, and {lost:,} of those rows may be units still running. "
            "Without them every life would look too short. " + audit.faults() + " Correct or remove them."
        )
    yield _reading.bad_rows(audit.bad, audit.rows, lost, audit.faults())


def account(source: Source, plan: ReadPlan, layout: Layout, request: Request, audit: Audit) -> Reading:
    if not plan.skip_bad_rows:
        audit.refuse_bad_rows(source.name)
    cautions = [*source.warnings, *plan.cautions]
    if plan.settled:
        cautions += _of_recipe(plan.settled, plan.status, audit)
    elif plan.status:
        cautions += _of_status(plan.status, request, audit)
    if plan.identity and (repeats := audit.repeats):
        cautions.append(_reading.repeated_identities(plan.identity, repeats))
    if request.get("removed_values") and ("end" in plan.roles or not plan.status or layout.histories):
        raise DataError(worded("`removed_values` is for a status beside plain ages. Leave it out."))
    for name, values in () if plan.settled else plan.keep.wanted.items():
        if unused := sorted(value for value in values if (name, value) not in audit.wanted_values):
            cautions.append(_reading.where_value_absent(name, unused))
    for name, passed in audit.passed_over.items():
        if alike := sorted(value for value in passed if _holds_one_of(value, plan.keep.wanted[name])):
            cautions.append(_reading.possible_events(name, alike))
    cautions += [_reading.tallied(remark, times) for remark, times in audit.tallies().items()]
    cautions += audit.cautions
    return (StrengthReading if plan.strength else Reading)(
        source=source.name,
        statements=(*source.statements, *_statements(plan, layout, request, audit)),
        rows=audit.rows,
        skipped_rows=audit.bad,
        unit=plan.unit,
        warnings=(*cautions, *(_of_bad_rows(plan, audit) if audit.bad else ())),
        _paths=(*source.paths, *([os.path.abspath(plan.settled.name)] if plan.settled else [])),
        ledger=audit.ledger(),
    )
