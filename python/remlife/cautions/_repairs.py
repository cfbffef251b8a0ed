"""Cautions about units that are repaired and go on."""

from remlife._message import Message, message_of, worded
from remlife._text import chance, counted, number, percent, proper, quoted
from remlife.cautions._grades import FEW_UNITS, GENERAL, MISFIT, MISREAD, ONLY_FAILURES, fair, firm, weak


@weak("repairs-do-not-renew", "these units are repaired, and a repair does not make them new")
def repairs_do_not_renew(ratio: float, pvalue: float) -> str:
    change = (
        f"{percent(1 - ratio)} shorter"
        if ratio < 1
        else f"{number(ratio, 2)} times as long"
        if ratio >= 2
        else f"{percent(ratio - 1)} longer"
    )
    return (
        f"Repairs do not renew these units: a unit's later times between failures are {change} ({chance(pvalue)}). "
        "Cutting the log into lives hides that. "
        + Message("Use remlife repairable, or remlife.read_events in Python.", "Use remlife repairable.")
    )


@fair("ends-at-failure", GENERAL)
def ends_at_failure(units: int) -> str:
    return f"The record of {counted(units, 'unit')} stops at a failure. " + worded(
        "If they ran on unrecorded, failures look too frequent. Give each a last row that is no failure, or end the "
        "log with `as_of`."
    )


@fair("few-units", FEW_UNITS)
def few_units(units: int) -> str:
    return (
        f"With only {counted(units, 'unit')}, the limits cannot rest on how units differ. They take failures as "
        "independent of each other, and are too narrow if they come in bursts."
    )


@fair("failures-in-bursts", "failures come in bursts")
def failures_in_bursts(factor: float) -> str:
    return (
        f"Failures come in bursts, so the limits have been widened as if there were {number(factor, 2)} times fewer. "
        "If one fault was logged several times before it was mended, count it once."
    )


@fair("goal-extrapolated", "the goal lies far past the end of the test")
def goal_extrapolated(ratio: float) -> str:
    return (
        f"Reaching the goal takes {number(float(f'{ratio:.2g}'))} times the test so far. That assumes that faults go "
        "on being found and fixed at the same pace, and growth usually levels off. The limits do not allow for that."
    )


@fair("units-differ", "some units fail much more often than others")
def units_differ(spread: float) -> str:
    return (
        f"Some units fail more often than others of their age: their rates vary by about {percent(spread)}. Figures "
        "for the fleet allow for that, but a prediction for one unit is that of an average one, and q is unreliable. "
        + worded("With `frailty`, each unit has a rate of its own.")
    )


@fair("zero-times", GENERAL)
def zero_times(failures: int, stand_in: float) -> str:
    return (
        f"This model cannot place {counted(failures, 'failure')} at no time since a unit was new or repaired, so it "
        f"takes each at an age of at least {number(stand_in)}."
    )


@firm("zero-covariate")
def zero_covariate(name: str, units: int, least: float) -> str:
    return (
        f"{quoted(name)} is 0 for {counted(units, 'unit')}. That has no logarithm, so it is taken as {number(least)}."
    )


@fair("recent-rate-differs", "the rate has drifted from what age alone foretells")
def recent_rate_differs(ratio: float) -> str:
    return (
        f"At the end of their records, units fail {number(ratio, 2)} times as often as age alone foretells, as when "
        "vintages differ or times have changed. Predictions and totals allow for that; the curves by age do not."
    )


@fair("history-unknown", GENERAL)
def history_unknown(units: int, approximated: bool) -> str:
    return (
        f"The earlier repairs of {counted(units, 'unit')} are not on record, so the fit uses each only from its first "
        f"recorded failure on.{' Those repairs are taken to have come at the usual intervals.' * approximated}"
    )


@fair("poor-process", MISFIT)
def poor_process(model: str, stretch: str) -> str:
    return f"The {proper(model)} process misses the data: {stretch}. Trust the mean cumulative function first."


@firm("process-skipped")
def process_skipped(error: Exception) -> str:
    return message_of(error)


@fair("later-respite", GENERAL)
def later_respite(age: float) -> str:
    return (
        f"The cost is lowest near age {number(age, 3)}, until the model's failure rate falls again at greater ages. "
        "If you doubt that it does, replace at that age."
    )


ONLY_FAILED_UNITS = weak("only-failed-units", ONLY_FAILURES).saying(
    "The log has no row but failures, so any unit that never failed is missing, and failures look too frequent. Give "
    "each such unit a row for its start or its end."
)


@weak("possible-gaps", MISREAD)
def possible_gaps(column: str) -> str:
    return f"{column} was taken as the age since first use. " + worded(
        "If it is the time since the failure before, set `layout` to 'gaps'."
    )


@weak("sorted-gaps", MISREAD)
def sorted_gaps(column: str) -> str:
    return f"{column} only ever rises or falls, so any trend may be that of a sorting. " + worded(
        "Name a column that gives the true order with `order`; or, if these are ages, set `layout` to 'events'."
    )


@weak("possible-one-system", MISREAD)
def possible_one_system(column: str) -> str:
    return f"Each row was taken as a unit, but {column} may be the running clock of one system. " + worded(
        "If it is, set `one_unit`; if not, set `layout` to 'lives'."
    )


# Each of these is counted over the whole source.
AGES_FROM_FIRST_EVENT = fair("ages-from-first-event", GENERAL).saying(
    "Where a unit has no known start, its ages count from its first row, which is not counted as a failure "
    + worded("(`start` or `observed_from` would give one). Such units")
)
FAILURES_BEFORE_ENTRY = fair("failures-before-entry", GENERAL).saying(
    "Failures up to the start of observation were left out"
)
PREVENTIVE_PASSED_OVER = fair("preventive-passed-over", GENERAL).saying(
    "Preventive work was taken neither as a failure nor as making a unit new. Such rows"
)
COSTS_NOT_COUNTED = fair("costs-not-counted", GENERAL).saying(
    "Only failures' costs are counted. Other rows with a cost"
)
NEW_UNITS = fair("new-units", GENERAL).saying(
    "A later installation under the same name was taken as a new unit. Such units"
)
