//! The table is made for a band of agents at a time, and stays on the device for the next kernel.

use super::{Columns, EnvyCell};
use crate::device::{Area, Buffer, Shader, Stream, ranges};
use crate::kernels::reduce::Record;
use crate::kernels::reduce::gpu::{PIECE, Plan, RECORD_WORDS};
use crate::kernels::shaders::{ENVY_QUOTA, ENVY_SHARE, ENVY_TABLE};
use crate::model::{Instance, Result};
use std::{cell::OnceCell, ops::Range, rc::Rc};

/// Caps a band's share of the table at 128 MiB, however large a binding may be.
const BAND_WORDS: usize = 1 << 25;

/// Some agents, and the areas that hold their rows, from left to right.
pub struct Band<'a> {
    pub agents: Range<usize>,
    areas: &'a [Area],
}

/// One dispatch's worth of a row: goods from one tile.
struct Pass {
    plan: Plan,
    /// The members of the bundles, or the copies of the goods.
    list: Buffer,
}

/// An instance and the bundles that its agents look at. Tiles go up as they are needed.
pub struct Source<'a> {
    instance: &'a Instance,
    columns: &'a Columns<'a>,
    /// The goods of each column of the table.
    bundles: Vec<&'a [u32]>,
    areas: Vec<Area>,
    rooms: Option<Buffer>,
    /// For each of the tiles side by side in a band, its passes, where those are worth keeping.
    kept: Vec<OnceCell<Rc<[Pass]>>>,
}

/// What the shares of all goods need beside the [`Source`].
pub struct Shares {
    passes: Vec<Pass>,
    /// Whether some agent counts only the best of the copies.
    capped: bool,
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
    /// The table has a column for each of `bundles`, which may be only some of the allocation's.
    pub fn new(
        stream: &mut Stream,
        instance: &'a Instance,
        columns: &'a Columns,
        bundles: Vec<&'a [u32]>,
    ) -> Result<Self> {
        let areas = stream.areas(instance.agents(), instance.goods());
        let across = areas.iter().take_while(|area| area.rows.start == 0).count();
        stream.require_buffer(instance.agents().max(RECORD_WORDS * bundles.len()))?;
        let rooms = || {
            (0..instance.agents()).map(|agent| instance.capacity(agent) as u32).collect::<Vec<_>>()
        };
        let rooms = instance.caps_worths().then(|| stream.upload(&rooms())).transpose()?;
        Ok(Self { instance, columns, bundles, areas, rooms, kept: vec![OnceCell::new(); across] })
    }

    /// The columns of the table.
    fn width(&self) -> usize {
        self.bundles.len()
    }

    fn members(&self) -> usize {
        self.bundles.iter().map(|goods| goods.len()).sum()
    }

    /// A bound on the words that one pass makes for one agent.
    fn row_words(&self, stream: &Stream) -> usize {
        let goods = self.areas.first().map_or(0, |area| area.columns.len());
        let listed =
            if self.instance.has_copies() { self.members().min(stream.capacity()) } else { 0 };
        RECORD_WORDS * (self.width() + goods.max(listed) / PIECE + 1)
    }

    fn band_height(&self, stream: &Stream) -> usize {
        (stream.capacity().min(BAND_WORDS) / self.row_words(stream).max(16)).max(1)
    }

    /// About the most that making one band's table holds at once.
    pub fn working_words(&self, stream: &Stream) -> usize {
        let tile = self.areas.first().map_or(0, |area| area.rows.len() * area.columns.len());
        let table = self.band_height(stream).min(self.instance.agents()) * self.row_words(stream);
        let tables =
            2 + 2 * usize::from(self.columns.capped) + usize::from(self.instance.shift() > 0);
        tile + tables * table + self.members().min(stream.capacity())
    }

    /// The bands, each so small that its part of the table fits a buffer, as do `row_words` words
    /// for each of its agents.
    pub fn bands(&self, stream: &Stream, row_words: usize) -> Vec<Band<'_>> {
        let height = self.band_height(stream).min(stream.capacity() / row_words.max(1));
        if self.areas.is_empty() {
            let all = ranges(self.instance.agents(), height);
            return all.map(|agents| Band { agents, areas: &[] }).collect();
        }
        let mut bands = Vec::new();
        for areas in self.areas.chunks(self.kept.len()) {
            let first = areas[0].rows.start;
            for part in ranges(areas[0].rows.len(), height) {
                bands.push(Band { agents: first + part.start..first + part.end, areas });
            }
        }
        bands
    }

    /// The band's leftmost tile, and the row of it at which the band starts.
    pub fn first_tile(&self, stream: &mut Stream, band: &Band) -> Result<(Buffer, usize)> {
        let Some(area) = band.areas.first() else { return Ok((stream.scratch(0)?, 0)) };
        Ok((stream.tile(self.instance, area)?, band.agents.start - area.rows.start))
    }

    /// The passes over the goods of the tiles that are number `strip` from the left.
    fn passes(&self, stream: &mut Stream, strip: usize) -> Result<Rc<[Pass]>> {
        if let Some(passes) = self.kept[strip].get() {
            return Ok(Rc::clone(passes));
        }
        let Range { start, end } = self.areas[strip].columns;
        let (mut inside, mut bounds) = (Vec::new(), vec![0]);
        for goods in &self.bundles {
            let [from, to] =
                [start, end].map(|edge| goods.partition_point(|&good| (good as usize) < edge));
            bounds.push(bounds[inside.len()] + to - from);
            inside.push(&goods[from..to]);
        }
        let mut passes = Vec::new();
        for part in ranges(bounds[inside.len()], stream.capacity()) {
            let clamped = |bound: usize| bound.clamp(part.start, part.end);
            let local = bounds.iter().map(|&bound| clamped(bound) - part.start);
            let plan = Plan::new(stream, local, strip > 0 || part.start > 0)?;
            let slices = inside.iter().zip(&bounds).filter_map(|(goods, &first)| {
                goods.get(clamped(first).checked_sub(first)?..clamped(first + goods.len()) - first)
            });
            passes.push(Pass { plan, list: stream.upload_parts(part.len(), slices)? });
        }
        let passes: Rc<[Pass]> = passes.into();
        let first_band = self.band_height(stream).min(self.areas[0].rows.len());
        let needed_again = self.columns.capped || first_band < self.instance.agents();
        if needed_again && self.members() <= stream.capacity() {
            self.kept[strip].get_or_init(|| Rc::clone(&passes));
        }
        Ok(passes)
    }

    fn measure(&self, stream: &mut Stream, band: &Band, measure: Measure) -> Result<Buffer> {
        let mut total = None;
        for (strip, area) in band.areas.iter().enumerate() {
            let values = stream.tile(self.instance, area)?;
            for pass in self.passes(stream, strip)?.iter() {
                let gather = Gather {
                    shader: &ENVY_TABLE,
                    area,
                    values: &values,
                    parameter: area.columns.start,
                    held: None,
                };
                total = Some(gather.add(stream, band, pass, measure, total)?);
            }
        }
        total.map_or_else(|| stream.zeros(band.agents.len() * RECORD_WORDS), Ok)
    }

    /// The band's rows of the table, one record a column.
    pub fn table(&self, stream: &mut Stream, band: &Band) -> Result<Buffer> {
        let run = |stream: &mut Stream, measure: Measure| self.measure(stream, band, measure);
        self.within_quotas(stream, band, self.columns.capped.then_some((self.width(), false)), run)
    }

    /// The same without quotas, of the values less their shift, modulo 2³².
    pub fn unshifted_table(&self, stream: &mut Stream, band: &Band) -> Result<Buffer> {
        let (bit, unused) = (self.instance.shift() as usize, stream.scratch(0)?);
        self.measure(stream, band, Measure { kind: 3, bit, cutoffs: &unused })
    }

    pub fn prepare_shares(&self, stream: &mut Stream, capped: bool) -> Result<Shares> {
        stream.reserve(
            self.working_words(stream) + self.instance.cell_count() / 32 + self.instance.goods(),
        )?;
        let mut passes = Vec::new();
        for (strip, area) in self.areas[..self.kept.len()].iter().enumerate() {
            let counted = if self.instance.has_copies() { area.columns.clone() } else { 0..0 };
            let copies: Vec<u32> = counted.map(|good| self.instance.supply(good) as u32).collect();
            let plan = Plan::new(stream, [0, area.columns.len()], strip > 0)?;
            passes.push(Pass { plan, list: stream.upload(&copies)? });
        }
        let mut held = Vec::new();
        for Area { rows, columns } in &self.areas {
            let mut bits = vec![0u32; (rows.len() * columns.len()).div_ceil(32)];
            for (row, agent) in rows.clone().enumerate() {
                for good in
                    self.columns.allocation.bundle(agent).filter(|good| columns.contains(good))
                {
                    let cell = row * columns.len() + good - columns.start;
                    bits[cell / 32] |= 1 << (cell % 32);
                }
            }
            held.push(stream.upload(&bits)?);
        }
        Ok(Shares { passes, capped, held })
    }

    /// For each agent of the band, the worth of all copies and of the best good that it lacks.
    pub fn shares(&self, stream: &mut Stream, shares: &Shares, band: &Band) -> Result<Buffer> {
        let first_area = self.areas.partition_point(|area| area.rows.end <= band.agents.start);
        let run = |stream: &mut Stream, measure: Measure| {
            let mut total = None;
            for (strip, (area, pass)) in band.areas.iter().zip(&shares.passes).enumerate() {
                let gather = Gather {
                    shader: &ENVY_SHARE,
                    area,
                    values: &stream.tile(self.instance, area)?,
                    parameter: usize::from(pass.list.words > 0),
                    held: Some(&shares.held[first_area + strip]),
                };
                total = Some(gather.add(stream, band, pass, measure, total)?);
            }
            total.map_or_else(|| stream.zeros(band.agents.len() * RECORD_WORDS), Ok)
        };
        self.within_quotas(stream, band, shares.capped.then_some((1, true)), run)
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
        let bits = (0..self.columns.value_bits).rev().map(|place| 1 << place);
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
        }
        Ok(table)
    }
}

/// One of the two shaders that read a tile, with the parameter and the binding in which they differ.
struct Gather<'a> {
    shader: &'a Shader,
    area: &'a Area,
    values: &'a Buffer,
    parameter: usize,
    held: Option<&'a Buffer>,
}

impl Gather<'_> {
    /// Runs a pass over a band, and adds its results to the `earlier` ones.
    fn add(
        &self,
        stream: &mut Stream,
        band: &Band,
        pass: &Pass,
        measure: Measure,
        earlier: Option<Buffer>,
    ) -> Result<Buffer> {
        let (rows, level) = (band.agents.len(), pass.plan.first());
        let parts = stream.scratch(rows * level.pieces * RECORD_WORDS)?;
        let (first_row, width) =
            (band.agents.start - self.area.rows.start, self.area.columns.len());
        let parameters = [
            rows,
            level.pieces,
            pass.plan.segments,
            first_row,
            width,
            self.parameter,
            measure.kind,
            measure.bit,
        ];
        let mut buffers = vec![self.values, &level.table, measure.cutoffs, &parts, &pass.list];
        buffers.extend(self.held);
        stream.looping(level.steps).each(
            self.shader,
            rows * level.pieces,
            &parameters,
            &buffers,
        )?;
        pass.plan.finish(stream, parts, rows, earlier)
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
    let source = Source::new(stream, instance, columns, columns.bundles())?;
    stream.reserve(source.working_words(stream))?;
    let mut cells = Vec::new();
    for band in source.bands(stream, 0) {
        let table = source.table(stream, &band)?;
        cells.extend(stream.read::<Record>(&table)?.iter().map(|record| EnvyCell {
            sum: record.sum,
            largest: record.largest,
            smallest: record.least,
            // Past a quota, the least good of some value takes nothing off.
            smallest_positive: match columns.capped && record.position > 0 {
                true => 0,
                false => record.under_least_positive.wrapping_add(1),
            },
        }));
    }
    Ok(cells)
}
