//! Nonparametric mean residual life.

pub mod band;
pub mod greenwood;
pub mod kaplan_meier;
pub mod kernel;
pub mod limits;
pub mod pexe;
pub mod pieces;
pub mod quantile;
pub mod scores;
mod stretch;
pub mod tail;
pub mod type2;

use crate::parallel;

/// Evaluates `at` on parts of the ages, and returns one column for each of the values that it gives an age.
pub fn tabulate<const N: usize>(ages: &[f64], at: impl Fn(&[f64]) -> Vec<[f64; N]> + Sync + Send) -> [Vec<f64>; N] {
    let parts = parallel::map_ranges(ages.len(), 256, |part| at(&ages[part]));
    std::array::from_fn(|column| parts.iter().flatten().map(|values| values[column]).collect())
}

#[cfg(test)]
mod tests;
