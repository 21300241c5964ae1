//! Arrays of agents by goods, in a file or in memory. The data is streamed, so reading needs
//! little more memory than the instance itself.

use super::{
    entries::{first_repeat, in_rows},
    values::scattered,
};
use crate::formats::read::instance::{values::Parsed, values::Seen, values::rounding_notice};
use crate::formats::read::{Reader, Source};
use crate::model::{Amount, Error, Instance, PairSet, Result, Sparse, Unit, limits, zeroed};
use npyz::TypeChar;
use rayon::prelude::*;

/// Values that are read at once.
const CHUNK: usize = 1 << 20;
const FINEST_PLACE: i32 = 300;

/// A number that an [array](crate::formats::Input::array) may hold: an integer or a float of up to 64 bits.
pub trait ArrayElement: sealed::Number {}

mod sealed {
    pub trait Number: bytemuck::Pod {
        const IS_FLOAT: bool;
        const IS_SIGNED: bool;
    }
}

macro_rules! elements {
    ($is_float:literal, $is_signed:literal: $($number:ty),+) => {$(
        impl ArrayElement for $number {}
        impl sealed::Number for $number {
            const IS_FLOAT: bool = $is_float;
            const IS_SIGNED: bool = $is_signed;
        }
    )+};
}
elements!(false, false: u8, u16, u32, u64);
elements!(false, true: i8, i16, i32, i64);
elements!(true, true: f32, f64);

#[derive(Clone, Debug)]
pub(crate) struct Array<'a> {
    pub data: Data<'a>,
    /// Agents by goods.
    pub shape: [usize; 2],
    /// Whether the data lies good by good, in Fortran's order.
    pub by_good: bool,
    pub encoding: Encoding,
    /// If the data is of some pairs only, the agent and the good of each.
    pub pairs: Option<[&'a [u32]; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) enum Data<'a> {
    /// A file, and where the data starts.
    File(&'a Source, u64),
    Memory(&'a [u8]),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Encoding {
    pub kind: TypeChar,
    pub size: usize,
    pub big_endian: bool,
}

/// The highest value, how far the lowest is below 0, and the decimal places that the values have.
#[derive(Default)]
struct Extent {
    highest: f64,
    depth: f64,
    place: i32,
}

impl<'a> Array<'a> {
    pub fn in_memory<T: ArrayElement>(shape: [usize; 2], values: &'a [T]) -> Self {
        let kind = match (T::IS_FLOAT, T::IS_SIGNED) {
            (true, _) => TypeChar::Float,
            (_, true) => TypeChar::Int,
            _ => TypeChar::Uint,
        };
        let encoding =
            Encoding { kind, size: size_of::<T>(), big_endian: cfg!(target_endian = "big") };
        let data = Data::Memory(bytemuck::cast_slice(values));
        Self { data, shape, by_good: false, encoding, pairs: None }
    }

    pub fn check_size(&self, cells: usize) -> Result<()> {
        let [agents, goods] = self.shape;
        let (needed, stored) = (cells as u64 * self.encoding.size as u64, self.data.len()?);
        if stored != needed {
            let cause =
                format!("{agents} by {goods} values take {needed} bytes, and there are {stored}");
            return Err(Error::input("", cause));
        }
        Ok(())
    }

    pub fn read(&self, reader: &mut Reader) -> Result<Parsed> {
        let [agents, goods] = self.shape;
        let pairs = self.pairs.map(|pairs| sorted(self.shape, pairs)).transpose()?;
        let cells = if pairs.is_some() { self.len() } else { limits::cells(agents, goods)? };
        self.check_size(cells)?;
        let mut counts: Vec<u32> = zeroed(cells)?;
        let (mut place, mut shift) = (0, 0.0);
        if !self.fill_whole(&mut counts)? {
            let extent = self.survey()?;
            let span =
                |place| scaled(extent.highest, place).round() + scaled(extent.depth, place).round();
            place = extent.place;
            while span(place) > u32::MAX.into() {
                place -= 1;
            }
            shift = scaled(extent.depth, place).round();
            if !self.fill_scaled(&mut counts, place, shift)? {
                reader.notices.push(rounding_notice(Unit::power(-place)));
            }
        }
        let instance = match pairs {
            None => Instance::from_values(agents, goods, counts)?,
            Some(pairs) => {
                let counts: Vec<u32> =
                    pairs.values.iter().map(|&key| counts[key as usize]).collect();
                let mut instance = scattered(&pairs, &counts, shift as u32)?;
                let listed = (0..agents).map(|agent| pairs.row(agent).0.to_vec()).collect();
                instance.provenance_mut().listed = Some(PairSet::of(listed, goods).into());
                instance
            }
        };
        let mut instance = instance.with_unit(Unit::power(-place));
        instance.provenance_mut().shift = shift as u32;
        let place = |agent, good| format!("row {agent}, column {good}");
        Ok(reader.interpret(instance, &Seen::default(), None, &place)?.in_rows_and_columns(""))
    }
}

fn sorted(shape: [usize; 2], [rows, columns]: [&[u32]; 2]) -> Result<Sparse> {
    let entries = rows.iter().zip(columns).enumerate().map(|(key, (&a, &b))| [a, b, key as u32]);
    let invalid =
        |row, column, cause| Err(Error::input(format!("row {row}, column {column}"), cause));
    let is_outside = |pair: &[u32; 3]| pair[0] as usize >= shape[0] || pair[1] as usize >= shape[1];
    if rows.len() != columns.len() {
        return Err(Error::input("", "there must be as many rows as columns, one for each value"));
    } else if let Some([row, column, _]) = entries.clone().find(is_outside) {
        return invalid(row as usize, column as usize, "it lies outside the shape");
    }
    let pairs = in_rows(shape, entries)?;
    first_repeat(&pairs)
        .map_or(Ok(pairs), |(row, column, _)| invalid(row, column, "it is given twice"))
}

impl Data<'_> {
    fn len(&self) -> Result<u64> {
        match self {
            Self::File(source, offset) => Ok(source.len()? - offset),
            Self::Memory(bytes) => Ok(bytes.len() as u64),
        }
    }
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
    fn len(&self) -> usize {
        self.pairs.map_or_else(|| self.shape[0] * self.shape[1], |[rows, _]| rows.len())
    }

    fn read_at(&self, start: usize, bytes: &mut [u8]) -> Result<()> {
        let start = start as u64 * self.encoding.size as u64;
        match self.data {
            Data::File(source, offset) => return source.read_at(offset + start, bytes),
            Data::Memory(all) => bytes.copy_from_slice(&all[start as usize..][..bytes.len()]),
        }
        Ok(())
    }

    /// A run of the values, which must be finite.
    pub fn floats(&self, start: usize, len: usize) -> Result<Vec<f64>> {
        let mut bytes = vec![0; len * self.encoding.size];
        self.read_at(start, &mut bytes)?;
        if self.encoding.big_endian {
            bytes.chunks_mut(self.encoding.size).for_each(<[u8]>::reverse);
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
        let values: Vec<f64> = match (self.encoding.kind, self.encoding.size) {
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
        let Some(index) = values.iter().position(|value| !(-1e250..=1e250).contains(value)) else {
            return Ok(values);
        };
        let (agent, good) = self.cell(start + index);
        let cause = Amount::parse(&format!("{:?}", values[index].abs())).err();
        Err(Error::input(
            format!("row {agent}, column {good}"),
            cause.unwrap_or_else(|| "the value is out of range".into()),
        ))
    }

    /// The agent and good at a position in the file.
    fn cell(&self, index: usize) -> (usize, usize) {
        let [agents, goods] = self.shape;
        match self.pairs {
            Some([rows, columns]) => (rows[index] as usize, columns[index] as usize),
            None if self.by_good => (index % agents, index / agents),
            None => (index / goods, index % goods),
        }
    }

    /// Whether the file's float is the nearest one to a decimal with this many places.
    #[inline]
    fn is_exact(&self, value: f64, place: i32) -> bool {
        let decimal = scaled(scaled(value, place).round(), -place);
        match (self.encoding.kind, self.encoding.size) {
            (TypeChar::Float, 4) => decimal as f32 == value as f32,
            (TypeChar::Float, 2) => (decimal - value).abs() <= value.abs() / 4096.0,
            _ => decimal == value,
        }
    }

    /// Reads integers that need no scaling, in one pass. False if the values are not such.
    fn fill_whole(&self, counts: &mut [u32]) -> Result<bool> {
        let direct = self.encoding.size == 4
            && !self.by_good
            && self.encoding.big_endian == cfg!(target_endian = "big");
        if self.encoding.kind == TypeChar::Float {
            return Ok(false);
        } else if !direct {
            return self.fill_scaled(counts, 0, 0.0);
        }
        let fill = |(index, part): (usize, &mut [u32])| {
            self.read_at(index * CHUNK, bytemuck::cast_slice_mut(part))?;
            Ok(self.encoding.kind == TypeChar::Uint
                || part.iter().fold(0, |all, count| all | count) >> 31 == 0)
        };
        counts.par_chunks_mut(CHUNK).enumerate().map(fill).try_reduce(|| true, |a, b| Ok(a && b))
    }

    /// The decimal places are counted only as far as they can fit.
    fn survey(&self) -> Result<Extent> {
        let cells = self.len();
        let of_chunk = |start: usize| {
            let values = self.floats(start, CHUNK.min(cells - start))?;
            let (largest, mut place) = (values.iter().copied().fold(0.0, f64::max), 0);
            let depth = -values.iter().copied().fold(0.0, f64::min);
            for value in values {
                while scaled(largest + depth, place) <= u32::MAX.into()
                    && place < FINEST_PLACE
                    && !self.is_exact(value, place)
                {
                    place += 1;
                }
            }
            Ok(Extent { highest: largest, depth, place })
        };
        let parts: Vec<Result<Extent>> =
            (0..cells).into_par_iter().step_by(CHUNK).map(of_chunk).collect();
        let mut all = Extent::default();
        for part in parts {
            let Extent { highest, depth, place } = part?;
            all = Extent {
                highest: all.highest.max(highest),
                depth: all.depth.max(depth),
                place: all.place.max(place),
            };
        }
        Ok(all)
    }

    /// Stores each value times `10^place`, rounded, plus `shift`. False if one of them changed.
    fn fill_scaled(&self, counts: &mut [u32], place: i32, shift: f64) -> Result<bool> {
        let convert = |start: usize, part: &mut [u32]| {
            let mut exact = true;
            for (count, value) in
                part.iter_mut().zip(self.floats(start, CHUNK.min(self.len() - start))?)
            {
                let rounded = (scaled(value, place) + 0.5f64.copysign(value)) as i64 as f64;
                *count = (rounded + shift) as u32;
                exact &= f64::from(*count) == rounded + shift
                    && ((place == 0 && rounded == value) || self.is_exact(value, place));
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
                counts[agent * self.shape[1] + good] = count;
            }
        }
        Ok(exact)
    }
}
