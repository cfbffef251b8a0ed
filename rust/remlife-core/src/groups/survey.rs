//! One group's fits of the usual families, and the figures of its report that rest on them.

use super::fit::{Fit, Observed, Obstacle, tail_share};
use super::law::{Family, Law};
use super::ring::Ring;
use super::steps::Steps;
use crate::check::Exposure;
use crate::control::Control;
use crate::residual::limits::{Branch, Limits};
use crate::table::{LifeTable, Risk};
use std::sync::{Arc, Mutex, PoisonError};

pub struct Survey {
    pub observed: Observed,
    pub exposure: Exposure,
    pub steps: Steps,
    /// In the order of [`Family`].
    pub fits: Vec<Fit>,
    /// With few failures, limits are the likelihood ratio's, and no gamma is fitted.
    few: bool,
    /// By the place of the fit, and z.
    contours: Mutex<Vec<(usize, f64, Arc<Ring>)>>,
}

impl Survey {
    pub fn new(table: Arc<LifeTable>, few: bool, control: &Control) -> Result<Self, Obstacle> {
        let truncation = Risk::new(&table).truncation();
        if table.failures_at_zero() > 0.0 || truncation.exhaustion.or(truncation.gap).is_some() {
            return Err(Obstacle::Extreme);
        }
        let observed = Observed::new(table)?;
        let fit = |family| Fit::new(family, &observed, control);
        let mut fits = vec![fit(Family::Exponential)?, fit(Family::Weibull)?];
        if !few {
            fits.push(Fit::gamma(fits[1].law, &observed, control)?);
        }
        fits.extend([fit(Family::Lognormal)?, fit(Family::Loglogistic)?]);
        let (exposure, steps) = (observed.exposure(), Steps::new(&observed.table, truncation.anchor));
        Ok(Self { observed, exposure, steps, fits, few, contours: Mutex::default() })
    }

    pub fn ring(&self, place: usize, z: f64) -> Result<Arc<Ring>, Obstacle> {
        let fit = &self.fits[place];
        if !self.few || fit.law.family == Family::Exponential {
            return Ok(Arc::new(Ring::wald(fit, z)));
        }
        let mut contours = self.contours.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = contours.iter().find(|known| (known.0, known.1) == (place, z)) {
            return Ok(known.2.clone());
        }
        let ring = Arc::new(Ring::likelihood_ratio(fit, &self.observed, z).ok_or(Obstacle::Extreme)?);
        contours.push((place, z, ring.clone()));
        Ok(ring)
    }

    /// A positive quantity of a fit, with limits that are found for its logarithm.
    pub fn with_limits(&self, place: usize, z: f64, quantity: impl Fn(Law) -> f64) -> Result<[f64; 3], Obstacle> {
        let (fit, log) = (&self.fits[place], |law| libm::log(quantity(law)));
        let estimate = quantity(fit.law);
        let [lower, upper] = if self.few {
            self.ring(place, z)?.limits(log)
        } else {
            let reach = z * fit.error(log);
            [libm::log(estimate) - reach, libm::log(estimate) + reach]
        };
        Ok([estimate, libm::exp(lower).min(estimate), libm::exp(upper).max(estimate)])
    }

    /// For each age: the MRL under the first of these weighted tails, its limits under them all, the tail's
    /// share, and the least and the most that it is under the tails with at least the `plausible` weight.
    pub fn life_left(
        &self,
        tails: &[(usize, f64)],
        ages: &[f64],
        z: f64,
        plausible: f64,
    ) -> Result<Vec<[f64; 6]>, Obstacle> {
        let under = |&(place, _): &(usize, f64)| {
            let fit = &self.fits[place];
            Ok(fit.life_left(&fit.curve(&self.observed, self.steps.origin)?, ages))
        };
        let (left, table) = (tails.iter().map(under).collect::<Result<Vec<_>, _>>()?, &self.observed.table);
        if !left.iter().flatten().all(|at| at[0].is_finite()) {
            return Err(Obstacle::Extreme);
        }
        let branches: Vec<Branch> = tails.iter().map(|&(_, weight)| Branch { weight, z }).collect();
        let limits =
            Limits { risk: Risk::new(table), branches: &branches, end: table.last_age(), restricted_to: f64::INFINITY };
        let row = |(row, &age): (usize, &f64)| {
            let (estimates, mrl): (Vec<_>, _) =
                (left.iter().map(|each| [each[row][0], each[row][1]]).collect(), left[0][row][0]);
            let [lower, upper] = limits.at(age, mrl, &estimates, 1.0);
            let others = estimates.iter().zip(tails).filter(|(_, tail)| tail.1 >= plausible).map(|(each, _)| each[0]);
            let [least, most] = others.fold([mrl; 2], |[least, most], other| [least.min(other), most.max(other)]);
            [mrl, lower, upper, tail_share(left[0][row]), least, most]
        };
        Ok(ages.iter().enumerate().map(row).collect())
    }

    /// By how many standard errors a fit's survival at an age strays from the data's own. Past the data, only a
    /// survival that is too high counts.
    pub fn straying(&self, place: usize, age: f64) -> f64 {
        let (law, table) = (self.fits[place].law, &self.observed.table);
        let hazard = law.cumulative_hazard(age) - law.cumulative_hazard(self.steps.origin);
        match self.steps.at(age) {
            _ if hazard <= 0.0 => 0.0,
            // Before the first failure: the failures expected by then, which are as unlikely as so many errors.
            [_, 0.0, _] => hazard * table.units,
            [survival, variance, _] => {
                let gap = (-hazard - libm::log(survival)) / variance.sqrt();
                if age > table.last_age() { gap } else { gap.abs() }
            }
        }
    }
}
