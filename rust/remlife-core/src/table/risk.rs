//! Which ages a table can speak of, when units enter observation late or few are left.

use super::LifeTable;

pub struct Risk<'a> {
    table: &'a LifeTable,
    /// The units that enter at each entry age or later, and then zero.
    waiting: Vec<f64>,
}

/// All zero or `None` without late entry.
#[derive(Clone, Copy, Debug, Default)]
pub struct Truncation {
    pub first_age: f64,
    /// The last age, short of the final one, at which every unit at risk failed.
    pub exhaustion: Option<f64>,
    /// The last age after which, for a while, no unit was under observation; `None` beside an exhaustion.
    pub gap: Option<f64>,
    /// From here on the Kaplan–Meier curve is sound: the first age after any exhaustion at which half the largest
    /// risk set is under observation.
    pub anchor: f64,
}

impl<'a> Risk<'a> {
    pub fn new(table: &'a LifeTable) -> Self {
        let mut waiting = vec![0.0; table.entries.len() + 1];
        for (entry, units) in table.entries.iter().enumerate().rev() {
            waiting[entry] = waiting[entry + 1] + units;
        }
        Self { table, waiting }
    }

    /// The units under observation just after an age.
    pub fn after(&self, age: f64) -> f64 {
        let (table, row) = (self.table, self.table.rows_through(age));
        let Some(&next) = table.ages.get(row) else { return 0.0 };
        let entered = table.entry_ages.partition_point(|&entry| entry <= age);
        let by_next = table.entry_ages.partition_point(|&entry| entry < next);
        table.at_risk[row] - (self.waiting[entered] - self.waiting[by_next])
    }

    pub fn truncation(&self) -> Truncation {
        let table = self.table;
        let Some(&first_entry) = table.entry_ages.first() else { return Truncation::default() };
        let first_age = if self.after(0.0) > 0.0 { 0.0 } else { first_entry };
        let rows = || (0..table.len() - 1).rev();
        let exhaustion = rows().find(|&row| table.failures[row] == table.at_risk[row]).map(|row| table.ages[row]);
        let emptied = |&row: &usize| {
            table.failures[row] + table.censored[row] == table.at_risk[row] && self.after(table.ages[row]) == 0.0
        };
        let gap =
            rows().find(emptied).map(|row| table.ages[row]).filter(|&age| age > first_age && exhaustion.is_none());
        let later = table.entry_ages.iter().copied().filter(|&age| exhaustion.is_none_or(|wiped| age >= wiped));
        let starts = exhaustion.is_none().then_some(0.0).into_iter().chain(later);
        let observed: Vec<(f64, f64)> = starts.map(|age| (age, self.after(age))).collect();
        let most = observed.iter().map(|start| start.1).fold(0.0, f64::max);
        let anchor = observed.iter().find(|start| start.1 >= most / 2.0).map_or(0.0, |start| start.0);
        Truncation { first_age, exhaustion, gap, anchor }
    }
}

impl LifeTable {
    pub fn last_age(&self) -> f64 {
        self.ages.last().copied().unwrap_or(0.0)
    }

    pub fn failures_at_zero(&self) -> f64 {
        if self.ages.first() == Some(&0.0) { self.failures[0] } else { 0.0 }
    }

    /// Whether the only failure age is the last age, which says nothing of a law's shape.
    pub fn fails_only_at_end(&self) -> bool {
        self.failures.last() == Some(&self.total_failures)
    }

    /// Ten units, or a quarter of a small sample. With fewer, the steps of a curve are mostly chance.
    pub fn enough_at_risk(&self) -> f64 {
        const PLENTY: f64 = 10.0;
        if self.at_risk.iter().any(|&units| units >= 4.0 * PLENTY) {
            return PLENTY;
        }
        self.at_risk.iter().copied().fold(0.0, f64::max) / 4.0
    }

    pub fn well_observed_until(&self) -> f64 {
        let enough = self.enough_at_risk();
        self.at_risk.iter().rposition(|&units| units >= enough).map_or(0.0, |row| self.ages[row])
    }

    /// At most `most` of the failure ages past `origin`, evenly spaced by rank, with both ends.
    pub fn failure_ages(&self, origin: f64, most: usize) -> Vec<f64> {
        let first = self.rows_through(origin);
        let count = self.failures[first..].iter().filter(|&&failures| failures > 0.0).count();
        let step = if count > most { (count - 1) as f64 / (most - 1).max(1) as f64 } else { 1.0 };
        let (mut row, mut passed) = (first, 0);
        let age = |place: usize| {
            let rank = if place + 1 == count.min(most) { count - 1 } else { (place as f64 * step) as usize };
            while passed <= rank {
                (row, passed) = (row + 1, passed + usize::from(self.failures[row] > 0.0));
            }
            self.ages[row - 1]
        };
        (0..count.min(most)).map(age).collect()
    }
}
