//! The gamma's likelihood for exact ages, with analytic derivatives. A point is ln(scale) and −ln(shape).

use super::law::{LANES, gamma_batch};
use crate::likelihood::{Likelihood, Sample};
use crate::optimiser::Expansion;
use crate::program::special::{exp, ln, polygammas};
use crate::simd::vectorised;

/// What does not change with the point: the failures' sums, and the ages that units survived to or entered at.
pub struct GammaLikelihood {
    /// Of 1, the age and its logarithm.
    sums: [f64; 3],
    ages: Vec<f64>,
    logs: Vec<f64>,
    /// Negative for entries.
    units: Vec<f64>,
}

impl GammaLikelihood {
    pub fn new(rows: &Sample) -> Self {
        let failed = rows.ages.iter().zip(rows.failures).filter(|row| *row.1 != 0.0);
        let sums = crate::math::add_up(failed.map(|(&age, &count)| [count, count * age, count * ln(age)]));
        let survived = rows.ages.iter().copied().zip(rows.censored.iter().copied()).filter(|row| row.1 != 0.0);
        let entered = rows.entry_ages.iter().zip(rows.entries).map(|(&age, &count)| (age, -count));
        let (ages, units): (Vec<f64>, Vec<f64>) = survived.chain(entered).unzip();
        Self { sums, logs: ages.iter().map(|&age| ln(age)).collect(), ages, units }
    }
}

impl Likelihood for GammaLikelihood {
    fn expand(&self, _: &Sample, point: &[f64]) -> Expansion {
        let (scale, shape, [failures, ages, logs]) = (libm::exp(point[0]), libm::exp(-point[1]), self.sums);
        let (log_gamma, [digamma, trigamma]) = (libm::lgamma(shape), polygammas(shape));
        let (sum_x, sum_u) = (ages / scale, logs - failures * point[0]);
        // Derivatives are first taken in the shape a, and in u = ln(age/scale).
        let mut value = shape * sum_u - logs - sum_x - failures * log_gamma;
        let [mut by_u, mut by_a] = [shape * failures - sum_x, sum_u - failures * digamma];
        let [mut by_uu, mut by_ua, mut by_aa] = [-sum_x, failures, -failures * trigamma];
        for ((ages, logs), units) in self.ages.chunks(LANES).zip(self.logs.chunks(LANES)).zip(self.units.chunks(LANES))
        {
            let [hazards, slopes, curvatures] = gamma_batch(shape, scale, ages);
            let mut rises = hazards;
            vectorised!(for ((rise, age), log) in rises.iter_mut().zip(ages).zip(logs) {
                *rise = exp(shape * (log - point[0]) - age / scale - log_gamma + *rise);
            });
            for (lane, &units) in units.iter().enumerate() {
                let (x, u, rise) = (ages[lane] / scale, logs[lane] - point[0], units * rises[lane]);
                value -= units * hazards[lane];
                (by_u, by_a) = (by_u - rise, by_a - units * slopes[lane]);
                by_uu -= rise * (shape - x + rises[lane]);
                by_ua -= rise * (u - digamma + slopes[lane]);
                by_aa -= units * curvatures[lane];
            }
        }
        let hessian = vec![by_uu, shape * by_ua, shape * by_ua, shape * (by_a + shape * by_aa)];
        Expansion { value, gradient: vec![-by_u, -shape * by_a], hessian }
    }

    fn row_cost(&self) -> usize {
        10
    }
}
