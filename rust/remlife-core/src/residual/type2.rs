//! Shen's estimator of the mean life from the first r of n failures.

use crate::control::Control;
use crate::random::{Resampler, repeat};
use libm::exp;

/// ln(factor) and power of the fitted relation, at censored fractions 0.1 to 0.9 (Shen 2009, table 4.1).
const RELATION: [(f64, f64); 9] = [
    (0.116463, 1.051466),
    (0.021660, 1.064074),
    (-0.008806, 1.088188),
    (-0.101985, 1.102799),
    (-0.165095, 1.128530),
    (-0.196420, 1.169706),
    (-0.351714, 1.199348),
    (-0.693084, 1.211148),
    (-1.251287, 1.221111),
];

fn relation(censored_fraction: f64) -> (f64, f64) {
    let position = (censored_fraction * 10.0 - 1.0).clamp(0.0, 8.0);
    let row = (position as usize).min(7);
    let (low, high, share) = (RELATION[row], RELATION[row + 1], position - row as f64);
    (low.0 + share * (high.0 - low.0), low.1 + share * (high.1 - low.1))
}

/// The mean gap between the survival that a trial mean implies and the empirical one, or `None`
/// where the implied curve is not positive and falling.
fn discrepancy(failures: &[f64], units: f64, mean: f64) -> Option<f64> {
    let (mut lived, mut integral, mut total) = (0.0, 0.0, 0.0);
    let (mut last_age, mut last_mrl, mut last_survival) = (0.0, mean, f64::INFINITY);
    for (index, &age) in failures.iter().enumerate() {
        let survivors = units - (index + 1) as f64;
        lived += age;
        let mrl = (units * mean - lived) / survivors - age;
        integral += 2.0 * (age - last_age) / (last_mrl + mrl);
        let survival = mean / mrl * exp(-integral);
        if mrl <= 0.0 || survival >= last_survival {
            return None;
        }
        total += survival - survivors / units;
        (last_age, last_mrl, last_survival) = (age, mrl, survival);
    }
    Some(total / failures.len() as f64)
}

/// The least mean above `low` at which `holds` becomes true.
fn first_where(low: f64, holds: impl Fn(f64) -> bool) -> Option<f64> {
    let mut bracket = (low, low);
    (0..150).map(|step| low * (1.0 + 1e-3 * 1.15_f64.powi(step))).find(|&mean| {
        bracket = (bracket.1, mean);
        holds(mean)
    })?;
    for _ in 0..44 {
        let middle = (bracket.0 + bracket.1) / 2.0;
        if holds(middle) { bracket.1 = middle } else { bracket.0 = middle }
    }
    Some(bracket.1)
}

/// The mean life, from sorted failure ages that are fewer than `units`.
pub fn mean_life(failures: &[f64], units: f64) -> Option<f64> {
    let observed = failures.len() as f64;
    let all_end_now = (failures.iter().sum::<f64>() + (units - observed) * failures.last()?) / units;
    let least = first_where(all_end_now, |mean| discrepancy(failures, units, mean).is_some())?;
    let at_least = discrepancy(failures, units, least).filter(|&gap| gap > 0.0)?;
    let (log_factor, power) = relation(1.0 - observed / units);
    let target = exp(log_factor) * libm::pow(at_least, power);
    if target >= at_least {
        return Some(least);
    }
    first_where(least, |mean| discrepancy(failures, units, mean).is_some_and(|gap| gap <= target))
}

/// The MRL at each of `ages`, up to the last failure, given the mean life.
pub fn mrl(failures: &[f64], units: f64, mean: f64, ages: &[f64]) -> Vec<f64> {
    let mut lived = vec![0.0];
    failures.iter().for_each(|age| lived.push(lived[lived.len() - 1] + age));
    let at = |&age: &f64| {
        let failed = failures.partition_point(|&failure| failure <= age);
        (units * mean - lived[failed]) / (units - failed as f64) - age
    };
    ages.iter().map(at).collect()
}

/// The MRL at `ages` for each resample of the cases that gives an estimate.
pub fn resample(
    failures: &[f64],
    units: f64,
    ages: &[f64],
    resamples: usize,
    seed: u64,
    control: &Control,
) -> Vec<Vec<f64>> {
    let mut sizes = vec![1.0; failures.len()];
    sizes.push(units - failures.len() as f64);
    let resampler = Resampler::new(&sizes);
    let curves = repeat(resamples, seed, control, Vec::new, |drawn: &mut Vec<f64>, rng| {
        drawn.clear();
        resampler.draw(rng, |case, count| {
            drawn.extend(failures.get(case).into_iter().cycle().take(count as usize));
        });
        drawn.sort_unstable_by(f64::total_cmp);
        let mean = mean_life(drawn, units).filter(|_| (drawn.len() as f64) < units)?;
        Some(mrl(drawn, units, mean, ages))
    });
    curves.into_iter().flatten().collect()
}
