//! One group's Weibull fit, its check, and the Kaplan–Meier MRL that it is the tail of.

use super::Settings;
use super::fit::{Fit, Observed, Obstacle, tail_share};
use super::law::{Family, Law};
use crate::control::Control;
use crate::residual::limits::{Branch, Limits};
use crate::table::{LifeTable, Risk, Truncation};
use std::sync::Arc;

pub struct Fitted {
    pub law: Law,
    /// The fit's survival at the last age.
    pub survivors: f64,
    /// The largest gap beyond chance in the check of fit, as a share of the failures.
    pub gap: f64,
    /// The tail's share of the MRL at the first age observed.
    pub first_share: f64,
    /// For each age: the MRL, its limits and the tail's share.
    pub life: Vec<[f64; 4]>,
}

/// The largest gap beyond chance in the check of the group's own Weibull; 0 if it has none.
pub fn weibull_gap(table: Arc<LifeTable>, level: f64, control: &Control) -> f64 {
    let gap = |observed: Observed| {
        Ok(Fit::new(Family::Weibull, &observed, control)?.largest_real_gap(&observed.exposure(), level))
    };
    Observed::new(table).and_then(gap).unwrap_or(0.0)
}

impl Fitted {
    pub(super) fn new(
        table: &Arc<LifeTable>,
        truncation: Truncation,
        settings: &Settings,
        control: &Control,
    ) -> Result<Self, Obstacle> {
        let (observed, end) = (Observed::new(table.clone())?, table.last_age());
        let fit = Fit::new(Family::Weibull, &observed, control)?;
        let ages = [&[truncation.first_age], settings.ages].concat();
        let left = fit.life_left(&fit.curve(&observed, truncation.anchor)?, &ages);
        if !left.iter().all(|at| at[0].is_finite()) {
            return Err(Obstacle::Extreme);
        }
        let branches = &[Branch { weight: 1.0, z: settings.z }];
        let limits = Limits { risk: Risk::new(table), branches, end, restricted_to: f64::INFINITY };
        let life_at = |(&age, &at): (&f64, &[f64; 3])| {
            let [lower, upper] = limits.at(age, at[0], &[[at[0], at[1]]], 1.0);
            [at[0], lower, upper, tail_share(at)]
        };
        Ok(Self {
            law: fit.law,
            survivors: libm::exp(-fit.law.cumulative_hazard(end)),
            gap: fit.largest_real_gap(&observed.exposure(), settings.check_level),
            first_share: tail_share(left[0]),
            life: settings.ages.iter().zip(&left[1..]).map(life_at).collect(),
        })
    }
}
