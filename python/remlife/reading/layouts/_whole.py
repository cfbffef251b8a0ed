"""The layouts in which a life depends on other rows than its own."""

from collections.abc import Iterable

from remlife.reading.layouts._events import lives_between_events
from remlife.reading.layouts._nevada import lives_from_chart
from remlife.reading.layouts._readings import lives_from_readings
from remlife.reading.layouts._row_reader import Rows
from remlife.reading.layouts._tables import lives_from_table
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk

_LOGS = {"events": lives_between_events, "readings": lives_from_readings}


def lives_from_whole(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Rows:
    layout = lives_from_chart if plan.chart else _LOGS.get(plan.layout, lives_from_table)
    lives, audit = layout(plan, chunks, source)
    return lives.to_dict(), audit
