//! Rows in an order in which running sums give every risk set.
//!
//! An item is a row's exit, or its late entry with a negative weight. Items run from the oldest age to the youngest
//! within each stratum, and failures come last at their age: the sum through them is then over the units at risk.

use super::design::{Design, gathered};
use super::{CHUNK, Clusters, Lives};
use crate::memory;
use crate::table::{self, InvalidRows};
use std::borrow::Cow;
use std::ops::Range;

pub struct RiskSets {
    pub(super) design: Design<'static>,
    pub(super) ages: Vec<f64>,
    pub(super) weights: Vec<f64>,
    pub(super) failed: Vec<bool>,
    /// The row that each item came from.
    pub(super) rows: Vec<u32>,
    /// The items that fail at each age.
    ties: Vec<Range<u32>>,
    /// Pieces of work, for each stratum. None cuts a tie.
    pub(super) strata: Vec<Vec<Chunk>>,
    /// Whether each count is a number of units, and not a weight.
    pub(super) whole: bool,
}

#[derive(Clone)]
pub(super) struct Chunk {
    pub items: Range<usize>,
    pub ties: Range<usize>,
}

impl RiskSets {
    /// Ages must be exact, counts positive, and no stratum empty.
    pub fn new(design: &Design, lives: Lives, strata: Option<Clusters>) -> Result<Self, InvalidRows> {
        let (exits, entry) = (lives.lower.len(), lives.entry.unwrap_or_default());
        let late: Vec<u32> = (0..entry.len() as u32).filter(|&row| entry[row as usize] > 0.0).collect();
        let ages = if late.is_empty() {
            Cow::from(lives.lower)
        } else {
            [lives.lower, &gathered(entry, &late)].concat().into()
        };
        let row_of = |item: u32| if (item as usize) < exits { item } else { late[item as usize - exits] };
        let fails: Vec<bool> = (0..ages.len()).map(|item| item < exits && lives.upper[item].is_finite()).collect();
        let mut order = table::order(&ages, |item| !fails[item])?;
        order.reverse();
        let mut sizes = vec![order.len()];
        if let Some(strata) = strata {
            let mut parts = vec![Vec::new(); strata.count];
            order.iter().for_each(|&item| parts[strata.of_row[row_of(item) as usize] as usize].push(item));
            (sizes, order) = (parts.iter().map(Vec::len).collect(), parts.concat());
        }
        let rows: Vec<u32> = order.iter().map(|&item| row_of(item)).collect();
        let mut weights = memory::reserve(order.len());
        weights.extend(order.iter().zip(&rows).map(|(&item, &row)| {
            lives.count.map_or(1.0, |count| count[row as usize]) * if (item as usize) < exits { 1.0 } else { -1.0 }
        }));
        let mut sets = Self {
            ages: gathered(&ages, &order),
            failed: order.iter().map(|&item| fails[item as usize]).collect(),
            design: design.gathered(&rows),
            whole: lives.count.is_none_or(|count| count.iter().all(|count| count.fract() == 0.0)),
            ties: Vec::with_capacity(fails.iter().filter(|&&fails| fails).count()),
            strata: Vec::new(),
            weights,
            rows,
        };
        let mut start = 0;
        for size in sizes {
            sets.add_stratum(start..start + size);
            start += size;
        }
        Ok(sets)
    }

    fn add_stratum(&mut self, items: Range<usize>) {
        let (mut chunks, mut start, mut first_tie, mut tie_start) =
            (Vec::new(), items.start, self.ties.len(), items.start);
        for item in items.clone() {
            let end = item + 1;
            if end < items.end && self.ages[end] == self.ages[item] && self.failed[item] {
                continue;
            }
            if self.failed[item] {
                self.ties.push(tie_start as u32..end as u32);
            }
            tie_start = end;
            if end - start >= CHUNK || end == items.end {
                chunks.push(Chunk { items: start..end, ties: first_tie..self.ties.len() });
                (start, first_tie) = (end, self.ties.len());
            }
        }
        self.strata.push(chunks);
    }

    pub fn size(&self) -> usize {
        self.design.size()
    }

    pub fn items(&self) -> usize {
        self.ages.len()
    }

    pub fn tie_count(&self) -> usize {
        self.ties.len()
    }

    pub(super) fn tie(&self, index: usize) -> Range<usize> {
        self.ties[index].start as usize..self.ties[index].end as usize
    }

    /// The age of each tie, in the order of the items.
    pub fn failure_ages(&self) -> Vec<f64> {
        self.ties.iter().map(|tie| self.ages[tie.start as usize]).collect()
    }
}

/// The sizes of the cells into which so many failure ages are gathered for their errors: single ages at either end,
/// and elsewhere a small share of the way to the nearer end. They read the same in both directions.
pub(super) fn cell_sizes(ages: usize) -> Vec<usize> {
    const FINENESS: usize = 64;
    let (mut half, mut covered) = (Vec::new(), 0);
    while covered < ages / 2 {
        half.push((covered / FINENESS).clamp(1, ages / 2 - covered));
        covered += half[half.len() - 1];
    }
    half.iter().copied().chain((ages % 2 == 1).then_some(1)).chain(half.iter().rev().copied()).collect()
}
