//! Tests of ageing and comparisons between samples.

pub mod dominance;
pub mod logrank;
pub mod null;
pub mod published;
pub mod rounding;
pub mod trend;
pub mod ttt;
