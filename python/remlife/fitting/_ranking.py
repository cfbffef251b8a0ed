"""Every family fitted, and ranked."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, overload

from remlife import _text
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, FitError, announce, quietly
from remlife._saving import Saveable
from remlife.data._life_data import LifeData, with_failures
from remlife.fitting._empirical import empirical
from remlife.fitting._families import FAMILIES, family_named
from remlife.fitting._fit import Fit
from remlife.fitting._fitting import fit
from remlife.models._family import Family

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, kw_only=True)
class Ranking(Saveable, Sequence[Fit], saved_as="ranking"):
    """Sound fits, lowest AIC first. ``rejected`` gives the reason for each family that has none."""

    fits: tuple[Fit, ...]
    rejected: dict[str, str]

    @overload
    def __getitem__(self, index: int) -> Fit: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Fit]: ...
    def __getitem__(self, index: int | slice) -> Fit | Sequence[Fit]:
        return self.fits[index]

    def __len__(self) -> int:
        return len(self.fits)

    @ignoring_float_errors
    def _records(self) -> list[dict[str, object]]:
        if unmeasured := [each for each in self.fits if "distance" not in vars(each)]:
            # One nonparametric curve serves them all.
            observed = empirical(unmeasured[0].data)
            for each in unmeasured:
                each.distance = observed.distance(each.model)
        names = "family", "params", "loglik", "aic", "aicc", "bic", "distance"
        return [{name: getattr(each, name) for name in names} for each in self.fits]

    def _rows(self) -> tuple[list[str], list[list[str]]]:
        self._records()
        return ["family", "parameters", "AIC", "above best", "largest gap"], [
            [
                each.family,
                _parameters(each),
                f"{each.aic:,.1f}",
                f"{each.aic - self.fits[0].aic:,.1f}",
                f"{each.distance:.3f}",
            ]
            for each in self.fits
        ]

    def to_frame(self) -> pl.DataFrame:
        import polars as pl

        return pl.DataFrame(
            [{**record, "params": _parameters(each)} for record, each in zip(self._records(), self.fits, strict=True)]
        )

    def __str__(self) -> str:
        return "\n".join(
            [
                _text.table(*self._rows(), text_columns=2),
                *(f"Not ranked: {reason}" for reason in self.rejected.values()),
            ]
        )


def _parameters(each: Fit) -> str:
    return ", ".join(f"{name} {_text.number(value)}" for name, value in each.params.items())


def rank(data: LifeData, families: Iterable[type[Family]], known: Iterable[Fit] = ()) -> Ranking:
    """The ranking, which may be empty. ``known`` fits of the same data are not made again."""
    fits, rejected, done = [], {}, {each.family: each for each in known}
    for family in families:
        try:
            with quietly():
                result = done.get(family.family) or fit(data, family)
        except FitError as error:
            rejected[family.family] = str(error)
            continue
        if result.flag:
            rejected[family.family] = result.flag
        else:
            fits.append(result)
    return Ranking(fits=tuple(sorted(fits, key=lambda each: each.aic)), rejected=rejected)


def fit_all(data: LifeData, families: Iterable[str | type[Family]] | None = None) -> Ranking:
    """Fit every family, or those named, and rank them by AIC. One that fails is listed in ``rejected``."""
    names = FAMILIES if families is None else [families] if isinstance(families, str) else families
    chosen = dict.fromkeys(family_named(name, "each of families") for name in names)
    if not chosen:
        raise DataError("families is empty. Name at least one, or leave it out to fit them all.")
    ranking = rank(with_failures(data), chosen)
    if not ranking:
        raise FitError("No family could be fitted. " + " ".join(ranking.rejected.values()))
    announce(ranking[0].warnings)
    return ranking
