//! Batcher's bitonic network, and sorts that span many buffers.

use super::radix;
use crate::device::{Buffer, Shader, Stream, ranges};
use crate::kernels::shaders::*;
use crate::model::Result;
use std::ops::Range;

/// Items that a workgroup sorts in its own memory.
const TILE: usize = 1024;

/// The shaders for one kind of item.
pub struct Network {
    item_words: usize,
    load: &'static Shader,
    short: &'static Shader,
    long: &'static Shader,
    across: &'static Shader,
}

pub static BY_VALUE: Network = Network {
    item_words: 2,
    load: &VALUE_SORT_LOAD,
    short: &VALUE_SORT,
    long: &VALUE_SORT_STRIDES,
    across: &VALUE_SORT_BLOCKS,
};
pub static BY_RATIO: Network = Network {
    item_words: 3,
    load: &RATIO_SORT_LOAD,
    short: &RATIO_SORT,
    long: &RATIO_SORT_STRIDES,
    across: &RATIO_SORT_BLOCKS,
};

/// The items at some positions. All blocks but the last have the same power of two of them.
pub struct Block {
    pub positions: Range<usize>,
    pub items: Buffer,
}

impl Network {
    /// Makes a block of items from a row of keys, which for ratios has the bottoms as its next row.
    pub fn load(
        &self,
        stream: &mut Stream,
        keys: &Buffer,
        positions: Range<usize>,
    ) -> Result<Block> {
        let len = positions.len();
        let items = stream.scratch(len * self.item_words)?;
        stream.each(
            self.load,
            len,
            &[len, positions.start, len * (self.item_words - 2)],
            &[keys, &items],
        )?;
        Ok(Block { positions, items })
    }

    /// Sorts the items of all blocks as one sequence.
    pub fn sort(&self, stream: &mut Stream, blocks: &[Block]) -> Result<()> {
        for block in blocks {
            self.short_strides(stream, block, 0)?;
            let levels = std::iter::successors(Some(TILE), |stride| Some(2 * stride));
            for stride in levels.take_while(|&stride| stride < block.positions.len()) {
                self.merge(stream, block, stride, true)?;
            }
        }
        self.merge_blocks(stream, blocks)
    }

    /// Makes one sorted sequence of blocks that are each sorted.
    fn merge_blocks(&self, stream: &mut Stream, blocks: &[Block]) -> Result<()> {
        for level in 0..blocks.len().next_power_of_two().ilog2() {
            for reach in (0..=level).rev() {
                let mirrored = reach == level;
                for (index, upper) in
                    blocks.iter().enumerate().filter(|(index, _)| index >> reach & 1 == 1)
                {
                    let lower =
                        &blocks[index ^ if mirrored { (2 << reach) - 1 } else { 1 << reach }];
                    let parameters =
                        [lower.positions.len(), upper.positions.len(), mirrored.into()];
                    stream.each(
                        self.across,
                        upper.positions.len(),
                        &parameters,
                        &[&lower.items, &upper.items],
                    )?;
                }
            }
            for block in blocks {
                self.merge(stream, block, blocks[0].positions.len() / 2, false)?;
            }
        }
        Ok(())
    }

    /// All strides from `stride` down: three at a time while they are long, and then the rest.
    fn merge(
        &self,
        stream: &mut Stream,
        block: &Block,
        mut stride: usize,
        mut mirrored: bool,
    ) -> Result<()> {
        let len = block.positions.len();
        while stride >= TILE {
            let invocations = len.div_ceil(2 * stride) * (stride / 4);
            stream.each(
                self.long,
                invocations,
                &[len, stride / 4, mirrored.into()],
                &[&block.items],
            )?;
            (stride, mirrored) = (stride / 8, false);
        }
        self.short_strides(stream, block, stride)
    }

    fn short_strides(&self, stream: &mut Stream, block: &Block, stride: usize) -> Result<()> {
        let len = block.positions.len();
        let steps = if stride == 0 { 256 } else { 64 };
        stream.looping(steps).dispatch(
            self.short,
            len.div_ceil(TILE),
            &[len, stride],
            &[&block.items],
        )
    }
}

/// How a sequence is sorted.
#[derive(Clone, Copy)]
pub enum Route {
    /// Each block by radix, on keys of this many bits. Blocks are then merged by the network.
    Radix(u32),
    ValueNetwork,
    RatioNetwork,
}

impl Route {
    pub fn radix_up_to(largest: u32) -> Self {
        Self::Radix(u32::BITS - largest.leading_zeros())
    }

    pub fn network(self) -> &'static Network {
        if matches!(self, Self::RatioNetwork) { &BY_RATIO } else { &BY_VALUE }
    }

    /// Refuses a sort of `len` items, and a word of results for each, that passes the budget.
    pub fn reserve(self, stream: &Stream, len: usize) -> Result<()> {
        stream.reserve((self.network().item_words + 1) * len + 3 * len.min(stream.tile_width()))
    }

    pub fn sort(self, stream: &mut Stream, blocks: &mut [Block]) -> Result<()> {
        let Self::Radix(bits) = self else { return self.network().sort(stream, blocks) };
        for block in blocks.iter_mut() {
            block.items = radix::sort_pairs(stream, block.items.clone(), bits)?;
        }
        BY_VALUE.merge_blocks(stream, blocks)
    }

    /// Sorts, and keeps only the indexes.
    pub fn order(self, stream: &mut Stream, mut blocks: Vec<Block>) -> Result<Vec<Buffer>> {
        self.sort(stream, &mut blocks)?;
        let mut results = Vec::new();
        for Block { positions, items } in blocks {
            let (len, indexes) = (positions.len(), stream.scratch(positions.len())?);
            stream.each(
                &SORT_INDEXES,
                len,
                &[len, self.network().item_words],
                &[&items, &indexes],
            )?;
            results.push(indexes);
        }
        Ok(results)
    }

    /// The order of a row of keys, or of a row of tops over a row of bottoms.
    pub(super) fn order_of(self, stream: &mut Stream, rows: &[&[u32]]) -> Result<Vec<u32>> {
        self.reserve(stream, rows[0].len())?;
        let mut blocks = Vec::new();
        for positions in ranges(rows[0].len(), stream.tile_width()) {
            let parts = rows.iter().map(|row| &row[positions.clone()]);
            let buffer = stream.upload_parts(positions.len() * rows.len(), parts)?;
            blocks.push(self.network().load(stream, &buffer, positions)?);
        }
        let indexes = self.order(stream, blocks)?;
        stream.read_all(&indexes)
    }
}
