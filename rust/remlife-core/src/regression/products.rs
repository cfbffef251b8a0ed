//! Sums of the products of vectors that come one at a time.

use super::lanes::{self, Lane};
use super::{Clusters, add_to};
use crate::math::{BATCH, LANES};
use crate::simd::vectorised;

/// Gathers the vectors into batches.
pub(super) struct Products {
    block: Vec<Lane>,
    weights: Lane,
    held: usize,
    places: Vec<usize>,
    sums: Vec<f64>,
}

impl Products {
    /// The vectors' values belong at these `places` along a square matrix of this `size`.
    pub fn among(places: Vec<usize>, size: usize) -> Self {
        Self { block: lanes::block(places.len()), weights: [0.0; BATCH], held: 0, places, sums: vec![0.0; size * size] }
    }

    pub fn new(size: usize) -> Self {
        Self::among((0..size).collect(), size)
    }

    #[inline(always)]
    pub fn add(&mut self, weight: f64, values: impl Iterator<Item = f64>) {
        let place = self.held % BATCH;
        self.block.iter_mut().zip(values).for_each(|(lane, value)| lane[place] = value);
        (self.weights[place], self.held) = (weight, place + 1);
        if self.held == BATCH {
            self.flush();
        }
    }

    fn flush(&mut self) {
        self.weights[self.held..].fill(0.0);
        let weights = &self.weights[..self.held.next_multiple_of(LANES)];
        vectorised!(lanes::add_products(&self.block, &self.places, weights, &mut self.sums));
        self.held = 0;
    }

    /// The lower triangle.
    pub fn sums(mut self) -> Vec<f64> {
        self.flush();
        self.sums
    }
}

/// The middle of a sandwich: the weighted products of each cluster's total score. Only a cluster that has begun and not
/// ended takes up room.
pub(super) struct ClusterScores<'a> {
    weights: &'a [f64],
    /// For each cluster, the scores still to come; and the place of its total so far, or 0 before it has begun.
    open: Vec<(u32, u32)>,
    totals: Vec<f64>,
    vacant: Vec<u32>,
    products: Products,
}

impl<'a> ClusterScores<'a> {
    /// There will be one score for each of the `rows`, which may repeat.
    pub fn new(size: usize, clusters: Clusters, weights: &'a [f64], rows: impl Iterator<Item = usize>) -> Self {
        let mut open = vec![(0, 0); clusters.count];
        rows.for_each(|row| open[clusters.of_row[row] as usize].0 += 1);
        Self { weights, open, totals: vec![0.0; size], vacant: Vec::new(), products: Products::new(size) }
    }

    #[inline(always)]
    pub fn add(&mut self, cluster: u32, score: &[f64]) {
        let ((left, place), size) = (&mut self.open[cluster as usize], score.len());
        *left -= 1;
        if *left > 0 && *place == 0 {
            *place = self.vacant.pop().unwrap_or_else(|| {
                self.totals.resize(self.totals.len() + size, 0.0);
                (self.totals.len() / size - 1) as u32
            });
        }
        let total = &mut self.totals[*place as usize * size..][..size];
        add_to(total, score, 1.0);
        if *left == 0 {
            self.products.add(self.weights[cluster as usize], total.iter().copied());
            total.fill(0.0);
            self.vacant.extend((*place > 0).then_some(*place));
        }
    }

    pub fn products(self) -> Vec<f64> {
        lanes::mirrored(&self.products.sums())
    }
}
