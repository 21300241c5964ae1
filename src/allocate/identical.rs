//! Round-robin for agents with the same values is a sort and a deal (Theorem 6).

use super::{Method, unsuitable};
use crate::engine::{Cost, Engine, step};
use crate::kernels::{simd::grain, sort};
use crate::model::{Allocation, Instance, NONE, Result, limits};
use crate::solve::leftovers;
use rayon::prelude::*;

impl Engine {
    /// Divides goods with these values among `agents` agents who all share them, without a matrix.
    /// The result is EF1, and the same as round-robin's.
    ///
    /// ```
    /// let allocation = evenhand::Engine::auto().allocate_identical(&[1, 9, 5, 7], 2)?;
    /// assert_eq!(allocation.to_bundles(), [[1, 2], [0, 3]]);
    /// # Ok::<(), evenhand::Error>(())
    /// ```
    pub fn allocate_identical(&self, values: &[u32], agents: usize) -> Result<Allocation> {
        limits::cells(agents, 0)?;
        limits::cells(1, values.len())?;
        let owners = deal(self, values, agents)?;
        Ok(leftovers::deal(agents, owners, |_, _| false))
    }
}

pub(super) fn allocate(engine: &Engine, instance: &Instance) -> Result<Allocation> {
    let (agents, values) = (instance.agents(), instance.row(0));
    if let Some(agent) = (1..agents)
        .into_par_iter()
        .with_min_len(grain(values.len()))
        .find_first(|&agent| instance.row(agent) != values)
    {
        let good = instance.row(agent).iter().zip(values).take_while(|(a, b)| a == b).count();
        let (first, other, good) =
            (instance.agent_name(0), instance.agent_name(agent), instance.good_name(good));
        let why = format!(
            "needs agents with the same values, and {first:?} and {other:?} differ on {good:?}"
        );
        return Err(unsuitable(Method::Identical, why, Method::RoundRobin));
    }
    Ok(leftovers::complete(instance, deal(engine, values, agents)?))
}

fn deal(engine: &Engine, values: &[u32], agents: usize) -> Result<Vec<u32>> {
    step!(
        engine,
        "the deal",
        Cost::sorting(values.len()),
        |stream| on_gpu(stream, values, agents),
        Ok(on_cpu(values, agents)),
    )
}

/// Each good's owner, or [`NONE`] for a good that is worth nothing.
fn on_cpu(values: &[u32], agents: usize) -> Vec<u32> {
    let mut owners = sort::cpu::ranks(values);
    owners.par_chunks_mut(1 << 16).zip(values.par_chunks(1 << 16)).for_each(|(ranks, values)| {
        for (rank, &value) in ranks.iter_mut().zip(values) {
            *rank = if value == 0 { NONE } else { *rank % agents as u32 };
        }
    });
    owners
}

#[cfg(feature = "gpu")]
fn on_gpu(stream: &mut crate::device::Stream, values: &[u32], agents: usize) -> Result<Vec<u32>> {
    let route = sort::gpu::Route::radix_up_to(sort::bound(values));
    route.reserve(stream, values.len())?;
    let mut blocks = Vec::new();
    for goods in crate::device::ranges(values.len(), stream.tile_width()) {
        let keys = stream.upload(&values[goods.clone()])?;
        blocks.push(route.network().load(stream, &keys, goods)?);
    }
    route.sort(stream, &mut blocks)?;
    let mut results = Vec::new();
    for goods in blocks.iter().map(|block| &block.positions) {
        let owners = stream.scratch(goods.len())?;
        for block in &blocks {
            let parameters =
                [block.positions.len(), block.positions.start, goods.start, goods.len(), agents];
            stream.each(
                &crate::kernels::shaders::IDENTICAL,
                block.positions.len(),
                &parameters,
                &[&block.items, &owners],
            )?;
        }
        results.push(owners);
    }
    stream.read_all(&results)
}
