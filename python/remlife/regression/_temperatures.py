"""The scales of temperature, and what a column's name and values say of its scale."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats

# One over Boltzmann's constant, in kelvins for each electronvolt.
INVERSE_BOLTZMANN = 11604.518
ARRHENIUS, EYRING = "arrhenius", "eyring"
_FREEZING_IN_KELVINS, _COLDEST_TEST_IN_KELVINS = 273, 200


class Thermometer(NamedTuple):
    name: str
    symbol: str
    absolute_zero: float
    # In kelvins.
    degree: float

    def inverse_energy(self, readings: Floats) -> Floats:
        """1/kT, in one over electronvolts."""
        return INVERSE_BOLTZMANN / ((readings - self.absolute_zero) * self.degree)

    def reading(self, inverse_energies: Floats) -> Floats:
        return INVERSE_BOLTZMANN / inverse_energies / self.degree + self.absolute_zero


CELSIUS = Thermometer("celsius", "°C", -273.15, 1.0)
FAHRENHEIT = Thermometer("fahrenheit", "°F", -459.67, 5 / 9)
KELVIN = Thermometer("kelvin", "kelvins", 0.0, 1.0)
THERMOMETERS = CELSIUS, FAHRENHEIT, KELVIN
_WORDS = {CELSIUS: "c|celsius|centigrade", FAHRENHEIT: "f|fahr|fahrenheit", KELVIN: "k|kelvins?"}


def transforms_of(relation: str) -> dict[str, Thermometer]:
    """Once its scale is settled, a relation's bare name is for °C."""
    return {relation: CELSIUS, **{f"{relation}-{each.name}": each for each in THERMOMETERS}}


THERMAL = transforms_of(ARRHENIUS) | transforms_of(EYRING)


def named_scale(name: str) -> Thermometer | None:
    """As in "temp_f", "Temperature (°F)", "degK" or "TempC". A letter with no degree counts only at the end."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])|(?<=^T)(?=[CFK]$)", " ", unicodedata.normalize("NFKC", name)).lower()
    words = re.findall("[a-z]+|[0-9]+", re.sub(r"(°|deg|degrees?)[\W_]*(?=[cfk]\b|[cfk]_)", " deg", spaced))
    telling = [word for word in words[:-1] if len(word) > 1] + words[-1:]
    found = {
        scale
        for scale, spellings in _WORDS.items()
        if any(re.fullmatch(f"(temp|temperature)?(deg|degrees?)?({spellings})", word) for word in telling)
    }
    return found.pop() if len(found) == 1 else None


def settled(name: str, transform: str) -> str:
    """A relation that names no scale takes that of its column's name, and otherwise °C."""
    relation, _, asked = transform.partition("-")
    scale = THERMAL[transform] if asked else named_scale(name) or CELSIUS
    return relation if scale == CELSIUS else f"{relation}-{scale.name}"


def likelier_scale(name: str, transform: str, readings: Floats) -> Thermometer | None:
    """The scale that the readings look to be in, if the user gave none and it is not the one that was taken."""
    if transform not in (ARRHENIUS, EYRING):
        return None
    if named := named_scale(name):
        return CELSIUS if named == KELVIN and readings.min() < _COLDEST_TEST_IN_KELVINS else None
    # Ovens are set to round numbers, and 85, 105 and 125 °C are 185, 221 and 257 °F.
    if not ((readings - 32) % 9).any() and (readings % 5).any() and np.ptp(readings):
        return FAHRENHEIT
    return KELVIN if readings.min() >= _FREEZING_IN_KELVINS else None
