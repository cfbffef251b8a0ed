//! Harrell's concordance, with a Fenwick tree over the ranks of risk.

use super::risk_sets::RiskSets;
use crate::math;
use crate::simd::vectorised;
use crate::table::{self, InvalidRows};

struct Tree(Vec<f64>);

impl Tree {
    fn add(&mut self, rank: usize, weight: f64) {
        let mut node = rank + 1;
        while node < self.0.len() {
            self.0[node] += weight;
            node += node & node.wrapping_neg();
        }
    }

    fn below(&self, mut rank: usize) -> f64 {
        let mut sum = 0.0;
        while rank > 0 {
            sum += self.0[rank];
            rank &= rank - 1;
        }
        sum
    }
}

impl RiskSets {
    /// Among pairs of a failure and a unit that outlasted it: those in which the failure had the higher risk, with
    /// equal risks as a half; and all of them.
    pub fn concordant_pairs(&self, coefficients: &[f64]) -> Result<[f64; 2], InvalidRows> {
        let mut risks = self.design().predictor(coefficients);
        vectorised!(for risk in &mut risks {
            *risk = math::exp(*risk);
        });
        let mut pairs = [0.0; 2];
        for chunks in &self.strata {
            let items = chunks[0].items.start..chunks[chunks.len() - 1].items.end;
            let (risks, mut ranks) = (&risks[items.clone()], vec![0; items.len()]);
            let order = table::order(risks)?;
            for (rank, equal) in order.chunk_by(|&one, &other| risks[one as usize] == risks[other as usize]).enumerate()
            {
                equal.iter().for_each(|&item| ranks[item as usize] = rank);
            }
            let (mut tree, mut outlasting, mut next) = (Tree(vec![0.0; items.len() + 1]), 0.0, items.start);
            for tie in chunks.iter().flat_map(|chunk| chunk.ties.clone()).map(|index| self.tie(index)) {
                for item in next..tie.start {
                    tree.add(ranks[item - items.start], self.weights[item]);
                    outlasting += self.weights[item];
                }
                next = tie.start;
                for (rank, weight) in tie.map(|item| (ranks[item - items.start], self.weights[item])) {
                    pairs[0] += weight * (tree.below(rank) + tree.below(rank + 1)) / 2.0;
                    pairs[1] += weight * outlasting;
                }
            }
        }
        Ok(pairs)
    }
}
