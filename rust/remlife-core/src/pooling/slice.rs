//! One group's posterior at one shape. It is a function of the level: ln of the hazard up to the group's last age.

use super::exposure::Exposure;
use crate::math::{self, LN_ROOT_TAU};
use crate::program::special::log_one_minus_exp;

pub const LEVELS: usize = 16;
/// In log density: how far below its peak a slice is followed.
const NEGLIGIBLE: f64 = 11.0;

pub struct Slice<'a> {
    group: &'a Exposure<'a>,
    pub log_survived: f64,
    /// For each interval, ln of its hazard at a level of zero.
    log_widths: &'a [f64],
    /// Of the level's normal prior.
    mean: f64,
    spread: f64,
    constant: f64,
}

/// A slice's density at evenly spaced levels, over that at its peak.
pub struct Profile {
    pub first: f64,
    pub step: f64,
    pub heights: [f64; LEVELS],
    pub log_mass: f64,
}

impl<'a> Slice<'a> {
    #[inline(always)]
    pub fn new(
        group: &'a Exposure,
        [log_shape, shape]: [f64; 2],
        [mean, spread, log_spread]: [f64; 3],
        log_widths: &'a mut Vec<f64>,
    ) -> Self {
        log_widths.clear();
        for [end, width, _] in group.intervals {
            let share = if *width < 0.0 { log_one_minus_exp(-shape * log_one_minus_exp(-width)) } else { 0.0 };
            log_widths.push(shape * end + share);
        }
        let constant = group.exact_failures() * log_shape + shape * group.sum_of_log_ages() - log_spread - LN_ROOT_TAU;
        Self { group, log_survived: group.log_survived(log_shape), log_widths, mean, spread, constant }
    }

    /// The log density, its slope, and minus its curvature.
    #[inline(always)]
    fn at(&self, level: f64) -> [f64; 3] {
        let (expected, failures) = (math::exp(level + self.log_survived), self.group.exact_failures());
        let (distance, precision) = (level - self.mean, self.spread.powi(-2));
        let mut sums = [
            failures * level - expected - 0.5 * precision * distance * distance,
            failures - expected - precision * distance,
            expected + precision,
        ];
        for (log_width, [.., failures]) in self.log_widths.iter().zip(self.group.intervals) {
            let hazard = math::exp((level + log_width).min(6.0));
            let log_chance = log_one_minus_exp(hazard) + (level + log_width + 700.0).min(0.0);
            let slope = hazard * math::exp(-hazard - log_one_minus_exp(hazard));
            let terms = [log_chance, slope, (slope * (slope + hazard - 1.0)).max(0.0)];
            sums = std::array::from_fn(|place| sums[place] + failures * terms[place]);
        }
        sums
    }

    /// Its level, with the log density and minus the curvature there.
    #[inline(always)]
    fn peak(&self) -> [f64; 3] {
        // Were each interval an exact failure, the peak would be Lambert's function.
        let (variance, mut log_survived) = (self.spread * self.spread, self.log_survived);
        if !self.log_widths.is_empty() {
            let halves = self.log_widths.iter().zip(self.group.intervals).map(|(log, each)| each[2] * math::exp(*log));
            log_survived = math::ln(math::exp(log_survived) + halves.sum::<f64>() / 2.0);
        }
        let offset = log_survived + math::ln(variance);
        let target = self.mean + self.group.failures() * variance + offset;
        let mut log = if target > 1.0 { math::ln(target) } else { target.min(0.65 * target - 0.5) };
        for _ in 0..2 {
            let value = math::exp(log);
            let (excess, slope) = (value + log - target, value + 1.0);
            log -= excess / (slope - 0.5 * excess * value / slope);
        }
        let (mut level, mut low, mut high) = (log - offset, f64::NEG_INFINITY, f64::INFINITY);
        for attempt in 1..100 {
            let [value, slope, curvature] = self.at(level);
            if slope * slope < 1e-6 * curvature {
                return [level, value, curvature];
            }
            *(if slope > 0.0 { &mut low } else { &mut high }) = level;
            let reach = f64::from(attempt * attempt);
            let next = level + (slope / curvature).clamp(-reach, reach);
            level = if low < next && next < high { next } else { (low + high) / 2.0 };
        }
        let [value, _, curvature] = self.at(level);
        [level, value, curvature]
    }

    /// By Laplace's method.
    #[inline(always)]
    pub fn rough_log_mass(&self) -> f64 {
        let [_, value, curvature] = self.peak();
        self.constant + value + LN_ROOT_TAU - 0.5 * math::ln(curvature)
    }

    #[inline(always)]
    pub fn profile(&self) -> Profile {
        let [level, top, curvature] = self.peak();
        let normal = (2.0 * NEGLIGIBLE / curvature).sqrt();
        // Upwards, the failures expected cut the density off like a cliff.
        let cliff = math::ln(1.0 + normal + NEGLIGIBLE * math::exp(-level - self.log_survived));
        let mut ends = [level - normal, level + normal.min(cliff)];
        for end in &mut ends {
            // The log density is concave, so this step ends past the place that is sought.
            let [value, slope, _] = self.at(*end);
            let moved = *end - (value - top + NEGLIGIBLE) / slope;
            *end = if moved.is_finite() {
                moved.clamp(level - 5.0 * self.spread, level + 5.0 * self.spread)
            } else {
                *end
            };
        }
        let (first, step) = (ends[0], (ends[1] - ends[0]) / (LEVELS - 1) as f64);
        let (mut levels, mut heights) = ([0.0; LEVELS], [0.0; LEVELS]);
        for (node, (level, height)) in levels.iter_mut().zip(&mut heights).enumerate() {
            *level = first + step * node as f64;
            let distance = (*level - self.mean) * self.spread.recip();
            *height = self.group.exact_failures() * *level
                - math::exp(*level + self.log_survived)
                - 0.5 * distance * distance;
        }
        for (log_width, [.., failures]) in self.log_widths.iter().zip(self.group.intervals) {
            for (level, height) in levels.iter().zip(&mut heights) {
                *height +=
                    failures * (log_one_minus_exp(math::exp(level + log_width)) + (level + log_width + 700.0).min(0.0));
            }
        }
        for height in &mut heights {
            *height = math::exp(*height - top);
        }
        Profile { first, step, heights, log_mass: self.constant + top + math::ln(step * math::sum(&heights)) }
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
