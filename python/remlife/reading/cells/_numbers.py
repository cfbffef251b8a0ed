"""Numbers as people write them: with decimal commas, thousands separators, marks of censoring, or as hours:minutes."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from remlife._arrays import Flags, Floats
from remlife._errors import DataError
from remlife._text import quoted
from remlife.reading.cells._text import TRUE_NUMBER, as_text, is_text

_SPACES = "[ \u00a0\u202f\u2009'’]"
_AT_LEAST, _AT_MOST = r"^(?:>=?|≥) ?| ?\+$", r"^(?:<=?|≤) ?"
_CLOCK = r"^(?<hours>\d+):(?<minutes>[0-5]\d)(?::(?<seconds>[0-5]\d(?:[.,]\d+)?))?$"


def _pattern(decimal: str) -> str:
    point, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    western, indian = rf"[1-9]\d{{0,2}}({group}\d{{3}})+", rf"[1-9]\d?({group}\d{{2}})+{group}\d{{3}}"
    whole = rf"(\d+|{western}|{indian}|[1-9]\d{{0,2}}({_SPACES}\d{{3}})+)"
    return rf"^[-+]?(({whole}({point}\d*)?|{point}\d+)([eE][-+]?\d+)?|(?i:inf|infinity))$"


def _written(column: pl.Series, decimal: str) -> pl.Series:
    text = as_text(column).str.normalize("NFKC").str.replace("−", "-").str.replace("^∞$", "inf")
    bare = text.str.replace_all(f"{_SPACES}|[{',' if decimal == '.' else '.'}]", "").str.replace(",", ".")
    return bare.cast(pl.Float64, strict=False).set(~text.str.contains(_pattern(decimal)).fill_null(False), None)


def parse(column: pl.Series, decimal: str) -> Floats:
    """NaN where a cell is not a number."""
    if is_text(column):
        column = column.cast(pl.String)
        numbers = column.cast(pl.Float64, strict=False)
        if decimal == "," or numbers.null_count() > column.null_count():
            numbers = column.str.strip_prefix(TRUE_NUMBER).cast(pl.Float64, strict=False)
            doubtful = ~column.str.starts_with(TRUE_NUMBER) if decimal == "," else numbers.is_null()
            if len(rows := (doubtful & column.is_not_null()).arg_true()):
                numbers = numbers.scatter(rows, _written(column.gather(rows), decimal))
        column = numbers
    elif not column.dtype.is_numeric():
        return np.full(len(column), np.nan)
    return np.asarray(column.cast(pl.Float64).to_numpy(), dtype=np.float64)


def _unmarked(text: pl.Series) -> pl.Series:
    return text.str.replace(f"{_AT_LEAST}|{_AT_MOST}", "")


def parse_marked(column: pl.Series, decimal: str) -> tuple[Floats, Flags, Flags]:
    """The numbers, with where they are marked as lower bounds (500+ or >500) and as upper bounds (<500)."""
    numbers = parse(column, decimal)
    at_least, at_most = np.zeros((2, len(column)), dtype=bool)
    if is_text(column) and len(rows := np.flatnonzero(np.isnan(numbers))):
        text, numbers = as_text(column.gather(rows)).str.normalize("NFKC"), numbers.copy()
        numbers[rows] = parse(_unmarked(text), decimal)
        for marks, pattern in (at_least, _AT_LEAST), (at_most, _AT_MOST):
            marks[rows] = text.str.contains(pattern).fill_null(False).to_numpy() & ~np.isnan(numbers[rows])
    return numbers, at_least, at_most


def clock_seconds(column: pl.Series) -> Floats:
    """Lengths of time such as 1250:30 or 1250:30:15; NaN where a cell is none."""
    parts = as_text(column).str.extract_groups(_CLOCK).struct.unnest()
    hours, minutes, seconds = (pl.col(name).str.replace(",", ".").cast(pl.Float64) for name in parts.columns)
    return parse(parts.select(3600 * hours + 60 * minutes + seconds.fill_null(0)).to_series(), ".")


def mostly_clock_times(column: pl.Series) -> bool:
    text = as_text(column.head(2000)).drop_nulls() if is_text(column) else column.clear()
    return len(text) > 0 and 2 * text.str.contains(_CLOCK).sum() >= len(text)


def mostly_numbers(column: pl.Series) -> bool:
    if not is_text(column):
        return column.dtype.is_numeric() or column.dtype == pl.Duration
    text = _unmarked(as_text(column.head(2000)).drop_nulls())
    return len(text) > 0 and 2 * text.str.contains(f"{_pattern('.')}|{_pattern(',')}").sum() >= len(text)


def _on_grid(values: Floats, places: Floats) -> Floats:
    """The nearest decimals of so many places. Dividing by the least power of ten makes equal decimals equal floats."""
    digits = np.rint(values * 10.0**places)
    # Powers of ten are exact up to the 22nd.
    while (shorter := (np.abs(places - 11) > 11) & (digits % 10 == 0) & (digits != 0)).any():
        digits, places = np.where(shorter, digits / 10, digits), places - shorter
    return np.where(places >= 0, digits / 10.0**places, digits * 10.0**-places)


@np.errstate(all="ignore")
def difference(later: Floats, earlier: Floats) -> Floats:
    """``later - earlier`` to the precision of the two, so that 0.3 - 0.1 and 0.5 - 0.3 are one age."""
    plain = later - earlier
    if not (np.nansum(later % 1) or np.nansum(earlier % 1)):
        return plain
    largest = np.maximum(np.abs(later), np.abs(earlier))
    magnitude = np.nan_to_num(np.clip(np.floor(np.log10(largest)), -200, 200))
    ages = plain
    # A float holds any decimal of 15 digits. A reading that was itself computed lies beside a shorter one.
    for digits, slack in (15, 0), (12, 4):
        places, tolerance = digits - 1 - magnitude, slack * np.spacing(largest)
        decimal = np.logical_and(*(np.abs(_on_grid(end, places) - end) <= tolerance for end in (later, earlier)))
        ages = np.where(decimal, _on_grid(plain, places), ages)
    return ages


def find_decimal(batches: Iterable[list[pl.Series]], delimiter: str | None) -> str:
    """The decimal mark of these columns. Batches are read only until one value settles it."""
    doubtful: dict[str, tuple[str, str]] = {}
    with_integers: set[str] = set()
    for columns in batches:
        votes = {".": 0, ",": 0}
        for column in filter(is_text, columns):
            column = column.cast(pl.String)
            marked = column.str.contains_any([".", ","]) & ~column.str.starts_with(TRUE_NUMBER)
            if not marked.all():
                with_integers.add(column.name)
            text = _unmarked(as_text(column.filter(marked)))
            as_point, as_comma = text.str.contains(_pattern(".")), text.str.contains(_pattern(","))
            votes["."] += int((as_point & ~as_comma).sum())
            votes[","] += int((as_comma & ~as_point).sum())
            for mark in ".,":
                if len(both := text.filter(as_point & as_comma & text.str.contains(mark, literal=True))):
                    doubtful.setdefault(mark, (column.name, both[0]))
        if any(votes.values()):
            return max(votes, key=votes.__getitem__)
    for mark, (name, value) in doubtful.items():
        mixed = name in with_integers
        # Commas between fields rule out decimal commas, unless every number is quoted for just that reason.
        if len(doubtful) == 1 and (
            delimiter == "," or (not mixed and delimiter != ";") if mark == "." else delimiter == "," and mixed
        ):
            continue
        raise DataError(
            f"In column {quoted(name)}, {quoted(value)} could be {value.replace(mark, '')} or "
            f"{value.replace(mark, '.')}, and no "
            "other value settles it. Set `decimal` to '.' or ','."
        )
    return "."
