"""What the first rows of a column look like."""

from collections.abc import Set

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Floats, Indices
from remlife._caching import cached_property
from remlife.data._calendar import DAY, MICROSECONDS
from remlife.reading.cells import _numbers
from remlife.reading.cells._cells import Cells, Type
from remlife.reading.cells._coded import Coded
from remlife.reading.cells._dates import DateStyle, holds_day_numbers, mostly_dates
from remlife.reading.cells._status import Status
from remlife.reading.cells._text import as_word
from remlife.reading.cells._years import mid_years, mostly_years
from remlife.reading.vocabulary import _names

# They stand for a value that is not known.
NEGATIVE_CODES = -1, -9, -99, -999, -9999
_FEW_CODES = 3
_FEWEST_SERIALS, _SMALLEST_SERIAL, _SERIAL_SPREAD = 8, 1000, 0.1
# Whole numbers up to this may be the years of people or of things.
OLDEST_IN_YEARS = 120
# A status may be coded 1 and 2, so only greater numbers must count something.
HIGHEST_STATUS = 2
_FIRST_ROWS, _FEW_VALUES = 200, 12
# The shortest run of numbers that counts rows: from 0 or 1, from a long number, and from any other.
_RUN_FROM_ONE, _RUN_OF_SERIALS, _RUN_FROM_ANY = 3, 5, 30
# One age in so many may be negative, by a slip.
_ROWS_A_SLIP = 10
# Seconds since 1970, from about 1989 to 2096, and the most that the last is times the first.
_FIRST_STAMP, _LAST_STAMP, _STAMP_SPREAD = 6e8, 4e9, 1.5
# Lives have so many distinct values, or this share of the rows, and at least this coefficient of variation.
_MANY_VALUES, _DISTINCT_SHARE, _LEAST_VARIATION = 13, 0.6, 0.05


class ColumnProfile:
    def __init__(self, cells: Cells) -> None:
        self.name, self.cells = cells.name, cells
        self._kinds: list[tuple[Status, NDArray[np.int8]]] = []

    @cached_property
    def filled(self) -> Cells:
        return self.cells.filter(~self.cells.missing)

    @property
    def is_empty(self) -> bool:
        return not len(self.filled)

    @property
    def has_blanks(self) -> bool:
        return len(self.filled) < len(self.cells)

    @cached_property
    def is_date(self) -> bool:
        """A spreadsheet's day numbers are both dates and numbers."""
        return self._is_written_date or holds_day_numbers(self.filled)

    @cached_property
    def _is_written_date(self) -> bool:
        return not self.is_empty and mostly_dates(self.filled)

    @cached_property
    def is_number(self) -> bool:
        return not self.is_empty and not self._is_written_date and _numbers.mostly_numbers(self.filled)

    @cached_property
    def is_year(self) -> bool:
        """Whether it holds years of the calendar, and its name does not say that they are something else."""
        return self.is_number and _names.unit_in(self.name) in (None, "years") and mostly_years(self.filled)

    @cached_property
    def is_clock(self) -> bool:
        """Whether it holds times such as 1250:30."""
        return _numbers.mostly_clock_times(self.filled)

    @cached_property
    def is_money(self) -> bool:
        return self.is_number and bool(_numbers.currencies(self.filled))

    @property
    def is_words(self) -> bool:
        return not (self.is_empty or self.is_number or self.is_date or self.is_clock)

    @cached_property
    def _parsed(self) -> tuple[Floats, bool]:
        if self.cells.type is Type.DURATION:
            return np.trunc(self.cells.quantities() / MICROSECONDS["seconds"]), False
        if self.is_clock:
            return _numbers.clock_seconds(self.cells), False
        readings = [_numbers.parse_marked(self.cells, ".")]
        if self.cells.is_text and np.isnan(readings[0][0]).any():
            readings.append(_numbers.parse_marked(self.cells, ","))
        numbers, at_least, at_most = min(readings, key=lambda reading: np.isnan(reading[0]).sum())
        return np.where(np.isfinite(numbers), numbers, np.nan), bool(at_least.any() or at_most.any())

    @property
    def numbers(self) -> Floats:
        """A number for each row, or NaN. They are good for judging by: the decimal mark is not settled yet."""
        return self._parsed[0]

    @property
    def has_marks(self) -> bool:
        """Whether some ages are written as 500+."""
        return self._parsed[1]

    @cached_property
    def has_stars(self) -> bool:
        return self.cells.is_text and "*" in self.cells.text.values

    @cached_property
    def days(self) -> Floats:
        """Its dates, in whichever order of day and month reads the most."""
        if self.is_year:
            return mid_years(self.cells) / DAY
        readings = (DateStyle(day_first).parse(self.cells) for day_first in (True, False))
        return min(readings, key=lambda moments: np.isnan(moments).sum()) / DAY

    @cached_property
    def values(self) -> Floats:
        return self.numbers[~np.isnan(self.numbers)] if self.is_number or self.is_clock else np.empty(0)

    @property
    def median_days(self) -> float:
        """Infinite unless its name gives a unit of time."""
        unit = MICROSECONDS.get(_names.unit_in(self.name) or "")
        return (
            float(np.median(self.values)) * unit / MICROSECONDS["days"]
            if unit and self.cells.type is not Type.DURATION and not self.is_clock
            else np.inf
        )

    @cached_property
    def unit_keys(self) -> Indices:
        """For each row a number that only rows of the same identity share; -1 for a blank."""
        return self.identities.keys()

    @property
    def identities(self) -> Coded:
        return self.cells.identities

    @cached_property
    def has_few_values(self) -> bool:
        """Quicker than ``levels``, which must first tell numbers from words."""
        return len(self.cells.head(_FIRST_ROWS).written.values) <= _FEW_VALUES

    @cached_property
    def levels(self) -> int:
        return len(np.unique(self.values)) if self.is_number else self.filled.distinct_texts

    @cached_property
    def _written(self) -> list[tuple[str, str, int]]:
        """Each distinct cell's word and spelling, and how many rows hold it."""
        return sorted((word, text, rows) for text, rows in self.cells.text.counts().items() if (word := as_word(text)))

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Its words, each as the file has it."""
        return {word: spelling for word, spelling, _ in self._written}

    @cached_property
    def words(self) -> set[str]:
        return set(self.spellings)

    def share(self, words: Set[str]) -> float:
        """The share of its filled cells that hold one of these words."""
        filled = sum(rows for _, _, rows in self._written)
        return sum(rows for word, _, rows in self._written if word in words) / max(filled, 1)

    def kinds(self, status: Status) -> NDArray[np.int8]:
        """What each row says of its unit. Every trial of a reading asks again."""
        if not any(known == status for known, _ in self._kinds):
            self._kinds.append((status, status.parse(self.cells)[0]))
        return next(kinds for known, kinds in self._kinds if known == status)

    @cached_property
    def is_whole(self) -> bool:
        """Whether its numbers could count something."""
        values = self.values
        return (
            len(values) > 0
            and self.is_number
            and not self.is_money
            and bool(((values >= 0) & (values == np.floor(values))).all())
        )

    @property
    def is_flag(self) -> bool:
        return self.is_whole and bool(self.values.max() <= 1)

    @cached_property
    def is_row_number(self) -> bool:
        """In any order, since the rows may have been sorted since they were numbered."""
        ordered = np.sort(self.values)
        if len(ordered) < _RUN_FROM_ONE or not (np.diff(ordered) == 1).all():
            return False
        # A short run of small numbers may as well be ages, or units at risk.
        return ordered[0] in (0, 1) or len(ordered) >= (
            _RUN_OF_SERIALS if ordered[0] >= _SMALLEST_SERIAL else _RUN_FROM_ANY
        )

    @cached_property
    def is_serial(self) -> bool:
        """Whether its numbers name the rows: they are whole, long, all different and close together."""
        values = self.values
        if not self.is_whole or self.levels < max(len(values), _FEWEST_SERIALS):
            return False
        return self.is_row_number or bool(
            values.min() >= _SMALLEST_SERIAL and np.ptp(values) < _SERIAL_SPREAD * values.min()
        )

    @cached_property
    def could_be_ages(self) -> bool:
        values = self.values
        # Beside a few values only, -1 is as likely a status.
        values = values[~np.isin(values, NEGATIVE_CODES)] if self.levels > _FEW_CODES else values
        return (
            len(values) > 0
            and _ROWS_A_SLIP * int(np.count_nonzero(values < 0)) <= max(len(values), _ROWS_A_SLIP)
            and not (self.is_timestamp or self.is_money)
        )

    @property
    def is_timestamp(self) -> bool:
        """Seconds or milliseconds since 1970."""
        low, high = float(self.values.min()), float(self.values.max())
        return any(
            _FIRST_STAMP * unit < low and high < min(_LAST_STAMP * unit, _STAMP_SPREAD * low) for unit in (1, 1e3)
        ) and (_names.unit_in(self.name) in (None, "seconds"))

    @cached_property
    def looks_like_lives(self) -> bool:
        """Whether its values vary as lives do, and unlike codes, levels of stress or a sensor's readings."""
        if not self.could_be_ages or (self.is_flag and len(self.values) > 1) or self.is_row_number:
            return False
        # Scaled, so that no square overflows.
        values = self.values / (np.abs(self.values).max() or 1)
        return self.levels >= min(_MANY_VALUES, _DISTINCT_SHARE * len(values)) and bool(
            values.std() >= _LEAST_VARIATION * values.mean()
        )

    @property
    def is_nameless(self) -> bool:
        """Whether its name tells nothing of what it holds."""
        name = self.name
        return _names.age_evidence(name) == _names.AgeEvidence.NONE and not (
            _names.is_status(name) or _names.is_identity(name) or self.is_money
        )
