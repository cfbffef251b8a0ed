//! Arithmetic on a batch of rows, held as one lane of values for each term.

use crate::math::{BATCH, LANES};

pub type Lane = [f64; BATCH];
/// So many lanes are multiplied with another at once, which keeps the registers busy.
const ABREAST: usize = 4;

/// Room for so many terms. The lanes beyond them stay zero.
pub fn block(terms: usize) -> Vec<Lane> {
    vec![[0.0; BATCH]; terms.next_multiple_of(ABREAST)]
}

#[inline(always)]
pub fn padded(values: &[f64], rest: f64) -> Lane {
    let mut lane = [rest; BATCH];
    lane[..values.len()].copy_from_slice(values);
    lane
}

#[inline(always)]
fn dots(lanes: &[Lane; ABREAST], other: &[f64]) -> [f64; ABREAST] {
    let mut sums = [[0.0; LANES]; ABREAST];
    for (group, weights) in other.as_chunks::<LANES>().0.iter().enumerate().take(BATCH / LANES) {
        for (sums, lane) in sums.iter_mut().zip(lanes) {
            let values = &lane.as_chunks::<LANES>().0[group];
            *sums = std::array::from_fn(|at| values[at].mul_add(weights[at], sums[at]));
        }
    }
    // Seen through, the totals below would have the loop above vectorised across its lanes.
    std::hint::black_box(sums).map(|[a, b, c, d, e, f, g, h]| ((a + e) + (c + g)) + ((b + f) + (d + h)))
}

/// Adds each lane's weighted sum at its place. There may be fewer weights than a batch, in whole groups of `LANES`.
#[inline(always)]
pub fn add_sums(block: &[Lane], places: &[usize], weights: &[f64], sums: &mut [f64]) {
    for (lanes, places) in block.as_chunks::<ABREAST>().0.iter().zip(places.chunks(ABREAST)) {
        for (&place, dot) in places.iter().zip(dots(lanes, weights)) {
            sums[place] += dot;
        }
    }
}

/// Adds the weighted products of the lanes to the lower triangle of a square matrix, at their rising places.
#[inline(always)]
pub fn add_products(block: &[Lane], places: &[usize], weights: &[f64], sums: &mut [f64]) {
    let size = sums.len().isqrt();
    let mut weighted = [0.0; BATCH];
    for (index, (lane, place)) in block.iter().zip(places).enumerate() {
        for ((product, value), weight) in weighted.iter_mut().zip(lane).zip(weights) {
            *product = value * weight;
        }
        add_sums(block, &places[..=index], &weighted[..weights.len()], &mut sums[place * size..]);
    }
}

/// Turns each lane into its running weighted sum, which starts from `sums` and ends there. The sum through each row goes
/// to one of the `places`, which is no later than the row's own.
#[inline(always)]
pub fn accumulate(block: &mut [Lane], weights: &[f64], places: &[u8; BATCH], sums: &mut [f64]) {
    for (lanes, sums) in block.as_chunks_mut::<ABREAST>().0.iter_mut().zip(sums.as_chunks_mut::<ABREAST>().0) {
        let mut running = *sums;
        for ((row, &place), weight) in places.iter().enumerate().zip(weights) {
            for (sum, lane) in running.iter_mut().zip(lanes.iter_mut()) {
                *sum += weight * lane[row];
                lane[usize::from(place)] = *sum;
            }
        }
        *sums = running;
    }
}

/// A symmetric matrix, from one that has each of its sums on one side of the diagonal or the other.
pub fn mirrored(half: &[f64]) -> Vec<f64> {
    let size = half.len().isqrt();
    let pairs = (0..size).flat_map(|row| (0..size).map(move |column| (row * size + column, column * size + row)));
    pairs.map(|(one, other)| if one == other { half[one] } else { half[one] + half[other] }).collect()
}
