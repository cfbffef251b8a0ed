"""What ``where`` chooses in a log with several rows for each unit: some units, or some of every unit's events."""

import numpy as np
import polars as pl

from remlife._arrays import Flags
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk
from remlife.reading.vocabulary import _names, _values

MATCHES, _BLANK, _WORK = "matches ", "blank ", "work "
_KINDS_OF_WORK = {word for word in _values.CORRECTIVE | _values.ROUTINE | _values.PREVENTIVE if len(word) > 1}
# Units with rows on both sides of a filter: how many chance must promise for their absence to tell, and what share
# of those must appear. A few units do move from one site to another.
_TELLING, _AS_BY_CHANCE = 3, 0.25


def signs(plan: ReadPlan, chunk: Chunk, matches: dict[str, Flags]) -> dict[str, Flags]:
    """What each row tells of the filter's columns."""
    found = {"timeless": chunk.rows[plan.roles["time"]].missing}
    for name, flags in matches.items():
        cells = chunk.rows[name]
        work = cells.words.where(_KINDS_OF_WORK.__contains__)
        found |= {MATCHES + name: flags, _BLANK + name: cells.missing, _WORK + name: work}
    return found


def sign_names(names: list[str]) -> list[str]:
    return ["timeless", *(sign + name for sign in (MATCHES, _BLANK, _WORK) for name in names)]


def _varies_within_units(rows: pl.DataFrame, name: str) -> bool | None:
    """None where too few units have several rows."""
    units = rows.filter(~pl.col("timeless")).group_by("name").agg(pl.len(), matching=pl.sum(MATCHES + name))
    sizes, matching = (units[column].to_numpy().astype(np.float64) for column in ("len", "matching"))
    share = matching.sum() / max(sizes.sum(), 1)
    by_chance = np.sort(1 - share**sizes - (1 - share) ** sizes).sum()
    if np.count_nonzero((matching > 0) & (matching < sizes)) > _AS_BY_CHANCE * max(by_chance, 0):
        return True
    return False if by_chance >= _TELLING else None


def chooses_events(plan: ReadPlan, rows: pl.DataFrame, name: str) -> bool:
    """``rows`` has each row's "name" and its signs. It takes all of them, so that their order cannot matter."""
    if name in plan.register or name in (plan.roles.get("unit_id"), plan.roles.get("start")):
        return False
    if name in (plan.roles.get("status"), plan.roles.get("mode")) or rows[_WORK + name].any():
        return True
    if len(bare := rows.filter("timeless")) and not plan.register:
        return bool(bare[_BLANK + name].all())
    varies = _varies_within_units(rows, name)
    if plan.register and varies is False:
        raise DataError(
            f"{quoted(name)} describes units, and the register does not give it for those that had no job. "
            + worded("Add it to the register, or choose by another column in `where`.")
        )
    if varies is None:
        return bool(plan.register) or _names.is_status(name) or _names.is_kind_of_work(name)
    return varies
