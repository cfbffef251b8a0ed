//! What a unit's readings say of its present wear and its rate: Kalman's filter, run for every rate at once.

use super::Series;
use super::path::Path;
use super::rate::{Own, Rate};
use crate::math::{self, LN_ROOT_TAU};
use crate::simd::vectorised;

/// A rise that was rounded to nothing is taken to be under this.
const UNSEEN_RISE: f64 = 1e-4;
/// A last reading so many standard deviations from the path has left it.
const STRAYED: f64 = 5.0;
const LEAST_MISFIT: f64 = 3.0;
const FEWEST_RECENT: usize = 4;

/// The readings that were taken: on the clock, scaled, and with their noise.
#[derive(Default)]
pub struct Scratch {
    pub clock: Vec<f64>,
    pub scaled: Vec<f64>,
    variances: Vec<f64>,
    /// The log of the scale's Jacobian, and the variance of each reading given those before.
    jacobian: f64,
    totals: Vec<f64>,
    /// After each reading, the wear is the first of these plus the rate times the second.
    pub levels: Vec<[f64; 2]>,
}

impl Scratch {
    #[inline(never)]
    fn load(&mut self, path: &Path, series: Series) {
        vectorised!({
            self.clock.clear();
            self.scaled.clear();
            if series.wear.iter().fold(false, |gaps, wear| gaps | wear.is_nan()) {
                self.clock.extend(series.taken().map(|(age, _)| age));
                self.scaled.extend(series.taken().map(|(_, wear)| wear));
            } else {
                self.clock.extend(series.ages);
                self.scaled.extend(series.wear);
            }
            path.clock(&mut self.clock);
            self.variances.clear();
            self.variances.resize(self.clock.len(), noise_variance(path, 0.0));
            self.jacobian = 0.0;
            if !path.is_straight() {
                for (wear, log_slope) in self.scaled.iter_mut().zip(&mut self.variances) {
                    [*wear, *log_slope] = path.curved(*wear);
                }
                self.jacobian = math::sum(&self.variances);
                self.variances.iter_mut().for_each(|each| *each = noise_variance(path, *each));
            }
        })
    }
}

#[inline(always)]
pub fn noise_variance(path: &Path, log_slope: f64) -> f64 {
    path.noise * path.noise * math::exp(2.0 * log_slope) + path.scaled_noise * path.scaled_noise
}

/// By Wilson and Hilferty's normal form of chi-square.
#[inline(always)]
fn clear_misfit(squares: f64, freedom: f64) -> f64 {
    let (mean, variance) = (squares / freedom, 2.0 / (9.0 * freedom));
    let clear = freedom > 0.0 && mean > LEAST_MISFIT && libm::cbrt(mean) - 1.0 + variance > STRAYED * variance.sqrt();
    if clear { mean } else { 1.0 }
}

/// The part of the log-likelihood of gamma jumps that does not depend on the rate.
#[inline(always)]
fn of_rises(path: &Path, Scratch { clock, scaled, .. }: &Scratch) -> f64 {
    let (frequency, usual) = (path.diffusion.powi(-2), math::exp(path.log_rate));
    let (mut last, mut wear, mut sum, mut known) = (0.0, path.start, 0.0, [-1.0; 2]);
    for (row, (&now, &reading)) in clock.iter().zip(scaled).enumerate() {
        let (shape, rise) = (frequency * (now - last), reading - wear);
        if row == 0 && path.start_spread > 0.0 {
            let variance =
                path.start_spread.powi(2) + usual * usual * now * (1.0 / frequency + now * path.rate_spread.powi(2));
            sum -= 0.5 * ((rise - usual * now).powi(2) / variance + math::ln(variance)) + LN_ROOT_TAU;
        } else if shape > 1e-100 {
            // Most records keep to a schedule.
            if (shape - known[0]).abs() > 1e-13 * shape {
                known = [shape, libm::lgamma(shape)];
            }
            let seen = rise.max(UNSEEN_RISE);
            sum += shape * math::ln(frequency * seen)
                - math::ln(if rise < UNSEEN_RISE { seen * shape } else { seen })
                - known[1];
        }
        (last, wear) = (now, reading);
    }
    sum
}

pub struct Filtered {
    pub rate: Rate,
    /// At the last reading: the clock; the wear, as in `Scratch::levels`; and its variance for a known rate.
    pub clock: f64,
    pub level: [f64; 2],
    pub variance: f64,
    pub strayed: bool,
    /// The mean square of the readings' surprises, where that is clearly above the 1 that is due; and otherwise 1.
    misfit: f64,
    squares: f64,
}

impl Filtered {
    /// From one of the loaded readings on.
    #[inline(never)]
    fn walk(path: &Path, scratch: &mut Scratch, first: usize, start_variance: f64) -> Self {
        vectorised!({
            let Scratch { clock, scaled, variances, totals, levels, .. } = scratch;
            let (mut wear, mut time, mut variance, mut last, mut sums) =
                (path.start, 0.0, start_variance, 0.0, [0.0; 3]);
            let (clock, scaled, variances) = (&clock[first..], &scaled[first..], &variances[first..]);
            levels.resize(clock.len(), [0.0; 2]);
            totals.resize(clock.len(), 0.0);
            for (((&now, &reading), &noise), (total, level)) in
                clock.iter().zip(scaled).zip(variances).zip(totals.iter_mut().zip(&mut *levels))
            {
                variance += path.diffusion * path.diffusion * (now - last);
                *total = variance + noise;
                let (surprise, ahead, weight) = (reading - wear, now - time, total.recip());
                sums[0] += weight * surprise * surprise;
                sums[1] += weight * surprise * ahead;
                sums[2] += weight * ahead * ahead;
                wear += variance * weight * surprise;
                time += variance * weight * ahead;
                (variance, last) = (variance * noise * weight, now);
                *level = [wear, last - time];
            }
            let rate = if sums[2] > 1e-100 { sums[1] / sums[2] } else { 0.0 };
            let squares = sums[0] - rate * sums[1];
            let misfit = clear_misfit(squares, levels.len().saturating_sub(1) as f64);
            let rate = Rate::new(path, Own::Normal { rate, precision: sums[2] });
            Filtered { rate, clock: last, level: [wear, last - time], variance, strayed: false, misfit, squares }
        })
    }

    /// The rises add up, so only the first reading and the last bear on the rate.
    #[inline(always)]
    fn jumps(path: &Path, scratch: &mut Scratch) -> Self {
        let Scratch { clock, scaled, levels, .. } = scratch;
        let at = |row: usize| clock.get(row).map_or([0.0, path.start], |&now| [now, scaled[row]]);
        let (first, last) =
            (at(if path.start_spread > 0.0 { 0 } else { clock.len() }), at(clock.len().saturating_sub(1)));
        let frequency = path.diffusion.powi(-2);
        let shape = frequency * (last[0] - first[0]);
        let rise = frequency * (last[1] - first[1]).max(UNSEEN_RISE);
        let rate = Rate::new(
            path,
            if shape > 1e-100 { Own::Gamma { shape, rise } } else { Own::Gamma { shape: 0.0, rise: 0.0 } },
        );
        levels.clear();
        levels.extend(scaled.iter().map(|&wear| [wear, 0.0]));
        let variance = if clock.is_empty() { path.start_spread.powi(2) } else { 0.0 };
        Filtered { rate, clock: last[0], level: [last[1], 0.0], variance, strayed: false, misfit: 1.0, squares: 0.0 }
    }

    #[inline(always)]
    pub fn new(path: &Path, series: Series, scratch: &mut Scratch) -> Self {
        scratch.load(path, series);
        if path.jumps { Self::jumps(path, scratch) } else { Self::walk(path, scratch, 0, path.start_spread.powi(2)) }
    }

    /// Of the readings that are still in the scratch.
    #[inline(always)]
    pub fn log_likelihood(&self, path: &Path, scratch: &mut Scratch) -> f64 {
        if path.jumps {
            return self.rate.log_likelihood + of_rises(path, scratch);
        }
        scratch.totals.iter_mut().for_each(|total| *total = -0.5 * math::ln(*total) - LN_ROOT_TAU);
        self.rate.log_likelihood + scratch.jacobian - 0.5 * self.squares + math::sum(&scratch.totals)
    }

    /// A unit that has left its path is followed from its recent readings alone. One that never kept to it is taken
    /// to be rougher than the rest.
    #[inline(always)]
    pub fn for_outlook(path: &Path, series: Series, scratch: &mut Scratch) -> Self {
        let whole = Self::new(path, series, scratch);
        let (Some(&last), Some(&noise)) = (scratch.scaled.last(), scratch.variances.last()) else { return whole };
        if path.jumps || (last - whole.wear()).powi(2) <= STRAYED * STRAYED * noise {
            if whole.misfit == 1.0 {
                return whole;
            }
            scratch.variances.iter_mut().for_each(|variance| *variance *= whole.misfit);
            let mut rougher = *path;
            rougher.diffusion *= whole.misfit.sqrt();
            return Filtered { strayed: true, ..Self::walk(&rougher, scratch, 0, 1e3) };
        }
        let rows = scratch.clock.len();
        let recent = Self::walk(path, scratch, rows.saturating_sub(FEWEST_RECENT.max(rows / 10)), 1e3);
        let gap = last - recent.wear();
        // One reading may be a slip. It moves the wear only towards failure, and either way it adds to the doubt.
        let level = [recent.level[0] + gap.max(0.0), recent.level[1]];
        Filtered { level, variance: recent.variance + 0.25 * gap * gap, strayed: true, ..recent }
    }

    #[inline(always)]
    pub fn wear(&self) -> f64 {
        self.level[0] + self.rate.mean * self.level[1]
    }
}
