"""Whether units of one age fail more often at some dates, or in some batches, than in the others."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, ignoring_float_errors
from remlife.cautions import _fleets
from remlife.cautions._caution import Caution
from remlife.data._calendar import DAY, DatedLives, date_text

_MOST_STEPS, _BLOCKS = 256, 32
# Chance alone gives this deviance to the best of all the runs of blocks in about one log of a thousand.
_CLEAR, _MATTERS, _FEWEST_FAILURES = 22, 1.5, 10
# A deviance under this share of another is a clearly worse account.
_WORSE = 0.8


def _step_for(first: float, last: float) -> float:
    """Days are doubled, so that the tables of two parts of a log have steps that nest."""
    step = DAY
    while last // step - first // step >= _MOST_STEPS:
        step *= 2
    return step


class _Run(NamedTuple):
    deviance: float
    ratio: float
    start: int
    stop: int


def _oddest_run(exposure: Floats, failures: Floats) -> _Run:
    """Of neighbouring rows, against all the others at the same age. The columns are ages."""
    used, telling = np.flatnonzero(exposure.any(axis=1)), failures.any(axis=0)
    edges = np.linspace(used[0], used[-1] + 1, min(_BLOCKS, used[-1] + 1 - used[0]) + 1).astype(np.intp)
    watched, failed = (np.add.reduceat(each[:, telling], edges[:-1]).cumsum(axis=0) for each in (exposure, failures))
    # A run from the first block is the same comparison as the run that follows it.
    before, last = np.triu_indices(len(watched), 1)
    if not len(last):
        return _Run(0.0, 1.0, 0, 0)
    share, own, every = (watched[last] - watched[before]) / watched[-1], failed[last] - failed[before], failed[-1]
    # Mantel and Haenszel's ratio, kept finite.
    ratio = ((own * (1 - share)).sum(axis=1) + 0.25) / (((every - own) * share).sum(axis=1) + 0.25)
    deviance = 2 * (own.sum(axis=1) * np.log(ratio) - (every * np.log1p(share * (ratio[:, None] - 1))).sum(axis=1))
    best = int(np.argmax(np.where(np.maximum(ratio, 1 / ratio) > _MATTERS, deviance, 0)))
    clear = max(ratio[best], 1 / ratio[best]) > _MATTERS
    return _Run(float(deviance[best] * clear), float(ratio[best]), edges[before[best] + 1], edges[last[best] + 1])


class CohortTable(NamedTuple):
    """The units that entered, left and failed, by the step of their installation (rows) and of that event (columns)."""

    first: float
    last: float
    counts: Floats

    @classmethod
    def of(cls, lives: DatedLives) -> "CohortTable":
        first, last = float(lives.installed.min()), float(lives.last_seen.max())
        step = _step_for(first, last)
        born, entry, end = ((dates - first // step * step) / step for dates in lives[:3])
        rows = born.astype(np.intp) * _MOST_STEPS
        entries, exits = rows + entry.astype(np.intp), rows + end.astype(np.intp)
        failed = lives.failed if lives.count is None else lives.failed * lives.count
        pairs = (entries, lives.count), (exits, lives.count), (exits, failed)
        counts = np.array([np.bincount(cells, units, _MOST_STEPS**2) for cells, units in pairs], np.float64)
        return cls(first, last, counts.reshape(3, _MOST_STEPS, _MOST_STEPS))

    def merged(self, other: "CohortTable") -> "CohortTable":
        first, last = min(self.first, other.first), max(self.last, other.last)
        step, counts = _step_for(first, last), np.zeros_like(self.counts)
        for part in self, other:
            own = _step_for(part.first, part.last)
            steps = np.arange(part.first // own, part.last // own + 1)
            places = (steps * own // step - first // step).astype(np.intp)
            cells = (places[:, None] * _MOST_STEPS + places).ravel()
            for total, each in zip(counts, part.counts[:, : len(steps), : len(steps)], strict=True):
                total += np.bincount(cells, each.ravel(), _MOST_STEPS**2).reshape(total.shape)
        return CohortTable(first, last, counts)

    @ignoring_float_errors
    def changes(self) -> tuple[Caution, ...]:
        entered, left, failures = self.counts
        if failures.sum() < _FEWEST_FAILURES:
            return ()
        # A unit is watched for half of the step in which it enters or leaves, and for a third if it does both.
        exposure = np.maximum(np.cumsum(entered - left, axis=1) + (left - entered) / 2, np.maximum(left, entered) / 3)
        batches, dates = np.triu_indices(_MOST_STEPS)
        runs, step = [], _step_for(self.first, self.last)
        for rows in dates, batches:
            by_age = np.zeros((2, _MOST_STEPS, _MOST_STEPS))
            by_age[:, rows, dates - batches] = exposure[batches, dates], failures[batches, dates]
            runs.append(_oddest_run(*by_age))
        (calendar, batch), run = runs, max(runs)
        if run.deviance < _CLEAR:
            return ()
        start, stop = ((self.first // step + steps) * step for steps in (run.start, run.stop))
        span = date_text(start)[:10], date_text(min(stop, self.last))[:10]
        wording = _fleets.calendar_change if run is calendar else _fleets.batch_change
        return (wording(run.ratio, *span, min(calendar.deviance, batch.deviance) > _WORSE * run.deviance),)


def rate_changes_in(lives: DatedLives) -> tuple[Caution, ...]:
    """Quickly, for each of many small groups."""
    return CohortTable.of(lives).changes() if lives.units(lives.failed) >= _FEWEST_FAILURES else ()
