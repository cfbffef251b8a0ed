//! Cox's baseline hazard, and the sums from which its errors and its tail are found.

use super::add_to;
use super::block::Layout;
use super::cox::{Cox, Part, Step};
use super::risk_sets::cell_sizes;
use crate::parallel;

/// What a row of `cells` holds before its drifts.
pub const CELL_SUMS: usize = 4;

/// Of one stratum, from the youngest age up.
pub struct Baseline {
    pub ages: Vec<f64>,
    /// The step at each failure age.
    pub hazards: Vec<f64>,
    /// The failure ages in each cell.
    pub sizes: Vec<usize>,
    /// For each cell: its failures, its hazard, that hazard's variance, and its sum times age. Then the fall in the
    /// hazard for a unit rise in each coefficient.
    pub cells: Vec<f64>,
    /// Risk times time on test, in each cell and then after the last failure.
    pub exposure: Vec<f64>,
    pub last_age: f64,
}

impl Cox<'_> {
    pub fn baselines(&self) -> Vec<Baseline> {
        let design = self.sets.design();
        let layout = Layout::new(&design);
        self.strata.iter().map(|parts| self.baseline(&layout, parts)).collect()
    }

    fn baseline(&self, layout: &Layout, parts: &[Part]) -> Baseline {
        let (sets, width) = (self.sets, CELL_SUMS + self.sets.size());
        let (first, last) = (parts[0].chunk, parts[parts.len() - 1].chunk);
        let (ties, items) = (first.ties.start..last.ties.end, first.items.start..last.items.end);
        let sizes = cell_sizes(ties.len());
        // Items run from the oldest age down, and so do the ties.
        let cell_of: Vec<u16> =
            sizes.iter().enumerate().rev().flat_map(|(cell, &size)| vec![cell as u16; size]).collect();
        let found = parallel::map(parts.iter().collect(), |part| {
            let (own, mut cells) = (self.ties(part), Vec::<(usize, Vec<f64>)>::new());
            self.sweep(layout, part, &own, |step| {
                let Step::Tie { index, at_risk, failing } = step else { return };
                let (tie, cell) = (&own[index], usize::from(cell_of[part.chunk.ties.start + index - ties.start]));
                if cells.last().is_none_or(|last| last.0 != cell) {
                    cells.push((cell, vec![0.0; width]));
                }
                let (place, inverse) = (cells.len() - 1, 1.0 / tie.at_risk);
                let (sums, drifts) = cells[place].1.split_at_mut(CELL_SUMS);
                let (hazard, variance) = (tie.first[0] * inverse, tie.second[0] * inverse * inverse);
                add_to(sums, &[tie.failures, hazard, variance, hazard * sets.ages[tie.items.start]], 1.0);
                add_to(drifts, at_risk, variance);
                add_to(drifts, failing, -tie.second[1] * inverse * inverse);
            });
            (own.iter().map(|tie| tie.hazard()).collect::<Vec<_>>(), cells)
        });
        let (mut hazards, mut cells) = (Vec::with_capacity(ties.len()), vec![0.0; sizes.len() * width]);
        for (steps, sums) in found.into_iter().rev() {
            hazards.extend(steps.iter().rev());
            sums.iter().for_each(|(cell, sums)| add_to(&mut cells[cell * width..][..width], sums, 1.0));
        }
        let (mut exposure, mut at_risk, mut passed, mut cell) = (vec![0.0; sizes.len() + 1], 0.0, 0, sizes.len());
        for item in items.clone() {
            at_risk += self.risks[item];
            let younger = if item + 1 < items.end { sets.ages[item + 1] } else { 0.0 };
            if passed < ties.len() && item + 1 == sets.tie(ties.start + passed).end {
                (cell, passed) = (usize::from(cell_of[passed]), passed + 1);
            }
            exposure[cell] += at_risk.max(0.0) * (sets.ages[item] - younger);
        }
        let ages = ties.rev().map(|index| sets.ages[sets.tie(index).start]).collect();
        Baseline { ages, hazards, sizes, cells, exposure, last_age: sets.ages[items.start] }
    }
}
