"""A stand-in for the part of matplotlib's ``Axes`` that a ``Chart`` uses. It only notes what is drawn.

Loading matplotlib and drawing with it would take longer than reading and analysing a million rows.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from remlife._arrays import Floats
from remlife.drawing._ticks import Ticks

# Whether x and whether y is a share of the frame, and not a value.
Shares = tuple[bool, bool]
_IN_DATA = False, False
_STYLE = re.compile(r"([oxD>]?)(-\.|--|-|:|)")


class NeedsMatplotlib(Exception):
    """A plot asked a canvas for more than it can do."""


def _values(values: ArrayLike) -> Floats:
    return np.atleast_1d(np.asarray(values, dtype=np.float64))


@dataclass(eq=False)
class Drawn:
    """A line through points, markers on them, or the area that they enclose. NaN breaks it."""

    x: Floats
    y: Floats
    colour: str
    label: str = ""
    dashes: str = ""
    width: float = 1.0
    marker: str = ""
    marker_size: float = 4.0
    hollow: bool = False
    # Of an area; 0 for anything else.
    opacity: float = 0.0
    stepped: bool = False
    shares: Shares = _IN_DATA

    def get_color(self) -> str:
        return self.colour

    def get_xdata(self) -> Floats:
        return self.x

    def get_xydata(self) -> Floats:
        return np.column_stack([self.x, self.y])

    def set(self, facecolor: str, edgecolor: str) -> None:
        self.hollow, self.colour = facecolor == "none", edgecolor


@dataclass
class Words:
    x: float
    y: float
    text: str
    shares: Shares
    gid: str | None = None
    visible: bool = True
    # Its top is at y, on a white ground; or else its bottom is.
    hanging: bool = False

    def get_gid(self) -> str | None:
        return self.gid

    def get_text(self) -> str:
        return self.text

    def set_text(self, text: str) -> None:
        self.text = text


@dataclass
class Axis:
    # "linear", "log" or "date".
    scale: str = "linear"
    label: str = ""
    limits: tuple[float, float] | None = None
    ticks: Ticks | None = None
    margin: float = 0.05
    # Bars stand on zero, with no margin under them.
    from_zero: bool = False

    def scaled(self, values: ArrayLike) -> Floats:
        return np.log(np.maximum(_values(values), 1e-300)) if self.scale == "log" else _values(values)

    def span(self, columns: Iterable[Floats]) -> tuple[float, float]:
        """Its own limits, or else those of these values with a margin. They differ."""
        values = _values(self.limits) if self.limits else np.concatenate([np.empty(0), *columns])
        values = self.scaled(values[np.isfinite(values) & ((values > 0) | (self.scale != "log"))])
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        if high - low <= 1e-12 * abs(high):
            low, high = (low - reach, high + reach) if (reach := 0.05 * abs(high)) else (-0.05, 0.05)
        elif self.limits:
            return self.limits
        margin = self.margin * (high - low)
        ends = np.array([low - margin * bool(low or not self.from_zero), high + margin])
        low, high = (np.exp(ends) if self.scale == "log" else ends).tolist()
        return low, high


@dataclass
class Legend:
    loc: str = "best"
    columns: int = 1
    # The share of the frame by which it is lifted. At 1 it stands above the frame.
    lift: float = 0.0
    shapes: Sequence[Drawn] = ()

    def set_gid(self, gid: str) -> None:
        """Its place says as much."""


@dataclass
class Canvas:
    shapes: list[Drawn] = field(default_factory=list)
    texts: list[Words] = field(default_factory=list)
    across: Axis = field(default_factory=Axis)
    up: Axis = field(default_factory=Axis)
    # By their place: "center" or "left".
    titles: dict[str, str] = field(default_factory=dict)
    key: Legend | None = None
    transAxes = True, True

    def __post_init__(self) -> None:
        self._lines: list[Drawn] = []

    def __getattr__(self, name: str) -> NoReturn:
        raise NeedsMatplotlib(name)

    def _add(self, shape: Drawn) -> Drawn:
        self.shapes.append(shape)
        return shape

    def plot(
        self,
        x: ArrayLike,
        y: ArrayLike,
        style: str,
        *,
        color: str,
        label: str,
        linewidth: float = 1.5,
        markersize: float = 6,
        drawstyle: str = "default",
        **further: object,
    ) -> None:
        if further or not (parts := _STYLE.fullmatch(style)):
            raise NeedsMatplotlib(style)
        line = Drawn(_values(x), _values(y), color, label, parts[2], linewidth, parts[1], markersize)
        line.stepped = drawstyle == "steps-post"
        self._lines.append(self._add(line))

    def axhline(self, y: float, *, color: str, linestyle: str, linewidth: float, label: str) -> None:
        self._add(Drawn(_values([0, 1]), _values([y, y]), color, label, linestyle, linewidth, shares=(True, False)))

    def axvline(self, x: float, *, color: str, linestyle: str, linewidth: float, label: str) -> None:
        self._add(Drawn(_values([x, x]), _values([0, 1]), color, label, linestyle, linewidth, shares=(False, True)))

    def hlines(self, y: float, left: float, right: float, *, color: str, linewidth: float, **_: object) -> None:
        self._add(Drawn(_values([left, right]), _values([y, y]), color, "", "-", linewidth))

    def scatter(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        s: float,
        marker: str,
        label: str,
        color: str = "black",
        transform: Shares = _IN_DATA,
        **_: object,
    ) -> Drawn:
        return self._add(
            Drawn(_values(x), _values(y), color, label, marker=marker, marker_size=s**0.5, shares=transform)
        )

    def _fill(
        self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, *, color: str, alpha: float, label: str, **_: object
    ) -> None:
        rows = np.array(np.broadcast_arrays(_values(x), _values(lower), _values(upper)))
        edges = np.flatnonzero(np.diff(np.r_[False, np.isfinite(rows).all(axis=0), False])).reshape(-1, 2)
        gap, parts = np.full((2, 1), np.nan), (rows[:, start:stop] for start, stop in edges)
        x, y = np.hstack([gap, *(side for part in parts for side in (part[:2], part[::2, ::-1], gap))])
        self._add(Drawn(x, y, color, label, opacity=alpha))

    def fill_between(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, **look: Any) -> None:
        self._fill(x, lower, upper, **look)

    def fill_betweenx(self, y: ArrayLike, left: ArrayLike, right: ArrayLike, **look: Any) -> None:
        self._fill(y, left, right, **look)
        area = self.shapes[-1]
        area.x, area.y = area.y, area.x

    def axvspan(self, start: float, stop: float, **look: Any) -> None:
        self._fill([start, stop], 0, 1, **look)
        self.shapes[-1].shares = False, True

    def stairs(self, heights: ArrayLike, edges: ArrayLike, **look: Any) -> None:
        self._fill(np.repeat(edges, 2)[1:-1], 0, np.repeat(heights, 2), **look)
        self.up.from_zero = True

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        transform: Shares,
        gid: str | None = None,
        visible: bool = True,
        va: str = "bottom",
        **_: object,
    ) -> None:
        self.texts.append(Words(x, y, text, transform, gid, visible, va == "top"))

    def get_xaxis_transform(self) -> Shares:
        return False, True

    def get_yaxis_transform(self) -> Shares:
        return True, False

    def get_lines(self) -> list[Drawn]:
        return self._lines

    @property
    def dataLim(self) -> SimpleNamespace:
        tops = (shape.y[np.isfinite(shape.y)].max(initial=-np.inf) for shape in self.shapes if not shape.shares[1])
        return SimpleNamespace(y1=max(tops, default=-np.inf))

    def _columns(self, side: int) -> Iterable[Floats]:
        for shape in (shape for shape in self.shapes if not shape.shares[side]):
            yield (shape.x, shape.y)[side][np.isfinite(shape.x) & np.isfinite(shape.y)]

    def get_xlim(self) -> tuple[float, float]:
        return self.across.span(self._columns(0))

    def get_ylim(self) -> tuple[float, float]:
        return self.up.span(self._columns(1))

    def get_autoscaley_on(self) -> bool:
        return self.up.limits is None

    def set_xlim(self, low: float, high: float) -> None:
        self.across.limits = float(low), float(high)

    def set_ylim(self, low: float, high: float) -> None:
        self.up.limits = float(low), float(high)

    def margins(self, x: float) -> None:
        self.across.margin = x

    def set_xticks(self, ticks: Iterable[float], labels: Iterable[str] = (), **_: object) -> None:
        self.across.ticks = dict(zip(map(float, ticks), labels, strict=True))

    def set_yticks(self, ticks: Iterable[float], labels: Iterable[str] = (), **_: object) -> None:
        self.up.ticks = dict(zip(map(float, ticks), labels, strict=True))

    def set(self, yticks: Iterable[float], ylim: tuple[float, float], xlim: tuple[float, float] | None = None) -> None:
        self.set_yticks(yticks)
        self.up.limits, self.across.limits = ylim, xlim or self.across.limits

    def set_xlabel(self, label: str) -> None:
        self.across.label = label

    def set_ylabel(self, label: str) -> None:
        self.up.label = label

    def get_title(self, loc: str = "center") -> str:
        return self.titles.get(loc, "")

    def set_title(self, title: str, loc: str = "center", **_: object) -> None:
        self.titles[loc] = title

    def get_legend_handles_labels(self) -> tuple[list[Drawn], list[str]]:
        named = [shape for shape in self.shapes if shape.label]
        return named, [shape.label for shape in named]

    def legend(
        self, loc: str = "best", bbox_to_anchor: tuple[float, float] = (0, 0), ncols: int = 1, **_: object
    ) -> Legend:
        self.key = Legend(loc, ncols, bbox_to_anchor[1], self.get_legend_handles_labels()[0])
        return self.key
