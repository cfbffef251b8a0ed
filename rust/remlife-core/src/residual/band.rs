//! Multiplier resampling for simultaneous bands.
//!
//! With normal multipliers, the rows between two of the ages asked for add up to one normal vector.
//! Drawing that vector is exact, and makes a resample cost nothing per row.

use super::kaplan_meier::KaplanMeier;
use super::stretch::Stretch;
use crate::control::Control;
use crate::parallel;
use crate::random::repeat;
use rand::RngExt;
use rand_distr::StandardNormal;

struct Segment {
    survival: f64,
    /// The Cholesky factor for its area, hazard and score sums.
    factor: [[f64; 3]; 3],
    /// The tail's part of the MRL at the segment's start.
    tail: f64,
    /// One over the standard error there; zero for an age that is not in the band.
    precision: f64,
}

fn cholesky(stretch: &Stretch) -> [[f64; 3]; 3] {
    let over = |covariance: f64, root: f64| if root > 0.0 { covariance / root } else { 0.0 };
    // One failure makes the sums collinear, and what is then left of a variance is rounding.
    let root = |variance: f64, explained: f64| {
        if variance - explained > 1e-10 * variance { (variance - explained).sqrt() } else { 0.0 }
    };
    let area = stretch.area_variance.sqrt();
    let (hazard_on_area, score_on_area) = (over(stretch.area_with_hazard, area), over(stretch.area_with_score, area));
    let hazard = root(stretch.hazard_variance, hazard_on_area.powi(2));
    let score_on_hazard = over(stretch.hazard_with_score - hazard_on_area * score_on_area, hazard);
    let score = root(stretch.score_variance, score_on_area.powi(2) + score_on_hazard.powi(2));
    [[area, 0.0, 0.0], [hazard_on_area, hazard, 0.0], [score_on_area, score_on_hazard, score]]
}

/// The largest standardised error over `ages`, in each resample.
pub fn largest_errors(curve: &KaplanMeier, ages: &[f64], resamples: usize, seed: u64, control: &Control) -> Vec<f64> {
    let table = &curve.table;
    let mut asked: Vec<usize> =
        ages.iter().filter(|&&age| age < curve.end).map(|&age| table.rows_through(age)).collect();
    let beyond_data = asked.len() < ages.len();
    asked.sort_unstable();
    let mut cuts = [&asked[..], &[0, curve.anchor_row, table.len()]].concat();
    cuts.sort_unstable();
    cuts.dedup();
    let anchor = cuts.partition_point(|&row| row < curve.anchor_row);

    let segments = parallel::map(cuts.windows(2).map(|pair| pair[0]..pair[1]).collect(), |rows| {
        let estimate = curve.before_row(rows.start);
        let in_band = asked.binary_search(&rows.start).is_ok() && estimate.variance > 0.0;
        let stretch = curve.within(rows);
        let precision = if in_band { 1.0 / estimate.variance.sqrt() } else { 0.0 };
        Segment { survival: stretch.survival, factor: cholesky(&stretch), tail: estimate.tail, precision }
    });
    let score_variance = curve.tail.as_ref().map_or(0.0, |tail| tail.variance);
    let score_error = score_variance.sqrt();
    // The fit also errs in ways that no step of the curve shares.
    let unshared = (score_variance - curve.ahead_of(0).score_variance).max(0.0).sqrt();

    repeat(
        resamples,
        seed,
        control,
        || vec![[0.0; 2]; segments.len() + 1],
        |ahead, rng| {
            let mut score = unshared * rng.sample::<f64, _>(StandardNormal);
            for (index, segment) in segments.iter().enumerate().rev() {
                let normals: [f64; 3] = std::array::from_fn(|_| rng.sample(StandardNormal));
                let drawn = segment.factor.map(|row| row[0] * normals[0] + row[1] * normals[1] + row[2] * normals[2]);
                let [area, hazard] = ahead[index + 1];
                ahead[index] = [drawn[0] + segment.survival * area, drawn[1] + hazard];
                score += drawn[2];
            }
            // Past the data the estimate is the model's, and errs with its score.
            let of_model = if beyond_data && score_error > 0.0 { score.abs() / score_error } else { 0.0 };
            segments.iter().zip(ahead.iter()).fold(of_model, |largest: f64, (segment, [area, hazard])| {
                largest.max(((segment.tail * (ahead[anchor][1] - hazard + score) - area) * segment.precision).abs())
            })
        },
    )
}
