"""A warranty's reserve, as tables, words, a document and a page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from remlife import _text
from remlife._files import PathLike
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.analysis._reserve_findings import ClaimRows, ReserveFindings, reserve_parts
from remlife.data._reading import input_paths
from remlife.drawing._chart import Chart, titled
from remlife.report import _json
from remlife.report._page import write_page
from remlife.report._presentation import subject, what_was_read
from remlife.report.conclusions._lines import about_so_many, money_between
from remlife.report.conclusions._reserve import conclusion, trust

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_SHOWN_LOTS = 40


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WarrantyReserve(ReserveFindings, Saveable, Shown, saved_as="warranty-reserve"):
    """The result of ``remlife.warranty_reserve``: the cost of the claims still to come on the units already sold.

    Attributes
    ----------
    warranty : float
        The age up to which claims are paid.
    period : float
        The length of a period.
    claim_cost : float
        The mean cost of a claim.
    unreported : float
        The failures that have happened and are not yet reported. They are among the ``claims``.
    level : float
        The level of the limits.
    basis : str
        The model behind the reserve, in words.
    units : float
        All the units in the log.
    failures : float
        Those of them that have come back.
    unit : str or None
        The unit of the ages.
    reading : Reading or None
        How the log was read.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.warranty_reserve(rl.example_fleet("fans"), claim_cost=60, warranty=730, family="weibull")
    <WarrantyReserve: 3,900 (2,900 to 5,000), firm>
    """

    _saved_from: ClassVar[Mapping[str, str]] = {
        each.name[1:]: each.name for each in fields(ReserveFindings) if each.name.startswith("_")
    }

    @property
    def total(self) -> float:
        """The reserve: what the claims are expected to cost."""
        return float(reserve_parts(self).whole.cost)

    @property
    def total_interval(self) -> tuple[float, float]:
        """Prediction limits for what they will cost."""
        whole = reserve_parts(self).whole
        return float(whole.lower), float(whole.upper)

    @property
    def claims(self) -> float:
        """The claims that are expected."""
        return float(reserve_parts(self).whole.claims)

    @property
    def claims_interval(self) -> tuple[int, int]:
        """Prediction limits for their number."""
        whole = reserve_parts(self).whole
        return int(whole.fewest), int(whole.most)

    @property
    def grade(self) -> str:
        """How far it can be trusted: "firm", "fair" or "weak"."""
        return trust(self).grade.word

    def to_frame(self) -> pl.DataFrame:
        """One row for each period, until the last claim can be reported.

        Returns
        -------
        polars.DataFrame
            The "period", from 1, and its "end" as a time from now; the "claims" to be reported in it; and their "cost",
            with its "lower" and "upper" prediction limits.

        Examples
        --------
        >>> import remlife as rl
        >>> reserve = rl.warranty_reserve(rl.example_fleet("fans"), 60, 730, period=365, model=rl.Weibull(2, 2000))
        >>> reserve.to_frame()["cost"].round().to_list()
        [1738.0, 786.0]
        """
        import polars as pl

        return pl.DataFrame(_by_period(self))

    def lots_frame(self) -> pl.DataFrame:
        """One row for each lot that can still have a claim. There are none where the log has no lots.

        Returns
        -------
        polars.DataFrame
            The "lot"; its "units" that have no claim and are younger than the warranty; those "claimed" so far; its
            "relative_rate" of claims, which is 1 unless the lots clearly differ; and its "claims" to come and their
            "cost", with its "lower" and "upper" prediction limits. The costs add up to ``total``; the limits do not.

        Examples
        --------
        >>> import remlife as rl
        >>> reserve = rl.warranty_reserve(rl.example_fleet("fans"), 60, 730, lot="maker", family="weibull")
        >>> reserve.lots_frame().select("lot", "claimed").rows()
        [('A', 115), ('B', 116)]
        """
        import polars as pl

        return pl.DataFrame(_by_lot(self), strict=False, nan_to_null=True).with_columns(
            pl.col("units", "claimed").round().cast(pl.Int64)
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The cost of the claims in each period, with its prediction interval.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.warranty_reserve(rl.example_fleet("fans"), 60, 730, model=rl.Weibull(2, 2000)).plot()
        """
        chart, periods = Chart(ax), reserve_parts(self).periods
        edges = self.period * np.arange(len(periods.cost) + 1)
        chart.steps(edges, periods[3:], ("expected", f"{_text.level(self.level)} interval"))
        return chart.finish(titled("Time from now", self.unit), "Cost in the period", top=1.3 * periods.upper.max())

    def to_json(self) -> str:
        """The reserve as strict JSON, for other programs. To load it again, use ``save``.

        Returns
        -------
        str
            What ``remlife warranty --json`` prints.

        Notes
        -----
        It has the ``total`` with its ``total_interval``, the number of ``claims`` and of those ``unreported``, and a
        row for each of the ``periods`` and ``lots``.

        Examples
        --------
        >>> import json, remlife as rl
        >>> reserve = rl.warranty_reserve(rl.example_fleet("fans"), 60, 730, model=rl.Weibull(2, 2000))
        >>> round(json.loads(reserve.to_json())["claims"])
        42
        """
        return _json.dumps(document(self) | _json.of_cautions(self.warnings))

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page, with the reserve by period and by lot.

        Parameters
        ----------
        path : str or path
            The file to write. It may not be the log that was read.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.warranty_reserve(rl.example_fleet("fans"), 60, 730, model=rl.Weibull(2, 2000)).to_html("reserve.html")
        """
        from remlife.report._picture import picture

        caption = "A claim counts when it is reported. The interval is that of each period by itself."
        write_page(
            path,
            input_paths(self.reading),
            "reserve",
            report=self,
            lead=conclusion(self),
            subject=subject(self.reading, _text.units_and_failures(self.units, self.failures)),
            read=what_was_read(self, self.units, self.failures),
            by_period=picture("The cost of each period", caption, self.plot, True),
            periods=_period_table(self),
            lots=_lot_table(self, None),
            terms=_terms(self),
        )

    def _sections(self) -> Sequence[_text.Section]:
        lead = [f"{question}: {answer}" for question, answer in conclusion(self).lines().items()]
        return [*lead, _period_table(self), *filter(None, [_lot_table(self, _SHOWN_LOTS)]), _terms(self)]

    def __str__(self) -> str:
        return _text.joined(self._sections(), "\n\n")

    def __repr__(self) -> str:
        return f"<WarrantyReserve: {money_between(self.total, *self.total_interval)}, {self.grade}>"


def _costs(rows: ClaimRows) -> dict[str, Any]:
    return {name: getattr(rows, name).copy() for name in ("claims", "cost", "lower", "upper")}


def _by_period(found: ReserveFindings) -> dict[str, Any]:
    places = np.arange(1, len((periods := reserve_parts(found).periods).cost) + 1)
    return {"period": places, "end": found.period * places, **_costs(periods)}


def _by_lot(found: ReserveFindings) -> dict[str, Any]:
    parts = reserve_parts(found)
    figures = {**parts.of_lots._asdict(), **_costs(parts.by_lot)}
    return {
        "lot": parts.lots or np.array([], str),
        **{name: each[: len(parts.lots or ())].copy() for name, each in figures.items()},
    }


def _cost_cells(row: Mapping[str, float]) -> list[str]:
    shown = money_between(row["cost"], row["lower"], row["upper"])
    return [about_so_many(row["claims"]), shown.estimate if row["claims"] >= 0.005 else "0", shown.span]


def _cost_header(found: ReserveFindings) -> list[str]:
    return ["claims to come", "cost", f"{_text.level(found.level)} interval"]


def _period_table(found: ReserveFindings) -> _text.TextTable:
    rows = [[_text.amount(row["end"], None, 3), *_cost_cells(row)] for row in _json.records(_by_period(found))]
    return _text.TextTable([titled("until", found.unit), *_cost_header(found)], rows)


def _lot_table(found: ReserveFindings, most: int | None) -> _text.TextTable | None:
    if not (lots := _json.records(_by_lot(found))):
        return None
    title = f"The {most} costliest of the {len(lots):,} lots" if most and lots[most:] else ""
    lots = sorted(lots, key=lambda lot: -lot["cost"])[:most] if title else lots
    known, differ = not np.isnan(lots[0]["claimed"]), any(lot["relative_rate"] != 1 for lot in lots)

    def row(lot: Mapping[str, Any]) -> list[str]:
        so_far = [_text.count(lot["claimed"])] if known else []
        rate = [_text.number(lot["relative_rate"], 2)] * differ
        return [_text.printable(lot["lot"]), _text.count(round(lot["units"])), *so_far, *rate, *_cost_cells(lot)]

    header = ["lot", "units covered", *["claims so far"] * known, *["relative rate"] * differ, *_cost_header(found)]
    return _text.TextTable(header, [*map(row, lots)], 1, title)


def _terms(found: ReserveFindings) -> str:
    parts = reserve_parts(found)
    sentences = [
        f"The forecast rests on {found.basis}, for a warranty to age {_text.amount(found.warranty, found.unit)}."
    ]
    if parts.used_up is not None:
        sentences.append(f"About {_text.percent(parts.used_up)} of the units reach the limit on usage before that.")
    if parts.delay:
        sentences.append(
            f"A claim is taken to be reported {_text.amount(parts.delay, found.unit, 2)} after its failure, on average."
        )
    return " ".join(sentences)


def document(found: WarrantyReserve) -> dict[str, Any]:
    """Without its cautions."""
    return {
        "reading": found.reading and _json.of_reading(found.reading),
        "conclusion": conclusion(found).document(),
        "model": found.basis,
        **_json.attributes(found, "units failures warranty period claim_cost level total total_interval"),
        **_json.attributes(found, "claims claims_interval unreported grade"),
        "periods": _json.records(_by_period(found)),
        "lots": found.lots_frame().to_dicts(),
    }
