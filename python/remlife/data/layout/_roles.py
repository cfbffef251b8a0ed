"""Which column is which: as named, or where that is evident."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from remlife._errors import DataError
from remlife._text import listed, printable, quoted
from remlife.data import _vocabulary as known
from remlife.data._options import Request, as_list
from remlife.data.layout import _numbers, _status
from remlife.data.layout._cells import as_text, distinct_words, is_missing
from remlife.data.layout._dates import like_day_numbers, mostly_dates
from remlife.data.layout._status import Kind, Status
from remlife.data.sources._source import Source

_NAMED = (
    "time",
    "count",
    "entry",
    "start",
    "end",
    "lower",
    "upper",
    "unit_id",
    "by",
    "mode",
    "label",
    "failed",
    "censored",
)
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


@dataclass(frozen=True)
class Roles:
    # From a role, such as "time", to its column.
    columns: dict[str, str]
    status: Status | None


class _Finder:
    def __init__(self, source: Source, request: Request) -> None:
        self.source, self.request, self.sample = source, request, source.sample
        self.roles = {role: self._named(role, name) for role in _NAMED if (name := request.get(role)) is not None}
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

    def numeric(self, names: frozenset[str]) -> list[str]:
        return self.free(lambda column: _bare(column.name) in names and _numbers.mostly_numbers(column))

    def dated(self, words: frozenset[str]) -> list[str]:
        def suits(column: pl.Series) -> bool:
            if not known.words(column.name) & words:
                return False
            if self.request.get("date_format"):
                return not known.is_status_name(column.name) and not known.is_time_name(column.name)
            if is_missing(column).all():
                return "date" in known.words(column.name)
            return mostly_dates(column) or (self.request.get("as_of") is not None and like_day_numbers(column))

        return self.free(suits)

    def find_ages(self) -> None:
        roles = self.roles
        if not roles.keys() & {"time", "lower", "upper", "start", "end"}:
            lower, upper = (
                self.numeric(known.LOWER_NAMES),
                self.free(lambda column: _bare(column.name) in known.UPPER_NAMES),
            )
            times = self.free(
                lambda column: (
                    known.is_time_name(column.name)
                    and _numbers.mostly_numbers(column)
                    and not mostly_dates(column)
                    and _bare(column.name) not in known.ENTRY_NAMES
                )
            )
            dates_wanted = self.request.get("as_of") is not None or self.request.get("observed_from") is not None
            if lower and upper:
                self.take("lower", lower)
            elif "unit_id" in roles and not times:
                self.take(
                    "time",
                    self.free(lambda column: mostly_dates(column) and not known.words(column.name) & known.START_WORDS)
                    or self._plain_numbers(),
                )
            elif (dates_wanted or not times) and self.dated(known.START_WORDS):
                self.take("start", self.dated(known.START_WORDS))
            elif not self.take("time", times or self._plain_numbers()):
                raise DataError(
                    f"No column is evidently the age: there are {listed(self.source.columns, 20)}. "
                    "Name it with `time`, or name dates with `start` and `end`."
                )
        pairs = {
            "lower": ("upper", self.free(lambda column: _bare(column.name) in known.UPPER_NAMES)),
            "upper": ("lower", self.numeric(known.LOWER_NAMES)),
        }
        if "unit_id" not in roles:
            if "time" in roles and "start" in roles:
                raise DataError(
                    "`time` and `start` do not go together. For the age at which observation began use `entry`; "
                    "for dates, `start` and `end`."
                )
            if roles.keys() & {"start", "end"}:
                pairs |= {
                    "start": ("end", self.dated(known.END_WORDS)),
                    "end": ("start", self.dated(known.START_WORDS)),
                }
        elif "time" in roles and mostly_dates(self.sample[roles["time"]]):
            self.take("start", self.dated(known.START_WORDS))
        for role, (partner, candidates) in pairs.items():
            if role in roles and not self.take(partner, candidates):
                raise DataError(
                    f"Column {quoted(roles[role])} is the {role}, but which is the {partner}? Name it with `{partner}`."
                )

    def _plain_numbers(self) -> list[str]:
        """The one column of numbers that has no other evident purpose."""
        others = self.free(
            lambda column: (
                _numbers.mostly_numbers(column)
                and not (
                    known.is_known_name(column.name)
                    or known.words(column.name) & known.NOT_LIFE_WORDS
                    or _is_row_number(column)
                    or known.is_id_name(column.name)
                )
            )
        )
        if len(self.source.columns) == 1:
            others = self.free(_numbers.mostly_numbers)
        return others if len(others) == 1 else []

    def find_weights(self) -> None:
        if "unit_id" in self.roles:
            return
        self.take(
            "count",
            [
                name
                for name in self.numeric(known.COUNT_NAMES)
                if known.plain(name) != "n" or not _is_row_number(self.sample[name])
            ],
        )
        if self.request.get("observed_from") is None:
            self.take(
                "entry",
                [name for name in self.numeric(known.ENTRY_NAMES) if not mostly_dates(self.sample[name])],
            )
        unexplained = self.free(
            lambda column: (
                _bare(column.name) in ("start", "weight", "weights", "number", "num")
                and _numbers.mostly_numbers(column)
                and not mostly_dates(column)
                and not _is_row_number(column)
            )
        )
        for name in unexplained:
            role = "entry" if _bare(name) == "start" else "count"
            values = _numbers.parse(self.sample[name], ".")
            plausible = (values == np.floor(values)).all() if role == "count" else self.request.get("time") is None
            if role not in self.roles and plausible:
                raise DataError(
                    f"Column {quoted(name)} could be the {role}. Name it with `{role}`, or list it in `ignore`."
                )

    def _status_column(self) -> str | None:
        if named := self.roles.pop("failed", None) or self.roles.pop("censored", None):
            return named
        by_name = self.free(lambda column: known.is_status_name(column.name) and not mostly_dates(column))
        self._refuse_tallies(by_name)
        by_words = self.free(_status.speaks_for_itself)
        if wanted := set(_status.normalised(as_list(self.request.get("failed_values")))):
            holding = self.free(lambda column: column.n_unique() <= 100 and wanted & distinct_words(column))
            candidates = [name for name in holding if name in by_name + by_words] or holding or by_name
        else:
            plain_flags = [name for name in by_name if known.plain(name) in known.FAILED_NAMES | known.SURVIVED_NAMES]
            candidates = list(dict.fromkeys(by_words + plain_flags)) or by_name
            if len(candidates) > 1 and self._agree(candidates):
                return max(candidates, key=by_name.__contains__)
        if len(candidates) > 1:
            raise DataError(
                f"Several columns could say which units failed: {listed(candidates)}. "
                "Name one with `failed` or `censored`."
            )
        return candidates[0] if candidates else None

    def _refuse_tallies(self, names: list[str]) -> None:
        flags = known.FAILED_NAMES | known.SURVIVED_NAMES | known.CENSOR_NAMES
        numbers = {name: _numbers.parse(self.sample[name], ".") for name in names if known.plain(name) in flags}
        if len(numbers) > 1 and any((values > 1).any() for values in numbers.values()):
            raise DataError(
                f"The columns {listed(numbers)} look like numbers of units. "
                "Give failures and survivors rows of their own, "
                "with a status and a `count`; or name the status with `failed`."
            )

    def _agree(self, names: list[str]) -> bool:
        try:
            kinds = [
                _status.by_meaning(self.sample[name], None, "unit_id" in self.roles).parse(self.sample[name])[0]
                for name in names
            ]
        except DataError:
            return False
        return all(np.array_equal(kinds[0], other) for other in kinds[1:])

    def find_status(self) -> Status | None:
        if self.request.get("all_failed"):
            return None
        true_means = Kind.FAILED if "failed" in self.roles else Kind.CENSORED if "censored" in self.roles else None
        failed_values = as_list(self.request.get("failed_values"))
        name = self._status_column()
        if name is None and "mode" in self.roles and failed_values:
            name = self.roles["mode"]
        if name is None:
            return self._without_status(failed_values)
        column = self.sample[name]
        self.roles["status"] = name
        if self.request.get("failed_values") is not None:
            status = _status.by_values(column, failed_values)
        else:
            if "unit_id" not in self.roles and _status.is_log_status(column):
                self._find_log_unit()
            status = _status.by_meaning(column, true_means, "unit_id" in self.roles)
        self._refuse_unnamed_log(status)
        return status

    def _without_status(self, failed_values: list[object]) -> Status | None:
        if failed_values:
            raise DataError(
                f"No column holds {listed(failed_values)}. Check `failed_values`, and name its column with `failed`."
            )
        if "mode" in self.roles:
            self.roles["status"] = self.roles["mode"]
            survivors = dict.fromkeys(known.CENSORED_WORDS - {"c", "s", "right"}, Kind.CENSORED)
            if doubtful := distinct_words(self.sample[self.roles["mode"]]) & {
                "0",
                "s",
                "ok",
                "no",
                "false",
            }:
                raise DataError(
                    f"Is {listed(doubtful)} a failure mode, or a unit still running? List the modes in `failed_values`."
                )
            return Status(self.roles["mode"], survivors, other=Kind.FAILED, blank=Kind.CENSORED)
        if "upper" in self.roles and not np.isfinite(_numbers.parse(self.sample[self.roles["upper"]], ".")).all():
            return None
        suspects = self.free(lambda column: _status.could_be_status(column, self.source.sample_is_whole))
        if suspects:
            meaning = "every removal was a failure" if "end" in self.roles else "every unit failed"
            raise DataError(
                f"No column evidently says which units failed, but {listed(suspects)} could. Name it with `failed` "
                f"(and `failed_values`) or `censored`; or set `all_failed` if {meaning}."
            )
        return None

    def _repeating(self) -> list[str]:
        return self.free(
            lambda column: (
                known.is_id_name(column.name) and 1 < column.n_unique() < len(column) and not is_missing(column).any()
            )
        )

    def _find_log_unit(self) -> None:
        candidates = self._repeating()
        if len(candidates) != 1 or self.roles.keys() & {"count", "entry", "lower", "end"}:
            raise DataError(
                "This is an event log, with several rows for each unit. "
                "Name the column that identifies the unit with `unit_id`."
            )
        self.roles["unit_id"] = candidates[0]

    def _refuse_unnamed_log(self, status: Status) -> None:
        """Ages since first use, read as separate lifetimes, would look like wear-out."""
        if (
            "time" not in self.roles
            or self.roles.keys() & {"unit_id", "count", "entry"}
            or not (candidates := self._repeating())
        ):
            return
        ages = _numbers.parse(self.sample[self.roles["time"]], ".")
        running = status.parse(self.sample[status.column])[0] == Kind.CENSORED
        for name in candidates:
            rows = pl.DataFrame({"unit": as_text(self.sample[name]), "age": ages, "running": running})
            last = pl.col("age") == pl.col("age").max()
            units = rows.group_by("unit").agg(closed=(pl.col("running").sum() == 1) & (pl.col("running") & last).any())
            if units["closed"].all() and len(rows) - len(units) >= 3:
                raise DataError(
                    f"Each {quoted(name)} has several rows that end in one censored age, as in an event log. "
                    "If ages count from "
                    "a unit's first use, name that column with `unit_id`; "
                    "if each row is a life of its own, list it in `ignore`."
                )


def _bare(name: str) -> str:
    """A column's name without a unit after it."""
    words = known.plain(name).split()
    return " ".join(words[:-1] if len(words) > 1 and words[-1] in known.UNITS else words)


def _is_row_number(column: pl.Series) -> bool:
    values = _numbers.parse(column, ".")
    return len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def find_roles(source: Source, request: Request) -> Roles:
    for one, other in _EXCLUSIVE:
        if all(request.get(option) is not None and request.get(option) is not False for option in (one, other)):
            raise DataError(f"`{one}` and `{other}` do not go together. Give one of them.")
    finder = _Finder(source, request)
    finder.find_ages()
    finder.find_weights()
    status = finder.find_status()
    return Roles(finder.roles, status)
