//! Copies of columns, whole or of chosen rows. Reading a long column at random misses the cache on every row, so chosen
//! rows are first copied block by block to about the right place, and then put in order piece by piece.

use crate::simd::vectorised;
use crate::{memory, parallel};

/// The rows in a block of the source or a piece of the copy. Both fit in a core's own cache.
const BLOCK: usize = 1 << 15;

/// One piece's rows, sorted by the block that they come from.
struct Piece {
    /// The place of each in its block.
    sources: Vec<u16>,
    /// Where each block's rows start among those, and then their number.
    starts: Vec<u16>,
    /// For each place in the piece, where its row is among those.
    slots: Vec<u16>,
}

impl Piece {
    fn new(rows: &[u32], blocks: usize) -> Self {
        let mut starts = vec![0; blocks + 1];
        rows.iter().for_each(|&row| starts[row as usize / BLOCK + 1] += 1);
        (0..blocks).for_each(|block| starts[block + 1] += starts[block]);
        let (mut next, mut sources) = (starts.clone(), vec![0; rows.len()]);
        let slots = rows.iter().map(|&row| {
            let (slot, block) = (next[row as usize / BLOCK], row as usize / BLOCK);
            (sources[usize::from(slot)], next[block]) = ((row as usize % BLOCK) as u16, slot + 1);
            slot
        });
        let slots = slots.collect();
        Self { sources, starts, slots }
    }
}

fn directly(column: &[f64], rows: &[u32], copy: &mut [f64]) {
    copy.iter_mut().zip(rows).for_each(|(value, &row)| *value = column[row as usize]);
}

fn by_blocks(column: &[f64], pieces: &[Piece], copy: &mut [f64]) {
    let mut near = vec![0.0; BLOCK];
    let pick = |near: &[f64], places: &[u16], into: &mut [f64]| {
        let near = &near[..BLOCK];
        into.iter_mut().zip(places).for_each(|(value, &place)| *value = near[usize::from(place) % BLOCK]);
    };
    for (block, values) in column.chunks(BLOCK).enumerate() {
        near[..values.len()].copy_from_slice(values);
        for (piece, part) in pieces.iter().zip(copy.chunks_mut(BLOCK)) {
            let run = usize::from(piece.starts[block])..usize::from(piece.starts[block + 1]);
            pick(&near, &piece.sources[run.clone()], &mut part[run]);
        }
    }
    for (piece, part) in pieces.iter().zip(copy.chunks_mut(BLOCK)) {
        near[..part.len()].copy_from_slice(part);
        pick(&near, &piece.slots, part);
    }
}

/// These rows of each column. The columns have one length, and hold every row.
pub fn gathered(columns: &[&[f64]], rows: &[u32]) -> Vec<Vec<f64>> {
    let length = columns.first().map_or(0, |column| column.len());
    // Blocks pay only if the cache cannot hold a column, and a good share of it is wanted.
    let pieces = (length > 4 * BLOCK && rows.len() > length / 4)
        .then(|| parallel::map(rows.chunks(BLOCK).collect(), |rows| Piece::new(rows, length.div_ceil(BLOCK))));
    parallel::map(columns.to_vec(), |column| {
        let mut copy = memory::zeros(rows.len());
        match &pieces {
            Some(pieces) => by_blocks(column, pieces, &mut copy),
            None => directly(column, rows, &mut copy),
        }
        copy
    })
}

/// A copy of a whole column, unless some value is not finite.
pub fn finite_copy(column: &[f64]) -> Option<Vec<f64>> {
    let mut copy = memory::reserve(column.len());
    // A huge page for each piece of work, so that no thread waits for another's to be cleared.
    let pieces = copy.spare_capacity_mut().chunks_mut(8 * BLOCK).zip(column.chunks(8 * BLOCK));
    let finite = parallel::map(pieces.collect(), |(places, values)| {
        let pairs = places.iter_mut().zip(values);
        vectorised!(pairs.fold(true, |finite, (place, &value)| finite & place.write(value).is_finite()))
    });
    // SAFETY: the room is at least as long as the column, and each of the column's places was written above.
    unsafe { copy.set_len(column.len()) };
    finite.into_iter().all(|finite| finite).then_some(copy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_column_is_copied_only_if_it_is_finite() {
        for length in [1, 9, 8 * BLOCK, 17 * BLOCK + 3] {
            let mut column: Vec<f64> = (0..length).map(|row| row as f64 - 5.0).collect();
            assert_eq!(finite_copy(&column).as_ref(), Some(&column));
            for (row, bad) in [(0, f64::NAN), (length / 2, f64::INFINITY), (length - 1, f64::NEG_INFINITY)] {
                let good = std::mem::replace(&mut column[row], bad);
                assert_eq!(finite_copy(&column), None);
                column[row] = good;
            }
        }
    }

    #[test]
    fn it_copies_any_rows_in_any_order() {
        for (length, wanted) in [(5, 0), (5, 9), (5 * BLOCK + 7, 100), (5 * BLOCK + 7, 7 * BLOCK + 3)] {
            let columns = [1.0, -2.0].map(|factor| (0..length).map(|row| factor * row as f64).collect::<Vec<_>>());
            // Scattered over the column, and crowded into its last block.
            for span in [length, length.min(7)] {
                let rows: Vec<u32> = (0..wanted).map(|place| (length - 1 - place * 7919 % span) as u32).collect();
                let expected = columns.iter().flat_map(|column| rows.iter().map(|&row| column[row as usize]));
                assert!(gathered(&[&columns[0], &columns[1]], &rows).into_iter().flatten().eq(expected));
            }
        }
    }
}
