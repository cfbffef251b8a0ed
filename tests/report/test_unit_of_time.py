"""An analysis of small and awkward samples is the same in any unit of time."""

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.analysis._findings import best_fit

FACTORS = 3600, 1 / 24, 1e-6, 7.3
# Samples that put a choice on a knife's edge: intervals that meet, a cell's edge on an age, two forms of one law, a
# step that a sum falls short of, a mixture with spikes.
ON_AN_EDGE = [24, 47, 85, 93, 150, 159, 167, 182, 245, 1044, 1326, 1395, 1414]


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


@pytest.mark.parametrize(
    "seed", [*ON_AN_EDGE, *range(3), *(pytest.param(each, marks=pytest.mark.slow) for each in range(3, 12))]
)
@pytest.mark.usefixtures("few_draws")
def test_choices_and_figures_are_the_same_in_any_unit(seed):
    with quietly():
        (choices, figures), *others = (findings(analysed(seed, factor), factor) for factor in (1, *FACTORS))
    assert others == [(choices, pytest.approx(figures, rel=1e-4, nan_ok=True))] * len(FACTORS)


@pytest.mark.parametrize("factor", [1, *FACTORS])
def test_a_spike_on_zeros_and_the_first_age_does_not_hide_a_sound_mixture(factor):
    ages = factor * np.array([0, 750, 1200, 350, 1000, 350, 50, 900, 50, 1100, 1200, 1200])
    data = rl.LifeData(ages, [1, 1, 0, 1, 1, 1, 1, 1, 1, 1, 0, 0], count=[5, 5, 1, 4, 5, 3, 4, 5, 1, 2, 1, 1])
    with quietly():
        report = rl.analyze(data)
    assert (best_fit(report).family, round(report.curve(0) / factor)) == ("weibull-mixture", 794)


@pytest.mark.parametrize(("first", "second"), [(0.2, 0.9), (0.4, 1.7), (0.8, 3.1)])
def test_no_step_of_a_curve_is_missed_where_a_sum_rounds_short_of_it(first, second):
    assert first + (second - first) < second
    ages = np.array([first, second, 9.5, 12])
    with quietly():
        curve = rl.mrl(rl.LifeData(ages))
        assert rl.age_replacement(curve, 1, 6, period=5).run_to_failure_cost == pytest.approx(6 / ages.mean())
        assert rl.Series([curve, rl.Exponential(1e12)]).mean() == pytest.approx(ages.mean())


@pytest.mark.parametrize("factor", FACTORS)
def test_the_check_of_a_mixture_with_more_parameters_than_its_cells_show(factor):
    def pvalue(factor):
        ages = factor * np.array([0, 50, 100, 600, 850, 900, 1050])
        with quietly():
            return rl.fit(rl.LifeData(ages, count=[6, 7, 5, 3, 4, 5, 4]), "weibull-mixture").check.pvalue

    assert pvalue(factor) == pytest.approx(pvalue(1), rel=1e-4)
