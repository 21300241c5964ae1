//! Divides indivisible goods fairly, and proves that it did.
//!
//! An [`Instance`] says what each good is worth to each agent. An [`Engine`] divides the goods by
//! a [`Method`], checks any [`Allocation`] for every [`Property`], and finds the least
//! [`Payments`] that remove envy. It runs on a GPU through wgpu or on all CPU cores, with exact
//! integers, and both give the same answers. [`Engine::run`] does all of it in one call, as a [`Job`].
//!
//! ```
//! use evenhand::{Engine, Instance, Method, Property};
//!
//! let instance = Instance::from_rows([[70, 20, 10], [50, 40, 10], [60, 10, 30]])?;
//! let engine = Engine::auto();
//!
//! let allocation = engine.allocate(&instance, Method::Auto)?;
//! let fairness = engine.check(&instance, &allocation)?;
//! assert_eq!(fairness.holds(Property::Ef1), Some(true));
//! assert_eq!(fairness.holds(Property::Fpo), Some(true));
//!
//! let payments = engine.payments(&instance, &allocation)?;
//! assert_eq!(payments.counts(), [0, 10, 30]);
//! # Ok::<(), evenhand::Error>(())
//! ```
//!
//! [`formats`] reads files and writes reports, [`kernels`] has the parallel primitives, and
//! [`limits`] states how large a job may be.
//!
//! # Features
//!
//! Both are on by default. `gpu` brings wgpu, and `cli` builds the `evenhand` command.
//!
//! The algorithms are those of Garg and Psomas, *Fairly Allocating Goods in Parallel*, to which
//! the theorem numbers in these pages refer, and of papers that it cites.

#![deny(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

mod allocate;
#[cfg(feature = "gpu")]
mod device;
mod engine;
mod fairness;
pub mod formats;
mod job;
pub mod kernels;
mod model;
mod payments;
mod search;
mod solve;

pub use allocate::{
    AdditiveQueries, Batch, BatchOutcome, Experiment, ExperimentOutcome, Method, Options, Outcome,
    Probabilities, ValueQueries, WorstOff, cut_and_choose,
};
pub use engine::{Adapter, Engine, GpuStats, Progress, StepStats};
pub use fairness::{Breach, Envy, Fairness, Property, Transfer, Verdicts, Witness};
pub use job::{Job, JobReport, Request, Setting};
pub use model::{
    Allocation, Amount, Cause, DeviceFault, Error, Family, Fraction, Impasse, Instance, Limit,
    Obstacle, Result, Shortfall, ShortfallKind, Span, Spelling, Step, Unit, limits,
};
pub use payments::{
    Handover, Payments, Pot, RejectionGraph, Relation, Rule, Rules, Settlement, Threshold,
};
pub use search::Search;

/// The version of wgpu that [`Engine::from_device`] takes.
#[cfg(feature = "gpu")]
pub use wgpu;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
