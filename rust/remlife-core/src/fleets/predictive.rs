//! The law of a future count: a mixture, over draws of the model, of the count given that model.

use crate::math::LN_ROOT_TAU;
use crate::program::special::gamma_tails;
use std::f64::consts::FRAC_1_SQRT_2;

const SLIGHT_SKEW: f64 = 0.03;

/// ln Γ(x) less Stirling's formula.
fn past_stirling(x: f64) -> f64 {
    if x < 15.0 {
        return libm::lgamma(x) - (x - 0.5) * libm::log(x) + x - LN_ROOT_TAU;
    }
    let square = (x * x).recip();
    (1.0 / 12.0 - square * (1.0 / 360.0 - square * (1.0 / 1260.0 - square / 1680.0))) / x
}

/// The regularised incomplete beta function. `y` is 1 − `x`, which the caller knows without cancellation.
fn incomplete_beta(a: f64, b: f64, x: f64, y: f64) -> f64 {
    if x <= 0.0 || y <= 0.0 {
        return f64::from(y <= 0.0);
    }
    let log = |share: f64, rest: f64| if rest < 0.5 { libm::log1p(-rest) } else { libm::log(share) };
    // The continued fraction loses its digits where one shape is vast, and the gamma law is then its limit.
    if b > 1e7 && b > 1e4 * a {
        return gamma_tails(a, -(b + (a - 1.0) / 2.0) * log(y, x))[0];
    }
    if a > 1e7 && a > 1e4 * b {
        return gamma_tails(b, -(a + (b - 1.0) / 2.0) * log(x, y))[1];
    }
    let flipped = x * (a + b + 2.0) > a + 1.0;
    let (a, b, x, y) = if flipped { (b, a, y, x) } else { (a, b, x, y) };
    let (whole, excess) = (a + b, x * b - y * a);
    let tilt = a * log(x * whole / a, -excess / a) + b * log(y * whole / b, excess / b);
    let stirling = past_stirling(whole) - past_stirling(a) - past_stirling(b) - LN_ROOT_TAU;
    // Two successive convergents, scaled so that the later one's denominator is 1.
    let (mut fraction, mut before) = (1.0, [0.0, 1.0]);
    for step in (0..10_000).map(f64::from) {
        let inverse = x / ((a + 2.0 * step) * (a + 2.0 * step + 1.0) * (a + 2.0 * step + 2.0));
        let odd = -(a + step) * (whole + step) * (a + 2.0 * step + 2.0) * inverse;
        let even = (step + 1.0) * (b - step - 1.0) * (a + 2.0 * step) * inverse;
        let middle = [fraction + odd * before[0], 1.0 + odd * before[1]];
        let (last, scale) = (fraction, (middle[1] + even).recip());
        (fraction, before) = ((middle[0] + even * fraction) * scale, middle.map(|each| each * scale));
        if (fraction - last).abs() < 1e-12 * fraction.abs() {
            break;
        }
    }
    let tail = libm::exp(tilt + stirling) * (b / (a * whole)).sqrt() * fraction;
    if flipped { 1.0 - tail } else { tail }
}

/// Draws with like means, taken as one.
struct Run {
    share: f64,
    mean: f64,
    variance: f64,
}

impl Run {
    /// The chance of no more than a count, by the binomial, Poisson or negative binomial law with these two moments.
    fn below(&self, count: f64) -> f64 {
        let Self { mean, variance, .. } = *self;
        let (error, excess) = (variance.sqrt(), variance - mean);
        if !(mean > 0.0 && (count - mean).abs() < 12.0 * (error + 1.0)) {
            return f64::from(count >= mean);
        }
        let (skew, size) = ((2.0 * variance / mean - 1.0) / error, mean * mean / excess.abs());
        if error > 1.0 / SLIGHT_SKEW && skew < SLIGHT_SKEW {
            // Large counts are slow to sum, and a normal law with their skew is good to four places.
            let score = (count + 0.5 - mean) / error;
            0.5 * libm::erfc((skew * (score * score - 1.0) / 6.0 - score) * FRAC_1_SQRT_2)
        } else if excess.abs() <= 1e-6 * mean {
            gamma_tails(count + 1.0, mean)[1]
        } else if excess > 0.0 {
            incomplete_beta(size, count + 1.0, mean / variance, excess / variance)
        } else if count < size {
            incomplete_beta(size - count, count + 1.0, variance / mean, -excess / mean)
        } else {
            f64::from(count >= mean)
        }
    }
}

/// Only the runs with a finite mean are held. The others are above every count.
pub struct Mixture(Vec<Run>);

impl Mixture {
    /// From each draw's mean and variance. In order of their means, the runs lie between the `edges`.
    pub fn new(mut draws: Vec<[f64; 2]>, edges: &[usize]) -> Self {
        draws.iter_mut().filter(|draw| draw[0].is_nan()).for_each(|draw| draw[0] = f64::INFINITY);
        draws.sort_unstable_by(|one, other| one[0].total_cmp(&other[0]));
        let run = |ends: &[usize]| {
            let (own, size) = (&draws[ends[0]..ends[1]], (ends[1] - ends[0]) as f64);
            let mean = own.iter().map(|draw| draw[0]).sum::<f64>() / size;
            let spread = own.iter().map(|draw| draw[1] + (draw[0] - mean).powi(2)).sum::<f64>() / size;
            let variance = if spread > 0.0 { spread.min(f64::MAX) } else { 0.0 };
            Run { share: size / draws.len() as f64, mean, variance }
        };
        Self(edges.windows(2).map(run).filter(|run| run.mean < f64::INFINITY).collect())
    }

    /// The least count that is passed with no more than the rest of this chance.
    pub fn quantile(&self, chance: f64) -> f64 {
        let mut so_far = 0.0;
        let Some(near) = self.0.iter().find(|run| {
            so_far += run.share;
            so_far >= chance
        }) else {
            return f64::INFINITY;
        };
        // Cantelli's inequality brackets the quantile of every run, and so of their mixture.
        let lows = self.0.iter().map(|run| run.mean - (run.variance / chance).sqrt());
        let highs = self.0.iter().map(|run| run.mean + (run.variance / (1.0 - chance)).sqrt());
        let mut low = lows.fold(1e18, f64::min).floor().max(0.0) - 1.0;
        let mut high = highs.fold(0.0, f64::max).ceil() + 1.0;
        // The search strides away from a guess, ever further, until halving does better.
        let (middle, score) =
            (&self.0[self.0.len() / 2], 4.91 * (libm::pow(chance, 0.14) - libm::pow(1.0 - chance, 0.14)));
        let reach = (score * score * near.variance + (near.mean - middle.mean).powi(2)).sqrt();
        let (mut next, mut stride) = ((middle.mean + reach.copysign(score)).round(), (reach / 64.0).ceil().max(1.0));
        while high - low > (1e-15 * high).max(1.0) {
            let count = if low < next && next < high { next } else { ((low + high) / 2.0).floor().max(0.0) };
            if self.0.iter().map(|run| run.share * run.below(count)).sum::<f64>() >= chance {
                (high, next) = (count, count - stride);
            } else {
                (low, next) = (count, count + stride);
            }
            stride *= 2.0;
        }
        high
    }
}
