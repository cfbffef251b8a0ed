//! Functions of the standard laws that no formula is differentiated through.

use crate::math::{EULER, mills_ratio};
use crate::program::special::{self, gamma_cumulative_hazard, log_one_minus_exp, normal_cumulative_hazard};
use crate::root;
use crate::simd::vectorised;
use std::f64::consts::LN_2;

/// Below this cumulative hazard nothing has failed yet, to rounding.
const UNTOUCHED: f64 = 1e-17;

/// From here on [`gamma_fraction`] has converged.
pub fn gamma_tail_start(shape: f64) -> f64 {
    shape + 10.0 * shape.sqrt() + 30.0
}

/// The continued fraction T in Γ(shape, x) = x^shape·e^(−x) / (x + 1 − shape − T).
pub fn gamma_fraction(shape: f64, x: f64) -> f64 {
    (1..=48).rev().map(f64::from).fold(0.0, |rest, term| term * (term - shape) / (x + 2.0 * term + 1.0 - shape - rest))
}

/// e^x·E₁(x).
pub fn scaled_e1(x: f64) -> f64 {
    if x > 2.0 {
        return 1.0 / (x + 1.0 - gamma_fraction(0.0, x));
    }
    let series = (1..=26).rev().map(f64::from).fold(0.0, |rest, term| (rest + 1.0 / term) * (-x / term));
    -(EULER + libm::log(x) + series) * libm::exp(x)
}

/// Where the standard gamma law's cumulative hazard reaches a value.
pub fn gamma_age_at(shape: f64, cumulative_hazard: f64) -> f64 {
    if !(shape > 0.0 && shape.is_finite() && cumulative_hazard > 0.0) {
        return if cumulative_hazard == 0.0 { 0.0 } else { f64::NAN };
    }
    let (log_gamma, spread) = (libm::lgamma(shape), 1.0 / (9.0 * shape));
    let start = shape * (1.0 - spread + normal_age_at(cumulative_hazard) * spread.sqrt()).max(0.1).powi(3);
    root::age_at(cumulative_hazard, start, |x| {
        let cumulative = gamma_cumulative_hazard(shape, x);
        [cumulative, (shape - 1.0) * libm::log(x) - x - log_gamma + cumulative]
    })
}

/// Where the standard normal law's cumulative hazard reaches a value.
#[inline(always)]
pub fn normal_age_at(cumulative_hazard: f64) -> f64 {
    let late = cumulative_hazard >= LN_2;
    let wanted = if late { cumulative_hazard } else { -log_one_minus_exp(cumulative_hazard) };
    let far = (2.0 * wanted).sqrt();
    // Hastings's approximation has three digits, which each of Newton's steps doubles.
    let mut z = far
        - (2.515517 + far * (0.802853 + far * 0.010328)) / (1.0 + far * (1.432788 + far * (0.189269 + far * 0.001308)));
    for _ in 0..3 {
        z += (wanted - normal_cumulative_hazard(z)) * mills_ratio(z.abs());
    }
    (if far > 1e10 { far } else { z }) * if late { 1.0 } else { -1.0 }
}

/// ln B(a, b), without the cancellation of two large factorials.
pub fn log_beta(a: f64, b: f64) -> f64 {
    let (small, large) = (a.min(b), a.max(b));
    if large < 50.0 {
        return libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
    }
    let stirling = |x: f64| (1.0 / 12.0 - (1.0 / 360.0 - 1.0 / (1260.0 * x * x)) / (x * x)) / x;
    libm::lgamma(small) - small * libm::log(large) - (a + b - 0.5) * libm::log1p(small / large)
        + (small + stirling(large) - stirling(a + b))
}

/// The chance that a beta variable exceeds 1 − e^(−depth). Given so, neither end loses digits.
pub fn beta_survival(a: f64, b: f64, depth: f64) -> f64 {
    let (x, y) = (-libm::expm1(-depth), libm::exp(-depth));
    let front = libm::exp(a * log_one_minus_exp(depth) - b * depth - log_beta(a, b));
    if x * (a + b + 2.0) < a + 1.0 {
        1.0 - front / beta_fraction(a, b, x, y)
    } else {
        front / beta_fraction(b, a, y, x)
    }
}

/// DiDonato and Morris's continued fraction, by Lentz's method.
fn beta_fraction(a: f64, b: f64, x: f64, y: f64) -> f64 {
    let lead = a * y - b * x + 1.0;
    let mut fraction = a * lead / (a + 1.0);
    let (mut upper, mut lower) = (fraction, 0.0);
    for n in (1..10_000).map(f64::from) {
        let (inner, ratio) = (n * (b - n) * x / (a + 2.0 * n - 1.0), (a + (n - 1.0)) / (a + (2.0 * n - 1.0)));
        let numerator = ratio * (a + b + (n - 1.0)) * inner * x;
        let denominator = n + inner + (a + n) / (a + 2.0 * n + 1.0) * (lead + n * (1.0 + y));
        (upper, lower) = (denominator + numerator / upper, 1.0 / (denominator + numerator * lower));
        fraction *= upper * lower;
        if (upper * lower - 1.0).abs() < 4e-16 || fraction.is_nan() {
            break;
        }
    }
    fraction
}

#[derive(Clone, Copy, Debug)]
pub struct Weibull {
    pub shape: f64,
    pub scale: f64,
}

impl Weibull {
    pub fn cumulative_hazard(self, age: f64) -> f64 {
        libm::pow(age / self.scale, self.shape)
    }

    /// At many ages at once, to within a few units in the last place of its logarithm.
    pub fn cumulative_hazards(self, ages: &[f64]) -> Vec<f64> {
        let mut hazards = ages.to_vec();
        vectorised!(for each in &mut hazards {
            *each = special::exp(self.shape * special::ln(*each / self.scale));
        });
        hazards
    }

    pub fn log_hazards(self, ages: &[f64]) -> Vec<f64> {
        let (mut hazards, at_scale) = (ages.to_vec(), libm::log(self.shape / self.scale));
        vectorised!(for each in &mut hazards {
            *each = at_scale + (self.shape - 1.0) * special::ln(*each / self.scale);
        });
        hazards
    }

    pub fn mrl(self, age: f64) -> f64 {
        let (order, cumulative) = (1.0 / self.shape, self.cumulative_hazard(age));
        if cumulative > gamma_tail_start(order) {
            return age * order / (cumulative + 1.0 - order - gamma_fraction(order, cumulative));
        }
        let mean = self.scale * libm::exp(libm::lgamma(1.0 + order));
        if cumulative < UNTOUCHED {
            return mean - age;
        }
        mean * libm::exp(cumulative - gamma_cumulative_hazard(order, cumulative))
    }
}
