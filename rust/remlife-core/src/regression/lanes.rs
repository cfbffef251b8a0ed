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
pub fn combination(block: &[Lane], coefficients: &[f64]) -> Lane {
    let mut sums = [0.0; BATCH];
    for (lane, coefficient) in block.iter().zip(coefficients) {
        for (sum, value) in sums.iter_mut().zip(lane) {
            *sum = value.mul_add(*coefficient, *sum);
        }
    }
    sums
}

#[inline(always)]
fn dots(lanes: &[Lane; ABREAST], other: &Lane) -> [f64; ABREAST] {
    let mut sums = [[0.0; LANES]; ABREAST];
    for (group, weights) in other.as_chunks::<LANES>().0.iter().enumerate() {
        for (sums, lane) in sums.iter_mut().zip(lanes) {
            let values = &lane.as_chunks::<LANES>().0[group];
            *sums = std::array::from_fn(|at| values[at].mul_add(weights[at], sums[at]));
        }
    }
    // Seen through, the totals below would have the loop above vectorised across its lanes.
    std::hint::black_box(sums).map(|[a, b, c, d, e, f, g, h]| ((a + e) + (c + g)) + ((b + f) + (d + h)))
}

/// Adds each term's weighted sum, for as many terms as there are `sums`.
#[inline(always)]
pub fn add_sums(block: &[Lane], weights: &Lane, sums: &mut [f64]) {
    for (lanes, sums) in block.as_chunks::<ABREAST>().0.iter().zip(sums.chunks_mut(ABREAST)) {
        for (sum, dot) in sums.iter_mut().zip(dots(lanes, weights)) {
            *sum += dot;
        }
    }
}

/// Adds the weighted products of the terms to the lower triangle of a square matrix.
#[inline(always)]
pub fn add_products(block: &[Lane], weights: &Lane, sums: &mut [f64]) {
    let size = sums.len().isqrt();
    let mut weighted = [0.0; BATCH];
    for (term, row) in sums.chunks_mut(size).enumerate() {
        for ((product, value), weight) in weighted.iter_mut().zip(&block[term]).zip(weights) {
            *product = value * weight;
        }
        add_sums(block, &weighted, &mut row[..=term]);
    }
}

/// Turns each lane into its running weighted sum, which starts from `sums` and ends there.
#[inline(always)]
pub fn accumulate(block: &mut [Lane], weights: &[f64], sums: &mut [f64]) {
    for (lanes, sums) in block.as_chunks_mut::<ABREAST>().0.iter_mut().zip(sums.as_chunks_mut::<ABREAST>().0) {
        let mut running = *sums;
        for (place, weight) in (0..BATCH).zip(weights) {
            for (sum, lane) in running.iter_mut().zip(lanes.iter_mut()) {
                *sum += weight * lane[place];
                lane[place] = *sum;
            }
        }
        *sums = running;
    }
}

/// Fills the upper triangle from the lower.
pub fn mirrored(lower: &[f64]) -> Vec<f64> {
    let size = lower.len().isqrt();
    (0..lower.len()).map(|at| lower[(at / size).max(at % size) * size + (at / size).min(at % size)]).collect()
}
