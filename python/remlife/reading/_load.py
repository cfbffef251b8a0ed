"""From a source to one life table."""

from typing import TYPE_CHECKING, Any, cast

from remlife.data._life_data import LifeData
from remlife.reading._load_counts import counted_data
from remlife.reading._options import Request
from remlife.reading._tally import Tally
from remlife.reading._understood import understood

if TYPE_CHECKING:
    from remlife.reading.sources._frames import DaskFrame


def load_data(given: Any, request: Request) -> LifeData:
    with understood(given, request) as log:
        if log.on_cluster:
            from remlife.reading._cluster import gather_partitions

            return log.data(gather_partitions(Tally, cast("DaskFrame", log.source), log.plan))
        if log.layout.counted:
            return counted_data(log)
        if log.plan.chart:
            from remlife.reading._load_rows import with_running

            return with_running(log)[0]
        log.watch_stresses()
        tally = Tally()
        for rows, audit in log.rows():
            tally.add(rows, audit, log.plan.resolution)
        return log.data(tally)
