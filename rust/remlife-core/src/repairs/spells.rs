//! All that the likelihood of Kijima's models needs for one repair factor, in one pass over the spells of running.
//!
//! The clock reads ln(virtual age / the oldest). The moments are the derivatives, in the shape, of the cumulative hazard
//! e^(shape·clock) summed over the spells. So their series gives the likelihood at other shapes nearby.

use super::kijima::{Repair, power};
use crate::math::{self, LANES};
use crate::simd::vectorised;
use crate::{memory, parallel};
use std::ops::Range;

const MOMENTS: usize = 10;
/// For each unit: its failures, their readings, and its first three moments.
const OF_UNIT: usize = 5;
/// Lanes whose length is a power of two would contend for the same lines of the cache.
const BATCH: usize = 13 * LANES;
const SPELLS_IN_TASK: usize = 128 * BATCH;
/// A spell follows a repair of the one before it; ends in a failure that counts; is the last of its unit.
const FOLLOWS: u8 = 1;
const FAILS: u8 = 2;
const CLOSES: u8 = 4;

type Lane = [f64; BATCH];

/// Unit by unit, and in order of age.
#[derive(Clone, Copy)]
pub struct Spells<'a> {
    pub lengths: &'a [f64],
    pub marks: &'a [u8],
    /// The virtual age at the start of each that follows none, and otherwise 0. It is not needed if all start from new.
    pub seeds: Option<&'a [f64]>,
}

pub struct SpellSums {
    pub last: f64,
    /// Of the failures.
    pub readings: f64,
    pub moments: [f64; MOMENTS],
    /// Of each pair of a unit's sums, over the units.
    pub products: [f64; OF_UNIT * OF_UNIT],
}

/// Each unit's sums as its spells pass, and their products.
struct UnitSums {
    running: [f64; OF_UNIT],
    /// Of the units that have closed and are not yet in the products.
    totals: [[f64; 2 * BATCH]; OF_UNIT],
    closed: usize,
    products: [f64; OF_UNIT * OF_UNIT],
}

impl UnitSums {
    fn new() -> Self {
        let products = [0.0; OF_UNIT * OF_UNIT];
        Self { running: [0.0; OF_UNIT], totals: [[0.0; 2 * BATCH]; OF_UNIT], closed: 0, products }
    }

    #[inline(always)]
    fn add(&mut self, values: &[Lane; OF_UNIT], marks: &[u8]) {
        if marks.iter().fold(0, |all, mark| all | mark) & CLOSES == 0 {
            return self.running.iter_mut().zip(values).for_each(|(sum, values)| *sum += math::sum(values));
        }
        let (mut closed, mut running) = (self.closed, self.running);
        for (row, mark) in (0..BATCH).zip(marks) {
            // Histories end at random, so a branch would cost more than this does.
            let (closes, place) = (mark / CLOSES % 2, closed.min(2 * BATCH - 1));
            let kept = f64::from(1 - closes);
            for ((sum, totals), values) in running.iter_mut().zip(&mut self.totals).zip(values) {
                totals[place] = *sum + values[row];
                *sum = sum.mul_add(kept, kept * values[row]);
            }
            closed += usize::from(closes);
        }
        (self.closed, self.running) = (closed, running);
        if closed >= BATCH {
            self.flush();
        }
    }

    #[inline(always)]
    fn flush(&mut self) {
        let mut products = [0.0; 2 * BATCH];
        for (one, other) in (0..OF_UNIT).flat_map(|one| (0..=one).map(move |other| (one, other))) {
            for ((product, a), b) in products[..self.closed].iter_mut().zip(&self.totals[one]).zip(&self.totals[other])
            {
                *product = a * b;
            }
            self.products[one * OF_UNIT + other] += math::sum(&products[..self.closed]);
            self.products[other * OF_UNIT + one] = self.products[one * OF_UNIT + other];
        }
        self.closed = 0;
    }
}

impl Spells<'_> {
    /// None cuts a unit.
    fn tasks(&self) -> Vec<Range<usize>> {
        let (mut tasks, mut start) = (Vec::new(), 0);
        while start < self.marks.len() {
            let least = (start + SPELLS_IN_TASK).min(self.marks.len()) - 1;
            let further = self.marks[least..].iter().position(|mark| mark & CLOSES > 0);
            let end = further.map_or(self.marks.len(), |further| least + further + 1);
            tasks.push(start..end);
            start = end;
        }
        tasks
    }

    /// The virtual age at which each starts, and the oldest at which any stops.
    #[inline(always)]
    fn starts(&self, spells: Range<usize>, repair: Repair) -> (Vec<f64>, f64) {
        let mut starts = memory::zeros(spells.len());
        if let Some(seeds) = self.seeds {
            starts.copy_from_slice(&seeds[spells.clone()]);
        }
        let (kept, mut start, mut run, mut last) = (if repair.on_all { repair.q } else { 1.0 }, 0.0, 0.0, 0.0);
        for ((own, &length), mark) in starts.iter_mut().zip(&self.lengths[spells.clone()]).zip(&self.marks[spells]) {
            let follows = f64::from(mark & FOLLOWS);
            start = (follows * kept).mul_add(start, (follows * repair.q).mul_add(run, *own));
            (*own, run, last) = (start, length, if last > start + length { last } else { start + length });
        }
        (starts, last)
    }

    #[inline(always)]
    fn sums_of(&self, first: usize, starts: &[f64], [last, floor, shape]: [f64; 3], by_unit: bool) -> SpellSums {
        let (inverse, least) = (1.0 / last, math::ln(floor / last));
        let (mut readings, mut moments, mut units) = ([0.0; BATCH], [[0.0; BATCH]; MOMENTS], UnitSums::new());
        // At the start of each spell and at its stop.
        let (mut hazards, mut clocks, mut own) = ([[0.0; BATCH]; 2], [[0.0; BATCH]; 2], [[0.0; BATCH]; OF_UNIT]);
        for (starts, first) in starts.chunks(BATCH).zip((first..).step_by(BATCH)) {
            let (marks, lengths) = (&self.marks[first..][..starts.len()], &self.lengths[first..][..starts.len()]);
            for ahead in (4 * BATCH..5 * BATCH).step_by(8) {
                memory::prefetch(starts.as_ptr().wrapping_add(ahead));
                memory::prefetch(lengths.as_ptr().wrapping_add(ahead));
            }
            if starts.len() < BATCH {
                (hazards, own) = ([[0.0; BATCH]; 2], [[0.0; BATCH]; OF_UNIT]);
            }
            for (row, ((start, length), mark)) in (0..BATCH).zip(starts.iter().zip(lengths).zip(marks)) {
                (hazards[0][row], hazards[1][row]) = (start * inverse, (start + length) * inverse);
                own[0][row] = f64::from(mark & FAILS) / f64::from(FAILS);
            }
            let (ages, logs) = (hazards.as_flattened_mut(), clocks.as_flattened_mut());
            logs.iter_mut().zip(&*ages).for_each(|(clock, &age)| *clock = math::ln(age));
            for (hazard, clock) in ages.iter_mut().zip(&*logs) {
                // A cut at the foot of the range keeps the products below from being subnormal, and slow.
                let power = math::exp((shape * clock).max(-400.0));
                *hazard = if *hazard > 0.0 { power } else { 0.0 };
            }
            for row in 0..BATCH {
                let (mut before, mut after, [start, stop]) =
                    (hazards[0][row], hazards[1][row], [clocks[0][row], clocks[1][row]]);
                own[1][row] = own[0][row] * if stop > least { stop } else { least };
                readings[row] += own[1][row];
                for order in 0..MOMENTS {
                    moments[order][row] += after - before;
                    if order + 2 < OF_UNIT {
                        own[order + 2][row] = after - before;
                    }
                    (before, after) = (before * start, after * stop);
                }
            }
            if by_unit {
                units.add(&own, marks);
            }
        }
        units.flush();
        let moments = moments.map(|lane| math::sum(&lane));
        SpellSums { last, readings: math::sum(&readings), moments, products: units.products }
    }

    /// A failure's reading is that of an age of at least `floor`. The products are zero unless asked for `by_unit`.
    pub fn sums(&self, repair: Repair, floor: f64, shape: f64, by_unit: bool) -> SpellSums {
        let starts = parallel::map(self.tasks(), |spells| (spells.start, vectorised!(self.starts(spells, repair))));
        let last = starts.iter().map(|(_, (_, last))| *last).fold(0.0, f64::max);
        let parts = parallel::map(starts, |(first, (starts, _))| {
            vectorised!(self.sums_of(first, &starts, [last, floor, shape], by_unit))
        });
        SpellSums {
            last,
            readings: parts.iter().map(|part| part.readings).sum(),
            moments: math::add_up(parts.iter().map(|part| part.moments)),
            products: math::add_up(parts.iter().map(|part| part.products)),
        }
    }
}

/// For spells that start at these true and `virtual_ages`, under a Weibull life: the hazard of each, and that
/// of them all up to each of the `edges`.
pub fn hazards([starts, lengths, virtual_ages]: [&[f64]; 3], edges: &[f64], [shape, scale]: [f64; 2]) -> [Vec<f64>; 2] {
    #[inline(always)]
    fn raise(ages: &mut [f64], shape: f64, inverse: f64) {
        for age in ages {
            *age = power(*age * inverse, shape);
        }
    }
    let (mut own, inverse) = (memory::zeros(starts.len()), 1.0 / scale);
    let parts = parallel::map(own.chunks_mut(8 * BATCH).enumerate().collect(), |(piece, own): (usize, &mut [f64])| {
        let [starts, lengths, virtual_ages] =
            [starts, lengths, virtual_ages].map(|all| &all[piece * 8 * BATCH..][..own.len()]);
        let (mut before, mut totals) = (virtual_ages.to_vec(), Vec::new());
        vectorised!({
            raise(&mut before, shape, inverse);
            // The last leaves each spell's whole hazard.
            for edge in edges.iter().copied().chain([f64::INFINITY]) {
                for ((age, start), (&length, from)) in own.iter_mut().zip(starts).zip(lengths.iter().zip(virtual_ages))
                {
                    *age = from + (edge - start).max(0.0).min(length);
                }
                raise(own, shape, inverse);
                own.iter_mut().zip(&before).for_each(|(hazard, before)| *hazard -= before);
                totals.push(math::sum(own));
            }
        });
        totals
    });
    [own, (0..edges.len()).map(|edge| parts.iter().map(|totals| totals[edge]).sum()).collect()]
}
