"""Each running unit's two costs, from the ways in which users give them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife import _checks
from remlife._arrays import Floats, Indices, floats
from remlife._errors import DataError
from remlife._message import as_option
from remlife._text import counted, listed, quoted
from remlife.data._group_rows import Grouping

# One for all, one for each unit, the name of a covariate, or one for each group or label.
ByUnit = float | ArrayLike | str | Mapping[Any, float]
_LARGEST = 1e100


class Roster(NamedTuple):
    """The running rows of what was given."""

    # Their places among all the rows, and the number of those.
    places: Indices
    given: int
    # Of all the rows.
    label: NDArray[Any] | None
    covariates: Mapping[str, NDArray[Any]]
    # Of the running rows, if they are in groups.
    groups: Grouping | None = None

    @classmethod
    def of_all(cls, count: int, label: NDArray[Any] | None = None) -> "Roster":
        return cls(np.arange(count), count, label, {})

    @property
    def labels(self) -> NDArray[Any]:
        """Rows with none take their places."""
        return self.places if self.label is None else self.label[self.places]

    def labelled(self, labels: NDArray[Any]) -> "Roster":
        """With these for the running rows."""
        label = np.empty(self.given, labels.dtype)
        label[self.places] = labels
        return self._replace(label=label)

    def _by_name(self, costs: Mapping[Any, float], option: str) -> Floats:
        names, codes = self.groups or Grouping.of(self.labels)
        # A code may be a number in one table, and text in another.
        by_text = {str(name): cost for name, cost in costs.items()}
        return _numbers([by_text.get(str(name)) for name in names], option)[codes]

    def _of_running(self, costs: ByUnit, option: str) -> Floats:
        if isinstance(costs, Mapping):
            return self._by_name(costs, option)
        if isinstance(costs, str) and costs not in self.covariates:
            known = f"The units have {listed(self.covariates)}." if self.covariates else "The units have none."
            raise DataError(as_option(option) + f" must be a number or name a covariate, not {quoted(costs)}. {known}")
        if isinstance(costs, str):
            return _numbers(self.covariates[costs][self.places], option)
        if not np.ndim(costs):
            return np.full(len(self.places), _checks.not_negative(costs, f"`{option}`"))
        if len(values := _numbers(costs, option)) not in (self.given, len(self.places)):
            raise DataError(
                as_option(option) + f" has {len(values):,} values for {counted(self.given, 'row')}, of which "
                f"{len(self.places):,} are running. Give one number, or one for each row."
            )
        return values[self.places] if len(values) == self.given else values

    def prices(self, costs: ByUnit, option: str) -> Floats:
        values = self._of_running(costs, option)
        for wrong, problem in (
            (np.isnan(values), "gives no cost for"),
            (~((values >= 0) & (values < _LARGEST)), "is below zero or infinite for"),
        ):
            if wrong.any():
                noun, names = "running row", self.labels[wrong][:9].tolist()
                if isinstance(costs, Mapping) and self.groups:
                    noun, names = "group", [self.groups.labels[code] for code in np.unique(self.groups.codes[wrong])]
                count = len(names) if noun == "group" else int(wrong.sum())
                raise DataError(
                    as_option(option) + f" {problem} {counted(count, noun)}: {listed(names[:5])}"
                    f"{' and more' * (count > 5)}. Give each a cost, which may be 0, or leave those units out."
                )
        return values


def _numbers(values: Any, option: str) -> Floats:
    """NaN where one is missing."""
    try:
        if np.ndim(values) != 1:
            raise TypeError
        return floats(np.ma.filled(np.ma.asarray(values, np.float64), np.nan))
    except (TypeError, ValueError):
        raise DataError(as_option(option) + " must hold one number for each unit, with no text or blanks.") from None
