"""When to order spares that take time to come, and how many to hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from remlife import _text
from remlife._arrays import Floats
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.cautions._grades import Grade
from remlife.data._reading import Reading
from remlife.forecasting._outlook import expected_failures
from remlife.report import _json
from remlife.report.conclusions._lines import about_so_many

if TYPE_CHECKING:
    import polars as pl

_COLUMNS = "running", "lead_time", "order_every", "demand", "reorder_point", "stock"
_SHOWN_PARTS = 40


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SparesPlan(Saveable, Shown, saved_as="spares-plan"):
    """The result of ``remlife.spares_plan``: each part's reorder point and stock.

    Attributes
    ----------
    service_level : float
        The chance that the spares last until an order comes.
    units : float
        All the units in the log, running or not.
    failures : float
        Those of them that have failed.
    unit : str or None
        The unit of the ages and the lead times.
    reading : Reading or None
        How the log was read.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.spares_plan(rl.example("amraam"), 30, model=rl.Weibull(1, 1200))
    <SparesPlan: reorder at 21, up to 39>
    """

    service_level: float
    units: float
    failures: float
    unit: str | None
    reading: Reading | None = field(repr=False)
    warnings: tuple[Caution, ...]
    # A row for each of the columns, and a column for each part. With no parts there is one, which has no name.
    _figures: Floats
    _parts: tuple[Any, ...] | None
    _grades: tuple[str, ...]
    _trust: str
    _saved_from: ClassVar[Mapping[str, str]] = {key: f"_{key}" for key in ("figures", "parts", "grades", "trust")}

    def _columns(self) -> dict[str, Any]:
        figures = {
            name: row.astype(np.int64 if name in ("running", "reorder_point", "stock") else np.float64)
            for name, row in zip(_COLUMNS, self._figures, strict=True)
        }
        return {**({} if self._parts is None else {"group": self._parts}), **figures, "grade": self._grades}

    def to_frame(self) -> pl.DataFrame:
        """One row for each part that has running units.

        Returns
        -------
        polars.DataFrame
            With ``by``, the "group". Then its "running" units, its "lead_time" and "order_every", the "demand" that is
            expected within the lead time, the "reorder_point", the "stock" to order up to, and the "grade" of its
            forecast.

        Examples
        --------
        >>> import remlife as rl
        >>> plan = rl.spares_plan(rl.example("amraam"), 30, model=rl.Weibull(1, 1200))
        >>> plan.to_frame().select("reorder_point", "stock").rows()
        [(21, 39)]
        """
        import polars as pl

        return pl.DataFrame(self._columns(), strict=False)

    def to_json(self) -> str:
        """The plan as strict JSON, for other programs. To load it again, use ``save``.

        Returns
        -------
        str
            What ``remlife spares --json`` prints.

        Notes
        -----
        ``parts`` has the rows of ``to_frame``.

        Examples
        --------
        >>> import json, remlife as rl
        >>> plan = rl.spares_plan(rl.example("amraam"), 30, model=rl.Weibull(1, 1200))
        >>> json.loads(plan.to_json())["service_level"]
        0.95
        """
        return _json.dumps(document(self) | _json.of_cautions(self.warnings))

    def _table(self) -> _text.TextTable:
        def row(group: object, running: int, lead_time: float, demand: float, grade: str, **levels: float) -> list[str]:
            figures = _text.count(running), _text.number(lead_time), about_so_many(demand)
            stock = (_text.count(levels[name]) for name in _COLUMNS[-2:])
            return [_text.printable(group), *figures, *stock, Grade[grade.upper()].how_far]

        rows, count = _json.records(self._columns()), len(self._grades)
        most = sorted(sorted(range(count), key=lambda place: -rows[place]["stock"])[:_SHOWN_PARTS])
        title = f"Of the {count:,} parts, the {_SHOWN_PARTS} that need most spares" * (count > _SHOWN_PARTS)
        header = ["part", "running", "lead time", "demand in lead time", "reorder at", "order up to", "trust"]
        return _text.TextTable(header, [row(**rows[place]) for place in most], 1, title)

    def _sections(self) -> Sequence[_text.Section]:
        chance, trust = _text.level(self.service_level), f"How far to trust that: {self._trust}"
        if self._parts is not None:
            return [
                'Order a part when its spares, in store and on order, fall to the level under "reorder at". That '
                f"many spares have a {chance} chance of lasting until the order arrives.",
                self._table(),
                trust,
            ]
        _, lead_time, _, demand, reorder_point, stock = self._figures[:, 0]
        failures = expected_failures(demand, reorder_point, 1 - self.service_level)
        needed = f"Within the lead time of {_text.amount(lead_time, self.unit)}, expect {failures}."
        if not stock:
            return [f"Stock no spare. {needed} The chance of needing none is at least {chance}.", trust]
        return [
            f"When the spares in store and on order fall to {_text.count(reorder_point)}, order up to "
            f"{_text.count(stock)}. That gives a {chance} chance of not running out before the order arrives. {needed}",
            trust,
        ]

    def __str__(self) -> str:
        return _text.joined(self._sections(), "\n\n")

    def __repr__(self) -> str:
        reorder_point, stock = map(_text.count, self._figures[-2:].sum(axis=1))
        if self._parts is None:
            return f"<SparesPlan: reorder at {reorder_point}, up to {stock}>"
        return f"<SparesPlan: {_text.counted(len(self._parts), 'part')}, a stock of {stock} in all>"


def document(plan: SparesPlan) -> dict[str, Any]:
    """Without its cautions."""
    reading = plan.reading and _json.of_reading(plan.reading)
    return {
        "reading": reading,
        **_json.attributes(plan, "units failures service_level"),
        "parts": plan.to_frame().to_dicts(),
    }
