"""Named columns of cells, all of one length."""

from collections.abc import Iterable, Sequence
from typing import Self

from remlife import _core
from remlife._arrays import Flags
from remlife.reading.cells._cells import Cells, TextCells


class Grid:
    def __init__(self, columns: Iterable[Cells]) -> None:
        self.columns = {cells.name: cells for cells in columns}

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, name: str) -> Cells:
        return self.columns[name]

    def head(self, rows: int) -> Self:
        return type(self)(cells.head(rows) for cells in self.columns.values())

    def filter(self, kept: Flags) -> Self:
        return type(self)(cells.filter(kept) for cells in self.columns.values())


def _joined(parts: Sequence[Cells]) -> Cells:
    if all(isinstance(part, TextCells) for part in parts):
        return TextCells(parts[0].name, _core.TextColumn.stacked([part.column for part in parts]))
    from remlife.reading.cells import _typed

    return _typed.TypedCells(_typed.joined([part.series for part in parts]), parts[0].is_category)


def stacked(grids: Sequence[Grid]) -> Grid:
    """Grids with the same columns, whose types may differ from file to file."""
    return grids[0] if len(grids) == 1 else Grid(_joined([grid[name] for grid in grids]) for name in grids[0].columns)
