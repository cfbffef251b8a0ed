"""The figures of each group: from the core, or by the single calls for the few groups that it cannot take."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from remlife import _checks, _core
from remlife._arrays import Flags, Floats
from remlife._errors import DataError, RemlifeError, quietly
from remlife._group_tables import caution_lists, life_columns
from remlife._runtime import Progress, reporting
from remlife.ageing._test import SIGNIFICANCE, ageing_test
from remlife.cautions import _ageing, _estimates
from remlife.cautions._caution import Caution
from remlife.data._group_rows import CoreRows, GroupColumns
from remlife.data._life_data import LifeData, sample_of
from remlife.data._risk import HANDFUL
from remlife.data._sample import Sample
from remlife.fitting._check import LEVEL, MATTERS
from remlife.fitting._fit import FEW_FAILURES
from remlife.fitting._fitting import MOST_SURVIVE, fit
from remlife.fitting.percentiles._forced_censoring import censored_above, threshold_for
from remlife.reading._groups import Groups
from remlife.residual._mrl import MOSTLY_MODEL, mrl
from remlife.residual._oldest import MOST_OLDEST

# The last of the core's obstacles. Any other gives the same error in every group that meets it.
_EXTREME = 5


def _by_single_calls(data: LifeData, ages: Sequence[float], level: float) -> dict[str, Any]:
    row: dict[str, Any] = {"units": data.units, "failures": data.failures}

    def of_test() -> Sequence[Caution]:
        test = ageing_test(data)
        row.update(verdict=test.verdict, pvalue=test.pvalue)
        return test.warnings

    def of_fit() -> Sequence[Caution]:
        weibull = fit(data, "weibull")
        row.update(weibull.params)
        return weibull.warnings

    def of_curve() -> Sequence[Caution]:
        curve = mrl(data, tail="weibull")
        figures = np.column_stack([curve(ages), *curve.interval(ages, level), curve.tail_share(ages)])
        row.update(zip(life_columns(ages), figures.ravel().tolist(), strict=True))
        return curve.warnings

    codes: list[str] = []
    for call in of_test, of_fit, of_curve:
        try:
            with quietly():
                codes += [caution.code for caution in call()]
        except RemlifeError as error:
            row.setdefault("error", str(error))
    return {**row, "cautions": list(dict.fromkeys(codes))}


def _conditions(found: dict[str, Floats]) -> dict[Caution, Flags]:
    """One caution of each kind, for its code, in the order of the single calls. NaN meets no condition."""
    tested, fitted, few = found["pvalue"] >= 0, found["shape"] > 0, found["failures"] < FEW_FAILURES
    at_zero = found["failures_at_zero"] > 0
    return {
        _ageing.HEAPED_FAILURES: found["heaped"] > 0,
        _ageing.zero_ages_untested(0): tested & at_zero,
        _ageing.low_power(0): few & (found["verdict"] == _core.VERDICTS.index("no evidence")),
        _estimates.failures_at_zero(0, 0): fitted & at_zero,
        _estimates.few_failures(0): fitted & few,
        _estimates.extrapolated_mean("", 0): found["survivors"] > MOST_SURVIVE,
        _estimates.late_entry(0): fitted & (found["first_age"] > 0),
        _estimates.risk_set_exhausted(0): fitted & (found["exhaustion"] >= 0),
        _estimates.observation_gap(0): fitted & (found["observation_gap"] >= 0),
        _estimates.poor_fit(None): found["gap"] > MATTERS,
        _estimates.mostly_extrapolated(0, 0): found["first_share"] > MOSTLY_MODEL,
    }


def verdicts(codes: Floats) -> pl.Series:
    return pl.Series(_core.VERDICTS).gather(pl.Series(codes, nan_to_null=True).cast(pl.UInt8))


def _errors(groups: Groups, obstacles: Floats) -> pl.Series:
    """Each is worded by the single calls, on the first group that has it."""
    kinds, firsts, places = np.unique(obstacles, return_index=True, return_inverse=True)
    errors = [
        _by_single_calls(groups.data(first), (), 0.95).get("error") if kind < _EXTREME else None
        for kind, first in zip(kinds, firsts, strict=True)
    ]
    return pl.Series(errors, dtype=pl.String).gather(places)


def _alone(groups: Groups, group: int, ages: Sequence[float], level: float) -> dict[str, Any]:
    try:
        return _by_single_calls(groups.data(group), ages, level)
    except RemlifeError as error:
        return {"cautions": [], "error": str(error)}


def _may_break_late(rows: CoreRows, found: dict[str, Floats]) -> Flags:
    """The groups whose curve runs out of units before their oldest few, which the single calls may set aside."""
    broken = np.fmax(found["exhaustion"], found["observation_gap"])
    suspects = (broken >= 0) & (found["units"] * MOST_OLDEST >= HANDFUL)
    if not suspects.any():
        return suspects
    groups = np.repeat(np.arange(len(broken)), np.diff(rows.starts).astype(np.intp))
    later = (rows.ages > broken[groups]) * (1.0 if rows.counts is None else rows.counts)
    return np.asarray(suspects & (np.bincount(groups, later, len(broken)) <= MOST_OLDEST * found["units"]))


def rows_of(groups: Groups, progress: Progress, ages: Sequence[float], level: float) -> pl.DataFrame:
    rows, apart = groups.columns().for_tables()
    with reporting(progress, len(groups), "Summarising groups") as advance:
        z = _checks.normal_quantile(level)
        found = _core.summarise_groups(
            rows, np.array(ages, dtype=np.float64), z, SIGNIFICANCE, LEVEL, None if apart.any() else advance
        )
        obstacles = np.where(apart | _may_break_late(rows, found), _EXTREME, found["obstacle"])
        alone, singles = np.flatnonzero(obstacles == _EXTREME), []
        for done, group in enumerate(alone.tolist(), len(groups) - len(alone) + 1):
            singles.append(_alone(groups, group, ages, level))
            if advance and apart.any():
                advance(done)
    columns = {
        **{name: found[name] for name in ("units", "failures")},
        "verdict": verdicts(found["verdict"]),
        **{name: found[name] for name in ("pvalue", "shape", "scale")},
        **{name: found[f"life {place}"] for place, name in enumerate(life_columns(ages))},
        "cautions": caution_lists({caution.code: met for caution, met in _conditions(found).items()}),
        "error": _errors(groups, obstacles),
    }
    frame = pl.DataFrame(columns, nan_to_null=True)
    if singles:
        places = np.arange(len(frame))
        places[alone] = len(frame) + np.arange(len(alone))
        frame = pl.concat([frame, pl.DataFrame(singles, schema=frame.schema)])[places]
    whole = not any((frame[name] % 1 > 0).any() for name in ("units", "failures"))
    return frame.cast({"units": pl.Int64, "failures": pl.Int64}) if whole else frame


def weibull_of_weakest(groups: Groups, censor_at: str | float) -> pl.DataFrame:
    """The shape and scale of each group under forced censoring. They are null where it has no such fit."""

    def lower_part(data: LifeData) -> Sample:
        try:
            return sample_of(censored_above(data, threshold_for(data, censor_at)))
        except DataError:
            return sample_of(LifeData([1], [False]))

    # A wrong option is an error, and not a column of nulls.
    threshold_for(LifeData([1]), censor_at)
    parts = GroupColumns.of_samples(map(lower_part, groups.each_data(None)))
    return rows_of(Groups.of_columns(parts), False, (), 0.95).select("shape", "scale")
