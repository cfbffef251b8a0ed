"""What can become of a row or a unit. Whatever is dropped, and could be data, has a remark that lowers the grade."""

from typing import NamedTuple

from remlife.cautions import _reading, _repairs, _sources
from remlife.cautions._caution import Caution

ORDER = "used", "merged", "filtered", "dropped"


class Fate(NamedTuple):
    kind: str
    reason: str
    # It is given once, with the number of rows.
    remark: Caution | None = None


USED = Fate("used", "they were read")
EARLIER_READING = Fate("merged", "a life takes the last reading of its unit")
UNWANTED = Fate("filtered", "they lack the values asked for")
AFTER_AS_OF = Fate("filtered", "they begin after the as-of date", _reading.INSTALLED_AFTER_AS_OF)
COMMENT = Fate("dropped", "they are comments or repeated headers", _reading.COMMENT_ROWS)
# One that may not be a total has a caution of its own.
TOTAL = Fate("dropped", "they are totals", _sources.TOTALS_ROWS)
NO_UNITS = Fate("dropped", "they count no units")
# Its caution names the faults.
BAD = Fate("dropped", "they are bad")
NEVER_OBSERVED = Fate("dropped", "they were watched for no time", _reading.NEVER_OBSERVED)
GONE_BEFORE_ENTRY = Fate("dropped", "they were gone before observation began", _reading.GONE_BEFORE_ENTRY)
FAILED_BEFORE_ENTRY = Fate("dropped", "they had failed by their first reading", _reading.FAILED_BEFORE_ENTRY)
FAILURE_BEFORE_ENTRY = Fate("dropped", "they came before observation began", _repairs.FAILURES_BEFORE_ENTRY)
UNKNOWN_VALUE = Fate("dropped", "they hold the code for an unknown value", _reading.UNKNOWN_VALUES)
READ_LATER = Fate("filtered", "they were read after the as-of date")

# In logs of events.
LISTED_AGAIN = Fate("merged", "they list a unit that has other rows")
SAME_STOP = Fate("merged", "they go on with the stop before")
UNPLACED = Fate("dropped", "their start, group or covariates cannot be read", _reading.UNPLACED_UNITS)
OUT_OF_SERVICE = Fate("dropped", "they lie outside their unit's time in service", _reading.STRAY_EVENTS)
ENDED_BEFORE_ENTRY = Fate("dropped", "their lives ended before observation began", _reading.ENDED_BEFORE_ENTRY)
UNENDED = Fate("dropped", "they begin a life that no row ends", _reading.UNENDED_LIVES)
# The cautions about missing first and last lives tell of these.
NO_LIFE = Fate("dropped", "no life with a known start and end rests on them")
