//! Vectors on the device, and the kernels on their blocks.

use super::{DeviceElement, DeviceVector, Place};
use crate::device::{Buffer, Stream, ranges};
use crate::engine::Engine;
use crate::kernels::shaders::{GATHER, WIDE_SUM};
use crate::kernels::{scan::Scan, sort::gpu::Route};
use crate::model::{DeviceFault, Error, NONE, Result, limits};
use wgpu::BufferUsages;

impl<T: DeviceElement> DeviceVector<T> {
    const WORDS: usize = size_of::<T>() / 4;

    /// The first `len` values of the caller's buffer, without a copy. The buffer must be on the
    /// device that was given to [`Engine::from_device`], and have the usages `STORAGE` and `COPY_SRC`.
    ///
    /// A kernel sees what the caller's submissions before it wrote, and never writes to the buffer.
    /// `examples/own_shader.rs` shows the whole route.
    pub fn wrap(engine: &Engine, buffer: &wgpu::Buffer, len: usize) -> Result<Self> {
        limits::at_most(len, NONE as usize / 2, "values")?;
        Self::require(buffer, len, BufferUsages::STORAGE | BufferUsages::COPY_SRC)?;
        let blocks = engine.on_device("a caller's buffer", |stream| {
            stream.require_buffer(0)?;
            let blocks = ranges(len * Self::WORDS, stream.tile_width() * Self::WORDS);
            Ok(blocks.map(|words| stream.borrow(buffer, words)).collect())
        })?;
        Ok(Self::from_blocks(engine, blocks))
    }

    /// Copies the values to the start of the caller's buffer, for the caller's next submission to
    /// read. The buffer must be on the engine's device, and have the usage `COPY_DST`.
    pub fn copy_to(&self, buffer: &wgpu::Buffer) -> Result<()> {
        Self::require(buffer, self.len, BufferUsages::COPY_DST)?;
        self.on_device("a caller's buffer", |stream| {
            let (target, mut at) = (stream.borrow(buffer, 0..self.len * Self::WORDS), 0);
            for block in self.blocks(stream)? {
                stream.copy(block, 0, &target, at, block.words);
                stream.submit()?;
                at += block.words;
            }
            // Reading nothing still proves that all the work was done.
            stream.read_into::<u32>(&[], &mut [])
        })
    }

    fn require(buffer: &wgpu::Buffer, len: usize, usage: BufferUsages) -> Result<()> {
        let bytes = len as u64 * size_of::<T>() as u64;
        let cause = if !buffer.usage().contains(usage) {
            format!("it lacks the usage {:?}", usage - buffer.usage())
        } else if buffer.size() < bytes {
            format!("{len} values take {bytes} bytes, and it has {}", buffer.size())
        } else {
            return Ok(());
        };
        Err(Error::input("the buffer", cause))
    }

    pub(super) fn upload_to_device(engine: &Engine, values: &[T]) -> Result<Self> {
        let blocks = engine.on_device("an upload", |stream| {
            stream.reserve(values.len() * Self::WORDS)?;
            values.chunks(stream.tile_width()).map(|block| stream.upload(block)).collect()
        })?;
        Ok(Self::from_blocks(engine, blocks))
    }

    fn from_blocks(engine: &Engine, blocks: Vec<Buffer>) -> Self {
        Self {
            engine: engine.clone(),
            len: words(&blocks) / Self::WORDS,
            place: Place::Device(blocks.into()),
        }
    }

    pub(super) fn blocks(&self, stream: &Stream) -> Result<&[Buffer]> {
        match &self.place {
            Place::Device(blocks) if blocks.iter().all(|block| stream.owns(block)) => Ok(blocks),
            Place::Device(_) => Err(Error::input(
                "the vector",
                DeviceFault::Lost("an earlier fault took its values".into()),
            )),
            Place::Host(_) => Err(Error::input("the vector", "it is not on a GPU")),
        }
    }

    pub(super) fn on_device<R>(
        &self,
        name: &'static str,
        work: impl FnOnce(&mut Stream) -> Result<R>,
    ) -> Result<R> {
        self.engine.on_device(name, |stream| {
            self.blocks(stream)?;
            work(stream)
        })
    }

    /// A kernel whose result stays on the device. Verifying it reads both vectors back.
    pub(super) fn derive<U: DeviceElement>(
        &self,
        name: &'static str,
        on_gpu: impl FnOnce(&mut Stream) -> Result<Vec<Buffer>>,
        on_host: impl FnOnce(&Engine, &[T]) -> Result<Vec<U>>,
    ) -> Result<DeviceVector<U>> {
        let made = DeviceVector::from_blocks(&self.engine, self.on_device(name, on_gpu)?);
        if self.engine.is_verifying() && made.read()? != on_host(&Engine::cpu(), &self.values()?)? {
            return Err(Error::Mismatch(name));
        }
        Ok(made)
    }

    /// A kernel whose result comes back.
    pub(super) fn conclude<R: PartialEq>(
        &self,
        name: &'static str,
        on_gpu: impl FnOnce(&mut Stream) -> Result<R>,
        on_host: impl FnOnce(&Engine, &[T]) -> Result<R>,
    ) -> Result<R> {
        let result = self.on_device(name, on_gpu)?;
        if self.engine.is_verifying() && result != on_host(&Engine::cpu(), &self.values()?)? {
            return Err(Error::Mismatch(name));
        }
        Ok(result)
    }
}

fn words(blocks: &[Buffer]) -> usize {
    blocks.iter().map(|block| block.words).sum()
}

pub(super) fn gather(
    stream: &mut Stream,
    values: &[Buffer],
    item_words: usize,
    indexes: &[Buffer],
) -> Result<Vec<Buffer>> {
    stream.reserve(words(indexes) * item_words)?;
    let mut results = Vec::new();
    for indexes in indexes {
        let gathered = stream.zeros(indexes.words * item_words)?;
        for (block, values) in values.iter().enumerate() {
            let parameters =
                [indexes.words, block * stream.tile_width(), values.words / item_words, item_words];
            stream.each(&GATHER, gathered.words, &parameters, &[indexes, values, &gathered])?;
        }
        results.push(gathered);
    }
    Ok(results)
}

pub(super) fn order(
    stream: &mut Stream,
    keys: &[Buffer],
    bottoms: Option<&[Buffer]>,
) -> Result<Vec<Buffer>> {
    let route = if bottoms.is_some() { Route::RatioNetwork } else { Route::Radix(u32::BITS) };
    route.reserve(stream, words(keys))?;
    let mut blocks = Vec::new();
    for (block, positions) in ranges(words(keys), stream.tile_width()).enumerate() {
        let (mut rows, len) = (keys[block].clone(), positions.len());
        if let Some(bottoms) = bottoms {
            rows = stream.scratch(2 * len)?;
            stream.copy(&keys[block], 0, &rows, 0, len);
            stream.copy(&bottoms[block], 0, &rows, len, len);
        }
        blocks.push(route.network().load(stream, &rows, positions)?);
    }
    route.order(stream, blocks)
}

pub(super) fn prefix_sums(stream: &mut Stream, values: &[Buffer]) -> Result<Vec<Buffer>> {
    stream.reserve(2 * words(values))?;
    let scan = Scan::new(stream, false, false)?;
    values.iter().map(|block| scan.extend(stream, block, block.words, 0, 1)).collect()
}

pub(super) fn wide_sum(stream: &mut Stream, values: &[Buffer]) -> Result<u128> {
    /// Values that one invocation adds up before it touches the total.
    const EACH: usize = 128;
    let total = stream.zeros(3)?;
    for block in values {
        let (len, invocations) = (block.words / 2, block.words.div_ceil(2 * EACH));
        stream.looping(EACH).each(&WIDE_SUM, invocations, &[len, invocations], &[block, &total])?;
    }
    Ok(stream.read::<u32>(&total)?.into_iter().rfold(0, |high, word| high << 32 | u128::from(word)))
}
