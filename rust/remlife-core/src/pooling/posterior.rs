//! What one group's data and the population of groups together say of its Weibull.

use super::exposure::{Exposure, LOG_SHAPES};
use super::slice::{LEVELS, Profile, Profiles, Sheaf, areas_of, cell_of, place_in};
use crate::laws::Weibull;
use crate::math::{self, LN_ROOT_TAU};
use crate::simd::vectorised;

/// So large a share of the groups is odd, and varies by this much more in ln(shape) and in ln(hazard).
pub const ODD_SHARE: f64 = 0.02;
const ODD_SPREADS: [f64; 2] = [0.4, 2.5];
/// For a usual group and an odd one: the standard errors between slices, and the fall in log density that ends them.
const STEPS: [f64; 2] = [1.0, 1.3];
const NEGLIGIBLE: [f64; 2] = [7.5, 6.0];
const MOST_SLICES: usize = 30;
/// So many slices are worked out at once, half on each side. Most accounts need no more.
const AT_ONCE: usize = 16;
pub const PARAMETERS: usize = 5;

/// Among the usual groups, ln(shape) and ln(scale) are bivariate normal.
#[derive(Clone, Copy)]
pub struct Population {
    log_age: f64,
    /// Of the typical group: ln of its hazard up to that age, and ln of its shape.
    level: f64,
    log_shape: f64,
    /// The standard deviations of that level at the typical shape, and of ln(shape).
    spread: f64,
    shape_spread: f64,
    /// How fast that level falls as ln(shape) rises.
    tilt: f64,
}

impl Population {
    /// The two spreads are given by their logarithms.
    pub fn new(age: f64, [level, log_shape, spread, shape_spread, tilt]: [f64; PARAMETERS]) -> Self {
        let [spread, shape_spread] = [spread, shape_spread].map(|log| math::exp(log.clamp(-9.0, 4.0)));
        let log_shape = log_shape.clamp(LOG_SHAPES[0], LOG_SHAPES[1]);
        Self { log_age: math::ln(age), level, log_shape, spread, shape_spread, tilt }
    }
}

/// One group, taken as a usual one or as an odd one.
struct Account<'a> {
    group: &'a Exposure<'a>,
    population: Population,
    odd: bool,
    /// ln of the group's last age over the population's age.
    reach: f64,
    shape_spread: f64,
    /// Of the level, at the typical shape; and its logarithm.
    spread: [f64; 2],
    constant: f64,
}

/// Slices at evenly spaced values of ln(shape). Each one's mass includes the prior of its shape.
#[derive(Default)]
struct Slices {
    first: f64,
    step: f64,
    profiles: Vec<Profile>,
    heights: Vec<f64>,
    /// For drawing: those of the heights, and then those of each profile.
    areas: Vec<f64>,
    log_mass: f64,
}

#[derive(Default)]
pub struct Scratch {
    log_widths: Vec<f64>,
    rounds: Vec<Profiles<AT_ONCE>>,
    accounts: [Slices; 2],
}

impl<'a> Account<'a> {
    fn both(group: &'a Exposure, population: Population) -> [Self; 2] {
        [false, true].map(|odd| Self::new(group, population, odd))
    }

    fn new(group: &'a Exposure, population: Population, odd: bool) -> Self {
        let Population { spread, shape_spread, tilt, .. } = population;
        let (share, shape_spread, spread) = match odd {
            false => (1.0 - ODD_SHARE, shape_spread, spread),
            true => {
                (ODD_SHARE, shape_spread.hypot(ODD_SPREADS[0]), spread.hypot(tilt * shape_spread).hypot(ODD_SPREADS[1]))
            }
        };
        let (reach, constant) =
            (math::ln(group.last_age()) - population.log_age, math::ln(share / shape_spread) - LN_ROOT_TAU);
        Self { group, population, odd, reach, shape_spread, spread: [spread, math::ln(spread)], constant }
    }

    /// At the population's age: the mean of the level, its standard deviation and the logarithm of that.
    #[inline(always)]
    fn prior(&self, log_shape: f64) -> [f64; 3] {
        let (Population { level, tilt, .. }, change) = (self.population, log_shape - self.population.log_shape);
        // An odd group's level does not move with its shape.
        let change = if self.odd { 0.0 } else { change };
        let ratio = math::exp(change);
        [ratio * (level - (tilt + level) * change), ratio * self.spread[0], self.spread[1] + change]
    }

    /// Their masses include the density of their shapes.
    #[inline(always)]
    fn slices<'b, const N: usize>(&'b self, log_shapes: [f64; N], log_widths: &'b mut Vec<f64>) -> Sheaf<'b, N> {
        let (mut shapes, mut priors) = ([0.0; N], [[0.0; N]; 3]);
        for (lane, &log_shape) in log_shapes.iter().enumerate() {
            let (shape, [mean, spread, log_spread]) = (math::exp(log_shape), self.prior(log_shape));
            let of_shape = self.constant - 0.5 * ((log_shape - self.population.log_shape) / self.shape_spread).powi(2);
            (shapes[lane], priors[0][lane]) = (shape, mean + shape * self.reach);
            (priors[1][lane], priors[2][lane]) = (spread, of_shape - log_spread);
        }
        Sheaf::new(self.group, [log_shapes, shapes], priors, log_widths)
    }

    /// Near the likeliest ln(shape), with its standard error.
    #[inline(always)]
    fn centre(&self, log_widths: &mut Vec<f64>) -> (f64, f64) {
        let mut error = (self.shape_spread.powi(-2) + self.group.failures()).sqrt().recip().min(0.5);
        let (mut centre, mut low, mut high) = (self.population.log_shape, LOG_SHAPES[0], LOG_SHAPES[1]);
        for _ in 0..40 {
            centre = centre.clamp(LOG_SHAPES[0] + error, LOG_SHAPES[1] - error);
            let masses = self.slices([centre - error, centre, centre + error, centre], log_widths).rough_log_masses();
            let (rise, bend) = ((masses[2] - masses[0]) / 2.0, 2.0 * masses[1] - masses[0] - masses[2]);
            let step = (error * rise / bend.max(1e-9)).clamp(-0.7, 0.7);
            if (0.4..2.5).contains(&bend) && step.abs() < 1.5 * error {
                return ((centre + step).clamp(LOG_SHAPES[0], LOG_SHAPES[1]), error / bend.sqrt());
            }
            if step.abs() > error {
                *(if rise > 0.0 { &mut low } else { &mut high }) = centre;
            }
            centre = if low < centre + step && centre + step < high { centre + step } else { (low + high) / 2.0 };
            error = (error / bend.max(0.25).sqrt()).max(error / 10.0).min(self.shape_spread).min(0.5);
        }
        (centre.clamp(LOG_SHAPES[0], LOG_SHAPES[1]), error)
    }

    #[inline(always)]
    fn cut(&self, slices: &mut Slices, log_widths: &mut Vec<f64>, rounds: &mut Vec<Profiles<AT_ONCE>>) {
        let ((centre, error), mut top) = (self.centre(log_widths), f64::NEG_INFINITY);
        let (step, negligible) = (STEPS[usize::from(self.odd)], NEGLIGIBLE[usize::from(self.odd)]);
        slices.step = step * error.min(0.4);
        // The centre and those below it, and then those above.
        let log_shape =
            |above: bool, place: usize| centre + slices.step * if above { place as f64 + 1.0 } else { -(place as f64) };
        rounds.clear();
        slices.profiles.clear();
        for above in [false, true] {
            for place in 0..MOST_SLICES - usize::from(above) {
                if !(LOG_SHAPES[0]..=LOG_SHAPES[1]).contains(&log_shape(above, place)) {
                    break;
                }
                let (round, lane) = (2 * place / AT_ONCE, 2 * place % AT_ONCE + usize::from(above));
                if round == rounds.len() {
                    let own =
                        |lane: usize| log_shape(lane % 2 == 1, place + lane / 2).clamp(LOG_SHAPES[0], LOG_SHAPES[1]);
                    rounds.push(self.slices(std::array::from_fn(own), log_widths).profiles());
                }
                let log_mass = rounds[round].log_mass[lane];
                slices.profiles.push(rounds[round].of(lane));
                top = top.max(log_mass);
                if log_mass < top - negligible {
                    break;
                }
            }
            if !above {
                slices.profiles.reverse();
                slices.first = centre - slices.step * (slices.profiles.len() - 1) as f64;
            }
        }
        slices.heights.clear();
        slices.areas.clear();
        slices.heights.extend(slices.profiles.iter().map(|profile| math::exp(profile.log_mass - top)));
        slices.log_mass = top + math::ln(slices.step * math::sum(&slices.heights));
    }

    /// Of the score for each of the population's parameters, of ln(shape), and of ln of the failures expected.
    #[inline(always)]
    fn means(&self, slices: &Slices) -> [f64; PARAMETERS + 2] {
        let (Population { level, spread, shape_spread, tilt, .. }, total) =
            (self.population, math::sum(&slices.heights));
        let mut means = [0.0; PARAMETERS + 2];
        for (place, (profile, height)) in slices.profiles.iter().zip(&slices.heights).enumerate() {
            let log_shape = slices.first + slices.step * place as f64;
            let ([mean, own, _], change) = (self.prior(log_shape), log_shape - self.population.log_shape);
            let centre = mean + math::exp(log_shape) * self.reach;
            let mut moments = [0.0; 3];
            for node in 0..LEVELS {
                let (score, height) =
                    ((profile.first - centre + profile.step * node as f64) / own, profile.heights[node]);
                moments = [moments[0] + height, moments[1] + height * score, moments[2] + height * score * score];
            }
            // The scores for the level's mean and log spread, and then for those of ln(shape).
            let (shift, widening) = (moments[1] / moments[0] / own, moments[2] / moments[0] - 1.0);
            let (steeper, looser) = (change / self.shape_spread.powi(2), (change / self.shape_spread).powi(2) - 1.0);
            let scores = if self.odd {
                let (wider, tilted) = (widening / (own * own), tilt * shape_spread * shape_spread);
                let of_shapes = looser * (shape_spread / self.shape_spread).powi(2) + wider * tilt * tilted;
                [shift, steeper, wider * spread * spread, of_shapes, wider * tilted]
            } else {
                let ratio = own / spread;
                let of_shape = steeper - widening + shift * (ratio * (tilt + level) - mean);
                [shift * ratio * (1.0 - change), of_shape, widening, looser, -shift * ratio * change]
            };
            let log_expected = centre + shift * own * own + self.group.log_survived(log_shape);
            for (mean, value) in means.iter_mut().zip(scores.into_iter().chain([log_shape, log_expected])) {
                *mean += height / total * value;
            }
        }
        means
    }
}

impl Slices {
    /// ln(shape) and the level, from two uniform numbers.
    #[inline(always)]
    fn draw(&mut self, along: f64, across: f64) -> (f64, f64) {
        if self.areas.is_empty() {
            areas_of(&self.heights, &mut self.areas);
            self.profiles.iter().for_each(|profile| areas_of(&profile.heights, &mut self.areas));
        }
        let (last, areas) = (self.profiles.len() - 1, &self.areas);
        let place = place_in(cell_of(&self.heights, &areas[..last], along));
        let (before, mut levels) = ((place as usize).min(last), [0.0; 2]);
        for (level, slice) in levels.iter_mut().zip([before, (before + 1).min(last)]) {
            let (profile, areas) = (&self.profiles[slice], &areas[last + slice * (LEVELS - 1)..][..LEVELS - 1]);
            *level = profile.first + profile.step * place_in(cell_of(&profile.heights, areas, across));
        }
        (self.first + self.step * place, levels[0] + (place - before as f64) * (levels[1] - levels[0]))
    }
}

pub struct Posterior {
    /// The marginal log-likelihood, but for a constant, and its gradient.
    pub loglik: f64,
    pub scores: [f64; PARAMETERS],
    pub chance_odd: f64,
    /// At the means of ln(shape) and of ln of the failures expected. Means of its parameters would leave the ridge.
    pub law: Weibull,
    pub log_expected: f64,
}

#[inline(always)]
fn law_of(group: &Exposure, log_shape: f64, level: f64) -> Weibull {
    let shape = math::exp(log_shape);
    Weibull { shape, scale: group.last_age() * math::exp((-level / shape).clamp(-200.0, 200.0)) }
}

/// Gives the log-likelihood, and the chance that the group is odd.
fn cut(accounts: &[Account; 2], scratch: &mut Scratch) -> (f64, f64) {
    for (account, slices) in accounts.iter().zip(&mut scratch.accounts) {
        vectorised!(account.cut(slices, &mut scratch.log_widths, &mut scratch.rounds));
    }
    let [usual, odd] = scratch.accounts.each_ref().map(|slices| slices.log_mass);
    let loglik = usual.max(odd) + libm::log1p(math::exp(-(usual - odd).abs()));
    (loglik, math::exp(odd - loglik))
}

pub fn loglik(group: &Exposure, population: Population, scratch: &mut Scratch) -> f64 {
    cut(&Account::both(group, population), scratch).0
}

pub fn posterior(group: &Exposure, population: Population, scratch: &mut Scratch) -> Posterior {
    let accounts = Account::both(group, population);
    let (loglik, chance_odd) = cut(&accounts, scratch);
    let [usual, odd] = [0, 1].map(|kind| vectorised!(accounts[kind].means(&scratch.accounts[kind])));
    let [scores @ .., log_shape, log_expected]: [f64; PARAMETERS + 2] =
        std::array::from_fn(|place| usual[place] + chance_odd * (odd[place] - usual[place]));
    let law = law_of(group, log_shape, log_expected - group.log_survived(log_shape));
    Posterior { loglik, scores, chance_odd, law, log_expected }
}

/// A law for each three uniform numbers. These take the populations in turn.
pub fn draws(
    group: &Exposure,
    populations: &[Population],
    uniforms: &[[f64; 3]],
    scratch: &mut Scratch,
) -> Vec<Weibull> {
    let mut laws = vec![Weibull { shape: 1.0, scale: 1.0 }; uniforms.len()];
    for (first, &population) in populations.iter().enumerate().take(uniforms.len()) {
        let (_, chance_odd) = cut(&Account::both(group, population), scratch);
        vectorised!(for place in (first..uniforms.len()).step_by(populations.len()) {
            let [across, along, kind] = uniforms[place];
            let (log_shape, level) = scratch.accounts[usize::from(kind < chance_odd)].draw(along, across);
            laws[place] = law_of(group, log_shape, level);
        });
    }
    laws
}

#[cfg(test)]
mod tests {
    use super::super::exposure::{Life, summarise};
    use super::*;

    #[test]
    fn scores_are_the_slopes_of_the_log_likelihood() {
        let life = |lower, upper, units| Life { lower, upper, entry: 0.0, units };
        let (row, intervals) =
            summarise(&mut [life(3.0, 3.0, 2.0), life(8.0, f64::INFINITY, 30.0), life(4.0, 7.0, 9.0)]);
        let (group, point) = (Exposure { row: &row, intervals: &intervals }, [-3.5, 0.5, -0.4, -1.3, 0.8]);
        let at = |place: usize, step: f64| {
            let moved = std::array::from_fn(|each| point[each] + if each == place { step } else { 0.0 });
            posterior(&group, Population::new(6.0, moved), &mut Scratch::default())
        };
        for (place, score) in at(0, 0.0).scores.into_iter().enumerate() {
            assert!((score - (at(place, 0.01).loglik - at(place, -0.01).loglik) / 0.02).abs() < 2e-3, "{place}");
        }
    }
}
