"""What can become of a row or a unit. Whatever is dropped, and could be data, has a remark that lowers the grade."""

from typing import NamedTuple

from remlife.cautions import _reading, _repairs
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
NO_UNITS = Fate("dropped", "they count no units")
# Its caution names the faults.
BAD = Fate("dropped", "they are bad")
NEVER_OBSERVED = Fate("dropped", "they were watched for no time", _reading.NEVER_OBSERVED)
GONE_BEFORE_ENTRY = Fate("dropped", "they were gone before observation began", _reading.GONE_BEFORE_ENTRY)
FAILED_BEFORE_ENTRY = Fate("dropped", "they had failed by their first reading", _reading.FAILED_BEFORE_ENTRY)
FAILURE_BEFORE_ENTRY = Fate("dropped", "they came before observation began", _repairs.FAILURES_BEFORE_ENTRY)
