//! The files beside the values: rosters, counts, shares, pairs, rules and further values.

mod allocation;
pub mod capacities;
mod conflicts;
mod counts;
mod further;
mod pairs;
mod roster;
mod rules;
mod shares;
mod table;
