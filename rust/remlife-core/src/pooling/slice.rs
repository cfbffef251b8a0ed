//! One group's posterior at one shape. It is a function of the level: ln of the hazard up to the group's last age.
//!
//! Each is a long chain of dependent steps, so several shapes are worked side by side.

use super::exposure::Exposure;
use crate::math::{self, LN_ROOT_TAU};
use crate::program::special::log_one_minus_exp;

pub const LEVELS: usize = 16;
/// In log density: how far below its peak a slice is followed.
const NEGLIGIBLE: f64 = 11.0;

/// An array of `N`, by a loop, since a closure might not be compiled with the vector instructions.
macro_rules! each_lane {
    ($lane:ident => $value:expr) => {{
        let mut lanes = [0.0; N];
        for ($lane, value) in lanes.iter_mut().enumerate() {
            *value = $value;
        }
        lanes
    }};
}

/// `N` slices.
pub struct Sheaf<'a, const N: usize> {
    group: &'a Exposure<'a>,
    log_survived: [f64; N],
    /// For each interval, ln of its hazard at a level of zero.
    log_widths: &'a [[f64; N]],
    /// Of the level's normal prior.
    mean: [f64; N],
    spread: [f64; N],
    precision: [f64; N],
    constant: [f64; N],
}

/// A slice's density at evenly spaced levels, over that at its peak.
pub struct Profile {
    pub first: f64,
    pub step: f64,
    pub heights: [f64; LEVELS],
    pub log_mass: f64,
}

/// Of `N` slices, which are the columns of the heights.
pub struct Profiles<const N: usize> {
    first: [f64; N],
    step: [f64; N],
    heights: [[f64; N]; LEVELS],
    pub log_mass: [f64; N],
}

impl<const N: usize> Profiles<N> {
    #[inline(always)]
    pub fn of(&self, lane: usize) -> Profile {
        let heights = std::array::from_fn(|node| self.heights[node][lane]);
        Profile { first: self.first[lane], step: self.step[lane], heights, log_mass: self.log_mass[lane] }
    }
}

impl<'a, const N: usize> Sheaf<'a, N> {
    /// Each slice's density is multiplied by the exponential of its `log_weight`.
    #[inline(always)]
    pub fn new(
        group: &'a Exposure,
        [log_shape, shape]: [[f64; N]; 2],
        [mean, spread, log_weight]: [[f64; N]; 3],
        log_widths: &'a mut Vec<f64>,
    ) -> Self {
        log_widths.clear();
        for &[end, width, _] in group.intervals {
            let own: [f64; N] = if width < 0.0 {
                let span = log_one_minus_exp(-width);
                each_lane!(lane => shape[lane] * end + log_one_minus_exp(-shape[lane] * span))
            } else {
                each_lane!(lane => shape[lane] * end)
            };
            log_widths.extend(own);
        }
        let (failures, log_ages) = (group.exact_failures(), group.sum_of_log_ages());
        Self {
            group,
            log_survived: group.log_survived_at(log_shape),
            log_widths: log_widths.as_chunks().0,
            mean,
            spread,
            precision: each_lane!(lane => spread[lane].powi(-2)),
            constant: each_lane!(lane => failures * log_shape[lane] + shape[lane] * log_ages + log_weight[lane] - LN_ROOT_TAU),
        }
    }

    /// The log density, its slope, and minus its curvature.
    #[inline(always)]
    fn at(&self, levels: &[f64; N]) -> [[f64; N]; 3] {
        let (failures, mut sums) = (self.group.exact_failures(), [[0.0; N]; 3]);
        for (lane, level) in levels.iter().enumerate() {
            let expected = math::exp(level + self.log_survived[lane]);
            let (distance, precision) = (level - self.mean[lane], self.precision[lane]);
            sums[0][lane] = failures * level - expected - 0.5 * precision * distance * distance;
            sums[1][lane] = failures - expected - precision * distance;
            sums[2][lane] = expected + precision;
        }
        for (log_widths, &[.., failures]) in self.log_widths.iter().zip(self.group.intervals) {
            for lane in 0..N {
                let log_hazard = levels[lane] + log_widths[lane];
                let hazard = math::exp(log_hazard.min(6.0));
                let log_chance = log_one_minus_exp(hazard);
                let slope = hazard * math::exp(-hazard - log_chance);
                sums[0][lane] += failures * (log_chance + (log_hazard + 700.0).min(0.0));
                sums[1][lane] += failures * slope;
                sums[2][lane] += failures * (slope * (slope + hazard - 1.0)).max(0.0);
            }
        }
        sums
    }

    /// Were each interval an exact failure, the peak would be Lambert's function.
    #[inline(always)]
    fn near_peak(&self) -> [f64; N] {
        let (mut log_survived, failures) = (self.log_survived, self.group.failures());
        if !self.log_widths.is_empty() {
            let mut within = [0.0; N];
            for (logs, &[.., failures]) in self.log_widths.iter().zip(self.group.intervals) {
                within = each_lane!(lane => within[lane] + failures * math::exp(logs[lane]));
            }
            log_survived = each_lane!(lane => math::ln(math::exp(log_survived[lane]) + within[lane] / 2.0));
        }
        let offset: [f64; N] = each_lane!(lane => log_survived[lane] + math::ln(self.spread[lane].powi(2)));
        let target: [f64; N] =
            each_lane!(lane => self.mean[lane] + failures * self.spread[lane].powi(2) + offset[lane]);
        let mut logs: [f64; N] = each_lane!(lane => {
            let (far, near) = (math::ln(target[lane]), target[lane].min(0.65 * target[lane] - 0.5));
            if target[lane] > 1.0 { far } else { near }
        });
        for _ in 0..2 {
            logs = each_lane!(lane => {
                let value = math::exp(logs[lane]);
                let (excess, slope) = (value + logs[lane] - target[lane], value + 1.0);
                logs[lane] - excess / (slope - 0.5 * excess * value / slope)
            });
        }
        each_lane!(lane => logs[lane] - offset[lane])
    }

    /// Its level, with the log density and minus the curvature there.
    #[inline(always)]
    fn peak(&self) -> [[f64; N]; 3] {
        let (mut levels, mut low, mut high) = (self.near_peak(), [f64::NEG_INFINITY; N], [f64::INFINITY; N]);
        let mut attempt = 0;
        loop {
            attempt += 1;
            let [values, slopes, curvatures] = self.at(&levels);
            let there = |lane: usize| slopes[lane] * slopes[lane] < 1e-6 * curvatures[lane];
            if attempt == 100 || (0..N).fold(true, |all, lane| all & there(lane)) {
                return [levels, values, curvatures];
            }
            for lane in (0..N).filter(|&lane| !there(lane)) {
                (if slopes[lane] > 0.0 { &mut low } else { &mut high })[lane] = levels[lane];
                let reach = f64::from(attempt * attempt);
                let next = levels[lane] + (slopes[lane] / curvatures[lane]).clamp(-reach, reach);
                levels[lane] =
                    if low[lane] < next && next < high[lane] { next } else { (low[lane] + high[lane]) / 2.0 };
            }
        }
    }

    /// By Laplace's method.
    #[inline(always)]
    pub fn rough_log_masses(&self) -> [f64; N] {
        let [_, values, curvatures] = self.peak();
        each_lane!(lane => self.constant[lane] + values[lane] + LN_ROOT_TAU - 0.5 * math::ln(curvatures[lane]))
    }

    #[inline(always)]
    pub fn profiles(&self) -> Profiles<N> {
        let ([level, top, curvature], mut ends) = (self.peak(), [[0.0; N]; 2]);
        for lane in 0..N {
            let normal = (2.0 * NEGLIGIBLE / curvature[lane]).sqrt();
            // Upwards, the failures expected cut the density off like a cliff.
            let cliff = math::ln(1.0 + normal + NEGLIGIBLE * math::exp(-level[lane] - self.log_survived[lane]));
            (ends[0][lane], ends[1][lane]) = (level[lane] - normal, level[lane] + normal.min(cliff));
        }
        for end in &mut ends {
            // The log density is concave, so this step ends past the place that is sought.
            let [value, slope, _] = self.at(end);
            *end = each_lane!(lane => {
                let (moved, reach) = (end[lane] - (value[lane] - top[lane] + NEGLIGIBLE) / slope[lane], 5.0 * self.spread[lane]);
                let within = moved.max(level[lane] - reach).min(level[lane] + reach);
                if moved.is_finite() { within } else { end[lane] }
            });
        }
        let (first, failures) = (ends[0], self.group.exact_failures());
        let step: [f64; N] = each_lane!(lane => (ends[1][lane] - first[lane]) / (LEVELS - 1) as f64);
        let (mut heights, mut sums) = ([[0.0; N]; LEVELS], [0.0; N]);
        for (node, heights) in heights.iter_mut().enumerate() {
            let levels: [f64; N] = each_lane!(lane => first[lane] + step[lane] * node as f64);
            let mut logs: [f64; N] = each_lane!(lane => {
                let prior = 0.5 * self.precision[lane] * (levels[lane] - self.mean[lane]).powi(2);
                failures * levels[lane] - math::exp(levels[lane] + self.log_survived[lane]) - prior
            });
            for (log_widths, &[.., failures]) in self.log_widths.iter().zip(self.group.intervals) {
                logs = each_lane!(lane => {
                    let log_hazard = levels[lane] + log_widths[lane];
                    logs[lane] + failures * (log_one_minus_exp(math::exp(log_hazard)) + (log_hazard + 700.0).min(0.0))
                });
            }
            *heights = each_lane!(lane => math::exp(logs[lane] - top[lane]));
            sums = each_lane!(lane => sums[lane] + heights[lane]);
        }
        let log_mass = each_lane!(lane => self.constant[lane] + top[lane] + math::ln(step[lane] * sums[lane]));
        Profiles { first, step, heights, log_mass }
    }
}

/// The area up to each height but the first. Between heights the density is exponential.
#[inline(always)]
pub fn areas_of(heights: &[f64], areas: &mut Vec<f64>) {
    let mut so_far = 0.0;
    areas.extend(heights.windows(2).map(|pair| {
        // Close enough to the mean of an exponential for the heights of a smooth peak, and with no logarithm.
        so_far += pair[0] + pair[1] + 4.0 * (pair[0] * pair[1]).sqrt();
        so_far
    }));
}

/// The cell in which this share of the area is reached, the share of the cell's own, and the ratio of its heights.
#[inline(always)]
pub fn cell_of(heights: &[f64], areas: &[f64], share: f64) -> [f64; 3] {
    let Some(&whole) = areas.last() else { return [0.0, 0.0, 1.0] };
    let cell = areas.iter().filter(|&&area| area < share * whole).count().min(areas.len() - 1);
    let before = if cell > 0 { areas[cell - 1] } else { 0.0 };
    [cell as f64, ((share * whole - before) / (areas[cell] - before)).min(1.0), heights[cell + 1] / heights[cell]]
}

/// The place that such a cell stands for, in steps.
#[inline(always)]
pub fn place_in([cell, part, ratio]: [f64; 3]) -> f64 {
    let ratio = ratio.clamp(1e-30, 1e30);
    let curved = math::ln(1.0 - part + part * ratio) / math::ln(ratio);
    cell + if (ratio - 1.0).abs() < 1e-6 { part } else { curved }
}
