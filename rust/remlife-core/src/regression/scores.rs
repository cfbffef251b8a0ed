//! Each cluster's share of the gradient of Cox's likelihood, for robust errors.

use super::block::Layout;
use super::cox::{Cox, Step};
use super::products::ClusterScores;
use super::{Clusters, add_to};
use crate::simd::vectorised;

impl Cox<'_> {
    /// Their products, summed with a weight for each cluster.
    pub fn score_products(&self, clusters: Clusters, weights: &[f64]) -> Vec<f64> {
        let (sets, size, design) = (self.sets, self.sets.size(), self.sets.design());
        let (layout, mut score, mut means) = (Layout::new(&design), vec![0.0; size], Vec::new());
        let mut scores = ClusterScores::new(size, clusters, weights, sets.rows.iter().map(|&row| row as usize));
        for parts in &self.strata {
            // From the youngest age up: the hazard, and its sum times the mean terms of the risk sets.
            let (mut hazard, mut drift) = (0.0, vec![0.0; size]);
            for part in parts.iter().rev() {
                let ties = self.ties(part);
                means.clear();
                self.sweep(&layout, part, &ties, |step| {
                    if let Step::Tie { index, at_risk, failing } = step {
                        let inverse = 1.0 / ties[index].at_risk;
                        means.extend(at_risk.iter().chain(failing).map(|sum| sum * inverse));
                    }
                });
                let mut ahead = ties.iter().zip(means.chunks(2 * size)).rev().peekable();
                vectorised!(design.for_each_row(
                    part.chunk.items.clone(),
                    true,
                    #[inline(always)]
                    |item, terms| {
                        let risk = self.risks[item];
                        for ((score, drift), term) in score.iter_mut().zip(&drift).zip(terms) {
                            *score = risk * (drift - hazard * term);
                        }
                        if let Some(&(tie, means)) = ahead.peek().filter(|_| sets.failed[item]) {
                            let ((all, own), [level, leaning, squared]) = (means.split_at(size), tie.second);
                            let (weight, share) = (sets.weights[item], risk / tie.at_risk);
                            add_to(&mut score, terms, weight - share * (tie.first[0] - tie.first[1]));
                            add_to(&mut score, all, share * (level - leaning) - weight * tie.first[0] / tie.failures);
                            add_to(&mut score, own, weight * tie.first[1] / tie.failures - share * (leaning - squared));
                            if item == tie.items.start {
                                hazard += tie.hazard();
                                add_to(&mut drift, all, level / tie.at_risk);
                                add_to(&mut drift, own, -leaning / tie.at_risk);
                                ahead.next();
                            }
                        }
                        scores.add(clusters.of_row[sets.rows[item] as usize], &score);
                    }
                ));
            }
        }
        scores.products()
    }
}
