//! The failures to expect of a fleet along each of many futures, in which the hazard moves with age and calendar.

use crate::control::Control;
use crate::parallel;

/// Groups of like units. Each is in use, and its failures count, from a start to an end, which are times from now.
pub struct Groups<'a> {
    pub ages: &'a [f64],
    pub units: &'a [f64],
    pub starts: &'a [f64],
    pub ends: &'a [f64],
}

pub struct Futures<'a> {
    /// Hazards are level between these ages, which start at zero.
    pub edges: &'a [f64],
    /// For each future, the hazard in each band of ages.
    pub hazards: &'a [f64],
    /// For each future, what the calendar multiplies that by in each cell of time.
    pub factors: &'a [f64],
    pub cell: f64,
    /// The hazard of removal in each band, and what each future multiplies it by.
    pub removal: &'a [f64],
    pub removal_factors: &'a [f64],
    /// Where failed units are replaced, the share of the removed ones that are too.
    pub refilled: Option<f64>,
}

pub struct Outcome {
    /// In each cell.
    pub failures: Vec<f64>,
    /// Of the count in all the cells.
    pub variance: f64,
    /// For each group, the chance that its present unit fails.
    pub chances: Vec<f64>,
}

/// An age, as its band and how far it lies into that.
#[derive(Clone, Copy)]
struct Place(usize, f64);

impl Place {
    fn of(edges: &[f64], age: f64) -> Self {
        let band = edges.partition_point(|&edge| edge <= age).clamp(1, edges.len() - 1) - 1;
        Self(band, age - edges[band])
    }
}

/// The hazard that is run up between neighbouring places.
fn increments(edges: &[f64], hazards: &[f64], places: &[Place]) -> Vec<f64> {
    let mut sums = vec![0.0; edges.len()];
    for (band, hazard) in hazards.iter().enumerate() {
        sums[band + 1] = sums[band] + hazard * (edges[band + 1] - edges[band]);
    }
    let at = |place: Place| sums[place.0] + hazards[place.0] * place.1;
    places.windows(2).map(|pair| (at(pair[1]) - at(pair[0])).max(0.0)).collect()
}

/// The mean survival through a cell that has this much hazard.
pub(crate) fn mean_survival(hazard: f64) -> f64 {
    const SERIES: [f64; 6] = [-1.0 / 720.0, 1.0 / 120.0, -1.0 / 24.0, 1.0 / 6.0, -0.5, 1.0];
    if hazard < 0.1 { SERIES.iter().fold(0.0, |sum, term| sum * hazard + term) } else { -libm::expm1(-hazard) / hazard }
}

/// For a unit that is new in each cell (rows), the chance of failing in each later one; and on the diagonal, that of
/// outlasting its own. Means over cells keep the mean life right even where a cell is longer than a life.
fn lives_from_new(hazards: &[f64], factors: &[f64]) -> Vec<f64> {
    let cells = factors.len();
    let mut chances = vec![0.0; cells * cells];
    for born in 0..cells {
        let (mut survival, mut before) = (1.0, 0.0);
        for cell in born..cells {
            let hazard = hazards[cell - born] * factors[cell];
            let mean = survival * mean_survival(hazard);
            chances[born * cells + cell] = if cell == born { mean } else { before - mean };
            (survival, before) = (survival - hazard * mean, mean);
        }
    }
    chances
}

/// The failures of the units that are put in at `renewed`, and of their own replacements, in each cell up to `end`;
/// and how many of those follow from one unit in each cell.
fn later_failures(lives: &[f64], renewed: &[f64], end: usize) -> (Vec<f64>, Vec<f64>) {
    let cells = renewed.len();
    let (mut later, mut following) = (vec![0.0; end], vec![0.0; end]);
    for born in 0..end {
        let row = &lives[born * cells..][..end];
        let births = (renewed[born] + later[born]) / row[born];
        later[born] = births - renewed[born];
        for cell in born + 1..end {
            later[cell] += births * row[cell];
        }
    }
    for born in (0..end).rev() {
        let row = &lives[born * cells..][..end];
        let after: f64 = (born + 1..end).map(|cell| row[cell] * (1.0 + following[cell])).sum();
        following[born] = (1.0 + after) / row[born] - 1.0;
    }
    (later, following)
}

struct Layout<'a> {
    groups: &'a Groups<'a>,
    futures: &'a Futures<'a>,
    cells: usize,
    /// Each group's ages at the edges of the cells, and then those of a new unit.
    places: Vec<Place>,
    removal: Vec<f64>,
    /// The groups whose cover ends at each edge, to the nearest.
    ending: Vec<Vec<usize>>,
}

impl<'a> Layout<'a> {
    fn new(groups: &'a Groups, futures: &'a Futures) -> Self {
        let cells = futures.factors.len() / futures.removal_factors.len();
        let times = || (0..=cells).map(|edge| edge as f64 * futures.cell);
        let of_groups = (0..groups.ages.len()).flat_map(|group| {
            let (start, end) = (groups.starts[group], groups.ends[group]);
            times().map(move |time| groups.ages[group] + time.min(end).max(start) - start)
        });
        let places: Vec<Place> = of_groups.chain(times()).map(|age| Place::of(futures.edges, age)).collect();
        let mut ending = vec![Vec::new(); cells + 1];
        for (group, end) in groups.ends.iter().enumerate() {
            ending[((end / futures.cell).round() as usize).min(cells)].push(group);
        }
        Self { groups, futures, cells, removal: increments(futures.edges, futures.removal, &places), places, ending }
    }

    fn outcome(&self, future: usize) -> Outcome {
        let (futures, units, cells) = (self.futures, self.groups.units, self.cells);
        let bands = futures.removal.len();
        let factors = &futures.factors[future * cells..][..cells];
        let hazards = increments(futures.edges, &futures.hazards[future * bands..][..bands], &self.places);
        let lives = futures.refilled.map(|_| lives_from_new(&hazards[units.len() * (cells + 1)..], factors));
        let mut outcome = Outcome { failures: vec![0.0; cells], variance: 0.0, chances: vec![0.0; units.len()] };
        let (mut first, mut renewing) = (vec![0.0; units.len() * cells], vec![0.0; units.len() * cells]);
        for (end, groups) in self.ending.iter().enumerate().filter(|(_, groups)| !groups.is_empty()) {
            let mut renewed = vec![0.0; cells];
            for &group in groups {
                let mut survival = 1.0;
                for cell in 0..cells {
                    let (at, own) = (group * (cells + 1) + cell, group * cells + cell);
                    let failing = hazards[at] * factors[cell];
                    let leaving = self.removal[at] * futures.removal_factors[future];
                    let present = survival * mean_survival(failing + leaving);
                    survival = (survival - present * (failing + leaving)).max(0.0);
                    first[own] = present * failing;
                    renewing[own] = present * (failing + leaving * futures.refilled.unwrap_or(0.0));
                    outcome.chances[group] += first[own];
                    outcome.failures[cell] += units[group] * first[own];
                    renewed[cell] += units[group] * renewing[own];
                }
            }
            let (later, following) =
                lives.as_ref().map(|lives| later_failures(lives, &renewed, end)).unwrap_or_default();
            let followed = |each: &[f64]| following.iter().zip(each).map(|(more, one)| more * one).sum::<f64>();
            outcome.variance += 2.0 * followed(&later);
            for (failures, later) in outcome.failures.iter_mut().zip(&later) {
                *failures += later;
            }
            for &group in groups {
                let mean = outcome.chances[group] + followed(&renewing[group * cells..]);
                outcome.variance += units[group] * (mean * (1.0 - mean) + 2.0 * followed(&first[group * cells..]));
            }
        }
        outcome
    }
}

/// Stops short if cancelled.
pub fn outcomes(groups: &Groups, futures: &Futures, control: &Control) -> Vec<Outcome> {
    let layout = Layout::new(groups, futures);
    let parts = parallel::map_ranges(futures.removal_factors.len(), 64, |range| {
        range.take_while(|_| !control.cancelled()).map(|future| layout.outcome(future)).collect::<Vec<_>>()
    });
    parts.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replaced_units_of_constant_hazard_fail_as_a_poisson_process() {
        let groups = Groups { ages: &[0.0, 7.0], units: &[3.0, 2.0], starts: &[0.0; 2], ends: &[f64::INFINITY; 2] };
        let (edges, factors) = (&[0.0, 100.0], &[1.0; 40]);
        let mut futures = Futures {
            edges,
            hazards: &[0.3],
            factors,
            cell: 0.25,
            removal: &[0.0],
            removal_factors: &[1.0],
            refilled: Some(0.0),
        };
        let found = &outcomes(&groups, &futures, &Control::default())[0];
        assert!((found.failures.iter().sum::<f64>() / 15.0 - 1.0).abs() < 1e-9);
        assert!((found.variance / 15.0 - 1.0).abs() < 0.1);
        (futures.refilled, futures.removal) = (None, &[0.1]);
        let found = &outcomes(&groups, &futures, &Control::default())[0];
        let chance = 0.75 * (1.0 - (-4.0f64).exp());
        assert!(
            (found.chances[1] - chance).abs() < 1e-9 && (found.variance - 5.0 * chance * (1.0 - chance)).abs() < 1e-8
        );
    }
}
