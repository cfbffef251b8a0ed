//! Counting by hash, which beats any sort when few ages are distinct.

use super::record::{Counted, Record, key_of};
use super::{InvalidRows, sort};
use crate::simd::vectorised;
use crate::{memory, parallel};

const FEWEST_ROWS: usize = 30_000;
const SAMPLE: usize = 2048;
const FREE: u64 = u64::MAX;

/// The size of table to count in, as a power of two, if a sample repeats itself enough for counting to pay.
pub fn slot_bits(ages: &[f64]) -> Option<u32> {
    if ages.len() < FEWEST_ROWS {
        return None;
    }
    let mut sample: Vec<u64> = ages.iter().step_by(ages.len() / SAMPLE).map(|&age| key_of(age)).collect();
    sample.sort_unstable();
    // Counted by ages and not by rows, so that one heap, such as the end of a study, does not decide.
    let (repeated, distinct) =
        sample.chunk_by(u64::eq).fold((0, 0), |(some, all), run| (some + usize::from(run.len() > 1), all + 1));
    // These are about ten thousand distinct ages, and fifty thousand.
    match distinct / (repeated + 1) {
        ..10 => Some(16),
        10..50 if ages.len() >= 16 * FEWEST_ROWS => Some(18),
        10..25 => Some(16),
        _ => None,
    }
}

/// One record for each age and status in each thread's share; `None` if there are too many after all.
pub fn count<R: Record>(
    ages: &[f64],
    slot_bits: u32,
    record: impl Fn(f64, usize) -> R + Sync,
) -> Result<Option<Vec<Counted>>, InvalidRows> {
    let parts = parallel::map_ranges(ages.len(), ages.len().div_ceil(parallel::threads()), |rows| {
        let (mut slots, mut used, mask) = (memory::reserve(1 << slot_bits), 0, (1 << slot_bits) - 1);
        slots.resize(mask + 1, (FREE, 0u64));
        // Whole numbers differ only in their high bits, so those are folded down before mixing.
        let home =
            |packed: u64| ((packed ^ packed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - slot_bits)) as usize;
        for (batch, first) in ages[rows.clone()].chunks(1024).zip(rows.step_by(1024)) {
            vectorised!(sort::check(batch))?;
            if used > mask / 2 {
                return Ok(None);
            }
            for (row, &age) in (first..).zip(batch) {
                let (packed, units) = (record(age, row).packed(), record(age, row).count());
                if let Some(&soon) = batch.get(row - first + 12) {
                    memory::prefetch(slots.as_ptr().wrapping_add(home(record(soon, row + 12).packed())));
                }
                let mut slot = home(packed);
                while slots[slot].0 != packed {
                    if slots[slot].0 == FREE {
                        (slots[slot].0, used) = (packed, used + 1);
                    } else {
                        slot = (slot + 1) & mask;
                    }
                }
                slots[slot].1 += units;
            }
        }
        Ok(Some(
            slots
                .iter()
                .filter(|slot| slot.0 != FREE)
                .map(|&(packed, units)| Counted::packed_as(packed, units))
                .collect::<Vec<_>>(),
        ))
    });
    Ok(parts.into_iter().collect::<Result<Option<Vec<_>>, _>>()?.map(|parts| parts.concat()))
}
