//! What a stretch of rows adds to the MRL at its start, and to that estimate's variance.
//!
//! Three martingale sums carry the error of the estimate: `area` for the area under the curve,
//! `hazard` for the cumulative hazard, and `score` for the fitted tail. All are summed backwards, so
//! that nothing before an age can harm the estimate there.

#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// The chance of surviving the stretch.
    pub survival: f64,
    /// The mean life left within the stretch, on reaching its first row.
    pub life_left: f64,
    pub area_variance: f64,
    pub hazard_variance: f64,
    pub score_variance: f64,
    pub area_with_hazard: f64,
    pub area_with_score: f64,
    pub hazard_with_score: f64,
}

impl Stretch {
    /// No rows, but `life_left` to live.
    #[inline(always)]
    pub fn quiet(life_left: f64) -> Self {
        Self {
            survival: 1.0,
            life_left,
            area_variance: 0.0,
            hazard_variance: 0.0,
            score_variance: 0.0,
            area_with_hazard: 0.0,
            area_with_score: 0.0,
            hazard_with_score: 0.0,
        }
    }

    /// Extends the stretch backwards by a row that lies `gap` before it. Only a tail needs the `score`.
    #[inline(always)]
    pub fn prepend(&mut self, gap: f64, failures: f64, at_risk: f64, score: Option<f64>) {
        let survivors = at_risk - failures;
        // Greenwood's term is zero where no unit survives: nothing later is then in doubt.
        let (doubtful, divisor) = if survivors > 0.0 { (failures, survivors) } else { (0.0, 1.0) };
        let (surviving, greenwood) = (survivors / at_risk, doubtful / (at_risk * divisor));
        let left = self.life_left + gap;
        self.area_variance = surviving * surviving * (self.area_variance + greenwood * left * left);
        self.area_with_hazard = surviving * (self.area_with_hazard + greenwood * left);
        self.hazard_variance += greenwood;
        if let Some(score) = score {
            let weight = score * survivors;
            let with_score = weight * greenwood;
            self.area_with_score = surviving * (self.area_with_score + with_score * left);
            self.hazard_with_score += with_score;
            self.score_variance += with_score * weight;
        }
        self.life_left = surviving * left;
        self.survival *= surviving;
    }

    /// This stretch followed by `later`, whose life left adds to the area that each row here puts in doubt.
    #[inline(always)]
    pub fn then(&self, later: &Self) -> Self {
        let (survival, beyond) = (self.survival, self.survival * later.life_left);
        let area_with_hazard = self.area_with_hazard + beyond * self.hazard_variance;
        Self {
            survival: survival * later.survival,
            life_left: self.life_left + beyond,
            area_variance: self.area_variance
                + beyond * (self.area_with_hazard + area_with_hazard)
                + survival * survival * later.area_variance,
            hazard_variance: self.hazard_variance + later.hazard_variance,
            score_variance: self.score_variance + later.score_variance,
            area_with_hazard: area_with_hazard + survival * later.area_with_hazard,
            area_with_score: self.area_with_score + beyond * self.hazard_with_score + survival * later.area_with_score,
            hazard_with_score: self.hazard_with_score + later.hazard_with_score,
        }
    }
}

/// The number of stretches in a `Batch`.
pub const WIDTH: usize = 16;

/// Stretches stored field by field. One stretch's recurrence is a chain that cannot be hurried, but
/// a loop over several vectorises.
pub struct Batch([[f64; WIDTH]; 8]);

impl Batch {
    #[inline(always)]
    pub fn quiet() -> Self {
        let mut fields = [[0.0; WIDTH]; 8];
        fields[0] = [1.0; WIDTH];
        Self(fields)
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Stretch {
        let fields = &self.0;
        Stretch {
            survival: fields[0][lane],
            life_left: fields[1][lane],
            area_variance: fields[2][lane],
            hazard_variance: fields[3][lane],
            area_with_hazard: fields[4][lane],
            score_variance: fields[5][lane],
            area_with_score: fields[6][lane],
            hazard_with_score: fields[7][lane],
        }
    }

    /// Prepends a row to each stretch, from its gap, failures, units at risk and, if `SCORED`, score.
    #[inline(always)]
    pub fn prepend<const SCORED: bool>(&mut self, [gaps, failures, at_risk, scores]: &[[f64; WIDTH]; 4]) {
        // A length that the compiler knew would be unrolled into scalar code instead.
        for lane in 0..std::hint::black_box(WIDTH).min(WIDTH) {
            let mut stretch = self.get(lane);
            stretch.prepend(gaps[lane], failures[lane], at_risk[lane], SCORED.then_some(scores[lane]));
            let fields = &mut self.0;
            (fields[0][lane], fields[1][lane], fields[2][lane]) =
                (stretch.survival, stretch.life_left, stretch.area_variance);
            (fields[3][lane], fields[4][lane]) = (stretch.hazard_variance, stretch.area_with_hazard);
            (fields[5][lane], fields[6][lane]) = (stretch.score_variance, stretch.area_with_score);
            fields[7][lane] = stretch.hazard_with_score;
        }
    }
}
