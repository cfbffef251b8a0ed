"""Giving roles to columns: as named by the user, or where one column alone fits."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from remlife._arrays import Indices
from remlife._errors import DataError
from remlife._message import as_option, worded
from remlife._text import listed, printable, quoted
from remlife.cautions._caution import Caution
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading._options import COLUMN_OPTIONS, Request, as_list, is_group_role
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.sources._source import Source
from remlife.reading.vocabulary._matching import plain

_EXCLUSIVE = (
    ("time", "lower"),
    ("start", "lower"),
    ("entry", "observed_from"),
    ("entry", "age_at_start"),
    ("observed_from", "age_at_start"),
    ("one_unit", "unit_id"),
    ("one_unit", "assets"),
    ("mode", "lower"),
    ("all_failed", "failed"),
    ("all_failed", "censored"),
    ("all_failed", "failed_values"),
)
_MEANINGS = {
    "time": "is the age",
    "lower": "is the age at the last good inspection",
    "upper": "is the age at which the failure was found",
    "start": "is when a life starts",
    "end": "is when a life ends",
    "count": "counts units",
    "failed": "counts failures",
    "censored": "counts units withdrawn",
    "entry": "is the age at which observation began",
    "age_at_start": "is the age on the first date",
    "last_seen": "is when a unit with no end was last seen",
    "order": "puts the rows in order",
    "unit_id": "identifies the unit",
}
# Of the columns that a message names.
MOST_LISTED = 20


def column_named(source: Source, option: str, name: object) -> str:
    found = [column for column in source.columns if column == str(name).strip()] or [
        column for column in source.columns if plain(column) == plain(str(name))
    ]
    if len(found) == 1 and not any(column.startswith(f"{found[0]} (column ") for column in source.columns):
        return found[0]
    if found:
        raise DataError(
            f"More than one column is called {quoted(name)}. "
            + worded("Rename all but the one meant for {}.", as_option(option))
        )
    raise DataError(
        f"{printable(source.name)} has no column {quoted(name)}. "
        + worded("Set {} to one of {}.", as_option(option), listed(source.columns, MOST_LISTED))
    )


def as_role(role: str, name: str) -> Alternative:
    return Alternative({role: name}, f"{quoted(name)} {_MEANINGS[role]}")


class Columns:
    """The columns of a source, and the roles given to them so far."""

    def __init__(
        self, source: Source, request: Request, profiles: Mapping[str, ColumnProfile], by_unit: bool = True
    ) -> None:
        """Unless the layout can be ``by_unit``, with several rows for each, a unit's name is only a label."""
        self.source, self.request, self._profiles = source, request, profiles
        # The one that was asked for. Most detectors need only know that one was, and then ask no further.
        self.layout = request.get("layout")
        self.pinned = self.layout is not None
        self.one_unit, self.register = bool(request.get("one_unit")), request.get("register", frozenset())
        self.roles = {
            role: column_named(source, role, name) for role in COLUMN_OPTIONS if (name := request.get(role)) is not None
        }
        for place, name in enumerate(request.get("also_by", ()), 2):
            self.roles[f"by {place}"] = column_named(source, "by", name)
        if len(set(self.groups)) < len(self.groups):
            raise DataError(worded("`by` names a column twice: {}. Name each once.", listed(self.groups)))
        # A label is only carried along, so its column may still have a role.
        self.label = self.roles.pop("label", None)
        if not by_unit:
            self.label = self.label or self.roles.get("unit_id")
            self.roles.pop("unit_id", None)
        for pair in _EXCLUSIVE:
            self.refuse_together(*pair)
        self.covariates = self._listed("covariates")
        self.ignored = self._listed("ignore")
        if "failed" in self.roles and self.roles["failed"] == self.roles.get("censored"):
            raise DataError(worded("`failed` and `censored` do not go together for one column. Give one of them."))
        measured = [column for role, column in self.roles.items() if role != "mode" and not is_group_role(role)]
        if len(set(measured)) < len(measured):
            raise DataError(
                f"Column {quoted(max(measured, key=measured.count))} is named for two purposes. Name each column once."
            )
        # The role of the dates that are cut into periods.
        self.period: str | None = None
        # They count a unit's failures as they came, and so are no status and no count.
        self.running_numbers: list[str] = []
        # What was found on the way, for the record of the reading.
        self.cautions: list[Caution] = []

    @property
    def groups(self) -> list[str]:
        return [name for role, name in self.roles.items() if is_group_role(role)]

    @property
    def is_log(self) -> bool:
        """Whether a unit is known to have several rows."""
        return self.one_unit or "unit_id" in self.roles

    @property
    def unit_keys(self) -> Indices:
        return self.of("unit_id").unit_keys if "unit_id" in self.roles else np.zeros(len(self.source.sample), np.intp)

    def is_set(self, option: str) -> bool:
        value = self.request.get(option)
        return option in self.roles if option in COLUMN_OPTIONS else value is not None and value is not False

    def refuse_together(self, option: str, *others: str) -> None:
        for other in filter(self.is_set, others if self.is_set(option) else ()):
            raise DataError(as_option(option) + " and " + as_option(other) + " do not go together. Give one of them.")

    def _listed(self, option: str) -> list[str]:
        return list(
            dict.fromkeys(column_named(self.source, option, name) for name in as_list(self.request.get(option)))
        )

    def __getitem__(self, name: str) -> ColumnProfile:
        return self._profiles[name]

    def of(self, role: str) -> ColumnProfile:
        return self[self.roles[role]]

    def was_named(self, *roles: str) -> bool:
        return any(self.request.get(role) is not None for role in roles)

    def free(
        self, suits: Callable[[ColumnProfile], object], or_label: bool = False, or_register: bool = False
    ) -> list[str]:
        taken = {*self.ignored, *self.covariates, None if or_label else self.label}
        # Dates that are cut into periods may also be those on which lives start or end.
        taken |= {name for role, name in self.roles.items() if role != self.period or not self[name].is_date}
        taken |= {*self.running_numbers, *(() if or_register else self.register)}
        return [name for name in self.source.columns if name not in taken and suits(self[name])]

    def take(self, role: str, candidates: Sequence[str]) -> bool:
        if role not in self.roles and len(candidates) > 1:
            raise Ambiguous(
                f"Several columns could be the {role}: {listed(candidates)}. "
                + worded("Name one with {}, or list the others in `ignore`.", as_option(role)),
                [as_role(role, name) for name in candidates],
            )
        if role not in self.roles and candidates:
            self.roles[role] = candidates[0]
        return role in self.roles

    def without(self, *names: str) -> Alternative:
        """The reading in which these columns play no part."""
        verb = "is" if len(names) == 1 else "are"
        return Alternative({"ignore": [*self.ignored, *names]}, f"{listed(names)} {verb} something else")
