"""The laws of a location-scale family whose location is linear in the terms."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from remlife import _checks, _core
from remlife._arrays import Floats, at_one
from remlife._caching import cached_property
from remlife.inference._draws import normal_draws
from remlife.models import _inverse
from remlife.models._family import Family, Traits
from remlife.models._law import Law
from remlife.models.families._location_scale import Form, form_of
from remlife.regression._laws import Laws, Outlook, failure_range, lattice_for, range_hazards
from remlife.regression._terms import Design

# For slopes, in scales.
_STEP = 1e-4
_NODES_IN_SCALE = 16
# Logarithms are kept within this, so that conditions far outside the data give extreme lives and not NaN.
FURTHEST = 400.0


@dataclass(frozen=True, eq=False)
class AcceleratedLaws(Laws):
    """A position is an age, or its logarithm. An offset is a position less a unit's location."""

    family: type[Family]
    # The coefficients, and then ln(scale).
    point: Floats
    root: Floats
    # The furthest that any unit in the data got.
    last_offset: float = math.inf
    # No unit was watched past this age, however harsh its conditions.
    oldest_age: float = math.inf

    @property
    def form(self) -> Form:
        form = form_of(self.family)
        assert form
        return form

    @property
    def scale(self) -> float:
        return math.exp(self.point[-1])

    def position(self, ages: Floats) -> Floats:
        return np.log(ages) if self.form.logarithmic else ages

    def age(self, positions: Floats) -> Floats:
        return np.exp(positions) if self.form.logarithmic else positions

    def _within_reach(self, locations: Floats) -> Floats:
        return np.clip(locations, -FURTHEST, FURTHEST) if self.form.logarithmic else locations

    def locations(self, design: Design) -> Floats:
        return self._within_reach(design.times(self.point[:-1]))

    def _at(self, location: float, scale: float) -> Family:
        return Traits(self.family).unchecked(self.form.params(self.family, location, scale))

    def _location(self, x: Floats) -> float:
        return float(self._within_reach(x @ self.point[:-1]))

    def law(self, x: Floats) -> Family:
        return self._at(self._location(x), self.scale)

    def influence(self, x: Floats) -> Floats:
        """Two rows: the errors of this unit's location, and of ln(scale)."""
        return np.array([np.einsum("i,ij->j", x, self.root[:-1]), self.root[-1]])

    def moved(self, x: Floats, draws: Floats) -> tuple[Floats, Floats]:
        """The location and the scale under each draw.

        With few failures, what is nearly normal is the standardised age, and one over the scale is gamma.
        """
        influence = self.influence(x)
        shifts, widenings = np.einsum("ik,jk->ij", influence, draws)
        joint, variance = np.einsum("ik,k->i", influence, influence[1])
        # The position at which the standardised age is independent of the scale lies this far below the location.
        lever = joint / variance if variance else 0.0
        ratios = np.maximum(1 - min(variance, 1) / 9 - widenings / 3, math.exp(-1)) ** -3
        shifts = lever * (ratios - 1) + ratios * (shifts - lever * widenings)
        return self._within_reach(self._location(x) + shifts), self.scale * ratios

    def draws(self, x: Floats, count: int, seed: int) -> list[Law]:
        locations, scales = self.moved(x, normal_draws(count, self.root.shape[1], seed))
        return list(map(Law, map(self._at, locations.tolist(), scales.tolist())))

    def observed_until(self, x: Floats) -> float:
        return min(max(at_one(self.age, self._location(x) + self.last_offset), 0.0), self.oldest_age)

    def unwatched_share(self, x: Floats, ages: Floats) -> Floats:
        law, end = Law(self.law(x)), np.maximum(ages, self.oldest_age)
        share = np.exp(-law.hazard_after(ages, end - ages)) * law.mrl(end) / law.mrl(ages)
        return np.where((ages < self.oldest_age) & (share < 1), share, 1.0)

    def _age_limits(self, x: Floats, ages: Floats, z: float) -> Floats:
        """For the age by which a given share has failed."""
        positions, influence = self.position(ages), self.influence(x)
        (own, joint), (_, of_scale) = np.einsum("ik,jk->ij", influence, influence)
        offsets = np.where(np.isfinite(positions), positions - self._location(x), 0)
        reach = z * np.sqrt(np.maximum(own + offsets * (2 * joint + offsets * of_scale), 0))
        return self.age(np.array([positions - reach, positions + reach]))

    def survival_limits(self, x: Floats, t: Floats, z: float) -> Floats:
        return np.array([Law(self.law(x)).sf(ages) for ages in self._age_limits(x, t, z)[::-1]])

    def quantile_limits(self, x: Floats, cumulative_hazard: Floats, z: float) -> Floats:
        return self._age_limits(x, Law(self.law(x)).age_at(cumulative_hazard), z)

    def _offsets(self, ages: Floats, locations: Floats) -> Floats:
        """Held short of where a unit is as good as new, and of where its hazard overflows."""
        form, scale = self.form, self.scale
        least, most = (-min(45 * max(scale, 1), FURTHEST), FURTHEST) if form.logarithmic else (-np.inf, np.inf)
        most = min(most, FURTHEST * scale) if form.law == "extreme-value" else most
        return np.clip(self.position(ages) - locations, least, most)

    def hazard_after(self, design: Design, ages: Floats, spans: Floats) -> Floats:
        locations, standard = self.locations(design), Law(self._at(0.0, self.scale))
        if not self.form.logarithmic:
            return standard.hazard_after(ages - locations, spans)
        pace = np.exp(-locations)
        return standard.hazard_after(ages * pace, spans * pace)

    def survival(self, design: Design, ages: Floats) -> Floats:
        # Measured from the typical unit, both stay moderate in any unit of time.
        locations, positions = (
            (each - self.point[0]) / self.scale for each in (self.locations(design), self.position(ages))
        )
        return _core.survival_of_locations(self.form.law, locations, positions).reshape(design.rows, -1)

    def medians(self, design: Design) -> Floats:
        locations, half = self.locations(design), np.full(1, math.log(2))
        if self.form.logarithmic:
            return np.exp(locations + self.scale * self.form.standard_quantile(half))
        # Of the lives above zero, as the mean life left is.
        standard = Law(self._at(0.0, self.scale))
        return _inverse.span_for_hazard(standard, self._offsets(0 * locations, locations), half.repeat(design.rows))

    def _logs(self, offsets: Floats, level: float) -> Floats:
        """At location 0: ln of the MRL and of the range's three spans, with slopes in location and ln(scale)."""
        ages, scale = self.age(offsets), self.scale

        def under(shift: float, widening: float) -> Floats:
            law = Law(self._at(shift * scale, scale * math.exp(widening)))
            spans = (_inverse.span_for_hazard(law, ages, np.full_like(ages, each)) for each in range_hazards(level))
            return np.asarray(np.log(np.array([law.mrl(ages), *spans]).clip(1e-300, 1e300)))

        in_location, in_scale = (under(*step) - under(*-step) for step in _STEP * np.eye(2))
        return np.array([under(0, 0), in_location / (2 * _STEP * scale), in_scale / (2 * _STEP)])

    def _reader(self, offsets: Floats, level: float) -> Callable[[int, int], Floats]:
        """Gives a row of ``_logs``. They depend on the offset alone, so for many units they are interpolated."""
        lattice = lattice_for(offsets, (min(self.scale, 1) if self.form.logarithmic else self.scale) / _NODES_IN_SCALE)
        if lattice is None or len(lattice.nodes) >= len(offsets):
            logs = self._logs(offsets, level)
            return lambda order, quantity: logs[order, quantity]
        table = self._logs(lattice.nodes, level)
        return lambda order, quantity: _core.interpolate(table[order, quantity], lattice.positions)

    @cached_property
    def _short_root(self) -> Floats:
        return np.asarray(np.linalg.qr(self.root.T, mode="r")).T

    def _reaches(
        self, design: Design, past: Floats | None, read: Callable[[int, int], Floats], z: float
    ) -> Iterator[Floats]:
        """Of the limits for ln of the MRL, and of the range's two ends."""
        root = z * self._short_root
        if past is not None:
            # The life that is used up errs with the past conditions, and the pace of the rest with the present.
            before, now = past @ root[:-1], np.column_stack([design.times(each) for each in root[:-1].T])
            for quantity in 0, 1, 3:
                in_location, in_scale = read(1, quantity)[:, None], read(2, quantity)[:, None]
                yield np.linalg.norm(now - (1 - in_location) * before + in_scale * root[-1], axis=1)
            return
        own, joint, of_scale = design.variance(root[:-1]), design.times(2 * root[:-1] @ root[-1]), root[-1] @ root[-1]
        for quantity in 0, 1, 3:
            in_location, in_scale = read(1, quantity), read(2, quantity)
            yield np.sqrt(np.maximum(in_location * (in_location * own + in_scale * joint) + in_scale**2 * of_scale, 0))

    def log_lives_left(self, design: Design, ages: Floats) -> Floats:
        """Of a logarithmic family."""
        locations = self.locations(design)
        return np.asarray(
            np.log(Law(self._at(0.0, self.scale)).mrl(self.age(self._offsets(ages, locations)))) + locations
        )

    def outlook(self, design: Design, ages: Floats, level: float) -> Outlook:
        return self._wald_outlook(design, ages, level, None)

    def _wald_outlook(self, design: Design, ages: Floats, level: float, past: Floats | None) -> Outlook:
        """``past`` has each unit's mean terms so far, if its age is only the equivalent of its exposure."""
        z, locations = _checks.normal_quantile(level), self.locations(design)
        offsets, standard = self._offsets(ages, locations), Law(self._at(0.0, self.scale))
        read, unit = self._reader(offsets, level), locations if self.form.logarithmic else 0.0
        reach, *of_ends = self._reaches(design, past, read, z)
        log_life, last = read(0, 0), self.age(np.array([self.last_offset]))
        tail_share = np.ones_like(ages)
        if self.last_offset < np.inf and (inside := offsets < self.last_offset).any():
            log_area = np.log(standard.mrl(last)) - standard.cumulative_hazard(last)
            share = np.exp(np.minimum(log_area + standard.cumulative_hazard(self.age(offsets)) - log_life, 0))
            tail_share = np.where(inside, share, 1.0)
        life, factor = np.exp(log_life + unit), np.exp(reach)
        earliest, latest = failure_range(np.array([read(0, quantity) + unit for quantity in (1, 2, 3)]), *of_ends)
        outlook = Outlook(life, life / factor, life * factor, earliest, latest, tail_share)
        spread = z * float(np.linalg.norm(self.root[-1]))
        if self.form.law == "logistic" and self.point[-1] + spread > -2 * _STEP:
            return self._allowing_no_mean(outlook, design, ages, level, self.point[-1] - spread)
        return outlook

    def _allowing_no_mean(self, outlook: Outlook, design: Design, ages: Floats, level: float, least: float) -> Outlook:
        """A loglogistic with a scale of 1 or more has no mean. ``least`` is the lower limit of ln(scale)."""
        endless = lower = np.full_like(ages, np.inf)
        if least < -3 * _STEP:
            lightest = replace(
                self, point=np.r_[self.point[:-1], least], root=np.vstack([self.root[:-1], 0 * self.root[-1]])
            )
            lower = lightest._wald_outlook(design, ages, level, None).lower
        life = outlook.remaining_life if self.scale < 1 else endless
        return outlook._replace(remaining_life=life, lower=np.minimum(lower, life), upper=endless)
