"""Maintenance policies, played out one failure at a time."""

import numpy as np


def cost_rate(components, costs, setup, breakdown, tau, period, cycles, seed):
    """Renew what fails until tau, and everything at the next failure or at the period's end.

    Components are Weibull (shape, scale) pairs. Returns the long-run cost and its standard error.
    """
    generator = np.random.default_rng(seed)
    shapes, scales = np.array(components).T
    next_failure = scales * generator.weibull(shapes, (cycles, len(shapes)))
    spent = np.full(cycles, setup + float(np.sum(costs)))
    while len((due := np.nonzero(next_failure < tau))[0]):
        np.add.at(spent, due[0], breakdown + setup + np.array(costs)[due[1]])
        next_failure[due] += scales[due[1]] * generator.weibull(shapes[due[1]])
    first = next_failure.min(axis=1)
    spent += breakdown * (first < period)
    length = np.minimum(first, period)
    rate = spent.sum() / length.sum()
    return rate, np.std(spent - rate * length) / length.mean() / np.sqrt(cycles)


def failure_counts(shape, scale, ages, ends, runs, seed):
    """The failures of a fleet of Weibull units by each end, in each run."""
    generator = np.random.default_rng(seed)
    ages = np.broadcast_to(ages, (runs, len(ages)))
    moments = scale * ((ages / scale) ** shape + generator.standard_exponential(ages.shape)) ** (1 / shape) - ages
    counts, run = np.zeros((runs, len(ends))), np.indices(ages.shape)[0]
    while (due := moments <= ends[-1]).any():
        moments, run = moments[due], run[due]
        counts += np.column_stack([np.bincount(run[moments <= end], minlength=runs) for end in ends])
        moments = moments + scale * generator.weibull(shape, len(moments))
    return counts
