"""An analysis of small and awkward samples is the same in any unit of time."""

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.analysis._findings import best_fit

FACTORS = 3600, 1 / 24, 1e-6, 7.3
# Samples that put a choice on a knife's edge: intervals that meet, a cell's edge on an age, two forms of one law.
ON_AN_EDGE = [24, 47, 85, 93, 150, 159, 167, 182, 245]


def analysed(seed, factor):
    """Rounded and counted lives, some with zeros, a weak batch, late entry, inspections or costs."""
    generator = np.random.default_rng(seed)
    rows = int(generator.integers(4, 40))
    life = 1000 * generator.weibull(generator.choice([0.6, 1, 2, 4]), rows)
    if generator.random() < 0.3:
        life = np.where(generator.random(rows) < 0.3, life / 20, life)
    end = generator.choice([600, 1200, 3000, 1e5]) if generator.random() < 0.6 else generator.uniform(100, 2500, rows)
    step = generator.choice([1, 10, 50, 100, 250])
    age = generator.choice([np.round, np.ceil, np.floor])(np.minimum(life, end) / step) * step
    count = generator.integers(1, generator.choice([2, 6, 6, 30]), rows)
    entry = np.floor(age * generator.random(rows) / step) * step * (generator.random(rows) < 0.4)
    entry *= factor * (generator.random() < 0.3)
    if generator.random() < 0.12:
        upper = np.where(life <= end, age + step, np.inf)
        data = rl.LifeData.from_intervals(age * factor, upper * factor, count, entry=entry)
    else:
        data = rl.LifeData(age * factor, life <= end, count=count, entry=entry)
    costs = {"planned_cost": 1, "failure_cost": 6} if generator.random() < 0.3 else {}
    return rl.analyze(data, at=np.array([0, np.sort(age)[rows // 2], 0.37 * age.max()]) * factor, **costs)


def findings(report, factor):
    """The choices, and the figures in the first unit."""
    best, codes = best_fit(report), [caution.code for caution in report.warnings]
    lives = [row[name] / factor for row in report.mrl for name in ("estimate", "lower", "upper")]
    plan = [report.plan.age / factor, report.plan.saving] if report.plan else []
    return [best.family, *(fit.family for fit in report.fits), *codes], [*lives, *plan, best.check.pvalue]


@pytest.mark.parametrize("seed", [*range(12), *ON_AN_EDGE])
def test_choices_and_figures_are_the_same_in_any_unit(seed):
    with quietly():
        (choices, figures), *others = (findings(analysed(seed, factor), factor) for factor in (1, *FACTORS))
    assert others == [(choices, pytest.approx(figures, rel=1e-4))] * len(FACTORS)
