//! The numerical loops of remlife, free of Python.
//!
//! Work is cut into pieces that depend on the data alone and is combined in order, so no result
//! depends on the number of threads.

pub mod ageing;
pub mod check;
pub mod control;
pub mod fleets;
pub mod grid;
pub mod groups;
pub mod laws;
pub mod likelihood;
pub mod maintenance;
mod math;
mod memory;
pub mod monitoring;
pub mod optimiser;
pub mod parallel;
pub mod plans;
pub mod pooling;
pub mod prognostics;
pub mod program;
pub mod random;
pub mod ranks;
pub mod regression;
pub mod repairs;
pub mod residual;
mod root;
pub mod simd;
pub mod table;
pub mod text;
pub mod turnbull;
#[cfg(feature = "workbook")]
pub mod workbook;
