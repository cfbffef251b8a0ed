//! Many groups at once: the life table of each, and its verdict, Weibull fit and MRL.

mod fit;
mod gamma;
mod law;
pub mod replacement;
mod ring;
mod steps;
mod survey;
mod weibull_tail;

use crate::ageing::trend::{TotalTime, Verdict};
use crate::control::Control;
use crate::parallel;
use crate::table::{Ages, InvalidRows, LifeTable, Risk, Truncation};
pub use fit::Obstacle;
pub use law::{Family, Law};
use std::sync::Arc;
pub use survey::Survey;
pub use weibull_tail::{Fitted, weibull_gap};

/// Rows in the order of their groups. Counts are whole.
pub struct Groups<'a> {
    /// Where each group starts, and then where the last ends.
    pub starts: &'a [u64],
    pub ages: &'a [f64],
    pub failed: &'a [u8],
    pub count: Option<&'a [f64]>,
    pub entry: Option<&'a [f64]>,
}

pub struct Settings<'a> {
    pub ages: &'a [f64],
    /// The half-width of an interval, in standard errors.
    pub z: f64,
    /// The levels of the ageing test and of the check of fit.
    pub significance: f64,
    pub check_level: f64,
}

pub struct Summary {
    pub units: f64,
    pub failures: f64,
    pub failures_at_zero: f64,
    pub truncation: Truncation,
    pub ageing: Option<(Verdict, f64, bool)>,
    pub fitted: Result<Fitted, Obstacle>,
}

impl Groups<'_> {
    fn table(&self, group: usize) -> Result<LifeTable, InvalidRows> {
        let rows = self.starts[group] as usize..self.starts[group + 1] as usize;
        let count = self.count.map(|count| &count[rows.clone()]);
        let entries = self.entry.map_or(Ages::default(), |entry| Ages { ages: &entry[rows.clone()], count });
        LifeTable::build(Ages { ages: &self.ages[rows.clone()], count }, Some(&self.failed[rows]), entries)
    }

    /// Stops short if cancelled.
    pub fn map<R: Send>(
        &self,
        control: &Control,
        work: impl Fn(Arc<LifeTable>) -> R + Sync + Send,
    ) -> Result<Vec<R>, InvalidRows> {
        let results = parallel::map((0..self.starts.len().saturating_sub(1)).collect(), |group| {
            let result = (!control.cancelled()).then(|| self.table(group).map(|table| work(Arc::new(table))));
            control.advance(1);
            result
        });
        results.into_iter().flatten().collect()
    }
}

/// With its p-value, and whether failures are heaped.
pub fn verdict(table: &LifeTable, significance: f64) -> Option<(Verdict, f64, bool)> {
    Obstacle::in_data(table).is_none().then(|| {
        let placed = TotalTime::new(table, None, false);
        // Only the smaller chance counts.
        let (above, below) =
            if placed.whole.z > 0.0 { (placed.whole.above(), 1.0) } else { (1.0, placed.whole.below()) };
        let (trend, chance) = Verdict::of_trend(above, below, None, significance);
        (placed.turn(significance).unwrap_or(trend), chance, placed.heaped)
    })
}

impl Summary {
    pub fn new(table: Arc<LifeTable>, settings: &Settings, control: &Control) -> Self {
        let truncation = Risk::new(&table).truncation();
        Self {
            units: table.units,
            failures: table.total_failures,
            failures_at_zero: table.failures_at_zero(),
            truncation,
            ageing: verdict(&table, settings.significance),
            fitted: Fitted::new(&table, truncation, settings, control),
        }
    }
}
