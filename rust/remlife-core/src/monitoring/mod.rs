//! Early warning for one group of units. What is said at a date rests on nothing that came after it.

mod batches;
mod cells;
mod curve;
mod rates;

use batches::BatchChart;
use cells::{Cells, IN_MONTH};
use curve::Places;
use rates::RateChart;

pub use cells::Unit;

pub struct Limits {
    /// The chance below which one stretch of time is an alarm, and the gain in log-likelihood that it must also show.
    pub chance: f64,
    pub gain: f64,
    /// The chance that any of a year's sound lots ever has an alarm.
    pub of_lots: f64,
}

struct Alarm {
    /// None for a rise in the whole group.
    lot: Option<usize>,
    /// Places among the dates.
    start: usize,
    end: usize,
    observed: f64,
    expected: f64,
    /// For its chart: the end of each step, as a place among the dates or as a lot's age, and its two counts.
    points: Vec<[f64; 3]>,
}

/// An alarm with dates in the place of periods. A lot's dates from its vintage.
pub struct Dated {
    pub lot: Option<f64>,
    pub dates: [f64; 2],
    pub counts: [f64; 2],
    pub points: Vec<[f64; 3]>,
}

impl Alarm {
    fn dated(self, cells: &Cells, dates: &[f64]) -> Dated {
        let (lot, mut points) = (self.lot.map(|lot| &cells.lots[lot]), self.points);
        if lot.is_none() {
            points.iter_mut().for_each(|point| point[0] = dates[point[0] as usize]);
        }
        let dates = [lot.map_or(dates[self.start] + 1.0, |lot| lot.vintage), dates[self.end]];
        Dated { lot: lot.map(|lot| lot.name), dates, counts: [self.observed, self.expected], points }
    }
}

/// In order of date. `dates` part the months into thirds, from the end of one.
pub fn alarms(units: &mut [Unit], dates: &[f64], limits: &Limits) -> Vec<Dated> {
    let first = units.iter().map(|unit| unit.first_seen).fold(f64::INFINITY, f64::min);
    let dates = &dates[(dates.partition_point(|&date| date < first).max(1) - 1) / IN_MONTH * IN_MONTH..];
    let cells = Cells::new(units, dates);
    let (places, mut left_out) = (Places::new(&cells.ages), vec![false; cells.lots.len()]);
    let mut batches = BatchChart::new(&cells, limits.of_lots);
    let (mut rates, mut latest, mut found) = (RateChart::new(&cells, &places, &left_out), None, Vec::new());
    for end in 1..dates.len() {
        batches.add(&cells.periods[end - 1]);
        let mut rise = rates.alarm(end, latest, limits);
        let lots = if rise.is_some() || end % IN_MONTH == 0 { batches.alarms(end, &left_out) } else { Vec::new() };
        if !lots.is_empty() {
            let mut suspects = left_out.clone();
            lots.iter().filter_map(|alarm| alarm.lot).for_each(|lot| suspects[lot] = true);
            let mut others = RateChart::new(&cells, &places, &suspects);
            // Lots are to blame only if the rest of the group shows no rise. Their failures are then told once.
            if rise.is_none() || others.alarm(end, latest, limits).is_none() {
                (rates, left_out, rise) = (others, suspects, None);
                found.extend(lots);
            }
        }
        if let Some(alarm) = rise {
            latest = Some([alarm.start, alarm.end]);
            batches.restart();
            found.push(alarm);
        }
    }
    found.into_iter().map(|alarm| alarm.dated(&cells, dates)).collect()
}
