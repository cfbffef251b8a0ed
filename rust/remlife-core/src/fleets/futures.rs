//! The accounts of a log, and futures drawn from the normal law about each one's peak.

use super::abreast::{Abreast, ZERO, combination, dot, each_lane, multiply, write_rows};
use super::drift::{CALENDAR, Climb, DRIFT, Log, Margins, peaks};
use crate::math::LANES;
use crate::simd::vectorised;

/// The calendar's terms but for the level.
pub const MOVES: usize = CALENDAR - 1;
const STEEPEST: f64 = 100.0;

/// Each curve under each drift, in that order.
pub struct Accounts {
    log: Log,
    drifts: usize,
    curves: Vec<Vec<Climb>>,
}

/// What is random in the futures. They come in pairs, whose errors are opposite.
pub struct Chance<'a> {
    /// For each account.
    pub pairs: &'a [usize],
    /// For each account in turn, a row for each term and a column for each pair.
    pub normals: &'a [f64],
    /// For each future, the failures that it expects of the past, and its lowest hazard.
    pub levels: &'a [f64],
    pub floors: &'a [f64],
}

/// A row for each future.
pub struct Futures {
    /// In each band of ages, at today's level and with no season.
    pub hazards: Vec<f64>,
    pub moves: Vec<f64>,
}

/// Cholesky's root of the curvature in one lane, as an upper triangle. Rows are padded to whole vectors.
#[inline(always)]
fn root(climb: &Climb, lane: usize) -> Vec<f64> {
    let (size, common, periods) = (climb.point.len(), climb.size + CALENDAR, &climb.periods);
    let width = size.next_multiple_of(LANES);
    let mut upper = vec![0.0; size * width];
    for (term, row) in upper.chunks_exact_mut(width).take(common).enumerate() {
        let later = climb.curvature[term..common].iter().map(|other| other[term].0[lane]);
        for (value, curvature) in
            row[term..].iter_mut().zip(later.chain(periods.iter().map(|each| each.across[term].0[lane])))
        {
            *value = curvature;
        }
    }
    // The prior's precision of the periods' terms follows from the covariance of the walk, given those terms.
    let precisions: Vec<f64> = periods.iter().map(|period| period.shock.0[lane].recip()).collect();
    let (mut kept, mut information) = (precisions.clone(), 0.0);
    for (kept, period) in kept.iter_mut().zip(periods) {
        information += *kept;
        *kept = (1.0 + period.walk.0[lane] * information).recip();
        information *= *kept;
    }
    let (mut covariances, mut variance) = (vec![0.0; periods.len()], 0.0);
    for (place, period) in periods.iter().enumerate().rev() {
        variance = kept[place] * (kept[place] * variance + period.walk.0[lane]);
        covariances[place + 1..].iter_mut().for_each(|each| *each *= kept[place]);
        covariances[place] = variance;
        let row = &mut upper[(common + place) * width..][common + place..size];
        for ((value, covariance), other) in row.iter_mut().zip(&covariances[place..]).zip(&precisions[place..]) {
            *value = -precisions[place] * covariance * other;
        }
        row[0] += precisions[place] + period.expected.0[lane];
    }
    for pivot in 0..size {
        let (done, rest) = upper.split_at_mut(pivot * width);
        let (own, start) = (&mut rest[..width], pivot / LANES * LANES);
        // What this leaves to the left of the diagonal is never read.
        for (column, lanes) in (start..).step_by(LANES).zip(own[start..].as_chunks_mut().0) {
            let (mut sums, mut others) = (ZERO, ZERO);
            for row in done.chunks_exact(width) {
                let part = &row[column..][..LANES];
                sums.add_product(Abreast::all(row[pivot]), each_lane!(lane => part[lane]));
                (sums, others) = (others, sums);
            }
            *lanes = (Abreast(*lanes) - sums - others).0;
        }
        let scale = own[pivot].sqrt().recip();
        for lanes in own[start..].as_chunks_mut().0 {
            *lanes = (Abreast(*lanes) * scale).0;
        }
    }
    upper
}

/// Turns standard normal numbers into errors of the terms.
#[inline(always)]
fn correlate(root: &[f64], errors: &mut [Abreast]) {
    let width = root.len() / errors.len();
    for term in (0..errors.len()).rev() {
        let (earlier, own) = errors.split_at_mut(term);
        own[0] = own[0] * root[term * width + term].recip();
        let error = ZERO - own[0];
        for (other, row) in earlier.iter_mut().zip(root.chunks_exact(width)) {
            other.add_product(Abreast::all(row[term]), error);
        }
    }
}

impl Accounts {
    /// `sizes` are the curves' numbers of terms.
    pub fn new(log: Log, sizes: &[usize], drifts: &[[f64; DRIFT]]) -> Self {
        let margins = Margins::of(&log);
        let curves = sizes.iter().map(|&size| peaks(&log, &margins, size, drifts)).collect();
        Self { log, drifts: drifts.len(), curves }
    }

    fn each(&self) -> impl Iterator<Item = (&Climb, usize)> {
        self.curves.iter().flat_map(|climbs| (0..self.drifts).map(|drift| (&climbs[drift / LANES], drift % LANES)))
    }

    /// The logarithm of each one's marginal likelihood, but for a constant.
    pub fn evidence(&self) -> Vec<f64> {
        self.each().map(|(climb, lane)| climb.evidence.0[lane]).collect()
    }

    /// Each one's number of terms.
    pub fn sizes(&self) -> Vec<usize> {
        self.each().map(|(climb, _)| climb.point.len()).collect()
    }

    /// The hazards at these points but for a factor, and the failures that those expect of the past.
    #[inline(always)]
    fn hazards(&self, size: usize, points: &[Abreast], hazards: &mut [Abreast], scratch: &mut [Abreast]) -> Abreast {
        let (log, common) = (&self.log, size + CALENDAR);
        for (hazard, terms) in hazards.iter_mut().zip(&log.terms) {
            let logs = combination(terms, &points[..size]);
            *hazard = each_lane!(lane => logs.0[lane].clamp(-STEEPEST, STEEPEST)).exp();
        }
        let (by_age, by_period) = scratch.split_at_mut(log.periods());
        multiply(&log.exposure, &hazards[..log.bands()], by_age);
        for ((factor, terms), own) in by_period.iter_mut().zip(&log.calendar).zip(&points[common..]) {
            *factor = (combination(&terms[1..], &points[size + 1..common]) + *own).exp();
        }
        dot(by_age, by_period)
    }

    pub fn draw(&self, chance: &Chance) -> Futures {
        let (count, bands) = (chance.levels.len(), self.log.terms.len());
        let mut futures = Futures { hazards: vec![0.0; count * bands], moves: vec![0.0; count * MOVES] };
        let (mut hazards, mut scratch) = (vec![ZERO; bands], vec![ZERO; 2 * self.log.periods()]);
        let (mut done, mut unused) = (0, chance.normals);
        for ((climb, lane), &pairs) in self.each().zip(chance.pairs).filter(|(_, pairs)| **pairs > 0) {
            let (root, terms) = (vectorised!(root(climb, lane)), climb.point.len());
            let normals = unused.split_off(..terms * pairs).unwrap_or_default();
            let (mut errors, mut points) = (vec![ZERO; terms], vec![ZERO; terms]);
            vectorised!(for first in (0..pairs).step_by(LANES) {
                for (error, row) in errors.iter_mut().zip(normals.chunks_exact(pairs)) {
                    *error = Abreast::column(row, 1, first, 0);
                }
                correlate(&root, &mut errors);
                for (side, start) in [(1.0, done + first), (-1.0, done + pairs + first)] {
                    for ((point, error), peak) in points.iter_mut().zip(&errors).zip(&climb.point) {
                        *point = *error * side + peak.0[lane];
                    }
                    let past = self.hazards(climb.size, &points, &mut hazards, &mut scratch);
                    let scale = Abreast::column(chance.levels, 1, start, 0) / past;
                    let floor = Abreast::column(chance.floors, 1, start, 0);
                    for hazard in &mut hazards {
                        *hazard = floor.at_least(*hazard * scale);
                    }
                    let end = start + LANES.min(pairs - first);
                    write_rows(&hazards, &mut futures.hazards[start * bands..end * bands]);
                    write_rows(&points[climb.size + 1..][..MOVES], &mut futures.moves[start * MOVES..end * MOVES]);
                }
            });
            done += 2 * pairs;
        }
        futures
    }
}
