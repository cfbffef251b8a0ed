//! The piecewise exponential estimator: a constant hazard between consecutive failure ages.

use crate::math::exp;
use crate::simd::vectorised;
use crate::table::LifeTable;
use crate::{memory, parallel};

pub struct Pexe {
    /// 0, then the positive failure ages. The columns below hold one value for each.
    knots: Vec<f64>,
    /// The hazard up to the knot.
    rates: Vec<f64>,
    cumulative_hazard: Vec<f64>,
    /// The mean life left before the last failure.
    life_left: Vec<f64>,
}

/// The mean of e^(−x·u) for u between 0 and 1.
#[inline(always)]
fn mean_survival(x: f64) -> f64 {
    let series = 1.0 + x * (-1.0 / 2.0 + x * (1.0 / 6.0 + x * (-1.0 / 24.0 + x / 120.0)));
    if x < 0.005 { series } else { (1.0 - exp(-x)) / x }
}

impl Pexe {
    pub fn new(table: &LifeTable) -> Self {
        let first = table.rows_through(0.0);
        let capacity = (table.total_failures as usize).min(table.len()) + 2;
        let [mut knots, mut rates, mut cumulative_hazard, mut life_left] = [(); 4].map(|()| {
            let mut column = memory::reserve(capacity);
            column.resize(capacity, 0.0);
            column
        });
        // Every row overwrites the next free knot, and only a failure keeps it: no branch to mispredict.
        let (mut len, mut exposure) = (1, 0.0);
        table.for_each_exposure(first..table.len(), |row, in_gap| {
            let failed = table.failures[row] > 0.0;
            exposure += in_gap;
            (knots[len], rates[len]) = (table.ages[row], table.failures[row] / exposure);
            len += usize::from(failed);
            exposure *= f64::from(u8::from(!failed));
        });
        for column in [&mut knots, &mut rates, &mut cumulative_hazard, &mut life_left] {
            column.truncate(len);
        }
        // Failures at age zero take their share at once.
        cumulative_hazard[0] = if first > 0 { -libm::log(table.surviving_share(0)) } else { 0.0 };
        for knot in 1..len {
            cumulative_hazard[knot] = cumulative_hazard[knot - 1] + rates[knot] * (knots[knot] - knots[knot - 1]);
        }
        let parts = parallel::map_ranges(len - 1, 1 << 14, |part| {
            let spans = knots[part.clone()].iter().zip(&knots[part.start + 1..]).zip(&rates[part.start + 1..]);
            let mut terms = vec![[0.0; 2]; part.len()];
            vectorised!(for (term, ((start, end), rate)) in terms.iter_mut().zip(spans) {
                let hazard = rate * (end - start);
                *term = [(end - start) * mean_survival(hazard), exp(-hazard)];
            });
            terms
        });
        let mut later = 0.0;
        for (left, [area, survival]) in life_left[..len - 1].iter_mut().rev().zip(parts.iter().flatten().rev()) {
            later = area + survival * later;
            *left = later;
        }
        Self { knots, rates, cumulative_hazard, life_left }
    }

    /// The last failure age.
    pub fn end(&self) -> f64 {
        self.knots[self.knots.len() - 1]
    }

    /// The restricted MRL, the cumulative hazard and the hazard. From the end on nothing changes.
    pub fn at(&self, age: f64) -> [f64; 3] {
        let next = self.knots.partition_point(|&knot| knot <= age).max(1);
        if next == self.knots.len() {
            return [0.0, self.cumulative_hazard[next - 1], self.rates[next - 1]];
        }
        let (rate, gap) = (self.rates[next], self.knots[next] - age);
        let life_left = gap * mean_survival(rate * gap) + exp(-rate * gap) * self.life_left[next];
        [life_left, self.cumulative_hazard[next - 1] + rate * (age - self.knots[next - 1]), rate]
    }
}
