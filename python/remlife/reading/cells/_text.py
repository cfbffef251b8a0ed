"""Cells as text, whatever their type in the source."""

import polars as pl

from remlife.reading.vocabulary._values import MISSING

# Stands before a true number in a column of text, whose point is then a decimal point whatever its neighbours use.
TRUE_NUMBER = "\u2060"
_INVISIBLE = f" \t\n\r\u00a0\u202f\u200b\ufeff{TRUE_NUMBER}"
_SPREADSHEET_ERROR = r"^#[\p{Lu}/0_ ¡¿]+[!?]$"

# A call into polars costs more than a small log's cells do, so each function here makes as few as it can.
_CELL = pl.first()
_STRIPPED = _CELL.cast(pl.String).str.strip_chars(_INVISIBLE)
_UNWRAPPED = _STRIPPED.str.replace(r'^="(.*)"$', "$1").str.replace(r"^'([\d.,/: -]+)'?$", "$1").replace("", None)
_TRIMMED = _STRIPPED.replace("", None)
_IS_WRAPPED = (_STRIPPED.str.starts_with('="') | _STRIPPED.str.starts_with("'")).any()
_FEW_CELLS = 5000
_WORDS = (
    _CELL.str.normalize("NFKC")
    .str.to_lowercase()
    .str.replace(r"^(-?\d+)[.,]0*$", "$1")
    .str.replace(r"^(\pL.*?\pL|\pL) ?[.!;,。]+$", "$1")
    .replace(sorted(MISSING), None)
    .str.replace_all(r"([a-z])[\s_-]+([a-z])", "$1 $2")
)
_IS_MISSING = _CELL.str.to_lowercase().is_in([*MISSING, "*"]).fill_null(True)


def evaluated(column: pl.Series, expression: pl.Expr) -> pl.Series:
    """An expression of ``pl.first()``, worked out for this column."""
    return column.to_frame().select_seq(expression).to_series()


def is_text(column: pl.Series) -> bool:
    return column.dtype in (pl.String, pl.Categorical, pl.Enum)


def as_text(column: pl.Series) -> pl.Series:
    """Stripped text, null where blank. A spreadsheet's ="…" and leading apostrophe are taken off."""
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series(column.name, [None if value is None else str(value) for value in column], pl.String)
    if not is_text(column):
        return (column.fill_nan(None) if column.dtype.is_float() else column).cast(pl.String)
    unwrap = len(column) <= _FEW_CELLS or evaluated(column, _IS_WRAPPED).item()
    return evaluated(column, _UNWRAPPED if unwrap else _TRIMMED)


def as_written(column: pl.Series) -> pl.Series:
    """Text with nothing tidied, for where tidying every cell would cost too much."""
    return column.cast(pl.String) if is_text(column) else as_text(column)


def as_words(column: pl.Series) -> pl.Series:
    """Lower-case words with single spaces and no closing full stop, and 1.0 as 1; null where missing."""
    return evaluated(as_text(column), _WORDS)


def as_labels(column: pl.Series) -> pl.Series:
    """Names of units or groups: integers and booleans as they are, and all else as text."""
    if column.dtype.is_integer() or column.dtype == pl.Boolean:
        return column
    # Spreadsheets and pandas hold whole numbers as floats.
    return as_text(column).str.replace(r"\.0$", "") if column.dtype.is_float() else as_text(column).str.normalize("NFC")


def as_identities(column: pl.Series) -> pl.Series:
    """Text that is the same for one unit, whichever type each file or partition gave the column."""
    labels = as_labels(column)
    return labels.str.replace(r"^(-?\d+)\.0$", "$1") if is_text(labels) else labels.cast(pl.String)


def is_missing(column: pl.Series) -> pl.Series:
    """A star is Minitab's missing number."""
    if is_text(column):
        return evaluated(as_text(column), _IS_MISSING)
    return column.is_null() | column.is_nan() if column.dtype.is_float() else column.is_null()


def is_error(column: pl.Series) -> pl.Series:
    """Where a spreadsheet could not give a value, as in #REF!."""
    if is_text(column) and (text := column.cast(pl.String)).str.starts_with("#").any():
        return text.str.contains(_SPREADSHEET_ERROR).fill_null(False)
    return pl.repeat(False, len(column), eager=True)
