//! Newton's method in a trust region, for any number of parameters.
//!
//! General optimisers stop when progress slows, which a likelihood with no maximum also does. Here a
//! point is a maximum only where the Newton step has vanished and the curvature is negative in every direction.

mod eigen;
mod extremes;
mod region;

use crate::control::Control;
use eigen::Eigen;
pub use extremes::extremes;
pub use region::Region;

/// The last step's length in standard errors of one failure. It leaves about its own square.
const FINAL_STEP: f64 = 1e-8;
/// A step this short that has stopped shrinking is the objective's own rounding.
const NOISY_STEP: f64 = 1e-5;
/// The curvature below which a direction is flat to rounding.
const FLAT: f64 = 1e-8;
/// Along a ridge whose curvatures differ by more than this, a peak cannot be told from rounding.
const WORST_CONDITION: f64 = 4e8;
const NO_GAIN: f64 = 1e-11;
const MAX_STALLS: usize = 6;
const MAX_EVALUATIONS: usize = 400;

/// A function's value at a point, with its first and second derivatives.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub value: f64,
    pub gradient: Vec<f64>,
    /// Square, row by row.
    pub hessian: Vec<f64>,
}

impl Expansion {
    /// For a point outside the function's domain.
    pub fn undefined() -> Self {
        Self { value: f64::NEG_INFINITY, gradient: Vec::new(), hessian: Vec::new() }
    }

    fn is_finite(&self) -> bool {
        self.value.is_finite() && self.gradient.iter().chain(&self.hessian).all(|term| term.is_finite())
    }
}

/// How steps move a point. Derivatives are taken with respect to the step.
pub trait Chart: Sync {
    fn moved(&self, point: &[f64], step: &[f64]) -> Vec<f64> {
        point.iter().zip(step).map(|(coordinate, step)| coordinate + step).collect()
    }

    /// The derivative of a coordinate with respect to its own step.
    fn stretch(&self, _point: &[f64], _coordinate: usize) -> f64 {
        1.0
    }

    fn longest_step(&self, _coordinate: usize) -> f64 {
        2.0
    }

    /// A search that has gone further than this along a coordinate will find no peak.
    fn furthest(&self) -> f64 {
        40.0
    }
}

/// Steps add to the coordinates, which are logarithms or of like size.
pub struct Additive;

impl Chart for Additive {}

/// Where a search ended.
#[derive(Clone, Debug, PartialEq)]
pub struct Ascent {
    pub point: Vec<f64>,
    pub value: f64,
    /// The inverse of minus the Hessian, row by row; `None` unless this is a maximum.
    pub covariance: Option<Vec<f64>>,
}

impl Ascent {
    /// Cholesky's factor of the covariance, row by row.
    pub fn root(&self) -> Option<Vec<f64>> {
        let (covariance, size) = (self.covariance.as_ref()?, self.point.len());
        let mut root = vec![0.0; size * size];
        for (row, column) in (0..size).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            let known: f64 = (0..column).map(|at| root[row * size + at] * root[column * size + at]).sum();
            let rest = covariance[row * size + column] - known;
            root[row * size + column] = if row == column { rest.sqrt() } else { rest / root[column * size + column] };
        }
        Some(root)
    }
}

/// The objective near one point, for each unit of weight, with steps measured in the longest allowed.
struct Quadratic {
    curvature: Eigen,
    /// Along each eigenvector.
    slopes: Vec<f64>,
}

impl Quadratic {
    fn new(here: &Expansion, longest: &[f64], weight: f64) -> Self {
        let size = longest.len();
        let scaled = (0..size * size).map(|at| -here.hessian[at] * longest[at / size] * longest[at % size] / weight);
        let curvature = Eigen::new(scaled.collect(), size);
        let along = |vector: &[f64]| (0..size).map(|at| vector[at] * here.gradient[at] * longest[at] / weight).sum();
        Self { slopes: curvature.vectors().map(along).collect(), curvature }
    }

    fn is_concave(&self) -> bool {
        let steepest = self.curvature.values.iter().copied().fold(0.0, f64::max);
        self.curvature.values.iter().all(|&value| value > FLAT.max(steepest / WORST_CONDITION))
    }

    /// Beside a flat ridge that bends, the slope towards it shows as curvature along it.
    fn curvature_is_settled(&self) -> bool {
        let steepest = self.slopes.iter().map(|slope| slope.abs()).fold(0.0, f64::max);
        self.curvature.values.iter().all(|&value| value > 100.0 * steepest)
    }

    /// The move along each eigenvector. Where the curvature is upwards its size is used, to go on uphill.
    fn moves(&self, damping: f64) -> impl Iterator<Item = f64> {
        let terms = self.slopes.iter().zip(&self.curvature.values);
        terms.map(move |(slope, value)| slope / (value.abs() + damping).max(1e-30))
    }

    fn length(&self, damping: f64) -> f64 {
        self.moves(damping).map(|along| along * along).sum::<f64>().sqrt()
    }

    /// The slope times the step: twice the gain that an undamped step promises.
    fn rise(&self, damping: f64) -> f64 {
        self.moves(damping).zip(&self.slopes).map(|(along, slope)| along * slope).sum()
    }

    /// About the least damping that keeps the step within `radius`.
    fn damping(&self, radius: f64) -> f64 {
        if self.length(0.0) <= radius {
            return 0.0;
        }
        let mut high = self.slopes.iter().map(|slope| slope.abs()).sum::<f64>() / radius;
        let mut low = high * 1e-24;
        for _ in 0..12 {
            let middle = low.sqrt() * high.sqrt();
            (low, high) = if self.length(middle) > radius { (middle, high) } else { (low, middle) };
        }
        high
    }

    fn step(&self, damping: f64, longest: &[f64]) -> Vec<f64> {
        let mut step = vec![0.0; longest.len()];
        for (vector, along) in self.curvature.vectors().zip(self.moves(damping)) {
            step.iter_mut().zip(vector).zip(longest).for_each(|((step, part), unit)| *step += along * part * unit);
        }
        step
    }
}

/// Seeks the maximum from `start`. The objective is a sum of terms of about unit size, whose number is `weight`.
pub fn maximise(
    objective: &mut dyn FnMut(&[f64]) -> Expansion,
    chart: &dyn Chart,
    weight: f64,
    start: &[f64],
    control: &Control,
) -> Ascent {
    let size = start.len();
    let longest: Vec<f64> = (0..size).map(|coordinate| chart.longest_step(coordinate)).collect();
    let (mut point, mut here) = (start.to_vec(), objective(start));
    if !(here.is_finite() && weight > 0.0) {
        return Ascent { point, value: f64::NEG_INFINITY, covariance: None };
    }
    let (mut radius, mut stalls, mut evaluations, mut last_newton_step) = (1.0_f64, 0, 0, f64::INFINITY);
    'search: while stalls <= MAX_STALLS && point.iter().zip(start).all(|(x, y)| (x - y).abs() <= chart.furthest()) {
        let near = Quadratic::new(&here, &longest, weight);
        let newton_step = if near.is_concave() { near.rise(0.0).sqrt() } else { f64::INFINITY };
        let noisy = (0.9 * last_newton_step..NOISY_STEP).contains(&newton_step) && near.length(0.0) < NOISY_STEP;
        if (newton_step < FINAL_STEP || noisy) && near.curvature_is_settled() {
            let units: Vec<f64> = (0..size).map(|at| longest[at] * chart.stretch(&point, at)).collect();
            let inverse = near.curvature.inverse().into_iter().enumerate();
            return Ascent {
                point: chart.moved(&point, &near.step(0.0, &longest)),
                value: here.value + 0.5 * near.rise(0.0) * weight,
                covariance: Some(
                    inverse.map(|(at, term)| term * units[at / size] * units[at % size] / weight).collect(),
                ),
            };
        }
        last_newton_step = newton_step;
        loop {
            evaluations += 1;
            if evaluations > MAX_EVALUATIONS || radius < 1e-13 || control.cancelled() {
                break 'search;
            }
            let damping = near.damping(radius);
            let trial = chart.moved(&point, &near.step(damping, &longest));
            let there = objective(&trial);
            let gain = (there.value - here.value) / weight;
            // Close to the top the gain is lost in rounding, and the full step is safe.
            if there.is_finite() && (gain > 0.0 || (newton_step < 1e-4 && gain > -1e-8)) {
                radius = if gain > 0.25 * near.rise(damping) { (2.0 * radius).min(1.0) } else { radius };
                stalls += usize::from(gain < NO_GAIN);
                (point, here) = (trial, there);
                break;
            }
            if near.rise(damping) < 1e-3 * NO_GAIN {
                break 'search;
            }
            radius = near.length(damping).min(radius) / 3.0;
        }
    }
    Ascent { point, value: here.value, covariance: None }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(mut objective: impl FnMut(&[f64]) -> Expansion, start: &[f64]) -> Ascent {
        maximise(&mut objective, &Additive, 1.0, start, &Control::default())
    }

    /// Minus Rosenbrock's chain of curved valleys, whose top is at ones.
    fn rosenbrock(x: &[f64]) -> Expansion {
        let size = x.len();
        let mut sum = Expansion { value: 0.0, gradient: vec![0.0; size], hessian: vec![0.0; size * size] };
        for at in 0..size - 1 {
            let across = x[at + 1] - x[at] * x[at];
            sum.value -= 100.0 * across * across + (1.0 - x[at]).powi(2);
            sum.gradient[at] += 400.0 * x[at] * across + 2.0 * (1.0 - x[at]);
            sum.gradient[at + 1] -= 200.0 * across;
            sum.hessian[at * size + at] += 400.0 * across - 800.0 * x[at] * x[at] - 2.0;
            sum.hessian[at * size + at + 1] += 400.0 * x[at];
            sum.hessian[(at + 1) * size + at] += 400.0 * x[at];
            sum.hessian[(at + 1) * size + at + 1] -= 200.0;
        }
        sum
    }

    #[test]
    fn it_finds_the_top_and_its_curvature_in_any_number_of_dimensions() {
        for size in [2, 3, 12] {
            let found = search(rosenbrock, &vec![3.0; size]);
            assert!(found.point.iter().all(|x| (x - 1.0).abs() < 1e-10), "{found:?}");
            let (covariance, hessian) = (found.covariance.unwrap(), rosenbrock(&found.point).hessian);
            for at in 0..size * size {
                let product: f64 =
                    (0..size).map(|k| covariance[at / size * size + k] * hessian[k * size + at % size]).sum();
                assert!((product + f64::from(u8::from(at / size == at % size))).abs() < 1e-4);
            }
        }
    }

    #[test]
    fn a_slope_that_only_flattens_a_ridge_and_a_saddle_are_no_maxima() {
        let of = |value, gradient: &[f64], hessian: &[f64]| Expansion {
            value,
            gradient: gradient.to_vec(),
            hessian: hessian.to_vec(),
        };
        let flattening = search(|x| of(-(-x[0]).exp(), &[(-x[0]).exp()], &[-(-x[0]).exp()]), &[0.0]);
        let ridge = search(|x| of(-(x[0] + x[1]).powi(2) / 2.0, &[-x[0] - x[1]; 2], &[-1.0; 4]), &[1.0, 2.0]);
        let saddle = search(|x| of(x[0] * x[1], &[x[1], x[0]], &[0.0, 1.0, 1.0, 0.0]), &[0.0, 0.0]);
        assert!(flattening.point[0] > 20.0);
        for start in 1..200 {
            let circle = |x: &[f64]| {
                let off = x[0] * x[0] + x[1] * x[1] - 1.0;
                let bend = |i: usize, j: usize| -4.0 * x[i] * x[j] - if i == j { 2.0 * off } else { 0.0 };
                of(
                    -off * off / 2.0,
                    &[-2.0 * off * x[0], -2.0 * off * x[1]],
                    &[bend(0, 0), bend(0, 1), bend(1, 0), bend(1, 1)],
                )
            };
            assert_eq!(search(circle, &[1.0 + f64::from(start) / 50.0, 0.3]).covariance, None);
        }
        assert!([flattening, ridge, saddle].iter().all(|end| end.covariance.is_none()));
    }
}
