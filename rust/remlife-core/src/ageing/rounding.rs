//! Finds the step to which ages were rounded.

use crate::table::LifeTable;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rounding {
    /// Zero where ages show no rounding.
    pub step: f64,
    /// Whether only the tied failures were seen to keep to the step.
    pub ties_only: bool,
    /// The share of failures in large ties that no step explains, as after occasional inspections.
    pub isolated_share: f64,
}

/// Calendar months, and ages converted to another unit and cut short, are only this regular. It is no round number,
/// which the gaps between round ages could meet exactly.
const UNEVENNESS: f64 = 0.120_001;
/// Counts of failures at one age. They lie between whole numbers, so that a nearly whole weight is read as that number.
const TIE: f64 = 1.01;
const LARGE_TIE: f64 = 4.99;
/// In steps. Round ages can be exactly one and a half apart, where the unit of time would decide.
const NEIGHBOURING: f64 = 1.4999;

pub fn detect(table: &LifeTable) -> Rounding {
    // Rounding too fine to tie any failures is too fine to matter.
    if table.units == table.len() as f64 {
        return Rounding::default();
    }
    let rows = table.ages.iter().copied().zip(table.failures.iter().copied());
    let ties: Vec<(f64, f64)> = rows.filter(|&(age, failures)| failures > TIE && age > 0.0).collect();
    if ties.is_empty() {
        return Rounding::default();
    }
    let (common, typical) = (common_divisor(&table.ages), typical_gap(&ties, table.total_failures));
    let ties_only = typical > 1.5 * common;
    let step = if ties_only { typical } else { common };
    let near = |index: usize, other: Option<usize>| {
        other.and_then(|other| ties.get(other)).is_some_and(|tie| (tie.0 - ties[index].0).abs() < NEIGHBOURING * step)
    };
    let isolated = (0..ties.len())
        .filter(|&tie| ties[tie].1 >= LARGE_TIE && !near(tie, tie.checked_sub(1)) && !near(tie, Some(tie + 1)))
        .map(|tie| ties[tie].1);
    Rounding { step, ties_only, isolated_share: isolated.sum::<f64>() / table.total_failures }
}

/// The largest step that divides the gaps between ages, judged from a spread of them.
fn common_divisor(ages: &[f64]) -> f64 {
    let last = ages[ages.len() - 1];
    let mut gaps: Vec<f64> = ages.windows(2).step_by(ages.len().div_ceil(512)).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let noise = 1e-10 * last;
    let mut divisor = gaps.iter().copied().find(|&gap| gap > noise).unwrap_or(last);
    for gap in gaps.into_iter().filter(|&gap| gap > noise) {
        let mut remainder = gap;
        loop {
            remainder = (remainder - divisor * (remainder / divisor).round()).abs();
            if remainder <= noise {
                break;
            }
            std::mem::swap(&mut divisor, &mut remainder);
        }
        // Euclid's steps magnify rounding; a whole number of steps in the gap restores the digits.
        divisor = gap / (gap / divisor).round();
    }
    if divisor > 3e-8 * last { divisor } else { 0.0 }
}

/// The gap between neighbouring ties, if one gap holds for most of the failures.
fn typical_gap(ties: &[(f64, f64)], total_failures: f64) -> f64 {
    let tied: f64 = ties.iter().map(|tie| tie.1).sum();
    if ties.len() < 4 || tied < total_failures / 2.0 {
        return 0.0;
    }
    let weigh = |pair: &[(f64, f64)]| (pair[1].0 - pair[0].0, pair[0].1.min(pair[1].1));
    let mut gaps: Vec<(f64, f64)> = ties.windows(2).step_by(ties.len().div_ceil(2048)).map(weigh).collect();
    gaps.sort_unstable_by(|left, right| left.0.total_cmp(&right.0).then(left.1.total_cmp(&right.1)));
    let total: f64 = gaps.iter().map(|gap| gap.1).sum();
    let mut below = 0.0;
    let median = gaps.iter().find(|gap| {
        below += gap.1;
        below >= total / 2.0
    });
    let median = median.map_or(0.0, |gap| gap.0);
    gaps.retain(|gap| (gap.0 - median).abs() <= UNEVENNESS * median);
    let agreeing: f64 = gaps.iter().map(|gap| gap.1).sum();
    if agreeing > 0.6 * total { gaps.iter().map(|gap| gap.0 * gap.1).sum::<f64>() / agreeing } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Ages;

    fn of(ages: &[f64], count: &[f64]) -> Rounding {
        detect(&LifeTable::build(Ages { ages, count: Some(count) }, None, Ages::default()).unwrap())
    }

    #[test]
    fn a_step_is_found_in_any_unit_even_where_no_two_ages_are_neighbours() {
        for unit in [1e-9, 0.1, 1.0, 1e12] {
            let ages = [6.0, 12.0, 22.0, 37.0, 90_001.0].map(|steps| steps * unit);
            assert!((of(&ages, &[2.0, 1.0, 1.0, 1.0, 1.0]).step / unit - 1.0).abs() < 1e-9);
        }
    }

    #[test]
    fn calendar_months_in_days_count_as_one_step() {
        let found = of(&[31.0, 59.0, 90.0, 120.0, 151.0, 181.0], &[50.0; 6]);
        assert!(found.ties_only && (found.step - 30.0).abs() < 1.0);
    }

    #[test]
    fn unrounded_ages_have_no_step() {
        assert_eq!(
            of(&[2f64.sqrt(), 3f64.sqrt(), 5f64.sqrt(), 7f64.sqrt(), 11f64.sqrt()], &[2.0, 1.0, 1.0, 1.0, 1.0]).step,
            0.0
        );
    }
}
