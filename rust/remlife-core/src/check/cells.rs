//! Gaps that are spread over cells of about equal expected failures.

use super::exposure::{Expected, running_totals};
use super::{Gap, Law, OF_BENDS, OF_CELLS};
use crate::program::special::gamma_tails;
use std::f64::consts::SQRT_2;

const MOST_CELLS: usize = 20;
const FAILURES_IN_CELL: f64 = 8.0;
/// A gentle bend over all the ages, and one among the oldest.
const BEND_POWERS: [i32; 2] = [1, 4];

#[derive(Clone)]
pub struct Cells {
    pub edges: Vec<f64>,
    pub observed: Vec<f64>,
    pub expected: Vec<f64>,
}

impl Cells {
    fn counts(&self) -> impl Iterator<Item = (f64, f64)> {
        self.observed.iter().copied().zip(self.expected.iter().copied())
    }

    /// The largest excess or lack of failures over any stretch of ages, as a share of all.
    fn misplaced(&self) -> f64 {
        let excess = running_totals(self.counts().map(|(seen, due)| seen - due));
        let (least, most) = excess.iter().fold((0.0, 0.0), |(least, most), &at| (at.min(least), at.max(most)));
        (most - least) / self.observed.iter().sum::<f64>()
    }

    fn deviance(&self) -> f64 {
        let term = |(seen, due): (f64, f64)| if seen > 0.0 { seen * libm::log(seen / due) - seen + due } else { due };
        2.0 * self.counts().map(term).sum::<f64>()
    }

    /// The largest standard normal score for a smooth trend in the residuals, beyond any that the parameters could
    /// take up. Each of `slopes` is how one estimated direction moves the cells' expected failures.
    fn bend(&self, slopes: &[Vec<f64>]) -> f64 {
        let roots: Vec<f64> = self.expected.iter().map(|due| due.sqrt()).collect();
        // A reading can leave a cell with no exposure, which then says nothing of a trend.
        let standardised = |count: f64, root: f64| if root > 1e-4 { count / root } else { 0.0 };
        let mut taken_up = Vec::new();
        for slope in slopes {
            let scaled = slope.iter().zip(&roots).map(|(&change, &root)| standardised(change, root)).collect();
            taken_up.extend(unit_remainder(scaled, &taken_up));
        }
        let before = running_totals(self.expected.iter().copied());
        let residuals: Vec<f64> =
            self.counts().zip(&roots).map(|((seen, due), &root)| standardised(seen - due, root)).collect();
        let trends = BEND_POWERS.iter().filter_map(|&power| {
            let places = before.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0 / before[roots.len()]);
            unit_remainder(places.zip(&roots).map(|(place, root)| root * place.powi(power)).collect(), &taken_up)
        });
        trends.map(|trend| dot(&trend, &residuals).abs()).fold(0.0, f64::max)
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// The direction of what an orthonormal basis leaves of a vector, if it leaves more than the error of finite differences.
fn unit_remainder(mut vector: Vec<f64>, basis: &[Vec<f64>]) -> Option<Vec<f64>> {
    let whole = dot(&vector, &vector).sqrt();
    for direction in basis {
        let along = dot(&vector, direction);
        vector.iter_mut().zip(direction).for_each(|(value, unit)| *value -= along * unit);
    }
    let left = dot(&vector, &vector).sqrt();
    (left > 1e-4 * whole).then(|| vector.iter().map(|value| value / left).collect())
}

fn differences(totals: &[f64]) -> impl Iterator<Item = f64> {
    totals.iter().zip([0.0].iter().chain(totals)).map(|(total, before)| total - before)
}

/// The ages that part the expected failures into so many equal shares, moved between steps.
fn inner_edges<E>(expected: &Expected<E>, count: usize) -> Vec<f64> {
    let (exposure, ages, mut highest) = (expected.exposure, &expected.exposure.ages, 0.0);
    let rising = expected.by_each_age().map(|due| {
        highest = due.max(highest);
        highest
    });
    let rising: Vec<f64> = rising.collect();
    let edge = |cell: usize| {
        let due = highest * cell as f64 / count as f64;
        let row = rising.partition_point(|&by| by <= due).clamp(1, ages.len() - 1);
        let share = ((due - rising[row - 1]) / (rising[row] - rising[row - 1])).max(0.0);
        exposure.between_steps(ages[row - 1] + share * (ages[row] - ages[row - 1]))
    };
    let mut edges: Vec<f64> = (1..count).map(edge).filter(|&age| age > 0.0 && age < exposure.last_age()).collect();
    edges.sort_by(f64::total_cmp);
    // One edge can be reached from two readings, and then differs by rounding.
    edges.dedup_by(|edge, before| *edge - *before <= 1e-6 * exposure.step);
    edges
}

/// A log does not say whether it rounds up, down or to the nearest step, so there are cells for each reading.
fn readings<E>(expected: &Expected<E>, count: usize) -> Result<Vec<Cells>, E> {
    let (exposure, inner) = (expected.exposure, inner_edges(expected, count));
    let edges = [&[0.0], &inner[..], &[exposure.last_age()]].concat();
    let seen: Vec<f64> = edges[1..].iter().map(|&age| exposure.observed_by(age)).collect();
    let shifts: &[f64] = if exposure.step > 0.0 { &[0.0, -0.5, 0.5] } else { &[0.0] };
    let reading = |shift: &f64| {
        let due = expected.by(inner.iter().map(|age| age + shift * exposure.step).chain([exposure.last_age()]))?;
        let expected = differences(&due).map(|due| due.max(0.0)).collect();
        Ok(Cells { edges: edges.clone(), observed: differences(&seen).collect(), expected })
    };
    shifts.iter().map(reading).collect()
}

/// Of the readings, the weakest evidence stands.
pub(super) fn gaps<E>(expected: &Expected<E>, moved: &[[Law<E>; 2]]) -> Result<(Cells, Vec<Gap>), E> {
    let (exposure, mut gaps) = (expected.exposure, Vec::new());
    let count = ((exposure.table.total_failures / FAILURES_IN_CELL) as usize).clamp(1, MOST_CELLS);
    let coarse = readings(expected, count)?;
    let closest = |best: Cells, other: Cells| if other.deviance() < best.deviance() { other } else { best };
    let cells = coarse[1..].iter().cloned().fold(coarse[0].clone(), closest);
    // Parameters that were fitted to exact ages take less than a whole degree each from a few cells.
    let filled = cells.observed.len() as f64;
    let freedom = filled - moved.len() as f64 * (0.5 + filled / 20.0).min(1.0);
    if freedom > 0.5 {
        let [_, chance] = gamma_tails(freedom / 2.0, cells.deviance() / exposure.dispersion / 2.0);
        gaps.push(Gap { chance: chance / OF_CELLS, size: cells.misplaced(), stretch: None });
    }
    // A sum over all the cells needs no large count in each.
    let fine = if (2..MOST_CELLS).contains(&count) { readings(expected, MOST_CELLS)? } else { coarse };
    let ends = &fine[0].edges[1..];
    if ends.len() > moved.len() + 1 {
        let slope = |&[above, below]: &[Law<E>; 2]| {
            let [above, below] = [above, below].map(|law| exposure.expected_by(law, ends));
            let change: Vec<f64> = above?.iter().zip(below?).map(|(above, below)| above - below).collect();
            Ok(differences(&change).collect())
        };
        let slopes: Vec<Vec<f64>> = moved.iter().map(slope).collect::<Result<_, E>>()?;
        let least = |of: &dyn Fn(&Cells) -> f64| fine.iter().map(of).fold(f64::INFINITY, f64::min);
        let score = least(&|cells| cells.bend(&slopes)) / exposure.dispersion.sqrt();
        let chance = BEND_POWERS.len() as f64 * libm::erfc(score / SQRT_2) / OF_BENDS;
        gaps.push(Gap { chance, size: least(&Cells::misplaced), stretch: None });
    }
    Ok((cells, gaps))
}
