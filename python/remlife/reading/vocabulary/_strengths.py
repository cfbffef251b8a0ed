"""Names of columns that hold strengths, and their units."""

import re
import unicodedata

from remlife.reading.vocabulary._matching import Phrases
from remlife.reading.vocabulary._names import is_time, unit_in

_STRENGTH = Phrases(
    "strength, strengths, uts, mor, tensile, modulus of rupture, internal bond, breaking load, breaking force, "
    "breaking stress, failure load, failure stress, fracture load, fracture stress, ultimate load, ultimate stress, "
    "yield stress, burst pressure, breakdown voltage, peel force, pull force, *festigkeit, bruchlast, bruchkraft, "
    "berstdruck, charge de rupture, carga de rotura, resistencia a la traccion, прочность, *强度*, *強度*"
)
_SPELLINGS = {
    **{unit.lower(): unit for unit in ("psi", "ksi", "kPa", "MPa", "GPa", "kN", "lbf", "kgf", "kV")},
    **dict.fromkeys(("n/mm2", "n/mm^2"), "N/mm²"),
    "kv/mm": "kV/mm",
}
# These are units only in brackets, and only in this case: N alone is a count, and nm a distance.
_SHORT = re.compile(r"(?<=\w)\s*[(\[](N|Pa|V|Nm|bar)[)\]]\s*$")


def strength_unit(name: str) -> str | None:
    """A unit of stress or of force, at the end of a name."""
    name = unicodedata.normalize("NFKC", name)
    if short := _SHORT.search(name):
        return short[1]
    last = re.split(r"[\s_,(\[]+", name.rstrip(" )].").lower())[-1]
    return _SPELLINGS.get(last)


def names_strength(name: str) -> bool:
    return _STRENGTH.within(name) and not is_time(_STRENGTH.without(name))


def may_be_strength(name: str) -> bool:
    """By its unit alone it may as well be a condition of the test, so this holds only for what is analysed."""
    return names_strength(name) or (strength_unit(name) is not None and not (is_time(name) or unit_in(name)))
