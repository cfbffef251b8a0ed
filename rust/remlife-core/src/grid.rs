//! Loops over a grid of values: interpolation, backward sums and quadrature rules for weighted ages.

use crate::math::{self, BATCH};
use crate::parallel;
use crate::simd::vectorised;
use std::ops::Range;

/// The number of nodes that `interpolate` reads for each value.
pub const STENCIL: usize = 8;

/// The local polynomial through equally spaced `values`, or its slope per node, at fractional indices.
///
/// `values` must hold at least `STENCIL` nodes.
pub fn interpolate(values: &[f64], positions: &[f64], slope: bool) -> Vec<f64> {
    // Newton's forward form, for each stencil.
    let forms: Vec<[f64; STENCIL]> = values
        .windows(STENCIL)
        .map(|window| {
            let mut form: [f64; STENCIL] = std::array::from_fn(|node| window[node]);
            for order in 1..STENCIL {
                for node in (order..STENCIL).rev() {
                    form[node] = (form[node] - form[node - 1]) / order as f64;
                }
            }
            form
        })
        .collect();
    let at = |&position: &f64| {
        let first = (position as usize).saturating_sub(STENCIL / 2 - 1).min(forms.len() - 1);
        let offset = position - first as f64;
        let (mut value, mut derivative) = (0.0, 0.0);
        for (node, coefficient) in forms[first].iter().enumerate().rev() {
            derivative = derivative * (offset - node as f64) + value;
            value = value * (offset - node as f64) + coefficient;
        }
        if slope { derivative } else { value }
    };
    parallel::map_ranges(positions.len(), 1 << 14, |part| positions[part].iter().map(at).collect::<Vec<_>>()).concat()
}

/// Solves x[i] = terms[i] + carried[i]·x[i + 1], with nothing beyond the end.
pub fn backward_sums(terms: &[f64], carried: &[f64]) -> Vec<f64> {
    let mut sums = terms.to_vec();
    let mut later = 0.0;
    for (sum, &share) in sums.iter_mut().zip(carried).rev() {
        // An infinite sum stays infinite, even where its share has underflowed.
        *sum += if later == f64::INFINITY { later } else { share * later };
        later = *sum;
    }
    sums
}

/// Ages and their weights.
#[derive(Clone, Debug, Default)]
pub struct Nodes {
    pub ages: Vec<f64>,
    pub weights: Vec<f64>,
}

/// Replaces sorted weighted ages by a few thousand, over which a smooth function sums to almost
/// the same: two Gauss nodes for each narrow bin. Each of the weight columns gets its own nodes.
///
/// A bin spans at most one part in `fineness` of its age. At 64, sums keep about ten digits.
/// The last bins halve down to single rows, because the last ages decide the fit of a law that ends steeply.
pub fn coarsen(ages: &[f64], weights: &[&[f64]], fineness: usize) -> Vec<Nodes> {
    let width = 1.0 + 1.0 / fineness as f64;
    let most_rows = ages.len().div_ceil(4 * fineness);
    let mut bins: Vec<Range<usize>> = Vec::new();
    let mut start = 0;
    while start < ages.len() {
        let reach = &ages[start..start + most_rows.min((ages.len() - start).div_ceil(2))];
        let end = start + reach.partition_point(|&age| age <= reach[0] * width).max(1);
        bins.push(start..end);
        start = end;
    }
    let rules = parallel::map(bins, |bin| {
        weights
            .iter()
            .map(|column| vectorised!(gauss_rule(&ages[bin.clone()], &column[bin.clone()])))
            .collect::<Vec<_>>()
    });
    (0..weights.len())
        .map(|column| {
            let (ages, weights) = rules.iter().flat_map(|rule| rule[column]).filter(|node| node.1 > 0.0).unzip();
            Nodes { ages, weights }
        })
        .collect()
}

/// The two weighted ages that share the bin's first three moments.
#[inline(always)]
fn gauss_rule(ages: &[f64], weights: &[f64]) -> [(f64, f64); 2] {
    let (first, last) = (ages[0], ages[ages.len() - 1]);
    if ages.len() <= 8 && weights.iter().filter(|&&weight| weight > 0.0).count() <= 2 {
        let mut weighted = ages.iter().copied().zip(weights.iter().copied()).filter(|node| node.1 > 0.0);
        return [(); 2].map(|()| weighted.next().unwrap_or((last, 0.0)));
    }
    let inverse_width = 1.0 / (last - first);
    let mut moments = [0.0; 4];
    let mut terms = [[0.0; BATCH]; 3];
    for (ages, weights) in ages.chunks(BATCH).zip(weights.chunks(BATCH)) {
        for (row, (&age, &weight)) in (0..BATCH).zip(ages.iter().zip(weights)) {
            let offset = (age - first) * inverse_width;
            terms[0][row] = weight * offset;
            terms[1][row] = weight * offset * offset;
            terms[2][row] = weight * offset * offset * offset;
        }
        moments[0] += math::sum(weights);
        for (moment, terms) in moments[1..].iter_mut().zip(&terms) {
            *moment += math::sum(&terms[..ages.len()]);
        }
    }
    two_point_rule(first, last, moments)
}

/// From the weighted sums of the powers 0 to 3 of the offset from `first`, as a share of the way to `last`.
#[inline(always)]
pub fn two_point_rule(first: f64, last: f64, moments: [f64; 4]) -> [(f64, f64); 2] {
    let (total, width) = (moments[0], last - first);
    let [_, mean, square, cube] = moments.map(|moment| moment / total.max(f64::MIN_POSITIVE));
    let variance = square - mean * mean;
    if variance < 1e-9 {
        return [(first + mean * width, total), (last, 0.0)];
    }
    let skew = (cube - 3.0 * mean * variance - mean.powi(3)) / (2.0 * variance);
    let reach = (skew * skew + variance).sqrt();
    let node = |side: f64| {
        let offset = (mean + skew + side * reach).clamp(0.0, 1.0);
        (first + offset * width, total * (reach - side * skew) / (2.0 * reach))
    };
    [node(-1.0), node(1.0)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolation_is_exact_for_a_polynomial_up_to_the_edges() {
        let values: Vec<f64> = (0..20).map(|node| f64::from(node).powi(5)).collect();
        let positions = [0.0, 0.3, 9.5, 18.9];
        let (found, slopes) = (interpolate(&values, &positions, false), interpolate(&values, &positions, true));
        for (index, position) in positions.into_iter().enumerate() {
            assert!((found[index] - f64::powi(position, 5)).abs() < 1e-8);
            assert!((slopes[index] - 5.0 * f64::powi(position, 4)).abs() < 1e-8);
        }
    }

    #[test]
    fn coarse_nodes_keep_the_sum_of_a_smooth_function() {
        let ages: Vec<f64> = (1..200_000).map(|row| (f64::from(row) / 1e5).powi(3)).collect();
        let weights: Vec<f64> = (1..200_000).map(|row| f64::from(row % 3)).collect();
        let total = |ages: &[f64], weights: &[f64]| -> f64 {
            ages.iter().zip(weights).map(|(age, weight)| weight * (age.powf(2.5) - age.ln())).sum()
        };
        let nodes = &coarsen(&ages, &[&weights], 64)[0];
        assert!(nodes.ages.len() < 5000 && nodes.ages.last() == ages.last());
        assert!((total(&nodes.ages, &nodes.weights) / total(&ages, &weights) - 1.0).abs() < 1e-10);
    }
}
