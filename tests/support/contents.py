"""Everything that a user can read from a result, as plain values that a file can hold."""

import dataclasses
import datetime
import math

import numpy as np
import polars as pl
import pytest
import remlife as rl
from remlife._errors import quietly

AGES = [0.5, 2]
_WITH_FRAMES = (
    "Readings",
    "CompetingRisks",
    "EventHistory",
    "MeanCumulative",
    "Process",
    "TrendTest",
    "Backtest",
    "Pool",
    "Alarms",
    "FleetPlan",
    "SparesPlan",
    "WarrantyReserve",
    "StrengthReport",
)


def _answers(result):
    """What it computes from the state that it does not show."""
    answers = {}
    if isinstance(result, rl.Lifetime):
        answers |= {"mrl at": result.mrl(AGES), "sf at": result.sf(AGES)}
    if isinstance(result, rl.Curve):
        answers["limits"] = result.interval(1)
    if isinstance(result, rl.Fit) and "maximum likelihood" in str(result):
        answers["limits"] = result.sf_interval(1), result.quantile_interval(0.3)
    if isinstance(result, rl.LifeData | getattr(rl, "Records", rl.LifeData)):
        answers["rows"] = result.to_frame().rows()
    if isinstance(result, getattr(rl, "Check", ())):
        answers["rows"] = result.to_frame().rows()
    if isinstance(result, getattr(rl, "AgeDistribution", ())):
        answers["cdf at"] = result.cdf(AGES), result.mean()
    if isinstance(result, getattr(rl, "UnitLife", ())):
        answers["limits"] = result.mrl_interval(1), result.quantile_interval(0.3)
    if isinstance(result, getattr(rl, "Regression", ())):
        with quietly():
            answers["rows"] = result.to_frame().rows(), result.predict(horizon=10).rows()
    if isinstance(result, tuple(getattr(rl, name, ()) for name in _WITH_FRAMES)):
        answers["rows"] = result.to_frame().rows()
    if isinstance(result, getattr(rl, "FleetPlan", ())):
        answers |= {"work": result.work_list(deferred=True).drop("reason"), "courses": result.comparison()}
    if isinstance(result, getattr(rl, "WarrantyReserve", ())):
        answers["lots"] = result.lots_frame()
    if isinstance(result, getattr(rl, "Degradation", ())):
        with quietly():
            answers |= {"rows": result.predict(horizon=10).rows(), "life": result.life.quantile(0.1)}
    if isinstance(result, getattr(rl, "Process", ())):
        answers["next"] = result.predict(horizon=1).rows()
    if isinstance(result, getattr(rl, "Fleet", ())):
        answers["rows"] = result.records().to_frame().rows()
    if isinstance(result, rl.Dominance):
        answers["z at"] = result.z(1), result.threshold(1)
    if isinstance(result, rl.Plan):
        answers["cost at"] = result.cost(2)
    if isinstance(result, rl.Frontier):
        answers["break even at"] = result.break_even(2)
    return answers


def contents(value, seen=None):
    """An object met again is named by its place in the order of meeting."""
    seen = {} if seen is None else seen
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, pl.DataFrame):
        value = value.rows()
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, dict):
        return {str(key): contents(item, seen) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [contents(item, seen) for item in value]
    if id(value) in seen:
        return f"object {seen[id(value)][0]}"
    seen[id(value)] = len(seen), value
    names = {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
    names |= {name for name in dir(type(value)) if isinstance(getattr(type(value), name), property)}
    # These are read through the limits, which a fit by least squares lacks.
    shown = {name: getattr(value, name) for name in sorted(names - {"se", "covariance"}) if not name.startswith("_")}
    return {"class": type(value).__name__, **contents(shown | _answers(value), seen)}


def assert_holds(found, expected, place="the root"):
    """Whatever was expected is there. A later release may show more."""
    if isinstance(expected, dict):
        if expected.get("class") == "Renewal":
            # This is the gap between two solutions, so it has their rounding, which differs between processors.
            gaps = np.abs(np.subtract(found["error"], expected["error"]))
            assert np.all(gaps <= 1e-12 * np.array(expected["expected"])), f"{place}.error"
            expected = {key: item for key, item in expected.items() if key != "error"}
        for key, item in expected.items():
            assert_holds(found[key], item, f"{place}.{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), place
        for index, item in enumerate(expected):
            assert_holds(found[index], item, f"{place}[{index}]")
    else:
        assert found == (pytest.approx(expected, rel=1e-7, abs=1e-300) if isinstance(expected, float) else expected), (
            place
        )
