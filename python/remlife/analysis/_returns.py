"""What a Nevada chart's warranty means for its forecast."""

from typing import NamedTuple

from remlife import _checks
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData
from remlife.reading._returns import Outstanding, within_warranty


class UnderWarranty(NamedTuple):
    data: LifeData
    warranty: float | None
    cautions: list[Caution]


def under_warranty(data: LifeData, chart: Outstanding | None, warranty: float | None) -> UnderWarranty:
    """A chart says nothing of ages past its warranty, and shows what that is if none is given."""
    if chart and warranty is not None:
        known, late = within_warranty(data, _checks.positive(warranty, "`warranty`"))
        return UnderWarranty(known, warranty, [_decisions.returns_past_warranty(late, warranty)] if late else [])
    if chart and chart.warranty:
        return UnderWarranty(data, chart.warranty, [_decisions.warranty_assumed(chart.warranty)])
    return UnderWarranty(data, warranty, [])
