"""Slow, plain answers to a fleet's plan: every unit followed event by event, and every choice tried.

Units have Weibull lives, each with its own shape and scale. Nothing here calls remlife.
"""

import itertools

import numpy as np
from scipy.special import gamma, gammainc


def simulate(shape, scale, ages, planned, failure, period, periods, choose, runs, rng, discount_rate=0.0):
    """The planned replacements, failures, cost and present cost of each run and period.

    ``choose`` takes a row of ages for each run, and the period, and flags the units to replace.
    """
    ages = np.tile(np.asarray(ages, float), (runs, 1))
    shape, scale, planned, failure = (np.broadcast_to(each, ages.shape) for each in (shape, scale, planned, failure))

    def lives(chosen, reached):
        own_shape, own_scale = shape[chosen], scale[chosen]
        return own_scale * ((reached / own_scale) ** own_shape + rng.exponential(size=len(own_scale))) ** (
            1 / own_shape
        )

    ends, found = lives(ages >= 0, ages.ravel()).reshape(ages.shape), np.zeros((4, runs, periods))
    for place in range(periods):
        replaced = choose(ages, place)
        ages[replaced], ends[replaced] = 0, lives(replaced, 0)
        spent, start = (replaced * planned).sum(axis=1), place * period
        found[:, :, place] = replaced.sum(axis=1), 0 * spent, spent, spent * np.exp(-discount_rate * start)
        ages += period
        while (failed := ends <= ages).any():
            ages[failed] -= ends[failed]
            ends[failed] = lives(failed, 0)
            worth = np.exp(-discount_rate * (start + period - ages * failed))
            found[1:, :, place] += (
                failed.sum(axis=1),
                (failed * failure).sum(axis=1),
                (failed * failure * worth).sum(axis=1),
            )
    return found


def _service(shape, scale, ages):
    return scale * gamma(1 + 1 / shape) * gammainc(1 / shape, (ages / scale) ** shape)


def saving_from(shape, scale, planned, failure, period):
    """A function of the ages: what replacing now saves against replacing in a period, for units that wear out."""
    cycles = period * np.arange(1, 400).reshape(-1, 1)
    failing = -np.expm1(-((cycles / scale) ** shape))
    rate = ((planned + (failure - planned) * failing) / _service(shape, scale, cycles)).min(axis=0)
    nodes, weights = np.polynomial.legendre.leggauss(3)

    def saving(ages):
        def lasting(span):
            return np.exp((ages / scale) ** shape - ((ages + span) / scale) ** shape)

        service = sum(weight * lasting(period * (1 + node) / 2) for node, weight in zip(nodes, weights, strict=True))
        return (failure - planned) * (1 - lasting(period)) - rate * service * period / 2

    return saving


def ranked(saving, planned, budget, age=None):
    """A ``choose`` that goes down the units by saving for their cost, and takes each that is due and that fits."""

    def choose(ages, _):
        savings, costs = saving(ages), np.broadcast_to(planned, ages.shape)
        due = savings > 0 if age is None else ages >= age - 1e-9
        if budget is None:
            return due
        money, runs, chosen = np.full(len(ages), budget + 1e-9), np.arange(len(ages)), np.zeros_like(due)
        for units in np.argsort(np.where(due, -savings / costs, np.inf), axis=1).T[: due.sum(axis=1).max()]:
            chosen[runs, units] = due[runs, units] & (costs[runs, units] <= money)
            money -= costs[runs, units] * chosen[runs, units]
        return chosen

    return choose


def subsets(units):
    return np.array(list(itertools.product([False, True], repeat=units)))


def long_run_costs(shape, scale, planned, failure, budget, discount, oldest, choices):
    """By value iteration over every state of a few units, with whole periods for ages, up to the ``oldest``.

    A unit that fails is new at the period's end. It gives the least present cost from each state, and that of taking
    ``choices``, which flag the units to replace in each state.
    """
    units, ages = len(planned), np.arange(oldest + 1)
    lasting = np.exp((ages / scale) ** shape - ((ages + 1) / scale) ** shape)
    moves = np.zeros((oldest + 1, oldest + 1))
    moves[ages, np.minimum(ages + 1, oldest)], moves[:, 0] = lasting, 1 - lasting
    states = np.indices([oldest + 1] * units)
    failures = sum(cost * (1 - lasting[own]) for cost, own in zip(failure, states, strict=True))
    allowed = [each for each in subsets(units) if each @ planned <= budget + 1e-9]

    def kept(values):
        for axis in range(units):
            values = np.moveaxis(np.tensordot(moves, values, (1, axis)), 0, axis)
        return failures + discount * values

    def after(values, replaced):
        return values[tuple(np.where(replaced, 0, states))] + np.tensordot(planned, replaced, 1)

    best, own = np.zeros((2, *failures.shape))
    for _ in range(int(np.log(1e-4) / np.log(discount))):
        running_on = kept(best)
        best = np.min([after(running_on, each.reshape(-1, *[1] * units)) for each in allowed], axis=0)
        own = after(kept(own), choices)
    return best, own
