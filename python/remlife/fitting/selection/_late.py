"""A fit to the older ages alone, where no one law describes them all or rounding blurs the first."""

import numpy as np

from remlife.data._life_data import data_of, table_of
from remlife.data._risk import anchor_age
from remlife.data._sample import Sample
from remlife.fitting._fit import Fit
from remlife.fitting._problem import Problem


class LateFit(Fit, saved_as="late-fit"):
    """Its data are the units that reached some age, as if they had entered observation there."""


def late_start(model: object) -> float:
    """The age from which a model speaks: 0, unless it is a late fit."""
    return float(table_of(model.data).entry_ages[0]) if isinstance(model, LateFit) else 0.0


def later_part(problem: Problem, failures: float) -> Problem | None:
    """The data past the age that leaves about so many failures; None if ties or late entry leave no such age."""
    last_left_out = problem.exposure.age_of_failure(np.array([problem.sample.failures - failures]))
    return part_past(problem, float(last_left_out[0]), failures / 2)


def part_past(problem: Problem, age: float, least_failures: float) -> Problem | None:
    exposure, sample, table = problem.exposure, problem.sample, problem.sample.table
    # Rounded ages stand for the steps around them.
    start = exposure.between_steps(np.array([age]))
    at_risk, left = table.at_risk_after(start), sample.failures - exposure.observed_by(start)[0]
    if start[0] <= anchor_age(table) or not at_risk[0] or left < least_failures:
        return None
    first, entering = int(np.searchsorted(table.ages, start[0], side="right")), table.entry_ages > start[0]
    columns = sample.columns._replace(
        ages=table.ages[first:],
        failures=table.failures[first:],
        censored=table.censored[first:],
        entry_ages=np.r_[start, table.entry_ages[entering]],
        entries=np.r_[at_risk, table.entries[entering]],
    )
    return Problem(data_of(Sample.of(columns), problem.data.reading))
