//! Cox's partial likelihood. One pass finds the sums at the start of each chunk, so that a second can run in parallel.

use super::design::batches;
use super::lanes::{self, Lane};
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

/// One place in a batch of running sums.
#[derive(Clone, Copy)]
pub(super) struct AtRisk<'a> {
    block: &'a [Lane],
    place: usize,
}

impl AtRisk<'_> {
    #[inline(always)]
    pub fn sums(self) -> impl Iterator<Item = f64> {
        self.block.iter().map(move |lane| lane[self.place % BATCH])
    }
}

/// A chunk, with the sums of risk times each term over the items before it in its stratum.
pub(super) struct Part<'a> {
    pub chunk: &'a Chunk,
    before: Vec<f64>,
    /// The risk that late entries have taken out of those sums.
    passed: f64,
}

/// The risk sets at given coefficients.
pub struct Cox<'a> {
    pub(super) sets: &'a RiskSets,
    efron: bool,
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
        let chunks = || sets.strata.iter().flatten();
        let work = chunks().zip(memory::split(&mut risks, chunks().map(|chunk| chunk.items.len()))).collect();
        let totals = parallel::map(work, |(chunk, risks)| {
            let (mut block, mut sums, mut sizes, mut failing) = (lanes::block(size), vec![0.0; size], 0.0, 0.0);
            vectorised!(for (batch, risks) in batches(chunk.items.clone()).zip(risks.chunks_mut(BATCH)) {
                design.fill(batch.clone(), &mut block);
                let mut predictors = lanes::combination(&block, coefficients);
                let mut own = lanes::padded(&sets.weights[batch.clone()], 0.0);
                for ((own, predictor), &failed) in own.iter_mut().zip(&mut predictors).zip(&sets.failed[batch]) {
                    (*own, *predictor) = (*own * math::exp(*predictor), if failed { *own * *predictor } else { 0.0 });
                }
                risks.copy_from_slice(&own[..risks.len()]);
                lanes::add_sums(&block, &own, &mut sums);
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
    fn running(&self, part: &Part) -> Vec<f64> {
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

    /// The part's hazard, and its sum of the logarithms of the risk sets.
    #[inline(always)]
    fn totals(&self, part: &Part, emphasis: impl Fn(usize) -> f64) -> [f64; 2] {
        let ([mut hazards, mut logs, mut at_risk], mut spread) =
            ([(); 3].map(|_| vec![0.0; part.chunk.ties.len()]), 0.0);
        let running = self.running(part);
        for (place, index) in part.chunk.ties.clone().enumerate() {
            let tie = self.tie(index, part, &running);
            hazards[place] = emphasis(index) * tie.first[0];
            (logs[place], at_risk[place], spread) = (tie.failures, tie.at_risk, spread + tie.log);
        }
        for ((hazard, log), at_risk) in hazards.iter_mut().zip(&mut logs).zip(at_risk) {
            (*hazard, *log) = (*hazard / at_risk, *log * math::ln(at_risk));
        }
        [math::sum(&hazards), math::sum(&logs) + spread]
    }

    /// Calls `each_tie` with its index in the chunk and the sums of risk times each term: over the units at risk, and,
    /// where Efron's sums need them, over those that fail.
    #[inline(always)]
    pub(super) fn sweep(
        &self,
        part: &Part,
        ties: &[Tie],
        mut each_batch: impl FnMut(&[Lane], Range<usize>),
        mut each_tie: impl FnMut(usize, AtRisk, &[f64]),
    ) {
        let size = self.sets.size();
        let (mut block, mut running, none) = (lanes::block(size), part.before.clone(), vec![0.0; size]);
        running.resize(block.len(), 0.0);
        let (design, mut next) = (self.sets.design(), 0);
        // Of the ties that are spread, and have begun: the sums over their failures so far.
        let mut open: VecDeque<Vec<f64>> = VecDeque::new();
        for batch in batches(part.chunk.items.clone()) {
            design.fill(batch.clone(), &mut block);
            each_batch(&block, batch.clone());
            let spread =
                ties[next..].iter().take_while(|tie| tie.items.start < batch.end).filter(|tie| tie.first[1] > 0.0);
            for tie in spread {
                if tie.items.start >= batch.start {
                    open.push_back(vec![0.0; size]);
                }
                let (own, last) = (tie.items.start.max(batch.start)..tie.items.end.min(batch.end), open.len() - 1);
                for (sum, lane) in open[last].iter_mut().zip(&block) {
                    let terms = lane[own.start - batch.start..].iter().zip(&self.risks[own.clone()]);
                    *sum += terms.map(|(term, risk)| term * risk).sum::<f64>();
                }
            }
            lanes::accumulate(&mut block, &self.risks[batch.clone()], &mut running);
            for tie in ties[next..].iter().take_while(|tie| tie.items.end <= batch.end) {
                let own = if tie.first[1] > 0.0 { open.pop_front() } else { None };
                let at_risk = AtRisk { block: &block[..size], place: tie.items.end - 1 - batch.start };
                each_tie(next, at_risk, own.as_ref().unwrap_or(&none));
                next += 1;
            }
        }
    }

    /// The gradient, and then the lower triangle of the information. `earlier` is the hazard at younger ages.
    #[inline(always)]
    fn derivatives(&self, part: &Part, mut earlier: f64, emphasis: impl Fn(usize) -> f64) -> Vec<f64> {
        let (ties, size, items) = (self.ties(part), self.sets.size(), part.chunk.items.clone());
        let emphasis = |index: usize| emphasis(part.chunk.ties.start + index);
        let (mut expected, mut observed) = (vec![0.0; items.len()], vec![0.0; items.len()]);
        for (index, tie) in ties.iter().enumerate() {
            let (share, own) =
                (emphasis(index) / tie.at_risk, tie.items.start - items.start..tie.items.end - items.start);
            expected[own.end - 1] += share * (tie.first[0] - tie.first[1]);
            if let Some(older) = own.start.checked_sub(1) {
                expected[older] += share * tie.first[1];
            }
            own.for_each(|place| observed[place] = emphasis(index) * self.sets.weights[items.start + place]);
        }
        for ((expected, observed), risk) in expected.iter_mut().zip(&mut observed).zip(&self.risks[items.clone()]).rev()
        {
            earlier += *expected;
            *expected = earlier * risk;
            *observed -= *expected;
        }
        let mut sums = vec![0.0; size * (size + 1)];
        let (gradient, information) = sums.split_at_mut(size);
        let mut means = Means::new(size);
        self.sweep(
            part,
            &ties,
            #[inline(always)]
            |block, batch| {
                let own = batch.start - items.start..batch.end - items.start;
                lanes::add_sums(block, &lanes::padded(&observed[own.clone()], 0.0), gradient);
                lanes::add_products(block, &lanes::padded(&expected[own], 0.0), information);
            },
            #[inline(always)]
            |index, at_risk, failing| {
                let ([level, leaning, squared], inverse) = (ties[index].second, 1.0 / ties[index].at_risk);
                if leaning > 0.0 {
                    let lean = leaning / level;
                    means.add(
                        emphasis(index) * level,
                        at_risk.sums().zip(failing).map(|(all, own)| (all - lean * own) * inverse),
                    );
                    means.add(emphasis(index) * (squared - leaning * lean), failing.iter().map(|own| own * inverse));
                } else {
                    means.add(emphasis(index) * level, at_risk.sums().map(|all| all * inverse));
                }
            },
        );
        means.flush();
        add_to(information, &means.products, -1.0);
        sums
    }

    /// With `emphasis`, the derivatives are sums in which each failure age has that weight.
    pub fn expand(&self, emphasis: Option<&[f64]>) -> Expansion {
        let (size, emphasis) = (self.sets.size(), |index: usize| emphasis.map_or(1.0, |weights| weights[index]));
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
        let parts = parallel::map(work, |(part, earlier)| vectorised!(self.derivatives(part, earlier, emphasis)));
        let sums = add_up(parts, size * (size + 1));
        let hessian = lanes::mirrored(&sums[size..]).iter().map(|term| -term).collect();
        Expansion { value: self.failing - logs, gradient: sums[..size].to_vec(), hessian }
    }
}

/// Weighted products of the risk sets' mean terms, gathered into batches.
struct Means {
    block: Vec<Lane>,
    weights: Lane,
    held: usize,
    products: Vec<f64>,
}

impl Means {
    fn new(size: usize) -> Self {
        Self { block: lanes::block(size), weights: [0.0; BATCH], held: 0, products: vec![0.0; size * size] }
    }

    #[inline(always)]
    fn add(&mut self, weight: f64, terms: impl Iterator<Item = f64>) {
        let place = self.held % BATCH;
        self.block.iter_mut().zip(terms).for_each(|(lane, term)| lane[place] = term);
        (self.weights[place], self.held) = (weight, place + 1);
        if self.held == BATCH {
            self.flush();
        }
    }

    fn flush(&mut self) {
        self.weights[self.held..].fill(0.0);
        vectorised!(lanes::add_products(&self.block, &self.weights, &mut self.products));
        self.held = 0;
    }
}
