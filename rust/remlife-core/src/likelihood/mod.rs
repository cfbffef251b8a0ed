//! Log-likelihoods of censored and truncated lives, with their derivatives, and their maxima.

pub mod bootstrap;
pub mod condensed;
pub mod formula;
pub mod location_scale;
mod sample;

use crate::control::Control;
use crate::optimiser::{self, Additive, Ascent, Chart, Expansion};
pub use sample::{Sample, Summary};

pub trait Likelihood: Sync {
    fn expand(&self, sample: &Sample, point: &[f64]) -> Expansion;

    fn chart(&self) -> &dyn Chart {
        &Additive
    }

    /// About how many times dearer a row is than in the cheapest likelihood.
    fn row_cost(&self) -> usize;
}

pub fn maximise(likelihood: &dyn Likelihood, sample: &Sample, start: &[f64], control: &Control) -> Ascent {
    let failures = sample.total_failures();
    optimiser::maximise(&mut |point| likelihood.expand(sample, point), likelihood.chart(), failures, start, control)
}

#[cfg(test)]
mod tests;
