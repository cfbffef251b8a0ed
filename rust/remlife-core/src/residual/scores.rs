//! How each unit moves a fitted tail, in the form that the Kaplan–Meier sums take.

use crate::likelihood::Sample;

/// The effect on ln(tail area) of each term of the likelihood that the tail was fitted by.
pub struct Effects<'a> {
    /// Of surviving to each of the sample's ages, and of the hazard there.
    pub surviving: &'a [f64],
    pub failing: &'a [f64],
    /// Of a failure at age zero, which is the sample's one interval if it has any.
    pub at_zero: f64,
}

/// The effect of failing at each age instead of surviving, and the variance of ln(area).
#[derive(Default)]
pub struct Scores {
    pub ages: Vec<f64>,
    pub scores: Vec<f64>,
    pub variance: f64,
}

/// The variance is the sum of the units' squared influence values, which holds even if the family is wrong.
pub fn scores(sample: &Sample, effects: &Effects) -> Scores {
    let finite = |effect: f64| if effect.is_finite() { effect } else { 0.0 };
    // A summary lists its failures first and then its censorings.
    let mut rows: Vec<usize> = (0..sample.ages.len()).collect();
    rows.sort_by(|&left, &right| sample.ages[left].total_cmp(&sample.ages[right]));
    let (mut found, mut later_units, mut later_effects) = (Scores::default(), 0.0, 0.0);
    found.ages.reserve(rows.len() + 1);
    found.scores.reserve(rows.len() + 1);
    // A unit's value needs its own entry age, which a life table forgets. The martingale form does not.
    let martingale = !sample.entries.is_empty();
    for &row in rows.iter().rev() {
        let (failures, censored) = (sample.failures[row], sample.censored[row]);
        let surviving = if martingale { 0.0 } else { finite(effects.surviving[row]) };
        let failing = surviving + finite(effects.failing[row]);
        (later_units, later_effects) = (later_units + censored, later_effects + censored * surviving);
        found.variance += censored * surviving * surviving;
        if failures > 0.0 {
            found.ages.push(sample.ages[row]);
            found.scores.push(if martingale {
                failing
            } else {
                failing - later_effects / f64::max(later_units, 1e-300)
            });
            found.variance += failures * failing * failing;
            (later_units, later_effects) = (later_units + failures, later_effects + failures * failing);
        }
    }
    if let Some(&zeros) = sample.between.first() {
        // The other units' values add up to minus those of the failures at age zero.
        let effect = finite(effects.at_zero);
        found.ages.push(0.0);
        found.scores.push(effect * if martingale { 1.0 } else { 1.0 + zeros / later_units });
        found.variance += zeros * effect * effect;
    }
    found.ages.reverse();
    found.scores.reverse();
    found
}
