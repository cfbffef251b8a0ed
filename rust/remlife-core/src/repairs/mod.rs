//! Units that are repaired and go on.

pub mod kijima;
pub mod mean_cumulative;
pub mod spells;
pub mod windows;

use crate::{memory, parallel};
use std::ops::Range;

/// The ages of each unit's failures in turn. A unit is watched on (entry, end], or from age 0 itself.
#[derive(Clone, Copy)]
pub struct History<'a> {
    /// Where each unit's failures begin, and then their number.
    pub offsets: &'a [u64],
    pub ages: &'a [f64],
    pub entries: &'a [f64],
    pub ends: &'a [f64],
    /// Whether each is a later window of the unit before it. It is empty if none is.
    pub resumed: &'a [u8],
}

impl History<'_> {
    pub fn rows(&self, unit: usize) -> Range<usize> {
        self.offsets[unit] as usize..self.offsets[unit + 1] as usize
    }
}

/// The failed rows' records, unit by unit and sorted within each, and where each unit's begin.
pub fn by_unit<R: Copy + Default + Ord + Send>(
    codes: &[u32],
    failed: &[u8],
    units: usize,
    record: impl Fn(usize) -> R,
) -> (Vec<u64>, Vec<R>) {
    const ROWS_IN_TASK: u64 = 1 << 14;
    let mut offsets = vec![0; units + 1];
    for (&code, &failed) in codes.iter().zip(failed) {
        offsets[code as usize + 1] += u64::from(failed != 0);
    }
    for unit in 0..units {
        offsets[unit + 1] += offsets[unit];
    }
    let (mut records, mut next) = (memory::zeros::<R>(offsets[units] as usize), offsets.clone());
    for (row, &code) in codes.iter().enumerate().filter(|&(row, _)| failed[row] != 0) {
        records[next[code as usize] as usize] = record(row);
        next[code as usize] += 1;
    }
    let (mut tasks, mut first) = (Vec::new(), 0);
    while first < units {
        let stop = first + offsets[first..units].partition_point(|&offset| offset <= offsets[first] + ROWS_IN_TASK);
        tasks.push(&offsets[first..=stop]);
        first = stop;
    }
    let parts = memory::split(&mut records, tasks.iter().map(|task| (task[task.len() - 1] - task[0]) as usize));
    parallel::map(tasks.into_iter().zip(parts).collect(), |(task, part)| {
        for unit in task.windows(2) {
            part[(unit[0] - task[0]) as usize..(unit[1] - task[0]) as usize].sort_unstable();
        }
    });
    (offsets, records)
}
