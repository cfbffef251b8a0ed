"""Whether a text file leaves off the empty fields at the ends of its rows."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from remlife import _core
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
    fields, empty_last = [], []
    for block in blocks:
        own, ends_empty = _core.record_ends(block.text, ord(separator), width)
        rows = own > 0
        rows[-1] &= not block.unended
        fields.append(own[rows])
        empty_last.append(ends_empty[rows])
    counts, padded = np.concatenate(fields), np.concatenate(empty_last)
    short = np.pad(counts < width, 1)
    halves = (counts[:-1] + counts[1:] == width + 1) & short[1:-2] & short[2:-1] & ~short[:-3] & ~short[3:]
    broken = 2 * int(halves.sum()) if width >= _NARROWEST_BROKEN else 0
    return RowEnds(int(short.sum()) - broken, int((padded & (counts >= width)).sum()), len(counts))
