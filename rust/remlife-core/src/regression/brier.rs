//! The sums behind the Brier score.

use super::{CHUNK, Lives, add_up};
use crate::parallel;

/// `survival` has a row for each life and a column for each age. A unit has outlasted an age if it was seen past that
/// age's `cut`.
///
/// For each age, three sums: of the squared errors of the failures by then, each times its `share`; of those of the
/// units that outlasted it under observation; and of those units.
pub fn squared_errors(lives: Lives, shares: &[f64], survival: &[f64], ages: &[f64], cuts: &[f64]) -> Vec<f64> {
    let parts = parallel::map_ranges(shares.len(), CHUNK, |rows| {
        let mut sums = vec![[0.0; 3]; ages.len()];
        for row in rows {
            let count = lives.count.map_or(1.0, |count| count[row]);
            let entry = lives.entry.map_or(0.0, |entry| entry[row]);
            let chances = &survival[row * ages.len()..][..ages.len()];
            for (((sums, chance), &age), &cut) in sums.iter_mut().zip(chances).zip(ages).zip(cuts) {
                if lives.upper[row] <= age {
                    sums[0] += shares[row] * chance * chance;
                } else if entry <= age && lives.lower[row] > cut {
                    sums[1] += count * (1.0 - chance) * (1.0 - chance);
                    sums[2] += count;
                }
            }
        }
        sums.into_flattened()
    });
    add_up(parts, 3 * ages.len())
}
