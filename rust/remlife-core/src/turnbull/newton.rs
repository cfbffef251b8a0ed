//! The Newton step, by conjugate gradients. The Hessian is only ever applied, span by span, so memory stays linear.

use super::{Span, covering, places_among, within};
use crate::control::Control;

/// Late entry can leave the likelihood straight in some direction, so each cell gets a little more curvature: this
/// share of its own, times the precision.
const RIDGE: f64 = 1e-3;
const MOST_STEPS: usize = 1000;

/// The second derivative of a span's term in the log-likelihood, negated.
pub fn curvature(span: &Span, odds: f64) -> f64 {
    span.count * odds * (1.0 + odds)
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

/// The sum of two rough inverses of the Hessian over the free cells.
///
/// In the cumulative hazard, the Hessian is a web of springs, one for each span. The first inverse keeps the springs
/// between neighbours and ties the rest to the ground, which suits ragged errors. The second suits smooth ones.
struct Preconditioner {
    cells: Vec<usize>,
    /// Of the tridiagonal system's elimination: each pivot, and the spring to the level before.
    pivots: Vec<f64>,
    springs: Vec<f64>,
    stiffness: Vec<f64>,
}

impl Preconditioner {
    fn new(quadratic: &Quadratic, free: &[bool]) -> Self {
        let cells: Vec<usize> = (0..free.len()).filter(|&cell| free[cell]).collect();
        let places = places_among(free.iter().copied());
        let ends = |span: &Span| (places[span.first as usize] as usize, places[span.stop as usize] as usize);
        let mut springs: Vec<f64> = cells.iter().map(|&cell| quadratic.ridge[cell]).collect();
        let mut grounded = vec![0.0; cells.len() + 1];
        for (span, &curvature) in quadratic.spans.iter().zip(&quadratic.curvatures) {
            match ends(span) {
                (first, stop) if stop == first + 1 => springs[first] += curvature,
                (first, stop) if stop > first => {
                    grounded[first] += curvature;
                    grounded[stop] += curvature;
                }
                _ => {}
            }
        }
        // What holds each level from the left is a sum of positive terms, so no pivot loses digits.
        let (mut pivots, mut held) = (Vec::with_capacity(cells.len()), f64::INFINITY);
        for (place, spring) in springs.iter().enumerate() {
            held = grounded[place + 1] + spring / (1.0 + spring / held);
            pivots.push(held + springs.get(place + 1).unwrap_or(&0.0));
        }
        let lengths = quadratic.spans.iter().map(ends).map(|(first, stop)| (stop - first) as f64);
        let stiff = covering(quadratic.spans, lengths.zip(&quadratic.curvatures).map(|(n, c)| n * c), free.len());
        let stiffness = cells.iter().map(|&cell| stiff[cell].max(quadratic.ridge[cell])).collect();
        Self { cells, pivots, springs, stiffness }
    }

    fn apply(&self, residual: &[f64]) -> Vec<f64> {
        let own = |place: usize| self.cells.get(place).map_or(0.0, |&cell| residual[cell]);
        let mut levels: Vec<f64> = (0..self.cells.len()).map(|place| own(place) - own(place + 1)).collect();
        for place in 1..levels.len() {
            levels[place] += self.springs[place] / self.pivots[place - 1] * levels[place - 1];
        }
        let mut pull = 0.0;
        for place in (0..levels.len()).rev() {
            levels[place] = (levels[place] + pull) / self.pivots[place];
            pull = self.springs[place] * levels[place];
        }
        let (mut solved, mut before) = (vec![0.0; residual.len()], 0.0);
        for ((&cell, level), stiffness) in self.cells.iter().zip(levels).zip(&self.stiffness) {
            solved[cell] = level - std::mem::replace(&mut before, level) + residual[cell] / stiffness;
        }
        solved
    }
}

/// The log-likelihood to second order, in a step from the present hazards.
pub struct Quadratic<'a> {
    spans: &'a [Span],
    curvatures: Vec<f64>,
    ridge: Vec<f64>,
    hazards: &'a [f64],
    slopes: &'a [f64],
    /// The share of its residual that a solution may leave.
    precision: f64,
    control: &'a Control,
}

impl<'a> Quadratic<'a> {
    pub fn new(
        spans: &'a [Span],
        odds: &[f64],
        hazards: &'a [f64],
        slopes: &'a [f64],
        precision: f64,
        control: &'a Control,
    ) -> Self {
        let curvatures: Vec<f64> = spans.iter().zip(odds).map(|(span, &odds)| curvature(span, odds)).collect();
        let diagonal = covering(spans, curvatures.iter().copied(), hazards.len());
        let least = f64::EPSILON * diagonal.iter().copied().fold(1e-200, f64::max);
        let ridge = diagonal.iter().map(|diagonal| RIDGE * precision * diagonal.max(least)).collect();
        Self { spans, curvatures, ridge, hazards, slopes, precision, control }
    }

    fn times(&self, step: &[f64]) -> Vec<f64> {
        let forces = within(self.spans, step).zip(&self.curvatures).map(|(stretch, curvature)| stretch * curvature);
        let mut product = covering(self.spans, forces, step.len());
        product.iter_mut().zip(step).zip(&self.ridge).for_each(|((product, step), ridge)| *product += ridge * step);
        product
    }

    /// What a step would gain.
    pub fn promise(&self, step: &[f64]) -> f64 {
        dot(self.slopes, step) - dot(step, &self.times(step)) / 2.0
    }

    /// Moves the free cells of `step` to the maximum.
    fn solve(&self, step: &mut [f64], free: &[bool]) {
        let preconditioner = Preconditioner::new(self, free);
        // Measured from no step at all, as the last solution may have run far along a straight direction.
        let enough = dot(self.slopes, &preconditioner.apply(self.slopes)) * self.precision.powi(2);
        let mut residual: Vec<f64> = self.slopes.iter().zip(self.times(step)).map(|(slope, met)| slope - met).collect();
        let mut direction = preconditioner.apply(&residual);
        let mut size = dot(&residual, &direction);
        for _ in 0..MOST_STEPS {
            let bent = self.times(&direction);
            let length = size / dot(&direction, &bent);
            if size <= enough || !(length > 0.0 && length.is_finite()) || self.control.cancelled() {
                return;
            }
            step.iter_mut().zip(&direction).for_each(|(step, direction)| *step += length * direction);
            residual.iter_mut().zip(bent).for_each(|(residual, bent)| *residual -= length * bent);
            let next = preconditioner.apply(&residual);
            let before = std::mem::replace(&mut size, dot(&residual, &next));
            direction.iter_mut().zip(next).for_each(|(direction, next)| *direction = next + size / before * *direction);
        }
    }

    /// The step to the maximum, where any cell that goes below zero and `may_empty` is held at zero.
    pub fn maximising_step(&self, may_empty: impl Fn(usize) -> bool) -> Vec<f64> {
        let (mut step, mut free) = (vec![0.0; self.hazards.len()], vec![true; self.hazards.len()]);
        loop {
            self.solve(&mut step, &free);
            let mut emptied = false;
            for (cell, &hazard) in self.hazards.iter().enumerate() {
                if step[cell] < -hazard && may_empty(cell) {
                    (step[cell], free[cell], emptied) = (-hazard, false, true);
                }
            }
            if !emptied {
                return step;
            }
        }
    }
}
