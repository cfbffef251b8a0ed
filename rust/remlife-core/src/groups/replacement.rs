//! Replacement by age under one of the usual laws. Costs are in units of a planned replacement.

use super::law::Law;
use super::ring::{Ring, extremes};
use super::steps::Steps;

/// A law under which the best age saves less does not call for replacing at all.
const LEAST_SAVING: f64 = 1e-4;
const CELLS: usize = 40;
/// Of those on a ring.
const SEARCHED_LAWS: usize = 16;

/// The cost per unit of time of replacing at an age, which may be infinite. A failure costs `ratio`.
pub fn cost_rate(law: Law, age: f64, ratio: f64) -> f64 {
    let [survival, area] = if age < f64::INFINITY { law.survival_and_area(age) } else { [0.0, law.mean()] };
    (ratio - (ratio - 1.0) * survival) / area
}

fn saving(law: Law, age: f64, ratio: f64) -> f64 {
    1.0 - cost_rate(law, age, ratio) * law.mean() / ratio
}

/// Infinite where running to failure is as cheap.
pub fn best_age(law: Law, ratio: f64) -> f64 {
    let age = turning_age(law, ratio, f64::INFINITY, 1e-10);
    if saving(law, age, ratio) > 1e-7 { age } else { f64::INFINITY }
}

/// Where the cost stops falling, to within a `tolerance` of its slope. The search starts `near` an age, if that is finite.
fn turning_age(law: Law, ratio: f64, near: f64, tolerance: f64) -> f64 {
    // Replacing before this costs more than running to failure, even if nothing fails.
    let (earliest, last) = (libm::log(law.mean() / ratio), libm::log(law.age_at(20.0)));
    if ratio <= 1.0 || !(earliest < last && earliest.is_finite()) {
        return f64::INFINITY;
    }
    // It has the sign of the cost's slope. In each family it rises with the hazard, which has at most one peak.
    let slope = |log_age: f64| {
        let age = libm::exp(log_age);
        let [survival, area] = law.survival_and_area(age);
        (ratio - 1.0) * (law.density(age) / survival * area + survival) - ratio
    };
    let at = |log_age: f64| [log_age, slope(log_age)];
    let (stride, mut low) = (((last - earliest) / 10.0).min(0.35), at(libm::log(near).min(last)));
    let mut high = low;
    // A slope that is negative and falling may have been positive earlier.
    if near == f64::INFINITY || !(low[1] > 0.0 || slope(low[0] + stride / 10.0) > low[1]) {
        low = at(earliest);
        high = low;
    }
    while low[1] > 0.0 && low[0] > earliest {
        (low, high) = (at(low[0] - stride), low);
    }
    while high[1] < 0.0 || high[1].is_nan() {
        if high[0] >= last || high[1] < low[1] - 1e-9 * ratio {
            return f64::INFINITY;
        }
        (low, high) = (high, at(high[0] + stride));
    }
    // False position, in which an end that stays is given half its weight.
    for _ in 0..60 {
        if (high[0] - low[0]).abs() < 1e-9 || high[1].abs() < tolerance {
            break;
        }
        let log_age = high[0] - high[1] * (high[0] - low[0]) / (high[1] - low[1]);
        let next = at(log_age);
        (low, high) = (if next[1] * high[1] < 0.0 { high } else { [low[0], low[1] / 2.0] }, next);
    }
    libm::exp(high[0])
}

/// For the best age, and for what replacing at this one saves.
pub fn limits(law: Law, age: f64, ring: &Ring, ratio: f64) -> [[f64; 2]; 2] {
    let paying = |other: Law| {
        Some(turning_age(other, ratio, age, 1e-4)).filter(|&best| saving(other, best, ratio) > LEAST_SAVING)
    };
    let some = ring.0.iter().step_by(ring.0.len().div_ceil(SEARCHED_LAWS));
    let best: Vec<(Law, Option<f64>)> = some.map(|&other| (other, paying(other))).collect();
    let logs: Vec<f64> = best.iter().map(|each| each.1.map_or(f64::INFINITY, libm::log)).collect();
    let [earliest, latest] = extremes(&logs).map(libm::exp);
    if age == f64::INFINITY {
        return [[earliest, age], [0.0; 2]];
    }
    // A plan that was chosen for looking best looks better than it is.
    let gain =
        |&(other, best): &(Law, Option<f64>)| best.map_or(0.0, |at| saving(other, at, ratio) - saving(law, at, ratio));
    let (optimism, own) = (best.iter().map(gain).fold(0.0, f64::max), saving(law, age, ratio));
    let [least, most] = ring.limits(|other| saving(other, age, ratio));
    [[earliest.min(age), latest.max(age)], [least.min(own - optimism), most.max(own).min(1.0)]]
}

/// The most by which the data's own curve finds another age cheaper than this one, as the logarithm of the ratio of
/// the costs less `z` of its standard errors. Only ages up to `until` are heard. The law stands in before the curve.
pub fn own_gain(steps: &Steps, law: Law, age: f64, ratio: f64, until: f64, z: f64) -> f64 {
    let spaced = steps.ages.iter().copied().step_by(steps.ages.len().div_ceil(CELLS).max(1));
    let even = (1..=CELLS / 2).map(|cell| until * cell as f64 / (CELLS / 2) as f64);
    let mut knots: Vec<f64> = spaced.chain(even).chain([age]).filter(|&knot| knot <= until).collect();
    knots.sort_by(f64::total_cmp);
    let [reached, before] = if steps.origin > 0.0 { law.survival_and_area(steps.origin) } else { [1.0, 0.0] };
    let at = |&knot: &f64| match steps.at(knot) {
        _ if knot <= steps.origin => [law.survival_and_area(knot)[0], 0.0, law.survival_and_area(knot)[1]],
        [survival, variance, area] => [reached * survival, variance, before + reached * area],
    };
    let curve: Vec<[f64; 3]> = knots.iter().map(at).collect();
    // The logarithm of the cost at a knot, and its slope in the hazard of any cell.
    let cost = |knot: usize, running_on: bool| {
        let ([survival, _, area], curve) = (curve[knot], &curve);
        // At the least, running on costs the failures that were seen.
        let spared = if running_on { ratio } else { ratio - 1.0 } * survival;
        let slope = move |cell: usize| {
            let middle = (curve[cell][2] + cell.checked_sub(1).map_or(0.0, |earlier| curve[earlier][2])) / 2.0;
            if cell <= knot { spared / (ratio - spared) + 1.0 - middle / area } else { 0.0 }
        };
        (libm::log((ratio - spared) / area), slope)
    };
    let Some(last) = knots.len().checked_sub(1) else { return 0.0 };
    let (planned, planned_slope) = cost(knots.partition_point(|&knot| knot < age).min(last), age > until);
    let gain = |knot: usize| {
        let (other, slope) = cost(knot, false);
        if other >= planned {
            return 0.0;
        }
        let in_cell = |cell: usize| curve[cell][1] - cell.checked_sub(1).map_or(0.0, |earlier| curve[earlier][1]);
        let variance: f64 = (0..=last).map(|cell| in_cell(cell) * (planned_slope(cell) - slope(cell)).powi(2)).sum();
        planned - other - z * variance.sqrt()
    };
    (0..=last).map(gain).fold(0.0, f64::max)
}
