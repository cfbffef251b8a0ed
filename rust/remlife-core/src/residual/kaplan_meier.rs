//! The Kaplan–Meier MRL and its variance, with or without a fitted tail.
//!
//! Sums are kept at every `BLOCK`th row only. A query walks from the nearest such checkpoint, which
//! costs far less than writing them out for every row.

use super::stretch::Stretch;
use crate::parallel;
use crate::table::LifeTable;
use std::ops::Range;
use std::sync::Arc;

pub const BLOCK: usize = 64;
const BLOCKS_PER_TASK: usize = 256;

/// A fitted model's area beyond the data.
#[derive(Clone, Debug)]
pub struct Tail {
    /// The age at which model and curve are tied together: 0 without truncation.
    pub anchor: f64,
    /// The area over the model's survival at the anchor.
    pub area: f64,
    /// The effect on ln(area) of one more failure at each of the sorted `knots`; linear between them.
    pub knots: Vec<f64>,
    pub scores: Vec<f64>,
    /// The variance of ln(area).
    pub variance: f64,
}

impl Tail {
    /// `above` is the number of knots up to some later age, and is moved down to this one.
    #[inline(always)]
    fn score(&self, age: f64, above: &mut usize) -> f64 {
        while *above > 0 && self.knots[*above - 1] > age {
            *above -= 1;
        }
        match *above {
            0 => self.scores[0],
            next if next == self.knots.len() => self.scores[next - 1],
            next => {
                let share = (age - self.knots[next - 1]) / (self.knots[next] - self.knots[next - 1]);
                self.scores[next - 1] + share * (self.scores[next] - self.scores[next - 1])
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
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
    tail: Option<Tail>,
    /// All the rows from each checkpoint on.
    ahead: Vec<Stretch>,
    /// The product of the nonzero factors before each checkpoint.
    behind: Vec<f64>,
    /// Rows at which every unit at risk failed. Only under truncation do later rows follow one.
    wipeouts: Vec<usize>,
    anchor_row: usize,
    at_anchor: Stretch,
    behind_anchor: f64,
}

impl KaplanMeier {
    pub fn new(table: Arc<LifeTable>, end: f64, tail: Option<Tail>) -> Self {
        let blocks = table.len().div_ceil(BLOCK);
        let mut curve = Self {
            anchor_row: tail
                .as_ref()
                .filter(|tail| tail.anchor > 0.0)
                .map_or(0, |tail| table.rows_through(tail.anchor)),
            table,
            end,
            tail,
            ahead: Vec::new(),
            behind: Vec::with_capacity(blocks + 1),
            wipeouts: Vec::new(),
            at_anchor: Stretch::before(0.0),
            behind_anchor: 1.0,
        };
        let alone = curve.map_blocks(|_, rows| curve.survival_and_area(rows));
        let mut life_left = vec![0.0; blocks + 1];
        for (block, &(survival, area)) in alone.iter().enumerate().rev() {
            life_left[block] = area + survival * life_left[block + 1];
        }
        let mut ahead = curve.map_blocks(|block, rows| curve.extend(Stretch::before(life_left[block + 1]), rows));
        ahead.push(Stretch::before(0.0));
        for block in (0..blocks).rev() {
            ahead[block] = ahead[block].then(&ahead[block + 1]);
        }
        curve.ahead = ahead;

        curve.behind.push(1.0);
        for (block, &(survival, _)) in alone.iter().enumerate() {
            let rows = curve.rows_of(block);
            let factor = if survival > 0.0 { survival } else { curve.nonzero_factors(rows.clone()) };
            if survival == 0.0 {
                curve.wipeouts.extend(rows.filter(|&row| curve.table.surviving_share(row) == 0.0));
            }
            curve.behind.push(curve.behind[block] * factor);
        }
        curve.at_anchor = curve.ahead_of(curve.anchor_row);
        curve.behind_anchor = curve.behind_row(curve.anchor_row);
        curve
    }

    pub fn rows_of(&self, block: usize) -> Range<usize> {
        (block * BLOCK).min(self.table.len())..((block + 1) * BLOCK).min(self.table.len())
    }

    pub(super) fn map_blocks<R: Send>(&self, work: impl Fn(usize, Range<usize>) -> R + Sync) -> Vec<R> {
        let blocks = self.table.len().div_ceil(BLOCK);
        let parts = parallel::map_ranges(blocks, BLOCKS_PER_TASK, |part| {
            part.map(|block| work(block, self.rows_of(block))).collect::<Vec<_>>()
        });
        let mut all = Vec::with_capacity(blocks + 1);
        parts.into_iter().for_each(|part| all.extend(part));
        all
    }

    /// A row's age, or the end where that comes first.
    #[inline(always)]
    fn reach(&self, row: usize) -> f64 {
        self.table.ages.get(row).map_or(self.end, |&age| if age < self.end { age } else { self.end })
    }

    /// Calls `visit` with each row's age, gap to the next row, failures and units at risk, last row first.
    #[inline(always)]
    fn walk_back(&self, rows: Range<usize>, mut visit: impl FnMut(f64, f64, f64, f64)) {
        let table = &*self.table;
        let mut next = self.reach(rows.end);
        let columns = table.ages[rows.clone()].iter().zip(&table.failures[rows.clone()]).zip(&table.at_risk[rows]);
        for ((&age, &failures), &at_risk) in columns.rev() {
            let reach = if age < self.end { age } else { self.end };
            visit(age, next - reach, failures, at_risk);
            next = reach;
        }
    }

    fn survival_and_area(&self, rows: Range<usize>) -> (f64, f64) {
        let (mut survival, mut area) = (1.0, 0.0);
        self.walk_back(rows, |_, gap, failures, at_risk| {
            let surviving = (at_risk - failures) / at_risk;
            survival *= surviving;
            area = surviving * (area + gap);
        });
        (survival, area)
    }

    pub(super) fn extend(&self, stretch: Stretch, rows: Range<usize>) -> Stretch {
        self.extend_visiting(stretch, rows, |_| ())
    }

    /// Prepends `rows` to the stretch that follows them, showing it to `visit` after each.
    #[inline(always)]
    fn extend_visiting(&self, mut stretch: Stretch, rows: Range<usize>, mut visit: impl FnMut(&Stretch)) -> Stretch {
        match &self.tail {
            None => self.walk_back(rows, |_, gap, failures, at_risk| {
                stretch.prepend(gap, failures, at_risk, None);
                visit(&stretch);
            }),
            Some(tail) => {
                let last = self.table.ages.get(rows.end).copied().unwrap_or(f64::INFINITY);
                let mut above = tail.knots.partition_point(|&knot| knot <= last);
                self.walk_back(rows, |age, gap, failures, at_risk| {
                    stretch.prepend(gap, failures, at_risk, Some(tail.score(age, &mut above)));
                    visit(&stretch);
                });
            }
        }
        stretch
    }

    /// All the rows from `row` on.
    pub(super) fn ahead_of(&self, row: usize) -> Stretch {
        let block = row.div_ceil(BLOCK);
        self.extend(self.ahead[block], row..self.rows_of(block).start)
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

    pub(super) fn tail_variance(&self) -> f64 {
        self.tail.as_ref().map_or(0.0, |tail| tail.variance)
    }

    pub(super) fn anchor_row(&self) -> usize {
        self.anchor_row
    }

    /// The tail's part of the MRL on reaching `row`.
    fn tail_before(&self, row: usize) -> f64 {
        let cut_off = || self.wipeouts.iter().any(|wipeout| (row..self.anchor_row).contains(wipeout));
        match &self.tail {
            Some(tail) if !cut_off() => tail.area * self.behind_anchor / self.behind_row(row),
            _ => 0.0,
        }
    }

    /// The estimate just before `row`'s age, with the life left counted from that age.
    #[inline(always)]
    fn combine(&self, row: usize, ahead: &Stretch, tail: f64) -> Estimate {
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

    /// The estimate at `age`. It is zero from the end on.
    pub fn at(&self, age: f64) -> Estimate {
        if age >= self.end {
            return Estimate { mrl: 0.0, variance: 0.0, tail: 0.0 };
        }
        let row = self.table.rows_through(age);
        let estimate = self.before_row(row);
        Estimate { mrl: estimate.mrl + (self.reach(row) - age), ..estimate }
    }

    /// The curve between the ages `from` and `to`, which must not pass the last row or the end.
    pub fn pieces(&self, from: f64, to: f64) -> Vec<Piece> {
        let table = &*self.table;
        let rows = table.rows_through(from)..(table.ages.partition_point(|&age| age < to) + 1).min(table.len());
        let mut pieces = Vec::with_capacity(rows.len());
        if rows.is_empty() {
            return pieces;
        }
        let (mut row, mut tail) = (rows.end, self.tail_before(rows.end - 1));
        self.extend_visiting(self.ahead_of(rows.end), rows.clone(), |ahead| {
            row -= 1;
            if row + 1 < rows.end {
                tail *= table.surviving_share(row);
            }
            // Between failures nothing changes but the number at risk.
            if row + 1 == rows.end || table.failures[row] > 0.0 || table.at_risk[row] <= FEW_AT_RISK {
                let estimate = self.combine(row, ahead, tail);
                pieces.push(Piece {
                    until: self.reach(row).min(to),
                    mean_age: self.reach(row) + estimate.mrl,
                    variance: estimate.variance,
                    at_risk: table.at_risk[row],
                });
            }
        });
        pieces.reverse();
        pieces
    }
}

/// Above this, censorings do not split pieces: degrees of freedom no longer matter.
const FEW_AT_RISK: f64 = 2000.0;

/// A range of ages, starting where the piece before it ends, on which the MRL is `mean_age` less the age.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub until: f64,
    pub mean_age: f64,
    pub variance: f64,
    pub at_risk: f64,
}
