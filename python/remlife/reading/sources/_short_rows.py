"""Whether a text file leaves off the empty fields at the ends of its rows."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from remlife.reading.sources._stream import TextBlock

# In a table of three columns, two short rows in a row add up as the halves of a broken one do.
_NARROWEST_BROKEN = 4


class RowEnds(NamedTuple):
    # Lines with too few fields, apart from pairs that would make one row and a last line that has no end.
    short: int
    # Lines that write out an empty last field, apart from that last line.
    padded: int
    lines: int

    @property
    def are_left_off(self) -> bool:
        """Otherwise a short row has been cut, or broken in two."""
        return 2 * self.short > self.padded


def row_ends(blocks: Iterable[TextBlock], separator: str, width: int) -> RowEnds:
    mark = separator.encode()
    quoted = re.compile(rb'(?<![^\n%s]) *"(?:[^"]++|"")++"' % re.escape(mark))
    fields, empty_last = [], []
    for block, _, _, unended in blocks:
        block = quoted.sub(b"q", block).replace(b'""', b"") if b'"' in block else block
        text = np.frombuffer(block, np.uint8)
        ends = np.flatnonzero(text == ord("\n"))
        own = 1 + np.diff(np.searchsorted(np.flatnonzero(text == mark[0]), ends), prepend=0)
        lengths = np.diff(ends, prepend=-1) - 1
        starts = text[ends - lengths]
        # A lone field is a title or a piece of a note, unless there are only two.
        rows = (lengths >= own) & (starts != ord("#") if width == 2 else own > 1)
        rows[-1] &= not unended
        fields.append(own[rows])
        empty_last.append(text[ends[rows] - 1] == mark[0])
    counts, padded = np.concatenate(fields), np.concatenate(empty_last)
    short = np.pad(counts < width, 1)
    halves = (counts[:-1] + counts[1:] == width + 1) & short[1:-2] & short[2:-1] & ~short[:-3] & ~short[3:]
    broken = 2 * int(halves.sum()) if width >= _NARROWEST_BROKEN else 0
    return RowEnds(int(short.sum()) - broken, int((padded & (counts >= width)).sum()), len(counts))
