//! Refits on resampled cases.

use super::{Likelihood, Sample, Summary, maximise};
use crate::control::Control;
use crate::optimiser::Ascent;
use crate::random::{Resampler, Stream, binomial, repeat, stream};
use rand::RngExt;

/// In place of the column of an entry.
pub(super) const FROM_NEW: u32 = u32::MAX;
/// Up to this many late entrants are always drawn one by one.
const FEW_UNITS: f64 = 2000.0;

/// Draws cases from a sample. Weights are laid out as failures, censored, intervals, then entries.
pub struct Cases {
    /// The number of units in each kind of case.
    pub(super) sizes: Vec<f64>,
    /// Where the exit and the entry of each stand in the weights. Empty if the cases are just the exits.
    pub(super) pairs: Vec<[u32; 2]>,
    pub(super) columns: usize,
}

impl Cases {
    /// Under truncation every unit is its own case.
    pub fn new(sample: &Sample, seed: u64) -> Self {
        let sizes = [sample.failures, sample.censored, sample.between].concat();
        let columns = sizes.len() + sample.entries.len();
        if sample.entries.is_empty() {
            return Self { sizes, pairs: Vec::new(), columns };
        }
        let pairs = pair_entries(sample, &sizes, &mut stream(seed, u64::MAX));
        Self { sizes: vec![1.0; pairs.len()], pairs, columns }
    }

    pub fn belong_to(&self, sample: &Sample) -> bool {
        self.columns == 2 * sample.ages.len() + sample.between.len() + sample.entries.len()
    }

    /// The weights of resample number `resample`.
    pub fn weights(&self, seed: u64, resample: u64) -> Vec<f64> {
        let mut weights = vec![0.0; self.columns];
        self.draw(&Resampler::new(&self.sizes), &mut stream(seed, resample), &mut weights);
        weights
    }

    /// Calls `take` with the columns of the exit and the entry of each distinct case, and its units.
    pub(super) fn for_each(&self, mut take: impl FnMut(usize, Option<usize>, f64)) {
        if self.pairs.is_empty() {
            return self
                .sizes
                .iter()
                .enumerate()
                .filter(|case| *case.1 > 0.0)
                .for_each(|case| take(case.0, None, *case.1));
        }
        let (mut sizes, mut entries) = (self.sizes.iter().copied(), Vec::new());
        for of_exit in self.pairs.chunk_by(|left, right| left[0] == right[0]) {
            entries.clear();
            entries.extend(of_exit.iter().map(|pair| pair[1]).zip(&mut sizes));
            entries.sort_unstable_by_key(|case| case.0);
            for alike in entries.chunk_by(|left, right| left.0 == right.0) {
                let entry = (alike[0].0 != FROM_NEW).then_some(alike[0].0 as usize);
                take(of_exit[0][0] as usize, entry, alike.iter().map(|case| case.1).sum());
            }
        }
    }

    fn draw(&self, resampler: &Resampler, rng: &mut Stream, weights: &mut [f64]) {
        weights.fill(0.0);
        resampler.draw(rng, |case, units| {
            let [exit, entry] = self.pairs.get(case).copied().unwrap_or([case as u32, FROM_NEW]);
            weights[exit as usize] += units;
            if entry != FROM_NEW {
                weights[entry as usize] += units;
            }
        });
    }
}

/// A life table forgets which entry went with which exit. With independent truncation every unit at
/// risk is equally likely to be the one that leaves, so a random pairing stands for the true one.
fn pair_entries(sample: &Sample, sizes: &[f64], rng: &mut Stream) -> Vec<[u32; 2]> {
    // An interval may start at its unit's entry age; any other exit comes strictly later.
    let latest_entries =
        sample.ages.iter().chain(sample.ages).map(|age| age.next_down()).chain(sample.lower.iter().copied());
    let mut exits: Vec<(usize, f64)> = latest_entries.enumerate().filter(|exit| sizes[exit.0] > 0.0).collect();
    exits.sort_by(|left, right| left.1.total_cmp(&right.1));
    let from_new = sizes.iter().sum::<f64>() - sample.entries.iter().sum::<f64>();
    let mut at_risk = vec![FROM_NEW; from_new as usize];
    let (mut pairs, mut next) = (Vec::new(), 0);
    for (exit, latest_entry) in exits {
        while sample.entry_ages.get(next).is_some_and(|&age| age <= latest_entry) {
            at_risk.extend(std::iter::repeat_n((sizes.len() + next) as u32, sample.entries[next] as usize));
            next += 1;
        }
        for _ in 0..(sizes[exit] as usize).min(at_risk.len()) {
            pairs.push([exit as u32, at_risk.swap_remove(rng.random_range(0..at_risk.len() as u64) as usize)]);
        }
    }
    pairs
}

/// Draws the entries, and then the exits at each age from those at risk. That is the law of a resample when the
/// pairing too is drawn afresh, and its cost grows with the rows and not with the units.
fn draw_by_age(sample: &Sample, starts: &Resampler, from_new: f64, rng: &mut Stream, weights: &mut [f64]) {
    weights.fill(0.0);
    let (rows, mut next) = (sample.ages.len(), 0);
    let (mut seen, mut drawn) = (from_new, 0.0);
    starts
        .draw(rng, |start, units| *(if start == 0 { &mut drawn } else { &mut weights[2 * rows + start - 1] }) += units);
    for (row, &age) in sample.ages.iter().enumerate() {
        while sample.entry_ages.get(next).is_some_and(|&entry| entry < age) {
            (seen, drawn, next) = (seen + sample.entries[next], drawn + weights[2 * rows + next], next + 1);
        }
        for (column, leaving) in [(row, sample.failures[row]), (rows + row, sample.censored[row])] {
            if leaving > 0.0 {
                weights[column] = binomial(rng, drawn, leaving / seen);
                (seen, drawn) = (seen - leaving, drawn - weights[column]);
            }
        }
    }
}

fn reweighted<'a>(sample: &Sample<'a>, weights: &'a [f64]) -> Sample<'a> {
    let (failures, rest) = weights.split_at(sample.ages.len());
    let (censored, rest) = rest.split_at(sample.ages.len());
    let (between, entries) = rest.split_at(sample.between.len());
    Sample { failures, censored, between, entries, ..*sample }
}

fn resample_cases<R: Send>(
    sample: &Sample,
    cases: &Cases,
    resamples: usize,
    seed: u64,
    control: &Control,
    statistic: impl Fn(&Sample) -> R + Sync + Send,
) -> Vec<R> {
    let resampler = Resampler::new(&cases.sizes);
    let draw = |weights: &mut Vec<f64>, rng: &mut Stream| {
        cases.draw(&resampler, rng, weights);
        statistic(&reweighted(sample, weights))
    };
    repeat(resamples, seed, control, || vec![0.0; cases.columns], draw)
}

/// A statistic of each resample.
pub fn resample<R: Send>(
    sample: &Sample,
    resamples: usize,
    seed: u64,
    control: &Control,
    statistic: impl Fn(&Sample) -> R + Sync + Send,
) -> Vec<R> {
    let units: f64 = sample.failures.iter().chain(sample.censored).sum();
    let columns = 2 * sample.ages.len() + sample.entries.len();
    if sample.entries.is_empty() || !sample.between.is_empty() || units <= FEW_UNITS.max(8.0 * columns as f64) {
        return resample_cases(sample, &Cases::new(sample, seed), resamples, seed, control, statistic);
    }
    let sizes = [&[units - sample.entries.iter().sum::<f64>()], sample.entries].concat();
    let starts = Resampler::new(&sizes);
    let draw = |weights: &mut Vec<f64>, rng: &mut Stream| {
        draw_by_age(sample, &starts, sizes[0], rng, weights);
        statistic(&reweighted(sample, weights))
    };
    repeat(resamples, seed, control, || vec![0.0; columns], draw)
}

/// Where the search from `start` ends, for each resample.
pub fn refit(
    likelihood: &dyn Likelihood,
    sample: &Sample,
    cases: &Cases,
    start: &[f64],
    resamples: usize,
    seed: u64,
    control: &Control,
) -> Vec<Ascent> {
    resample_cases(sample, cases, resamples, seed, control, |&drawn| {
        // A summary keeps ten digits, and costs about as much as one pass of the cheapest likelihood.
        let summary = if likelihood.row_cost() > 1 { Summary::new(&drawn, 64) } else { None };
        maximise(likelihood, &summary.as_ref().map_or(drawn, |few| few.sample(drawn)), start, control)
    })
}
