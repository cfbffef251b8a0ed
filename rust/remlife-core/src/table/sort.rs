//! A two-stage distribution sort: into buckets that fit the cache, then by counting within each.

use super::InvalidRows;
use super::record::{Record, key_of};
use crate::simd::vectorised;
use crate::{memory, parallel};

const BUCKET_ROWS: usize = 8192;
const MAX_BUCKETS: usize = 256;
const CELLS: usize = 4096;
const SAMPLE: usize = 2048;
/// Rounds of neighbour swaps after the counting pass. They order all but the rare crowded cell.
const SWAP_ROUNDS: usize = 2;
const COMPARISON_SORT_ROWS: usize = 256;

/// A monotone map from keys to buckets, which a sample suggests will fill about equally.
struct Splitter {
    lowest: u64,
    shift: u32,
    bucket_of_cell: [u8; CELLS],
}

impl Splitter {
    fn new(ages: &[f64], buckets: usize) -> Self {
        let sample: Vec<u64> = ages.iter().step_by(ages.len().div_ceil(SAMPLE)).map(|&age| key_of(age)).collect();
        // Zero lies a thousand binades below ordinary ages, and would squeeze them into a few cells.
        let lowest = sample.iter().copied().filter(|&key| key > 0).min().unwrap_or(0);
        let span = sample.iter().max().map_or(0, |highest| highest - lowest);
        let shift = (u64::BITS - span.leading_zeros()).saturating_sub(CELLS.ilog2());
        let mut splitter = Self { lowest, shift, bucket_of_cell: [0; CELLS] };
        let mut sampled = [0u16; CELLS];
        for &key in &sample {
            sampled[splitter.cell(key)] += 1;
        }
        let mut below = 0;
        for (bucket, in_cell) in splitter.bucket_of_cell.iter_mut().zip(sampled) {
            *bucket = (below * buckets / SAMPLE).min(buckets - 1) as u8;
            below += usize::from(in_cell);
        }
        splitter
    }

    #[inline(always)]
    fn cell(&self, key: u64) -> usize {
        (key.saturating_sub(self.lowest) >> self.shift).min(CELLS as u64 - 1) as usize
    }

    /// Notes each age's bucket in `labels`, and counts the ages of each bucket.
    #[inline(always)]
    fn label(&self, ages: &[f64], labels: &mut Vec<u8>) -> Result<[usize; MAX_BUCKETS], InvalidRows> {
        const BATCH: usize = 512;
        let mut counts = [0; MAX_BUCKETS];
        let mut cells = [0u16; BATCH];
        for batch in ages.chunks(BATCH) {
            check(batch)?;
            for (cell, &age) in cells.iter_mut().zip(batch) {
                *cell = self.cell(key_of(age)) as u16;
            }
            labels.extend(cells[..batch.len()].iter().map(|&cell| {
                let bucket = self.bucket_of_cell[usize::from(cell) % CELLS];
                counts[usize::from(bucket)] += 1;
                bucket
            }));
        }
        Ok(counts)
    }
}

#[inline(always)]
pub fn check(ages: &[f64]) -> Result<(), InvalidRows> {
    // No early exit, so that the loop vectorises.
    let valid = ages.iter().fold(true, |valid, &age| valid & (0.0..f64::INFINITY).contains(&age));
    if valid { Ok(()) } else { Err(InvalidRows) }
}

/// Groups the records into buckets of increasing age, and returns them with each bucket's length.
pub fn partition<R: Record>(
    ages: &[f64],
    record: impl Fn(f64, usize) -> R + Sync,
) -> Result<(Vec<R>, Vec<usize>), InvalidRows> {
    let len = ages.len();
    let buckets = (len / BUCKET_ROWS).min(MAX_BUCKETS);
    if buckets < 4 {
        check(ages)?;
        return Ok((ages.iter().enumerate().map(|(row, &age)| record(age, row)).collect(), vec![len]));
    }
    let splitter = Splitter::new(ages, buckets);
    let chunks = parallel::map_ranges(len, len.div_ceil(4 * parallel::threads()), |rows| {
        let mut labels = Vec::with_capacity(rows.len());
        let counts = vectorised!(splitter.label(&ages[rows.clone()], &mut labels))?;
        Ok((rows, labels, counts))
    });
    let chunks = chunks.into_iter().collect::<Result<Vec<_>, _>>()?;
    let lengths = (0..buckets).map(|bucket| chunks.iter().map(|chunk| chunk.2[bucket]).sum()).collect();

    let mut records = memory::reserve::<R>(len);
    let part_lengths = (0..MAX_BUCKETS).flat_map(|bucket| chunks.iter().map(move |chunk| chunk.2[bucket]));
    let mut slots: Vec<Vec<_>> = chunks.iter().map(|_| Vec::with_capacity(MAX_BUCKETS)).collect();
    for (index, part) in memory::split(records.spare_capacity_mut(), part_lengths).into_iter().enumerate() {
        slots[index % chunks.len()].push(part.iter_mut());
    }
    parallel::map(chunks.iter().zip(slots).collect(), |((rows, labels, _), mut slots)| {
        let slots = &mut slots[..MAX_BUCKETS];
        for ((row, &age), &bucket) in rows.clone().zip(&ages[rows.clone()]).zip(labels) {
            if let Some(slot) = slots[usize::from(bucket)].next() {
                memory::prefetch(slot.as_ptr().wrapping_add(16));
                slot.write(record(age, row));
            }
        }
    });
    // SAFETY: the parts cover `0..len`, and each was sized by the very labels that then filled it.
    unsafe { records.set_len(len) };
    Ok((records, lengths))
}

#[derive(Default)]
pub struct Scratch<R> {
    records: Vec<R>,
    cells: Vec<u32>,
    starts: Vec<u32>,
}

/// Sorts by age: a counting pass into more cells than records, neighbour swaps, then any cell still out of order.
pub fn sort_bucket<R: Record>(records: &mut [R], scratch: &mut Scratch<R>) {
    if records.len() <= COMPARISON_SORT_ROWS || records.len() > (u32::MAX / 4) as usize {
        return records.sort_unstable_by_key(|record| record.key());
    }
    let (lowest, highest) = vectorised!(
        records.iter().fold((u64::MAX, 0), |(low, high), record| (low.min(record.key()), high.max(record.key())))
    );
    if lowest == highest {
        return;
    }
    let shift = ((highest - lowest) / (2 * records.len() as u64)).checked_ilog2().map_or(0, |bits| bits + 1);
    let cell = move |record: R| ((record.key() - lowest) >> shift) as u32;
    vectorised!(distribute(records, scratch, ((highest - lowest) >> shift) as usize + 1, cell));

    let mut start = 0;
    while let Some(offset) = vectorised!(first_inversion(&records[start..])) {
        let inverted = start + offset;
        let differs = |&record: &R| cell(record) != cell(records[inverted]);
        let first = records[..inverted].iter().rposition(differs).map_or(0, |before| before + 1);
        start = records[inverted..].iter().position(differs).map_or(records.len(), |after| inverted + after);
        sort_bucket(&mut records[first..start], scratch);
    }
}

#[inline(always)]
fn distribute<R: Record>(records: &mut [R], scratch: &mut Scratch<R>, cells: usize, cell: impl Fn(R) -> u32) {
    scratch.cells.resize(records.len(), 0);
    scratch.records.resize(records.len(), R::default());
    scratch.starts.clear();
    scratch.starts.resize(cells, 0);
    let (own_cells, starts, placed) = (&mut scratch.cells[..], &mut scratch.starts[..], &mut scratch.records[..]);
    for (own, &record) in own_cells.iter_mut().zip(records.iter()) {
        *own = cell(record);
    }
    for &own in own_cells.iter() {
        starts[own as usize] += 1;
    }
    let mut start = 0;
    for count in starts.iter_mut() {
        start += std::mem::replace(count, start);
    }
    for (&own, &record) in own_cells.iter().zip(records.iter()) {
        let next = &mut starts[own as usize];
        placed[*next as usize] = record;
        *next += 1;
    }
    for _ in 0..SWAP_ROUNDS {
        for offset in [0, 1] {
            for pair in placed[offset..].as_chunks_mut::<2>().0 {
                *pair = R::in_order(*pair);
            }
        }
    }
    records.copy_from_slice(placed);
}

#[inline(always)]
fn first_inversion<R: Record>(records: &[R]) -> Option<usize> {
    const STRIDE: usize = 32;
    let inverted = |pair: &[R]| pair[0].key() > pair[1].key();
    let clean =
        |start: usize| records[start..=start + STRIDE].windows(2).fold(true, |clean, pair| clean & !inverted(pair));
    let mut start = 0;
    while start + STRIDE < records.len() && clean(start) {
        start += STRIDE;
    }
    records[start..].windows(2).position(inverted).map(|offset| start + offset)
}
