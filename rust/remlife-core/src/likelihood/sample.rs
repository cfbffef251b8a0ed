//! The data as a likelihood sees them.

use crate::simd::vectorised;
use crate::{grid, math};

/// Weighted observations at positive ages. The columns of each kind have one length.
#[derive(Clone, Copy, Default)]
pub struct Sample<'a> {
    pub ages: &'a [f64],
    pub failures: &'a [f64],
    pub censored: &'a [f64],
    pub entry_ages: &'a [f64],
    pub entries: &'a [f64],
    /// Failures in (lower, upper]; a lower end of 0 means left-censored.
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    pub between: &'a [f64],
}

impl Sample<'_> {
    pub(super) fn total_failures(&self) -> f64 {
        vectorised!(math::sum(self.failures) + math::sum(self.between))
    }
}

/// Far fewer weighted ages, unsorted, with nearly the same likelihood as the sorted ones of a sample.
pub struct Summary {
    pub ages: Vec<f64>,
    pub failures: Vec<f64>,
    pub censored: Vec<f64>,
    pub entry_ages: Vec<f64>,
    pub entries: Vec<f64>,
}

impl Summary {
    /// `None` for a sample that is small already. For `fineness` see [`grid::coarsen`].
    pub fn new(sample: &Sample, fineness: usize) -> Option<Self> {
        if sample.ages.len() + sample.entry_ages.len() <= 48 * fineness {
            return None;
        }
        let exits = grid::coarsen(sample.ages, &[sample.failures, sample.censored], fineness);
        let entered = grid::coarsen(sample.entry_ages, &[sample.entries], fineness).remove(0);
        let (failed, censored) = (&exits[0], &exits[1]);
        Some(Self {
            ages: [&failed.ages[..], &censored.ages].concat(),
            failures: [&failed.weights[..], &vec![0.0; censored.ages.len()]].concat(),
            censored: [&vec![0.0; failed.ages.len()], &censored.weights[..]].concat(),
            entry_ages: entered.ages,
            entries: entered.weights,
        })
    }

    /// With the intervals of `whole`, which are not summarised.
    pub fn sample<'a>(&'a self, whole: Sample<'a>) -> Sample<'a> {
        let Self { ages, failures, censored, entry_ages, entries } = self;
        Sample { ages, failures, censored, entry_ages, entries, ..whole }
    }
}
