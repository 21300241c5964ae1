//! Envy table, edge lengths, shortest paths and payments, chained on the device.

use super::EnvyGraph;
use crate::device::{Buffer, Stream};
use crate::kernels::envy_table::gpu::Source;
use crate::kernels::min_plus::gpu::Blocks;
use crate::kernels::shaders::{ENVY_GRAPH, ENVY_GRAPH_EDGES, LEAST_PAYMENTS};
use crate::model::Result;

/// All shortest paths of an envy graph.
pub struct Paths {
    pub blocks: Blocks,
    flags: Buffer,
}

impl Paths {
    pub fn new(stream: &mut Stream, graph: &EnvyGraph) -> Result<Self> {
        let (agents, wide) = (graph.instance.agents(), usize::from(graph.wide));
        let blocks = Blocks::scratch(stream, agents, agents, 1 + wide)?;
        let source = Source::new(stream, graph.instance, &graph.columns)?;
        let of_agent = stream.upload(&graph.columns.of_agent)?;
        for band in source.bands(stream) {
            if band.agents.start > 0 {
                // Frees the last band's table for this one.
                stream.submit()?;
            }
            let table = source.table(stream, &band)?;
            for (rows, columns, block) in blocks.iter() {
                let both = rows.start.max(band.agents.start)..rows.end.min(band.agents.end);
                if !both.is_empty() {
                    let (table_row, block_row) =
                        (both.start - band.agents.start, both.start - rows.start);
                    let shape = [both.len(), columns.len(), graph.columns.len()];
                    let parameters = [
                        shape,
                        [table_row, block_row, both.start],
                        [columns.start, graph.scale as usize, wide],
                    ]
                    .concat();
                    stream.each(
                        &ENVY_GRAPH,
                        both.len() * columns.len(),
                        &parameters,
                        &[&table, &of_agent, block],
                    )?;
                }
            }
        }
        for (rows, columns, block) in blocks.iter() {
            let inside = graph
                .edges
                .range((rows.start, 0)..(rows.end, 0))
                .filter(|((_, other), _)| columns.contains(other));
            let cell = |agent: usize, other: usize| {
                ((agent - rows.start) * columns.len() + other - columns.start) as i64
            };
            let edges: Vec<[i64; 2]> =
                inside.map(|(&(agent, other), &length)| [length, cell(agent, other)]).collect();
            for part in edges.chunks(stream.capacity() / 4) {
                let buffer = stream.upload(part)?;
                stream.each(
                    &ENVY_GRAPH_EDGES,
                    part.len(),
                    &[part.len(), wide],
                    &[&buffer, block],
                )?;
            }
        }
        let (blocks, flags) = blocks.into_paths(stream)?;
        Ok(Self { blocks, flags })
    }

    /// The least payments above `floors`.
    pub fn payments(&self, stream: &mut Stream, floors: &Buffer) -> Result<Buffer> {
        let payments = stream.zeros(floors.words)?;
        for (rows, columns, block) in self.blocks.iter() {
            let parameters =
                [rows.len(), columns.len(), rows.start, columns.start, self.blocks.words - 1];
            stream.dispatch(
                &LEAST_PAYMENTS,
                rows.len(),
                &parameters,
                &[block, floors, &payments],
            )?;
        }
        Ok(payments)
    }

    /// Reads payments back, unless the graph has a positive cycle.
    pub fn read(&self, stream: &mut Stream, payments: &Buffer) -> Result<Option<Vec<i64>>> {
        let mut read: Vec<i64> = stream.read_all([payments, &self.flags])?;
        let flags = read.split_off(payments.words / 2);
        Ok((flags[0] as u32 == 0).then_some(read))
    }
}
