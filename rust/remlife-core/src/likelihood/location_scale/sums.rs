//! The log-likelihood with its gradient and Hessian.
//!
//! Derivatives are in (a, b) at (1, 0), where the standardised age z becomes a·z − b. In those
//! coordinates the likelihood of untruncated data is concave, and free of the unit of time.

use super::laws::{ExtremeValue, Logistic, Normal, StandardLaw};
use super::{Law, LocationScale, Parameters, Sample};
use crate::math::{self, BATCH, LANES};
use crate::parallel;
use crate::simd::vectorised;

const CHUNK: usize = 64 * BATCH;
static NO_FAILURES: [f64; CHUNK] = [0.0; CHUNK];

/// The value; the slopes in a and b; the curvatures in aa, ab and bb.
pub type Sums = [f64; 6];

pub fn evaluate(family: LocationScale, sample: &Sample, at: Parameters) -> Sums {
    match family.law {
        Law::ExtremeValue => evaluate_law::<ExtremeValue>(family, sample, at),
        Law::Normal => evaluate_law::<Normal>(family, sample, at),
        Law::Logistic => evaluate_law::<Logistic>(family, sample, at),
    }
}

fn evaluate_law<L: StandardLaw>(family: LocationScale, sample: &Sample, at: Parameters) -> Sums {
    let exits = parallel::map_ranges(sample.ages.len(), CHUNK, |rows| {
        let (failures, censored) = (&sample.failures[rows.clone()], &sample.censored[rows.clone()]);
        vectorised!(of_points::<L>(family, at, &sample.ages[rows], failures, censored))
    });
    // Conditioning on survival to the entry age takes away what a censoring there would add.
    let entries = parallel::map_ranges(sample.entry_ages.len(), CHUNK, |rows| {
        let (ages, entries) = (&sample.entry_ages[rows.clone()], &sample.entries[rows]);
        vectorised!(of_points::<L>(family, at, ages, &NO_FAILURES[..ages.len()], entries)).map(|sum| -sum)
    });
    let intervals = parallel::map_ranges(sample.lower.len(), CHUNK, |rows| {
        let mut sums = [0.0; 6];
        vectorised!(for row in rows.filter(|&row| sample.between[row] > 0.0) {
            let terms = of_interval::<L>(family, at, sample.lower[row], sample.upper[row]);
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term * sample.between[row]);
        });
        sums
    });
    math::add_up(exits.into_iter().chain(entries).chain(intervals))
}

#[inline(always)]
fn of_points<L: StandardLaw>(
    family: LocationScale,
    at: Parameters,
    ages: &[f64],
    failures: &[f64],
    censored: &[f64],
) -> Sums {
    let (inverse_scale, log_scale) = (1.0 / at.scale, math::ln(at.scale));
    // A density in ln(age) becomes one in age on dividing by the age.
    let jacobian = f64::from(u8::from(family.logarithmic));
    let mut lanes = [[0.0; LANES]; 6];
    let (mut transformed, mut terms) = ([0.0; BATCH], [[0.0; BATCH]; 6]);
    for ((ages, failures), censored) in ages.chunks(BATCH).zip(failures.chunks(BATCH)).zip(censored.chunks(BATCH)) {
        if family.logarithmic {
            for (log, &age) in transformed.iter_mut().zip(ages) {
                *log = math::ln(age);
            }
        }
        let positions = if family.logarithmic { &transformed[..ages.len()] } else { ages };
        for (row, ((&position, &failed), &survived)) in (0..BATCH).zip(positions.iter().zip(failures).zip(censored)) {
            let z = (position - at.location) * inverse_scale;
            for (terms, term) in
                terms.iter_mut().zip(of_age::<L>(z, [log_scale, jacobian * position], failed, survived))
            {
                terms[row] = term;
            }
        }
        let padded = ages.len().next_multiple_of(LANES);
        for terms in &mut terms {
            terms[ages.len()..padded].fill(0.0);
        }
        for start in (0..padded).step_by(LANES) {
            for (lanes, terms) in lanes.iter_mut().zip(&terms) {
                for (lane, term) in lanes.iter_mut().zip(&terms[start..start + LANES]) {
                    *lane += term;
                }
            }
        }
    }
    lanes.map(|lanes| lanes.iter().sum())
}

/// `units` are the logarithms of what a standardised density is divided by, to be one in age.
#[inline(always)]
pub fn of_age<L: StandardLaw>(z: f64, units: [f64; 2], failed: f64, survived: f64) -> Sums {
    let (density, survival) = L::at(z);
    let slope = failed * density[1] + survived * survival[1];
    let curvature = failed * density[2] + survived * survival[2];
    let value = failed * (density[0] - units[0] - units[1]) + survived * survival[0];
    [value, slope * z + failed, -slope, curvature * z * z - failed, -curvature * z, curvature]
}

#[inline(always)]
pub fn of_interval<L: StandardLaw>(family: LocationScale, at: Parameters, lower: f64, upper: f64) -> Sums {
    let (z_low, log_low, hazard_low, tilt_low) =
        if lower > 0.0 { interval_end::<L>(family, at, lower) } else { Default::default() };
    let (z_high, log_high, hazard_high, tilt_high) = interval_end::<L>(family, at, upper);
    let failing = -libm::expm1(log_high - log_low);
    // The density at each end, over the interval's probability.
    let (low, high) = (hazard_low / failing, hazard_high * libm::exp(log_high - log_low) / failing);
    let (slope_a, slope_b) = (high * z_high - low * z_low, low - high);
    let (bend_low, bend_high) = (low * tilt_low, high * tilt_high);
    [
        log_low + libm::log(failing),
        slope_a,
        slope_b,
        bend_high * z_high * z_high - bend_low * z_low * z_low - slope_a * slope_a,
        bend_low * z_low - bend_high * z_high - slope_a * slope_b,
        bend_high - bend_low - slope_b * slope_b,
    ]
}

/// The standardised age, the log survival, the hazard, and the slope of the log density.
#[inline(always)]
fn interval_end<L: StandardLaw>(family: LocationScale, at: Parameters, age: f64) -> (f64, f64, f64, f64) {
    let z = (family.transform(age) - at.location) / at.scale;
    let (density, survival) = L::at(z);
    (z, survival[0], -survival[1], density[1])
}
