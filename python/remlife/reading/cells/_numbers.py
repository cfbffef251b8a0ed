"""Numbers written with decimal points or commas, and with or without thousands separators."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._text import quoted
from remlife.reading.cells._text import as_text, is_text

_SPACES = "[ \u00a0\u202f\u2009'’]"


def _pattern(decimal: str) -> str:
    point, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    western, indian = rf"[1-9]\d{{0,2}}({group}\d{{3}})+", rf"[1-9]\d?({group}\d{{2}})+{group}\d{{3}}"
    whole = rf"(\d+|{western}|{indian}|[1-9]\d{{0,2}}({_SPACES}\d{{3}})+)"
    return rf"^[-+]?(({whole}({point}\d*)?|{point}\d+)([eE][-+]?\d+)?|(?i:inf|infinity))$"


def parse(column: pl.Series, decimal: str) -> Floats:
    """NaN where a cell is not a number."""
    if is_text(column):
        column = column.cast(pl.String)
        numbers = column.cast(pl.Float64, strict=False)
        if decimal == "," or numbers.null_count() > column.null_count():
            text = as_text(column).str.normalize("NFKC").str.replace("−", "-").str.replace("^∞$", "inf")
            bare = text.str.replace_all(f"{_SPACES}|[{',' if decimal == '.' else '.'}]", "").str.replace(",", ".")
            numbers = bare.cast(pl.Float64, strict=False).set(
                ~text.str.contains(_pattern(decimal)).fill_null(False), None
            )
        column = numbers
    elif not column.dtype.is_numeric():
        return np.full(len(column), np.nan)
    return np.asarray(column.cast(pl.Float64).to_numpy(), dtype=np.float64)


def mostly_numbers(column: pl.Series) -> bool:
    if not is_text(column):
        return column.dtype.is_numeric() or column.dtype == pl.Duration
    text = as_text(column.head(2000)).drop_nulls()
    return len(text) > 0 and 2 * (text.str.contains(_pattern(".")) | text.str.contains(_pattern(","))).sum() >= len(
        text
    )


def find_decimal(batches: Iterable[list[pl.Series]], delimiter: str | None) -> str:
    """The decimal mark of these columns. Batches are read only until one value settles it."""
    doubtful: dict[str, tuple[str, str]] = {}
    with_integers: set[str] = set()
    for columns in batches:
        votes = {".": 0, ",": 0}
        for column in filter(is_text, columns):
            column = column.cast(pl.String)
            marked = column.str.contains_any([".", ","])
            if not marked.all():
                with_integers.add(column.name)
            text = as_text(column.filter(marked))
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
