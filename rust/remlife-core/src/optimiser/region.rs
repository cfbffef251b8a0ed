//! Moving about the region in which a log-likelihood stays above a floor, and along its edge.

use super::Expansion;
use super::eigen::Eigen;

/// No coordinate goes further than this from the start, so that its exponential stays a number.
pub(super) const FURTHEST: f64 = 500.0;
/// Further out a parameter may have lost its effect, and a search that began there would not find the way back.
const LONGEST_RAY: f64 = 4.0;
/// The last correction on to the edge, in a frame's units. It leaves about its own square.
const ON_EDGE: f64 = 1e-5;

pub fn along(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(x, y)| x * y).sum()
}

fn shifted(point: &[f64], by: f64, direction: &[f64]) -> Vec<f64> {
    point.iter().zip(direction).map(|(x, step)| x + by * step).collect()
}

fn bend(hessian: &[f64], direction: &[f64]) -> f64 {
    hessian.chunks(direction.len().max(1)).zip(direction).map(|(row, step)| step * along(row, direction)).sum()
}

/// A point of the region, with the log-likelihood there.
#[derive(Clone)]
pub struct Place {
    pub point: Vec<f64>,
    height: Expansion,
    pub on_edge: bool,
}

/// The directions in which to move from a place. A unit along any changes the log-likelihood by about one at most.
pub struct Frame {
    place: Place,
    directions: Vec<Vec<f64>>,
    /// On the edge, the way in. The other directions then run along the edge.
    normal: Option<Vec<f64>>,
}

impl Frame {
    pub fn size(&self) -> usize {
        self.directions.len()
    }

    pub fn displacement(&self, step: &[f64]) -> Vec<f64> {
        let zero = vec![0.0; self.place.point.len()];
        self.directions.iter().zip(step).fold(zero, |sum, (direction, by)| shifted(&sum, *by, direction))
    }

    /// It follows the edge to second order.
    pub fn moved(&self, step: &[f64]) -> Vec<f64> {
        let (Place { point, height, .. }, displacement) = (&self.place, self.displacement(step));
        let straight = shifted(point, 1.0, &displacement);
        let Some(normal) = &self.normal else { return straight };
        shifted(&straight, -0.5 * bend(&height.hessian, &displacement) / along(&height.gradient, normal), normal)
    }
}

pub struct Region<'a> {
    height: &'a mut dyn FnMut(&[f64]) -> Expansion,
    floor: f64,
    start: Vec<f64>,
    ceilings: Vec<f64>,
    /// How far from the start the walls stand.
    pub(super) furthest: f64,
}

impl<'a> Region<'a> {
    /// `start` lies inside it. A coordinate that reaches its ceiling stays there.
    pub fn new(
        height: &'a mut dyn FnMut(&[f64]) -> Expansion,
        floor: f64,
        start: Vec<f64>,
        ceilings: Vec<f64>,
    ) -> Self {
        Self { height, floor, start, ceilings, furthest: FURTHEST }
    }

    pub(super) fn start(&mut self) -> Option<Place> {
        self.inside(self.start.clone())
    }

    pub(super) fn distance(&self, point: &[f64]) -> f64 {
        point.iter().zip(&self.start).fold(0.0, |most, (x, start)| most.max((x - start).abs()))
    }

    fn walls(&self, at: usize) -> (f64, f64) {
        (
            self.start[at] - self.furthest,
            self.ceilings[at].max(self.start[at] + 1.0).min(self.start[at] + self.furthest),
        )
    }

    fn is_free(&self, at: usize, point: &[f64]) -> bool {
        self.walls(at).0 < point[at] && point[at] < self.walls(at).1
    }

    fn within_walls(&self, point: Vec<f64>) -> Vec<f64> {
        point.iter().enumerate().map(|(at, x)| x.max(self.walls(at).0).min(self.walls(at).1)).collect()
    }

    fn inside(&mut self, point: Vec<f64>) -> Option<Place> {
        let height = (self.height)(&point);
        (height.is_finite() && height.value > self.floor).then_some(Place { point, height, on_edge: false })
    }

    pub(super) fn frame(&self, place: &Place) -> Frame {
        self.frame_of(place, (0..place.point.len()).filter(|&at| self.is_free(at, &place.point)).collect())
    }

    /// To see what lies past where the numbers end. A ceiling is a true end.
    pub(super) fn frame_through_walls(&self, place: &Place) -> Frame {
        self.frame_of(place, (0..place.point.len()).filter(|&at| place.point[at] < self.ceilings[at]).collect())
    }

    fn frame_of(&self, place: &Place, free: Vec<usize>) -> Frame {
        let (Place { point, height, .. }, size) = (place, free.len());
        // Where the likelihood is flat, steps grow with the distance gone.
        let longest: Vec<f64> = free.iter().map(|&at| 2.0 + 0.5 * (point[at] - self.start[at]).abs()).collect();
        let terms = (0..size * size).map(|at| (at / size, at % size)).map(|(row, column)| {
            let slopes = height.gradient[free[row]] * height.gradient[free[column]];
            (0.25 * slopes - height.hessian[free[row] * point.len() + free[column]]) * longest[row] * longest[column]
        });
        let curvature = Eigen::new(terms.collect(), size);
        let mut directions = vec![vec![0.0; point.len()]; size];
        for ((direction, vector), value) in directions.iter_mut().zip(curvature.vectors()).zip(&curvature.values) {
            (0..size).for_each(|at| direction[free[at]] = vector[at] * longest[at] / (1.0 + value.abs()).sqrt());
        }
        let mut frame = Frame { place: place.clone(), directions, normal: None };
        let mut slopes: Vec<f64> = frame.directions.iter().map(|each| along(each, &height.gradient)).collect();
        let steepness = along(&slopes, &slopes).sqrt();
        if place.on_edge && steepness > 0.0 {
            // Householder's reflection turns the first direction uphill, and so the others along the edge.
            slopes.iter_mut().for_each(|slope| *slope /= steepness);
            frame.normal = Some(frame.displacement(&slopes));
            slopes[0] += slopes[0].signum();
            let mirror = frame.displacement(&slopes);
            let turned = (1..size).map(|at| shifted(&frame.directions[at], -slopes[at] / slopes[0].abs(), &mirror));
            frame.directions = turned.collect();
        }
        frame
    }

    /// Where a step leads: along the edge, or from inside as far as the edge. `None` if it loses its way.
    pub(super) fn step(&mut self, from: &Place, frame: &Frame, step: &[f64]) -> Option<Place> {
        let mut point = self.within_walls(frame.moved(step));
        let Some(normal) = &frame.normal else { return Some(self.towards(from, point)) };
        let normal: Vec<f64> =
            normal.iter().enumerate().map(|(at, x)| if self.is_free(at, &point) { *x } else { 0.0 }).collect();
        for _ in 0..10 {
            let height = (self.height)(&point);
            if !height.is_finite() {
                return None;
            }
            let (excess, slope) = (height.value - self.floor, along(&height.gradient, &normal));
            let square = slope * slope - 2.0 * excess * bend(&height.hessian, &normal);
            let by = -2.0 * excess / (slope + if square > 0.0 { square.sqrt() } else { slope });
            if !(slope > 0.0 && by.abs() < 3.0) {
                return None;
            }
            point = self.within_walls(shifted(&point, by, &normal));
            if by.abs() < ON_EDGE {
                return Some(Place { point, height, on_edge: true });
            }
        }
        None
    }

    pub(super) fn inward(&mut self, frame: &Frame, by: f64) -> Option<Place> {
        self.inside(self.within_walls(shifted(&frame.place.point, by, frame.normal.as_ref()?)))
    }

    /// The target if that is inside; otherwise the edge on the way to it, or the last point that has a likelihood.
    fn towards(&mut self, from: &Place, target: Vec<f64>) -> Place {
        let direction = shifted(&target, -1.0, &from.point);
        let (mut last, mut point, mut near, mut far, mut share) = (from.clone(), target, 0.0, 1.0, 1.0);
        while far - near > 1e-9 {
            let (height, mut newton) = ((self.height)(&point), f64::NAN);
            if height.is_finite() {
                let (excess, slope) = (height.value - self.floor, along(&height.gradient, &direction));
                newton = -excess / slope;
                if excess.abs() < ON_EDGE && newton.abs() < ON_EDGE {
                    return Place { point: shifted(&point, newton, &direction), height, on_edge: true };
                }
                // Far below the floor the fall is exponential, and Newton's steps are slow.
                newton = if excess > -5.0 { newton } else { f64::NAN };
            }
            if height.is_finite() && height.value > self.floor {
                (near, last) = (share, Place { point, height, on_edge: false });
            } else {
                far = share;
            }
            share = if near < share + newton && share + newton < far { share + newton } else { (near + far) / 2.0 };
            point = shifted(&from.point, share, &direction);
        }
        last
    }

    /// Straight out from a place inside.
    pub(super) fn ray(&mut self, from: &Place, frame: &Frame, bearing: &[f64]) -> Place {
        let (direction, mut place) = (frame.displacement(bearing), from.clone());
        let longest = LONGEST_RAY / direction.iter().fold(0.0_f64, |most, step| most.max(step.abs()));
        for length in [2.5_f64, 5.0, 10.0, 20.0] {
            place = self.towards(&place, self.within_walls(shifted(&from.point, length.min(longest), &direction)));
            if place.on_edge || length > longest {
                break;
            }
        }
        place
    }
}
