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
/// Wear that is so many standard errors short of a level is surely short of it.
const CLEAR: f64 = 4.0;
/// The least doubt about the log of the future rate, in a unit that has left its path.
const ASTRAY: f64 = 0.4;

/// The chance behind one path's futures: normal scores, and the chances of those that need them.
pub struct Lucks {
    rates: [Vec<f64>; 2],
    levels: [Vec<f64>; 2],
    passages: Vec<f64>,
    branches: Vec<f64>,
    wanders: Vec<f64>,
}

impl Lucks {
    pub fn new(scores: &[[f64; 5]]) -> Self {
        let mut scores = scores.to_vec();
        scores.sort_by(|one, other| one[0].total_cmp(&other[0]));
        let column = |place: usize| scores.iter().map(|row| row[place]).collect::<Vec<f64>>();
        let with_chances = |place| [column(place).into_iter().map(normal_cdf).collect(), column(place)];
        // Tying the branch to the sign of the passage's score keeps the futures evenly spread.
        let branches = scores.iter().map(|row| 0.5 * (f64::from(row[1] > 0.0) + normal_cdf(row[4]))).collect();
        Lucks { rates: with_chances(0), levels: with_chances(3), passages: column(1), branches, wanders: column(2) }
    }
}

/// The wear still to come, which is above zero in a unit that is running.
#[inline(always)]
fn gap_left(mean: f64, error: f64, [chance, score]: [f64; 2]) -> f64 {
    if mean >= CLEAR * error || error == 0.0 {
        return (mean + error * score).max(0.0);
    }
    (mean + error * normal_age_at(normal_cumulative_hazard(-mean / error) - math::ln(1.0 - chance))).max(0.0)
}

/// A rising walk's first passage is inverse Gaussian, and is drawn as Michael, Schucany and Haas do.
#[inline(always)]
fn rising_passage(variance: f64, gap: f64, rate: f64, score: f64, branch: f64) -> f64 {
    let half = 0.5 * variance * score * score / (gap * rate + 1e-100);
    let ratio = 1.0 + half + (half * (2.0 + half)).sqrt();
    let (above, below) = if branch * (1.0 + ratio) <= ratio { (1.0, ratio) } else { (ratio, 1.0) };
    gap * above / (rate * below)
}

/// Turns each gap into the time, on the clock, that its rate takes to cover it.
#[inline(always)]
fn cover(path: &Path, odd: bool, gaps: &mut [f64], rates: &[f64], lucks: &Lucks) {
    let variance = path.diffusion * path.diffusion;
    let futures = gaps.iter_mut().zip(rates).zip(lucks.passages.iter().zip(&lucks.branches));
    if path.jumps {
        for ((gap, rate), (&score, _)) in futures.filter(|((gap, _), _)| **gap > 0.0) {
            *gap = variance * passage(*gap / (rate * variance), score);
        }
    } else if odd {
        for ((gap, &rate), (&score, &branch)) in futures.filter(|((gap, _), _)| **gap > 0.0) {
            // A walk that drifts away may still arrive, and then does so as one that drifts towards it.
            let arrives = rate > 0.0 || branch < math::exp(2.0 * rate * *gap / variance);
            *gap = if arrives { rising_passage(variance, *gap, rate.abs(), score, branch) } else { f64::INFINITY };
        }
    } else {
        for ((gap, &rate), (&score, &branch)) in futures {
            *gap = rising_passage(variance, *gap, rate, score, branch);
        }
    }
}

/// The ages at which one path's futures reach a scaled wear.
#[inline(always)]
fn ends(path: &Path, unit: &Filtered, goal: f64, wander: f64, lucks: &Lucks, rates: &mut [f64], ends: &mut [f64]) {
    let (error, longest) = (unit.variance.sqrt(), ENDLESS * math::exp(-path.log_rate));
    unit.rate.quantiles(&lucks.rates[0], &lucks.rates[1], rates);
    let mean_gap = |rate: f64| goal - unit.level[0] - rate * unit.level[1];
    let futures = ends.iter_mut().zip(&*rates).zip(lucks.levels[0].iter().zip(&lucks.levels[1]));
    if mean_gap(rates[0]).min(mean_gap(rates[rates.len() - 1])) >= CLEAR * error {
        for ((gap, &rate), (_, score)) in futures {
            *gap = (mean_gap(rate) + error * score).max(0.0);
        }
    } else {
        for ((gap, &rate), (&chance, &score)) in futures {
            *gap = gap_left(mean_gap(rate), error, [chance, score]);
        }
    }
    if wander > 0.0 {
        rates.iter_mut().zip(&lucks.wanders).for_each(|(rate, score)| *rate *= math::exp(wander * score));
    }
    cover(path, unit.rate.odd, ends, rates, lucks);
    ends.iter_mut().for_each(|end| *end = if *end > longest { f64::INFINITY } else { unit.clock + *end });
    path.ages(ends);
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
    rates: Vec<f64>,
    ends: Vec<f64>,
    /// In single precision, whose bits are in the same order and sort far quicker.
    lives: Vec<u32>,
    placed: Vec<u32>,
}

/// The lives of these ranks. They are counted into cells, and only the cells that hold those ranks are sorted.
fn ranked<const N: usize>(lives: &[u32], placed: &mut Vec<u32>, ranks: [[usize; 2]; N]) -> [[u32; 2]; N] {
    const CELLS: usize = 512;
    // No time and never lie far from all other lives, and share the cells at the ends.
    let ordinary =
        |life: u32, otherwise: u32| if life > 0 && life < f32::INFINITY.to_bits() { life } else { otherwise };
    let (low, high) = vectorised!(
        lives
            .iter()
            .fold((u32::MAX, 0), |(low, high), &life| (low.min(ordinary(life, u32::MAX)), high.max(ordinary(life, 0))))
    );
    let shift = (u32::BITS - high.saturating_sub(low).leading_zeros()).saturating_sub(CELLS.ilog2());
    let cell = |life: u32| ((life.saturating_sub(low) >> shift) as usize).min(CELLS - 1);
    // First each cell's size, then its end, and last its start.
    let (mut bounds, mut reached) = ([0u32; CELLS + 1], 0);
    lives.iter().for_each(|&life| bounds[cell(life)] += 1);
    for bound in &mut bounds {
        reached += *bound;
        *bound = reached;
    }
    placed.resize(lives.len(), 0);
    for &life in lives {
        bounds[cell(life)] -= 1;
        placed[bounds[cell(life)] as usize] = life;
    }
    ranks.map(|pair| {
        pair.map(|rank| {
            let own = cell(placed[rank]);
            placed[bounds[own] as usize..bounds[own + 1] as usize].sort_unstable();
            placed[rank]
        })
    })
}

/// The `paths` are equally likely, and each has its `lucks`. The first is the estimate.
pub fn outlook(
    paths: &[Path],
    lucks: &[Lucks],
    series: Series,
    stresses: &[f64],
    target: f64,
    room: &mut Room,
) -> Outlook {
    let Room { scratch, rates, ends: ages, lives, placed } = room;
    let (age, mut sums, mut flags) = (series.age(), [0.0; 3], [false; 2]);
    let read_past = series.taken().last().is_some_and(|(_, wear)| wear >= target);
    lives.clear();
    vectorised!(for (draw, (path, lucks)) in paths.iter().zip(lucks).enumerate() {
        let (path, goal) = (&path.under(stresses), path.scaled(target)[0]);
        let unit = Filtered::for_outlook(path, series, scratch);
        if draw == 0 {
            flags = [unit.rate.odd, unit.strayed];
            if read_past && unit.wear() >= goal - 1e-9 {
                lives.push(0);
                break;
            }
        }
        // A new unit's rate is the one over its whole life.
        let wander = if scratch.clock.is_empty() { 0.0 } else { path.wander.max(ASTRAY * f64::from(unit.strayed)) };
        rates.resize(lucks.wanders.len(), 0.0);
        ages.resize(lucks.wanders.len(), 0.0);
        ends(path, &unit, goal, wander, lucks, rates, ages);
        lives.extend(ages.iter().map(|end| ((end - age).max(0.0) as f32).abs().to_bits()));
        let gap = gap_left(goal - unit.wear(), unit.variance.sqrt(), [0.5, 0.0]);
        let mut typical = [unit.clock, unit.clock + gap / unit.rate.mean];
        path.ages(&mut typical);
        if typical[1] > typical[0] && typical[1] < f64::INFINITY {
            let log = math::ln(typical[1] - typical[0]);
            sums = [sums[0] + 1.0, sums[1] + log, sums[2] + log * log];
        }
    });
    let places = knot_chances().map(|chance| (chance * lives.len() as f64 - 0.5).clamp(0.0, (lives.len() - 1) as f64));
    let sides = ranked(lives, placed, places.map(|place| [place as usize, place.ceil() as usize]));
    let quantiles = std::array::from_fn(|knot| {
        let (place, [below, above]) = (places[knot], sides[knot].map(|life| f64::from(f32::from_bits(life))));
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
        let (rows, read_past) = (scratch.clock.len(), scratch.scaled.last().is_some_and(|&last| last >= goal));
        let mut crossed = [match (0..rows).find(|&row| wear(row) >= goal) {
            Some(row) => {
                let (since, from) = if row > 0 { (scratch.clock[row - 1], wear(row - 1)) } else { (0.0, path.start) };
                since + ((goal - from) / (wear(row) - from)).clamp(0.0, 1.0) * (scratch.clock[row] - since)
            }
            // Tests are stopped at the level, which leaves half of their units a shade short of it.
            None if read_past && rate > 0.0 => scratch.clock[rows - 1] + (goal - wear(rows - 1)) / rate,
            None => return f64::NAN,
        }];
        path.ages(&mut crossed);
        crossed[0]
    })
}

/// For a later age and reading: its scaled error, that error's variance, the rise foretold, and the age at which
/// that reading was due.
pub fn foresight(path: &Path, series: Series, stresses: &[f64], later: [f64; 2], scratch: &mut Scratch) -> [f64; 4] {
    vectorised!({
        let (path, mut clock, [wear, log_slope]) = (&path.under(stresses), [later[0]], path.scaled(later[1]));
        let unit = Filtered::new(path, series, scratch);
        path.clock(&mut clock);
        let (ahead, rate) = (clock[0] - unit.clock, &unit.rate);
        let walk =
            path.diffusion.powi(2) * ahead * if path.jumps { rate.mean * rate.mean + rate.variance } else { 1.0 };
        let variance = unit.variance + rate.variance * (unit.level[1] + ahead).powi(2) + walk;
        let mut due =
            [if rate.mean > 0.0 { (unit.clock + (wear - unit.wear()) / rate.mean).max(0.0) } else { f64::INFINITY }];
        path.ages(&mut due);
        let rise = rate.mean * ahead;
        [wear - unit.wear() - rise, variance + noise_variance(path, log_slope), rise, due[0]]
    })
}

/// Of one unit's readings, under each path.
pub fn log_likelihoods(paths: &[Path], series: Series, stresses: &[f64], scratch: &mut Scratch, sums: &mut [f64]) {
    vectorised!(for (path, sum) in paths.iter().zip(sums) {
        let path = &path.under(stresses);
        *sum += Filtered::new(path, series, scratch).log_likelihood(path, scratch);
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_those_of_a_whole_sort() {
        let spread = (0..1000u32).map(|place| (place * 7919 % 613) as f32 / 7.0).chain([f32::INFINITY; 3]).collect();
        for lives in [spread, vec![0.0], vec![f32::INFINITY, 0.0, 0.0], vec![2.0; 9]] {
            let lives: Vec<u32> = lives.into_iter().map(f32::to_bits).collect();
            let mut sorted = lives.clone();
            sorted.sort_unstable();
            for (rank, &life) in sorted.iter().enumerate() {
                assert_eq!(ranked(&lives, &mut Vec::new(), [[rank, 0]]), [[life, sorted[0]]]);
            }
        }
    }
}
