//! The failures to expect of a fleet along each of many futures, in which the hazard moves with age and calendar.

use super::abreast::{Abreast, ONE, ZERO, dot, each_lane, write_rows};
use crate::control::Control;
use crate::math::LANES;
use crate::parallel;
use crate::simd::vectorised;

/// For the mean survival through a cell with little hazard, from the highest power down.
const SERIES: [f64; 6] = [-1.0 / 720.0, 1.0 / 120.0, -1.0 / 24.0, 1.0 / 6.0, -0.5, 1.0];
const LITTLE_HAZARD: f64 = 0.1;
const FUTURES_AT_ONCE: usize = 32 * LANES;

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

/// A row for each future.
pub struct Outcomes {
    /// In each cell.
    pub failures: Vec<f64>,
    /// Of the count in all the cells.
    pub variances: Vec<f64>,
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

/// Hazards that are level within bands, and their sums up to each band.
struct Steps(Vec<[Abreast; 2]>);

impl Steps {
    /// From the row `first` of a table on.
    #[inline(always)]
    fn fill(&mut self, edges: &[f64], table: &[f64], first: usize) {
        let mut sum = ZERO;
        for (band, (step, ends)) in self.0.iter_mut().zip(edges.windows(2)).enumerate() {
            *step = [Abreast::column(table, edges.len() - 1, first, band), sum];
            sum += step[0] * (ends[1] - ends[0]);
        }
    }

    #[inline(always)]
    fn up_to(&self, Place(band, part): Place) -> Abreast {
        self.0[band][1] + self.0[band][0] * part
    }

    #[inline(always)]
    fn between(&self, start: Place, end: Place) -> Abreast {
        (self.up_to(end) - self.up_to(start)).at_least(ZERO)
    }
}

/// The mean survival through a cell that has this much hazard.
pub(crate) fn mean_survival(hazard: f64) -> f64 {
    if hazard < LITTLE_HAZARD {
        SERIES.iter().fold(0.0, |sum, term| sum * hazard + term)
    } else {
        -libm::expm1(-hazard) / hazard
    }
}

#[inline(always)]
fn mean_survivals(hazards: Abreast) -> Abreast {
    let mut near = Abreast::all(SERIES[0]);
    for &term in &SERIES[1..] {
        let higher = std::mem::replace(&mut near, Abreast::all(term));
        near.add_product(higher, hazards);
    }
    if hazards.0.iter().fold(true, |little, &hazard| little & (hazard < LITTLE_HAZARD)) {
        return near;
    }
    let far = (ONE - (ZERO - hazards).exp()) / hazards;
    each_lane!(lane => if hazards.0[lane] < LITTLE_HAZARD { near.0[lane] } else { far.0[lane] })
}

/// For a unit that is new in each cell (rows), the chance of failing in each later one; and on the diagonal, that of
/// outlasting its own. Means over cells keep the mean life right even where a cell is longer than a life.
#[inline(always)]
fn lives_from_new(steps: &Steps, places: &[Place], factors: &[Abreast], chances: &mut [Abreast]) {
    let cells = factors.len();
    for born in 0..cells {
        let (mut survival, mut before) = (ONE, ZERO);
        for cell in born..cells {
            let hazard = steps.between(places[cell - born], places[cell - born + 1]) * factors[cell];
            let mean = survival * mean_survivals(hazard);
            chances[born * cells + cell] = if cell == born { mean } else { before - mean };
            (survival, before) = (survival - hazard * mean, mean);
        }
    }
}

/// The failures of the units that are put in at `renewed`, and of their own replacements, in each cell of `later`;
/// and how many of those follow from one unit in each cell.
#[inline(always)]
fn later_failures(lives: &[Abreast], renewed: &[Abreast], later: &mut [Abreast], following: &mut [Abreast]) {
    let (cells, end) = (renewed.len(), later.len());
    later.fill(ZERO);
    for born in 0..end {
        let row = &lives[born * cells..][..end];
        let births = (renewed[born] + later[born]) / row[born];
        later[born] = births - renewed[born];
        for (later, chance) in later[born + 1..].iter_mut().zip(&row[born + 1..]) {
            later.add_product(births, *chance);
        }
    }
    for born in (0..end).rev() {
        let (row, mut after) = (&lives[born * cells..][..end], ZERO);
        for (more, chance) in following[born + 1..].iter().zip(&row[born + 1..]) {
            after.add_product(*chance, *more + 1.0);
        }
        following[born] = (after + 1.0) / row[born] - 1.0;
    }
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
        let mut steps = Steps(vec![[ZERO; 2]; futures.removal.len()]);
        steps.fill(futures.edges, futures.removal, 0);
        let removal = places.windows(2).map(|pair| steps.between(pair[0], pair[1]).0[0]).collect();
        Self { groups, futures, cells, removal, places, ending }
    }

    /// Fills the rows of the futures from `start` on, a future to a lane.
    #[inline(always)]
    fn follow(&self, start: usize, [all_failures, variances, all_chances]: [&mut [f64]; 3]) {
        let (futures, units, cells) = (self.futures, self.groups.units, self.cells);
        let (mut steps, mut chances) = (Steps(vec![[ZERO; 2]; futures.removal.len()]), vec![ZERO; units.len()]);
        let [mut factors, mut failures, mut renewed, mut later, mut following] = [(); 5].map(|()| vec![ZERO; cells]);
        // Only replacements need each group's own cells.
        let kept = if futures.refilled.is_some() { cells } else { 0 };
        let [mut first, mut renewing, mut lives] =
            [units.len(), units.len(), cells].map(|rows| vec![ZERO; rows * kept]);
        for done in (0..variances.len()).step_by(LANES) {
            steps.fill(futures.edges, futures.hazards, start + done);
            for (cell, factor) in factors.iter_mut().enumerate() {
                *factor = Abreast::column(futures.factors, cells, start + done, cell);
            }
            let (removing, mut variance) = (Abreast::column(futures.removal_factors, 1, start + done, 0), ZERO);
            lives_from_new(&steps, &self.places[units.len() * (cells + 1)..], &factors[..kept], &mut lives);
            failures.fill(ZERO);
            for (end, groups) in self.ending.iter().enumerate().filter(|(_, groups)| !groups.is_empty()) {
                renewed.fill(ZERO);
                for &group in groups {
                    let places = &self.places[group * (cells + 1)..][..=cells];
                    let removal = &self.removal[group * (cells + 1)..][..cells];
                    let (mut survival, mut chance, mut before) = (ONE, ZERO, steps.up_to(places[0]));
                    for cell in 0..cells {
                        let reached = steps.up_to(places[cell + 1]);
                        let (failing, leaving) =
                            ((reached - before).at_least(ZERO) * factors[cell], removing * removal[cell]);
                        let present = survival * mean_survivals(failing + leaving);
                        (survival, before) = ((survival - present * (failing + leaving)).at_least(ZERO), reached);
                        chance += present * failing;
                        failures[cell] += present * failing * units[group];
                        if let Some(refilled) = futures.refilled {
                            let own = group * cells + cell;
                            (first[own], renewing[own]) = (present * failing, present * (failing + leaving * refilled));
                            renewed[cell] += renewing[own] * units[group];
                        }
                    }
                    chances[group] = chance;
                }
                let (later, following) = (&mut later[..end.min(kept)], &mut following[..end.min(kept)]);
                later_failures(&lives, &renewed, later, following);
                variance += dot(following, later) * 2.0;
                for (failures, later) in failures.iter_mut().zip(later) {
                    *failures += *later;
                }
                for &group in groups {
                    let mean = chances[group] + dot(following, &renewing[group * kept..]);
                    variance += (mean * (ONE - mean) + dot(following, &first[group * kept..]) * 2.0) * units[group];
                }
            }
            write_rows(&failures, &mut all_failures[done * cells..]);
            write_rows(&[variance], &mut variances[done..]);
            write_rows(&chances, &mut all_chances[done * units.len()..]);
        }
    }
}

/// Stops short if cancelled.
pub fn outcomes(groups: &Groups, futures: &Futures, control: &Control) -> Outcomes {
    let (layout, count) = (Layout::new(groups, futures), futures.removal_factors.len());
    let widths = [layout.cells, 1, groups.units.len()];
    let mut tables = widths.map(|width| vec![0.0; count * width]);
    let mut rest = tables.each_mut().map(Vec::as_mut_slice);
    let part = |start: usize| {
        let rows = FUTURES_AT_ONCE.min(count - start);
        (start, [0, 1, 2].map(|table| rest[table].split_off_mut(..rows * widths[table]).unwrap_or_default()))
    };
    parallel::map((0..count).step_by(FUTURES_AT_ONCE).map(part).collect(), |(start, rows)| {
        if !control.cancelled() {
            vectorised!(layout.follow(start, rows));
        }
    });
    let [failures, variances, chances] = tables;
    Outcomes { failures, variances, chances }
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
        let found = outcomes(&groups, &futures, &Control::default());
        assert!((found.failures.iter().sum::<f64>() / 15.0 - 1.0).abs() < 1e-9);
        assert!((found.variances[0] / 15.0 - 1.0).abs() < 0.1);
        (futures.refilled, futures.removal) = (None, &[0.1]);
        let found = outcomes(&groups, &futures, &Control::default());
        let chance = 0.75 * (1.0 - (-4.0f64).exp());
        assert!(
            (found.chances[1] - chance).abs() < 1e-9
                && (found.variances[0] - 5.0 * chance * (1.0 - chance)).abs() < 1e-8
        );
    }
}
