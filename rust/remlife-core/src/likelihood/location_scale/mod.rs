//! The likelihood, with analytic derivatives, of every family that is location-scale in age or in its logarithm.
//!
//! A point is the location and ln(scale), or the location alone where the scale stays at 1.

pub(crate) mod laws;
pub(crate) mod sums;

use super::{Likelihood, Sample, maximise};
use crate::control::Control;
use crate::optimiser::{Ascent, Chart, Expansion};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    ExtremeValue,
    Normal,
    Logistic,
}

#[derive(Clone, Copy, Debug)]
pub struct LocationScale {
    pub law: Law,
    /// Whether the law is that of ln(age).
    pub logarithmic: bool,
    /// Whether the scale stays at 1, as for the exponential.
    pub unit_scale: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Parameters {
    pub location: f64,
    pub scale: f64,
}

fn scale_at(point: &[f64]) -> f64 {
    point.get(1).map_or(1.0, |&log_scale| libm::exp(log_scale))
}

impl LocationScale {
    #[inline(always)]
    fn transform(self, age: f64) -> f64 {
        if self.logarithmic { crate::math::ln(age) } else { age }
    }

    /// A likelihood of this kind has no more than one peak, unless truncation is extreme. It is sought on `near`,
    /// and finished on `whole` if there is one. A `faithful` summary without a peak settles the matter.
    pub fn fit(self, near: &Sample, whole: Option<&Sample>, faithful: bool, control: &Control) -> Ascent {
        let start = self.start(near);
        let mut end = maximise(&self, near, &start, control);
        if let Some(whole) = whole.filter(|_| end.covariance.is_some() || !faithful) {
            end = maximise(&self, whole, if end.covariance.is_some() { &end.point } else { &start }, control);
        }
        // Such a scale would overflow.
        end.covariance = end.covariance.filter(|_| !self.logarithmic || end.point[0].abs() <= 700.0);
        end
    }

    /// A wide law near the top of the ages: every observation is then far from overflow.
    pub(super) fn start(self, sample: &Sample) -> Vec<f64> {
        let ages = sample.ages.iter().chain(sample.upper).chain(sample.lower).filter(|&&age| age > 0.0);
        let (youngest, oldest) = ages.fold((f64::INFINITY, 0.0_f64), |(low, high), &age| (low.min(age), high.max(age)));
        let range = self.transform(oldest) - self.transform(youngest);
        let fallback = if self.logarithmic { 1.0 } else { oldest };
        let scale = if self.unit_scale || range <= 0.0 { fallback } else { range / 5.0 };
        let location = self.transform(oldest) - scale;
        if self.unit_scale { vec![location] } else { vec![location, libm::log(scale)] }
    }
}

/// For so many locations, followed by ln(scale) if that is estimated.
///
/// A step of (shift, widening) turns the standardised age z into (1 − widening)·z − shift.
pub struct Rescaling {
    pub locations: usize,
}

impl Chart for Rescaling {
    fn moved(&self, point: &[f64], step: &[f64]) -> Vec<f64> {
        let mut moved = point.to_vec();
        if let Some(log_scale) = moved.get_mut(self.locations) {
            *log_scale -= libm::log1p(-step[self.locations]);
        }
        let scale = self.stretch(&moved, 0);
        moved[..self.locations].iter_mut().zip(step).for_each(|(location, shift)| *location += shift * scale);
        moved
    }

    fn stretch(&self, point: &[f64], coordinate: usize) -> f64 {
        if coordinate < self.locations { scale_at(&point[self.locations - 1..]) } else { 1.0 }
    }

    fn longest_step(&self, coordinate: usize) -> f64 {
        if coordinate < self.locations { 8.0 } else { 0.75 }
    }

    fn furthest(&self) -> f64 {
        f64::INFINITY
    }
}

impl Likelihood for LocationScale {
    fn expand(&self, sample: &Sample, point: &[f64]) -> Expansion {
        let at = Parameters { location: point[0], scale: scale_at(point) };
        let [value, a, b, aa, ab, bb] = sums::evaluate(*self, sample, at);
        if self.unit_scale {
            return Expansion { value, gradient: vec![b], hessian: vec![bb] };
        }
        Expansion { value, gradient: vec![b, -a], hessian: vec![bb, -ab, -ab, aa] }
    }

    fn chart(&self) -> &dyn Chart {
        &Rescaling { locations: 1 }
    }

    fn row_cost(&self) -> usize {
        1
    }
}
