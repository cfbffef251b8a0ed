//! Sums over rows with covariates: accelerated life, Cox's model and the proportional MRL.

pub mod accelerated;
pub mod baseline;
mod block;
pub mod brier;
mod concordance;
pub mod cox;
pub mod design;
pub mod exposure;
pub mod gather;
mod information;
mod lanes;
pub mod mean_life;
mod products;
pub mod risk_sets;
mod scores;
pub mod spans;
pub mod steps;
pub mod survival;

/// Rows for one piece of parallel work.
const CHUNK: usize = 32 * crate::math::BATCH;

/// Each unit failed between two ages, which are equal for an exact failure. The upper is infinite for a survivor.
#[derive(Clone, Copy)]
pub struct Lives<'a> {
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    pub entry: Option<&'a [f64]>,
    pub count: Option<&'a [f64]>,
}

/// The cluster of each row, from 0 up to `count`.
#[derive(Clone, Copy)]
pub struct Clusters<'a> {
    pub of_row: &'a [u32],
    pub count: usize,
}

#[inline(always)]
fn add_to(sums: &mut [f64], terms: &[f64], factor: f64) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

/// Adds vectors of sums term by term, in order.
fn add_up(parts: Vec<Vec<f64>>, size: usize) -> Vec<f64> {
    let mut total = vec![0.0; size];
    parts.iter().for_each(|part| add_to(&mut total, part, 1.0));
    total
}

#[cfg(test)]
mod tests;
