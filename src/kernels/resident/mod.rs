//! Vectors and matrices that stay where the engine computes, so that kernels can be chained.

#[cfg(feature = "gpu")]
mod gpu;
mod matrix;
#[cfg(feature = "gpu")]
mod tiling;

pub use matrix::DeviceMatrix;

use super::{Summary, prefix_sums, reduce, sort_by_ratio, sort_by_value};
use crate::engine::Engine;
use crate::model::{Error, NONE, Result, limits};
use rayon::prelude::*;
use std::{borrow::Cow, sync::Arc};

/// What a [`DeviceVector`] can hold: `u32` or `u64`.
pub trait DeviceElement: sealed::Words {}

impl DeviceElement for u32 {}
impl DeviceElement for u64 {}

mod sealed {
    pub trait Words: bytemuck::Pod + PartialEq + Send + Sync {}

    impl Words for u32 {}
    impl Words for u64 {}
}

/// A vector that stays on an engine's GPU between kernels, or in memory if the engine has none.
///
/// A kernel that gives a vector only queues its work. Nothing crosses the bus until the host asks
/// for a result. Clones share the data, which counts against the engine's
/// [memory budget](Engine::with_gpu_memory). After a [fault](crate::DeviceFault) other than a
/// limit, the vectors on that device give errors, for there is no other copy to fall back on.
///
/// ```
/// use evenhand::{Engine, kernels::DeviceVector};
/// let values = DeviceVector::upload(&Engine::auto(), &[3u32, 9, 1])?;
/// let falling = values.gather(&values.sort_by_value()?)?;
/// assert_eq!(falling.prefix_sums()?.sum()?, 9 + 12 + 13);
/// assert_eq!(falling.read()?, [9, 3, 1]);
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DeviceVector<T> {
    engine: Engine,
    len: usize,
    place: Place<T>,
}

#[derive(Clone, Debug)]
enum Place<T> {
    Host(Arc<Vec<T>>),
    /// In blocks of the stream's tile width.
    #[cfg(feature = "gpu")]
    Device(Arc<[crate::device::Buffer]>),
}

/// A kernel from a vector to a vector, run where the first lies:
/// `chained!(vector, name, |stream, blocks| on_gpu, |engine, values| on_host)`.
macro_rules! chained {
    ($vector:expr, $name:expr, |$stream:ident, $blocks:ident| $gpu:expr, |$engine:ident, $values:ident| $host:expr $(,)?) => {{
        let on_host = |$engine: &Engine, $values: &[_]| $host;
        match &$vector.place {
            Place::Host(values) => on_host(&$vector.engine, values)
                .map(|made| DeviceVector::on_host(&$vector.engine, made)),
            #[cfg(feature = "gpu")]
            Place::Device($blocks) => $vector.derive($name, |$stream| $gpu, on_host),
        }
    }};
}
use chained;

impl<T: DeviceElement> DeviceVector<T> {
    /// Copies values to the engine's GPU. An automatic engine does that only if sorting them there
    /// would repay it, and otherwise keeps them in memory.
    pub fn upload(engine: &Engine, values: &[T]) -> Result<Self> {
        limits::at_most(values.len(), NONE as usize / 2, "values")?;
        #[cfg(feature = "gpu")]
        if engine.prefers_gpu("a sort", &crate::engine::Cost::sorting(values.len())) {
            match Self::upload_to_device(engine, values) {
                Err(Error::Device(fault)) if engine.falls_back("an upload", &fault) => {}
                uploaded => return uploaded,
            }
        }
        Ok(Self::on_host(engine, values.to_vec()))
    }

    fn on_host(engine: &Engine, values: Vec<T>) -> Self {
        Self { engine: engine.clone(), len: values.len(), place: Place::Host(Arc::new(values)) }
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Waits for the values, and copies them to the host.
    pub fn read(&self) -> Result<Vec<T>> {
        self.values().map(Cow::into_owned)
    }

    fn values(&self) -> Result<Cow<'_, [T]>> {
        match &self.place {
            Place::Host(values) => Ok(Cow::Borrowed(values)),
            #[cfg(feature = "gpu")]
            Place::Device(blocks) => {
                self.on_device("a readback", |stream| stream.read_all(&blocks[..])).map(Cow::Owned)
            }
        }
    }

    /// This vector where a kernel on `other` can use it.
    fn beside<U>(&self, other: &DeviceVector<U>) -> Result<Self> {
        match (&self.place, &other.place) {
            (_, Place::Host(_)) => Ok(self.clone()),
            #[cfg(feature = "gpu")]
            (Place::Device(_), _) if self.engine.shares_buffers_with(&other.engine) => {
                Ok(self.clone())
            }
            #[cfg(feature = "gpu")]
            _ => Self::upload_to_device(&other.engine, &self.values()?),
        }
    }

    /// The value at each of `indexes`, or 0 where an index is past the end.
    pub fn gather(&self, indexes: &DeviceVector<u32>) -> Result<Self> {
        let indexes = indexes.beside(self)?;
        chained!(
            self,
            "a gather",
            |stream, blocks| gpu::gather(
                stream,
                blocks,
                size_of::<T>() / 4,
                indexes.blocks(stream)?
            ),
            |_engine, values| {
                let at = |&index: &u32| values.get(index as usize).copied().unwrap_or(T::zeroed());
                indexes
                    .values()
                    .map(|indexes| indexes.par_iter().with_min_len(1 << 16).map(at).collect())
            },
        )
    }
}

impl DeviceVector<u32> {
    /// The indexes from the largest value to the smallest, as [`sort_by_value`] gives them.
    pub fn sort_by_value(&self) -> Result<Self> {
        chained!(
            self,
            "a sort",
            |stream, blocks| gpu::order(stream, blocks, None),
            |engine, values| sort_by_value(engine, values)
        )
    }

    /// The indexes from the largest ratio of these values to `bottoms` to the smallest, as
    /// [`sort_by_ratio`] gives them.
    pub fn sort_by_ratio(&self, bottoms: &Self) -> Result<Self> {
        if self.len != bottoms.len {
            let cause = format!("there are {} tops and {} bottoms", self.len, bottoms.len);
            return Err(Error::input("the ratios", cause));
        }
        let bottoms = bottoms.beside(self)?;
        chained!(
            self,
            "a sort by ratio",
            |stream, blocks| gpu::order(stream, blocks, Some(bottoms.blocks(stream)?)),
            |engine, tops| sort_by_ratio(engine, tops, &bottoms.values()?),
        )
    }

    /// The sum of each prefix, as [`prefix_sums`] gives it.
    pub fn prefix_sums(&self) -> Result<DeviceVector<u64>> {
        chained!(
            self,
            "prefix sums",
            |stream, blocks| gpu::prefix_sums(stream, blocks),
            |engine, values| prefix_sums(engine, values)
        )
    }

    /// Waits for the sum, minimum, maximum and argmax, as [`reduce`] gives them.
    pub fn reduce(&self) -> Result<Summary> {
        match &self.place {
            Place::Host(values) => reduce(&self.engine, values),
            #[cfg(feature = "gpu")]
            Place::Device(blocks) => self.conclude(
                "a reduction",
                |stream| super::reduce::gpu::reduce_blocks(stream, blocks),
                reduce,
            ),
        }
    }
}

impl DeviceVector<u64> {
    /// Waits for the sum.
    pub fn sum(&self) -> Result<u128> {
        let on_host = |_: &Engine, values: &[u64]| {
            Ok(values.par_iter().with_min_len(1 << 16).map(|&value| u128::from(value)).sum())
        };
        match &self.place {
            Place::Host(values) => on_host(&self.engine, values),
            #[cfg(feature = "gpu")]
            Place::Device(blocks) => {
                self.conclude("a reduction", |stream| gpu::wide_sum(stream, blocks), on_host)
            }
        }
    }
}
