"""Strengths, as tables, words, a document and a page."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from remlife import _text
from remlife._errors import DataError, FitError, quietly
from remlife._files import PathLike
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.analysis._strength import (
    AUTO,
    FAILS,
    Assessment,
    StrengthFindings,
    assess,
    batch_noun,
    batches,
    by_product,
    fitted_family,
    products,
    weaker_half,
)
from remlife.data._reading import input_paths, unit_read
from remlife.drawing._chart import COLOURS, titled
from remlife.fitting._fitting import fit
from remlife.fitting.percentiles._by_group import name_of
from remlife.fitting.percentiles._lower_tail import units_for_a_bound
from remlife.fitting.percentiles._tolerance import basis_name
from remlife.report import _json, _strength_figures
from remlife.report._page import write_page
from remlife.report._presentation import subject
from remlife.report.conclusions._lines import Conclusion
from remlife.report.conclusions._strength import conclusion, strengths_text, trust

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

    from remlife.report._picture import Picture

_SHARES = 0.01, 0.05, 0.1
_ON_PAPER = {
    True: "The points should follow the line, above all at its lower end. Stronger specimens count as suspensions.",
    False: "The weakest specimens, beside a Weibull fit. The bounds above do not rest on that fit.",
}
_PRINTED_ROWS, _PAGE_ROWS = 40, 1000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StrengthReport(StrengthFindings, Saveable, Shown, saved_as="strength-report"):
    """The result of ``remlife.analyze_strength``: how strong the weakest units are, by product and by period.

    Attributes
    ----------
    by : tuple of str
        The columns that name the groups. With a ``period``, or with several columns, the last names the batch.
    period : str or None
        The length of the periods into which the dates were cut.
    p : float
        The share of units that may be weaker than the percentile.
    spec_limit : float or None
        The specification limit.
    family : str or None
        The distribution that was asked for, or "auto".
    censor_at : str, float or None
        The forced censoring that was asked for.
    level : float
        The confidence level of each one-sided bound.
    reading : Reading or None
        How the source was read.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.analyze_strength(rl.Weibull(14, 130).sample(150, seed=1), spec_limit=80)
    <StrengthReport: 150 specimens, fair>
    """

    _saved_from: ClassVar[Mapping[str, str]] = {"samples": "_samples"}

    @property
    def grade(self) -> str:
        """How far it can be trusted: "firm", "fair" or "weak"."""
        return trust(self).grade.word

    def to_frame(self) -> pl.DataFrame:
        """One row for each product, over all its batches.

        Returns
        -------
        polars.DataFrame
            After the columns that name it come its "specimens", the "weakest" and the "median"; the percentile's
            "estimate", with its "lower" and "upper" bounds; and the number "fitted", which is null where no
            distribution was assumed. A specification limit adds the specimens "below" it, and the "verdict": "meets",
            "fails" or "unproven". A figure that the data cannot give is null.

        Examples
        --------
        >>> import remlife as rl
        >>> report = rl.analyze_strength(rl.Weibull(14, 130).sample(150, seed=1), spec_limit=80)
        >>> report.to_frame().select("fitted", "verdict").row(0)
        (75, 'meets')
        """
        return _frame(self, products(self))

    def batches_frame(self) -> pl.DataFrame:
        """One row for each period or lot of each product. There are none unless the report is by batch.

        Returns
        -------
        polars.DataFrame
            The columns of ``to_frame``, with the batch after the product. A period is named by its first day.

        Examples
        --------
        >>> import remlife as rl
        >>> log = {"tested": ["2025-03-04", "2025-03-20", "2025-04-02"] * 2, "psi": [121, 130, 118, 125, 133, 127]}
        >>> rl.analyze_strength(log, period="month").batches_frame().select("tested", "specimens").rows()
        [('2025-03-01', 4), ('2025-04-01', 2)]
        """
        return _frame(self, batches(self))

    def plot(self, ax: Axes | None = None, *, product: Any = None) -> Axes:
        """The percentile and its bounds against the specification limit: batch by batch, or else product by product.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        product : label, optional
            Draw only this one. By default the first six are drawn by batch, or else the weakest twenty.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.analyze_strength(rl.Weibull(14, 130).sample(150, seed=1), spec_limit=80).plot()
        """
        whole, wanted = products(self), name_of(product if isinstance(product, tuple) else [product])
        if not (chosen := [each for each in whole if product is None or name_of(each.labels) == wanted]):
            known = _text.listed(name_of(each.labels) for each in whole)
            raise DataError(f"There is no product {_text.quoted(wanted)}. Choose one of {known}.")
        if not (parts := by_product(batches(self))):
            return _strength_figures.of_products(self, chosen, ax)
        shown = [batch for each in chosen[: len(COLOURS)] for batch in parts[each.labels]]
        return _strength_figures.of_batches(self, shown, ax)

    def to_json(self) -> str:
        """The report as strict JSON, for other programs. To load it again, use ``save``.

        Returns
        -------
        str
            What ``remlife strength --json`` prints.

        Notes
        -----
        Beside the attributes, the ``conclusion`` and the ``cautions``, it has the rows of ``to_frame`` as ``products``,
        and those of ``batches_frame`` as ``batches``. ``percentiles`` has such a row for each product and each ``p``.

        Examples
        --------
        >>> import json, remlife as rl
        >>> report = rl.analyze_strength(rl.Weibull(14, 130).sample(150, seed=1), spec_limit=80)
        >>> json.loads(report.to_json())["products"][0]["verdict"]
        'meets'
        """
        return _json.dumps(document(self) | _json.of_cautions(self.warnings))

    def to_html(self, path: PathLike) -> None:
        """Write one self-contained page, with the charts, the tables and probability plots.

        Parameters
        ----------
        path : str or path
            The file to write. It may not be the one that was read.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.analyze_strength(rl.Weibull(14, 130).sample(150, seed=1), spec_limit=80).to_html("strength.html")
        """
        write_strength_page(self, path)

    def _sections(self) -> Sequence[_text.Section]:
        return sections(self)

    def __str__(self) -> str:
        return _text.joined(self._sections(), "\n\n")

    def __repr__(self) -> str:
        return f"<StrengthReport: {_specimens(self)}, {self.grade}>"


def sections(found: StrengthFindings, lead: Conclusion | None = None) -> list[_text.Section]:
    lead = lead or conclusion(found)
    whole, *parts = (_table(found, rows, _PRINTED_ROWS) for rows in (products(found), batches(found)) if rows)
    return [
        *lead.sections(),
        what_was_read(found),
        whole,
        *filter(None, [_percentile_table(found)]),
        *parts,
        _method(found),
    ]


def _specimens(found: StrengthFindings) -> str:
    return _text.counted(sum(each.data.units for each in products(found)), "specimen")


def what_was_read(found: StrengthFindings) -> str:
    if found.reading is None:
        return f"There are {_specimens(found)}."
    return f"Read {_specimens(found)} from {_text.printable(found.reading.source)}. {found.reading}"


def _figures(each: Assessment) -> dict[str, Any]:
    figures: dict[str, Any] = {"specimens": each.data.units, "weakest": each.weakest, "median": each.median}
    figures |= each.percentile._asdict() | {"fitted": each.fitted}
    figures |= {"below": each.below, "verdict": each.verdict} if each.verdict else {}
    return _json.strict(figures)  # type: ignore[no-any-return]


def _records(found: StrengthFindings, rows: Sequence[Assessment]) -> list[dict[str, Any]]:
    taken = _figures(products(found)[0])
    names = [f"{name} (group)" if name in taken else name for name in found.by]
    return [dict(zip(names, each.labels, strict=False)) | _figures(each) for each in rows]


def _frame(found: StrengthFindings, rows: Sequence[Assessment]) -> pl.DataFrame:
    import polars as pl

    kinds: dict[str, Any] = dict.fromkeys(_figures(products(found)[0]), pl.Float64)
    kinds |= {name: pl.Int64 for name in ("specimens", "fitted", "below") if name in kinds}
    kinds |= {"verdict": pl.String} if found.spec_limit else {}
    frame = pl.DataFrame(_records(found, rows or products(found)), infer_schema_length=None, strict=False).cast(kinds)  # type: ignore[arg-type]
    return frame if rows else frame.clear()


def _measured(value: float) -> str:
    return _text.number(value, 5) if math.isfinite(value) else "none"


def _table(found: StrengthFindings, rows: Sequence[Assessment], most: int) -> _text.TextTable:
    names, title = found.by[: len(rows[0].labels)], ""
    if rows[most:]:
        # Those that fell short come first, and then the latest periods or the lowest estimates.
        recent = found.period and len(names) == len(found.by)
        order = sorted(rows, key=lambda each: each.labels[-1], reverse=True) if recent else sorted(rows, key=_lowest)
        kept = {each.labels for each in sorted(order, key=lambda each: each.verdict != FAILS)[:most]}
        which = ("any that fell short, and " if found.spec_limit else "") + ("the latest" if recent else "the weakest")
        rows, title = [each for each in rows if each.labels in kept], f"{most:,} of {len(rows):,} rows: {which}"

    def row(each: Assessment) -> list[str]:
        shown = strengths_text(each.percentile, found.spec_limit)
        cells = [*map(_text.printable, each.labels), _text.count(each.data.units), _measured(each.median)]
        cells += [_measured(each.weakest), *shown]
        return [*cells, _text.count(each.below or 0), each.verdict] if each.verdict else cells

    header = [*map(_text.printable, names), "specimens", "median", "weakest", f"{_text.level(found.p)} break below"]
    header += ["lower bound", "upper bound", *["below limit", "verdict"] * bool(found.spec_limit)]
    return _text.TextTable(header, [*map(row, rows)], len(names), title)


def _lowest(each: Assessment) -> float:
    return each.weakest if math.isnan(each.percentile.estimate) else each.percentile.estimate


def _percentiles(found: StrengthFindings) -> Iterator[tuple[float, Assessment]]:
    for each in products(found):
        for p in sorted({*_SHARES, found.p}):
            yield p, each if p == found.p else assess(found, each.labels, each.data, p)


def _percentile_table(found: StrengthFindings) -> _text.TextTable | None:
    if len(products(found)) > len(COLOURS):
        return None

    def row(p: float, each: Assessment) -> list[str]:
        shown, basis = strengths_text(each.percentile, found.spec_limit), basis_name(p, found.level)
        source = "the sample itself"
        if each.fitted:
            whole = each.fitted == each.data.failures
            source = f"{_text.proper(str(fitted_family(found)))}, " + (
                "all" if whole else f"weakest {_text.count(each.fitted)}"
            )
        return [*map(_text.printable, each.labels), source, _text.level(p), shown.estimate, shown.lower, basis or ""]

    names = [*map(_text.printable, found.by[: len(products(found)[0].labels)]), "from"]
    header = [
        *names,
        "share",
        titled("break below", _text.printable(unit_read(found.reading) or "")),
        "lower bound",
        "",
    ]
    return _text.TextTable(header, [row(*each) for each in _percentiles(found)], len(names), "Percentiles")


def _method(found: StrengthFindings) -> str:
    verdicts = (
        f" The limit is met if the lower bound reaches it and at most {_text.level(found.p)} of the specimens broke "
        "below it. It is failed if even the upper bound lies below it."
    ) * bool(found.spec_limit)
    fitted = ""
    if found.family == AUTO and any(each.fitted for each in (*products(found), *batches(found))):
        fitted = (
            f" With fewer than {units_for_a_bound(found.p, found.level):,} specimens, or with suspensions among the "
            "weakest, it rests on a Weibull distribution, and cannot allow for a weak batch that no specimen showed."
        )
    return f"Each bound is one-sided, with {_text.level(found.level)} confidence.{fitted}{verdicts}"


def _charts(report: StrengthFindings) -> Iterator[Picture]:
    from remlife.report._picture import picture

    whole, parts, noun = products(report), by_product(batches(report)), batch_noun(report)
    if whole[1:] or not parts:
        height = 1.6 + 0.3 * min(len(whole), _strength_figures.MOST_ROWS)
        draw = partial(_strength_figures.of_products, report, whole)
        yield picture(
            "Over all the specimens", "Design on the lower bound, and not on the estimate.", draw, True, height
        )
    worst_first = sorted(parts.items(), key=lambda part: -sum(each.verdict == FAILS for each in part[1]))
    for labels, own in worst_first[: len(COLOURS)]:
        title = f"{_text.printable(name_of(labels))}, by {noun}" if labels else f"By {noun}"
        caption = f"Each {noun} is judged on its own specimens. A bar that leaves the chart has no useful bound."
        yield picture(title, caption, partial(_strength_figures.of_batches, report, own), True)


def _papers(found: StrengthFindings) -> Iterator[Picture]:
    from remlife.report._picture import picture

    for each in products(found)[: len(COLOURS)]:
        title, caption = _text.printable(name_of(each.labels)) or "Probability plot", _ON_PAPER[bool(each.fitted)]
        with quietly(), suppress(DataError, FitError):
            family = fitted_family(found) if each.fitted else None
            part = each.tail.data if family else weaker_half(each.data, found.p)
            yield picture(title, caption, fit(part, family or "weibull").plot, True)


def write_strength_page(found: StrengthFindings, path: PathLike, further: Sequence[_text.TextTable] = ()) -> None:
    write_page(
        path,
        {source for each in (*products(found), *batches(found)) for source in input_paths(each.data.reading)},
        "strength",
        report=found,
        lead=conclusion(found),
        subject=subject(found.reading, _specimens(found), "strengths"),
        read=what_was_read(found),
        charts=list(_charts(found)),
        papers=list(_papers(found)),
        products=_table(found, products(found), _PAGE_ROWS),
        percentiles=_percentile_table(found),
        batches=_table(found, batches(found), _PAGE_ROWS) if batches(found) else None,
        noun=batch_noun(found),
        method=_method(found),
        further=further,
    )


def document(found: StrengthFindings) -> dict[str, Any]:
    """Without its cautions."""
    return {
        "reading": found.reading and _json.of_reading(found.reading),
        "conclusion": conclusion(found).document(),
        **_json.attributes(found, "by period p spec_limit family level"),
        "censor_at": found.censor_at,
        "products": _records(found, products(found)),
        "batches": _records(found, batches(found)),
        "percentiles": [{**_records(found, [each])[0], "p": p} for p, each in _percentiles(found)],
    }
