"""Bare years, such as a year of construction, beside dates. Each stands for the middle of what it can mean."""

import numpy as np

from remlife._arrays import Floats
from remlife.reading.cells import _numbers
from remlife.reading.cells._cells import Cells

_EARLIEST, _LATEST = 1800, 2100
# As an end, it says that there is none yet.
NO_YEAR = "9999"
# The rest may be slips, or codes for an unknown year.
_MOST = 0.7
_FIRST_CELLS = 50


def _years(cells: Cells) -> Floats:
    numbers = _numbers.parse(cells, ".")
    return np.where((numbers >= _EARLIEST) & (numbers <= _LATEST) & (numbers == np.floor(numbers)), numbers, np.nan)


def mostly_years(cells: Cells) -> bool:
    if not (cells.is_text or cells.is_numeric):
        return False
    # Most columns show at once that they hold something else.
    first = cells.take(np.flatnonzero(~cells.empty)[:_FIRST_CELLS])
    if not (np.isfinite(_years(first)) | first.missing | first.words.where(NO_YEAR.__eq__)).any():
        return False
    filled = cells.filter(~cells.missing & (_numbers.parse(cells, ".") != float(NO_YEAR)))
    return len(filled) > 0 and bool(np.isfinite(_years(filled)).mean() >= _MOST)


def new_year(moments: Floats, later: int = 0) -> Floats:
    years = np.nan_to_num(moments).astype("M8[us]").astype("M8[Y]") + np.timedelta64(later, "Y")
    return np.where(np.isnan(moments), np.nan, years.astype("M8[us]").astype(np.float64))


def mid_years(cells: Cells) -> Floats:
    """NaN where a cell is no year."""
    years = _years(cells)
    first = (np.nan_to_num(years).astype(np.int64) - 1970).astype("M8[Y]").astype("M8[us]").astype(np.float64)
    return np.where(np.isnan(years), np.nan, (first + new_year(first, 1)) / 2)


def placed_before(mid_year: Floats, limit: Floats) -> Floats:
    """A ``limit`` within the year leaves only the part before it."""
    first = new_year(mid_year)
    return np.where(limit >= first, np.fmin(mid_year, np.rint((first + limit) / 2)), mid_year)


def placed_after(mid_year: Floats, limit: Floats) -> Floats:
    last = new_year(mid_year, 1)
    return np.where(limit < last, np.maximum(mid_year, np.rint((last + limit) / 2)), mid_year)
