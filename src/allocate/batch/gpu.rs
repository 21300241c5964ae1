//! Batches on the device, a block of interleaved instances at a time.

use super::Batch;
use crate::device::{Buffer, Stream};
use crate::engine::Engine;
use crate::fairness::Verdicts;
use crate::kernels::shaders::{BATCH_ALLOCATE, BATCH_GENERATE, BATCH_TALLY};
use crate::kernels::{interleave::Interleaving, verdicts::Shape};
use crate::model::{Family, Result, TABLES, zeroed};

/// What all blocks of one job share.
struct Blocks {
    shape: Shape,
    layout: Interleaving,
    in_turns: bool,
}

impl Blocks {
    fn new(stream: &Stream, shape: Shape, count: usize, in_turns: bool) -> Result<Self> {
        let layout = Interleaving::new(stream, shape.cells());
        let instance_words = shape.cells() + 2 * shape.goods + shape.agents + 1;
        stream.reserve(layout.padded(count.min(layout.block)) * instance_words)?;
        Ok(Self { shape, layout, in_turns })
    }

    fn parameters(&self, count: usize, more: &[usize]) -> Vec<usize> {
        [&[count, self.shape.agents, self.shape.goods, self.layout.lanes], more].concat()
    }

    /// The owners of the goods, and each instance's failed tests.
    fn solve(&self, stream: &mut Stream, values: &Buffer, count: usize) -> Result<[Buffer; 2]> {
        let (Shape { agents, goods }, padded) = (self.shape, self.layout.padded(count));
        let (owners, members) = (stream.scratch(padded * goods)?, stream.scratch(padded * goods)?);
        let ends = stream.zeros(padded * agents)?;
        let steps = goods * (8 + agents + if self.in_turns { goods } else { 0 });
        let parameters = self.parameters(count, &[self.in_turns.into()]);
        stream.looping(steps).each(
            &BATCH_ALLOCATE,
            count,
            &parameters,
            &[values, &owners, &ends, &members],
        )?;
        let failures = self.shape.failures_on_gpu(
            stream,
            (count, self.layout),
            [values, &ends, &members],
            false,
        )?;
        Ok([owners, failures])
    }
}

/// Each good's owner, and each instance's failed tests.
pub fn solve_all(
    stream: &mut Stream,
    batch: &Batch,
    in_turns: bool,
) -> Result<(Vec<u32>, Vec<u32>)> {
    let (cells, goods) = (batch.shape.cells(), batch.shape.goods);
    let blocks = Blocks::new(stream, batch.shape, batch.len(), in_turns)?;
    let layout = blocks.layout;
    let (mut owners, mut failures) = (zeroed(batch.len() * goods)?, Vec::new());
    for (values, owners) in
        batch.values.chunks(layout.block * cells).zip(owners.chunks_mut(layout.block * goods))
    {
        let (count, values) = (values.len() / cells, layout.upload(stream, values, cells)?);
        let results = blocks.solve(stream, &values, count)?;
        let read: Vec<u32> = stream.read_all(&results)?;
        layout.separate(&read, owners, goods);
        failures.extend(&read[results[0].words..]);
    }
    Ok((owners, failures))
}

/// Only the tables of quantiles go up, and only the totals come back: the failures of each test,
/// and then the welfare.
pub fn totals(
    engine: &Engine,
    stream: &mut Stream,
    (family, shape): (Family, Shape),
    (seed, all): (u64, u64),
    in_turns: bool,
) -> Result<Vec<u64>> {
    let blocks = Blocks::new(stream, shape, usize::try_from(all).unwrap_or(usize::MAX), in_turns)?;
    let tables = stream.upload(std::slice::from_ref(&*TABLES))?;
    let totals = stream.zeros(2 * (Verdicts::TESTS + 1))?;
    for first in (0..all).step_by(blocks.layout.block) {
        engine.progress("an experiment", first as usize, all as usize)?;
        let count = (all - first).min(blocks.layout.block as u64) as usize;
        let (padded, seed) = (blocks.layout.padded(count), seed.wrapping_add(first));
        let values = stream.scratch(padded * shape.cells())?;
        let parameters = blocks
            .parameters(count, &[seed as u32 as usize, (seed >> 32) as usize, family as usize]);
        let draws = match family {
            Family::Topics => 24,
            Family::Estate | Family::Agree => 6,
            _ => 1,
        };
        stream.looping(4 * draws * (shape.goods + 4)).each(
            &BATCH_GENERATE,
            padded * shape.agents,
            &parameters,
            &[&tables, &values],
        )?;
        let [owners, failures] = blocks.solve(stream, &values, count)?;
        let buffers = [&values, &owners, &failures, &totals];
        stream.looping(16 + 2 * shape.goods).each(
            &BATCH_TALLY,
            count,
            &blocks.parameters(count, &[]),
            &buffers,
        )?;
    }
    stream.read(&totals)
}
