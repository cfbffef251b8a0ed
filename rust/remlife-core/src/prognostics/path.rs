//! A fleet's path to its threshold: straight, once the wear is put on a scale and the age on a clock.

use crate::math;

/// Below this share of its least value, the quantity that grows is followed by a straight line.
const LOWEST: f64 = 0.2;
const STRAIGHT: f64 = 1e-6;

/// A unit's scaled wear is its start, plus its rate times the clock, plus a random walk; readings add noise.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    /// Whether wear comes in gamma jumps, and is read without noise.
    pub jumps: bool,
    /// Wear speeds up as (1 + growth · wear) to the power `exponent`.
    growth: f64,
    exponent: f64,
    /// The clock is the age to this power, unless it levels off at this rate.
    power: f64,
    levelling: f64,
    pub start: f64,
    pub start_spread: f64,
    pub log_rate: f64,
    pub rate_spread: f64,
    /// Standard deviations: of a reading, of a scaled reading, of the walk, and of the future's log rate.
    pub noise: f64,
    pub scaled_noise: f64,
    pub diffusion: f64,
    pub wander: f64,
    /// How many times as fast a unit ages under its stresses, and the slopes of the log of that.
    speed: f64,
    slopes: &'a [f64],
    /// The walk is multiplied by the speed to this power, so that its size has no say in the slopes.
    stressed_walk: f64,
    whole: f64,
}

/// (e^(rate · x) − 1) / rate.
#[inline(always)]
fn compounded(rate: f64, x: f64) -> f64 {
    let product = rate * x;
    if product.abs() < 0.3 { x * math::exp_slope(product) } else { (math::exp(product) - 1.0) / rate }
}

impl<'a> Path<'a> {
    /// The numbers that come before the slopes.
    pub const FIELDS: usize = 14;

    pub fn new(row: &'a [f64]) -> Self {
        let growth = libm::expm1(row[1]);
        Path {
            jumps: row[0] > 0.0,
            growth,
            exponent: row[2],
            power: row[3],
            levelling: row[4],
            start: row[5],
            start_spread: row[6],
            log_rate: row[7],
            rate_spread: row[8],
            noise: row[9],
            scaled_noise: row[10],
            diffusion: row[11],
            wander: row[12],
            stressed_walk: row[13],
            speed: 1.0,
            slopes: &row[Self::FIELDS..],
            whole: compounded(1.0 - row[2], row[1]),
        }
    }

    #[inline(always)]
    pub fn under(&self, stresses: &[f64]) -> Self {
        let log: f64 = self.slopes.iter().zip(stresses).map(|(slope, stress)| slope * stress).sum();
        Path { speed: math::exp(log), diffusion: self.diffusion * math::exp(self.stressed_walk * log), ..*self }
    }

    pub fn is_straight(&self) -> bool {
        self.growth.abs() < STRAIGHT
    }

    /// The scaled wear, which keeps 0 and 1, and the log of its slope.
    #[inline(always)]
    pub fn curved(&self, wear: f64) -> [f64; 2] {
        let grown = 1.0 + self.growth * wear;
        let kept = grown.max(LOWEST * (1.0 + self.growth.min(0.0)));
        let log = math::ln(kept);
        let beyond = (grown - kept) * math::exp(-self.exponent * log);
        [
            (compounded(1.0 - self.exponent, log) + beyond) / self.whole,
            math::ln(self.growth / self.whole) - self.exponent * log,
        ]
    }

    #[inline(always)]
    pub fn scaled(&self, wear: f64) -> [f64; 2] {
        if self.is_straight() { [wear, 0.0] } else { self.curved(wear) }
    }

    /// Turns ages into readings of the clock.
    #[inline(always)]
    pub fn clock(&self, ages: &mut [f64]) {
        let speed = self.speed;
        if self.levelling > 0.0 {
            ages.iter_mut().for_each(|age| *age = compounded(-self.levelling, speed * *age));
        } else if self.power != 1.0 {
            ages.iter_mut().for_each(|age| *age = math::exp(self.power * math::ln(speed * *age)));
        } else {
            ages.iter_mut().for_each(|age| *age *= speed);
        }
    }

    /// Turns readings of the clock into ages, which are infinite where it never gets so far.
    #[inline(always)]
    pub fn ages(&self, clock: &mut [f64]) {
        let slowness = self.speed.recip();
        if self.levelling > 0.0 {
            for time in clock {
                let age = -math::ln_1p(-self.levelling * *time) / self.levelling;
                *time = if self.levelling * *time < 1.0 { slowness * age } else { f64::INFINITY };
            }
        } else if self.power != 1.0 {
            for time in clock {
                let age = math::exp(math::ln(*time) * self.power.recip());
                *time = if *time < f64::INFINITY { slowness * age } else { f64::INFINITY };
            }
        } else {
            clock.iter_mut().for_each(|time| *time *= slowness);
        }
    }
}
