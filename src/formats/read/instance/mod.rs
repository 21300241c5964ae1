//! The last stage: an instance, of the cells that hold names and values.

pub mod array;
pub mod choices;
pub mod doubts;
pub mod entries;
pub mod file;
pub mod input;
pub mod json;
pub mod list;
pub mod npy;
pub mod preflib;
pub mod scale;
pub mod signs;
pub mod sum;
pub mod table;
pub mod unlisted;
pub mod values;
