//! The last stage: an instance, of the cells that hold names and values.

pub mod array;
mod choices;
mod doubts;
mod entries;
mod file;
pub mod input;
pub mod json;
mod list;
pub mod npy;
mod preflib;
pub mod scale;
mod table;
pub mod terms;
pub mod values;
