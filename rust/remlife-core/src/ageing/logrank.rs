//! The log-rank test's sums, in time proportional to the rows times the groups.

use crate::table::{self, InvalidRows, LifeTable};

pub struct LogRank {
    pub expected: Vec<f64>,
    /// Of the groups' observed less expected failures, row by row.
    pub covariance: Vec<f64>,
}

/// A change in a group's units at risk, going from the oldest age down.
struct Change {
    group: usize,
    units: f64,
    failures: f64,
}

pub fn logrank(tables: &[&LifeTable]) -> Result<LogRank, InvalidRows> {
    let (groups, mut ages, mut changes) = (tables.len(), Vec::new(), Vec::new());
    for (group, table) in tables.iter().enumerate() {
        ages.extend(table.ages.iter().chain(&table.entry_ages));
        let exits = table.failures.iter().zip(&table.censored).map(|(&failures, left)| (failures + left, failures));
        let entries = table.entries.iter().map(|entering| (-entering, 0.0));
        changes.extend(exits.chain(entries).map(|(units, failures)| Change { group, units, failures }));
    }
    let order = table::order(&ages)?;
    let by_age = || order.chunk_by(|&one, &other| ages[one as usize] == ages[other as usize]);
    let mut at_risk: f64 = changes.iter().map(|change| change.units).sum();
    // Up to each age: the pooled hazard, and the sums that a group's units at risk and their products are weighed by.
    let mut sums = [0.0; 2];
    let weights = by_age().map(|same| {
        let total = |of: fn(&Change) -> f64| same.iter().map(|&at| of(&changes[at as usize])).sum::<f64>();
        let failures = total(|change| change.failures);
        if failures > 0.0 {
            let scatter = if at_risk > 1.0 { ((at_risk - failures) / (at_risk - 1.0)).min(1.0) } else { 1.0 };
            sums = [sums[0] + failures / at_risk, sums[1] + scatter * failures / (at_risk * at_risk)];
        }
        at_risk -= total(|change| change.units);
        sums
    });
    let weights: Vec<[f64; 2]> = weights.collect();
    let (mut expected, mut at_risk, mut products) = (vec![0.0; groups], vec![0.0; groups], vec![0.0; groups * groups]);
    for (same, [hazard, weight]) in by_age().rev().zip(weights.into_iter().rev()) {
        for &Change { group, units, .. } in same.iter().map(|&at| &changes[at as usize]) {
            expected[group] += units * hazard;
            let row = &mut products[group * groups..][..groups];
            row.iter_mut().zip(&at_risk).for_each(|(sum, others)| *sum += units * weight * others);
            at_risk[group] += units;
        }
    }
    let mut covariance = vec![0.0; groups * groups];
    for (one, other) in (0..groups * groups).map(|at| (at / groups, at % groups)).filter(|pair| pair.0 != pair.1) {
        let shared = products[one * groups + other] + products[other * groups + one];
        covariance[one * groups + other] = -shared;
        covariance[one * groups + one] += shared;
    }
    Ok(LogRank { expected, covariance })
}
