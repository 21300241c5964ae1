//! Reads instances, allocations, rules and constraints, and writes reports.
//!
//! ```
//! use evenhand::formats::{Format, Reader, Report, Source};
//! use evenhand::{Engine, Method};
//!
//! let table = Source::bytes("heirs.csv", "name,clock,lamp\nAnn,12.50,3\nBob,9,4.5\n");
//! let instance = Reader::new().instance(&table)?;
//! let engine = Engine::auto();
//! let allocation = engine.allocate(&instance, Method::Auto)?;
//! let fairness = engine.check(&instance, &allocation)?;
//!
//! let mut csv = Vec::new();
//! Report::new(&instance, &allocation, &fairness)?.write(Format::Csv, &mut csv)?;
//! assert_eq!(csv, b"agent,good,value\nAnn,clock,12.5\nBob,lamp,4.5\n");
//! # Ok::<(), evenhand::Error>(())
//! ```

mod escape;
mod limits;
mod preview;
mod read;
mod write;

pub use crate::model::{Layout, Roles};
pub use escape::printable;
pub use preview::Preview;
pub use read::{
    ArrayElement, Count, DecimalMark, Input, Reader, Repeats, Source, Totals, Unlisted,
};
pub use write::{Format, InstanceFormat, Report, write_inspection, write_instance};

pub(crate) use limits::StatedLimits;
pub(crate) use write::{Findings, adjective, upload_doubt};

/// The version of the JSON report. It rises only if a reader would have to change.
const FORMAT_VERSION: u64 = 1;
