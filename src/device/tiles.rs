//! The values of instances, which stay on the device from one job to the next.

use super::{Buffer, Gpu, Stream, lock};
use crate::model::{Cells, Instance, Result};
use std::ops::Range;
use std::sync::{Arc, Weak};

/// How many instances are kept. The one used longest ago goes first.
const KEPT: usize = 4;

/// A rectangle of a matrix that fits one buffer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Area {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

/// The values of an area, row by row.
#[derive(Clone, Debug)]
pub struct Tile {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
    pub values: Buffer,
}

impl Tile {
    pub(super) fn covers(&self, area: &Area) -> bool {
        (&self.rows, &self.columns) == (&area.rows, &area.columns)
    }
}

/// While a weak reference is kept, its address is not reused.
#[derive(Debug, Default)]
pub(super) struct Cache(Vec<(Weak<Cells>, Vec<Tile>)>);

impl Cache {
    fn position(&self, instance: &Instance) -> Option<usize> {
        self.0.iter().position(|(key, _)| key.as_ptr() == Arc::as_ptr(&instance.cells))
    }

    /// The tiles that are kept of an instance, which becomes the last to go.
    fn touch(&mut self, instance: &Instance) -> &mut Vec<Tile> {
        self.0.retain(|(key, _)| key.strong_count() > 0);
        let entry = match self.position(instance) {
            Some(index) => self.0.remove(index),
            None => (Arc::downgrade(&instance.cells), Vec::new()),
        };
        self.0.drain(..self.0.len().saturating_sub(KEPT - 1));
        let last = self.0.len();
        self.0.push(entry);
        &mut self.0[last].1
    }

    /// The bytes of the tiles that no job is using.
    pub fn freeable_bytes(&self) -> u64 {
        self.0.iter().flat_map(|(_, tiles)| tiles).map(|tile| tile.values.freeable_bytes()).sum()
    }

    /// Drops one tile that no job is using, if there is one. An instance's last tile goes first,
    /// so that a pass over more than the budget holds finds the early ones again.
    pub fn evict(&mut self) -> bool {
        for (_, tiles) in &mut self.0 {
            if let Some(index) = tiles.iter().rposition(|tile| tile.values.freeable_bytes() > 0) {
                tiles.remove(index);
                return true;
            }
        }
        false
    }
}

/// Cuts `0..len` into consecutive ranges of at most `step`.
pub fn ranges(len: usize, step: usize) -> impl DoubleEndedIterator<Item = Range<usize>> + Clone {
    let step = step.max(1);
    (0..len).step_by(step).map(move |start| start..len.min(start + step))
}

impl Gpu {
    /// Whether all values of an instance are on the device. A busy device answers no.
    pub fn holds(&self, instance: &Instance) -> bool {
        let Ok(state) = self.state.try_lock() else { return false };
        let kept = state.tiles.position(instance).map_or(&[][..], |index| &state.tiles.0[index].1);
        self.made(instance)
            || kept.iter().map(|tile| tile.values.words).sum::<usize>() >= instance.cell_count()
    }

    /// Frees the instances and the idle buffers.
    pub fn release(&self) {
        let mut state = lock(&self.state);
        state.tiles = Cache::default();
        state.pool.trim(0);
    }
}

impl Stream<'_> {
    /// The widest tile: a quarter of a block, which leaves room for three-word items per column.
    pub fn tile_width(&self) -> usize {
        (self.capacity() / 4).clamp(1, 1 << 24)
    }

    /// The areas into which a matrix is cut, in reading order.
    pub fn areas(&self, rows: usize, columns: usize) -> Vec<Area> {
        let width = columns.clamp(1, self.tile_width());
        // Wider results are kept for each row of a tile, so narrow matrices get fewer rows.
        let height = self.capacity() / width.max(16);
        let mut areas = Vec::new();
        for rows in ranges(rows, height) {
            areas
                .extend(ranges(columns, width).map(|columns| Area { rows: rows.clone(), columns }));
        }
        areas
    }

    /// The values of one area, which are uploaded unless they have been kept. A job that asks for
    /// one at a time overlaps its work with the uploads, and takes instances past the budget.
    pub fn tile(&mut self, instance: &Instance, area: &Area) -> Result<Buffer> {
        if let Some(tile) = self.state.tiles.touch(instance).iter().find(|tile| tile.covers(area)) {
            return Ok(tile.values.clone());
        }
        if let Some(values) = self.own_tile(instance, area) {
            return Ok(values);
        }
        instance.cells.fetch()?;
        let Area { rows, columns } = area.clone();
        let (values, goods) = (instance.values(), instance.goods());
        let values = if columns.len() == goods {
            self.upload(&values[rows.start * goods..rows.end * goods])?
        } else {
            let parts = rows.clone().map(|row| &values[row * goods..][columns.clone()]);
            self.upload_parts(rows.len() * columns.len(), parts)?
        };
        self.state.tiles.touch(instance).push(Tile { rows, columns, values: values.clone() });
        Ok(values)
    }

    /// All tiles of an instance at once, in reading order, unless they pass the budget.
    pub fn resident(&mut self, instance: &Instance) -> Result<Arc<[Tile]>> {
        self.reserve(if self.gpu.made(instance) { 0 } else { instance.cell_count() })?;
        let mut tiles = Vec::new();
        for area in self.areas(instance.agents(), instance.goods()) {
            let values = self.tile(instance, &area)?;
            tiles.push(Tile { rows: area.rows, columns: area.columns, values });
        }
        Ok(tiles.into())
    }
}
