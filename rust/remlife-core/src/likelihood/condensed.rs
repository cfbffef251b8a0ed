//! A few hundred kinds of case that resample as the many cases of a large sample do.
//!
//! A refit depends on its resample only through sums of smooth functions of each case, and the law of such sums
//! only through the moments of those functions. So cases are sorted into cells, and each cell is replaced by a Gauss
//! rule, which keeps those moments. No family is assumed. An entry stays with its exit, since their terms partly cancel.

use super::Sample;
use super::bootstrap::{Cases, FROM_NEW};
use crate::grid::two_point_rule;

/// At a fineness of 1: the bins of age between the tails, and the cells among which all the bins are split.
const BINS: f64 = 12.0;
const CELLS: f64 = 48.0;
/// A cell of so few cases keeps them.
const FEW: usize = 4;
/// Off one half, which a symmetrical cell would meet or miss by the rounding of its unit of time.
const ROUNDING: f64 = 0.4937;

#[derive(Clone, Copy, PartialEq)]
enum Exit {
    Failed,
    Censored,
    Between,
    Before,
}

const EXITS: [Exit; 4] = [Exit::Failed, Exit::Censored, Exit::Between, Exit::Before];

#[derive(Clone, Copy)]
struct Case {
    /// That of the exit, or the upper end of its interval.
    age: f64,
    /// The share of that age which the interval spans, and the share of the rest for which the unit was watched.
    /// In single precision, so that shares which differ by rounding alone are tied.
    spans: [f32; 2],
    units: f64,
}

impl Case {
    fn lower(&self) -> f64 {
        self.age * (1.0 - f64::from(self.spans[0]))
    }

    fn entry(&self) -> f64 {
        self.lower() * (1.0 - f64::from(self.spans[1]))
    }
}

fn span(from: f64, to: f64) -> f32 {
    (((to - from) / to) as f32).min(1.0_f32.next_down())
}

fn units(cases: &[Case]) -> f64 {
    cases.iter().map(|case| case.units).sum()
}

/// By the kind of exit, first for units watched from new and then for late entrants.
fn by_kind(sample: &Sample, cases: &Cases) -> [[Vec<Case>; 2]; 4] {
    let (mut kinds, rows) = (<[[Vec<Case>; 2]; 4]>::default(), sample.ages.len());
    cases.for_each(|exit, entry, units| {
        let (kind, lower, age) = match exit.checked_sub(2 * rows) {
            None if exit < rows => (Exit::Failed, sample.ages[exit], sample.ages[exit]),
            None => (Exit::Censored, sample.ages[exit - rows], sample.ages[exit - rows]),
            Some(row) if sample.lower[row] > 0.0 => (Exit::Between, sample.lower[row], sample.upper[row]),
            Some(row) => (Exit::Before, sample.upper[row], sample.upper[row]),
        };
        let watched =
            entry.map_or(0.0, |column| span(sample.entry_ages[column - 2 * rows - sample.lower.len()], lower));
        kinds[kind as usize][usize::from(entry.is_some())].push(Case {
            age,
            spans: [span(lower, age), watched],
            units,
        });
    });
    kinds
}

/// Calls `take` on runs of sorted cases, each with about as many units as `wanted` gives for the units before it.
fn in_runs(
    mut cases: &mut [Case],
    key: impl Fn(&Case) -> f64,
    wanted: impl Fn(f64) -> f64,
    mut take: impl FnMut(&mut [Case]),
) {
    let mut before = 0.0;
    while !cases.is_empty() {
        let (most, mut end, mut held) = (wanted(before), 0, 0.0);
        while end < cases.len() && (end == 0 || held < most || key(&cases[end]) == key(&cases[end - 1])) {
            (held, end) = (held + cases[end].units, end + 1);
        }
        let (run, rest) = cases.split_at_mut(end);
        take(run);
        (cases, before) = (rest, before + held);
    }
}

/// Splits a bin of ages by each span in turn, into cells of about `cell_units`.
fn condense_bin(cases: &mut [Case], axis: usize, cell_units: f64, kept: &mut Vec<Case>) {
    if cases.len() <= FEW {
        return kept.extend_from_slice(cases);
    }
    if axis == 2 {
        return condense_cell(cases, kept);
    }
    if cases.iter().all(|case| case.spans[axis] == cases[0].spans[axis]) {
        return condense_bin(cases, axis + 1, cell_units, kept);
    }
    cases.sort_by_key(|case| case.spans[axis].to_bits());
    let each = units(cases) / (units(cases) / cell_units + ROUNDING).floor().max(1.0);
    in_runs(cases, |case| case.spans[axis].into(), |_| each, |run| condense_bin(run, axis + 1, cell_units, kept));
}

/// The product of a two-point rule for each coordinate, in whole units.
fn condense_cell(cases: &[Case], kept: &mut Vec<Case>) {
    let rule = |place: &dyn Fn(&Case) -> f64| {
        let places: Vec<f64> = cases.iter().map(place).collect();
        let (first, last) = places.iter().fold((places[0], places[0]), |(low, high), &at| (low.min(at), high.max(at)));
        let mut moments = [0.0; 4];
        for (place, case) in places.iter().zip(cases) {
            let offset = if last > first { (place - first) / (last - first) } else { 0.0 };
            let powers = [1.0, offset, offset * offset, offset * offset * offset];
            moments.iter_mut().zip(powers).for_each(|(moment, power)| *moment += case.units * power);
        }
        two_point_rule(first, last, moments.map(|moment| moment / moments[0]))
    };
    let (age, total) = (cases[0].age, units(cases));
    let (ages, spans) =
        (rule(&|case| crate::math::ln(case.age / age)), [0, 1].map(|axis| rule(&|case| case.spans[axis].into())));
    let (mut share, mut given) = (0.0, 0.0);
    for node in 0..8 {
        let (log_ratio, spans) = (ages[node / 4], [spans[0][node / 2 % 2], spans[1][node % 2]]);
        share += log_ratio.1 * spans[0].1 * spans[1].1;
        let units = (share * total + ROUNDING).floor().min(total) - given;
        if units > 0.0 {
            kept.push(Case { age: age * libm::exp(log_ratio.0), spans: spans.map(|span| span.0 as f32), units });
            given += units;
        }
    }
}

fn condense_kind(mut cases: Vec<Case>, fineness: f64) -> Vec<Case> {
    cases.sort_by(|left, right| left.age.total_cmp(&right.age));
    let (total, mut kept) = (units(&cases), Vec::new());
    // The bins shrink to single units at both ends, where one unit can move a fit.
    let growth = 2.0 / fineness;
    let wanted = |before: f64| (total / (BINS * fineness)).min(growth * before.min((total - before) / (1.0 + growth)));
    in_runs(
        &mut cases,
        |case| case.age,
        wanted,
        |bin| condense_bin(bin, 0, total / (CELLS * fineness * fineness), &mut kept),
    );
    kept
}

/// The columns of a sample, in the order of its fields, and the cases that make it up.
pub fn condense(sample: &Sample, cases: &Cases, fineness: usize) -> ([Vec<f64>; 8], Cases) {
    let mut kept = Vec::new();
    for (exit, by_entry) in EXITS.into_iter().zip(by_kind(sample, cases)) {
        for (late, cases) in [false, true].into_iter().zip(by_entry) {
            kept.extend(condense_kind(cases, fineness as f64).into_iter().map(|case| (exit, late, case)));
        }
    }
    let is_exact = |exit: Exit| matches!(exit, Exit::Failed | Exit::Censored);
    let distinct = |mut ages: Vec<f64>| {
        ages.sort_by(f64::total_cmp);
        ages.dedup();
        ages
    };
    let ages = distinct(kept.iter().filter(|each| is_exact(each.0)).map(|each| each.2.age).collect());
    let entry_ages = distinct(kept.iter().filter(|each| each.1).map(|each| each.2.entry()).collect());
    let (rows, intervals) = (ages.len(), kept.iter().filter(|each| !is_exact(each.0)).count());
    let row_of = |ages: &[f64], age: f64| ages.partition_point(|&other| other < age);
    let (mut lower, mut upper, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
    let mut weights = vec![0.0; 2 * rows + intervals + entry_ages.len()];
    for (exit, late, case) in &kept {
        let mut pair = [2 * rows + lower.len(), FROM_NEW as usize];
        if is_exact(*exit) {
            pair[0] = row_of(&ages, case.age) + rows * usize::from(*exit == Exit::Censored);
        } else {
            lower.push(if *exit == Exit::Before { 0.0 } else { case.lower().min(case.age.next_down()) });
            upper.push(case.age);
        }
        weights[pair[0]] += case.units;
        if *late {
            pair[1] = 2 * rows + intervals + row_of(&entry_ages, case.entry());
            weights[pair[1]] += case.units;
        }
        pairs.push(pair.map(|column| column as u32));
    }
    let cases = Cases { sizes: kept.iter().map(|each| each.2.units).collect(), pairs, columns: weights.len() };
    let [entries, between, censored] = [2 * rows + intervals, 2 * rows, rows].map(|at| weights.split_off(at));
    ([ages, weights, censored, entry_ages, entries, lower, upper, between], cases)
}
