//! The files beside the values: rosters, counts, shares, pairs and rules.

pub mod allocation;
pub mod capacities;
pub mod caps;
pub mod conflicts;
pub mod counts;
mod eligible;
pub mod roster;
pub mod rules;
pub mod sessions;
pub mod shares;
