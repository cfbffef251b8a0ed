//! What a stretch of rows adds to the MRL at its start, and to that estimate's variance.
//!
//! Three martingale sums carry the error of the estimate: `area` for the area under the curve,
//! `hazard` for the cumulative hazard, and `score` for the fitted tail. All are summed backwards, so
//! that nothing before an age can harm the estimate there.

#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// The chance of surviving the stretch.
    pub survival: f64,
    /// The restricted mean life left on reaching the stretch's first row, later stretches included.
    pub life_left: f64,
    pub area_variance: f64,
    pub hazard_variance: f64,
    pub score_variance: f64,
    pub area_with_hazard: f64,
    pub area_with_score: f64,
    pub hazard_with_score: f64,
}

impl Stretch {
    /// No rows, just before one at which `life_left` remains.
    pub const fn before(life_left: f64) -> Self {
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

    /// Extends the stretch backwards by a row that lies `gap` before it. The terms that only a tail
    /// needs are kept up where the row's `score` is given.
    #[inline(always)]
    pub fn prepend(&mut self, gap: f64, failures: f64, at_risk: f64, score: Option<f64>) {
        let (survivors, per_unit) = (at_risk - failures, 1.0 / at_risk);
        let failing = failures * per_unit;
        let surviving = if survivors > 0.0 { 1.0 - failing } else { 0.0 };
        let left = self.life_left + gap;
        // Greenwood's term times the surviving share, which stays finite when no unit survives.
        let weight = failing * per_unit * left;
        self.area_variance = surviving * surviving * self.area_variance + surviving * weight * left;
        if let Some(score) = score {
            let hazard_step = if survivors > 0.0 { failing } else { 0.0 };
            self.area_with_hazard = surviving * self.area_with_hazard + hazard_step * per_unit * left;
            self.area_with_score = surviving * (self.area_with_score + left * score * failing);
            self.hazard_variance += hazard_step / survivors.max(1.0);
            self.hazard_with_score += score * hazard_step;
            self.score_variance += score * score * failures * surviving;
        }
        self.life_left = surviving * left;
        self.survival *= surviving;
    }

    /// This stretch followed by `later`.
    pub fn then(&self, later: &Self) -> Self {
        let survival = self.survival;
        Self {
            survival: survival * later.survival,
            life_left: self.life_left,
            area_variance: self.area_variance + survival * survival * later.area_variance,
            hazard_variance: self.hazard_variance + later.hazard_variance,
            score_variance: self.score_variance + later.score_variance,
            area_with_hazard: self.area_with_hazard + survival * later.area_with_hazard,
            area_with_score: self.area_with_score + survival * later.area_with_score,
            hazard_with_score: self.hazard_with_score + later.hazard_with_score,
        }
    }
}
