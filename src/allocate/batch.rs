//! Allocates and checks many small instances of one shape at once.

use super::{Method, unsuitable};
use crate::engine::{Cost, Engine, step};
use crate::fairness::Verdicts;
use crate::kernels::{simd::grain, verdicts::Shape};
use crate::model::{Allocation, Error, Family, Instance, NONE, Result, limits, zeroed};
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
        if !matches!(method, Method::RoundRobin | Method::Welfare) {
            return Err(unsuitable(method, "does not run on batches", Method::RoundRobin));
        }
        let (shape, in_turns) = (batch.shape, method == Method::RoundRobin);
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
        let ops = 16.0 * (batch.values.len() + batch.len() * shape.goods * shape.goods) as f64;
        let cost = Cost::compute(ops, ops, batch.values.len() + batch.len() * shape.goods, 2.0);
        let (owners, failures) = step!(
            self,
            "a batch",
            cost,
            |stream| on_gpu(stream, batch, in_turns),
            on_cpu(self, batch, in_turns)
        )?;
        Ok(BatchOutcome {
            shape,
            owners,
            verdicts: failures.into_iter().map(|failures| Verdicts { failures }).collect(),
        })
    }
}

/// Each good's owner, and each instance's failed tests.
fn on_cpu(engine: &Engine, batch: &Batch, in_turns: bool) -> Result<(Vec<u32>, Vec<u32>)> {
    let shape = batch.shape;
    let (mut owners, mut failures) = (zeroed(batch.len() * shape.goods)?, vec![0; batch.len()]);
    let step = grain(shape.cells());
    let tasks = batch
        .values
        .par_chunks(step * shape.cells())
        .zip(owners.par_chunks_mut(step * shape.goods))
        .zip(failures.par_chunks_mut(step));
    tasks.try_for_each(|((values, owners), failures)| {
        let (mut ends, mut members) = (vec![0; shape.agents], vec![0; shape.goods]);
        for ((values, owners), failures) in
            values.chunks(shape.cells()).zip(owners.chunks_mut(shape.goods)).zip(failures)
        {
            ends.fill(0);
            if in_turns {
                round_robin(values, owners, &mut ends);
            } else {
                highest_bidders(values, owners, &mut ends);
            }
            // Sizes become starts, and filling the bundles turns those into ends.
            ends.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
            for (good, &owner) in (0..).zip(&*owners) {
                members[ends[owner as usize] as usize] = good;
                ends[owner as usize] += 1;
            }
            *failures = shape.failures(values, &ends, &members);
        }
        engine.progress("a batch", 0, 0)
    })?;
    Ok((owners, failures))
}

fn highest_bidders(values: &[u32], owners: &mut [u32], sizes: &mut [u32]) {
    let goods = owners.len();
    for (good, owner) in owners.iter_mut().enumerate() {
        *owner =
            (0..sizes.len()).min_by_key(|agent| !values[agent * goods + good]).unwrap_or(0) as u32;
        sizes[*owner as usize] += 1;
    }
}

/// On rows this short, scanning the free goods at each pick beats keeping wishlists.
fn round_robin(values: &[u32], owners: &mut [u32], sizes: &mut [u32]) {
    let (mut free, mut left): ([u8; LONGEST_SIDE], _) =
        (std::array::from_fn(|good| good as u8), owners.len());
    owners.fill(NONE);
    let mut left_before = usize::MAX;
    while std::mem::replace(&mut left_before, left) != left {
        for (agent, row) in values.chunks(owners.len()).enumerate() {
            let key = |(place, &good): (usize, &u8)| {
                u64::from(row[usize::from(good)]) << 16 | u64::from(!good) << 8 | place as u64
            };
            let best = free[..left].iter().enumerate().map(key).fold(0, u64::max);
            if best >> 16 > 0 {
                left -= 1;
                free[best as u8 as usize] = free[left];
                owners[usize::from(!((best >> 8) as u8))] = agent as u32;
                sizes[agent] += 1;
            }
        }
    }
    for owner in owners.iter_mut().filter(|owner| **owner == NONE) {
        *owner = (0..sizes.len()).min_by_key(|&agent| sizes[agent]).unwrap_or(0) as u32;
        sizes[*owner as usize] += 1;
    }
}

#[cfg(feature = "gpu")]
fn on_gpu(
    stream: &mut crate::device::Stream,
    batch: &Batch,
    in_turns: bool,
) -> Result<(Vec<u32>, Vec<u32>)> {
    let shape = batch.shape;
    let (mut all_owners, mut all_failures) = (Vec::new(), Vec::new());
    for values in
        batch.values.chunks((stream.capacity().min(1 << 25) / shape.cells()).max(1) * shape.cells())
    {
        let count = values.len() / shape.cells();
        let (values, ends) = (stream.upload(values)?, stream.zeros(count * shape.agents)?);
        let (owners, members) =
            (stream.scratch(count * shape.goods)?, stream.scratch(count * shape.goods)?);
        let parameters = [count, shape.agents, shape.goods, in_turns.into()];
        stream.each(
            &crate::kernels::shaders::BATCH_ALLOCATE,
            count,
            &parameters,
            &[&values, &owners, &ends, &members],
        )?;
        all_failures.push(shape.failures_on_gpu(stream, [&values, &ends, &members], false)?);
        all_owners.push(owners);
        stream.submit()?;
    }
    let mut owners = stream.read_all(all_owners.iter().chain(&all_failures))?;
    let failures = owners.split_off(batch.len() * shape.goods);
    Ok((owners, failures))
}
