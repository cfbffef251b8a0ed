//! Nelson's cumulative exposure: a unit has used the sum of each spell's length over its scale of life.
//!
//! Spells form a forest, since counted units share their past. Derivatives are those of `accelerated`.

use super::design::Design;
use super::{Lives, add_to, lanes};
use crate::likelihood::location_scale::Law;
use crate::likelihood::location_scale::laws::{ExtremeValue, Logistic, Normal, StandardLaw};
use crate::math::{exp, ln, ln_1p};
use crate::memory;
use crate::optimiser::Expansion;
use crate::simd::vectorised;

pub struct Spells<'a> {
    pub design: &'a Design<'a>,
    /// A count is of the units whose record ends with the spell.
    pub lives: Lives<'a>,
    /// The spell that each continues, or itself if it starts from new.
    pub earlier: &'a [u32],
    /// Every spell, each after the one that it continues.
    pub order: &'a [u32],
}

/// At the lower end of each spell.
pub struct Exposures {
    pub logs: Vec<f64>,
    /// For each spell, the mean of each term over the past, weighted by exposure.
    pub means: Vec<f64>,
    terms: Vec<f64>,
    locations: Vec<f64>,
    /// The part of the exposure that came in the spell itself.
    shares: Vec<f64>,
}

/// The logarithm of a sum of two exposures, and the second's part of it.
#[inline(always)]
fn added(before: f64, further: f64) -> (f64, f64) {
    if before == f64::NEG_INFINITY {
        return (further, 1.0);
    }
    let ratio = exp(-(before - further).abs().min(700.0));
    (before.max(further) + ln_1p(ratio), if further > before { 1.0 } else { ratio } / (1.0 + ratio))
}

/// Adds to the lower triangle of a square matrix.
#[inline(always)]
fn add_outer(sums: &mut [f64], width: usize, one: &[f64], other: &[f64], factor: f64) {
    // Most of a category's terms are zero.
    for (place, value) in one.iter().enumerate().filter(|&(_, &value)| value != 0.0) {
        add_to(&mut sums[place * width..][..=place], other, factor * value);
    }
}

impl Spells<'_> {
    #[inline(always)]
    fn before(&self, row: usize) -> Option<usize> {
        Some(self.earlier[row] as usize).filter(|&earlier| earlier != row)
    }

    /// The log exposure at an age within a spell, and the spell's part of it. The mean terms go to `mean`.
    #[inline(always)]
    fn reached(&self, found: &Exposures, row: usize, age: f64, mean: &mut [f64]) -> (f64, f64) {
        let (size, length) = (self.design.size(), age - self.lives.entry.map_or(0.0, |entry| entry[row]));
        let further = if length > 0.0 { ln(length) - found.locations[row] } else { f64::NEG_INFINITY };
        let (log, share) = added(self.before(row).map_or(f64::NEG_INFINITY, |earlier| found.logs[earlier]), further);
        let before = &found.means[self.earlier[row] as usize * size..];
        for ((mean, term), before) in mean.iter_mut().zip(&found.terms[row * size..]).zip(before) {
            *mean = share * term + (1.0 - share) * before;
        }
        (log, share)
    }

    pub fn exposures(&self, coefficients: &[f64]) -> Exposures {
        let (rows, size) = (self.design.rows, self.design.size());
        let mut terms = memory::reserve(rows * size);
        self.design.for_each_row(0..rows, false, |_, own| terms.extend_from_slice(own));
        let (locations, mut mean) = (self.design.predictor(coefficients), vec![0.0; size]);
        let mut found = Exposures {
            logs: memory::zeros(rows),
            means: memory::zeros(rows * size),
            terms,
            locations,
            shares: memory::zeros(rows),
        };
        vectorised!(for row in self.order.iter().map(|&row| row as usize) {
            (found.logs[row], found.shares[row]) = self.reached(&found, row, self.lives.lower[row], &mut mean);
            found.means[row * size..][..size].copy_from_slice(&mean);
        });
        found
    }

    pub fn expand(&self, law: Law, coefficients: &[f64], scale: f64) -> Expansion {
        let found = self.exposures(coefficients);
        match law {
            Law::ExtremeValue => vectorised!(self.expand_under::<ExtremeValue>(&found, scale)),
            Law::Normal => vectorised!(self.expand_under::<Normal>(&found, scale)),
            Law::Logistic => vectorised!(self.expand_under::<Logistic>(&found, scale)),
        }
    }

    /// The curvature of a log exposure is the covariance of the terms over the past. Each life takes off the square of
    /// its mean, and leaves a weight that is handed back from spell to spell for the mean of the squares.
    #[inline(always)]
    fn expand_under<L: StandardLaw>(&self, found: &Exposures, scale: f64) -> Expansion {
        let size = self.design.size();
        let (mut value, mut gradient, mut hessian) = (0.0, vec![0.0; size + 1], vec![0.0; (size + 1).pow(2)]);
        let mut handed = memory::zeros::<f64>(self.design.rows);
        // At the two ends of a life: the mean terms and the standardised age, by which a step lowers that age.
        let (mut low, mut high, mut joint) = (vec![0.0; size + 1], vec![0.0; size + 1], vec![0.0; size + 1]);
        for row in self.order.iter().rev().map(|&row| row as usize) {
            let (lower, upper) = (self.lives.lower[row], self.lives.upper[row]);
            let (count, terms) = (self.lives.count.map_or(1.0, |count| count[row]), &found.terms[row * size..][..size]);
            let (mut of_low, mut of_high, mut share_of_high) = (0.0, 0.0, 0.0);
            if count > 0.0 {
                let started = found.logs[row] > f64::NEG_INFINITY;
                low[..size].copy_from_slice(&found.means[row * size..][..size]);
                low[size] = if started { found.logs[row] / scale } else { 0.0 };
                let (density, survival) = if started { L::at(low[size]) } else { Default::default() };
                let mut curve = survival;
                if lower == upper {
                    // A density in exposure becomes one in age at the present pace.
                    curve = density;
                    value -= count * (ln(scale) + found.logs[row] + found.locations[row]);
                    of_low = -count * scale * scale;
                    for term in 0..size {
                        let slope = count * scale * (low[term] - terms[term]);
                        gradient[term] += slope;
                        hessian[size * (size + 1) + term] += slope;
                    }
                    gradient[size] -= count;
                    hessian[size * (size + 2)] -= count;
                } else if upper < f64::INFINITY {
                    let (log, share) = self.reached(found, row, upper, &mut high[..size]);
                    (high[size], share_of_high) = (log / scale, share);
                    let (last_density, last_survival) = L::at(high[size]);
                    let failing = -libm::expm1(last_survival[0] - survival[0]);
                    let slopes = [survival[1], -last_survival[1] * libm::exp(last_survival[0] - survival[0])];
                    let [slope_low, slope_high] = slopes.map(|slope| slope / failing);
                    curve = [survival[0] + libm::log(failing), slope_low, slope_low * density[1]];
                    of_high = count * scale * slope_high;
                    add_to(&mut gradient, &high, -count * slope_high);
                    add_outer(&mut hessian, size + 1, &high, &high, count * slope_high * last_density[1]);
                    add_outer(&mut hessian, size + 1, &high[..size], &high, -of_high);
                    joint.fill(0.0);
                    add_to(&mut joint, &low, slope_low);
                    add_to(&mut joint, &high, slope_high);
                    add_outer(&mut hessian, size + 1, &joint, &joint, -count);
                }
                value += count * curve[0];
                of_low += count * scale * curve[1];
                add_to(&mut gradient, &low, -count * curve[1]);
                add_outer(&mut hessian, size + 1, &low, &low, count * curve[2]);
                add_outer(&mut hessian, size + 1, &low[..size], &low, -of_low);
            }
            of_low += handed[row];
            let own = of_low * found.shares[row] + of_high * share_of_high;
            add_outer(&mut hessian, size + 1, terms, terms, own);
            if let Some(earlier) = self.before(row) {
                handed[earlier] += of_low + of_high - own;
            }
        }
        Expansion { value, gradient, hessian: lanes::mirrored(&hessian) }
    }
}
