//! A fleet's time in service, failures and removals, by month and by age, as known at some date.

use crate::parallel;

/// Dates are rounded to this share of a band of ages. Sums of whole ticks are exact, whatever the order of the rows.
const TICKS: i64 = 1024;
const BANDS: f64 = 512.0;
/// The first month also holds all that came before it.
const MOST_MONTHS: usize = 240;
/// Each part of the rows has tables of its own.
const PARTS: usize = 4;
const FEWEST_ROWS: usize = 100_000;
/// In the coarse table, earlier months are taken a year at a time.
const SINGLE_MONTHS: usize = 36;
const YEAR: usize = 12;
/// Its bands of age are fine among the youngest, where a hazard can be steepest.
const EVEN_BANDS: usize = 64;
const EARLY_BANDS: usize = 24;

/// Dates on any one clock, with `installed <= first_seen <= last_seen`.
pub struct Lives<'a> {
    pub installed: &'a [f64],
    pub first_seen: &'a [f64],
    pub last_seen: &'a [f64],
    pub failed: &'a [u8],
    pub count: Option<&'a [f64]>,
}

/// Each table has a row for each month, the last of which ends at the date, and a column for each band of ages.
pub struct Lexis {
    pub months: usize,
    pub bands_in_month: f64,
    /// In widths of a band.
    pub exposure: Vec<f64>,
    pub failures: Vec<f64>,
    pub removals: Vec<f64>,
}

/// Units that have run up to some age, as weights on the two edges of its band.
struct Marks {
    weights: Vec<f64>,
    edges: usize,
}

impl Marks {
    fn add(&mut self, month: usize, age: i64, units: f64) {
        let (edge, part) = ((age / TICKS) as usize, (age % TICKS) as f64);
        for (edge, ticks) in [(edge, TICKS as f64 - part), (edge + 1, part)] {
            if edge < self.edges {
                self.weights[month * self.edges + edge] += units * ticks;
            }
        }
    }
}

/// A survivor that was last seen before `running_from` was removed. Each row costs the same, however long its life.
pub fn tabulate(lives: &Lives, date: f64, running_from: f64, month: f64) -> Lexis {
    let (rows, is_known) = (lives.installed.len(), |row: &usize| lives.first_seen[*row] <= date);
    let (oldest, earliest) = (0..rows).filter(is_known).fold((0.0f64, date), |(oldest, earliest), row| {
        (oldest.max(lives.last_seen[row].min(date) - lives.installed[row]), earliest.min(lives.first_seen[row]))
    });
    let months = (((date - earliest) / month).ceil() as usize).clamp(1, MOST_MONTHS);
    let bands_in_month = (BANDS * month / oldest).floor().clamp(1.0, 1e9);
    let (shift, month_ticks) = (bands_in_month as usize, bands_in_month as i64 * TICKS);
    let ticks_in_clock = month_ticks as f64 / month;
    let bands = (oldest * ticks_in_clock) as usize / TICKS as usize + 2;
    let ago = |moment: f64| ((date - moment).max(0.0) * ticks_in_clock + 0.5) as i64;
    let month_of = |ago: i64| (months - 1).saturating_sub((ago / month_ticks) as usize);
    let parts = parallel::map_ranges(rows, rows.div_ceil(PARTS).max(FEWEST_ROWS), |rows| {
        let marks = || Marks { weights: vec![0.0; months * (bands + 1)], edges: bands + 1 };
        // Where lives start and end; and the changes in those that pass the end of each month.
        let (mut ends, mut passing) = (marks(), marks());
        let (mut failures, mut removals) = (vec![0.0; months * bands], vec![0.0; months * bands]);
        for row in rows.filter(is_known) {
            let (units, last_seen) = (lives.count.map_or(1.0, |count| count[row]), lives.last_seen[row]);
            let (born, entry, exit) = (ago(lives.installed[row]), ago(lives.first_seen[row]), ago(last_seen));
            let (first, last) = (month_of(entry), month_of(exit));
            ends.add(first, born - entry, -units);
            ends.add(last, born - exit, units);
            if first < last {
                let age_after = |month: usize| born - (months - 1 - month) as i64 * month_ticks;
                passing.add(first, age_after(first), units);
                passing.add(last, age_after(last), -units);
            }
            let cell = last * bands + (((born - exit - 1).max(0) / TICKS) as usize).min(bands - 1);
            match lives.failed[row] {
                0 if last_seen < running_from => removals[cell] += units,
                1 if last_seen <= date => failures[cell] += units,
                _ => {}
            }
        }
        [ends.weights, passing.weights, failures, removals]
    });
    let add = |mut sums: [Vec<f64>; 4], part: [Vec<f64>; 4]| {
        sums.iter_mut().flatten().zip(part.iter().flatten()).for_each(|(sum, each)| *sum += each);
        sums
    };
    let [ends, mut passing, failures, removals] = parts.into_iter().reduce(add).unwrap_or_default();
    let edges = bands + 1;
    let (mut exposure, mut before) = (vec![0.0; months * bands], &mut vec![0.0; edges][..]);
    for ((ends, passing), exposure) in ends.chunks(edges).zip(passing.chunks_mut(edges)).zip(exposure.chunks_mut(bands))
    {
        passing.iter_mut().skip(shift).zip(&*before).for_each(|(now, earlier)| *now += earlier);
        let mut older = 0.0;
        for (((exposure, ends), now), earlier) in
            exposure.iter_mut().zip(&ends[1..]).zip(&passing[1..]).zip(&before[1..]).rev()
        {
            older += ends + now - earlier;
            *exposure = older.max(0.0) / TICKS as f64;
        }
        before = passing;
    }
    Lexis { months, bands_in_month, exposure, failures, removals }
}

/// A table with few rows and columns, whose edges are in months: the times from the date, and the ages.
pub struct Coarse {
    pub times: Vec<f64>,
    pub ages: Vec<f64>,
    /// The exposure in months, the failures and the removals.
    pub tables: [Vec<f64>; 3],
}

impl Lexis {
    pub fn coarse(mut self) -> Coarse {
        let (months, width) = (self.months, self.exposure.len() / self.months);
        for ((exposure, failures), removals) in self.exposure.iter_mut().zip(&self.failures).zip(&self.removals) {
            // A unit can fail at the instant of its entry, and still needs some time at risk.
            *exposure = exposure.max((failures + removals) / TICKS as f64);
        }
        let rows = self.exposure.chunks(width).rev();
        let bands =
            rows.fold(1, |most, row| row[most..].iter().rposition(|&each| each > 0.0).map_or(most, |at| most + at + 1));
        let even = (0..=EVEN_BANDS).map(|edge| (edge * bands) as f64 / EVEN_BANDS as f64);
        let early = (0..EARLY_BANDS).map(|edge| libm::pow(bands as f64, edge as f64 / (EARLY_BANDS - 1) as f64));
        let columns = ascending(even.chain(early).map(|edge| edge.round_ties_even() as usize));
        let ago = (0..SINGLE_MONTHS).chain((SINGLE_MONTHS..months + YEAR).step_by(YEAR));
        let rows = ascending(ago.map(|ago| months.saturating_sub(ago)));
        let mut tables = [&mut self.exposure, &mut self.failures, &mut self.removals].map(|table| {
            let mut merged = Vec::with_capacity(rows.len() * columns.len());
            for ends in rows.windows(2) {
                let (sums, later) = table[ends[0] * width..ends[1] * width].split_at_mut(width);
                later.chunks(width).for_each(|row| sums.iter_mut().zip(row).for_each(|(sum, each)| *sum += each));
                merged.extend(columns.windows(2).map(|ends| sums[ends[0]..ends[1]].iter().sum::<f64>()));
            }
            merged
        });
        tables[0].iter_mut().for_each(|exposure| *exposure /= self.bands_in_month);
        let times = rows.iter().map(|&row| row as f64 - months as f64).collect();
        Coarse { times, ages: columns.iter().map(|&column| column as f64 / self.bands_in_month).collect(), tables }
    }
}

fn ascending(edges: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut edges: Vec<usize> = edges.collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cell_holds_the_time_that_lives_spend_in_it() {
        let installed = [0.0, 3.3, 10.0, 25.5, 47.0, 80.0];
        let first_seen = [12.0, 3.3, 10.0, 40.0, 47.0, 80.0];
        let last_seen = [100.0, 9.1, 64.0, 61.7, 47.5, 100.0];
        let (failed, count) = ([1, 1, 0, 0, 1, 0], [1.0, 2.0, 3.0, 1.0, 1.0, 5.0]);
        let (installed, first_seen, last_seen) = (&installed[..], &first_seen[..], &last_seen[..]);
        let lives = Lives { installed, first_seen, last_seen, failed: &failed, count: Some(&count) };
        let table = tabulate(&lives, 64.0, 64.0, 10.0);
        let (bands, width) = (table.exposure.len() / table.months, 10.0 / table.bands_in_month);
        assert_eq!((table.failures.iter().sum::<f64>(), table.removals.iter().sum::<f64>()), (3.0, 1.0));
        for (cell, exposure) in table.exposure.iter().enumerate() {
            let (end, age) = (64.0 - 10.0 * (table.months - 1 - cell / bands) as f64, (cell % bands) as f64 * width);
            let within = |row: usize| {
                let from = first_seen[row].max(end - 10.0).max(installed[row] + age);
                count[row] * (last_seen[row].min(end).min(installed[row] + age + width) - from).max(0.0)
            };
            assert!((exposure - (0..6).map(within).sum::<f64>() / width).abs() < 0.01, "{cell}");
        }
    }
}
