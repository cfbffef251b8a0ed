//! Groups whose Weibull shapes and failure rates vary about common ones.

pub mod exposure;
pub mod posterior;
mod slice;
