"""The words by which columns and their values are recognised."""

import re
import unicodedata


def _set(words: str) -> frozenset[str]:
    return frozenset(word.strip() for word in words.split(","))


def plain(name: str) -> str:
    """A column's name as lower-case words: "TimeIn_Service (h)" gives "time in service h"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


UNITS = {
    name: unit
    for unit, names in {
        "seconds": "seconds, secs, sec",
        "minutes": "minutes, mins",
        "hours": "hours, hrs, hr, h",
        "days": "days",
        "weeks": "weeks",
        "months": "months",
        "years": "years, yrs",
        "cycles": "cycles",
        "miles": "miles, mileage",
        "km": "km, kilometers, kilometres",
    }.items()
    for name in _set(names)
}
TIME_WORDS = (UNITS.keys() - {"h"}) | _set(
    "time, times, age, ages, duration, life, lifetime, lifetimes, ttf, runtime, uptime, strength, distance"
)
# A time of something else.
NOT_LIFE_WORDS = _set(
    "repair, down, downtime, warranty, lead, stamp, zone, cost, entry, start, end, stop, lower, upper, install, "
    "installed, date"
)

COUNT_NAMES = _set(
    "count, counts, n, quantity, qty, frequency, freq, units, number of units, num units, n units, unit count, "
    "number in state, no of units"
)
ENTRY_NAMES = _set(
    "entry, entry age, entry time, age at entry, entered, truncation, left truncation, truncation time, truncation "
    "age, entry hours, entry days"
)
LOWER_NAMES = _set(
    "lower, left, lower bound, lower limit, lower time, time lower, interval start, last inspection, last good"
)
UPPER_NAMES = _set("upper, right, upper bound, upper limit, upper time, time upper, interval end, first bad")
START_WORDS = _set("start, started, install, installed, installation, commissioned, commissioning, fitted")
END_WORDS = _set("end, ended, stop, removal, removed, failure, failed, fail, retired, decommissioned")
ID_WORDS = _set(
    "id, serial, sn, unit, engine, asset, machine, system, vehicle, device, item, equipment, index, row, no, number, "
    "tag"
)
MODE_NAMES = _set("mode, failure mode, cause, failure cause")

# Names under which true or 1 means failed, and names under which it means censored.
FAILED_NAMES = _set(
    "failed, fail, failure, failures, event, is failed, has failed, is failure, failed flag, failure flag, event "
    "observed, observed, dead, died, death, broken"
)
SURVIVED_NAMES = _set(
    "suspended, is suspended, suspension, suspensions, survivors, running, is running, still running, survived, "
    "alive, in service"
)
# Under these, true is plain enough, but 1 is used both ways.
CENSOR_NAMES = _set("censor, censored, is censored, right censored, censoring, cens, censor flag, censored flag")
STATUS_WORDS = _set(
    "status, state, outcome, result, event, censor, censored, censoring, cens, failed, fail, suspended, condition, "
    "disposition"
)

FAILED_WORDS = _set("f, fail, fails, failed, failure, dead, died, death, broken, exact")
CENSORED_WORDS = _set(
    "s, c, censor, censored, suspended, suspension, suspend, susp, running, still running, alive, survived, survivor, "
    "working, operating, in service, right, right censored, not failed, unfailed, no failure"
)
LEFT_WORDS = _set("left, left censored")
INTERVAL_WORDS = _set("interval, interval censored")
TRUE_WORDS, FALSE_WORDS = _set("1, true, t, yes, y"), _set("0, false, f, no, n")
# In a log with several rows for each unit.
RENEWAL_WORDS, CLOSING_WORDS = _set("replacement, replaced, repair, repaired"), _set("end, preventive, pm")
ORIGIN_WORDS = _set("install, installed, installation, start, new")

MISSING_WORDS = _set(", na, n/a, #n/a, nan, nat, null, none, -, --")
TOTAL_WORDS = _set("total, totals, grand total, sum, average, mean")


def words(name: str) -> set[str]:
    return set(plain(name).split())


def is_time_name(name: str) -> bool:
    return plain(name) in ("t", "h") or bool(words(name) & TIME_WORDS and not words(name) & NOT_LIFE_WORDS)


def is_status_name(name: str) -> bool:
    return plain(name) in FAILED_NAMES | SURVIVED_NAMES | CENSOR_NAMES or bool(
        words(name) & STATUS_WORDS and not words(name) & {"date", *TIME_WORDS}
    )


def is_id_name(name: str) -> bool:
    return not plain(name) or bool(words(name) & (ID_WORDS | {"unnamed"}) and not is_status_name(name))


def is_known_name(name: str) -> bool:
    named = plain(name) in COUNT_NAMES | ENTRY_NAMES | LOWER_NAMES | UPPER_NAMES | MODE_NAMES
    return named or is_time_name(name) or is_status_name(name) or bool(words(name) & (START_WORDS | END_WORDS))


def unit_in(name: str) -> str | None:
    units = {UNITS[word] for word in words(name) if word in UNITS}
    return units.pop() if len(units) == 1 else None
