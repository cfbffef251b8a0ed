"""Cautions about how a file is written."""

from collections.abc import Iterable

from remlife._message import worded
from remlife._text import counted, listed, quoted
from remlife.cautions._grades import GENERAL, MISREAD, fair, firm, weak

# These three are counted over the whole source, and then end in that count.
TOTALS_ROWS = firm("totals-rows").saying("Rows of totals are not units, and were passed over")
OPEN_ENDS = firm("open-ends").saying("Dates that stand for no date, such as 9999-12-31, were taken as empty")
POSSIBLE_PLACEHOLDERS = fair("possible-placeholders", MISREAD).saying(
    "Dates such as 1900-01-01 and 1970-01-01 often stand for an unknown date. Rows in which one was taken as true"
)


@fair("possible-total", MISREAD)
def possible_total(place: str, adds_up: bool) -> str:
    sign = "holds the sum of the rows above" if adds_up else "is labelled as a total or a mean"
    return f"{place} {sign}, and was passed over. If it is a unit, move it up among the others."


@fair("stray-quotes", MISREAD)
def stray_quotes(name: str, line: int) -> str:
    return (
        f"In {name}, quotation marks enclose lines that look like rows, first from line {line:,}. "
        "They were read as rows, and not as the text of one cell."
    )


@fair("hidden-sheet", MISREAD)
def hidden_sheet(sheet: str) -> str:
    return f"No sheet in view holds data, so the hidden sheet {quoted(sheet)} was read. " + worded(
        "Confirm it with `sheet`."
    )


@fair("hidden-rows", MISREAD)
def hidden_rows(sheet: str, rows: int) -> str:
    return f"The sheet {quoted(sheet)} has {counted(rows, 'row')} hidden or filtered out. " + worded(
        "Hidden rows were read like the others; choose rows with `where`, or delete them."
    )


@fair("dates-swapped", MISREAD)
def dates_swapped(columns: Iterable[str]) -> str:
    return (
        f"In {listed(columns)} a spreadsheet converted only the dates that it could read with day and month swapped. "
        "They were swapped back. Check some against their source."
    )


@weak("possible-swapped-dates", MISREAD)
def possible_swapped_dates(columns: Iterable[str]) -> str:
    return (
        f"In {listed(columns)} some dates are text, and the others may have had day and month swapped by a "
        "spreadsheet. They were read as they stand. Check them against their source."
    )


@fair("offsets-missing", GENERAL)
def offsets_missing(columns: Iterable[str]) -> str:
    return (
        f"Some times in {listed(columns)} state no offset from UTC, and were taken to be on the clock of those that "
        "do. If they are not, ages are out by hours."
    )
