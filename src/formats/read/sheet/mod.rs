//! The second stage: rows of cells, and what one cell says.

mod delimiter;
pub mod digits;
mod grid;
pub mod json;
pub mod labels;
pub mod lists;
pub mod marks;
pub mod numbers;
pub mod ordinals;
pub mod scores;
pub mod workbook;

pub(crate) use grid::{Grid, Row, cell_address, items, trimmed};
