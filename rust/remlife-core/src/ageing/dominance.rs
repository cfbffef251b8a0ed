//! Where one sample's MRL is significantly above another's.

use crate::residual::kaplan_meier::KaplanMeier;
use crate::residual::pieces::Piece;

/// Ranges of up to this many rows are compared piece by piece.
const FEW_ROWS: usize = 256;

pub struct Side<'a> {
    pub curve: &'a KaplanMeier,
    /// Whether the sample is uncensored, and its variance therefore the survivors' sample variance.
    pub complete: bool,
}

impl Side<'_> {
    fn corrected(&self, variance: f64, at_risk: f64) -> f64 {
        if self.complete { variance * at_risk / (at_risk - 1.0).max(1.0) } else { variance }
    }

    pub fn pieces(&self, from: f64, to: f64) -> Vec<Piece> {
        let mut pieces = self.curve.pieces(from, to);
        pieces.iter_mut().for_each(|piece| piece.variance = self.corrected(piece.variance, piece.at_risk));
        pieces
    }
}

/// Critical values for 1, 2, … degrees of freedom, the last standing for infinitely many.
pub struct Thresholds<'a>(pub &'a [f64]);

impl Thresholds<'_> {
    #[inline(always)]
    pub fn at(&self, at_risk: f64) -> f64 {
        let (listed, degrees) = (self.0.len() - 1, at_risk - 1.0);
        let limit = self.0[listed];
        match listed {
            _ if degrees < 1.0 => f64::INFINITY,
            0 => limit,
            _ if degrees <= listed as f64 => self.0[degrees as usize - 1],
            // Student's quantile nears the normal one as 1/degrees.
            _ => limit + (self.0[listed - 1] - limit) * listed as f64 / degrees,
        }
    }
}

pub struct Comparison<'a> {
    pub first: Side<'a>,
    pub second: Side<'a>,
    pub thresholds: Thresholds<'a>,
}

impl Comparison<'_> {
    fn enough(&self, lead: f64, variance: f64, at_risk: f64) -> bool {
        variance > 0.0 && lead >= self.thresholds.at(at_risk) * variance.sqrt()
    }

    /// Where the evidence first falls short on the way from `from` to `to`, or from `to` back to `from`.
    pub fn shortfall(&self, from: f64, to: f64, backwards: bool) -> Option<f64> {
        let [ours, theirs] = [&self.first, &self.second].map(|side| (side.curve, side.curve.rows_between(from, to)));
        let (curve, rows) = if ours.1.len() > theirs.1.len() { ours } else { theirs };
        if rows.len() <= FEW_ROWS {
            return self.piece_by_piece(from, to, backwards);
        }
        if self.surely_enough(from, to) {
            return None;
        }
        let middle = curve.table.ages[rows.start + rows.len() / 2];
        let halves = if backwards { [(middle, to), (from, middle)] } else { [(from, middle), (middle, to)] };
        halves.into_iter().find_map(|(from, to)| self.shortfall(from, to, backwards))
    }

    fn surely_enough(&self, from: f64, to: f64) -> bool {
        let (Some(ours), Some(theirs)) = (self.first.curve.envelope(from, to), self.second.curve.envelope(from, to))
        else {
            return false;
        };
        let variance = self.first.corrected(ours.most_variance, ours.least_at_risk)
            + self.second.corrected(theirs.most_variance, theirs.least_at_risk);
        self.enough(ours.mean_ages.start - theirs.mean_ages.end, variance, ours.least_at_risk.min(theirs.least_at_risk))
    }

    fn piece_by_piece(&self, from: f64, to: f64, backwards: bool) -> Option<f64> {
        let (ours, theirs) = (self.first.pieces(from, to), self.second.pieces(from, to));
        let (mut left, mut right, mut start, mut last_short) = (0, 0, from, None);
        while let (Some(one), Some(other)) = (ours.get(left), theirs.get(right)) {
            let until = one.until.min(other.until);
            if !self.enough(
                one.mean_age - other.mean_age,
                one.variance + other.variance,
                one.at_risk.min(other.at_risk),
            ) {
                if !backwards {
                    return Some(start);
                }
                last_short = Some(until);
            }
            left += usize::from(one.until <= until);
            right += usize::from(other.until <= until);
            start = until;
        }
        last_short
    }
}
