"""A canvas as SVG, in the look that matplotlib gives a chart. All lengths are in points."""

import math
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife._arrays import Floats
from remlife.drawing._canvas import Axis, Canvas, Drawn, Legend, Shares, Words
from remlife.drawing._ticks import Ticks, date_ticks, even_ticks, log_ticks, plain_label

_FONTS = "'DejaVu Sans', Verdana, sans-serif"
_MEDIUM, _SMALL, _SMALLEST, _LEADING = 10.0, 8.3, 7.0, 1.22
_TICK = 3.5
# In widths of the line.
_DASHES = {"--": (3.7, 1.6), "-.": (6.4, 1.6, 1, 1.6), ":": (1, 1.65)}
# Paths from a point, for a marker whose half width is r and whose width is d.
_MARKERS = {
    "o": "m-{r} 0a{r} {r} 0 0 0 {d} 0a{r} {r} 0 0 0-{d} 0z",
    "x": "m-{r}-{r}l{d} {d}m0-{d}l-{d} {d}",
    "D": "m-{r} 0l{r} {r} {r}-{r}-{r}-{r}z",
    ">": "m-{r}-{r}l{d} {r}-{d} {r}z",
}
# Where a legend may go, the likeliest first, as shares of the room that it leaves in the frame.
_PLACES = (1, 0), (0, 0), (0, 1), (1, 1), (1, 0.5), (0, 0.5), (0.5, 1), (0.5, 0), (0.5, 0.5)


def _width(text: str, size: float) -> float:
    """Of its longest line, in the wider of the fonts."""

    def of_letter(letter: str) -> float:
        if letter in " ijl.,:;'|!":
            return 0.33
        if letter in "frt()-/I":
            return 0.41
        return 1.0 if letter in "mwMW%" or ord(letter) >= 0x1100 else 0.7 if letter.isupper() else 0.62

    return size * max(sum(map(of_letter, line)) for line in text.split("\n"))


def _text(x: float, y: float, text: str, size: float = _MEDIUM, anchor: str = "start", further: str = "") -> str:
    """``y`` is the foot of its first line."""
    lines = enumerate(text.replace(r"\$", "$").split("\n"))
    return "".join(
        f'<text x="{x:.1f}" y="{y + _LEADING * size * row:.1f}" font-size="{size}" text-anchor="{anchor}"{further}>'
        f"{escape(line, quote=False)}</text>"
        for row, line in lines
        if line
    )


def _box(x: float, y: float, width: float, height: float, look: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" {look}/>'


def _ground(x: float, y: float, width: float, height: float) -> str:
    return _box(x, y, width, height, 'fill="white" opacity="0.85"')


def _path(points: Floats, after: str = "") -> str:
    """Through the finite points, or with ``after`` drawn at each of them."""
    points = points.round(1)
    finite = np.isfinite(points[:, 0] + points[:, 1])
    starts = np.r_[True, ~finite[:-1]] | bool(after)
    kept = finite & np.r_[True, (points[1:] != points[:-1]).any(axis=1)]
    steps = zip(starts[kept].tolist(), points[kept].tolist(), strict=True)
    return "".join(f"{'M' if start else 'L'}{x} {y}{after}" for start, (x, y) in steps)


def _drawn(shape: Drawn, line: Floats, marked: Floats) -> str:
    colour, svg = shape.colour, ""
    if shape.opacity:
        return f'<path d="{_path(line)}" fill="{colour}" opacity="{shape.opacity}"/>'
    if shape.dashes:
        dashes = " ".join(f"{shape.width * each:.2f}" for each in _DASHES.get(shape.dashes, ())) or "none"
        look = f'fill="none" stroke="{colour}" stroke-width="{shape.width}" stroke-dasharray="{dashes}"'
        svg = f'<path d="{_path(line)}" {look}/>'
    if shape.marker:
        radius = round(shape.marker_size * (0.7 if shape.marker == "D" else 0.5), 1)
        outlines = _path(marked, _MARKERS[shape.marker].format(r=radius, d=2 * radius))
        fill, width = ("none", 0.7) if shape.hollow else (colour, 1)
        svg += f'<path d="{outlines}" fill="{fill}" stroke="{colour}" stroke-width="{width}"/>'
    return svg


def _ticks(axis: Axis, span: tuple[float, float], length: float, across: bool) -> Ticks:
    low, high = sorted(span)
    if axis.ticks is not None:
        ticks = axis.ticks
    elif axis.scale == "log":
        ticks = {tick: plain_label(tick) for tick in log_ticks(low, high, length / _MEDIUM, across)}
    elif axis.scale == "date":
        ticks = date_ticks(low, high)
    else:
        choices = [even_ticks(low, high, most) for most in (5, 3, 2)]
        apart = (each for each in choices if not across or _width("  ".join(each.values()), _MEDIUM) < length)
        ticks = next(apart, choices[-1])
    slack = 1e-9 * (high - low) * (axis.scale != "log")
    return {tick: label for tick, label in ticks.items() if low - slack <= tick <= high + slack}


class _Frame(NamedTuple):
    canvas: Canvas
    left: float
    top: float
    width: float
    height: float
    spans: tuple[tuple[float, float], tuple[float, float]]

    def points(self, x: ArrayLike, y: ArrayLike, shares: Shares = (False, False)) -> Floats:
        def share(axis: Axis, values: ArrayLike, side: int) -> Floats:
            if shares[side]:
                return np.atleast_1d(values).astype(np.float64)
            low, high = axis.scaled(self.spans[side])
            # So far outside the frame, a line leaves it as good as upright.
            return np.asarray(np.clip((axis.scaled(values) - low) / (high - low), -1000, 1000))

        across, up = np.broadcast_arrays(share(self.canvas.across, x, 0), share(self.canvas.up, y, 1))
        return np.column_stack([self.left + self.width * across, self.top + self.height * (1 - up)])

    def outline(self, shape: Drawn) -> Floats:
        x, y = (np.where(np.isfinite(each), each, np.nan) for each in (shape.x, shape.y))
        return self.points(*((x.repeat(2)[1:], y.repeat(2)[:-1]) if shape.stepped else (x, y)), shape.shares)

    def axes(self, across: Ticks, up: Ticks) -> Iterator[str]:
        left, top, right, bottom = self.left, self.top, self.left + self.width, self.top + self.height
        xs, ys = self.points([*across], 0, (False, True))[:, 0], self.points(0, [*up], (True, False))[:, 1]
        grid = [*(f"M{x:.1f} {top:.1f}V{bottom:.1f}" for x in xs), *(f"M{left:.1f} {y:.1f}H{right:.1f}" for y in ys)]
        marks = [*(f"M{x:.1f} {bottom:.1f}v{_TICK}" for x in xs), *(f"M{left:.1f} {y:.1f}h-{_TICK}" for y in ys)]
        yield f'<path d="{"".join(grid)}" stroke="#b0b0b0" stroke-width="0.8" opacity="0.25"/>'
        marks.append(f"M{left:.1f} {top:.1f}V{bottom:.1f}H{right:.1f}")
        yield f'<path d="{"".join(marks)}" fill="none" stroke="black" stroke-width="0.8"/>'
        yield from (
            _text(x, bottom + 14.6, label, anchor="middle") for x, label in zip(xs, across.values(), strict=True)
        )
        yield from (_text(left - 7, y + 3.7, label, anchor="end") for y, label in zip(ys, up.values(), strict=True))
        yield _text(left + self.width / 2, bottom + 29.5, self.canvas.across.label, anchor="middle")
        yield _text(
            -(top + self.height / 2), 13, self.canvas.up.label, anchor="middle", further=' transform="rotate(-90)"'
        )
        for place, title in self.canvas.titles.items():
            y = top - 6 - _LEADING * _MEDIUM * title.count("\n")
            bold = ' font-weight="bold"'
            yield (
                _text(left, y, title)
                if place == "left"
                else _text(left + self.width / 2, y, title, _MEDIUM, "middle", bold)
            )

    def words(self, words: Words) -> str:
        ((x, y),) = self.points(words.x, words.y, words.shares)
        if not words.hanging:
            return _text(x, y - 0.2 * _SMALL, words.text, _SMALL)
        height = _LEADING * _SMALL * (words.text.count("\n") + 1)
        return _ground(x - 2, y - 2, _width(words.text, _SMALL) + 4, height + 3) + _text(
            x, y + 0.8 * _SMALL, words.text, _SMALL
        )


def _along(points: Floats, shape: Drawn) -> Floats:
    """Evenly spread over a line or the edge of an area, or else the markers."""
    points = points[np.isfinite(points).all(axis=1)].clip(-500, 1000)
    if not (len(points) and (shape.dashes or shape.opacity)):
        return points
    gone = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    steps = np.linspace(0, gone[-1], min(int(gone[-1] / (9 if shape.opacity else 3)) + 2, 2000))
    return np.column_stack([np.interp(steps, gone, side) for side in points.T])


class _Key:
    """A legend, with its entries in columns."""

    def __init__(self, legend: Legend) -> None:
        self._legend, self.above = legend, legend.lift >= 1
        size = self._size = _SMALLEST if self.above else _SMALL
        rows = math.ceil(len(legend.shapes) / legend.columns)
        self._columns = [legend.shapes[first : first + rows] for first in range(0, len(legend.shapes), rows)]
        self._widths = [max(_width(shape.label, size) for shape in column) + 4 * size for column in self._columns]
        self.width, self.height = sum(self._widths) - 0.4 * size, (1.47 * rows + 0.4) * size

    def _corner(self, frame: _Frame, outlines: list[Floats]) -> Floats:
        if self.above:
            return np.array([max(frame.left + (frame.width - self.width) / 2, 0), 2])
        size, pad = np.array([self.width, self.height]), self._size / 2
        corners = (
            np.array([frame.left, frame.top]) + pad + np.array(_PLACES) * ([frame.width, frame.height] - size - 2 * pad)
        )
        if self._legend.loc == "lower right":
            return np.asarray(corners[_PLACES.index((1, 1))] - [0, self._legend.lift * frame.height])
        ink = np.vstack(list(map(_along, outlines, frame.canvas.shapes)))
        return np.asarray(min(corners, key=lambda at: int(((ink > at) & (ink < at + size)).all(axis=1).sum())))

    def drawn(self, frame: _Frame, outlines: list[Floats]) -> Iterator[str]:
        (x, top), size = self._corner(frame, outlines), self._size
        yield _ground(x, top, self.width, self.height)
        for column, width in zip(self._columns, self._widths, strict=True):
            for row, shape in enumerate(column):
                middle = np.array([[x + 1.4 * size, top + (0.95 + 1.47 * row) * size]])
                sample = [[-1, -0.35], [1, -0.35], [1, 0.35], [-1, 0.35]] if shape.opacity else [[-1, 0], [1, 0]]
                yield _drawn(shape, middle + size * np.array(sample), middle)
                yield _text(x + 3.2 * size, middle[0, 1] + 0.35 * size, shape.label, size)
            x += width


def as_svg(canvas: Canvas, width: float, height: float) -> str:
    """A legend above the frame adds to the height."""
    key, spans = _Key(canvas.key) if canvas.key and canvas.key.shapes else None, (canvas.get_xlim(), canvas.get_ylim())
    room = key.height if key and key.above else 0
    title_lines = max((title.count("\n") + 1 for title in canvas.titles.values()), default=0)
    top = 12 + room + (6 + _LEADING * _MEDIUM * title_lines) * bool(title_lines)
    up = _ticks(canvas.up, spans[1], tall := height + room - top - 36, False)
    left = 27 + max((_width(label, _MEDIUM) for label in up.values()), default=0)
    frame = _Frame(canvas, left, top, width - left - 22, tall, spans)
    outlines = [frame.outline(shape) for shape in canvas.shapes]
    # Areas lie under lines, and those under markers that stand alone.
    order = sorted(
        zip(canvas.shapes, outlines, strict=True), key=lambda each: (not each[0].opacity, each[0].colour == "black")
    )
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}pt" height="{height + room:.0f}pt" '
        f'viewBox="0 0 {width:.1f} {height + room:.1f}" font-family="{_FONTS}" stroke-linejoin="round">',
        _box(0, 0, width, height + room, 'fill="white"'),
        f'<clipPath id="frame">{_box(*frame[1:5], "")}</clipPath>',
        *frame.axes(_ticks(canvas.across, spans[0], frame.width, True), up),
        '<g clip-path="url(#frame)">',
        *(_drawn(shape, outline, outline) for shape, outline in order),
        "</g>",
        *(frame.words(words) for words in canvas.texts if words.visible),
        *(key.drawn(frame, outlines) if key else ()),
        "</svg>",
    ]
    return "\n".join(parts)
