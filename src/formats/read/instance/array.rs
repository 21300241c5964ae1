//! Arrays of agents by goods, in a file or in memory. The data is streamed, so reading needs
//! little more memory than the instance itself.

use super::values::{Seen, rounding_notice};
use crate::formats::read::{Parsed, Reader, Source};
use crate::model::{Amount, Instance, PairSet, Result, Sparse, Unit, limits, zeroed};
use itertools::Itertools;
use npyz::TypeChar::{self, Float, Int, Uint};
use rayon::prelude::*;

/// Values that are read at once.
const CHUNK: usize = 1 << 20;
const FINEST_PLACE: i32 = 300;

/// A number that an [array](crate::formats::Input::array) may hold: an integer or a float of up to 64 bits.
pub trait ArrayElement: sealed::Number {}

mod sealed {
    pub trait Number: bytemuck::Pod {
        /// NumPy's letter for its kind.
        const KIND: char;
    }
}

macro_rules! elements {
    ($kind:literal: $($number:ty),+) => {$(
        impl ArrayElement for $number {}
        impl sealed::Number for $number {
            const KIND: char = $kind;
        }
    )+};
}
elements!('u': u8, u16, u32, u64);
elements!('i': i8, i16, i32, i64);
elements!('f': f32, f64);

#[derive(Clone, Debug)]
pub(crate) struct Array<'a> {
    pub data: Data<'a>,
    /// Agents by goods.
    pub shape: [usize; 2],
    /// Whether the data lies good by good, in Fortran's order.
    pub by_good: bool,
    pub kind: TypeChar,
    /// The bytes of one value.
    pub size: usize,
    pub big_endian: bool,
    /// If the data is of some pairs only, the agent and the good of each.
    pub pairs: Option<[&'a [u32]; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) enum Data<'a> {
    /// A file, and where the data starts.
    File(&'a Source, u64),
    Memory(&'a [u8]),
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

fn place(agent: usize, good: usize) -> String {
    format!("row {agent}, column {good}")
}

impl<'a> Array<'a> {
    pub fn in_memory<T: ArrayElement>(shape: [usize; 2], values: &'a [T]) -> Self {
        let (kind, size) = (TypeChar::from_char(T::KIND).unwrap_or(Uint), size_of::<T>());
        let data = Data::Memory(bytemuck::cast_slice(values));
        let big_endian = cfg!(target_endian = "big");
        Self { data, shape, by_good: false, kind, size, big_endian, pairs: None }
    }

    /// The number of values, which the data must have.
    pub fn count(&self) -> Result<usize> {
        let [agents, goods] = self.shape;
        let count =
            self.pairs.map_or_else(|| limits::cells(agents, goods), |all| Ok(all[0].len()))?;
        let stored = match self.data {
            Data::File(source, offset) => source.len()? - offset,
            Data::Memory(bytes) => bytes.len() as u64,
        };
        match count as u64 * self.size as u64 {
            needed if needed == stored => Ok(count),
            needed => {
                bail!("", "{agents} by {goods} values take {needed} bytes, and there are {stored}")
            }
        }
    }

    pub fn read(&self, reader: &mut Reader) -> Result<Parsed> {
        let pairs = self.pairs.map(|pairs| self.sorted(pairs)).transpose()?;
        let (mut counts, mut places, mut shift) = (zeroed(self.count()?)?, 0, 0.0);
        if self.kind == Float || !self.fill_whole(&mut counts)? {
            let (highest, depth, finest) = self.survey(counts.len())?;
            let span = |place| scaled(highest, place).round() + scaled(depth, place).round();
            places =
                (i32::MIN..=finest).rfind(|&place| span(place) <= u32::MAX.into()).unwrap_or(0);
            shift = scaled(depth, places).round();
            let is_exact = self.fill_scaled(&mut counts, places, shift)?;
            reader.say_if(!is_exact, rounding_notice(Unit::power(-places)));
        }
        let mut instance = match &pairs {
            None => Instance::from_values(self.shape[0], self.shape[1], counts)?,
            Some(pairs) => {
                let row = |agent| pairs.pairs(agent).map(|(good, at)| (good, counts[at as usize]));
                Instance::scattered(self.shape, row, shift as u32)?
            }
        };
        let lists = pairs.map(|all| (0..all.rows()).map(|one| all.row(one).0.to_vec()).collect());
        instance.provenance_mut().listed = lists.map(|all| PairSet::of(all, self.shape[1]).into());
        instance.provenance_mut().shift = shift as u32;
        let instance = instance.with_unit(Unit::power(-places));
        Ok(reader.interpret(instance, &Seen::default(), None, &place)?.in_rows_and_columns(""))
    }

    fn sorted(&self, pairs @ [rows, columns]: [&[u32]; 2]) -> Result<Sparse> {
        if rows.len() != columns.len() {
            bail!("", "there must be as many rows as columns, one for each value");
        }
        let mut cells = (0..rows.len()).map(|index| self.cell(index));
        if let Some(at) = cells.find(|at| at.0 >= self.shape[0] || at.1 >= self.shape[1]) {
            bail!(place(at.0, at.1), "it lies outside the shape");
        }
        let sorted = Sparse::of_places(self.shape, pairs)?;
        sorted.first_repeat().map_or(Ok(sorted), |at| bail!(place(at.0, at.1), "it is given twice"))
    }

    fn read_at(&self, start: usize, bytes: &mut [u8]) -> Result<()> {
        let start = start as u64 * self.size as u64;
        match self.data {
            Data::File(source, offset) => return source.read_at(offset + start, bytes),
            Data::Memory(all) => bytes.copy_from_slice(&all[start as usize..][..bytes.len()]),
        }
        Ok(())
    }

    /// A run of the values, which must be finite.
    pub fn floats(&self, start: usize, len: usize) -> Result<Vec<f64>> {
        let mut bytes = vec![0; len * self.size];
        self.read_at(start, &mut bytes)?;
        if self.big_endian {
            bytes.chunks_mut(self.size).for_each(<[u8]>::reverse);
        }
        fn each<const N: usize>(bytes: &[u8], value: impl Fn([u8; N]) -> f64) -> Vec<f64> {
            bytes.as_chunks().0.iter().copied().map(value).collect()
        }
        let values = match (self.kind, self.size) {
            (Float, 2) => each(&bytes, |raw| half(u16::from_le_bytes(raw))),
            (Float, 4) => each(&bytes, |raw| f32::from_le_bytes(raw).into()),
            (Float, _) => each(&bytes, f64::from_le_bytes),
            (Int, 1) => each(&bytes, |raw| i8::from_le_bytes(raw).into()),
            (Int, 2) => each(&bytes, |raw| i16::from_le_bytes(raw).into()),
            (Int, 4) => each(&bytes, |raw| i32::from_le_bytes(raw).into()),
            (Int, _) => each(&bytes, |raw| i64::from_le_bytes(raw) as f64),
            (_, 1) => each(&bytes, |[raw]| raw.into()),
            (_, 2) => each(&bytes, |raw| u16::from_le_bytes(raw).into()),
            (_, 4) => each(&bytes, |raw| u32::from_le_bytes(raw).into()),
            _ => each(&bytes, |raw| u64::from_le_bytes(raw) as f64),
        };
        let Some(index) = values.iter().position(|value| !(-1e250..=1e250).contains(value)) else {
            return Ok(values);
        };
        let (agent, good) = self.cell(start + index);
        let cause = Amount::parse(&format!("{:?}", values[index].abs())).err();
        bail!(place(agent, good), "{}", cause.as_deref().unwrap_or("the value is out of range"))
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
        match (self.kind, self.size) {
            (Float, 4) => decimal as f32 == value as f32,
            (Float, 2) => (decimal - value).abs() <= value.abs() / 4096.0,
            _ => decimal == value,
        }
    }

    /// Reads integers that need no scaling, in one pass. False if the values are not such.
    fn fill_whole(&self, counts: &mut [u32]) -> Result<bool> {
        if self.size != 4 || self.by_good || self.big_endian != cfg!(target_endian = "big") {
            return self.fill_scaled(counts, 0, 0.0);
        }
        let fill = |(index, part): (usize, &mut [u32])| {
            self.read_at(index * CHUNK, bytemuck::cast_slice_mut(part))?;
            Ok(self.kind == Uint || part.iter().fold(0, |all, count| all | count) >> 31 == 0)
        };
        counts.par_chunks_mut(CHUNK).enumerate().map(fill).try_reduce(|| true, |a, b| Ok(a && b))
    }

    /// The highest of `count` values, how far the lowest is below 0, and their decimal places,
    /// which are counted only as far as they can fit.
    fn survey(&self, count: usize) -> Result<(f64, f64, i32)> {
        let of_chunk = |start: usize| {
            let values = self.floats(start, CHUNK.min(count - start))?;
            let (highest, mut place) = (values.iter().copied().fold(0.0, f64::max), 0);
            let depth = -values.iter().copied().fold(0.0, f64::min);
            let fits =
                |place| place < FINEST_PLACE && scaled(highest + depth, place) <= u32::MAX.into();
            for value in values {
                while fits(place) && !self.is_exact(value, place) {
                    place += 1;
                }
            }
            Ok((highest, depth, place))
        };
        let parts: Vec<_> = (0..count).into_par_iter().step_by(CHUNK).map(of_chunk).collect();
        parts.into_iter().fold_ok((0.0, 0.0, 0), |a, b| (b.0.max(a.0), b.1.max(a.1), b.2.max(a.2)))
    }

    /// Stores each value times `10^place`, rounded, plus `shift`. False if one of them changed.
    fn fill_scaled(&self, counts: &mut [u32], place: i32, shift: f64) -> Result<bool> {
        let convert = |(index, part): (usize, &mut [u32])| {
            let (values, mut exact) = (self.floats(index * CHUNK, part.len())?, true);
            for (count, value) in part.iter_mut().zip(values) {
                let rounded = (scaled(value, place) + 0.5f64.copysign(value)) as i64 as f64;
                *count = (rounded + shift) as u32;
                exact &= f64::from(*count) == rounded + shift
                    && ((place == 0 && rounded == value) || self.is_exact(value, place));
            }
            Ok(exact)
        };
        if !self.by_good {
            let parts: Vec<_> = counts.par_chunks_mut(CHUNK).enumerate().map(convert).collect();
            return parts.into_iter().fold_ok(true, |all, part| all & part);
        }
        let mut exact = true;
        for start in (0..counts.len()).step_by(CHUNK) {
            let mut part = vec![0; CHUNK.min(counts.len() - start)];
            exact &= convert((start / CHUNK, &mut part))?;
            for ((agent, good), count) in (start..).map(|index| self.cell(index)).zip(part) {
                counts[agent * self.shape[1] + good] = count;
            }
        }
        Ok(exact)
    }
}
