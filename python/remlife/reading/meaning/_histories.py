"""Finding units that have several rows. Read as lives of their own, such rows invent units and wear-out."""

import math

import numpy as np
import polars as pl

from remlife._errors import DataError
from remlife._text import quoted
from remlife.cautions import _reading
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.cells._status import Kind, Status
from remlife.reading.cells._text import as_identities, as_written
from remlife.reading.meaning import _evidence
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._profile import Profile
from remlife.reading.meaning._work_orders import could_identify, repeating
from remlife.reading.vocabulary import _names, _values

_MOST_TRIED, _MOST_WATCHED, _UNITS_WATCHED = 12, 2, 300


class _History:
    """The rows of each value of one column. A name like "serial" lowers the evidence needed from the values."""

    def __init__(self, columns: Columns, unit: Profile, status: Status | None) -> None:
        self._columns, self._named = columns, _names.names_units(unit.name)
        kinds = columns[status.column].kinds(status) if status else np.full(len(unit.cells), Kind.UNKNOWN)
        rows = pl.DataFrame(
            {"unit": unit.identities, "age": columns.of("time").numbers, "kind": kinds}, nan_to_null=True
        )
        self._all = rows.with_row_index("row").drop_nulls()
        self._rows = self._all.filter(pl.len().over("unit") > 1)
        age, kind = pl.col("age"), pl.col("kind")
        self._units = self._rows.group_by("unit").agg(
            rows=pl.len(),
            mean=age.mean(),
            failures=(kind == Kind.FAILED).sum(),
            censored=(kind == Kind.CENSORED).sum(),
            ends_failed=((kind == Kind.FAILED) & (age == age.max())).any(),
            ends_censored=((kind == Kind.CENSORED) & (age == age.max())).any(),
        )
        self._described = not self._named and _names.describes(unit.name)
        self._has_status = status is not None
        self.extra_rows = len(self._rows) - len(self._units)

    def _rises(self, *order: str) -> np.ndarray:
        return self._rows.sort("unit", *order).select(pl.col("age").diff().over("unit")).drop_nulls()["age"].to_numpy()

    def _beyond_luck(self, rows: pl.Series) -> bool:
        """Whether one given row being the last, in units of so many rows, would be a rare accident."""
        return float(np.log(rows.to_numpy()).sum()) > -math.log(0.12 if self._named else 1e-4)

    def fails_last(self) -> bool:
        failing = self._units.filter(pl.col("failures") > 0)
        fitting = failing.filter((pl.col("failures") == 1) & pl.col("ends_failed"))
        failed, running = (
            self._rows.filter(pl.col("kind") == kind)["age"].to_numpy() for kind in (Kind.FAILED, Kind.CENSORED)
        )
        if not len(fitting) or len(fitting) < 0.9 * len(failing) or not len(running):
            return False
        # Where every failure is older than every survivor, any grouping ends in its failure.
        return self._beyond_luck(fitting["rows"]) and (self._named or failed.min() < running.max())

    def ends_censored(self) -> bool:
        closed = self._units.select(((pl.col("censored") == 1) & pl.col("ends_censored")).all()).item()
        alone = self._all.filter(pl.len().over("unit") == 1)["kind"]
        return closed and (alone == Kind.CENSORED).all() and (self._named or self._beyond_luck(self._units["rows"]))

    def steps_evenly(self) -> bool:
        fewest, share = (6, 0.7) if self._named else (12, 0.9)
        # Ages 1, 2, 3… dealt out in turn also step evenly, but no two units then share an age.
        shared = self._rows["age"].n_unique() <= 0.75 * len(self._rows) or self.extra_rows >= 5 * len(self._units) + 30
        return self.extra_rows >= fewest and shared and _evidence.share_of_usual(self._rises("age")) >= share

    def grows_with_date(self) -> bool:
        for name in self._columns.free(lambda column: column.is_date):
            days = self._columns[name].days[self._rows["row"].to_numpy()]
            rows = (
                self._rows.with_columns(day=pl.Series(days, nan_to_null=True)).drop_nulls().sort("unit", "day", "age")
            )
            steps = rows.select(pl.col("age", "day").diff().over("unit")).filter(pl.col("day") > 0)["age"]
            # If all units started together, age follows the date in any grouping.
            own = _evidence.rank_correlation(days, self._rows["age"].to_numpy()) < 0.98
            if (
                len(steps) >= (8 if self._named else 15)
                and (steps >= 0).sum() >= 0.95 * len(steps)
                and (own or (self._named and len(self._units) >= 5))
            ):
                return True
        return False

    def accumulates(self) -> bool:
        """Whether the ages add up within a unit: they rise from row to row, or more rows mean older ages."""
        units = len(self._units)
        enough = self._named and self.extra_rows >= 8 and units >= (5 if self._has_status else 3)
        if enough and (self._rises("row") > 0).all() and not self._all["age"].is_sorted():
            return True
        trend = _evidence.rank_correlation(
            *(self._units[name].cast(pl.Float64).to_numpy() for name in ("rows", "mean"))
        )
        return not self._has_status and units >= (8 if self._named else 12) and trend > (0.7 if self._named else 0.85)

    def layouts(self) -> list[str]:
        """The layouts with several rows for each unit that the values speak for."""
        if self.extra_rows < 3:
            return []
        if self.ends_censored():
            return ["events"]
        if self.fails_last() or self.steps_evenly():
            return ["readings"]
        # A batch that was installed on one day also ages with the date.
        if self._described or (not self._named and (self._units["failures"] > 1).any()):
            return []
        return ["readings", "events"] if self.grows_with_date() or self.accumulates() else []

    def many_running(self) -> bool:
        return self._units["censored"].sum() > 1.5 * len(self._units)


def _as_layout(layout: str, unit: str) -> Alternative:
    condition = "they are readings taken during one life" if layout == "readings" else "each of them ends a life"
    return Alternative({"layout": layout, "unit_id": unit}, condition)


def refuse_histories(columns: Columns, status: Status | None) -> None:
    if columns.layout is not None or "time" not in columns.roles or "count" in columns.roles:
        return
    repeats = []
    for name in repeating(columns, described=True)[:_MOST_TRIED]:
        history = _History(columns, columns[name], status)
        if "entry" not in columns.roles and (layouts := history.layouts()):
            raise Ambiguous(
                f"Each {quoted(name)} has several rows, and their ages look like one unit's history. If they are, name "
                "that column with `unit_id`; if each row is a life of its own, list it in `ignore`.",
                [_as_layout(layout, name) for layout in layouts],
            )
        if _names.SERIAL.within(name) and _names.names_units(name) and history.extra_rows:
            repeats.append(name)
    if repeats:
        columns.cautions.append(_reading.repeated_units(repeats))


def refuse_readings_as_events(columns: Columns, status: Status | None) -> None:
    """With `unit_id` alone every row ends a life, which no reading does."""
    if (status and columns[status.column].words & (_values.ORIGIN | _values.PREVENTIVE)) or columns.of("time").is_date:
        return
    history, unit = _History(columns, columns.of("unit_id"), status), columns.roles["unit_id"]
    if history.extra_rows >= 3 and ((history.fails_last() and history.many_running()) or history.steps_evenly()):
        raise Ambiguous(
            f"The rows of each {quoted(unit)} look like readings taken during one life, not like events that each "
            "end one. Say which they are with `layout`.",
            [_as_layout("readings", unit)],
        )


def find_unit(columns: Columns) -> None:
    """For a log that is known to have several rows for each unit."""
    # The first rows of a large fleet may all be of its first day.
    unseen = [] if columns.source.sample_is_whole else columns.free(lambda column: _names.names_units(column.name))
    candidates = list(dict.fromkeys(repeating(columns) + unseen)) or repeating(columns, described=True)
    named = [name for name in candidates if _names.names_units(name)]
    question = "This log has several rows for each unit. Name the column that identifies the unit with `unit_id`."
    if not candidates or columns.roles.keys() & {"count", "entry", "lower", "end"}:
        raise DataError(question)
    if len(named) != 1:
        raise Ambiguous(
            question, [Alternative({"unit_id": name}, f"{quoted(name)} identifies it") for name in named or candidates]
        )
    columns.roles["unit_id"] = named[0]


def units_to_watch(columns: Columns) -> dict[str, list[str]]:
    """Some units of each column that hardly repeats in the first rows: a large fleet's second day lies beyond them."""
    if columns.source.sample_is_whole or columns.layout is not None or "time" not in columns.roles:
        return {}
    if columns.roles.keys() & {"count", "entry", "unit_id"}:
        return {}

    def suits(column: Profile) -> bool:
        named = _names.names_units(column.name) and not _names.ROW_NUMBER.within(column.name)
        return could_identify(column) and (named or column.is_words) and 5 * column.levels > len(column.cells)

    found = sorted(columns.free(suits, or_label=True), key=lambda name: not _names.names_units(name))
    firsts = (columns[name].filled.head(_UNITS_WATCHED) for name in found[:_MOST_WATCHED])
    return {cells.name: sorted({*as_written(cells), *as_identities(cells)}) for cells in firsts}
