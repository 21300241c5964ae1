//! NumPy arrays of agents by goods. The data is streamed, so reading needs little more memory
//! than the instance itself.

use super::source::Source;
use super::values::rounding_notice;
use crate::model::{Amount, Error, Instance, Result, Unit, limits, zeroed};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use rayon::prelude::*;

/// Values that are read at once.
const CHUNK: usize = 1 << 20;
/// A header of two dimensions and a plain type is far shorter than this.
const LONGEST_HEADER: usize = 4096;
const FINEST_PLACE: i32 = 300;

fn invalid(cause: impl ToString) -> Error {
    Error::input("", cause)
}

struct Array<'a> {
    source: &'a Source,
    /// Where the data starts.
    offset: u64,
    /// The shape as it lies in the file, which for Fortran order is goods by agents.
    shape: [usize; 2],
    by_good: bool,
    kind: TypeChar,
    size: usize,
    big_endian: bool,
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

pub(super) fn read(source: &Source, notices: &mut Vec<String>) -> Result<Instance> {
    let (header, offset) = header(source)?;
    let &[agents, goods] = header.shape() else {
        return Err(invalid(format!(
            "the array must have 2 dimensions, agents by goods, and has {}",
            header.shape().len()
        )));
    };
    let [agents, goods] = [agents, goods].map(|side| usize::try_from(side).unwrap_or(usize::MAX));
    let cells = limits::cells(agents, goods)?;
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
    let stored = source.len()? - offset;
    if stored != cells as u64 * size as u64 {
        return Err(invalid(format!(
            "{agents} by {goods} values take {} bytes, and the file has {stored}",
            cells as u64 * size as u64
        )));
    }
    let shape = if by_good { [goods, agents] } else { [agents, goods] };
    let array = Array {
        source,
        offset,
        shape,
        by_good,
        kind,
        size,
        big_endian: element.endianness() == Endianness::Big,
    };

    let mut counts: Vec<u32> = zeroed(cells)?;
    let mut place = 0;
    if !array.fill_whole(&mut counts)? {
        let largest;
        (largest, place) = array.survey()?;
        while scaled(largest, place).round() > u32::MAX.into() {
            place -= 1;
        }
        if !array.fill_scaled(&mut counts, place)? {
            notices.push(rounding_notice(Unit::power(-place)));
        }
    }
    Ok(Instance::from_values(agents, goods, counts)?.with_unit(Unit::power(-place)))
}

/// `value × 10^place`. Dividing keeps large values right, as negative powers are not exact.
#[inline]
fn scaled(value: f64, place: i32) -> f64 {
    static POWERS: std::sync::LazyLock<Vec<f64>> = std::sync::LazyLock::new(|| {
        (0..=308).map(|power| format!("1e{power}").parse().unwrap_or(1.0)).collect()
    });
    let power = POWERS[place.unsigned_abs().min(308) as usize];
    if place < 0 { value / power } else { value * power }
}

/// The value of a half-precision float.
fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let magnitude = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 => f64::INFINITY * if fraction == 0.0 { 1.0 } else { 0.0 },
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

impl Array<'_> {
    fn read_at(&self, start: usize, bytes: &mut [u8]) -> Result<()> {
        self.source.read_at(self.offset + start as u64 * self.size as u64, bytes)
    }

    /// A run of the file's values. Anything that is not a value of a good is an error.
    fn floats(&self, start: usize, len: usize) -> Result<Vec<f64>> {
        let mut bytes = vec![0; len * self.size];
        self.read_at(start, &mut bytes)?;
        if self.big_endian {
            bytes.chunks_mut(self.size).for_each(<[u8]>::reverse);
        }
        macro_rules! each {
            ($number:ty, $convert:expr) => {
                bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&raw| <$number>::from_le_bytes(raw))
                    .map($convert)
                    .collect()
            };
        }
        let values: Vec<f64> = match (self.kind, self.size) {
            (TypeChar::Float, 2) => each!(u16, half),
            (TypeChar::Float, 4) => each!(f32, f64::from),
            (TypeChar::Float, _) => each!(f64, f64::from),
            (TypeChar::Int, 1) => each!(i8, f64::from),
            (TypeChar::Int, 2) => each!(i16, f64::from),
            (TypeChar::Int, 4) => each!(i32, f64::from),
            (TypeChar::Int, _) => each!(i64, |value| value as f64),
            (_, 1) => each!(u8, f64::from),
            (_, 2) => each!(u16, f64::from),
            (_, 4) => each!(u32, f64::from),
            _ => each!(u64, |value| value as f64),
        };
        let Some(index) = values.iter().position(|value| !(0.0..=1e250).contains(value)) else {
            return Ok(values);
        };
        let (agent, good) = self.cell(start + index);
        let cause = Amount::parse(&format!("{:?}", values[index])).err();
        Err(Error::input(
            format!("row {agent}, column {good}"),
            cause.unwrap_or_else(|| "the value is out of range".into()),
        ))
    }

    /// The agent and good at a position in the file.
    fn cell(&self, index: usize) -> (usize, usize) {
        let (outer, inner) = (index / self.shape[1], index % self.shape[1]);
        if self.by_good { (inner, outer) } else { (outer, inner) }
    }

    /// Whether the file's float is the nearest one to a decimal with this many places.
    #[inline]
    fn is_exact(&self, value: f64, place: i32) -> bool {
        let decimal = scaled(scaled(value, place).round(), -place);
        match (self.kind, self.size) {
            (TypeChar::Float, 4) => decimal as f32 == value as f32,
            (TypeChar::Float, 2) => (decimal - value).abs() <= value / 4096.0,
            _ => decimal == value,
        }
    }

    /// Reads integers that need no scaling, in one pass. False if the values are not such.
    fn fill_whole(&self, counts: &mut [u32]) -> Result<bool> {
        let direct =
            self.size == 4 && !self.by_good && self.big_endian == cfg!(target_endian = "big");
        if self.kind == TypeChar::Float {
            return Ok(false);
        } else if !direct {
            return self.fill_scaled(counts, 0);
        }
        let fill = |(index, part): (usize, &mut [u32])| {
            self.read_at(index * CHUNK, bytemuck::cast_slice_mut(part))?;
            Ok(self.kind == TypeChar::Uint
                || part.iter().fold(0, |all, count| all | count) >> 31 == 0)
        };
        counts.par_chunks_mut(CHUNK).enumerate().map(fill).try_reduce(|| true, |a, b| Ok(a && b))
    }

    /// The largest value, and the decimal places that the values have, as far as those can fit.
    fn survey(&self) -> Result<(f64, i32)> {
        let cells = self.shape[0] * self.shape[1];
        let of_chunk = |start: usize| {
            let values = self.floats(start, CHUNK.min(cells - start))?;
            let (largest, mut place) = (values.iter().copied().fold(0.0, f64::max), 0);
            for value in values {
                while scaled(largest, place) <= u32::MAX.into()
                    && place < FINEST_PLACE
                    && !self.is_exact(value, place)
                {
                    place += 1;
                }
            }
            Ok((largest, place))
        };
        let parts: Vec<Result<(f64, i32)>> =
            (0..cells).into_par_iter().step_by(CHUNK).map(of_chunk).collect();
        parts.into_iter().try_fold((0.0, 0), |all: (f64, i32), part| {
            part.map(|part| (all.0.max(part.0), all.1.max(part.1)))
        })
    }

    /// Stores each value times `10^place`, rounded. False if one of them changed.
    fn fill_scaled(&self, counts: &mut [u32], place: i32) -> Result<bool> {
        let convert = |start: usize, part: &mut [u32]| {
            let mut exact = true;
            for (count, value) in part
                .iter_mut()
                .zip(self.floats(start, CHUNK.min(self.shape[0] * self.shape[1] - start))?)
            {
                *count = (scaled(value, place) + 0.5) as u32;
                exact &= (place == 0 && f64::from(*count) == value)
                    || (scaled(value, place) < 4294967295.5 && self.is_exact(value, place));
            }
            Ok(exact)
        };
        if !self.by_good {
            let parts: Vec<Result<bool>> = counts
                .par_chunks_mut(CHUNK)
                .enumerate()
                .map(|(index, part)| convert(index * CHUNK, part))
                .collect();
            return parts.into_iter().try_fold(true, |all, part| Ok(all & part?));
        }
        let (mut exact, mut part) = (true, vec![0; CHUNK.min(counts.len())]);
        for start in (0..counts.len()).step_by(CHUNK) {
            exact &= convert(start, &mut part)?;
            for (index, &count) in (start..counts.len()).zip(&part) {
                let (agent, good) = self.cell(index);
                counts[agent * self.shape[0] + good] = count;
            }
        }
        Ok(exact)
    }
}
