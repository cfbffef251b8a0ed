"""Cells as text, whatever their type in the source."""

import polars as pl

from remlife.reading._vocabulary import MISSING_WORDS

_INVISIBLE = " \t\n\r\u00a0\u202f\u200b\ufeff"


def is_text(column: pl.Series) -> bool:
    return column.dtype in (pl.String, pl.Categorical, pl.Enum)


def as_text(column: pl.Series) -> pl.Series:
    """Stripped text, null where blank. A spreadsheet's ="…" and leading apostrophe are taken off."""
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series(column.name, [None if value is None else str(value) for value in column], pl.String)
    text = (column.fill_nan(None) if column.dtype.is_float() else column).cast(pl.String).str.strip_chars(_INVISIBLE)
    if (text.str.starts_with('="') | text.str.starts_with("'")).any():
        text = text.str.replace(r'^="(.*)"$', "$1").str.replace(r"^'([\d.,/: -]+)'?$", "$1")
    return text.replace("", None)


def as_words(column: pl.Series) -> pl.Series:
    """Lower-case words with single spaces, and 1.0 as 1; null where missing."""
    words = as_text(column).str.normalize("NFKC").str.to_lowercase().str.replace(r"^(-?\d+)[.,]0*$", "$1")
    words = words.set(words.is_in(list(MISSING_WORDS)).fill_null(False), None)
    return words.str.replace_all(r"([a-z])[\s_-]+([a-z])", "$1 $2")


def is_missing(column: pl.Series) -> pl.Series:
    if is_text(column):
        return as_text(column).str.to_lowercase().is_in(list(MISSING_WORDS)).fill_null(True)
    return column.is_null() | column.is_nan() if column.dtype.is_float() else column.is_null()


def distinct_words(column: pl.Series) -> set[str]:
    return set(as_words(column if column.dtype == pl.Object else column.unique()).drop_nulls())
