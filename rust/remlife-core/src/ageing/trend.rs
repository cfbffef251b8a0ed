//! From the places of failures on the total time on test to a verdict.

use super::rounding::{self, Rounding};
use super::ttt::{self, Places};
use crate::table::LifeTable;
use std::f64::consts::SQRT_2;

/// Up to this many failures the exact law of a sum of uniform numbers replaces the normal one.
const EXACT_FAILURES: f64 = 60.0;
const MOST_INSPECTIONS: usize = 20;
/// Shares of the exposure at which a hazard may turn. A long quiet tail of few units is a small share.
const SPLITS: [f64; 8] = [0.5, 0.125, 0.25, 0.75, 0.875, 15.0 / 16.0, 31.0 / 32.0, 63.0 / 64.0];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    NoEvidence,
    WearOut,
    Improving,
    Bathtub,
    Hump,
}

impl Verdict {
    pub const NAMES: [&str; 5] = ["no evidence", "wear-out", "improving", "bathtub", "hump"];

    /// With the p-value, from the chances of a statistic as far above and as far below. `sought` is the one direction
    /// of a one-sided test.
    pub fn of_trend(above: f64, below: f64, sought: Option<Self>, significance: f64) -> (Self, f64) {
        let (direction, chance) = match sought {
            Some(Self::WearOut) => (Self::WearOut, above),
            Some(other) => (other, below),
            None => (if above < below { Self::WearOut } else { Self::Improving }, (2.0 * above.min(below)).min(1.0)),
        };
        (if chance <= significance { direction } else { Self::NoEvidence }, chance)
    }
}

/// Failures placed between 0 and 1 by exposure: their number, and the standardised sum of their places.
#[derive(Clone, Copy, Debug)]
pub struct Trend {
    pub failures: f64,
    pub z: f64,
}

impl Trend {
    fn new([failures, total]: Places) -> Self {
        Self { failures, z: if failures > 0.0 { (total - failures / 2.0) / (failures / 12.0).sqrt() } else { 0.0 } }
    }

    /// Where readings of the rounding disagree on the direction, one between them shows no trend at all.
    fn or_weaker(self, other: Self) -> Self {
        let weaker = if other.z.abs() < self.z.abs() { other } else { self };
        if self.z * other.z >= 0.0 { weaker } else { Self { z: 0.0, ..weaker } }
    }

    pub fn is_exact(self) -> bool {
        (1.0..=EXACT_FAILURES).contains(&self.failures.round_ties_even())
    }

    /// The chance of a statistic this low under a constant hazard.
    pub fn below(self) -> f64 {
        if !self.is_exact() {
            return libm::erfc(-self.z / SQRT_2) / 2.0;
        }
        let terms = self.failures.round_ties_even();
        ttt::irwin_hall(terms as usize, terms / 2.0 + self.z * (terms / 12.0).sqrt())
    }

    pub fn above(self) -> f64 {
        Self { z: -self.z, ..self }.below()
    }
}

pub struct TotalTime {
    pub whole: Trend,
    /// The trends before and after each split. The first split is into halves.
    pub sides: Vec<[Trend; 2]>,
    pub step: f64,
    /// Whether most failures lie on a few separate ages, as if found at inspections.
    pub heaped: bool,
}

impl TotalTime {
    /// Without a `step`, any rounding is detected. In a `weighted` table a count is a weight.
    pub fn new(table: &LifeTable, step: Option<f64>, weighted: bool) -> Self {
        let rounding = step.map_or_else(|| rounding::detect(table), |step| Rounding { step, ..Rounding::default() });
        // A large weight on one row is no heap, so weighted data must also have few failure ages.
        let scattered = || table.failures.iter().filter(|&&failures| failures > 0.0).count() > MOST_INSPECTIONS;
        let read = |credit: f64| {
            let readings = ttt::read(table, rounding, credit, &SPLITS).into_iter();
            readings.map(|reading| [reading.all, reading.early, reading.late].map(Trend::new)).collect::<Vec<_>>()
        };
        let mut trends = read(1.0);
        // A log does not say where in its last step a unit was censored.
        if rounding.step > 0.0 && table.total_failures < table.units {
            for (trend, other) in trends.as_flattened_mut().iter_mut().zip(read(0.5).as_flattened()) {
                *trend = trend.or_weaker(*other);
            }
        }
        Self {
            whole: trends[0][0],
            sides: trends.iter().map(|&[_, early, late]| [early, late]).collect(),
            step: rounding.step,
            heaped: rounding.isolated_share > 0.5 && !(weighted && scattered()),
        }
    }

    /// A bathtub or a hump, if the hazard turns.
    pub fn turn(&self, significance: f64) -> Option<Verdict> {
        let [early, late] = self.sides[0];
        if early.z < 0.0 && 0.0 < late.z && early.below().max(late.above()) <= significance / 2.0 {
            return Some(Verdict::Bathtub);
        }
        self.is_hump(significance).then_some(Verdict::Hump)
    }

    /// A rise up to some split and a fall from there on, with no rise again among the oldest.
    fn is_hump(&self, significance: f64) -> bool {
        let splits = || SPLITS.into_iter().zip(&self.sides);
        let verdict = splits().find_map(|(split, [early, late])| {
            let level = significance / if split == 0.5 { 4.0 } else { 2.0 * SPLITS.len() as f64 };
            let turns = late.z < 0.0 && 0.0 < early.z && early.above().max(late.below()) <= level;
            turns.then(|| splits().all(|(other, [_, later])| other <= split || later.above() > level))
        });
        verdict.unwrap_or(false)
    }
}
