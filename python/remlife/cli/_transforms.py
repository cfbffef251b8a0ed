"""The flag that names a covariate, with its transform."""

from collections.abc import Callable, Iterable, Mapping

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.cli._commands import Function, option
from remlife.regression._covariates import LIFE_TRANSFORMS


def covariate_option(required: bool) -> Callable[[Function], Function]:
    text = (
        "A condition of each unit. The transforms are arrhenius, log, reciprocal, category, pooled and, for regress, "
        "eyring. A temperature's may name its scale, as in arrhenius-fahrenheit or arrhenius-kelvin. Repeatable."
    )
    return option("--covariate", "COL[:TRANSFORM]", text, multiple=True, required=required)


def split_covariates(given: Iterable[str]) -> dict[str, str | None]:
    """Each column with its transform. Any other ending after a colon is part of the column's name."""
    transforms: dict[str, str | None] = {}
    for text in given:
        column, _, ending = text.rpartition(":")
        column, transform = (column, ending.lower()) if column and ending.lower() in LIFE_TRANSFORMS else (text, None)
        if transforms.setdefault(column, transform) != transform:
            raise DataError(worded("`covariate` gives {} two transforms. Choose one.", quoted(column)))
    return transforms


def as_read(transforms: Mapping[str, str | None], columns: Iterable[str]) -> dict[str, str]:
    """The transforms that were given, by their columns' names, which the reader may have respelled."""
    return {name: kind for name, kind in zip(columns, transforms.values(), strict=True) if kind}
