//! The failures seen by each age, and the number that a law expects of the same units.

use super::Law;
use crate::ageing::rounding;
use crate::likelihood::Sample;
use crate::simd::vectorised;
use crate::table::LifeTable;
use crate::{math, parallel};
use std::sync::Arc;

/// Running totals are kept for blocks of rows, as a total for each of a million would cost more than a fit.
const BLOCK: usize = 128;
const ROWS_FOR_SCATTER: usize = 30;
/// The mean distance of weights from whole numbers at which their scatter is allowed for in full.
const CLEARLY_FRACTIONAL: f64 = 0.05;

/// It holds nothing of any law, so all the fits of one data set share it.
pub struct Exposure {
    pub(super) table: Arc<LifeTable>,
    /// Zero, and then the sorted ages at which units leave or enter.
    pub(super) ages: Vec<f64>,
    leaving: Vec<f64>,
    /// Just after each age.
    at_risk: Vec<f64>,
    before_block: Vec<f64>,
    /// That to which ages were rounded; 0 for none.
    pub step: f64,
    /// How many times a Poisson count's variance the failures have.
    pub(super) dispersion: f64,
}

impl Exposure {
    /// `rows` are the table's rows at positive ages, or a summary of them. In a `weighted` table a count is a weight.
    pub fn new(table: Arc<LifeTable>, rows: &Sample, weighted: bool) -> Self {
        let exits = (0..rows.ages.len()).map(|row| (rows.ages[row], rows.failures[row] + rows.censored[row]));
        let entries = rows.entry_ages.iter().zip(rows.entries).map(|(&age, entering)| (age, -entering));
        let mut moves: Vec<(f64, f64)> = [(0.0, 0.0)].into_iter().chain(exits).chain(entries).collect();
        moves.sort_by(|left, right| left.0.total_cmp(&right.0));
        let (ages, leaving): (Vec<f64>, Vec<f64>) = moves.into_iter().unzip();
        let mut at_risk = running_totals(leaving[1..].iter().rev().copied());
        at_risk.reverse();
        let blocks = parallel::map_ranges(table.len(), 512 * BLOCK, |part| {
            table.failures[part].chunks(BLOCK).map(|block| vectorised!(math::sum(block))).collect::<Vec<_>>()
        });
        let (before_block, step) = (running_totals(blocks.into_iter().flatten()), rounding::detect(&table).step);
        let dispersion = if weighted { dispersion(&table, step > 0.0) } else { 1.0 };
        Self { table, ages, leaving, at_risk, before_block, step, dispersion }
    }

    fn in_first_rows(&self, rows: usize) -> f64 {
        self.before_block[rows / BLOCK] + self.table.failures[rows - rows % BLOCK..rows].iter().sum::<f64>()
    }

    pub fn observed_by(&self, age: f64) -> f64 {
        self.in_first_rows(self.table.ages.partition_point(|&row| row <= age))
    }

    pub(super) fn observed_before(&self, age: f64) -> f64 {
        self.in_first_rows(self.table.ages.partition_point(|&row| row < age))
    }

    pub fn expected_by<E>(&self, law: Law<E>, ages: &[f64]) -> Result<Vec<f64>, E> {
        Expected::new(self, law)?.by(ages.iter().copied())
    }

    /// The age by which so many failures had come.
    pub fn age_of_failure(&self, rank: f64) -> f64 {
        let rank = rank.min(self.table.total_failures);
        let block = self.before_block.partition_point(|&before| before < rank).saturating_sub(1);
        let mut seen = self.before_block[block];
        let row = (block * BLOCK..self.table.len()).find(|&row| {
            seen += self.table.failures[row];
            seen >= rank
        });
        row.map_or(self.last_age(), |row| self.table.ages[row])
    }

    /// The middle of the gap between the two possible readings around an age.
    pub fn between_steps(&self, age: f64) -> f64 {
        if self.step == 0.0 {
            return age;
        }
        let below = self.table.ages[self.table.ages.partition_point(|&row| row <= age).saturating_sub(1)];
        // A finer age may lie at the very middle, and must fall on the same side of it in any unit.
        below + (((age - below) / self.step + 1e-9).floor() + 0.5 + 1e-9) * self.step
    }

    pub(super) fn last_age(&self) -> f64 {
        self.table.last_age()
    }
}

/// Zero, and then the sum up to each term.
pub(super) fn running_totals(terms: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut total = 0.0;
    let totals = terms.map(|term| {
        total += term;
        total
    });
    [0.0].into_iter().chain(totals).collect()
}

fn dispersion(table: &LifeTable, rounded: bool) -> f64 {
    let squares: f64 = match rounded {
        false => table.failures.iter().map(|weight| weight * weight).sum(),
        true if table.len() < ROWS_FOR_SCATTER => return 1.0,
        // Rounding gathers several weights at one age, which leaves only their scatter from one age to the next.
        true => table.failures.windows(2).map(|pair| (pair[1] - pair[0]).powi(2) / 2.0).sum(),
    };
    // Whole counts are repeated rows, which add no scatter, so the allowance fades as the weights come near them.
    let off_whole: f64 = table.failures.iter().map(|weight| weight * (weight - weight.round()).abs()).sum();
    let allowed = (off_whole / table.total_failures / CLEARLY_FRACTIONAL).min(1.0);
    1.0 + allowed * (squares / table.total_failures - 1.0).max(0.0)
}

/// Each unit adds the law's cumulative hazard over the ages at which it was at risk.
pub(super) struct Expected<'a, E> {
    pub exposure: &'a Exposure,
    pub law: Law<'a, E>,
    hazards: Vec<f64>,
    /// Of the units that have left by each of the exposure's ages.
    gone: Vec<f64>,
}

impl<'a, E> Expected<'a, E> {
    pub fn new(exposure: &'a Exposure, law: Law<'a, E>) -> Result<Self, E> {
        let hazards = law(&exposure.ages)?;
        let gone = running_totals(exposure.leaving.iter().zip(&hazards).skip(1).map(|(units, each)| units * each));
        Ok(Self { exposure, law, hazards, gone })
    }

    fn after(&self, row: usize, hazard: f64) -> f64 {
        (self.gone[row] + self.exposure.at_risk[row] * hazard).max(0.0)
    }

    pub fn by_each_age(&self) -> impl Iterator<Item = f64> {
        self.hazards.iter().enumerate().map(|(row, &hazard)| self.after(row, hazard))
    }

    pub fn by(&self, ages: impl IntoIterator<Item = f64>) -> Result<Vec<f64>, E> {
        let known = &self.exposure.ages;
        let ages: Vec<f64> = ages.into_iter().map(|age| age.max(0.0).min(known[known.len() - 1])).collect();
        let rows = ages.iter().map(|&age| known.partition_point(|&row| row <= age) - 1);
        Ok(rows.zip((self.law)(&ages)?).map(|(row, hazard)| self.after(row, hazard)).collect())
    }
}
