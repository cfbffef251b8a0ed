//! The further time in which each unit gathers a given hazard, under steps and then a Weibull tail.

use super::CHUNK;
use super::steps::search;
use crate::simd::vectorised;
use crate::{math, memory, parallel};

/// After so many steps, a unit's cumulative hazard is `shared` plus its risk times `scaled`.
pub struct SteppedHazard<'a> {
    pub shared: Option<&'a [f64]>,
    pub scaled: &'a [f64],
    /// The age of each step, and then the join.
    pub knots: &'a [f64],
    /// ln of the tail's own cumulative hazard at the join, for a risk of 1.
    pub log_joining: f64,
    /// One over the tail's shape.
    pub tail_scale: f64,
}

/// Units short of the join, each of which has passed so many `steps`.
#[derive(Clone, Copy)]
pub struct Units<'a> {
    pub log_risks: &'a [f64],
    pub ages: &'a [f64],
    pub steps: &'a [i64],
}

impl SteppedHazard<'_> {
    #[inline(always)]
    fn after(&self, steps: usize, risk: f64) -> f64 {
        self.shared.map_or(0.0, |shared| shared[steps]) + risk * self.scaled[steps]
    }

    /// For each risk and cumulative hazard, the steps that it takes to get there.
    fn steps_to(&self, goals: impl ExactSizeIterator<Item = (f64, f64)>) -> Vec<i64> {
        let (mut found, scaled) = (vec![0; goals.len()], self.scaled);
        if let Some(shared) = self.shared {
            let goals: Vec<_> = goals.collect();
            search(scaled.len(), &mut found, |unit, step| shared[step] + goals[unit].0 * scaled[step] < goals[unit].1);
        } else {
            let goals: Vec<_> = goals.map(|(risk, hazard)| hazard / risk).collect();
            search(scaled.len(), &mut found, |unit, step| scaled[step] < goals[unit]);
        }
        found
    }

    /// The age at which a unit has gathered this hazard since the join.
    #[inline(always)]
    fn past_join(&self, hazard: f64, log_risk: f64) -> f64 {
        let rise = hazard * math::exp(-self.log_joining - log_risk);
        self.knots[self.knots.len() - 1] * math::exp(self.tail_scale * math::ln(1.0 + rise))
    }

    /// The age at which each unit has gathered a positive hazard from new. Each step is spread evenly over the ages
    /// since the one before, so that units of different risk do not tie.
    pub fn ages_at(&self, log_risks: &[f64], hazard: f64) -> Vec<f64> {
        let last = self.scaled.len() - 1;
        let age = |log_risk: f64, step: usize| {
            let risk = math::exp(log_risk);
            if step > last {
                return self.past_join((hazard - self.after(last, risk)).max(0.0), log_risk).min(1e300);
            }
            let (before, start) = (self.after(step - 1, risk), if step > 1 { self.knots[step - 2] } else { 0.0 });
            let share = (hazard - before) / (self.after(step, risk) - before).max(f64::MIN_POSITIVE);
            start + share.clamp(0.0, 1.0) * (self.knots[step - 1] - start)
        };
        let of_chunk = |log_risks: &[f64]| {
            let steps = self.steps_to(log_risks.iter().map(|&log_risk| (math::exp(log_risk), hazard)));
            log_risks.iter().zip(steps).map(|(&log_risk, step)| age(log_risk, step.max(1) as usize)).collect::<Vec<_>>()
        };
        parallel::map(log_risks.chunks(CHUNK).collect(), of_chunk).concat()
    }

    #[inline(always)]
    fn fill(&self, units: Units, further: [f64; 3], [to_join, spans @ ..]: [&mut [f64]; 4]) {
        let (last, mut risks, mut so_far) = (self.scaled.len() - 1, units.log_risks.to_vec(), vec![0.0; to_join.len()]);
        risks.iter_mut().for_each(|risk| *risk = math::exp(*risk));
        for (unit, &risk) in risks.iter().enumerate() {
            so_far[unit] = self.after(units.steps[unit] as usize, risk);
            to_join[unit] = (self.after(last, risk) - so_far[unit]).max(0.0);
        }
        for (reached, further) in spans.into_iter().zip(further) {
            for ((reached, left), log_risk) in reached.iter_mut().zip(&*to_join).zip(units.log_risks) {
                *reached = self.past_join((further - left).max(0.0), *log_risk);
            }
            let (mut within, mut count) = (vec![0; risks.len()], 0);
            for (unit, &left) in to_join.iter().enumerate() {
                (within[count], count) = (unit, count + usize::from(left >= further));
            }
            within.truncate(count);
            let found = self.steps_to(within.iter().map(|&unit| (risks[unit], so_far[unit] + further)));
            for (unit, found) in within.into_iter().zip(found) {
                reached[unit] = self.knots[(found - 1).max(units.steps[unit]) as usize];
            }
            reached.iter_mut().zip(units.ages).for_each(|(span, age)| *span = math::ln((*span - age).min(1e300)));
        }
    }

    /// Each unit's hazard up to the join; and ln of the time in which it gathers each `further` hazard.
    pub fn log_spans(&self, units: Units, further: [f64; 3]) -> [Vec<f64>; 4] {
        let mut columns = [(); 4].map(|_| memory::zeros(units.ages.len()));
        let mut chunks = columns.each_mut().map(|column| column.chunks_mut(CHUNK));
        let starts = (0..units.ages.len()).step_by(CHUNK);
        let work = starts.map(|start| (start, chunks.each_mut().map(|column| column.next().unwrap_or_default())));
        parallel::map(work.collect(), |(start, found)| {
            let own = start..start + found[0].len();
            let (log_risks, ages) = (&units.log_risks[own.clone()], &units.ages[own.clone()]);
            vectorised!(self.fill(Units { log_risks, ages, steps: &units.steps[own] }, further, found));
        });
        columns
    }
}
