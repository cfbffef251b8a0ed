//! Fleets in calendar time.

mod abreast;
pub mod drift;
pub mod futures;
pub mod lexis;
pub mod paths;
pub mod predictive;
