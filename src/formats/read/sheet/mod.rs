//! The second stage: rows of cells, and what one cell says.

pub mod grid;
pub mod marks;
pub mod numbers;
pub mod ordinals;
pub mod scores;
pub mod xlsx;
