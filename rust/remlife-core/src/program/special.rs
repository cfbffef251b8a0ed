//! The functions that a program can call. Unlike those of `math`, they follow IEEE at zero, infinity and NaN.

use crate::math;
use crate::simd::vectorised;
use std::f64::consts::LN_2;

/// Beyond this a gamma law's series is too long.
pub const LARGEST_SHAPE: f64 = 1e8;

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let beyond = if x < 0.0 { 0.0 } else { x + f64::INFINITY };
    if x.abs() <= 700.0 { math::exp(x) } else { beyond }
}

#[inline(always)]
pub fn expm1(x: f64) -> f64 {
    if x.abs() <= LN_2 / 2.0 { x * math::exp_slope(x) } else { exp(x) - 1.0 }
}

#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let beyond = if x == 0.0 { f64::NEG_INFINITY } else { x * f64::INFINITY + f64::INFINITY };
    if (x > 0.0) & (x < f64::INFINITY) { math::ln(x) } else { beyond }
}

#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    ln(sum) + if (sum > 0.0) & (sum < 1e16) { (x - (sum - 1.0)) / sum } else { 0.0 }
}

#[inline(always)]
pub fn log_add_exp(x: f64, y: f64) -> f64 {
    (if x > y { x } else { y }) + ln_1p(exp(if x == y { 0.0 } else { -(x - y).abs() }))
}

/// ln(1 − e^(−x)).
#[inline(always)]
pub fn log_one_minus_exp(x: f64) -> f64 {
    if x <= LN_2 / 2.0 { ln(x * math::exp_slope(-x)) } else { ln_1p(-exp(-x)) }
}

/// For a standard normal law: minus ln of the density, ln of the Mills ratio at |z|, and ln of the larger side.
#[inline(always)]
fn normal_parts(z: f64) -> [f64; 3] {
    let (depth, ratio) = (0.5 * z * z + math::LN_ROOT_TAU, math::mills_ratio(z.abs().min(1e300)));
    [depth, ln(ratio), ln_1p(-exp(-depth) * ratio)]
}

#[inline(always)]
pub fn normal_cumulative_hazard(z: f64) -> f64 {
    let [depth, log_ratio, larger_side] = normal_parts(z);
    if z > 0.0 { depth - log_ratio } else { -larger_side }
}

/// ln of the standard normal's survival over its density.
#[inline(always)]
pub fn log_mills(z: f64) -> f64 {
    let [depth, log_ratio, larger_side] = normal_parts(z);
    if z > 0.0 { log_ratio } else { depth + larger_side }
}

#[inline(always)]
pub fn normal_mrl<const LANES: usize>(z: &[f64; LANES]) -> [f64; LANES] {
    const FAR: f64 = 8.0;
    let mut left = [0.0; LANES];
    if z.iter().any(|&z| z > FAR) {
        for term in (1..=20).rev() {
            for lane in 0..LANES {
                left[lane] = f64::from(term) / (z[lane] + left[lane]);
            }
        }
    }
    for lane in 0..LANES {
        left[lane] = if z[lane] > FAR { left[lane] } else { exp(-log_mills(z[lane])) - z[lane] };
    }
    left
}

/// e^(−x)·Ei(x), for x above zero.
#[inline(always)]
pub fn scaled_ei<const LANES: usize>(x: &[f64; LANES]) -> [f64; LANES] {
    const FAR: f64 = 40.0;
    let (mut near, mut far) = ([0.0; LANES], [1.0; LANES]);
    let largest = x.iter().copied().filter(|&x| x < FAR).fold(0.0, f64::max);
    // Σ x^k/(k·k!), from the inside out.
    for term in (1..(12.0 + largest + 9.5 * largest.sqrt()) as u32).rev() {
        let inverse = 1.0 / f64::from(term);
        for lane in 0..LANES {
            near[lane] = (near[lane] + inverse) * (x[lane] * inverse);
        }
    }
    if x.iter().any(|&x| x >= FAR) {
        let inverse = x.map(f64::recip);
        for term in (1..38).rev() {
            for lane in 0..LANES {
                far[lane] = 1.0 + far[lane] * (f64::from(term) * inverse[lane]);
            }
        }
    }
    for lane in 0..LANES {
        let series = (math::EULER + ln(x[lane]) + near[lane]) * exp(-x[lane]);
        near[lane] = if x[lane] < FAR { series } else { far[lane] / x[lane] };
    }
    near
}

/// The digamma and trigamma functions, for x above zero.
pub fn polygammas(mut x: f64) -> [f64; 2] {
    const BERNOULLI: [f64; 6] = [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0];
    if x <= 0.0 {
        return [f64::NAN; 2];
    }
    let (mut digamma, mut trigamma) = (0.0, 0.0);
    while x < 15.0 {
        (digamma, trigamma, x) = (digamma - 1.0 / x, trigamma + 1.0 / (x * x), x + 1.0);
    }
    let mut power = 1.0;
    for (order, number) in (1..).zip(BERNOULLI) {
        power /= x * x;
        (digamma, trigamma) = (digamma - number * power / f64::from(2 * order), trigamma + number * power / x);
    }
    [digamma + libm::log(x) - 0.5 / x, trigamma + (1.0 + 0.5 / x) / x]
}

/// The standard gamma law's cumulative hazard, with its first two derivatives in the shape.
///
/// All three come from one series, so the last batch is kept for the instructions that ask for the others.
pub(super) struct GammaHazards<const LANES: usize>(Option<(f64, [f64; LANES], [[f64; LANES]; 3])>);

impl<const LANES: usize> GammaHazards<LANES> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(None)
    }

    #[inline(always)]
    pub fn at(&mut self, shape: f64, x: &[f64; LANES]) -> &[[f64; LANES]; 3] {
        let known = self.0.take().filter(|last| last.0 == shape && last.1 == *x);
        &self.0.insert(if let Some(known) = known { known } else { (shape, *x, gamma_hazards(shape, x)) }).2
    }
}

#[inline(always)]
pub(crate) fn gamma_hazards<const LANES: usize>(shape: f64, x: &[f64; LANES]) -> [[f64; LANES]; 3] {
    if !(1e-300..LARGEST_SHAPE).contains(&shape) {
        return [[f64::NAN; LANES]; 3];
    }
    // Up to here survival is large enough to be taken as one less the chance of failing.
    let far = shape + 3.0 * shape.sqrt() + 2.0 + 2.0 * shape.min(1.0);
    let largest = x.iter().copied().filter(|&x| x < far).fold(0.0, f64::max);
    // Σ x^n/(shape·…·(shape + n)). Its terms' derivatives in the shape are the terms times these factors.
    let (mut term, mut series) = ([1.0; LANES], [[0.0; LANES]; 3]);
    let (mut slope, mut spread, mut largest_term, mut divisor) = (0.0, 0.0, 1.0, shape);
    while largest_term > 1e-18 {
        let inverse = 1.0 / divisor;
        (slope, spread) = (slope - inverse, spread + inverse * inverse);
        for lane in 0..LANES {
            let added = term[lane] * inverse;
            series[0][lane] += added;
            series[1][lane] += added * slope;
            series[2][lane] += added * (slope * slope + spread);
            term[lane] = added * x[lane];
        }
        divisor += 1.0;
        largest_term *= largest / divisor;
    }
    // The continued fraction D in Γ(shape, x) = x^shape·e^(−x)/D, with its derivatives.
    let mut fraction = [[f64::MAX; LANES], [0.0; LANES], [0.0; LANES]];
    if x.iter().any(|&x| x >= far) {
        for depth in (1..=48).rev().map(f64::from) {
            for lane in 0..LANES {
                let inverse = 1.0 / fraction[0][lane];
                let part = depth * (depth - shape) * inverse;
                let part_slope = -(depth + part * fraction[1][lane]) * inverse;
                fraction[2][lane] = (2.0 * part_slope * fraction[1][lane] + part * fraction[2][lane]) * inverse;
                fraction[1][lane] = -1.0 - part_slope;
                fraction[0][lane] = x[lane] + 2.0 * depth - 1.0 - shape - part;
            }
        }
    }
    let (log_shape, [digamma, trigamma]) = (libm::log(shape), polygammas(shape));
    // ln of x^shape·e^(−x)/Γ(shape) at x = shape. Stirling's series spares a large shape the cancellation.
    let at_shape = if shape < 300.0 {
        shape * (log_shape - 1.0) - libm::lgamma(shape)
    } else {
        0.5 * log_shape - math::LN_ROOT_TAU - (1.0 - 1.0 / (30.0 * shape * shape)) / (12.0 * shape)
    };
    let mut hazards = [[0.0; LANES]; 3];
    for lane in 0..LANES {
        let excess = x[lane] - shape;
        let log_ratio = if excess > -0.5 * shape {
            ln_1p((excess / shape).min(f64::MAX))
        } else {
            ln((x[lane] / shape).max(1e-300))
        };
        let (log_factor, tilt) = (at_shape + (shape * log_ratio - excess), log_ratio + (log_shape - digamma));
        let factor = if x[lane] > 0.0 { exp(log_factor) } else { 0.0 };
        let [sum, sum_slope, sum_curvature] = [series[0][lane], series[1][lane], series[2][lane]];
        let over_survival = factor / (1.0 - factor * sum);
        let slope = over_survival * (tilt * sum + sum_slope);
        let curvature = over_survival * ((tilt * tilt - trigamma) * sum + 2.0 * tilt * sum_slope + sum_curvature);
        let (ratio, second_ratio) = (fraction[1][lane] / fraction[0][lane], fraction[2][lane] / fraction[0][lane]);
        let near = x[lane] < far;
        hazards[0][lane] = if near { -ln_1p(-factor * sum) } else { ln(fraction[0][lane]) - log_factor };
        hazards[1][lane] = if near { slope } else { ratio - tilt };
        hazards[2][lane] = if near { curvature + slope * slope } else { second_ratio - ratio * ratio + trigamma };
    }
    hazards
}

/// The standard gamma law's cumulative hazard at one point.
pub fn gamma_cumulative_hazard(shape: f64, x: f64) -> f64 {
    if x == f64::INFINITY || x.is_nan() {
        x
    } else if shape < LARGEST_SHAPE {
        vectorised!(gamma_hazards(shape, &[x.max(0.0)])[0][0])
    } else {
        // Wilson and Hilferty: the cube root is normal.
        normal_cumulative_hazard((libm::cbrt(x / shape) - 1.0 + 1.0 / (9.0 * shape)) * 3.0 * shape.sqrt())
    }
}

/// The chances that a standard gamma variable is below and above x.
pub fn gamma_tails(shape: f64, x: f64) -> [f64; 2] {
    let hazard = gamma_cumulative_hazard(shape, x.max(0.0));
    [-libm::expm1(-hazard), libm::exp(-hazard)]
}
