//! A fitted model's area beyond the data, and how each failure moves it.

#[derive(Clone, Debug)]
pub struct Tail {
    /// The age at which model and curve are tied together: 0 without truncation.
    pub anchor: f64,
    /// The area over the model's survival at the anchor.
    pub area: f64,
    /// The variance of ln(area).
    pub variance: f64,
    knots: Vec<f64>,
    /// The score as a line after each number of knots: its age, value there, and slope.
    lines: Vec<[f64; 3]>,
}

impl Tail {
    /// `scores` are the effects on ln(area) of a failure at each of the sorted `knots`, of which there must be one.
    pub fn new(anchor: f64, area: f64, variance: f64, knots: &[f64], scores: &[f64]) -> Self {
        let mut lines = Vec::with_capacity(knots.len() + 1);
        lines.push([0.0, scores[0], 0.0]);
        for (knot, (&age, &score)) in knots.iter().zip(scores).enumerate() {
            let next = knots.get(knot + 1).filter(|&&next| next > age);
            lines.push([age, score, next.map_or(0.0, |next| (scores[knot + 1] - score) / (next - age))]);
        }
        Self { anchor, area, variance, knots: knots.to_vec(), lines }
    }

    /// The scores at sorted ages.
    #[inline(always)]
    pub(super) fn scores(&self, mut ages: &[f64], mut scores: &mut [f64]) {
        let mut passed = ages.first().map_or(0, |first| self.knots.partition_point(|knot| knot <= first));
        while !ages.is_empty() {
            let run = self.knots.get(passed).map_or(ages.len(), |next| ages.partition_point(|age| age < next));
            let [origin, value, slope] = self.lines[passed];
            for (score, age) in scores.iter_mut().zip(&ages[..run]) {
                *score = value + slope * (age - origin);
            }
            (ages, scores, passed) = (&ages[run..], &mut scores[run..], passed + 1);
        }
    }
}
