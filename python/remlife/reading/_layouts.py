"""The layouts. Each is one record: its name, its roles, its detector and its readers."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from remlife.reading.meaning import _counts, _detectors
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._plan import Meaning, ReadPlan
from remlife.reading.meaning._tables import AGAIN, FOLLOWED, INSPECTIONS, ONCE
from remlife.reading.sources._source import Chunk

if TYPE_CHECKING:
    from remlife.reading.layouts._framed import Framed


class Reader(Protocol):
    """A module in ``layouts``. It has the function for what the record names it as giving."""

    def statements(self, plan: ReadPlan) -> Iterator[str]: ...

    def read_lives(self, plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> "Framed": ...

    def read_histories(self, plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> "Framed": ...


@dataclass(frozen=True)
class Layout:
    name: str
    # Each role that a column may have, with its title. Any layout may also have groups, a label and covariates.
    roles: Mapping[str, str]
    # It gives None for a source of another layout, unless its own was asked for. It may settle on a related one.
    detect: Callable[[Columns], Meaning | None]
    # The modules that give its lives and its units' histories. They load when needed, as most need polars.
    lives: str
    histories: str | None = None
    # Sets of options, one of which a recipe must hold.
    needs: tuple[str, ...] = ("time unit_id", "time one_unit")
    # The roles that hold dates or a meter's readings.
    clocks: tuple[str, ...] = ("start", "end", "last_seen")
    # For a log of events, whose reader applies `where` itself: the roles that tell of a row's unit.
    of_units: tuple[str, ...] | None = None
    # Whether each row is read alone, so that a source can stream, or be read where it lies.
    by_row: bool = False
    # Whether its lives keep their dates.
    calendar: bool = False
    # What ends a life, and so is a failure where there is no status.
    ending: str = "row"
    # Whether its rows count failures that have no ages. Both readers then give periods, and never lives.
    counted: bool = False

    def reader(self, history: bool) -> Reader:
        return cast(Reader, import_module(f"remlife.reading.layouts.{self.histories if history else self.lives}"))


_STATUS = dict.fromkeys(["status", "failed", "censored"], "status")
_ENDINGS = {**_STATUS, "mode": "failure mode"}
_AGES = {"time": "age", "lower": "lower end", "upper": "upper end", "count": "count of units"}
_SPANS = {**_AGES, **_STATUS, "start": "start", "end": "end", "entry": "age at entry", "age_at_start": "age at start"}
_OF_UNITS = {"unit_id": "unit", "time": "age", "start": "start", **_ENDINGS}
_OF_REPAIRS = {"entry": "age at entry", "count": "count of failures", "cost": "cost"}
_CHART = Layout(
    "nevada", {"time": "period of shipment", "count": "units shipped"}, _detectors.chart, "_nevada", needs=("count",)
)
_TABLE = Layout(
    FOLLOWED,
    {**_SPANS, "failed": "count of failures", "censored": "count of survivors"},
    _detectors.table,
    "_tables",
    needs=("time", "lower upper"),
)
_EVENTS = Layout(
    "events",
    {**_OF_UNITS, **_OF_REPAIRS, "end": "end of service", "last_seen": "last sight"},
    _detectors.events,
    "_events",
    "_repairs",
    clocks=("time", "start", "end", "last_seen"),
    of_units=("start", "end", "last_seen"),
    calendar=True,
)
_STOPS = Layout(
    "stops",
    {**_EVENTS.roles, "time": "start of stop", "end": "end of stop"},
    _detectors.stops,
    "_stops",
    "_stops",
    clocks=_EVENTS.clocks,
    of_units=("start", "last_seen"),
    calendar=True,
    needs=("time end unit_id", "time end one_unit"),
    ending="stop",
)
_GAPS = Layout(
    "gaps",
    {"unit_id": "unit", "time": "time between failures", "order": "order", **_ENDINGS, "cost": "cost"},
    _detectors.gaps,
    "_gaps",
    "_gaps",
    of_units=(),
)
_OF_COUNTS = {"unit_id": "unit", "time": "time watched", "count": "count of failures"}
_EXPOSURE = Layout(
    _counts.EXPOSURE, _OF_COUNTS, _counts.counts, "_counts", "_counts", clocks=(), needs=("time count",), counted=True
)
_OF_PERIODS = {"time": "end of the period", "lower": "start of the period", "upper": "end of the period"}
# In the order in which their detectors are tried.
LAYOUTS = {
    layout.name: layout
    for layout in (
        _CHART,
        replace(_CHART, name="nevada-whole-periods"),
        _EXPOSURE,
        replace(
            _EXPOSURE, name=_counts.GROUPED, roles=_OF_COUNTS | _OF_PERIODS, needs=("time count", "lower upper count")
        ),
        _TABLE,
        *(replace(_TABLE, name=name) for name in (INSPECTIONS, ONCE, AGAIN)),
        _GAPS,
        _STOPS,
        _EVENTS,
        Layout(
            "readings",
            _OF_UNITS,
            _detectors.readings,
            "_readings",
            needs=("time unit_id",),
            clocks=("time", "start"),
            ending="last reading",
        ),
        Layout(
            "lives",
            {**_SPANS, **_ENDINGS, "last_seen": "last sight"},
            _detectors.lives,
            "_lives",
            needs=("time", "lower upper", "start end"),
            by_row=True,
            calendar=True,
        ),
    )
}
