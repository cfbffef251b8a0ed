//! A unit's time to a level of wear, over many futures; and how well a path foretells later readings.

use super::filter::{Filtered, Scratch, noise_variance};
use super::gamma_passage::passage;
use super::path::Path;
use super::{KNOTS, Series, knot_chances, normal_cdf};
use crate::laws::normal_age_at;
use crate::math;
use crate::program::special::normal_cumulative_hazard;
use crate::simd::vectorised;

/// A unit that would last so many usual lives never reaches the level.
const ENDLESS: f64 = 300.0;
/// The least doubt about the log of the future rate, in a unit that has left its path.
const ASTRAY: f64 = 0.4;

/// The chance behind one future. Each is a normal score, with its own chance beside it where that is needed.
pub struct Luck {
    rate: [f64; 2],
    level: [f64; 2],
    passage: f64,
    branch: f64,
    wander: f64,
}

impl Luck {
    pub const SCORES: usize = 5;

    pub fn new(&[rate, passage, wander, level, branch]: &[f64; Self::SCORES]) -> Self {
        let with_chance = |score| [normal_cdf(score), score];
        Luck { rate: with_chance(rate), level: with_chance(level), passage, branch: normal_cdf(branch), wander }
    }
}

/// The wear still to come, which is above zero in a unit that is running.
#[inline(always)]
fn gap_left(mean: f64, error: f64, [chance, score]: [f64; 2]) -> f64 {
    if mean >= 4.0 * error || error == 0.0 {
        return (mean + error * score).max(0.0);
    }
    (mean + error * normal_age_at(normal_cumulative_hazard(-mean / error) - math::ln(1.0 - chance))).max(0.0)
}

/// On the clock. A walk's first passage is inverse Gaussian, drawn as Michael, Schucany and Haas do.
#[inline(always)]
fn time_to_cover(path: &Path, gap: f64, rate: f64, luck: &Luck) -> f64 {
    let variance = path.diffusion * path.diffusion;
    if gap == 0.0 {
        0.0
    } else if path.jumps {
        variance * passage(gap / (rate * variance), luck.passage)
    } else if rate <= 0.0 {
        let arrives = variance > 0.0 && luck.branch < math::exp(2.0 * rate * gap / variance);
        if arrives { gap * gap / (variance * luck.passage * luck.passage + gap * -rate) } else { f64::INFINITY }
    } else {
        let half = 0.5 * variance * luck.passage * luck.passage / (gap * rate);
        let ratio = 1.0 + half + (half * (2.0 + half)).sqrt();
        // Tying the branch to the score's sign keeps the futures evenly spread.
        let branch = 0.5 * if luck.passage > 0.0 { 1.0 + luck.branch } else { luck.branch };
        gap / rate * if branch * (1.0 + ratio) <= ratio { ratio.recip() } else { ratio }
    }
}

pub struct Outlook {
    pub quantiles: [f64; KNOTS],
    /// Of the log of the life left, from the doubt about the fleet's path.
    pub error: f64,
    pub odd: bool,
    pub strayed: bool,
}

#[derive(Default)]
pub struct Room {
    pub scratch: Scratch,
    lives: Vec<f64>,
}

/// The `paths` are equally likely, and share out the `lucks`. The first is the estimate.
pub fn outlook(
    paths: &[Path],
    lucks: &[Luck],
    series: Series,
    stresses: &[f64],
    target: f64,
    room: &mut Room,
) -> Outlook {
    let Room { scratch, lives } = room;
    let (age, mut sums, mut flags) = (series.age(), [0.0; 3], [false; 2]);
    let read_past = series.taken().last().is_some_and(|(_, wear)| wear >= target);
    lives.clear();
    vectorised!(for (draw, (path, lucks)) in paths.iter().zip(lucks.chunks(lucks.len() / paths.len())).enumerate() {
        let (path, goal) = (&path.under(stresses), path.scaled(target)[0]);
        let unit = Filtered::for_outlook(path, series, scratch);
        if draw == 0 {
            flags = [unit.rate.odd, unit.strayed];
            if read_past && unit.wear() >= goal - 1e-9 {
                lives.push(0.0);
                break;
            }
        }
        let (error, longest) = (unit.variance.sqrt(), ENDLESS * math::exp(-path.log_rate));
        // A new unit's rate is the one over its whole life.
        let wander = if scratch.clock.is_empty() { 0.0 } else { path.wander.max(ASTRAY * f64::from(unit.strayed)) };
        for luck in lucks {
            let rate = unit.rate.at(luck.rate[0], luck.rate[1]);
            let gap = gap_left(goal - unit.level[0] - rate * unit.level[1], error, luck.level);
            let time = time_to_cover(path, gap, rate * math::exp(wander * luck.wander), luck);
            let clock = if time > longest { f64::INFINITY } else { unit.clock + time };
            lives.push((path.age_at(clock) - age).max(0.0));
        }
        let gap = gap_left(goal - unit.wear(), error, [0.5, 0.0]);
        let typical = path.age_at(unit.clock + gap / unit.rate.mean) - path.age_at(unit.clock);
        if typical > 0.0 && typical < f64::INFINITY {
            let log = math::ln(typical);
            sums = [sums[0] + 1.0, sums[1] + log, sums[2] + log * log];
        }
    });
    // Numbers that are not negative are in the order of their bits.
    lives.sort_unstable_by_key(|life| life.to_bits());
    let quantiles = knot_chances().map(|chance| {
        let place = (chance * lives.len() as f64 - 0.5).clamp(0.0, (lives.len() - 1) as f64);
        let (below, above) = (lives[place as usize], lives[place.ceil() as usize]);
        if above.is_finite() { below + place.fract() * (above - below) } else { above }
    });
    let error = ((sums[2] - sums[1] * sums[1] / sums[0]) / sums[0]).max(0.0).sqrt();
    Outlook { quantiles, error, odd: flags[0], strayed: flags[1] }
}

/// The age at which a unit's wear, less its noise, first reached a level; NaN if it has not.
pub fn crossing(path: &Path, series: Series, stresses: &[f64], target: f64, scratch: &mut Scratch) -> f64 {
    vectorised!({
        let (path, goal) = (&path.under(stresses), path.scaled(target)[0] - 1e-9);
        let rate = Filtered::new(path, series, scratch).rate.mean;
        let wear = |row: usize| scratch.levels[row][0] + rate * scratch.levels[row][1];
        (0..scratch.clock.len()).find(|&row| wear(row) >= goal).map_or(f64::NAN, |row| {
            let (since, from) = if row > 0 { (scratch.clock[row - 1], wear(row - 1)) } else { (0.0, path.start) };
            let share = ((goal - from) / (wear(row) - from)).clamp(0.0, 1.0);
            path.age_at(since + share * (scratch.clock[row] - since))
        })
    })
}

/// For a later age and reading: its scaled error, that error's variance, the rise foretold, and the scale's log slope.
pub fn foresight(path: &Path, series: Series, stresses: &[f64], later: [f64; 2], scratch: &mut Scratch) -> [f64; 4] {
    vectorised!({
        let (path, mut clock, [wear, log_slope]) = (&path.under(stresses), [later[0]], path.scaled(later[1]));
        let unit = Filtered::new(path, series, scratch);
        path.clock(&mut clock);
        let (ahead, rate) = (clock[0] - unit.clock, &unit.rate);
        let walk =
            path.diffusion.powi(2) * ahead * if path.jumps { rate.mean * rate.mean + rate.variance } else { 1.0 };
        let variance = unit.variance + rate.variance * (unit.level[1] + ahead).powi(2) + walk;
        [
            wear - unit.wear() - rate.mean * ahead,
            variance + noise_variance(path, log_slope),
            rate.mean * ahead,
            log_slope,
        ]
    })
}

/// Of one unit's readings, under each path.
pub fn log_likelihoods(paths: &[Path], series: Series, stresses: &[f64], scratch: &mut Scratch, sums: &mut [f64]) {
    vectorised!(for (path, sum) in paths.iter().zip(sums) {
        *sum += Filtered::new(&path.under(stresses), series, scratch).rate.log_likelihood;
    })
}
