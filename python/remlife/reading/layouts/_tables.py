"""Life tables and the findings of inspections, turned into counted lives."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import number
from remlife.cautions import _reading
from remlife.data import _rules
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._framed import Framed, as_intervals, cohort_fields, gathered
from remlife.reading.layouts._lives import lives
from remlife.reading.layouts._row_reader import Fields, RowReader, Rows
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.meaning._tables import AGAIN, FOLLOWED, ONCE
from remlife.reading.sources._source import Chunk


def _tallies(plan: ReadPlan, chunk: Chunk) -> Rows:
    """Each row's "age", and its "failures", "withdrawn" and, where given, "units" and "opens"."""
    assert plan.counting
    reader, roles = RowReader(plan, chunk), plan.roles
    fields: Fields = {"age": reader.age("time") if "time" in roles else reader.age("upper", optional=True)}
    if "lower" in roles:
        fields["opens"] = opens = np.nan_to_num(reader.age("lower", optional=True))
        reader.require(_rules.of_upper_ends(opens, fields["age"]), "upper", unless=np.isnan(fields["age"]))
    fields["failures"] = reader.count("failed", blank=0 if "censored" in roles else None)
    fields["withdrawn"] = reader.count("censored", blank=0) if "censored" in roles else np.zeros(len(reader.kept))
    if "count" in roles:
        fields["units"] = reader.count("count")
        if not (plan.counting.cumulative or plan.counting.after_failures):
            reader.reject(
                fields["failures"] + fields["withdrawn"] > fields["units"], "count", "fewer than failed or left"
            )
    return reader.finish(fields)


def _counted(
    rows: pl.DataFrame, lower: Floats, upper: Floats, failures: Floats, survivors: Floats, last_seen: Floats
) -> pl.DataFrame:
    """For each row, its failures and then its survivors."""
    carried = rows.drop("age", "opens", "failures", "withdrawn", "units", strict=False)
    return carried[np.repeat(np.arange(len(rows)), 2)].with_columns(
        time=np.column_stack([lower, last_seen]).ravel(),
        upper=np.column_stack([upper, np.full(len(rows), np.inf)]).ravel(),
        count=np.column_stack([failures, survivors]).ravel(),
    )


def _inspected_once(plan: ReadPlan, rows: pl.DataFrame) -> pl.DataFrame:
    assert plan.counting
    ages, failures = rows["age"].to_numpy(), rows["failures"].to_numpy()
    sound = rows["withdrawn"].to_numpy()
    if "units" in rows.columns:
        sound = rows["units"].to_numpy() - failures * (not plan.counting.after_failures)
    return _counted(rows, np.zeros(len(rows)), ages, failures, sound, ages)


def _with_entries(lives: pl.DataFrame, ages: Floats, entering: Floats) -> pl.DataFrame:
    """The first units to enter are the first to leave. Which entry goes with which exit changes no estimate."""
    left, entered = np.cumsum(lives["count"].to_numpy()), np.cumsum(entering)
    edges = np.union1d(left, entered)
    edges = edges[edges > 0]
    return lives[np.searchsorted(left, edges)].with_columns(
        count=np.diff(edges, prepend=0), entry=ages[np.searchsorted(entered, edges)]
    )


def _intervals(plan: ReadPlan, rows: pl.DataFrame) -> tuple[Floats, Floats]:
    assert plan.counting
    ages = rows["age"].to_numpy()
    if "opens" in rows.columns:
        return rows["opens"].to_numpy(), np.nan_to_num(ages, nan=np.inf)
    if plan.counting.ages_open:
        return ages, np.r_[ages[1:], np.inf]
    if plan.layout == FOLLOWED:
        return ages, ages
    distinct = np.unique(ages)
    return np.r_[0, distinct][np.searchsorted(distinct, ages)], ages


def _followed(plan: ReadPlan, rows: pl.DataFrame, audit: Audit) -> pl.DataFrame:
    """One group of units, followed from row to row."""
    assert plan.counting
    rows = rows.sort("age")
    lower, upper = _intervals(plan, rows)
    # All that is known of the units in an open last interval is that they reached it.
    last_seen = np.where(upper < np.inf, upper, lower)
    failures, withdrawn = rows["failures"].to_numpy(), rows["withdrawn"].to_numpy()

    def refuse(faulty: np.ndarray, fault: str) -> None:
        if faulty.any():
            row = int(np.argmax(faulty))
            raise DataError(f"At age {number(last_seen[row])}, on line {rows['line'][row]}, " + fault + ".")

    if plan.counting.cumulative:
        failures = np.diff(failures, prepend=0)
        refuse(failures < 0, "the running total of failures falls. Correct it")
    if "units" not in rows.columns:
        return _counted(rows, lower, upper, failures, withdrawn, last_seen)
    refuse(
        np.diff(upper, prepend=-1) == 0,
        worded("the age comes a second time. For several tables in one file, use `by` or `where`"),
    )
    units = rows["units"].to_numpy() + failures * plan.counting.after_failures
    if plan.layout == AGAIN or plan.counting.cumulative:
        # The size of the sample may be repeated on every row.
        units = units - np.r_[0, np.cumsum(failures + withdrawn)[:-1]] * (np.ptp(units) == 0)
    refuse(failures + withdrawn > units, "more units fail or leave than are left. Correct the counts")
    surplus = units - failures - withdrawn - np.r_[units[1:], 0]
    lives = _counted(rows, lower, upper, failures, withdrawn + np.maximum(surplus, 0), last_seen)
    entering = np.maximum(-surplus, 0)
    if plan.layout != FOLLOWED:
        refuse(
            entering > 0,
            worded(
                "fewer units are left than the next inspection saw. If each saw other units, set `layout` to "
                "'inspected-once'"
            ),
        )
    audit.remarks[_reading.RISK_SET_RISES] += int(entering.sum())
    opening = lower[0] if lower[0] < upper[0] else 0.0
    if not (opening or entering.any()):
        return lives
    return _with_entries(lives, np.r_[opening, last_seen], np.r_[units[0], entering])


def _found_failed(plan: ReadPlan, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows with a status, whose failures happened some time before their age."""
    rows = as_intervals(rows)
    exact = (pl.col("time") == pl.col("upper")).alias("exact")
    ages = np.unique(rows.select(pl.when(pl.col("upper").is_finite()).then("upper").otherwise("time")).to_series())
    before = np.r_[0, ages][np.searchsorted(ages, rows["time"].to_numpy())] * (plan.layout == AGAIN)
    return rows.with_columns(time=pl.when(exact).then(pl.Series(before)).otherwise("time"))


def read_lives(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    rows, audit = gathered((_tallies if plan.counting else lives)(plan, chunk) for chunk in chunks)
    if not plan.skip_bad_rows:
        audit.refuse_bad_rows(source)
    elif plan.layout != ONCE:
        audit.refuse_skipping("this table", "each takes its meaning from the one before")
    if not len(rows):
        return rows, audit
    if plan.counting and plan.layout == ONCE:
        found = _inspected_once(plan, rows)
    else:
        cohorts = rows.partition_by(fields) if (fields := cohort_fields(rows)) else [rows]
        parts = [_followed(plan, cohort, audit) if plan.counting else _found_failed(plan, cohort) for cohort in cohorts]
        found = pl.concat(parts, how="diagonal")
        found = found.with_columns(pl.col("entry").fill_null(0)) if "entry" in found.columns else found
    return found.filter(pl.col("count") > 0) if "count" in found.columns else found, audit


def statements(plan: ReadPlan) -> Iterator[str]:
    names, unit, counting, once = plan.names, plan.in_unit, plan.counting, plan.layout == ONCE
    age = f"the age {names['time']}" if "time" in names else f"the ages {names['lower']} to {names['upper']}"
    between = counting and counting.ages_open
    yield {
        ONCE: f"Each unit was inspected once, at {age}{unit}; those found failed did so some time before.",
        AGAIN: f"The same units were inspected at {age}{unit}; those found failed did so since the inspection before.",
        FOLLOWED: "This is a life table: units failed "
        + (f"between {age}{unit}, and that of the next row." if between else f"at {age}{unit}."),
    }[plan.layout]
    if counting:
        meanings = {
            "count": "the units left after the failures" if counting.after_failures else "the units",
            "failed": "all failures so far" if counting.cumulative else "the failures",
            "censored": "the units that did not fail" if once else "the units withdrawn",
        }
        yield "; ".join(f"{names[role]} counts {meaning}" for role, meaning in meanings.items() if role in names) + "."
        if not once:
            yield "Units that leave without failing are suspended at the end of their last row."
