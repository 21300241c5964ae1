//! A least-significant-digit radix sort on the device, of (key, index) pairs in one buffer.

use crate::device::{Buffer, GROUP, Stream};
use crate::kernels::shaders::{RADIX_COUNT, RADIX_OFFSETS, RADIX_SCATTER};
use crate::model::Result;

/// The constants of `shaders/lib/digits.wgsl`.
const DIGIT_BITS: usize = 4;
const DIGITS: usize = 1 << DIGIT_BITS;
const TILE: usize = 15 * GROUP;

/// Sorts the pairs in `items`, two words each, by the low `bits` bits of their keys, from the
/// largest down. Equal keys keep their order, so sorting by each word of a longer key in turn, the
/// least significant first, sorts by all of it. It takes three dispatches for every four bits.
pub(crate) fn sort_pairs(stream: &mut Stream, mut items: Buffer, bits: u32) -> Result<Buffer> {
    let len = items.words / 2;
    if len < 2 {
        return Ok(items);
    }
    let tiles = len.div_ceil(TILE);
    let mut moved = stream.scratch(items.words)?;
    let (counts, totals) = (stream.scratch(DIGITS * tiles)?, stream.scratch(DIGITS)?);
    for shift in (0..bits as usize).step_by(DIGIT_BITS) {
        let parameters = [len, tiles, shift];
        stream.dispatch(&RADIX_COUNT, tiles, &parameters, &[&items, &counts])?;
        stream.dispatch(&RADIX_OFFSETS, DIGITS, &[tiles], &[&counts, &totals])?;
        let buffers = [&items, &counts, &totals, &moved];
        stream.looping(128).dispatch(&RADIX_SCATTER, tiles, &parameters, &buffers)?;
        std::mem::swap(&mut items, &mut moved);
    }
    Ok(items)
}
