//! A group's Kaplan–Meier curve at each of its failures, for judging fits and plans.

use super::law::{Law, each};
use crate::program::special::exp;
use crate::table::LifeTable;

/// Past the last failure, a fit that expects so many more is judged up to the last age.
const MISSED_FAILURES: f64 = 3.0;

/// Among the units that reached the origin.
pub struct Steps {
    pub origin: f64,
    pub ages: Vec<f64>,
    /// At the origin and just after each age: the survival, the variance of its logarithm, and the area so far.
    levels: Vec<[f64; 3]>,
}

impl Steps {
    pub fn new(table: &LifeTable, origin: f64) -> Self {
        let (mut ages, mut levels) = (Vec::new(), vec![[1.0, 0.0, 0.0]]);
        for row in (table.rows_through(origin)..table.len()).filter(|&row| table.failures[row] > 0.0) {
            let ([survival, variance, area], at_risk) = (levels[ages.len()], table.at_risk[row]);
            let width = table.ages[row] - ages.last().unwrap_or(&origin);
            let added = table.failures[row] / (at_risk * (at_risk - table.failures[row]).max(0.5));
            levels.push([survival * table.surviving_share(row), variance + added, area + survival * width]);
            ages.push(table.ages[row]);
        }
        Self { origin, ages, levels }
    }

    pub fn at(&self, age: f64) -> [f64; 3] {
        let passed = self.ages.partition_point(|&failure| failure <= age);
        let ([survival, variance, area], since) =
            (self.levels[passed], self.ages[..passed].last().unwrap_or(&self.origin));
        [survival, variance, area + survival * (age - since)]
    }

    /// The largest gap to a law's survival, while enough units are at risk.
    pub fn distance(&self, table: &LifeTable, law: Law) -> f64 {
        let complete = table.total_failures == table.units && table.entries.is_empty();
        let until = if complete { f64::INFINITY } else { table.well_observed_until() };
        let at_origin = law.cumulative_hazard(self.origin);
        let hazards = law.cumulative_hazards(&self.ages[..self.ages.partition_point(|&age| age <= until)]);
        let fitted = each(
            &hazards,
            #[inline(always)]
            |hazard| exp(at_origin - hazard),
        );
        let gap = |(fitted, pair): (f64, &[[f64; 3]])| (pair[0][0] - fitted).abs().max((pair[1][0] - fitted).abs());
        let among_failures = fitted.into_iter().zip(self.levels.windows(2)).map(gap).fold(0.0, f64::max);
        let Some(&last) = self.ages.last() else { return 0.0 };
        // The curve is level after its last failure, while the law goes on falling.
        let (later, at_last) = (table.rows_through(last), law.cumulative_hazard(last));
        let beyond = law.cumulative_hazards(&table.ages[later..]).into_iter().zip(&table.censored[later..]);
        let missed: f64 = beyond.map(|(hazard, units)| units * (hazard - at_last)).sum();
        let end = if missed >= MISSED_FAILURES { table.last_age() } else { table.last_age().min(until) };
        let after = (self.at(end)[0] - libm::exp(at_origin - law.cumulative_hazard(end))).abs();
        if end > last { among_failures.max(after) } else { among_failures }
    }
}
