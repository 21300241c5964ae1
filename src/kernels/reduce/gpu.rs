use super::{Record, Summary};
use crate::device::{Buffer, Stream, ranges};
use crate::kernels::shaders::{REDUCE, REDUCE_MERGE};
use crate::model::Result;

/// Elements in a piece, the work of one invocation.
pub const PIECE: usize = 64;
pub const RECORD_WORDS: usize = size_of::<Record>() / 4;

/// One level of a segmented reduction, as `shaders/lib/pieces.wgsl` reads it.
pub struct Level {
    pub table: Buffer,
    pub pieces: usize,
    /// The elements of an average piece, and the search for its segment.
    pub steps: usize,
}

/// The tree that reduces segments: each level's pieces are the next one's elements.
pub struct Plan {
    pub segments: usize,
    levels: Vec<Level>,
}

impl Plan {
    /// A plan for the segments between `bounds`. One that `accumulates` can add to earlier results.
    pub fn new(
        stream: &mut Stream,
        bounds: impl IntoIterator<Item = usize>,
        accumulates: bool,
    ) -> Result<Self> {
        let mut table: Vec<[u32; 2]> = bounds.into_iter().map(|bound| [bound as u32, 0]).collect();
        let segments = table.len() - 1;
        let mut levels = Vec::new();
        loop {
            for index in 0..segments {
                let len = table[index + 1][0] - table[index][0];
                table[index + 1][1] = table[index][1] + len.div_ceil(PIECE as u32).max(1);
            }
            let pieces = table[segments][1] as usize;
            let steps = 16 + (table[segments][0] - table[0][0]) as usize / pieces.max(1);
            levels.push(Level { table: stream.upload(&table)?, pieces, steps });
            if pieces == segments && levels.len() > usize::from(accumulates) {
                return Ok(Self { segments, levels });
            }
            table.iter_mut().for_each(|entry| *entry = [entry[1], 0]);
        }
    }

    pub fn first(&self) -> &Level {
        &self.levels[0]
    }

    /// Merges the first level's summaries, in each of `rows` rows, down to one a segment. They are
    /// added to `earlier` if that is given, which takes a plan that accumulates.
    pub fn finish(
        &self,
        stream: &mut Stream,
        mut parts: Buffer,
        rows: usize,
        mut earlier: Option<Buffer>,
    ) -> Result<Buffer> {
        for (index, pair) in self.levels.windows(2).enumerate() {
            let (below, level) = (&pair[0], &pair[1]);
            let target = earlier.take_if(|_| index + 2 == self.levels.len());
            let parameters =
                [rows, level.pieces, self.segments, below.pieces, usize::from(target.is_some())];
            let merged =
                target.map_or_else(|| stream.scratch(rows * level.pieces * RECORD_WORDS), Ok)?;
            stream.looping(level.steps).each(
                &REDUCE_MERGE,
                rows * level.pieces,
                &parameters,
                &[&parts, &level.table, &merged],
            )?;
            parts = merged;
        }
        Ok(parts)
    }
}

/// Reduces the segments of a buffer. Positions are counted from `first_position`.
pub fn summarise(
    stream: &mut Stream,
    values: &Buffer,
    bounds: impl IntoIterator<Item = usize>,
    first_position: usize,
) -> Result<Buffer> {
    let plan = Plan::new(stream, bounds, false)?;
    let level = plan.first();
    let parts = stream.scratch(level.pieces * RECORD_WORDS)?;
    stream.looping(level.steps).each(
        &REDUCE,
        level.pieces,
        &[level.pieces, plan.segments, first_position],
        &[values, &level.table, &parts],
    )?;
    plan.finish(stream, parts, 1, None)
}

/// Reduces buffers as one sequence.
pub fn reduce_blocks(stream: &mut Stream, blocks: &[Buffer]) -> Result<Summary> {
    let (mut results, mut start) = (Vec::new(), 0);
    for block in blocks {
        results.push(summarise(stream, block, [0, block.words], start)?);
        start += block.words;
    }
    Ok(Summary(stream.read_all(&results)?.into_iter().fold(Record::EMPTY, Record::merge)))
}

pub(super) fn reduce_segments(
    stream: &mut Stream,
    values: &[u32],
    bounds: &[usize],
) -> Result<Vec<Record>> {
    let segments = bounds.len().saturating_sub(1);
    stream.reserve(RECORD_WORDS * segments + 2 * values.len().min(stream.capacity()))?;
    let (mut covered, mut results) = (Vec::new(), Vec::new());
    for block in ranges(values.len(), stream.capacity()) {
        let first = bounds.partition_point(|&bound| bound <= block.start).saturating_sub(1);
        let end = bounds.partition_point(|&bound| bound < block.end).min(segments);
        let buffer = stream.upload(&values[block.clone()])?;
        for group in ranges(end.saturating_sub(first), stream.capacity() / 16) {
            let local = &bounds[first + group.start..=first + group.end];
            let local =
                local.iter().map(|&bound| bound.clamp(block.start, block.end) - block.start);
            results.push(summarise(stream, &buffer, local, block.start)?);
            covered.push(first + group.start..first + group.end);
        }
    }
    // Only a segment that crosses a block boundary has more than one part to join here.
    let mut records = vec![Record::EMPTY; segments];
    for (segment, part) in covered.into_iter().flatten().zip(stream.read_all::<Record>(&results)?) {
        records[segment] = records[segment].merge(part);
    }
    Ok(records)
}
