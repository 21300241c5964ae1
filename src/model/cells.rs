//! The values of an instance, which lie on the host, dense or sparse, or on a device.

use super::{DeviceFault, Error, Result, Sparse};
use rayon::prelude::*;
use std::any::Any;
use std::borrow::Cow;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

/// A matrix that lies somewhere else.
pub(crate) trait Remote:
    Any + std::fmt::Debug + Send + Sync + UnwindSafe + RefUnwindSafe
{
    fn read(&self, rows: Range<usize>) -> Result<Vec<u32>>;
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Cells {
    /// Empty if the values are `away`, or are kept only `sparse`.
    here: Vec<u32>,
    away: Option<Away>,
    /// The sparse form, if the values suit it. For a full matrix that is found out on first use.
    sparse: OnceLock<Option<Sparse>>,
    /// For values that are kept only sparse, a full copy that is made on first use.
    copy: Option<OnceLock<Vec<u32>>>,
    largest: OnceLock<u32>,
    /// Whether they came from a device matrix, on either back end. The host then reads them only
    /// when it is asked to.
    pub from_matrix: bool,
}

#[derive(Clone, Debug)]
struct Away {
    remote: Arc<dyn Remote>,
    shape: [usize; 2],
    /// The host's copy. If making it failed, it is zeros, and comes with the fault.
    fetched: OnceLock<(Vec<u32>, Option<DeviceFault>)>,
}

impl Away {
    #[cold]
    fn fetch(&self) -> &(Vec<u32>, Option<DeviceFault>) {
        let [rows, columns] = self.shape;
        self.fetched.get_or_init(|| match self.remote.read(0..rows) {
            Ok(values) => (values, None),
            Err(Error::Device(fault)) => (vec![0; rows * columns], Some(fault)),
            Err(other) => (vec![0; rows * columns], Some(DeviceFault::Lost(other.to_string()))),
        })
    }
}

impl Cells {
    pub fn new(values: Vec<u32>) -> Self {
        Self { here: values, ..Self::default() }
    }

    pub fn from_sparse(sparse: Sparse) -> Self {
        Self { sparse: Some(sparse).into(), copy: Some(OnceLock::new()), ..Self::default() }
    }

    /// The values, if they are kept only sparse.
    #[inline]
    pub fn kept_sparse(&self) -> Option<&Sparse> {
        self.copy.as_ref().and(self.sparse.get()?.as_ref())
    }

    /// The sparse form, if the values suit it. Those of a device matrix stay as they are.
    #[inline]
    pub fn sparse(&self, columns: usize) -> Option<&Sparse> {
        let find = || Sparse::of_dense(&self.here, columns).filter(|_| !self.from_matrix);
        self.sparse.get_or_init(find).as_ref()
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize, columns: usize) -> u32 {
        match self.here.get(row * columns + column) {
            Some(&value) => value,
            None => self
                .kept_sparse()
                .map_or_else(|| self.row(row, columns)[column], |sparse| sparse.get(row, column)),
        }
    }

    #[cfg(feature = "gpu")]
    pub fn away(remote: impl Remote, shape: [usize; 2], largest: u32) -> Self {
        let away = Away { remote: Arc::new(remote), shape, fetched: OnceLock::new() };
        Self { away: Some(away), largest: largest.into(), ..Self::default() }
    }

    #[cfg(feature = "gpu")]
    pub fn remote<T: Remote>(&self) -> Option<&T> {
        (&*self.away.as_ref()?.remote as &dyn Any).downcast_ref()
    }

    #[inline]
    pub fn values(&self) -> &[u32] {
        match (&self.away, self.copy.as_ref().zip(self.kept_sparse())) {
            (Some(away), _) => &away.fetch().0,
            (_, Some((copy, sparse))) => copy.get_or_init(|| sparse.to_dense()),
            _ => &self.here,
        }
    }

    /// Values on the host cost no more than a plain slice's test of its bounds.
    #[inline]
    pub fn row(&self, row: usize, columns: usize) -> &[u32] {
        let range = row * columns..(row + 1) * columns;
        self.here.get(range.clone()).unwrap_or_else(|| &self.values()[range])
    }

    /// One row, without fetching the others.
    pub fn row_alone(&self, row: usize, columns: usize) -> Result<Cow<'_, [u32]>> {
        if let Some(sparse) = self.kept_sparse() {
            let mut cells = vec![0; columns];
            sparse.fill(row, &mut cells);
            return Ok(cells.into());
        }
        match &self.away {
            Some(away) if away.fetched.get().is_none() => {
                away.remote.read(row..row + 1).map(Cow::Owned)
            }
            _ => self.fetch().map(|()| self.row(row, columns).into()),
        }
    }

    /// Brings the values to the host. A job that reads them there calls this first.
    pub fn fetch(&self) -> Result<()> {
        let fault = self.away.as_ref().and_then(|away| away.fetch().1.clone());
        fault.map_or(Ok(()), |fault| Err(fault.into()))
    }

    pub fn values_mut(&mut self) -> &mut [u32] {
        if let Some(sparse) = self.kept_sparse() {
            *self = Self::new(sparse.to_dense());
        }
        (self.largest, self.sparse) = Default::default();
        if self.away.is_some() {
            self.here = self.values().to_vec();
            // A fault stays, for the next job to report.
            if self.fetch().is_ok() {
                self.away = None;
            }
        }
        &mut self.here
    }

    pub fn largest(&self) -> u32 {
        if let Some(&largest) = self.largest.get() {
            return largest;
        }
        // Computed outside the cell's lock: a rayon worker may re-enter here while it waits.
        let largest =
            largest(self.kept_sparse().map_or_else(|| self.values(), |kept| &kept.values));
        *self.largest.get_or_init(|| largest)
    }
}

/// The largest of some values, or 0 if there are none.
pub(crate) fn largest(values: &[u32]) -> u32 {
    values.par_chunks(1 << 16).map(|part| part.iter().fold(0, |a, &b| b.max(a))).max().unwrap_or(0)
}
