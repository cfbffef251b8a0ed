"""Giving roles to columns: as named by the user, or where one column alone fits."""

from collections.abc import Callable

import polars as pl

from remlife._errors import DataError
from remlife._text import listed, printable, quoted
from remlife.reading import _vocabulary as known
from remlife.reading._options import COLUMN_OPTIONS, Request, as_list
from remlife.reading.sources._source import Source

_EXCLUSIVE = (
    ("failed", "censored"),
    ("time", "end"),
    ("time", "lower"),
    ("start", "lower"),
    ("entry", "observed_from"),
    ("unit_id", "count"),
    ("unit_id", "entry"),
    ("unit_id", "lower"),
    ("unit_id", "end"),
    ("unit_id", "observed_from"),
    ("mode", "lower"),
    ("all_failed", "failed"),
    ("all_failed", "censored"),
    ("all_failed", "failed_values"),
)


class Columns:
    """The columns of a source, and the roles given to them so far."""

    def __init__(self, source: Source, request: Request) -> None:
        for one, other in _EXCLUSIVE:
            if all(request.get(option) is not None and request.get(option) is not False for option in (one, other)):
                raise DataError(f"`{one}` and `{other}` do not go together. Give one of them.")
        self.source, self.request, self.sample = source, request, source.sample
        self.roles = {
            role: self._named(role, name) for role in COLUMN_OPTIONS if (name := request.get(role)) is not None
        }
        self._ignored = {self._named("ignore", name) for name in as_list(request.get("ignore"))}
        measured = [column for role, column in self.roles.items() if role not in ("by", "mode", "label")]
        if len(set(measured)) < len(measured):
            raise DataError(
                f"Column {quoted(max(measured, key=measured.count))} is named for two purposes. Name each column once."
            )

    def _named(self, option: str, name: object) -> str:
        columns = self.source.columns
        found = [column for column in columns if column == str(name).strip()] or [
            column for column in columns if known.plain(column) == known.plain(str(name))
        ]
        if len(found) == 1 and not any(column.startswith(f"{found[0]} (column ") for column in columns):
            return found[0]
        if found:
            raise DataError(
                f"More than one column is called {quoted(name)}. Rename all but the one meant for `{option}`."
            )
        raise DataError(
            f"{printable(self.source.name)} has no column {quoted(name)}. "
            f"Set `{option}` to one of {listed(columns, 20)}."
        )

    def free(self, suits: Callable[[pl.Series], object]) -> list[str]:
        taken = self._ignored | set(self.roles.values())
        return [name for name in self.source.columns if name not in taken and suits(self.sample[name])]

    def take(self, role: str, candidates: list[str]) -> bool:
        if role not in self.roles and len(candidates) > 1:
            raise DataError(
                f"Several columns could be the {role}: {listed(candidates)}. "
                f"Name one with `{role}`, or list the others in `ignore`."
            )
        if role not in self.roles and candidates:
            self.roles[role] = candidates[0]
        return role in self.roles
