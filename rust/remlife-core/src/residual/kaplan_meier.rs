//! The Kaplan–Meier MRL and its variance, with or without a fitted tail.
//!
//! Sums are kept at every `BLOCK`th row only. A query walks from the nearest such checkpoint, which
//! costs far less than writing them out for every row.

use super::stretch::{Stretch, step};
use super::tail::Tail;
use crate::parallel;
use crate::simd::vectorised;
use crate::table::LifeTable;
use std::ops::Range;
use std::sync::Arc;

pub const BLOCK: usize = 64;
pub(super) const BLOCKS_PER_TASK: usize = 256;

#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub mrl: f64,
    pub variance: f64,
    /// The part of the MRL that comes from the tail.
    pub tail: f64,
}

pub struct KaplanMeier {
    pub table: Arc<LifeTable>,
    /// Where the area under the curve stops.
    pub end: f64,
    pub(super) tail: Option<Tail>,
    /// All the rows from each checkpoint on.
    ahead: Vec<Stretch>,
    /// The product of the nonzero factors before each checkpoint.
    behind: Vec<f64>,
    /// Rows at which every unit at risk failed. Only under truncation do later rows follow one.
    wipeouts: Vec<usize>,
    pub(super) anchor_row: usize,
    at_anchor: Stretch,
    behind_anchor: f64,
}

impl KaplanMeier {
    pub fn new(table: Arc<LifeTable>, end: f64, tail: Option<Tail>) -> Self {
        let blocks = table.len().div_ceil(BLOCK);
        let anchor = tail.as_ref().map(|tail| tail.anchor).filter(|&anchor| anchor > 0.0);
        let mut curve = Self {
            anchor_row: anchor.map_or(0, |anchor| table.rows_through(anchor)),
            table,
            end,
            tail,
            ahead: Vec::new(),
            behind: Vec::with_capacity(blocks + 1),
            wipeouts: Vec::new(),
            at_anchor: Stretch::quiet(0.0),
            behind_anchor: 1.0,
        };
        let mut ahead = vec![Stretch::quiet(0.0); blocks + 1];
        parallel::map(ahead[..blocks].chunks_mut(BLOCKS_PER_TASK).enumerate().collect(), |(task, part)| {
            vectorised!(for (block, stretch) in (task * BLOCKS_PER_TASK..).zip(part) {
                *stretch = curve.sum_block(block);
            });
        });
        curve.behind.push(1.0);
        for (block, alone) in ahead[..blocks].iter().enumerate() {
            let mut factor = alone.survival;
            if factor == 0.0 {
                factor = curve.nonzero_factors(curve.rows_of(block));
                curve.wipeouts.extend(curve.rows_of(block).filter(|&row| curve.table.surviving_share(row) == 0.0));
            }
            curve.behind.push(curve.behind[block] * factor);
        }
        for block in (0..blocks).rev() {
            ahead[block] = ahead[block].then(&ahead[block + 1]);
        }
        curve.ahead = ahead;
        curve.at_anchor = curve.ahead_of(curve.anchor_row);
        curve.behind_anchor = curve.behind_row(curve.anchor_row);
        curve
    }

    /// A block by itself. The divisions are done first, in a loop that vectorises.
    #[inline(always)]
    fn sum_block(&self, block: usize) -> Stretch {
        let (table, start) = (&*self.table, block * BLOCK);
        if table.ages.get(start + BLOCK).is_none_or(|&next| next > self.end) {
            return self.extend(Stretch::quiet(0.0), self.rows_of(block));
        }
        let ages = &table.ages[start..=start + BLOCK];
        let (failures, at_risk) = (&table.failures[start..start + BLOCK], &table.at_risk[start..start + BLOCK]);
        let [mut gaps, mut surviving, mut greenwood, mut scores] = [[0.0; BLOCK]; 4];
        for row in 0..BLOCK {
            gaps[row] = ages[row + 1] - ages[row];
            [surviving[row], greenwood[row]] = step(failures[row], at_risk[row]);
        }
        let mut stretch = Stretch::quiet(0.0);
        if let Some(tail) = &self.tail {
            tail.scores(&ages[..BLOCK], &mut scores);
            for row in (0..BLOCK).rev() {
                stretch.prepend(
                    gaps[row],
                    [surviving[row], greenwood[row]],
                    Some(scores[row] * (at_risk[row] - failures[row])),
                );
            }
        } else {
            for row in (0..BLOCK).rev() {
                stretch.prepend(gaps[row], [surviving[row], greenwood[row]], None);
            }
        }
        stretch
    }

    pub(super) fn rows_of(&self, block: usize) -> Range<usize> {
        (block * BLOCK).min(self.table.len())..((block + 1) * BLOCK).min(self.table.len())
    }

    /// A row's age, or the end where that comes first.
    #[inline(always)]
    pub(super) fn reach(&self, row: usize) -> f64 {
        self.table.ages.get(row).map_or(self.end, |&age| if age < self.end { age } else { self.end })
    }

    fn extend(&self, stretch: Stretch, rows: Range<usize>) -> Stretch {
        vectorised!(self.extend_visiting(stretch, rows, |_, _| ()))
    }

    /// Prepends `rows` to the stretch that follows them, showing it to `visit` with each row.
    #[inline(always)]
    pub(super) fn extend_visiting(
        &self,
        mut stretch: Stretch,
        mut rows: Range<usize>,
        mut visit: impl FnMut(usize, &Stretch),
    ) -> Stretch {
        let (table, mut scores, mut next) = (&*self.table, [0.0; BLOCK], self.reach(rows.end));
        while !rows.is_empty() {
            let first = rows.end.saturating_sub(BLOCK).max(rows.start);
            if let Some(tail) = &self.tail {
                tail.scores(&table.ages[first..rows.end], &mut scores);
            }
            for row in (first..rows.end).rev() {
                let (reach, failures, at_risk) = (self.reach(row), table.failures[row], table.at_risk[row]);

                let weight = self.tail.as_ref().map(|_| scores[row - first] * (at_risk - failures));
                stretch.prepend(next - reach, step(failures, at_risk), weight);
                visit(row, &stretch);
                next = reach;
            }
            rows.end = first;
        }
        stretch
    }

    /// All the rows from `row` on.
    pub(super) fn ahead_of(&self, row: usize) -> Stretch {
        let block = row.div_ceil(BLOCK);
        self.extend(self.ahead[block], row..self.rows_of(block).start)
    }

    /// The variance that `rows` alone add, given the life that is left after them.
    pub(super) fn within(&self, rows: Range<usize>) -> Stretch {
        self.extend(Stretch::quiet(self.ahead_of(rows.end).life_left), rows)
    }

    fn nonzero_factors(&self, rows: Range<usize>) -> f64 {
        rows.map(|row| self.table.surviving_share(row)).filter(|&share| share > 0.0).product()
    }

    fn behind_row(&self, row: usize) -> f64 {
        self.behind[row / BLOCK] * self.nonzero_factors(row / BLOCK * BLOCK..row)
    }

    /// The curve's height on reaching `row`, before its failures.
    pub fn survival_before(&self, row: usize) -> f64 {
        if self.wipeouts.first().is_some_and(|&wipeout| wipeout < row) { 0.0 } else { self.behind_row(row) }
    }

    pub fn survival(&self, age: f64) -> f64 {
        self.survival_before(self.table.rows_through(age))
    }

    /// The first age at which the curve is at or below `level`; infinite if there is none.
    pub fn age_at_survival(&self, level: f64) -> f64 {
        // Products of factors miss round levels, such as one half, by a few units in the last place.
        let level = (level * (1.0 + 1e-12)).min(1.0_f64.next_down());
        let block = self.behind.partition_point(|&survival| survival > level).saturating_sub(1);
        let mut survival = self.behind[block];
        let crossing = (self.rows_of(block).start..self.table.len()).find(|&row| {
            survival *= self.table.surviving_share(row);
            survival <= level
        });
        let row = crossing.into_iter().chain(self.wipeouts.first().copied()).min();
        row.map_or(f64::INFINITY, |row| self.table.ages[row])
    }

    /// The tail's part of the MRL on reaching `row`.
    pub(super) fn tail_before(&self, row: usize) -> f64 {
        let cut_off = || self.wipeouts.iter().any(|wipeout| (row..self.anchor_row).contains(wipeout));
        match &self.tail {
            Some(tail) if !cut_off() => tail.area * self.behind_anchor / self.behind_row(row),
            _ => 0.0,
        }
    }

    /// The estimate just before `row`'s age, with the life left counted from that age.
    #[inline(always)]
    pub(super) fn combine(&self, row: usize, ahead: &Stretch, tail: f64) -> Estimate {
        let mut variance = ahead.area_variance;
        if let Some(fitted) = &self.tail {
            let anchor = &self.at_anchor;
            let of_tail = (anchor.hazard_variance - ahead.hazard_variance).abs()
                + 2.0 * (anchor.hazard_with_score - ahead.hazard_with_score)
                + fitted.variance;
            let mut with_area = -ahead.area_with_score;
            if row < self.anchor_row {
                with_area += ahead.area_with_hazard - tail / fitted.area * anchor.area_with_hazard;
            }
            variance = (variance + tail * (tail * of_tail + 2.0 * with_area)).max(0.0);
        }
        Estimate { mrl: ahead.life_left + tail, variance, tail }
    }

    pub(super) fn before_row(&self, row: usize) -> Estimate {
        self.combine(row, &self.ahead_of(row), self.tail_before(row))
    }

    /// The estimate at each age. It is zero from the end on. Ages in rising order share their walks.
    pub fn estimates(&self, ages: &[f64]) -> Vec<Estimate> {
        let mut estimates = vec![Estimate::default(); ages.len()];
        let mut last: Option<(usize, Stretch, Estimate)> = None;
        for (estimate, &age) in estimates.iter_mut().zip(ages).rev().filter(|(_, age)| **age < self.end) {
            let row = self.table.rows_through(age);
            let walked = last.filter(|&(later, ..)| later >= row && later.div_ceil(BLOCK) == row.div_ceil(BLOCK));
            let (_, _, at_row) = *last.insert(walked.filter(|same| same.0 == row).unwrap_or_else(|| {
                let ahead =
                    walked.map_or_else(|| self.ahead_of(row), |(later, ahead, _)| self.extend(ahead, row..later));
                (row, ahead, self.combine(row, &ahead, self.tail_before(row)))
            }));
            *estimate = Estimate { mrl: at_row.mrl + (self.reach(row) - age), ..at_row };
        }
        estimates
    }
}
