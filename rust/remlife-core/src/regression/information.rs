//! The derivatives of Cox's partial likelihood, in one part of the risk sets.

use super::block::Layout;
use super::cox::{Cox, Part, Step, Tie};
use super::design::batches;
use super::products::Products;
use super::{add_to, lanes};
use crate::math::{self, BATCH, LANES};
use crate::simd::vectorised;

/// The products of the risk sets' mean terms, for the terms that share a lane.
///
/// Such a term's sum changes only as its own rows join. So the sum over ties is taken by parts, at the cost of one row of
/// the matrix for each item, where the plain way costs the whole matrix for each tie.
struct SharedMeans<'a> {
    terms: &'a [usize],
    /// Over the ties so far: what each multiplies the term's sum by.
    passed: Vec<f64>,
    rows: Vec<f64>,
}

impl SharedMeans<'_> {
    #[inline(always)]
    fn row(&mut self, term: usize) -> (&mut [f64], &[f64]) {
        (&mut self.rows[term * self.passed.len()..][..self.passed.len()], &self.passed)
    }

    #[inline(always)]
    fn add_passed(&mut self, term: usize, risk: f64) {
        let (row, passed) = self.row(term);
        add_to(row, passed, risk);
    }

    #[inline(always)]
    fn pass(&mut self, tie: &Tie, emphasis: f64, at_risk: &[f64], failing: &[f64]) {
        let inverse = 1.0 / tie.at_risk;
        let [level, leaning, squared] = tie.second.map(|sum| emphasis * sum * inverse * inverse);
        add_to(&mut self.passed, at_risk, level);
        if tie.second[1] > 0.0 {
            add_to(&mut self.passed, failing, -leaning);
            for &term in self.terms.iter().filter(|&&term| failing[term] != 0.0) {
                add_to(self.row(term).0, failing, failing[term] * squared);
                add_to(self.row(term).0, at_risk, -failing[term] * leaning);
            }
        }
    }

    /// A pair of these terms is in both of their rows, and must count once.
    fn take_from(mut self, at_end: &[f64], information: &mut [f64]) {
        for (index, &term) in self.terms.iter().enumerate() {
            self.add_passed(term, at_end[term]);
            let later = &self.terms[index + 1..];
            let row = self.row(term).0;
            later.iter().for_each(|&other| row[other] = 0.0);
            add_to(&mut information[term * at_end.len()..], row, -1.0);
        }
    }
}

impl Cox<'_> {
    /// Whether each failure meets its own risk set whole, so that items can stand for ties.
    fn is_untied(&self, part: &Part) -> bool {
        part.chunk.largest_tie.is_some_and(|failures| !self.efron || failures <= 1.0)
    }

    /// Each item's failures, times any emphasis on its tie.
    #[inline(always)]
    fn failures(&self, part: &Part, emphasis: Option<&[f64]>) -> Vec<f64> {
        let items = part.chunk.items.clone();
        let mut failures = self.sets.weights[items.clone()].to_vec();
        for (count, &failed) in failures.iter_mut().zip(&self.sets.failed[items.clone()]) {
            *count = if failed { *count } else { 0.0 };
        }
        if let Some(emphasis) = emphasis {
            part.chunk.ties.clone().for_each(|tie| failures[self.sets.tie(tie).start - items.start] *= emphasis[tie]);
        }
        failures
    }

    /// The part's hazard, and its sum of the logarithms of the risk sets.
    #[inline(always)]
    pub(super) fn totals(&self, part: &Part, emphasis: Option<&[f64]>) -> [f64; 2] {
        let (mut hazards, mut logs, at_risk, spread) = if self.is_untied(part) {
            (self.failures(part, emphasis), self.failures(part, None), self.running(part), 0.0)
        } else {
            let ties = self.ties(part);
            let indexed = ties.iter().zip(part.chunk.ties.clone());
            (
                indexed.map(|(tie, index)| emphasis.map_or(1.0, |each| each[index]) * tie.first[0]).collect(),
                ties.iter().map(|tie| tie.failures).collect(),
                ties.iter().map(|tie| tie.at_risk).collect(),
                ties.iter().map(|tie| tie.log).sum(),
            )
        };
        for ((hazard, log), &at_risk) in hazards.iter_mut().zip(&mut logs).zip(&at_risk) {
            let at_risk = if *log > 0.0 { at_risk } else { 1.0 };
            (*hazard, *log) = (*hazard / at_risk, *log * math::ln(at_risk));
        }
        [math::sum(&hazards), math::sum(&logs) + spread]
    }

    /// Turns each item's step of the hazard into the failures expected of it, and takes those from its own.
    #[inline(always)]
    fn expect(&self, part: &Part, mut earlier: f64, steps: &mut [f64], failures: &mut [f64]) {
        for ((step, failures), risk) in steps.iter_mut().zip(failures).zip(&self.risks[part.chunk.items.clone()]).rev()
        {
            earlier += *step;
            *step = earlier * risk;
            *failures -= *step;
        }
    }

    #[inline(always)]
    fn add_untied(&self, layout: &Layout, part: &Part, earlier: f64, emphasis: Option<&[f64]>, sums: &mut [f64]) {
        let (items, (gradient, information)) = (part.chunk.items.clone(), sums.split_at_mut(layout.size()));
        let (failures, mut inverses) = (self.failures(part, emphasis), self.running(part));
        let (mut expected, mut observed) = (failures.clone(), failures.clone());
        for ((inverse, step), &failed) in inverses.iter_mut().zip(&mut expected).zip(&self.sets.failed[items.clone()]) {
            *inverse = if failed { 1.0 / *inverse } else { 0.0 };
            *step *= *inverse;
        }
        self.expect(part, earlier, &mut expected, &mut observed);
        let (mut block, mut running) = (layout.block(), part.before.clone());
        running.resize(block.lanes.len(), 0.0);
        for batch in batches(items.clone()) {
            let own = batch.start - items.start..batch.end - items.start;
            block.fill(batch.clone());
            block.add_sums(&lanes::padded(&observed[own.clone()], 0.0), gradient);
            block.add_products(&lanes::padded(&expected[own.clone()], 0.0), information);
            // Only the sums through the failures are kept, side by side.
            let (mut places, mut weights, mut shares, mut kept) = ([0; BATCH], [0.0; BATCH], [0.0; BATCH], 0);
            let each = failures[own.clone()].iter().zip(&inverses[own]).zip(&self.sets.failed[batch.clone()]);
            for (place, ((failures, inverse), &failed)) in places.iter_mut().zip(each) {
                (*place, weights[kept % BATCH], shares[kept % BATCH]) = (kept as u8, -failures, *inverse);
                kept += usize::from(failed);
            }
            lanes::accumulate(&mut block.lanes, &self.risks[batch], &places, &mut running);
            let kept = kept.next_multiple_of(LANES);
            for lane in &mut block.lanes[..layout.size()] {
                lane[..kept].iter_mut().zip(&shares).for_each(|(sum, share)| *sum *= share);
            }
            lanes::add_products(&block.lanes, &layout.own, &weights[..kept], information);
        }
    }

    #[inline(always)]
    fn add_ties(&self, layout: &Layout, part: &Part, earlier: f64, emphasis: Option<&[f64]>, sums: &mut [f64]) {
        let (ties, size, items) = (self.ties(part), layout.size(), part.chunk.items.clone());
        let emphasis = |index: usize| emphasis.map_or(1.0, |each| each[part.chunk.ties.start + index]);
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
        self.expect(part, earlier, &mut expected, &mut observed);
        let ((gradient, information), own) = (sums.split_at_mut(size), &layout.own);
        let mut means = Products::among(own.clone(), size);
        let mut shared = SharedMeans { terms: &layout.sharing, passed: vec![0.0; size], rows: vec![0.0; size * size] };
        let at_end = self.sweep(
            layout,
            part,
            &ties,
            #[inline(always)]
            |step| match step {
                Step::Batch(block, batch) => {
                    let own = batch.start - items.start..batch.end - items.start;
                    block.add_sums(&lanes::padded(&observed[own.clone()], 0.0), gradient);
                    block.add_products(&lanes::padded(&expected[own], 0.0), information);
                }
                Step::Joins { term, risk } => shared.add_passed(term, -risk),
                Step::Tie { index, at_risk, failing } => {
                    let ([level, leaning, squared], inverse) = (ties[index].second, 1.0 / ties[index].at_risk);
                    if leaning > 0.0 {
                        let lean = leaning / level;
                        let rest = own.iter().map(|&term| (at_risk[term] - lean * failing[term]) * inverse);
                        means.add(emphasis(index) * level, rest);
                        let failed = own.iter().map(|&term| failing[term] * inverse);
                        means.add(emphasis(index) * (squared - leaning * lean), failed);
                    } else {
                        means.add(emphasis(index) * level, own.iter().map(|&term| at_risk[term] * inverse));
                    }
                    if !shared.terms.is_empty() {
                        shared.pass(&ties[index], emphasis(index), at_risk, failing);
                    }
                }
            },
        );
        shared.take_from(&at_end, information);
        add_to(information, &means.sums(), -1.0);
    }

    /// The gradient, and then half of the information. `earlier` is the hazard at younger ages.
    pub(super) fn derivatives(&self, layout: &Layout, part: &Part, earlier: f64, emphasis: Option<&[f64]>) -> Vec<f64> {
        let mut sums = vec![0.0; layout.size() * (layout.size() + 1)];
        if layout.sharing.is_empty() && self.is_untied(part) {
            vectorised!(self.add_untied(layout, part, earlier, emphasis, &mut sums));
        } else {
            vectorised!(self.add_ties(layout, part, earlier, emphasis, &mut sums));
        }
        sums
    }
}
