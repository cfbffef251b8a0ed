//! Rows in an order in which running sums give every risk set.
//!
//! An item is a row's exit, or its late entry with a negative weight. Items run from the oldest age to the youngest
//! within each stratum, and failures come last at their age: the sum through them is then over the units at risk.

use super::design::{Design, Factor};
use super::gather::gathered;
use super::{CHUNK, Clusters, Lives};
use crate::memory;
use crate::table::{self, InvalidRows, Ordered, Placed};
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
        let mut sets = Self {
            columns: Vec::new(),
            terms: design.terms.to_vec(),
            ages: memory::reserve(ages.len()),
            weights: memory::reserve(ages.len()),
            failed: memory::reserve(ages.len()),
            rows: memory::reserve(ages.len()),
            ties: memory::reserve((0..exits).filter(|&row| fails(row)).count() + 1),
            strata: Vec::new(),
        };
        let add = |Placed { age, later, row: item }| {
            let count = lives.count.map_or(1.0, |count| count[row_of(item) as usize]);
            sets.ages.push(age);
            sets.weights.push(if (item as usize) < exits { count } else { -count });
            sets.failed.push(!later);
            sets.rows.push(row_of(item));
        };
        let ordered = Ordered::new(&ages, |item| !fails(item))?;
        let (items, mut sizes) = (ordered.rows().rev(), vec![ages.len()]);
        if let Some(strata) = strata {
            let mut parts = vec![Vec::new(); strata.count];
            items.for_each(|item| parts[strata.of_row[row_of(item.row) as usize] as usize].push(item));
            sizes = parts.iter().map(Vec::len).collect();
            parts.into_iter().flatten().for_each(add);
        } else {
            items.for_each(add);
        }
        drop(ordered);
        tidy();
        sets.columns = gathered(&design.columns, &sets.rows);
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
            // Failures come at random, so a branch would cost more than taking one back.
            self.ties.push(tie_start as u32..end as u32);
            self.ties.truncate(self.ties.len() - usize::from(!self.failed[item]));
            tie_start = end;
            if end - start >= CHUNK || end == items.end {
                chunks.push(Chunk { items: start..end, ties: first_tie..self.ties.len() });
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
