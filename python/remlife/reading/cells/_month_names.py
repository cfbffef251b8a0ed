"""Dates with words of other languages in them, as the core and ``strptime`` can read them."""

import re

from remlife.reading.cells._text import LETTER
from remlife.reading.vocabulary._matching import unaccented
from remlife.reading.vocabulary._values import MONTHS

_ENGLISH = "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"
_WORD = re.compile(rf"{LETTER}{{3,12}}")
# As in "1er août" and "5 de marzo de 2020", and after a Russian or Polish year.
_FILLERS = re.compile(r"(?<=\d)(er|st|nd|rd|th|º|°)(?= )| (de|del|of)(?= )| ?[гr]\.?$", re.IGNORECASE)  # noqa: RUF001
# The core knows a month by three letters of a name of up to nine.
_BEYOND_THE_CORE = re.compile(r"jui|[a-z]{10}|\d[a-z]{2} | (de|del|of) |r\.?$")
_TWO_LETTERS = re.compile("[A-Za-z]{2}")
_EASTERN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")


def month_number(name: str) -> int:
    """Of a name in lower case with no accents; 0 if it is none."""
    return MONTHS.get(name[:4], MONTHS.get(name[:3], 0))


def with_english_months(text: str) -> str:
    def english(word: re.Match[str]) -> str:
        month = month_number(word[0].lower())
        return _ENGLISH[month - 1] if month else word[0]

    return _WORD.sub(english, text if text.isascii() else unaccented(text))


def as_plain_date(text: str) -> str:
    if not text.isascii() or (_TWO_LETTERS.search(text) and _BEYOND_THE_CORE.search(text.lower())):
        text = with_english_months(_EASTERN.sub(r"\1-\2-\3", _FILLERS.sub("", text)))
    return " ".join(text.split())
