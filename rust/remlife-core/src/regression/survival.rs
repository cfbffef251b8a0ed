//! Survival for many units at many ages, as a matrix with a row for each unit.

use crate::likelihood::location_scale::Law;
use crate::math::{LN_ROOT_TAU, exp, mills_ratio};
use crate::simd::vectorised;
use crate::{memory, parallel};

/// Cells for one piece of parallel work.
const CELLS: usize = 1 << 16;
/// Cells that stay in the nearest cache between two passes.
const BLOCK: usize = 1 << 11;
/// The exponentials of two numbers within this multiply without overflow.
const MODERATE: f64 = 300.0;

/// `argument` takes a unit's value, and an age's two. The dearer `survival` then runs across the ends of rows, which
/// keeps the vectors full however few the ages are.
fn matrix(
    units: &[f64],
    ages: [&[f64]; 2],
    argument: impl Fn(f64, f64, f64) -> f64 + Sync,
    survival: impl Fn(f64) -> f64 + Sync,
) -> Vec<f64> {
    let width = ages[0].len();
    assert!(width > 0 && ages[1].len() == width);
    let (size, rows, at_once) = (units.len() * width, CELLS.div_ceil(width), BLOCK.div_ceil(width));
    // Zeroing the matrix first would take as long as filling it.
    let mut found = memory::reserve(size);
    let pieces = found.spare_capacity_mut()[..size].chunks_mut(rows * width).zip(units.chunks(rows));
    parallel::map(pieces.collect(), |(piece, units)| {
        let mut arguments = vec![0.0; at_once * width];
        vectorised!(for (block, units) in piece.chunks_mut(at_once * width).zip(units.chunks(at_once)) {
            for (row, &unit) in arguments.chunks_exact_mut(width).zip(units) {
                for ((place, &first), &second) in row.iter_mut().zip(ages[0]).zip(ages[1]) {
                    *place = argument(unit, first, second);
                }
            }
            for (place, &argument) in block.iter_mut().zip(&arguments) {
                place.write(survival(argument));
            }
        });
    });
    // SAFETY: the blocks cover the matrix, and none is longer than the arguments that filled it.
    unsafe { found.set_len(size) };
    found
}

/// For a cumulative hazard at each age of `shared` plus the unit's risk times `scaled`.
pub fn of_risks(risks: &[f64], shared: &[f64], scaled: &[f64]) -> Vec<f64> {
    matrix(
        risks,
        [shared, scaled],
        #[inline(always)]
        |risk, shared, scaled| risk.mul_add(scaled, shared),
        #[inline(always)]
        |hazard| exp(-hazard.max(0.0)),
    )
}

/// For a standard law, at each position less each unit's location. Both are in units of the scale.
pub fn of_locations(law: Law, locations: &[f64], positions: &[f64]) -> Vec<f64> {
    let (ages, score) = ([positions; 2], |location: f64, position: f64, _| position - location);
    let moderate = |value: &f64| value.abs() < MODERATE || *value == f64::NEG_INFINITY;
    match law {
        // The exponential of a difference is a product, which spares each cell one exponential.
        Law::ExtremeValue | Law::Logistic if locations.iter().chain(positions).all(moderate) => {
            let mut risks = locations.to_vec();
            vectorised!(for risk in &mut risks {
                *risk = exp(-*risk);
            });
            let scaled: Vec<f64> = positions.iter().map(|&position| libm::exp(position)).collect();
            if law == Law::ExtremeValue {
                return of_risks(&risks, &vec![0.0; scaled.len()], &scaled);
            }
            matrix(&risks, [&scaled; 2], |risk, odds, _| risk * odds, |odds| 1.0 / (1.0 + odds))
        }
        Law::ExtremeValue => matrix(locations, ages, score, |z| exp(-exp(z))),
        Law::Logistic => matrix(locations, ages, score, |z| 1.0 / (1.0 + exp(z))),
        Law::Normal => matrix(
            locations,
            ages,
            score,
            #[inline(always)]
            |z| {
                // Further out, the tail would be too small for a normal float.
                let z = z.clamp(-37.0, 37.0);
                let tail = exp(-0.5 * z * z - LN_ROOT_TAU) * mills_ratio(z.abs());
                if z > 0.0 { tail } else { 1.0 - tail }
            },
        ),
    }
}
