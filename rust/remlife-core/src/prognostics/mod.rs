//! A unit's remaining life from its own readings.
//!
//! Readings are on a scale of wear that runs from about 0 in a new unit to about 1 at failure. A remaining life is
//! given by its quantiles at [`KNOTS`] even normal scores.
//!
//! The filter's larger steps choose their own instructions: inlined into every caller, they took long to compile.

pub mod filter;
pub mod futures;
mod gamma_passage;
pub mod health;
pub mod path;
mod rate;

use crate::program::special::normal_cumulative_hazard;
use std::sync::OnceLock;

pub const KNOTS: usize = 15;
pub const SCORE_STEP: f64 = 0.4;

/// One unit's ages, which ascend and end with its present one, and its readings. A NaN is a reading not taken.
#[derive(Clone, Copy)]
pub struct Series<'a> {
    pub ages: &'a [f64],
    pub wear: &'a [f64],
}

impl Series<'_> {
    fn age(&self) -> f64 {
        self.ages.last().copied().unwrap_or(0.0)
    }

    fn taken(&self) -> impl Iterator<Item = (f64, f64)> {
        self.ages.iter().copied().zip(self.wear.iter().copied()).filter(|(_, wear)| !wear.is_nan())
    }
}

fn normal_cdf(score: f64) -> f64 {
    libm::exp(-normal_cumulative_hazard(-score))
}

fn knot_chances() -> [f64; KNOTS] {
    static CHANCES: OnceLock<[f64; KNOTS]> = OnceLock::new();
    *CHANCES.get_or_init(|| std::array::from_fn(|knot| normal_cdf(SCORE_STEP * (knot as f64 - (KNOTS / 2) as f64))))
}
