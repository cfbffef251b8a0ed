//! A unit's life from a health index, with no threshold.
//!
//! The index runs from a unit's own start to its own end along start + (end − start) · (e^(r·age) − 1) / (e^(r·life) − 1).
//! Start and end are integrated out in closed form, on a grid of r and of the life left that closes in on the peak.

use super::{KNOTS, Series, knot_chances};
use crate::math::{self, EULER, LANES};
use crate::simd::vectorised;

const BINS: usize = 64;
const ROWS: usize = 16;
const COLUMNS: usize = 64;
const MOST_PASSES: usize = 8;
/// In log-likelihood below the peak.
const NEGLIGIBLE: f64 = 9.0;
/// The stretches of a life over which errors are summed, to see whether they persist.
pub const STRETCHES: usize = 10;

/// The spread over units of ln(life), asinh(r), start and end. The last three are normal given those before.
pub struct Fleet {
    pub means: [f64; 4],
    /// The lower triangular root of their covariance.
    pub root: [[f64; 4]; 4],
    pub noise_variance: f64,
    /// Whether life is Weibull, and not lognormal.
    pub weibull: bool,
}

pub struct Posterior {
    pub means: [f64; 4],
    /// The mean products, about the fleet's means.
    pub products: [[f64; 4]; 4],
    /// Of the life left; its covariances with the four, over its mean; and for a failed unit, all zero.
    pub quantiles: [f64; KNOTS],
    pub leverage: [f64; 4],
    /// For a failed unit: the squared errors of its readings, and those of its stretches.
    pub errors: [f64; 2],
}

/// Mean ages and readings, and how many there are of each; and the bins in use, which come first, in whole vectors.
struct Binned([[f64; BINS]; 3], usize);

impl Binned {
    fn new(series: Series) -> Self {
        let ([mut ages, mut wear, mut counts], rows) = ([[0.0; BINS]; 3], series.taken().count());
        for (row, (age, reading)) in series.taken().enumerate() {
            let bin = row * BINS / rows.max(BINS);
            (ages[bin], wear[bin], counts[bin]) = (ages[bin] + age, wear[bin] + reading, counts[bin] + 1.0);
        }
        let means = |sums: [f64; BINS]| std::array::from_fn(|bin| sums[bin] / f64::max(counts[bin], 1.0));
        Binned([means(ages), means(wear), counts], rows.next_multiple_of(LANES).min(BINS))
    }

    /// Weighted sums of 1, x, x², the reading and x times the reading, where x runs from 0 to 1 at the present age.
    #[inline(always)]
    fn sums(&self, growth: f64, age: f64) -> [f64; 5] {
        let ([ages, wear, counts], whole) = (&self.0, math::exp(growth * age) - 1.0);
        let (mut terms, used) = ([[0.0; BINS]; 5], self.1.min(BINS));
        for bin in 0..used {
            let (x, count) = ((math::exp(growth * ages[bin]) - 1.0) / whole, counts[bin]);
            (terms[0][bin], terms[1][bin], terms[2][bin]) = (count, count * x, count * x * x);
            (terms[3][bin], terms[4][bin]) = (count * wear[bin], count * x * wear[bin]);
        }
        let mut sums = [0.0; 5];
        for (sum, terms) in sums.iter_mut().zip(&terms) {
            *sum = math::sum(&terms[..used]);
        }
        sums
    }
}

fn growth_of(bend: f64, age: f64) -> f64 {
    libm::sinh(bend).abs().max(1e-4).min(300.0 / age).copysign(bend)
}

/// For each life: the log weight, the means of start and end, and their variances and covariance.
type Row = [[f64; COLUMNS]; 6];

/// The lives of a grid's columns, their standard scores, and their log weights before any reading.
struct Lives([[f64; COLUMNS]; 3]);

impl Lives {
    #[inline(always)]
    fn new(fleet: &Fleet, age: f64, span: Option<[f64; 2]>) -> Self {
        let [mut lives, mut scores, mut weights] = [[0.0; COLUMNS]; 3];
        let [low, high] = span.unwrap_or([-700.0; 2]);
        for column in 0..COLUMNS {
            let log_left = low + (high - low) * (column as f64 + 0.5) / COLUMNS as f64;
            let life = age + math::exp(log_left);
            let score = (math::ln(life) - fleet.means[0]) / fleet.root[0][0];
            let extreme = score * (std::f64::consts::PI / 6f64.sqrt()) - EULER;
            let density = if fleet.weibull { extreme - math::exp(extreme) } else { -0.5 * score * score };
            let weight = if span.is_some() { density + log_left - math::ln(life) } else { 0.0 };
            (lives[column], scores[column], weights[column]) = (life, score, weight);
        }
        Lives([lives, scores, weights])
    }
}

#[inline(always)]
fn fill(row: &mut Row, fleet: &Fleet, binned: &Binned, Lives([lives, scores, weights]): &Lives, age: f64, bend: f64) {
    let (growth, [_, own, first, last]) = (growth_of(bend, age), fleet.root);
    let [count, x, xx, y, xy] = binned.sums(growth, age).map(|sum| sum / fleet.noise_variance);
    let (so_far, determinant) = (math::exp(growth * age) - 1.0, (first[2] * last[3]).powi(2));
    let prior = [last[2] * last[2] + last[3] * last[3], -first[2] * last[2], first[2] * first[2]]
        .map(|each| each / determinant);
    for column in 0..COLUMNS {
        let (share, score) = (so_far / (math::exp(growth * lives[column]) - 1.0), scores[column]);
        let bent = (bend - fleet.means[1] - own[0] * score) / own[1];
        let start = fleet.means[2] + first[0] * score + first[1] * bent;
        let end = fleet.means[3] + last[0] * score + last[1] * bent;
        let ends = share * share * xx;
        let (starts, both) = (count - 2.0 * share * x + ends, share * x - ends);
        let seen = [y - share * xy, share * xy];
        let pull = [seen[0] - starts * start - both * end, seen[1] - both * start - ends * end];
        let precision = [starts + prior[0], both + prior[1], ends + prior[2]];
        let volume = (precision[0] * precision[2] - precision[1] * precision[1]).recip();
        let variances = [precision[2] * volume, -precision[1] * volume, precision[0] * volume];
        let moves = [variances[0] * pull[0] + variances[1] * pull[1], variances[1] * pull[0] + variances[2] * pull[1]];
        let fit = start * (seen[0] + pull[0]) + end * (seen[1] + pull[1]) + moves[0] * pull[0] + moves[1] * pull[1];
        row[0][column] = weights[column] + 0.5 * (fit + math::ln(volume) - bent * bent);
        (row[1][column], row[2][column]) = (start + moves[0], end + moves[1]);
        (row[3][column], row[4][column], row[5][column]) = (variances[0], variances[1], variances[2]);
    }
}

#[inline(always)]
fn raise_to<const N: usize>(peaks: &mut [f64; N], weights: &[f64; N]) {
    for (peak, &weight) in peaks.iter_mut().zip(weights) {
        *peak = if weight > *peak { weight } else { *peak };
    }
}

/// Narrows a span to the cells that matter and one more on each side. It says whether that halved it.
fn close_in(span: &mut [f64; 2], peaks: &[f64], peak: f64) -> bool {
    let matters = |&each: &f64| each > peak - NEGLIGIBLE;
    let first = peaks.iter().position(matters).unwrap_or(0).saturating_sub(1);
    let end = (peaks.iter().rposition(matters).unwrap_or(peaks.len()) + 2).min(peaks.len());
    let step = (span[1] - span[0]) / peaks.len() as f64;
    *span = [span[0] + step * first as f64, span[0] + step * end as f64];
    2 * (end - first) < peaks.len()
}

/// Where a running total of weights reaches a share of the whole, in cells from the start of the first.
fn place_of(totals: &[f64], share: f64) -> f64 {
    let wanted = share * totals[totals.len() - 1];
    let cell = totals.partition_point(|&total| total < wanted).min(totals.len() - 1);
    let before = if cell > 0 { totals[cell - 1] } else { 0.0 };
    cell as f64 + (wanted - before) / (totals[cell] - before)
}

fn errors_about(series: Series, [_, bend, start, end]: [f64; 4], life: f64) -> [f64; 2] {
    let (growth, rows, mut stretches, mut squares) =
        (growth_of(bend, life), series.taken().count(), [[0.0; 2]; STRETCHES], 0.0);
    for (row, (age, wear)) in series.taken().enumerate() {
        let error = wear - start - (end - start) * libm::expm1(growth * age) / libm::expm1(growth * life);
        let [sum, count] = &mut stretches[row * STRETCHES / rows];
        (*sum, *count, squares) = (*sum + error, *count + 1.0, squares + error * error);
    }
    [squares, stretches.iter().map(|[sum, count]| sum * sum / f64::max(*count, 1.0)).sum()]
}

pub struct Grid(Vec<Row>);

impl Default for Grid {
    fn default() -> Self {
        Grid(vec![[[0.0; COLUMNS]; 6]; ROWS])
    }
}

pub fn posterior(fleet: &Fleet, series: Series, failed: bool, Grid(grid): &mut Grid) -> Posterior {
    let (binned, longest) = (Binned::new(series), libm::exp(fleet.means[0] + 6.0 * fleet.root[0][0]));
    let (age, reach) = (series.age().max(1e-6), 6.0 * fleet.root[1][0].hypot(fleet.root[1][1]));
    let mut next =
        ([fleet.means[1] - reach, fleet.means[1] + reach], [libm::log(1e-4 * age), libm::log(longest.max(age))]);
    let (mut bends, mut lefts, mut peak, mut lives) = (next.0, next.1, 0.0, Lives([[0.0; COLUMNS]; 3]));
    let bend_of = |[low, high]: [f64; 2], row: usize| low + (high - low) * (row as f64 + 0.5) / ROWS as f64;
    vectorised!(for pass in 0..MOST_PASSES {
        (bends, lefts) = next;
        lives = Lives::new(fleet, age, (!failed).then_some(lefts));
        let (mut of_rows, mut of_columns) = ([f64::MIN; ROWS], [f64::MIN; COLUMNS]);
        for (place, row) in grid.iter_mut().enumerate() {
            fill(row, fleet, &binned, &lives, age, bend_of(bends, place));
            let mut highest = [f64::MIN; LANES];
            raise_to(&mut of_columns, &row[0]);
            for weights in row[0].as_chunks::<LANES>().0 {
                raise_to(&mut highest, weights);
            }
            of_rows[place] = highest.into_iter().fold(f64::MIN, f64::max);
        }
        peak = of_rows.into_iter().fold(f64::MIN, f64::max);
        if !(close_in(&mut next.0, &of_rows, peak) | close_in(&mut next.1, &of_columns, peak)) && pass > 0 {
            break;
        }
    });
    let (mut totals, mut sums, mut products, mut with_left) = ([0.0; COLUMNS], [0.0; 4], [[0.0; 4]; 4], [0.0; 5]);
    vectorised!(for (place, row) in grid.iter().enumerate() {
        let mut weights = row[0];
        for weight in &mut weights {
            *weight = math::exp(*weight - peak);
        }
        for column in (0..if failed { 1 } else { COLUMNS }).filter(|&column| row[0][column] > peak - NEGLIGIBLE - 3.0) {
            let (weight, left) = (weights[column], lives.0[0][column] - age);
            let (life, bend) = (lives.0[1][column] * fleet.root[0][0], bend_of(bends, place) - fleet.means[1]);
            let values = [life, bend, row[1][column] - fleet.means[2], row[2][column] - fleet.means[3]];
            for one in 0..4 {
                sums[one] += weight * values[one];
                with_left[one] += weight * left * values[one];
                for other in 0..4 {
                    products[one][other] += weight * values[one] * values[other];
                }
            }
            for (one, other, variance) in [(2, 2, 3), (2, 3, 4), (3, 2, 4), (3, 3, 5)] {
                products[one][other] += weight * row[variance][column];
            }
            (totals[column], with_left[4]) = (totals[column] + weight, with_left[4] + weight * left);
        }
    });
    for column in 1..COLUMNS {
        totals[column] += totals[column - 1];
    }
    let (total, step) = (totals[COLUMNS - 1], (lefts[1] - lefts[0]) / COLUMNS as f64);
    let means = std::array::from_fn(|one| fleet.means[one] + sums[one] / total);
    let products = products.map(|row| row.map(|sum| sum / total));
    if failed {
        let errors = errors_about(series, means, age);
        return Posterior { means, products, quantiles: [0.0; KNOTS], leverage: [0.0; 4], errors };
    }
    Posterior {
        means,
        products,
        quantiles: knot_chances().map(|chance| libm::exp(lefts[0] + step * place_of(&totals, chance))),
        leverage: std::array::from_fn(|one| with_left[one] / with_left[4] - sums[one] / total),
        errors: [0.0; 2],
    }
}
