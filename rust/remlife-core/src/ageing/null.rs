//! The published statistics on simulated exponential lifetimes, censored as the data were.
//!
//! A censored unit keeps its censoring age, and a failed one draws a later one from the reverse
//! Kaplan–Meier curve. A large sample is simulated by counts, in cells that each take about one in a
//! hundred of those at risk, and unit by unit only once few are left.

use super::published::{Method, integrals};
use crate::control::Control;
use crate::random::{Stream, binomial, repeat};
use crate::table::{Ages, LifeTable};
use rand::RngExt;
use rand_distr::Exp1;

/// Samples up to this size are simulated unit by unit throughout.
pub const UNIT_BY_UNIT: f64 = 3000.0;
const LAST_UNITS: f64 = 400.0;
const CELL_SHARE: f64 = 0.01;

struct Null<'a> {
    method: Method,
    table: &'a LifeTable,
    mean_life: f64,
    /// The chance of being still uncensored on reaching each row, and after the last.
    uncensored: Vec<f64>,
    /// Where each cell ends, and the rows up to there.
    cells: Vec<(f64, usize)>,
}

impl<'a> Null<'a> {
    fn new(method: Method, table: &'a LifeTable, by_cells: bool) -> Self {
        let (mut exposure, mut uncensored) = (0.0, Vec::with_capacity(table.len() + 1));
        uncensored.push(1.0);
        table.for_each_exposure(0..table.len(), |row, in_gap| {
            exposure += in_gap;
            let survivors = (table.at_risk[row] - table.failures[row]).max(1.0);
            uncensored.push(uncensored[row] * (1.0 - table.censored[row] / survivors));
        });
        let mut null =
            Self { method, table, mean_life: exposure / table.total_failures, uncensored, cells: Vec::new() };
        let (mut age, mut row) = (0.0, 0);
        while by_cells && table.units * null.uncensored[row] * libm::exp(-age / null.mean_life) > LAST_UNITS {
            age = null.censoring_age(row, 1.0 - CELL_SHARE).min(age + CELL_SHARE * null.mean_life);
            row = table.rows_through(age);
            null.cells.push((age, row));
        }
        null
    }

    /// The age by which all but `share` of those uncensored on reaching `row` are censored.
    fn censoring_age(&self, row: usize, share: f64) -> f64 {
        let level = share * self.uncensored[row];
        let later = self.uncensored[row + 1..].partition_point(|&chance| chance > level);
        self.table.ages.get(row + later).copied().unwrap_or(f64::INFINITY)
    }

    fn draw(&self, rng: &mut Stream, (ages, failed): &mut (Vec<f64>, Vec<u8>)) -> f64 {
        let (table, units) = (self.table, self.table.units);
        let (mut age, mut row, mut at_risk, mut survival) = (0.0, 0, units, 1.0);
        let mut totals = [0.0; 2];
        for &(end, end_row) in &self.cells {
            if at_risk == 0.0 {
                break;
            }
            let failures = binomial(rng, at_risk, -libm::expm1((age - end) / self.mean_life));
            let after = survival * (1.0 - failures / at_risk);
            for (height, share) in [(survival, 1.0), ((survival * after).sqrt(), 4.0), (after, 1.0)] {
                totals[0] += (end - age) * share / 6.0 * self.method.weight(height, units);
                totals[1] += (end - age) * share / 6.0 * height;
            }
            at_risk = binomial(rng, at_risk - failures, self.uncensored[end_row] / self.uncensored[row]);
            (age, row, survival) = (end, end_row, after);
        }

        ages.clear();
        failed.clear();
        let mut add_unit = |rng: &mut Stream, censoring: f64| {
            let life = age + self.mean_life * rng.sample::<f64, _>(Exp1);
            ages.push(life.min(censoring));
            failed.push(u8::from(life <= censoring));
        };
        let mut add_drawn = |rng: &mut Stream, row: usize, known: Option<f64>| {
            let censoring = known.unwrap_or_else(|| self.censoring_age(row, rng.random()));
            add_unit(rng, censoring);
        };
        if self.cells.is_empty() {
            for row in 0..table.len() {
                (0..table.failures[row] as u64).for_each(|_| add_drawn(rng, row, None));
                (0..table.censored[row] as u64).for_each(|_| add_drawn(rng, row, Some(table.ages[row])));
            }
        } else {
            (0..at_risk as u64).for_each(|_| add_drawn(rng, row, None));
        }
        let rest = LifeTable::build(Ages { ages, count: None }, Some(failed), Ages::default()).unwrap_or_default();
        let [weighted, area] = integrals(self.method, &rest, units, age, survival);
        (totals[0] + weighted) / (totals[1] + area)
    }
}

/// The raw statistic of each simulated sample. The table must be untruncated, with failures and exposure.
pub fn simulate(
    method: Method,
    table: &LifeTable,
    by_cells: bool,
    resamples: usize,
    seed: u64,
    control: &Control,
) -> Vec<f64> {
    let null = Null::new(method, table, by_cells);
    repeat(resamples, seed, control, Default::default, |scratch, rng| null.draw(rng, scratch))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::stream;

    #[test]
    fn cells_give_the_same_distribution_as_units_under_random_censoring() {
        compare_cells_with_units(f64::INFINITY);
    }

    #[test]
    fn cells_give_the_same_distribution_as_units_under_a_fixed_end() {
        compare_cells_with_units(0.8);
    }

    fn compare_cells_with_units(fixed_end: f64) {
        const RESAMPLES: usize = 1500;
        let mut rng = stream(5, 0);
        let (ages, failed): (Vec<f64>, Vec<u8>) = (0..4000)
            .map(|_| {
                let (life, censoring) = (rng.sample::<f64, _>(Exp1), rng.sample::<f64, _>(Exp1).min(fixed_end));
                (life.min(censoring), u8::from(life <= censoring))
            })
            .unzip();
        let table = LifeTable::build(Ages { ages: &ages, count: None }, Some(&failed), Ages::default()).unwrap();
        for method in [Method::ChenHollanderLangberg, Method::LimKoh] {
            let [by_units, by_cells] =
                [false, true].map(|cells| simulate(method, &table, cells, RESAMPLES, 9, &Control::default()));
            let below = |values: &[f64], cut: f64| values.iter().filter(|&&value| value <= cut).count() as f64;
            let distance = by_units.iter().map(|&cut| (below(&by_units, cut) - below(&by_cells, cut)).abs());
            // The two-sample Kolmogorov–Smirnov limit at 0.1%.
            assert!(distance.fold(0.0, f64::max) < 1.95 * (2.0 * RESAMPLES as f64).sqrt(), "{method:?}");
        }
    }
}
