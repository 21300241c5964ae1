//! The table is made for a band of agents at a time, and stays on the device for the next kernel.

use super::{Columns, EnvyCell};
use crate::device::{Buffer, Shader, Stream, Tile, ranges};
use crate::kernels::reduce::Record;
use crate::kernels::reduce::gpu::{Plan, RECORD_WORDS};
use crate::kernels::shaders::{ENVY_QUOTA, ENVY_SHARE, ENVY_TABLE};
use crate::model::{Instance, Result};
use std::{ops::Range, sync::Arc};

/// Caps a band's share of the table at 128 MiB, however large a binding may be.
const BAND_WORDS: usize = 1 << 25;

/// Some agents, and the tiles that hold their rows, from left to right.
pub struct Band<'a> {
    pub agents: Range<usize>,
    tiles: &'a [Tile],
}

/// One dispatch's worth of a row: goods from one tile.
struct Pass {
    /// The tile's place in its band.
    tile: usize,
    plan: Plan,
    /// The members of the bundles, or the copies of the goods.
    list: Buffer,
}

/// The instance, on the device.
pub struct Source<'a> {
    instance: &'a Instance,
    columns: &'a Columns<'a>,
    tiles: Arc<[Tile]>,
    /// Tiles side by side in one band.
    across: usize,
    rooms: Option<Buffer>,
    passes: Vec<Pass>,
}

/// What the shares of all goods need beside the [`Source`].
pub struct Shares {
    passes: Vec<Pass>,
    /// For each tile of the instance, a bit for each cell whose agent holds its good.
    held: Vec<Buffer>,
}

/// The arguments of `measured` in `shaders/lib/summary.wgsl`.
#[derive(Clone, Copy)]
struct Measure<'a> {
    kind: usize,
    bit: usize,
    cutoffs: &'a Buffer,
}

impl<'a> Source<'a> {
    pub fn new(stream: &mut Stream, instance: &'a Instance, columns: &'a Columns) -> Result<Self> {
        let tiles = stream.resident(instance)?;
        let across = tiles.iter().take_while(|tile| tile.rows.start == 0).count();
        let mut passes = Vec::new();
        for (index, tile) in tiles[..across].iter().enumerate() {
            let (mut members, mut bounds) = (Vec::new(), vec![0]);
            for goods in (0..columns.len()).map(|column| columns.goods(column)) {
                let [start, end] = [tile.columns.start, tile.columns.end]
                    .map(|edge| goods.partition_point(|&good| (good as usize) < edge));
                members.extend_from_slice(&goods[start..end]);
                bounds.push(members.len());
            }
            for part in ranges(members.len(), stream.capacity()) {
                let local =
                    bounds.iter().map(|&bound| bound.clamp(part.start, part.end) - part.start);
                let plan = Plan::new(stream, local, !passes.is_empty())?;
                passes.push(Pass { tile: index, plan, list: stream.upload(&members[part])? });
            }
        }
        let rooms =
            || (0..instance.agents()).map(|agent| instance.room(agent) as u32).collect::<Vec<_>>();
        let rooms = instance.has_quotas().then(|| stream.upload(&rooms())).transpose()?;
        Ok(Self { instance, columns, tiles, across, rooms, passes })
    }

    /// The bands, each small enough that its part of the table fits a buffer.
    pub fn bands(&self, stream: &Stream) -> Vec<Band<'_>> {
        if self.tiles.is_empty() {
            let all = ranges(self.instance.agents(), stream.capacity() / 16);
            return all.map(|agents| Band { agents, tiles: &[] }).collect();
        }
        let pieces = self.passes.iter().map(|pass| pass.plan.first().pieces).max().unwrap_or(0);
        let row_words = RECORD_WORDS * pieces.max(self.tiles[0].columns.len().div_ceil(64));
        let height = stream.capacity().min(BAND_WORDS) / row_words;
        let split = |tiles| Self::split(tiles, height);
        self.tiles.chunks(self.across).flat_map(split).collect()
    }

    fn split(tiles: &[Tile], height: usize) -> impl Iterator<Item = Band<'_>> {
        let rows = tiles[0].rows.clone();
        ranges(rows.len(), height)
            .map(move |part| Band { agents: rows.start + part.start..rows.start + part.end, tiles })
    }

    /// The band's rows of the table, one record a column.
    pub fn table(&self, stream: &mut Stream, band: &Band) -> Result<Buffer> {
        let run = |stream: &mut Stream, measure: Measure| {
            band.gather(stream, &ENVY_TABLE, &self.passes, measure, |pass| {
                (band.tiles[pass.tile].columns.start, None)
            })
        };
        self.within_quotas(
            stream,
            band,
            self.columns.capped.then_some((self.columns.len(), false)),
            run,
        )
    }

    pub fn prepare_shares(&self, stream: &mut Stream) -> Result<Shares> {
        let mut passes = Vec::new();
        for (index, tile) in self.tiles[..self.across].iter().enumerate() {
            let counted = if self.instance.has_copies() { tile.columns.clone() } else { 0..0 };
            let copies: Vec<u32> = counted.map(|good| self.instance.supply(good) as u32).collect();
            let plan = Plan::new(stream, [0, tile.columns.len()], index > 0)?;
            passes.push(Pass { tile: index, plan, list: stream.upload(&copies)? });
        }
        let mut held = Vec::new();
        for tile in self.tiles.iter() {
            let mut bits = vec![0u32; tile.values.words.div_ceil(32)];
            for (row, agent) in tile.rows.clone().enumerate() {
                for good in
                    self.columns.allocation.bundle(agent).filter(|good| tile.columns.contains(good))
                {
                    let cell = row * tile.columns.len() + good - tile.columns.start;
                    bits[cell / 32] |= 1 << (cell % 32);
                }
            }
            held.push(stream.upload(&bits)?);
        }
        Ok(Shares { passes, held })
    }

    /// For each agent of the band, the worth of all copies and of the best good that it lacks.
    pub fn shares(&self, stream: &mut Stream, shares: &Shares, band: &Band) -> Result<Buffer> {
        let first_tile = self.tiles.partition_point(|tile| tile.rows.end <= band.agents.start);
        let run = |stream: &mut Stream, measure: Measure| {
            let extra = |pass: &Pass| {
                (usize::from(pass.list.words > 0), Some(&shares.held[first_tile + pass.tile]))
            };
            band.gather(stream, &ENVY_SHARE, &shares.passes, measure, extra)
        };
        self.within_quotas(stream, band, Some((1, true)), run)
    }

    /// Runs the plain pass. Where quotas bite, in a table of `(columns, is it the shares)`, one
    /// more pass for each bit of the values finds the cutoffs, and a last one the capped sums.
    fn within_quotas(
        &self,
        stream: &mut Stream,
        band: &Band,
        capped: Option<(usize, bool)>,
        run: impl Fn(&mut Stream, Measure) -> Result<Buffer>,
    ) -> Result<Buffer> {
        let unused = stream.scratch(0)?;
        let table = run(stream, Measure { kind: 0, bit: 0, cutoffs: &unused })?;
        let (Some(rooms), Some((columns, is_share))) = (&self.rooms, capped) else {
            return Ok(table);
        };
        let rows = band.agents.len();
        let cutoffs = stream.zeros(rows * columns)?;
        let bits = (0..u32::BITS - self.columns.largest_value.leading_zeros())
            .rev()
            .map(|place| 1 << place);
        for bit in bits.chain([0]) {
            let measures = run(
                stream,
                Measure { kind: if bit == 0 { 2 } else { 1 }, bit, cutoffs: &cutoffs },
            )?;
            let scale = if is_share { self.instance.agents() } else { 1 };
            let parameters = [rows, columns, band.agents.start, bit, scale, usize::from(is_share)];
            stream.each(
                &ENVY_QUOTA,
                rows * columns,
                &parameters,
                &[rooms, &measures, &cutoffs, &table],
            )?;
            drop(measures);
            stream.submit()?;
        }
        Ok(table)
    }
}

impl Band<'_> {
    /// Runs each pass over the band and adds up the results. `extra` gives the parameter and the
    /// binding in which the two gathering shaders differ.
    fn gather<'b>(
        &self,
        stream: &mut Stream,
        shader: &Shader,
        passes: &[Pass],
        measure: Measure,
        extra: impl Fn(&Pass) -> (usize, Option<&'b Buffer>),
    ) -> Result<Buffer> {
        let rows = self.agents.len();
        let mut total = None;
        for pass in passes {
            let (tile, level) = (&self.tiles[pass.tile], pass.plan.first());
            let parts = stream.scratch(rows * level.pieces * RECORD_WORDS)?;
            let (parameter, binding) = extra(pass);
            let (first_row, width) = (self.agents.start - tile.rows.start, tile.columns.len());
            let parameters = [
                rows,
                level.pieces,
                pass.plan.segments,
                first_row,
                width,
                parameter,
                measure.kind,
                measure.bit,
            ];
            let buffers: Vec<_> = [&tile.values, &level.table, measure.cutoffs, &parts, &pass.list]
                .into_iter()
                .chain(binding)
                .collect();
            stream.each(shader, rows * level.pieces, &parameters, &buffers)?;
            total = Some(pass.plan.finish(stream, parts, rows, total)?);
        }
        total.map_or_else(|| stream.zeros(rows * RECORD_WORDS), Ok)
    }
}

pub(super) fn read_table(
    stream: &mut Stream,
    instance: &Instance,
    columns: &Columns,
) -> Result<Vec<EnvyCell>> {
    if columns.len() == 0 {
        return Ok(Vec::new());
    }
    let source = Source::new(stream, instance, columns)?;
    let mut cells = Vec::new();
    for band in source.bands(stream) {
        let table = source.table(stream, &band)?;
        cells.extend(stream.read::<Record>(&table)?.iter().map(|record| EnvyCell {
            sum: record.sum,
            largest: record.largest,
            smallest: record.least,
            smallest_positive: record.under_least_positive.wrapping_add(1),
        }));
    }
    Ok(cells)
}
