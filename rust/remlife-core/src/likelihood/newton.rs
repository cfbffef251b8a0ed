//! Damped Newton ascent. It reports a maximum only where the step has vanished and the curvature is negative.

use super::sums::{Sums, evaluate};
use super::{Family, Parameters, Sample};
use crate::control::Control;

/// Convergence is quadratic, so the last step leaves about the square of this.
const FINAL_STEP: f64 = 1e-8;
const MAX_ITERATIONS: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Maximum {
    pub at: Parameters,
    pub log_likelihood: f64,
    /// The variance of the location, its covariance with ln(scale), and the variance of ln(scale).
    pub covariance: [f64; 3],
}

/// The maximum of the likelihood, if it has one. It is first sought on `coarse`, a far smaller sample
/// with nearly the same likelihood, which usually leaves one pass over the whole.
pub fn maximise(family: Family, sample: &Sample, coarse: Option<&Sample>, control: &Control) -> Option<Maximum> {
    let guess = first_guess(family, coarse.unwrap_or(sample));
    let near = coarse.and_then(|coarse| climb(family, coarse, guess, control));
    climb(family, sample, near.map_or(guess, |found| found.at), control)
}

/// A wide law near the top of the ages: every observation is then far from overflow.
fn first_guess(family: Family, sample: &Sample) -> Parameters {
    let ages = sample.ages.iter().chain(sample.upper).chain(sample.lower).filter(|&&age| age > 0.0);
    let (youngest, oldest) = ages.fold((f64::INFINITY, 0.0_f64), |(low, high), &age| (low.min(age), high.max(age)));
    let range = family.transform(oldest) - family.transform(youngest);
    let fallback = if family.logarithmic { 1.0 } else { oldest };
    let scale = if family.unit_scale || range <= 0.0 { fallback } else { range / 5.0 };
    Parameters { location: family.transform(oldest) - scale, scale }
}

pub(super) fn climb(family: Family, sample: &Sample, mut at: Parameters, control: &Control) -> Option<Maximum> {
    let mut sums = evaluate(family, sample, at);
    for _ in 0..MAX_ITERATIONS {
        if control.cancelled() || !sums.iter().all(|sum| sum.is_finite()) {
            return None;
        }
        let ([aa, ab, bb], concave) = inverse_curvature(family, &sums);
        let step = [aa * sums[1] + ab * sums[2], ab * sums[1] + bb * sums[2]];
        let size = step[0].abs().max(step[1].abs());
        // Nearly equal ages leave a scale so small that rounding the location is itself a step.
        if size < FINAL_STEP + 8.0 * f64::EPSILON * at.location.abs() / at.scale {
            return (concave && size < 1e-4).then(|| Maximum {
                at: moved(at, step, 1.0),
                log_likelihood: sums[0] + 0.5 * (step[0] * sums[1] + step[1] * sums[2]),
                covariance: [bb * at.scale * at.scale, -ab * at.scale, aa],
            });
        }
        let mut length = (0.75 / step[0].abs()).min(8.0 / step[1].abs()).min(1.0);
        // Close to the top the gain is lost in rounding, and the full step is safe.
        let trusted = concave && size < 1e-3;
        (at, sums) = (0..40).find_map(|_| {
            let trial = moved(at, step, length);
            let trial_sums = evaluate(family, sample, trial);
            length /= 2.0;
            (trusted || trial_sums[0] > sums[0]).then_some((trial, trial_sums))
        })?;
    }
    None
}

fn moved(at: Parameters, [a, b]: [f64; 2], length: f64) -> Parameters {
    let scale = at.scale / (1.0 + length * a);
    Parameters { location: at.location + length * b * scale, scale }
}

/// The inverse of minus the Hessian, and whether that was positive definite without being shifted.
fn inverse_curvature(family: Family, sums: &Sums) -> ([f64; 3], bool) {
    let [mut aa, ab, mut bb] = [-sums[3], -sums[4], -sums[5]];
    if family.unit_scale {
        return ([0.0, 0.0, 1.0 / bb.abs()], bb > 0.0);
    }
    let concave = aa > 0.0 && bb > 0.0 && aa * bb - ab * ab > 1e-11 * aa * bb;
    if !concave {
        let (centre, radius) = ((aa + bb) / 2.0, ((aa - bb) / 2.0).hypot(ab));
        let shift = 2.0 * (centre - radius).abs() + 1e-6 * (centre.abs() + radius);
        (aa, bb) = (aa + shift, bb + shift);
    }
    let determinant = aa * bb - ab * ab;
    ([bb / determinant, -ab / determinant, aa / determinant], concave)
}
