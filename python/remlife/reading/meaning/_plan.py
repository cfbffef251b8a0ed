"""Everything that is settled before the rows are read."""

from collections.abc import Callable
from dataclasses import dataclass, field

from remlife._arrays import Floats
from remlife._text import printable, quoted
from remlife.cautions._caution import Caution
from remlife.data._calendar import MICROSECONDS
from remlife.reading._options import is_group_role
from remlife.reading.cells._cells import Cells
from remlife.reading.cells._dates import DateStyle
from remlife.reading.cells._numbers import difference
from remlife.reading.cells._placeholders import Placeholders
from remlife.reading.cells._status import Status
from remlife.reading.meaning._charts import NevadaChart
from remlife.reading.meaning._settled import Recipe
from remlife.reading.meaning._tables import Counting
from remlife.reading.sources._filtered import RowFilter
from remlife.reading.sources._source import Chunk


@dataclass(frozen=True)
class Meaning:
    """What the columns are."""

    layout: str
    roles: dict[str, str]
    status: Status | None = None
    counting: Counting | None = None
    chart: NevadaChart | None = None
    # Whether each covariate is a number.
    covariates: dict[str, bool] = field(default_factory=dict)
    # The columns of condition readings.
    signals: tuple[str, ...] = ()
    # Whether a survivor's age is the upper end of its row, as in Weibull++.
    running_until_upper: bool = False
    # Some values of columns that may turn out to repeat, and the dates that would help to judge them.
    watched: dict[str, list[str]] = field(default_factory=dict)
    watched_dates: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    # The columns that hold dates or a meter's readings, and not lengths of time.
    clocks: tuple[str, ...] = ()
    # In a log of events: the roles that tell of a row's unit, and the columns that come from an asset register.
    of_units: tuple[str, ...] = ()
    register: frozenset[str] = frozenset()
    keep: RowFilter = field(default_factory=RowFilter)
    settled: Recipe | None = None
    # A column that names the units, which is followed through all the rows for repeats.
    identity: str | None = None
    # Columns with no role, which are read only to tell whether life depends on them.
    stresses: tuple[str, ...] = ()
    # The words that stand for a value that is not known.
    unknown: frozenset[str] = frozenset()
    # The role of a group's column whose dates are cut into periods, and the length of those.
    period: tuple[str, str] | None = None
    # Whether "time" holds strengths, and not ages.
    strength: bool = False

    @property
    def names(self) -> dict[str, str]:
        """Each role's column, as a sentence quotes it."""
        return {role: quoted(column) for role, column in self.roles.items()}

    @property
    def groups(self) -> list[str]:
        """The columns that name a row's group."""
        return [name for role, name in self.roles.items() if is_group_role(role)]


@dataclass(frozen=True, kw_only=True)
class ReadPlan(Meaning):
    """What the columns are, and how their cells are written."""

    decimal: str
    # Of joined files, each of which has its own.
    decimal_of: Callable[[Chunk], str] | None
    # None where start, end and a log's times are plain numbers.
    dates: DateStyle | None
    order_dates: DateStyle | None
    period_dates: DateStyle | None
    placeholders: Placeholders
    # Whether "entry" holds dates of first sight, and not ages.
    dated_entry: bool
    # The clocks that hold bare years.
    years: frozenset[str]
    # Columns of lengths of time such as 1250:30:00.
    clock_times: frozenset[str]
    unit: str | None
    as_of: float | None
    observed_from: float | None
    resolution: float | None
    skip_bad_rows: bool
    all_failed: bool
    # Whether the user named the layout.
    pinned: bool
    history: bool
    # Only a column that the user named may hold weights. In any other, a fraction shows that it counts no units.
    named_count: bool
    # Columns whose first rows read the same in any format, each with the test for later cells that would not.
    unraised: tuple[tuple[str, Callable[[Cells], bool]], ...]

    @property
    def columns(self) -> list[str]:
        returns = *(self.chart.returns if self.chart else ()), *filter(None, [self.identity]), *self.stresses
        return list(
            dict.fromkeys(
                [*self.roles.values(), *returns, *self.signals, *self.covariates, *self.watched, *self.watched_dates]
            )
        )

    @property
    def in_unit(self) -> str:
        return f", in {printable(self.unit)}" if self.unit else ""

    def elapsed(self, later: Floats, earlier: Floats) -> Floats:
        """The age between two readings of the clock."""
        return (later - earlier) / MICROSECONDS[self.unit or "days"] if self.dates else difference(later, earlier)
