//! Kijima's models, in which a repair sets a unit back to a virtual age.

use super::History;
use crate::control::Control;
use crate::simd::vectorised;
use crate::{math, parallel, random};
use rand_distr::{Distribution, Exp1};

/// A simulated unit that fails more often than this is given up.
const MOST_FAILURES: usize = 5_000_000;

/// For an exponent above zero.
#[inline(always)]
pub(super) fn power(age: f64, exponent: f64) -> f64 {
    let power = math::exp(exponent * math::ln(age));
    if age > 0.0 { power } else { 0.0 }
}

#[derive(Clone, Copy)]
pub struct Repair {
    /// The share of the age that a repair leaves.
    pub q: f64,
    /// Whether it acts on all of the virtual age, or only on what was added since the repair before.
    pub on_all: bool,
}

impl Repair {
    fn after(self, virtual_age: f64, run: f64) -> f64 {
        if self.on_all { self.q * (virtual_age + run) } else { virtual_age + self.q * run }
    }

    /// Just after each failure. `firsts` has that of each unit's first failure.
    pub fn virtual_ages(self, history: History, firsts: &[f64]) -> Vec<f64> {
        let mut found = Vec::with_capacity(history.ages.len());
        for (unit, &first) in firsts.iter().enumerate().filter(|&(unit, _)| !history.rows(unit).is_empty()) {
            let mut virtual_age = first;
            found.push(first);
            found.extend(history.ages[history.rows(unit)].windows(2).map(|pair| {
                virtual_age = self.after(virtual_age, pair[1] - pair[0]);
                virtual_age
            }));
        }
        found
    }

    /// The failures expected by each of the sorted `ages`, and their rate there, for a Weibull life of scale 1.
    ///
    /// Simulated units contribute their hazards and not their counts, which vary far more. Both are infinite from where
    /// a unit was given up.
    pub fn expected(self, shape: f64, ages: &[f64], units: usize, control: &Control) -> [Vec<f64>; 2] {
        let parts = parallel::map_ranges(units, 8, |some| {
            let mut sums = [vec![0.0; ages.len()], vec![0.0; ages.len()]];
            vectorised!(for unit in some.take_while(|_| !control.cancelled()) {
                let mut rng = random::stream(0, unit as u64);
                let (mut next, mut repaired_at, mut virtual_age, mut borne) = (0, 0.0, 0.0, 0.0);
                for _ in 0..MOST_FAILURES {
                    let (before, budget): (f64, f64) = (power(virtual_age, shape), Exp1.sample(&mut rng));
                    let run = (power(before + budget, 1.0 / shape) - virtual_age).max(0.0);
                    while next < ages.len() && ages[next] <= repaired_at + run {
                        let age = virtual_age + (ages[next] - repaired_at);
                        let hazard = power(age, shape);
                        sums[0][next] += borne + (hazard - before);
                        sums[1][next] += shape * if age > 0.0 { hazard / age } else { libm::pow(0.0, shape - 1.0) };
                        next += 1;
                    }
                    if next == ages.len() {
                        break;
                    }
                    (repaired_at, virtual_age, borne) =
                        (repaired_at + run, self.after(virtual_age, run), borne + budget);
                }
                sums.iter_mut().for_each(|sums| sums[next..].fill(f64::INFINITY));
            });
            sums
        });
        let mean = |kind: usize, age: usize| parts.iter().map(|sums| sums[kind][age]).sum::<f64>() / units as f64;
        [0, 1].map(|kind| (0..ages.len()).map(|age| mean(kind, age)).collect())
    }
}
