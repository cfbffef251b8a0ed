"""Matching a column's name against a list of terms."""

import re
import unicodedata
from functools import lru_cache

from remlife._caching import cached_property

_NOTHING = re.compile("(?!)")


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


class Phrases:
    """Words and phrases between commas. A star stands for the rest of a word, as compounds and endings need."""

    def __init__(self, *lists: "str | Phrases") -> None:
        self._text: str = ",".join(each._text if isinstance(each, Phrases) else each for each in lists)

    @cached_property
    def _parts(self) -> tuple[frozenset[str], dict[str, str]]:
        """The single words, and the other terms, longest first, each with the longest piece that it must hold."""
        terms = {unaccented(term.strip()) for term in self._text.split(",")}
        words = frozenset(term for term in terms if term.isalnum())
        others = sorted(terms - words, key=lambda term: (-len(term), term))
        return words, {term: max(term.split("*"), key=len) for term in others}

    def _pattern(self, name: str) -> re.Pattern[str]:
        """Of only the terms that could match, as compiling them all takes longer than reading a small file."""
        possible = [term for term, piece in self._parts[1].items() if piece in name]
        return re.compile(rf"\b(?:{'|'.join(possible)})\b".replace("*", r"\w*")) if possible else _NOTHING

    def within(self, name: str) -> bool:
        name = folded(name)
        return not self._parts[0].isdisjoint(name.split()) or bool(self._pattern(name).search(name))

    def spell(self, name: str) -> bool:
        """Whether the whole name is one of the terms."""
        name = folded(name)
        return name in self._parts[0] or bool(self._pattern(name).fullmatch(name))

    def without(self, name: str) -> str:
        name = folded(name)
        return " ".join(word for word in self._pattern(name).sub("", name).split() if word not in self._parts[0])
