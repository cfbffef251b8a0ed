//! The cumulative total-time-on-test statistic.
//!
//! Each failure is placed by the share of all exposure that came before it. Under a constant hazard
//! those shares are uniform. With rounded ages, a failure is spread over the exposure of its step.

use super::rounding::Rounding;
use crate::simd::vectorised;
use crate::table::LifeTable;
use crate::{math, parallel};
use std::ops::Range;

const CHUNK: usize = 1 << 14;

/// A number of failures, and the sum of their places between 0 and 1.
pub type Places = [f64; 2];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reading {
    pub all: Places,
    /// The exposure before and after a split, each part stretched to run from 0 to 1.
    pub early: Places,
    pub late: Places,
}

struct Walk<'a> {
    table: &'a LifeTable,
    rounding: Rounding,
    /// The part of its last step that a censored unit is taken not to have lived.
    unlived: f64,
    /// The last row's failures that count.
    final_failures: f64,
}

impl Walk<'_> {
    /// Calls `visit` with each row's failures, the exposure of `rows` up to the end of their step,
    /// and the exposure of that step. Returns the exposure of all `rows`.
    #[inline(always)]
    fn run(&self, rows: Range<usize>, mut visit: impl FnMut(f64, f64, f64)) -> f64 {
        let (table, step) = (self.table, self.rounding.step);
        let mut exposure = 0.0;
        table.for_each_exposure(rows, |row, in_gap| {
            let (mut lost, mut width) = (0.0, 0.0);
            if step > 0.0 {
                lost = self.unlived * step * table.censored[row];
                let rounded = !self.rounding.ties_only || table.failures[row] > 1.0;
                width = if rounded { table.at_risk[row] * step - lost } else { 0.0 };
            }
            exposure += in_gap - lost;
            visit(if row + 1 == table.len() { self.final_failures } else { table.failures[row] }, exposure, width);
        });
        exposure
    }

    /// What `run` shows of the rows that have failures.
    fn steps(&self, rows: Range<usize>) -> Vec<[f64; 3]> {
        let (mut steps, mut kept) = (vec![[0.0; 3]; rows.len()], 0);
        self.run(rows, |failures, reached, width| {
            steps[kept] = [failures, reached, width];
            kept += usize::from(failures > 0.0);
        });
        steps.truncate(kept);
        steps
    }
}

/// Rows, their exposure, and their failures with the sum of the exposure before each within these rows.
type Chunk = (Range<usize>, f64, [f64; 2]);

/// A reading for each of `splits`, which are shares of the exposure. `credit` is the part of a step credited to a unit
/// censored in it.
pub fn read(table: &LifeTable, rounding: Rounding, credit: f64, splits: &[f64]) -> Vec<Reading> {
    let step = rounding.step;
    // The cell at age 0 holds anything from none to all of a step. A few exact ages are no cell.
    let early_rows = table.rows_through(0.7501 * step);
    let is_cell = |&row: &usize| !rounding.ties_only || table.ages[row] == 0.0 || table.failures[row] > 1.0;
    let first = (0..early_rows).rfind(is_cell).map_or(0, |row| row + 1);
    let Some(last) = table.len().checked_sub(1).filter(|&last| last >= first) else {
        return vec![Reading::default(); splits.len()];
    };
    // A failure at the very end has place 1 whatever the hazard.
    let final_failures = (table.failures[last] - 1.0).max(0.0);
    let walk = Walk { table, rounding, unlived: 1.0 - credit, final_failures };
    let chunks: Vec<Chunk> = parallel::map_ranges(table.len() - first, CHUNK, |part| {
        let rows = part.start + first..part.end + first;
        let mut sums = [0.0; 2];
        let exposure = walk.run(rows.clone(), |failures, reached, width| {
            sums = [sums[0] + failures, sums[1] + failures * (reached - width / 2.0)];
        });
        (rows, exposure, sums)
    });
    let total: f64 = chunks.iter().map(|chunk| chunk.1).sum();

    // A study may end anywhere in its last step. Where that could move the statistic, stop before it.
    let last_step = step * (table.at_risk[last] - walk.unlived * table.censored[last]);
    let possible_shift = (3.0 * table.total_failures).sqrt() * step * table.censored[last];
    let stopped = Walk { final_failures: 0.0, ..walk };
    let (final_rows, mut final_steps) = (&chunks[chunks.len() - 1].0, [None, None]);
    let reading = |&split: &f64| {
        let stops = possible_shift > (1.0 - split) * total;
        let (walk, total) = if stops { (&stopped, total - last_step) } else { (&walk, total) };
        let final_steps = final_steps[usize::from(stops)].get_or_insert_with(|| walk.steps(final_rows.clone()));
        if total > 0.0 { split_at(walk, &chunks, final_steps, total, split * total) } else { Reading::default() }
    };
    splits.iter().map(reading).collect()
}

/// Every split goes through the `final_steps`, which are those of the last chunk.
fn split_at(walk: &Walk, chunks: &[Chunk], final_steps: &[[f64; 3]], total: f64, split: f64) -> Reading {
    let mut before = 0.0;
    let (mut early, mut late) = (Vec::new(), Vec::new());
    for (rows, exposure, [failures, offsets]) in chunks.iter().cloned() {
        let places = [failures, offsets + failures * before];
        if rows.end == walk.table.len() || (before <= split && split <= before + exposure) {
            let mut sides = [[0.0; 2]; 2];
            let steps = if rows.end == walk.table.len() { final_steps } else { &walk.steps(rows) };
            for &[failures, reached, width] in steps {
                let (start, end) = (before + reached - width, before + reached);
                // Exactly at the split, rounding must not choose the side.
                let sharp = f64::from(u8::from(end < split * (1.0 - 1e-12)));
                let share = if width > 0.0 { ((split - start) / width).clamp(0.0, 1.0) } else { sharp };
                let cut = start + share * width;
                for (side, part, middle) in [(0, share, start + cut), (1, 1.0 - share, cut + end)] {
                    sides[side] = [sides[side][0] + failures * part, sides[side][1] + failures * part * middle / 2.0];
                }
            }
            early.push(sides[0]);
            late.push(sides[1]);
        } else if before < split {
            early.push(places);
        } else {
            late.push(places);
        }
        before += exposure;
    }
    let (early, late) = (math::add_up(early), math::add_up(late));
    // Splitting tied failures between the sides leaves rounding in their number, which weights may make fractional.
    let failures = early[0] + late[0];
    Reading {
        all: [
            if (failures - failures.round()).abs() < 1e-6 { failures.round() } else { failures },
            (early[1] + late[1]) / total,
        ],
        early: [early[0], early[1] / split],
        late: [late[0], (late[1] - split * late[0]) / (total - split)],
    }
}

/// The chance that a sum of `terms` uniform numbers is at most `sum`, by a recurrence that never subtracts.
pub fn irwin_hall(terms: usize, sum: f64) -> f64 {
    let mut below: Vec<f64> = (0..=terms).map(|shift| f64::from(u8::from(sum > shift as f64))).collect();
    let (mut next, rests): (_, Vec<f64>) = (below.clone(), (0..=terms).map(|shift| sum - shift as f64).collect());
    vectorised!(for order in 1..=terms {
        let (inverse, pairs) = (1.0 / order as f64, below.iter().zip(&below[1..=terms + 1 - order]));
        for ((next, rest), (here, after)) in next.iter_mut().zip(&rests).zip(pairs) {
            let share = (rest * inverse).clamp(0.0, 1.0);
            *next = share * here + (1.0 - share) * after;
        }
        std::mem::swap(&mut below, &mut next);
    });
    below[0]
}

/// The TTT plot, at no more than about `points` failure ages: shares of failures, and of exposure.
pub fn plot(table: &LifeTable, points: usize) -> [Vec<f64>; 2] {
    let (mut ranks, mut exposures) = (vec![0.0], vec![0.0]);
    let (mut failed, mut exposure) = (0.0, 0.0);
    table.for_each_exposure(0..table.len(), |row, in_gap| {
        failed += table.failures[row];
        exposure += in_gap;
        let rank = failed / table.total_failures;
        if table.failures[row] > 0.0 && (rank == 1.0 || rank - ranks[ranks.len() - 1] >= 1.0 / points as f64) {
            ranks.push(rank);
            exposures.push(exposure);
        }
    });
    [ranks, exposures.into_iter().map(|reached| reached / exposure).collect()]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Ages;

    #[test]
    fn irwin_hall_matches_closed_forms() {
        assert!((irwin_hall(1, 0.3) - 0.3).abs() < 1e-15);
        assert!((irwin_hall(2, 1.5) - 0.875).abs() < 1e-15);
        assert!((irwin_hall(10, 0.5) * 3_628_800.0 * 1024.0 - 1.0).abs() < 1e-13);
        assert!((irwin_hall(80, 40.0) - 0.5).abs() < 1e-13);
    }

    #[test]
    fn places_match_a_direct_sum_across_chunks() {
        let ages: Vec<f64> = (1..=50_000).map(|rank| f64::from(rank).sqrt()).collect();
        let table = LifeTable::build(Ages { ages: &ages, count: None }, None, Ages::default()).unwrap();
        let (total, mut lived) = (ages.iter().sum::<f64>(), 0.0);
        let places: Vec<f64> = ages[..49_999]
            .iter()
            .enumerate()
            .map(|(index, age)| {
                lived += age;
                (lived + age * (49_999 - index) as f64) / total
            })
            .collect();
        let splits = [0.5, 0.9];
        for (found, split) in read(&table, Rounding::default(), 1.0, &splits).into_iter().zip(splits) {
            let late = places.iter().filter(|&&place| place >= split).map(|place| (place - split) / (1.0 - split));
            assert_eq!(found.early[0], places.iter().filter(|&&place| place < split).count() as f64);
            assert!((found.late[1] / late.sum::<f64>() - 1.0).abs() < 1e-9);
            assert!((found.all[1] / places.iter().sum::<f64>() - 1.0).abs() < 1e-11);
        }
    }
}
