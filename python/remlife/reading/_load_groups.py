"""From a source to its groups, which are split once."""

from collections.abc import Hashable
from typing import Any, TypeAlias, cast

import polars as pl

from remlife._errors import DataError
from remlife._runtime import Progress
from remlife.data._life_data import LifeData
from remlife.data._reading import Reading
from remlife.reading import _cluster
from remlife.reading._groups import GroupedRows, Groups, RowsInService, Work
from remlife.reading._labels import Naming, labels_in, naming
from remlife.reading._options import Request
from remlife.reading._understood import Understood, understood
from remlife.reading.layouts._audit import Audit
from remlife.reading.sources._frames import DaskFrame

# Of those that each become an object.
MAX_GROUPS = 200_000
# The labels of the groups, under their columns' names; the row that some work gives for each; and the reading.
Worked: TypeAlias = tuple[pl.DataFrame, pl.DataFrame, Reading]


def _checked(log: Understood, names: Naming | None, audit: Audit) -> tuple[Naming, Reading]:
    reading = log.reading(audit, names is not None, names.cautions if names else ())
    assert names
    return names, reading


def _split(log: Understood, kind: type[GroupedRows]) -> tuple[Naming, Reading, Groups]:
    if log.on_cluster:
        rows = _cluster.gather_partitions(kind, cast(DaskFrame, log.source), log.plan)
    else:
        rows = kind()
        for fields, audit in log.rows():
            rows.absorb(kind.of(fields, audit, log.plan.resolution))
    names, reading = _checked(log, naming([labels_in(frame) for frame in rows.frames]), rows.audit)
    return names, reading, Groups([names.numbered(frame) for frame in rows.frames])


def _named(log: Understood, names: Naming) -> pl.DataFrame:
    return pl.DataFrame([column.alias(log.plan.roles[column.name]) for column in names.labels])


def labelled_groups(given: Any, request: Request) -> tuple[pl.DataFrame, list[LifeData], Reading]:
    """A row of labels for each group, under their columns' names, and its data."""
    with understood(given, request) as log:
        log.watch_stresses()
        names, reading, groups = _split(log, RowsInService)
    if len(groups) > MAX_GROUPS:
        raise DataError(
            f"There are over {MAX_GROUPS:,} groups, which is the limit. Check that the column names a group and not "
            "a unit. remlife.summarize takes any number."
        )
    return _named(log, names), groups.each_data(reading), reading


def load_groups(given: Any, request: Request) -> tuple[dict[Hashable, LifeData], Reading]:
    """The data of each group or failure mode. Among modes, None labels the censored units."""
    labels, groups, reading = labelled_groups(given, request)
    return dict(zip(labels.to_series(), groups, strict=True)), reading


def worked(log: Understood, kind: type[GroupedRows], work: Work, progress: Progress) -> Worked:
    if log.on_cluster:
        found, audit, results = _cluster.work_on_groups(kind, cast(DaskFrame, log.source), log.plan, work)
        names, reading = _checked(log, found, audit)
    else:
        names, reading, groups = _split(log, kind)
        results = [work(groups, progress)]
    return _named(log, names), pl.concat(results, how="vertical_relaxed"), reading


def by_group(given: Any, request: Request, work: Work, rows: type[GroupedRows] = GroupedRows) -> Worked:
    with understood(given, request) as log:
        return worked(log, rows, work, request.get("progress", False))
