//! A group's time in service and failures, by period, lot and band of ages. Dates and ages are in days.

use crate::math::LANES;

/// Periods are thirds of a calendar month.
pub const IN_MONTH: usize = 3;
pub const IN_YEAR: usize = 12 * IN_MONTH;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Unit {
    pub lot: f64,
    pub first_seen: f64,
    pub installed: f64,
    /// The first day of the month of installation.
    pub vintage: f64,
    pub last_seen: f64,
    pub failed: bool,
    pub count: f64,
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub lot: u32,
    pub band: u32,
    pub exposure: f64,
    pub failures: f64,
}

pub struct Lot {
    pub name: f64,
    /// The period of its first sight, and the vintage of the oldest unit seen then.
    pub first_period: usize,
    pub vintage: f64,
}

pub struct Cells {
    /// The edges of the bands. They are whole days, and do not depend on the data.
    pub ages: Vec<f64>,
    pub lots: Vec<Lot>,
    pub periods: Vec<Vec<Cell>>,
}

/// A quarter as wide as their age at first, then a month, and at last 4% of their age.
fn band_edges(oldest: f64) -> Vec<f64> {
    let mut edges = vec![0.0f64];
    while let age = edges[edges.len() - 1]
        && (age <= oldest || edges.len() % LANES != 1)
    {
        edges.push(age + (0.25 * age).clamp(1.0, 30.0).max(0.04 * age).round());
    }
    edges
}

impl Cells {
    /// Each period runs from just after one of the dates up to the next.
    pub fn new(units: &mut [Unit], dates: &[f64]) -> Self {
        // So that the sums do not depend on the order of the rows.
        units.sort_unstable_by(|one, other| one.partial_cmp(other).unwrap_or(std::cmp::Ordering::Equal));
        let ages = band_edges(units.iter().map(|unit| unit.last_seen - unit.installed).fold(0.0, f64::max));
        let mut cells = Self { lots: Vec::new(), periods: vec![Vec::new(); dates.len() - 1], ages };
        for lot in units.chunk_by(|one, other| one.lot == other.lot) {
            cells.add(lot, dates);
        }
        cells
    }

    pub fn bands(&self) -> usize {
        self.ages.len() - 1
    }

    fn add(&mut self, units: &[Unit], dates: &[f64]) {
        let (ages, first_period) = (&self.ages, dates.partition_point(|&date| date < units[0].first_seen).max(1) - 1);
        let lot = self.lots.len() as u32;
        self.lots.push(Lot { name: units[0].lot, first_period, vintage: units[0].vintage });
        let (mut waiting, mut watched) = (units.iter().peekable(), Vec::<(Unit, usize)>::new());
        let mut sums = vec![[0.0; 2]; ages.len()];
        for (period, cells) in self.periods.iter_mut().enumerate().skip(first_period) {
            let (start, end) = (dates[period], dates[period + 1]);
            while let Some(unit) = waiting.next_if(|unit| unit.first_seen <= end) {
                watched.push((*unit, ages.partition_point(|&age| age < unit.first_seen - unit.installed).max(1) - 1));
            }
            let (mut youngest, mut oldest) = (ages.len(), 0);
            watched.retain_mut(|(unit, band)| {
                let until = unit.last_seen.min(end) - unit.installed;
                let mut age = unit.first_seen.max(start) - unit.installed;
                youngest = youngest.min(*band);
                while ages[*band + 1] < until {
                    sums[*band][0] += unit.count * (ages[*band + 1] - age).max(0.0);
                    (age, *band) = (age.max(ages[*band + 1]), *band + 1);
                }
                oldest = oldest.max(*band);
                let failed = unit.failed && unit.last_seen <= end;
                // A unit that fails at the instant of its entry still needs some time at risk.
                let least = if failed && unit.last_seen == unit.first_seen { 0.5 } else { 0.0 };
                sums[*band][0] += unit.count * (until - age).max(least);
                sums[*band][1] += if failed { unit.count } else { 0.0 };
                unit.last_seen > end
            });
            for (band, sum) in sums.iter_mut().enumerate().take(oldest + 1).skip(youngest) {
                let [exposure, failures] = std::mem::take(sum);
                cells.extend((exposure > 0.0).then_some(Cell { lot, band: band as u32, exposure, failures }));
            }
            if watched.is_empty() && waiting.peek().is_none() {
                break;
            }
        }
    }
}
