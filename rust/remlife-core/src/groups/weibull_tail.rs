//! One group's Weibull fit, its check, and the Kaplan–Meier MRL that it is the tail of.

use super::Settings;
use crate::check::{self, Exposure, Law};
use crate::control::Control;
use crate::laws::Weibull;
use crate::likelihood::location_scale::{self, LocationScale};
use crate::likelihood::{Sample, Summary};
use crate::program::special::log_one_minus_exp;
use crate::residual::kaplan_meier::KaplanMeier;
use crate::residual::limits::{Branch, Limits};
use crate::residual::scores::{self, Effects};
use crate::residual::tail::Tail;
use crate::table::{LifeTable, Risk, Truncation};
use std::convert::Infallible;
use std::sync::Arc;

const LIKELIHOOD: LocationScale =
    LocationScale { law: location_scale::Law::ExtremeValue, logarithmic: true, unit_scale: false };

/// Why a group has no figures. All the groups with one obstacle have one error, but for the last kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    NoFailures = 1,
    NoLife,
    FailsOnlyAtEnd,
    NoMaximum,
    /// Ages or parameters so large or small that the group must be taken by itself.
    Extreme,
}

impl Obstacle {
    pub(super) fn in_data(table: &LifeTable) -> Option<Self> {
        match table.last_age() {
            last if last > 0.0 && !(1e-99..1e99).contains(&last) => Some(Self::Extreme),
            _ if table.total_failures == 0.0 => Some(Self::NoFailures),
            0.0 => Some(Self::NoLife),
            _ => None,
        }
    }
}

pub struct Fitted {
    pub law: Weibull,
    /// The fit's survival at the last age.
    pub survivors: f64,
    /// The largest gap beyond chance in the check of fit, as a share of the failures.
    pub gap: f64,
    /// The tail's share of the MRL at the first age observed.
    pub first_share: f64,
    /// For each age: the MRL, its limits and the tail's share.
    pub life: Vec<[f64; 4]>,
}

/// The laws a little to either side of a fit along one independent direction, and the standard errors between them.
struct Difference {
    sides: [Weibull; 2],
    span: f64,
}

impl Difference {
    /// The change in a quantity for one standard error.
    fn of(&self, quantity: impl Fn(Weibull) -> f64) -> f64 {
        (quantity(self.sides[0]) - quantity(self.sides[1])) / self.span
    }
}

fn law_at(location: f64, log_spread: f64) -> Weibull {
    Weibull { shape: libm::exp(-log_spread), scale: libm::exp(location) }
}

fn fit(exact: &Sample, close: Option<&Sample>, control: &Control) -> Result<(Weibull, [Difference; 2]), Obstacle> {
    let end = LIKELIHOOD.fit(close.unwrap_or(exact), close.and(Some(exact)), true, control);
    let (root, point) = (end.root().ok_or(Obstacle::NoMaximum)?, end.point);
    let differences = [0, 1].map(|direction| {
        let (along, across) = (root[direction], root[2 + direction]);
        let step = f64::min(1e-2, 1e-5 / along.abs().max(across.abs()));
        Difference {
            sides: [step, -step].map(|errors| law_at(point[0] + errors * along, point[1] + errors * across)),
            span: 2.0 * step,
        }
    });
    Ok((law_at(point[0], point[1]), differences))
}

fn largest_real_gap(exposure: &Exposure, law: Weibull, moved: &[Difference; 2], level: f64) -> f64 {
    let hazards = |law: Weibull| move |ages: &[f64]| Ok(law.cumulative_hazards(ages));
    let moved = moved.each_ref().map(|difference| difference.sides.map(hazards));
    let moved = moved.each_ref().map(|[above, below]| [above as Law<Infallible>, below]);
    let Ok((_, gaps)) = check::compare(exposure, &hazards(law), &moved);
    gaps.iter().filter(|gap| gap.chance < level).map(|gap| gap.size).fold(0.0, f64::max)
}

fn tail(rows: &Sample, law: Weibull, moved: &[Difference; 2], anchor: f64, end: f64) -> Result<Tail, Obstacle> {
    let log_area =
        |law: Weibull| libm::log(law.mrl(end)) - (law.cumulative_hazard(end) - law.cumulative_hazard(anchor));
    let (area, influence) = (libm::exp(log_area(law)), moved.each_ref().map(|each| each.of(log_area)));
    if !(area.is_normal() && influence.iter().all(|each| each.is_finite())) {
        return Err(Obstacle::Extreme);
    }
    let effects = |terms: &dyn Fn(Weibull) -> Vec<f64>| {
        let [first, second] = [0, 1].map(|direction| {
            let ([above, below], weight) =
                (moved[direction].sides.map(terms), influence[direction] / moved[direction].span);
            above.into_iter().zip(below).map(move |(above, below)| weight * (above - below))
        });
        first.zip(second).map(|(first, second)| first + second).collect::<Vec<f64>>()
    };
    let at_zero = effects(&|law| law.cumulative_hazards(rows.upper).into_iter().map(log_one_minus_exp).collect());
    let surviving = effects(&|law| law.cumulative_hazards(rows.ages).into_iter().map(|hazard| -hazard).collect());
    let failing = effects(&|law| law.log_hazards(rows.ages));
    let found =
        scores::scores(rows, &Effects { surviving: &surviving, failing: &failing, at_zero: at_zero.iter().sum() });
    Ok(Tail::new(anchor, area, found.variance, &found.ages, &found.scores))
}

/// Fits the group, and passes on its rows, the law and its differences.
fn with_fit<R>(
    table: &LifeTable,
    control: &Control,
    then: impl FnOnce(Sample, Weibull, [Difference; 2]) -> Result<R, Obstacle>,
) -> Result<R, Obstacle> {
    if table.fails_only_at_end() {
        return Err(Obstacle::FailsOnlyAtEnd);
    }
    // A density cannot place failures at age zero, so they count as before the first positive age.
    let (first, zeros) = (table.rows_through(0.0), [table.failures_at_zero()]);
    let intervals = usize::from(zeros[0] > 0.0);
    let exact = Sample {
        ages: &table.ages[first..],
        failures: &table.failures[first..],
        censored: &table.censored[first..],
        entry_ages: &table.entry_ages,
        entries: &table.entries,
        lower: &[0.0][..intervals],
        upper: &table.ages[first..first + intervals],
        between: &zeros[..intervals],
    };
    let summary = Summary::new(&exact, 64);
    let close = summary.as_ref().map(|few| few.sample(exact));
    let (law, moved) = fit(&exact, close.as_ref(), control)?;
    if !(0.1..1e6).contains(&law.shape) || !(1e-99..1e99).contains(&law.scale) {
        return Err(Obstacle::Extreme);
    }
    then(close.unwrap_or(exact), law, moved)
}

/// The largest gap beyond chance in the check of the group's own Weibull; 0 if it has none.
pub fn weibull_gap(table: Arc<LifeTable>, level: f64, control: &Control) -> f64 {
    let gap = |rows: Sample, law, moved| {
        Ok(largest_real_gap(&Exposure::new(table.clone(), &rows, false), law, &moved, level))
    };
    Obstacle::in_data(&table).map_or_else(|| with_fit(&table, control, gap), Err).unwrap_or(0.0)
}

impl Fitted {
    pub(super) fn new(
        table: &Arc<LifeTable>,
        truncation: Truncation,
        settings: &Settings,
        control: &Control,
    ) -> Result<Self, Obstacle> {
        with_fit(table, control, |rows, law, moved| Self::of_fit(table, truncation, settings, rows, law, moved))
    }

    fn of_fit(
        table: &Arc<LifeTable>,
        truncation: Truncation,
        settings: &Settings,
        rows: Sample,
        law: Weibull,
        moved: [Difference; 2],
    ) -> Result<Self, Obstacle> {
        let end = table.last_age();
        let curve =
            KaplanMeier::new(table.clone(), end, Some(tail(&rows, law, &moved, truncation.anchor.min(end), end)?));

        let branches = &[Branch { weight: 1.0, z: settings.z }];
        let limits = Limits { risk: Risk::new(table), branches, end, restricted_to: f64::INFINITY };
        let life_at = |age: f64| {
            let within = curve.estimates(&[age])[0];
            let (mrl, variance, of_tail) = match age < end {
                true => (within.mrl, within.variance, within.tail),
                false => {
                    (law.mrl(age), moved.iter().map(|each| each.of(|law| law.mrl(age)).powi(2)).sum(), law.mrl(age))
                }
            };
            let [lower, upper] = limits.at(age, mrl, &[[mrl, variance.sqrt()]], 1.0);
            [mrl, lower, upper, if mrl > 0.0 { (of_tail / mrl).min(1.0) } else { 0.0 }]
        };
        let (life, first): (Vec<_>, _) =
            (settings.ages.iter().map(|&age| life_at(age)).collect(), life_at(truncation.first_age));
        if !life.iter().chain([&first]).all(|at| at[0].is_finite()) {
            return Err(Obstacle::Extreme);
        }
        Ok(Self {
            law,
            survivors: libm::exp(-law.cumulative_hazard(end)),
            gap: largest_real_gap(&Exposure::new(table.clone(), &rows, false), law, &moved, settings.check_level),
            first_share: first[3],
            life,
        })
    }
}
