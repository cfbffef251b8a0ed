//! Fleets in calendar time.

pub mod lexis;
pub mod paths;
