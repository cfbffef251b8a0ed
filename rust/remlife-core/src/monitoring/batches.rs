//! Whether a lot fails more than the lots before it did at the same ages. This needs no curve by age.

use super::Alarm;
use super::cells::{Cell, Cells, IN_MONTH, IN_YEAR};
use crate::math;

/// The evidence is a likelihood ratio, averaged over these multiples of the others' rate.
const RATIOS: [f64; 4] = [2.0, 4.0, 8.0, 32.0];

/// The exposure in each band, and then the failures.
type Totals = Vec<f64>;

pub struct BatchChart<'a> {
    cells: &'a Cells,
    totals: Vec<Totals>,
    has_news: Vec<bool>,
    /// The lots of each month of installation, in order.
    vintages: Vec<Vec<usize>>,
    /// For each lot, ln of the evidence that raises an alarm.
    thresholds: Vec<f64>,
}

impl<'a> BatchChart<'a> {
    /// A year's `chance` is shared among the lots that came in that year, and each keeps its share for life.
    pub fn new(cells: &'a Cells, chance: f64) -> Self {
        let (lots, month) = (&cells.lots, |lot: usize| cells.lots[lot].vintage);
        let mut order: Vec<usize> = (0..lots.len()).collect();
        order.sort_by(|&one, &other| month(one).total_cmp(&month(other)));
        let vintages = order.chunk_by(|&one, &other| month(one) == month(other)).map(Vec::from).collect();
        let mut firsts: Vec<usize> = lots.iter().map(|lot| lot.first_period).collect();
        firsts.sort_unstable();
        let before = |period: usize| firsts.partition_point(|&first| first < period);
        let threshold = |first: usize| {
            let peers = before(first + 1) - before((first + 1).saturating_sub(IN_YEAR));
            math::ln(peers.max(IN_YEAR / IN_MONTH) as f64 / chance)
        };
        let thresholds = lots.iter().map(|lot| threshold(lot.first_period)).collect();
        Self { cells, totals: vec![Vec::new(); lots.len()], has_news: vec![false; lots.len()], vintages, thresholds }
    }

    pub fn add(&mut self, cells: &[Cell]) {
        let bands = self.cells.bands();
        for cell in cells {
            let totals = &mut self.totals[cell.lot as usize];
            totals.resize(2 * bands, 0.0);
            totals[cell.band as usize] += cell.exposure;
            totals[bands + cell.band as usize] += cell.failures;
            self.has_news[cell.lot as usize] |= cell.failures > 0.0;
        }
    }

    /// After a rise in the whole group, a lot can be compared only with the time since.
    pub fn restart(&mut self) {
        self.totals.iter_mut().for_each(Vec::clear);
        self.has_news.fill(false);
    }

    /// `all` includes the lot itself.
    fn judged(&self, lot: usize, all: &Totals, end: usize) -> Option<Alarm> {
        let (own, bands) = (&self.totals[lot], self.cells.bands());
        let shared = || (0..bands).filter(|&band| own[band] > 0.0 && all[band] > (1.0 + 1e-9) * own[band]);
        let share = |band: usize| own[band] / all[band];
        let [observed, due] = math::add_up(shared().map(|band| [own[bands + band], share(band) * all[bands + band]]));
        // No multiple can gain more than this.
        if observed <= due || observed * math::ln(observed / due) < self.thresholds[lot] {
            return None;
        }
        let logs = RATIOS.map(|ratio| {
            let lost = |band: usize| all[bands + band] * math::ln_1p(share(band) * (ratio - 1.0));
            observed * math::ln(ratio) - shared().map(lost).sum::<f64>() - self.thresholds[lot]
        });
        if logs.map(math::exp).iter().sum::<f64>() < RATIOS.len() as f64 {
            return None;
        }
        // Mantel and Haenszel's ratio of the rates, in which an age that the others hardly reached has little say.
        let beyond_share = shared().map(|band| own[bands + band] * (1.0 - share(band))).sum::<f64>();
        let expected =
            |band: usize| share(band) * (all[bands + band] - own[bands + band]).max(0.0) * observed / beyond_share;
        let ages = shared().map(|band| [self.cells.ages[band + 1], own[bands + band], expected(band)]);
        let points = shared().take(1).map(|band| [self.cells.ages[band], 0.0, 0.0]).chain(ages).collect();
        let start = self.cells.lots[lot].first_period;
        Some(Alarm { lot: Some(lot), start, end, observed, expected: shared().map(expected).sum(), points })
    }

    /// Among the lots that have failed since they were last judged.
    pub(super) fn alarms(&mut self, end: usize, left_out: &[bool]) -> Vec<Alarm> {
        let (mut all, mut alarms) = (vec![0.0; 2 * self.cells.bands()], Vec::new());
        if !self.has_news.contains(&true) {
            return alarms;
        }
        for lots in &self.vintages {
            let lots = || lots.iter().copied().filter(|&lot| !left_out[lot]);
            for lot in lots() {
                all.iter_mut().zip(&self.totals[lot]).for_each(|(all, own)| *all += own);
            }
            alarms.extend(lots().filter(|&lot| self.has_news[lot]).filter_map(|lot| self.judged(lot, &all, end)));
        }
        self.has_news.fill(false);
        alarms
    }
}
