"""One cell's text, tidied."""

import re
import unicodedata

from remlife.reading.vocabulary._values import MISSING

# Stands before a true number in a column of text, whose point is then a decimal point whatever its neighbours use.
TRUE_NUMBER = "\u2060"
LETTER = r"[^\W\d_]"
WHOLE_AS_FLOAT = r"^(-?\d+)\.0$"
_INVISIBLE = f" \t\n\r\u00a0\u202f\u200b\ufeff{TRUE_NUMBER}"
_SENTENCE = rf"({LETTER}.*?{LETTER}|{LETTER}) ?[.!;,。]+"
# What tidying or labelling changes starts or ends with one of the first, or holds one of the second in UTF-8. Those
# leave out the bytes that lead Latin, Cyrillic and Chinese letters.
UNTIDY_EDGES = bytes(range(33)) + b"='\\"
UNTIDY_BYTES = bytes([0, 0xC2, *range(0xCC, 0xD0), *range(0xD2, 0xE4), *range(0xEA, 256)])
# As MySQL, PostgreSQL and Hive write it.
_DATABASE_NULL = "\\N"
# Spaces and hyphens that look like the plain ones, and marks that do not show at all.
_LOOK_ALIKES = {
    **dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " "),
    **dict.fromkeys([0x2010, 0x2011], "-"),
    **dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF], ""),
}
# A star is Minitab's missing number.
MISSING_CELLS = frozenset([*MISSING, "*"])


def _inside(pattern: str, text: str) -> str:
    return match[1] if (match := re.fullmatch(pattern, text)) else text


def tidy(cell: str) -> str | None:
    """Stripped, and None if blank. A spreadsheet's ="…" and leading apostrophe are taken off."""
    text = cell.strip(_INVISIBLE)
    if text[:1] in "='":
        text = _inside(r"'([\d.,/: -]+)'?", _inside(r'="(.*)"', text))
    return None if text in ("", _DATABASE_NULL) else text


def as_word(text: str) -> str | None:
    """Lower-case words with single spaces and no closing full stop, and 1.0 or 1e+00 as 1; None if missing."""
    word = unicodedata.normalize("NFKC", text).lower()
    if not word.isalnum():
        word = _inside(_SENTENCE, _inside(r"(-?\d+)(?:[.,]0*(?:e\+0+)?|e\+0+)", word))
        word = word if word in MISSING else re.sub(r"([a-z])[\s_-]+([a-z])", r"\1 \2", word)
    return None if word in MISSING else word


def as_label(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOK_ALIKES).strip()


def as_identity(label: str) -> str:
    """The same for one unit, whichever type each file or partition gave its column."""
    return _inside(WHOLE_AS_FLOAT, label) if label.endswith(".0") else label
