"""Integrals of any survival curve, taken relative to its height at each age so that nothing underflows."""

from typing import Protocol

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, at_one
from remlife.models._law import Law
from remlife.models._rules import nested_rule, panel_means, weighted

# The tolerance is on the cruder of two nested rules; the one used is far closer.
_TOLERANCE = 1e-11
_STRETCHES_AT_ONCE = 10_000
# A step curve or a noisy function would be split for ever.
_MAX_PANELS = 60_000
_MAX_ROUNDS = 200
# Spans at which to look for the far end of the mass. Their squares are still finite.
_LADDER = np.geomspace(2.0**-500, 2.0**500, 251, dtype=np.float64)


class Survivable(Protocol):
    @property
    def breakpoints(self) -> Floats: ...
    def hazard_after(self, t: Floats, span: Floats) -> Floats: ...


def _starts_smoothly_above_zero(law: Law) -> bool:
    """As a law on the whole line does, which loses digits at the youngest ages too."""
    return at_one(law.cumulative_hazard, 0.0) > 0 and at_one(law.log_hazard, 0.0) < np.inf


def hazard_after(law: Law, t: Floats, span: Floats) -> Floats:
    """``t`` and ``span`` may have any shapes that broadcast."""
    ends = t + span
    before = law.cumulative_hazard(t.ravel()).reshape(t.shape)
    cumulative = law.cumulative_hazard(ends.ravel()).reshape(ends.shape) - before
    small = (cumulative <= 1e-3 * before) & (before < np.inf)
    if small.any() and law.smooth:
        lost = small & (span < 0.05 * t) & (span > 0)
        if (small & ~lost & (before > 0) & (span > 0)).any() and _starts_smoothly_above_zero(law):
            lost |= small & (span < 1e-3 * law.time_scale)
        if lost.any():
            starts, spans = np.broadcast_to(t, ends.shape)[lost], np.broadcast_to(span, ends.shape)[lost]
            cumulative[lost] = spans * panel_means(lambda ages: np.exp(law.log_hazard(ages)), starts, spans, 4)
    # In place, as a fleet can have millions of ages. NaN is inf less inf, and becomes inf.
    np.maximum(np.fmin(cumulative, np.inf, out=cumulative), 0, out=cumulative)
    np.copyto(cumulative, 0.0, where=~(span > 0))
    return np.asarray(cumulative)


def _integrate(law: Survivable, starts: Floats, owner: Indices, low: Floats, high: Floats, order: int) -> Floats:
    """For each start, Σ over its panels of ∫ k·u^(k−1)·S(start + u)/S(start) du, for k up to ``order``."""
    nodes, weights, gap = nested_rule()
    totals = np.zeros((order, len(starts)))
    for round_number in range(_MAX_ROUNDS + 1):
        width = high - low
        spans = low[:, None] + width[:, None] * nodes
        survival = np.exp(-law.hazard_after(starts[owner, None], spans))
        settled = np.ones(len(owner), dtype=bool)
        areas = np.empty((order, len(owner)))
        for index, integrand in enumerate([survival, 2 * spans * survival][:order]):
            areas[index] = width * weighted(integrand, weights)
            at_least = totals[index] + np.bincount(owner, width * integrand.min(axis=1), len(starts))
            settled &= width * np.abs(weighted(integrand, gap)) <= _TOLERANCE * at_least[owner]
        settled |= width <= 1e-13 * high
        if round_number == _MAX_ROUNDS or len(owner) > _MAX_PANELS:
            settled[:] = True
        for total, area in zip(totals, areas, strict=True):
            total += np.bincount(owner[settled], area[settled], len(starts))
        if settled.all():
            break
        owner, low, high = owner[~settled], low[~settled], high[~settled]
        # The product of two very short spans would underflow.
        geometric = np.sqrt(low) * np.sqrt(high)
        middle = np.where(low == 0, high / 8, np.where(high > 4 * low, geometric, (low + high) / 2))
        owner, low, high = np.tile(owner, 2), np.concatenate([low, middle]), np.concatenate([middle, high])
    return totals


def _between_knots(law: Law, knots: Floats, order: int) -> Floats:
    parts = [np.empty((order, 0))]
    for first in range(0, len(knots) - 1, _STRETCHES_AT_ONCE):
        part = knots[first : first + _STRETCHES_AT_ONCE + 1]
        spans = np.diff(part)
        parts.append(_integrate(law, part[:-1], np.arange(len(spans)), np.zeros(len(spans)), spans, order))
    return np.concatenate(parts, axis=1)


def _beyond(law: Survivable, starts: Floats, order: int) -> Floats:
    """The moments of the life left at each age by itself: a row for each order."""
    cumulative = law.hazard_after(starts[:, None], _LADDER)
    power = np.arange(1, order + 1)[:, None]
    log_mass = power[:, None] * np.log(_LADDER) - cumulative
    heavy = ((log_mass >= log_mass.max(axis=2, keepdims=True) - 45) & np.isfinite(log_mass)).any(axis=0)
    firsts = np.argmax(log_mass[0] >= log_mass[0].max(axis=1, keepdims=True) - 6, axis=1)
    lasts = np.where(heavy.any(axis=1), len(_LADDER) - 1 - np.argmax(heavy[:, ::-1], axis=1), -2)
    jumps, panels = law.breakpoints, []
    for owner, (start, first, last) in enumerate(zip(starts, firsts, lasts, strict=True)):
        edges = np.union1d(_LADDER[first : last + 2], jumps[jumps > start] - start)
        panels.append([np.full_like(edges, owner), np.r_[0.0, edges][:-1], edges])
    owners, low, high = np.concatenate(panels, axis=1)
    totals = _integrate(law, starts, owners.astype(np.intp), low, high, order)
    # Only a power law has mass this far out, and the rest of its integral is known.
    excess = (cumulative[:, -1] - cumulative[:, -2]) / np.log(16) - power
    rest = np.where(excess > 1e-9, power * np.exp(log_mass[:, :, -1]) / excess, np.inf)
    return np.asarray(totals + np.where(lasts >= len(_LADDER) - 2, rest, 0))


def life_left_at_each(law: Survivable, t: Floats) -> Floats:
    """For a process whose future depends on the age at which it was seen, so that no age can borrow from the next."""
    size = max(_MAX_PANELS // (10 * (len(law.breakpoints) + 30)), 1)
    return np.concatenate([t[:0], *(_beyond(law, t[first : first + size], 1)[0] for first in range(0, len(t), size))])


def residual_moments(law: Law, t: Floats, order: int) -> list[Floats]:
    """The mean of the life left at each age and, for ``order`` 2, the mean of its square."""
    if not len(t):
        return [t] * order
    knots = np.union1d(t, law.breakpoints[law.breakpoints > t.min()])
    terms = np.column_stack([_between_knots(law, knots, order), _beyond(law, knots[-1:], order)])
    gaps = np.diff(knots, append=knots[-1])
    # A sum that rounds short of the next knot would miss the whole of a step there.
    gaps[:-1] = np.where(knots[:-1] + gaps[:-1] < knots[1:], np.nextafter(gaps[:-1], np.inf), gaps[:-1])
    carried = np.exp(-law.hazard_after(knots, gaps))
    moments = [_core.backward_sums(terms[0].copy(), carried)]
    if order == 2:
        shifted = np.nan_to_num(2 * carried * gaps * np.r_[moments[0][1:], 0], posinf=np.inf)
        moments.append(_core.backward_sums(terms[1] + shifted, carried))
    return [moment[np.searchsorted(knots, t)] for moment in moments]


def life_moments(law: Law) -> tuple[float, float]:
    """The mean life and the mean of its square, from survival itself. Lives below zero count as zero."""
    mean, square = (at_one(law.sf, 0.0) * float(moment[0]) for moment in residual_moments(law, np.zeros(1), 2))
    return mean, square


def restricted_mean(law: Law, t: Floats) -> Floats:
    knots = np.union1d(np.r_[0.0, t], law.breakpoints[law.breakpoints < t.max(initial=0)])
    areas = _between_knots(law, knots, 1)[0] * law.sf(knots[:-1])
    return np.asarray(np.r_[0.0, np.cumsum(areas)][np.searchsorted(knots, t)])


def entropy(law: Law) -> float:
    """One less the mean of ln(hazard), taken over ln(cumulative hazard), whose law is known."""

    def integrand(log_cumulative: Floats) -> Floats:
        log_hazard = law.log_hazard(law.age_at(np.exp(log_cumulative)))
        # Ages that underflow carry no weight to speak of.
        return np.where(np.isfinite(log_hazard), log_hazard, 0) * np.exp(log_cumulative - np.exp(log_cumulative))

    edges = np.r_[np.arange(-36, -8, 0.5), np.linspace(-8, 3.8, 600)]
    return 1 - float(np.sum(np.diff(edges) * panel_means(integrand, edges[:-1], np.diff(edges))))
