//! Turnbull's estimate for failures known only to an interval, with late entry.
//!
//! It is sought as a cumulative hazard across each innermost interval, in which the log-likelihood is concave:
//! the sum over failures of ln(1 − exp(−hazard within its interval)), less the hazard that units are known to have survived.

mod cells;
mod errors;
mod maximum;
mod newton;

use crate::control::Control;
use crate::table::LifeTable;
pub use cells::Intervals;

/// Failures that lie in one of the cells `first..stop`.
#[derive(Clone, Copy, Debug)]
struct Span {
    first: u32,
    stop: u32,
    count: f64,
}

/// The innermost intervals that hold any mass, in order. One that starts where it ends is an exact age.
pub struct Turnbull {
    pub starts: Vec<f64>,
    pub ends: Vec<f64>,
    /// Infinite where no unit is known to have survived.
    pub hazards: Vec<f64>,
    pub loglik: f64,
    /// The largest breach of the conditions for a maximum, as a share of the units that survived its cell.
    pub breach: f64,
    /// Over the cells with a finite hazard.
    spans: Vec<Span>,
}

/// The spans over the `kept` cells alone, sorted, with like ones added up.
fn over_kept(spans: &[Span], kept: impl Iterator<Item = bool>) -> Vec<Span> {
    let places = places_among(kept);
    let moved = |span: &Span| Span { first: places[span.first as usize], stop: places[span.stop as usize], ..*span };
    let mut spans: Vec<Span> = spans.iter().map(moved).collect();
    // Counts add up exactly, so their order does not matter.
    spans.sort_unstable_by_key(|span| u64::from(span.first) << 32 | u64::from(span.stop));
    spans.dedup_by(|later, earlier| {
        let alike = (later.first, later.stop) == (earlier.first, earlier.stop);
        earlier.count += if alike { later.count } else { 0.0 };
        alike
    });
    spans
}

/// The number of kept cells before each edge between cells.
fn places_among(kept: impl Iterator<Item = bool>) -> Vec<u32> {
    let mut place = 0;
    let later = kept.map(|keep| {
        place += u32::from(keep);
        place
    });
    std::iter::once(0).chain(later).collect()
}

/// For each cell, the sum of the values of the spans that cover it.
fn covering(spans: &[Span], values: impl Iterator<Item = f64>, cells: usize) -> Vec<f64> {
    let mut sums = vec![0.0; cells + 1];
    for (span, value) in spans.iter().zip(values) {
        sums[span.stop as usize] += value;
        sums[span.first as usize] -= value;
    }
    // From the end, where the sums are small and need their digits.
    for cell in (1..cells).rev() {
        sums[cell] += sums[cell + 1];
    }
    sums.remove(0);
    sums
}

/// For each span, the sum of the values of its cells.
fn within(spans: &[Span], values: &[f64]) -> impl Iterator<Item = f64> {
    // Each running sum carries its own rounding error, or a short span among a million cells would lose six digits.
    let mut levels = vec![[0.0; 2]; values.len() + 1];
    for (cell, value) in values.iter().enumerate() {
        let [sum, lost] = levels[cell];
        let next = sum + value;
        let taken = next - sum;
        levels[cell + 1] = [next, lost + ((sum - (next - taken)) + (value - taken))];
    }
    spans.iter().map(move |span| {
        let (before, after) = (levels[span.first as usize], levels[span.stop as usize]);
        (after[0] - before[0]) + (after[1] - before[1])
    })
}

impl Turnbull {
    /// The table holds the exact failures and the survivors.
    pub fn new(table: &LifeTable, intervals: Intervals, control: &Control) -> Self {
        let cells::Reduced { open, fatal, spans } = cells::reduce(table, intervals);
        let survivors: Vec<f64> = open.iter().map(|cell| cell.survivors).collect();
        let maximum = maximum::maximise(&spans, &survivors, control);
        let massive = open.iter().zip(&maximum.hazards).filter(|(_, hazard)| **hazard > 0.0);
        let mut cells: Vec<_> = massive.chain(fatal.iter().map(|cell| (cell, &f64::INFINITY))).collect();
        cells.sort_by_key(|(cell, _)| cell.right);
        let ends: Vec<f64> = cells.iter().map(|(cell, _)| cell.end()).collect();
        let after = |place: usize| place.checked_sub(1).map_or(0.0, |before| ends[before]);
        Self {
            starts: cells.iter().enumerate().map(|(place, (cell, _))| cell.start().max(after(place))).collect(),
            hazards: cells.iter().map(|(_, hazard)| **hazard).collect(),
            ends,
            loglik: maximum.loglik,
            breach: maximum.breach,
            spans: over_kept(&spans, maximum.hazards.iter().map(|&hazard| hazard > 0.0)),
        }
    }
}

#[cfg(test)]
mod tests;
