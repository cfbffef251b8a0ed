//! Each cluster's share of the gradient of Cox's likelihood, for robust errors.

use super::cox::Cox;
use super::{Clusters, add_to};

impl Cox<'_> {
    pub fn scores(&self, clusters: Clusters) -> Vec<f64> {
        let (sets, size) = (self.sets, self.sets.size());
        let mut scores = vec![0.0; clusters.count * size];
        for parts in &self.strata {
            // From the youngest age up: the hazard, and its sum times the mean terms of the risk sets.
            let (mut hazard, mut drift) = (0.0, vec![0.0; size]);
            for part in parts.iter().rev() {
                let (ties, mut means) = (self.ties(part), Vec::new());
                self.sweep(
                    part,
                    &ties,
                    |_, _| (),
                    |index, at_risk, failing| {
                        means
                            .extend(at_risk.sums().chain(failing.iter().copied()).map(|sum| sum / ties[index].at_risk));
                    },
                );
                let mut ahead = ties.iter().zip(means.chunks(2 * size)).rev().peekable();
                sets.design().for_each_row(part.chunk.items.clone(), true, |item, terms| {
                    let (risk, cluster) = (self.risks[item], clusters.of_row[sets.rows[item] as usize] as usize);
                    let score = &mut scores[cluster * size..][..size];
                    add_to(score, terms, -risk * hazard);
                    add_to(score, &drift, risk);
                    let Some(&(tie, means)) = ahead.peek().filter(|_| sets.failed[item]) else { return };
                    let ((all, own), [level, leaning, squared]) = (means.split_at(size), tie.second);
                    let (weight, share) = (sets.weights[item], risk / tie.at_risk);
                    add_to(score, terms, weight - share * (tie.first[0] - tie.first[1]));
                    add_to(score, all, share * (level - leaning) - weight * tie.first[0] / tie.failures);
                    add_to(score, own, weight * tie.first[1] / tie.failures - share * (leaning - squared));
                    if item == tie.items.start {
                        hazard += tie.hazard();
                        add_to(&mut drift, all, level / tie.at_risk);
                        add_to(&mut drift, own, -leaning / tie.at_risk);
                        ahead.next();
                    }
                });
            }
        }
        scores
    }
}
