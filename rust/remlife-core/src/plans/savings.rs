//! What replacing a unit now saves in the long run, against keeping it for at least one more period.
//!
//! Costs are shares of the sum of a unit's two, so the planned one is `share` and a failure adds `1 - 2 share`.
//! Service is worth what a place costs under its best age, among those at which a period starts.

use super::curves::{Curve, Curves};
use crate::fleets::paths::mean_survival;
use crate::parallel;

/// A cost is lower than another only by more than this share.
const CLEARLY: f64 = 1e-9;

/// For a unit that is running at the start of some ages. All is discounted to that start.
#[derive(Clone, Copy, Default)]
struct Stretch {
    failing: f64,
    service: f64,
    lasting: f64,
}

impl Stretch {
    fn level(rate: f64, length: f64, discount: f64) -> Self {
        let service = length * mean_survival((rate + discount) * length);
        Self { failing: rate * service, service, lasting: (1.0 - (rate + discount) * service).max(0.0) }
    }

    fn then(self, next: Self) -> Self {
        Self {
            failing: self.failing + self.lasting * next.failing,
            service: self.service + self.lasting * next.service,
            lasting: self.lasting * next.lasting,
        }
    }

    /// The cost per unit of time, if a replacement ends it.
    fn cost_rate(self, share: f64) -> f64 {
        (share + (1.0 - 2.0 * share) * self.failing) / self.service
    }

    /// Its failures, less the worth of its service.
    fn loss(self, share: f64, rate: f64) -> f64 {
        (1.0 - 2.0 * share) * self.failing - rate * self.service
    }
}

struct Life<'a> {
    curve: Curve<'a>,
    period: f64,
    discount: f64,
    bands: Vec<Stretch>,
    /// From each node to the last, which stands for never.
    ahead: Vec<Stretch>,
    /// From new, to each node; and to the starts of periods beside them.
    to_nodes: Vec<(f64, Stretch)>,
    to_periods: Vec<(f64, Stretch)>,
}

impl<'a> Life<'a> {
    fn new(curve: Curve<'a>, period: f64, discount: f64, of_new_units: bool) -> Self {
        let (ages, last) = (curve.ages, curve.ages.len() - 1);
        let bands: Vec<Stretch> =
            (0..last).map(|band| Stretch::level(curve.rate(band), ages[band + 1] - ages[band], discount)).collect();
        let mut ahead = vec![Stretch { lasting: 1.0, ..Stretch::default() }; last + 1];
        for band in (0..last).rev() {
            ahead[band] = bands[band].then(ahead[band + 1]);
        }
        let (mut to_nodes, mut to_periods) = (Vec::new(), Vec::new());
        let arriving = libm::exp(-curve.hazards[0]);
        let (mut so_far, mut periods) = (Stretch { failing: 1.0 - arriving, service: 0.0, lasting: arriving }, 1.0);
        for band in (0..last).filter(|_| of_new_units) {
            for candidate in [(ages[band] / period).ceil(), (ages[band + 1] / period).floor()] {
                let age = candidate * period;
                if candidate >= periods && age <= ages[band + 1] {
                    to_periods.push((age, so_far.then(Stretch::level(curve.rate(band), age - ages[band], discount))));
                    periods = candidate + 1.0;
                }
            }
            so_far = so_far.then(bands[band]);
            to_nodes.push((ages[band + 1], so_far));
        }
        Self { curve, period, discount, bands, ahead, to_nodes, to_periods }
    }

    /// The cheapest of these cycles. Its age is infinite unless it beats running to failure.
    fn cheapest(&self, cycles: &[(f64, Stretch)], share: f64) -> (f64, Stretch) {
        let never = self.to_nodes[self.to_nodes.len() - 1].1;
        let (mut best, mut least) = ((f64::INFINITY, never), never.cost_rate(share) * (1.0 - CLEARLY));
        for &cycle in cycles {
            if cycle.1.cost_rate(share) < least {
                (best, least) = (cycle, cycle.1.cost_rate(share));
            }
        }
        best
    }

    /// An age's band, its cumulative hazard, and the rest of that band.
    fn locate(&self, age: f64) -> (usize, f64, Stretch) {
        let band = self.curve.band(age);
        let rest = (self.curve.ages[band + 1] - age).max(0.0);
        (band, self.curve.within(band, age), Stretch::level(self.curve.rate(band), rest, self.discount))
    }
}

/// Units with one life ahead of them, one life for their replacements, and much the same ratio of costs.
struct Class<'a> {
    life: &'a Life<'a>,
    share: f64,
    cycle: Stretch,
    best_periodic_age: f64,
    /// At each node, the loss from keeping a unit as long as is best. It is never above zero.
    keeping: Vec<f64>,
}

impl<'a> Class<'a> {
    fn new(life: &'a Life, new: &Life, share: f64) -> Self {
        let (best_periodic_age, cycle) = new.cheapest(&new.to_periods, share);
        let (rate, mut keeping) = (cycle.cost_rate(share), vec![0.0; life.ahead.len()]);
        for (node, band) in life.bands.iter().enumerate().rev() {
            keeping[node] = (band.loss(share, rate) + band.lasting * keeping[node + 1]).min(0.0);
        }
        Self { life, share, cycle, best_periodic_age, keeping }
    }

    fn saving(&self, age: f64, share: f64) -> f64 {
        let life = self.life;
        let ((first, before, now), (last, after, then)) = (life.locate(age), life.locate(age + life.period));
        let (from_now, from_then) = (now.then(life.ahead[first + 1]), then.then(life.ahead[last + 1]));
        let lasting = libm::exp(before - after - life.discount * life.period);
        let period = Stretch {
            failing: from_now.failing - lasting * from_then.failing,
            service: from_now.service - lasting * from_then.service,
            lasting,
        };
        let later = then.loss(self.share, self.cycle.cost_rate(self.share)) + then.lasting * self.keeping[last + 1];
        period.loss(share, self.cycle.cost_rate(share)) + lasting * later.min(0.0)
    }

    /// The age from which replacing saves. It lies in the period before the best of those at which one starts.
    fn due_age(&self) -> f64 {
        let (mut early, mut late) = ((self.best_periodic_age - self.life.period).max(0.0), self.best_periodic_age);
        if !(late.is_finite() && self.saving(late, self.share) > 0.0) {
            return f64::INFINITY;
        }
        for _ in 0..40 {
            let middle = (early + late) / 2.0;
            *(if self.saving(middle, self.share) > 0.0 { &mut late } else { &mut early }) = middle;
        }
        late
    }
}

/// Curves are named by their places.
pub struct Classes<'a> {
    pub present: &'a [u32],
    pub new: &'a [u32],
    pub shares: &'a [f64],
}

pub struct Units<'a> {
    pub classes: &'a [u32],
    pub ages: &'a [f64],
    pub shares: &'a [f64],
}

pub struct Worth {
    /// For each unit.
    pub savings: Vec<f64>,
    /// For each class: the best age if a unit could be replaced at any time, and that from which replacing saves.
    pub best_ages: Vec<f64>,
    pub due_ages: Vec<f64>,
}

pub fn worth(curves: Curves, classes: &Classes, units: &Units, period: f64, discount: f64) -> Worth {
    let mut of_new_units = vec![false; curves.count()];
    for &curve in classes.new {
        of_new_units[curve as usize] = true;
    }
    let lives: Vec<Life> =
        (0..curves.count()).map(|curve| Life::new(curves.get(curve), period, discount, of_new_units[curve])).collect();
    let (mut valued, mut best_ages) = (Vec::new(), Vec::new());
    for (class, &share) in classes.shares.iter().enumerate() {
        let new = &lives[classes.new[class] as usize];
        valued.push(Class::new(&lives[classes.present[class] as usize], new, share));
        best_ages.push(new.cheapest(&new.to_nodes, share).0);
    }
    let savings = parallel::map_ranges(units.ages.len(), 1 << 14, |rows| {
        let saving = |row: usize| valued[units.classes[row] as usize].saving(units.ages[row], units.shares[row]);
        rows.map(saving).collect::<Vec<f64>>()
    });
    Worth { savings: savings.concat(), best_ages, due_ages: valued.iter().map(Class::due_age).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(shape: f64, ages: &[f64]) -> Worth {
        let nodes: Vec<f64> = (0..=8000).map(|node| f64::from(node) / 200.0).collect();
        let hazards: Vec<f64> = nodes.iter().map(|age| age.powf(shape)).collect();
        let curves = Curves { starts: &[0, 8001], ages: &nodes, hazards: &hazards };
        let units = Units { classes: &vec![0; ages.len()], ages, shares: &vec![1.0 / 6.0; ages.len()] };
        worth(curves, &Classes { present: &[0], new: &[0], shares: &[1.0 / 6.0] }, &units, 0.05, 0.0)
    }

    #[test]
    fn a_weibull_falls_due_half_a_period_before_its_best_age() {
        let worth = found(2.0, &[0.45, 0.5]);
        assert!((worth.best_ages[0] - 0.5107).abs() < 0.004 && (worth.due_ages[0] - 0.486).abs() < 0.002);
        assert!(worth.savings[0] < 0.0 && worth.savings[1] > 0.0);
    }

    #[test]
    fn replacing_a_unit_that_does_not_age_wastes_its_price() {
        let worth = found(1.0, &[0.0, 2.0]);
        assert!(worth.savings.iter().all(|saving| (saving + 1.0 / 6.0).abs() < 1e-6));
        assert_eq!([worth.best_ages[0], worth.due_ages[0]], [f64::INFINITY; 2]);
    }
}
