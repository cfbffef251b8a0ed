"""A Dask frame, reduced partition by partition and merged in a tree."""

from typing import Any

from remlife.reading._tally import Tally
from remlife.reading.layouts._lives import lives
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._filtered import RowFilter
from remlife.reading.sources._frames import DaskFrame, partition_chunk

_BRANCHES = 4


def _of_partition(frame: Any, index: int, settled: list[tuple[ReadPlan, RowFilter]]) -> Tally:
    ((plan, keep),) = settled
    return Tally.of(
        *lives(plan, keep(partition_chunk(frame, keep.with_its_columns(plan.columns), index))), plan.resolution
    )


def _joined(*parts: Tally) -> Tally:
    # A fresh tally: a task that is run again after a lost worker must find its inputs unchanged.
    total = Tally()
    for part in parts:
        total.absorb(part)
    return total


def tally_partitions(source: DaskFrame, plan: ReadPlan, keep: RowFilter) -> Tally:
    from dask import delayed

    settled = delayed([(plan, keep)], traverse=False)
    level = [
        delayed(_of_partition)(frame, index, settled)
        for index, frame in enumerate(source.partitions(keep.with_its_columns(plan.columns)))
    ]
    while len(level) > 1:
        level = [delayed(_joined)(*level[start : start + _BRANCHES]) for start in range(0, len(level), _BRANCHES)]
    tally: Tally = level[0].compute()
    return tally
