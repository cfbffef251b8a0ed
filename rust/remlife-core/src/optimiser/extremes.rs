//! The extremes of some quantities over the region in which a log-likelihood stays above a floor.
//!
//! Each is found by Newton's method along the edge of the region, or inside it. The quantities are dear and come
//! all at once, so every point visited serves them all, and each search starts from the best point known to any.

use super::region::{FURTHEST, Frame, Place, Region, along};
use super::{Expansion, Quadratic};
use std::cell::OnceCell;
use std::rc::Rc;

/// The step of finite differences, in a frame's units.
const DIFFERENCE: f64 = 1e-3;
/// After a Newton step this short the error is about its cube, so its promise is taken on trust.
const LAST_STEP: f64 = 1e-2;
/// Shares of a limit's distance from the start: a gain that is none, and a slope that is not levelling off.
const NO_GAIN: f64 = 1e-8;
const STILL_RISING: f64 = 0.02;
/// A search that is stopped this far out has met the end of the numbers, and not that of the valid laws.
const FAR: f64 = 25.0;
/// The tips of the region are sought this far. A quantity that needs more leads its own search there.
const FURTHEST_TIP: f64 = 10.0;
const MAX_STEPS: usize = 300;
/// So many of the quantities are sought from several starts. The others take what those find.
const SCOUTS: usize = 16;
const MAX_STARTS: usize = 4;

type Quantities<'a> = dyn FnMut(&[f64]) -> Vec<f64> + 'a;

struct Visit {
    place: Place,
    values: Vec<f64>,
    survey: OnceCell<Survey>,
    /// A little way in from the edge.
    inward: OnceCell<Option<Rc<Visit>>>,
}

/// The quantities around a place: either way along each direction of its frame, and then along each pair.
struct Survey {
    frame: Frame,
    around: Vec<[Vec<f64>; 2]>,
}

fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|one| (0..one).map(move |other| (one, other)))
}

/// A step along each direction, and then along each pair of them.
fn stencil(size: usize) -> impl Iterator<Item = Vec<f64>> {
    let each = (0..size).map(|one| (one, one)).chain(pairs(size));
    each.map(move |(one, other)| (0..size).map(|at| f64::from(u8::from(at == one || at == other))).collect())
}

/// One end of one quantity's range. Times its sign, it is a maximum.
#[derive(Clone, Copy)]
struct Goal {
    quantity: usize,
    sign: f64,
}

impl Goal {
    fn numbered(number: usize) -> Self {
        Self { quantity: number / 2, sign: if number.is_multiple_of(2) { -1.0 } else { 1.0 } }
    }

    fn of(self, values: &[f64]) -> f64 {
        values.get(self.quantity).filter(|value| !value.is_nan()).map_or(f64::NEG_INFINITY, |value| self.sign * value)
    }
}

impl Survey {
    fn new(frame: Frame, quantities: &mut Quantities) -> Self {
        let mut at = |step: &[f64], by: f64| quantities(&frame.moved(&step.iter().map(|x| x * by).collect::<Vec<_>>()));
        let around = stencil(frame.size()).map(|step| [DIFFERENCE, -DIFFERENCE].map(|by| at(&step, by))).collect();
        Self { frame, around }
    }

    fn expansion(&self, goal: Goal, value: f64) -> Expansion {
        let size = self.frame.size();
        let changes: Vec<_> =
            self.around.iter().map(|sides| sides.each_ref().map(|side| goal.of(side) - value)).collect();
        let bend = |at: usize| (changes[at][0] + changes[at][1]) / (DIFFERENCE * DIFFERENCE);
        let mut hessian = vec![0.0; size * size];
        (0..size).for_each(|at| hessian[at * (size + 1)] = bend(at));
        for (pair, (one, other)) in pairs(size).enumerate() {
            let joint = (bend(size + pair) - bend(one) - bend(other)) / 2.0;
            (hessian[one * size + other], hessian[other * size + one]) = (joint, joint);
        }
        let gradient = changes[..size].iter().map(|[up, down]| (up - down) / (2.0 * DIFFERENCE)).collect();
        Expansion { value, gradient, hessian }
    }
}

struct Search<'a, 'b> {
    region: &'a mut Region<'b>,
    quantities: &'a mut Quantities<'a>,
    /// The quantities at the start.
    first: Vec<f64>,
    /// For each goal.
    best: Vec<Rc<Visit>>,
}

impl<'a, 'b> Search<'a, 'b> {
    fn new(region: &'a mut Region<'b>, quantities: &'a mut Quantities<'a>, start: &Place) -> Self {
        let mut search = Self { region, quantities, first: Vec::new(), best: Vec::new() };
        let visit = search.visit(start.clone());
        (search.first, search.best) = (visit.values.clone(), vec![visit.clone(); 2 * visit.values.len()]);
        search
    }

    fn visit(&mut self, place: Place) -> Rc<Visit> {
        let values = (self.quantities)(&place.point);
        let visit = Rc::new(Visit { place, values, survey: OnceCell::new(), inward: OnceCell::new() });
        for (number, best) in self.best.iter_mut().enumerate() {
            let goal = Goal::numbered(number);
            if goal.of(&visit.values) > goal.of(&best.values) {
                *best = visit.clone();
            }
        }
        visit
    }

    /// What gains are measured against, so that no unit matters.
    fn reach(&self, goal: Goal, here: &Expansion) -> f64 {
        let gone = (here.value - goal.of(&self.first)).abs();
        here.gradient.iter().fold(if gone.is_finite() { gone } else { 1.0 }, |most, slope| most.max(slope.abs()))
    }

    /// The goal's height at the peak that is reached from here, or infinity if it rises for ever.
    fn climb(&mut self, goal: Goal, mut visit: Rc<Visit>) -> f64 {
        let mut radius = 1.0_f64;
        for _ in 0..MAX_STEPS {
            let value = goal.of(&visit.values);
            if !value.is_finite() {
                return value;
            }
            let survey = visit.survey.get_or_init(|| Survey::new(self.region.frame(&visit.place), self.quantities));
            let here = survey.expansion(goal, value);
            let (reach, units) = (self.reach(goal, &here), vec![1.0; survey.frame.size()]);
            let (mut next, mut promised) = (None, 0.0);
            if here.is_finite() && reach > 0.0 {
                let near = Quadratic::new(&here, &units, reach);
                if near.is_concave() && near.length(0.0) < LAST_STEP {
                    promised = 0.5 * near.rise(0.0) * reach;
                } else {
                    let mut damping = near.damping(radius);
                    while next.is_none() && near.rise(damping) > NO_GAIN {
                        let place = self.region.step(&visit.place, &survey.frame, &near.step(damping, &units));
                        next = place.map(|place| self.visit(place)).filter(|there| goal.of(&there.values) > value);
                        let gain = next.as_ref().map_or(0.0, |there| (goal.of(&there.values) - value) / reach);
                        let good = gain > 0.25 * near.rise(damping);
                        radius = if good { (2.0 * radius).min(2.0) } else { near.length(damping).min(radius) / 3.0 };
                        damping = near.damping(radius);
                    }
                }
            }
            if next.is_none() {
                let inward = visit.inward.get_or_init(|| {
                    let place = self.region.inward(&survey.frame, DIFFERENCE);
                    place.map(|place| self.visit(place))
                });
                (next, radius) = (inward.clone().filter(|there| goal.of(&there.values) > value), 1.0);
            }
            match next {
                Some(there) => visit = there,
                None => return if self.still_rises(goal, &visit) { f64::INFINITY } else { value + promised },
            }
        }
        if self.still_rises(goal, &visit) { f64::INFINITY } else { goal.of(&visit.values) }
    }

    fn still_rises(&mut self, goal: Goal, visit: &Visit) -> bool {
        let gone = self.region.distance(&visit.place.point);
        if gone < FAR {
            return false;
        }
        let survey = Survey::new(self.region.frame_through_walls(&visit.place), self.quantities);
        let here = survey.expansion(goal, goal.of(&visit.values));
        let slope = along(&here.gradient, &here.gradient).sqrt();
        let uphill = survey.frame.displacement(&here.gradient);
        let ahead: Vec<f64> = visit.place.point.iter().zip(uphill).map(|(x, step)| x + step / slope).collect();
        slope > STILL_RISING * self.reach(goal, &here) && self.region.distance(&ahead) > (1.0 + STILL_RISING) * gone
    }
}

/// Where each coordinate is least and greatest. The tips of a bent region lie out of sight of its middle.
fn tips(region: &mut Region, start: &Place) -> Vec<Place> {
    region.furthest = FURTHEST_TIP;
    let mut coordinates = <[f64]>::to_vec;
    let mut search = Search::new(region, &mut coordinates, start);
    for number in 0..search.best.len() {
        search.climb(Goal::numbered(number), search.best[number].clone());
    }
    search.region.furthest = FURTHEST;
    search.best.iter().map(|visit| visit.place.clone()).collect()
}

/// Unit vectors along each direction, and between each two.
fn compass(size: usize) -> Vec<Vec<f64>> {
    let mut points = Vec::new();
    for mut step in stencil(size) {
        let length = step.iter().sum::<f64>().sqrt();
        for _ in 0..if length > 1.0 { 2 } else { 1 } {
            points.extend([1.0, -1.0].map(|sign| step.iter().map(|x| sign * x / length).collect::<Vec<_>>()));
            step.iter_mut().filter(|x| **x != 0.0).take(1).for_each(|x| *x = -*x);
        }
    }
    points
}

/// The least and the greatest of each quantity, one after the other, over the part of the region around its start.
///
/// A quantity that is not a number marks a point that does not count. One that is so everywhere has no limits.
pub fn extremes(region: &mut Region, quantities: &mut Quantities) -> Vec<f64> {
    let Some(start) = region.start() else { return Vec::new() };
    let (frame, tips) = (region.frame(&start), tips(region, &start));
    let plain =
        frame.size() <= 2 && tips.iter().all(|tip| tip.on_edge && region.distance(&tip.point) < 0.99 * FURTHEST_TIP);
    let (bearings, mut quantities) = (compass(frame.size()), |point: &[f64]| quantities(point));
    let mut search = Search::new(region, &mut quantities, &start);
    let mut rays = Vec::new();
    for bearing in &bearings {
        let place = search.region.ray(&start, &frame, bearing);
        rays.push(search.visit(place));
    }
    tips.into_iter().for_each(|tip| drop(search.visit(tip)));
    let goals = search.best.len();
    let mut heights = vec![f64::NEG_INFINITY; goals];
    for number in (0..goals).filter(|number| (number / 2).is_multiple_of((goals / 2).div_ceil(SCOUTS))) {
        let goal = Goal::numbered(number);
        let height = |ray: usize| goal.of(&rays[ray].values);
        let beaten = |ray: usize| {
            (0..rays.len()).any(|other| along(&bearings[ray], &bearings[other]) > 0.7 && height(other) > height(ray))
        };
        let mut starts: Vec<usize> = (0..rays.len()).filter(|&ray| !beaten(ray)).collect();
        starts.sort_by(|&one, &other| height(other).total_cmp(&height(one)));
        // On a plain edge the best point known leads to the same peak as the best ray, and sooner.
        for &ray in starts.iter().take(MAX_STARTS).skip(usize::from(plain)) {
            if heights[number].max(goal.of(&search.best[number].values)) < f64::INFINITY {
                heights[number] = heights[number].max(search.climb(goal, rays[ray].clone()));
            }
        }
    }
    // One search can come upon a higher hill for another that has ended.
    for round in 0..3 {
        for (number, height) in heights.iter_mut().enumerate() {
            let (goal, best) = (Goal::numbered(number), search.best[number].clone());
            let (known, first) = (goal.of(&best.values), goal.of(&search.first));
            if *height < f64::INFINITY && (round == 0 || known - *height > 1e-6 * (known - first).min(1.0)) {
                *height = height.max(search.climb(goal, best));
            }
            *height = height.max(known);
        }
    }
    heights.iter().enumerate().map(|(number, height)| Goal::numbered(number).sign * height).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Over the unit disc, or with a `width` of 0 over the strip in which |x| is at most 1.
    fn over(width: f64, mut quantities: impl FnMut(&[f64]) -> Vec<f64>) -> Vec<f64> {
        let mut height = |x: &[f64]| Expansion {
            value: -x[0] * x[0] - width * x[1] * x[1],
            gradient: vec![-2.0 * x[0], -2.0 * width * x[1]],
            hessian: vec![-2.0, 0.0, 0.0, -2.0 * width],
        };
        extremes(&mut Region::new(&mut height, -1.0, vec![0.0; 2], vec![f64::INFINITY; 2]), &mut quantities)
    }

    fn assert_close(found: &[f64], expected: &[f64]) {
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(expected).all(|(x, y)| x == y || (x - y).abs() < 1e-5), "{found:?}");
    }

    #[test]
    fn extremes_are_found_on_the_edge_and_inside() {
        let found = over(1.0, |x| vec![3.0 * x[0] + 4.0 * x[1], (x[0] - 0.3).powi(2) + (x[1] - 0.4).powi(2), 7.0]);
        assert_close(&found, &[-5.0, 5.0, 0.0, 2.25, 7.0, 7.0]);
    }

    #[test]
    fn an_open_region_bounds_only_what_levels_off() {
        let found = over(0.0, |x| vec![x[0] + x[1], x[0] + libm::tanh(x[1])]);
        assert_close(&found, &[f64::NEG_INFINITY, f64::INFINITY, -2.0, 2.0]);
    }
}
