//! The terms of a regression, made a batch at a time, so that a category costs no more memory than a number.

use super::lanes::{self, Lane};
use super::{CHUNK, add_up};
use crate::math::{self, BATCH};
use crate::simd::vectorised;
use crate::{memory, parallel};
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub enum Factor {
    Number {
        column: usize,
        centre: f64,
        scale: f64,
    },
    /// One where the column holds this code, and otherwise zero.
    Level {
        column: usize,
        code: f64,
    },
}

pub struct Design<'a> {
    pub columns: Vec<&'a [f64]>,
    /// Each is a product of factors. The first has none: it is the intercept.
    pub terms: &'a [Vec<Factor>],
    pub rows: usize,
}

/// Values for each term on a grid, which is read between its nodes.
pub struct Surface<'a> {
    /// By the first coordinate, then by the second, then by term.
    pub values: &'a [f64],
    /// The nodes along the second coordinate.
    pub width: usize,
}

pub(super) fn batches(rows: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> {
    rows.clone().step_by(BATCH).map(move |start| start..rows.end.min(start + BATCH))
}

/// The least, the greatest and the mean of a column that is not empty.
pub fn extent(column: &[f64]) -> [f64; 3] {
    let parts = parallel::map_ranges(column.len(), 4 * CHUNK, |rows| {
        let values = &column[rows];
        let (mut least, mut greatest) = ([values[0]; BATCH], [values[0]; BATCH]);
        vectorised!({
            for batch in values.chunks(BATCH) {
                for ((least, greatest), &value) in least.iter_mut().zip(&mut greatest).zip(batch) {
                    *least = if *least < value { *least } else { value };
                    *greatest = if *greatest > value { *greatest } else { value };
                }
            }
            let (least, greatest) = (least.into_iter(), greatest.into_iter());
            [least.fold(values[0], f64::min), greatest.fold(values[0], f64::max), math::sum(values)]
        })
    });
    [
        parts.iter().map(|part| part[0]).fold(f64::INFINITY, f64::min),
        parts.iter().map(|part| part[1]).fold(f64::NEG_INFINITY, f64::max),
        parts.iter().map(|part| part[2]).sum::<f64>() / column.len() as f64,
    ]
}

impl Design<'_> {
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    /// Lanes are zero past the last of the rows.
    #[inline(always)]
    pub(super) fn fill(&self, rows: Range<usize>, block: &mut [Lane]) {
        for (lane, factors) in block.iter_mut().zip(self.terms) {
            let (lane, rest) = lane.split_at_mut(rows.len());
            rest.fill(0.0);
            match factors.split_first() {
                None => lane.fill(1.0),
                Some((first, others)) => {
                    self.apply(*first, rows.clone(), lane, |_, value| value);
                    for factor in others {
                        self.apply(*factor, rows.clone(), lane, |term, value| term * value);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn apply(&self, factor: Factor, rows: Range<usize>, lane: &mut [f64], join: impl Fn(f64, f64) -> f64) {
        let (Factor::Number { column, .. } | Factor::Level { column, .. }) = factor;
        let values = &self.columns[column][rows];
        // The processor does not follow so many columns by itself.
        (BATCH..2 * BATCH).step_by(8).for_each(|ahead| memory::prefetch(values.as_ptr().wrapping_add(ahead)));
        match factor {
            Factor::Number { centre, scale, .. } => {
                let inverse = 1.0 / scale;
                for (term, value) in lane.iter_mut().zip(values) {
                    *term = join(*term, (value - centre) * inverse);
                }
            }
            Factor::Level { code, .. } => {
                for (term, &value) in lane.iter_mut().zip(values) {
                    *term = join(*term, if value == code { 1.0 } else { 0.0 });
                }
            }
        }
    }

    /// Calls `visit` with each row and its terms, from the first or from the last.
    pub(super) fn for_each_row(&self, rows: Range<usize>, backwards: bool, mut visit: impl FnMut(usize, &[f64])) {
        let (mut block, mut terms) = (lanes::block(self.size()), vec![0.0; self.size()]);
        let mut ordered: Vec<_> = batches(rows).collect();
        if backwards {
            ordered.reverse();
        }
        for batch in ordered {
            self.fill(batch.clone(), &mut block);
            for place in (0..batch.len()).map(|place| if backwards { batch.len() - 1 - place } else { place }) {
                terms.iter_mut().zip(&block).for_each(|(term, lane)| *term = lane[place]);
                visit(batch.start + place, &terms);
            }
        }
    }

    /// The weighted sums of the products of each pair of terms.
    pub fn gram(&self, weights: Option<&[f64]>) -> Vec<f64> {
        let parts = parallel::map_ranges(self.rows, CHUNK, |rows| {
            let (mut block, mut sums) = (lanes::block(self.size()), vec![0.0; self.size().pow(2)]);
            vectorised!(for batch in batches(rows) {
                self.fill(batch.clone(), &mut block);
                let weights = weights.map_or([1.0; BATCH], |weights| lanes::padded(&weights[batch], 0.0));
                lanes::add_products(&block, &weights, &mut sums);
            });
            sums
        });
        lanes::mirrored(&add_up(parts, self.size().pow(2)))
    }

    fn for_each_batch(&self, work: impl Fn(&[Lane], Range<usize>) -> Lane + Sync) -> Vec<f64> {
        let mut values = memory::zeros(self.rows);
        parallel::map(values.chunks_mut(CHUNK).enumerate().collect(), |(chunk, values)| {
            let (mut block, start) = (lanes::block(self.size()), chunk * CHUNK);
            for (batch, values) in batches(start..start + values.len()).zip(values.chunks_mut(BATCH)) {
                vectorised!(self.fill(batch.clone(), &mut block));
                values.copy_from_slice(&work(&block, batch)[..values.len()]);
            }
        });
        values
    }

    /// For each row, the sum of its terms times the coefficients.
    pub fn predictor(&self, coefficients: &[f64]) -> Vec<f64> {
        self.for_each_batch(|block, _| vectorised!(lanes::combination(block, coefficients)))
    }

    /// For each row, the sum of the squares of its predictors under several sets of coefficients, one after another.
    pub fn variance(&self, directions: &[f64]) -> Vec<f64> {
        self.for_each_batch(|block, _| {
            let mut sums = [0.0; BATCH];
            vectorised!(for direction in directions.chunks(self.size()) {
                for (sum, along) in sums.iter_mut().zip(lanes::combination(block, direction)) {
                    *sum += along * along;
                }
            });
            sums
        })
    }

    /// Like [`Self::predictor`], where each row takes its coefficients from its own fractional place on a surface.
    pub fn varying_predictor(&self, surface: &Surface, first: &[f64], second: &[f64]) -> Vec<f64> {
        let (size, width) = (self.size(), surface.width);
        let sides = |place: f64, nodes: usize| {
            let below = (place as usize).min(nodes - 1);
            let past = (place - below as f64).clamp(0.0, 1.0);
            [(below, 1.0 - past), ((below + 1).min(nodes - 1), past)]
        };
        self.for_each_batch(|block, rows| {
            let mut sums = [0.0; BATCH];
            for (place, row) in rows.enumerate() {
                let [low, high] = sides(first[row], surface.values.len() / (size * width));
                let [left, right] = sides(second[row], width);
                let [a, b, c, d] = [(low, left), (low, right), (high, left), (high, right)]
                    .map(|(one, other)| (&surface.values[(one.0 * width + other.0) * size..][..size], one.1 * other.1));
                for (term, lane) in block[..size].iter().enumerate() {
                    sums[place] +=
                        lane[place] * (a.0[term] * a.1 + b.0[term] * b.1 + c.0[term] * c.1 + d.0[term] * d.1);
                }
            }
            sums
        })
    }
}
