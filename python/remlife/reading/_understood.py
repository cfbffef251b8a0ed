"""An open source whose columns have been given their meaning, and the record of how it was read."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from remlife._errors import DataError
from remlife._message import concatenated
from remlife._runtime import reporting
from remlife._text import printable
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._reading import STRESS_LEVELS, Reading
from remlife.reading._account import account
from remlife.reading._ambiguity import SOME_DATE, Ambiguous
from remlife.reading._layouts import LAYOUTS
from remlife.reading._opening import opened_with_register
from remlife.reading._options import Request, as_list
from remlife.reading._recipe import with_recipe
from remlife.reading._stress_rows import StressRows, may_be_stress
from remlife.reading._tally import Tally
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._lives import lives
from remlife.reading.layouts._row_reader import RowReader, Rows
from remlife.reading.meaning._columns import column_named
from remlife.reading.meaning._counts import refusal_of_lives
from remlife.reading.meaning._decide import Judge
from remlife.reading.meaning._formats import plan_for
from remlife.reading.sources._grid import stacked
from remlife.reading.sources._joined import WithRegister
from remlife.reading.sources._read_ahead import read_ahead
from remlife.reading.sources._source import Chunk, Source

if TYPE_CHECKING:
    from remlife.reading.layouts._framed import Framed

# Progress is told in thousandths of the source.
_STEPS = 1000


class Understood:
    def __init__(self, source: Source, request: Request, judge: Judge | None = None) -> None:
        """A trial comes with its ``judge``, and may leave the date of the log to be found."""
        self.audit = Audit()
        self.source, self.request, self.judge = source, request, judge or Judge(source)
        self._meaning = meaning = self.judge.meaning(request)
        self.layout, self._wanted = LAYOUTS[meaning.layout], self.judge.view(request)[0]
        self._undated = judge is not None and request.get("as_of") == SOME_DATE
        self._stress_rows = StressRows()
        self._plan(source.partitioned or self._undated or not self.layout.by_row)

    def _plan(self, thorough: bool) -> None:
        request = cast(Request, {**self.request, "as_of": None}) if self._undated else self.request
        self.plan = plan_for(self._wanted, request, self._meaning, thorough)
        if self._undated:
            readers = (RowReader(self.plan, chunk) for chunk in self.source.chunks(self.plan.columns))
            roles = [role for role in self.layout.clocks if role in self.plan.roles]
            moments = (reader.moments(role) for reader in readers for role in roles)
            latest = max((np.nanmax(each, initial=-np.inf) for each in moments), default=-np.inf)
            self.plan = replace(self.plan, as_of=float(latest))

    def watch_stresses(self) -> None:
        """For a reading that pools its rows: caution if they ran at different stresses. A recipe guesses nothing."""
        if not self.layout.by_row or self.on_cluster or self.plan.settled:
            return
        ignored = (column_named(self._wanted, "ignore", name) for name in as_list(self.request.get("ignore")))
        used, columns = {*self.plan.roles.values(), *ignored}, self.judge.columns(self.request)
        self._stress_rows = StressRows(columns.free(lambda column: column.name not in used and may_be_stress(column)))
        self._meaning = replace(self._meaning, stresses=self._stress_rows.names)
        self.plan = replace(self.plan, stresses=self._stress_rows.names)

    @property
    def on_cluster(self) -> bool:
        """Whether its parts can each be read where they lie."""
        return self.source.partitioned and self.layout.by_row

    def _all_chunks(self) -> Iterator[Chunk]:
        if self.layout.of_units is None:
            yield from self._wanted.chunks(self.plan.columns)
            return
        columns = self.plan.keep.with_its_columns(self.plan.columns)
        yield from self.source.chunks(columns)
        yield from self.source.listing(columns) if isinstance(self.source, WithRegister) else ()

    def _chunks(self) -> Generator[Chunk]:
        with (
            reporting(self.request.get("progress", False), _STEPS, "Reading") as advance,
            closing(read_ahead(self._all_chunks())) as chunks,
        ):
            for chunk in chunks:
                yield chunk
                if advance:
                    advance(int(_STEPS * chunk.reached))

    def _lives(self, chunk: Chunk) -> Rows:
        if any(raises(chunk.rows[name]) for name, raises in self.plan.unraised):
            self._plan(thorough=True)
        rows = lives(self.plan, chunk)
        self._stress_rows.add(rows[0], chunk, self.plan)
        return rows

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
        plan, self.audit = self.plan, audit
        if audit.watched:
            reviewed = self.judge.review(plan, stacked(audit.watched))
            plan = replace(plan, cautions=tuple(dict.fromkeys([*plan.cautions, *reviewed])))
        reading = account(self.source, plan, self.layout, self.request, audit)
        if not found_units:
            raise DataError(
                f"No unit is left in {printable(self.source.name)}. "
                + concatenated(reading.warnings, " ")
                + f" Check the columns that were chosen: {reading}"
            )
        if len(plan.groups) == 1 and not plan.strength:
            groups = self.judge.columns(self.request)[plan.groups[0]]
            stressed = groups.is_number and may_be_stress(groups)
            reading = replace(reading, statements=(*reading.statements, *[STRESS_LEVELS] * stressed))
        return replace(reading, warnings=(*reading.warnings, *self._stress_rows.cautions(plan.strength), *later))

    def data(self, tally: Tally) -> LifeData:
        reading = self.reading(tally.audit, (merged := tally.merged()) is not None)
        assert merged
        return data_of(sample_of(merged), tally.service.told(reading, merged))


def _answered(ambiguity: Ambiguous, source: Source, request: Request, given: Request) -> DataError:
    from remlife.reading._offers import Offers, Trial
    from remlife.reading._trial import Beginning, outcome_of, outcome_of_counts

    rows = source if isinstance(source, WithRegister) else Beginning(source)
    judge = Judge(rows)

    def trial(asked: Request) -> Trial:
        log, audit, parts = Understood(rows, {**asked, "progress": False}, judge), Audit(), []
        if log.layout.counted:
            periods, audit = log.whole()
            return outcome_of_counts(log.plan, log.reading(audit, len(periods) > 0), periods)
        for fields, of_part in log.rows():
            audit.absorb(of_part)
            parts += [fields] if len(fields.get("time", ())) else []
        reading = log.reading(audit, any(np.asarray(part.get("count", 1)).any() for part in parts))
        remark = f" in the first {audit.lines:,} rows" if isinstance(rows, Beginning) and rows.is_cut else ""
        if asked.get("as_of") == SOME_DATE and log.plan.as_of is not None:
            last = np.datetime64(int(log.plan.as_of), "us").astype("M8[D]") if log.plan.dates else f"{log.plan.as_of:g}"
            remark += f", up to {last}"
        return outcome_of(log.plan, reading, parts, remark)

    return Offers(judge, request, given, trial).answer(ambiguity)


@contextmanager
def understood(given: Any, asked: Request) -> Iterator[Understood]:
    with opened_with_register(given, with_recipe(asked)) as (source, request):
        try:
            yield Understood(source, request)
        except Ambiguous as ambiguity:
            raise _answered(ambiguity, source, request, asked) from None
