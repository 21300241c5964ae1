//! The header of a NumPy file.

use super::array::{Array, Data};
use crate::formats::read::Source;
use crate::model::{Error, Result, limits};
use npyz::TypeChar::{Bool, Float, Int, Uint};
use npyz::{DType, Endianness, NpyHeader, Order};

/// A header of two dimensions and a plain type is far shorter than this.
const LONGEST_HEADER: usize = 4096;

/// Parses the header, after making sure that it asks for nothing absurd.
fn header(source: &Source) -> Result<(NpyHeader, u64)> {
    let head = source.head(LONGEST_HEADER as u64 + 12)?;
    let length = match head.get(6..12) {
        Some(&[1, _, low, high, ..]) => 10 + usize::from(u16::from_le_bytes([low, high])),
        Some(&[_, _, a, b, c, d]) => (u32::from_le_bytes([a, b, c, d]) as usize).saturating_add(12),
        _ => usize::MAX,
    };
    let Some(bytes) = head.get(..length) else {
        bail!("", "the .npy header is cut off, or too long for a plain array");
    };
    let text = String::from_utf8_lossy(&bytes[10..]);
    if text.matches(['(', '[', '{']).count() > 2 {
        bail!("", "the array must hold plain integers or floats, not records");
    }
    let shape = text.split(['(', ')']).nth(1).unwrap_or("");
    let mut sides = shape.split(|one: char| !one.is_ascii_digit()).filter(|side| !side.is_empty());
    if sides.try_fold(1u64, |all, side| all.checked_mul(side.parse::<u64>().ok()?.max(1))).is_none()
    {
        let cause = format!("the shape ({shape}) is past the limit of {} cells", limits::CELLS);
        return Err(Error::TooLarge(cause));
    }
    let header = NpyHeader::from_reader(bytes);
    Ok((header.or_else(|error| bail!("", "the .npy header is malformed: {error}"))?, length as u64))
}

/// A matrix of agents by goods, or else a vector, which has one number for each agent or good.
pub(crate) fn open(source: &Source, is_vector: bool) -> Result<Array<'_>> {
    let (header, offset) = header(source)?;
    let shape = match *header.shape() {
        [len] | [len, 1] | [1, len] if is_vector => [1, len],
        _ if is_vector => bail!("", "the array must have 1 dimension"),
        [agents, goods] => [agents, goods],
        ref all => {
            bail!("", "the array must have 2 dimensions, agents by goods, and has {}", all.len())
        }
    };
    let shape = shape.map(|side| usize::try_from(side).unwrap_or(usize::MAX));
    let dtype = header.dtype();
    if let DType::Plain(element) = &dtype
        && let (kind, size) = (element.type_char(), element.size_field() as usize)
        && matches!((kind, size), (Bool | Int | Uint, 1 | 2 | 4 | 8) | (Float, 2 | 4 | 8))
    {
        let (data, by_good) = (Data::File(source, offset), header.order() == Order::Fortran);
        let big_endian = element.endianness() == Endianness::Big;
        return Ok(Array { data, shape, by_good, kind, size, big_endian, pairs: None });
    }
    bail!("", "the array must hold integers or floats of up to 64 bits, not {}", dtype.descr())
}
