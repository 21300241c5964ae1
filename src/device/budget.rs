//! Keeps the storage buffers within the memory budget and the adapter's limits.

use super::buffer::padded_bytes;
use super::{Buffer, GROUP, Stream};
use crate::model::{DeviceFault, Error, Result};

/// Caps a binding at 1 GiB, so that word indexes stay far inside `u32`.
const MOST_WORDS: u64 = 1 << 28;
/// Block sizes assume room for a few workgroups.
const FEWEST_WORDS: usize = 16 * GROUP;
/// A job that works in blocks holds a few of them at a time.
const BLOCKS_IN_BUDGET: u64 = 16;

impl Stream<'_> {
    fn binding_words(&self) -> usize {
        let limits = &self.gpu.limits;
        let bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        1 << (bytes / 4).clamp(1, MOST_WORDS).ilog2()
    }

    /// The words in a block of a job that works in blocks: a power of two that fits a buffer.
    pub fn capacity(&self) -> usize {
        let share = (self.budget / BLOCKS_IN_BUDGET / 4).clamp(FEWEST_WORDS as u64, MOST_WORDS);
        self.binding_words().min(1 << share.ilog2())
    }

    /// Refuses a job that will need one buffer of this many words.
    pub fn require_buffer(&self, words: usize) -> Result<()> {
        let (needed, fit) = (words.max(FEWEST_WORDS), self.binding_words());
        if needed > fit {
            let [needed, fit] = [needed, fit].map(|words| 4 * words as u128);
            return Err(limit(format!("it needs {needed} bytes in one buffer, and {fit} fit")));
        }
        Ok(())
    }

    /// Refuses a job that will hold `words` more words at once. A job that does not work in blocks
    /// calls this before its first dispatch.
    pub fn reserve(&self, words: usize) -> Result<()> {
        self.require_buffer(0)?;
        let held = self.state.pool.leased_bytes() - self.state.tiles.freeable_bytes();
        let needed = held.saturating_add((words as u64).saturating_mul(4));
        if needed > self.budget {
            return Err(limit(format!(
                "it needs {:.1} MB of device memory, and the budget is {:.1} MB",
                needed as f64 / 1e6,
                self.budget as f64 / 1e6
            )));
        }
        Ok(())
    }

    /// A buffer with unspecified contents, for a shader to fill.
    pub fn scratch(&mut self, words: usize) -> Result<Buffer> {
        self.require_buffer(words)?;
        let (pool, bytes) = (self.state.pool.clone(), padded_bytes(words));
        if pool.leased_bytes() + bytes > self.budget {
            self.reserve(bytes as usize / 4)?;
            while pool.leased_bytes() + bytes > self.budget && self.state.tiles.evict() {}
        }
        // A larger buffer will do while memory is plentiful.
        let plentiful = pool.leased_bytes() + 2 * bytes <= self.budget / 8;
        if let Some(buffer) = pool.reuse(words, if plentiful { 2 * bytes } else { bytes }) {
            return Ok(buffer);
        }
        let room = self.budget.saturating_sub(pool.leased_bytes() + bytes);
        if pool.idle_bytes() > room {
            // Memory goes back to the driver only once no command refers to it.
            self.submit()?;
            self.wait()?;
            pool.trim(room);
        }
        let buffer = pool.create(&self.gpu.device, words);
        let held = pool.leased_bytes() + pool.idle_bytes();
        self.gpu.count(|counters| counters.peak_bytes = counters.peak_bytes.max(held));
        Ok(buffer)
    }
}

fn limit(cause: String) -> Error {
    DeviceFault::Limits(cause).into()
}
