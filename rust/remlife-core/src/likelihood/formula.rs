//! The likelihood of any family, from programs that give one row's term with its derivatives.

use super::{Likelihood, Sample};
use crate::optimiser::Expansion;
use crate::program::{Program, WIDTH};
use crate::simd::vectorised;
use crate::{math, parallel, root};
use std::ops::Range;

const CHUNK: usize = 256 * WIDTH;

/// Each program takes the point and then `known`. Its outputs are the term, its gradient, and the
/// lower triangle of its Hessian, row by row. One that a sample has no rows for is not run.
pub struct Formula<'a> {
    /// The log density and the log survival at an age.
    pub failure: &'a Program,
    pub survival: &'a Program,
    /// ln of the chance of failing between two ages.
    pub interval: &'a Program,
    /// ln of the prior's density, which counts once.
    pub prior: Option<&'a Program>,
    pub known: &'a [f64],
}

impl Formula<'_> {
    /// ln of the age at which the cumulative hazard reaches a value, and its standard error.
    pub fn percentile(&self, point: &[f64], covariance: &[f64], cumulative_hazard: f64, near: f64) -> [f64; 2] {
        let (size, inputs) = (point.len(), [point, self.known].concat());
        let at = |program, age: f64| {
            sums(program, &inputs, [&[age]; 2], &[1.0], 0..1).unwrap_or_else(|| vec![f64::NAN; size + 1])
        };
        let (mut survival, mut log_hazard) = (Vec::new(), 0.0);
        let age = root::age_at(cumulative_hazard, near, |age| {
            survival = at(self.survival, age);
            log_hazard = at(self.failure, age)[0] - survival[0];
            [-survival[0], log_hazard]
        });
        // The error follows from that of the cumulative hazard, and so needs no further root.
        let terms =
            covariance.iter().enumerate().map(|(at, term)| term * survival[1 + at / size] * survival[1 + at % size]);
        let error = terms.sum::<f64>().sqrt() * libm::exp(-log_hazard) / age;
        [libm::log(age), if age.is_finite() { error } else { f64::NAN }]
    }
}

impl Likelihood for Formula<'_> {
    fn expand(&self, sample: &Sample, point: &[f64]) -> Expansion {
        let (size, inputs) = (point.len(), [point, self.known].concat());
        let mut totals = vec![0.0; (size + 1) * (size + 2) / 2];
        if let Some(prior) = self.prior {
            let Some(terms) = sums(prior, &inputs, [&[1.0]; 2], &[1.0], 0..1) else { return Expansion::undefined() };
            totals = terms;
        }
        // Conditioning on survival to the entry age takes away what a censoring there would add.
        for (program, columns, weights, sign) in [
            (self.failure, [sample.ages; 2], sample.failures, 1.0),
            (self.survival, [sample.ages; 2], sample.censored, 1.0),
            (self.survival, [sample.entry_ages; 2], sample.entries, -1.0),
            (self.interval, [sample.lower, sample.upper], sample.between, 1.0),
        ] {
            for part in
                parallel::map_ranges(weights.len(), CHUNK, |rows| sums(program, &inputs, columns, weights, rows))
            {
                let Some(part) = part else { return Expansion::undefined() };
                totals.iter_mut().zip(part).for_each(|(total, sum)| *total += sign * sum);
            }
        }
        let in_triangle = |one: usize, other: usize| one.max(other) * (one.max(other) + 1) / 2 + one.min(other);
        Expansion {
            value: totals[0],
            gradient: totals[1..=size].to_vec(),
            hessian: (0..size * size).map(|at| totals[1 + size + in_triangle(at / size, at % size)]).collect(),
        }
    }

    fn row_cost(&self) -> usize {
        2 + self.failure.rows.len().max(self.interval.rows.len()) / 20
    }
}

/// The weighted sum of each output over the rows that have any weight; `None` where the inputs are not allowed.
fn sums(
    program: &Program,
    inputs: &[f64],
    columns: [&[f64]; 2],
    weights: &[f64],
    rows: Range<usize>,
) -> Option<Vec<f64>> {
    // A test stopped at one age has a single row of survivors, for which a whole batch would be wasted.
    let few = weights[rows.clone()].iter().filter(|&&weight| weight > 0.0).nth(math::LANES).is_none();
    let in_batches = if few { batch_sums::<{ math::LANES }> } else { batch_sums::<WIDTH> };
    in_batches(program, inputs, columns, weights, rows)
}

fn batch_sums<const ROWS: usize>(
    program: &Program,
    inputs: &[f64],
    columns: [&[f64]; 2],
    weights: &[f64],
    rows: Range<usize>,
) -> Option<Vec<f64>> {
    let Some(mut row) = rows.clone().find(|&row| weights[row] > 0.0) else { return Some(Vec::new()) };
    let mut registers = program.prepare::<ROWS>(inputs)?;
    let mut totals = vec![[0.0; math::LANES]; program.outputs.len()];
    while row < rows.end {
        let (mut batch_weights, mut filled) = ([0.0; ROWS], 0);
        // Each row overwrites its place, which spares a branch that no processor could predict.
        while filled < ROWS && row < rows.end {
            (registers[0][filled], registers[1][filled]) = (columns[0][row], columns[1][row]);
            batch_weights[filled] = weights[row];
            (filled, row) = (filled + usize::from(weights[row] > 0.0), row + 1);
        }
        if filled == 0 {
            break;
        }
        for column in &mut registers[..2] {
            let spare = column[0];
            column[filled..].fill(spare);
        }
        program.run(&mut registers);
        vectorised!(for (total, &output) in totals.iter_mut().zip(&program.outputs) {
            add_weighted(total, &registers[output], &batch_weights);
        });
    }
    Some(totals.iter().map(|lanes| lanes.iter().sum()).collect())
}

#[inline(always)]
fn add_weighted<const ROWS: usize>(total: &mut [f64; math::LANES], terms: &[f64; ROWS], weights: &[f64; ROWS]) {
    let mut lanes = *total;
    for start in (0..ROWS).step_by(math::LANES) {
        for (lane, sum) in lanes.iter_mut().enumerate() {
            *sum += terms[start + lane] * weights[start + lane];
        }
    }
    *total = lanes;
}
