"""Logs of many awkward groups, and each group's row by the single calls."""

import warnings

import numpy as np
import polars as pl
import pytest
import remlife as rl

FIGURES = "", "_lower", "_upper", "_tail_share"


def _group(generator, entry, counts):
    size = int(generator.choice([1, 2, 3, 5, 12, 40, 150, 900], p=[0.05, 0.05, 0.1, 0.15, 0.2, 0.2, 0.2, 0.05]))
    life = 1000 * generator.weibull(generator.choice([0.4, 1, 2.5, 8]), size)
    if generator.random() < 0.25:
        life = np.where(generator.random(size) < 0.3, 30 * generator.weibull(0.7, size), life)
    end = [np.inf, 600, generator.exponential(1500, size), generator.uniform(0, 200, size)][generator.integers(4)]
    hours, step = np.minimum(life, end), generator.choice([0, 0, 1, 100, 500])
    rows = {"hours": np.round(hours / step) * step if step else hours, "failed": life <= end}
    if entry:
        rows["entry"] = rows["hours"] * np.maximum(generator.uniform(generator.choice([-2, 0.3]), 0.95, size), 0)
    if counts:
        rows["count"] = generator.integers(1, generator.choice([2, 9, 1000]), size)
    return pl.DataFrame(rows)


def awkward_parts(groups, seed, entry=False, counts=False):
    """Tiny and large groups, with ties, zero ages, weak batches and no failures. The rows are shuffled."""
    generator = np.random.default_rng(seed)
    parts = [_group(generator, entry, counts).with_columns(part=part) for part in range(groups)]
    log = pl.concat(parts)
    return log[generator.permutation(len(log))]


def row_by_single_calls(data, ages, level=0.95):
    row, codes, errors = {"units": data.units, "failures": data.failures}, [], []

    def outcome(call, **options):
        try:
            with warnings.catch_warnings(action="ignore", category=rl.RemlifeWarning):
                result = call(data, **options)
        except rl.RemlifeError as error:
            errors.append(str(error))
            return None
        codes.extend(caution.code for caution in result.warnings)
        return result

    test, fit, curve = outcome(rl.ageing_test), outcome(rl.fit, family="weibull"), outcome(rl.mrl, tail="weibull")
    row |= {"verdict": test and test.verdict, "pvalue": test and test.pvalue}
    row |= fit.params if fit else {"shape": None, "scale": None}
    for age in ages:
        figures = [curve(age), *curve.interval(age, level), curve.tail_share(age)] if curve else [None] * 4
        row |= {f"mrl_{age}{name}": figure for name, figure in zip(FIGURES, figures, strict=True)}
    return row | {"cautions": list(dict.fromkeys(codes)), "error": errors[0] if errors else None}


def assert_same_row(found, expected):
    """Limits rest on numerical derivatives, whose steps differ."""
    for name, value in expected.items():
        digits = 1e-5 if name.endswith(("_lower", "_upper")) else 1e-7
        assert found[name] == (pytest.approx(value, rel=digits) if isinstance(value, float) else value), (name, found)
