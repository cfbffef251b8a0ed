//! The piecewise exponential estimator: a constant hazard between consecutive failure ages.

use crate::math::exp;
use crate::parallel;
use crate::simd::vectorised;
use crate::table::LifeTable;
use std::ops::Range;

const CHUNK: usize = 1 << 13;

/// Consecutive intervals between failures, each column holding one value for each.
struct Run {
    /// One more than the intervals: where the first starts, and where each ends.
    knots: Vec<f64>,
    rates: Vec<f64>,
    /// From the run's start to each knot.
    cumulative_hazard: Vec<f64>,
    /// The mean life left within the run, at each knot.
    life_left: Vec<f64>,
    /// The cumulative hazard at the run's start, and the life left at its end.
    cumulative_hazard_before: f64,
    life_after: f64,
}

pub struct Pexe {
    runs: Vec<Run>,
    /// The share that fails at age zero does so at once.
    cumulative_hazard_at_zero: f64,
}

/// The mean of e^(−x·u) for u between 0 and 1, given e^(−x).
#[inline(always)]
fn mean_survival(x: f64, survival: f64) -> f64 {
    let series = 1.0 + x * (-1.0 / 2.0 + x * (1.0 / 6.0 + x * (-1.0 / 24.0 + x * (1.0 / 120.0))));
    if x < 0.005 { series } else { (1.0 - survival) / x }
}

impl Run {
    /// `rows` follow a failure, or age zero, and end with one.
    #[inline(always)]
    fn new(table: &LifeTable, rows: Range<usize>) -> Self {
        let failed = &table.failures[rows.clone()];
        let intervals = failed.iter().filter(|&&failures| failures > 0.0).count();
        let [mut knots, mut rates, mut cumulative_hazard, mut life_left] = [(); 4].map(|()| vec![0.0; intervals + 1]);
        knots[0] = rows.start.checked_sub(1).map_or(0.0, |row| table.ages[row]);
        // Every row overwrites the open interval, and only a failure closes it: no branch to mispredict.
        let (mut open, mut exposure) = (0, 0.0);
        table.for_each_exposure(
            rows,
            #[inline(always)]
            |row, in_gap| {
                let closes = table.failures[row] > 0.0;
                exposure += in_gap;
                (knots[open + 1], rates[open], cumulative_hazard[open + 1]) =
                    (table.ages[row], exposure, table.failures[row]);
                open += usize::from(closes);
                exposure = f64::from_bits(exposure.to_bits() & u64::from(closes).wrapping_sub(1));
            },
        );
        let mut carried = vec![0.0; intervals];
        let spans = knots.iter().zip(&knots[1..]).zip(&mut rates).zip(&mut cumulative_hazard[1..]);
        for ((((start, end), rate), hazard), (area, survival)) in spans.zip(life_left.iter_mut().zip(&mut carried)) {
            *rate = *hazard / *rate;
            *hazard = *rate * (end - start);
            *survival = exp(-*hazard);
            *area = (end - start) * mean_survival(*hazard, *survival);
        }
        let (mut total, mut later) = (0.0, 0.0);
        for ((hazard, left), survival) in
            cumulative_hazard[1..].iter_mut().zip(life_left[..intervals].iter_mut().rev()).zip(carried.iter().rev())
        {
            total += *hazard;
            later = survival.mul_add(later, *left);
            (*hazard, *left) = (total, later);
        }
        Self { knots, rates, cumulative_hazard, life_left, cumulative_hazard_before: 0.0, life_after: 0.0 }
    }

    fn last(&self) -> usize {
        self.knots.len() - 1
    }
}

impl Pexe {
    pub fn new(table: &LifeTable) -> Self {
        let first = table.rows_through(0.0);
        let (mut ranges, mut start) = (Vec::new(), first);
        let end = table.failures.iter().rposition(|&failures| failures > 0.0).map_or(0, |row| row + 1);
        while start < end {
            let stop =
                (end.min(start + CHUNK) - 1..end).find(|&row| table.failures[row] > 0.0).map_or(end, |row| row + 1);
            ranges.push(start..stop);
            start = stop;
        }
        let mut runs = parallel::map(ranges, |rows| vectorised!(Run::new(table, rows)));
        let cumulative_hazard_at_zero = if first > 0 { -libm::log(table.surviving_share(0)) } else { 0.0 };
        let (mut cumulative_hazard, mut later) = (cumulative_hazard_at_zero, 0.0);
        for run in &mut runs {
            run.cumulative_hazard_before = cumulative_hazard;
            cumulative_hazard += run.cumulative_hazard[run.last()];
        }
        for run in runs.iter_mut().rev() {
            run.life_after = later;
            later = run.life_left[0] + exp(-run.cumulative_hazard[run.last()]) * later;
        }
        Self { runs, cumulative_hazard_at_zero }
    }

    /// The last failure age.
    pub fn end(&self) -> f64 {
        self.runs.last().map_or(0.0, |run| run.knots[run.last()])
    }

    /// The restricted MRL, the cumulative hazard and the hazard. From the end on nothing changes.
    pub fn at(&self, age: f64) -> [f64; 3] {
        let started = self.runs.partition_point(|run| run.knots[0] <= age);
        let Some(run) = started.checked_sub(1).map(|run| &self.runs[run]) else {
            return [0.0, self.cumulative_hazard_at_zero, 0.0];
        };
        let next = run.knots.partition_point(|&knot| knot <= age).min(run.last());
        let (rate, gap) = (run.rates[next - 1], (run.knots[next] - age).max(0.0));
        let at_knot = run.life_left[next]
            + libm::exp(run.cumulative_hazard[next] - run.cumulative_hazard[run.last()]) * run.life_after;
        let survival = libm::exp(-rate * gap);
        let within = rate * (age.min(run.knots[next]) - run.knots[next - 1]);
        [
            gap * mean_survival(rate * gap, survival) + survival * at_knot,
            run.cumulative_hazard_before + run.cumulative_hazard[next - 1] + within,
            rate,
        ]
    }
}
