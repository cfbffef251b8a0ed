"""What a fleet's forecast found. Text, JSON and pictures only present it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from remlife._arrays import Floats
from remlife.cautions._caution import Caution, distinct
from remlife.data._reading import Reading
from remlife.forecasting._backtest import Backtest
from remlife.forecasting._outlook import WarrantyForecast


@dataclass(frozen=True, kw_only=True, eq=False)
class FleetFindings(WarrantyForecast):
    """``FleetForecast`` says what each of these holds."""

    groups: dict[Any, Any] = field(repr=False)
    track_record: Backtest | None
    recent_rate: float | None
    reason: str | None
    units: float
    failures: float
    unit: str | None
    reading: Reading | None = field(repr=False)
    # The date of the log, and the failures in each month up to it.
    _date: float | None = field(repr=False)
    _past: Floats = field(repr=False)
    # The failures expected and their limits, as three rows: by month, or by the period of a Nevada chart.
    _coming: Floats = field(repr=False)
    _coming_spares: Floats = field(repr=False)
    # These concern only the life left of each unit.
    _of_units: tuple[Caution, ...] = field(repr=False)


def with_cautions(findings: FleetFindings, first: Sequence[Caution]) -> dict[str, Any]:
    """Its fields, with every caution that its reader must see."""
    record = findings.track_record.warnings if findings.track_record else ()
    return vars(findings) | {"warnings": distinct([*first, *record, *findings.warnings])}


class Months(NamedTuple):
    date: float | None
    past: Floats
    coming: Floats
    spares: Floats


def months_of(findings: FleetFindings) -> Months:
    return Months(findings._date, findings._past, findings._coming, findings._coming_spares)


def unit_cautions(findings: FleetFindings) -> tuple[Caution, ...]:
    return findings._of_units
