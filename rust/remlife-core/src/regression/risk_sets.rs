//! Rows in an order in which running sums give every risk set.
//!
//! An item is a row's exit, or its late entry with a negative weight. Items run from the oldest age to the youngest
//! within each stratum, and failures come last at their age: the sum through them is then over the units at risk.

use super::design::{Design, Factor};
use super::gather::gathered;
use super::{CHUNK, Clusters, Lives};
use crate::table::{self, InvalidRows, Ordered, Placed};
use crate::{memory, parallel};
use std::borrow::Cow;
use std::ops::Range;

#[derive(Default)]
pub struct RiskSets {
    /// The design's columns for the items.
    columns: Vec<Vec<f64>>,
    terms: Vec<Vec<Factor>>,
    pub(super) ages: Vec<f64>,
    pub(super) weights: Vec<f64>,
    pub(super) failed: Vec<bool>,
    /// The row that each item came from.
    pub(super) rows: Vec<u32>,
    /// The items that fail at each age.
    ties: Vec<Range<u32>>,
    /// Pieces of work, for each stratum. None cuts a tie.
    pub(super) strata: Vec<Vec<Chunk>>,
}

#[derive(Clone)]
pub(super) struct Chunk {
    pub items: Range<usize>,
    pub ties: Range<usize>,
    /// The most failures in a tie, if each tie is one item.
    pub largest_tie: Option<f64>,
}

impl RiskSets {
    /// Ages must be exact, counts positive, and no stratum empty. `tidy` is called when the sort has freed its memory.
    pub fn new(
        design: &Design,
        lives: Lives,
        strata: Option<Clusters>,
        tidy: impl FnOnce(),
    ) -> Result<Self, InvalidRows> {
        let (exits, entry) = (lives.lower.len(), lives.entry.unwrap_or_default());
        let late: Vec<u32> = (0..entry.len() as u32).filter(|&row| entry[row as usize] > 0.0).collect();
        let ages = if late.is_empty() {
            Cow::from(lives.lower)
        } else {
            lives.lower.iter().copied().chain(late.iter().map(|&row| entry[row as usize])).collect()
        };
        let row_of = |item: u32| if (item as usize) < exits { item } else { late[item as usize - exits] };
        let fails = |item: usize| item < exits && lives.upper[item].is_finite();
        let weight_of = |item: u32| {
            let count = lives.count.map_or(1.0, |count| count[row_of(item) as usize]);
            if (item as usize) < exits { count } else { -count }
        };
        let ordered = Ordered::new(&ages, |item| !fails(item))?;
        let (mut sets, sizes) = if let Some(strata) = strata {
            let mut parts = vec![Vec::new(); strata.count];
            ordered.rows().rev().for_each(|item| parts[strata.of_row[row_of(item.row) as usize] as usize].push(item));
            let items = || parts.iter().flatten().copied();
            (Self::of_items(ages.len(), items, row_of, weight_of), parts.iter().map(Vec::len).collect())
        } else {
            (Self::of_items(ages.len(), || ordered.rows().rev(), row_of, weight_of), vec![ages.len()])
        };
        drop(ordered);
        tidy();
        let rows = std::mem::take(&mut sets.rows);
        let find_ties = || {
            sets.ties = memory::reserve(sets.failed.iter().filter(|&&failed| failed).count() + 1);
            let mut start = 0;
            for size in sizes {
                sets.add_stratum(start..start + size);
                start += size;
            }
        };
        let ((), columns) = parallel::both(find_ties, || gathered(&design.columns, &rows));
        Ok(Self { columns, terms: design.terms.to_vec(), rows, ..sets })
    }

    fn of_items<I: Iterator<Item = Placed>>(
        count: usize,
        items: impl Fn() -> I + Sync,
        row_of: impl Fn(u32) -> u32 + Sync,
        weight_of: impl Fn(u32) -> f64 + Sync,
    ) -> Self {
        fn column<T>(count: usize, values: impl Iterator<Item = T>) -> Vec<T> {
            let mut column = memory::reserve(count);
            column.extend(values);
            column
        }
        let ((ages, failed), (rows, weights)) = parallel::both(
            || (column(count, items().map(|item| item.age)), column(count, items().map(|item| !item.later))),
            || {
                let rows = column(count, items().map(|item| row_of(item.row)));
                (rows, column(count, items().map(|item| weight_of(item.row))))
            },
        );
        Self { ages, failed, rows, weights, ..Self::default() }
    }

    fn add_stratum(&mut self, items: Range<usize>) {
        let (mut chunks, mut start, mut first_tie, mut tie_start) =
            (Vec::new(), items.start, self.ties.len(), items.start);
        for item in items.clone() {
            let end = item + 1;
            if end < items.end && self.ages[end] == self.ages[item] && self.failed[item] {
                continue;
            }
            // Failures come at random, so a branch would cost more than taking one back.
            self.ties.push(tie_start as u32..end as u32);
            self.ties.truncate(self.ties.len() - usize::from(!self.failed[item]));
            tie_start = end;
            if end - start >= CHUNK || end == items.end {
                let ties = &self.ties[first_tie..];
                let largest = ties.iter().map(|tie| self.weights[tie.start as usize]).fold(0.0, f64::max);
                let largest_tie = ties.iter().all(|tie| tie.len() == 1).then_some(largest);
                chunks.push(Chunk { items: start..end, ties: first_tie..self.ties.len(), largest_tie });
                (start, first_tie) = (end, self.ties.len());
            }
        }
        self.strata.push(chunks);
    }

    pub fn size(&self) -> usize {
        self.terms.len()
    }

    pub(super) fn design(&self) -> Design<'_> {
        Design { columns: self.columns.iter().map(Vec::as_slice).collect(), terms: &self.terms, rows: self.items() }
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

    pub fn has_failure_at(&self, age: f64) -> bool {
        self.ties.iter().any(|tie| self.ages[tie.start as usize] == age)
    }

    /// For each tie, the share of all the strata's units that failed before its age, by Kaplan and Meier.
    pub fn failed_before(&self) -> Result<Vec<f64>, InvalidRows> {
        let items = (0..self.items() as u32).rev();
        let order = if self.strata.len() > 1 { table::order(&self.ages)? } else { items.collect() };
        let (mut at_risk, mut surviving) = (self.weights.iter().sum::<f64>(), 1.0);
        let mut failed = memory::zeros(self.items());
        for same in order.chunk_by(|&one, &other| self.ages[one as usize] == self.ages[other as usize]) {
            let (mut failures, mut leaving) = (0.0, 0.0);
            for item in same.iter().map(|&item| item as usize) {
                failures += self.weights[item] * f64::from(u8::from(self.failed[item]));
                (leaving, failed[item]) = (leaving + self.weights[item], 1.0 - surviving);
            }
            // With late entry a risk set can fail whole, which would leave no later age a share of its own.
            if failures > 0.0 {
                surviving *= if failures < at_risk * (1.0 - 1e-9) { 1.0 - failures / at_risk } else { 0.5 };
            }
            at_risk -= leaving;
        }
        Ok(self.ties.iter().map(|tie| failed[tie.start as usize]).collect())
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
