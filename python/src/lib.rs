//! `evenhand._native`: the library's calls, for the Python package beside this crate.
//!
//! The package turns Python's many shapes of data into arrays, paths and rows of text. This crate
//! hands those to the library, with the GIL released. `_native.pyi` has its signatures.

#![deny(unsafe_code)]

mod batches;
#[allow(dead_code, reason = "its `main` is the binary's")]
#[path = "../../src/bin/evenhand/main.rs"]
mod command;
mod engine;
mod errors;
mod forks;
mod instance;
mod kernels;
mod labelling;
mod report;
mod request;
mod running;

use pyo3::prelude::*;
use std::{ffi::OsString, io::Write};

/// Runs the command line, and gives its exit status.
#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| command::exit_status(arguments));
    // Only a Rust program does this as it ends.
    drop(std::io::stdout().flush());
    status
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        batches::{allocate_batch, experiment, generate},
        command_line,
        engine::{Engine, adapters},
        instance::Instance,
        kernels::{
            auction, envy_table, invert, min_plus, min_weight_matching, perfect_matching,
            prefix_sums, reduce_segments, shortest_paths, sort_by_ratio, sort_by_value,
            transitive_closure,
        },
        report::Report,
        request::{read, run},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const MOST_CELLS: usize = evenhand::limits::CELLS;
    #[pymodule_export]
    const NO_PATH: i64 = evenhand::kernels::NO_PATH;
    #[pymodule_export]
    const PRIME: u32 = evenhand::kernels::PRIME;
}
