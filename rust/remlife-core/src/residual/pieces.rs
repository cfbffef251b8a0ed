//! The Kaplan–Meier MRL as a run of straight pieces, and bounds on any run of them.

use super::kaplan_meier::KaplanMeier;
use std::ops::Range;

/// Above this, censorings do not split pieces: degrees of freedom no longer matter.
const FEW_AT_RISK: f64 = 2000.0;

/// A range of ages, starting where the piece before it ends, on which the MRL is `mean_age` less the age.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub until: f64,
    pub mean_age: f64,
    pub variance: f64,
    pub at_risk: f64,
}

/// What holds for every piece in a range of ages.
pub struct Envelope {
    pub mean_ages: Range<f64>,
    pub most_variance: f64,
    pub least_at_risk: f64,
}

/// The ages `from` and `to` must not pass the last row or the end.
impl KaplanMeier {
    /// The rows at which the pieces between two ages end.
    pub fn rows_between(&self, from: f64, to: f64) -> Range<usize> {
        let last = self.table.ages.partition_point(|&age| age < to);
        self.table.rows_through(from)..(last + 1).min(self.table.len())
    }

    pub fn pieces(&self, from: f64, to: f64) -> Vec<Piece> {
        let (table, rows) = (&*self.table, self.rows_between(from, to));
        let mut pieces = Vec::with_capacity(rows.len());
        if rows.is_empty() {
            return pieces;
        }
        let mut tail = self.tail_before(rows.end - 1);
        self.extend_visiting(self.ahead_of(rows.end), rows.clone(), |row, ahead| {
            if row + 1 < rows.end {
                tail *= table.surviving_share(row);
            }
            // Between failures nothing changes but the number at risk.
            if row + 1 == rows.end || table.failures[row] > 0.0 || table.at_risk[row] <= FEW_AT_RISK {
                let estimate = self.combine(row, ahead, tail);
                pieces.push(Piece {
                    until: self.reach(row).min(to),
                    mean_age: self.reach(row) + estimate.mrl,
                    variance: estimate.variance,
                    at_risk: table.at_risk[row],
                });
            }
        });
        pieces.reverse();
        pieces
    }

    /// Costs nothing per row, unless units enter late. `None` where no failure lies ahead of `to`.
    pub fn envelope(&self, from: f64, to: f64) -> Option<Envelope> {
        let rows = self.rows_between(from, to);
        let (first, last) = (rows.start, rows.last()?);
        let (early, late) = (self.before_row(first), self.before_row(last));
        // Age plus MRL never falls. And the error at any age in the range is a share of that at its
        // end, plus what the steps in between add, each weighted by no more than the longest MRL.
        let mean_ages = self.reach(first) + early.mrl..self.reach(last) + late.mrl;
        let steps = self.ahead_of(first).hazard_variance - self.ahead_of(last).hazard_variance;
        let error = late.variance.sqrt() + (mean_ages.end - from) * (steps.max(0.0) + 1e-15).sqrt();
        let falling = self.table.entry_ages.is_empty();
        let least_at_risk =
            self.table.at_risk[if falling { last } else { first }..=last].iter().copied().fold(f64::INFINITY, f64::min);
        (late.variance > 0.0).then_some(Envelope { mean_ages, most_variance: error * error, least_at_risk })
    }
}
