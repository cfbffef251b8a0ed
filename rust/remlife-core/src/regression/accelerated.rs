//! The likelihood of a location-scale family whose location is linear in the terms.
//!
//! Derivatives are those of `location_scale`: in a shift for each term and in a widening, all in units of the scale.

use super::block::{Block, Layout};
use super::design::{Design, batches};
use super::lanes::{self, Lane};
use super::products::ClusterScores;
use super::{CHUNK, Clusters, Lives, add_to, add_up};
use crate::likelihood::location_scale::laws::{ExtremeValue, Logistic, Normal, StandardLaw};
use crate::likelihood::location_scale::sums::{of_age, of_interval};
use crate::likelihood::location_scale::{Law, LocationScale, Parameters};
use crate::math::{self, BATCH};
use crate::optimiser::Expansion;
use crate::simd::vectorised;
use crate::{memory, parallel};
use std::ops::Range;

pub struct AcceleratedLife<'a> {
    pub family: LocationScale,
    pub design: &'a Design<'a>,
    pub lives: Lives<'a>,
}

impl AcceleratedLife<'_> {
    #[inline(always)]
    fn add_ages<L: StandardLaw>(
        &self,
        sums: &mut [Lane; 6],
        mut ages: Lane,
        [failed, survived]: &[Lane; 2],
        locations: &Lane,
        scale: f64,
    ) {
        if self.family.logarithmic {
            for age in &mut ages {
                *age = math::ln(*age);
            }
        }
        let (inverse, log_scale, jacobian) =
            (1.0 / scale, math::ln(scale), f64::from(u8::from(self.family.logarithmic)));
        for row in 0..BATCH {
            let z = (ages[row] - locations[row]) * inverse;
            let terms = of_age::<L>(z, [log_scale, jacobian * ages[row]], failed[row], survived[row]);
            for (sums, term) in sums.iter_mut().zip(terms) {
                sums[row] += term;
            }
        }
    }

    #[inline(always)]
    fn terms_under<L: StandardLaw>(&self, rows: Range<usize>, locations: &Lane, scale: f64) -> [Lane; 6] {
        let lower = lanes::padded(&self.lives.lower[rows.clone()], 0.0);
        let upper = lanes::padded(&self.lives.upper[rows.clone()], f64::INFINITY);
        let count = self.lives.count.map_or([1.0; BATCH], |count| lanes::padded(&count[rows.clone()], 0.0));
        let (mut sums, mut weights, mut intervals) = ([[0.0; BATCH]; 6], [[0.0; BATCH]; 2], false);
        for row in 0..BATCH {
            weights[0][row] = if lower[row] == upper[row] { count[row] } else { 0.0 };
            weights[1][row] = if (upper[row] == f64::INFINITY) & (lower[row] > 0.0) { count[row] } else { 0.0 };
            intervals |= (lower[row] < upper[row]) & (upper[row] < f64::INFINITY);
        }
        self.add_ages::<L>(&mut sums, lower, &weights, locations, scale);
        if let Some(entry) = self.lives.entry {
            let entry = lanes::padded(&entry[rows], 0.0);
            for row in 0..BATCH {
                (weights[0][row], weights[1][row]) = (0.0, if entry[row] > 0.0 { -count[row] } else { 0.0 });
            }
            self.add_ages::<L>(&mut sums, entry, &weights, locations, scale);
        }
        for row in
            (0..if intervals { BATCH } else { 0 }).filter(|&row| lower[row] < upper[row] && upper[row].is_finite())
        {
            let at = Parameters { location: locations[row], scale };
            for (sums, term) in sums.iter_mut().zip(of_interval::<L>(self.family, at, lower[row], upper[row])) {
                sums[row] += count[row] * term;
            }
        }
        sums
    }

    /// Each row's share of the value, of the slopes in a and b, and of the curvatures in aa, ab and bb.
    fn terms(&self, rows: Range<usize>, block: &mut Block, coefficients: &[f64], scale: f64) -> [Lane; 6] {
        let locations = vectorised!({
            block.fill(rows.clone());
            block.combination(coefficients)
        });
        match self.family.law {
            Law::ExtremeValue => vectorised!(self.terms_under::<ExtremeValue>(rows, &locations, scale)),
            Law::Normal => vectorised!(self.terms_under::<Normal>(rows, &locations, scale)),
            Law::Logistic => vectorised!(self.terms_under::<Logistic>(rows, &locations, scale)),
        }
    }

    /// The widening comes after the shifts, whether or not the family has a scale to estimate.
    pub fn expand(&self, coefficients: &[f64], scale: f64) -> Expansion {
        let (size, layout) = (self.design.size(), Layout::new(self.design));
        let parts = parallel::map_ranges(self.design.rows, CHUNK, |rows| {
            let (mut block, mut sums) = (layout.block(), vec![0.0; 3 + size * (size + 2)]);
            let (totals, rest) = sums.split_at_mut(3);
            let (slopes, rest) = rest.split_at_mut(size);
            let (joint, curvatures) = rest.split_at_mut(size);
            for batch in batches(rows) {
                let [value, a, b, aa, ab, bb] = &self.terms(batch, &mut block, coefficients, scale);
                vectorised!({
                    add_to(totals, &[math::sum(value), math::sum(a), math::sum(aa)], 1.0);
                    block.add_sums(b, slopes);
                    block.add_sums(ab, joint);
                    block.add_products(bb, curvatures);
                });
            }
            sums
        });
        let sums = add_up(parts, 3 + size * (size + 2));
        let (slopes, joint) = (&sums[3..3 + size], &sums[3 + size..3 + 2 * size]);
        let mut lower: Vec<f64> = sums[3 + 2 * size..].chunks(size).flat_map(|row| [row, &[0.0]].concat()).collect();
        lower.extend(joint.iter().map(|term| -term).chain([sums[2]]));
        Expansion { value: sums[0], gradient: [slopes, &[-sums[1]]].concat(), hessian: lanes::mirrored(&lower) }
    }

    /// Each row's slope in its own shift, and then its curvature.
    pub fn row_slopes(&self, coefficients: &[f64], scale: f64) -> [Vec<f64>; 2] {
        let layout = Layout::new(self.design);
        let (mut block, mut found) = (layout.block(), [(); 2].map(|()| memory::reserve(self.design.rows)));
        for batch in batches(0..self.design.rows) {
            let [_, _, b, _, _, bb] = &self.terms(batch.clone(), &mut block, coefficients, scale);
            found[0].extend_from_slice(&b[..batch.len()]);
            found[1].extend_from_slice(&bb[..batch.len()]);
        }
        found
    }

    /// The products of each cluster's share of the gradient, summed with a weight for each cluster.
    pub fn score_products(&self, coefficients: &[f64], scale: f64, clusters: Clusters, weights: &[f64]) -> Vec<f64> {
        let (size, layout) = (self.design.size(), Layout::new(self.design));
        let (mut block, mut score) = (layout.block(), vec![0.0; size + 1]);
        let mut scores = ClusterScores::new(size + 1, clusters, weights, 0..self.design.rows);
        for batch in batches(0..self.design.rows) {
            let [_, a, b, ..] = &self.terms(batch.clone(), &mut block, coefficients, scale);
            vectorised!(for (place, &cluster) in clusters.of_row[batch].iter().enumerate() {
                score.fill(0.0);
                block.terms_of(place).for_each(|(term, value)| score[term] += b[place] * value);
                score[size] = -a[place];
                scores.add(cluster, &score);
            });
        }
        scores.products()
    }
}
