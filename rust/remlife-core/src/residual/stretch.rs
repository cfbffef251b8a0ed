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

/// A row's Kaplan–Meier factor, and Greenwood's term. Where no unit survives, nothing later is in
/// question and the term is zero.
#[inline(always)]
pub fn step(failures: f64, at_risk: f64) -> [f64; 2] {
    let survivors = at_risk - failures;
    let (uncertain, divisor) = if survivors > 0.0 { (failures, survivors) } else { (0.0, 1.0) };
    [survivors / at_risk, uncertain / (at_risk * divisor)]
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

    /// Extends the stretch backwards by a row that lies `gap` before it. Only a tail needs `weight`,
    /// the row's score times its survivors.
    #[inline(always)]
    pub fn prepend(&mut self, gap: f64, [surviving, greenwood]: [f64; 2], weight: Option<f64>) {
        let (left, twice) = (self.life_left + gap, surviving * surviving);
        let with_area = surviving * greenwood * left;
        self.area_variance = twice.mul_add(self.area_variance, with_area * surviving * left);
        self.area_with_hazard = surviving.mul_add(self.area_with_hazard, with_area);
        self.hazard_variance += greenwood;
        if let Some(weight) = weight {
            self.area_with_score = surviving.mul_add(self.area_with_score, with_area * weight);
            self.hazard_with_score += greenwood * weight;
            self.score_variance = (greenwood * weight).mul_add(weight, self.score_variance);
        }
        self.life_left = surviving.mul_add(self.life_left, surviving * gap);
        self.survival *= surviving;
    }

    /// This stretch followed by `later`, whose life left adds to the area that each row here makes uncertain.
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
