//! A unit's rate of wear, given its readings and the fleet's lognormal spread.

use super::path::Path;
use crate::math::{self, LN_ROOT_TAU};
use crate::simd::vectorised;

const NODES: usize = 32;
/// In standard errors.
const NODE_STEP: f64 = 0.42;
/// So few units are taken to be unlike the fleet. They neither bend its fit nor are pulled towards it.
const ODD_SHARE: f64 = 0.002;
/// An odd unit's rate is normal with this many usual rates as its spread, or with jumps lognormal.
const ODD_SPREAD: f64 = 3.0;

/// What a unit's readings say of its rate: a log-likelihood, less a constant.
#[derive(Clone, Copy)]
pub enum Own {
    Normal {
        rate: f64,
        precision: f64,
    },
    /// −shape · ln(rate) − rise / rate.
    Gamma {
        shape: f64,
        rise: f64,
    },
}

impl Own {
    #[inline(always)]
    fn at(self, log_rate: f64, rate: f64) -> f64 {
        match self {
            Own::Normal { rate: best, precision } => -0.5 * precision * (rate - best) * (rate - best),
            Own::Gamma { shape, rise } => -shape * log_rate - rise / rate,
        }
    }

    /// The slope in the log rate, and a curvature that is never negative.
    #[inline(always)]
    fn slopes(self, rate: f64) -> [f64; 2] {
        match self {
            Own::Normal { rate: best, precision } => {
                [precision * rate * (best - rate), precision * rate * (rate + (rate - best).max(0.0))]
            }
            Own::Gamma { shape, rise } => [rise / rate - shape, rise / rate],
        }
    }

    #[inline(always)]
    fn mode(self, centre: f64, tightness: f64) -> [f64; 2] {
        let (best, weight) = match self {
            Own::Normal { rate, precision } => (rate, precision * rate * rate),
            Own::Gamma { shape, rise } => (rise / shape, shape),
        };
        let mut log_rate =
            if best > 0.0 { (weight * math::ln(best) + tightness * centre) / (weight + tightness) } else { centre };
        let mut curvature = tightness;
        for _ in 0..60 {
            let [slope, own] = self.slopes(math::exp(log_rate));
            curvature = own + tightness;
            let step = (slope - tightness * (log_rate - centre)) / curvature;
            log_rate += step.clamp(-1.0, 1.0);
            if step * step * curvature < 1e-6 {
                break;
            }
        }
        [log_rate, curvature.sqrt().recip()]
    }
}

pub struct Rate {
    /// That of `Own`, with the rate integrated out.
    pub log_likelihood: f64,
    pub odd: bool,
    pub mean: f64,
    pub variance: f64,
    /// The log rate at the start of the first cell, the cells' width, and their running weight. None for a normal law.
    cells: Option<(f64, f64, [f64; NODES])>,
}

impl Rate {
    #[inline(never)]
    fn lognormal(own: Own, centre: f64, spread: f64) -> Self {
        vectorised!({
            let tightness = 1.0 / (spread * spread);
            let [mode, error] = own.mode(centre, tightness);
            let (step, mut weights, mut rates) = (NODE_STEP * error, [0.0; NODES], [0.0; NODES]);
            let first = mode - 0.5 * step * NODES as f64;
            let peak = own.at(mode, math::exp(mode)) - 0.5 * tightness * (mode - centre) * (mode - centre);
            for node in 0..NODES {
                let log_rate = first + step * (node as f64 + 0.5);
                rates[node] = math::exp(log_rate);
                let prior = -0.5 * tightness * (log_rate - centre) * (log_rate - centre);
                weights[node] = math::exp(own.at(log_rate, rates[node]) + prior - peak);
            }
            let total = math::sum(&weights);
            let mean = math::sum(&std::array::from_fn::<_, NODES, _>(|node| weights[node] * rates[node])) / total;
            let squares: [f64; NODES] = std::array::from_fn(|node| weights[node] * (rates[node] - mean).powi(2));
            for node in 1..NODES {
                weights[node] += weights[node - 1];
            }
            Rate {
                log_likelihood: peak + math::ln(total * step / spread) - LN_ROOT_TAU,
                odd: false,
                mean,
                variance: math::sum(&squares) / total,
                cells: Some((first, step, weights)),
            }
        })
    }

    #[inline(always)]
    fn of_odd_unit(own: Own, log_rate: f64) -> Self {
        let Own::Normal { rate, precision } = own else {
            return Rate { odd: true, ..Self::lognormal(own, log_rate, ODD_SPREAD) };
        };
        let usual = math::exp(log_rate);
        let prior = (ODD_SPREAD * usual).powi(2);
        let gain = 1.0 + precision * prior;
        Rate {
            log_likelihood: -0.5 * (math::ln(gain) + precision * (rate - usual).powi(2) / gain),
            odd: true,
            mean: (usual + precision * prior * rate) / gain,
            variance: prior / gain,
            cells: None,
        }
    }

    #[inline(always)]
    pub fn new(path: &Path, own: Own) -> Self {
        let (usual, odd) =
            (Self::lognormal(own, path.log_rate, path.rate_spread), Self::of_odd_unit(own, path.log_rate));
        let odds = odd.log_likelihood - usual.log_likelihood + math::ln(ODD_SHARE);
        let log_likelihood = usual.log_likelihood + odds.max(0.0) + math::ln_1p(math::exp(-odds.abs()));
        Rate { log_likelihood, ..if odds > 0.0 { odd } else { usual } }
    }

    /// The quantiles at some chances, which ascend, and whose normal scores are given too.
    #[inline(always)]
    pub fn quantiles(&self, chances: &[f64], scores: &[f64], rates: &mut [f64]) {
        let Some((first, step, totals)) = &self.cells else {
            return rates
                .iter_mut()
                .zip(scores)
                .for_each(|(rate, score)| *rate = self.mean + score * self.variance.sqrt());
        };
        let mut cell = 0;
        for (rate, chance) in rates.iter_mut().zip(chances) {
            let wanted = chance * totals[NODES - 1];
            while totals[cell] < wanted && cell < NODES - 1 {
                cell += 1;
            }
            let before = if cell > 0 { totals[cell - 1] } else { 0.0 };
            *rate = cell as f64 + (wanted - before) / (totals[cell] - before);
        }
        rates.iter_mut().for_each(|rate| *rate = math::exp(first + step * *rate));
    }
}
