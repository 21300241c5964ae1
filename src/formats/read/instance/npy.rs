//! The header of a NumPy file.

use crate::formats::read::Source;
use crate::formats::read::instance::{array::Array, array::Data, array::Encoding};
use crate::model::{Error, Result, limits};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

/// A header of two dimensions and a plain type is far shorter than this.
const LONGEST_HEADER: usize = 4096;

fn invalid(cause: impl ToString) -> Error {
    Error::input("", cause)
}

/// Parses the header, after making sure that it asks for nothing absurd.
fn header(source: &Source) -> Result<(NpyHeader, u64)> {
    let head = source.head(LONGEST_HEADER as u64 + 12)?;
    let length = match head.get(6..12) {
        Some(&[1, _, low, high, ..]) => 10 + usize::from(u16::from_le_bytes([low, high])),
        Some(&[_, _, a, b, c, d]) => (u32::from_le_bytes([a, b, c, d]) as usize).saturating_add(12),
        _ => usize::MAX,
    };
    let bytes = head
        .get(..length)
        .ok_or_else(|| invalid("the .npy header is cut off, or too long for a plain array"))?;
    let text = String::from_utf8_lossy(&bytes[10..]);
    if text.matches(['(', '[', '{']).count() > 2 {
        return Err(invalid("the array must hold plain integers or floats, not records"));
    }
    let shape = text.split(['(', ')']).nth(1).unwrap_or("");
    let mut sides = shape.split(|one: char| !one.is_ascii_digit()).filter(|side| !side.is_empty());
    if sides
        .try_fold(1u64, |cells, side| cells.checked_mul(side.parse::<u64>().ok()?.max(1)))
        .is_none()
    {
        return Err(Error::TooLarge(format!(
            "the shape ({shape}) is past the limit of {} cells",
            limits::CELLS
        )));
    }
    Ok((
        NpyHeader::from_reader(bytes)
            .map_err(|error| invalid(format!("the .npy header is malformed: {error}")))?,
        length as u64,
    ))
}

/// The numbers of an array with one for each agent or good.
pub(crate) fn vector(source: &Source) -> Result<Vec<f64>> {
    let (header, offset) = header(source)?;
    let (&[len] | &[len, 1] | &[1, len]) = header.shape() else {
        return Err(invalid("the array must have 1 dimension"));
    };
    let array = array(source, (header, offset), [1, len])?;
    array.check_size(array.shape[1]).and_then(|()| array.floats(0, array.shape[1]))
}

pub(crate) fn open(source: &Source) -> Result<Array<'_>> {
    let (header, offset) = header(source)?;
    let &[agents, goods] = header.shape() else {
        return Err(invalid(format!(
            "the array must have 2 dimensions, agents by goods, and has {}",
            header.shape().len()
        )));
    };
    array(source, (header, offset), [agents, goods])
}

fn array(
    source: &Source,
    (header, offset): (NpyHeader, u64),
    shape: [u64; 2],
) -> Result<Array<'_>> {
    let [agents, goods] = shape.map(|side| usize::try_from(side).unwrap_or(usize::MAX));
    limits::cells(agents, goods)?;
    let unsupported = || {
        invalid(format!(
            "the array must hold integers or floats of up to 64 bits, not {}",
            header.dtype().descr()
        ))
    };
    let DType::Plain(element) = header.dtype() else { return Err(unsupported()) };
    let (kind, size, by_good) =
        (element.type_char(), element.size_field() as usize, header.order() == Order::Fortran);
    if !matches!(
        (kind, size),
        (TypeChar::Bool | TypeChar::Int | TypeChar::Uint, 1 | 2 | 4 | 8)
            | (TypeChar::Float, 2 | 4 | 8)
    ) {
        return Err(unsupported());
    }
    let big_endian = element.endianness() == Endianness::Big;
    let encoding = Encoding { kind, size, big_endian };
    Ok(Array {
        data: Data::File(source, offset),
        shape: [agents, goods],
        by_good,
        encoding,
        pairs: None,
    })
}
