//! Chen and Cheng's equations for m(t | x) = m₀(t)·exp(x′b), in one stratum. Past the age `join`, m₀ is constant.
//!
//! With m₀ solved for, they are Σ w·exp(−x′b)·∫(μ − x) dt = 0, over each unit's time at risk. μ is the mean of the terms
//! if failures had come evenly from all units: entries and censorings move it, and failures do not.

use super::products::Products;
use super::risk_sets::{RiskSets, cell_sizes};
use super::{add_to, lanes};
use crate::math;
use crate::simd::vectorised;

pub struct MeanLife<'a> {
    sets: &'a RiskSets,
    join: f64,
    /// Each item's weight over e to its predictor.
    paces: Vec<f64>,
    /// The sums of the terms over the units at risk from age 0.
    at_start: Vec<f64>,
    /// A risk set smaller than this is the rounding of an empty one.
    empty: f64,
}

/// What a row of `cells` holds before its two vectors.
pub const CELL_SUMS: usize = 2;

/// m₀, from the youngest age up. The ages past the join are the last cell.
pub struct MeanLives {
    /// The failure ages up to the join, with m₀ just before and just after each.
    pub ages: Vec<f64>,
    pub before: Vec<f64>,
    pub after: Vec<f64>,
    pub sizes: Vec<usize>,
    /// For each cell: the share that survives it, and the variance of the error that it adds to m₀ at its start. Then
    /// that error's covariance with the equations; then the fall in m₀ there for a unit rise in each coefficient.
    pub cells: Vec<f64>,
    /// Of the equations.
    pub variance: Vec<f64>,
}

impl<'a> MeanLife<'a> {
    pub fn new(sets: &'a RiskSets, coefficients: &[f64], join: f64) -> Self {
        let mut paces = sets.design().predictor(coefficients);
        vectorised!(for (pace, weight) in paces.iter_mut().zip(&sets.weights) {
            *pace = weight * math::exp(-*pace);
        });
        let at_start = sets.design().sums(Some(&sets.weights));
        Self { sets, join, paces, at_start, empty: 1e-13 * sets.weights.iter().map(|weight| weight.abs()).sum::<f64>() }
    }

    /// Visits the items from the youngest up, with their terms and the sums behind μ. Returns μ past the join.
    #[inline(always)]
    fn forwards(&self, mut visit: impl FnMut(usize, &[f64], &[f64])) -> Vec<f64> {
        let (sets, mut mass) = (self.sets, self.at_start.clone());
        vectorised!(sets.design().for_each_row(
            0..sets.items(),
            true,
            #[inline(always)]
            |item, terms| {
                visit(item, terms, &mass);
                if !sets.failed[item] {
                    add_to(&mut mass, terms, -sets.weights[item]);
                } else if sets.ages[item] <= self.join {
                    let surviving = (1.0 - sets.weights[item] / mass[0]).max(0.0);
                    mass.iter_mut().for_each(|sum| *sum *= surviving);
                }
            }
        ));
        mass.iter().map(|sum| sum / mass[0]).collect()
    }

    /// Their values, and a row for each with its derivatives in the coefficients.
    pub fn equations(&self) -> (Vec<f64>, Vec<f64>) {
        let size = self.sets.size();
        let (mut area, mut late, mut slopes) = (vec![0.0; size], vec![0.0; size], vec![0.0; size * size]);
        let (mut reached, mut apart) = (0.0, vec![0.0; size]);
        let last_mean = self.forwards(
            #[inline(always)]
            |item, terms, mass| {
                let (age, pace) = (self.sets.ages[item], self.paces[item]);
                if mass[0] > self.empty {
                    add_to(&mut area, mass, (age.min(self.join) - reached) / mass[0]);
                } else {
                    area[0] += age.min(self.join) - reached;
                }
                reached = age.min(self.join);
                add_to(&mut late, terms, pace * (age - reached));
                apart.iter_mut().zip(terms).zip(&area).for_each(|((apart, term), area)| *apart = term * age - area);
                // By columns, as most of a category's terms are zero.
                for (group, terms) in terms.chunks(8).enumerate() {
                    if terms.iter().fold(false, |any, &term| any | (term != 0.0)) {
                        for (place, term) in terms.iter().enumerate().filter(|&(_, &term)| term != 0.0) {
                            add_to(&mut slopes[(8 * group + place) * size..][..size], &apart, pace * term);
                        }
                    }
                }
            },
        );
        let mut slopes: Vec<f64> = (0..size * size).map(|at| slopes[at % size * size + at / size]).collect();
        slopes.chunks_mut(size).zip(last_mean).for_each(|(row, mean)| add_to(row, &late, -mean));
        // The first term is 1, so the first derivative is minus the value.
        (slopes.chunks(size).map(|row| -row[0]).collect(), slopes)
    }

    pub fn mean_lives(&self) -> MeanLives {
        let (sets, size, width) = (self.sets, self.sets.size(), CELL_SUMS + 2 * self.sets.size());
        let ties: Vec<_> = (0..sets.tie_count()).rev().map(|index| sets.tie(index)).collect();
        let (ties, late) = ties.split_at(ties.partition_point(|tie| sets.ages[tie.start] <= self.join));
        let failures = |tie: &std::ops::Range<usize>| sets.weights[tie.clone()].iter().sum::<f64>();
        let (late_failures, sizes) = (late.iter().map(failures).sum::<f64>(), cell_sizes(ties.len()));
        let cell_of: Vec<usize> = sizes.iter().enumerate().flat_map(|(cell, &size)| vec![cell; size]).collect();
        let mut cells = vec![0.0; (sizes.len() + 1) * width];

        // From the oldest age down. The first of `life` is m₀, and the others are its falls.
        let (mut before, mut after, mut shares) =
            (vec![0.0; ties.len()], vec![0.0; ties.len()], vec![[0.0; 2]; ties.len()]);
        let (mut life, mut paces, mut at_risk, mut left) = (vec![0.0; size], vec![0.0; size], 0.0, ties.len());
        sets.design().for_each_row(0..sets.items(), false, |item, terms| {
            let (age, younger) = (sets.ages[item], sets.ages.get(item + 1).copied().unwrap_or(0.0));
            add_to(&mut paces, terms, self.paces[item]);
            at_risk += sets.weights[item];
            if left > 0 && item + 1 == ties[left - 1].end {
                left -= 1;
                if cell_of.get(left + 1) != Some(&cell_of[left]) {
                    cells[(cell_of[left] + 2) * width - size..][..size].copy_from_slice(&life);
                }
                let failing = failures(&ties[left]);
                let surviving = if at_risk - failing > self.empty { 1.0 - failing / at_risk } else { 0.0 };
                // A tie's count is binomial. A single failure needs no allowance for that.
                let scatter = if failing > 1.0 { surviving * at_risk / (at_risk - 1.0) } else { 1.0 };
                (after[left], before[left], shares[left]) = (life[0], life[0] * surviving, [surviving, scatter]);
                life.iter_mut().for_each(|sum| *sum *= surviving);
            }
            if at_risk > self.empty {
                add_to(&mut life, &paces, (age - younger) / if age > self.join { late_failures } else { at_risk });
            }
        });
        cells[width - size..width].copy_from_slice(&life);

        let last_mean = self.forwards(|_, _, _| ());
        let (mut variance, mut apart, mut passed, mut at_risk) = (Products::new(size), vec![0.0; size], 0, 0.0);
        cells.chunks_mut(width).for_each(|cell| cell[0] = 1.0);
        self.forwards(
            #[inline(always)]
            |item, terms, mass| {
                if !sets.failed[item] {
                    return;
                }
                let (tie, cell) = (ties.get(passed), cell_of.get(passed).map_or(sizes.len(), |&cell| cell));
                let cell = &mut cells[cell * width..][..width];
                if tie.is_none_or(|tie| item + 1 == tie.end) {
                    at_risk = tie.map_or(late_failures, |_| mass[0]);
                }
                let (mean, [surviving, scatter]) =
                    if tie.is_some() { (mass, shares[passed]) } else { (&last_mean[..], [1.0; 2]) };
                apart.iter_mut().zip(terms).zip(mean).for_each(|((apart, term), sum)| *apart = term - sum / mean[0]);
                let squared = sets.weights[item] * scatter * after[passed.min(ties.len() - 1)].powi(2);
                variance.add(squared, apart.iter().copied());
                let reach = cell[0] / at_risk;
                cell[1] += squared * reach * reach;
                add_to(&mut cell[CELL_SUMS..], &apart, -squared * reach);
                if tie.is_some_and(|tie| item == tie.start) {
                    (cell[0], passed) = (cell[0] * surviving, passed + 1);
                }
            },
        );
        let variance = lanes::mirrored(&variance.sums());
        MeanLives { ages: ties.iter().map(|tie| sets.ages[tie.start]).collect(), before, after, sizes, cells, variance }
    }
}
