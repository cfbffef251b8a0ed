"""A Dask frame, read partition by partition where it lies."""

from typing import Any, Protocol, Self, TypeVar

import polars as pl

from remlife.reading._groups import GroupedRows, Groups, Work
from remlife.reading._labels import Naming, labels_in, naming
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._lives import lives
from remlife.reading.layouts._row_reader import Fields
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._frames import DaskFrame, partition_chunk

_BRANCHES = 4
# Groups are shared out among at most so many tasks, as each partition sends a piece to every one.
_MOST_SHARES = 32


class Gatherer(Protocol):
    """What a partition's rows are reduced to."""

    @classmethod
    def of(cls, rows: Fields, audit: Audit, resolution: float | None) -> Self: ...

    def absorb(self, later: Self) -> None: ...


Gathering = TypeVar("Gathering", bound=Gatherer)


def _of_partition(frame: Any, index: int, settled: list[tuple[type[Gathering], ReadPlan]]) -> Gathering:
    ((kind, plan),) = settled
    chunk = plan.keep(partition_chunk(frame, plan.keep.with_its_columns(plan.columns), index))
    return kind.of(*lives(plan, chunk), plan.resolution)


def _read_partitions(kind: type[Gathering], source: DaskFrame, plan: ReadPlan) -> list[Any]:
    from dask import delayed

    settled = delayed([(kind, plan)], traverse=False)
    partitions = source.partitions(plan.keep.with_its_columns(plan.columns))
    return [delayed(_of_partition)(frame, index, settled) for index, frame in enumerate(partitions)]


def _joined(*parts: Gathering) -> Gathering:
    # A fresh one: a task that is run again after a lost worker must find its inputs unchanged.
    total = type(parts[0])()
    for part in parts:
        total.absorb(part)
    return total


def gather_partitions(kind: type[Gathering], source: DaskFrame, plan: ReadPlan) -> Gathering:
    """Merged in a tree."""
    from dask import delayed

    level = _read_partitions(kind, source, plan)
    while len(level) > 1:
        level = [delayed(_joined)(*level[start : start + _BRANCHES]) for start in range(0, len(level), _BRANCHES)]
    gathered: Gathering = level[0].compute()
    return gathered


def _outline(rows: GroupedRows) -> tuple[list[pl.DataFrame], Audit]:
    return [labels_in(frame) for frame in rows.frames], rows.audit


def _overview(*outlines: tuple[list[pl.DataFrame], Audit]) -> tuple[Naming | None, Audit]:
    audit = Audit()
    for _, of_part in outlines:
        audit.absorb(of_part)
    return naming([frame for labels, _ in outlines for frame in labels]), audit


def _shared_out(rows: GroupedRows, overview: tuple[Naming | None, Audit], shares: int) -> list[list[pl.DataFrame]]:
    """Each share is a run of groups, so their results need only be put end to end."""
    pieces: list[list[pl.DataFrame]] = [[] for _ in range(shares)]
    if (names := overview[0]) is not None:
        place = (pl.col("group").cast(pl.Int64) * shares // len(names.labels)).alias("share")
        for frame in rows.frames:
            for (share,), piece in (
                names.numbered(frame).with_columns(place).partition_by("share", as_dict=True, include_key=False).items()
            ):
                pieces[share].append(piece)
    return pieces


def _worked(work: list[Work], *pieces: list[pl.DataFrame]) -> pl.DataFrame | None:
    frames = [frame for piece in pieces for frame in piece]
    return work[0](Groups(frames), False) if frames else None


def work_on_groups(
    kind: type[GroupedRows], source: DaskFrame, plan: ReadPlan, work: Work
) -> tuple[Naming | None, Audit, list[pl.DataFrame]]:
    """Only labels and results come back to the caller. A group's rows go from worker to worker."""
    from dask import compute, delayed

    parts = _read_partitions(kind, source, plan)
    overview, shares = delayed(_overview)(*map(delayed(_outline), parts)), min(len(parts), _MOST_SHARES)
    pieces = [list(delayed(_shared_out, nout=shares)(part, overview, shares)) for part in parts]
    task = delayed([work], traverse=False)
    (names, audit), *results = compute(
        overview, *(delayed(_worked)(task, *share) for share in zip(*pieces, strict=True))
    )
    return names, audit, [result for result in results if result is not None]
