//! The library against brute force, and the GPU against the CPU. One binary, so they share devices.

mod assignments;
mod batches;
mod checking;
mod combinations;
mod constraints;
#[cfg(feature = "gpu")]
mod device;
mod experiments;
mod families;
mod flows;
mod fuzzing;
mod general_check;
mod inputs;
mod kernels;
mod large_graphs;
mod market;
mod matching;
mod methods;
mod organising;
mod payments;
mod programs;
mod randomized;
mod reading;
mod repairs;
mod resident;
mod restricted;
mod searching;
mod settling;
mod stakes;
mod support;
