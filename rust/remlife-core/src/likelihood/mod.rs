//! One likelihood for every family that is location-scale in age or in its logarithm.

pub mod bootstrap;
mod laws;
mod newton;
mod sums;

pub use newton::{Maximum, maximise};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    ExtremeValue,
    Normal,
    Logistic,
}

#[derive(Clone, Copy, Debug)]
pub struct Family {
    pub law: Law,
    /// Whether the law is that of ln(age).
    pub logarithmic: bool,
    /// Whether the scale stays at 1, as for the exponential.
    pub unit_scale: bool,
}

/// Weighted observations at positive ages. The columns of each kind have one length.
#[derive(Clone, Copy, Default)]
pub struct Sample<'a> {
    pub ages: &'a [f64],
    pub failures: &'a [f64],
    pub censored: &'a [f64],
    pub entry_ages: &'a [f64],
    pub entries: &'a [f64],
    /// Failures in (lower, upper]; a lower end of 0 means left-censored.
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    pub between: &'a [f64],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameters {
    pub location: f64,
    pub scale: f64,
}

impl Family {
    #[inline(always)]
    fn transform(self, age: f64) -> f64 {
        if self.logarithmic { crate::math::ln(age) } else { age }
    }
}

#[cfg(test)]
mod tests;
