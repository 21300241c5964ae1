//! Tells the encoding of a text.

use crate::formats::read::{Reader, Source};
use crate::model::{Result, zeroed};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use rayon::prelude::*;

impl Reader {
    pub(crate) fn decoded(&mut self, source: &Source) -> Result<String> {
        // Most of the time goes to faulting pages in, which all cores can share.
        const PART: usize = 4 << 20;
        let mut bytes = zeroed(usize::try_from(source.len()?).unwrap_or(usize::MAX))?;
        let parts = bytes.par_chunks_mut(PART).enumerate();
        parts.try_for_each(|(index, part)| source.read_at((index * PART) as u64, part))?;
        let (marked, mark_len) = Encoding::for_bom(&bytes).unzip();
        let marked = marked.or_else(|| unmarked_utf16(&bytes));
        bytes.drain(..mark_len.unwrap_or(0));
        let text = match marked.filter(|&encoding| encoding != UTF_8) {
            Some(encoding) => decode(encoding, &bytes)?,
            None => String::from_utf8(bytes).or_else(|invalid| {
                self.apply_if(true, "--encoding");
                if marked.or(self.encoding).is_none() {
                    reject_damaged_utf8(invalid.as_bytes(), invalid.utf8_error().valid_up_to())?;
                    self.say("it is not UTF-8, and was read as Windows-1252; if names look wrong, pass --encoding");
                }
                decode(marked.or(self.encoding).unwrap_or(WINDOWS_1252), invalid.as_bytes())
            })?,
        };
        if memchr::memchr(0, text.as_bytes()).is_some() {
            bail!("", "it holds NUL bytes, so it is not text in any format that is read here");
        }
        Ok(text)
    }
}

fn decode(encoding: &'static Encoding, bytes: &[u8]) -> Result<String> {
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => Ok(text.into_owned()),
        None => bail!("", "it is not valid {} text", encoding.name()),
    }
}

/// Digits and separators leave a zero in every other byte of UTF-16.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |side: usize| head.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let side = (0..2).find(|&side| zeros(side) > head.len() / 16 + 4 * zeros(1 - side))?;
    Some([UTF_16BE, UTF_16LE][side])
}

/// Text with more UTF-8 accents than bad bytes is damaged, and a code page would garble all of them.
fn reject_damaged_utf8(bytes: &[u8], first_bad: usize) -> Result<()> {
    let valid = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let faults = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty());
    if valid.filter(|one| !one.is_ascii()).count() < faults.count() {
        return Ok(());
    }
    let line = 1 + memchr::memchr_iter(b'\n', &bytes[..first_bad]).count();
    let cause = "a byte here is not UTF-8, though the rest seems to be; mend it, or name the encoding with --encoding";
    bail!(format!("line {line}"), "{cause}")
}
