//! What a unit's readings say of its present wear and its rate: Kalman's filter, run for every rate at once.

use super::Series;
use super::path::Path;
use super::rate::{Own, Rate};
use crate::math::{self, LN_ROOT_TAU};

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
    /// After each reading, the wear is the first of these plus the rate times the second.
    pub levels: Vec<[f64; 2]>,
}

impl Scratch {
    /// Gives the log of the scale's Jacobian.
    #[inline(always)]
    fn load(&mut self, path: &Path, series: Series) -> f64 {
        self.clock.clear();
        self.scaled.clear();
        for (age, wear) in series.taken() {
            self.clock.push(age);
            self.scaled.push(wear);
        }
        path.clock(&mut self.clock);
        self.variances.clear();
        self.variances.resize(self.clock.len(), 0.0);
        let mut jacobian = 0.0;
        if !path.is_straight() {
            for (wear, log_slope) in self.scaled.iter_mut().zip(&mut self.variances) {
                [*wear, *log_slope] = path.curved(*wear);
            }
            jacobian = math::sum(&self.variances);
        }
        self.variances.iter_mut().for_each(|each| *each = noise_variance(path, *each));
        jacobian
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

pub struct Filtered {
    pub rate: Rate,
    /// At the last reading: the clock; the wear, as in `Scratch::levels`; and its variance for a known rate.
    pub clock: f64,
    pub level: [f64; 2],
    pub variance: f64,
    pub strayed: bool,
    /// The mean square of the readings' surprises, where that is clearly above the 1 that is due; and otherwise 1.
    misfit: f64,
}

impl Filtered {
    /// From one of the loaded readings on.
    #[inline(always)]
    fn walk(path: &Path, scratch: &mut Scratch, first: usize, start_variance: f64, jacobian: f64) -> Self {
        let Scratch { clock, scaled, variances, levels } = scratch;
        let (mut wear, mut time, mut variance, mut last) = (path.start, 0.0, start_variance, 0.0);
        let (mut sums, mut logs) = ([0.0; 3], 0.0);
        levels.clear();
        for row in first..clock.len() {
            variance += path.diffusion * path.diffusion * (clock[row] - last);
            let (surprise, ahead, total) = (scaled[row] - wear, clock[row] - time, variance + variances[row]);
            let weight = total.recip();
            sums[0] += weight * surprise * surprise;
            sums[1] += weight * surprise * ahead;
            sums[2] += weight * ahead * ahead;
            logs += math::ln(total);
            wear += variance * weight * surprise;
            time += variance * weight * ahead;
            (variance, last) = (variance * weight * variances[row], clock[row]);
            levels.push([wear, last - time]);
        }
        let rate = if sums[2] > 1e-100 { sums[1] / sums[2] } else { 0.0 };
        let squares = sums[0] - rate * sums[1];
        let constant = jacobian - 0.5 * (logs + squares) - LN_ROOT_TAU * levels.len() as f64;
        let rate = Rate::new(path, Own::Normal { rate, precision: sums[2] }, constant);
        let misfit = clear_misfit(squares, levels.len().saturating_sub(1) as f64);
        Filtered { rate, clock: last, level: [wear, last - time], variance, strayed: false, misfit }
    }

    #[inline(always)]
    fn jumps(path: &Path, scratch: &mut Scratch) -> Self {
        let Scratch { clock, scaled, levels, .. } = scratch;
        let (frequency, usual) = (path.diffusion.powi(-2), math::exp(path.log_rate));
        let (mut last, mut wear, mut constant, mut first) = (0.0, path.start, 0.0, 0);
        if path.start_spread > 0.0 && !clock.is_empty() {
            (last, wear, first) = (clock[0], scaled[0], 1);
            let variance =
                path.start_spread.powi(2) + usual * usual * last * (1.0 / frequency + last * path.rate_spread.powi(2));
            constant =
                -0.5 * ((wear - path.start - usual * last).powi(2) / variance + math::ln(variance)) - LN_ROOT_TAU;
        }
        let (mut shapes, mut rises, mut known) = (0.0, 0.0, [f64::NAN; 2]);
        for (&now, &reading) in clock[first..].iter().zip(&scaled[first..]) {
            let (shape, rise) = (frequency * (now - last), reading - wear);
            if shape > 1e-100 {
                // Most records keep to a schedule.
                if (shape - known[0]).abs() > 1e-13 * shape || known[0].is_nan() {
                    known = [shape, libm::lgamma(shape)];
                }
                let seen = rise.max(UNSEEN_RISE);
                constant += shape * math::ln(frequency * seen) - math::ln(seen) - known[1];
                constant -= if rise < UNSEEN_RISE { math::ln(shape) } else { 0.0 };
                (shapes, rises) = (shapes + shape, rises + rise);
            }
            (last, wear) = (now, reading);
        }
        levels.clear();
        levels.extend(scaled.iter().map(|&wear| [wear, 0.0]));
        let own =
            Own::Gamma { shape: shapes, rise: if shapes > 0.0 { frequency * rises.max(UNSEEN_RISE) } else { 0.0 } };
        let variance = if clock.is_empty() { path.start_spread.powi(2) } else { 0.0 };
        Filtered {
            rate: Rate::new(path, own, constant),
            clock: last,
            level: [wear, 0.0],
            variance,
            strayed: false,
            misfit: 1.0,
        }
    }

    #[inline(always)]
    pub fn new(path: &Path, series: Series, scratch: &mut Scratch) -> Self {
        let jacobian = scratch.load(path, series);
        if path.jumps {
            Self::jumps(path, scratch)
        } else {
            Self::walk(path, scratch, 0, path.start_spread.powi(2), jacobian)
        }
    }

    /// A unit that has left its path is followed from its recent readings alone, and one that never kept to it with more noise.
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
            return Filtered { strayed: true, ..Self::walk(&rougher, scratch, 0, 1e3, 0.0) };
        }
        let rows = scratch.clock.len();
        let recent = Self::walk(path, scratch, rows.saturating_sub(FEWEST_RECENT.max(rows / 10)), 1e3, 0.0);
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
