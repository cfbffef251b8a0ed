//! The usual families, each by a shape and a scale.

use crate::laws::{Weibull, beta_survival, gamma_age_at, normal_age_at};
use crate::program::special::{self, gamma_cumulative_hazard, gamma_hazards, normal_cumulative_hazard};
use crate::simd::vectorised;
use std::f64::consts::PI;

pub(super) const LANES: usize = 32;

/// The exponential is a Weibull whose shape stays at 1. The lognormal's shape is 1/σ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Exponential,
    Weibull,
    Gamma,
    Lognormal,
    Loglogistic,
}

#[derive(Clone, Copy, Debug)]
pub struct Law {
    pub family: Family,
    pub shape: f64,
    pub scale: f64,
}

#[inline(always)]
pub(super) fn each(ages: &[f64], function: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut values = ages.to_vec();
    vectorised!(for value in &mut values {
        *value = function(*value);
    });
    values
}

fn over_scale(scale: f64, ages: &[f64]) -> [f64; LANES] {
    let mut x = [0.0; LANES];
    x.iter_mut().zip(ages).for_each(|(x, age)| *x = age / scale);
    x
}

/// The standard gamma's cumulative hazard at some ages over the scale, and its two derivatives in the shape.
pub(super) fn gamma_batch(shape: f64, scale: f64, ages: &[f64]) -> [[f64; LANES]; 3] {
    let x = over_scale(scale, ages);
    vectorised!(gamma_hazards(shape, &x))
}

impl Law {
    /// A point is ln(scale) and −ln(shape).
    pub(super) fn at(family: Family, point: [f64; 2]) -> Self {
        Self { family, shape: libm::exp(-point[1]), scale: libm::exp(point[0]) }
    }

    fn weibull(self) -> Weibull {
        Weibull { shape: self.shape, scale: self.scale }
    }

    #[inline(always)]
    fn standardised(self, age: f64) -> f64 {
        self.shape * special::ln(age / self.scale)
    }

    fn all_standardised(self, ages: &[f64]) -> Vec<f64> {
        each(
            ages,
            #[inline(always)]
            |age| self.standardised(age).max(-1e30),
        )
    }

    pub fn cumulative_hazard(self, age: f64) -> f64 {
        match self.family {
            Family::Exponential | Family::Weibull => self.weibull().cumulative_hazard(age),
            Family::Gamma => gamma_cumulative_hazard(self.shape, age / self.scale),
            _ if age == 0.0 => 0.0,
            Family::Lognormal => normal_cumulative_hazard(self.standardised(age)),
            Family::Loglogistic => special::log_add_exp(0.0, self.standardised(age)),
        }
    }

    pub fn cumulative_hazards(self, ages: &[f64]) -> Vec<f64> {
        match self.family {
            Family::Exponential | Family::Weibull => self.weibull().cumulative_hazards(ages),
            Family::Gamma => {
                let mut hazards = Vec::with_capacity(ages.len());
                for ages in ages.chunks(LANES) {
                    let x = over_scale(self.scale, ages);
                    hazards.extend_from_slice(&vectorised!(gamma_hazards(self.shape, &x)[0])[..ages.len()]);
                }
                hazards
            }
            Family::Lognormal => each(
                &self.all_standardised(ages),
                #[inline(always)]
                |z| normal_cumulative_hazard(z.max(-40.0)),
            ),
            Family::Loglogistic => each(
                &self.all_standardised(ages),
                #[inline(always)]
                |z| special::log_add_exp(0.0, z),
            ),
        }
    }

    /// ln(age × density), which has a closed form in every family. `log_gamma` is that of the shape.
    #[inline(always)]
    fn log_density_in_log_age(self, age: f64, log_gamma: f64) -> f64 {
        let (z, log_shape) = (self.standardised(age), special::ln(self.shape));
        match self.family {
            Family::Exponential | Family::Weibull => log_shape + z - special::exp(z),
            Family::Gamma => z - age / self.scale - log_gamma,
            Family::Lognormal => log_shape - z * z / 2.0 - crate::math::LN_ROOT_TAU,
            Family::Loglogistic => log_shape + z - 2.0 * special::log_add_exp(0.0, z),
        }
    }

    fn log_gamma(self) -> f64 {
        if self.family == Family::Gamma { libm::lgamma(self.shape) } else { 0.0 }
    }

    pub fn density(self, age: f64) -> f64 {
        libm::exp(self.log_density_in_log_age(age, self.log_gamma())) / age
    }

    /// At positive ages, given the cumulative hazards there.
    pub fn log_hazards(self, ages: &[f64], cumulative: &[f64]) -> Vec<f64> {
        if matches!(self.family, Family::Exponential | Family::Weibull) {
            return self.weibull().log_hazards(ages);
        }
        let log_gamma = self.log_gamma();
        // One loop for each family, so that each vectorises.
        macro_rules! of_family {
            ($family:expr) => {
                each(
                    ages,
                    #[inline(always)]
                    |age| Self { family: $family, ..self }.log_density_in_log_age(age, log_gamma) - special::ln(age),
                )
            };
        }
        let mut logs = match self.family {
            Family::Gamma => of_family!(Family::Gamma),
            Family::Lognormal => of_family!(Family::Lognormal),
            _ => of_family!(Family::Loglogistic),
        };
        logs.iter_mut().zip(cumulative).for_each(|(log, cumulative)| *log += cumulative);
        logs
    }

    pub fn age_at(self, cumulative_hazard: f64) -> f64 {
        self.scale
            * match self.family {
                Family::Exponential | Family::Weibull => libm::pow(cumulative_hazard, 1.0 / self.shape),
                Family::Gamma => gamma_age_at(self.shape, cumulative_hazard),
                Family::Lognormal => libm::exp(normal_age_at(cumulative_hazard) / self.shape),
                Family::Loglogistic => libm::pow(libm::expm1(cumulative_hazard), 1.0 / self.shape),
            }
    }

    pub fn mean(self) -> f64 {
        let spread = 1.0 / self.shape;
        self.scale
            * match self.family {
                Family::Exponential | Family::Weibull => libm::exp(libm::lgamma(1.0 + spread)),
                Family::Gamma => self.shape,
                Family::Lognormal => libm::exp(spread * spread / 2.0),
                Family::Loglogistic if spread < 1.0 => PI * spread / libm::sin(PI * spread),
                Family::Loglogistic => f64::INFINITY,
            }
    }

    pub fn mrl(self, age: f64) -> f64 {
        let spread = 1.0 / self.shape;
        // From the cumulative hazard of the law in which each life weighs by its length.
        let by_length = |hazard: f64| self.mean() * libm::exp(self.cumulative_hazard(age) - hazard) - age;
        match self.family {
            Family::Exponential | Family::Weibull => self.weibull().mrl(age),
            _ if age == 0.0 => self.mean(),
            Family::Gamma => by_length(gamma_cumulative_hazard(self.shape + 1.0, age / self.scale)),
            Family::Lognormal => by_length(normal_cumulative_hazard(self.standardised(age) - spread)),
            Family::Loglogistic if spread < 1.0 => {
                let hazard = self.cumulative_hazard(age);
                self.mean() * beta_survival(spread, 1.0 - spread, hazard) * libm::exp(hazard)
            }
            Family::Loglogistic => f64::INFINITY,
        }
    }

    /// The survival at an age, and the area under it so far. The second needs a finite mean.
    pub fn survival_and_area(self, age: f64) -> [f64; 2] {
        let hazard = self.cumulative_hazard(age);
        let survival = libm::exp(-hazard);
        let area = match self.family {
            Family::Exponential | Family::Weibull if hazard < 20.0 => {
                // age·e^(−H)·Σ Hⁿ/((1/shape + 1)…(1/shape + n)), whose terms are all positive.
                let (mut term, mut sum, mut divisor) = (1.0, 1.0, 1.0 / self.shape);
                while term > 1e-17 * sum {
                    divisor += 1.0;
                    term *= hazard / divisor;
                    sum += term;
                }
                age * survival * sum
            }
            // By parts, the gamma of the next shape follows from this one.
            Family::Gamma if hazard > 1e-3 => {
                age * survival - self.mean() * libm::expm1(-hazard) - self.scale * age * self.density(age)
            }
            _ => self.mean() - survival * self.mrl(age),
        };
        [survival, area.max(age * survival).min(age)]
    }
}
