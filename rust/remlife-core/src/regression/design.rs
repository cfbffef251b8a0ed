//! The terms of a regression, made a batch at a time, so that a category costs no more memory than a number.

use super::block::{Block, Layout};
use super::lanes::{self, Lane};
use super::{CHUNK, add_up};
use crate::math::{self, BATCH};
use crate::simd::vectorised;
use crate::{memory, parallel};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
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

    /// With the product of the factors, and with zeros past the last of the rows.
    #[inline(always)]
    pub(super) fn fill(&self, factors: &[Factor], rows: Range<usize>, lane: &mut Lane) {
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
    #[inline(always)]
    pub(super) fn for_each_row(&self, rows: Range<usize>, backwards: bool, mut visit: impl FnMut(usize, &[f64])) {
        let layout = Layout::new(self);
        let (mut block, mut terms) = (layout.block(), vec![0.0; self.size()]);
        let mut ordered: Vec<_> = batches(rows).collect();
        if backwards {
            ordered.reverse();
        }
        for batch in ordered {
            block.fill(batch.clone());
            for place in (0..batch.len()).map(|place| if backwards { batch.len() - 1 - place } else { place }) {
                block.terms_of(place).for_each(|(term, value)| terms[term] = value);
                terms[0] = 1.0;
                visit(batch.start + place, &terms);
                block.shared.iter().for_each(|shared| terms[shared.of(place).0] = 0.0);
            }
        }
    }

    /// The weighted sum of each term.
    pub fn sums(&self, weights: Option<&[f64]>) -> Vec<f64> {
        self.summed(
            self.size(),
            weights,
            #[inline(always)]
            |block, weights, sums| block.add_sums(weights, sums),
        )
    }

    /// The weighted sums of the products of each pair of terms.
    pub fn gram(&self, weights: Option<&[f64]>) -> Vec<f64> {
        let width = self.size().pow(2);
        lanes::mirrored(&self.summed(
            width,
            weights,
            #[inline(always)]
            |block, weights, sums| block.add_products(weights, sums),
        ))
    }

    fn summed(
        &self,
        width: usize,
        weights: Option<&[f64]>,
        add: impl Fn(&Block, &Lane, &mut [f64]) + Sync,
    ) -> Vec<f64> {
        let layout = Layout::new(self);
        let parts = parallel::map_ranges(self.rows, CHUNK, |rows| {
            let (mut block, mut sums) = (layout.block(), vec![0.0; width]);
            vectorised!(for batch in batches(rows) {
                block.fill(batch.clone());
                add(&block, &weights.map_or([1.0; BATCH], |weights| lanes::padded(&weights[batch], 0.0)), &mut sums);
            });
            sums
        });
        add_up(parts, width)
    }

    fn for_each_batch(&self, work: impl Fn(&Block, Range<usize>) -> Lane + Sync) -> Vec<f64> {
        let (layout, mut values) = (Layout::new(self), memory::zeros(self.rows));
        parallel::map(values.chunks_mut(CHUNK).enumerate().collect(), |(chunk, values)| {
            let (mut block, start) = (layout.block(), chunk * CHUNK);
            for (batch, values) in batches(start..start + values.len()).zip(values.chunks_mut(BATCH)) {
                vectorised!(block.fill(batch.clone()));
                values.copy_from_slice(&work(&block, batch)[..values.len()]);
            }
        });
        values
    }

    /// For each row, the sum of its terms times the coefficients.
    pub fn predictor(&self, coefficients: &[f64]) -> Vec<f64> {
        self.for_each_batch(|block, _| vectorised!(block.combination(coefficients)))
    }

    /// For each row, the sum of the squares of its predictors under several sets of coefficients, one after another.
    pub fn variance(&self, directions: &[f64]) -> Vec<f64> {
        self.for_each_batch(|block, _| {
            let mut sums = [0.0; BATCH];
            vectorised!(for direction in directions.chunks(self.size()) {
                for (sum, along) in sums.iter_mut().zip(block.combination(direction)) {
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
                for (term, value) in block.terms_of(place) {
                    sums[place] += value * (a.0[term] * a.1 + b.0[term] * b.1 + c.0[term] * c.1 + d.0[term] * d.1);
                }
            }
            sums
        })
    }
}
