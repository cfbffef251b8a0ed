//! Gaps among the first and the last failures. The cells are too coarse for a quiet tail, a threshold or a few early
//! failures.

use super::exposure::{Expected, Exposure};
use super::{Gap, OF_END, OF_START};
use crate::program::special::gamma_tails;

/// The part of an end's level that is for a lack of failures, which is the commoner fault.
const OF_LACK: f64 = 0.75;

#[derive(Clone, Copy)]
struct Count {
    seen: f64,
    due: f64,
}

/// How many failures each stretch at an end holds: 1, 2, 4 and so on, to about a quarter of them.
fn ranks(failures: f64) -> Vec<f64> {
    (0..libm::log2(failures / 4.0).max(1.0).ceil() as i32).map(|power| 2f64.powi(power).min(failures)).collect()
}

/// For a stretch that ends at a failure: the chance, and the counts that are at odds. The shortest and the longest that
/// the stretch can be differ by ties and rounding.
fn at_odds(exposure: &Exposure, shortest: Count, longest: Count) -> (f64, Count) {
    let scatter = exposure.dispersion;
    let too_few = gamma_tails(shortest.seen / scatter + 1.0, shortest.due / scatter)[1] / OF_LACK;
    // A share of one failure is that share of its evidence.
    let (share, of_whole) = (longest.seen.clamp(0.0, 1.0), longest.seen.max(1.0));
    let too_many = 1.0 - share + share * gamma_tails(of_whole / scatter, longest.due / scatter)[0];
    let too_many = too_many / (1.0 - OF_LACK);
    if too_few < too_many { (too_few, shortest) } else { (too_many, longest) }
}

pub(super) fn at_start<E>(expected: &Expected<E>) -> Result<Vec<Gap>, E> {
    let (exposure, failures) = (expected.exposure, expected.exposure.table.total_failures);
    let ages: Vec<f64> = ranks(failures).into_iter().map(|rank| exposure.age_of_failure(rank)).collect();
    let first_positive = exposure.table.ages.iter().copied().find(|&age| age > 0.0).unwrap_or(0.0);
    let due =
        expected.by(ages.iter().flat_map(|age| [age - exposure.step, first_positive.max(age + exposure.step)]))?;
    let gap = |(&age, due): (&f64, &[f64])| {
        let shortest = Count { seen: exposure.observed_before(age), due: due[0] };
        let longest = Count { seen: exposure.observed_by(age), due: due[1] };
        let (chance, Count { seen, due }) = at_odds(exposure, shortest, longest);
        let size = (seen - due).abs() / failures;
        Gap { chance: chance * ages.len() as f64 / OF_START, size, stretch: Some([0.0, age, seen, due]) }
    };
    Ok(ages.iter().zip(due.chunks(2)).map(gap).collect())
}

pub(super) fn at_end<E>(expected: &Expected<E>) -> Result<Vec<Gap>, E> {
    let (exposure, table, last_age) = (expected.exposure, &expected.exposure.table, expected.exposure.last_age());
    let (failures, ranks) = (table.total_failures, ranks(table.total_failures));
    let ages: Vec<f64> =
        ranks.iter().map(|rank| exposure.age_of_failure(ranks[0].max(failures - rank + 1.0))).collect();
    let due = expected.by(ages.iter().flat_map(|age| [age + exposure.step, age - exposure.step]).chain([last_age]))?;
    let hazards = (expected.law)(&[&ages[..], &[last_age]].concat())?;
    let (total, last_hazard) = (due[2 * ages.len()], hazards[ages.len()]);
    // A last failure with no unit left beyond it ends the stretch whatever the hazard.
    let forced = table.failures[table.len() - 1].min(1.0);
    let gap = |((&age, due), &hazard): ((&f64, &[f64]), &f64)| {
        let shortest = Count { seen: failures - exposure.observed_by(age), due: (total - due[0]).max(0.0) };
        let longest = Count { seen: failures - exposure.observed_before(age) - forced, due: (total - due[1]).max(0.0) };
        let (chance, Count { seen, due }) = at_odds(exposure, shortest, longest);
        // A few failures among the last units can be a large share of all that the law fails by the last age.
        let change = libm::exp(-hazard - (last_hazard - hazard) * seen / due) - libm::exp(-last_hazard);
        let size = ((seen - due).abs() / failures).max(change.abs() / -libm::expm1(-last_hazard));
        Gap { chance: chance * ages.len() as f64 / OF_END, size, stretch: Some([age, last_age, seen, due]) }
    };
    Ok(ages.iter().zip(due.chunks(2)).zip(&hazards).map(gap).collect())
}
