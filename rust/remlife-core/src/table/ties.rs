//! Counting by hash, which beats any sort when few ages are distinct.

use super::record::{Counted, Record, key_of};
use super::{InvalidRows, sort};
use crate::parallel;
use crate::simd::vectorised;

const FEWEST_ROWS: usize = 30_000;
const SAMPLE: usize = 2048;
const SLOT_BITS: u32 = 16;
const SLOTS: usize = 1 << SLOT_BITS;
const FREE: u64 = u64::MAX;

/// Whether a sample repeats itself as it would with some twenty thousand distinct ages or fewer.
pub fn likely(ages: &[f64]) -> bool {
    if ages.len() < FEWEST_ROWS {
        return false;
    }
    let mut sample: Vec<u64> = ages.iter().step_by(ages.len() / SAMPLE).map(|&age| key_of(age)).collect();
    sample.sort_unstable();
    // Counted by ages and not by rows, so that one heap, such as the end of a study, does not decide.
    let (repeated, distinct) =
        sample.chunk_by(u64::eq).fold((0, 0), |(some, all), run| (some + usize::from(run.len() > 1), all + 1));
    repeated * 25 > distinct
}

/// One record for each age and status in each thread's share; `None` if there are too many after all.
pub fn count<R: Record>(
    ages: &[f64],
    record: impl Fn(f64, usize) -> R + Sync,
) -> Result<Option<Vec<Counted>>, InvalidRows> {
    let parts = parallel::map_ranges(ages.len(), ages.len().div_ceil(parallel::threads()), |rows| {
        let (mut slots, mut used) = (vec![(FREE, 0u64); SLOTS], 0);
        let slots = &mut slots[..SLOTS];
        for (batch, first) in ages[rows.clone()].chunks(1024).zip(rows.step_by(1024)) {
            vectorised!(sort::check(batch))?;
            if used > SLOTS / 2 {
                return Ok(None);
            }
            for (row, &age) in (first..).zip(batch) {
                let (packed, units) = (record(age, row).packed(), record(age, row).count());
                // Whole numbers differ only in their high bits, so those are folded down before mixing.
                let mut slot =
                    ((packed ^ packed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOT_BITS)) as usize;
                while slots[slot].0 != packed {
                    if slots[slot].0 == FREE {
                        (slots[slot].0, used) = (packed, used + 1);
                    } else {
                        slot = (slot + 1) % SLOTS;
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
