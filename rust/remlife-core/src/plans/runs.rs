//! A fleet followed through its periods: by chance, or with every count at its mean.
//!
//! Units are counted in cohorts. A period is cut into cells, and those put in after failures in one cell are one cohort.

use super::curves::Curves;
use super::knapsack::affordable;
use crate::control::Control;
use crate::fleets::paths::mean_survival;
use crate::parallel;
use crate::random::{Stream, stream};
use rand::RngExt;
use rand_distr::StandardNormal;

/// No law may replace a unit more than about a hundred times in one cell.
const MOST_HAZARD_IN_CELL: f64 = 4.6;
/// Binomials with a mean up to this are drawn exactly.
const MOST_COUNTED: f64 = 10.0;
/// The rows of a run: planned replacements, their cost, failures, their cost, that at the period's start, and the
/// units that are due but wait.
pub const ROWS: usize = 6;

/// The lives and the two costs of some sets of like units.
pub struct Priced<'a> {
    pub curves: &'a [u32],
    pub planned: &'a [f64],
    pub failure: &'a [f64],
}

pub struct Fleet<'a> {
    /// The units now running, in groups, with the place that each fills.
    pub groups: Priced<'a>,
    pub places_of_groups: &'a [u32],
    pub ages: &'a [f64],
    pub units: &'a [f64],
    /// Their replacements.
    pub places: Priced<'a>,
    pub period: f64,
    pub periods: usize,
    pub cells: usize,
    pub discount: f64,
}

/// A state is a group after so many periods, from none to all; then likewise a place's planned replacement; and then a
/// place's replacement after a failure, in each cell of age.
pub struct Rule<'a> {
    /// Of replacing in each state, as a share of the sum of the two costs; and the share of its units that are due.
    pub savings: &'a [f64],
    pub due: &'a [f64],
    pub budgets: &'a [f64],
    /// The units of each group to replace at once, if they have been chosen.
    pub first: Option<&'a [f64]>,
}

/// The laws to run under.
pub struct Draws<'a> {
    /// Its hazards are those of one draw after another.
    pub curves: Curves<'a>,
    /// For each draw, what every hazard is multiplied by in each period.
    pub factors: &'a [f64],
    /// The runs by chance under each. With none, there is one with every count at its mean.
    pub repeats: usize,
    /// Whether a period's first failures count at their mean, which steadies an average over the runs.
    pub steadied: bool,
    pub seed: u64,
}

fn chance(hazard: f64) -> f64 {
    hazard * mean_survival(hazard)
}

struct Luck(Option<Stream>);

impl Luck {
    fn among(&mut self, units: f64, chance: f64) -> f64 {
        let Some(random) = &mut self.0 else { return units * chance };
        if chance > 0.5 {
            return units - self.among(units, 1.0 - chance);
        }
        if units * chance > MOST_COUNTED {
            // A normal law with the binomial's skew, less the variance that rounding adds.
            let (mean, score) = (units * chance, random.sample::<f64, _>(StandardNormal));
            let skewed = (1.0 - 2.0 * chance) * (score * score - 1.0) / 6.0;
            return (mean + (mean * (1.0 - chance) - 0.13).sqrt() * score + skewed).round().clamp(0.0, units);
        }
        // Most cohorts are small and have no failure, which one comparison settles.
        let drawn = random.random::<f64>();
        if drawn >= units * chance || units == 1.0 {
            return f64::from(drawn < units * chance);
        }
        let (mut left, mut term, mut count) = (1.0 - drawn, libm::exp(units * libm::log1p(-chance)), 0.0);
        while left > term && count < units.min(100.0) {
            (left, term) = (left - term, term * (units - count) / (count + 1.0) * chance / (1.0 - chance));
            count += 1.0;
        }
        count
    }

    /// The failures before each of so many places has a unit that lasts.
    fn until_one_lasts(&mut self, places: f64, failing: f64) -> f64 {
        if self.0.is_none() {
            return places * failing / (1.0 - failing);
        }
        let (mut left, mut failures) = (places, 0.0);
        while left > 0.0 {
            left = self.among(left, failing);
            failures += left;
        }
        failures
    }
}

/// The cumulative hazards at the edges of the cells, for each group, and from new for each curve of the places.
struct Tracks {
    hazards: Vec<f64>,
    /// For each place, where the track of a planned replacement starts. That of one after a failure follows it.
    of_places: Vec<usize>,
}

impl Tracks {
    fn new(fleet: &Fleet, curves: Curves) -> Self {
        let (cell, edges) = (fleet.period / fleet.cells as f64, 0..=fleet.periods * fleet.cells);
        let times = || edges.clone().map(|edge| edge as f64 * cell);
        let mut hazards = Vec::new();
        for (&curve, age) in fleet.groups.curves.iter().zip(fleet.ages) {
            let curve = curves.get(curve as usize);
            hazards.extend(times().map(|time| curve.at(age + time)));
        }
        let mut starts = vec![usize::MAX; curves.count()];
        for &place in fleet.places.curves {
            if starts[place as usize] == usize::MAX {
                let curve = curves.get(place as usize);
                starts[place as usize] = hazards.len();
                hazards.extend(times().map(|time| if time > 0.0 { curve.at(time) } else { 0.0 }));
                hazards.extend(times().map(|time| curve.over(time, time + cell)));
            }
        }
        Self { hazards, of_places: fleet.places.curves.iter().map(|&curve| starts[curve as usize]).collect() }
    }
}

#[derive(Clone, Copy)]
struct Cohort {
    units: f64,
    planned: f64,
    failure: f64,
    /// Where it is on its track.
    slot: usize,
    state: u32,
    /// The states that it passes in a period.
    step: u32,
    place: u32,
}

struct Run<'a> {
    fleet: &'a Fleet<'a>,
    rule: &'a Rule<'a>,
    tracks: &'a Tracks,
    luck: Luck,
    cohorts: Vec<Cohort>,
    /// For each place, the failures in each cell of this period.
    failed: Vec<f64>,
    /// The worth at a period's start of money in each cell.
    worth: Vec<f64>,
    tally: [f64; ROWS],
}

impl<'a> Run<'a> {
    fn new(fleet: &'a Fleet, rule: &'a Rule, tracks: &'a Tracks, luck: Luck) -> Self {
        let group = |group: usize| Cohort {
            units: fleet.units[group],
            planned: fleet.groups.planned[group],
            failure: fleet.groups.failure[group],
            slot: group * (fleet.periods * fleet.cells + 1),
            state: (group * (fleet.periods + 1)) as u32,
            step: 1,
            place: fleet.places_of_groups[group],
        };
        let fall = fleet.discount * fleet.period / fleet.cells as f64;
        Self {
            fleet,
            rule,
            tracks,
            luck,
            cohorts: (0..fleet.units.len()).map(group).collect(),
            failed: vec![0.0; fleet.places.curves.len() * fleet.cells],
            worth: (0..fleet.cells).map(|cell| libm::exp(-fall * cell as f64) * mean_survival(fall)).collect(),
            tally: [0.0; ROWS],
        }
    }

    fn put_in(&mut self, place: usize, units: f64, slot: usize, state: usize, step: usize) {
        if units > 0.0 {
            let (planned, failure) = (self.fleet.places.planned[place], self.fleet.places.failure[place]);
            let (state, step, place) = (state as u32, step as u32, place as u32);
            self.cohorts.push(Cohort { units, planned, failure, slot, state, step, place });
        }
    }

    /// The cohorts with units that are due, and how many. If they cost too much, those that save most for it come first.
    fn due(&mut self, budget: f64) -> Vec<(f64, usize, f64)> {
        let (mut due, mut cost) = (Vec::new(), 0.0);
        for (place, cohort) in self.cohorts.iter().enumerate() {
            let share = self.rule.due[cohort.state as usize];
            if share > 0.0 {
                let units = if share < 1.0 { self.luck.among(cohort.units, share) } else { cohort.units };
                let saving = self.rule.savings[cohort.state as usize] * (cohort.planned + cohort.failure);
                due.push((saving / cohort.planned, place, units));
                cost += units * cohort.planned;
            }
        }
        if cost > budget {
            due.sort_by(|one, other| other.0.total_cmp(&one.0));
        }
        due
    }

    fn replace_planned(&mut self, mut money: f64, chosen: Option<&[f64]>) {
        let (fleet, whole) = (self.fleet, self.luck.0.is_some());
        let mut replaced = vec![0.0; fleet.places.curves.len()];
        for (_, place, units) in self.due(money) {
            let cohort = &mut self.cohorts[place];
            let taken = match chosen {
                Some(chosen) => chosen[place],
                None if whole || cohort.planned == 0.0 => affordable(money, cohort.planned).min(units),
                None => (money / cohort.planned).max(0.0).min(units),
            };
            (cohort.units, money) = (cohort.units - taken, money - taken * cohort.planned);
            replaced[cohort.place as usize] += taken;
            self.tally[0] += taken;
            self.tally[1] += taken * cohort.planned;
            self.tally[5] += units - taken;
        }
        for (place, units) in replaced.into_iter().enumerate() {
            let state = (fleet.units.len() + place) * (fleet.periods + 1);
            self.put_in(place, units, self.tracks.of_places[place], state, 1);
        }
    }

    fn count(&mut self, failures: f64, cost: f64, worth: f64) {
        self.tally[2] += failures;
        self.tally[3] += failures * cost;
        self.tally[4] += failures * cost * worth;
    }

    /// Shares failures among the last cells of the period, at whose edges these are the hazards. By chance, each cell
    /// gets its share rounded up or down, which is exact for one failure and quick for many.
    fn spread(&mut self, failures: f64, hazards: &[f64], factor: f64, place: usize, cost: f64) {
        let (cells, rounding) = (self.fleet.cells, self.luck.0.as_mut().map(|random| random.random::<f64>()));
        let by = |edge: usize| chance((factor * (hazards[edge] - hazards[0])).max(0.0));
        let (last, mut before) = (hazards.len() - 1, 0.0);
        let each = failures / by(last);
        for edge in 1..=last {
            let so_far = if edge < last { each * by(edge) } else { failures };
            let so_far = rounding.map_or(so_far, |shift| (so_far + shift).floor()).clamp(before, failures);
            let cell = cells + edge - 1 - last;
            self.failed[place * cells + cell] += so_far - before;
            self.count(so_far - before, cost, self.worth[cell]);
            if so_far == failures {
                return;
            }
            before = so_far;
        }
    }

    fn first_failures(&mut self, factor: f64, steadied: bool) {
        let (tracks, cells) = (self.tracks, self.fleet.cells);
        let worth = self.worth.iter().sum::<f64>() / cells as f64;
        for place in 0..self.cohorts.len() {
            let cohort = self.cohorts[place];
            let hazards = &tracks.hazards[cohort.slot..=cohort.slot + cells];
            let failing = chance((factor * (hazards[cells] - hazards[0])).max(0.0));
            let failures = if cohort.units > 0.0 { self.luck.among(cohort.units, failing) } else { 0.0 };
            if failures > 0.0 {
                self.spread(failures, hazards, factor, cohort.place as usize, cohort.failure);
            }
            if steadied {
                self.count(cohort.units * failing - failures, cohort.failure, worth);
            }
            let (units, slot, state) = (cohort.units - failures, cohort.slot + cells, cohort.state + cohort.step);
            self.cohorts[place] = Cohort { units, slot, state, ..cohort };
        }
        self.cohorts.retain(|cohort| cohort.units > 0.0);
    }

    fn replace_failed(&mut self, factor: f64) {
        let (fleet, tracks) = (self.fleet, self.tracks);
        let (cells, places) = (fleet.cells, fleet.places.curves.len());
        for at in 0..self.failed.len() {
            let units = std::mem::take(&mut self.failed[at]);
            if units <= 0.0 {
                continue;
            }
            let (place, cell) = (at / cells, at % cells);
            let (track, age) = (tracks.of_places[place] + fleet.periods * cells + 1, cells - 1 - cell);
            let (hazards, cost) = (&tracks.hazards[track..=track + age], fleet.places.failure[place]);
            let at_once =
                self.luck.until_one_lasts(units, chance((factor * hazards[0]).clamp(0.0, MOST_HAZARD_IN_CELL)));
            self.count(at_once, cost, self.worth[cell]);
            let later = self.luck.among(units, chance((factor * (hazards[age] - hazards[0])).max(0.0)));
            if later > 0.0 {
                self.spread(later, hazards, factor, place, cost);
            }
            let state = (fleet.units.len() + places) * (fleet.periods + 1) + place * fleet.periods * cells + age;
            self.put_in(place, units - later, track + age, state, cells);
        }
    }

    /// Each period's tally, and then the wear that is left: what the units are worth less than new ones.
    fn through(mut self, factors: &[f64], steadied: bool, found: &mut Vec<f64>) {
        let rule = self.rule;
        for (period, (&budget, &factor)) in rule.budgets.iter().zip(factors).enumerate() {
            self.replace_planned(budget, rule.first.filter(|_| period == 0));
            self.first_failures(factor, steadied);
            self.replace_failed(factor);
            found.extend(std::mem::take(&mut self.tally));
        }
        let wear =
            |each: &Cohort| each.planned + rule.savings[each.state as usize].min(0.0) * (each.planned + each.failure);
        found.push(self.cohorts.iter().map(|cohort| cohort.units * wear(cohort)).sum());
    }
}

/// One run after another. Stops short if cancelled.
pub fn runs(fleet: &Fleet, rule: &Rule, draws: &Draws, control: &Control) -> Vec<f64> {
    let (nodes, count, repeats) = (draws.curves.ages.len(), draws.factors.len() / fleet.periods, draws.repeats.max(1));
    // A lone draw's runs are shared out too.
    let at_once = if count == 1 { repeats.div_ceil(4) } else { repeats };
    let parts = parallel::map_ranges(count * repeats, at_once, |runs| {
        let (draw, mut found) = (runs.start / repeats, Vec::new());
        if control.cancelled() {
            return found;
        }
        let tracks =
            Tracks::new(fleet, Curves { hazards: &draws.curves.hazards[draw * nodes..][..nodes], ..draws.curves });
        for run in runs.take_while(|_| !control.cancelled()) {
            let luck = Luck((draws.repeats > 0).then(|| stream(draws.seed, run as u64)));
            let factors = &draws.factors[draw * fleet.periods..][..fleet.periods];
            Run::new(fleet, rule, &tracks, luck).through(factors, draws.steadied, &mut found);
        }
        found
    });
    parts.concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binomials_have_their_mean_and_variance() {
        for (units, chance) in [(20.0, 0.04), (20.0, 0.7), (50.0, 0.21), (1e6, 0.3)] {
            let (mut luck, mean) = (Luck(Some(stream(1, 0))), units * chance);
            let gaps: Vec<f64> = (0..100_000).map(|_| luck.among(units, chance) - mean).collect();
            let moment = |power| gaps.iter().map(|gap| gap.powi(power)).sum::<f64>() / 1e5;
            let variance: f64 = mean * (1.0 - chance);
            assert!(moment(1).abs() < 0.01 * variance.sqrt() && (moment(2) / variance - 1.0).abs() < 0.02);
        }
    }

    #[test]
    fn a_constant_rate_is_not_changed_by_replacing_within_a_budget() {
        let priced = || Priced { curves: &[0], planned: &[2.0], failure: &[5.0] };
        let (period, periods, cells, discount) = (1.0, 2, 4, 0.0);
        let (groups, places, places_of_groups, ages, units) = (priced(), priced(), &[0], &[3.0], &[100.0]);
        let fleet = Fleet { groups, places_of_groups, ages, units, places, period, periods, cells, discount };
        let rule = Rule { savings: &[0.1; 14], due: &[1.0; 14], budgets: &[30.0; 2], first: None };
        let curves = Curves { starts: &[0, 2], ages: &[0.0, 1.0], hazards: &[0.0, 0.7] };
        let draws = Draws { curves, factors: &[1.0; 2], repeats: 0, steadied: false, seed: 0 };
        let found = runs(&fleet, &rule, &draws, &Control::default());
        for tally in found.chunks_exact(ROWS) {
            assert!(
                tally.iter().zip([15.0, 30.0, 70.0, 350.0, 350.0, 85.0]).all(|(own, exact)| (own - exact).abs() < 1e-6)
            );
        }
    }
}
