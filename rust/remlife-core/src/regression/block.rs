//! The terms of a batch of rows. A row has at most one of a category's terms, so those share a lane.

use super::design::{Design, Factor};
use super::lanes::{self, Lane};
use crate::math::BATCH;
use std::ops::Range;

/// With fewer terms, a lane for each is quicker.
const FEWEST_SHARING: usize = 8;

/// Terms that differ only in the level of one category.
struct Category {
    column: usize,
    others: Vec<Factor>,
    /// For each code. Where there is no term it is 0, the intercept's place.
    term_of: Vec<u32>,
}

/// Which terms have a lane of their own, and which share one.
pub(super) struct Layout<'a> {
    design: &'a Design<'a>,
    pub own: Vec<usize>,
    pub sharing: Vec<usize>,
    categories: Vec<Category>,
}

fn level(factor: &Factor) -> Option<(usize, usize)> {
    match *factor {
        Factor::Level { column, code } if code == f64::from(code as u16) => Some((column, code as usize)),
        _ => None,
    }
}

impl<'a> Layout<'a> {
    pub fn new(design: &'a Design<'a>) -> Self {
        let mut codes = vec![0; design.columns.len()];
        for (column, code) in design.terms.iter().flatten().filter_map(level) {
            codes[column] = codes[column].max(code + 1);
        }
        let mut categories: Vec<Category> = Vec::new();
        for (term, factors) in design.terms.iter().enumerate() {
            let levels = factors.iter().enumerate().filter_map(|(place, factor)| Some((place, level(factor)?)));
            let Some((place, (column, code))) = levels.max_by_key(|&(_, (column, _))| codes[column]) else { continue };
            let others = [&factors[..place], &factors[place + 1..]].concat();
            let known = categories.iter().position(|each| each.column == column && each.others == others);
            let index = known.unwrap_or_else(|| {
                categories.push(Category { column, others, term_of: vec![0; codes[column]] });
                categories.len() - 1
            });
            categories[index].term_of[code] = term as u32;
        }
        categories.retain(|each| each.term_of.iter().filter(|&&term| term > 0).count() >= FEWEST_SHARING);
        let mut shares = vec![false; design.size()];
        categories.iter().flat_map(|each| &each.term_of).for_each(|&term| shares[term as usize] = term > 0);
        let (sharing, own) = (0..design.size()).partition(|&term| shares[term]);
        Self { design, own, sharing, categories }
    }

    pub fn size(&self) -> usize {
        self.design.size()
    }

    pub fn block(&self) -> Block<'_> {
        let shared = self.categories.iter().map(|_| Shared { terms: [0; BATCH], values: [0.0; BATCH] }).collect();
        Block { layout: self, lanes: lanes::block(self.own.len()), shared }
    }
}

/// Each row's term of one category, and its value. A row that has none has a value of 0.
pub(super) struct Shared {
    terms: [u32; BATCH],
    values: Lane,
}

impl Shared {
    #[inline(always)]
    pub fn of(&self, row: usize) -> (usize, f64) {
        (self.terms[row] as usize, self.values[row])
    }
}

pub(super) struct Block<'a> {
    layout: &'a Layout<'a>,
    /// For the layout's `own` terms.
    pub lanes: Vec<Lane>,
    pub shared: Vec<Shared>,
}

impl Block<'_> {
    /// Values are zero past the last of the rows.
    #[inline(always)]
    pub fn fill(&mut self, rows: Range<usize>) {
        let Layout { design, own, categories, .. } = self.layout;
        for (lane, &term) in self.lanes.iter_mut().zip(own) {
            design.fill(&design.terms[term], rows.clone(), lane);
        }
        for (Shared { terms, values }, category) in self.shared.iter_mut().zip(categories) {
            design.fill(&category.others, rows.clone(), values);
            for ((term, value), &code) in
                terms.iter_mut().zip(values).zip(&design.columns[category.column][rows.clone()])
            {
                *term = category.term_of.get(code as u32 as usize).copied().unwrap_or(0);
                *value = if *term > 0 { *value } else { 0.0 };
            }
        }
    }

    /// The terms of one row that may not be zero, with their values.
    #[inline(always)]
    pub fn terms_of(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let own = self.layout.own.iter().zip(&self.lanes).map(move |(&term, lane)| (term, lane[row]));
        own.chain(self.shared.iter().map(move |shared| shared.of(row)))
    }

    #[inline(always)]
    pub fn combination(&self, coefficients: &[f64]) -> Lane {
        let mut sums = [0.0; BATCH];
        for (lane, &term) in self.lanes.iter().zip(&self.layout.own) {
            let coefficient = coefficients.get(term).copied().unwrap_or(0.0);
            for (sum, value) in sums.iter_mut().zip(lane) {
                *sum = value.mul_add(coefficient, *sum);
            }
        }
        for Shared { terms, values } in &self.shared {
            for ((sum, value), &term) in sums.iter_mut().zip(values).zip(terms) {
                *sum = value.mul_add(coefficients.get(term as usize).copied().unwrap_or(0.0), *sum);
            }
        }
        sums
    }

    /// Adds each term's weighted sum.
    #[inline(always)]
    pub fn add_sums(&self, weights: &Lane, sums: &mut [f64]) {
        lanes::add_sums(&self.lanes, &self.layout.own, weights, sums);
        for Shared { terms, values } in &self.shared {
            for ((&term, value), weight) in terms.iter().zip(values).zip(weights) {
                sums[term as usize] += value * weight;
            }
        }
    }

    /// Adds the weighted product of each pair of terms to a square matrix, on one side of its diagonal or the other.
    #[inline(always)]
    pub fn add_products(&self, weights: &Lane, sums: &mut [f64]) {
        let size = self.layout.size();
        lanes::add_products(&self.lanes, &self.layout.own, weights, sums);
        for (index, shared) in self.shared.iter().enumerate() {
            for (row, weight) in weights.iter().enumerate() {
                let (term, value) = shared.of(row);
                let (sums, weight) = (&mut sums[term * size..][..size], weight * value);
                for (&other, lane) in self.layout.own.iter().zip(&self.lanes) {
                    sums[other] += weight * lane[row];
                }
                for (other, value) in self.shared[..=index].iter().map(|shared| shared.of(row)) {
                    sums[other] += weight * value;
                }
            }
        }
    }
}
