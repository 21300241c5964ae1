//! Uploads, copies and readbacks.

use super::ledger::{Command, Transfer};
use super::{Buffer, Stream, lost, pace::Work};
use crate::model::{Result, zeroed};
use bytemuck::Pod;
use wgpu::MapMode;

/// The name under which copies are paced, at a step a word.
const COPIES: &str = "copies";

impl Stream<'_> {
    pub fn zeros(&mut self, words: usize) -> Result<Buffer> {
        let buffer = self.scratch(words)?;
        self.commands.push(Command::Clear(buffer.place(0).0));
        Ok(buffer)
    }

    pub fn upload<T: Pod>(&mut self, data: &[T]) -> Result<Buffer> {
        self.upload_parts(size_of_val(data) / 4, [data])
    }

    /// Uploads slices end to end. Together they must have `words` words.
    pub fn upload_parts<'d, T: Pod>(
        &mut self,
        words: usize,
        parts: impl IntoIterator<Item = &'d [T]>,
    ) -> Result<Buffer> {
        let (buffer, mut at) = (self.scratch(words)?, 0);
        for part in parts {
            self.write(&buffer, at, part)?;
            at += size_of_val(part) / 4;
        }
        Ok(buffer)
    }

    /// Writes `data` from word `at` on, after the commands so far. A full chunk is submitted with
    /// them, so the device works while the host fills the next.
    pub fn write<T: Pod>(&mut self, buffer: &Buffer, mut at: usize, data: &[T]) -> Result<()> {
        let mut rest: &[u8] = bytemuck::cast_slice(data);
        while !rest.is_empty() {
            let chunk = self.state.uploads.front(self.gpu, MapMode::Write);
            let (head, tail) = rest.split_at(rest.len().min(chunk.room() as usize));
            let (from, bytes) = ((chunk.raw.clone(), chunk.used), head.len() as u64);
            chunk.append(head)?;
            self.record(Transfer { from, to: buffer.place(at), bytes });
            self.gpu.count(|counters| counters.bytes_up += bytes);
            (rest, at) = (tail, at + head.len() / 4);
            if !rest.is_empty() {
                self.submit()?;
            }
        }
        Ok(())
    }

    /// Copies `words` words on the device.
    pub fn copy(&mut self, from: &Buffer, start: usize, to: &Buffer, at: usize, words: usize) {
        self.record(Transfer {
            from: from.place(start),
            to: to.place(at),
            bytes: 4 * words as u64,
        });
    }

    fn record(&mut self, next: Transfer) {
        let work = Work { shader: COPIES, steps: next.bytes as f64 / 4.0, is_sure: true };
        self.state.pace.add(&mut self.load, work);
        if let Some(Command::Copy(last)) = self.commands.last_mut()
            && (&last.from.0, last.from.1 + last.bytes) == (&next.from.0, next.from.1)
            && (&last.to.0, last.to.1 + last.bytes) == (&next.to.0, next.to.1)
        {
            last.bytes += next.bytes;
        } else if next.bytes > 0 {
            self.commands.push(Command::Copy(next));
        }
    }

    pub fn read<T: Pod>(&mut self, buffer: &Buffer) -> Result<Vec<T>> {
        self.read_all([buffer])
    }

    /// Reads buffers end to end, and fails unless all work so far has run to its end.
    pub fn read_all<'b, T: Pod>(
        &mut self,
        buffers: impl IntoIterator<Item = &'b Buffer>,
    ) -> Result<Vec<T>> {
        let buffers: Vec<_> = buffers.into_iter().collect();
        let bytes = 4 * buffers.iter().map(|buffer| buffer.words).sum::<usize>();
        let mut result = zeroed::<T>(bytes / size_of::<T>())?;
        self.read_into(&buffers, &mut result)?;
        Ok(result)
    }

    /// Like [`read_all`](Self::read_all), into a slice of just that size.
    pub fn read_into<T: Pod>(&mut self, buffers: &[&Buffer], target: &mut [T]) -> Result<()> {
        let bytes = size_of_val(target) as u64;
        if self.timed {
            self.submit()?;
        }
        let outcome = self.read_chunks(buffers, bytemuck::cast_slice_mut(target));
        if outcome.is_err() {
            self.state.downloads = Default::default();
        }
        self.gpu.count(|counters| {
            counters.readbacks += 1;
            counters.bytes_down += bytes;
        });
        outcome
    }

    fn read_chunks(&mut self, buffers: &[&Buffer], mut target: &mut [u8]) -> Result<()> {
        let mut runs: Vec<_> = buffers.iter().rev().map(|buffer| (*buffer, 0)).collect();
        let mut earlier = None;
        loop {
            let expected = self.request_chunk(&mut runs)?;
            if let Some(expected) = earlier.replace(expected) {
                self.state.downloads.swap();
                target = self.take_chunk(target, expected)?;
                self.state.downloads.swap();
            }
            (self.pulse)()?;
            if runs.is_empty() {
                self.wait()?;
                return self.take_chunk(target, expected).map(drop);
            }
            self.state.downloads.swap();
        }
    }

    /// Submits copies that fill the front chunk from `runs`, each a buffer and the words of it
    /// that are done, last first. Returns the total that the receipt must show.
    fn request_chunk(&mut self, runs: &mut Vec<(&Buffer, usize)>) -> Result<u32> {
        let chunk = self.state.downloads.front(self.gpu, MapMode::Read);
        let mut transfers = Vec::new();
        while let Some((buffer, done)) = runs.pop() {
            let words = (buffer.words - done).min(chunk.room() as usize / 4 - 1);
            if words > 0 {
                let (to, bytes) = ((chunk.raw.clone(), chunk.used), 4 * words as u64);
                transfers.push(Transfer { from: buffer.place(done), to, bytes });
                chunk.used += bytes;
            }
            if done + words < buffer.words {
                runs.push((buffer, done + words));
                break;
            }
        }
        let receipt = (chunk.raw.clone(), chunk.used);
        chunk.used += 4;
        transfers.push(self.ledger().receipt(receipt));
        self.send(&transfers)?;
        self.state.downloads.front(self.gpu, MapMode::Read).recall(MapMode::Read);
        Ok(self.ledger().expected)
    }

    /// Moves the front chunk's data to the start of `target`, and returns the rest of that.
    fn take_chunk<'t>(&mut self, target: &'t mut [u8], expected: u32) -> Result<&'t mut [u8]> {
        self.state.downloads.front(self.gpu, MapMode::Read).drain(|bytes| {
            let (data, receipt) = bytes.split_at(bytes.len() - 4);
            if receipt != expected.to_ne_bytes() {
                return Err(lost("the driver ended some work before it was done").into());
            }
            let (head, rest) = target.split_at_mut(data.len());
            head.copy_from_slice(data);
            Ok(rest)
        })?
    }
}
