//! Renewal equations on a lattice, and the policy that needs one for every pair of ages.

pub mod opportunistic;
pub mod renewal;
mod series;
