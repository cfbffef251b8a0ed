//! Nelson's mean cumulative function, with Lawless and Nadeau's variance, in one sweep.

use super::History;
use crate::memory;
use crate::table::{InvalidRows, Ordered, Placed};

/// Sums over the units of their residuals: each one's own amounts less the mean, over the units then watched.
#[derive(Default)]
struct Residuals {
    /// The sum of squares over all units, and the plain sum over those being watched.
    squares: f64,
    watched: f64,
    /// What a unit watched throughout has lost so far, and each unit's residual but for that.
    lost: f64,
    own: Vec<f64>,
}

impl Residuals {
    fn add(&mut self, unit: usize, amount: f64) {
        self.squares += amount * (2.0 * (self.own[unit] - self.lost) + amount);
        self.own[unit] += amount;
        self.watched += amount;
    }

    fn take_from_each(&mut self, amount: f64, units: f64) {
        self.squares += amount * (units * amount - 2.0 * self.watched);
        self.watched -= units * amount;
        self.lost += amount;
    }
}

/// Sorted by age, and then by one at which nothing happens.
fn in_order(ages: &[f64]) -> Result<Vec<Placed>, InvalidRows> {
    let never = Placed { age: f64::INFINITY, later: false, row: 0 };
    Ok(Ordered::new(ages, |_| false)?.rows().chain([never]).collect())
}

/// `failures` are in order of age, each with its unit and its amount.
fn sweep(history: History, failures: impl Iterator<Item = (f64, u32, f64)>) -> Result<[Vec<f64>; 3], InvalidRows> {
    let (entries, ends) = (in_order(history.entries)?, in_order(history.ends)?);
    let mut residuals = Residuals { own: vec![0.0; history.ends.len()], ..Residuals::default() };
    let [mut ages, mut means, mut variances] = [(); 3].map(|()| memory::reserve(history.ages.len()));
    let (mut entered, mut ended, mut mean, mut step) = (0, 0, 0.0, 0.0);
    let (mut failures, mut at_end) = (failures.peekable(), vec![None; history.resumed.len()]);
    while let Some((age, unit, amount)) = failures.next() {
        // Between failures no residual changes, so it does not matter in what order units come and go.
        while entries[entered].age < age.max(f64::MIN_POSITIVE) {
            let row = entries[entered].row as usize;
            let carried = match history.resumed.get(row) {
                Some(1) if row > 0 => at_end[row - 1].unwrap_or(residuals.own[row - 1] - residuals.lost),
                _ => 0.0,
            };
            (residuals.own[row], residuals.watched) = (residuals.lost + carried, residuals.watched + carried);
            entered += 1;
        }
        while ends[ended].age < age {
            let row = ends[ended].row as usize;
            residuals.watched -= residuals.own[row] - residuals.lost;
            if let Some(last) = at_end.get_mut(row) {
                *last = Some(residuals.own[row] - residuals.lost);
            }
            ended += 1;
        }
        let watched = (entered as i64 - ended as i64) as f64;
        let share = 1.0 / watched;
        residuals.add(unit as usize, amount * share);
        step += amount * share;
        if failures.peek().is_none_or(|next| next.0 != age) {
            residuals.take_from_each(step * share, watched);
            mean += std::mem::take(&mut step);
            ages.push(age);
            means.push(mean);
            variances.push(residuals.squares.max(0.0));
        }
    }
    Ok([ages, means, variances])
}

/// At each distinct age of failure: that age, the mean and its variance. Without `amounts`, each failure counts as one.
pub fn mean_cumulative(history: History, amounts: Option<&[f64]>) -> Result<[Vec<f64>; 3], InvalidRows> {
    let mut unit_of = memory::zeros::<u32>(history.ages.len());
    (0..history.ends.len()).for_each(|unit| unit_of[history.rows(unit)].fill(unit as u32));
    let Some(amounts) = amounts else {
        let failures = Ordered::renumbered(history.ages, |_| false, |row| unit_of[row])?;
        return sweep(history, failures.rows().map(|failure| (failure.age, failure.row, 1.0)));
    };
    // Looked up apart from the sweep, whose branches would leave these loads waiting for memory one by one.
    let failures = Ordered::new(history.ages, |_| false)?;
    let looked_up = failures.rows().map(|each| (each.age, unit_of[each.row as usize], amounts[each.row as usize]));
    sweep(history, looked_up.collect::<Vec<_>>().into_iter())
}
