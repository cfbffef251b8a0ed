//! Questions about many units at once, of a hazard that rises in steps and is scaled by each unit's risk.

use super::CHUNK;
use crate::grid::STENCIL;
use crate::simd::vectorised;
use crate::{math, memory, parallel};

/// Searches that run side by side, so that each waits for memory while the others work.
const ABREAST: usize = 32;
/// Below this, four terms of the series for e^(−x) reach rounding.
const SMALL_STEP: f64 = 1.5e-3;

/// For each query, the first of so many `steps` that is not `short` of it. `found` starts as zeros.
#[inline(always)]
pub(super) fn search(steps: usize, found: &mut [i64], short: impl Fn(usize, usize) -> bool) {
    for (found, first) in found.chunks_mut(ABREAST).zip((0..).step_by(ABREAST)) {
        let mut width = steps + 1;
        while width > 1 {
            let half = width / 2;
            for (query, found) in (first..).zip(found.iter_mut()) {
                let further = short(query, *found as usize + half - 1);
                *found = std::hint::select_unpredictable(further, *found + half as i64, *found);
            }
            width -= half;
        }
    }
}

/// For each age, the number of the rising `steps` at or before it.
pub fn steps_through(steps: &[f64], ages: &[f64]) -> Vec<i64> {
    let mut found = memory::zeros(ages.len());
    parallel::map(found.chunks_mut(CHUNK).zip(ages.chunks(CHUNK)).collect(), |(found, ages)| {
        let [mut step, end] = [ages[0], ages[ages.len() - 1]].map(|age| steps.partition_point(|&step| step <= age));
        if step + 8 * ages.len() < end || !ages.is_sorted() {
            return search(steps.len(), found, |query, step| steps[step] <= ages[query]);
        }
        let mut query = 0;
        while query < ages.len() {
            found[query] = step as i64;
            let passed = steps.get(step).is_some_and(|&next| next <= ages[query]);
            (step, query) = (step + usize::from(passed), query + usize::from(!passed));
        }
    });
    found
}

/// The value at a fractional index, from the polynomial through the nodes around it.
#[inline(always)]
fn through(values: [f64; STENCIL], offset: f64) -> f64 {
    const WEIGHTS: [f64; STENCIL] = [-1.0, 7.0, -21.0, 35.0, -35.0, 21.0, -7.0, 1.0];
    let (mut sum, mut product) = (0.0, 1.0);
    for (node, (value, weight)) in values.iter().zip(WEIGHTS).enumerate() {
        let distance = offset - node as f64;
        (sum, product) = (sum * distance + value * weight * product, product * distance);
    }
    sum / 5040.0
}

/// Rising ages, the last of which is where the data end; and the step of the hazard at each.
pub struct Staircase<'a> {
    pub ages: &'a [f64],
    pub hazards: &'a [f64],
}

impl Staircase<'_> {
    /// ln of each unit's mean life left just after the first step past its age, which must be short of the last.
    /// Units come from the youngest up.
    ///
    /// One sweep from the end serves all units. It follows some `risks`, whose lives left at the end are given, and a
    /// unit's place among those is its `position`.
    pub fn log_lives_after_next(&self, risks: &[f64], at_end: &[f64], ages: &[f64], positions: &[f64]) -> Vec<f64> {
        // Each thread repeats the sweep, which costs less than its units do, and gives them all the same bits.
        let (mut found, share) = (positions.to_vec(), ages.len().div_ceil(parallel::threads()).max(CHUNK));
        let shares = found.chunks_mut(share).zip(ages.chunks(share)).collect();
        parallel::map(shares, |(found, ages)| self.sweep(risks, at_end, ages, found));
        found
    }

    /// `found` starts as the units' positions.
    fn sweep(&self, risks: &[f64], at_end: &[f64], ages: &[f64], found: &mut [f64]) {
        let (mut lives, mut step) = (at_end.to_vec(), self.ages.len() - 1);
        let highest = risks.iter().copied().fold(0.0, f64::max);
        vectorised!(for (&age, found) in ages.iter().zip(found).rev() {
            while step > 0 && self.ages[step - 1] > age {
                let (hazard, gap) = (self.hazards[step], self.ages[step] - self.ages[step - 1]);
                if highest * hazard < SMALL_STEP {
                    for (life, risk) in lives.iter_mut().zip(risks) {
                        let x = -risk * hazard;
                        let lost = x * x.mul_add(x.mul_add(x.mul_add(1.0 / 24.0, 1.0 / 6.0), 0.5), 1.0);
                        *life = lost.mul_add(*life, *life + gap);
                    }
                } else {
                    for (life, risk) in lives.iter_mut().zip(risks) {
                        *life = math::exp(-risk * hazard).mul_add(*life, gap);
                    }
                }
                step -= 1;
            }
            let first = (*found as usize).saturating_sub(STENCIL / 2 - 1).min(lives.len() - STENCIL);
            let mut logs = [0.0; STENCIL];
            for (log, &life) in logs.iter_mut().zip(&lives[first..first + STENCIL]) {
                *log = math::ln(life);
            }
            *found = through(logs, *found - first as f64);
        });
    }
}
