//! Two tables as one, in one pass.

use super::LifeTable;
use crate::memory;

/// Rising ages, with the failures and the censorings at each.
type Rows<'a> = [&'a [f64]; 3];

fn joined(one: Rows, other: Rows, units: f64) -> LifeTable {
    let [mut ages, mut failures, mut censored, mut at_risk] =
        [(); 4].map(|()| memory::reserve::<f64>(one[0].len() + other[0].len()));
    let (mut left, mut right, mut remaining) = (0, 0, units);
    while left < one[0].len() || right < other[0].len() {
        let at = |rows: Rows, row: usize| rows.map(|column| column.get(row).copied().unwrap_or(f64::MAX));
        let (first, second) = (at(one, left), at(other, right));
        // Multiplying by these spares a branch that no processor could predict.
        let (from_first, from_second) = (u8::from(first[0] <= second[0]), u8::from(second[0] <= first[0]));
        let sum = |column: usize| f64::from(from_first) * first[column] + f64::from(from_second) * second[column];
        ages.push(first[0].min(second[0]));
        failures.push(sum(1));
        censored.push(sum(2));
        at_risk.push(remaining);
        remaining -= sum(1) + sum(2);
        (left, right) = (left + usize::from(from_first), right + usize::from(from_second));
    }
    LifeTable { ages, failures, censored, at_risk, units, ..LifeTable::default() }
}

impl LifeTable {
    /// The table of the rows of both. Their counts must be multiples of one unit.
    pub fn merged(&self, other: &Self) -> Self {
        let [one, two] = [self, other].map(|table| [&table.ages[..], &table.failures, &table.censored]);
        let mut table = joined(one, two, self.units + other.units);
        table.total_failures = self.total_failures + other.total_failures;
        let zeros = vec![0.0; self.entries.len().max(other.entries.len())];
        if !zeros.is_empty() {
            let [one, two] = [self, other].map(|table| [&table.entry_ages[..], &table.entries, &zeros]);
            table.truncate(joined(one, two, self.entries.iter().chain(&other.entries).sum()));
        }
        table
    }
}
