//! All that a Weibull likelihood needs of one group's rows, whatever their number.

use crate::math;
use crate::simd::vectorised;

/// Sums are tabulated at these logarithms of the shape.
pub const SHAPES: usize = 57;
const FIRST_SHAPE: f64 = -2.5;
const SPACING: f64 = 0.125;
pub const LOG_SHAPES: [f64; 2] = [FIRST_SHAPE, FIRST_SHAPE + SPACING * (SHAPES - 1) as f64];
/// A group's figures come first in its row, and then its table.
pub const FIGURES: usize = 7;
pub const ROW: usize = FIGURES + SHAPES;
/// Beyond this number, a group's intervals are joined with those most like them.
const MOST_INTERVALS: usize = 64;

/// Units that failed between two ages, which are equal for an exact failure. The upper is infinite for survivors.
#[derive(Clone, Copy)]
pub struct Life {
    pub lower: f64,
    pub upper: f64,
    pub entry: f64,
    pub units: f64,
}

/// The logarithms of its upper end over the last age and of its width over its upper end; and its failures.
pub type Interval = [f64; 3];

/// A view of what [`summarise`] gave.
#[derive(Clone, Copy)]
pub struct Exposure<'a> {
    pub row: &'a [f64],
    pub intervals: &'a [Interval],
}

impl Exposure<'_> {
    pub fn failures(&self) -> f64 {
        self.row[1]
    }

    pub fn last_age(&self) -> f64 {
        self.row[3]
    }

    pub fn exact_failures(&self) -> f64 {
        self.row[4]
    }

    /// Of the exact failures, over the last age.
    pub fn sum_of_log_ages(&self) -> f64 {
        self.row[5]
    }

    /// ln of the hazard that the group has survived, where that up to its last age is 1.
    #[inline(always)]
    pub fn log_survived(&self, log_shape: f64) -> f64 {
        self.log_survived_at([log_shape])[0]
    }

    /// The same at several shapes, each by a polynomial through the six nodes about it.
    #[inline(always)]
    pub fn log_survived_at<const N: usize>(&self, log_shapes: [f64; N]) -> [f64; N] {
        const DIVISORS: [f64; 6] = [-1.0 / 120.0, 1.0 / 24.0, -1.0 / 12.0, 1.0 / 12.0, -1.0 / 24.0, 1.0 / 120.0];
        let (mut values, mut places, table) = ([[0.0; N]; 6], [0.0; N], &self.row[FIGURES..][..SHAPES]);
        for (lane, log_shape) in log_shapes.iter().enumerate() {
            let place = (log_shape - FIRST_SHAPE) / SPACING;
            let first = (place as i32).clamp(2, SHAPES as i32 - 4) - 2;
            places[lane] = place - f64::from(first);
            for (values, value) in values.iter_mut().zip(&table[first as usize..][..6]) {
                values[lane] = *value;
            }
        }
        let mut found = [0.0; N];
        for (lane, &t) in places.iter().enumerate() {
            let (low, middle, high) = (t * (t - 1.0), (t - 2.0) * (t - 3.0), (t - 4.0) * (t - 5.0));
            let others = [middle * high, low * high, low * middle];
            for node in 0..6 {
                let weight = others[node / 2] * (t - (node ^ 1) as f64) * DIVISORS[node];
                found[lane] += weight * (values[node][lane] - values[2][lane]);
            }
            found[lane] += values[2][lane];
        }
        found
    }
}

fn mean_and_scatter(intervals: &[Interval], axis: usize) -> (f64, f64) {
    let sum = |value: &dyn Fn(f64) -> f64| intervals.iter().map(|each| each[2] * value(each[axis])).sum::<f64>();
    let mean = sum(&|value| value) / sum(&|_| 1.0);
    (mean, sum(&|value| (value - mean).powi(2)))
}

/// The most scattered cell is cut at its mean, again and again.
fn thinned(intervals: Vec<Interval>) -> Vec<Interval> {
    let measured = |cell: Vec<Interval>| {
        let [ends, widths] = [0, 1].map(|axis| mean_and_scatter(&cell, axis));
        // An interval's hazard moves with its end about twice as fast as with its width.
        let (axis, scatter) = if 4.0 * ends.1 > widths.1 { (0, 4.0 * ends.1) } else { (1, widths.1) };
        (scatter, axis, [ends.0, widths.0, cell.iter().map(|each| each[2]).sum()], cell)
    };
    let mut cells = Vec::from_iter((!intervals.is_empty()).then(|| measured(intervals)));
    while cells.len() < MOST_INTERVALS {
        cells.sort_by(|one, other| one.0.total_cmp(&other.0));
        let Some((_, axis, mean, cell)) = cells.pop_if(|cell| cell.0 > 1e-12 * cell.2[2]) else { break };
        let (below, above) = cell.into_iter().partition(|each| each[axis] < mean[axis]);
        cells.extend([measured(below), measured(above)]);
    }
    cells.into_iter().map(|cell| cell.2).collect()
}

/// The row holds the units, the failures, the first and last ages, the exact failures, the sum of their log ages and
/// that of all the failures', and then the table. The last age is 0 for a group that has no other.
pub fn summarise(lives: &mut [Life]) -> ([f64; ROW], Vec<Interval>) {
    // So that the sums do not depend on the order of the rows.
    lives.sort_unstable_by_key(|life| (life.lower + 0.0).to_bits());
    let mut distinct: Vec<Life> = Vec::new();
    for tied in lives.chunk_by_mut(|one, next| one.lower == next.lower) {
        tied.sort_unstable_by_key(|life| [life.upper, life.entry, life.units].map(f64::to_bits));
        for &life in &*tied {
            match distinct.last_mut() {
                Some(last) if (last.lower, last.upper, last.entry) == (life.lower, life.upper, life.entry) => {
                    last.units += life.units
                }
                _ => distinct.push(life),
            }
        }
    }
    let lives = distinct;
    let ages = || lives.iter().flat_map(|life| [life.lower, life.upper]).filter(|age| age.is_finite() && *age > 0.0);
    let (shortest, last) = (ages().fold(f64::INFINITY, f64::min), ages().fold(0.0, f64::max));
    let log_age = |age: f64| if last > 0.0 { math::ln(age / last) } else { 0.0 };
    let (mut row, mut intervals) = ([0.0; ROW], Vec::new());
    let (mut logs, mut weights) = (Vec::with_capacity(lives.len()), Vec::with_capacity(lives.len()));
    (row[2], row[3]) = (lives.iter().map(|life| life.entry).fold(last, f64::min), last);
    for life in lives.iter() {
        row[0] += life.units;
        if life.upper < f64::INFINITY {
            // A density cannot place a failure at age zero, which counts as before the first positive age.
            let end = log_age(life.upper.max(shortest));
            (row[1], row[6]) = (row[1] + life.units, row[6] + life.units * end);
            match life.lower {
                0.0 => intervals.push([end, 0.0, life.units]),
                lower if lower < life.upper => intervals.push([end, libm::log1p(-lower / life.upper), life.units]),
                _ => (row[4], row[5]) = (row[4] + life.units, row[5] + life.units * end),
            }
        }
        for (age, units) in [(life.lower, life.units), (life.entry, -life.units)] {
            if age > 0.0 && life.lower > life.entry {
                logs.push(log_age(age));
                weights.push(units);
            }
        }
    }
    let mut terms = vec![0.0; logs.len()];
    let oldest = logs.iter().copied().fold(-700.0, f64::max);
    for (node, value) in row[FIGURES..].iter_mut().enumerate() {
        let shape = math::exp(FIRST_SHAPE + SPACING * node as f64);
        let sum = vectorised!({
            for ((term, log), units) in terms.iter_mut().zip(&logs).zip(&weights) {
                *term = units * math::exp(shape * (log - oldest));
            }
            math::sum(&terms)
        });
        *value = if logs.is_empty() { -700.0 } else { shape * oldest + math::ln(sum.max(1e-300)) };
    }
    (row, thinned(intervals))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_gives_the_hazard_survived_between_its_shapes() {
        let life = |lower, upper, entry, units| Life { lower, upper, entry, units };
        let mut lives = [life(3.0, 3.0, 1.0, 2.0), life(8.0, f64::INFINITY, 0.0, 5.0), life(4.0, 10.0, 0.0, 1.0)];
        let (row, intervals) = summarise(&mut lives);
        assert_eq!((&row[..5], intervals.len()), (&[8.0, 3.0, 0.0, 10.0, 2.0][..], 1));
        for shape in [0.09, 0.7, 1.9, 13.0, 80.0f64] {
            let at = |age: f64| (age / 10.0).powf(shape);
            let exact = 2.0 * (at(3.0) - at(1.0)) + 5.0 * at(8.0) + at(4.0);
            let found = Exposure { row: &row, intervals: &intervals }.log_survived(shape.ln());
            assert!((found - exact.ln()).abs() < 1e-5, "{shape}");
        }
    }
}
