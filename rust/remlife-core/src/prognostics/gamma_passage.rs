//! When a standard gamma process first passes a level.

use super::normal_cdf;
use crate::math;
use crate::program::special::gamma_tails;
use std::sync::OnceLock;

const LEVELS: usize = 57;
const SCORES: usize = 33;
const LOWEST_LOG_LEVEL: f64 = -11.0;
const LOWEST_SCORE: f64 = -4.0;
const STEP: f64 = 0.25;

fn solved(level: f64, chance: f64) -> f64 {
    let (mut low, mut high) = (-16.0, 5.0);
    for _ in 0..18 {
        let middle = 0.5 * (low + high);
        *(if gamma_tails(libm::exp(middle), level)[1] < chance { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}

/// Of the log of the time.
fn table() -> &'static [[f64; SCORES]] {
    static TABLE: OnceLock<Vec<[f64; SCORES]>> = OnceLock::new();
    TABLE.get_or_init(|| {
        let of_level = |row: usize| {
            let level = libm::exp(LOWEST_LOG_LEVEL + STEP * row as f64);
            std::array::from_fn(|column| solved(level, normal_cdf(LOWEST_SCORE + STEP * column as f64)))
        };
        (0..LEVELS).map(of_level).collect()
    })
}

/// The quantile of the time at a normal score.
#[inline(always)]
pub fn passage(level: f64, score: f64) -> f64 {
    let row = ((math::ln(level) - LOWEST_LOG_LEVEL) / STEP).max(0.0);
    if row >= (LEVELS - 1) as f64 {
        // Cornish and Fisher's expansion.
        return (level + 0.5 + score * level.sqrt() + (score * score - 1.0) / 6.0).max(0.0);
    }
    let column = ((score - LOWEST_SCORE) / STEP).clamp(0.0, (SCORES - 1) as f64 - 1e-9);
    let across =
        |row: &[f64; SCORES]| row[column as usize] + column.fract() * (row[column as usize + 1] - row[column as usize]);
    let (below, above) = (across(&table()[row as usize]), across(&table()[row as usize + 1]));
    math::exp(below + row.fract() * (above - below))
}

#[cfg(test)]
mod tests {
    use super::{gamma_tails, normal_cdf, passage};

    #[test]
    fn the_process_is_past_the_level_by_then_with_the_score_s_chance() {
        for level in [0.003, 0.7, 6.0, 19.0, 25.0, 400.0] {
            for score in [-2.1, 0.0, 1.3] {
                let chance = gamma_tails(passage(level, score), level)[1];
                assert!((chance - normal_cdf(score)).abs() < 0.004, "{level} {score} {chance}");
            }
        }
    }
}
