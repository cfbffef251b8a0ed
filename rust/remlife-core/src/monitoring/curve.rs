//! A failure rate by age. Its logarithm is straight in that of the age, as a Weibull's is, but may bend at each knot.

use crate::math;
use crate::simd::vectorised;

const KNOTS: usize = 36;
const SPACING: f64 = 1.0 / 3.0;
/// The standard deviation of the change in slope over one unit of ln(age), for each kind of curve.
pub const BENDS: [f64; 3] = [0.003, 1.5, 5.0];
/// The standard deviation of the slope, which is taken at about a year.
const SLOPE: f64 = 3.0;
const SLOPE_KNOT: usize = 20;

type Knots = [f64; KNOTS];
/// A symmetric matrix by its diagonal and the two below; or the factors L·D·Lᵀ of one, with D on the diagonal.
type Banded = [[f64; 3]; KNOTS];

/// Each band's knot, and its share of the way to the next.
pub struct Places(Vec<(usize, f64)>);

impl Places {
    pub fn new(edges: &[f64]) -> Self {
        let place = |ends: &[f64]| (math::ln(ends[0] + ends[1]) / SPACING).clamp(0.0, KNOTS as f64 - 1.001);
        Self(edges.windows(2).map(place).map(|place| (place as usize, place.fract())).collect())
    }

    /// So many failures, over the oldest of this exposure. Among the youngest they would deny any sharp wear-out.
    pub fn spread_late(&self, failures: f64, exposure: &[f64]) -> Vec<f64> {
        let weights: Vec<f64> =
            self.0.iter().zip(exposure).map(|(place, time)| time * (1u64 << place.0) as f64).collect();
        let rate = failures / math::sum(&weights);
        weights.into_iter().map(|weight| rate * weight).collect()
    }

    fn gathered(&self, values: impl Iterator<Item = f64>) -> Knots {
        let mut sums = [0.0; KNOTS];
        for (&(knot, share), value) in self.0.iter().zip(values) {
            sums[knot] += (1.0 - share) * value;
            sums[knot + 1] += share * value;
        }
        sums
    }
}

fn prior(bend: f64) -> Banded {
    let mut precision = [[0.0; 3]; KNOTS];
    let mut add = |first: usize, weights: &[f64], variance: f64| {
        for (row, column) in (0..weights.len()).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            precision[first + row][row - column] += weights[row] * weights[column] / variance;
        }
    };
    (0..KNOTS - 2).for_each(|knot| add(knot, &[1.0, -2.0, 1.0], bend * bend * SPACING.powi(3)));
    add(SLOPE_KNOT, &[-1.0, 1.0], (SLOPE * SPACING).powi(2));
    precision
}

/// The prior's term of the objective, and its gradient. Differences keep the digits that a product would lose.
fn penalty(bend: f64, point: &Knots) -> (f64, Knots) {
    let (rise, of_slope) = (point[SLOPE_KNOT + 1] - point[SLOPE_KNOT], (SLOPE * SPACING).powi(-2));
    let (mut value, mut pull, of_bend) =
        (of_slope * rise * rise, [0.0; KNOTS], (bend * bend * SPACING.powi(3)).recip());
    (pull[SLOPE_KNOT], pull[SLOPE_KNOT + 1]) = (-of_slope * rise, of_slope * rise);
    for knot in 0..KNOTS - 2 {
        let turn = point[knot] - 2.0 * point[knot + 1] + point[knot + 2];
        value += of_bend * turn * turn;
        for (pull, weight) in pull[knot..].iter_mut().zip([1.0, -2.0, 1.0]) {
            *pull += weight * of_bend * turn;
        }
    }
    (value / 2.0, pull)
}

fn factored(mut matrix: Banded) -> Banded {
    let (mut pivots, mut link) = ([1.0; 2], 0.0);
    for row in &mut matrix {
        let far = row[2] / pivots[1];
        let near = (row[1] - row[2] * link) / pivots[0];
        *row = [(row[0] - far * row[2] - near * near * pivots[0]).max(1e-12), near, far];
        (pivots, link) = ([row[0], pivots[0]], near);
    }
    matrix
}

fn solved(factors: &Banded, mut values: Knots) -> Knots {
    for row in 1..KNOTS {
        values[row] -= factors[row][1] * values[row - 1] + factors[row][2] * values[row.saturating_sub(2)];
    }
    for row in (0..KNOTS).rev() {
        let later = |by: usize| if row + by < KNOTS { factors[row + by][by] * values[row + by] } else { 0.0 };
        values[row] = values[row] / factors[row][0] - later(1) - later(2);
    }
    values
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

#[derive(Clone)]
pub struct Curve {
    pub kind: usize,
    /// In each band.
    pub rates: Vec<f64>,
    /// ln of the marginal likelihood.
    pub evidence: f64,
    point: Knots,
    factors: Banded,
}

impl Curve {
    /// The counts must hold some failure. The search starts from an earlier curve, if there is one.
    pub fn fit(places: &Places, exposure: &[f64], failures: &[f64], kind: usize, start: Option<&Curve>) -> Self {
        let (bend, observed, precision) = (BENDS[kind], places.gathered(failures.iter().copied()), prior(BENDS[kind]));
        let level = || [math::ln(math::sum(failures) / math::sum(exposure)); KNOTS];
        let (point, rates) = (start.map_or_else(level, |curve| curve.point), vec![0.0; exposure.len()]);
        let mut curve = Self { kind, rates, evidence: f64::NEG_INFINITY, point, factors: precision };
        let mut step = [0.0; KNOTS];
        for _ in 0..200 {
            let point: Knots = std::array::from_fn(|knot| curve.point[knot] + step[knot]);
            let mut rates: Vec<f64> =
                places.0.iter().map(|&(knot, share)| point[knot] + share * (point[knot + 1] - point[knot])).collect();
            vectorised!(for rate in &mut rates {
                *rate = math::exp(rate.min(200.0));
            });
            let (penalty, pull) = penalty(bend, &point);
            let value = dot(&observed, &point) - dot(&rates, exposure) - penalty;
            if value < curve.evidence - 1e-6 {
                step = step.map(|step| step / 4.0);
                continue;
            }
            let (mut information, mut gradient) = (precision, observed);
            for ((&(knot, share), rate), exposure) in places.0.iter().zip(&rates).zip(exposure) {
                let (near, far) = ((1.0 - share) * rate * exposure, share * rate * exposure);
                (gradient[knot], gradient[knot + 1]) = (gradient[knot] - near, gradient[knot + 1] - far);
                information[knot][0] += near * (1.0 - share);
                information[knot + 1] = [
                    information[knot + 1][0] + far * share,
                    information[knot + 1][1] + near * share,
                    information[knot + 1][2],
                ];
            }
            gradient = std::array::from_fn(|knot| gradient[knot] - pull[knot]);
            curve = Self { kind, rates, evidence: value, point, factors: factored(information) };
            step = solved(&curve.factors, gradient);
            if dot(&step, &gradient) < 1e-4 {
                break;
            }
        }
        let volume = curve.factors.chunks(6).map(|rows| math::ln(rows.iter().map(|row| row[0]).product())).sum::<f64>();
        curve.evidence -= volume / 2.0 + (KNOTS - 2) as f64 * math::ln(bend);
        curve
    }

    pub fn expected(&self, exposure: &[f64]) -> f64 {
        dot(&self.rates, exposure)
    }

    /// That of ln of the failures expected in this exposure.
    pub fn variance(&self, places: &Places, exposure: &[f64]) -> f64 {
        let expected = self.expected(exposure);
        let shares = places.gathered(self.rates.iter().zip(exposure).map(|(rate, time)| rate * time / expected));
        dot(&shares, &solved(&self.factors, shares))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weibull_is_found_and_its_level_errs_as_a_count_does() {
        let edges: Vec<f64> = (0..=40).map(|edge| f64::from(25 * edge)).collect();
        let failures: Vec<f64> = edges.windows(2).map(|ends| ((ends[0] + ends[1]) / 100.0).powi(2)).collect();
        let (places, exposure) = (Places::new(&edges), vec![1e4; 40]);
        let [straight, bent] = [0, 1].map(|kind| Curve::fit(&places, &exposure, &failures, kind, None));
        assert!(straight.evidence > bent.evidence);
        assert!((straight.rates[30] * 1e4 / failures[30] - 1.0).abs() < 0.002);
        assert!((straight.variance(&places, &exposure) * math::sum(&failures) - 1.0).abs() < 0.01);
    }
}
