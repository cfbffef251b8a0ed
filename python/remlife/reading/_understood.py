"""An open source whose columns have been given their meaning, and the record of how it was read."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from remlife._errors import DataError
from remlife._message import concatenated
from remlife._runtime import reporting
from remlife._text import printable
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._reading import Reading
from remlife.reading._account import account
from remlife.reading._layouts import LAYOUTS
from remlife.reading._options import Request
from remlife.reading._tally import Tally
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._lives import lives
from remlife.reading.layouts._row_reader import Rows
from remlife.reading.meaning._counts import refusal_of_lives
from remlife.reading.meaning._decide import Judge, row_filter
from remlife.reading.meaning._formats import plan_for
from remlife.reading.sources._grid import stacked
from remlife.reading.sources._open import opened
from remlife.reading.sources._read_ahead import read_ahead
from remlife.reading.sources._source import Chunk, Source

if TYPE_CHECKING:
    from remlife.reading.layouts._framed import Framed

# Progress is told in thousandths of the source.
_STEPS = 1000


class Understood:
    def __init__(self, source: Source, request: Request) -> None:
        self.source, self._request, self._judge = source, request, Judge(source)
        self.keep, self._wanted = row_filter(source, request.get("where")), self._judge.view(request)[0]
        self._meaning = meaning = self._judge.meaning(request)
        self.layout = LAYOUTS[meaning.layout]
        self.plan = plan_for(self._wanted, request, meaning, source.partitioned or not self.layout.by_row)

    @property
    def on_cluster(self) -> bool:
        """Whether its parts can each be read where they lie."""
        return self.source.partitioned and self.layout.by_row

    def _chunks(self) -> Generator[Chunk]:
        with (
            reporting(self._request.get("progress", False), _STEPS, "Reading") as advance,
            closing(read_ahead(self._wanted.chunks(self.plan.columns))) as chunks,
        ):
            for chunk in chunks:
                yield chunk
                if advance:
                    advance(int(_STEPS * chunk.reached))

    def _lives(self, chunk: Chunk) -> Rows:
        if any(raises(chunk.rows[name]) for name, raises in self.plan.unraised):
            self.plan = plan_for(self._wanted, self._request, self._meaning, thorough=True)
        return lives(self.plan, chunk)

    def rows(self) -> Iterator[Rows]:
        if self.layout.counted:
            raise refusal_of_lives(self.layout.name)
        if self.layout.by_row:
            with closing(self._chunks()) as chunks:
                yield from map(self._lives, chunks)
        else:
            rows, audit = self.whole()
            yield rows.to_dict(), audit

    def whole(self) -> "Framed":
        """The lives or the histories of a layout whose rows depend on each other."""
        reader = self.layout.reader(self.plan.history)
        with closing(self._chunks()) as chunks:
            read = reader.read_histories if self.plan.history else reader.read_lives
            return read(self.plan, chunks, self.source.name)

    def reading(self, audit: Audit, found_units: bool, later: Sequence[Caution] = ()) -> Reading:
        plan = self.plan
        if audit.watched:
            reviewed = self._judge.review(plan, self._request, stacked(audit.watched))
            plan = replace(plan, cautions=tuple(dict.fromkeys([*plan.cautions, *reviewed])))
        reading = account(self.source, plan, self._request, self.keep, audit)
        if not found_units:
            raise DataError(
                f"No unit is left in {printable(self.source.name)}. "
                + concatenated(reading.warnings, " ")
                + f" Check the columns that were chosen: {reading}"
            )
        return replace(reading, warnings=(*reading.warnings, *later))

    def data(self, tally: Tally) -> LifeData:
        reading = self.reading(tally.audit, (merged := tally.merged()) is not None)
        assert merged
        return data_of(sample_of(merged), tally.service.told(reading, merged))


@contextmanager
def understood(given: Any, request: Request) -> Iterator[Understood]:
    with opened(given, request) as source:
        yield Understood(source, request)
