//! The parallel primitives, as functions over slices and matrices.
//!
//! Each runs as WGSL shaders or as a vectorised rayon twin, as the [`Engine`](crate::Engine)
//! decides, and both give identical results. Each call crosses the bus twice; to chain kernels
//! without that, use a [`DeviceVector`] or a [`DeviceMatrix`].
//!
//! ```
//! use evenhand::{Engine, kernels};
//! let engine = Engine::auto();
//! assert_eq!(kernels::reduce(&engine, &[3, 9, 9, 0])?.argmax(), Some(1));
//! assert_eq!(kernels::prefix_sums(&engine, &[3, 9, 1])?, [3, 12, 13]);
//! assert_eq!(kernels::sort_by_value(&engine, &[3, 9, 1])?, [1, 0, 2]);
//! # Ok::<(), evenhand::Error>(())
//! ```

pub(crate) mod assignment;
pub(crate) mod auction;
pub(crate) mod best_buys;
pub(crate) mod closure;
pub(crate) mod eliminate;
pub(crate) mod envy_table;
pub(crate) mod field;
pub(crate) mod forest;
pub(crate) mod frontier;
pub(crate) mod highest_bidder;
#[cfg(feature = "gpu")]
pub(crate) mod interleave;
mod inverse;
mod laminar;
pub(crate) mod matching;
mod matrix;
pub(crate) mod min_matching;
pub(crate) mod min_plus;
pub(crate) mod nesting;
mod peaks;
pub(crate) mod rates;
pub(crate) mod reduce;
mod resident;
pub(crate) mod scan;
#[cfg(feature = "gpu")]
pub(crate) mod shaders;
pub(crate) mod simd;
pub(crate) mod sort;
pub(crate) mod standings;
pub(crate) mod verdicts;

pub use crate::model::BitMatrix;
pub use assignment::{Sale, auction};
pub use auction::{Equilibrium, quadratic_auction};
pub use closure::transitive_closure;
pub(crate) use standings::Appraisal;

pub use envy_table::{EnvyCell, envy_table};
pub use field::PRIME;
pub use inverse::{Inverse, invert, invert_batch};
pub use matching::{Matching, perfect_matching};
pub use matrix::Matrix;
pub use min_matching::min_weight_matching;
pub use min_plus::{NO_PATH, min_plus, shortest_paths};
pub use peaks::{Peaks, peaks, shader_launches};
pub use reduce::{Summary, reduce, reduce_segments};
pub use resident::{DeviceElement, DeviceMatrix, DeviceVector};
pub use scan::prefix_sums;
pub use sort::{bitonic_sort, sort_by_ratio, sort_by_value};
