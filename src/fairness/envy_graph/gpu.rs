//! Envy table, edge lengths, shortest paths and payments, chained on the device.

use super::EnvyGraph;
use crate::device::{Buffer, Stream};
use crate::kernels::envy_table::gpu::Source;
use crate::kernels::min_plus::gpu::Blocks;
use crate::kernels::shaders::{ENVY_GRAPH, ENVY_GRAPH_EDGES, LEAST_PAYMENTS};
use crate::model::Result;
use std::ops::Range;

/// The edge lengths, each block row by row or `by_columns`. The job is refused first unless the
/// budget has room for `words_needed` beside the making of the table.
pub(super) fn lengths(
    stream: &mut Stream,
    graph: &EnvyGraph,
    words_needed: usize,
    by_columns: bool,
) -> Result<Blocks> {
    let agents = graph.instance.agents();
    let source = Source::new(stream, graph.instance, &graph.columns, graph.columns.bundles())?;
    stream.reserve(
        words_needed.max(agents * agents * graph.words() + source.working_words(stream)),
    )?;
    let blocks = Blocks::scratch(stream, agents, agents, graph.words())?;
    let holder = |agent: usize| {
        let len = graph.columns.allocation.held(agent).len();
        [graph.columns.of_agent[agent], len as u32, graph.instance.counted(agent) as u32]
    };
    let holders = stream.upload(&Vec::from_iter((0..agents).map(holder)))?;
    // The distances between two rows of a block, and between two columns.
    let pitches = |rows: &Range<usize>, columns: &Range<usize>| {
        if by_columns { [1, rows.len()] } else { [columns.len(), 1] }
    };
    for band in source.bands(stream, 0) {
        let table = source.table(stream, &band)?;
        for (rows, columns, block) in blocks.iter() {
            let both = rows.start.max(band.agents.start)..rows.end.min(band.agents.end);
            if !both.is_empty() {
                let parameters = [
                    &[both.len(), columns.len(), graph.columns.len()][..],
                    &[both.start - band.agents.start, both.start - rows.start, both.start],
                    &[columns.start, graph.scale as usize, graph.wide.into()],
                    &pitches(rows, columns),
                    &[graph.instance.is_chores().into(), graph.instance.shift() as usize],
                ];
                stream.each(
                    &ENVY_GRAPH,
                    both.len() * columns.len(),
                    &parameters.concat(),
                    &[&table, &holders, block],
                )?;
            }
        }
    }
    for (rows, columns, block) in blocks.iter() {
        let [down, across] = pitches(rows, columns);
        let mut edges = Vec::new();
        for (&(agent, other), &length) in graph.edges.range((rows.start, 0)..(rows.end, 0)) {
            if columns.contains(&other) {
                edges.push([
                    length,
                    ((agent - rows.start) * down + (other - columns.start) * across) as i64,
                ]);
            }
        }
        for part in edges.chunks(stream.capacity() / 4) {
            let buffer = stream.upload(part)?;
            stream.each(
                &ENVY_GRAPH_EDGES,
                part.len(),
                &[part.len(), graph.wide.into()],
                &[&buffer, block],
            )?;
        }
    }
    Ok(blocks)
}

/// All shortest paths of an envy graph.
pub struct Paths {
    pub blocks: Blocks,
    flags: Buffer,
}

impl Paths {
    /// `later_words` is what the caller will hold beside the paths, for the test of the budget.
    pub fn new(stream: &mut Stream, graph: &EnvyGraph, later_words: usize) -> Result<Self> {
        let route = graph.all_paths().0;
        let needed = route.words_needed(graph.instance.agents(), graph.words()) + later_words;
        let edges = lengths(stream, graph, needed, false)?;
        let (blocks, flags) = route.close(stream, edges)?;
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
