"""Matching a column's name against a list of terms."""

import re
import unicodedata
from functools import lru_cache

from remlife._caching import cached_property


def plain(name: str) -> str:
    """A column's name as lower-case words: "TimeIn_Service (h)" gives "time in service h"."""
    # A unit such as kV or kPa is one word.
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z]{2}|ID)", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def unaccented(text: str) -> str:
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return unicodedata.normalize("NFC", bare).replace("ł", "l").replace("ı", "i")  # noqa: RUF001


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """As ``plain``, without accents and with digits apart: "Durée2" gives "duree 2"."""
    return re.sub(r"(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", unaccented(plain(name[:200])))


class Terms:
    """Words and phrases between commas. A star stands for the rest of a word, as compounds and endings need."""

    def __init__(self, *lists: "str | Terms") -> None:
        self._text: str = ",".join(each._text if isinstance(each, Terms) else each for each in lists)

    @cached_property
    def _parts(self) -> tuple[frozenset[str], re.Pattern[str]]:
        terms = {unaccented(term.strip()) for term in self._text.split(",")}
        # Most terms are one word, and a set is far quicker to build than a pattern.
        words = frozenset(term for term in terms if term.isalnum())
        others = "|".join(sorted(terms - words, key=lambda term: (-len(term), term))).replace("*", r"\w*")
        return words, re.compile(rf"\b(?:{others or '(?!)'})\b")

    def within(self, name: str) -> bool:
        words, pattern = self._parts
        return not words.isdisjoint(folded(name).split()) or bool(pattern.search(folded(name)))

    def spell(self, name: str) -> bool:
        """Whether the whole name is one of the terms."""
        words, pattern = self._parts
        return folded(name) in words or bool(pattern.fullmatch(folded(name)))

    def without(self, name: str) -> str:
        words, pattern = self._parts
        return " ".join(word for word in pattern.sub("", folded(name)).split() if word not in words)
