//! Confidence limits for an MRL, on the log scale, under one tail or several.

use crate::math::{LN_ROOT_TAU, add_up};
use crate::table::Risk;
use std::f64::consts::SQRT_2;

/// A tail family's weight, and the critical value for its errors.
#[derive(Clone, Copy)]
pub struct Branch {
    pub weight: f64,
    pub z: f64,
}

pub struct Limits<'a> {
    pub risk: Risk<'a>,
    pub branches: &'a [Branch],
    /// Where the data's own estimate stops.
    pub end: f64,
    /// The age beyond which life is left out; infinite if none is.
    pub restricted_to: f64,
}

pub fn relative_error(mrl: f64, error: f64) -> f64 {
    match error / mrl {
        _ if !error.is_finite() => f64::INFINITY,
        ratio if ratio.is_nan() => 0.0,
        ratio => ratio.min(f64::MAX),
    }
}

impl Limits<'_> {
    /// Around a curve's own `mrl`. `estimates` hold the Kaplan–Meier estimate and its error under each tail.
    pub fn at(&self, age: f64, mrl: f64, estimates: &[[f64; 2]], widening: f64) -> [f64; 2] {
        let [first, first_error] = estimates[0];
        // With no failure ahead the formula gives no error at all; an exponential's is assumed instead.
        let blind = relative_error(first, first_error) == 0.0 && age < self.end;
        let assumed = blind.then(|| 1.0 / self.risk.after(age).max(1.0).sqrt());
        let reach = |branch: usize| {
            let [estimate, error] = estimates[branch];
            self.branches[branch].z * (assumed.unwrap_or_else(|| relative_error(estimate, error)) * widening)
        };
        let [low, high] = if estimates.len() == 1 {
            [-reach(0), reach(0)]
        } else {
            let z = self.branches[0].z;
            let laws =
                estimates.iter().zip(self.branches).enumerate().map(|(index, (&[estimate, _], branch))| Normal {
                    centre: if estimate == first { 0.0 } else { libm::log(estimate / first) },
                    // Stretched by its own critical value over the first's, which sets the tail area.
                    error: (reach(index) / z).max(1e-12),
                    weight: branch.weight,
                });
            let laws: Vec<Normal> = laws.filter(|law| law.centre.is_finite() && law.error.is_finite()).collect();
            [-z, z].map(|side| mixture_quantile(&laws, side))
        };
        let lower = if mrl < f64::INFINITY { mrl * libm::exp(low.min(0.0)) } else { 0.0 };
        let upper = if mrl > 0.0 { mrl * libm::exp(high.max(0.0)) } else { 0.0 };
        [lower, upper.min((self.restricted_to - age).max(mrl))]
    }
}

struct Normal {
    centre: f64,
    error: f64,
    weight: f64,
}

fn normal_cdf(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

/// Where as much lies below as does below `z` in a standard normal law. Any weight that is missing lies at infinity.
fn mixture_quantile(laws: &[Normal], z: f64) -> f64 {
    let wanted = normal_cdf(z);
    if laws.iter().map(|law| law.weight).sum::<f64>() <= wanted {
        return f64::INFINITY;
    }
    let reach = |law: &Normal| 4.0 * z.abs() * law.error;
    let mut low = laws.iter().map(|law| law.centre - reach(law)).fold(f64::INFINITY, f64::min);
    let mut high = laws.iter().map(|law| law.centre + reach(law)).fold(f64::NEG_INFINITY, f64::max);
    // Newton's steps, while they stay within what is known.
    let mut at = laws.iter().map(|law| law.weight * (law.centre + z * law.error)).sum::<f64>().max(low).min(high);
    for _ in 0..100 {
        let [below, density] = add_up(laws.iter().map(|law| {
            let score = (at - law.centre) / law.error;
            [law.weight * normal_cdf(score), law.weight * libm::exp(-score * score / 2.0 - LN_ROOT_TAU) / law.error]
        }));
        *(if below < wanted { &mut low } else { &mut high }) = at;
        let step = (wanted - below) / density;
        if (step * density).abs() < 1e-9 * wanted.min(1.0 - wanted) && (low..=high).contains(&(at + step)) {
            return at + step;
        }
        at = if low < at + step && at + step < high { at + step } else { (low + high) / 2.0 };
    }
    high
}
