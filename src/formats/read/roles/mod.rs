//! The third stage: what each row and column of a sheet is for.

pub mod extras;
pub mod frame;
pub mod labels;
pub mod lookup;
pub mod pairs;
pub mod preamble;
pub mod questions;
