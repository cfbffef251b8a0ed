//! From sorted records to the columns of the table.

use super::LifeTable;
use super::record::Record;
use crate::simd::vectorised;
use crate::{memory, parallel};
use std::mem::MaybeUninit;

/// Sorted records that share no age with any other bucket.
pub struct Bucket<'a, R> {
    records: &'a [R],
    distinct: usize,
    units: u64,
    failures: u64,
}

type Columns<'a> = [&'a mut [MaybeUninit<f64>]; 4];

impl<'a, R: Record> Bucket<'a, R> {
    pub fn new(records: &'a [R]) -> Self {
        vectorised!(Self {
            records,
            distinct: records.windows(2).filter(|pair| pair[0].key() != pair[1].key()).count()
                + usize::from(!records.is_empty()),
            units: records.iter().map(|record| record.count()).sum(),
            failures: records.iter().map(|record| record.failures()).sum(),
        })
    }

    /// Fills every row of `columns`, given the units that reach the bucket's first age.
    #[inline(always)]
    fn write(&self, reaching: u64, [ages, failures, censored, at_risk]: Columns) {
        // Signed integers convert to floats in one instruction.
        let float = |count: u64| count as i64 as f64;
        if self.units == self.distinct as u64 && self.distinct == self.records.len() {
            let rows = ages.iter_mut().zip(failures).zip(censored).zip(at_risk).zip(self.records);
            for (row, ((((age, failures), censored), at_risk), record)) in rows.enumerate() {
                age.write(record.age());
                failures.write(float(record.failures()));
                censored.write(1.0 - float(record.failures()));
                at_risk.write(float(reaching - row as u64));
            }
            return;
        }
        // Each record overwrites its row, which spares an unpredictable branch at every change of age.
        let (mut row, mut previous) = (usize::MAX, u64::MAX);
        let (mut remaining, mut exposed, mut failed) = (reaching, 0, 0);
        for &record in self.records {
            let new_age = record.key() != previous;
            row = row.wrapping_add(usize::from(new_age));
            exposed = std::hint::select_unpredictable(new_age, remaining, exposed);
            failed = std::hint::select_unpredictable(new_age, 0, failed) + record.failures();
            remaining -= record.count();
            previous = record.key();
            ages[row].write(record.age());
            failures[row].write(float(failed));
            censored[row].write(float(exposed - remaining - failed));
            at_risk[row].write(float(exposed));
        }
    }
}

pub fn tabulate<R: Record>(buckets: Vec<Bucket<R>>) -> LifeTable {
    let rows = buckets.iter().map(|bucket| bucket.distinct).sum();
    let units: u64 = buckets.iter().map(|bucket| bucket.units).sum();
    let total_failures: u64 = buckets.iter().map(|bucket| bucket.failures).sum();

    let mut columns = [(); 4].map(|()| memory::reserve::<f64>(rows));
    let mut parts = columns.each_mut().map(|column| {
        memory::split(column.spare_capacity_mut(), buckets.iter().map(|bucket| bucket.distinct)).into_iter()
    });
    let mut remaining = units;
    let tasks = buckets.iter().map(|bucket| {
        let reaching = remaining;
        remaining -= bucket.units;
        (bucket, reaching, parts.each_mut().map(|part| part.next().unwrap_or_default()))
    });
    parallel::map(tasks.collect(), |(bucket, reaching, columns)| vectorised!(bucket.write(reaching, columns)));
    let [ages, failures, censored, at_risk] = columns.map(|mut column| {
        // SAFETY: each bucket wrote one row for each of its distinct ages, and those sum to `rows`.
        unsafe { column.set_len(rows) };
        column
    });
    LifeTable {
        ages,
        failures,
        censored,
        at_risk,
        units: units as f64,
        total_failures: total_failures as f64,
        ..LifeTable::default()
    }
}
