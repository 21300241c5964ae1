//! Allocates and checks many small instances of one shape at once.

mod cpu;
mod experiment;
#[cfg(feature = "gpu")]
mod gpu;

pub use experiment::{Experiment, ExperimentOutcome};

use super::{Method, unsuitable};
use crate::engine::{Cost, Engine, step};
use crate::fairness::Verdicts;
use crate::kernels::{simd::grain, verdicts::Shape};
use crate::model::{Allocation, Error, Family, Instance, Result, limits, zeroed};
use rayon::prelude::*;

/// One invocation loops over about `goods × (goods + agents)` values, and some drivers stop at 65,535.
const LONGEST_SIDE: usize = 128;

/// Many instances with the same numbers of agents and goods, and no constraints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch {
    shape: Shape,
    values: Vec<u32>,
}

/// The allocations of a [`Batch`], and the verdicts on them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BatchOutcome {
    shape: Shape,
    owners: Vec<u32>,
    verdicts: Vec<Verdicts>,
}

impl Batch {
    /// A batch from the values of its instances, one after another and each agent by agent.
    pub fn from_values(agents: usize, goods: usize, values: Vec<u32>) -> Result<Self> {
        let cells = limits::cells(agents, goods)?;
        if cells == 0 || !values.len().is_multiple_of(cells) {
            return Err(Error::input(
                "the batch",
                format!("{} values do not make instances of {agents} by {goods}", values.len()),
            ));
        }
        Ok(Self { shape: Shape { agents, goods }, values })
    }

    /// `count` random instances. Instance `i` is what [`Instance::generate`] gives for `seed + i`.
    pub fn generate(
        family: Family,
        count: usize,
        agents: usize,
        goods: usize,
        seed: u64,
    ) -> Result<Self> {
        let cells = limits::cells(agents, goods)?.saturating_mul(count);
        limits::at_most(cells, limits::CELLS, "cells in a batch")?;
        let mut batch = Self::from_values(agents, goods, zeroed(cells)?)?;
        let instances = batch.values.par_chunks_mut(agents * goods);
        instances.with_min_len(grain(agents * goods)).enumerate().for_each(|(index, values)| {
            family.fill(values, goods, seed.wrapping_add(index as u64));
        });
        Ok(batch)
    }

    /// The number of instances.
    pub fn len(&self) -> usize {
        self.values.len() / self.shape.cells()
    }

    /// Whether there are no instances.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// A copy of one instance, or `None` past the last.
    pub fn instance(&self, index: usize) -> Option<Instance> {
        let values = self.values.chunks(self.shape.cells()).nth(index)?;
        Instance::from_values(self.shape.agents, self.shape.goods, values.to_vec()).ok()
    }
}

impl BatchOutcome {
    /// The verdicts on each instance's allocation.
    pub fn verdicts(&self) -> &[Verdicts] {
        &self.verdicts
    }

    /// The allocation of one instance, or `None` past the last.
    pub fn allocation(&self, index: usize) -> Option<Allocation> {
        Some(Allocation::from_owners(
            self.shape.agents,
            self.owners.chunks(self.shape.goods).nth(index)?,
        ))
    }
}

impl Engine {
    /// Allocates every instance of a batch by [`Method::RoundRobin`] or [`Method::Welfare`], and
    /// checks the results. Up to 128 agents and 128 goods, that takes a few dispatches in all on
    /// the GPU. Larger instances are run in turn.
    ///
    /// ```
    /// use evenhand::{Batch, Engine, Family, Method, Property};
    /// let batch = Batch::generate(Family::Uniform, 1000, 5, 20, 0)?;
    /// let outcome = Engine::auto().allocate_batch(&batch, Method::RoundRobin)?;
    /// assert!(outcome.verdicts().iter().all(|one| one.holds(Property::Ef1) == Some(true)));
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn allocate_batch(&self, batch: &Batch, method: Method) -> Result<BatchOutcome> {
        let (shape, in_turns) = (batch.shape, takes_turns(method)?);
        if shape.agents.max(shape.goods) > LONGEST_SIDE {
            let mut outcome = BatchOutcome {
                shape,
                owners: zeroed(batch.len() * shape.goods)?,
                verdicts: Vec::new(),
            };
            for (instance, owners) in (0..)
                .map_while(|index| batch.instance(index))
                .zip(outcome.owners.chunks_mut(shape.goods))
            {
                let allocation = self.allocate(&instance, method)?;
                (0..shape.agents).for_each(|agent| {
                    allocation.bundle(agent).for_each(|good| owners[good] = agent as u32)
                });
                outcome.verdicts.push(self.verdicts(&instance, &allocation)?);
            }
            return Ok(outcome);
        }
        let words = (batch.values.len() + batch.len() * shape.goods * shape.goods) as f64;
        let cost = Cost::passes(words, words, batch.values.len() + batch.len() * shape.goods, 2.0);
        let (owners, failures) = step!(
            self,
            "a batch",
            cost,
            |stream| gpu::solve_all(stream, batch, in_turns),
            cpu::solve_all(self, batch, in_turns)
        )?;
        Ok(BatchOutcome {
            shape,
            owners,
            verdicts: failures.into_iter().map(|failures| Verdicts { failures }).collect(),
        })
    }
}

/// Whether the method is round-robin, as against the only other one that batches have.
fn takes_turns(method: Method) -> Result<bool> {
    match method {
        Method::RoundRobin => Ok(true),
        Method::Welfare => Ok(false),
        _ => Err(unsuitable(method, "does not run on batches", Method::RoundRobin)),
    }
}
