"""Numbers and users' text, as they appear in messages and tables."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

# Controls can drive a terminal, direction marks can reorder a line, and lone surrogates cannot be encoded.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


# What prose calls the families and methods whose names are not their own words.
_PROPER = {
    "weibull": "Weibull",
    "weibull-3": "three-parameter Weibull",
    "weibull-mixture": "Weibull mixture",
    "weibull-extension": "Weibull extension",
    **{
        f"{kind}-weibull": f"{kind} Weibull"
        for kind in ("additive", "competing", "exponentiated", "frailty", "limited", "modified")
    },
    "gompertz": "Gompertz",
    "inverse-gaussian": "inverse Gaussian",
    "ubmrl": "UBMRL",
    "cox": "Cox",
    "proportional-mrl": "proportional MRL",
    "kijima-1": "Kijima I",
    "kijima-2": "Kijima II",
    "kaplan-meier": "Kaplan–Meier",
    "turnbull": "Turnbull",
    "pexe": "PEXE",
    "type2": "Type II",
    "laplace": "Laplace",
    "lewis-robinson": "Lewis–Robinson",
    "mil-hdbk-189": "MIL-HDBK-189",
}


@lru_cache(256)
def proper(phrase: str) -> str:
    """With each name of a family or a method, as it is typed, written as it is in prose."""
    return re.sub(r"[\w-]+", lambda name: _PROPER.get(name[0], name[0]), phrase)


def capitalised(phrase: str) -> str:
    return phrase[:1].upper() + phrase[1:]


def printable(text: object) -> str:
    """The text with each control character spelled out."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def quoted(text: object) -> str:
    shown = printable(text)
    return f"'{shown if len(shown) <= 60 else shown[:57] + '...'}'"


def listed(items: Iterable[object], most: int = 8) -> str:
    names = [quoted(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def number(value: float, digits: int = 4) -> str:
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e9 else f"{value:,.{digits}g}"


def units_and_failures(units: float, failures: float) -> str:
    return f"{counted(units, 'unit')}, {counted(failures, 'failure')}"


def amount(value: float, unit: str | None, digits: int | None = None) -> str:
    """An age or a span with its unit, rounded to so many ``digits`` if it is only roughly known."""
    return with_unit(number(value if digits is None else float(f"{value:.{digits}g}")), unit)


@lru_cache(64)
def _singular(unit: str) -> str:
    return re.sub("^(?:([A-Za-z]+(?:ch|sh|ss|x))es|([A-Za-z]+[^ius])s)$", r"\1\2", unit)


def with_unit(figure: str, unit: str | None) -> str:
    name = printable(unit or "")
    return f"{figure} {_singular(name) if figure == '1' else name}".strip()


def per(unit: str | None, unknown: str = "unit of time") -> str:
    """The end of a rate, such as "per hour"."""
    return "per " + _singular(printable(unit or unknown))


def percent(share: float, rough: bool = False) -> str:
    """Never rounds a share to 0% or 100% that is neither."""
    if rough and 0.03 <= share < 0.095:
        return f"{share:.0%}"
    if 0 < share < 1e-4:
        return "<0.01%"
    if 0.9999 < share < 1:
        return ">99.99%"
    if 0 < abs(share) < 0.095:
        return f"{100 * share:.2g}%"
    return f"{100 * share:.4g}%" if 0.995 <= share < 1 else f"{share:.0%}"


def chance(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else "p > 0.99" if pvalue > 0.99 else f"p = {pvalue:.2g}"


def level(share: float) -> str:
    return f"{100 * share:g}%"


def count(amount: float) -> str:
    """A number of units, which weights can make fractional."""
    return f"{amount:,.0f}" if amount == round(amount) else number(amount, 5)


def counted(amount: float, noun: str) -> str:
    return f"{count(amount)} {noun}{'' if amount == 1 else 's'}"


def expected(mean: float, noun: str) -> str:
    """An expected count, to follow "expect". One far below 1 is better told as a chance, which it nearly equals."""
    if mean < 0.1:
        odds = f" (the chance of one is {percent(mean, rough=True)})" if mean else ""
        return f"no {noun}s{odds}"
    figure = amount(mean, None, 2) if mean < 10 else f"{mean:,.0f}"
    return f"{figure} {noun}{'' if figure == '1' else 's'}"


class TextTable(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    # So many of the first columns hold text, and the rest numbers.
    text_columns: int = 0
    title: str = ""

    def __str__(self) -> str:
        return f"{self.title}\n" * bool(self.title) + table(self.header, self.rows, self.text_columns)


# A paragraph or a table of a result.
Section = str | TextTable


def joined(sections: Iterable[Section], gap: str = "\n") -> str:
    return gap.join(map(str, sections))


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> str:
    """Aligned plain text: the first columns to the left, the rest to the right."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )
