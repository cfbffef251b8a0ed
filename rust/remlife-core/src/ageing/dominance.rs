//! Where one sample's MRL is significantly above another's.

use crate::parallel;
use crate::residual::kaplan_meier::{KaplanMeier, Piece};

const CHUNK: usize = 1 << 13;

pub struct Side<'a> {
    pub curve: &'a KaplanMeier,
    /// Whether the sample is uncensored, and its variance therefore the survivors' sample variance.
    pub complete: bool,
}

impl Side<'_> {
    pub fn pieces(&self, from: f64, to: f64) -> Vec<Piece> {
        let mut pieces = self.curve.pieces(from, to);
        if self.complete {
            pieces.iter_mut().for_each(|piece| piece.variance *= piece.at_risk / (piece.at_risk - 1.0).max(1.0));
        }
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

/// The first age in `from..to` at which the evidence falls short, and the age at which it last does.
pub fn shortfall(first: &Side, second: &Side, thresholds: &Thresholds, from: f64, to: f64) -> Option<(f64, f64)> {
    let mut cuts = vec![from, to];
    for side in [first, second] {
        cuts.extend(side.curve.table.ages.iter().step_by(CHUNK).skip(1).filter(|&&age| from < age && age < to));
    }
    cuts.sort_unstable_by(f64::total_cmp);
    cuts.dedup();
    let found = parallel::map(cuts.windows(2).collect(), |range| {
        let (ours, theirs) = (first.pieces(range[0], range[1]), second.pieces(range[0], range[1]));
        let (mut left, mut right, mut start) = (0, 0, range[0]);
        let mut short: Option<(f64, f64)> = None;
        while let (Some(one), Some(other)) = (ours.get(left), theirs.get(right)) {
            let until = one.until.min(other.until);
            let needed = thresholds.at(one.at_risk.min(other.at_risk)) * (one.variance + other.variance).sqrt();
            let enough = needed > 0.0 && one.mean_age - other.mean_age >= needed;
            if !enough {
                short = Some((short.map_or(start, |earlier| earlier.0), until));
            }
            left += usize::from(one.until <= until);
            right += usize::from(other.until <= until);
            start = until;
        }
        short
    });
    found.into_iter().flatten().reduce(|earlier, later| (earlier.0, later.1))
}
