//! The laws around the edge of a fit's confidence region. Any quantity has its limits among them.

use super::fit::{Fit, Observed, location_scale};
use super::law::Law;
use crate::likelihood::Likelihood;
use std::f64::consts::TAU;

const ON_ELLIPSE: usize = 12;
const ON_CONTOUR: usize = 48;

pub struct Ring(pub Vec<Law>);

fn directions(fit: &Fit, count: usize) -> impl Iterator<Item = [f64; 2]> {
    let [first, second] = fit.directions;
    let turns = (0..count).map(move |place| libm::sincos(TAU * place as f64 / count as f64));
    turns.map(move |(sin, cos)| [0, 1].map(|axis| cos * first[axis] + sin * second[axis]))
}

/// Where a function that rises from 0, with a slope near 1, reaches `z`. It must do so before `most`.
fn reach(rising: impl Fn(f64) -> f64, z: f64, most: f64) -> Option<f64> {
    let (mut low, mut high, mut last, mut next) = (0.0, most, [0.0; 2], z.min(0.7 * most));
    for _ in 0..60 {
        let value = rising(next);
        let secant = next + (z - value) * (next - last[0]) / (value - last[1]);
        *(if value < z { &mut low } else { &mut high }) = next;
        if (value - z).abs() < 1e-3 {
            return Some(if (low..high).contains(&secant) { secant } else { next });
        }
        last = [next, value];
        next = if low < secant && secant < high { secant } else { ((low + high) / 2.0).min(4.0 * next) };
    }
    None
}

impl Ring {
    /// At `z` standard errors.
    pub fn wald(fit: &Fit, z: f64) -> Self {
        let law =
            |direction: [f64; 2]| Law::at(fit.law.family, [0, 1].map(|axis| fit.point[axis] + z * direction[axis]));
        Self(directions(fit, ON_ELLIPSE).map(law).collect())
    }

    /// Where the log-likelihood has fallen by z²/2. `None` for a gamma, and where that contour does not close.
    pub fn likelihood_ratio(fit: &Fit, observed: &Observed, z: f64) -> Option<Self> {
        let (likelihood, rows) = (location_scale(fit.law.family).filter(|each| !each.unit_scale)?, observed.rows());
        let top = likelihood.expand(&rows, &fit.point).value;
        let on_contour = |[shift, widening]: [f64; 2]| {
            // Along these paths the log-likelihood is concave, so each meets the contour once.
            let point = |errors: f64| {
                let narrowed = 1.0 - errors * widening;
                [fit.point[0] + errors * shift / narrowed, fit.point[1] - libm::log(narrowed)]
            };
            let fall = |errors: f64| (2.0 * (top - likelihood.expand(&rows, &point(errors)).value)).abs().sqrt();
            let errors = reach(fall, z, if widening > 0.0 { 1.0 / widening } else { f64::INFINITY })?;
            Some(Law::at(fit.law.family, point(errors)))
        };
        directions(fit, ON_CONTOUR).map(on_contour).collect::<Option<_>>().map(Self)
    }

    pub fn limits(&self, quantity: impl Fn(Law) -> f64) -> [f64; 2] {
        extremes(&self.0.iter().map(|&law| quantity(law)).collect::<Vec<_>>())
    }
}

/// The least and the most of values around a ring, each at the top of a parabola. NaN may be anything.
pub fn extremes(values: &[f64]) -> [f64; 2] {
    [-1.0, 1.0].map(|sign: f64| {
        let at = |place: usize| Some(sign * values[place % values.len()]).filter(|value| !value.is_nan());
        let at = |place: usize| at(place).unwrap_or(f64::INFINITY);
        let top = (0..values.len()).max_by(|&one, &other| at(one).total_cmp(&at(other))).unwrap_or(0);
        let (before, peak, after) = (at(top + values.len() - 1), at(top), at(top + 1));
        let further = (after - before).powi(2) / (8.0 * (2.0 * peak - before - after));
        sign * (peak + if further.is_finite() { further } else { 0.0 })
    })
}
