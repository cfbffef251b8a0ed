"""How results show in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from remlife._text import Section, TextTable, joined

_MOST_ROWS = 60


def _element(tag: str, text: str, style: str = "") -> str:
    from html import escape

    # Notebooks set what lies between dollar signs as mathematics, unless an element parts them.
    safe = escape(text).replace("$", "<span>$</span>")
    return f'<{tag} style="{style}">{safe}</{tag}>' if style else f"<{tag}>{safe}</{tag}>"


def _table(table: TextTable) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        sides = ["left"] * table.text_columns + ["right"] * len(cells)
        shown = (_element(tag, cell, f"text-align: {side}") for cell, side in zip(cells, sides, strict=False))
        return f"<tr>{''.join(shown)}</tr>"

    title = _element("p", table.title) if table.title else ""
    body = "".join(row("td", cells) for cells in table.rows[:_MOST_ROWS])
    more = _element("p", f"And {len(rest):,} more rows.") if (rest := table.rows[_MOST_ROWS:]) else ""
    return f"{title}<table><thead>{row('th', table.header)}</thead><tbody>{body}</tbody></table>{more}"


def as_html(sections: Iterable[Section], lead: Mapping[str, str] | None = None, picture: str = "") -> str:
    """``lead`` holds answers by their questions, and ``picture`` is markup to follow them."""
    answers = [
        f"<p>{_element('b', f'{asked}:')} {_element('span', answer)}</p>" for asked, answer in (lead or {}).items()
    ]
    shown = [_table(each) if isinstance(each, TextTable) else _element("p", each) for each in sections]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join([*answers, picture, *shown])}</div>'


class Shown:
    """A result that a notebook shows as its sentences, tables and cautions, and not as its ``repr``."""

    __slots__ = ()

    def _sections(self) -> Sequence[Section]:
        """Without its cautions."""
        return [str(self)]

    def _with_cautions(self) -> list[Section]:
        return [*self._sections(), *(f"Caution: {caution}" for caution in getattr(self, "warnings", ()))]

    def _repr_html_(self) -> str:
        return as_html(self._with_cautions())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(joined(self._with_cautions()))
