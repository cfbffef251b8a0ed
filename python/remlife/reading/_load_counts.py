"""From a source that counts failures to its periods."""

from typing import TYPE_CHECKING

from remlife.data._counts import CountedData, CountedHistory
from remlife.data._history import with_reading
from remlife.reading._understood import Understood
from remlife.reading.meaning._counts import EXPOSURE, refusal_of_lives

if TYPE_CHECKING:
    import polars as pl


def counted_history(log: Understood) -> tuple[CountedHistory, "pl.DataFrame"]:
    """With its rows."""
    rows, audit = log.whole()
    reading = log.reading(audit, len(rows) > 0)
    history = CountedHistory(rows["label"], *(rows[name].to_numpy() for name in ("lower", "upper", "failures")))
    with_reading(history, reading)
    return history, rows


def counted_data(log: Understood) -> CountedData:
    if log.plan.layout != EXPOSURE:
        raise refusal_of_lives(log.plan.layout)
    return CountedData(counted_history(log)[0])
