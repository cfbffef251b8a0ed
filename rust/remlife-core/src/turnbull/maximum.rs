//! The search for the maximum of the likelihood, by active sets.
//!
//! Each round lets in the most promising cell between each two that hold mass, and takes a Newton step that may empty
//! others. It ends only when the conditions for a maximum hold in every cell.

use super::newton::Quadratic;
use super::{Span, covering, over_kept, within};
use crate::control::Control;
use crate::program::special;
use crate::simd::vectorised;

const TOLERANCE: f64 = 1e-10;
const MOST_ROUNDS: usize = 1000;
/// A cell that holds less than this share of one failure is what rounding left of an empty one.
const TRACE: f64 = 1e-7;

pub struct Maximum {
    pub hazards: Vec<f64>,
    pub loglik: f64,
    pub breach: f64,
}

/// The fewest cells that leave no failure impossible. On a common grid of inspections this is the answer.
fn start(spans: &[Span], survivors: &[f64]) -> Vec<f64> {
    let mut hazards = vec![0.0; survivors.len()];
    let mut chosen = u32::MAX;
    for span in spans.iter().rev() {
        if chosen >= span.stop {
            chosen = span.first;
        }
        hazards[chosen as usize] += span.count;
    }
    hazards.iter().zip(survivors).map(|(failures, survivors)| libm::log1p(failures / survivors)).collect()
}

/// For each span, the odds against failing in it.
pub fn odds(spans: &[Span], hazards: &[f64]) -> Vec<f64> {
    let mut odds: Vec<f64> = within(spans, hazards).collect();
    vectorised!(odds.iter_mut().for_each(|hazard| *hazard = 1.0 / special::expm1(*hazard)));
    odds
}

/// The cells that may change in this round.
struct Working {
    spans: Vec<Span>,
    odds: Vec<f64>,
    hazards: Vec<f64>,
    survivors: Vec<f64>,
    slopes: Vec<f64>,
}

impl Working {
    /// The rise of the log-likelihood, summed from its changes so that it keeps its digits near the maximum.
    fn gain(&self, step: &[f64]) -> f64 {
        let mut moved = step.to_vec();
        moved.iter_mut().zip(&self.hazards).for_each(|(step, hazard)| *step += hazard);
        if within(&self.spans, &moved).any(|hazard| hazard <= 0.0) {
            return f64::NEG_INFINITY;
        }
        let terms = within(&self.spans, step).zip(&self.odds).zip(&self.spans);
        let gained: f64 =
            terms.map(|((change, odds), span)| span.count * libm::log1p(-libm::expm1(-change) * odds)).sum();
        gained - step.iter().zip(&self.survivors).map(|(step, survivors)| step * survivors).sum::<f64>()
    }

    /// The longest part of a step that gains a fair share of what its slope promises.
    fn shortened(&self, step: &[f64], halvings: i32) -> Option<Vec<f64>> {
        (0..halvings).find_map(|halved| {
            let part = step.iter().zip(&self.hazards).map(|(step, hazard)| (step * 0.5f64.powi(halved)).max(-hazard));
            let part: Vec<f64> = part.collect();
            let promised: f64 = part.iter().zip(&self.slopes).map(|(step, slope)| step * slope).sum();
            (promised > 0.0 && self.gain(&part) >= 0.2 * promised).then_some(part)
        })
    }

    fn step(&self, precision: f64, control: &Control) -> Option<Vec<f64>> {
        let quadratic = Quadratic::new(&self.spans, &self.odds, &self.hazards, &self.slopes, precision, control);
        // Emptying every cell that goes below zero is quick, but can overshoot. Holding only the new ones at zero cannot.
        let bold = quadratic.maximising_step(|_| true);
        let promised = quadratic.promise(&bold);
        let bold = self.shortened(&bold, 4).filter(|_| promised > 0.0);
        bold.or_else(|| self.shortened(&quadratic.maximising_step(|cell| self.hazards[cell] == 0.0), 100))
    }
}

/// The cells with mass, and between each two the one that most wants some.
fn working_cells(hazards: &[f64], wants: &[f64]) -> Vec<bool> {
    let mut working: Vec<bool> = hazards.iter().map(|&hazard| hazard > 0.0).collect();
    let mut keenest: Option<usize> = None;
    for cell in 0..=hazards.len() {
        if hazards.get(cell).is_none_or(|&hazard| hazard > 0.0) {
            if let Some(keenest) = keenest.take() {
                working[keenest] = true;
            }
        } else if wants[cell] > keenest.map_or(TOLERANCE, |keenest| wants[keenest]) {
            keenest = Some(cell);
        }
    }
    working
}

/// `spans` are sorted, and every cell has survivors.
pub fn maximise(spans: &[Span], survivors: &[f64], control: &Control) -> Maximum {
    let mut hazards = start(spans, survivors);
    // Slopes are running sums, which carry the rounding of the largest.
    let rounding = 1e-4 * survivors.iter().copied().fold(0.0, f64::max);
    let mut breach = 0.0;
    for _ in 0..MOST_ROUNDS {
        let pulls = odds(spans, &hazards).into_iter().zip(spans).map(|(odds, span)| span.count * odds);
        let mut slopes = covering(spans, pulls, hazards.len());
        slopes.iter_mut().zip(survivors).for_each(|(slope, survivors)| *slope -= survivors);
        let wants: Vec<f64> = slopes.iter().zip(survivors).map(|(slope, units)| slope / (units + rounding)).collect();
        let breaches = wants.iter().zip(&hazards).map(|(&want, &hazard)| if hazard > 0.0 { want.abs() } else { want });
        breach = breaches.fold(0.0, f64::max);
        if breach <= TOLERANCE || control.cancelled() {
            break;
        }
        let chosen = working_cells(&hazards, &wants);
        let cells: Vec<usize> = (0..hazards.len()).filter(|&cell| chosen[cell]).collect();
        let of_cells = |values: &[f64]| cells.iter().map(|&cell| values[cell]).collect::<Vec<_>>();
        let (spans, own) = (over_kept(spans, chosen.into_iter()), of_cells(&hazards));
        let odds = odds(&spans, &own);
        let working = Working { spans, odds, hazards: own, survivors: of_cells(survivors), slopes: of_cells(&slopes) };
        let Some(step) = working.step(breach.clamp(1e-5, 1e-2), control) else { break };
        cells.iter().zip(step).for_each(|(&cell, step)| hazards[cell] += step);
    }
    let least = TRACE * spans.iter().map(|span| span.count).fold(f64::INFINITY, f64::min);
    for (hazard, survivors) in hazards.iter_mut().zip(survivors) {
        *hazard = if libm::expm1(*hazard) * survivors < least { 0.0 } else { *hazard };
    }
    let failed = odds(spans, &hazards).into_iter().zip(spans).map(|(odds, span)| span.count * libm::log1p(odds));
    let survived = hazards.iter().zip(survivors).map(|(hazard, survivors)| hazard * survivors);
    Maximum { loglik: -failed.chain(survived).sum::<f64>(), hazards, breach }
}
