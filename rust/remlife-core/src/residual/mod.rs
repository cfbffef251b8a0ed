//! Nonparametric mean residual life.

pub mod band;
pub mod kaplan_meier;
pub mod kernel;
pub mod pexe;
mod stretch;
pub mod type2;

use crate::parallel;

/// Evaluates `at` for each age, and returns one column for each of its values.
pub fn tabulate<const N: usize>(ages: &[f64], at: impl Fn(f64) -> [f64; N] + Sync + Send) -> [Vec<f64>; N] {
    let parts = parallel::map_ranges(ages.len(), 256, |part| ages[part].iter().map(|&age| at(age)).collect::<Vec<_>>());
    std::array::from_fn(|column| parts.iter().flatten().map(|values| values[column]).collect())
}

#[cfg(test)]
mod tests;
