//! Finds the cells of a row and reads plain numerals, several bytes at a time.

use fearless_simd::{prelude::*, u8x64};

pub(crate) const POWERS: [u64; 10] =
    [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];

/// Where each cell ends. Knowing that beforehand lets the cells be parsed side by side.
#[inline(always)]
pub(crate) fn cell_ends<S: Simd>(simd: S, bytes: &[u8], delimiter: u8) -> Vec<usize> {
    let ((chunks, rest), mut ends) = (bytes.as_chunks::<64>(), Vec::with_capacity(bytes.len() / 3));
    for (start, chunk) in (0..).step_by(64).zip(chunks) {
        let mut hits = u8x64::from_slice(simd, chunk).simd_eq(delimiter).to_bitmask();
        ends.extend((0..hits.count_ones()).map(|_| {
            let offset = hits.trailing_zeros() as usize;
            hits &= hits - 1;
            start + offset
        }));
    }
    let is_end = |&at: &usize| bytes.get(at).is_none_or(|&byte| byte == delimiter);
    ends.extend((bytes.len() - rest.len()..=bytes.len()).filter(is_end));
    ends
}

/// The digits and decimal places of a cell that is empty, or digits with perhaps one mark.
#[inline(always)]
pub(crate) fn plain_numeral(text: &[u8], start: usize, end: usize, mark: u8) -> Option<(u64, u32)> {
    let (mut digits, len) = read_digits(text, start);
    if start + len == end {
        return Some((digits, 0));
    }
    let more = if len == 8 { append_digits(text, start + len, &mut digits) } else { 0 };
    let whole_end = start + len + more;
    if end - start > 19 || whole_end == end {
        return (end - start <= 19).then_some((digits, 0));
    }
    let places = (len > 0 && text[whole_end] == mark)
        .then(|| append_digits(text, whole_end + 1, &mut digits))?;
    (whole_end + 1 + places == end).then_some((digits, places as u32))
}

/// Reads up to eight digits at `at`, without a branch on how many. Returns their value and number.
#[inline(always)]
fn read_digits(bytes: &[u8], at: usize) -> (u64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let word = bytes[at..].first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; 8];
        padded[..bytes.len() - at].copy_from_slice(&bytes[at..]);
        padded
    });
    let values = u64::from_le_bytes(word) ^ (EACH * u64::from(b'0'));
    // A byte above 9 has its top bit set, or gets it from the addition.
    let len = ((values.wrapping_add(EACH * 0x76) | values) & (EACH * 0x80)).trailing_zeros() / 8;
    let digits = values.unbounded_shl(64 - 8 * len);
    let pairs = (digits.wrapping_mul((10 << 8) + 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul((100 << 16) + 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul((10_000 << 32) + 1) >> 32, len as usize)
}

/// Reads up to sixteen digits at `at` onto the end of `digits`. Returns their number.
#[inline(always)]
fn append_digits(bytes: &[u8], at: usize, digits: &mut u64) -> usize {
    let (value, mut len) = read_digits(bytes, at);
    *digits = digits.wrapping_mul(POWERS[len]).wrapping_add(value);
    if len == 8 {
        let (value, more) = read_digits(bytes, at + 8);
        (*digits, len) = (digits.wrapping_mul(POWERS[more]).wrapping_add(value), len + more);
    }
    len
}

#[cfg(test)]
mod tests {
    use crate::model::{Amount, Random};

    #[test]
    fn plain_numerals_agree_with_the_general_parser() {
        let mut random = Random::new(0, 0);
        for _ in 0..50_000 {
            let cell: String = (0..1 + random.below(22))
                .map(|_| b"01234567890123456789./: e"[random.below(25) as usize] as char)
                .collect();
            let row = format!("7,{cell}{}", ["", ",", ",12345678"][random.below(3) as usize]);
            let read = super::plain_numeral(row.as_bytes(), 2, 2 + cell.len(), b'.');
            match read.map(|(digits, places)| Amount::new(digits, -(places as i32))) {
                Some(amount) => assert_eq!(Amount::parse(&cell), Ok(amount), "{cell}"),
                None => {
                    assert!(cell.len() > 19 || !super::super::numbers::is_whole(&cell), "{cell}")
                }
            }
        }
    }
}
