//! The replacement of a fleet's units, period by period.

pub mod curves;
pub mod knapsack;
pub mod runs;
pub mod savings;
