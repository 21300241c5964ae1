//! Matrices that stay on the device from one job to the next.

use super::{Buffer, Gpu, Stream, lock};
use crate::model::Result;
use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, Weak};

/// How many matrices are kept. The one used longest ago goes first.
const KEPT: usize = 4;

/// A rectangle of a matrix, row by row, that fits one binding.
#[derive(Debug)]
pub struct Tile {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
    pub values: Buffer,
}

/// Whatever holds a matrix on the host. While this is kept, its address is not reused.
type Owner = Weak<dyn Any + Send + Sync>;

#[derive(Debug, Default)]
pub(super) struct Cache(Vec<(Owner, Arc<[Tile]>)>);

impl Cache {
    fn position<T>(&self, owner: &Arc<T>) -> Option<usize> {
        self.0.iter().position(|(key, _)| std::ptr::addr_eq(key.as_ptr(), Arc::as_ptr(owner)))
    }
}

/// Cuts `0..len` into consecutive ranges of at most `step`.
pub fn ranges(len: usize, step: usize) -> impl DoubleEndedIterator<Item = Range<usize>> + Clone {
    let step = step.max(1);
    (0..len).step_by(step).map(move |start| start..len.min(start + step))
}

impl Gpu {
    /// Whether the matrix of `owner` is on the device. A busy device answers no.
    pub fn holds<T>(&self, owner: &Arc<T>) -> bool {
        self.state.try_lock().is_ok_and(|state| state.resident.position(owner).is_some())
    }

    /// Frees the matrices and the idle buffers.
    pub fn release(&self) {
        let mut state = lock(&self.state);
        (state.resident, state.pool) = Default::default();
    }
}

impl Stream<'_> {
    /// The widest tile: a quarter of a binding, which leaves room for three-word items per column.
    pub fn tile_width(&self) -> usize {
        (self.capacity() / 4).clamp(1, 1 << 24)
    }

    /// The tiles of the matrix `values`, which belongs to `owner`, in reading order. They are
    /// uploaded once, and kept while `owner` lives.
    pub fn resident<T: Any + Send + Sync>(
        &mut self,
        owner: &Arc<T>,
        values: &[u32],
        columns: usize,
    ) -> Result<Arc<[Tile]>> {
        let cache = &mut self.state.resident;
        cache.0.retain(|(key, _)| key.strong_count() > 0);
        if let Some(index) = cache.position(owner) {
            let entry = cache.0.remove(index);
            cache.0.push(entry.clone());
            return Ok(entry.1);
        }
        if cache.0.len() == KEPT {
            cache.0.remove(0);
        }
        let width = columns.clamp(1, self.tile_width());
        // Wider results are kept for each row of a tile, so narrow matrices get fewer rows.
        let height = self.capacity() / width.max(16);
        let mut tiles = Vec::new();
        for rows in ranges(values.len() / columns.max(1), height) {
            if tiles.len() > 1 {
                // Lets the staging copies of earlier tiles go.
                self.submit()?;
            }
            for part in ranges(columns, width) {
                let parts = rows.clone().map(|row| &values[row * columns..][part.clone()]);
                let values = self.upload_parts(rows.len() * part.len(), parts)?;
                tiles.push(Tile { rows: rows.clone(), columns: part, values });
            }
        }
        let tiles: Arc<[Tile]> = tiles.into();
        self.state.resident.0.push((Arc::downgrade(owner) as _, Arc::clone(&tiles)));
        Ok(tiles)
    }
}
