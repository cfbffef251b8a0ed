//! Survival for many units at many ages, as a matrix with a row for each unit.

use crate::likelihood::location_scale::Law;
use crate::math::{LN_ROOT_TAU, exp, mills_ratio};
use crate::simd::vectorised;
use crate::{memory, parallel};

/// Cells for one piece of parallel work.
const CELLS: usize = 1 << 16;
/// The exponentials of two numbers within this multiply without overflow.
const MODERATE: f64 = 300.0;

/// `cell` takes a unit's value, and an age's two.
fn matrix(units: &[f64], ages: [&[f64]; 2], cell: impl Fn(f64, f64, f64) -> f64 + Sync) -> Vec<f64> {
    let width = ages[0].len();
    assert!(width > 0 && ages[1].len() == width);
    let (size, rows) = (units.len() * width, CELLS.div_ceil(width));
    // Zeroing the matrix first would take as long as filling it.
    let mut found = memory::reserve(size);
    let pieces = found.spare_capacity_mut()[..size].chunks_mut(rows * width).zip(units.chunks(rows));
    parallel::map(pieces.collect(), |(piece, units)| {
        vectorised!(for (row, &unit) in piece.chunks_exact_mut(width).zip(units) {
            for ((place, &first), &second) in row.iter_mut().zip(ages[0]).zip(ages[1]) {
                place.write(cell(unit, first, second));
            }
        });
    });
    // SAFETY: each unit has filled one row, whose width is that of both lists of ages.
    unsafe { found.set_len(size) };
    found
}

/// For a cumulative hazard at each age of `shared` plus the unit's risk times `scaled`.
pub fn of_risks(risks: &[f64], shared: &[f64], scaled: &[f64]) -> Vec<f64> {
    matrix(
        risks,
        [shared, scaled],
        #[inline(always)]
        |risk, shared, scaled| exp(-risk.mul_add(scaled, shared).max(0.0)),
    )
}

/// For a standard law, at each position less each unit's location. Both are in units of the scale.
pub fn of_locations(law: Law, locations: &[f64], positions: &[f64]) -> Vec<f64> {
    let ages = [positions; 2];
    let moderate = |value: &f64| value.abs() < MODERATE || *value == f64::NEG_INFINITY;
    match law {
        // The exponential of a difference is a product, which spares each cell one exponential.
        Law::ExtremeValue | Law::Logistic if locations.iter().chain(positions).all(moderate) => {
            let risks: Vec<f64> = locations.iter().map(|location| exp(-location)).collect();
            let scaled: Vec<f64> = positions.iter().map(|&position| libm::exp(position)).collect();
            if law == Law::ExtremeValue {
                return of_risks(&risks, &vec![0.0; scaled.len()], &scaled);
            }
            matrix(
                &risks,
                [&scaled; 2],
                #[inline(always)]
                |risk, odds, _| 1.0 / risk.mul_add(odds, 1.0),
            )
        }
        Law::ExtremeValue => matrix(locations, ages, |location, position, _| exp(-exp(position - location))),
        Law::Logistic => matrix(locations, ages, |location, position, _| 1.0 / (1.0 + exp(position - location))),
        Law::Normal => matrix(
            locations,
            ages,
            #[inline(always)]
            |location, position, _| {
                // Further out, the tail would be too small for a normal float.
                let z = (position - location).clamp(-37.0, 37.0);
                let tail = exp(-0.5 * z * z - LN_ROOT_TAU) * mills_ratio(z.abs());
                if z > 0.0 { tail } else { 1.0 - tail }
            },
        ),
    }
}
