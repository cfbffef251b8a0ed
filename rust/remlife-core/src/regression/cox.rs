//! Cox's partial likelihood. One pass finds the sums at the start of each chunk, so that a second can run in parallel.

use super::block::{Block, Layout};
use super::design::batches;
use super::lanes;
use super::risk_sets::{Chunk, RiskSets};
use super::{add_to, add_up};
use crate::math::{self, BATCH};
use crate::optimiser::Expansion;
use crate::simd::vectorised;
use crate::{memory, parallel};
use std::collections::VecDeque;
use std::ops::Range;

/// Late entries are subtracted from running sums. A risk set this small beside what has gone through them is rounding.
const LOST: f64 = 1e-11;

/// Sums over the failures at one age. With f the share of them gone, each meets the fraction g of the risk set.
#[derive(Clone, Default)]
pub(super) struct Tie {
    pub items: Range<usize>,
    pub failures: f64,
    /// The total risk of the units at risk.
    pub at_risk: f64,
    /// Of ln g.
    pub log: f64,
    /// Of 1/g and f/g.
    pub first: [f64; 2],
    /// Of 1/g², f/g² and f²/g².
    pub second: [f64; 3],
}

/// A tie's `log`, `first` and `second`. `own` is the failing units' share of the risk.
fn efrons_sums(failures: f64, own: f64) -> (f64, [f64; 2], [f64; 3]) {
    let (mut log, mut first, mut second) = (0.0, [0.0; 2], [0.0; 3]);
    // Units fail one at a step. A fractional number of them lies between the sums for the whole numbers around it.
    let (fewer, over) = (failures.floor(), failures.fract());
    for (steps, share) in [(fewer, 1.0 - over), (fewer + 1.0, over)].into_iter().filter(|&(_, share)| share > 0.0) {
        let mut add = |gone: f64, weight: f64| {
            let inverse = 1.0 / ((1.0 - own) + own * (steps - gone) / steps);
            let (gone, weight) = (gone / steps, share * weight * failures / steps);
            log -= weight * libm::log(inverse);
            add_to(&mut first, &[1.0, gone], weight * inverse);
            add_to(&mut second, &[1.0, gone, gone * gone], weight * inverse * inverse);
        };
        let mut left = 0.0;
        while left < steps {
            // A count can be billions. Far from the last failure, two Gauss nodes sum a run of them to rounding.
            let run = (left / 1024.0).floor().clamp(1.0, steps - left);
            let (middle, reach) = (steps - left - (run + 1.0) / 2.0, ((run * run - 1.0) / 12.0).sqrt());
            if run == 1.0 {
                add(middle, 1.0);
            } else {
                add(middle - reach, run / 2.0);
                add(middle + reach, run / 2.0);
            }
            left += run;
        }
    }
    (log, first, second)
}

impl Tie {
    pub fn hazard(&self) -> f64 {
        self.first[0] / self.at_risk
    }
}

/// What a sweep meets, from the oldest age down.
pub(super) enum Step<'a> {
    Batch(&'a Block<'a>, Range<usize>),
    /// An item adds this to the sum of a term that shares a lane.
    Joins {
        term: usize,
        risk: f64,
    },
    /// A tie's index in the chunk, and the sums of risk times each term: over the units at risk, and, where Efron's sums
    /// need them, over those that fail.
    Tie {
        index: usize,
        at_risk: &'a [f64],
        failing: &'a [f64],
    },
}

/// A chunk, with the sums of risk times each term over the items before it in its stratum.
pub(super) struct Part<'a> {
    pub chunk: &'a Chunk,
    pub before: Vec<f64>,
    /// The risk that late entries have taken out of those sums.
    passed: f64,
}

/// The risk sets at given coefficients.
pub struct Cox<'a> {
    pub(super) sets: &'a RiskSets,
    pub(super) efron: bool,
    /// Each item's weight times e to its predictor.
    pub(super) risks: Vec<f64>,
    pub(super) strata: Vec<Vec<Part<'a>>>,
    /// The failures' total predictor.
    failing: f64,
}

impl<'a> Cox<'a> {
    pub fn new(sets: &'a RiskSets, coefficients: &[f64], efron: bool) -> Self {
        let (size, mut risks) = (sets.size(), memory::zeros(sets.items()));
        let design = sets.design();
        let layout = Layout::new(&design);
        let chunks = || sets.strata.iter().flatten();
        let work = chunks().zip(memory::split(&mut risks, chunks().map(|chunk| chunk.items.len()))).collect();
        let totals = parallel::map(work, |(chunk, risks)| {
            let (mut block, mut sums, mut sizes, mut failing) = (layout.block(), vec![0.0; size], 0.0, 0.0);
            vectorised!(for (batch, risks) in batches(chunk.items.clone()).zip(risks.chunks_mut(BATCH)) {
                block.fill(batch.clone());
                let mut predictors = block.combination(coefficients);
                let mut own = lanes::padded(&sets.weights[batch.clone()], 0.0);
                for ((own, predictor), &failed) in own.iter_mut().zip(&mut predictors).zip(&sets.failed[batch]) {
                    (*own, *predictor) = (*own * math::exp(*predictor), if failed { *own * *predictor } else { 0.0 });
                }
                risks.copy_from_slice(&own[..risks.len()]);
                block.add_sums(&own, &mut sums);
                own.iter_mut().for_each(|risk| *risk = risk.min(0.0));
                (sizes, failing) = (sizes - math::sum(&own), failing + math::sum(&predictors));
            });
            (sums, sizes, failing)
        });
        let (failing, mut totals) = (totals.iter().map(|total| total.2).sum(), totals.into_iter());
        let mut parts_of = |chunks: &'a Vec<Chunk>| {
            let (mut running, mut passed) = (vec![0.0; size], 0.0);
            let parts = chunks.iter().zip(totals.by_ref()).map(|(chunk, (sums, sizes, _))| {
                let part = Part { chunk, before: running.clone(), passed };
                add_to(&mut running, &sums, 1.0);
                passed += sizes;
                part
            });
            parts.collect()
        };
        Self { sets, efron, risks, strata: sets.strata.iter().map(&mut parts_of).collect(), failing }
    }

    pub(super) fn ties(&self, part: &Part) -> Vec<Tie> {
        let running = self.running(part);
        part.chunk.ties.clone().map(|index| self.tie(index, part, &running)).collect()
    }

    /// The risk through each of the part's items. A sum that has lost its digits is NaN.
    pub(super) fn running(&self, part: &Part) -> Vec<f64> {
        let (mut at_risk, mut passed) = (part.before[0], part.passed);
        let mut running = self.risks[part.chunk.items.clone()].to_vec();
        for risk in &mut running {
            (at_risk, passed) = (at_risk + *risk, passed - risk.min(0.0));
            *risk = if at_risk > LOST * passed { at_risk } else { f64::NAN };
        }
        running
    }

    #[inline(always)]
    fn tie(&self, index: usize, part: &Part, running: &[f64]) -> Tie {
        let items = self.sets.tie(index);
        let (at_risk, weights) = (running[items.end - 1 - part.chunk.items.start], &self.sets.weights[items.clone()]);
        let failures = if let [alone] = weights { *alone } else { weights.iter().sum() };
        let (log, first, second) = if self.efron && failures > 1.0 {
            efrons_sums(failures, (self.risks[items.clone()].iter().sum::<f64>() / at_risk).min(1.0))
        } else {
            (0.0, [failures, 0.0], [failures, 0.0, 0.0])
        };
        Tie { items, failures, at_risk, log, first, second }
    }

    /// Returns the sums through the part's last item.
    #[inline(always)]
    pub(super) fn sweep(&self, layout: &Layout, part: &Part, ties: &[Tie], mut visit: impl FnMut(Step)) -> Vec<f64> {
        let (size, in_place) = (layout.size(), std::array::from_fn(|row| row as u8));
        let (mut block, mut at_risk, none, mut next) = (layout.block(), part.before.clone(), vec![0.0; size], 0);
        let mut running: Vec<f64> = layout.own.iter().map(|&term| at_risk[term]).collect();
        running.resize(block.lanes.len(), 0.0);
        // Of the ties that are spread, and have begun: the sums over their failures so far.
        let mut open: VecDeque<Vec<f64>> = VecDeque::new();
        for batch in batches(part.chunk.items.clone()) {
            let risks = &self.risks[batch.clone()];
            block.fill(batch.clone());
            visit(Step::Batch(&block, batch.clone()));
            let spread =
                ties[next..].iter().take_while(|tie| tie.items.start < batch.end).filter(|tie| tie.first[1] > 0.0);
            for tie in spread {
                if tie.items.start >= batch.start {
                    open.push_back(vec![0.0; size]);
                }
                let own = tie.items.start.max(batch.start) - batch.start..tie.items.end.min(batch.end) - batch.start;
                let last = open.len() - 1;
                let sums = &mut open[last];
                for (&term, lane) in layout.own.iter().zip(&block.lanes) {
                    sums[term] += own.clone().map(|row| lane[row] * risks[row]).sum::<f64>();
                }
                for (shared, row) in block.shared.iter().flat_map(|shared| own.clone().map(move |row| (shared, row))) {
                    sums[shared.of(row).0] += shared.of(row).1 * risks[row];
                }
            }
            lanes::accumulate(&mut block.lanes, risks, &in_place, &mut running);
            let mut reached = 0;
            while reached < batch.len() {
                let tie = ties.get(next).filter(|tie| tie.items.end <= batch.end);
                let end = tie.map_or(batch.end, |tie| tie.items.end) - batch.start;
                for shared in &block.shared {
                    for (row, risk) in (reached..end).zip(&risks[reached..]) {
                        let (term, value) = shared.of(row);
                        at_risk[term] += value * risk;
                        visit(Step::Joins { term, risk: value * risk });
                    }
                }
                reached = end;
                if let Some(tie) = tie {
                    let own = if tie.first[1] > 0.0 { open.pop_front() } else { None };
                    layout.own.iter().zip(&block.lanes).for_each(|(&term, lane)| at_risk[term] = lane[end - 1]);
                    visit(Step::Tie { index: next, at_risk: &at_risk, failing: own.as_ref().unwrap_or(&none) });
                    next += 1;
                }
            }
        }
        at_risk
    }

    /// With `emphasis`, the derivatives are sums in which each failure age has that weight.
    pub fn expand(&self, emphasis: Option<&[f64]>) -> Expansion {
        let (size, design) = (self.sets.size(), self.sets.design());
        let layout = Layout::new(&design);
        let totals =
            parallel::map(self.strata.iter().flatten().collect(), |part| vectorised!(self.totals(part, emphasis)));
        let (logs, mut totals, mut work) = (math::add_up(totals.iter().copied())[1], totals.iter().rev(), Vec::new());
        for parts in self.strata.iter().rev() {
            let mut earlier = 0.0;
            for (part, [hazard, _]) in parts.iter().rev().zip(totals.by_ref()) {
                work.push((part, earlier));
                earlier += hazard;
            }
        }
        let parts = parallel::map(work, |(part, earlier)| self.derivatives(&layout, part, earlier, emphasis));
        let sums = add_up(parts, size * (size + 1));
        let hessian = lanes::mirrored(&sums[size..]).iter().map(|term| -term).collect();
        Expansion { value: self.failing - logs, gradient: sums[..size].to_vec(), hessian }
    }
}
