//! Lays many small records side by side, as `shaders/lib/interleaved.wgsl` reads them.

use crate::device::{Buffer, Stream};
use crate::model::Result;

/// One word from each of this many records makes a cache line of a card.
const MOST_LANES: usize = 32;
/// Longer blocks would save few dispatches, and hold more memory.
const BLOCK_WORDS: usize = 1 << 24;

#[derive(Clone, Copy)]
pub(crate) struct Interleaving {
    /// The records in a group.
    pub lanes: usize,
    /// The records in a block: a whole number of groups.
    pub block: usize,
}

impl Interleaving {
    /// For records of at most `words` words.
    pub fn new(stream: &Stream, words: usize) -> Self {
        let fitting = (stream.capacity().min(BLOCK_WORDS) / words).max(1);
        let lanes = fitting.min(MOST_LANES);
        Self { lanes, block: fitting / lanes * lanes }
    }

    /// `count` records and those that fill their last group.
    pub fn padded(self, count: usize) -> usize {
        count.next_multiple_of(self.lanes)
    }

    /// Uploads records of `words` words each.
    pub fn upload(self, stream: &mut Stream, records: &[u32], words: usize) -> Result<Buffer> {
        let buffer = stream.scratch(self.padded(records.len() / words) * words)?;
        let group_words = self.lanes * words;
        let mut woven = vec![0; group_words * (1usize << 14).div_ceil(group_words)];
        let step = woven.len();
        for (index, part) in records.chunks(step).enumerate() {
            for (group, woven) in part.chunks(group_words).zip(woven.chunks_mut(group_words)) {
                for (lane, record) in group.chunks(words).enumerate() {
                    for (row, &word) in woven.chunks_exact_mut(self.lanes).zip(record) {
                        row[lane] = word;
                    }
                }
            }
            stream.write(
                &buffer,
                index * step,
                &woven[..part.len().next_multiple_of(group_words)],
            )?;
        }
        Ok(buffer)
    }

    /// Puts records that were read back one after another again.
    pub fn separate(self, woven: &[u32], records: &mut [u32], words: usize) {
        let group_words = self.lanes * words;
        for (group, woven) in records.chunks_mut(group_words).zip(woven.chunks(group_words)) {
            for (lane, record) in group.chunks_mut(words).enumerate() {
                for (row, word) in woven.chunks_exact(self.lanes).zip(record) {
                    *word = row[lane];
                }
            }
        }
    }
}
