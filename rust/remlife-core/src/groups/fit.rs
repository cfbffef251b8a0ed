//! One group's fit of a usual family: its check, and the Kaplan–Meier curve that it is the tail of.

use super::gamma::GammaLikelihood;
use super::law::{Family, Law};
use crate::check::{self, Cells, Exposure, Gap};
use crate::control::Control;
use crate::likelihood::location_scale::{self, LocationScale};
use crate::likelihood::{Sample, Summary, maximise};
use crate::optimiser::Ascent;
use crate::program::special::log_one_minus_exp;
use crate::residual::kaplan_meier::KaplanMeier;
use crate::residual::scores::{self, Effects};
use crate::residual::tail::Tail;
use crate::table::LifeTable;
use std::cell::OnceCell;
use std::convert::Infallible;
use std::sync::Arc;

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

/// A group's table as likelihoods read it.
pub struct Observed {
    pub table: Arc<LifeTable>,
    zeros: [f64; 1],
    summary: Option<Summary>,
}

impl Observed {
    pub fn new(table: Arc<LifeTable>) -> Result<Self, Obstacle> {
        if let Some(obstacle) =
            Obstacle::in_data(&table).or(table.fails_only_at_end().then_some(Obstacle::FailsOnlyAtEnd))
        {
            return Err(obstacle);
        }
        let mut observed = Self { zeros: [table.failures_at_zero()], table, summary: None };
        observed.summary = Summary::new(&observed.exact(), 64);
        Ok(observed)
    }

    /// A density cannot place failures at age zero, so they count as before the first positive age.
    fn exact(&self) -> Sample<'_> {
        let (table, intervals) = (&self.table, usize::from(self.zeros[0] > 0.0));
        let first = table.rows_through(0.0);
        Sample {
            ages: &table.ages[first..],
            failures: &table.failures[first..],
            censored: &table.censored[first..],
            entry_ages: &table.entry_ages,
            entries: &table.entries,
            lower: &[0.0][..intervals],
            upper: &table.ages[first..first + intervals],
            between: &self.zeros[..intervals],
        }
    }

    /// A summary of the rows, where they are many.
    pub(super) fn rows(&self) -> Sample<'_> {
        self.summary.as_ref().map_or_else(|| self.exact(), |few| few.sample(self.exact()))
    }

    pub fn exposure(&self) -> Exposure {
        Exposure::new(self.table.clone(), &self.rows(), false)
    }
}

/// `None` for the gamma.
pub(super) fn location_scale(family: Family) -> Option<LocationScale> {
    let law = match family {
        Family::Exponential | Family::Weibull => location_scale::Law::ExtremeValue,
        Family::Lognormal => location_scale::Law::Normal,
        Family::Loglogistic => location_scale::Law::Logistic,
        Family::Gamma => return None,
    };
    Some(LocationScale { law, logarithmic: true, unit_scale: family == Family::Exponential })
}

pub struct Fit {
    pub law: Law,
    pub loglik: f64,
    pub(super) point: [f64; 2],
    /// How one standard error along each independent direction moves the point.
    pub directions: [[f64; 2]; 2],
    /// For each direction, the laws a little to either side and the standard errors between them.
    differences: [([Law; 2], f64); 2],
}

fn either_side(family: Family, point: [f64; 2], direction: [f64; 2]) -> ([Law; 2], f64) {
    let step = f64::min(1e-2, 1e-5 / direction[0].abs().max(direction[1].abs()));
    let moved = |errors: f64| Law::at(family, [0, 1].map(|axis| point[axis] + errors * direction[axis]));
    ([moved(step), moved(-step)], 2.0 * step)
}

impl Fit {
    /// For any family but the gamma.
    pub fn new(family: Family, observed: &Observed, control: &Control) -> Result<Self, Obstacle> {
        let (likelihood, exact) = (location_scale(family).ok_or(Obstacle::NoMaximum)?, observed.exact());
        Self::at(family, likelihood.fit(&observed.rows(), observed.summary.as_ref().and(Some(&exact)), true, control))
    }

    /// It starts near this Weibull. No failure may lie at age zero.
    pub fn gamma(weibull: Law, observed: &Observed, control: &Control) -> Result<Self, Obstacle> {
        let (rows, table) = (observed.rows(), &observed.table);
        let failed = table.total_failures / table.units;
        let (shape, hazard) = (libm::pow(weibull.shape, 1.0 + failed), -libm::log1p(-0.6 * failed));
        let scale = weibull.age_at(hazard) / Law { family: Family::Gamma, shape, scale: 1.0 }.age_at(hazard);
        let start = [libm::log(scale), -libm::log(shape)];
        Self::at(Family::Gamma, maximise(&GammaLikelihood::new(&rows), &rows, &start, control))
    }

    fn at(family: Family, end: Ascent) -> Result<Self, Obstacle> {
        let (point, directions) = match end.root().ok_or(Obstacle::NoMaximum)?[..] {
            [first, _, across, second] => ([end.point[0], end.point[1]], [[first, across], [0.0, second]]),
            ref only => ([end.point[0], 0.0], [[only[0], 0.0], [0.0; 2]]),
        };
        let law = Law::at(family, point);
        if !(0.1..1e6).contains(&law.shape) || !(1e-99..1e99).contains(&law.scale) {
            return Err(Obstacle::Extreme);
        }
        let differences = directions.map(|direction| either_side(family, point, direction));
        Ok(Self { law, loglik: end.value, point, directions, differences })
    }

    /// The change in a quantity for one standard error along each direction.
    fn influence(&self, quantity: impl Fn(Law) -> f64) -> [f64; 2] {
        self.differences.map(|([above, below], span)| (quantity(above) - quantity(below)) / span)
    }

    pub(super) fn error(&self, quantity: impl Fn(Law) -> f64) -> f64 {
        let [first, second] = self.influence(quantity);
        libm::hypot(first, second)
    }

    pub fn compared(&self, exposure: &Exposure) -> (Cells, Vec<Gap>) {
        // The check first asks for every age. The fit's own answer to that also serves as one side of each difference.
        let first: OnceCell<(Vec<f64>, Vec<f64>)> = OnceCell::new();
        let own = |ages: &[f64]| {
            let (asked, hazards) = first.get_or_init(|| (ages.to_vec(), self.law.cumulative_hazards(ages)));
            Ok(if asked == ages { hazards.clone() } else { self.law.cumulative_hazards(ages) })
        };
        let moved = self.differences.map(|([above, _], _)| move |ages: &[f64]| Ok(above.cumulative_hazards(ages)));
        let moved = moved.each_ref().map(|above| [above as check::Law<Infallible>, &own]);
        let estimated = if self.law.family == Family::Exponential { 1 } else { 2 };
        let Ok(found) = check::compare(exposure, &own, &moved[..estimated]);
        found
    }

    /// The largest gap beyond chance in the check of fit, as a share of the failures.
    pub fn largest_real_gap(&self, exposure: &Exposure, level: f64) -> f64 {
        self.compared(exposure).1.iter().filter(|gap| gap.chance < level).map(|gap| gap.size).fold(0.0, f64::max)
    }

    /// The data's own curve, with this fit for its tail.
    pub(super) fn curve(&self, observed: &Observed, anchor: f64) -> Result<KaplanMeier, Obstacle> {
        let (rows, end) = (observed.rows(), observed.table.last_age());
        let anchor = anchor.min(end);
        let log_area =
            |law: Law| libm::log(law.mrl(end)) - (law.cumulative_hazard(end) - law.cumulative_hazard(anchor));
        let (area, influence) = (libm::exp(log_area(self.law)), self.influence(log_area));
        if !(area.is_normal() && influence.iter().all(|each| each.is_finite())) {
            return Err(Obstacle::Extreme);
        }
        // A term's effect on the area is its own change along the one direction in which the area grows fastest.
        let size = libm::hypot(influence[0], influence[1]).max(f64::MIN_POSITIVE);
        let along = |axis: usize| (0..2).map(|each| influence[each] / size * self.directions[each][axis]).sum();
        let (sides, span) = either_side(self.law.family, self.point, [along(0), along(1)]);
        let effects = |[mut above, below]: [Vec<f64>; 2], sign: f64| {
            above.iter_mut().zip(below).for_each(|(above, below)| *above = (*above - below) * (sign * size / span));
            above
        };
        let hazards = sides.map(|law| law.cumulative_hazards(rows.ages));
        let failing = effects([0, 1].map(|side| sides[side].log_hazards(rows.ages, &hazards[side])), 1.0);
        let at_zero = sides.map(|law| law.cumulative_hazards(rows.upper).into_iter().map(log_one_minus_exp).collect());
        let (surviving, at_zero) = (&effects(hazards, -1.0), effects(at_zero, 1.0).iter().sum());
        let found = scores::scores(&rows, &Effects { surviving, failing: &failing, at_zero });
        let tail = Tail::new(anchor, area, found.variance, &found.ages, &found.scores);
        Ok(KaplanMeier::new(observed.table.clone(), end, Some(tail)))
    }

    /// At each age: that curve's MRL, its standard error, and the part that comes from the tail.
    pub(super) fn life_left(&self, curve: &KaplanMeier, ages: &[f64]) -> Vec<[f64; 3]> {
        let past = |age: f64| {
            let mrl = self.law.mrl(age);
            [mrl, self.error(|law| law.mrl(age)), mrl]
        };
        let estimates = ages.iter().zip(curve.estimates(ages));
        estimates
            .map(|(&age, at)| if age < curve.end { [at.mrl, at.variance.sqrt(), at.tail] } else { past(age) })
            .collect()
    }
}

pub(super) fn tail_share([mrl, _, of_tail]: [f64; 3]) -> f64 {
    if mrl > 0.0 { (of_tail / mrl).min(1.0) } else { 0.0 }
}
